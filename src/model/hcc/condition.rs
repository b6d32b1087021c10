//! Constraints, as they are told and asked.

use std::hash::BuildHasher;
use std::sync::Arc;

use super::evaluate::invalid;
use super::{Env, Evaluated, Evaluator, Value};
use crate::model::temporal::outside_assertion;
use crate::model::{Comparison, Expr, Function, Guard, Relation, calculus};
use crate::syntax::Name;
use crate::syntax::hcc::{Kind, Tree};

/// A side of a comparison that is not between numbers.
#[derive(Clone, Debug)]
pub struct Operand {
    pub value: Value,
    pub is_past: bool,
}

/// A constraint with its negations pushed inwards. `All` of nothing is true.
#[derive(Clone, Debug)]
pub enum Condition {
    Relation(Relation),
    Signal {
        name: Name,
        is_past: bool,
    },
    /// A comparison of strings, symbols, objects or closures.
    Symbolic(Operand, Comparison, Operand),
    /// A signal or a comparison of symbols is not entailed. Only an assertion can say this.
    Absent(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl From<Guard> for Condition {
    fn from(guard: Guard) -> Self {
        let each = |parts: Vec<Guard>| parts.into_iter().map(Self::from).collect();
        match guard {
            Guard::Relation(relation) => Self::Relation(relation),
            Guard::All(parts) => Self::All(each(parts)),
            Guard::Any(parts) => Self::Any(each(parts)),
        }
    }
}

/// `exists variables. condition`, which holds when a search has told the signal.
#[derive(Clone, Debug)]
pub struct Witness {
    pub signal: Name,
    pub variables: Vec<Name>,
    pub condition: Tree,
    pub env: Env,
}

#[derive(Clone, Copy, Default)]
struct Mood {
    is_past: bool,
    is_negated: bool,
    is_assertion: bool,
    is_told: bool,
}

impl Mood {
    fn all(self, parts: Vec<Condition>) -> Condition {
        if self.is_negated { Condition::Any(parts) } else { Condition::All(parts) }
    }

    fn any(self, parts: Vec<Condition>) -> Condition {
        Self { is_negated: !self.is_negated, ..self }.all(parts)
    }
}

impl Evaluator<'_> {
    pub fn condition(&mut self, node: &Tree, env: &Env) -> Evaluated<Condition> {
        self.constraint(node, env, Mood::default())
    }

    /// A constraint that is told, and so must be defined.
    pub fn told(&mut self, node: &Tree, env: &Env) -> Evaluated<Condition> {
        self.constraint(node, env, Mood { is_told: true, ..Mood::default() })
    }

    /// The condition of an ASSERT, which may also say that a signal is absent.
    pub(super) fn assertion(&mut self, node: &Tree, env: &Env) -> Evaluated<Condition> {
        self.constraint(node, env, Mood { is_assertion: true, ..Mood::default() })
    }

    fn constraint(&mut self, node: &Tree, env: &Env, mood: Mood) -> Evaluated<Condition> {
        self.nested(node.span, |this| {
            let mut each = |parts: &[Tree]| -> Evaluated<Vec<_>> {
                parts.iter().map(|part| this.constraint(part, env, mood)).collect()
            };
            match &node.kind {
                Kind::All(parts) => Ok(mood.all(each(parts)?)),
                Kind::Any(parts) => Ok(mood.any(each(parts)?)),
                Kind::Not(inner) => {
                    this.constraint(inner, env, Mood { is_negated: !mood.is_negated, ..mood })
                }
                Kind::Previous(inner) => {
                    this.constraint(inner, env, Mood { is_past: true, ..mood })
                }
                Kind::Compare(left, comparison, right) => {
                    this.comparison(node, [left, right], *comparison, env, mood)
                }
                Kind::Timed(modality, ..) => Err(outside_assertion(*modality, node.span).into()),
                Kind::Exists(..) if mood.is_assertion => {
                    invalid(node.span, "an assertion cannot search; tell a signal from a `forall`")
                }
                Kind::Exists(variables, condition) => {
                    let env = env.seen_by(node);
                    let key = rustc_hash::FxBuildHasher.hash_one((node, &env));
                    let signal: Name = format!("{}{key:x}", Env::NOTE).into();
                    let (variables, condition) = (variables.clone(), condition.clone());
                    this.witnesses.push(Witness {
                        signal: signal.clone(),
                        variables,
                        condition,
                        env,
                    });
                    presence(node, signal, mood)
                }
                Kind::Name(_) | Kind::Field(..) | Kind::Member(..) | Kind::Call(..) => {
                    this.signal(node, env, mood)
                }
                _ => invalid(node.span, "expected a constraint here"),
            }
        })
    }

    /// A signal, or a procedure whose body is a constraint.
    fn signal(&mut self, node: &Tree, env: &Env, mood: Mood) -> Evaluated<Condition> {
        let (callee, arguments) = node.as_call();
        let Value::Path(head) = self.value(callee, env)? else {
            return invalid(node.span, "expected a constraint here");
        };
        let arguments = self.values(arguments, env)?;
        match (&*head, self.program.procedure(&head, arguments.len())) {
            (_, Some(procedure)) => {
                let bound = procedure.parameters.iter().cloned().zip(arguments);
                self.constraint(&procedure.body, &Env::default().with(bound), mood)
            }
            ("true", _) => Ok(mood.all(Vec::new())),
            ("false", _) => Ok(mood.any(Vec::new())),
            _ => presence(node, self.applied(&head, &self.all_settled(&arguments)?), mood),
        }
    }

    fn operand(&mut self, node: &Tree, env: &Env, is_past: bool) -> Evaluated<Operand> {
        match &node.kind {
            Kind::Previous(inner) => self.operand(inner, env, true),
            _ => Ok(Operand { value: self.value(node, env)?, is_past }),
        }
    }

    fn comparison(
        &mut self,
        node: &Tree,
        sides: [&Tree; 2],
        written: Comparison,
        env: &Env,
        mood: Mood,
    ) -> Evaluated<Condition> {
        let comparison = if mood.is_negated { written.negated() } else { written };
        let (a, b) = (
            self.operand(sides[0], env, mood.is_past)?,
            self.operand(sides[1], env, mood.is_past)?,
        );
        let is_symbolic = match (&a.value, &b.value) {
            (Value::Path(a), Value::Path(b)) => {
                self.program.survey.is_symbolic(node)
                    && self.program.constant(a).or(self.program.constant(b)).is_none()
            }
            (Value::Scalar(_) | Value::Vector(_), _) | (_, Value::Scalar(_) | Value::Vector(_)) => {
                false
            }
            _ => true,
        };
        if is_symbolic && mood.is_assertion && comparison == Comparison::NotEqual {
            return Ok(Condition::Absent(Box::new(Condition::Symbolic(a, Comparison::Equal, b))));
        }
        if is_symbolic {
            return Ok(Condition::Symbolic(a, comparison, b));
        }
        let operands = self.aligned(&sides, env)?;
        let pairs: Vec<_> = match (&operands[0][..], &operands[1][..], written) {
            (a, b, _)
                if a.len() == 1 || matches!(written, Comparison::Equal | Comparison::NotEqual) =>
            {
                a.iter().zip(b).collect()
            }
            // One interval lies before another.
            ([_, high], [low, _], Comparison::Less | Comparison::LessOrEqual) => vec![(high, low)],
            ([low, _], [_, high], _) => vec![(low, high)],
            _ => return invalid(node.span, "vectors have no order"),
        };
        let mut relations = Vec::new();
        for (left, right) in pairs {
            let side = |expr: &Expr| match mood.is_past {
                true => calculus::left_limit(expr, node.span).map(|term| term.expr),
                false => Ok(expr.clone()),
            };
            let (left, right) = without_root(side(&left.expr)?, side(&right.expr)?, sides[0]);
            let relation = Relation { left, comparison, right, span: node.span };
            // A relation is false where it is undefined, so its negation holds there.
            let gaps = if mood.is_negated && !mood.is_told { relation.gaps() } else { Vec::new() };
            let own = Condition::Relation(relation);
            relations.push(match gaps.is_empty() {
                true => own,
                false => {
                    Condition::Any(gaps.into_iter().map(Condition::from).chain([own]).collect())
                }
            });
        }
        Ok(if written == Comparison::NotEqual { mood.any(relations) } else { mood.all(relations) })
    }
}

/// A distance is compared with a positive number by their squares, which keeps events polynomial.
fn without_root(left: Expr, right: Expr, written: &Tree) -> (Expr, Expr) {
    let is_distance = matches!(written.kind, Kind::Norm(_))
        || written.last_name().is_some_and(|name| &**name == "distance");
    match (left, right) {
        (Expr::Call(Function::Sqrt, square), Expr::Number(bound))
            if is_distance && !bound.is_negative() =>
        {
            (Arc::unwrap_or_clone(square), Expr::Number(&bound * &bound))
        }
        sides => sides,
    }
}

fn presence(node: &Tree, name: Name, mood: Mood) -> Evaluated<Condition> {
    let signal = Condition::Signal { name, is_past: mood.is_past };
    match mood {
        Mood { is_negated: false, .. } => Ok(signal),
        Mood { is_assertion: true, .. } => Ok(Condition::Absent(Box::new(signal))),
        _ => invalid(node.span, "a signal has no negation; test its absence with `if ... else`"),
    }
}
