//! The solution of a flow, block by block: in closed form where there is one.

use petgraph::graph::{DiGraph, NodeIndex};

use super::roots::Resolved;
use super::{Dynamics, is_identically_zero, linear, separable};
use crate::exact::{Generator, Kinds, Monomial, Power, Symbol, Value};
use crate::limits::{HEAVIEST_CLOSED_FORM, MOST_TERMS_ALONG};
use crate::model::Quantity;
use crate::solve::{Cause, Context, Halt, Method, Solved, Table, defined, quantities_of};

/// A start of more terms than this is always named.
const MOST_UNNAMED_TERMS: usize = 4;

#[derive(Default)]
pub struct Solution {
    /// States as functions of the elapsed time.
    pub closed: Table<Value>,
    /// The states that only an integrator can follow, with their rates.
    pub integrated: Vec<(Quantity, Value)>,
    /// Those states, and the inputs that have bounds on both sides.
    followed: Table<()>,
    /// The radicands that have closed forms. Those hold only until a radicand is zero.
    pub roots: Vec<Resolved>,
    /// States, each with a function of the elapsed time at whose first zero it is unbounded.
    pub escapes: Vec<(Quantity, Value)>,
}

/// Dynamics that were adopted, and their solution.
pub struct Flow<'a> {
    pub dynamics: &'a Dynamics<'a>,
    pub(in crate::solve) solution: &'a Solution,
}

impl Solution {
    /// An expressed value in terms of the elapsed time, the integrated states and the inputs.
    /// `None` if it depends on anything else.
    pub fn along(&self, dynamics: &Dynamics, value: &Value) -> Solved<Option<Value>> {
        let along = self.substituted(dynamics, value)?;
        Ok(quantities_of(&along)
            .into_iter()
            .all(|quantity| self.followed.contains(quantity))
            .then_some(along))
    }

    fn substituted(&self, dynamics: &Dynamics, value: &Value) -> Solved<Value> {
        let value = self.roots.iter().try_fold(value.clone(), |value, root| root.apply(&value));
        defined(defined(value)?.substitute(Kinds::CURRENT | Kinds::TIME, |symbol| match symbol {
            Symbol::Current(quantity) => self.closed.get(quantity).cloned(),
            _ => Some(dynamics.start_time() + &Symbol::Elapsed.into()),
        }))
    }

    fn add_block(
        &mut self,
        context: &Context,
        dynamics: &Dynamics,
        block: &[Quantity],
    ) -> Solved<()> {
        let rates = block
            .iter()
            .map(|&state| {
                dynamics.smooth_rate(context, state, |rate| self.substituted(dynamics, rate))
            })
            .collect::<Solved<Vec<_>>>()?;
        let drivers: Vec<_> = rates
            .iter()
            .flat_map(quantities_of)
            .filter(|quantity| !block.contains(quantity))
            .collect();
        if !drivers.iter().all(|&quantity| self.followed.contains(quantity)) {
            return Ok(());
        }
        let start = block
            .iter()
            .map(|&state| dynamics.start(state).cloned().ok_or_else(|| Dynamics::needs(state)))
            .collect::<Solved<Vec<_>>>()?;
        let is_clock = !rates[0].has(Kinds::CURRENT | Kinds::ELAPSED);
        let may_close = drivers.is_empty() && !rates.iter().any(|rate| rate.has(Kinds::STEP));
        let closed = match may_close && (is_clock || context.settings.method != Method::Interval) {
            true => shortest_form(context, block, &rates, &start),
            false => Ok(None),
        };
        let closed = match closed {
            Ok(None) if may_close => self.through_root(context, block, &rates, &start),
            closed => closed,
        };
        match closed {
            Ok(Some(functions))
                if functions.iter().all(|function| {
                    function.weight() <= HEAVIEST_CLOSED_FORM && !is_beside_pole(context, function)
                }) =>
            {
                for (&state, function) in block.iter().zip(functions) {
                    self.closed.set(state, function.with_named_coefficients(Symbol::Elapsed));
                }
            }
            // The integrator needs no decision on the exponents.
            Ok(_) | Err(Halt::Ambiguous(..) | Halt::Undecided(_)) => {
                block.iter().for_each(|&state| self.followed.set(state, ()));
                self.integrated.extend(block.iter().copied().zip(rates));
            }
            Err(halt) => return Err(halt),
        }
        Ok(())
    }

