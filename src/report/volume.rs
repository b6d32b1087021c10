//! How much of the space of initial parameters a region takes up.

use inari::Interval;

use super::condition::is_box;
use super::decimal::nearest;
use crate::engine::{Area, Case, Parameter, Run};
use crate::exact::{Symbol, point};
use crate::region::{Cell, End, Extent, Region};

/// About how many points the quadrature of one cell evaluates, and the most panels on one axis.
const NODES: f64 = 2000.0;
const MOST_PANELS: f64 = 48.0;
/// A run that was stopped gets no shares if it has more cells than this that are not boxes.
const MOST_HURRIED: usize = 12;

/// The volume of the cells in which `dimension` parameters vary, or `None` if it is unbounded.
/// It is exact for boxes, up to rounding, and an estimate by quadrature otherwise.
pub fn volume(region: &Region, dimension: usize) -> Option<f64> {
    region.cells().iter().filter(|cell| cell.dimension() == dimension).map(cell_volume).sum()
}

fn cell_volume(cell: &Cell) -> Option<f64> {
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
    Quadrature { extents, is_needed, nodes, at: cell.hull().to_vec() }.from(0)
}

struct Quadrature<'a> {
    extents: &'a [Extent],
    /// Whether a later range depends on the parameter.
    is_needed: Vec<bool>,
    /// In the unit interval, with equal weights.
    nodes: Vec<f64>,
    at: Vec<Interval>,
}

impl Quadrature<'_> {
    fn end(&self, end: &Option<End>) -> Option<f64> {
        let range = end.as_ref()?.value.range(&|symbol| match symbol {
            Symbol::Parameter(index) => self.at[index as usize],
            _ => Interval::ENTIRE,
        });
        range.is_common_interval().then(|| range.mid())
    }

    /// The volume in the parameters from `first` on, with the earlier ones fixed.
    fn from(&mut self, first: usize) -> Option<f64> {
        let mut volume = 1.0;
        for (index, extent) in self.extents.iter().enumerate().skip(first) {
            let (low, high) = (self.end(&extent.low)?, self.end(&extent.high)?);
            if extent.point().is_some() {
                self.at[index] = point(low);
                continue;
            }
            volume *= (high - low).max(0.0);
            if self.is_needed[index] {
                let mut sum = 0.0;
                for node in 0..self.nodes.len() {
                    self.at[index] = point(low + self.nodes[node] * (high - low));
                    sum += crate::syntax::with_stack(|| self.from(index + 1))?;
                }
                return Some(volume * sum / self.nodes.len() as f64);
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
pub struct Shares(Vec<(Area, Option<f64>)>);

impl Shares {
    pub fn new(run: &Run) -> Self {
        let mut spaces: Vec<(Area, Option<f64>)> = Vec::new();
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
                let whole = volume(&region, region.dimension()).filter(|whole| whole.is_normal());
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
        let whole = (*whole)?;
        Some((volume(region, space.region.dimension())? / whole).clamp(0.0, 1.0))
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
