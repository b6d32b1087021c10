//! Priorities that are missing, or the wrong way round.

use rustc_hash::FxHashMap;

use super::Linter;
use super::facts::{Life, MOST_EXAMINED, Tell};
use super::text::{appended, split};
use crate::model::{Expr, Quantity, VarId};
use crate::syntax::limits::MAX_LINT_STEPS;
use crate::syntax::{Diagnostic, Edit, Span, leading_word};

impl<'a> Linter<'a> {
    pub fn priorities(&mut self) {
        let (facts, priorities) = (self.facts, &self.model.priorities);
        let mut standing: FxHashMap<VarId, Vec<&Tell>> = FxHashMap::default();
        for tell in facts.tells.iter().filter(|tell| tell.life == Life::Always) {
            for own in
                tell.current.iter().filter(|own| own.order > 0 || tell.subject() == Some(**own))
            {
                standing.entry(own.var).or_default().push(tell);
            }
        }
        let mut steps = 0;
        for tell in
            facts.tells.iter().filter(|tell| !matches!(tell.life, Life::Start | Life::Latched))
        {
            let Some((quantity, value)) = tell.assignment() else { continue };
            for &rival in standing.get(&quantity.var).into_iter().flatten().take(MOST_EXAMINED) {
                if !self.conflicts(tell, quantity, value, rival) {
                    continue;
                }
                let (own, theirs) = (tell.module, rival.module);
                if !facts.is_declared(own) || !facts.is_declared(theirs) {
                    self.needed_priorities
                        .extend((own != theirs && tell.ask.is_some()).then_some((theirs, own)));
                    continue;
                }
                let is_below = !priorities.is_required(own) && steps < MAX_LINT_STEPS && {
                    let weaker = priorities.weaker_than(theirs);
                    steps += weaker.len();
                    weaker.binary_search(&own).is_ok()
                };
                let span = tell.relation.span;
                if tell.ask.is_none() {
                    let is_later = priorities.is_required(own) && span > rival.relation.span;
                    if (is_below || is_later) && priorities.is_required(theirs) {
                        self.warn(span, |this| this.never_holds(tell, rival, is_below));
                    }
                } else if is_below {
                    self.reversed(tell, rival);
                } else if priorities.is_required(theirs) || own == theirs {
                    self.warn(span, |this| this.unranked(tell, quantity, rival));
                }
            }
        }
    }

    /// Whether `quantity = value` contradicts a tell that holds at all times, but for a coincidence.
    fn conflicts(&self, tell: &Tell, quantity: Quantity, value: &Expr, rival: &Tell) -> bool {
        let facts = self.facts;
        let ask = tell.ask.map(|ask| &facts.asks[ask]);
        if let Some((_, other)) = rival.assignment().filter(|(theirs, _)| *theirs == quantity) {
            let Some(ask) = ask else {
                return matches!((value, other), (Expr::Number(a), Expr::Number(b)) if a != b);
            };
            // A guard on the quantity itself may be one that the rival keeps from ever holding.
            let mut tests_it = false;
            ask.guard.for_each_quantity(|own, _| tests_it |= own == quantity);
            // At an instant, a state in the rival may be the one to jump.
            let mut may_adapt = false;
            other.for_each_quantity(|own, _| {
                may_adapt |= own.var != quantity.var && facts[own.var].is_moving
            });
            return !(tests_it || may_adapt && tell.life == Life::Event)
                && value != other
                && facts.is_settled(value)
                && facts.is_settled(other);
        }
        ask.is_some_and(|ask| {
            rival.order_of(quantity.var) > Some(quantity.order)
                && (tell.life == Life::Event || value.is_constant())
                && *value != Expr::Previous(quantity)
                && !ask.stops_at(quantity, value)
                && facts.is_settled(value)
        })
    }

    fn never_holds(&self, tell: &Tell, rival: &Tell, is_weaker: bool) -> Diagnostic {
        let (weak, strong) = (self.module(tell.module), self.module(rival.module));
        let [own, rule] = [tell, rival].map(|own| self.source.quote(own.relation.span));
        let (message, advice) = match is_weaker {
            true => (
                format!("`{weak}` is never adopted, since `{strong}` overrules it at all times"),
                format!("say when the stronger one applies, as in `[](guard => {rule})`"),
            ),
            false => (
                format!("this contradicts `{rule}` at all times, so the run cannot start"),
                format!("say when each applies, as in `[]({rule}) << [](guard => {own})`"),
            ),
        };
        Diagnostic::warning(tell.relation.span, message).hint(advice)
    }

