//! How much of the space of initial parameters a region takes up.

use inari::Interval;

use super::condition::is_box;
use super::decimal::nearest;
use crate::engine::{Area, Case, Parameter, Run};
use crate::exact::{Balls, Kinds, Symbol};
use crate::flint::Ball;
use crate::region::{Cell, End, Extent, Region};

/// About how many points the quadrature of one cell evaluates, and the most panels on one axis.
const NODES: f64 = 2000.0;
const MOST_PANELS: f64 = 48.0;
/// A run that was stopped gets no shares if it has more cells than this that are not boxes.
const MOST_HURRIED: usize = 12;

/// The precisions that are tried in turn, until a volume has so many accurate bits.
const PRECISIONS: [i64; 4] = [96, 384, 1536, 6144];
const ACCURATE_BITS: i64 = 40;

/// The volume of the cells in which `dimension` parameters vary, or `None` if it is unbounded.
/// It is exact for boxes and an estimate by quadrature otherwise. It is worked out in balls, since
/// the ends of a range may cancel in doubles, and a product of widths may overflow.
fn volume(region: &Region, dimension: usize) -> Option<Ball> {
    let mut cells = region.cells().iter().filter(|cell| cell.dimension() == dimension);
    cells.try_fold(Ball::float(0.0, PRECISIONS[0]), |sum, cell| {
        let mut best = None;
        for precision in PRECISIONS {
            best = cell_volume(cell, precision).or(best);
            // An end without a formula is slow to sharpen, so it gets only one more try.
            let is_slow = || {
                cell.extents()
                    .iter()
                    .flat_map(Extent::ends)
                    .any(|end| end.value.has(Kinds::ROOT) && !end.value.is_constant())
            };
            if best.as_ref().is_some_and(|own| own.accurate_bits() >= ACCURATE_BITS)
                || precision > PRECISIONS[0] && is_slow()
            {
                break;
            }
        }
        Some(sum.add(&best?))
    })
}

fn cell_volume(cell: &Cell, precision: i64) -> Option<Ball> {
    let extents = cell.extents();
    let mut is_needed = vec![false; extents.len()];
    for symbol in extents.iter().flat_map(Extent::ends).flat_map(|end| end.value.symbols()) {
        if let Symbol::Parameter(index) = symbol {
            is_needed[index as usize] = true;
        }
    }
    let axes = is_needed.iter().filter(|needed| **needed).count().max(1);
    let panels = (NODES.powf(1.0 / axes as f64) / 2.0).min(MOST_PANELS) as usize;
    // Two Gauss nodes in each panel; with too many axes for that, the midpoint.
    let offset = 0.5 / 3f64.sqrt();
    let nodes = (0..panels)
        .flat_map(|panel| [-offset, offset].map(|own| (panel as f64 + 0.5 + own) / panels as f64));
    let nodes = if panels == 0 { vec![0.5] } else { nodes.collect() };
    let at = cell.hull().iter().map(|range| Ball::interval(*range, precision)).collect();
    Quadrature { extents, is_needed, nodes, at, precision }.from(0)
}

struct Quadrature<'a> {
    extents: &'a [Extent],
    /// Whether a later range depends on the parameter.
    is_needed: Vec<bool>,
    /// In the unit interval, with equal weights.
    nodes: Vec<f64>,
    at: Vec<Ball>,
    precision: i64,
}

impl Quadrature<'_> {
    fn end(&self, end: &Option<End>) -> Option<Ball> {
        let symbols = |symbol| match symbol {
            Symbol::Parameter(index) => self.at.get(index as usize).cloned(),
            _ => None,
        };
        let value = &end.as_ref()?.value;
        let roughly = || {
            let range = value.range(&|symbol| {
                symbols(symbol).map_or(Interval::ENTIRE, |ball| ball.to_interval())
            });
            Ball::interval(range, self.precision)
        };
        let ball = Balls { precision: self.precision, symbols: &symbols }.evaluate(value);
        Some(ball.filter(Ball::is_finite).unwrap_or_else(roughly)).filter(Ball::is_finite)
    }

    fn number(&self, number: f64) -> Ball {
        Ball::float(number, self.precision)
    }

    /// The volume in the parameters from `first` on, with the earlier ones fixed.
    fn from(&mut self, first: usize) -> Option<Ball> {
        let mut volume = self.number(1.0);
        for (index, extent) in self.extents.iter().enumerate().skip(first) {
            let low = self.end(&extent.low)?;
            if extent.point().is_some() {
                self.at[index] = low;
                continue;
            }
            let width = self.end(&extent.high)?.sub(&low);
            volume = volume.mul(&width);
            if self.is_needed[index] {
                let mut sum = self.number(0.0);
                for node in 0..self.nodes.len() {
                    self.at[index] = low.add(&width.mul(&self.number(self.nodes[node])));
                    sum = sum.add(&crate::syntax::with_stack(|| self.from(index + 1))?);
                }
                return Some(volume.mul(&sum).div(&self.number(self.nodes.len() as f64)));
            }
        }
        Some(volume)
    }
}

