//! Sets of parameter points, as unions of cylindrical cells: split by a sign, merged, sampled.

mod cell;
mod extremes;
mod inner;
mod merge;
mod monotonic;
mod roots;
mod sign;
mod slabs;
mod transcendental;
mod waves;

use std::sync::Arc;

use inari::Interval;

pub use cell::{Cell, Cut, Doubt, End, Extent, at_point, middle};
pub use roots::{Oracle, simple_roots};
pub use sign::product;
pub use waves::{angle, full_turn};

use crate::archive::archived;
use crate::exact::{Sign, Signs, Symbol, Value, work};
use crate::flint::Rational;
use crate::limits::{MOST_CELLS, SIDE_QUESTION};

/// A set of parameter points that is not empty. Parameter `i` is [`Symbol::Parameter`]`(i)`.
#[derive(Clone, Debug)]
pub struct Region(Arc<Shape>);

archived! { struct Region { 0 } }

#[derive(Debug)]
struct Shape {
    /// Disjoint.
    cells: Vec<Cell>,
    hull: Vec<Interval>,
    is_hurried: bool,
}

archived! { struct Shape { cells, hull, is_hurried } }

/// The parts of a region on which a question has each answer.
pub type Parts<T> = Vec<(Region, Result<T, Doubt>)>;

impl Region {
    /// The single point of the space without parameters. Boxes are bisected down to `resolution`,
    /// a fraction of each parameter's range; without it, that depends on how many are bisected.
    pub fn origin(resolution: Option<f64>) -> Self {
        Self::of(vec![Cell::origin(resolution)])
    }

    fn of(cells: Vec<Cell>) -> Self {
        let hull = |index| {
            cells.iter().map(|cell| cell.hull()[index]).fold(Interval::EMPTY, Interval::convex_hull)
        };
        let hull = (0..cells[0].extents().len()).map(hull).collect();
        Self(Arc::new(Shape { cells, hull, is_hurried: false }))
    }

