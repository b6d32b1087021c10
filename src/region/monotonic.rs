//! Boundaries without a formula: the zero of a value that is monotonic in its last parameter.

use super::sign::product;
use super::transcendental::{Answer, defined, holds_zero_in};
use super::{Cell, Cut, End, Oracle};
use crate::exact::{Generator, Kind, Kinds, Poly, Sign, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::limits::HEAVIEST_MONOTONIC;

const BOXES_FOR_SLOPE: usize = 48;

/// A positive multiple of a value that is monotonic over a cell.
struct Monotonic {
    function: Value,
    direction: Sign,
    /// Whether it is so over all of the cell's hull.
    on_hull: bool,
}

/// Whether the value is defined for all values of its symbols.
fn is_entire(value: &Value) -> bool {
    value.denominator().is_none_or(|below| !below.kinds().meets(Kinds::SYMBOL))
        && value.generators().all(|generator| match generator.kind() {
            Some(Kind::Exp(x) | Kind::Sin(x) | Kind::Cos(x)) => is_entire(x),
            kind => kind.is_none() || generator.symbols().is_empty(),
        })
}

impl Cell {
    /// A monotonic value has at most one zero between the ends of the parameter's range.
    pub(super) fn by_monotony(&self, value: &Value, parameter: usize) -> Answer {
        let (extent, symbol) = (&self.extents()[parameter], Symbol::Parameter(parameter as u32));
        let (Some(low), Some(high)) = (&extent.low, &extent.high) else { return Ok(None) };
        if value.weight() > HEAVIEST_MONOTONIC
            || value.generators().any(|generator| holds_zero_in(generator, symbol))
            || !self.range(value).is_common_interval()
        {
            return Ok(None);
        }
        let Some(Monotonic { function, direction, on_hull }) = self.monotonic(value, symbol)?
        else {
            return Ok(None);
        };
        if direction.is_eq() {
            return self.sign(&defined(function.at(symbol, &low.value))?).map(Some);
        }
        for (end, side) in [(low, Sign::Less), (high, Sign::Greater)] {
            let inward = product(direction, side.reverse());
            match self.sign(&defined(function.at(symbol, &end.value))?)? {
                Sign::Equal if end.closed => return Err(self.cut_end(parameter, side)),
                sign if sign != inward.reverse() => return Ok(Some(inward)),
                _ => {}
            }
        }
        // Constants as a bracket keep one boundary from nesting in the next.
        let bracket = |end: &End, bound: f64| {
            let may_widen = on_hull && is_entire(&function) && !end.value.is_constant();
            let bound = Rational::from_f64(bound).filter(|_| may_widen);
            bound.map_or_else(|| end.value.clone(), Value::from)
        };
        let hull = self.hull()[parameter];
        let zero = Kind::Zero {
            function: defined(function.at(symbol, &Symbol::Bound.into()))?,
            low: bracket(low, hull.inf()),
            high: Some(bracket(high, hull.sup())),
            rising: direction.is_gt(),
        };
        Err(self.cut(parameter, &zero.into(), true))
    }

    /// Divided by one of its exponentials, a value has a simpler slope.
    fn monotonic(&self, value: &Value, symbol: Symbol) -> Result<Option<Monotonic>, Cut> {
        let mut candidates = Vec::new();
        let moves =
            |generator: &Generator| generator.is_exponential() && generator.mentions(symbol);
        for (unit, _) in value.numerator().grouped(moves) {
            let function = defined(value.over(&unit.into()))?;
            candidates.push((defined(function.derivative(symbol))?, function));
        }
        candidates.sort_by_key(|(slope, _)| slope.terms());
        let shown = |(slope, function): &(Value, Value), boxes| {
            let direction = self.sign_by_boxes(slope, boxes)?;
            Some(Monotonic { function: function.clone(), direction, on_hull: true })
        };
        let evident = candidates.iter().find_map(|candidate| shown(candidate, 1));
        if let Some(found) = evident.or_else(|| shown(candidates.first()?, BOXES_FOR_SLOPE)) {
            return Ok(Some(found));
        }
        // Each slope that is asked about has fewer terms, so the recursion ends.
        let is_simpler = |(slope, _): &(Value, Value)| {
            slope.terms() < value.terms() && slope.denominator().is_none()
        };
        let Some((slope, function)) = candidates.into_iter().find(is_simpler) else {
            return Ok(None);
        };
        Ok(Some(Monotonic { function, direction: self.sign(&slope)?, on_hull: false }))
    }

    /// `a·p + b` has the sign of `(b·c - a·d)/c` where a zero in it is defined by `c·p + d = 0`.
    pub(super) fn by_elimination(&self, poly: &Poly, symbol: Symbol) -> Answer {
        let parameter = Generator::Symbol(symbol);
        let eliminated = |zero: Generator| {
            let Kind::Zero { function, .. } = zero.kind()? else { return None };
            let (a, b) = poly.linear_in(&parameter)?;
            let (c, d) = function
                .at(Symbol::Bound, &zero.clone().into())?
                .numerator()
                .linear_in(&parameter)?;
            let sign = Signs::within(self.range(&c.clone().into()))
                .single()
                .filter(|sign| sign.is_ne())?;
            Some((sign, Value::from(b.times(&c).minus(&a.times(&d)))))
        };
        let zeros = Value::from(poly.clone()).zeros();
        let Some((sign, rest)) =
            zeros.into_iter().filter(|zero| zero.mentions(symbol)).find_map(eliminated)
        else {
            return Ok(None);
        };
        Ok(Some(product(sign, self.sign(&rest)?)))
    }
}
