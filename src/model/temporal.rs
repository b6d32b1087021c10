//! Assertions that speak of later times.

use super::expander::Expander;
use super::value::{Scope, Value};
use super::{Expanded, Expr, Guard};
use crate::syntax::{Diagnostic, Kind, Level, Modality, Node, Span, Unary, with_stack};

/// A formula of signal temporal logic, over conditions `C` on one instant, with bounds of type `B`.
#[derive(Clone, Debug)]
pub struct Temporal<C, B = Expr> {
    pub connective: Connective<C, B>,
    pub operands: Vec<Self>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Connective<C, B> {
    Now(C),
    Not,
    All,
    Any,
    Implies,
    Timed(Modality, Window<B>),
}

/// The times from `low` to `high` after now, both included. Without `high` they have no end.
#[derive(Clone, Debug)]
pub struct Window<B> {
    pub low: B,
    pub high: Option<B>,
}

impl Window<Expr> {
    pub(super) fn from_now_on() -> Self {
        Self { low: Expr::Number(0.into()), high: None }
    }

    /// Refuses the bounds that are plainly none. Those with variables are checked by the run.
    pub(super) fn new(low: Expr, high: Option<Expr>, span: Span) -> Expanded<Self> {
        let mut varies = false;
        for bound in [&low].into_iter().chain(&high) {
            bound.for_each(&mut |part| varies |= matches!(part, Expr::Time | Expr::Previous(_)));
        }
        let (message, hint) = match (&low, &high) {
            _ if varies => {
                ("a bound must be a constant or a parameter", "bounds count from now, not from 0")
            }
            (Expr::Number(low), _) if low.is_negative() => {
                ("a bound cannot be negative", "temporal operators look only at later times")
            }
            (Expr::Number(low), Some(Expr::Number(high))) if low > high => {
                ("this window ends before it begins", "write the smaller bound first")
            }
            _ => return Ok(Self { low, high }),
        };
        Err(Diagnostic::error(span, message).hint(hint))
    }
}

impl<C, B> Temporal<C, B> {
    pub fn now(condition: C, span: Span) -> Self {
        Self { connective: Connective::Now(condition), operands: Vec::new(), span }
    }

    /// Itself and its parts, each before its own parts.
    pub fn subformulas(&self) -> Vec<&Self> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(formula) = pending.pop() {
            found.push(formula);
            pending.extend(formula.operands.iter().rev());
        }
        found
    }

    pub fn conditions(&self) -> impl Iterator<Item = &C> {
        self.subformulas().into_iter().filter_map(|own| match &own.connective {
            Connective::Now(condition) => Some(condition),
            _ => None,
        })
    }

    pub fn windows(&self) -> impl Iterator<Item = &Window<B>> {
        self.subformulas().into_iter().filter_map(|own| match &own.connective {
            Connective::Timed(_, window) => Some(window),
            _ => None,
        })
    }

    pub fn bounds(&self) -> impl Iterator<Item = &B> {
        self.windows().flat_map(|window| [&window.low].into_iter().chain(&window.high))
    }

    /// The same formula with other conditions and bounds.
    pub fn map<D, E>(
        &self,
        condition: &mut impl FnMut(&C) -> D,
        bound: &impl Fn(&B) -> E,
    ) -> Temporal<D, E> {
        let connective = match &self.connective {
            Connective::Now(own) => Connective::Now(condition(own)),
            Connective::Not => Connective::Not,
            Connective::All => Connective::All,
            Connective::Any => Connective::Any,
            Connective::Implies => Connective::Implies,
            Connective::Timed(modality, Window { low, high }) => Connective::Timed(
                *modality,
                Window { low: bound(low), high: high.as_ref().map(bound) },
            ),
        };
        let operands = self.operands.iter().map(|own| with_stack(|| own.map(condition, bound)));
        Temporal { connective, operands: operands.collect(), span: self.span }
    }
}