/// The parameters that arise at time zero.
pub fn initial(parameters: &[Parameter]) -> &[Parameter] {
    &parameters[..parameters.iter().take_while(|parameter| parameter.phase == 0).count()]
}

/// The values of the first `count` parameters that lie in any of these regions of cases.
pub fn covered<'a>(
    regions: impl Iterator<Item = (&'a Case, &'a Region)> + Clone,
    count: usize,
) -> Option<Region> {
    let overlap =
        regions.clone().any(|(case, region)| case.has_alternatives || region.parameters() > count);
    let mut regions = regions.map(|(_, region)| region);
    match (count, overlap) {
        (0, _) => regions.next().map(|_| Region::origin(None)),
        (_, true) => Region::shadow(regions, count),
        (_, false) => Region::union(regions),
    }
}

/// The spaces of a run's initial parameters. There are several only if its first phase branches.
pub struct Shares(Vec<(Area, Option<Ball>)>);

impl Shares {
    pub fn new(run: &Run) -> Self {
        let mut spaces: Vec<(Area, Option<Ball>)> = Vec::new();
        let cases = run.cases.iter().chain(&run.skipped);
        let hurried = cases.clone().filter(|case| case.region.is_hurried());
        if hurried.flat_map(|case| case.region.cells()).filter(|cell| !is_box(cell)).count()
            > MOST_HURRIED
        {
            return Self(spaces);
        }
        for parameters in cases.clone().map(|case| initial(&case.parameters)) {
            if parameters.is_empty()
                || spaces.iter().any(|(space, _)| space.parameters == parameters)
            {
                continue;
            }
            let own = cases.clone().filter(|case| initial(&case.parameters) == parameters);
            if let Some(region) = covered(own.map(|case| (case, &case.region)), parameters.len()) {
                let whole = volume(&region, region.dimension())
                    .filter(|whole| whole.sign().is_some_and(|sign| sign.is_gt()));
                spaces.push((Area { parameters: parameters.to_vec(), region }, whole));
            }
        }
        Self(spaces)
    }

    pub fn spaces(&self) -> impl Iterator<Item = &Area> {
        self.0.iter().map(|(space, _)| space)
    }

    /// The share of a region of initial parameters. There is none of an unbounded space.
    pub fn of(&self, parameters: &[Parameter], region: &Region) -> Option<f64> {
        let (space, whole) = self.0.iter().find(|(space, _)| space.parameters == parameters)?;
        let share =
            volume(region, space.region.dimension())?.middle().div(&whole.as_ref()?.middle());
        Some(share.middle().to_interval().mid().clamp(0.0, 1.0))
    }

    /// The share of the initial values that lead to any of the cases.
    pub fn of_cases(&self, cases: &[&Case]) -> Option<f64> {
        let parameters = initial(&cases.first()?.parameters);
        if cases.iter().any(|case| initial(&case.parameters) != parameters) {
            return None;
        }
        let region = match cases {
            [case] if case.parameters.len() == parameters.len() => case.region.clone(),
            _ => covered(cases.iter().map(|case| (*case, &case.region)), parameters.len())?,
        };
        self.of(parameters, &region)
    }
}

/// `12.5%`. A share just short of the whole does not round to it.
pub fn percent(share: f64) -> String {
    match nearest(100.0 * share, 3) {
        text if text == "100" && share < 1.0 - 1e-9 => ">99.9%".into(),
        text => text + "%",
    }
}
