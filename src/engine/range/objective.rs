//! The expression whose highest value is sought, and its value on intervals and on forms.
//!
//! Both evaluate the tree as it was written: multiplied out, `(x - y)^2` would cancel ruinously.

use std::sync::Arc;

use inari::{DecInterval, Decoration, Interval};

use super::Window;
use crate::enclose::form::Form;
use crate::enclose::narrow::forward;
use crate::exact::{Kinds, Signs, Symbol, Value, between, point};
use crate::model::{Expr, Expression, Function, Operator, Quantity};
use crate::solve::translate;

pub struct Objective {
    pub expression: Expression,
    pub window: Window,
    pub quantities: Vec<Quantity>,
    /// `None` if it is defined nowhere.
    pub formula: Option<Formula>,
}

/// An exact value, and the signs that other values must have for it to be defined.
pub struct Formula {
    pub value: Value,
    pub domain: Vec<(Value, Signs)>,
}

impl Formula {
    /// With the quantities and the time replaced.
    pub fn substituted(&self, image: impl Fn(Symbol) -> Option<Value>) -> Option<Self> {
        let replaced = |value: &Value| value.substitute(Kinds::CURRENT | Kinds::TIME, &image);
        let domain = self.domain.iter().map(|(value, signs)| Some((replaced(value)?, *signs)));
        Some(Self { value: replaced(&self.value)?, domain: domain.collect::<Option<_>>()? })
    }

    pub fn has(&self, kinds: Kinds) -> bool {
        self.value.has(kinds) || self.domain.iter().any(|(value, _)| value.has(kinds))
    }
}

/// The values that an expression takes on a box, where it is defined.
#[derive(Clone, Copy)]
pub struct Image {
    pub range: Interval,
    /// Whether it is defined on all of the box.
    pub is_defined: bool,
}

impl Objective {
    pub fn new(expression: Expression, window: Window) -> Arc<Self> {
        let formula =
            translate::function(&expression.expr).map(|(value, domain)| Formula { value, domain });
        Arc::new(Self { quantities: expression.quantities(), expression, window, formula })
    }

    pub fn negated(&self, window: Window) -> Arc<Self> {
        let expr = Expr::Negate(Arc::new(self.expression.expr.clone()));
        Self::new(Expression { expr, names: self.expression.names.clone() }, window)
    }

    /// Whether it is defined for all values of its quantities.
    pub fn is_total(&self) -> bool {
        self.formula.as_ref().is_some_and(|formula| formula.domain.is_empty())
    }

    /// `quantities` are in the order of [`Self::quantities`].
    pub fn on_intervals(&self, time: Interval, quantities: &[Interval]) -> Image {
        let leaf = |own| DecInterval::new(self.leaf(own, &time, quantities));
        let image = on_intervals(&self.expression.expr, &leaf);
        let range = image.interval().unwrap_or(Interval::ENTIRE);
        let is_defined = image.decoration() >= Decoration::Def || self.is_total();
        Image { range, is_defined: is_defined && !range.is_empty() }
    }

    /// `None` unless it is defined and bounded throughout.
    pub fn on_forms(&self, time: &Option<Form>, quantities: &[Option<Form>]) -> Option<Form> {
        on_forms(&self.expression.expr, &|own| self.leaf(own, time, quantities))
    }

    fn leaf<T: Clone>(&self, quantity: Option<Quantity>, time: &T, quantities: &[T]) -> T {
        let place = quantity.and_then(|own| self.quantities.binary_search(&own).ok());
        place.map_or(time, |place| &quantities[place]).clone()
    }
}

/// `leaf` gives a quantity, or for `None` the time.
fn on_intervals(expr: &Expr, leaf: &impl Fn(Option<Quantity>) -> DecInterval) -> DecInterval {
    let of = |inner: &Expr| on_intervals(inner, leaf);
    match expr {
        Expr::Number(number) => DecInterval::new(number.enclosure()),
        Expr::Pi => DecInterval::PI,
        Expr::E => DecInterval::E,
        Expr::Time => leaf(None),
        Expr::Current(quantity) | Expr::Previous(quantity) => leaf(Some(*quantity)),
        Expr::Negate(inner) => -of(inner),
        Expr::Binary(Operator::Add, a, b) => of(a) + of(b),
        Expr::Binary(Operator::Subtract, a, b) => of(a) - of(b),
        Expr::Binary(Operator::Multiply, a, b) if a == b => of(a).sqr(),
        Expr::Binary(Operator::Multiply, a, b) => of(a) * of(b),
        Expr::Binary(Operator::Divide, a, b) => of(a) / of(b),
        Expr::Binary(Operator::Power, a, b) => power(of(a), of(b)),
        Expr::Call(function, inner) => forward::decorated(*function, of(inner)),
    }
}

fn power(base: DecInterval, exponent: DecInterval) -> DecInterval {
    let whole = exponent.inf() as i32;
    let (Some(x), Some(y)) = (base.interval(), exponent.interval()) else { return base };
    if y == point(whole.into()) && !x.is_empty() {
        return if whole == 2 { base.sqr() } else { base.powi(whole) };
    }
    if x.inf() > 0.0 || y.inf().ceil() > y.sup() {
        return base.pow(exponent);
    }
    if x.inf() == 0.0 {
        // Zero has the powers zero and one.
        let size = x.pow(y).convex_hull(between(0.0, f64::from(y.contains(0.0))));
        return DecInterval::set_dec(size, Decoration::Trv);
    }
    // A base that is not positive has a power wherever the exponent is whole.
    let size = x.abs().pow(y).convex_hull(between(0.0, 1.0));
    DecInterval::set_dec(size.convex_hull(-size), Decoration::Trv)
}

fn on_forms(expr: &Expr, leaf: &impl Fn(Option<Quantity>) -> Option<Form>) -> Option<Form> {
    let of = |inner: &Expr| on_forms(inner, leaf);
    match expr {
        Expr::Number(number) => Some(Form::constant(number.enclosure())),
        Expr::Pi => Some(Form::constant(Interval::PI)),
        Expr::E => Some(Form::constant(Interval::E)),
        Expr::Time => leaf(None),
        Expr::Current(quantity) | Expr::Previous(quantity) => leaf(Some(*quantity)),
        Expr::Negate(inner) => Some(-&of(inner)?),
        Expr::Binary(Operator::Add, a, b) => Some(&of(a)? + &of(b)?),
        Expr::Binary(Operator::Subtract, a, b) => Some(&of(a)? - &of(b)?),
        Expr::Binary(Operator::Multiply, a, b) => Some(&of(a)? * &of(b)?),
        Expr::Binary(Operator::Divide, a, b) => of(a)?.divide(&of(b)?),
        Expr::Binary(Operator::Power, a, b) => {
            let Expr::Number(exponent) = &**b else {
                return (&of(b)? * &of(a)?.call(Function::Log)?).call(Function::Exp);
            };
            let above = exponent.numerator().to_i64()?.try_into().ok()?;
            match exponent.denominator().to_i64()?.try_into().ok()? {
                1 => of(a)?.powi(above),
                below => of(a)?.pow_ratio(above, below),
            }
        }
        Expr::Call(function @ (Function::Abs | Function::Floor | Function::Sign), inner) => {
            let form = of(inner)?;
            let range = form.range();
            match function {
                Function::Abs if range.inf() >= 0.0 => Some(form),
                Function::Abs if range.sup() <= 0.0 => Some(-&form),
                _ => Some(Form::constant(forward::call(*function, range))),
            }
        }
        Expr::Call(function, inner) => of(inner)?.call(*function),
    }
}
