//! Enclosures that remember what they depend on.

mod arithmetic;
mod basis;
mod bernstein;
mod condense;
mod conditions;
mod functions;
mod generators;
mod product;
mod reshape;
#[cfg(test)]
mod tests;
mod zonotope;

use inari::Interval;
use smallvec::{SmallVec, smallvec};

pub(super) use condense::condense_since;
pub use condense::{Symbols, condense, name_remainders};
pub use conditions::Condition;
pub(super) use generators::Generators;
pub(super) use zonotope::Zonotope;

use super::taylor::{Ball, above, between, point};
use basis::Basis;

use crate::archive::archived;

type Symbol = u64;

/// One real number, known as `centre + polynomial(parameters) + Σ weight·noise ± remainder`.
///
/// Parameter and noise symbols range over `[-1, 1]`, and each has the same value in all the forms
/// of a branch. The remainder is related to nothing.
#[derive(Clone, Debug, Default)]
pub struct Form {
    centre: f64,
    /// The polynomial's variables, in rising order.
    parameters: SmallVec<[u32; 4]>,
    /// The coefficients of the first monomials of the [`Basis`]; the others are zero.
    terms: Vec<f64>,
    /// In rising order of symbols.
    noise: Vec<(Symbol, f64)>,
    remainder: f64,
}

archived! { struct Form { centre, parameters, terms, noise, remainder } }

impl Form {
    /// Some number in `value`.
    pub fn constant(value: Interval) -> Form {
        Form::ball(Ball::enclosing(value))
    }

    /// The parameter that sweeps `range`, up to outward rounding, as symbol `index` sweeps `[-1, 1]`.
    pub fn parameter(index: u32, range: Interval) -> Form {
        let ball = Ball::enclosing(range);
        if ball.rad() == 0.0 || !ball.is_finite() {
            return Form::ball(ball);
        }
        let (parameters, terms) = (smallvec![index], vec![ball.rad()]);
        Form { centre: ball.mid(), parameters, terms, ..Form::default() }
    }

    /// The parameters that it may depend on.
    pub fn parameters(&self) -> impl Iterator<Item = u32> {
        self.parameters.iter().copied()
    }

    /// All the values that the number may have.
    pub fn range(&self) -> Interval {
        self.range_within(&[], bernstein::THOROUGH, None)
    }

    /// A cheap enclosure of [`Self::range`].
    pub fn rough_range(&self) -> Interval {
        self.bound().interval()
    }

    /// The values when the listed parameter symbols stay in those parts of `[-1, 1]`.
    pub fn range_over(&self, parts: &[(u32, Interval)]) -> Interval {
        self.range_within(parts, bernstein::THOROUGH, None)
    }

    /// The radius that the polynomial in the parameters does not explain.
    pub fn error(&self) -> f64 {
        match (self.noise_norm(), self.remainder) {
            _ if !self.is_finite() => f64::INFINITY,
            (0.0, only) | (only, 0.0) => only,
            (noise, remainder) => (noise + remainder).next_up(),
        }
    }

    /// The sum of the absolute coefficients of the monomials in which a parameter occurs.
    pub fn sensitivity(&self, index: u32) -> f64 {
        let Ok(place) = self.parameters.binary_search(&index) else { return 0.0 };
        let Some(basis) = self.basis() else {
            return self.terms.get(place).map_or(0.0, |term| term.abs());
        };
        let monomials = self.terms.iter().zip(&basis.exponents);
        monomials.filter(|(_, exponents)| exponents[place] > 0).map(|(term, _)| term.abs()).sum()
    }

    pub(super) fn ball(ball: Ball) -> Form {
        Form { centre: ball.mid(), remainder: ball.rad(), ..Form::default() }
    }

    pub(super) fn exact(value: f64) -> Form {
        Form { centre: value, ..Form::default() }
    }

    /// The value where every symbol is zero.
    pub(super) fn centre(&self) -> f64 {
        self.centre
    }

    pub(super) fn remainder(&self) -> f64 {
        self.remainder
    }

