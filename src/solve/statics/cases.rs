//! Guarded constraints as disjoint cases, each a conjunction of claims.

use inari::Interval;

use super::form::{Atoms, Claim};
use super::linear;
use crate::enclose::narrow::narrow;
use crate::limits::MOST_STATIC_BRANCHES;
use crate::model::{Comparison, Constraint, Guard, Relation};
use crate::syntax::{Diagnostic, Span};

/// Every point that satisfies the constraints satisfies exactly one of these conjunctions.
#[derive(Default)]
pub struct Cases {
    pub finished: Vec<Vec<Claim>>,
    /// Cases with guards still open, for the analysis was cut short.
    pub unfinished: Vec<Vec<Claim>>,
}

enum Test {
    Claim(Claim),
    All(Vec<Test>),
    Any(Vec<Test>),
}

/// Claims that hold outright, and more under guards.
#[derive(Default)]
pub struct Demands {
    claims: Vec<Claim>,
    guarded: Vec<(Test, Demands)>,
}

fn claim(atoms: &mut Atoms, relation: &Relation) -> Result<Claim, Diagnostic> {
    match atoms.difference(&relation.left, &relation.right) {
        Ok(form) => Ok(Claim { form, comparison: relation.comparison }),
        Err(message) => Err(Diagnostic::error(relation.span, message)),
    }
}

fn opposite(claim: &Claim) -> Claim {
    let comparison = match claim.comparison {
        Comparison::Less => Comparison::GreaterOrEqual,
        Comparison::LessOrEqual => Comparison::Greater,
        Comparison::Equal => Comparison::NotEqual,
        Comparison::NotEqual => Comparison::Equal,
        Comparison::GreaterOrEqual => Comparison::Less,
        Comparison::Greater => Comparison::LessOrEqual,
    };
    Claim { form: claim.form.clone(), comparison }
}

impl Test {
    fn new(atoms: &mut Atoms, guard: &Guard) -> Result<Self, Diagnostic> {
        let mut each = |parts: &[Guard]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| Self::new(atoms, part)).collect()
        };
        Ok(match guard {
            Guard::All(parts) => Self::All(each(parts)?),
            Guard::Any(parts) => Self::Any(each(parts)?),
            Guard::Relation(relation) => Self::Claim(claim(atoms, relation)?),
        })
    }

    /// Its truth given the claims, read from the left, or the first claim that is still open.
    fn decide(&self, known: &[Claim]) -> Result<bool, &Claim> {
        let (parts, neutral) = match self {
            Self::Claim(claim) if known.contains(claim) => return Ok(true),
            Self::Claim(claim) if known.contains(&opposite(claim)) => return Ok(false),
            Self::Claim(claim) => return Err(claim),
            Self::All(parts) => (parts, true),
            Self::Any(parts) => (parts, false),
        };
        let mut truths = parts.iter().map(|part| part.decide(known));
        truths.find(|truth| *truth != Ok(neutral)).unwrap_or(Ok(neutral))
    }
}

impl Demands {
    /// Adds a constraint of the module at `span`.
    pub fn add(
        &mut self,
        atoms: &mut Atoms,
        constraint: &Constraint,
        span: Span,
    ) -> Result<(), Diagnostic> {
        match constraint {
            Constraint::Tell(relation) => self.claims.push(claim(atoms, relation)?),
            Constraint::All(parts) => {
                parts.iter().try_for_each(|part| self.add(atoms, part, span))?
            }
            Constraint::Always(body) => self.add(atoms, body, span)?,
            Constraint::Ask { guard, consequent, span } => {
                let mut demands = Self::default();
                demands.add(atoms, consequent, *span)?;
                self.guarded.push((Test::new(atoms, guard)?, demands));
            }
            Constraint::Local(_) => {
                let message = "a static constraint cannot make a local variable under a guard";
                return Err(Diagnostic::error(span, message));
            }
        }
        Ok(())
    }

    /// Branches on the relations in guards, and drops the branches that narrowing refutes.
    pub fn cases(&self, atoms: &Atoms, variables: usize, cancelled: &dyn Fn() -> bool) -> Cases {
        let is_refuted = |claims: &[Claim]| {
            let system =
                linear::simplify(claims).map(|to| atoms.system(&to, &vec![None; variables]));
            system.and_then(|system| narrow(&system, &vec![Interval::ENTIRE; variables])).is_none()
        };
        let mut cases = Cases::default();
        let mut branches = 0;
        let mut stack = vec![(self.claims.clone(), self.guarded.iter().rev().collect::<Vec<_>>())];
        while let Some((mut claims, mut open)) = stack.pop() {
            let Some(next @ (test, consequent)) = open.pop() else {
                cases.finished.push(claims);
                continue;
            };
            match test.decide(&claims) {
                Ok(fires) => {
                    if fires {
                        claims.extend_from_slice(&consequent.claims);
                        open.extend(consequent.guarded.iter().rev());
                    }
                    stack.push((claims, open));
                }
                Err(_) if is_refuted(&claims) => {}
                Err(_) if branches >= MOST_STATIC_BRANCHES || cancelled() => {
                    cases.unfinished.push(claims)
                }
                Err(claim) => {
                    branches += 1;
                    open.push(next);
                    for side in [opposite(claim), claim.clone()] {
                        stack.push(([&claims[..], &[side]].concat(), open.clone()));
                    }
                }
            }
        }
        cases
    }
}
