//! Initial values that are missing, that contradict each other, or that stand under `[]`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Linter;
use super::facts::{Facts, Life, MOST_EXAMINED, Tell, has_left_limit, is_zero, needs};
use super::guards::{are_disjoint, bound};
use super::matching::Matching;
use super::text::{appended, split};
use crate::model::{Expr, Quantity, VarId};
use crate::syntax::{Diagnostic, Edit, Span};

/// The states about which nothing says anything at time zero, sorted.
pub fn unstarted(facts: &Facts, matching: &Matching) -> Vec<Quantity> {
    let mut pending = Vec::new();
    for tell in &facts.tells {
        let may_start = match tell.life {
            Life::Start => true,
            Life::Event => {
                tell.ask.is_some_and(|ask| !needs(facts.asks[ask].guard, &has_left_limit))
            }
            _ => !tell.is_equation(),
        };
        pending.extend(tell.current.iter().filter(|_| may_start));
    }
    // An equation that is not spent on a highest derivative ties the states, and their rates too.
    for (tells, determined) in matching.equations.iter().zip(&matching.determined) {
        for tell in tells.iter().map(|&tell| &facts.tells[tell]) {
            let is_repeat =
                matches!(tell.current[..], [only] if only.order == facts[only.var].highest);
            if !is_repeat
                && determined.is_none_or(|var| tell.order_of(var) != Some(facts[var].highest))
            {
                let orders = |own: &Quantity| {
                    let var = own.var;
                    (0..=facts[var].highest).map(move |order| Quantity { var, order })
                };
                pending.extend(tell.current.iter().flat_map(orders));
            }
        }
    }
    let mut started = FxHashSet::<Quantity>::default();
    while let Some(quantity) = pending.pop() {
        if started.insert(quantity) && quantity.order == facts[quantity.var].highest {
            let tells =
                matching.of(quantity.var).into_iter().flat_map(|own| &matching.equations[own]);
            pending.extend(tells.flat_map(|&tell| &facts.tells[tell].current));
        }
    }
    let flows_at_once = |var: &VarId| {
        let has = |life| {
            facts
                .tells_of(*var)
                .any(|tell| tell.life == life && tell.subject().is_some_and(|own| own.var == *var))
        };
        has(Life::Always) || has(Life::Guarded) && !has(Life::Event)
    };
    let states = |var: VarId| (0..facts[var].highest).map(move |order| Quantity { var, order });
    let all = (0..facts.variables.len() as u32).map(VarId).filter(|&var| facts[var].highest > 0);
    all.filter(flows_at_once).flat_map(states).filter(|state| !started.contains(state)).collect()
}

