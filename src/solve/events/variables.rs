//! The variables of the integrator's problem, with the inputs that stand for corners.

use inari::Interval;

use super::integrate::Integration;
use crate::enclose::form::Form;
use crate::enclose::graph::{Graph, Node, Term};
use crate::exact::{Break, Kind, Kinds, Signs, Symbol, Value, between, point};
use crate::flint::Rational;
use crate::limits::CORNER_HALVINGS;
use crate::model::{Function, Quantity};
use crate::solve::lower::Leaves;
use crate::solve::{Cause, Solved, quantities_of};

/// Variable 0 is the time in the stretch; then come the states, the constants and the inputs.
pub(super) struct Variables<'a, 'b> {
    integration: &'b Integration<'a, 'b>,
    pub constants: Vec<Form>,
    pub begin: Option<Term>,
    /// The model's inputs, and then those that stand for corners.
    pub inputs: Vec<Interval>,
    /// Whether a smooth term stands for a step.
    pub is_smoothed: bool,
    first_input: usize,
}

impl<'a, 'b> Variables<'a, 'b> {
    pub fn new(integration: &'b Integration<'a, 'b>, first_input: usize) -> Self {
        let inputs = integration.track.inputs.iter().map(|(_, range)| *range).collect();
        Self {
            integration,
            constants: Vec::new(),
            begin: None,
            inputs,
            is_smoothed: false,
            first_input,
        }
    }

    fn new_input(&mut self, graph: &mut Graph, range: Interval) -> Term {
        self.inputs.push(range);
        graph.add(Node::Variable((self.first_input + self.inputs.len() - 1) as u32))
    }

    fn has_input(&self, value: &Value) -> bool {
        self.integration.track.inputs.iter().any(|own| value.mentions(Symbol::Current(own.0)))
    }

    /// A value's range where the stretch begins, with the inputs in these ranges.
    fn range(&self, value: &Value, inputs: &[(Quantity, Interval)]) -> Interval {
        let Integration { timelines, track, states, begin, .. } = self.integration;
        value.range(&|symbol| match symbol {
            Symbol::Elapsed => timelines.context.range(begin),
            Symbol::Current(quantity) => {
                let state = track.states.iter().position(|&own| own == quantity);
                let input = || Some(inputs.iter().find(|own| own.0 == quantity)?.1);
                let state = state.map(|place| states[place].rough_range());
                state.or_else(input).unwrap_or(Interval::ENTIRE)
            }
            _ => timelines.context.symbol_range(symbol),
        })
    }

    /// The range of a value of the inputs, piece by piece. Only boxes on a corner are halved.
    fn image(&self, value: &Value, inputs: &[(Quantity, Interval)], halvings: usize) -> Interval {
        let is_settled = |argument: &Value| {
            Signs::within(self.range(argument, inputs)).decide(Signs::NOT_NEGATIVE).is_some()
        };
        let mut piece = value.clone();
        while let Some(step) = piece.innermost_step(&is_settled)
            && let level = self.range(&step.clone().into(), inputs)
            && let Some(level) = Rational::from_f64(level.inf()).filter(|_| level.is_singleton())
            && let Some(rest) = piece.with_level(&step, &level.into())
        {
            piece = rest;
        }
        let used: Vec<_> = (0..inputs.len())
            .filter(|&own| piece.mentions(Symbol::Current(inputs[own].0)))
            .collect();
        let Some(step) = piece.innermost_step(&|_| true) else { return self.range(&piece, inputs) };
        if halvings == 0 || used.is_empty() {
            let is_corner = matches!(step.kind(), Some(Kind::Step(_)));
            let [low, high] = [Value::ZERO, Value::ONE].map(|level| {
                let side = piece.with_level(&step, &level).filter(|_| is_corner);
                side.map_or(Interval::ENTIRE, |side| self.image(&side, inputs, 0))
            });
            return low.convex_hull(high);
        }
        let place = used[halvings % used.len()];
        let side = inputs[place].1;
        let [low, high] = [side.inf(), side.sup()].map(|end| {
            let mut half = inputs.to_vec();
            half[place].1 = point(end).convex_hull(point(side.mid()));
            self.image(&piece, &half, halvings - 1)
        });
        low.convex_hull(high)
    }
}

