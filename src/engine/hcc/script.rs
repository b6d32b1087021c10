//! What all phases of a run share: the program, its translated relations and its assertions.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::test::{Fact, Test};
use crate::engine::rules::Assertion;
use crate::model::hcc::{Bindings, Condition, Env, Evaluator, Lexicon, Program};
use crate::model::{self, Comparison, Connective, Expr, Guard, Quantity, Relation};
use crate::solve::translate;
use crate::solve::{Atom, Formula, Origin, Role};
use crate::syntax::{Diagnostic, Span};

/// The translations that are kept from phase to phase.
const MOST_KEPT: usize = 20_000;

type Atoms = Arc<[(Arc<Atom>, Role)]>;

pub struct Script {
    pub program: Arc<Program>,
    /// The quantity of each `--set`.
    pub settings: Vec<Quantity>,
    /// The facts that assertions mention, each with a variable that is 1 where it holds and else 0.
    pub indicators: Vec<(Fact, Quantity)>,
    translated: Mutex<FxHashMap<(Expr, Comparison, Expr), Atoms>>,
}

/// `quantity comparison number`.
pub fn bound(quantity: Quantity, comparison: Comparison, number: i64, span: Span) -> Relation {
    Relation { left: Expr::Current(quantity), comparison, right: Expr::Number(number.into()), span }
}

impl Script {
    pub fn new(program: &Arc<Program>, lexicon: &mut Arc<Lexicon>) -> (Self, Vec<Assertion>) {
        let mut script = Self {
            program: program.clone(),
            settings: Vec::new(),
            indicators: Vec::new(),
            translated: Mutex::default(),
        };
        for setting in &program.settings {
            let quantity = script.variable(lexicon, &setting.path).of_order(setting.order);
            // A range makes a parameter only of a quantity that a flow may start from.
            let is_range = setting.point().is_none();
            Lexicon::mention(lexicon, if is_range { quantity.derivative() } else { quantity });
            script.settings.push(quantity);
        }
        let mut assertions = Vec::new();
        for (number, (formula, span)) in program.assertions.iter().enumerate() {
            let formula =
                formula.map(&mut |own| script.guard(own, true, lexicon, *span), &Expr::clone);
            let (guard, temporal) = match formula.connective {
                Connective::Now(guard) => (guard, None),
                _ => (Guard::All(Vec::new()), Some(formula)),
            };
            let source =
                model::Assertion { guard, temporal, text: program.text(*span), span: *span };
            assertions.push(Assertion::new(number, &source));
        }
        (script, assertions)
    }

    pub fn variable(&self, lexicon: &mut Arc<Lexicon>, path: &str) -> Quantity {
        Evaluator::new(&self.program, lexicon, &Bindings::new(), false).variable(path)
    }

    fn guard(
        &mut self,
        condition: &Condition,
        holds: bool,
        lexicon: &mut Arc<Lexicon>,
        span: Span,
    ) -> Guard {
        let mut each = |parts: &[Condition]| {
            parts.iter().map(|part| self.guard(part, holds, lexicon, span)).collect()
        };
        let (fact, text, is_past) = match condition {
            Condition::Relation(relation) => return Guard::Relation(relation.clone()),
            Condition::All(parts) => return Guard::All(each(parts)),
            Condition::Any(parts) => return Guard::Any(each(parts)),
            Condition::Absent(inner) => return self.guard(inner, false, lexicon, span),
            Condition::Signal { name, is_past } => {
                (Fact::Signal { name: name.clone(), is_past: *is_past }, name.to_string(), *is_past)
            }
            Condition::Symbolic(a, comparison, b) => {
                let [left, right] = [a, b].map(|side| side.value.show(&lexicon.names));
                let text = format!("{left} {} {right}", comparison.symbol());
                (Fact::Symbolic(a.clone(), *comparison, b.clone()), text, a.is_past || b.is_past)
            }
        };
        let name = if is_past { format!("[prev({text})]") } else { format!("[{text}]") };
        let quantity = self.variable(lexicon, &name);
        if self.indicators.iter().all(|(_, known)| *known != quantity) {
            self.indicators.push((fact, quantity));
        }
        Guard::Relation(bound(quantity, Comparison::Equal, holds.into(), span))
    }

    /// The conditions of a relation's domain, and then the relation.
    pub fn atoms(&self, relation: &Relation) -> Atoms {
        let key = (relation.left.clone(), relation.comparison, relation.right.clone());
        let kept = || self.translated.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(atoms) = kept().get(&key) {
            return atoms.clone();
        }
        let atoms: Atoms = translate::relation(relation).into();
        let mut kept = kept();
        if kept.len() >= MOST_KEPT {
            kept.clear();
        }
        kept.insert(key, atoms.clone());
        atoms
    }

    pub fn test(&self, condition: Condition) -> Test {
        let each = |parts: Vec<Condition>| parts.into_iter().map(|part| self.test(part)).collect();
        match condition {
            Condition::All(parts) => Test::joined(each(parts), true),
            Condition::Any(parts) => Test::joined(each(parts), false),
            Condition::Signal { name, is_past } => Test::Fact(Fact::Signal { name, is_past }),
            Condition::Symbolic(a, comparison, b) => Test::Fact(Fact::Symbolic(a, comparison, b)),
            Condition::Absent(_) => Test::Any(Vec::new()),
            Condition::Relation(relation) => {
                let atoms = self.atoms(&relation);
                let atoms = atoms.iter().map(|(atom, _)| Formula::Atom(atom.clone()));
                Test::Numeric(Formula::All(atoms.collect()))
            }
        }
    }

    /// The text at a place, with the values of the names in it.
    pub fn origin(&self, span: Span, env: &Env) -> Arc<Origin> {
        let (program, env) = (self.program.clone(), env.clone());
        Origin::new(program.procedure_at(span), span, move || {
            let bound =
                env.iter().filter(|(name, own)| own.is_plain() && !name.starts_with(Env::NOTE));
            let bound: Vec<_> =
                bound.map(|(name, own)| format!("{name} = {}", own.show(&[]))).collect();
            match bound.is_empty() {
                true => program.text(span),
                false => format!("{} where {}", program.text(span), bound.join(", ")),
            }
        })
    }

    /// A fault that shows only during a run.
    pub fn fault(&self, fault: Diagnostic) -> Arc<Origin> {
        let program = self.program.clone();
        Origin::new(program.procedure_at(fault.span), fault.span, move || {
            format!("{}: {}", program.text(fault.span), fault.message)
        })
    }
}
