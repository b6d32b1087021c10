//! Exact values as forms, without the losses that a normal form brings to floating point.
//!
//! A normal form multiplies out `(x - 300)^3`, splits `Exp(a - b)` into factors that overflow, and
//! may have huge coefficients that nearly cancel. Each is undone here before anything is rounded.

use inari::Interval;
use rustc_hash::FxHashMap;

use crate::enclose::form::Form;
use crate::exact::{
    Arithmetic, Generator, Kind, Kinds, Monomial, Poly, Power, Symbol, Value, point,
};
use crate::flint::{Ball, Rational};
use crate::model::Function;

/// The precisions, in bits, at which a constant is tried.
const PRECISIONS: [i64; 6] = [128, 512, 2048, 8192, 32_768, 131_072];
/// Coefficients beyond this size or its inverse are scaled, so that their products stay in range.
const EXTREME: f64 = 1e150;
/// A polynomial whose terms are this many times its value is expanded about the centre instead.
const CANCELLATION: f64 = 1e3;
/// The heaviest value that is expanded about the centre.
const HEAVIEST_SHIFTED: u64 = 2000;

/// A constant at whatever precision its cancellation needs. `None` if it may be undefined.
fn precise_ball(constant: &Value) -> Option<Ball> {
    let mut best = None;
    for ball in PRECISIONS.into_iter().filter_map(|precision| constant.ball(precision)) {
        let is_final = ball.accurate_bits() > 55 || ball.to_interval().mag() < 1e-300;
        best = Some(ball);
        if is_final {
            break;
        }
    }
    best
}

/// An enclosure of a constant that is a few ulps wide.
pub(super) fn rounded(constant: &Value) -> Interval {
    match constant.as_rational() {
        Some(number) => number.enclosure(),
        None => precise_ball(constant).map_or(Interval::ENTIRE, |ball| ball.to_interval()),
    }
}

/// A value as a form. `leaves` gives the symbols, the functions and the roots without a formula.
pub(super) fn form_of(value: &Value, leaves: &mut impl Arithmetic<Number = Form>) -> Option<Form> {
    if value.is_constant() {
        return Some(Form::constant(rounded(value)));
    }
    let mut rounding = Rounding::new(leaves);
    let plain = rounding.value(value);
    if !rounding.has_cancelled
        || value.has(Kinds::ROOT | Kinds::STEP)
        || value.weight() > HEAVIEST_SHIFTED
    {
        return plain;
    }
    let shifted = Rounding::new(leaves).about_centre(value);
    plain.into_iter().chain(shifted).min_by(|a, b| a.error().total_cmp(&b.error()))
}

/// `form · Exp(exponent + scale)`.
struct Part {
    form: Form,
    exponent: Value,
    scale: f64,
}

struct Rounding<'a, A> {
    leaves: &'a mut A,
    known: FxHashMap<(Generator, Power), Form>,
    /// Whether the terms of some nonlinear polynomial were far larger than their sum.
    has_cancelled: bool,
}

impl<'a, A: Arithmetic<Number = Form>> Rounding<'a, A> {
    fn new(leaves: &'a mut A) -> Self {
        Self { leaves, known: FxHashMap::default(), has_cancelled: false }
    }

    /// Writes each symbol as its centre plus an offset, in exact arithmetic, and evaluates that.
    fn about_centre(mut self, value: &Value) -> Option<Form> {
        let mut centres = FxHashMap::default();
        for symbol in value.symbols() {
            let form = self.leaves.symbol(symbol)?;
            let centre = form.rough_range().mid();
            let offset = &form - &Form::constant(point(centre));
            self.known.insert((Generator::Symbol(symbol), Power::ONE), offset);
            centres.insert(symbol, Value::from(Rational::from_f64(centre)?));
        }
        let moved = |symbol: Symbol| Some(centres.get(&symbol)? + &symbol.into());
        self.value(&value.substitute(Kinds::SYMBOL, moved)?)
    }

    fn value(&mut self, value: &Value) -> Option<Form> {
        if value.is_constant() {
            return Some(Form::constant(rounded(value)));
        }
        let above = self.parts(&value.numerator())?;
        let Some(below) = value.denominator() else {
            return self.sum(&above, &Value::ZERO, 0.0);
        };
        // Both sides are divided by the largest exponential below, so that neither overflows.
        let below = self.parts(below)?;
        let largest = self.largest(&below)?;
        let above = self.sum(&above, &largest.exponent, largest.scale)?;
        above.divide(&self.sum(&below, &largest.exponent, largest.scale)?)
    }

    /// The logarithm, with the largest exponential taken out of a sum of them.
    fn logarithm(&mut self, argument: &Value) -> Option<Form> {
        if argument.denominator().is_some() {
            return self.value(argument)?.call(Function::Log);
        }
        let parts = self.parts(&argument.numerator())?;
        let Part { exponent, scale, .. } = self.largest(&parts)?;
        let rest = self.sum(&parts, exponent, *scale)?.call(Function::Log)?;
        Some(&(&self.value(exponent)? + &Form::constant(point(*scale))) + &rest)
    }