    /// The closed form of a block that is linear once its radicand is known.
    fn through_root(
        &mut self,
        context: &Context,
        block: &[Quantity],
        rates: &[Value],
        start: &[Value],
    ) -> Solved<Option<Vec<Value>>> {
        let states: Vec<_> = block.iter().copied().map(Symbol::Current).collect();
        if !separable::is_worthwhile(context, rates, start) {
            return Ok(None);
        }
        let Some(root) = separable::radicand(context, &states, rates, start)? else {
            return Ok(None);
        };
        let functions = match rates.iter().map(|rate| root.apply(rate)).collect::<Option<Vec<_>>>()
        {
            _ if block.len() == 1 => separable::state_of(&root).map(|function| vec![function]),
            Some(rates) => closed_form(context, block, &rates, start)?,
            None => None,
        };
        self.roots.extend(functions.is_some().then_some(root));
        Ok(functions)
    }

    /// Solves the states that are left, each on its own, if that spares the integrator altogether.
    fn separate(&mut self, context: &Context, dynamics: &Dynamics) -> Solved<()> {
        let (states, rates): (Vec<_>, Vec<_>) = self.integrated.iter().cloned().unzip();
        let start: Vec<_> = states.iter().filter_map(|&own| dynamics.start(own).cloned()).collect();
        if states.iter().zip(&rates).any(|(&state, rate)| quantities_of(rate) != [state])
            || rates.iter().chain(&start).any(|value| value.has(Kinds::ENCLOSED | Kinds::STEP))
            || !separable::is_worthwhile(context, &rates, &start)
        {
            return Ok(());
        }
        let mut solved = Vec::new();
        for ((&state, rate), start) in states.iter().zip(&rates).zip(&start) {
            match separable::solve(context, Symbol::Current(state), rate, start) {
                Ok(Some(own)) => solved.push((state, own)),
                Ok(None) | Err(Halt::Ambiguous(..) | Halt::Undecided(_)) => return Ok(()),
                Err(halt) => return Err(halt),
            }
        }
        self.integrated.clear();
        for (state, own) in solved {
            self.closed.set(state, own.function);
            self.escapes.extend(own.escape.map(|escape| (state, escape)));
        }
        Ok(())
    }

    /// A value with the sign of an expressed one for as long as the flow lasts. A radicand only
    /// touches zero, where its base crosses it.
    pub fn unsquared(&self, value: Value) -> Value {
        let multiple =
            |root: &Resolved| Some(root.base.scaled(value.over(&root.radicand)?.as_rational()?));
        self.roots.iter().find_map(multiple).unwrap_or(value)
    }
}

/// Whether the region is a sliver beside a resonance, where a closed form divides by almost zero
/// though the equation itself is regular.
fn is_beside_pole(context: &Context, function: &Value) -> bool {
    let Some(below) = function.denominator().filter(|below| below.kinds().meets(Kinds::PARAMETER))
    else {
        return false;
    };
    let below = Value::from(below.clone());
    let symbols = below.symbols();
    let is_thin = |symbol: &Symbol| {
        matches!(*symbol, Symbol::Parameter(index)
        if context.region.coarseness(index as usize, symbols.len()) <= 1.0)
    };
    context.settings.method != Method::Exact
        && symbols.iter().all(is_thin)
        && context.range(&below).contains(0.0)
}

/// The closed form from named starts, unless it is no longer without names, which hide relations:
/// a wave that goes on through an event stays one wave.
fn shortest_form(
    context: &Context,
    block: &[Quantity],
    rates: &[Value],
    start: &[Value],
) -> Solved<Option<Vec<Value>>> {
    let form = |start| closed_form(context, block, rates, start);
    if !start.iter().any(|value| value.has(Kinds::ROOT)) {
        return form(start);
    }
    let names: Vec<_> = start.iter().cloned().map(Value::named).collect();
    let named = form(&names)?;
    if names == start || start.iter().any(|value| value.terms() > MOST_UNNAMED_TERMS) {
        return Ok(named);
    }
    let terms = |functions: &Vec<Value>| functions.iter().map(Value::terms).sum::<usize>();
    Ok(form(start)?.into_iter().chain(named).min_by_key(terms))
}

