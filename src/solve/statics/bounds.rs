//! Bounds on the solutions of a few polynomial equations, by resultants.
//!
//! Curves with a common asymptote cannot be told apart far out by intervals, but can by algebra.

use inari::Interval;

use super::form::{Atom, Atoms, Claim};
use super::settle::{atom_value, value_of};
use crate::exact::{Poly, Symbol, Value, between, point};
use crate::model::Comparison;

/// The degree of iterated resultants grows too fast for more.
pub const MAX_VARIABLES: usize = 4;
const MAX_WEIGHT: u64 = 3000;
const MAX_EXPONENT: u32 = 32;

/// A box with every solution in its interior. It is unbounded where elimination fails.
pub fn enclosing_box(atoms: &Atoms, claims: &[Claim], variables: usize) -> Vec<Interval> {
    let equations = polynomial_equations(atoms, claims, variables);
    let symbols = (0..variables as u32).map(Symbol::Parameter);
    let bound = |kept: Symbol| {
        let others = symbols.clone().filter(|&other| other != kept);
        let univariate = others.fold(equations.clone(), eliminate);
        let radii = univariate.iter().filter_map(|poly| root_radius(poly, kept));
        let radius = radii.fold(f64::INFINITY, f64::min) + 1.0;
        between(-radius, radius)
    };
    symbols.clone().map(bound).collect()
}

/// The numerators of those equations that are rational in the variables.
fn polynomial_equations(atoms: &Atoms, claims: &[Claim], variables: usize) -> Vec<Poly> {
    let forms = claims.iter().filter(|to| to.comparison == Comparison::Equal).map(|to| &to.form);
    let unknown = vec![None; variables];
    let (mut constants, mut values) = (Vec::new(), Vec::<Option<Value>>::new());
    for (atom, used) in atoms.list().iter().zip(atoms.used_by(forms.clone())) {
        let light = |value: &Value| value.weight() <= MAX_WEIGHT / 10;
        let operand = |form| value_of(form, &values).filter(light);
        let rational = || match atom {
            Atom::Variable(index) => Some(Symbol::Parameter(*index as u32).into()),
            Atom::Product(a, b) => Some(&operand(a)? * &operand(b)?),
            Atom::Quotient(a, b) => operand(a)?.over(&operand(b)?),
            Atom::Power(a, n, 1) if n.unsigned_abs() <= MAX_EXPONENT => operand(a)
                .filter(|base| base.weight() * u64::from(n.unsigned_abs()) <= 100)?
                .powi((*n).into()),
            _ => None,
        };
        let constant = used.then(|| atom_value(atom, &constants, &unknown)).flatten().filter(light);
        let value = constant.clone().or_else(|| used.then(rational).flatten());
        constants.push(constant);
        values.push(value);
    }
    forms.filter_map(|form| Some(value_of(form, &values)?.numerator().into_owned())).collect()
}

/// Polynomials without the symbol that vanish wherever all the given ones do.
fn eliminate(polys: Vec<Poly>, symbol: Symbol) -> Vec<Poly> {
    let (mut with, mut without): (Vec<_>, Vec<_>) =
        polys.into_iter().partition(|poly| poly.mentions(symbol));
    with.sort_by_cached_key(|poly| poly.coefficients(symbol).map(|all| all.len()));
    if let Some((pivot, others)) = with.split_first() {
        let resultants = others.iter().filter_map(|other| pivot.resultant(other, symbol));
        let is_usable =
            |poly: &Poly| !poly.is_zero() && Value::from(poly.clone()).weight() <= MAX_WEIGHT;
        without.extend(resultants.filter(is_usable));
    }
    without
}

/// Fujiwara's bound: no root exceeds `2·max |aₙ₋ₖ / aₙ|^(1/k)`.
fn root_radius(poly: &Poly, symbol: Symbol) -> Option<f64> {
    let enclosure = |coefficient: Poly| Value::from(coefficient).enclosure();
    let coefficients: Vec<_> = poly.coefficients(symbol)?.into_iter().map(enclosure).collect();
    let (leading, lower) = coefficients.split_last()?;
    if leading.contains(0.0) || !coefficients.iter().all(|x| x.is_common_interval()) {
        return None;
    }
    let size = |(&coefficient, k): (&Interval, u32)| {
        let ratio = (coefficient / *leading).abs().max(point(1.0));
        2.0 * ratio.pow(point(k.into()).recip()).sup()
    };
    Some(lower.iter().rev().zip(1..).map(size).fold(0.0, f64::max))
}
