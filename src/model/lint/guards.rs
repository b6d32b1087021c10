//! Guards that are not what they seem, or that can never hold.

use super::Linter;
use super::facts::{MOST_EXAMINED, has_left_limit, needs};
use super::text::{split, under_always};
use crate::flint::Rational;
use crate::model::{Comparison, Expr, Guard, Relation};
use crate::syntax::{Diagnostic, Span};

/// `side comparison number`, whichever way round it is written.
pub fn bound(relation: &Relation) -> Option<(&Expr, Comparison, &Rational)> {
    use Comparison::*;
    match (&relation.left, relation.comparison, &relation.right) {
        (side, comparison, Expr::Number(number)) => Some((side, comparison, number)),
        (Expr::Number(number), comparison, side) => {
            let mirrored = match comparison {
                Less => Greater,
                LessOrEqual => GreaterOrEqual,
                GreaterOrEqual => LessOrEqual,
                Greater => Less,
                same => same,
            };
            Some((side, mirrored, number))
        }
        _ => None,
    }
}

/// Two bounds that have a point in common have one at an end, between the ends or beyond them.
pub fn are_disjoint(first: &Relation, second: &Relation) -> bool {
    bound(first).zip(bound(second)).is_some_and(|((side, one, a), (same, other, b))| {
        side == same && {
            let (middle, gap) = (&(a + b) / &2.into(), &(a - b).abs() + &Rational::ONE);
            let points = [a.clone(), b.clone(), &middle - &gap, &middle + &gap, middle];
            !points.iter().any(|own| one.holds(own.cmp(a)) && other.holds(own.cmp(b)))
        }
    })
}

impl Linter<'_> {
    /// `[](x' = 1) & x- = 1 => x = 0`. Tells whether there is any, since it upsets all else.
    pub fn swallowed_flows(&mut self) -> bool {
        let count = self.warnings.len();
        for ask in self.facts.asks.iter().filter(|ask| matches!(ask.guard, Guard::All(_))) {
            if !self.before(ask.span).ends_with("[]") || !self.is_open(ask.span) {
                continue;
            }
            let [first, second, ..] =
                split(self.source, split(self.source, ask.span, "=>")[0], "&")[..]
            else {
                continue;
            };
            let written = self.source.quote(first);
            if written.starts_with('(')
                && written.ends_with(')')
                && !written.contains("- ")
                && written.contains('\'')
            {
                let rest = Span { start: second.start, ..ask.span };
                self.warn(ask.span, |this| {
                    Diagnostic::warning(
                        ask.span,
                        format!("`{written}` is read as a part of this guard"),
                    )
                    .hint(format!(
                        "a guard reaches as far left as it can: write `[]{written} & []({})`",
                        this.source.quote(rest)
                    ))
                    .fix(under_always(rest))
                });
            }
        }
        self.warnings.len() > count
    }

    pub fn guards(&mut self) {
        let facts = self.facts;
        for ask in facts.asks.iter().filter(|ask| facts.is_declared(ask.module)) {
            if ask.lacks_always {
                self.warn(ask.span, |this| this.guard_at_start(ask.guard, ask.span));
            } else if let Guard::All(parts) = ask.guard {
                self.impossible(&parts[..parts.len().min(MOST_EXAMINED)]);
            }
        }
    }

    /// `x- < 1 & x- > 2`, with numbers that are no arguments.
    fn impossible(&mut self, conjuncts: &[Guard]) {
        for pair in conjuncts.windows(2) {
            let [Guard::Relation(a), Guard::Relation(b)] = pair else { continue };
            let is_literal = |own: &Relation| {
                let text = self.source.snippet(own.span);
                text.rsplit(['=', '<', '>'])
                    .next()
                    .is_some_and(|side| side.trim().parse::<f64>().is_ok())
            };
            let gap = Span { start: a.span.end, end: b.span.start.max(a.span.end) };
            if are_disjoint(a, b)
                && is_literal(a)
                && is_literal(b)
                && self.source.snippet(gap).trim() == "&"
            {
                let span = a.span.to(b.span);
                self.warn(span, |this| {
                    let either =
                        format!("{} | {}", this.source.quote(a.span), this.source.quote(b.span));
                    let either = if conjuncts.len() > 2 { format!("({either})") } else { either };
                    Diagnostic::warning(span, "this guard can never hold")
                        .hint(format!("for either of them, write `{either}`"))
                        .fix([(span, either)])
                });
            }
        }
    }

    pub fn guard_at_start(&self, guard: &Guard, span: Span) -> Diagnostic {
        let mut recalled = None;
        guard.for_each_quantity(|own, is_previous| {
            recalled = recalled.or(is_previous.then_some(own))
        });
        let consequence = recalled
            .filter(|_| needs(guard, &has_left_limit))
            .map_or_else(String::new, |own| format!(", where `{}-` has no value", self.show(own)));
        Diagnostic::warning(span, format!("this guard is tested at time zero only{consequence}"))
            .hint(format!("put it under `[]`: write `[]({})`", self.source.quote(span)))
            .fix(under_always(span))
    }
}
