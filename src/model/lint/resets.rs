//! Left limits that are missing or misplaced, and events that change nothing.

use super::Linter;
use super::facts::{Ask, Life, MOST_EXAMINED, Tell, has_time, is_zero, needs};
use crate::flint::Rational;
use crate::model::{Comparison, Expr, Operator, Quantity, Relation};
use crate::syntax::{Diagnostic, Edit, Span};

/// The slope and the offset of an expression that is affine in one quantity, with rational numbers.
fn affine(expr: &Expr, quantity: Quantity) -> Option<(Rational, Rational)> {
    Some(match expr {
        Expr::Number(number) => (Rational::ZERO, number.clone()),
        Expr::Current(own) if *own == quantity => (Rational::ONE, Rational::ZERO),
        Expr::Negate(inner) => affine(inner, quantity).map(|(a, b)| (-&a, -&b))?,
        Expr::Binary(operator, left, right) => {
            let ((a, b), (c, d)) = (affine(left, quantity)?, affine(right, quantity)?);
            // Products of long numbers would grow without bound.
            [&a, &b, &c, &d].iter().all(|number| number.bits() < 256).then_some(())?;
            match operator {
                Operator::Add => (&a + &c, &b + &d),
                Operator::Subtract => (&a - &c, &b - &d),
                Operator::Multiply if a.is_zero() || c.is_zero() => {
                    (&(&a * &d) + &(&b * &c), &b * &d)
                }
                Operator::Divide if c.is_zero() && !d.is_zero() => (&a / &d, &b / &d),
                _ => return None,
            }
        }
        _ => return None,
    })
}

fn reads(expr: &Expr, quantity: Quantity) -> bool {
    let mut found = false;
    expr.for_each_quantity(|own, is_previous| found |= own == quantity && !is_previous);
    found
}

