//! Sums of products of forms, in one pass. Most of the time of a wide step is spent here.

use super::arithmetic::{has_same_symbols, merged};
use super::basis::{Basis, HIGHEST_DEGREE};
use super::{Form, norm_of};
use crate::enclose::taylor::{Ball, above};

/// A degree is left out if that adds at most this share to the remainder.
const SHARE_OF_REMAINDER: f64 = 0.05;
/// With many parameters a degree costs so much that this share of the linear part is added too.
const SHARE_OF_SPREAD: f64 = 1e-5;

/// The norm of a polynomial's terms of each degree, from one on.
fn layers(basis: Option<&Basis>, terms: &[f64]) -> ([f64; HIGHEST_DEGREE], usize) {
    let mut layers = [0.0; HIGHEST_DEGREE];
    let Some(basis) = basis else {
        layers[0] = norm_of(terms);
        return (layers, usize::from(!terms.is_empty()));
    };
    let degree = basis.degree_of(terms.len());
    for (layer, ends) in layers[..degree].iter_mut().zip(basis.ends.windows(2)) {
        *layer = norm_of(&terms[ends[0]..ends[1].min(terms.len())]);
    }
    (layers, degree)
}

/// `Σ a·b`, where all forms that have a polynomial have the same parameters.
pub fn sum_of_products(pairs: &[(&Form, &Form)]) -> Form {
    let factors = || pairs.iter().flat_map(|&(a, b)| [a, b]);
    let longest = factors().max_by_key(|form| form.terms.len());
    let mut sum = Form {
        parameters: longest.map(|form| form.parameters.clone()).unwrap_or_default(),
        ..Form::default()
    };
    let basis = sum.basis();
    // Bounds on the result's terms of each degree, on all that is rounded, and on what has no term.
    let (mut sizes, mut rounded, mut unexplained) = ([0.0; 2 * HIGHEST_DEGREE + 1], 0.0, 0.0);
    let (mut highest, mut summands) = (0, 0);
    for &(a, b) in pairs {
        let ((a_layers, a_degree), (b_layers, b_degree)) =
            (layers(basis, &a.terms), layers(basis, &b.terms));
        let (a_layers, b_layers) = (&a_layers[..a_degree], &b_layers[..b_degree]);
        for (i, x) in a_layers.iter().enumerate() {
            sizes[i + 1] += x * b.centre.abs();
            sizes[i + 2..].iter_mut().zip(b_layers).for_each(|(size, y)| *size += x * y);
        }
        sizes[1..].iter_mut().zip(b_layers).for_each(|(size, y)| *size += y * a.centre.abs());
        let (a_spread, b_spread) = (a_layers.iter().sum::<f64>(), b_layers.iter().sum::<f64>());
        let (a_noise, b_noise) = (a.noise_norm(), b.noise_norm());
        let (a_error, b_error) = (a_noise + a.remainder, b_noise + b.remainder);
        rounded += a.centre.abs() * (b_spread + b_noise)
            + b.centre.abs() * (a_spread + a_noise)
            + a_spread * b_spread;
        unexplained += a.centre.abs() * b.remainder
            + b.centre.abs() * a.remainder
            + (a_spread + a_error) * b_error
            + b_spread * a_error;
        highest = highest.max(a_degree + b_degree);
        // A monomial of degree d has at most 2ᵈ divisors.
        let divisors = 1 << basis.map_or(0, |basis| basis.degree);
        summands += a.terms.len().min(b.terms.len()).min(divisors) + 2;
    }
    let centres = pairs.iter().map(|(a, b)| (Ball::exact(a.centre), Ball::exact(b.centre)));
    let centre = match pairs {
        [(a, b)] => Ball::exact(a.centre) * Ball::exact(b.centre),
        _ => Ball::sum_of_products(centres),
    };
    let mut degree = highest.min(basis.map_or(1, |basis| basis.degree));
    let mut remainder = unexplained
        + sizes[degree + 1..=highest.max(degree)].iter().sum::<f64>()
        + rounded * summands as f64 * f64::EPSILON;
    let detail = if sum.parameters.len() > 3 { SHARE_OF_SPREAD * sizes[1] } else { 0.0 };
    let allowed = remainder * (1.0 + SHARE_OF_REMAINDER) + detail;
    while degree > 1 && remainder + sizes[degree] <= allowed {
        (remainder, degree) = (remainder + sizes[degree], degree - 1);
    }
    let length = basis.map_or(sum.parameters.len(), |basis| basis.ends[degree]);
    sum.terms = vec![0.0; if degree == 0 { 0 } else { length }];
    for &(a, b) in pairs {
        sum.add_multiple(a, b.centre);
        sum.add_multiple(b, a.centre);
        basis.inspect(|basis| add_product(&mut sum.terms, basis, degree, &a.terms, &b.terms));
    }
    sum.centre = centre.mid();
    sum.remainder = above(remainder + centre.rad(), (pairs.len() + 3) * (HIGHEST_DEGREE + 4));
    sum
}

impl Form {
    /// Adds a multiple of another form's noise, and of as many of its terms as this one has.
    fn add_multiple(&mut self, other: &Form, factor: f64) {
        for (sum, term) in self.terms.iter_mut().zip(&other.terms) {
            *sum = term.mul_add(factor, *sum);
        }
        if has_same_symbols(&self.noise, &other.noise) {
            for (sum, own) in self.noise.iter_mut().zip(&other.noise) {
                sum.1 = own.1.mul_add(factor, sum.1);
            }
        } else if !other.noise.is_empty() {
            self.noise = merged(&other.noise, factor, &self.noise, 1.0);
        }
    }
}

/// Adds the terms up to `degree` of the product of two polynomials.
fn add_product(sum: &mut [f64], basis: &Basis, degree: usize, a: &[f64], b: &[f64]) {
    // The inner loop should be the long one, so each term meets only those of no lower degree.
    for low in 1..=degree / 2 {
        let (first, last) = (basis.ends[low - 1], basis.ends[low]);
        let end = basis.ends[degree - low];
        for (short, long, from) in [(a, b, first), (b, a, last)] {
            let Some(long) = long.get(from..end.min(long.len())) else { continue };
            for (&x, places) in short.iter().zip(&basis.products).take(last).skip(first) {
                for (&y, &place) in long.iter().zip(&places[from..]) {
                    let sum = &mut sum[usize::from(place)];
                    *sum = x.mul_add(y, *sum);
                }
            }
        }
    }
}