    fn largest<'p>(&mut self, parts: &'p [Part]) -> Option<&'p Part> {
        let mut sizes = Vec::new();
        for part in parts {
            sizes.push((self.value(&part.exponent)?.rough_range().mid() + part.scale, part));
        }
        sizes.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, part)| part)
    }

    /// The sum of the parts, over `Exp(exponent + scale)`.
    fn sum(&mut self, parts: &[Part], exponent: &Value, scale: f64) -> Option<Form> {
        let mut sum = Form::default();
        for part in parts {
            let (exponent, scale) = (&part.exponent - exponent, point(part.scale) - point(scale));
            sum = match exponent.is_zero() && scale.mag() == 0.0 {
                true => &sum + &part.form,
                false => {
                    let argument = &self.value(&exponent)? + &Form::constant(scale);
                    &sum + &(&part.form * &argument.call(Function::Exp)?)
                }
            };
        }
        Some(sum)
    }

    /// One part for each product of exponentials that hold symbols.
    fn parts(&mut self, poly: &Poly) -> Option<Vec<Part>> {
        let varies = |generator: &Generator| !generator.symbols().is_empty();
        let argument = |(generator, power): &(Generator, Power)| match generator.kind() {
            Some(Kind::Exp(x)) => x.scaled(&power.to_rational()),
            _ => Value::ZERO,
        };
        let mut parts = Vec::new();
        for (exponentials, rest) in poly.grouped(|own| own.is_exponential() && varies(own)) {
            let (monomials, coefficients): (Vec<_>, Vec<_>) =
                rest.grouped(varies).into_iter().map(|(key, own)| (key, Value::from(own))).unzip();
            let (coefficients, scale) = scaled(&coefficients)?;
            let terms: Vec<_> = monomials.into_iter().zip(coefficients).collect();
            let (form, size) = self.terms(&terms, 0)?;
            let is_nonlinear = |(monomial, _): &(Monomial, _)| {
                !matches!(monomial.factors(), [] | [(_, Power::ONE)])
            };
            self.has_cancelled |=
                size > CANCELLATION * form.rough_range().mag() && terms.iter().any(is_nonlinear);
            let exponent = exponentials.factors().iter().map(argument).sum();
            parts.push(Part { form, exponent, scale });
        }
        Some(parts)
    }

    /// The sum of terms that agree in their first `shared` factors, without those, by Horner's
    /// rule. Beside it comes the sum of the terms' sizes.
    fn terms(&mut self, terms: &[(Monomial, Interval)], shared: usize) -> Option<(Form, f64)> {
        let (mut sum, mut size) = (Form::default(), 0.0);
        for run in terms.chunk_by(|a, b| a.0.factors().get(shared) == b.0.factors().get(shared)) {
            let (monomial, coefficient) = &run[0];
            let (part, part_size) = match monomial.factors().get(shared) {
                None => (Form::constant(*coefficient), coefficient.mag()),
                Some((generator, power)) => {
                    let factor = self.factor(generator, *power)?;
                    let factor_size = factor.rough_range().mag();
                    match run {
                        [_] if monomial.factors().len() == shared + 1
                            && *coefficient == point(1.0) =>
                        {
                            (factor, factor_size)
                        }
                        _ => {
                            let (rest, rest_size) = self.terms(run, shared + 1)?;
                            (&rest * &factor, rest_size * factor_size)
                        }
                    }
                }
            };
            (sum, size) = (&sum + &part, size + part_size);
        }
        Some((sum, size))
    }

    fn factor(&mut self, generator: &Generator, power: Power) -> Option<Form> {
        let key = (generator.clone(), power);
        if let Some(known) = self.known.get(&key) {
            return Some(known.clone());
        }
        let form = match generator {
            _ if power != Power::ONE => {
                let base = self.factor(generator, Power::ONE)?;
                self.leaves.pow(&base, &power.to_rational())?
            }
            Generator::Pi => self.leaves.pi(),
            Generator::Symbol(symbol) => self.leaves.symbol(*symbol)?,
            Generator::Compound(compound) => match &compound.kind {
                Kind::Radical(base) => self.value(&base.clone().into())?,
                Kind::Raised { base, exponent } => {
                    let base = self.value(&base.clone().into())?;
                    self.leaves.pow(&base, exponent)?
                }
                Kind::Log(x) => self.logarithm(x)?,
                Kind::Sin(x) => self.value(x)?.call(Function::Sin)?,
                Kind::Cos(x) => self.value(x)?.call(Function::Cos)?,
                Kind::Atan(x) => self.value(x)?.call(Function::Atan)?,
                Kind::Acos { cos, .. } => self.value(cos)?.call(Function::Acos)?,
                Kind::Floor(x) => self.value(x)?.call(Function::Floor)?,
                _ => self.leaves.special(compound)?,
            },
        };
        self.known.insert(key, form.clone());
        Some(form)
    }
}

/// Enclosures of constants over `Exp(scale)`, with a scale of zero unless they are extreme.
fn scaled(constants: &[Value]) -> Option<(Vec<Interval>, f64)> {
    let plain: Vec<Interval> = constants.iter().map(rounded).collect();
    let largest = plain.iter().fold(0.0, |largest, range| range.mag().max(largest));
    if (1.0 / EXTREME..EXTREME).contains(&largest) {
        return Some((plain, 0.0));
    }
    let balls: Vec<Ball> = constants.iter().map(precise_ball).collect::<Option<_>>()?;
    let logarithm = |ball: &Ball| ball.mul(ball).log().to_interval().sup() / 2.0;
    let Some(scale) = balls.iter().map(logarithm).filter(|log| log.is_finite()).reduce(f64::max)
    else {
        return Some((plain, 0.0));
    };
    let factor = Ball::float(-scale, PRECISIONS[0]).exp();
    Some((balls.iter().map(|ball| ball.mul(&factor).to_interval()).collect(), scale))
}
