//! The range of a polynomial over a box, from its Bernstein coefficients.

use std::sync::LazyLock;

use inari::Interval;
use smallvec::SmallVec;

use super::basis::{Basis, Exponents, HIGHEST_DEGREE};
use super::norm_of;
use crate::enclose::taylor::{TINY, above, between, point};
use crate::enclose::work;

/// How often a patch may be halved for each end of a range that is to be tight.
pub const THOROUGH: usize = 24;
/// Every number below is a mean of values no larger than the polynomial's norm, and fewer than
/// 2,000 roundings lead to it. This share of the norm covers them.
const ROUNDING: f64 = 1e-12;
/// Halving stops within this share of the norm from a value that the polynomial takes.
const CLOSE_ENOUGH: f64 = 1e-5;

/// The most Bernstein coefficients for a range that is to be quick, and for a tight one.
const LARGEST_PATCH: [usize; 2] = [700, 3200];
/// The share of the norm that such a range may lose by taking the highest degrees term by term.
const NEGLIGIBLE: [f64; 2] = [2e-3, CLOSE_ENOUGH / 8.0];

type Line = [f64; HIGHEST_DEGREE + 1];

/// The range of `Σ terms[i]·monomial[i]` over `sides`, which lie in `[-1, 1]`.
///
/// The highest degrees are bounded term by term if they hardly matter, or if the patch would be too large.
/// With `bounds`, it is made only as close as it takes to tell whether it lies outside them.
pub fn range(
    basis: &Basis,
    terms: &[f64],
    sides: &[Interval],
    splits: usize,
    bounds: Option<Interval>,
) -> Interval {
    if let Some(range) = range_by_corners(basis, terms, sides) {
        return range;
    }
    work::charge(2 * terms.len() * sides.len());
    // About a point, terms lose no more than a patch would.
    if sides.iter().all(|side| side.wid() < CLOSE_ENOUGH * CLOSE_ENOUGH) {
        return range_by_terms(basis, terms, 0, sides);
    }
    let effort = usize::from(splits > 0);
    let (largest, negligible) = (LARGEST_PATCH[effort], NEGLIGIBLE[effort] * norm_of(terms));
    // The forms of one set share their parameters, but each may depend on only a few.
    let present = terms.iter().zip(&basis.exponents).filter(|(term, _)| **term != 0.0);
    let used = present.fold(0, |used, (_, own)| used | u128::from_le_bytes(*own)).to_le_bytes();
    let axes: SmallVec<[usize; 16]> = (0..sides.len()).filter(|&axis| used[axis] != 0).collect();
    let fits = |degree: usize| (degree + 1).saturating_pow(axes.len() as u32) <= largest;
    let rest = |degree: usize| &terms[basis.ends[degree].min(terms.len())..];
    let mut degree = basis.degree_of(terms.len());
    while degree > 1 && (!fits(degree) || norm_of(rest(degree - 1)) <= negligible) {
        degree -= 1;
    }
    let kept = if degree > 1 { terms.len() - rest(degree).len() } else { 0 };
    let high = range_by_terms(basis, terms, kept, sides);
    if kept == 0 {
        high
    } else {
        range_by_patch(basis, &terms[..kept], sides, &axes, splits, bounds.map(|own| own - high))
            + high
    }
}

/// The range over the whole box, if each linear term outweighs all others in its partial derivative.
/// The polynomial is then monotone, as it is on most small boxes, and two corners give its range.
fn range_by_corners(basis: &Basis, terms: &[f64], sides: &[Interval]) -> Option<Interval> {
    let linear = terms.get(..sides.len()).filter(|_| sides.iter().all(is_whole))?;
    let others = || terms.iter().zip(&basis.exponents).skip(linear.len());
    let mut falling = Exponents::default();
    for (axis, &slope) in linear.iter().enumerate() {
        let against: f64 = others().map(|(term, own)| term.abs() * f64::from(own[axis])).sum();
        if against > 0.0 && slope.abs() < above(against, 2 * terms.len()) {
            return None;
        }
        falling[axis] = u8::from(slope < 0.0);
    }
    let (falling, all) = (u128::from_le_bytes(falling), u128::from_le_bytes([1; 16]));
    // At the corner where these variables are −1, a monomial's sign is the parity of their exponents.
    let corner = |negative: u128| -> f64 {
        let value = |(&term, own): (&f64, &Exponents)| {
            if (u128::from_le_bytes(*own) & negative).count_ones() % 2 == 1 { -term } else { term }
        };
        terms.iter().zip(&basis.exponents).map(value).sum()
    };
    let slack = norm_of(terms) * ROUNDING + TINY;
    slack.is_finite().then(|| between(corner(falling ^ all) - slack, corner(falling) + slack))
}

