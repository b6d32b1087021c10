//! Variables that nothing determines in a flow: a missing `[]`, and what nothing holds.

use super::Linter;
use super::facts::{Life, Tell, has_time};
use super::matching::Matching;
use super::text::{appended, under_always};
use crate::model::{Comparison, Expr, Guard, Quantity, VarId};
use crate::syntax::{Diagnostic, Span};

impl<'a> Linter<'a> {
    /// Whether bounds that last make it an input.
    pub fn is_input(&self, var: VarId) -> bool {
        let mut tells = self.facts.tells_of(var);
        let starts = tells.clone().filter(|tell| tell.life == Life::Start);
        let start = starts.filter_map(|tell| tell.order_of(var)).max();
        tells.any(|tell| {
            let limits_another =
                tell.current.iter().any(|own| own.var != var && self.facts[own.var].is_moving);
            let order = tell.order_of(var).filter(|_| tell.is_lasting() && !tell.is_equation());
            order.is_some() && (start.is_none() || order >= start && !limits_another)
        })
    }

    /// The tells that give it values at events.
    pub fn switches(&self, var: VarId) -> impl Iterator<Item = &'a Tell<'a>> + Clone + use<'a> {
        self.facts.tells_of(var).filter(move |tell| {
            let is_read = tell.assignment().is_some_and(|(subject, _)| subject.var != var);
            tell.life == Life::Event && tell.order_of(var).is_some() && !is_read
        })
    }

    /// Whether anything reads it after time zero, other than at the events that set it.
    pub fn is_needed(&self, var: VarId) -> bool {
        let (facts, is_switched) = (self.facts, self.switches(var).next().is_some());
        let reads = |tell: &Tell| match tell.life {
            Life::Start => false,
            Life::Event => !is_switched || tell.previous.iter().any(|own| own.var == var),
            _ => true,
        };
        facts[var].is_asserted
            || facts[var].asks.iter().any(|&ask| facts.asks[ask].is_repeated)
            || facts.tells_of(var).any(reads)
    }

    /// The tells that say something about it at time zero, and do not just read it.
    pub fn starts(&self, var: VarId) -> impl Iterator<Item = &'a Tell<'a>> + Clone + use<'a> {
        let facts = self.facts;
        facts.tells_of(var).filter(move |tell| {
            let is_read = tell.assignment().is_some_and(|(subject, _)| {
                let others = facts.tells_of(subject.var).take(super::facts::MOST_EXAMINED);
                let mut others = others.filter(|other| !std::ptr::eq(*other, *tell));
                // In `y = 1 & y = x`, the second equation is for `x`.
                subject.var != var
                    && !others.any(|own| own.life == Life::Start && own.subject() == Some(subject))
            });
            tell.life == Life::Start && tell.order_of(var).is_some() && !is_read
        })
    }

    pub fn unheld_variables(&mut self, matching: &Matching) {
        for var in self.unexplained() {
            if !matching.leaves_out(var) {
                self.latch(var);
                self.hysteresis(var);
            } else if !self.is_input(var) {
                self.unheld(var, matching);
            }
        }
    }

    fn unheld(&mut self, var: VarId, matching: &Matching) {
        let facts = self.facts;
        let is_declared = |tell: &&Tell| facts.is_declared(tell.module);
        let (starts, switches) =
            (self.starts(var).filter(is_declared), self.switches(var).filter(is_declared));
        let rank = |tell: &&Tell| (tell.order_of(var), tell.is_equation());
        let (start, switch) = (starts.clone().max_by_key(rank), switches.clone().max_by_key(rank));
        let quantity = |tell: &Tell| Quantity { var, order: tell.order_of(var).unwrap_or(0) };
        let is_needed = self.is_needed(var);
        match (start, switch) {
            (Some(start), _) if switch.is_none_or(|own| quantity(own) < quantity(start)) => {
                let is_changing = quantity(start).order > 0 || self.follows_others(start, var);
                let is_only_mention = quantity(start).order > 0 || facts[var].tells.len() == 1;
                if is_needed || is_changing && is_only_mention {
                    let span = match start.ask {
                        Some(ask) => facts.asks[ask].span,
                        None if start.is_equation() => start.relation.span,
                        None => starts
                            .map(|own| own.relation.span)
                            .reduce(overlapping)
                            .unwrap_or_default(),
                    };
                    self.warn(span, |this| {
                        this.only_at_start(start, quantity(start), span, matching)
                    });
                }
            }
            (_, Some(switch)) if is_needed || start.is_some() => {
                let first = switches.clone().next().unwrap_or(switch);
                self.warn(first.relation.span, |this| {
                    this.unkept(quantity(switch), switches.collect())
                });
            }
            _ => {}
        }
    }

    /// Whether the tell ties the variable to the time, or to something that moves.
    fn follows_others(&self, tell: &Tell, var: VarId) -> bool {
        let moves = |own: &Quantity| own.var != var && self.facts[own.var].is_moving;
        tell.is_equation() && (has_time(tell.relation) || tell.current.iter().any(moves))
    }

    fn only_at_start(
        &self,
        tell: &Tell,
        quantity: Quantity,
        span: Span,
        matching: &Matching,
    ) -> Diagnostic {
        if let Some(ask) = tell.ask {
            return self.guard_at_start(self.facts.asks[ask].guard, span);
        }
        let (name, written) = (self.show(quantity), self.source.quote(span));
        let held = format!("[]({name}' = 0)");
        let follows = self.follows_others(tell, quantity.var);
        let warning = Diagnostic::warning(
            span,
            match tell.is_equation() {
                true if quantity.order > 0 || follows => {
                    format!("`{written}` holds at time zero only")
                }
                true => format!("`{name}` has a value at time zero only"),
                false => format!("`{name}` has a range at time zero only"),
            },
        );
        // The text may be that of a definition, which also starts variables that are fine.
        let instances = self.facts.tells.iter().filter(|own| own.relation.span == span);
        let suits_all = instances.filter_map(Tell::subject).all(|own| matching.leaves_out(own.var));
        if !tell.is_equation() || !self.stands_alone(tell.relation) || !suits_all {
            return warning
                .hint(format!("to keep it constant, add `{held}`"))
                .fix([appended(self.source, &held)]);
        }
        let warning = warning.hint(format!("write `[]({written})`")).fix(under_always(span));
        match follows && quantity.order == 0 {
            true => warning.hint(format!("to keep its first value instead, add `{held}`")),
            false => warning,
        }
    }

    fn unkept(&self, quantity: Quantity, switches: Vec<&Tell>) -> Diagnostic {
        let name = self.show(quantity);
        let stronger = self.modules(switches.iter().map(|tell| tell.module)).unwrap_or_default();
        let statement = format!("[]({name}' = 0) << {stronger}");
        Diagnostic::warning(
            switches[0].relation.span,
            format!("nothing keeps `{name}` between switches"),
        )
        .hint(format!("add `{statement}`"))
        .fix([appended(self.source, &statement)])
    }

    /// A mode that one guard changes from its start has no value while that guard is false.
    fn latch(&mut self, var: VarId) {
        let (facts, quantity) = (self.facts, Quantity { var, order: 0 });
        let mut own =
            facts.tells_of(var).filter(|tell| tell.subject().is_some_and(|own| own.var == var));
        let (Some(a), Some(b), None) = (own.next(), own.next(), own.next()) else { return };
        let (start, switch) = if a.life == Life::Start { (a, b) } else { (b, a) };
        let is_changed = start.assignment().zip(switch.assignment()).is_some_and(|(old, new)| {
            old.0 == quantity && new.0 == quantity && new.1.is_constant() && old.1 != new.1
        });
        if start.life == Life::Start
            && switch.life == Life::Guarded
            && is_changed
            && facts[var].highest == 0
            && facts.is_declared(switch.module)
        {
            self.warn(switch.relation.span, |this| this.unkept(quantity, vec![switch]));
        }
    }

    /// A mode that is set below one threshold and above another has no value between them.
    fn hysteresis(&mut self, var: VarId) {
        let facts = self.facts;
        let is_own =
            |tell: &&Tell| tell.is_lasting() && tell.subject().is_some_and(|own| own.var == var);
        let mut own = facts.tells_of(var).filter(is_own);
        let (Some(first), Some(second), None) = (own.next(), own.next(), own.next()) else {
            return;
        };
        let threshold = |tell: &Tell<'a>| {
            let (quantity, value) = tell.assignment()?;
            let is_mode = quantity.order == 0 && value.is_constant() && tell.life == Life::Guarded;
            let Guard::Relation(guard) = facts.asks[tell.ask?].guard else { return None };
            let (Expr::Current(tested) | Expr::Previous(tested)) = guard.left else { return None };
            let is_below = matches!(guard.comparison, Comparison::Less | Comparison::LessOrEqual);
            let is_above =
                matches!(guard.comparison, Comparison::Greater | Comparison::GreaterOrEqual);
            (is_mode && is_below != is_above && facts[tested.var].is_moving).then_some((
                tested,
                is_above,
                &guard.right,
            ))
        };
        let Some((a, b)) = threshold(first).zip(threshold(second)) else { return };
        let has_gap = match if a.1 { (b.2, a.2) } else { (a.2, b.2) } {
            (Expr::Number(low), Expr::Number(high)) => low < high,
            (low, high) => low != high,
        };
        if a.0 == b.0
            && a.1 != b.1
            && has_gap
            && facts.is_declared(second.module)
            && facts[var].highest == 0
        {
            self.warn(first.relation.span, |this| {
                this.unkept(Quantity { var, order: 0 }, vec![first, second])
            });
        }
    }
}

/// The links of a chain overlap.
fn overlapping(first: Span, next: Span) -> Span {
    if next.start < first.end { first.to(next) } else { first }
}
