//! Exact values as text.

use std::fmt;

use super::{Generator, Kind, Kinds, Monomial, Poly, Power, Symbol, Value};
use crate::flint::Rational;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// As a person would write it, and as HydLa reads it: `10 - 5*t^2`, `Sin(t)`.
    Plain,
    /// As HyLaGI's viewer reads it: no spaces, no prefix minus but on a number, and `Sin[t]`.
    Viewer,
}

/// A style, and the names of the symbols.
pub struct Notation<'a> {
    pub style: Style,
    pub name: &'a dyn Fn(Symbol) -> String,
    /// Names each root that has no formula. These nest, so written in place they grow exponentially.
    pub root: Option<&'a dyn Fn(&Generator) -> String>,
}

/// A term as its sign, the factors above the line and those below.
struct Product {
    negative: bool,
    above: Vec<String>,
    below: Vec<String>,
}

impl Product {
    fn new(coefficient: &Rational, mut above: Vec<String>) -> Self {
        let (top, bottom) = (coefficient.numerator().abs(), coefficient.denominator());
        if !top.is_one() || above.is_empty() {
            above.insert(0, top.to_string());
        }
        let below = if bottom.is_one() { Vec::new() } else { vec![bottom.to_string()] };
        Self { negative: coefficient.is_negative(), above, below }
    }

    fn magnitude(&self) -> String {
        let above = self.above.join("*");
        match self.below.as_slice() {
            [] => above,
            [single] => format!("{above}/{single}"),
            several => format!("{above}/({})", several.join("*")),
        }
    }
}

impl Notation<'_> {
    pub fn show(&self, value: &Value) -> String {
        let Some((above, below)) = value.parts() else {
            return value.as_rational().map(Rational::to_string).unwrap_or_default();
        };
        let Some(below) = below else { return self.sum(self.products(above)) };
        let mut product = match above.terms() {
            [(monomial, coefficient)] => self.product(monomial, coefficient),
            _ => {
                let content = above.content();
                let rest = above.scaled(&(&Rational::ONE / &content));
                Product::new(&content, vec![format!("({})", self.sum(self.products(&rest)))])
            }
        };
        match below.terms() {
            [(monomial, _)] => product.below.extend(self.product(monomial, &Rational::ONE).above),
            _ => product.below.push(format!("({})", self.sum(self.products(below)))),
        }
        self.sum(vec![product])
    }

    fn sum(&self, mut products: Vec<Product>) -> String {
        if let [first, second] = products.as_slice()
            && first.negative
            && !second.negative
        {
            products.swap(0, 1);
        }
        let mut text = String::new();
        for product in &products {
            let magnitude = product.magnitude();
            text += match (self.style, text.is_empty(), product.negative) {
                (_, true, false) => "",
                (Style::Plain, true, true) => "-",
                (Style::Plain, false, false) => " + ",
                (Style::Plain, false, true) => " - ",
                (Style::Viewer, true, true) => "(-1)*",
                (Style::Viewer, false, false) => "+",
                (Style::Viewer, false, true) => "-",
            };
            text += &magnitude;
        }
        text
    }

    /// The terms by rising degree in time and then in the other symbols.
    fn products(&self, poly: &Poly) -> Vec<Product> {
        let degree = |monomial: &Monomial, kinds| -> i64 {
            let factors =
                monomial.factors().iter().filter(|(generator, _)| generator.kinds().meets(kinds));
            factors.map(|(_, power)| power.0.abs()).sum()
        };
        let mut terms = joined_logarithms(poly);
        terms.sort_by_key(|(m, _)| {
            (degree(m, Kinds::TIME | Kinds::ELAPSED), degree(m, Kinds::SYMBOL), m.factors().len())
        });
        terms.iter().map(|(monomial, coefficient)| self.product(monomial, coefficient)).collect()
    }

    fn product(&self, monomial: &Monomial, coefficient: &Rational) -> Product {
        let mut exponent = Value::ZERO;
        let mut surds: Vec<(Power, Rational)> = Vec::new();
        let mut others = Vec::new();
        for (generator, power) in monomial.factors() {
            match generator.kind() {
                Some(Kind::Exp(argument)) => {
                    exponent = &exponent + &argument.scaled(&power.to_rational())
                }
                Some(Kind::Radical(base)) if let Some(base) = base.as_rational() => {
                    match surds.iter_mut().find(|surd| surd.0 == *power) {
                        Some(surd) => surd.1 = &surd.1 * &base,
                        None => surds.push((*power, base)),
                    }
                }
                _ => others.push((
                    generator.kinds().meets(Kinds::TIME | Kinds::ELAPSED),
                    self.raised(self.generator(generator), *power),
                )),
            }
        }
        surds.sort();
        others.sort_by_key(|(moves, _)| *moves);
        let mut above: Vec<_> =
            surds.into_iter().map(|(power, base)| self.raised(base.to_string(), power)).collect();
        above.extend(others.into_iter().map(|(_, text)| text));
        if exponent == Value::ONE {
            above.push("E".into());
        } else if !exponent.is_zero() {
            above.push(format!("E^{}", self.operand(&exponent)));
        }
        Product::new(coefficient, above)
    }

    fn raised(&self, base: String, power: Power) -> String {
        if power == Power::ONE {
            base
        } else {
            format!("{base}^{}", self.operand(&power.to_rational().into()))
        }
    }

    /// In parentheses unless it is a name or a natural number.
    fn operand(&self, value: &Value) -> String {
        let bare = value.as_generator().is_some_and(|generator| generator.kind().is_none())
            || value
                .as_rational()
                .is_some_and(|number| number.is_integer() && !number.is_negative());
        if bare { self.show(value) } else { format!("({})", self.show(value)) }
    }

    /// Without the parentheses that a symbol's name may bring.
    fn argument(&self, value: &Value) -> String {
        let text = self.show(value);
        match (value.as_generator(), text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')))
        {
            (Some(Generator::Symbol(_)), Some(inner)) => inner.into(),
            _ => text,
        }
    }

    fn generator(&self, generator: &Generator) -> String {
        let kind = match generator {
            Generator::Pi => return "Pi".into(),
            Generator::Symbol(symbol) => return (self.name)(*symbol),
            Generator::Compound(compound) => &compound.kind,
        };
        let call = |name: &str, argument: String| match self.style {
            Style::Plain => {
                format!("{}({argument})", name.replace("ArcC", "Ac").replace("ArcT", "At"))
            }
            Style::Viewer => format!("{name}[{argument}]"),
        };
        match kind {
            Kind::Root { .. } | Kind::Zero { .. } | Kind::Named(_)
                if let Some(name) = self.root =>
            {
                name(generator)
            }
            // The viewer has no step function, and the floor here is -1 just where x < 0.
            Kind::Step(x) if self.style == Style::Viewer => {
                format!("(1+Floor[ArcTan[{}]/Pi])", self.show(x))
            }
            Kind::Sign(x) if self.style == Style::Viewer => {
                format!("(Floor[ArcTan[{0}]/Pi]-Floor[-ArcTan[{0}]/Pi])", self.show(x))
            }
            Kind::Radical(base) => self.operand(&base.clone().into()),
            Kind::Named(x) => self.operand(x),
            Kind::Exp(x) => format!("E^{}", self.operand(x)),
            Kind::Log(x) => call("Log", self.argument(x)),
            Kind::Sin(x) => call("Sin", self.argument(x)),
            Kind::Cos(x) => call("Cos", self.argument(x)),
            Kind::Atan(x) => call("ArcTan", self.argument(x)),
            Kind::Acos { cos, .. } => call("ArcCos", self.show(cos)),
            Kind::Floor(x) => call("Floor", self.argument(x)),
            Kind::Raised { base, exponent } => {
                format!("({}^{exponent})", self.operand(&base.clone().into()))
            }
            Kind::Power { base, exponent } => {
                format!("({}^{})", self.operand(base), self.operand(exponent))
            }
            Kind::HasPower { base, exponent } => {
                call("Defined", format!("{}^{}", self.operand(base), self.operand(exponent)))
            }
            Kind::Step(x) => call("UnitStep", self.argument(x)),
            Kind::Sign(x) => call("Sign", self.argument(x)),
            Kind::Root { coefficients, index } => {
                let polynomial = Poly::from_coefficients(coefficients, Symbol::Bound);
                call("Root", format!("{}, {}", self.show(&polynomial.into()), index + 1))
            }
            Kind::Zero { function, low, high, .. } => {
                let high = high.as_ref().map_or("Infinity".into(), |high| self.show(high));
                call("Zero", format!("{}, {} < # < {high}", self.show(function), self.show(low)))
            }
        }
    }
}