    fn reversed(&mut self, tell: &Tell, rival: &Tell) {
        let links = self.model.priorities.links().iter();
        let modules = &self.facts.modules;
        if !self.is_open(modules[tell.module].span) {
            return;
        }
        let link = links.clone().find(|link| {
            link.weaker.contains(&tell.module) && link.stronger.contains(&rival.module)
        });
        let link = link.or_else(|| links.clone().find(|link| link.weaker.contains(&tell.module)));
        let (jump, flow) = (self.module(tell.module), self.module(rival.module));
        let fix = link.and_then(|link| self.swapped(link.span, [tell.module, rival.module]));
        let order = match (&fix, link) {
            (Some(fix), Some(link)) => self.source.edited(link.span, fix),
            _ => format!("{flow} << {jump}"),
        };
        let message = format!("`{jump}` can never change anything, since `{flow}` overrules it");
        let warning = Diagnostic::warning(modules[tell.module].span, message)
            .hint(format!("the weaker module comes first: write `{order}`"));
        self.warnings.push(warning.fix(fix.into_iter().flatten()));
    }

    /// Exchanges the operands of a chain of `<<` that hold two modules.
    fn swapped(&self, chain: Span, modules: [usize; 2]) -> Option<[Edit; 2]> {
        let mut operands = split(self.source, chain, "<<");
        if operands.len() == 1 {
            operands =
                split(self.source, Span { start: chain.start + 1, end: chain.end - 1 }, "<<");
        }
        let operand = |module: usize| {
            let own = self.facts.modules[module];
            let name = leading_word(&own.name);
            let names = |span: &&Span| {
                !name.is_empty() && self.source.mentions(name, **span).next().is_some()
            };
            operands
                .iter()
                .find(|span| span.contains(own.span))
                .or_else(|| operands.iter().find(names))
                .copied()
        };
        let (first, second) = match operands[..] {
            [first, second] => (first, second),
            _ => operand(modules[0]).zip(operand(modules[1])).filter(|(a, b)| a < b)?,
        };
        Some([
            (first, self.source.snippet(second).into()),
            (second, self.source.snippet(first).into()),
        ])
    }

    fn unranked(&self, tell: &Tell, quantity: Quantity, rival: &Tell) -> Diagnostic {
        let (name, rule) = (self.show(quantity), self.source.quote(rival.relation.span));
        let message = match rival.order_of(quantity.var) > Some(quantity.order) {
            true => format!(
                "this makes `{name}` jump, but `{rule}` keeps it continuous and never gives way"
            ),
            false => format!("this contradicts `{rule}`, which never gives way"),
        };
        let warning = Diagnostic::warning(tell.relation.span, message);
        let [weak, strong] = [rival, tell].map(|own| self.facts.modules[own.module].span);
        if tell.module == rival.module {
            let parts = split(self.source, weak, "&");
            let holds = |part: Span, tell: &Tell| {
                let mut bodies =
                    self.expander.library.named(leading_word(self.source.snippet(part))).iter();
                part.contains(tell.relation.span)
                    || bodies.any(|&own| {
                        self.expander.library.entries[own].body.span.contains(tell.relation.span)
                    })
            };
            let text = |wanted: &dyn Fn(Span) -> bool| {
                let own = parts.iter().filter(|part| wanted(**part));
                own.map(|part| self.source.quote(*part)).collect::<Vec<_>>().join(" & ")
            };
            let (flow, rest) =
                (text(&|part| holds(part, rival)), text(&|part| !holds(part, rival)));
            let why = "a module is adopted or dropped as a whole";
            if parts.iter().any(|&part| holds(part, rival) && holds(part, tell))
                || flow.is_empty()
                || rest.is_empty()
            {
                let jump = tell
                    .ask
                    .map_or_else(String::new, |ask| self.source.quote(self.facts.asks[ask].span));
                return warning.hint(format!("{why}, so declare two: `[]({rule}) << []({jump})`"));
            }
            let order = format!("{flow} << {rest}");
            return warning
                .hint(format!("{why}, and `&` makes one: write `{order}`"))
                .fix([(weak, order)]);
        }
        let gap = Span { start: weak.end, end: strong.start.max(weak.end) };
        if self.source.snippet(gap).trim() == "," {
            let fix = [(gap, " << ".into())];
            let order = self.source.edited(weak.to(strong), &fix);
            return warning.hint(format!("make the flow weaker: write `{order}`")).fix(fix);
        }
        let order = format!("{} << {}", self.module(rival.module), self.module(tell.module));
        warning
            .hint(format!("make the flow weaker: add `{order}`"))
            .fix([appended(self.source, &order)])
    }
}
