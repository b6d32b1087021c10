//! The real roots of a polynomial whose coefficients depend on parameters.

use super::{Cell, Cut, Doubt};
use crate::exact::{Poly, Sign, Signs, Symbol, Value, work};
use crate::flint::{Ball, Rational};
use crate::limits::HIGHEST_ROOT_DEGREE;

/// Settles signs, or halts the computation that asked.
pub trait Oracle {
    type Halt: From<Doubt>;

    fn sign(&self, value: &Value) -> Result<Sign, Self::Halt>;

    /// Whether the value has one of the signs, which may need fewer splits than its sign does.
    fn holds(&self, value: &Value, signs: Signs) -> Result<bool, Self::Halt>;

    /// The coefficients, lowest first, without the leading ones that are zero.
    fn trimmed(&self, mut coefficients: Vec<Value>) -> Result<Vec<Value>, Self::Halt> {
        while let Some(leading) = coefficients.last()
            && self.holds(leading, Signs::ZERO)?
        {
            coefficients.pop();
        }
        Ok(coefficients)
    }
}

/// The distinct real roots, in no order, where a formula gives them. The leading coefficient is not zero.
pub fn simple_roots<O: Oracle>(
    oracle: &O,
    coefficients: &[Value],
) -> Result<Option<Vec<Value>>, O::Halt> {
    let defined = |value: Option<Value>| value.ok_or(Doubt::Costly);
    let degree = coefficients.len().saturating_sub(1);
    Ok(Some(match coefficients {
        [] | [_] => Vec::new(),
        [b, a] => vec![defined((-b).over(a))?],
        [c, b, a] => {
            let discriminant = &(b * b) - &(a * c).scaled(&4.into());
            let root = |offset: &Value| defined((offset - b).over(&a.scaled(&2.into())));
            match oracle.sign(&discriminant)? {
                Sign::Less => Vec::new(),
                Sign::Equal => vec![root(&Value::ZERO)?],
                Sign::Greater => {
                    let offset = defined(discriminant.either_sqrt())?;
                    vec![root(&-&offset)?, root(&offset)?]
                }
            }
        }
        _ => {
            // A polynomial in x^n.
            let steps = (2..=degree).rev().filter(|n| degree.is_multiple_of(*n) && degree / n <= 2);
            let is_step =
                |n: &usize| coefficients.iter().enumerate().all(|(i, c)| i % n == 0 || c.is_zero());
            let Some(n) = steps.into_iter().find(is_step) else { return Ok(None) };
            let inner: Vec<_> = coefficients.iter().step_by(n).cloned().collect();
            let mut roots = Vec::new();
            for power in simple_roots(oracle, &inner)?.unwrap_or_default() {
                let nth_root = |value: &Value| defined(value.pow(&Rational::new(1, n as i64)));
                match (oracle.sign(&power)?, n % 2) {
                    (Sign::Equal, _) => roots.push(Value::ZERO),
                    (Sign::Greater, 0) => roots.extend([-&nth_root(&power)?, nth_root(&power)?]),
                    (Sign::Greater, _) => roots.push(nth_root(&power)?),
                    (Sign::Less, 0) => {}
                    (Sign::Less, _) => roots.push(-&nth_root(&-&power)?),
                }
            }
            roots
        }
    }))
}

fn derivative(coefficients: &[Value]) -> Vec<Value> {
    coefficients
        .iter()
        .enumerate()
        .skip(1)
        .map(|(degree, c)| c.scaled(&(degree as i64).into()))
        .collect()
}

/// How many real roots a polynomial with constant coefficients has, if they are all simple.
fn count_roots(coefficients: &[Value], precisions: &[i64]) -> Option<usize> {
    precisions.iter().find_map(|&precision| {
        let balls: Option<Vec<_>> = coefficients.iter().map(|c| c.ball(precision)).collect();
        work::charge_roots(coefficients.len());
        Some(Ball::real_roots(&balls?)?.len())
    })
}

impl Cell {
    /// The real roots of a polynomial in the symbol, in no order and perhaps repeated.
    /// A factor that is zero all over the cell gives none.
    pub fn real_roots(&self, polynomial: &Poly, symbol: Symbol) -> Result<Vec<Value>, Cut> {
        let reduced = self.reduce(&polynomial.clone().into()).ok_or(Doubt::Costly)?;
        let mut roots = Vec::new();
        for (factor, _) in reduced.numerator().factors().factors {
            let coefficients = factor.coefficients(symbol).ok_or(Doubt::Costly)?;
            if coefficients.len() > 1 {
                roots.extend(self.roots_of(coefficients.into_iter().map(Value::from).collect())?);
            }
        }
        Ok(roots)
    }

    fn roots_of(&self, coefficients: Vec<Value>) -> Result<Vec<Value>, Cut> {
        let coefficients = self.trimmed(coefficients)?;
        if let Some(roots) = simple_roots(self, &coefficients)? {
            return Ok(roots);
        }
        if coefficients.len() > HIGHEST_ROOT_DEGREE + 1 {
            return Err(Doubt::Costly.into());
        }
        let roots = |count| {
            // Each root is isolated again when it is first compared.
            (0..count).for_each(|_| work::charge_roots(coefficients.len()));
            Ok((0..count).map(|index| Value::root(&coefficients, index)).collect())
        };
        if coefficients.iter().all(Value::is_constant)
            && let Some(count) = count_roots(&coefficients, &[128])
        {
            return roots(count);
        }
        let x = Symbol::Scratch(0);
        let whole = |coefficients: &[Value]| {
            Value::from(x).plug_into(coefficients).numerator().into_owned()
        };
        let discriminant = whole(&coefficients)
            .resultant(&whole(&derivative(&coefficients)), x)
            .ok_or(Doubt::Costly)?;
        if self.sign(&discriminant.into())?.is_eq() {
            return self.roots_of(self.without_repeats(&coefficients)?);
        }
        // With no multiple root and no loss of degree, the count is the same all over the cell.
        let at_sample =
            coefficients.iter().map(|c| self.at_sample(c)).collect::<Result<Vec<_>, _>>()?;
        roots(count_roots(&at_sample, &[128, 512, 2048]).ok_or(Doubt::Costly)?)
    }

    /// The polynomial divided by its common divisor with its derivative, by Euclid's algorithm.
    fn without_repeats(&self, coefficients: &[Value]) -> Result<Vec<Value>, Cut> {
        let (mut a, mut b) = (coefficients.to_vec(), derivative(coefficients));
        while !b.is_empty() {
            let remainder = self.trimmed(divide(&a, &b).ok_or(Doubt::Costly)?.1)?;
            (a, b) = (b, remainder);
        }
        let quotient = divide(coefficients, &a).filter(|_| a.len() > 1).ok_or(Doubt::Costly)?;
        Ok(quotient.0)
    }
}

/// The quotient and the remainder. `None` if a coefficient grows too large.
fn divide(dividend: &[Value], divisor: &[Value]) -> Option<(Vec<Value>, Vec<Value>)> {
    let (leading, lower) = divisor.split_last()?;
    let (mut remainder, mut quotient) = (dividend.to_vec(), Vec::new());
    while remainder.len() > lower.len() {
        let factor = remainder.pop()?.over(leading).filter(|factor| factor.weight() < 20_000)?;
        let shift = remainder.len() - lower.len();
        for (own, term) in remainder[shift..].iter_mut().zip(lower) {
            *own = &*own - &(&factor * term);
        }
        quotient.push(factor);
    }
    quotient.reverse();
    Some((quotient, remainder))
}
