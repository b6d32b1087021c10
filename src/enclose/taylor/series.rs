//! The Taylor recurrences, over any kind of enclosure.

use inari::Interval;

use super::tape::Operation;
use super::{Ball, Elementary, Quad, Slot, Tape, above, between, power_above};

/// An enclosure of a real number. Each result encloses the true result, or is not finite.
pub trait Number: Clone {
    fn from_ball(ball: Ball) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// A product that is worth extra work, because a domain test may depend on it.
    fn tight_product(&self, other: &Self) -> Self {
        self.times(other)
    }
    fn squared(&self) -> Self;
    fn over(&self, divisor: usize) -> Self;
    /// `a[0]·b[n] + … + a[n]·b[0]`.
    fn convolution(a: &[Self], b: &[Self]) -> Self;
    fn apply(&self, function: Elementary) -> Self;
}

/// Room for the coefficients of every slot of one tape.
#[derive(Clone, Debug)]
pub struct Series<T> {
    coefficients: Vec<T>,
    stride: usize,
}

impl<T: Number> Series<T> {
    pub fn new(tape: &Tape, order: usize) -> Self {
        let zero = T::from_ball(Ball::ZERO);
        Series { coefficients: vec![zero; tape.operations.len() * (order + 1)], stride: order + 1 }
    }

    #[inline(always)]
    pub fn of(&self, slot: Slot) -> &[T] {
        &self.coefficients[slot * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Slot, order: usize, value: T) {
        self.coefficients[slot * self.stride + order] = value;
    }

    pub fn at(&mut self, slot: Slot, order: usize) -> &mut T {
        &mut self.coefficients[slot * self.stride + order]
    }

    /// Computes the moving variables' coefficients up to `order` from all variables' values.
    pub fn solve(&mut self, tape: &Tape, order: usize) {
        (0..order).for_each(|k| self.raise(tape, k));
    }

    /// Computes the moving variables' coefficient `k + 1`, once those up to `k` are known.
    pub fn raise(&mut self, tape: &Tape, k: usize) {
        self.run(tape, &tape.field_program, k);
        for &(variable, derivative) in &tape.field {
            self.set(variable, k + 1, self.of(derivative)[k].over(k + 1));
        }
    }

    /// Computes a program's coefficients up to `order` from those of the variables.
    pub fn evaluate(&mut self, tape: &Tape, program: &[Slot], order: usize) {
        for k in 0..=order {
            self.run(tape, program, k);
        }
    }

    fn run(&mut self, tape: &Tape, program: &[Slot], k: usize) {
        for &slot in program {
            if k > 0 && tape.steady[slot] {
                continue;
            }
            let of = |slot| self.of(slot);
            let value = match tape.operations[slot] {
                Operation::Variable => continue,
                Operation::Constant(value) => T::from_ball(value),
                Operation::Negate(a) => of(a)[k].negated(),
                Operation::Add(a, b) => of(a)[k].plus(&of(b)[k]),
                Operation::Subtract(a, b) => of(a)[k].minus(&of(b)[k]),
                Operation::Scale(a, b) | Operation::Multiply(a, b) if k == 0 => {
                    of(a)[0].tight_product(&of(b)[0])
                }
                Operation::Scale(a, b) => of(a)[0].times(&of(b)[k]),
                Operation::Multiply(a, b) => T::convolution(&of(a)[..=k], &of(b)[..=k]),
                Operation::Square(a) => square(&of(a)[..=k]),
                Operation::Rate(_) if k == 0 => continue,
                Operation::Rate(a) => of(a)[k].times(&T::from_ball(Ball::exact(k as f64))),
                Operation::Apply { function, argument, .. } if k == 0 => {
                    of(argument)[0].apply(function)
                }
                // y' = f'(x)·x', so k·y[k] = Σ j·x[j]·f'[k − j].
                Operation::Apply { rate, slope, .. } => {
                    T::convolution(&of(rate)[1..=k], &of(slope)[..k]).over(k)
                }
            };
            self.set(slot, k, value);
        }
    }
}

/// The last coefficient of the square of a series.
#[inline(always)]
fn square<T: Number>(a: &[T]) -> T {
    let half = a.len() / 2;
    if half == 0 {
        return a[0].squared();
    }
    let cross = T::convolution(&a[..half], &a[a.len() - half..]);
    let doubled = cross.plus(&cross);
    if a.len().is_multiple_of(2) { doubled } else { doubled.plus(&a[half].times(&a[half])) }
}

/// Lane `i` holds the points from `i/4` to `(i+1)/4` of the way from zero to either end of `span`.
pub fn quarters(span: Interval) -> Quad {
    let ends = between(span.inf().min(0.0), span.sup().max(0.0));
    let reach = if ends.inf() == 0.0 { between(ends.sup(), ends.sup()) } else { ends };
    Quad::from_lanes(|i| Ball::enclosing(reach * between(i as f64 / 4.0, (i + 1) as f64 / 4.0)))
}

/// Bounds the remainder of a Taylor polynomial with `terms` terms, within `reach` of its origin.
/// `next` encloses the first omitted coefficient on the [`quarters`] of a span that holds the point.
///
/// The remainder is `tⁿ ∫ n(1−s)ⁿ⁻¹ next(s·t) ds`, and `s ≥ i/4` has the weight `(1 − i/4)ⁿ`.
pub fn tail(next: Quad, terms: usize, reach: f64) -> f64 {
    let (mut weighted, mut largest) = (0.0, 0.0_f64);
    for i in 0..4 {
        let size = next.lane(i).mag();
        weighted += size * power_above(1.0 - i as f64 / 4.0, terms);
        largest = largest.max(size);
    }
    above(above(weighted, 5).min(largest) * power_above(reach, terms), 1)
}
