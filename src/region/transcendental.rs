//! Signs that are transcendental in a parameter: inverted where that is possible, isolated where
//! there is one parameter or the value is monotonic, and otherwise bisected down to a thin band.

use super::cell::{in_box, middle, parameters_of};
use super::sign::product;
use super::{Cell, Cut, Doubt, Oracle};
use crate::exact::{Generator, Kind, Poly, Sign, Signs, Symbol, Value, between, point};

pub(super) type Answer = Result<Option<Sign>, Cut>;

pub(super) fn defined(value: Option<Value>) -> Result<Value, Cut> {
    value.ok_or(Doubt::Costly.into())
}

/// A method that cannot settle its own questions leaves the sign to the next.
fn unless_doubtful(answer: Answer) -> Answer {
    match answer {
        Err(Cut::Doubt(_)) => Ok(None),
        answer => answer,
    }
}

impl Cell {
    pub(super) fn transcendental_sign(&self, poly: &Poly, last: usize) -> Result<Sign, Cut> {
        let (symbol, value) = (Symbol::Parameter(last as u32), Value::from(poly.clone()));
        for method in
            [Self::by_exponentials, Self::by_logarithms, Self::by_inverse, Self::by_elimination]
        {
            if let Some(sign) = method(self, poly, symbol)? {
                return Ok(sign);
            }
        }
        if let Some(sign) = unless_doubtful(self.by_wave(poly, symbol))? {
            return Ok(sign);
        }
        let reduced = defined(self.reduce(&value))?;
        if reduced != value {
            return match self.sign(&reduced) {
                Err(Cut::Doubt(doubt)) => self.by_square_root(poly, symbol)?.ok_or(doubt.into()),
                settled => settled,
            };
        }
        match self.cut_at_breaks(&value) {
            // Intervals hold wherever the value is defined, so bisection needs no such cuts.
            Err(Cut::Doubt(doubt)) if doubt != Doubt::Undefined => {
                return Err(self.bisection(&value));
            }
            cut => cut?,
        }
        if let Some(sign) = self.by_isolation(&value, last)? {
            return Ok(sign);
        }
        if let Some(sign) = self.by_square_root(poly, symbol)? {
            return Ok(sign);
        }
        if let Some(sign) = self.by_mean_value(&value) {
            return Ok(sign);
        }
        unless_doubtful(self.by_monotony(&value, last))?.ok_or_else(|| self.bisection(&value))
    }

    /// `a + b·√r`, whose slope is infinite where `r` is zero: if the parts differ in sign, compare their squares.
    pub(super) fn by_square_root(&self, poly: &Poly, symbol: Symbol) -> Answer {
        let is_radical =
            |generator: &&Generator| generator.is_algebraic() && generator.mentions(symbol);
        let Some(radical) = poly.generators().filter(is_radical).max() else { return Ok(None) };
        let Some((a, b, radicand)) =
            poly.around_square_root(radical).filter(|_| poly.terms().len() <= 40)
        else {
            return Ok(None);
        };
        let squares = a.times(&a).minus(&b.times(&b).times(&radicand));
        let a_sign = self.sign(&a.into())?;
        let b_sign =
            if self.sign(&radicand.into())?.is_eq() { Sign::Equal } else { self.sign(&b.into())? };
        if a_sign.is_eq() || b_sign.is_eq() || a_sign == b_sign {
            return Ok(Some(a_sign.then(b_sign)));
        }
        Ok(Some(product(a_sign, self.sign(&squares.into())?)))
    }

    /// `a·e^u + b·e^v`.
    fn by_exponentials(&self, poly: &Poly, symbol: Symbol) -> Answer {
        let groups =
            poly.grouped(|generator| generator.is_exponential() && generator.mentions(symbol));
        let [(first, a), (second, b)] = groups.as_slice() else { return Ok(None) };
        let (a, b) = (Value::from(a.clone()), Value::from(b.clone()));
        let moves = a.mentions(symbol) || b.mentions(symbol);
        let quick = |value: &Value| Signs::within(self.range(value)).single();
        if moves {
            return Ok(quick(&a).filter(|sign| Some(*sign) == quick(&b)));
        }
        let (a_sign, b_sign) = (self.sign(&a)?, self.sign(&b)?);
        if a_sign.is_eq() || b_sign.is_eq() || a_sign == b_sign {
            return Ok(Some(a_sign.then(b_sign)));
        }
        let exponent = defined(
            Value::from(first.clone()).over(&second.clone().into()).and_then(|ratio| ratio.log()),
        )?;
        let threshold = defined((-&b).over(&a).and_then(|ratio| ratio.log()))?;
        Ok(Some(product(a_sign, self.sign(&(&exponent - &threshold))?)))
    }

