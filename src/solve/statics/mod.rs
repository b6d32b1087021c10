//! Constraints without time: what `hydla solve` answers.

mod bounds;
mod cases;
mod form;
mod linear;
mod settle;
#[cfg(test)]
mod tests;

use inari::Interval;
use rayon::prelude::*;

use crate::enclose::narrow::{self, Kind, Settings, SolutionBox, System};
use crate::model::{Comparison, Model};
use crate::syntax::Diagnostic;
use cases::Demands;
use form::{Atoms, Claim};
use settle::{Settlement, Settler};

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// Stop at the fixed point of narrowing, and split nothing.
    pub narrow_only: bool,
    /// The width down to which a continuum is paved. By default it follows the size of the set.
    pub resolution: Option<f64>,
    /// How many boxes may be examined. By default, fewer the larger the system is.
    pub max_boxes: Option<usize>,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { narrow_only: false, resolution: None, max_boxes: None, cancelled: &|| false }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    pub values: Vec<Interval>,
    pub kind: Kind,
    /// Whether the box is proved to hold a solution.
    pub inhabited: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// There are solutions, and each box outside a paving is proved to hold one.
    Solved,
    /// Narrowing alone was asked for, and it left a box.
    Narrowed,
    /// It is proved that there is no solution.
    NoSolution,
    /// The search ended, but some box may or may not hold a solution.
    Undecided,
    /// A cap or a cancellation ended the search.
    CutShort,
}

/// Boxes that together hold every solution, whatever the outcome.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    pub variables: Vec<String>,
    pub boxes: Vec<Found>,
    pub outcome: Outcome,
}

impl From<SolutionBox> for Found {
    fn from(SolutionBox { values, kind }: SolutionBox) -> Self {
        Self { values, kind, inhabited: matches!(kind, Kind::Unique | Kind::Inner) }
    }
}

impl Found {
    pub fn possible(values: Vec<Interval>) -> Self {
        Self { values, kind: Kind::Possible, inhabited: false }
    }

    /// Whether it is part of a paving.
    pub fn is_tile(&self) -> bool {
        matches!(self.kind, Kind::Inner | Kind::Boundary)
    }
}

impl Answer {
    /// What is known before any search.
    pub fn unsearched(model: &Model) -> Self {
        let boxes = vec![Found::possible(vec![Interval::ENTIRE; model.variables.len()])];
        Self { variables: model.variables.clone(), boxes, outcome: Outcome::CutShort }
    }
}

/// Refuses what [`solve`] would.
pub fn check(model: &Model) -> Result<(), Diagnostic> {
    translate(model).map(drop)
}

fn translate(model: &Model) -> Result<(Atoms, Demands), Diagnostic> {
    if let Some(assertion) = model.assertions.first() {
        let fault = Diagnostic::error(assertion.span, "a static problem cannot have an `ASSERT`");
        return Err(
            fault.hint("state its negation as a constraint: any solution is a counterexample")
        );
    }
    let (mut atoms, mut demands) = (Atoms::default(), Demands::default());
    for module in &model.modules {
        demands.add(&mut atoms, &module.constraint, module.span)?;
    }
    Ok((atoms, demands))
}

/// Solves the conjunction of a model's modules.
pub fn solve(model: &Model, options: &Options) -> Result<Answer, Diagnostic> {
    let (atoms, demands) = translate(model)?;
    let space = vec![Interval::ENTIRE; model.variables.len()];
    let cases = demands.cases(&atoms, space.len(), options.cancelled);
    let solver = Solver { atoms: &atoms, space: &space, options };
    let finished: Vec<_> =
        cases.finished.iter().filter_map(|case| linear::simplify(case)).collect();
    let (boxes, outcome) = if options.narrow_only {
        match solver.narrowed(&[finished, cases.unfinished].concat()) {
            Some(hull) => (vec![hull], Outcome::Narrowed),
            None => (Vec::new(), Outcome::NoSolution),
        }
    } else {
        solver.search(&finished, &cases.unfinished)
    };
    Ok(Answer { variables: model.variables.clone(), boxes, outcome })
}

struct Solver<'a> {
    atoms: &'a Atoms,
    space: &'a [Interval],
    options: &'a Options<'a>,
}

/// The search of one case.
struct Searched {
    boxes: Vec<Found>,
    complete: bool,
    examined: usize,
    solvable: bool,
}