impl Linter<'_> {
    pub fn missing_starts(&mut self, unstarted: &[Quantity]) {
        let facts = self.facts;
        for states in unstarted.chunk_by(|a, b| a.var == b.var) {
            let var = states[0].var;
            let is_flow =
                |tell: &&Tell| tell.is_lasting() && tell.order_of(var) == Some(facts[var].highest);
            let flow =
                facts.tells_of(var).find(is_flow).filter(|flow| facts.is_declared(flow.module));
            let Some(flow) = flow.filter(|_| !self.explained[var.0 as usize]) else { continue };
            self.warn(flow.relation.span, |this| {
                let names: Vec<_> =
                    states.iter().map(|&state| this.show(state).to_string()).collect();
                let (start, verb) =
                    (names.join(" = 0 & ") + " = 0", if names.len() == 1 { "has" } else { "have" });
                let message = format!(
                    "`{}` {verb} no initial value, so every value is considered",
                    names.join("` and `")
                );
                Diagnostic::warning(flow.relation.span, message)
                    .hint(format!("add a value or a range outside `[]`, such as `{start}`"))
                    .fix([appended(this.source, &start)])
            });
        }
    }

    pub fn contradictory_starts(&mut self, unstarted: &[Quantity]) {
        let mut seen: FxHashMap<Quantity, Vec<&Tell>> = FxHashMap::default();
        for tell in self.facts.declared_tells() {
            let is_firm = tell.life == Life::Start
                && tell.ask.is_none()
                && self.model.priorities.is_required(tell.module);
            let Some((&Expr::Current(quantity), ..)) = bound(tell.relation).filter(|_| is_firm)
            else {
                continue;
            };
            let earlier = seen.entry(quantity).or_default();
            if let Some(other) = earlier
                .iter()
                .take(MOST_EXAMINED)
                .find(|other| are_disjoint(tell.relation, other.relation))
            {
                let rate = Quantity { order: quantity.order + 1, ..quantity };
                let lacks_rate = unstarted.binary_search(&rate).is_ok();
                self.explained[quantity.var.0 as usize] = true;
                self.warn(tell.relation.span, |this| this.contradiction(tell, other, lacks_rate));
            }
            earlier.push(tell);
        }
        // A flow of too low an order contradicts the start of what should have been a state.
        for flow in self.facts.declared_tells().filter(|tell| tell.life == Life::Always) {
            let Some((rate, _)) = flow.assignment() else { continue };
            let mut starts = seen.get(&rate).into_iter().flatten().take(MOST_EXAMINED);
            if let Some(start) = starts.find(|start| are_disjoint(start.relation, flow.relation))
                && (rate.order > 0 || self.model.priorities.is_required(flow.module))
            {
                self.warn(flow.relation.span, |this| {
                    this.contradiction(flow, start, rate.order > 0)
                });
            }
        }
    }

    fn contradiction(&self, tell: &Tell, earlier: &Tell, lacks_rate: bool) -> Diagnostic {
        let (span, other) = (tell.relation.span, earlier.relation.span);
        let [own, theirs] =
            [tell, earlier].map(|own| own.relation.show(&self.expander.names).to_string());
        let warning =
            Diagnostic::warning(span, format!("`{own}` contradicts `{theirs}` at time zero"));
        match self.sides(tell.relation).filter(|_| tell.assignment().is_some() && lacks_rate) {
            Some([left, _]) => {
                let fix = [(left.after(), "'".into())];
                warning.hint(format!("did you mean `{}`?", self.source.edited(span, &fix))).fix(fix)
            }
            None if span.start < other.end && other.start < span.start => {
                warning.hint("a range is written from its lower end to its upper end")
            }
            None => {
                warning.hint(format!("the other is at {}; remove one", self.source.place(other)))
            }
        }
    }

    /// `[](x = 1)` beside a flow that moves `x`.
    pub fn starts_under_always(&mut self) {
        let facts = self.facts;
        let moves = |tell: &Tell, held: Quantity| {
            tell.assignment().is_some_and(|(rate, value)| {
                let is_rate = rate.var == held.var && rate.order > held.order && tell.is_lasting();
                is_rate
                    && facts.is_declared(tell.module)
                    && !is_zero(value)
                    && facts.is_settled(value)
            })
        };
        let with_flow = |tell: &'_ Tell| {
            let (held, value) = tell.assignment()?;
            let is_firm =
                tell.life == Life::Always && self.model.priorities.is_required(tell.module);
            (is_firm && held.order < facts[held.var].highest && value.is_constant())
                .then_some(())?;
            let flow =
                facts.tells_of(held.var).take(MOST_EXAMINED).find(|flow| moves(flow, held))?;
            Some((tell.relation.span, held, flow.relation.span))
        };
        let found: Vec<_> = facts.declared_tells().filter_map(with_flow).collect();
        for &(span, held, flow) in &found {
            self.warn(span, |this| {
                let (name, written, flow) =
                    (this.show(held), this.source.quote(span), this.source.quote(flow));
                let message =
                    format!("`[]` holds `{name}` at this value for ever, though `{flow}` moves it");
                let is_start = |part: &Span| found.iter().any(|own| own.0 == *part);
                Diagnostic::warning(span, message)
                    .hint(format!("an initial value is written `{written}`, with no `[]`"))
                    .fix(this.out_of_always(span, is_start).unwrap_or_default())
            });
        }
    }

    /// Takes a conjunct out of the `[](...)` around it, or drops the `[]` if all should leave.
    fn out_of_always(&self, span: Span, leaves: impl Fn(&Span) -> bool) -> Option<Vec<Edit>> {
        let (text, start) = (self.source.text(), self.before(span).rfind("[]")?);
        let whole = Span::new(start, start + 2);
        if start + 2 == self.before(span).len() {
            return Some(vec![(whole, String::new())]);
        }
        let open = text.len() - self.after(whole).strip_prefix('(')?.len();
        let mut depth = 1;
        let length = text[open..].find(|symbol| {
            depth += i32::from(symbol == '(') - i32::from(symbol == ')');
            depth == 0
        })?;
        let parts = split(self.source, Span::new(open, open + length), "&");
        let place = parts.iter().position(|part| *part == span)?;
        if parts.iter().all(leaves) {
            return Some(vec![
                (Span::new(start, open), String::new()),
                (Span::new(open + length, open + length + 1), String::new()),
            ]);
        }
        let gap =
            parts.get(place + 1).map_or_else(|| parts[place - 1].after(), |next| next.before());
        Some(vec![
            (whole.before(), format!("{} & ", self.source.quote(span))),
            (span.to(gap), String::new()),
        ])
    }
}
