//! The sign of a value over a cell.
//!
//! The roots in the value's last parameter are functions of the earlier ones. Finding them, and
//! placing them against that parameter's range, asks for signs in the earlier parameters alone,
//! so the projection of a cylindrical decomposition happens by recursion and only where needed.

use inari::Interval;

use super::cell::{in_box, parameters_of};
use super::{Cell, Cut, Doubt, Oracle};
use crate::exact::{Generator, Kind, Kinds, Poly, Sign, Signs, Symbol, Value, between, work};

/// How many boxes interval arithmetic may try before algebra takes over.
const BOXES_BEFORE_ALGEBRA: usize = 24;

/// The sign of a product.
pub fn product(a: Sign, b: Sign) -> Sign {
    (a as i8 * b as i8).cmp(&0)
}

/// Whether the symbol occurs only in sums, products and roots of polynomials.
fn is_algebraic_in(poly: &Poly, symbol: Symbol) -> bool {
    poly.generators().filter(|generator| generator.mentions(symbol)).all(
        |generator| match generator.kind() {
            None => true,
            Some(Kind::Radical(base)) => is_algebraic_in(base, symbol),
            Some(Kind::Root { coefficients, .. }) => {
                coefficients.iter().all(|c| is_algebraic_in(c, symbol))
            }
            Some(_) => false,
        },
    )
}

impl Oracle for Cell {
    type Halt = Cut;

    fn sign(&self, value: &Value) -> Result<Sign, Cut> {
        if work::is_spent() {
            return Err(Doubt::Costly.into());
        }
        if value.is_constant() {
            return value.constant_sign().ok_or(Doubt::Constant.into());
        }
        if let Some(sign) = Signs::within(self.range(value)).single() {
            return Ok(sign);
        }
        // A transcendental boundary is recognised by the steps that found it, not by substitution.
        let is_algebraic = |symbol| is_algebraic_in(&value.numerator(), symbol);
        let is_rational = |symbol| match symbol {
            Symbol::Parameter(index) => self.extents()[index as usize]
                .point()
                .is_some_and(|own| own.as_rational().is_some()),
            _ => false,
        };
        let value =
            match value.symbols().into_iter().all(|own| is_rational(own) || is_algebraic(own)) {
                true => self.reduce(value).ok_or(Doubt::Costly)?,
                false => value.clone(),
            };
        if value.is_constant() {
            return self.sign(&value);
        }
        if value.is_zero_by_definition() {
            return Ok(Sign::Equal);
        }
        let above = self.poly_sign(&value.numerator())?;
        match value.denominator() {
            Some(below) if above.is_ne() => Ok(product(above, self.poly_sign(below)?)),
            _ => Ok(above),
        }
    }

    fn holds(&self, value: &Value, signs: Signs) -> Result<bool, Cut> {
        match Signs::within(self.range(value)).decide(signs) {
            Some(holds) => Ok(holds),
            None => Ok(signs.contains(self.sign(value)?)),
        }
    }
}

impl Cell {
    fn poly_sign(&self, poly: &Poly) -> Result<Sign, Cut> {
        let factors = poly.factors();
        let mut sign = factors.constant.sign();
        let mut open = None;
        for (factor, multiplicity) in &factors.factors {
            match self.factor_sign(factor) {
                Ok(Sign::Equal) => return Ok(Sign::Equal),
                Ok(own) if multiplicity % 2 == 1 => sign = product(sign, own),
                Ok(_) => {}
                Err(Cut::Doubt(doubt)) => open = Some(doubt),
                Err(cut) => return Err(cut),
            }
        }
        open.map_or(Ok(sign), |doubt| Err(doubt.into()))
    }

