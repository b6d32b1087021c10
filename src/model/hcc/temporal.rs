//! Assertions that speak of later times.

use super::{Condition, Env, Evaluated, Evaluator, Fault};
use crate::model::{Connective, Expr, Temporal, Window};
use crate::syntax::Modality;
use crate::syntax::hcc::{Kind, Tree};

pub(super) fn is_infinity(node: &Tree) -> bool {
    matches!(&node.kind, Kind::Name(name) if &**name == "Infinity")
}

impl Evaluator<'_> {
    /// The formula of an ASSERT. Each part without a temporal operator is one condition.
    pub(super) fn temporal(&mut self, node: &Tree, env: &Env) -> Evaluated<Temporal<Condition>> {
        let span = node.span;
        // A procedure may hide a temporal operator, so only the evaluation shows that there is one.
        let fault = match self.assertion(node, env) {
            Err(fault @ Fault::Invalid(_)) => fault,
            condition => return Ok(Temporal::now(condition?, span)),
        };
        self.nested(span, |this| {
            let (connective, operands) = match &node.kind {
                Kind::All(parts) if parts.len() == 1 => return this.temporal(&parts[0], env),
                Kind::All(parts) => (Connective::All, parts.clone()),
                Kind::Any(parts) => match (&parts[0].kind, &parts[1..]) {
                    // The denial that stands for a premise has the premise's own place.
                    (Kind::Not(premise), [conclusion]) if premise.span == parts[0].span => {
                        (Connective::Implies, vec![premise.clone(), conclusion.clone()])
                    }
                    _ => (Connective::Any, parts.clone()),
                },
                Kind::Not(inner) => (Connective::Not, vec![inner.clone()]),
                Kind::Always(inner) => (
                    Connective::Timed(Modality::Always, Window::from_now_on()),
                    vec![inner.clone()],
                ),
                Kind::Timed(modality, bounds, operands) => {
                    (Connective::Timed(*modality, this.window(bounds, env)?), operands.clone())
                }
                _ => {
                    let (callee, arguments) = node.as_call();
                    let Kind::Name(name) = &callee.kind else { return Err(fault) };
                    let procedure = this.program.procedure(name, arguments.len()).ok_or(fault)?;
                    let bound =
                        procedure.parameters.iter().cloned().zip(this.values(arguments, env)?);
                    let body = this.temporal(&procedure.body, &Env::default().with(bound))?;
                    return Ok(Temporal { span, ..body });
                }
            };
            let operands = operands.iter().map(|operand| this.temporal(operand, env));
            Ok(Temporal { connective, operands: operands.collect::<Evaluated<_>>()?, span })
        })
    }

    fn window(&mut self, bounds: &[Tree], env: &Env) -> Evaluated<Window<Expr>> {
        let [low, high] = bounds else { return Ok(Window::from_now_on()) };
        let end = (!is_infinity(high)).then(|| self.number(high, env)).transpose()?;
        Ok(Window::new(self.number(low, env)?, end, low.span.to(high.span))?)
    }
}