impl<C> Temporal<C> {
    /// An assertion holds at all times as it is, so `[]` around it, or around a conjunct, adds nothing.
    pub(super) fn asserted(mut self) -> Self {
        let is_zero = |bound: &Expr| matches!(bound, Expr::Number(own) if own.is_zero());
        match &self.connective {
            Connective::Timed(Modality::Always, Window { low, high: None }) if is_zero(low) => {
                with_stack(|| self.operands.remove(0).asserted())
            }
            Connective::All => {
                let operands = self.operands.into_iter().map(|own| with_stack(|| own.asserted()));
                Self { operands: operands.collect(), ..self }
            }
            _ => self,
        }
    }
}

impl Expander<'_> {
    pub fn temporal(&mut self, node: &Node, scope: &Scope) -> Expanded<Temporal<Guard>> {
        let span = node.span;
        self.deeper(span, |this| {
            let connective = match &node.kind {
                Kind::Chain(Level::And, _) => Connective::All,
                Kind::Chain(Level::Or, _) => Connective::Any,
                Kind::Chain(Level::Implies, _) => Connective::Implies,
                Kind::Unary(Unary::Not, _) => Connective::Not,
                Kind::Unary(Unary::Always, _) => {
                    Connective::Timed(Modality::Always, Window::from_now_on())
                }
                Kind::Timed(modality, bounds, _) => {
                    Connective::Timed(*modality, this.window(bounds, scope)?)
                }
                Kind::Chain(Level::Relation, _) | Kind::Local(..) => {
                    return Ok(Temporal::now(this.guard(node, scope, true)?, span));
                }
                Kind::Name(name) if name.starts_with('$') => {
                    return Ok(Temporal::now(this.guard(node, scope, true)?, span));
                }
                _ => {
                    let value = this.value(node, scope)?;
                    return this.temporal_of(&value, span);
                }
            };
            let mut operands = Vec::new();
            match &node.kind {
                Kind::Timed(.., own) => operands.extend(own.iter()),
                kind => kind.for_each_child(|child| operands.push(child)),
            }
            let operands = operands.into_iter().map(|operand| this.temporal(operand, scope));
            Ok(Temporal { connective, operands: operands.collect::<Expanded<_>>()?, span })
        })
    }

    fn temporal_of(&mut self, value: &Value, span: Span) -> Expanded<Temporal<Guard>> {
        match value {
            Value::Constraint(node, scope) => self.temporal(node, scope),
            Value::List(elements) => {
                let operands = elements
                    .iter()
                    .map(|own| self.deeper(span, |this| this.temporal_of(own, span)));
                let operands = operands.collect::<Expanded<_>>()?;
                Ok(Temporal { connective: Connective::All, operands, span })
            }
            Value::Call(index, arguments, call) => {
                let (body, scope) = self.body(*index, arguments, *call)?;
                let body = self.inside(*index, false, *call, |this| this.temporal(body, &scope))?;
                Ok(Temporal { span: *call, ..body })
            }
            _ => Err(self.not_a_constraint(value, span)),
        }
    }

    fn window(&mut self, bounds: &[Node], scope: &Scope) -> Expanded<Window<Expr>> {
        let [low, high] = bounds else { return Ok(Window::from_now_on()) };
        let end = match self.value(high, scope)? {
            Value::Infinity { negative: false } => None,
            value => Some(self.term_of(value, high.span)?.expr),
        };
        Window::new(self.term(low, scope)?.expr, end, low.span.to(high.span))
    }
}

/// The error for a temporal operator in the model itself.
pub(super) fn outside_assertion(modality: Modality, span: Span) -> Diagnostic {
    let what = match modality {
        Modality::Always => "`[]` with bounds".into(),
        _ => format!("`{}`", modality.symbol()),
    };
    Diagnostic::error(span, format!("{what} is allowed only in an ASSERT")).hint(
        "the model itself cannot look ahead; measure a delay with a clock, as in `timer' = 1`",
    )
}
