//! Substitution and differentiation.

use rustc_hash::FxHashMap;

use super::{Generator, Kind, Kinds, Monomial, Poly, Power, Symbol, Value};
use crate::flint::Rational;

/// Replaces generators that hold one of `kinds`, remembering the powers already built.
struct Replacement<'a> {
    kinds: Kinds,
    image: &'a mut dyn FnMut(&Generator) -> Option<Value>,
    powers: FxHashMap<(Generator, Power), Option<Value>>,
}

/// A division by zero, or a function outside its domain.
struct Undefined;

/// `None` where nothing changed.
type Changed = Result<Option<Value>, Undefined>;

impl Replacement<'_> {
    fn value(&mut self, value: &Value) -> Changed {
        let Some((above, below)) = value.parts().filter(|_| value.has(self.kinds)) else {
            return Ok(None);
        };
        let new_above = self.poly(above)?;
        let Some(below) = below else { return Ok(new_above) };
        match (new_above, self.poly(below)?) {
            (None, None) => Ok(None),
            (a, b) => {
                let (a, b) = (
                    a.unwrap_or_else(|| above.clone().into()),
                    b.unwrap_or_else(|| below.clone().into()),
                );
                a.over(&b).map(Some).ok_or(Undefined)
            }
        }
    }

    fn poly(&mut self, poly: &Poly) -> Changed {
        let (mut plain, mut products, mut changed) = (Vec::new(), Vec::new(), false);
        let mut constant = Rational::ZERO;
        for (monomial, coefficient) in poly.terms() {
            let (mut kept, mut product) = (Monomial::default(), Value::from(coefficient.clone()));
            for (generator, power) in monomial.factors() {
                match self.power(generator, *power)? {
                    Some(image) => (product, changed) = (&product * &image, true),
                    None => kept.0.push((generator.clone(), *power)),
                }
            }
            match product.as_rational() {
                Some(number) if kept.is_one() => constant = &constant + number,
                Some(number) => plain.push((kept, number.clone())),
                None if kept.is_one() => products.push(product),
                None => products.push(&product * &kept.into()),
            }
        }
        if !changed {
            return Ok(None);
        }
        let plain = match plain.is_empty() {
            true => Value::from(constant),
            false => {
                plain.push((Monomial::default(), constant));
                Poly::collect(plain).into()
            }
        };
        Ok(Some(match products.as_slice() {
            [] => plain,
            [product] => product + &plain,
            _ => products.into_iter().chain([plain]).sum(),
        }))
    }

    fn power(&mut self, generator: &Generator, power: Power) -> Changed {
        if !generator.kinds().meets(self.kinds) {
            return Ok(None);
        }
        if generator.kind().is_none() && power == Power::ONE {
            return Ok((self.image)(generator));
        }
        if let Some(known) = self.powers.get(&(generator.clone(), power)) {
            return Ok(known.clone());
        }
        let exponent = power.to_rational();
        let raise =
            |base: Option<Value>| base.map(|base| base.pow(&exponent).ok_or(Undefined)).transpose();
        let image = match generator.kind() {
            Some(Kind::Radical(base)) => match (self.image)(generator) {
                Some(root) => Some(root.pow(&(&exponent + &exponent)).ok_or(Undefined)?),
                None => raise(self.poly(base)?)?,
            },
            Some(Kind::Exp(argument)) => match self.value(argument) {
                Err(Undefined) if self.is_power_of_zero(&argument.scaled(&exponent))? => {
                    Some(Value::ZERO)
                }
                image => image?.map(|argument| argument.scaled(&exponent).exp()),
            },
            _ if power != Power::ONE => raise(self.power(generator, Power::ONE)?)?,
            Some(kind) => match (self.image)(generator) {
                Some(image) => Some(image),
                None => self.rebuilt(kind)?,
            },
            None => None,
        };
        self.powers.insert((generator.clone(), power), image.clone());
        Ok(image)
    }

    /// Whether an exponent is `c·Log(u)` with `c > 0` and `u` becoming zero. That is how `u^c` is
    /// spelt if no radical holds it.
    fn is_power_of_zero(&mut self, exponent: &Value) -> Result<bool, Undefined> {
        for logarithm in exponent.generators() {
            if let Some(Kind::Log(base)) = logarithm.kind()
                && self.value(base)?.is_some_and(|base| base.is_zero())
            {
                let factor = exponent.over(&logarithm.clone().into()).ok_or(Undefined)?;
                let factor = self.value(&factor)?.unwrap_or(factor);
                return Ok(factor.evident_sign().is_some_and(|sign| sign.is_gt()));
            }
        }
        Ok(false)
    }

    fn rebuilt(&mut self, kind: &Kind) -> Changed {
        let (mut operands, mut changed) = (kind.operands(), false);
        for operand in &mut operands {
            if let Some(image) = self.value(operand)? {
                (*operand, changed) = (image, true);
            }
        }
        if !changed {
            return Ok(None);
        }
        let first = &operands[0];
        Ok(Some(match kind {
            Kind::Radical(_) | Kind::Exp(_) => unreachable!("these are rebuilt with their powers"),
            Kind::Log(_) => first.log().ok_or(Undefined)?,
            Kind::Sin(_) => first.cos_sin().1,
            Kind::Cos(_) => first.cos_sin().0,
            Kind::Atan(_) => first.atan(),
            Kind::Acos { .. } => Value::angle(first, &operands[1]),
            Kind::Named(_) => first.clone(),
            Kind::Floor(_) => first.floor(),
            Kind::Step(_) => first.step(),
            Kind::Sign(_) => first.signum(),
            Kind::Raised { exponent, .. } => first.pow(exponent).ok_or(Undefined)?,
            Kind::Power { .. } => {
                Kind::Power { base: first.clone(), exponent: operands[1].clone() }.settled()
            }
            Kind::HasPower { .. } => {
                Kind::HasPower { base: first.clone(), exponent: operands[1].clone() }.settled()
            }
            Kind::Root { index, .. } => Value::root(&operands, *index),
            Kind::Zero { rising, .. } => {
                let (low, high) = (operands[1].clone(), operands.get(2).cloned());
                Kind::Zero { function: first.clone(), low, high, rising: *rising }.into()
            }
        }))
    }
}

