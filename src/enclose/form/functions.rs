//! Quotients, powers and functions of forms. Each is `None` if the argument may leave the domain.

use inari::Interval;

use super::Form;
use crate::enclose::taylor::{
    Ball, Elementary, Number, Quad, Series, Slot, Tape, between, point, quarters, tail,
};
use crate::model::Function;

impl Form {
    pub fn divide(&self, divisor: &Form) -> Option<Form> {
        Some(self * &divisor.elementary(Elementary::Reciprocal)?).filter(Form::is_finite)
    }

    pub fn powi(&self, exponent: i32) -> Option<Form> {
        let power = match exponent < 0 {
            true => self.elementary(Elementary::Reciprocal)?.power(exponent.unsigned_abs()),
            false => self.power(exponent.unsigned_abs()),
        };
        Some(power).filter(Form::is_finite)
    }

    /// `self^(numerator/denominator)`, whose domain has no negative base.
    pub fn pow_ratio(&self, numerator: i32, denominator: u32) -> Option<Form> {
        self.elementary(Elementary::Power(numerator, denominator))
    }

    /// [`Self::pow_ratio`] of a number that is known not to be negative, whatever its range says.
    pub fn pow_ratio_clamped(&self, numerator: i32, denominator: u32) -> Option<Form> {
        self.pow_ratio(numerator, denominator).or_else(|| {
            let base = self.range().intersection(between(0.0, f64::INFINITY));
            Elementary::Power(numerator, denominator).of_interval(base).map(Form::constant)
        })
    }

    pub fn call(&self, function: Function) -> Option<Form> {
        match function {
            Function::Abs if self.range().inf() >= 0.0 => Some(self.clone()),
            Function::Abs if self.range().sup() <= 0.0 => Some(-self),
            _ => self.elementary(Elementary::Call(function)),
        }
    }

    fn power(&self, exponent: u32) -> Form {
        match exponent {
            0 => Form::exact(1.0),
            1 => self.clone(),
            _ if exponent.is_multiple_of(2) => self.power(exponent / 2).squared(),
            _ => &self.power(exponent - 1) * self,
        }
    }

    /// The Taylor expansion about the centre, or the plain range if that is narrower.
    pub(super) fn elementary(&self, function: Elementary) -> Option<Form> {
        let over = |range: Interval| Some((range, function.of_interval(range)?));
        let (range, values) = over(self.quick_range()).or_else(|| over(self.range()))?;
        let plain = Form::constant(values);
        if self.has_no_symbols() {
            return Some(plain);
        }
        let expanded = self.expansion(function, range);
        // An expansion that is a little wider is still worth its dependence on the symbols.
        let is_better = expanded.is_finite()
            && (expanded.remainder < 0.5 * plain.remainder
                || expanded.remainder < 1e-14 * values.mag());
        Some(if is_better { expanded } else { plain })
    }

    fn expansion(&self, function: Elementary, range: Interval) -> Form {
        let degree = self.basis().map_or(1, |basis| basis.degree);
        let most_terms = if self.terms.is_empty() { 4 } else { degree + 3 };
        let offsets = range - point(self.centre);
        let curve = Univariate::new(function);
        let coefficients = curve.series(Ball::exact(self.centre), most_terms - 1);
        let omitted =
            curve.series(Quad::splat(Ball::exact(self.centre)) + quarters(offsets), most_terms);
        let remainder = |terms: usize| tail(omitted[terms], terms, offsets.mag());
        let negligible =
            1e-17 * coefficients[0].mag() + 1e-4 * self.error() * coefficients[1].mag();
        let terms = (2..=most_terms)
            .find(|&terms| remainder(terms) <= negligible)
            .or_else(|| (2..=most_terms).min_by(|&a, &b| remainder(a).total_cmp(&remainder(b))))
            .unwrap_or(most_terms);
        let coefficients: Vec<Form> =
            coefficients[..terms].iter().map(|&c| Form::ball(c)).collect();
        let offset = Form { centre: 0.0, ..self.clone() };
        Form::horner(&coefficients, &offset).widened(remainder(terms))
    }
}

/// The tape of `t ↦ f(x + t)`.
struct Univariate {
    tape: Tape,
    program: Vec<Slot>,
    result: Slot,
}

impl Univariate {
    fn new(function: Elementary) -> Univariate {
        let mut tape = Tape::new([true].into_iter());
        let result = tape.apply(function, 0);
        Univariate { program: tape.program([result]), tape, result }
    }

    fn series<T: Number>(&self, x: T, order: usize) -> Vec<T> {
        let mut series = Series::new(&self.tape, order);
        series.set(0, 0, x);
        series.set(0, 1, T::from_ball(Ball::exact(1.0)));
        series.evaluate(&self.tape, &self.program, order);
        series.of(self.result).to_vec()
    }
}
