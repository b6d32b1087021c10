//! Replaces the tells that give a quantity its initial value, or hold it constant.

use rustc_hash::FxHashSet;

use super::{Comparison, Constraint, Expr, Module, Quantity, Relation};
use crate::flint::Rational;
use crate::syntax::Span;

pub(super) enum Extent<T> {
    Point(T),
    /// Closed at each end that it has.
    Range(Option<T>, Option<T>),
}

pub(super) struct Assignment {
    pub quantity: Quantity,
    pub extent: Extent<Expr>,
    /// It is a new constant in the place of a `#define`, so no tell of the model gives its value.
    pub is_macro: bool,
    pub span: Span,
}

/// How plainly an initial equation is the one that gives a quantity its value, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    /// No other quantity is in it.
    Sole,
    /// `x = 10 + y`
    Left,
    /// `10 + y = x`
    Right,
}

pub(super) fn apply(assignments: &[Assignment], modules: &mut Vec<Module>, names: &[String]) {
    if assignments.is_empty() {
        return;
    }
    let set: FxHashSet<_> = assignments.iter().map(|assignment| assignment.quantity).collect();
    // The quantities whose value is given, and which so take no range from an inequality.
    let mut given = set.clone();
    let mut best = vec![None; assignments.len()];
    for module in modules.iter_mut() {
        untangle(&mut module.constraint, &set);
        edit(&mut module.constraint, false, &mut |relation, always| {
            if relation.comparison == Comparison::Equal {
                given.extend(bare(&relation.left).or(bare(&relation.right)));
            }
            for (assignment, best) in assignments.iter().zip(&mut best) {
                let claim = claim(relation, assignment.quantity)
                    .filter(|&claim| !always || claim == Claim::Sole);
                *best = claim.into_iter().chain(*best).min();
            }
            true
        });
    }
    for (assignment, best) in assignments.iter().zip(best) {
        let replaces = |relation: &Relation| {
            let quantities = quantities(relation);
            let is_side =
                [&relation.left, &relation.right].map(bare).contains(&Some(assignment.quantity));
            let bounds_it = relation.comparison != Comparison::Equal && is_side;
            let others = if bounds_it { &given } else { &set };
            let only_given = quantities.contains(&assignment.quantity)
                && quantities.iter().all(|q| others.contains(q));
            let is_own = assignments.iter().any(|other| other.span == relation.span);
            !is_own
                && (only_given || best.is_some() && claim(relation, assignment.quantity) == best)
        };
        let mut placed = false;
        for module in modules.iter_mut().filter(|_| !assignment.is_macro) {
            placed |= assignment.replace_in(&mut module.constraint, replaces);
        }
        if !placed {
            modules.push(assignment.module(names));
        }
    }
}

impl Assignment {
    /// Whether the constraint had anything to replace.
    fn replace_in(
        &self,
        constraint: &mut Constraint,
        replaces: impl Fn(&Relation) -> bool,
    ) -> bool {
        let (mut initial, mut constant) = (false, false);
        edit(constraint, false, &mut |relation, always| {
            if !always {
                let replaced = replaces(relation);
                initial |= replaced;
                return !replaced;
            }
            if relation.comparison == Comparison::Equal
                && claim(relation, self.quantity) == Some(Claim::Sole)
            {
                constant = true;
                *relation = match &self.extent {
                    Extent::Point(value) => {
                        self.relation(self.itself(), Comparison::Equal, value.clone())
                    }
                    Extent::Range(..) => self.stillness(),
                };
            }
            true
        });
        if initial || constant && matches!(self.extent, Extent::Range(..)) {
            let mut parts = self.tells();
            match std::mem::replace(constraint, Constraint::All(Vec::new())) {
                Constraint::All(rest) => parts.extend(rest),
                other => parts.push(other),
            }
            *constraint = Constraint::All(parts);
        }
        initial || constant
    }

    fn module(&self, names: &[String]) -> Module {
        let mut parts = self.tells();
        if self.is_macro {
            parts.push(Constraint::Always(Box::new(Constraint::Tell(self.stillness()))));
        }
        let name = format!("--set {}", self.itself().show(names));
        Module { name, constraint: Constraint::All(parts), span: self.span }
    }

