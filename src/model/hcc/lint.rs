//! Warnings about a program that is legal, but probably not what was meant.

use rustc_hash::FxHashSet;

use super::Program;
use super::uses::{Life, Told, Use, Uses, any_part, quantity};
use crate::model::functions::Builtin;
use crate::syntax::hcc::{Kind, Tree};
use crate::syntax::limits::MAX_DIAGNOSTICS;
use crate::syntax::{Comparison, Diagnostic, Edit, Modality, Name, Span, with_stack};

struct Linter<'p> {
    program: &'p Program,
    warnings: Vec<Diagnostic>,
}

pub(super) fn lint(program: &Program, assertions: &[Tree]) -> Vec<Diagnostic> {
    let mut linter = Linter { program, warnings: Vec::new() };
    let bodies = program.procedures.iter().map(|own| &own.body);
    let mut called = FxHashSet::default();
    for tree in bodies.chain(&program.start).chain(assertions) {
        linter.notation(tree, &mut called);
    }
    if !linter.warnings.is_empty() {
        return linter.warnings;
    }
    for own in program.procedures.iter().filter(|own| !called.contains(&own.name)) {
        linter.warn(own.span, |_| {
            Diagnostic::warning(own.span, format!("`{}` is defined but never used", own.name))
                .hint("call it from `main`, or remove it")
        });
    }
    let is_partial = !linter.warnings.is_empty();
    let Some(uses) = Uses::of(program, assertions) else { return linter.warnings };
    for ask in &uses.unrepeated {
        linter.without_always(ask, |_| {
            "this ask runs at time zero only, where `prev` has no value".into()
        });
    }
    for (tell, context) in &uses.tells {
        linter.told_formula(tell);
        if context.life == Life::Event
            || context.condition.is_some() && context.life == Life::Lasting
        {
            linter.reset_by_itself(tell, context.life);
        }
    }
    // A start for a highest derivative gives one to the states in its equation.
    let starts_rate = |own: &Use| {
        let orders = |life| {
            own.told
                .iter()
                .filter(move |told| told.context.life == life)
                .map(|told| told.order)
                .max()
        };
        orders(Life::Lasting).is_some() && orders(Life::Start) >= orders(Life::Lasting)
    };
    let has_implied_starts = uses.variables.values().any(starts_rate);
    for (name, variable) in uses.variables.iter().filter(|_| !is_partial) {
        let is_given = program.constant(name).is_some()
            || program.is_given(name)
            || !program.survey.usage(name).is_numeric;
        if !variable.is_hidden && !is_given {
            linter.variable(name, variable, has_implied_starts && variable.read.is_some());
        }
    }
    linter.warnings
}

fn primed(name: &str, order: u8) -> String {
    name.to_owned() + &"'".repeat(order.into())
}

fn is_equation(node: &Tree) -> bool {
    matches!(node.kind, Kind::Compare(_, Comparison::Equal, _))
}