    fn factor_sign(&self, factor: &Poly) -> Result<Sign, Cut> {
        let value = Value::from(factor.clone());
        let Some(&last) = parameters_of(&value).last() else {
            return if value.is_constant() { self.sign(&value) } else { Err(Doubt::Costly.into()) };
        };
        if let Some(lowered) = value.has(Kinds::RAISED).then(|| value.without_raised()).flatten() {
            return self.sign(&lowered);
        }
        if let [(monomial, coefficient)] = factor.terms()
            && let [(generator, _)] = monomial.factors()
            && let Some(Kind::Radical(base)) = generator.kind()
        {
            return Ok(product(coefficient.sign(), self.sign(&base.clone().into())?));
        }
        let symbol = Symbol::Parameter(last as u32);
        let linear = factor.coefficients(symbol).filter(|coefficients| coefficients.len() == 2);
        if let Some(sign) =
            self.sign_by_boxes(&value, if linear.is_some() { 1 } else { BOXES_BEFORE_ALGEBRA })
        {
            return Ok(sign);
        }
        if let Some(coefficients) = linear {
            let (rest, slope) =
                (Value::from(coefficients[0].clone()), Value::from(coefficients[1].clone()));
            return match self.sign(&slope)? {
                Sign::Equal => self.sign(&rest),
                sign => Ok(product(
                    sign,
                    self.side_of(last, &(-&rest).over(&slope).ok_or(Doubt::Costly)?)?,
                )),
            };
        }
        if let Some((radicand, rest)) = factor
            .radical_factor()
            .filter(|(_, rest)| Value::from(rest.clone()).terms() < value.terms())
        {
            return match self.sign(&radicand.into())? {
                Sign::Equal => Ok(Sign::Equal),
                _ => self.sign(&rest.into()),
            };
        }
        if !is_algebraic_in(factor, symbol) {
            return self.transcendental_sign(factor, last);
        }
        if self.extents()[last].point().is_some() {
            let reduced = || self.sign(&self.reduce(&value).ok_or(Doubt::Costly)?);
            return self.by_square_root(factor, symbol)?.map_or_else(reduced, Ok);
        }
        self.cut_at_breaks(&value)?;
        for root in self.real_roots(&self.vanishing_polynomial(factor, symbol)?, symbol)? {
            self.side_of(last, &root)?;
        }
        // The value is continuous, the cell is connected, and no root lies in it.
        self.sign(&self.at_sample(&value)?)
    }

    /// A polynomial in the symbol, not zero all over the cell, away from whose roots the value is
    /// either nowhere zero or zero throughout.
    fn vanishing_polynomial(&self, value: &Poly, symbol: Symbol) -> Result<Poly, Cut> {
        let depends = |generator: &Generator| generator.mentions(symbol);
        let is_zero = |poly: &Poly| {
            for coefficient in poly.coefficients(symbol).ok_or(Doubt::Costly)?.into_iter().rev() {
                if self.sign(&coefficient.into())?.is_ne() {
                    return Ok::<_, Cut>(false);
                }
            }
            Ok(true)
        };
        value.lowest_norm(depends, is_zero)?.ok_or(Doubt::Costly.into())
    }

    /// Cuts the cell until the value is analytic on it, as every argument from continuity needs.
    pub(super) fn cut_at_breaks(&self, value: &Value) -> Result<(), Cut> {
        for own in value.breaks(Kinds::PARAMETER) {
            if !own.domain.contains(self.sign(&own.value)?) {
                return Err(Doubt::Undefined.into());
            }
        }
        Ok(())
    }

    /// The sign of `parameter - boundary`, where the boundary depends on earlier parameters alone.
    pub(super) fn side_of(&self, parameter: usize, boundary: &Value) -> Result<Sign, Cut> {
        let extent = &self.extents()[parameter];
        if let Some(point) = extent.point() {
            return self.sign(&(point - boundary));
        }
        if let Some(sign) = Signs::within(self.hull()[parameter] - self.range(boundary))
            .single()
            .filter(|sign| sign.is_ne())
        {
            return Ok(sign);
        }
        for (end, side) in [(&extent.low, Sign::Less), (&extent.high, Sign::Greater)] {
            let Some(end) = end else { continue };
            match self.sign(&(boundary - &end.value))? {
                Sign::Equal if end.closed => return Err(self.cut_end(parameter, side)),
                sign if sign != side.reverse() => return Ok(side.reverse()),
                _ => {}
            }
        }
        Err(self.cut(parameter, boundary, true))
    }

    /// A strict sign that interval arithmetic shows on a few boxes that cover the cell.
    pub(super) fn sign_by_boxes(&self, value: &Value, mut budget: usize) -> Option<Sign> {
        let parameters = parameters_of(value);
        let (mut pending, mut common) = (vec![self.hull().to_vec()], None);
        while let Some(mut part) = pending.pop() {
            budget = budget.checked_sub(1)?;
            let range = value.range(&in_box(&part));
            match Signs::within(range).single() {
                Some(sign) if sign.is_ne() && common.is_none_or(|common| common == sign) => {
                    common = Some(sign)
                }
                Some(_) => return None,
                None => {
                    let share = |index: usize| {
                        part[index].wid() / self.hull()[index].wid().max(f64::MIN_POSITIVE)
                    };
                    let widest = parameters
                        .iter()
                        .copied()
                        .max_by(|&a, &b| share(a).total_cmp(&share(b)))?;
                    let range: Interval =
                        Some(part[widest]).filter(|range| range.is_common_interval())?;
                    part[widest] = between(range.inf(), range.mid());
                    pending.push(part.clone());
                    part[widest] = between(range.mid(), range.sup());
                    pending.push(part);
                }
            }
        }
        common
    }
}