    fn tells(&self) -> Vec<Constraint> {
        let relations = match &self.extent {
            Extent::Point(value) => {
                [Some(self.relation(self.itself(), Comparison::Equal, value.clone())), None]
            }
            Extent::Range(low, high) => [
                low.clone().map(|low| self.relation(low, Comparison::LessOrEqual, self.itself())),
                high.clone()
                    .map(|high| self.relation(self.itself(), Comparison::LessOrEqual, high)),
            ],
        };
        relations.into_iter().flatten().map(Constraint::Tell).collect()
    }

    fn stillness(&self) -> Relation {
        let rate = Quantity { order: self.quantity.order + 1, ..self.quantity };
        self.relation(Expr::Current(rate), Comparison::Equal, Expr::Number(Rational::ZERO))
    }

    fn itself(&self) -> Expr {
        Expr::Current(self.quantity)
    }

    fn relation(&self, left: Expr, comparison: Comparison, right: Expr) -> Relation {
        Relation { left, comparison, right, span: self.span }
    }
}

fn bare(expr: &Expr) -> Option<Quantity> {
    match expr {
        Expr::Current(quantity) => Some(*quantity),
        _ => None,
    }
}

fn quantities(relation: &Relation) -> Vec<Quantity> {
    let mut found = Vec::new();
    relation.for_each_quantity(|quantity, _| found.push(quantity));
    found
}

fn claim(relation: &Relation, quantity: Quantity) -> Option<Claim> {
    let (claim, other) = match (bare(&relation.left), bare(&relation.right)) {
        (Some(left), _) if left == quantity => (Claim::Left, &relation.right),
        // `y = x` gives y its value, not x.
        (None, Some(right)) if right == quantity => (Claim::Right, &relation.left),
        _ => return None,
    };
    match other.is_constant() {
        true => Some(Claim::Sole),
        false => (relation.comparison == Comparison::Equal).then_some(claim),
    }
}

/// Visits the unguarded tells, saying whether each is under `[]`, and removes those not kept.
fn edit(
    constraint: &mut Constraint,
    always: bool,
    keep: &mut impl FnMut(&mut Relation, bool) -> bool,
) {
    match constraint {
        Constraint::Tell(relation) => {
            if !keep(relation, always) {
                *constraint = Constraint::All(Vec::new());
            }
        }
        Constraint::All(parts) => {
            parts.iter_mut().for_each(|part| edit(part, always, keep));
            parts.retain(|part| !matches!(part, Constraint::All(inner) if inner.is_empty()));
        }
        Constraint::Always(body) => edit(body, true, keep),
        Constraint::Ask { .. } | Constraint::Local(_) => {}
    }
}

/// Rewrites `x = y = 0` as `x = 0 & y = 0`, so that setting one leaves the other as it was.
fn untangle(constraint: &mut Constraint, set: &FxHashSet<Quantity>) {
    fn equation(part: &Constraint) -> Option<&Relation> {
        match part {
            Constraint::Tell(relation) if relation.comparison == Comparison::Equal => {
                Some(relation)
            }
            _ => None,
        }
    }
    let parts = match constraint {
        Constraint::Always(body) => return untangle(body, set),
        Constraint::All(parts) => parts,
        _ => return,
    };
    parts.iter_mut().for_each(|part| untangle(part, set));
    let linked = |a: &Constraint, b: &Constraint| {
        let pair = equation(a).zip(equation(b));
        pair.is_some_and(|(a, b)| {
            a.right == b.left && a.span.start <= b.span.start && b.span.start < a.span.end
        })
    };
    for chain in parts.chunk_by_mut(linked).filter(|chain| chain.len() > 1) {
        let relations: Vec<_> = chain.iter().filter_map(equation).cloned().collect();
        let mut members: Vec<_> = relations.iter().map(|relation| relation.left.clone()).collect();
        members.extend(relations.last().map(|relation| relation.right.clone()));
        if !members.iter().filter_map(bare).any(|quantity| set.contains(&quantity)) {
            continue;
        }
        let anchor = members.iter().rposition(|member| bare(member).is_none());
        let anchor = members.remove(anchor.unwrap_or(members.len() - 1));
        for ((part, relation), left) in chain.iter_mut().zip(relations).zip(members) {
            *part = Constraint::Tell(Relation { left, right: anchor.clone(), ..relation });
        }
    }
}