    /// A bound on the polynomial's distance from the centre.
    pub(super) fn spread(&self) -> f64 {
        norm_of(&self.terms)
    }

    /// A cheap enclosure about the centre.
    pub(super) fn bound(&self) -> Ball {
        let radius = self.spread() + self.noise_norm();
        let radius = if radius == 0.0 { self.remainder } else { above(radius + self.remainder, 2) };
        Ball::new(self.centre, radius)
    }

    /// Nearly [`Self::range`], at a fraction of the cost.
    pub(super) fn quick_range(&self) -> Interval {
        self.range_within(&[], 0, None)
    }

    /// Some function of the symbols that is close to this number. It encloses nothing.
    pub(super) fn approximation(&self) -> Form {
        Form { remainder: 0.0, ..self.clone() }
    }

    pub(super) fn widened(mut self, radius: f64) -> Form {
        if radius != 0.0 {
            self.remainder = above(self.remainder + radius, 1);
        }
        self
    }

    pub(super) fn is_finite(&self) -> bool {
        self.bound().is_finite()
    }

    pub(super) fn is_zero(&self) -> bool {
        self.centre == 0.0 && self.remainder == 0.0 && self.has_no_symbols()
    }

    fn has_no_symbols(&self) -> bool {
        self.terms.is_empty() && self.noise.is_empty()
    }

    fn noise_norm(&self) -> f64 {
        norm_by(&self.noise, |&(_, weight)| weight)
    }

    /// `None` if there are so many parameters that the polynomial is affine.
    fn basis(&self) -> Option<&'static Basis> {
        Basis::of(self.parameters.len())
    }

    /// A range of the number plus a margin, only as close as it takes to show its sign.
    pub(super) fn range_for_sign(&self, margin: Interval) -> Interval {
        let rest = point(self.centre) + between(-self.error(), self.error()) + margin;
        let quick = self.quick_range() + margin;
        match quick.contains(0.0) {
            true => self.range_within(&[], bernstein::THOROUGH, Some(-rest)) + margin,
            false => quick,
        }
    }

    fn range_within(
        &self,
        parts: &[(u32, Interval)],
        splits: usize,
        bounds: Option<Interval>,
    ) -> Interval {
        let error = self.error();
        if error == f64::INFINITY {
            return Interval::ENTIRE;
        }
        let whole = between(-1.0, 1.0);
        let side = |index: &u32| {
            let part = parts.iter().find(|(listed, _)| listed == index);
            part.map(|(_, part)| part.intersection(whole)).filter(|part| !part.is_empty())
        };
        let sides: SmallVec<[Interval; 8]> =
            self.parameters.iter().map(|index| side(index).unwrap_or(whole)).collect();
        let polynomial = match self.basis() {
            Some(basis) if self.terms.len() > sides.len() => {
                bernstein::range(basis, &self.terms, &sides, splits, bounds)
            }
            _ => (self.terms.iter().zip(&sides))
                .fold(point(0.0), |sum, (&term, &side)| sum + point(term) * side),
        };
        point(self.centre) + (polynomial + between(-error, error))
    }
}

/// An upper bound on the sum of absolute values, which is zero if they all are.
#[inline]
fn norm_by<T>(values: &[T], value: impl Fn(&T) -> f64) -> f64 {
    // Separate sums do not wait for each other.
    let (chunks, rest) = values.as_chunks::<8>();
    let mut sum = rest.iter().fold(0.0, |sum, own| sum + value(own).abs());
    if !chunks.is_empty() {
        let mut sums = [0.0; 8];
        for chunk in chunks {
            (0..8).for_each(|lane| sums[lane] += value(&chunk[lane]).abs());
        }
        sum += (0..4).map(|lane| sums[lane] + sums[lane + 4]).sum::<f64>();
    }
    sum * (1.0 + (values.len() + 1) as f64 * f64::EPSILON)
}

fn norm_of(values: &[f64]) -> f64 {
    norm_by(values, |&value| value)
}