/// The terms, with `2*Log(2) - Log(3)` as `Log(4/3)` where that stays short.
fn joined_logarithms(poly: &Poly) -> Vec<(Monomial, Rational)> {
    let base = |monomial: &Monomial| match monomial.as_generator()?.kind()? {
        Kind::Log(argument) => argument.as_rational().cloned(),
        _ => None,
    };
    let (logarithms, mut terms): (Vec<_>, Vec<_>) =
        poly.terms().iter().cloned().partition(|(m, _)| base(m).is_some());
    if logarithms.len() > 1 {
        let content = Poly::collect(logarithms.clone()).content();
        let argument =
            logarithms.iter().try_fold(Rational::ONE, |product, (monomial, coefficient)| {
                Some(
                    &product
                        * &base(monomial)?
                            .pow((coefficient / &content).to_i64().filter(|n| n.abs() < 64)?)?,
                )
            });
        if let Some(argument) = argument.filter(|argument| argument.bits() < 64) {
            terms.push((Monomial::of(Kind::Log(argument.into()).into(), Power::ONE), content));
            return terms;
        }
    }
    poly.terms().to_vec()
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |symbol| match symbol {
            Symbol::Parameter(index) => format!("p{index}"),
            Symbol::Enclosed(index) => format!("e{index}"),
            Symbol::Current(q) => format!("v{}{}", q.var.0, "'".repeat(q.order.into())),
            Symbol::Previous(q) => format!("v{}{}-", q.var.0, "'".repeat(q.order.into())),
            Symbol::Bound => "#".into(),
            other => format!("{other:?}"),
        };
        f.write_str(&Notation { style: Style::Plain, name: &name, root: None }.show(self))
    }
}