impl Leaves for Variables<'_, '_> {
    fn variable(&mut self, graph: &mut Graph, symbol: Symbol) -> Solved<Term> {
        let Symbol::Current(quantity) = symbol else {
            let time = graph.add(Node::Variable(0));
            return Ok(self.begin.map_or(time, |begin| graph.add(Node::Add(begin, time))));
        };
        let track = &self.integration.track;
        let state = track.states.iter().position(|&state| state == quantity).map(|place| 1 + place);
        let input = || {
            track
                .inputs
                .iter()
                .position(|&(input, _)| input == quantity)
                .map(|place| self.first_input + place)
        };
        Ok(graph.add(Node::Variable(
            state.or_else(input).ok_or(Cause::Undetermined.about(quantity))? as u32,
        )))
    }

    fn fixed(&mut self, graph: &mut Graph, value: &Value) -> Solved<Term> {
        self.constants.push(self.integration.timelines.context.form(value)?);
        Ok(graph.add(Node::Variable((self.integration.states.len() + self.constants.len()) as u32)))
    }

    fn is_of_inputs(&self, value: &Value) -> bool {
        let inputs = &self.integration.track.inputs;
        let is_input = |quantity| inputs.iter().any(|own| own.0 == quantity);
        !value.has(Kinds::ELAPSED) && quantities_of(value).into_iter().all(is_input)
    }

    fn covering_input(&mut self, graph: &mut Graph, value: &Value) -> Solved<Term> {
        // The input would hide from the integrator that the value may leave its domain.
        let inputs = &self.integration.track.inputs;
        let is_inside = |edge: Break| {
            let range = self.image(&edge.value, inputs, CORNER_HALVINGS);
            Signs::within(range).decide(edge.domain) == Some(true)
        };
        let range = self.image(value, inputs, CORNER_HALVINGS);
        match value.breaks(Kinds::CURRENT).into_iter().all(is_inside) && range.is_common_interval()
        {
            true => Ok(self.new_input(graph, range)),
            false => Err(Cause::Domain.into()),
        }
    }

    /// With `T = tanh(g/ε)`, the sign of `g` is `T + w·(1 − T²)` for `|w| = 1/(1 + |T|) ≤ 1`.
    /// Any `ε > 0` is sound. The radius of `g` adds no more error than `g` has already.
    fn smooth_step(&mut self, graph: &mut Graph, (value, term): (&Value, Term)) -> Solved<Term> {
        let inputs = &self.integration.track.inputs;
        let spread =
            inputs.iter().map(|own| own.1.rad() / 4.0).fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        let radius = match self.range(value, inputs).rad() {
            radius if !radius.is_finite() => spread,
            radius if radius > 1e-9 * spread && self.has_input(value) => radius,
            // The inputs have yet to spread the states.
            radius => radius.max(spread),
        };
        let [steepness, one, half] =
            [1.0 / radius, 1.0, 0.5].map(|number| graph.add(Node::Constant(point(number))));
        self.is_smoothed = true;
        let scaled = graph.add(Node::Multiply(steepness, term));
        let smooth = graph.add(Node::Call(Function::Tanh, scaled));
        let square = graph.add(Node::IntegerPower(smooth, 2));
        let (bump, input) =
            (graph.add(Node::Subtract(one, square)), self.new_input(graph, between(-1.0, 1.0)));
        let rest = graph.add(Node::Multiply(input, bump));
        let sign = graph.add(Node::Add(smooth, rest));
        let twice = graph.add(Node::Add(one, sign));
        Ok(graph.add(Node::Multiply(half, twice)))
    }
}
