//! Constraints and guards.

use std::sync::Arc;

use super::evaluate::expected;
use super::expander::{Expander, Stage};
use super::library::is_upper;
use super::temporal::outside_assertion;
use super::term::Term;
use super::value::{Scope, Value, Values};
use super::{Comparison, Constraint, Expanded, Expr, Guard, Quantity, Relation};
use crate::flint::Rational;
use crate::syntax::{DefinitionKind, Diagnostic, Infix, Kind, Level, Node, Span, Unary};

/// A relation, unless an infinite side has settled it.
enum Atom {
    Open(Relation),
    Settled(bool, Span),
}

/// The tell `0 = 1`.
fn falsehood(span: Span) -> Constraint {
    let [left, right] = [Rational::ZERO, Rational::ONE].map(Expr::Number);
    Constraint::Tell(Relation { left, comparison: Comparison::Equal, right, span })
}

fn conjoin(mut parts: Vec<Constraint>) -> Constraint {
    if parts.len() == 1 { parts.swap_remove(0) } else { Constraint::All(parts) }
}

/// The conjunction of the guards if `all`, and else their disjunction.
fn connect(all: bool, guards: Vec<Guard>) -> Guard {
    let mut parts = Vec::with_capacity(guards.len());
    for guard in guards {
        match guard {
            Guard::All(inner) if all => parts.extend(inner),
            Guard::Any(inner) if !all => parts.extend(inner),
            guard => parts.push(guard),
        }
    }
    match (parts.len(), all) {
        (1, _) => parts.swap_remove(0),
        (_, true) => Guard::All(parts),
        (_, false) => Guard::Any(parts),
    }
}

fn is_plainly_false(guard: &Guard) -> bool {
    match guard {
        Guard::Relation(Relation {
            left: Expr::Number(a),
            comparison,
            right: Expr::Number(b),
            ..
        }) => !comparison.holds(a.cmp(b)),
        Guard::Relation(_) => false,
        Guard::All(parts) => parts.iter().any(is_plainly_false),
        Guard::Any(parts) => parts.iter().all(is_plainly_false),
    }
}

impl<'a> Expander<'a> {
    /// `guarded` says whether a guard stands between this and the module or template around it.
    pub fn constraint(
        &mut self,
        node: &Node,
        scope: &Scope,
        guarded: bool,
    ) -> Expanded<Constraint> {
        let mut parts = Vec::new();
        self.conjuncts(node, scope, guarded, &mut parts)?;
        Ok(conjoin(parts))
    }

    pub fn constraint_of(&mut self, value: &Value, span: Span) -> Expanded<Constraint> {
        let mut parts = Vec::new();
        self.conjuncts_of(value, span, false, &mut parts)?;
        Ok(conjoin(parts))
    }

    fn conjuncts(
        &mut self,
        node: &Node,
        scope: &Scope,
        guarded: bool,
        out: &mut Vec<Constraint>,
    ) -> Expanded<()> {
        let span = node.span;
        self.deeper(span, |this| {
            match &node.kind {
                Kind::Name(name) if &**name == "$TRUE" => {}
                Kind::Name(name) if &**name == "$FALSE" => out.push(falsehood(span)),
                Kind::Chain(Level::Relation, links) => this.tells(links, scope, out)?,
                Kind::Chain(Level::And, links) => {
                    for (_, part) in links.iter() {
                        this.conjuncts(part, scope, guarded, out)?;
                    }
                }
                Kind::Chain(Level::Implies, links) => match regroup(&links[0].1, &links[1].1) {
                    Some(regrouped) => this.conjuncts(&regrouped, scope, guarded, out)?,
                    None => out.extend(this.ask(&links[0].1, &links[1].1, scope)?),
                },
                Kind::Unary(Unary::Always, body) => {
                    out.push(Constraint::Always(Box::new(this.constraint(body, scope, guarded)?)));
                }
                Kind::Timed(modality, ..) => return Err(outside_assertion(*modality, span)),
                Kind::Local(..) if guarded => out.push(this.template(node, scope)?),
                Kind::Local(name, body) => {
                    let local = Expr::Current(Quantity { var: this.local(name, span), order: 0 });
                    let scope = scope.with(name, Value::Term(Term::leaf(local)));
                    let outer = std::mem::replace(&mut this.outside_local, this.active.len());
                    let expanded = this.conjuncts(body, &scope, false, out);
                    this.outside_local = outer;
                    expanded?;
                }
                Kind::Chain(Level::Or, _) => {
                    return Err(Diagnostic::error(
                        span,
                        "a disjunction is allowed only in a guard or an ASSERT",
                    )
                    .hint("write each alternative as `guard => constraint`"));
                }
                Kind::Unary(Unary::Not, _) => {
                    return Err(Diagnostic::error(
                        span,
                        "a negation is allowed only in a guard or an ASSERT",
                    )
                    .hint("write the opposite relation, such as `x != 1` or `x >= 0`"));
                }
                _ => {
                    let value = this.value(node, scope)?;
                    this.conjuncts_of(&value, span, guarded, out)?;
                }
            }
            Ok(())
        })
    }

