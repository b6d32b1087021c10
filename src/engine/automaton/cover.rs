//! Whether every state of one phase is a state of another.
//!
//! That is so if each parameter point of the later has a *witness*: a point of the earlier's region
//! with the same values. Witnesses are guessed by solving equations, and then checked exactly, so a
//! poor guess can only leave a loop open.

use inari::Interval;

use crate::engine::explore::explore;
use crate::engine::rules::Rules;
use crate::engine::state::State;
use crate::exact::{Generator, Kind, Kinds, Poly, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::region::{Cell, Oracle, Region, at_point, simple_roots};
use crate::solve::{Context, Enclosures, Scope, Settings, Solved};

/// Heavier values are compared as they stand, and not solved for.
const HEAVIEST: u64 = 400;
/// The most parameters of a space in which a witness is sought by projection.
const MOST_PROJECTED: usize = 4;

/// All that the future of a branch depends on, besides its program.
#[derive(Clone)]
pub struct States {
    pub region: Region,
    /// `None` is the time.
    pub keys: Vec<Option<Quantity>>,
    pub values: Vec<Value>,
    ranges: Vec<Interval>,
    /// The values at one point.
    sample: Option<Vec<Interval>>,
}

impl States {
    /// `None` if some value is only enclosed.
    pub fn of<R: Rules>(state: &State<R>, is_timed: bool) -> Option<Self> {
        let values = state.edge.values.iter().map(|(quantity, value)| (Some(quantity), value));
        let (keys, values): (Vec<_>, Vec<Value>) = values
            .chain(is_timed.then_some((None, &state.edge.time)))
            .map(|(key, value)| (key, value.clone()))
            .unzip();
        let is_parameter = |symbol: &Symbol| matches!(symbol, Symbol::Parameter(_));
        if !values.iter().all(|value| value.symbols().iter().all(is_parameter)) {
            return None;
        }
        let region = state.scope.region.clone();
        let over = |hull: &[Interval]| -> Vec<Interval> {
            let lookup = |symbol| state.scope.enclosures.symbol_range(symbol, hull);
            values.iter().map(|value| value.range(&lookup)).collect()
        };
        let point = |point: Vec<Value>| point.iter().map(Value::enclosure).collect::<Vec<_>>();
        let (ranges, sample) = (over(region.hull()), region.sample().map(|own| over(&point(own))));
        Some(Self { region, keys, values, ranges, sample })
    }

    /// A quick test that can only rule a cover out.
    pub fn may_cover(&self, later: &Self) -> bool {
        let theirs = later.sample.as_ref().unwrap_or(&later.ranges);
        self.keys == later.keys && !self.ranges.iter().zip(theirs).any(|(a, b)| a.disjoint(*b))
    }

    pub fn covers(&self, later: &Self, settings: Settings) -> bool {
        if !self.may_cover(later) {
            return false;
        }
        let parameters = self.region.parameters();
        let is_heavy = self.values.iter().chain(&later.values).any(|own| own.weight() > HEAVIEST);
        let same: Vec<_> = (0..parameters).map(parameter).collect();
        let is_comparable = parameters <= later.region.parameters();
        let attempt = |region: &Region, guess: &dyn Guess| {
            let scope = Scope {
                region: region.clone(),
                enclosures: Enclosures::default(),
                facts: Vec::new(),
            };
            explore(&scope, settings, |context| {
                for witness in guess(context)? {
                    if self.is_witness(context, &witness, later)? {
                        return Ok(vec![true]);
                    }
                }
                Ok(vec![false])
            })
            .parts
        };
        let everywhere = |guess: &dyn Guess| {
            attempt(&later.region, guess).iter().all(|(_, found)| matches!(found, Ok(true)))
        };
        if is_comparable && self.values == later.values && everywhere(&|_| Ok(vec![same.clone()])) {
            return true;
        }
        if is_heavy {
            return false;
        }
        // What the equations leave open keeps its value, or takes a sample's, or ranges freely.
        let solved =
            |context: &Context, rest: &[Value]| Solver::witnesses(context, self, later, rest);
        let (sample, shared) = (self.region.sample(), later.region.parameters());
        let kept = match &sample {
            _ if is_comparable => Some(same),
            Some(sample) if shared > 0 => Some([&same[..shared], &sample[shared..]].concat()),
            _ => None,
        };
        let defaults = kept.into_iter().chain(sample);
        if defaults.into_iter().any(|rest| everywhere(&|context| solved(context, &rest))) {
            return true;
        }
        let (first, open) = (later.region.parameters(), self.open_parameters());
        // Projection is affordable only between boxes.
        let is_box = |region: &Region| {
            let extents = region.cells().iter().flat_map(Cell::extents);
            extents.flat_map(|extent| extent.ends()).all(|end| end.value.is_constant())
        };
        let is_cheap = is_box(&self.region) && is_box(&later.region);
        if open.is_empty() || first + open.len() > MOST_PROJECTED || !is_cheap {
            return false;
        }
        let wider = open.iter().fold(later.region.clone(), |region, _| region.extended());
        let place = |index| open.iter().position(|own| *own == index).unwrap_or(0);
        let rest: Vec<_> = (0..parameters).map(|index| parameter(first + place(index))).collect();
        let parts = attempt(&wider, &|context| solved(context, &rest));
        let found = parts.iter().filter(|(_, found)| matches!(found, Ok(true)));
        Region::union(found.map(|(scope, _)| &scope.region)).is_some_and(|found| {
            later.region.split_by_shadow(&found).iter().all(|(_, covered)| *covered == Ok(true))
        })
    }

    /// The parameters that are left when each value is solved for its last one.
    fn open_parameters(&self) -> Vec<usize> {
        let mut open: Vec<_> = (0..self.region.parameters()).collect();
        let mut values: Vec<_> = self.values.iter().collect();
        values.sort_by_key(|value| (value.symbols().len(), value.weight()));
        for value in values {
            let is_in = |&index: &usize| value.mentions(Symbol::Parameter(index as u32));
            open.iter().rposition(is_in).map(|place| open.remove(place));
        }
        open
    }

    /// The region comes first, since the values are defined only there.
    fn is_witness(&self, context: &Context, witness: &[Value], later: &Self) -> Solved<bool> {
        let mut is_inside = false;
        for cell in self.region.cells() {
            is_inside = is_inside || lies_in(context, witness, cell)?;
        }
        for (own, theirs) in self.values.iter().zip(&later.values) {
            let Some(own) = is_inside.then(|| at_point(own, witness)).flatten() else {
                return Ok(false);
            };
            if !context.holds(&(&own - theirs), Signs::ZERO)? {
                return Ok(false);
            }
        }
        Ok(is_inside)
    }
}

trait Guess: Fn(&Context) -> Solved<Vec<Vec<Value>>> + Sync {}
impl<F: Fn(&Context) -> Solved<Vec<Vec<Value>>> + Sync> Guess for F {}

fn parameter(index: usize) -> Value {
    Symbol::Parameter(index as u32).into()
}

fn lies_in(context: &Context, point: &[Value], cell: &Cell) -> Solved<bool> {
    for (coordinate, extent) in point.iter().zip(cell.extents()) {
        for (end, open, closed) in [
            (&extent.low, Signs::POSITIVE, Signs::NOT_NEGATIVE),
            (&extent.high, Signs::NEGATIVE, Signs::NOT_POSITIVE),
        ] {
            let Some(end) = end else { continue };
            let Some(bound) = at_point(&end.value, point) else { return Ok(false) };
            if !context.holds(&(coordinate - &bound), if end.closed { closed } else { open })? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// Whether every part of a value is defined all over the region, from the inside out.
fn is_defined(context: &Context, value: &Value) -> Solved<bool> {
    let mut generators: Vec<_> = value.generators().collect();
    generators.sort_unstable();
    generators.dedup();
    for generator in generators {
        let Some(kind) = generator.kind() else { continue };
        let own = Value::from(generator.clone());
        let signs = match kind {
            Kind::Radical(_) => Signs::NOT_NEGATIVE,
            Kind::Log(_) => Signs::POSITIVE,
            Kind::Exp(_) | Kind::Sin(_) | Kind::Cos(_) | Kind::Atan(_) => Signs::ANY,
            _ if own.is_constant() && own.ball(128).is_some() => Signs::ANY,
            _ => return Ok(false),
        };
        for operand in kind.operands().iter().filter(|operand| !operand.has(Kinds::BOUND)) {
            if !is_defined(context, operand)? || !context.holds(operand, signs)? {
                return Ok(false);
            }
        }
    }
    value
        .denominator()
        .map_or(Ok(true), |below| context.holds(&below.clone().into(), Signs::NOT_ZERO))
}

/// Solves the earlier values for their parameters, which are renumbered to follow the context's.
#[derive(Clone)]
struct Solver {
    first: usize,
    equations: Vec<Value>,
    witness: Vec<Value>,
}

impl Solver {
    /// Candidates that are defined all over the region. Unknowns that stay open take `rest`.
    fn witnesses(
        context: &Context,
        earlier: &States,
        later: &States,
        rest: &[Value],
    ) -> Solved<Vec<Vec<Value>>> {
        let first = context.region.parameters();
        let witness: Vec<_> = (first..first + rest.len()).map(parameter).collect();
        let gap = |(own, theirs): (&Value, &Value)| Some(&at_point(own, &witness)? - theirs);
        let equations = earlier.values.iter().zip(&later.values).filter_map(gap).collect();
        let mut solver = Self { first, equations, witness };
        for index in earlier.open_parameters() {
            let Some(fixed) = solver.with(first + index, &rest[index]) else { return Ok(vec![]) };
            solver = fixed;
        }
        let mut found = Vec::new();
        solver.solve(context, rest, &mut found)?;
        Ok(found)
    }

    fn unknowns(&self, value: &Value) -> Vec<usize> {
        let unknown = |symbol| match symbol {
            Symbol::Parameter(index) if index as usize >= self.first => Some(index as usize),
            _ => None,
        };
        value.symbols().into_iter().filter_map(unknown).collect()
    }

    fn with(&self, unknown: usize, image: &Value) -> Option<Self> {
        let put = |values: &[Value]| -> Option<Vec<_>> {
            values.iter().map(|value| value.at(Symbol::Parameter(unknown as u32), image)).collect()
        };
        Some(Self { equations: put(&self.equations)?, witness: put(&self.witness)?, ..*self })
    }

    fn solve(
        mut self,
        context: &Context,
        rest: &[Value],
        found: &mut Vec<Vec<Value>>,
    ) -> Solved<()> {
        let mut equations = std::mem::take(&mut self.equations);
        equations.retain(|equation| !self.unknowns(equation).is_empty());
        equations.sort_by_key(|own| std::cmp::Reverse((self.unknowns(own).len(), own.weight())));
        let next = equations.pop();
        self.equations = equations;
        let Some(equation) = next else {
            let default = |symbol| match symbol {
                Symbol::Parameter(index) => {
                    rest.get((index as usize).checked_sub(self.first)?).cloned()
                }
                _ => None,
            };
            let mut witness = Vec::new();
            for coordinate in &self.witness {
                match coordinate.substitute(Kinds::PARAMETER, default) {
                    Some(own) if is_defined(context, &own)? => witness.push(own),
                    _ => return Ok(()),
                }
            }
            found.push(witness);
            return Ok(());
        };
        for unknown in self.unknowns(&equation).into_iter().rev() {
            let roots = self.roots(context, &equation.numerator(), unknown)?;
            if !roots.is_empty() {
                let mut solvers = roots.iter().filter_map(|root| self.with(unknown, root));
                return solvers.try_for_each(|solver| solver.solve(context, rest, found));
            }
        }
        self.solve(context, rest, found)
    }

    /// Candidates for an unknown that make a polynomial zero.
    fn roots(&self, context: &Context, poly: &Poly, unknown: usize) -> Solved<Vec<Value>> {
        let symbol = Symbol::Parameter(unknown as u32);
        let Some(plain) = poly.norm(|generator| generator.mentions(symbol)) else {
            return Ok(Vec::new());
        };
        if plain.coefficients(symbol).is_none() {
            return match inverted(&plain, symbol) {
                Some(inner) if is_simpler(&inner, &plain, symbol) => {
                    self.roots(context, &inner.numerator(), unknown)
                }
                _ => Ok(Vec::new()),
            };
        }
        let mut roots = Vec::new();
        for (factor, _) in plain.factors().factors {
            let coefficients = factor.coefficients(symbol).unwrap_or_default();
            let coefficients: Vec<_> = coefficients.into_iter().map(Value::from).collect();
            if let [rest, slope] = coefficients.as_slice() {
                roots.extend((-rest).over(slope));
            } else if coefficients.iter().all(|own| self.unknowns(own).is_empty()) {
                for coefficient in &coefficients {
                    if !is_defined(context, coefficient)? {
                        return Ok(roots);
                    }
                }
                roots.extend(
                    simple_roots(context, &context.trimmed(coefficients)?)?.unwrap_or_default(),
                );
            }
        }
        Ok(roots)
    }
}

fn is_simpler(inner: &Value, outer: &Poly, symbol: Symbol) -> bool {
    let depth = |poly: &Poly| {
        let own = poly.generators().filter(|generator| generator.mentions(symbol));
        own.map(|generator| Value::from(generator.clone()).depth()).max()
    };
    depth(&inner.numerator()) < depth(outer)
}

/// `a·f(x) + b` as `x - f⁻¹(-b/a)`, for an exponential or a logarithm.
fn inverted(poly: &Poly, symbol: Symbol) -> Option<Value> {
    let mut groups = poly.grouped(|generator| generator.mentions(symbol));
    let (monomial, slope) = groups.pop()?;
    let rest = groups.pop_if(|(monomial, _)| monomial.is_one()).unwrap_or_default().1;
    let level = (-&Value::from(rest)).over(&slope.into()).filter(|_| groups.is_empty())?;
    match monomial.as_generator().and_then(Generator::kind) {
        Some(Kind::Log(argument)) => Some(argument - &level.exp()),
        _ => Some(&Value::from(monomial).log()? - &level.log()?),
    }
}
