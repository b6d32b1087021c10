//! Calls of procedures, closures and classes, and `forall`.

use super::closure::{Closure, Family};
use super::reduce::invalid;
use super::task::{Agent, Frame, Job};
use crate::limits::MOST_ANCESTORS;
use crate::model::hcc::{Env, Evaluated, Fault, Lexicon, Value};
use crate::syntax::Name;
use crate::syntax::hcc::{self, Kind, Tree};

fn overridden(method: &str) -> Name {
    format!("{}{method}", Env::NOTE).into()
}

/// The names that a class's body gives closures.
fn methods(node: &Tree) -> Vec<&Name> {
    match &node.kind {
        Kind::Compare(left, _, right) if matches!(right.kind, Kind::Closure(_)) => {
            left.last_name().into_iter().collect()
        }
        _ => node.children().into_iter().flat_map(methods).collect(),
    }
}

fn parts(value: &Value) -> Option<(&hcc::Closure, &Env)> {
    match value {
        Value::Closure(node, env) => match &node.kind {
            Kind::Closure(closure) => Some((closure, env)),
            _ => None,
        },
        _ => None,
    }
}

impl Closure<'_> {
    pub fn call(&mut self, node: &Tree, job: &Job) -> Evaluated<()> {
        let (callee, nodes) = node.as_call();
        let written = self.evaluator().value(callee, &job.task.env)?;
        let arguments = self.evaluator().values(nodes, &job.task.env)?;
        let job = &Job { depth: job.depth + 1, ..job.clone() };
        let target = self.definition(&written)?;
        let (parameters, body, env) = match (&target, parts(&target)) {
            (_, Some((class, _))) if class.properties.is_some() => {
                return self.create(node, written, &arguments, job);
            }
            (_, Some((closure, env))) => (&closure.parameters, &closure.body, env.clone()),
            (Value::Path(head), _) => {
                match self.rules.script.program.procedure(head, nodes.len()) {
                    Some(procedure) => (&procedure.parameters, &procedure.body, Env::default()),
                    None => return self.primitive(head, node, &arguments, job),
                }
            }
            _ => return invalid(node.span, "this is not an agent"),
        };
        if parameters.len() != arguments.len() {
            return invalid(node.span, format!("the closure has {} parameters", parameters.len()));
        }
        self.start(body, &env, parameters, &arguments, job);
        Ok(())
    }

    fn start(
        &mut self,
        body: &Tree,
        env: &Env,
        parameters: &[Name],
        arguments: &[Value],
        job: &Job,
    ) {
        for argument in arguments {
            if let Value::Path(path) = argument {
                Lexicon::note_argument(&mut self.lexicon, path);
            }
        }
        let env = env.with(parameters.iter().cloned().zip(arguments.iter().cloned()));
        self.agenda.push(job.then(Agent::Run(body.clone()), &env));
    }

    fn primitive(
        &mut self,
        head: &Name,
        node: &Tree,
        arguments: &[Value],
        job: &Job,
    ) -> Evaluated<()> {
        match &**head {
            "true" => {}
            "false" => self.clash = Some(vec![self.rules.script.origin(node.span, &job.task.env)]),
            _ if !arguments.is_empty() && self.continuity(head, node, job)? => {}
            _ if self.rules.script.program.closure_places(head).is_some() => {
                // No closure has come, and a call waits for one only within its phase.
            }
            _ => {
                let evaluator = self.evaluator();
                let arguments = evaluator.all_settled(arguments)?;
                let name = evaluator.applied(head, &arguments);
                self.signal(name, head, arguments);
            }
        }
        Ok(())
    }

    /// What a callee stands for: by this phase's store, or else by the last closure it was given.
    fn definition(&self, callee: &Value) -> Evaluated<Value> {
        let value = callee.resolved(&self.facts.bindings);
        let Value::Path(path) = value else { return Ok(value.clone()) };
        let program = &self.rules.script.program;
        let places = program.closure_places(path);
        match self.rules.definitions.get(path) {
            Some(known) if !self.is_patient || places.is_some_and(|count| count <= 1) => {
                Ok(known.clone())
            }
            _ if self.is_patient && (places.is_some() || program.is_bindable(path)) => {
                Err(Fault::Unbound)
            }
            _ => Ok(value.clone()),
        }
    }

    /// A class and its ancestors, with their names.
    fn lineage(&mut self, node: &Tree, class: Value) -> Evaluated<Vec<(Name, Value)>> {
        let (mut line, mut next) = (Vec::new(), Some(class));
        while let Some(written) = next {
            let class = self.definition(&written)?;
            let name: Name = written.show(&self.lexicon.names).into();
            let Some((own, env)) = parts(&class).filter(|(own, _)| own.properties.is_some()) else {
                return invalid(node.span, format!("`{name}` is not a class"));
            };
            if line.len() == MOST_ANCESTORS {
                return invalid(node.span, format!("`{name}` inherits from itself"));
            }
            let base = |base: &Name| env.get(base).cloned().unwrap_or(Value::Path(base.clone()));
            next = own.base.as_ref().map(base);
            line.push((name, class));
        }
        Ok(line)
    }

    /// `Class(Object, arguments)` runs the bodies of the class and of its ancestors.
    fn create(
        &mut self,
        node: &Tree,
        class: Value,
        arguments: &[Value],
        job: &Job,
    ) -> Evaluated<()> {
        let Some((Value::Path(object), arguments)) = arguments.split_first() else {
            return invalid(node.span, "the first argument of a class names the new object");
        };
        let line = self.lineage(node, class)?;
        let classes: Vec<_> = line.iter().filter_map(|(_, class)| parts(class)).collect();
        let wanted = classes.iter().map(|(class, _)| class.parameters.len()).max().unwrap_or(0);
        if wanted != arguments.len() {
            return invalid(
                node.span,
                format!("the class takes a name and {wanted} more arguments"),
            );
        }
        let property = |name: &Name| (name.clone(), Value::Path(format!("{object}.{name}").into()));
        let properties = classes.iter().flat_map(|(class, _)| class.properties.iter().flatten());
        let mut bound: Vec<_> = properties.map(property).collect();
        bound.push(("Self".into(), Value::Path(object.clone())));
        let owner = Frame::Owner(object.clone(), line.iter().map(|own| own.0.clone()).collect());
        let job = job.clone().within(owner);
        self.created.push(job.then(Agent::Idle, &Env::default()).task);
        for (class, env) in classes {
            self.start(&class.body, &env.with(bound.clone()), &class.parameters, arguments, &job);
            let mark = |method: &Name| (overridden(method), Value::Text(method.clone()));
            bound.extend(methods(&class.body).into_iter().map(mark));
        }
        Ok(())
    }

    /// Whether the tell gives a method that a derived class gives too.
    pub fn is_overridden(&self, node: &Tree, env: &Env) -> bool {
        matches!(node.kind, Kind::Compare(..))
            && methods(node).first().is_some_and(|name| env.get(&overridden(name)).is_some())
    }

    /// Ranges over the signals that there are, and over those that come later in the phase.
    pub fn search(&mut self, job: &Job) -> Evaluated<()> {
        let Agent::Each { variables, condition, goal } = &job.task.agent else { return Ok(()) };
        let env = &job.task.env;
        if variables.is_empty() {
            let place = self.ask(condition, env)?;
            self.if_entailed(place, job.then(Agent::clone(goal), env));
            return Ok(());
        }
        let Some(generator) = condition.generator(variables) else { return Ok(()) };
        let Value::Path(head) = self.evaluator().value(generator.as_call().0, env)? else {
            return invalid(generator.span, "expected a class or a signal here");
        };
        let family = self.families.entry(head).or_default();
        family.searches.push(job.clone());
        let (search, members) = (family.searches.len() - 1, 0..family.members.len());
        self.agenda.extend(members.rev().filter_map(|member| family.instance(search, member)));
        Ok(())
    }
}

impl Family {
    /// A search with variables bound to a signal's arguments. Its condition is asked once all are.
    pub fn instance(&mut self, search: usize, member: usize) -> Option<Job> {
        let (job, member) = (&self.searches[search], &self.members[member]);
        let Agent::Each { variables, condition, goal } = &job.task.agent else { return None };
        let pattern = Some(condition.generator(variables)?.as_call().1);
        let pattern = pattern.filter(|pattern| pattern.len() == member.len())?;
        let binding = |(node, value): (&Tree, &Value)| match &node.kind {
            Kind::Name(name) if variables.contains(name) => Some((name.clone(), value.clone())),
            _ => None,
        };
        let bound: Vec<_> = pattern.iter().zip(member).filter_map(binding).collect();
        let is_left = |name: &&Name| bound.iter().all(|(own, _)| own != *name);
        let variables = variables.iter().filter(is_left).cloned().collect();
        let agent = Agent::Each { variables, condition: condition.clone(), goal: goal.clone() };
        let env = job.task.env.with(bound);
        // Signals that differ only in other arguments give the same instance.
        self.started.insert((search, env.clone())).then(|| job.then(agent, &env))
    }
}
