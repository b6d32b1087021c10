//! From searches to an answer: clusters are refined, and each solution is reported once.

use std::collections::BTreeMap;

use inari::Interval;

use super::boxes::{
    centre, compare, hull_of, join_neighbours, touch, touching_groups, widen, widest,
};
use super::contract::Effort;
use super::poles;
use super::problem::Problem;
use super::proof::{Verdict, certify};
use super::search::{Search, is_determined, is_wider, refutes};
use super::system::{Kind, Settings, SolutionBox, Solutions};

/// Each round of refinement divides the width by this.
const REFINEMENT: f64 = 8.0;
const FINEST_WIDTH: f64 = 1e-40;

/// A cluster is left as it is once a round on it needs more boxes than this.
const MAX_BOXES_PER_ROUND: usize = 8000;

/// Undecided boxes that hang together.
struct Cluster {
    boxes: Vec<Vec<Interval>>,
    /// The width down to which they are split.
    width: f64,
    /// Whether it has closed in as it was refined, which a continuum does not.
    closing_in: bool,
}

struct Gatherer<'a> {
    problem: &'a Problem,
    domain: &'a [Interval],
    settings: &'a Settings<'a>,
    isolated: Vec<SolutionBox>,
    possible: Vec<Vec<Interval>>,
    inner: Vec<Vec<Interval>>,
    boundary: Vec<Vec<Interval>>,
    examined: usize,
    complete: bool,
}

pub fn solve(problem: &Problem, domain: &[Interval], settings: &Settings) -> Solutions {
    let narrowed = problem.admit(domain).and_then(|mut values| {
        problem.propagate(&mut values, 0.1)?;
        Some(values)
    });
    let Some(values) = narrowed else {
        return Solutions { boxes: Vec::new(), complete: true, examined: 0 };
    };
    let determined = is_determined(&problem.open_rules(&values), &values);
    let (width, max_boxes) = (settings.resolution, settings.max_boxes);
    let (effort, cancelled) = (Effort::Full, settings.cancelled);
    let harvest = Search { problem, domain, width, max_boxes, effort, cancelled }.run(vec![values]);
    let mut gatherer = Gatherer {
        problem,
        domain,
        settings,
        isolated: harvest.isolated,
        possible: harvest.remote,
        inner: harvest.inner,
        boundary: Vec::new(),
        examined: harvest.examined,
        complete: harvest.pending.is_empty(),
    };
    let mut unsearched = Vec::new();
    if gatherer.complete {
        gatherer.refine(harvest.small, determined);
    } else if determined {
        let margin = |x: Interval| x.wid().min(x.mig()) / 8.0;
        unsearched = merge_groups([harvest.small, harvest.pending].concat(), margin);
    } else {
        gatherer.boundary = [harvest.small, harvest.pending].concat();
    }
    gatherer.finish(unsearched)
}

/// How far rounding blurs a double root near `x`. The blur has gaps, which must not split it.
fn noise(x: Interval) -> f64 {
    1e-7 * x.mig().max(1.0)
}

/// Groups the boxes that touch once each is widened by its margin.
fn groups(boxes: Vec<Vec<Interval>>, margin: impl Fn(Interval) -> f64) -> Vec<Vec<Vec<Interval>>> {
    let widened = |values: &Vec<Interval>| values.iter().map(|&x| widen(x, margin(x))).collect();
    let groups = touching_groups(&boxes.iter().map(widened).collect::<Vec<_>>());
    groups.iter().map(|group| group.iter().map(|&index| boxes[index].clone()).collect()).collect()
}

fn merge_groups(boxes: Vec<Vec<Interval>>, margin: impl Fn(Interval) -> f64) -> Vec<Vec<Interval>> {
    groups(boxes, margin).iter().map(hull_of).collect()
}