fn closed_form(
    context: &Context,
    block: &[Quantity],
    rates: &[Value],
    start: &[Value],
) -> Solved<Option<Vec<Value>>> {
    if let [rate] = rates
        && !rate.has(Kinds::CURRENT)
        && let Some(integral) = linear::integral(rate)
    {
        return Ok(Some(vec![&start[0] + &integral]));
    }
    let split = |rate: &Value| {
        let slopes: Vec<_> = block
            .iter()
            .map(|&state| rate.derivative(Symbol::Current(state)))
            .collect::<Option<_>>()?;
        let forcing = rate.substitute(Kinds::CURRENT, |_| Some(Value::ZERO))?;
        slopes
            .iter()
            .all(|slope| !slope.has(Kinds::CURRENT | Kinds::ELAPSED))
            .then_some((slopes, forcing))
    };
    if let Some((matrix, forcing)) = rates.iter().map(split).collect::<Option<(Vec<_>, Vec<_>)>>()
        && let Some(functions) = linear::solve(context, &matrix, &forcing, start)?
    {
        return Ok(Some(functions));
    }
    Ok(is_at_rest(context, block, rates, start).then(|| start.to_vec()))
}

/// Whether the start is an equilibrium at which the rates are smooth, so that nothing else leaves it.
fn is_at_rest(context: &Context, block: &[Quantity], rates: &[Value], start: &[Value]) -> bool {
    let at_start = |value: &Value| {
        value.substitute(Kinds::CURRENT, |symbol| {
            Some(start[block.iter().position(|&state| Symbol::Current(state) == symbol)?].clone())
        })
    };
    let is_smooth = |rate: &Value| {
        let slope = |&state: &Quantity| {
            at_start(&rate.derivative(Symbol::Current(state))?)?.at(Symbol::Elapsed, &Value::ZERO)
        };
        block.iter().all(|state| {
            slope(state).is_some_and(|slope| context.range(&slope).is_common_interval())
        })
    };
    let is_zero = |value: Value| {
        // Only what is plainly close to zero is asked about, so that no range is split for this.
        context.range(&value).mag() < 1e-9
            && matches!(is_identically_zero(context, &value), Ok(true))
    };
    rates.iter().all(|rate| at_start(rate).is_some_and(is_zero)) && rates.iter().all(is_smooth)
}

impl<'a> Dynamics<'a> {
    pub(super) fn solution(&self, context: &Context) -> Solved<&Solution> {
        if let Some(solution) = self.solution.get() {
            return Ok(solution);
        }
        let mut solution = Solution::default();
        if let Some(frozen) = context.settings.frozen {
            solution.closed = frozen.courses(context, self)?;
            return Ok(self.solution.get_or_init(|| solution));
        }
        for (input, extent) in &self.inputs {
            if context.extent_range(extent).is_common_interval() {
                solution.followed.set(*input, ());
            }
        }
        let mut graph = DiGraph::<Quantity, ()>::new();
        let nodes: Table<NodeIndex> = self
            .states()
            .filter(|&state| !self.constants.contains(state))
            .map(|state| (state, graph.add_node(state)))
            .collect();
        for (state, &node) in nodes.iter() {
            for driver in quantities_of(&self.expressed(state.derivative())) {
                nodes.get(driver).map(|&other| graph.add_edge(node, other, ()));
            }
        }
        // Each block comes after those that drive it.
        for block in petgraph::algo::kosaraju_scc(&graph) {
            context.check_cancelled()?;
            let mut block: Vec<_> = block.into_iter().map(|node| graph[node]).collect();
            block.sort_unstable();
            solution.add_block(context, self, &block)?;
        }
        solution.separate(context, self)?;
        // Only the integrator can follow a kept corner.
        for (quantity, value) in self.highest.iter().filter(|own| own.1.has(Kinds::STEP)) {
            let is_closed = |argument: &Value| !argument.has(Kinds::CURRENT);
            if solution.substituted(self, value)?.innermost_step(&is_closed).is_some() {
                return Err(Cause::Unsolved.about(quantity).into());
            }
        }
        Ok(self.solution.get_or_init(|| solution))
    }