    fn conjuncts_of(
        &mut self,
        value: &Value,
        span: Span,
        guarded: bool,
        out: &mut Vec<Constraint>,
    ) -> Expanded<()> {
        match value {
            Value::Constraint(node, scope) => self.conjuncts(node, scope, guarded, out),
            Value::List(elements) => elements.iter().try_for_each(|element| {
                self.deeper(span, |this| this.conjuncts_of(element, span, guarded, out))
            }),
            Value::Call(index, arguments, span) if self.is_recursion(*index) => {
                self.declare_variables(*index, arguments, *span)
            }
            Value::Call(index, arguments, span) => {
                let (body, scope) = self.body(*index, arguments, *span)?;
                self.inside(*index, guarded, *span, |this| {
                    this.conjuncts(body, &scope, guarded, out)
                })
            }
            _ => Err(self.not_a_constraint(value, span)),
        }
    }

    /// Whether a trial must stop at this call in order to end.
    fn is_recursion(&self, index: usize) -> bool {
        self.stage == Stage::Trial
            && (self.declared.contains(&index)
                || self.active[..self.outside_template].contains(&index))
    }

    /// The body of a called constraint, and the scope to expand it in.
    pub fn body(
        &self,
        index: usize,
        arguments: &Values,
        span: Span,
    ) -> Expanded<(&'a Node, Scope)> {
        let entry = &self.library.entries[index];
        if entry.kind == DefinitionKind::Hierarchy {
            let message = format!("the hierarchy `{}` cannot be part of a constraint", entry.name);
            return Err(Diagnostic::error(span, message).hint("join hierarchies with `,` or `<<`"));
        }
        Ok((&entry.body, Scope::of_call(&entry.parameters, arguments)))
    }

    pub fn not_a_constraint(&self, value: &Value, span: Span) -> Diagnostic {
        match value {
            Value::Variable { name, .. } if is_upper(name) => self.library.undefined(name, 0, span),
            _ => expected("a constraint", value, span),
        }
    }

    /// Nothing, if the guard is false for these arguments: its consequent may then have no
    /// meaning, as in `n > 0 => x = 1/n`.
    fn ask(
        &mut self,
        guard: &Node,
        consequent: &Node,
        scope: &Scope,
    ) -> Expanded<Option<Constraint>> {
        let span = guard.span.to(consequent.span);
        let guard = self.guard(guard, scope, true)?;
        if is_plainly_false(&guard) {
            return Ok(None);
        }
        let consequent = Box::new(self.constraint(consequent, scope, true)?);
        Ok(Some(Constraint::Ask { guard, consequent, span }))
    }

    fn tells(
        &mut self,
        links: &[(Infix, Node)],
        scope: &Scope,
        out: &mut Vec<Constraint>,
    ) -> Expanded<()> {
        self.atoms(links, scope, |atom| match atom {
            Atom::Open(relation) => out.push(Constraint::Tell(relation)),
            Atom::Settled(false, span) => out.push(falsehood(span)),
            Atom::Settled(true, _) => {}
        })
    }

    /// The relations between neighbours in a chain.
    fn atoms(
        &mut self,
        links: &[(Infix, Node)],
        scope: &Scope,
        mut each: impl FnMut(Atom),
    ) -> Expanded<()> {
        let (mut left, mut left_span) = (self.value(&links[0].1, scope)?, links[0].1.span);
        for (infix, node) in &links[1..] {
            let Infix::Compare(comparison) = *infix else { continue };
            let (right, span) = (self.value(node, scope)?, left_span.to(node.span));
            let sides = (self.side(left, left_span)?, self.side(right.clone(), node.span)?);
            each(match sides {
                (Ok(left), Ok(right)) => Atom::Open(Relation { left, comparison, right, span }),
                (left, right) => {
                    let ordering = left.err().unwrap_or(0).cmp(&right.err().unwrap_or(0));
                    Atom::Settled(comparison.holds(ordering), span)
                }
            });
            (left, left_span) = (right, node.span);
        }
        Ok(())
    }

    /// A finite side of a relation, or the sign of an infinite one.
    fn side(&mut self, value: Value, span: Span) -> Expanded<Result<Expr, i8>> {
        if let Value::Infinity { negative } = value {
            return Ok(Err(if negative { -1 } else { 1 }));
        }
        let term = self.term_of(value, span)?;
        self.spend(1 + term.size(), span)?;
        Ok(Ok(term.expr))
    }