impl Value {
    /// A real root, counted from the lowest, of a polynomial whose roots are all simple.
    pub fn root(coefficients: &[Self], index: usize) -> Self {
        let polynomial =
            Self::from(Symbol::Scratch(0)).plug_into(coefficients).numerator().primitive();
        Kind::Root {
            coefficients: polynomial.coefficients(Symbol::Scratch(0)).unwrap_or_default(),
            index,
        }
        .into()
    }

    /// Replaces each generator for which `image` has a value, looking only at those that hold one
    /// of `kinds`. The image of a radical stands for the square root of its base. `None` if the
    /// result is plainly undefined.
    pub fn replace(
        &self,
        kinds: Kinds,
        mut image: impl FnMut(&Generator) -> Option<Self>,
    ) -> Option<Self> {
        let mut replacement =
            Replacement { kinds, image: &mut image, powers: FxHashMap::default() };
        replacement.value(self).ok().map(|changed| changed.unwrap_or_else(|| self.clone()))
    }

    /// Replaces each symbol of `kinds` for which `image` has a value.
    pub fn substitute(
        &self,
        kinds: Kinds,
        mut image: impl FnMut(Symbol) -> Option<Self>,
    ) -> Option<Self> {
        self.replace(kinds, |generator| match generator {
            Generator::Symbol(symbol) => image(*symbol),
            _ => None,
        })
    }

    /// The value with one symbol replaced.
    pub fn at(&self, symbol: Symbol, image: &Self) -> Option<Self> {
        self.substitute(Kinds::of(symbol), |other| (other == symbol).then(|| image.clone()))
    }

    /// The partial derivative. Steps count as constant. `None` where it is plainly undefined.
    pub fn derivative(&self, symbol: Symbol) -> Option<Self> {
        if !self.mentions(symbol) {
            return Some(Self::ZERO);
        }
        let above = poly_derivative(&self.numerator(), symbol)?;
        let Some(below) = self.denominator() else { return Some(above) };
        (&above - &(self * &poly_derivative(below, symbol)?)).over(&below.clone().into())
    }
}

fn poly_derivative(poly: &Poly, symbol: Symbol) -> Option<Value> {
    let mut generators: Vec<_> =
        poly.generators().filter(|generator| generator.mentions(symbol)).collect();
    generators.sort_unstable();
    generators.dedup();
    let chain = |generator: &Generator| {
        // A fractional power keeps its exponent and takes the logarithmic derivative of its base.
        let lowering = match generator.kind() {
            Some(Kind::Radical(_) | Kind::Exp(_)) => Monomial::default(),
            _ => Monomial::of(generator.clone(), Power::ONE).inverse(),
        };
        let outer = poly.terms().iter().filter_map(|(monomial, coefficient)| {
            let power = monomial.power_of(generator);
            (power != Power::ZERO)
                .then(|| (monomial.times(&lowering), coefficient * &power.to_rational()))
        });
        let inner = generator
            .kind()
            .map_or(Some(Value::ONE), |kind| inner_derivative(generator, kind, symbol))?;
        Some(&Value::from(Poly::collect(outer.collect())) * &inner)
    };
    generators.into_iter().map(chain).sum()
}

fn inner_derivative(generator: &Generator, kind: &Kind, symbol: Symbol) -> Option<Value> {
    // f(x, s) = 0 gives dx/ds = -f_s / f_x.
    let implicit = |function: &Value| {
        let slope = function.derivative(symbol)?.over(&function.derivative(Symbol::Bound)?)?;
        slope.scaled(&Rational::from(-1)).at(Symbol::Bound, &generator.clone().into())
    };
    match kind {
        Kind::Radical(base) => poly_derivative(base, symbol)?.over(&base.clone().into()),
        Kind::Exp(x) => x.derivative(symbol),
        Kind::Log(x) => x.derivative(symbol)?.over(x),
        Kind::Sin(x) => Some(&x.cos_sin().0 * &x.derivative(symbol)?),
        Kind::Cos(x) => Some(&-&x.cos_sin().1 * &x.derivative(symbol)?),
        Kind::Atan(x) => x.derivative(symbol)?.over(&(&Value::ONE + &(x * x))),
        Kind::Acos { cos, sin } => (-&cos.derivative(symbol)?).over(sin),
        Kind::Root { coefficients, .. } => {
            implicit(&Poly::from_coefficients(coefficients, Symbol::Bound).into())
        }
        Kind::Zero { function, .. } => implicit(function),
        Kind::Raised { base, exponent } => {
            let lower = Value::from(base.clone()).pow(&(exponent - &Rational::ONE))?;
            Some(&lower.scaled(exponent) * &poly_derivative(base, symbol)?)
        }
        Kind::Power { base, exponent } => {
            let logarithm = exponent * &base.log()?;
            Some(&Value::from(generator.clone()) * &logarithm.derivative(symbol)?)
        }
        Kind::Named(_) | Kind::Floor(_) | Kind::Step(_) | Kind::Sign(_) | Kind::HasPower { .. } => {
            Some(Value::ZERO)
        }
    }
}