    /// `a·Σ nᵢ·Log(xᵢ) + b`, where `b` is a polynomial in the symbol.
    fn by_logarithms(&self, poly: &Poly, symbol: Symbol) -> Answer {
        let (mut rest, mut logarithms) = (Value::ZERO, Vec::new());
        for (monomial, coefficient) in poly.grouped(|generator| generator.mentions(symbol)) {
            match monomial.as_generator().and_then(Generator::kind) {
                Some(Kind::Log(argument)) => logarithms.push((argument.clone(), coefficient)),
                _ if monomial.factors().iter().all(|(own, _)| own.kind().is_none()) => {
                    rest = &rest + &(&Value::from(monomial) * &coefficient.into())
                }
                _ => return Ok(None),
            }
        }
        let Some(shape) = logarithms.first().map(|(_, coefficient)| coefficient.primitive()) else {
            return Ok(None);
        };
        let unit = logarithms
            .iter()
            .fold(0.into(), |unit, (_, coefficient)| coefficient.content().gcd(&unit));
        let mut argument = Value::ONE;
        for (own, coefficient) in &logarithms {
            let exponent =
                (&coefficient.signed_content() / &unit).to_i64().filter(|n| n.abs() <= 24);
            match exponent.and_then(|exponent| own.powi(exponent)) {
                Some(power) if coefficient.primitive() == shape => argument = &argument * &power,
                _ => return Ok(None),
            }
        }
        let slope = Value::from(shape.scaled(&unit));
        Ok(Some(match self.sign(&slope)? {
            Sign::Equal => self.sign(&rest)?,
            sign => {
                product(sign, self.sign(&(&argument - &defined((-&rest).over(&slope))?.exp()))?)
            }
        }))
    }

    /// `a·g + b`, where `g` is the inverse of a monotonic function: compare that function's values.
    fn by_inverse(&self, poly: &Poly, symbol: Symbol) -> Answer {
        let is_inverse = |g: &&Generator| {
            matches!(g.kind(), Some(Kind::Acos { .. } | Kind::Atan(_) | Kind::Zero { .. }))
        };
        let Some(inverse) =
            poly.generators().filter(|g| g.mentions(symbol)).filter(is_inverse).max()
        else {
            return Ok(None);
        };
        let (Some((slope, rest)), Some(kind)) = (poly.linear_in(inverse), inverse.kind()) else {
            return Ok(None);
        };
        let (slope, rest) = (Value::from(slope), Value::from(rest));
        let is_later = |generator: &Generator| generator > inverse && generator.mentions(symbol);
        let blocked = match kind {
            Kind::Zero { .. } => slope
                .generators()
                .chain(rest.generators())
                .any(|g| is_later(g) || is_inverse(&g) && g.mentions(symbol)),
            _ => slope.mentions(symbol) || rest.mentions(symbol),
        };
        if blocked {
            return Ok(None);
        }
        let slope_sign = self.sign(&slope)?;
        if slope_sign.is_eq() {
            return self.sign(&rest).map(Some);
        }
        let level = defined((-&rest).over(&slope))?;
        let half_turn = Value::pi().scaled(&crate::flint::Rational::HALF);
        let (low, high, outside) = match kind {
            Kind::Zero { low, high, .. } => (low.clone(), high.clone(), Signs::NOT_NEGATIVE),
            Kind::Atan(_) => (-&half_turn, Some(half_turn), Signs::NOT_NEGATIVE),
            _ => (Value::ZERO, Some(Value::pi()), Signs::POSITIVE),
        };
        let side = if self.holds(&(&low - &level), outside)? {
            Sign::Greater
        } else if let Some(high) = high
            && self.holds(&(&level - &high), outside)?
        {
            Sign::Less
        } else {
            let (level_cos, level_sin) = if matches!(kind, Kind::Zero { .. }) {
                (Value::ONE, Value::ZERO)
            } else {
                level.cos_sin()
            };
            self.sign(&match kind {
                Kind::Zero { function, rising, .. } => defined(function.at(Symbol::Bound, &level))?
                    .scaled(&(if *rising { -1 } else { 1 }).into()),
                Kind::Atan(tangent) => &(tangent * &level_cos) - &level_sin,
                Kind::Acos { cos, .. } => &level_cos - cos,
                _ => return Ok(None),
            })?
        };
        Ok(Some(product(slope_sign, side)))
    }