    /// The condition if `positive`, and else its negation.
    pub fn guard(&mut self, node: &Node, scope: &Scope, positive: bool) -> Expanded<Guard> {
        let span = node.span;
        let truth = |holds: bool| connect(holds == positive, Vec::new());
        self.deeper(span, |this| match &node.kind {
            Kind::Name(name) if matches!(&**name, "$TRUE" | "$FALSE") => {
                Ok(truth(&**name == "$TRUE"))
            }
            Kind::Chain(Level::Relation, links) => {
                let mut atoms = Vec::with_capacity(links.len() - 1);
                this.atoms(links, scope, |atom| atoms.push(atom))?;
                let parts = atoms.into_iter().map(|atom| {
                    Ok(match atom {
                        Atom::Open(relation) if positive => Guard::Relation(relation),
                        Atom::Open(relation) => this.negation(relation)?,
                        Atom::Settled(holds, _) => truth(holds),
                    })
                });
                Ok(connect(positive, parts.collect::<Expanded<_>>()?))
            }
            Kind::Chain(level @ (Level::And | Level::Or), links) => {
                let parts = links.iter().map(|(_, part)| this.guard(part, scope, positive));
                Ok(connect((*level == Level::And) == positive, parts.collect::<Expanded<_>>()?))
            }
            Kind::Chain(Level::Implies, links) => {
                let premise = this.guard(&links[0].1, scope, !positive)?;
                Ok(connect(!positive, vec![premise, this.guard(&links[1].1, scope, positive)?]))
            }
            Kind::Unary(Unary::Not, inner) => this.guard(inner, scope, !positive),
            Kind::Unary(Unary::Always, _) => {
                Err(Diagnostic::error(span, "`[]` is not allowed in a guard")
                    .hint("write `[](guard => constraint)`"))
            }
            Kind::Timed(modality, ..) => Err(outside_assertion(*modality, span)),
            Kind::Local(..) => Err(Diagnostic::error(
                span,
                "a local variable is not allowed in a guard or an ASSERT",
            )),
            _ => {
                let value = this.value(node, scope)?;
                this.guard_of(&value, span, positive)
            }
        })
    }

    /// A relation is false where it is undefined, as well as where the opposite one holds.
    fn negation(&mut self, relation: Relation) -> Expanded<Guard> {
        let mut parts = relation.gaps();
        for part in &parts {
            let mut size = 0;
            part.for_each_relation(&mut |own| own.left.for_each(&mut |_| size += 1));
            self.spend(size, relation.span)?;
        }
        let comparison = relation.comparison.negated();
        parts.push(Guard::Relation(Relation { comparison, ..relation }));
        Ok(connect(false, parts))
    }

    fn guard_of(&mut self, value: &Value, span: Span, positive: bool) -> Expanded<Guard> {
        match value {
            Value::Constraint(node, scope) => self.guard(node, scope, positive),
            Value::List(elements) => {
                let parts = elements.iter().map(|element| {
                    self.deeper(span, |this| this.guard_of(element, span, positive))
                });
                Ok(connect(positive, parts.collect::<Expanded<_>>()?))
            }
            Value::Call(index, arguments, span) => {
                let (body, scope) = self.body(*index, arguments, *span)?;
                self.inside(*index, false, *span, |this| this.guard(body, &scope, positive))
            }
            _ => Err(self.not_a_constraint(value, span)),
        }
    }
}

fn looks_like_guard(node: &Node) -> bool {
    match &node.kind {
        Kind::Chain(Level::And | Level::Or, links) => {
            links.iter().all(|(_, part)| looks_like_guard(part))
        }
        Kind::Unary(Unary::Always, _) | Kind::Local(..) | Kind::Chain(Level::Implies, _) => false,
        _ => true,
    }
}

/// A guard is the longest text before `=>` that can be one, so `a & []b & c => d` means
/// `a & [](b & c => d)`. Returns that reading if it differs from `left => right`.
fn regroup(left: &Node, right: &Node) -> Option<Node> {
    if left.parenthesised || looks_like_guard(left) {
        return None;
    }
    let mut alternatives = left.split(Level::Or);
    let mut before = alternatives[0].split(Level::And);
    let last = before.iter().rposition(|part| !looks_like_guard(part))?;
    let mut conjuncts = before.split_off(last + 1);
    let mut always = None;
    if let Kind::Unary(Unary::Always, body) = &before[last].kind
        && looks_like_guard(body)
    {
        conjuncts.insert(0, (**body).clone());
        always = before.pop().map(|node| node.span);
    }
    alternatives[0] = Node::joined(Infix::And, &conjuncts)?;
    let guard = Node::joined(Infix::Or, &alternatives)?;
    let ask = Node::joined(Infix::Implies, &[guard, right.clone()])?;
    before.push(match always {
        Some(span) => Node::new(Kind::Unary(Unary::Always, Arc::new(ask)), span.to(right.span)),
        None => ask,
    });
    Node::joined(Infix::And, &before)
}