impl Solver<'_> {
    fn system(&self, claims: &[Claim]) -> System {
        self.atoms.system(claims, &vec![None; self.space.len()])
    }

    /// The hull of the cases' fixed points.
    fn narrowed(&self, cases: &[Vec<Claim>]) -> Option<Found> {
        let narrow = |case: &Vec<Claim>| narrow::narrow(&self.system(case), self.space);
        let boxes: Vec<_> = cases.iter().filter_map(narrow).collect();
        (!boxes.is_empty()).then(|| Found::possible(narrow::hull_of(&boxes)))
    }

    fn search(&self, cases: &[Vec<Claim>], unfinished: &[Vec<Claim>]) -> (Vec<Found>, Outcome) {
        let unsearched = self.narrowed(unfinished);
        let (mut complete, mut solvable) = (unsearched.is_none(), false);
        let mut by_case = vec![Vec::from_iter(unsearched)];
        let mut left = self.options.max_boxes.unwrap_or_else(|| self.default_cap(cases));
        for (index, claims) in cases.iter().enumerate() {
            // No case may starve those after it.
            let searched = self.search_case(claims, left.div_ceil((cases.len() - index).min(4)));
            left = left.saturating_sub(searched.examined);
            complete &= searched.complete;
            solvable |= searched.solvable;
            by_case.push(searched.boxes);
        }
        let boxes = join_cases(by_case);
        let outcome = match () {
            _ if !complete => Outcome::CutShort,
            _ if boxes.is_empty() => Outcome::NoSolution,
            _ if solvable && boxes.iter().all(|to| to.inhabited || to.is_tile()) => Outcome::Solved,
            _ => Outcome::Undecided,
        };
        (boxes, outcome)
    }

    /// The work on a box grows with both the size of the system and its number of variables.
    fn default_cap(&self, cases: &[Vec<Claim>]) -> usize {
        let size = cases.first().map_or(0, |claims| self.system(claims).graph.nodes().len());
        (400_000_000 / (1 + size * self.space.len())).clamp(1000, 200_000)
    }

    fn search_case(&self, claims: &[Claim], max_boxes: usize) -> Searched {
        const WITNESS_ATTEMPTS: usize = 64;
        const MAX_CLUSTERS_SETTLED: usize = 1000;
        let system = self.system(claims);
        let resolution =
            self.options.resolution.unwrap_or_else(|| self.default_resolution(&system));
        let cancelled = self.options.cancelled;
        let found = narrow::solve(
            &system,
            &self.domain(claims, &system),
            &Settings { resolution, max_boxes, cancelled },
        );
        let settler = Settler { atoms: self.atoms, claims, cancelled };
        let unproved = found.boxes.iter().filter(|found| found.kind == Kind::Possible).count();
        let settle = |found: SolutionBox| {
            let mut found = Found::from(found);
            if found.kind == Kind::Unique && !cancelled() {
                settler.sharpen(&mut found.values);
            }
            let is_hopeless = found.kind == Kind::Possible && unproved > MAX_CLUSTERS_SETTLED;
            if found.inhabited || found.is_tile() || is_hopeless || cancelled() {
                return Some(found);
            }
            match settler.settle(&found.values) {
                Settlement::Empty => None,
                Settlement::Unique(values) => {
                    Some(SolutionBox { values, kind: Kind::Unique }.into())
                }
                Settlement::Inhabited => Some(Found { inhabited: true, ..found }),
                Settlement::Open => Some(found),
            }
        };
        let boxes: Vec<_> = found.boxes.into_par_iter().filter_map(settle).collect();
        let mut sample = boxes.iter().step_by(1 + boxes.len() / WITNESS_ATTEMPTS);
        let solvable = boxes.iter().any(|found| found.inhabited)
            || sample.any(|found| narrow::has_solution_near(&system, self.space, &found.values));
        Searched { boxes, complete: found.complete, examined: found.examined, solvable }
    }

    /// Where to search: everywhere, unless algebra bounds what narrowing cannot.
    fn domain(&self, claims: &[Claim], system: &System) -> Vec<Interval> {
        let is_unbounded = |values: Vec<Interval>| values.iter().any(|x| !x.is_common_interval());
        if (2..=bounds::MAX_VARIABLES).contains(&self.space.len())
            && narrow::narrow(system, self.space).is_some_and(is_unbounded)
        {
            return bounds::enclosing_box(self.atoms, claims, self.space.len());
        }
        self.space.to_vec()
    }

    /// A round width that paves a continuum with some thousands of boxes at most.
    fn default_resolution(&self, system: &System) -> f64 {
        let fallback = Settings::default().resolution;
        let equations =
            system.conditions.iter().filter(|c| c.comparison == Comparison::Equal).count();
        if equations >= self.space.len() {
            return fallback;
        }
        let narrowed = narrow::narrow(system, self.space).unwrap_or_default();
        let widths = narrowed.iter().map(|x| x.wid()).filter(|width| width.is_normal());
        let Some(widest) = widths.reduce(f64::max) else { return fallback };
        // What is tiled is the set itself, or its boundary if it has an interior.
        let dimension = (self.space.len() - equations.max(1)).max(1);
        let width = widest / 1000_f64.powf(1.0 / dimension as f64).min(100.0);
        let unit = 10_f64.powf(width.log10().floor());
        ((width / unit).floor() * unit).max(1e-12)
    }
}

/// Cases share no solution, so a box is unique no longer where it meets one of another case.
fn join_cases(mut by_case: Vec<Vec<Found>>) -> Vec<Found> {
    by_case.retain(|boxes| !boxes.is_empty());
    if by_case.len() < 2 {
        return by_case.pop().unwrap_or_default();
    }
    let (tiles, points): (Vec<_>, Vec<_>) = by_case.into_iter().flatten().partition(Found::is_tile);
    let corners: Vec<_> = points.iter().map(|found| found.values.clone()).collect();
    let merge = |group: Vec<usize>| {
        let values = narrow::hull_of(group.iter().map(|&index| &corners[index]));
        let inhabited = group.iter().any(|&index| points[index].inhabited);
        let touches = |tile: &Found| tile.values.iter().zip(&values).all(|(x, &y)| !x.disjoint(y));
        let kind = match group[..] {
            _ if tiles.iter().any(touches) => Kind::Boundary,
            [only] => points[only].kind,
            _ => Kind::Possible,
        };
        Found { values, kind, inhabited }
    };
    let mut boxes: Vec<_> = narrow::touching_groups(&corners).into_iter().map(merge).collect();
    boxes.extend(tiles);
    boxes.sort_by(|a, b| a.kind.cmp(&b.kind).then_with(|| narrow::compare(&a.values, &b.values)));
    boxes
}