    /// The union of disjoint regions of one space, or `None` if there are none.
    pub fn union<'a>(regions: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let regions: Vec<_> = regions.into_iter().collect();
        match regions.as_slice() {
            [] => None,
            [single] => Some((*single).clone()),
            _ => Some(Self::of(merge::united(
                regions.iter().flat_map(|region| region.cells()).cloned().collect(),
            ))),
        }
    }

    /// The same set in the form that reports show, which depends less on how it was cut up.
    pub fn tidied(self) -> Self {
        merge::with_seams_above(self.cells()).map_or(self, Self::of)
    }

    /// The same union with its cells left as they are, for when there is no time to simplify it.
    pub fn gathered<'a>(regions: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let cells: Vec<_> = regions.into_iter().flat_map(Self::cells).cloned().collect();
        (!cells.is_empty()).then(|| Self::of(cells).hurried())
    }

    /// The same region of a run that was stopped, whose report has no time for tight ranges.
    pub fn hurried(&self) -> Self {
        Self(Arc::new(Shape {
            cells: self.cells().to_vec(),
            hull: self.hull().to_vec(),
            is_hurried: true,
        }))
    }

    pub fn is_hurried(&self) -> bool {
        self.0.is_hurried
    }

    pub fn cells(&self) -> &[Cell] {
        &self.0.cells
    }

    pub fn parameters(&self) -> usize {
        self.0.hull.len()
    }

    /// A box around the region, not always the smallest.
    pub fn hull(&self) -> &[Interval] {
        &self.0.hull
    }

    pub fn is_bounded(&self) -> bool {
        self.hull().iter().all(|range| range.is_common_interval())
    }

    /// The most parameters that vary within one cell.
    pub fn dimension(&self) -> usize {
        self.cells().iter().map(Cell::dimension).max().unwrap_or(0)
    }

    /// The region times the whole line, for one more parameter.
    pub fn extended(&self) -> Self {
        Self::of(self.cells().iter().map(Cell::extended).collect())
    }

    /// The region with the present ranges of the parameters from `first` on as their full ranges.
    pub fn with_scales_from(&self, first: usize) -> Self {
        Self::of(Cell::rescaled(self.cells(), first, self.hull()))
    }

    /// Answers a question on each cell, cutting cells as it asks. Parts with equal answers are joined.
    pub fn decide<T: PartialEq>(&self, question: impl Fn(&Cell) -> Result<T, Cut>) -> Parts<T> {
        let mut groups: Vec<(Vec<Cell>, Result<T, Doubt>)> = Vec::new();
        let mut pending: Vec<Cell> = self.cells().iter().rev().cloned().collect();
        let mut made = 0;
        while let Some(cell) = pending.pop() {
            let answer = match question(&cell) {
                // The pieces so far would only make whatever takes over run on many regions.
                Err(_) if work::is_spent() => return vec![(self.clone(), Err(Doubt::Costly))],
                Ok(answer) => Ok(answer),
                Err(Cut::Doubt(doubt)) => Err(doubt),
                Err(Cut::Into(_)) if made > MOST_CELLS => Err(Doubt::Costly),
                Err(Cut::Into(pieces)) => {
                    made += pieces.len();
                    pending.extend(pieces.into_iter().rev());
                    continue;
                }
            };
            match groups.iter_mut().find(|group| group.1 == answer) {
                Some(group) => group.0.push(cell),
                None => groups.push((vec![cell], answer)),
            }
        }
        let whole = groups.len() == 1;
        let region = |cells| if whole { self.clone() } else { Self::of(merge::merged(cells)) };
        groups.into_iter().map(|(cells, answer)| (region(cells), answer)).collect()
    }

    /// The same, and the work that it took. Past the budget, the whole region is `Costly`.
    pub fn decide_within<T: PartialEq>(
        &self,
        budget: u64,
        question: impl Fn(&Cell) -> Result<T, Cut>,
    ) -> (Parts<T>, u64) {
        work::within(budget, || self.decide(question))
    }

    pub fn split_by_sign(&self, value: &Value) -> Parts<Sign> {
        self.decide(|cell| cell.sign(value))
    }

    /// The parts where the value has one of the signs, and where it has not.
    pub fn split_by(&self, value: &Value, signs: Signs) -> Parts<bool> {
        self.decide(|cell| cell.holds(value, signs))
    }

    /// The part where the value has one of the signs, unless it is empty or in doubt anywhere.
    pub fn part(&self, value: &Value, signs: Signs) -> Option<Self> {
        let parts = Some(self.split_by(value, signs));
        let parts = parts.filter(|parts| parts.iter().all(|(_, holds)| holds.is_ok()))?;
        parts.into_iter().find(|(_, holds)| *holds == Ok(true)).map(|(part, _)| part)
    }

    /// Whether the value is proved, with little work, to have one of the signs everywhere.
    pub fn is_all(&self, value: &Value, signs: Signs) -> bool {
        // One point usually shows that it has not, where a split would look for the boundary.
        let sample = self.cells()[0].sample().and_then(|point| at_point(value, point));
        let fails =
            sample.is_some_and(|own| Signs::within(own.enclosure()).decide(signs) == Some(false));
        let parts = || self.decide_within(SIDE_QUESTION, |cell| cell.holds(value, signs)).0;
        !fails && matches!(parts()[..], [(_, Ok(true))])
    }

    /// The parts that lie under some point of `other`, which may have more parameters, and that do not.
    pub fn split_by_shadow(&self, other: &Self) -> Parts<bool> {
        self.decide(|cell| {
            for cover in other.cells() {
                let is_apart =
                    cell.hull().iter().zip(cover.hull()).any(|(own, other)| own.disjoint(*other));
                if !is_apart && cell.lies_in(&cover.extents()[..self.parameters()])? {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    /// The part that lies under no point of `other`, as far as that is certain.
    pub fn without(&self, other: &Self) -> Option<Self> {
        self.split_by_shadow(other)
            .into_iter()
            .find(|(_, covered)| *covered == Ok(false))
            .map(|(part, _)| part)
    }

    /// The union of the regions' projections on their first parameters. The regions may overlap.
    pub fn shadow<'a>(
        regions: impl IntoIterator<Item = &'a Self>,
        parameters: usize,
    ) -> Option<Self> {
        let cells = regions
            .into_iter()
            .flat_map(Self::cells)
            .map(|cell| Self::of(vec![cell.truncated(parameters)]));
        cells.reduce(|union, cell| {
            cell.without(&union).and_then(|new| Self::union([&union, &new])).unwrap_or(union)
        })
    }

    /// The two sides of the middle of one parameter's range, unless all of the region is on one.
    pub fn halves(&self, parameter: usize) -> Option<Vec<Self>> {
        self.cut_at(parameter, cell::middle(self.hull()[parameter])?).map(Vec::from)
    }

    /// The parts below and above a simple number within `slack` of a place.
    pub fn cut_near(&self, parameter: usize, place: f64, slack: f64) -> Option<[Self; 2]> {
        let [low, high] = [place - slack, place + slack].map(Rational::from_f64);
        self.cut_at(parameter, low?.simplest_between(&high?))
    }

    fn cut_at(&self, parameter: usize, at: Rational) -> Option<[Self; 2]> {
        let offset = &Value::from(Symbol::Parameter(parameter as u32)) - &at.into();
        match <[_; 2]>::try_from(self.split_by(&offset, Signs::NEGATIVE)).ok()? {
            [(below, Ok(true)), (above, Ok(false))] | [(above, Ok(false)), (below, Ok(true))] => {
                Some([below, above])
            }
            _ => None,
        }
    }

    /// A parameter's width here as a multiple of the finest that bisecting `count` of them may make it.
    pub fn coarseness(&self, parameter: usize, count: usize) -> f64 {
        self.cells()[0].coarseness(parameter, self.hull()[parameter], count)
    }

    /// A point of the region, with simple rational coordinates where it has room for them.
    pub fn sample(&self) -> Option<Vec<Value>> {
        let dimension = self.dimension();
        let samples = self
            .cells()
            .iter()
            .filter(|cell| cell.dimension() == dimension)
            .take(64)
            .filter_map(Cell::sample);
        let cost = |value: &Value| {
            value.as_rational().map_or(1000 + value.weight(), |number| number.bits())
        };
        samples.min_by_key(|sample| sample.iter().map(cost).sum::<u64>()).map(<[Value]>::to_vec)
    }
}

#[cfg(test)]
mod tests;
