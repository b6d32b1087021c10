//! The reduction rules.

use std::sync::Arc;

use super::closure::{Closure, is_range};
use super::script::bound;
use super::task::{Agent, Frame, Job};
use crate::model::hcc::{Condition, Env, Evaluated, Fault, Lexicon, Value};
use crate::model::{Comparison, Expr, Quantity, Relation};
use crate::solve::Origin;
use crate::syntax::hcc::{Kind, Tree};
use crate::syntax::{Diagnostic, Name, Span};

/// The name of the variables that count a `wait` down.
pub const CLOCK: &str = "wait";

pub fn invalid<T>(span: Span, message: impl Into<String>) -> Evaluated<T> {
    Err(Diagnostic::error(span, message).into())
}

fn is_over(left: Expr, span: Span) -> Evaluated<Condition> {
    let (comparison, right) = (Comparison::LessOrEqual, Expr::Number(0.into()));
    Ok(Condition::Relation(Relation { left, comparison, right, span }))
}

impl Closure<'_> {
    /// Takes one step. One that must wait for a binding has no effect but to park its job.
    pub fn step(&mut self, job: Job) -> Evaluated<()> {
        let result = match job.task.frames.get(job.entered) {
            Some(frame) => self.enter(frame, &job),
            None => self.act(&job),
        };
        match result {
            Err(Fault::Unbound) => self.parked.push(job),
            result => result?,
        }
        Ok(())
    }

    /// Lets the first parked job go on without its binding.
    pub fn release(&mut self) -> Evaluated<()> {
        let job = self.parked.remove(0);
        self.is_patient = false;
        let result = self.step(job);
        self.is_patient = true;
        result
    }

    fn enter(&mut self, frame: &Frame, job: &Job) -> Evaluated<()> {
        match frame {
            Frame::Watching(node, env) => {
                if let Kind::Watching { condition, .. } = &node.kind {
                    let place = self.ask(condition, env)?;
                    self.unless_entailed(place, job.admitted(), node, env);
                }
            }
            Frame::On(condition, env) => {
                let place = self.ask(condition, env)?;
                self.if_entailed(place, job.admitted());
                self.questions[place].carried.push(job.task.clone());
            }
            Frame::Owner(object, classes) => {
                for class in classes {
                    let name = format!("{class}({object})").into();
                    self.signal(name, class, vec![Value::Path(object.clone())]);
                }
                self.agenda.push(job.admitted());
            }
        }
        Ok(())
    }

    fn act(&mut self, job: &Job) -> Evaluated<()> {
        match &job.task.agent {
            Agent::Run(node) => self.run(node, job)?,
            Agent::Repeat(node) => {
                self.next.push(job.task.clone());
                self.agenda.push(Job { is_repeated: true, ..job.run(node) });
            }
            Agent::Timer(node, clock) => self.tick(node, clock, job)?,
            Agent::Each { .. } => self.search(job)?,
            Agent::Signal(name) => self.signal(name.clone(), name, Vec::new()),
            Agent::Idle => self.next.push(job.task.clone()),
        }
        Ok(())
    }

    fn run(&mut self, node: &Tree, job: &Job) -> Evaluated<()> {
        let env = &job.task.env;
        match &node.kind {
            Kind::All(parts) => self.agenda.extend(parts.iter().rev().map(|part| job.run(part))),
            Kind::Hence(body) if self.is_point => {
                self.next.push(job.then(Agent::Repeat(body.clone()), env).task)
            }
            Kind::Hence(body) | Kind::Always(body) => {
                self.agenda.push(job.then(Agent::Repeat(body.clone()), env))
            }
            Kind::If { condition, then, otherwise } => {
                let place = self.ask(condition, env)?;
                then.iter().for_each(|body| self.if_entailed(place, job.run(body).guarded()));
                if let Some(body) = otherwise {
                    self.unless_entailed(place, job.run(body).guarded(), node, env);
                }
            }
            Kind::New(names, body) => {
                let locals = Arc::make_mut(&mut self.locals);
                let bound =
                    names.iter().map(|name| (name.clone(), Value::Path(locals.fresh(name))));
                self.agenda.push(job.then(Agent::Run(body.clone()), &env.with(bound)));
            }
            Kind::Whenever { condition, body } => self.whenever(node, condition, body, job)?,
            Kind::Watching { body, condition } => {
                let frame = Frame::Watching(node.clone(), env.seen_by(condition));
                for part in body.conjuncts().into_iter().rev() {
                    let inner = job.run(part).within(frame.clone());
                    // What begins after this instant is watched only from then on.
                    let is_later = self.is_point && matches!(part.kind, Kind::Hence(_));
                    let skips = is_later && inner.entered < inner.task.frames.len();
                    self.agenda.push(if skips { inner.admitted() } else { inner });
                }
            }
            Kind::Time { body, condition } => {
                let frame = Frame::On(condition.clone(), env.seen_by(condition));
                self.agenda.push(job.run(body).within(frame));
            }
            Kind::Wait { delay, body } => self.wait(node, delay, body, job)?,
            Kind::Forall { variables, condition, body } => {
                let (variables, condition) = (variables.clone(), condition.clone());
                let goal = Box::new(Agent::Run(body.clone()));
                self.agenda
                    .push(job.then(Agent::Each { variables, condition, goal }, env).guarded());
            }
            Kind::Name(_) | Kind::Field(..) | Kind::Member(..) | Kind::Call(..) => {
                self.call(node, job)?
            }
            _ => self.tell(node, job)?,
        }
        Ok(())
    }

    /// A condition that begins to hold within a flow has no first instant, so nothing runs.
    fn whenever(&mut self, node: &Tree, condition: &Tree, body: &Tree, job: &Job) -> Evaluated<()> {
        let trigger = Some((node.clone(), job.task.env.clone()));
        if job.trigger == trigger {
            // Its own firing has started it again, so it waits for the next occurrence.
            self.next.push(job.task.clone());
            return Ok(());
        }
        let place = self.ask(condition, &job.task.env)?;
        if self.is_point {
            self.if_entailed(place, Job { trigger, ..job.run(body).guarded() });
        }
        self.questions[place].carried.push(job.task.clone());
        Ok(())
    }

    fn wait(&mut self, node: &Tree, delay: &Tree, body: &Tree, job: &Job) -> Evaluated<()> {
        if !self.is_point {
            return invalid(node.span, "a `wait` cannot begin at every instant of an interval");
        }
        let (env, span) = (&job.task.env, delay.span);
        let length = self.evaluator().number(delay, env)?;
        let place = self.question(delay, env, |_| is_over(length.clone(), span))?;
        let clock = Arc::make_mut(&mut self.locals).fresh(&CLOCK.into());
        let start =
            Relation { right: length, ..bound(self.clock(&clock), Comparison::Equal, 0, span) };
        self.impose(&start, &self.rules.script.origin(node.span, env))?;
        self.if_entailed(place, job.run(body).guarded());
        self.questions[place].carried.push(job.then(Agent::Timer(node.clone(), clock), env).task);
        Ok(())
    }

    fn clock(&mut self, name: &Name) -> Quantity {
        let clock = self.evaluator().variable(name);
        Lexicon::mention(&mut self.lexicon, clock.derivative());
        clock
    }

    /// Tells the rate of a `wait`'s clock, unless this phase has told it or started it.
    pub fn set_clock(
        &mut self,
        node: &Tree,
        name: &Name,
        rate: i64,
    ) -> Result<Quantity, Diagnostic> {
        let clock = self.clock(name);
        if !self.subjects.contains(clock) {
            let origin = self.rules.script.origin(node.span, &Env::default());
            self.impose(&bound(clock.derivative(), Comparison::Equal, rate, node.span), &origin)?;
        }
        Ok(clock)
    }

    fn tick(&mut self, node: &Tree, name: &Name, job: &Job) -> Evaluated<()> {
        let Kind::Wait { body, .. } = &node.kind else { return Ok(()) };
        let clock = self.set_clock(node, name, -1)?;
        let key = job.task.env.with([(Env::NOTE.to_string().into(), Value::Path(name.clone()))]);
        let place = self.question(node, &key, |_| is_over(Expr::Previous(clock), node.span))?;
        if self.is_point {
            self.if_entailed(place, job.run(body).guarded());
        }
        self.questions[place].carried.push(job.task.clone());
        Ok(())
    }

    /// `cont(x)` and its kin. False if the call is none of them.
    pub fn continuity(&mut self, name: &str, node: &Tree, job: &Job) -> Evaluated<bool> {
        let applies = match name {
            "cont" | "constant" => true,
            "lcont" => self.is_point,
            "rcont" => !self.is_point,
            _ => return Ok(false),
        };
        let origin = self.rules.script.origin(node.span, &job.task.env);
        for argument in node.as_call().1.iter().filter(|_| applies) {
            for component in self.evaluator().components(argument, &job.task.env)? {
                let rate = match component {
                    Expr::Current(quantity) => quantity.derivative(),
                    _ if component.is_constant() => continue,
                    _ => return invalid(argument.span, format!("`{name}` needs a variable")),
                };
                // To mention a derivative is to make the lower orders continuous.
                let still = bound(rate, Comparison::Equal, 0, node.span);
                let right =
                    if name == "constant" { still.right.clone() } else { still.left.clone() };
                self.impose(&Relation { right, ..still }, &origin)?;
            }
        }
        if name == "constant" {
            self.next.push(job.task.clone());
        }
        Ok(true)
    }

    fn tell(&mut self, node: &Tree, job: &Job) -> Evaluated<()> {
        if self.is_overridden(node, &job.task.env) {
            return Ok(());
        }
        let condition = self.evaluator().told(node, &job.task.env)?;
        let origin = self.rules.script.origin(node.span, &job.task.env);
        let count = self.tells.len();
        self.add(&condition, &origin, job.task.is_guarded)?;
        let ranges = self.tells[count..].iter().filter(|tell| !job.is_repeated && is_range(tell));
        self.ranged.extend(ranges.flat_map(|tell| &tell.atom.current));
        Ok(())
    }

    fn add(&mut self, told: &Condition, origin: &Arc<Origin>, is_guarded: bool) -> Evaluated<()> {
        match told {
            Condition::Relation(relation) if is_guarded => self.impose(relation, origin)?,
            Condition::Relation(relation) => {
                self.overridden(relation).iter().try_for_each(|own| self.impose(own, origin))?
            }
            Condition::Any(parts) | Condition::All(parts)
                if parts.len() == 1 || matches!(told, Condition::All(_)) =>
            {
                parts.iter().try_for_each(|part| self.add(part, origin, is_guarded))?
            }
            Condition::Symbolic(a, Comparison::Equal, b) => self.equate(a, b, origin),
            _ => return invalid(origin.span, "this can be asked, but not told"),
        }
        Ok(())
    }

    /// What `--set` leaves of a tell that gives a quantity its start, or holds it constant.
    fn overridden(&self, relation: &Relation) -> Option<Relation> {
        let script = &self.rules.script;
        let (is_first, is_equation) =
            (self.rules.past.is_none(), relation.comparison == Comparison::Equal);
        for (&quantity, setting) in script.settings.iter().zip(&script.program.settings) {
            let (own, Relation { left, right, .. }) = (Expr::Current(quantity), relation);
            let is_plain =
                *left == own && right.is_constant() || *right == own && left.is_constant();
            match setting.is_macro {
                false if is_first && is_plain => return None,
                false if is_plain && is_equation => return Some(setting.later(quantity)),
                _ => {}
            }
        }
        Some(relation.clone())
    }

    /// Tells what `--set` says.
    pub fn apply_settings(&mut self) -> Result<(), Diagnostic> {
        let script = &self.rules.script;
        for (&quantity, setting) in script.settings.iter().zip(&script.program.settings) {
            let relations = match self.rules.past {
                None => setting.at_start(quantity),
                Some(_) => setting.is_macro.then(|| setting.later(quantity)).into_iter().collect(),
            };
            let origin = script.origin(setting.span, &Env::default());
            relations.iter().try_for_each(|relation| self.impose(relation, &origin))?;
        }
        Ok(())
    }
}
