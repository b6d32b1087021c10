//! Generators that are defined by cases: the unit step, `Sign`, and a power whose domain is still open.

use super::{Generator, Kind, Kinds, Power, Signs, Value};
use crate::flint::Rational;

/// What a generator equals where some values have some signs.
pub struct Piece {
    pub level: Value,
    pub conditions: Vec<(Value, Signs)>,
}

/// A power, or `None` if it is undefined, and the conditions for that.
type Case = (Option<Value>, Vec<(Value, Signs)>);

/// The cases of `base^exponent`, which part the plane.
fn power_cases(base: &Value, exponent: &Value) -> Vec<Case> {
    let of_base = |signs| (base.clone(), signs);
    let by_logarithm = |base: &Value| Some((exponent * &base.log()?).exp());
    let mut cases = match exponent.as_rational() {
        Some(number) => {
            let domain = base.domain_of_power(number);
            let at_zero = number.sign().is_gt() && !domain.contains(super::Sign::Equal);
            let mut cases = vec![(base.pow(number), vec![of_base(domain)])];
            if at_zero {
                cases.push((Some(Value::ZERO), vec![of_base(Signs::ZERO)]));
            }
            cases.push((
                None,
                vec![of_base(if at_zero { Signs::NEGATIVE } else { domain.complement() })],
            ));
            cases
        }
        None => {
            // The exponent is whole where the sine vanishes, and the cosine is then its parity.
            let (parity, sine) = (exponent * &Value::pi()).cos_sin();
            let at_zero = |signs| vec![of_base(Signs::ZERO), (exponent.clone(), signs)];
            let below_zero = |signs| vec![of_base(Signs::NEGATIVE), (sine.clone(), signs)];
            vec![
                (by_logarithm(base), vec![of_base(Signs::POSITIVE)]),
                (Some(Value::ZERO), at_zero(Signs::POSITIVE)),
                (Some(Value::ONE), at_zero(Signs::ZERO)),
                (None, at_zero(Signs::NEGATIVE)),
                (by_logarithm(&-base).map(|size| &size * &parity), below_zero(Signs::ZERO)),
                (None, below_zero(Signs::NOT_ZERO)),
            ]
        }
    };
    let evident = |(value, signs): &(Value, Signs)| Signs::within(value.enclosure()).decide(*signs);
    cases.retain(|(_, conditions)| conditions.iter().all(|own| evident(own) != Some(false)));
    for (_, conditions) in &mut cases {
        conditions.retain(|own| evident(own).is_none());
    }
    cases
}

impl Kind {
    /// The cases of a unit step, a `Sign` or an open power, of which exactly one applies at each point.
    pub fn pieces(&self) -> Vec<Piece> {
        let of_power = |base, exponent, level: fn(Option<Value>) -> Value| {
            let piece = |(power, conditions)| Piece { level: level(power), conditions };
            power_cases(base, exponent).into_iter().map(piece).collect()
        };
        match self {
            Self::Step(argument) => {
                [(Value::ZERO, Signs::NEGATIVE), (Value::ONE, Signs::NOT_NEGATIVE)]
                    .map(|(level, signs)| Piece {
                        level,
                        conditions: vec![(argument.clone(), signs)],
                    })
                    .into()
            }
            Self::Sign(argument) => [(-1, Signs::NEGATIVE), (1, Signs::POSITIVE), (0, Signs::ZERO)]
                .map(|(level, signs): (i64, _)| Piece {
                    level: level.into(),
                    conditions: vec![(argument.clone(), signs)],
                })
                .into(),
            Self::Power { base, exponent } => {
                of_power(base, exponent, |power| power.unwrap_or(Value::ZERO))
            }
            Self::HasPower { base, exponent } => {
                of_power(base, exponent, |power| i64::from(power.is_some()).into())
            }
            _ => Vec::new(),
        }
    }

    /// The generator as a value, or its level if only one case is left.
    pub fn settled(self) -> Value {
        match <[Piece; 1]>::try_from(self.pieces()) {
            Ok([piece]) => piece.level,
            Err(_) => self.into(),
        }
    }
}

impl Value {
    /// The signs of this base for which [`Self::pow`] gives the power.
    ///
    /// A fraction that no radical holds goes by way of the logarithm, which leaves out zero.
    pub fn domain_of_power(&self, exponent: &Rational) -> Signs {
        let fits =
            |exponent: &Rational| Power::from_rational(&(exponent - &exponent.floor())).is_some();
        let is_radical = || {
            let terms = self.polys().flat_map(|poly| poly.terms());
            let mut factors = terms.flat_map(|(monomial, _)| monomial.factors());
            fits(exponent)
                && factors.all(|(own, power)| {
                    !own.is_algebraic() || fits(&(exponent * &power.to_rational()))
                })
        };
        match (exponent.is_integer(), exponent.is_negative()) {
            (true, false) => Signs::ANY,
            (true, true) => Signs::NOT_ZERO,
            (false, false) if is_radical() => Signs::NOT_NEGATIVE,
            (false, _) => Signs::POSITIVE,
        }
    }

    /// The innermost `Floor`, unit step or open power whose operands pass the test.
    pub fn innermost_step(&self, test: &impl Fn(&Self) -> bool) -> Option<Generator> {
        self.generators().filter(|generator| generator.kinds().meets(Kinds::STEP)).find_map(
            |generator| {
                let operands = generator.kind()?.operands();
                operands.iter().find_map(|operand| operand.innermost_step(test)).or_else(|| {
                    let is_ready = |operand: &Self| !operand.has(Kinds::STEP) && test(operand);
                    operands.iter().all(is_ready).then(|| generator.clone())
                })
            },
        )
    }

    /// The value with a level in place of one step. `None` if that makes it undefined.
    pub fn with_level(&self, step: &Generator, level: &Self) -> Option<Self> {
        self.replace(Kinds::STEP, |other| (other == step).then(|| level.clone()))
    }
}