fn is_whole(side: &Interval) -> bool {
    *side == between(-1.0, 1.0)
}

/// The range of a polynomial in which only the variables `axes` occur.
fn range_by_patch(
    basis: &Basis,
    terms: &[f64],
    sides: &[Interval],
    axes: &[usize],
    splits: usize,
    bounds: Option<Interval>,
) -> Interval {
    let sides: SmallVec<[Interval; 16]> = axes.iter().map(|&axis| sides[axis]).collect();
    let shape = Shape { size: basis.degree_of(terms.len()) + 1, axes: sides.len() };
    let mut patch = vec![0.0; shape.stride(shape.axes)];
    for (&term, exponents) in terms.iter().zip(&basis.exponents).filter(|(term, _)| **term != 0.0) {
        let places =
            (0..shape.axes).map(|axis| usize::from(exponents[axes[axis]]) * shape.stride(axis));
        patch[places.sum::<usize>()] = term;
    }
    static WHOLE: LazyLock<Vec<[Line; HIGHEST_DEGREE + 1]>> =
        LazyLock::new(|| (0..=HIGHEST_DEGREE).map(|n| blossoms(n, between(-1.0, 1.0))).collect());
    let mut matrix = [Line::default(); HIGHEST_DEGREE + 1];
    for (axis, &side) in sides.iter().enumerate() {
        if axis == 0 || side != sides[axis - 1] {
            let degree = shape.size - 1;
            matrix = if is_whole(&side) { WHOLE[degree] } else { blossoms(degree, side) };
        }
        shape.map_lines(&mut patch, axis, |line| {
            let mut result = Line::default();
            for (entry, row) in result.iter_mut().zip(&matrix).take(shape.size) {
                *entry = (0..shape.size).map(|k| row[k] * line[k]).sum();
            }
            result
        });
    }
    let size = norm_of(terms);
    let negated = patch.iter().map(|value| -value).collect();
    let high = shape.maximum(patch, splits, size * CLOSE_ENOUGH, bounds.map(Interval::inf));
    let low = -shape.maximum(negated, splits, size * CLOSE_ENOUGH, bounds.map(|own| -own.sup()));
    let slack = size * ROUNDING + TINY;
    between(low - slack, high + slack)
}

/// The range of the terms from `first` on.
fn range_by_terms(basis: &Basis, terms: &[f64], first: usize, sides: &[Interval]) -> Interval {
    if sides.iter().all(is_whole) {
        let (mut low, mut high) = (0.0, 0.0);
        for (&term, &is_square) in terms.iter().zip(&basis.is_square).skip(first) {
            low += if is_square { (-term).max(0.0) } else { term.abs() };
            high += if is_square { term.max(0.0) } else { term.abs() };
        }
        return between(-above(low, terms.len()), above(high, terms.len()));
    }
    work::charge(4 * terms.len().saturating_sub(first) * sides.len());
    let times_power = |product: Interval, (&side, &exponent): (&Interval, &u8)| {
        let even = (0..exponent / 2).fold(product, |product, _| product * side.sqr());
        if exponent % 2 == 1 { even * side } else { even }
    };
    let monomials = terms.iter().zip(&basis.exponents).skip(first);
    monomials.fold(point(0.0), |sum, (&term, exponents)| {
        sum + sides.iter().zip(exponents).fold(point(term), times_power)
    })
}