impl Gatherer<'_> {
    /// Splits clusters ever finer, until they fall apart into roots or prove too large.
    fn refine(&mut self, small: Vec<Vec<Interval>>, determined: bool) {
        let resolution = self.settings.resolution;
        let mut clusters = Vec::new();
        for boxes in groups(small, |_| 0.0) {
            let hull = hull_of(&boxes);
            let is_speck = widest(&hull) <= 4.0 * resolution;
            if determined || is_speck && !self.inner.iter().any(|inner| touch(inner, &hull)) {
                clusters.push(Cluster { boxes, width: resolution, closing_in: false });
            } else {
                self.boundary.extend(boxes);
            }
        }
        while let Some(cluster) = clusters.pop() {
            match self.split_finer(&cluster) {
                Some(parts) => clusters.extend(parts),
                None => self.retire(cluster),
            }
        }
    }

    /// One round of refinement. `None` if the cluster has to stay as it is.
    fn split_finer(&mut self, cluster: &Cluster) -> Option<Vec<Cluster>> {
        let width = cluster.width / REFINEMENT;
        let can_split = cluster.boxes.iter().flatten().any(|&x| is_wider(x, 0.0));
        if !can_split || width < FINEST_WIDTH || 2 * cluster.boxes.len() > MAX_BOXES_PER_ROUND {
            return None;
        }
        let (problem, domain, cancelled) = (self.problem, self.domain, self.settings.cancelled);
        let left = self.settings.max_boxes.saturating_sub(self.examined);
        let max_boxes = left.min(MAX_BOXES_PER_ROUND);
        let search = Search { problem, domain, width, max_boxes, effort: Effort::Light, cancelled };
        let harvest = search.run(cluster.boxes.clone());
        self.examined += harvest.examined;
        if !harvest.pending.is_empty() {
            self.complete &= left > max_boxes && !cancelled();
            return None;
        }
        self.isolated.extend(harvest.isolated);
        self.possible.extend(harvest.remote);
        if !harvest.inner.is_empty() {
            self.inner.extend(harvest.inner);
            self.boundary.extend(harvest.small);
            return Some(Vec::new());
        }
        let size = widest(&hull_of(&cluster.boxes));
        let part = |boxes: Vec<Vec<Interval>>| {
            let closing_in = widest(&hull_of(&boxes)) < 0.7 * size;
            Cluster { boxes, width, closing_in }
        };
        Some(groups(harvest.small, |x| width.max(noise(x))).into_iter().map(part).collect())
    }

    /// Reports a cluster as one box, or as tiles of about the resolution if it is a continuum.
    fn retire(&mut self, cluster: Cluster) {
        let resolution = self.settings.resolution;
        let hull = hull_of(&cluster.boxes);
        let size = widest(&hull);
        if size <= resolution || cluster.closing_in && size <= 64.0 * resolution {
            self.possible.push(hull);
        } else if cluster.width >= resolution {
            self.boundary.extend(cluster.boxes);
        } else {
            let mut tiles: BTreeMap<Vec<u64>, Vec<Vec<Interval>>> = BTreeMap::new();
            let cell = |&x: &Interval| (centre(x) / (0.75 * resolution)).floor().to_bits();
            for values in cluster.boxes {
                tiles.entry(values.iter().map(cell).collect()).or_default().push(values);
            }
            self.boundary.extend(tiles.values().map(hull_of));
        }
    }

    /// One box for each root that several parts of the search came upon.
    fn distinct_points(&mut self) -> Vec<SolutionBox> {
        // Rounding frays the edge of a cluster, so what lies within its own width belongs to it.
        let margin = |x: Interval| if x.wid() < 1.0 { x.wid() + noise(x) } else { 0.0 };
        let unproved = self.isolated.extract_if(.., |found| found.kind != Kind::Unique);
        self.possible.extend(unproved.map(|found| found.values));
        let mut possible = merge_groups(std::mem::take(&mut self.possible), margin);
        if let Some(cleared) = poles::clear_denominators(self.problem) {
            possible.retain(|hull| !refutes(&cleared, hull.clone(), 64, self.settings.cancelled));
        }
        let mut found = std::mem::take(&mut self.isolated);
        found.extend(
            possible.into_iter().map(|values| SolutionBox { values, kind: Kind::Possible }),
        );
        let boxes: Vec<_> = found.iter().map(|found| found.values.clone()).collect();
        let merge = |group: Vec<usize>| {
            let first = &found[group[0]];
            if first.kind == Kind::Unique && group.iter().all(|&index| found[index] == *first) {
                return Some(first.clone());
            }
            let values = hull_of(group.iter().map(|&index| &boxes[index]));
            match certify(self.problem, self.domain, &values, self.settings.cancelled) {
                Verdict::Empty => None,
                Verdict::Isolated(merged) => Some(merged),
                Verdict::Unknown => Some(SolutionBox { values, kind: Kind::Possible }),
            }
        };
        touching_groups(&boxes).into_iter().filter_map(merge).collect()
    }

    fn finish(mut self, unsearched: Vec<Vec<Interval>>) -> Solutions {
        let mut boxes = self.distinct_points();
        for found in &mut boxes {
            // A tile that happens to narrow to a point is no isolated solution.
            if self.inner.iter().chain(&self.boundary).any(|tile| touch(tile, &found.values)) {
                found.kind = Kind::Boundary;
            }
        }
        let inner = join_neighbours(self.inner);
        let rest =
            [(Kind::Possible, unsearched), (Kind::Inner, inner), (Kind::Boundary, self.boundary)];
        for (kind, list) in rest {
            boxes.extend(list.into_iter().map(|values| SolutionBox { values, kind }));
        }
        boxes.sort_by(|a, b| a.kind.cmp(&b.kind).then_with(|| compare(&a.values, &b.values)));
        Solutions { boxes, complete: self.complete, examined: self.examined }
    }
}