    pub fn flow(&'a self, context: &Context) -> Solved<Flow<'a>> {
        self.unsolved.clone().map_or(Ok(()), Err)?;
        let solution = self.solution(context)?;
        if let Some((state, _)) = solution.integrated.first() {
            context
                .hand_over(Cause::NoClosedForm)
                .map_err(|_| Cause::NoClosedForm.about(*state))?;
        }
        Ok(Flow { dynamics: self, solution })
    }
}

impl Flow<'_> {
    /// An expressed value in terms of the elapsed time, the integrated states and the inputs.
    pub(in crate::solve) fn along(&self, value: &Value) -> Solved<Option<Value>> {
        self.solution.along(self.dynamics, value)
    }

    /// Whether [`Self::along`] would multiply out to too many terms.
    pub(in crate::solve) fn is_costly(&self, value: &Value) -> bool {
        let size = |generator: &Generator, power: Power| {
            let closed = generator.symbols().iter().filter_map(|symbol| {
                if let Symbol::Current(q) = symbol { self.solution.closed.get(*q) } else { None }
            });
            (closed.map(Value::terms).sum::<usize>().max(1) as f64)
                .powf(power.to_rational().enclosure().mag())
        };
        let product = |monomial: &Monomial| {
            monomial
                .factors()
                .iter()
                .map(|(generator, power)| size(generator, *power))
                .product::<f64>()
        };
        value.numerator().terms().iter().map(|(monomial, _)| product(monomial)).sum::<f64>()
            > MOST_TERMS_ALONG
    }

    /// Like [`Self::along`], with an enclosure for each coefficient of the closed forms.
    pub(in crate::solve) fn roughly_along(
        &self,
        context: &Context,
        value: &Value,
    ) -> Solved<Option<Value>> {
        let mut closed = Table::default();
        for (quantity, function) in
            quantities_of(value).into_iter().filter_map(|q| Some((q, self.solution.closed.get(q)?)))
        {
            let below = function.denominator().map_or(Value::ONE, |below| below.clone().into());
            let mut terms = Vec::new();
            for (monomial, coefficient) in
                function.numerator().grouped(|generator| generator.mentions(Symbol::Elapsed))
            {
                let coefficient = defined(Value::from(coefficient).over(&below))?;
                let is_heavy = coefficient.terms() > 1 && !coefficient.has(Kinds::ELAPSED);
                terms.push(
                    &Value::from(monomial)
                        * &if is_heavy {
                            context.enclose(context.form(&coefficient)?)
                        } else {
                            coefficient
                        },
                );
            }
            closed.set(quantity, terms.into_iter().sum());
        }
        Solution { closed, followed: self.solution.followed.clone(), ..Solution::default() }
            .along(self.dynamics, value)
    }

    /// A quantity's course, if it is determined.
    pub fn course(&self, quantity: Quantity) -> Option<Value> {
        match self.solution.closed.get(quantity).or_else(|| self.dynamics.constants.get(quantity)) {
            Some(function) => Some(function.clone()),
            None => self.along(&self.dynamics.expressed(quantity)).ok()?,
        }
    }

    /// Whether some root is known better than the equations, as they are written, say.
    pub(in crate::solve) fn has_resolved_roots(&self) -> bool {
        self.dynamics.rests_on_edge || !self.solution.roots.is_empty()
    }

    pub(in crate::solve) fn constants(&self) -> &Table<Value> {
        &self.dynamics.constants
    }

    /// The quantities that vary freely within bounds.
    pub fn inputs(&self) -> &[(Quantity, crate::region::Extent)] {
        &self.dynamics.inputs
    }
}