/// Entry `[i][k]` is Bernstein coefficient `i` of `x^k` on `side`: the mean of all products of
/// `k` out of `degree` numbers, of which `i` are the upper end and the others the lower.
fn blossoms(degree: usize, side: Interval) -> [Line; HIGHEST_DEGREE + 1] {
    let mut matrix = [Line::default(); HIGHEST_DEGREE + 1];
    matrix[0][0] = 1.0;
    work::charge(degree.pow(3));
    for n in 1..=degree {
        matrix[n] = matrix[n - 1];
        let inverse = 1.0 / n as f64;
        for (i, means) in matrix.iter_mut().enumerate().take(n + 1) {
            let x = if i == n { side.sup() } else { side.inf() };
            for k in (1..=n).rev() {
                means[k] = (k as f64 * x * means[k - 1] + (n - k) as f64 * means[k]) * inverse;
            }
        }
    }
    matrix
}

/// A cube of coefficients, `size` along each axis.
#[derive(Clone, Copy)]
struct Shape {
    size: usize,
    axes: usize,
}

impl Shape {
    fn stride(self, axis: usize) -> usize {
        self.size.pow(axis as u32)
    }

    fn map_lines(self, patch: &mut [f64], axis: usize, map: impl Fn(Line) -> Line) {
        let stride = self.stride(axis);
        work::charge(patch.len() * (self.size + 4));
        for block in patch.chunks_mut(stride * self.size) {
            for first in 0..stride {
                let mut line = Line::default();
                (0..self.size).for_each(|k| line[k] = block[first + k * stride]);
                let line = map(line);
                (0..self.size).for_each(|k| block[first + k * stride] = line[k]);
            }
        }
    }

    /// An upper bound, refined by halving whichever patch holds the largest coefficient.
    /// That stops once the bound is below the `goal`, or a value shows that it cannot be.
    fn maximum(self, patch: Vec<f64>, splits: usize, tolerance: f64, goal: Option<f64>) -> f64 {
        let peak = |patch: Vec<f64>| {
            let place =
                (0..patch.len()).fold(0, |best, i| if patch[i] > patch[best] { i } else { best });
            (patch[place], place, patch)
        };
        let mut patches = vec![peak(patch)];
        for _ in 0..splits {
            let (bound, place, patch) = &patches[patches.len() - 1];
            if goal
                .is_some_and(|goal| *bound < goal - tolerance || self.highest_corner(patch) >= goal)
            {
                break;
            }
            let Some(axis) = self.loosest_axis(patch, *place, tolerance) else { break };
            let halves = [false, true].map(|upper| peak(self.half(patch, axis, upper)));
            patches.pop();
            patches.extend(halves);
            patches.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        patches[patches.len() - 1].0
    }

    /// The corners of a patch are values of the polynomial.
    fn highest_corner(self, patch: &[f64]) -> f64 {
        let corner = |ends: usize| {
            let axes = (0..self.axes).filter(|axis| ends >> axis & 1 == 1);
            patch[axes.map(|axis| (self.size - 1) * self.stride(axis)).sum::<usize>()]
        };
        (0..1 << self.axes).map(corner).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The axis on which the coefficient at `place` stands out most from the ends of its line.
    /// At a corner there is none: that coefficient is a value of the polynomial.
    fn loosest_axis(self, patch: &[f64], place: usize, tolerance: f64) -> Option<usize> {
        let excess = |axis| {
            let stride = self.stride(axis);
            let first = place - place / stride % self.size * stride;
            patch[place] - patch[first].max(patch[first + (self.size - 1) * stride])
        };
        let axis = (0..self.axes).max_by(|&a, &b| excess(a).total_cmp(&excess(b)))?;
        (excess(axis) > tolerance).then_some(axis)
    }

    /// De Casteljau's subdivision. The upper half comes out mirrored, which no bound notices.
    fn half(self, patch: &[f64], axis: usize, upper: bool) -> Vec<f64> {
        let mut half = patch.to_vec();
        self.map_lines(&mut half, axis, |mut line| {
            if upper {
                line[..self.size].reverse();
            }
            for level in 1..self.size {
                (level..self.size).rev().for_each(|k| line[k] = 0.5 * (line[k - 1] + line[k]));
            }
            line
        });
        half
    }
}
