//! A change of time for each member of a set, so that all reach their event together.
//!
//! A set moves on until its last member stops. The first ones run beyond the guard meanwhile, where
//! the flow may blow up or leave its domain, as a neuron's does just after its spike.

use super::{Atom, Failure, Outcome, Problem, Stop};
use crate::enclose::form::{Form, Symbols};
use crate::enclose::graph::{Graph, Node, Term};
use crate::enclose::taylor::{between, point};

/// For each member, the true time that one unit of its own takes. Any positive form would be sound.
pub struct Pace(Form);

impl Pace {
    /// A pace from the event times of a few members, if the set failed as it neared those.
    pub fn after(
        failed: &mut Outcome,
        problem: &Problem,
        run: impl Fn(&Problem, &mut Symbols) -> Outcome,
    ) -> Option<Pace> {
        let is_lost = matches!(
            failed.stop,
            Stop::Failed(Failure::TooWide | Failure::BlowUp | Failure::Domain)
        );
        let has_events = problem.watches.iter().any(|watch| !watch.assertion);
        if !is_lost || !has_events || !failed.possibilities.is_empty() || !problem.inputs.is_empty()
        {
            return None;
        }
        let mut parameters: Vec<_> = problem.start.iter().flat_map(Form::parameters).collect();
        parameters.sort_unstable();
        parameters.dedup();
        let reached = failed.elapsed.range().sup();
        let mut event_time = |moved: u32, place: f64| {
            let side = |&own: &u32| (own, point(if own == moved { place } else { 0.0 }));
            let parts: Vec<_> = parameters.iter().map(side).collect();
            let start = problem.start.iter().map(|own| Form::exact(own.range_over(&parts).mid()));
            // What is known of the set's start need not be true of a rounded member, which is only a guide.
            let member = Problem {
                start: start.collect(),
                horizon: Some(Form::exact(2.0 * reached)),
                invariants: Vec::new(),
                ..problem.with_graph(problem.graph.clone(), |term| term)
            };
            let outcome = run(&member, &mut Symbols::default());
            failed.work += outcome.work;
            matches!(outcome.stop, Stop::Crossing { .. }).then(|| outcome.elapsed.centre())
        };
        let centre = event_time(*parameters.first()?, 0.0)?;
        let mut pace = Form::exact(1.0);
        for &parameter in &parameters {
            // The parabola through three Chebyshev points.
            let node = 0.75_f64.sqrt();
            let [low, high] = [event_time(parameter, -node)?, event_time(parameter, node)?];
            let slope = (high - low) / (2.0 * node * centre);
            let bend = (high + low - 2.0 * centre) / (1.5 * centre);
            let symbol = Form::parameter(parameter, between(-1.0, 1.0));
            let terms = [0.0, slope, bend].map(Form::exact);
            pace = &pace + &Form::horner(&terms, &symbol);
        }
        (pace.range().inf() > 0.25).then_some(Pace(pace))
    }

    /// The problem in each member's own time. The pace is one more constant state.
    pub fn applied_to<'a>(&self, problem: &Problem<'a>) -> Option<Problem<'a>> {
        let (mut graph, mut terms) = (Graph::default(), Vec::<Term>::new());
        let pace = graph.add(Node::Variable(1 + problem.start.len() as u32));
        for &node in problem.graph.nodes() {
            let own = graph.add(node.with_operands(|term| terms[term.0 as usize]));
            let is_time = node == Node::Variable(0);
            terms.push(if is_time { graph.add(Node::Multiply(pace, own)) } else { own });
        }
        let image = |term: Term| terms[term.0 as usize];
        let mut rate = |term: &Option<Term>| Some(graph.add(Node::Multiply(pace, image((*term)?))));
        let field = problem.field.iter().map(&mut rate).chain([None]).collect();
        let horizon = match &problem.horizon {
            Some(horizon) => Some(horizon.divide(&self.0)?),
            None => None,
        };
        let start = problem.start.iter().chain([&self.0]).cloned().collect();
        Some(Problem { start, field, horizon, ..problem.with_graph(graph, image) })
    }

    /// Puts an outcome back into the true time.
    pub fn restore(&self, problem: &Problem, outcome: &mut Outcome) {
        let restore = |stop: &Stop, elapsed: &mut Form, state: &mut Vec<Form>| {
            state.truncate(problem.start.len());
            *elapsed = match &problem.horizon {
                Some(horizon) if *stop == Stop::Horizon => horizon.clone(),
                _ => &*elapsed * &self.0,
            };
        };
        restore(&outcome.stop, &mut outcome.elapsed, &mut outcome.state);
        for exit in &mut outcome.possibilities {
            restore(&exit.stop, &mut exit.elapsed, &mut exit.state);
        }
        outcome.tube.set_pace(self.0.clone());
    }
}

impl<'a> Problem<'a> {
    /// The same problem on a graph that has an image of each term.
    fn with_graph(&self, graph: Graph, image: impl Fn(Term) -> Term) -> Problem<'a> {
        Problem {
            graph,
            start: self.start.clone(),
            field: self.field.iter().map(|term| term.map(&image)).collect(),
            inputs: self.inputs.clone(),
            atoms: self.atoms.iter().map(|own| Atom { term: image(own.term), ..*own }).collect(),
            watches: self.watches.clone(),
            invariants: self.invariants.iter().copied().map(&image).collect(),
            horizon: self.horizon.clone(),
            ..*self
        }
    }
}
