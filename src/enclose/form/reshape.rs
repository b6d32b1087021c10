//! The same number as another polynomial: a shorter one, or one over a narrower range.

use inari::Interval;

use super::{Form, norm_of};
use crate::enclose::taylor::{Ball, above, point, power_of_two};

/// An outline drops the highest degrees that come to less than this share of the spread.
const DETAIL: f64 = 1e-5;

impl Form {
    /// A small form that keeps only the main part of the dependence on the parameters.
    pub(in crate::enclose) fn outline(&self) -> Form {
        let dropped = |kept: usize| norm_of(&self.terms[kept..]);
        let ends = self.basis().into_iter().flat_map(|basis| basis.ends.iter().copied());
        let kept = (ends.take_while(|&end| end < self.terms.len()))
            .find(|&end| dropped(end) <= DETAIL * self.spread())
            .unwrap_or(self.terms.len());
        let (parameters, terms) = (self.parameters.clone(), self.terms[..kept].to_vec());
        Form { parameters, terms, noise: Vec::new(), remainder: self.error(), ..*self }
            .widened(dropped(kept))
    }

    /// Moves the noise and the highest degrees to the remainder, as far as that adds at most `allowed`.
    pub(in crate::enclose) fn coarsen(&mut self, allowed: f64) {
        let mut dropped = self.noise_norm();
        if dropped <= 0.5 * allowed {
            self.noise.clear();
        } else {
            dropped = 0.0;
        }
        let ends = self.basis().map_or(&[0][..], |basis| &basis.ends);
        for &end in ends.iter().rev() {
            let layer = self.terms.get(end..).map_or(0.0, norm_of);
            if layer.is_nan() || dropped + layer > allowed {
                break;
            }
            dropped += layer;
            self.terms.truncate(end);
        }
        if dropped != 0.0 {
            self.remainder = above(self.remainder + dropped, ends.len() + 1);
        }
    }

    /// The number over a power of two that brings it to about one, and that power, or zero for zero.
    pub(in crate::enclose) fn normalised(&self) -> (Form, f64) {
        if self.is_zero() {
            return (Form::default(), 0.0);
        }
        let scale = power_of_two(self.bound().mag());
        (self * &Form::exact(1.0 / scale), scale)
    }

    /// The same number, when [`Form::parameter`] of this index sweeps `new` in place of `old`.
    pub fn zoomed(&self, index: u32, old: Interval, new: Interval) -> Form {
        let Ok(place) = self.parameters.binary_search(&index) else { return self.clone() };
        let old = Ball::enclosing(old);
        let offset = &Form::parameter(index, new) - &Form::exact(old.mid());
        let old_symbol = &offset * &Form::constant(point(old.rad()).recip());
        Form::horner(&self.by_powers(place), &old_symbol)
    }

    /// The coefficient of each power of the polynomial's variable at `place`.
    fn by_powers(&self, place: usize) -> Vec<Form> {
        let blank = Form {
            parameters: self.parameters.clone(),
            terms: vec![0.0; self.terms.len()],
            ..Form::default()
        };
        let mut powers = vec![Form { terms: blank.terms.clone(), ..self.clone() }];
        for (monomial, &term) in self.terms.iter().enumerate() {
            let (power, rest) = match self.basis() {
                Some(basis) => {
                    let mut exponents = basis.exponents[monomial];
                    let power = std::mem::take(&mut exponents[place]);
                    (usize::from(power), basis.places.get(&exponents).copied())
                }
                None if monomial == place => (1, None),
                None => (0, Some(monomial)),
            };
            powers.resize(powers.len().max(power + 1), blank.clone());
            match rest {
                Some(rest) => powers[power].terms[rest] = term,
                None => powers[power].centre = term,
            }
        }
        powers
    }
}