impl Linter<'_> {
    fn warn(&mut self, span: Span, build: impl FnOnce(&Self) -> Diagnostic) {
        if self.warnings.len() < MAX_DIAGNOSTICS && self.warnings.iter().all(|own| own.span != span)
        {
            self.warnings.push(build(self));
        }
    }

    fn text(&self, node: &Tree) -> String {
        self.program.text(node.span)
    }

    fn rewrite(
        &mut self,
        node: &Tree,
        message: impl FnOnce(&str) -> String,
        new: impl FnOnce(&Self) -> String,
    ) {
        self.warn(node.span, |this| {
            let new = new(this);
            Diagnostic::warning(node.span, message(&this.text(node)))
                .hint(format!("write `{new}`"))
                .fix([(node.span, new)])
        });
    }

    fn without_always(&mut self, node: &Tree, message: impl FnOnce(&str) -> String) {
        self.rewrite(node, message, |this| format!("always {}", this.text(node)));
    }

    /// `der(x)`, `x(0)` and `dx/dt`, which here are variables of their own. Notes every name too.
    fn notation<'t>(&mut self, node: &'t Tree, names: &mut FxHashSet<&'t Name>) {
        let (program, survey) = (self.program, &self.program.survey);
        let own_variable = |text: &str| format!("`{text}` is taken for a variable of its own");
        let operands = match &node.kind {
            Kind::Name(name) => return names.extend([name]),
            Kind::Compare(..)
            | Kind::Sum(_)
            | Kind::Product(_)
            | Kind::Negate(_)
            | Kind::Power(..) => node.children(),
            _ => Vec::new(),
        };
        for operand in operands {
            let (callee, arguments) = operand.as_call();
            let (Kind::Name(name), [first, rest @ ..]) = (&callee.kind, arguments) else {
                continue;
            };
            let is_known = program.procedure(name, arguments.len()).is_some()
                || Builtin::named(name).is_some()
                || matches!(&**name, "distance" | "lb" | "ub");
            let is_time = matches!(&first.kind, Kind::Name(own) if &**own == "t")
                || matches!(&first.kind, Kind::Number(own) if own.is_zero());
            match &**name {
                _ if is_known => {}
                "der" | "diff" | "deriv" | "D" => {
                    self.rewrite(operand, own_variable, |this| this.text(first) + "'")
                }
                "pre" | "old" | "previous" => self
                    .rewrite(operand, own_variable, |this| format!("prev({})", this.text(first))),
                _ if is_time && rest.is_empty() && survey.usage(name).highest > 0 => {
                    self.rewrite(operand, own_variable, |_| name.to_string())
                }
                _ if !survey.usage(name).is_assigned
                    && survey.usage(name).highest == 0
                    && name.len() > 2 =>
                {
                    let warning =
                        Diagnostic::warning(callee.span, format!("`{name}` is no function"));
                    let warning = warning.respell(&program.source, name, Builtin::names());
                    if !warning.hints.is_empty() {
                        self.warn(callee.span, |_| warning);
                    }
                }
                _ => {}
            }
        }
        if let Kind::Product(factors) = &node.kind
            && let [.., (false, above), (true, below)] = &factors[..]
            && let (Kind::Name(rate), Kind::Name(step)) = (&above.kind, &below.kind)
            && let Some(name) = rate.strip_prefix('d').filter(|name| {
                &**step == "dt"
                    && survey.knows(name)
                    && program.source.mentions("dt", program.source.span()).all(|own| {
                        program.source.text()[..own.start as usize].trim_end().ends_with('/')
                    })
            })
        {
            let span = above.span.to(below.span);
            self.warn(span, |_| {
                Diagnostic::warning(span, format!("`{rate}/dt` divides two unknown variables"))
                    .hint(format!("a derivative is written `{name}'`"))
                    .fix([(span, format!("{name}'"))])
            });
        }
        with_stack(|| node.children().into_iter().for_each(|part| self.notation(part, names)));
    }

    /// `[](A)` and `c => A`, as HydLa has them.
    fn told_formula(&mut self, tell: &Tree) {
        if let Kind::Timed(Modality::Always, bounds, _) = &tell.kind
            && bounds.is_empty()
        {
            let new = |this: &Self| this.text(tell).replacen("[]", "always ", 1);
            self.rewrite(tell, |_| "`[]` is for assertions, and cannot be told".into(), new);
        }
        if let Kind::Any(parts) = &tell.kind
            && self.text(tell).contains("=>")
            && let [premise, conclusion] = &parts[..]
        {
            let new =
                |this: &Self| format!("if {} then ({})", this.text(premise), this.text(conclusion));
            self.rewrite(tell, |_| "an implication can be asked, but not told".into(), new);
        }
    }

    /// `v = -v` at an event.
    fn reset_by_itself(&mut self, tell: &Tree, life: Life) {
        fn presents(node: &Tree, subject: (&Name, u8), found: &mut Vec<Span>) {
            match quantity(node) {
                Some(own) => found.extend((own == subject).then_some(node.span)),
                None if matches!(node.kind, Kind::Previous(_) | Kind::Field(..)) => {}
                None => with_stack(|| {
                    node.children().into_iter().for_each(|part| presents(part, subject, found))
                }),
            }
        }
        let Kind::Compare(left, Comparison::Equal, right) = &tell.kind else { return };
        let is_state = |own: &(&Name, u8)| own.1 < self.program.survey.usage(own.0).highest;
        let Some(subject) = quantity(left).filter(|own| life == Life::Event || is_state(own))
        else {
            return;
        };
        let mut mentions = Vec::new();
        presents(right, subject, &mut mentions);
        if mentions.is_empty() || quantity(right).is_some() {
            return;
        }
        self.warn(tell.span, |this| {
            let (name, source) = (this.text(left), &this.program.source);
            let fix: Vec<Edit> =
                mentions.iter().map(|&span| (span, format!("prev({name})"))).collect();
            Diagnostic::warning(
                tell.span,
                format!("this equation relates the new value of `{name}` to itself"),
            )
            .hint(format!(
                "the value just before the event is `prev({name})`: write `{}`",
                source.edited(tell.span, &fix)
            ))
            .fix(fix)
        });
    }

    fn variable(&mut self, name: &Name, variable: &Use, may_be_implied: bool) {
        let told = |life| variable.told.iter().filter(move |own| own.context.life == life);
        let highest = |life| told(life).max_by_key(|own| (own.order, is_equation(own.node)));
        let (start, switch) = (highest(Life::Start), highest(Life::Event));
        let Some(flow) = highest(Life::Lasting) else {
            let is_kept = variable.is_argument && self.program.survey.usage(name).highest == 0;
            return match (start, switch, variable.read) {
                (None, None, Some(read)) => self.unknown(name, read),
                _ if is_kept => {}
                (Some(start), _, _) if start.order > switch.map_or(0, |own| own.order) => self
                    .without_always(start.node, |text| format!("`{text}` holds at time zero only")),
                (Some(start), None, Some(_)) => self.unheld(name, start),
                (Some(start), Some(switch), Some(_)) => {
                    self.unkept(name, start, switch, told(Life::Event))
                }
                _ => {}
            };
        };
        let is_started = |order: u8| {
            let gives = |own: &Told| match own.context.life {
                Life::Start => own.order == order || own.order >= flow.order,
                Life::Event => flow.context.is_guarded && flow.context.is_late,
                Life::Lasting => own.order <= order,
            };
            variable.told.iter().any(gives)
        };
        let missing: Vec<_> = (0..flow.order)
            .filter(|&order| !is_started(order))
            .map(|order| primed(name, order))
            .collect();
        if !missing.is_empty() && !flow.context.is_late && !may_be_implied {
            self.warn(flow.node.span, |_| {
                Diagnostic::warning(
                    flow.node.span,
                    format!("nothing gives `{}` an initial value", missing.join("` and `")),
                )
                .hint(format!(
                    "tell a value or a range outside `always`, such as `{} = 0`",
                    missing.join(" = 0, ")
                ))
            });
        }
        let is_jump = |own: &&Told| {
            let Kind::Compare(_, Comparison::Equal, value) = &own.node.kind else { return false };
            let is_threshold = |part: &Tree| matches!(&part.kind, Kind::Compare(_, _, bound) if self.text(bound) == self.text(value));
            own.order < flow.order
                && !own
                    .context
                    .condition
                    .is_some_and(|condition| any_part(condition, &is_threshold))
        };
        if let Some(jump) = told(Life::Event)
            .find(is_jump)
            .filter(|_| !flow.context.is_guarded && is_equation(flow.node))
        {
            self.unranked(name, jump, flow);
        }
    }

    fn unknown(&mut self, name: &Name, read: &Tree) {
        // One that is only asked has its warning already.
        if self.program.survey.usage(name).is_told {
            self.warn(read.span, |this| {
                let known = this
                    .program
                    .survey
                    .globals
                    .keys()
                    .filter(|own| this.program.survey.usage(own).is_numeric);
                let warning =
                    Diagnostic::warning(read.span, format!("nothing determines `{name}`"));
                let warning = warning.respell(&this.program.source, name, known.map(|own| &**own));
                let hint = format!("give it a value, as in `always {name} = 1`");
                if warning.hints.is_empty() { warning.hint(hint) } else { warning }
            });
        }
    }

    fn unheld(&mut self, name: &Name, start: &Told) {
        let node = start.node;
        if is_equation(node) && !start.context.has_parameters {
            return self
                .without_always(node, |_| format!("`{name}` has a value at time zero only"));
        }
        self.warn(node.span, |_| {
            Diagnostic::warning(node.span, format!("`{name}` is constrained at time zero only"))
                .hint(format!("to keep it constant, add `constant({name})`"))
                .fix([(node.span.after(), format!(", constant({name})"))])
        });
    }

    fn unkept<'t>(
        &mut self,
        name: &Name,
        start: &Told,
        switch: &Told,
        all: impl Iterator<Item = &'t Told<'t>>,
    ) {
        self.warn(switch.node.span, |this| {
            let name = primed(name, switch.order);
            let warning = Diagnostic::warning(
                switch.node.span,
                format!("nothing keeps `{name}` between switches"),
            );
            let condition = |own: &Told| {
                own.context
                    .condition
                    .filter(|_| !own.context.has_parameters)
                    .map(|own| this.condition(own))
            };
            let Some(conditions) = all.map(condition).collect::<Option<Vec<_>>>() else {
                return warning.hint(format!("add `{name}' = 0` as the `else` of its switches"));
            };
            let agent = format!("always if {} else {name}' = 0", conditions.join(" or "));
            warning
                .hint(format!("add `{agent}`"))
                .fix([(start.node.span.after(), format!(", {agent}"))])
        });
    }

    fn condition(&self, node: &Tree) -> String {
        if matches!(node.kind, Kind::All(_)) {
            format!("({})", self.text(node))
        } else {
            self.text(node)
        }
    }

    fn unranked(&mut self, name: &Name, jump: &Told, flow: &Told) {
        self.warn(jump.node.span, |this| {
            let (quantity, rule) = (primed(name, jump.order), this.text(flow.node));
            let warning = Diagnostic::warning(
                jump.node.span,
                format!("this makes `{quantity}` jump, but `{rule}` keeps it continuous"),
            );
            let Some(condition) = jump
                .context
                .condition
                .filter(|_| !jump.context.has_parameters && !flow.context.has_parameters)
            else {
                return warning.hint(format!("make the flow a default: `if c else {rule}`"));
            };
            // The jump makes a test of present values false, so that must look back.
            let looks_back = any_part(condition, &|own| matches!(own.kind, Kind::Previous(_)));
            let test = if looks_back {
                this.condition(condition)
            } else {
                format!("prev({})", this.text(condition))
            };
            let default = format!("if {test} else {rule}");
            let new = if jump.order > 0 { format!("(cont({name}), {default})") } else { default };
            let also = if looks_back {
                String::new()
            } else {
                format!(", and test `{test}` for the jump too")
            };
            let retest = (!looks_back && !condition.span.contains(flow.node.span))
                .then_some((condition.span, test));
            warning
                .hint(format!("make the flow a default: write `{new}`{also}"))
                .fix(retest.into_iter().chain([(flow.node.span, new)]))
        });
    }
}
