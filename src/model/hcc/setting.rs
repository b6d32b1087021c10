//! `--set` for Hybrid cc.

use crate::flint::Rational;
use crate::model::{Comparison, Expanded, Expr, Quantity, Relation, constant};
use crate::syntax::limits::MAX_DERIVATIVE_ORDER;
use crate::syntax::{Cleaned, Diagnostic, Name, Source, Span};

/// A value or a range, in place of the one that the program starts a quantity with.
#[derive(Clone, Debug)]
pub struct Setting {
    pub path: Name,
    pub order: u8,
    low: Option<Expr>,
    high: Option<Expr>,
    /// It stands for a `#define` constant, so it must not change with time.
    pub is_macro: bool,
    pub span: Span,
}

impl Setting {
    pub(super) fn read(source: &Source, span: Span) -> Expanded<Self> {
        let fault = |message: String| Diagnostic::error(span, message);
        let malformed = || {
            fault("expected `NAME=VALUE` or `NAME=LO..HI`".into())
                .hint("as in `--set \"x'=2\"` or `--set 'g=9..10'`")
        };
        let cleaned = Cleaned::of(source, span)?;
        let (quantity, extent) = cleaned.text().split_once('=').ok_or_else(malformed)?;
        let path = quantity.trim().trim_end_matches('\'');
        let order = quantity.trim().len() - path.len();
        if path.is_empty() || order >= usize::from(MAX_DERIVATIVE_ORDER) {
            return Err(malformed());
        }
        let (low, high) = extent.split_once("..").unwrap_or((extent, extent));
        let low = match low.split_whitespace().collect::<String>().as_str() {
            "-Infinity" if extent.contains("..") => None,
            _ => Some(constant(low).map_err(fault)?.ok_or_else(malformed)?),
        };
        let high = constant(high).map_err(fault)?;
        if matches!((&low, &high), (Some(Expr::Number(a)), Some(Expr::Number(b))) if a > b) {
            return Err(fault("this range is empty".into()).hint("write the lower end first"));
        }
        Ok(Self { path: path.into(), order: order as u8, low, high, is_macro: false, span })
    }

    /// The value, unless it is a range.
    pub fn point(&self) -> Option<&Expr> {
        self.low.as_ref().filter(|_| self.low == self.high)
    }

    fn relation(&self, quantity: Quantity, comparison: Comparison, right: Expr) -> Relation {
        Relation { left: Expr::Current(quantity), comparison, right, span: self.span }
    }

    /// What it says at time zero.
    pub fn at_start(&self, quantity: Quantity) -> Vec<Relation> {
        if self.point().is_some() {
            return vec![self.later(quantity)];
        }
        [(&self.low, Comparison::GreaterOrEqual), (&self.high, Comparison::LessOrEqual)]
            .into_iter()
            .filter_map(|(end, comparison)| Some(self.relation(quantity, comparison, end.clone()?)))
            .collect()
    }

    /// What keeps the quantity where it started.
    pub fn later(&self, quantity: Quantity) -> Relation {
        let rate = Quantity { order: quantity.order + 1, ..quantity };
        match self.point() {
            Some(value) => self.relation(quantity, Comparison::Equal, value.clone()),
            None => self.relation(rate, Comparison::Equal, Expr::Number(Rational::ZERO)),
        }
    }
}
