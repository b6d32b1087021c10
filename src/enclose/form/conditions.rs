//! Forms under side conditions, and one form for a number that is either of two.

use inari::Interval;

use super::{Form, Symbol, Symbols, name_remainders};
use crate::enclose::taylor::{between, point};

/// Narrowing gives up some of a form's relations, so it must shrink the error to this share.
const WORTHWHILE: f64 = 0.8;

/// The knowledge that the number which a form stands for lies in a range.
#[derive(Clone, Debug)]
pub struct Condition {
    form: Form,
    /// Bounded, and empty if the condition cannot hold.
    range: Interval,
}

impl Condition {
    /// `None` if the form is unbounded.
    pub fn new(form: Form, range: Interval) -> Option<Condition> {
        form.is_finite().then(|| Condition { range: range.intersection(form.quick_range()), form })
    }

    /// Replaces each `x` by `x − λ·(g − g̃)`, where `g̃` is a fresh symbol over the range of `g`.
    pub fn narrow(&self, forms: &mut [Form], symbols: &mut Symbols) {
        if self.range.is_empty() {
            return;
        }
        let mut fresh = [Form::constant(self.range)];
        name_remainders(&mut fresh, symbols);
        let zero = &self.form - &fresh[0];
        for form in forms.iter_mut().filter(|form| form.is_finite()) {
            let narrowed = &*form - &(&zero * &Form::exact(form.best_multiplier(&zero, 0.0)));
            if narrowed.error() < WORTHWHILE * form.error()
                && narrowed.bound().rad() < form.bound().rad()
            {
                *form = narrowed;
            }
        }
    }
}

impl Form {
    /// The values where the conditions hold: for any λ, `x = (x − λ·g) + λ·g`.
    pub fn range_given(&self, conditions: &[Condition]) -> Interval {
        if conditions.iter().any(|condition| condition.range.is_empty()) {
            return Interval::EMPTY;
        }
        if !self.is_finite() {
            return Interval::ENTIRE;
        }
        let highest = |form: Form| {
            let (mut rest, mut shift) = (form, point(0.0));
            for Condition { form, range } in conditions {
                // The bound is convex in λ, with one formula for each sign of it.
                let multiplier = [(range.sup(), 1.0), (range.inf(), -1.0)]
                    .map(|(end, sign)| (rest.best_multiplier(form, end - form.centre), sign))
                    .into_iter()
                    .find(|(multiplier, sign)| multiplier * sign > 0.0);
                if let Some((multiplier, _)) = multiplier {
                    rest = &rest - &(form * &Form::exact(multiplier));
                    shift += point(multiplier) * *range;
                }
            }
            (rest.quick_range() + shift).sup()
        };
        let (low, high) = (-highest(-self), highest(self.clone()));
        if low > high { Interval::EMPTY } else { between(low, high) }
    }

    /// A form for a number that this one or the other stands for: what the two have in common,
    /// plus the hull of the rest. Their noise symbols need not mean the same.
    pub fn join(&self, other: &Form) -> Form {
        let (mut a, mut b) = (self.clone(), other.clone());
        Form::align(&mut [&mut a, &mut b]);
        let least = |x: f64, y: f64| match (x * y > 0.0, x.abs() < y.abs()) {
            (false, _) => 0.0,
            (true, true) => x,
            (true, false) => y,
        };
        let shared = |&(symbol, x): &(Symbol, f64)| {
            Some((symbol, least(x, b.weight(symbol)))).filter(|(_, weight)| *weight != 0.0)
        };
        let common = Form {
            terms: a.terms.iter().zip(&b.terms).map(|(&x, &y)| least(x, y)).collect(),
            noise: a.noise.iter().filter_map(shared).collect(),
            parameters: a.parameters.clone(),
            ..Form::default()
        };
        let rest = |form: &Form| (form - &common).quick_range();
        &common + &Form::constant(rest(&a).convex_hull(rest(&b)))
    }

    /// The part of [`Self::sensitivity`] that is not linear, and so feeds the remainders.
    pub fn curvature(&self, index: u32) -> f64 {
        let Ok(place) = self.parameters.binary_search(&index) else { return 0.0 };
        self.sensitivity(index) - self.terms.get(place).map_or(0.0, |term| term.abs())
    }

    /// A quick bound on the distance from the centre.
    pub fn radius(&self) -> f64 {
        self.bound().rad()
    }

    pub fn monomials(&self) -> usize {
        self.terms.len()
    }

    fn weight(&self, symbol: Symbol) -> f64 {
        let place = self.noise.binary_search_by_key(&symbol, |&(symbol, _)| symbol);
        place.map_or(0.0, |place| self.noise[place].1)
    }

    /// The λ that minimises `Σ |xₖ − λ·gₖ| + λ·price`, a weighted median. Any λ would be sound.
    fn best_multiplier(&self, other: &Form, price: f64) -> f64 {
        let (mut x, mut g) = (self.clone(), other.clone());
        Form::align(&mut [&mut x, &mut g]);
        let terms = g.terms.iter().enumerate().map(|(k, &g)| (*x.terms.get(k).unwrap_or(&0.0), g));
        let noise = g.noise.iter().map(|&(symbol, g)| (x.weight(symbol), g));
        let mut corners: Vec<(f64, f64)> = (terms.chain(noise).chain([(0.0, g.remainder)]))
            .map(|(x, g)| (x / g, g.abs()))
            .filter(|(corner, _)| corner.is_finite())
            .collect();
        corners.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut slope = price - corners.iter().map(|(_, weight)| weight).sum::<f64>();
        let lowest = corners.iter().find(|(_, weight)| {
            slope += 2.0 * weight;
            slope >= 0.0
        });
        lowest.or(corners.last()).map_or(0.0, |(corner, _)| *corner)
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    /// `centre + a·p + b·ε₀ + c·ε₁`.
    fn affine([centre, a, b, c]: [f64; 4]) -> Form {
        let linear = &Form::parameter(0, between(-1.0, 1.0)) * &Form::exact(a);
        &linear + &Form { centre, noise: vec![(0, b), (1, c)], ..Form::default() }
    }

    #[test]
    fn a_condition_bounds_what_varies_with_it() {
        let x = affine([20.0, 1.0, 2.0, 0.0]);
        let below = Condition::new(&x - &Form::exact(21.0), between(f64::MIN, 0.0)).unwrap();
        let range = (&x * &Form::exact(2.0)).range_given(&[below]);
        assert!(between(34.0, 42.0).subset(range) && range.wid() < 8.0 + 1e-9, "{range}");
    }

    #[test]
    fn conditional_ranges_and_joins_hold_every_sample() {
        let mut random = StdRng::seed_from_u64(1);
        for _ in 0..300 {
            let mut draw = || [(); 4].map(|()| random.random_range(-1.0..1.0));
            let (x, y, g, at) = (draw(), draw(), draw(), draw());
            let value = |f: [f64; 4]| f[0] + f[1] * at[1] + f[2] * at[2] + f[3] * at[3];
            let side = if value(g) < 0.0 { between(-9.0, 0.0) } else { between(0.0, 9.0) };
            let condition = Condition::new(affine(g), side).unwrap();
            let slack = between(-1e-12, 1e-12);
            assert!((affine(x).range_given(&[condition]) + slack).contains(value(x)));
            let joined = affine(x).join(&affine(y)).range_over(&[(0, point(at[1]))]) + slack;
            assert!(joined.contains(value(x)) && joined.contains(value(y)));
        }
    }
}