    /// A function of one parameter, over a bounded range with constant ends.
    fn by_isolation(&self, value: &Value, parameter: usize) -> Answer {
        let (extent, symbol) = (&self.extents()[parameter], Symbol::Parameter(parameter as u32));
        let (Some(low), Some(high)) = (&extent.low, &extent.high) else { return Ok(None) };
        let (Some(from), Some(to)) = (self.reduce(&low.value), self.reduce(&high.value)) else {
            return Ok(None);
        };
        if parameters_of(value).len() > 1 || !from.is_constant() || !to.is_constant() {
            return Ok(None);
        }
        // A zero inside the value has a bound variable of its own, which must not capture the parameter.
        if value.has(crate::exact::Kinds::ROOT)
            && value.generators().any(|g| holds_zero_in(g, symbol))
        {
            return Ok(None);
        }
        let Ok(zero) = defined(value.at(symbol, &Symbol::Bound.into()))?.first_zero(&from, &to)
        else {
            return Ok(None);
        };
        if let Some(zero) = zero {
            return Err(self.cut(parameter, &zero, true));
        }
        for (end, at, side) in [(low, &from, Sign::Less), (high, &to, Sign::Greater)] {
            if end.closed && self.sign(&defined(value.at(symbol, at))?)?.is_eq() {
                return Err(self.cut_end(parameter, side));
            }
        }
        self.sign(&self.at_sample(value)?).map(Some)
    }

    /// The sign of the centred form, on a cell that is a box in the value's parameters.
    fn by_mean_value(&self, value: &Value) -> Option<Sign> {
        let parameters = parameters_of(value);
        if !self.is_box(&parameters) || value.weight() > 2000 {
            return None;
        }
        let centre: Vec<_> = self.hull().iter().map(|range| point(range.mid())).collect();
        let mut range = value.range(&in_box(&centre));
        for index in parameters {
            range += self.range(&value.derivative(Symbol::Parameter(index as u32))?)
                * (self.hull()[index] - centre[index]);
        }
        Signs::within(range).single().filter(|sign| sign.is_ne())
    }

    /// Halves the coarsest parameter that the value depends on.
    fn bisection(&self, value: &Value) -> Cut {
        let mut parameters = self.relevant(value);
        parameters.retain(|&index| self.extents()[index].point().is_none());
        let count = parameters.len();
        let coarseness = |index: usize| self.coarseness(index, self.hull()[index], count);
        parameters.sort_by(|&a, &b| coarseness(b).total_cmp(&coarseness(a)));
        for index in parameters.into_iter().filter(|&index| coarseness(index) > 1.0) {
            let Some(at) = middle(self.hull()[index]) else { continue };
            let (hull, bound) = (self.hull()[index], at.enclosure());
            let at = Value::from(at);
            if self.extents()[index].ends().all(|end| end.value.is_constant()) {
                return self.cut(index, &at, false);
            }
            // Where the middle is outside the range, the hull was loose and now shrinks.
            let mut known = self.hull().to_vec();
            known[index] = match self.side_of(index, &at) {
                Ok(Sign::Less) => between(hull.inf(), bound.sup()),
                Ok(_) => between(bound.inf(), hull.sup()),
                Err(Cut::Doubt(_)) => continue,
                Err(cut) => return cut,
            };
            return Cut::Into(vec![self.with_extent(index, self.extents()[index].clone(), &known)]);
        }
        Doubt::Band.into()
    }
}

pub(super) fn holds_zero_in(generator: &Generator, symbol: Symbol) -> bool {
    generator.mentions(symbol)
        && generator.kind().is_some_and(|kind| {
            matches!(kind, Kind::Zero { .. } | Kind::Root { .. })
                || kind
                    .operands()
                    .iter()
                    .any(|operand| operand.generators().any(|inner| holds_zero_in(inner, symbol)))
        })
}
