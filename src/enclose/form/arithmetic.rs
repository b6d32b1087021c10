//! Sums and products of forms. Whatever is rounded or dropped goes to the remainder.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use smallvec::SmallVec;

use super::basis::{Basis, Exponents};
use super::product::sum_of_products;
use super::{Form, Symbol, norm_of};
use crate::enclose::taylor::{Ball, Elementary, Number, TINY, above, two_sum};

impl Form {
    /// Rewrites the forms over the same parameters, so that no later operation has to.
    pub(in crate::enclose) fn align(forms: &mut [&mut Form]) {
        let all = union(forms.iter().map(|form| &**form));
        for form in forms.iter_mut().filter(|form| !form.terms.is_empty()) {
            **form = form.lifted(&all).into_owned();
        }
    }

    /// The polynomial with these coefficients, lowest first, at `at`.
    pub(in crate::enclose) fn horner(coefficients: &[Form], at: &Form) -> Form {
        let mut polynomials = coefficients.iter().filter(|form| !form.terms.is_empty());
        match polynomials.next() {
            Some(first)
                if at.has_no_symbols()
                    && polynomials.all(|own| own.parameters == first.parameters) =>
            {
                Form::at_number(coefficients, Ball::new(at.centre, at.remainder), first)
            }
            _ => coefficients.iter().rev().fold(Form::default(), |sum, next| &(&sum * at) + next),
        }
    }

    /// The same at a number, in place, for coefficients with the parameters of `like`.
    fn at_number(coefficients: &[Form], at: Ball, like: &Form) -> Form {
        let length = coefficients.iter().map(|form| form.terms.len()).max().unwrap_or(0);
        let (mut terms, mut noise) = (vec![0.0; length], Vec::new());
        // The sum of the sizes of the parts with symbols, and what the error of `at` makes of them.
        let (mut size, mut lost) = (0.0, 0.0);
        for next in coefficients.iter().rev() {
            let (shared, rest) = terms.split_at_mut(next.terms.len());
            for (sum, term) in shared.iter_mut().zip(&next.terms) {
                *sum = f64::mul_add(*sum, at.mid(), *term);
            }
            rest.iter_mut().for_each(|sum| *sum *= at.mid());
            noise = merged(&noise, at.mid(), &next.noise, 1.0);
            let grown = above(size * at.mid().abs() + next.spread() + next.noise_norm(), 4);
            lost = above(lost * at.mag() + size * at.rad() + grown * f64::EPSILON, 6);
            size = above(grown * (1.0 + 2.0 * f64::EPSILON), 1);
        }
        let centres = coefficients.iter().map(|form| Ball::new(form.centre, form.remainder));
        let centre = Ball::horner(centres, at);
        let (parameters, remainder) = (like.parameters.clone(), above(centre.rad() + lost, 1));
        match centre.is_finite() && remainder.is_finite() {
            true => Form { centre: centre.mid(), parameters, terms, noise, remainder },
            false => Form::ball(Ball::UNDEFINED),
        }
    }

    /// The same by way of the expansion about the centre of `at`. Noise times a power of `at`
    /// becomes a remainder, in which terms of opposite signs could no longer cancel.
    pub(in crate::enclose) fn horner_about_centre(coefficients: &[Form], at: &Form) -> Form {
        if at.centre == 0.0 || at.bound().rad() < 1e-3 * at.centre.abs() {
            return Form::horner(coefficients, at);
        }
        let (mut shifted, centre) = (coefficients.to_vec(), Form::exact(at.centre));
        for done in 1..shifted.len() {
            for k in (done..shifted.len()).rev() {
                shifted[k - 1] = &shifted[k - 1] + &(&shifted[k] * &centre);
            }
        }
        Form::horner(&shifted, &Form { centre: 0.0, ..at.clone() })
    }