impl Linter<'_> {
    pub fn resets(&mut self) {
        let facts = self.facts;
        for tell in facts.declared_tells().filter(|tell| tell.life != Life::Start) {
            self.told_left_limit(tell);
            let Some((quantity, value)) = tell.assignment() else { continue };
            let ask = tell.ask.map(|ask| &facts.asks[ask]).filter(|_| tell.life != Life::Latched);
            let is_state = quantity.order < facts[quantity.var].highest;
            if let Some(ask) = ask {
                if is_state || tell.life == Life::Event {
                    self.reset_by_itself(tell, ask, quantity, value);
                }
                if is_state {
                    self.defeated_guard(ask, quantity, value);
                } else if ask.is_event && ask.tells.len() == 1 && quantity.order > 0 {
                    self.momentary_rate(tell, ask, quantity, value);
                }
            } else if *value == Expr::Previous(quantity) && !is_state {
                self.warn(tell.relation.span, |this| {
                    let name = this.sides(tell.relation).map_or_else(|| this.show(quantity).to_string(), |[left, _]| this.source.quote(left));
                    Diagnostic::warning(tell.relation.span, format!("this only says that `{name}` does not jump, and leaves it free to drift"))
                        .hint(format!("to keep it constant, write `{name}' = 0`"))
                        .fix([(tell.relation.span, format!("{name}' = 0"))])
                });
            } else if tell.life == Life::Always
                && tell.previous[..] == tell.current[..]
                && is_state
                && *value != Expr::Previous(quantity)
            {
                self.warn(tell.relation.span, |this| {
                    let reset = this.source.quote(tell.relation.span);
                    Diagnostic::warning(
                        tell.relation.span,
                        "this reset has no guard, so it holds at all times",
                    )
                    .hint(format!("say when it happens, as in `[](guard => {reset})`"))
                });
            } else if affine(value, quantity)
                .is_some_and(|(slope, step)| slope.is_one() && !step.is_zero())
            {
                self.warn(tell.relation.span, |this| {
                    let name = this.show(quantity);
                    Diagnostic::warning(tell.relation.span, "this is an equation, not an assignment, and it can never hold")
                        .hint(format!("state a rate, as in `{name}' = 1`, or a jump, as in `guard => {name} = {name}- + 1`"))
                });
            }
        }
    }

    /// Adds `-` to each mention of a quantity, spelt as at `name`, within a span.
    fn left_limits(&self, name: Span, within: Span) -> Vec<Edit> {
        let mentions = self.source.mentions(self.source.snippet(name), within);
        let is_present = |span: &Span| {
            let rest = self.after(*span);
            let is_subtraction = |rest: &str| {
                rest.trim_start().starts_with(|c: char| c.is_alphanumeric() || c == '(')
            };
            !rest.starts_with('\'') && rest.strip_prefix('-').is_none_or(is_subtraction)
        };
        mentions.filter(is_present).map(|span| (span.after(), "-".into())).collect()
    }

    /// `v = -v`, and the exchange `u = v & v = u`.
    fn reset_by_itself(&mut self, tell: &Tell, ask: &Ask, quantity: Quantity, value: &Expr) {
        let span = tell.relation.span;
        let is_partner = |other: &&Tell| {
            other.assignment().is_some_and(|(theirs, their_value)| {
                theirs != quantity
                    && other.previous.is_empty()
                    && reads(value, theirs)
                    && reads(their_value, quantity)
            })
        };
        let others = self.facts.tells[ask.tells.clone()].iter().take(MOST_EXAMINED);
        let partner = others
            .filter(|_| tell.life == Life::Event && tell.previous.is_empty())
            .find(is_partner);
        let is_circular = reads(value, quantity)
            && !tell.previous.contains(&quantity)
            && *value != Expr::Current(quantity);
        if !is_circular && partner.is_none() {
            return;
        }
        let relations: Vec<_> = [tell].into_iter().chain(partner).map(|own| own.relation).collect();
        let whole = relations.iter().fold(span, |whole, own| whole.to(own.span));
        self.warn(whole, |this| {
            let name = this.show(quantity);
            let message = match affine(value, quantity)
                .map(|(slope, offset)| (&Rational::ONE - &slope, offset))
            {
                _ if partner.is_some() => {
                    "these equations relate the new values to each other".into()
                }
                Some((gap, _)) if gap.is_zero() => format!(
                    "this equation says nothing or cannot hold: both sides have the new `{name}`"
                ),
                Some((gap, offset)) => {
                    format!("this equation only says `{name} = {}`", &offset / &gap)
                }
                None => format!("this equation relates the new value of `{name}` to itself"),
            };
            let sides: Vec<_> = relations.iter().filter_map(|own| this.sides(own)).collect();
            let pairs = sides
                .iter()
                .flat_map(|[name, _]| sides.iter().map(move |[_, value]| (*name, *value)));
            let warning = Diagnostic::warning(whole, message)
                .fix(pairs.flat_map(|(name, value)| this.left_limits(name, value)));
            let rule = format!("the value just before the event is `{name}-`");
            let hint = if warning.fix.is_empty() {
                rule
            } else {
                format!("{rule}: write `{}`", this.source.edited(whole, &warning.fix))
            };
            warning.hint(hint)
        });
    }

    /// `x = 1 => x = 0`: the guard reads the value after the jump, which makes it false.
    fn defeated_guard(&mut self, ask: &Ask, quantity: Quantity, value: &Expr) {
        let mut is_recalled = false;
        value.for_each_quantity(|own, is_previous| is_recalled |= own == quantity && is_previous);
        let is_defeated = |relation: &Relation| {
            let is_on_it =
                relation.left == Expr::Current(quantity) && *value != Expr::Previous(quantity);
            is_on_it
                && match (value, &relation.right) {
                    (Expr::Number(new), Expr::Number(bound)) => {
                        !relation.comparison.holds(new.cmp(bound))
                    }
                    (new, bound) => {
                        new != bound
                            && (relation.comparison == Comparison::Equal
                                || is_recalled
                                || new.is_constant())
                    }
                }
        };
        if !needs(ask.guard, &is_defeated) {
            return;
        }
        let defeated: Vec<_> = ask.relations().into_iter().filter(|own| is_defeated(own)).collect();
        self.warn(defeated[0].span, |this| {
            let name = this.show(quantity);
            let left = |relation: &&Relation| {
                let (text, start) =
                    (this.source.snippet(relation.span), relation.span.start as usize);
                let end = start + text[..text.find(['=', '<', '>', '!'])?].trim_end().len();
                (!text.starts_with('(') || !text[..end - start].ends_with(')'))
                    .then(|| (Span::new(end, end), "-".into()))
            };
            let message = format!(
                "this guard tests the new value of `{name}`, which its own consequent changes"
            );
            let warning = Diagnostic::warning(defeated[0].span, message)
                .fix(defeated.iter().filter_map(left));
            let hint = format!(
                "test the value just before: write `{}`",
                this.source.edited(ask.span, &warning.fix)
            );
            warning.hint(hint)
        });
    }

    /// `x- = 0` as a tell, which only demands something of the past.
    fn told_left_limit(&mut self, tell: &Tell) {
        let (span, Expr::Previous(quantity)) = (tell.relation.span, &tell.relation.left) else {
            return;
        };
        let is_backwards = tell.life == Life::Event
            && tell.current[..] == [*quantity]
            && tell.relation.right != Expr::Current(*quantity);
        let leads = tell.ask.is_none()
            && self.after(span).starts_with('&')
            && self.before(span).ends_with('(');
        if !(tell.current.is_empty() && (leads || tell.ask.is_some() && tell.is_equation())
            || is_backwards)
        {
            return;
        }
        self.warn(span, |this| {
            let name = this.show(*quantity);
            let warning = Diagnostic::warning(
                span,
                format!(
                    "this constrains `{name}-`, the value just before now, which nothing can change"
                ),
            );
            if leads {
                let at = this.source.text().len() - this.after(span).len();
                let hint = format!(
                    "a guard is followed by `=>`, not by `&`: write `{} => ...`",
                    this.source.quote(span)
                );
                return warning.hint(hint).fix([(Span::new(at, at + 1), "=>".into())]);
            }
            let Some([left, right]) = this.sides(tell.relation) else { return warning };
            let Some(present) = this.source.snippet(left).strip_suffix('-').map(str::trim_end)
            else {
                return warning;
            };
            let name = Span::new(left.start as usize, left.start as usize + present.len());
            let mut fix = vec![(Span { start: name.end, end: left.end }, String::new())];
            if this.source.snippet(span).contains(" -=") {
                let step = this.source.quote(right);
                let step = if step.contains(['+', '-']) { format!("({step})") } else { step };
                fix = vec![(span, format!("{present} = {present}- - {step}"))];
            } else {
                fix.extend(this.left_limits(name, right));
            }
            warning
                .hint(format!(
                    "the new value has no `-`: write `{}`",
                    this.source.edited(span, &fix)
                ))
                .fix(fix)
        });
    }

    /// A rate that holds for an instant moves nothing, and then the default is back.
    fn momentary_rate(&mut self, tell: &Tell, ask: &Ask, rate: Quantity, value: &Expr) {
        let is_default = |own: &&Tell| {
            own.life == Life::Always
                && own.assignment().is_some_and(|(theirs, other)| theirs == rate && other != value)
        };
        let Some(default) = self.facts.tells_of(rate.var).take(MOST_EXAMINED).find(is_default)
        else {
            return;
        };
        if let Expr::Current(state) = default.relation.right
            && self.facts.tells_of(state.var).any(|own| {
                own.module == default.module
                    && own.is_lasting()
                    && own.order_of(state.var) > Some(state.order)
            })
        {
            return self.warn(tell.relation.span, |this| {
                let (name, state) = (
                    this.show(rate),
                    this.source.quote(
                        this.sides(default.relation)
                            .map_or(default.relation.span, |sides| sides[1]),
                    ),
                );
                let written =
                    this.sides(tell.relation).map_or("", |[left, _]| this.source.snippet(left));
                let mentions = this
                    .source
                    .mentions(written, tell.relation.span)
                    .filter(|_| !written.is_empty());
                let message = format!(
                    "this changes `{name}` for an instant only, and leaves `{state}` as it was"
                );
                let warning = Diagnostic::warning(tell.relation.span, message)
                    .fix(mentions.map(|span| (span, state.clone())));
                let hint = format!(
                    "reset the state: write `{}`",
                    this.source.edited(tell.relation.span, &warning.fix)
                );
                warning.hint(hint)
            });
        }
        let [guard] = ask.relations()[..] else { return };
        let leaves = matches!(guard.left, Expr::Previous(own) if own.var == rate.var)
            && value.is_constant()
            && !is_zero(value);
        if !leaves && !has_time(guard) {
            return;
        }
        self.warn(tell.relation.span, |this| {
            let (name, flow) = (this.show(rate), this.source.quote(default.relation.span));
            let message = format!("this rate holds for an instant only, and then `{flow}` is back");
            let warning = Diagnostic::warning(tell.relation.span, message);
            match this.sides(guard).filter(|_| guard.left == Expr::Time) {
                Some([left, right]) => {
                    let fix = [(Span { start: left.end, end: right.start }, " >= ".into())];
                    warning
                        .hint(format!(
                            "to make it last, write `{}`",
                            this.source.edited(ask.span, &fix)
                        ))
                        .fix(fix)
                }
                None if default.relation.right.is_constant() => {
                    let hint = format!(
                        "to make it last, start with `{flow}` and let the flow be `[]({name}' = 0)`"
                    );
                    let start = default.relation.show(&this.expander.names).to_string();
                    warning.hint(hint).fix([
                        (default.relation.span, format!("{name}' = 0")),
                        super::appended(this.source, &start),
                    ])
                }
                None => warning.hint(
                    "to make it last, let the event set a mode, and let the flow depend on that",
                ),
            }
        });
    }
}
