//! Closed forms for `x' = A·x + f(τ)`, by partial fractions of the Laplace transform.

use super::Quasi;
use super::quasi::Mode;
use crate::exact::{Kinds, Sign, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::limits::{
    HIGHEST_FACTOR_DEGREE, MOST_CLOSED_STATES, MOST_DIVIDED_TERMS, MOST_EXPONENTS,
};
use crate::region::Oracle;
use crate::solve::{Context, Solved, defined};

#[derive(Clone)]
struct Complex(Value, Value);

impl Complex {
    const ZERO: Self = Self(Value::ZERO, Value::ZERO);

    fn plus(&self, other: &Self) -> Self {
        Self(&self.0 + &other.0, &self.1 + &other.1)
    }

    fn times(&self, other: &Self) -> Self {
        Self(
            &(&self.0 * &other.0) - &(&self.1 * &other.1),
            &(&self.0 * &other.1) + &(&self.1 * &other.0),
        )
    }

    fn inverse(&self) -> Option<Self> {
        if self.1.is_zero() {
            return Some(Self(Value::ONE.over(&self.0)?, Value::ZERO));
        }
        let size = &(&self.0 * &self.0) + &(&self.1 * &self.1);
        Some(Self(self.0.over(&size)?, (-&self.1).over(&size)?))
    }
}

/// A real exponent or a conjugate pair, with its multiplicity.
type Exponent = (Complex, usize);

fn product(a: &[Value], b: &[Value]) -> Vec<Value> {
    let coefficient = |degree: usize| {
        (0..a.len().min(degree + 1)).filter_map(|i| Some(&a[i] * b.get(degree - i)?)).sum()
    };
    (0..a.len() + b.len() - 1).map(coefficient).collect()
}

fn apply(matrix: &[Vec<Value>], vector: &[Value]) -> Vec<Value> {
    matrix.iter().map(|row| row.iter().zip(vector).map(|(a, x)| a * x).sum()).collect()
}

/// By Faddeev and LeVerrier; lowest coefficient first.
fn characteristic_polynomial(matrix: &[Vec<Value>]) -> Option<Vec<Value>> {
    let size = matrix.len();
    let mut coefficients = vec![Value::ONE];
    let mut columns = vec![vec![Value::ZERO; size]; size];
    for step in 1..=size {
        for (index, column) in columns.iter_mut().enumerate() {
            column[index] = &column[index] + &coefficients[step - 1];
            *column = apply(matrix, column);
        }
        let trace: Value = (0..size).map(|index| columns[index][index].clone()).sum();
        coefficients.push(
            Some(trace)
                .filter(|trace| trace.weight() < 500)?
                .scaled(&Rational::new(-1, step as i64)),
        );
    }
    coefficients.reverse();
    Some(coefficients)
}

/// The roots of one factor, each as often as it occurs, and one of each conjugate pair.
fn roots(context: &Context, factor: &[Value]) -> Solved<Option<Vec<Complex>>> {
    let real = |value| Complex(value, Value::ZERO);
    Ok(Some(match factor {
        [] | [_] => Vec::new(),
        [b, a] => vec![real(defined((-b).over(a))?)],
        [c, b, a] => {
            let twice = a.scaled(&2.into());
            let (centre, discriminant) =
                (defined((-b).over(&twice))?, &(b * b) - &(a * c).scaled(&4.into()));
            let offset =
                |square: &Value| defined(square.either_sqrt().and_then(|root| root.over(&twice)));
            match context.sign(&discriminant)? {
                Sign::Less => vec![Complex(centre, offset(&-&discriminant)?)],
                Sign::Equal => vec![real(centre); 2],
                Sign::Greater => vec![
                    real(&centre - &offset(&discriminant)?),
                    real(&centre + &offset(&discriminant)?),
                ],
            }
        }
        [c, x, b, y, a] if x.is_zero() && y.is_zero() => {
            let mut all = Vec::new();
            for Complex(square, imaginary) in
                roots(context, &[c.clone(), b.clone(), a.clone()])?.unwrap_or_default()
            {
                if !imaginary.is_zero() {
                    // (u + iv)² = p + iq gives u², v² = (|p + iq| ± p)/2.
                    let size = defined(c.over(a).and_then(|product| product.sqrt()))?;
                    let half_root = |twice: Value| defined(twice.scaled(&Rational::HALF).sqrt());
                    let (u, v) = (half_root(&size + &square)?, half_root(&size - &square)?);
                    return Ok(Some(vec![Complex(-&u, v.clone()), Complex(u, v)]));
                }
                all.extend(
                    roots(context, &[-&square, Value::ZERO, Value::ONE])?.unwrap_or_default(),
                );
            }
            all
        }
        _ if factor.len() > HIGHEST_FACTOR_DEGREE + 1
            || factor.iter().any(|c| c.has(Kinds::SYMBOL)) =>
        {
            return Ok(None);
        }
        _ => {
            let found = context.roots(factor.to_vec())?.unwrap_or_default();
            let mut rest = factor.to_vec();
            for root in &found {
                // Synthetic division by (s - root).
                (0..rest.len() - 1)
                    .rev()
                    .for_each(|index| rest[index] = &rest[index] + &(root * &rest[index + 1]));
                rest.remove(0);
            }
            let Some(others) =
                (rest.len() <= 3).then(|| roots(context, &rest)).transpose()?.flatten()
            else {
                return Ok(None);
            };
            found.into_iter().map(real).chain(others).collect()
        }
    }))
}

/// Adds an exponent, or raises the multiplicity of an equal one as `join` says.
fn insert(
    context: &Context,
    exponents: &mut Vec<Exponent>,
    (root, count): Exponent,
    join: fn(usize, usize) -> usize,
) -> Solved<()> {
    for (own, own_count) in exponents.iter_mut() {
        let gap = || &(&own.1 * &own.1) - &(&root.1 * &root.1);
        if own.1.is_zero() == root.1.is_zero()
            && context.holds(&(&own.0 - &root.0), Signs::ZERO)?
            && context.holds(&gap(), Signs::ZERO)?
        {
            *own_count = join(*own_count, count);
            return Ok(());
        }
    }
    exponents.push((root, count));
    Ok(())
}

/// The exponents of a polynomial in d/dτ that annihilates the solution.
fn exponents(
    context: &Context,
    matrix: &[Vec<Value>],
    forcing: &[Value],
) -> Solved<Option<Vec<Exponent>>> {
    let mut exponents = Vec::new();
    for function in forcing {
        let Some(quasi) = Quasi::parse(function) else { return Ok(None) };
        for Mode { rate, frequency, degree, .. } in quasi.modes {
            let frequency =
                if context.holds(&frequency, Signs::ZERO)? { Value::ZERO } else { frequency };
            insert(context, &mut exponents, (Complex(rate, frequency), degree + 1), usize::max)?;
        }
    }
    let Some(characteristic) = characteristic_polynomial(matrix) else { return Ok(None) };
    let s = Symbol::Elapsed;
    for (factor, multiplicity) in
        Value::from(s).plug_into(&characteristic).numerator().factors().factors
    {
        let factor: Vec<_> =
            factor.coefficients(s).unwrap_or_default().into_iter().map(Value::from).collect();
        let Some(found) = roots(context, &factor)? else { return Ok(None) };
        for root in found {
            insert(context, &mut exponents, (root, multiplicity as usize), |a, b| a + b)?;
        }
    }
    Ok(Some(exponents).filter(|exponents| {
        exponents.iter().map(|(_, count)| count).sum::<usize>() <= MOST_EXPONENTS
    }))
}

/// The first `count` Taylor coefficients of a real polynomial about a point.
fn taylor(polynomial: &[Value], at: &Complex, count: usize) -> Vec<Complex> {
    let mut shifted: Vec<_> = polynomial.iter().map(|c| Complex(c.clone(), Value::ZERO)).collect();
    for done in 0..count.min(shifted.len()) {
        (done..shifted.len() - 1)
            .rev()
            .for_each(|index| shifted[index] = shifted[index].plus(&at.times(&shifted[index + 1])));
    }
    shifted.resize(count, Complex::ZERO);
    shifted
}

/// The inverse Laplace transform of `numerator / annihilator`.
fn invert(numerator: &[Value], annihilator: &[Value], exponents: &[Exponent]) -> Option<Value> {
    let mut modes = Vec::new();
    for (root, count) in exponents {
        let below = taylor(annihilator, root, 2 * count).split_off(*count);
        let (mut series, scale) = (taylor(numerator, root, *count), below[0].inverse()?);
        let negative = Complex((-1).into(), Value::ZERO);
        for index in 0..*count {
            let known = (0..index)
                .fold(Complex::ZERO, |sum, j| sum.plus(&series[j].times(&below[index - j])));
            series[index] = series[index].plus(&known.times(&negative)).times(&scale);
        }
        let mut weight = Rational::from(if root.1.is_zero() { 1 } else { 2 });
        for (degree, Complex(real, imaginary)) in series.into_iter().rev().enumerate() {
            weight = &weight / &(degree.max(1) as i64).into();
            modes.push(Mode {
                rate: root.0.clone(),
                frequency: root.1.clone(),
                degree,
                cos: real.scaled(&weight),
                sin: imaginary.scaled(&-&weight),
            });
        }
    }
    Some(Quasi { modes }.to_value())
}

/// The states as functions of the elapsed time, if the forcing and the exponents allow.
pub fn solve(
    context: &Context,
    matrix: &[Vec<Value>],
    forcing: &[Value],
    start: &[Value],
) -> Solved<Option<Vec<Value>>> {
    let divided = start
        .iter()
        .chain(forcing)
        .filter(|value| value.denominator().is_some_and(|below| below.terms().len() > 1));
    if matrix.len() > MOST_CLOSED_STATES
        || divided.map(Value::terms).sum::<usize>() > MOST_DIVIDED_TERMS
    {
        return Ok(None);
    }
    let Some(exponents) = exponents(context, matrix, forcing)? else { return Ok(None) };
    let mut annihilator = vec![Value::ONE];
    for (Complex(real, imaginary), count) in &exponents {
        let factor = match imaginary.is_zero() {
            true => vec![-real, Value::ONE],
            false => vec![
                &(real * real) + &(imaginary * imaginary),
                real.scaled(&(-2).into()),
                Value::ONE,
            ],
        };
        annihilator =
            (0..*count).fold(annihilator, |annihilator, _| product(&annihilator, &factor));
    }
    let order = annihilator.len() - 1;
    let (mut jets, mut forcing) = (vec![start.to_vec()], forcing.to_vec());
    while jets.len() < order {
        let mut next = apply(matrix, &jets[jets.len() - 1]);
        for (entry, function) in next.iter_mut().zip(&mut forcing) {
            *entry = &*entry + &defined(function.at(Symbol::Elapsed, &Value::ZERO))?;
            *function = defined(function.derivative(Symbol::Elapsed))?;
        }
        jets.push(next);
    }
    let state = |index: usize| {
        // The polynomial part of annihilator(s) · Σ x⁽ᵏ⁾(0)/s^(k+1).
        let coefficient = |degree: usize| {
            (0..order - degree).map(|k| &annihilator[degree + k + 1] * &jets[k][index]).sum()
        };
        invert(&(0..order).map(coefficient).collect::<Vec<_>>(), &annihilator, &exponents)
    };
    Ok((0..start.len()).map(state).collect())
}

/// The integral from zero of a polynomial, or of a polynomial over a linear function.
pub fn integral(function: &Value) -> Option<Value> {
    let time = Value::from(Symbol::Elapsed);
    let of_polynomial = |coefficients: &[Value]| {
        let raised = coefficients
            .iter()
            .enumerate()
            .map(|(degree, c)| c.scaled(&Rational::new(1, degree as i64 + 1)));
        time.plug_into(&[Value::ZERO].into_iter().chain(raised).collect::<Vec<_>>())
    };
    if let Some(coefficients) = function.coefficients(Symbol::Elapsed) {
        return Some(of_polynomial(&coefficients));
    }
    let [offset, slope] = Value::from(function.denominator()?.clone())
        .coefficients(Symbol::Elapsed)?
        .try_into()
        .ok()?;
    let pole = (-&offset).over(&slope).filter(|_| slope.evident_sign().is_some_and(Sign::is_ne))?;
    let mut rest = Value::from(function.numerator().into_owned())
        .over(&slope)?
        .coefficients(Symbol::Elapsed)?;
    (0..rest.len() - 1)
        .rev()
        .for_each(|index| rest[index] = &rest[index] + &(&pole * &rest[index + 1]));
    let residue = rest.remove(0);
    Some(&of_polynomial(&rest) + &(&residue * &(&Value::ONE - &time.over(&pole)?).log()?))
}