    /// The same number over more parameters, and so perhaps of lower degree.
    fn lifted(&self, parameters: &[u32]) -> Cow<'_, Form> {
        if self.parameters.as_slice() == parameters {
            return Cow::Borrowed(self);
        }
        let places: Vec<usize> =
            self.parameters.iter().map(|index| parameters.partition_point(|p| p < index)).collect();
        let place_of = |monomial: usize| {
            if monomial < places.len() {
                return Some(places[monomial]);
            }
            let (target, own) = (Basis::of(parameters.len())?, self.basis()?);
            let mut exponents = Exponents::default();
            for (&place, &exponent) in places.iter().zip(&own.exponents[monomial]) {
                exponents[place] = exponent;
            }
            target.places.get(&exponents).copied()
        };
        let (mut terms, mut dropped) = (Vec::new(), Vec::new());
        for (monomial, &term) in self.terms.iter().enumerate() {
            match place_of(monomial) {
                Some(place) => {
                    terms.resize(terms.len().max(place + 1), 0.0);
                    terms[place] = term;
                }
                None => dropped.push(term),
            }
        }
        let noise = self.noise.clone();
        let form = Form { parameters: parameters.into(), terms, noise, ..*self };
        Cow::Owned(form.widened(norm_of(&dropped)))
    }

    /// Applies `operation` to the two forms, written over the same parameters.
    fn with_aligned(&self, other: &Form, operation: impl Fn(&Form, &Form) -> Form) -> Form {
        if self.terms.is_empty() || other.terms.is_empty() || self.parameters == other.parameters {
            return operation(self, other);
        }
        let all = union([self, other].into_iter());
        operation(&self.lifted(&all), &other.lifted(&all))
    }

    /// The parts of `x·self + y·other` that have symbols, rounded twice and with no remainder yet.
    fn combined(&self, x: f64, other: &Form, y: f64) -> Form {
        let ((long, x_long), (short, x_short)) = match self.terms.len() >= other.terms.len() {
            true => ((self, x), (other, y)),
            false => ((other, y), (self, x)),
        };
        let mut terms: Vec<f64> = long.terms.iter().map(|term| term * x_long).collect();
        for (sum, term) in terms.iter_mut().zip(&short.terms) {
            *sum = term.mul_add(x_short, *sum);
        }
        let noise = merged(&self.noise, x, &other.noise, y);
        let parameters = SmallVec::from_slice(&long.parameters);
        Form { parameters, terms, noise, ..Form::default() }
    }

    fn sum(&self, other: &Form, sign: f64) -> Form {
        let mut sum = self.combined(1.0, other, sign);
        let (centre, mut error) = two_sum(self.centre, sign * other.centre);
        error = error.abs();
        if !self.has_no_symbols() && !other.has_no_symbols() {
            error += (sum.spread() + sum.noise_norm()) * f64::EPSILON;
        }
        sum.centre = centre;
        sum.remainder = match (self.remainder, other.remainder, error) {
            (only, 0.0, 0.0) | (0.0, only, 0.0) => only,
            (a, b, error) => above(a + b + error, 5),
        };
        sum
    }

    /// The product with a number that has no symbols.
    fn scaled(&self, factor: Ball) -> Form {
        let (by, centre) = (factor.mid(), self.centre * factor.mid());
        let varying = self.spread() + self.noise_norm();
        let rounding = self.centre.mul_add(by, -centre).abs() + varying * by.abs() * f64::EPSILON;
        let remainder = by.abs() * self.remainder
            + (self.centre.abs() + varying + self.remainder) * factor.rad()
            + rounding;
        let is_exact = self.has_no_symbols() && self.remainder == 0.0 && factor.rad() == 0.0;
        Form {
            centre,
            parameters: self.parameters.clone(),
            terms: self.terms.iter().map(|term| term * by).collect(),
            noise: self.noise.iter().map(|&(symbol, weight)| (symbol, weight * by)).collect(),
            remainder: match is_exact && remainder == 0.0 && centre.abs() >= TINY.sqrt() {
                true => 0.0,
                false => above(remainder, 8),
            },
        }
    }
}

fn union<'a>(forms: impl Iterator<Item = &'a Form>) -> Vec<u32> {
    let in_use = forms.filter(|form| !form.terms.is_empty());
    let mut all: Vec<u32> = in_use.flat_map(|form| form.parameters.iter().copied()).collect();
    all.sort_unstable();
    all.dedup();
    all
}

pub(super) fn has_same_symbols(a: &[(Symbol, f64)], b: &[(Symbol, f64)]) -> bool {
    a.len() == b.len() && a.iter().zip(b).fold(0, |differs, (a, b)| differs | (a.0 ^ b.0)) == 0
}

