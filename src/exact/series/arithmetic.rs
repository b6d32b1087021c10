//! Sums and products of truncated series.

use std::collections::BTreeMap;

use crate::exact::Value;
use crate::flint::Rational;

/// `Σ coefficient·h^order`, and a remainder, as `h` falls to zero.
#[derive(Clone, Debug, Default)]
pub struct Series {
    /// By rising order. A coefficient may be zero without showing it.
    pub(super) terms: Vec<(Rational, Value)>,
    /// The lowest order that the terms leave out; `None` if they are all there is.
    pub(super) remainder: Option<Rational>,
}

fn lower(a: Option<Rational>, b: Option<Rational>) -> Option<Rational> {
    a.into_iter().chain(b).min()
}

impl Series {
    pub(super) fn term(coefficient: Value, order: Rational) -> Self {
        Self::collect([(order, coefficient)], None)
    }

    pub(super) fn constant(value: Value) -> Self {
        Self::term(value, Rational::ZERO)
    }

    /// Something of this order or a higher one.
    pub(super) fn beyond(order: Rational) -> Self {
        Self { terms: Vec::new(), remainder: Some(order) }
    }

    fn collect(
        terms: impl IntoIterator<Item = (Rational, Value)>,
        remainder: Option<Rational>,
    ) -> Self {
        let mut orders = BTreeMap::<_, Vec<_>>::new();
        for (order, coefficient) in terms {
            if remainder.as_ref().is_none_or(|remainder| order < *remainder) {
                orders.entry(order).or_default().push(coefficient);
            }
        }
        let sums = orders.into_iter().map(|(order, parts)| (order, parts.into_iter().sum()));
        Self { terms: sums.filter(|(_, sum): &(_, Value)| !sum.is_zero()).collect(), remainder }
    }

    /// No term has a lower order than this. `None` for zero.
    pub(super) fn lowest(&self) -> Option<Rational> {
        self.terms.first().map(|(order, _)| order.clone()).or_else(|| self.remainder.clone())
    }

    /// Whether all its terms up to this order are known.
    pub(super) fn reaches(&self, order: &Rational) -> bool {
        self.remainder.as_ref().is_none_or(|remainder| remainder > order)
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        let terms = self.terms.iter().chain(&other.terms).cloned();
        Self::collect(terms, lower(self.remainder.clone(), other.remainder.clone()))
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        self.plus(&other.scaled(&(-1).into()))
    }

    pub(super) fn scaled(&self, factor: &Value) -> Self {
        self.shifted(factor, &Rational::ZERO)
    }

    /// Times `factor·h^by`.
    pub(super) fn shifted(&self, factor: &Value, by: &Rational) -> Self {
        let terms = self.terms.iter().map(|(order, own)| (order + by, own * factor));
        Self::collect(terms, self.remainder.as_ref().map(|remainder| remainder + by))
    }

    /// The product, over a span of orders from its lowest.
    pub(super) fn times(&self, other: &Self, span: &Rational) -> Self {
        let (Some(own), Some(theirs)) = (self.lowest(), other.lowest()) else {
            return Self::default();
        };
        let mut remainder = lower(
            self.remainder.as_ref().map(|remainder| remainder + &theirs),
            other.remainder.as_ref().map(|remainder| remainder + &own),
        );
        let (cap, mut terms) = (&(&own + &theirs) + span, Vec::new());
        for (a_order, a) in &self.terms {
            for (b_order, b) in &other.terms {
                let order = a_order + b_order;
                if order >= cap {
                    remainder = lower(remainder, Some(order));
                } else if remainder.as_ref().is_none_or(|remainder| order < *remainder) {
                    terms.push((order, a * b));
                }
            }
        }
        Self::collect(terms, remainder)
    }

    /// `Σ coefficient(k)·selfᵏ` below the order `span`, for a series that tends to zero.
    pub(super) fn compose(
        &self,
        span: &Rational,
        mut coefficient: impl FnMut(i64) -> Rational,
    ) -> Option<Self> {
        const MOST_POWERS: i64 = 512;
        let mut sum = Self::constant(coefficient(0).into());
        let Some(step) = self.lowest() else { return Some(sum) };
        let cut = Self::beyond(span + &step);
        let mut power = self.plus(&cut);
        for k in (1..=MOST_POWERS).take_while(|_| step.sign().is_gt()) {
            if power.terms.is_empty() {
                return Some(sum.plus(&power));
            }
            sum = sum.plus(&power.scaled(&coefficient(k).into()));
            power = power.times(self, span).plus(&cut);
        }
        None
    }
}
