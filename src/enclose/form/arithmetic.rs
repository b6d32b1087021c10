//! Sums and products of forms. Whatever is rounded or dropped goes to the remainder.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use smallvec::SmallVec;

use super::basis::{Basis, Exponents, HIGHEST_DEGREE};
use super::{Form, Symbol, norm};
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
        coefficients.iter().rev().fold(Form::default(), |sum, next| &(&sum * at) + next)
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
        Cow::Owned(form.widened(norm(dropped.into_iter())))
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

    fn product(&self, other: &Form) -> Form {
        let mut product = self.combined(other.centre, other, self.centre);
        product.centre = self.centre * other.centre;
        let (spread, other_spread) = (self.spread(), other.spread());
        let (noise, other_noise) = (self.noise_norm(), other.noise_norm());
        let (error, other_error) = (noise + self.remainder, other_noise + other.remainder);
        let dropped = match spread > 0.0 && other_spread > 0.0 {
            true => product.add_product_of_terms(&self.terms, &other.terms),
            false => 0.0,
        };
        let (size, other_size) = (self.centre.abs(), other.centre.abs());
        let kept = size * (other_spread + other_noise) + other_size * (spread + noise);
        let summands = self.terms.len().min(other.terms.len()) + 2;
        let rounding = self.centre.mul_add(other.centre, -product.centre).abs()
            + (kept + spread * other_spread) * summands as f64 * f64::EPSILON;
        let unexplained = size * other.remainder
            + other_size * self.remainder
            + (spread + error) * other_error
            + other_spread * error;
        let remainder = unexplained + dropped + rounding;
        let exact = |form: &Form| form.has_no_symbols() && form.remainder == 0.0;
        if remainder != 0.0 || !exact(self) || !exact(other) || product.centre.abs() < TINY.sqrt() {
            product.remainder = above(remainder, 12);
        }
        product
    }

    /// Adds the product of two polynomials, and bounds the part that is of too high a degree.
    fn add_product_of_terms(&mut self, a: &[f64], b: &[f64]) -> f64 {
        let Some(basis) = self.basis() else {
            return norm(a.iter().copied()) * norm(b.iter().copied());
        };
        let degree = (basis.degree_of(a.len()) + basis.degree_of(b.len())).min(basis.degree);
        self.terms.resize(basis.ends[degree], 0.0);
        for (&x, places) in a.iter().zip(&basis.products) {
            for (&y, &place) in b.iter().zip(places) {
                let sum = &mut self.terms[usize::from(place)];
                *sum = x.mul_add(y, *sum);
            }
        }
        let layer = |terms: &[f64], degree: usize| {
            let end = |degree: usize| basis.ends[degree].min(terms.len());
            norm(terms[end(degree - 1)..end(degree)].iter().copied())
        };
        let (mut dropped, mut high_part) = (0.0, 0.0);
        for degree in 1..=basis.degree {
            high_part += layer(b, basis.degree + 1 - degree);
            dropped += layer(a, degree) * high_part;
        }
        above(dropped, 2 * HIGHEST_DEGREE + 1)
    }
}

fn union<'a>(forms: impl Iterator<Item = &'a Form>) -> Vec<u32> {
    let in_use = forms.filter(|form| !form.terms.is_empty());
    let mut all: Vec<u32> = in_use.flat_map(|form| form.parameters.iter().copied()).collect();
    all.sort_unstable();
    all.dedup();
    all
}

fn merged(a: &[(Symbol, f64)], x: f64, b: &[(Symbol, f64)], y: f64) -> Vec<(Symbol, f64)> {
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
        self.with_aligned(other, Form::product)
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
        let products = a.iter().zip(b.iter().rev()).map(|(x, y)| x * y);
        products.filter(|form| !form.is_zero()).reduce(|sum, form| &sum + &form).unwrap_or_default()
    }

    fn apply(&self, function: Elementary) -> Form {
        self.elementary(function).unwrap_or(Form::ball(Ball::UNDEFINED))
    }
}