pub(super) fn merged(
    a: &[(Symbol, f64)],
    x: f64,
    b: &[(Symbol, f64)],
    y: f64,
) -> Vec<(Symbol, f64)> {
    if has_same_symbols(a, b) {
        return a.iter().zip(b).map(|(a, b)| (a.0, a.1.mul_add(x, b.1 * y))).collect();
    }
    let mut sum = Vec::with_capacity(a.len().max(b.len()) + 4 * a.len().min(b.len()).min(1));
    let (mut i, mut j) = (0, 0);
    while i < a.len() && j < b.len() {
        let order = a[i].0.cmp(&b[j].0);
        sum.push(match order {
            Ordering::Less => (a[i].0, a[i].1 * x),
            Ordering::Greater => (b[j].0, b[j].1 * y),
            Ordering::Equal => (a[i].0, a[i].1.mul_add(x, b[j].1 * y)),
        });
        i += usize::from(order.is_le());
        j += usize::from(order.is_ge());
    }
    sum.extend(a[i..].iter().map(|&(symbol, weight)| (symbol, weight * x)));
    sum.extend(b[j..].iter().map(|&(symbol, weight)| (symbol, weight * y)));
    sum
}

impl Add for &Form {
    type Output = Form;

    fn add(self, other: &Form) -> Form {
        self.with_aligned(other, |a, b| a.sum(b, 1.0))
    }
}

impl Sub for &Form {
    type Output = Form;

    fn sub(self, other: &Form) -> Form {
        self.with_aligned(other, |a, b| a.sum(b, -1.0))
    }
}

impl Mul for &Form {
    type Output = Form;

    fn mul(self, other: &Form) -> Form {
        if (self.is_zero() && other.is_finite()) || (other.is_zero() && self.is_finite()) {
            return Form::default();
        }
        match (self, other) {
            (form, factor) | (factor, form) if factor.has_no_symbols() => {
                form.scaled(Ball::new(factor.centre, factor.remainder))
            }
            _ => self.with_aligned(other, |a, b| sum_of_products(&[(a, b)])),
        }
    }
}

impl Neg for &Form {
    type Output = Form;

    fn neg(self) -> Form {
        &Form::default() - self
    }
}

impl Number for Form {
    fn from_ball(ball: Ball) -> Form {
        Form::ball(ball)
    }

    fn plus(&self, other: &Form) -> Form {
        self + other
    }

    fn minus(&self, other: &Form) -> Form {
        self - other
    }

    fn negated(&self) -> Form {
        -self
    }

    fn times(&self, other: &Form) -> Form {
        self * other
    }

    fn squared(&self) -> Form {
        let mut square = self * self;
        // The product allowed ±error² for a square, which lies in error²/2 ± error²/2.
        let shift = 0.499_999 * self.error().powi(2);
        if shift > 1e-3 * square.remainder && shift > TINY {
            square.remainder = above(square.remainder - shift, 1);
            square = &square + &Form::exact(shift);
        }
        square
    }

    fn over(&self, divisor: usize) -> Form {
        match divisor {
            1 => self.clone(),
            _ if divisor.is_power_of_two() => self * &Form::exact(1.0 / divisor as f64),
            _ => self * &Form::ball(Ball::exact(1.0).over(divisor)),
        }
    }

    fn convolution(a: &[Form], b: &[Form]) -> Form {
        let vanishes = |x: &Form, y: &Form| x.is_zero() && y.is_finite();
        let pairs: SmallVec<[(&Form, &Form); 16]> = (a.iter().zip(b.iter().rev()))
            .filter(|(x, y)| !vanishes(x, y) && !vanishes(y, x))
            .collect();
        let mut polynomials = a.iter().chain(b).filter(|form| !form.terms.is_empty());
        let first = polynomials.next();
        let is_aligned =
            polynomials.all(|own| first.is_some_and(|f| f.parameters == own.parameters));
        match pairs.len() > 1 && is_aligned {
            true => sum_of_products(&pairs),
            false => pairs.iter().fold(Form::default(), |sum, &(x, y)| &sum + &(x * y)),
        }
    }

    fn apply(&self, function: Elementary) -> Form {
        self.elementary(function).unwrap_or(Form::ball(Ball::UNDEFINED))
    }
}
