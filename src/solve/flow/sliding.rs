//! Flows that are held on a surface, and the proof that nothing leaves it. See docs/sliding.md.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Dynamics;
use super::dynamics::{Bound, MOVING, Order};
use super::guards::implied_sign;
use crate::exact::{Generator, Kind, Kinds, Sign, Signs, Symbol, Value};
use crate::limits::FLATTEST_EXIT;
use crate::model::{Quantity, VarId};
use crate::region::Oracle;
use crate::solve::eliminate::Row;
use crate::solve::store::is_below;
use crate::solve::{
    Assumptions, Atom, Cause, Context, Formula, Purpose, Solved, Solver, Tell, Watch, defined,
    quantities_of,
};

/// The zeros of a function of the states.
#[derive(Clone, PartialEq)]
pub struct Surface {
    pub value: Value,
    /// Whether it is the `Sign` of the value that is solved for, and not what guards leave open.
    frees_sign: bool,
}

/// What a flow supposes of surfaces.
#[derive(Clone, Default)]
pub struct Sliding {
    /// The surfaces whose equations join the tells.
    pub held: Vec<Surface>,
    /// Signs that are taken for granted, though the flow contradicts them. It is then a *side*: its
    /// equations are those beside a surface, wherever that is left.
    pub(super) granted: Vec<(Value, Sign)>,
    /// The first number that no variable has. Without it, `Sign(0)` is always zero.
    pub spare: Option<VarId>,
}

/// What a flow has made of the `Sign`s whose arguments start at zero.
#[derive(Default)]
pub(super) struct Relays {
    /// The unknowns that stand for those that are solved for.
    unknowns: Vec<Quantity>,
    /// The surfaces on which they were left at zero.
    idle: Vec<Surface>,
    /// The values that the unknowns have.
    solved: Vec<Value>,
}

/// What the flow beside a surface does.
#[derive(Clone, Copy, PartialEq)]
pub enum Drift {
    Towards,
    Away,
    Unknown,
}

impl Dynamics<'_> {
    /// Whether the value is one of continuous states, and starts at zero.
    fn is_surface(&self, context: &Context, value: &Value) -> Solved<bool> {
        let value = self.express(value)?;
        let start = self.at_start_with(&value, &self.continuous)?;
        Ok(value.has(Kinds::CURRENT)
            && !start.has(Kinds::CURRENT | Kinds::STEP)
            && context.holds(&start, Signs::ZERO)?)
    }

    /// The surfaces on which the flow was guessed to stay, and on which the tells leave it open.
    pub fn open_surfaces(&self, context: &Context) -> Solved<Vec<Surface>> {
        let mut surfaces = Vec::new();
        for (atom, _) in self.assumed.iter().filter(|(_, sign)| sign.is_eq()) {
            let value = &atom.flowing;
            if !self.sliding.held.iter().any(|own| own.value == *value)
                && self.is_surface(context, value)?
                && self.departure(context, &self.express(value)?, &[])?.is_none()
            {
                surfaces.push(Surface { value: value.clone(), frees_sign: false });
            }
        }
        Ok(surfaces)
    }

    /// Keeps the states of the held surfaces continuous, though no tell may mention their rates.
    pub(super) fn add_held_states(&mut self) {
        let held = self.sliding.held.iter().flat_map(|surface| quantities_of(&surface.value));
        for quantity in held.collect::<Vec<_>>() {
            if is_below(&self.continuous, quantity) && !self.is_state(quantity) {
                let order = self.order(quantity).copied();
                let order = order.unwrap_or(Order { highest: 0, stated: 0, tell: 0 });
                let highest = quantity.derivative().order;
                self.orders.set(quantity.of_order(0), Order { highest, ..order });
            }
        }
    }

    /// The sign of a value that follows from those that a side takes for granted.
    pub(super) fn granted_sign(&self, value: &Value) -> Option<Sign> {
        self.sliding.granted.iter().find_map(|(known, sign)| {
            implied_sign(known, *sign, value).or_else(|| {
                implied_sign(&self.express(known).ok()?, *sign, &self.express(value).ok()?)
            })
        })
    }

    pub(super) fn is_side(&self) -> bool {
        !self.sliding.granted.is_empty()
    }

    /// Whether to solve for a `Sign`, in the equations among `rows`. If so, an unknown takes its place
    /// there. With `guess`, that is one more alternative beside its three levels.
    pub(super) fn frees_sign(
        &mut self,
        context: &Context,
        step: &Generator,
        rows: &mut [Row],
        guess: bool,
    ) -> Solved<bool> {
        let (Some(Kind::Sign(value)), Some(spare)) = (step.kind(), self.sliding.spare) else {
            return Ok(false);
        };
        let surface = Surface { value: value.clone(), frees_sign: true };
        if !self.sliding.held.contains(&surface) {
            if !guess || self.is_side() || !self.switches(context, step, value, rows)? {
                return Ok(false);
            }
            // The subject differs from that of the choice among the levels.
            if context.choose(&-&Value::from(step.clone()), 2) == 0 {
                self.relays.idle.push(surface);
                return Ok(false);
            }
            self.sliding.held.push(surface);
        }
        let unknown =
            Quantity { var: VarId(spare.0 + self.relays.unknowns.len() as u32), order: 0 };
        self.relays.unknowns.push(unknown);
        self.orders.set(unknown, Order { highest: 0, stated: 0, tell: 0 });
        for row in rows.iter_mut().filter(|row| row.signs == Signs::ZERO) {
            let level = Symbol::Current(unknown).into();
            row.value = row.value.take().and_then(|value| value.with_level(step, &level));
        }
        // As they are written, these equations no longer hold.
        self.equations.retain(|atom| !atom.kinds.meets(Kinds::STEP));
        Ok(true)
    }

    /// Whether an equation jumps across the surface of a `Sign`, as one in `v^2*Sign(v)` does not.
    fn switches(
        &self,
        context: &Context,
        step: &Generator,
        argument: &Value,
        rows: &[Row],
    ) -> Solved<bool> {
        let jumps = |value: &Value| {
            let side = |level: i64| value.with_level(step, &level.into());
            let jump = side(1).zip(side(-1)).map(|(above, below)| &above - &below);
            jump.and_then(|jump| self.at_start_with(&jump, &[]).ok())
                .is_none_or(|own| !own.is_zero())
        };
        let mut equations = rows.iter().filter(|row| row.signs == Signs::ZERO);
        Ok(equations.any(|row| row.value.as_ref().is_some_and(jumps))
            && self.is_surface(context, argument)?)
    }

    /// A flow cannot be followed on a guess at a `Sign` that nothing bears out.
    pub(super) fn confirm_relays(&mut self, context: &Context) -> Solved<()> {
        let is_sign = |step: &Generator| matches!(step.kind(), Some(Kind::Sign(_)));
        let levels = self.levels.get_mut().iter().filter(|level| is_sign(&level.0));
        let bounds: Vec<_> = levels.flat_map(|level| level.2.clone()).collect();
        for (value, signs) in bounds {
            if self.holds_after(context, &self.express(&value)?, signs, &[])?.is_none() {
                let cause =
                    if self.inputs.is_empty() { Cause::Undetermined } else { Cause::VaryingInput };
                self.unsolved.get_or_insert(cause.into());
            }
        }
        Ok(())
    }

    /// Takes the unknowns that stood for `Sign`s out of the solved flow.
    pub(super) fn forget_relays(&mut self) {
        for unknown in std::mem::take(&mut self.relays.unknowns) {
            let symbol = Symbol::Current(unknown);
            let is_in_step = self.levels.get_mut().iter().any(|(step, ..)| step.mentions(symbol));
            match self.highest.get(unknown).filter(|_| !is_in_step) {
                Some(value) => self.relays.solved.push(value.clone()),
                None => self.unsolved = Some(Cause::Chattering.into()),
            }
            let others = self.orders.iter().filter(|(own, _)| own.var != unknown.var);
            self.orders = others.map(|(own, order)| (own, *order)).collect();
        }
    }

    /// Whether a `Sign` that was solved for is zero, so that its level there gives the same flow.
    pub fn has_needless_relay(&self, context: &Context) -> Solved<bool> {
        for value in &self.relays.solved {
            if self.holds_after(context, value, Signs::ZERO, &[])? == Some(true) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The surfaces that the flow slides along. None if no equation was added for that.
    pub fn surfaces(&self) -> Vec<Surface> {
        let levels = self.levels.borrow();
        let is_at_zero = |surface: &&Surface| {
            let is_own = |step: &Generator| matches!(step.kind(), Some(Kind::Sign(own)) if *own == surface.value);
            levels.iter().any(|(own, level, _)| is_own(own) && level.is_zero())
        };
        let idle = self.relays.idle.iter().filter(is_at_zero);
        let mut all = self.sliding.held.clone();
        for surface in idle.filter(|_| !self.sliding.held.is_empty()) {
            if all.iter().all(|own| own.value != surface.value) {
                all.push(surface.clone());
            }
        }
        all
    }

    /// Whether the flow's one guess is of the sign of this surface, and no trajectory can have that
    /// sign: the flow leaves the surface though it should stay, or its rate is against the guess.
    pub fn refuted_surface(&self, context: &Context) -> Solved<Option<(Value, Sign)>> {
        let [(atom, guessed)] = &self.assumed[..] else { return Ok(None) };
        if !self.sliding.held.is_empty() || !self.is_surface(context, &atom.flowing)? {
            return Ok(None);
        }
        let departure = self.departure(context, &self.express(&atom.flowing)?, &[])?;
        let is_refuted = guessed.is_eq() || departure == Some((guessed.reverse(), 1));
        Ok(is_refuted.then(|| (atom.flowing.clone(), *guessed)))
    }

    /// Whether the atom has one truth just after the start, however the states move.
    pub fn is_steady(&self, context: &Context, atom: &Atom) -> Solved<bool> {
        let Some(value) = self.atom_value(context, atom)? else { return Ok(false) };
        let start = self.at_start_with(&value, &self.continuous)?;
        Ok(!atom.kinds.meets(Kinds::STEP)
            && (!value.has(Kinds::CURRENT)
                || !start.has(Kinds::CURRENT) && context.holds(&start, Signs::NOT_ZERO)?))
    }
}

/// The flow beside some of the surfaces that another flow slides along.
///
/// Each of its answers is about leaving at any time, for as long as its `bounds` hold on the slide.
pub struct Side<'a> {
    context: &'a Context<'a>,
    slide: &'a Dynamics<'a>,
    flow: Dynamics<'a>,
    /// Those that its equations rest on, and those that its answers do.
    given: Vec<Bound>,
    bounds: Vec<Bound>,
}

impl<'a> Side<'a> {
    /// Solves the tells with each surface given a sign. `None` if they conflict or stay unsolved.
    pub fn new(
        context: &'a Context<'a>,
        slide: &'a Dynamics<'a>,
        signs: &[(Surface, Sign)],
        tells: &[&Tell],
        spare: VarId,
    ) -> Solved<Option<Self>> {
        let (held, left): (Vec<_>, Vec<_>) = signs.iter().partition(|(_, sign)| sign.is_eq());
        let mut granted: Vec<_> = left
            .into_iter()
            .chain(held.clone())
            .map(|(own, sign)| (own.value.clone(), *sign))
            .collect();
        // A step that the slide is just leaving behind keeps its level.
        let steps: Vec<_> = slide.levels.borrow().iter().map(|level| level.0.clone()).collect();
        let mut given = Vec::new();
        for step in steps {
            if let Some(Kind::Step(value) | Kind::Sign(value)) = step.kind()
                && quantities_of(value).into_iter().all(|own| is_below(&slide.continuous, own))
                && slide.is_surface(context, value)?
                && let Some((sign, _)) = slide.departure(context, &slide.express(value)?, &[])?
                && sign.is_ne()
            {
                granted.push((value.clone(), sign));
                given.push((slide.express(value)?, Signs::only(sign)));
            }
        }
        let held = held.into_iter().map(|(surface, _)| surface.clone()).collect();
        let assumptions = Assumptions {
            continuous: slide.continuous.clone(),
            sliding: Sliding { held, granted, spare: Some(spare) },
            ..Assumptions::default()
        };
        let flow = slide.onset.solve(context, tells, &assumptions)?.ok();
        Ok(flow.map(|flow| Self { context, slide, flow, given, bounds: Vec::new() }))
    }

    /// Whether a quantity has the value that it has on the slide, as the surface is left.
    fn shares(&self, quantity: Quantity) -> bool {
        let (slide, flow) = (self.slide, &self.flow);
        let is_input = |input: &(Quantity, _)| input.0 == quantity && slide.inputs.contains(input);
        (flow.is_state(quantity) || is_below(&flow.continuous, quantity))
            && !flow.starts.contains(quantity)
            || flow.inputs.iter().any(is_input)
    }

    /// Whether the value, and all that moves it, have the same smooth rates here as on the slide.
    fn moves_alike(&self, value: &Value, is_zero: impl Fn(&Value) -> Solved<bool>) -> Solved<bool> {
        let (mut pending, mut seen) = (quantities_of(value), FxHashSet::default());
        while let Some(state) = pending.pop() {
            if !seen.insert(state) {
                continue;
            }
            let rate = self.flow.expressed(state.derivative());
            if !self.flow.is_state(state) || !self.shares(state) || !rate.breaks(MOVING).is_empty()
            {
                return Ok(false);
            }
            if !is_zero(&(&self.slide.express(&rate)? - &self.slide.expressed(state.derivative())))?
            {
                return Ok(false);
            }
            pending.extend(quantities_of(&rate));
        }
        Ok(true)
    }

    /// The sign of an expressed value just after leaving, and the order of the derivative that shows it.
    fn leaving(&mut self, value: &Value) -> Solved<Option<(Sign, u32)>> {
        let (context, slide) = (self.context, self.slide);
        let is_zero =
            |own: &Value| Ok(slide.holds_after(context, own, Signs::ZERO, &[])? == Some(true));
        let mut derivative = value.clone();
        for order in 0..=FLATTEST_EXIT {
            if !quantities_of(&derivative).into_iter().all(|own| self.shares(own)) {
                return Ok(None);
            }
            let along = slide.express(&derivative)?;
            if !is_zero(&along)? {
                let parts = [Some(along.numerator().into_owned()), along.denominator().cloned()];
                let mut whole = Sign::Greater;
                for part in parts.into_iter().flatten().map(Value::from) {
                    let Some((sign, _)) = slide.departure(context, &part, &[])? else {
                        return Ok(None);
                    };
                    whole = crate::region::product(whole, sign);
                    self.bounds.extend(part.has(MOVING).then_some((part, Signs::only(sign))));
                }
                return Ok(whole.is_ne().then_some((whole, order)));
            }
            if derivative.is_zero() || order > 0 && self.moves_alike(value, is_zero)? {
                return Ok(Some((Sign::Equal, order)));
            }
            let Some(next) = self.flow.differentiate(&derivative, &[])? else { break };
            derivative = next;
        }
        Ok(None)
    }

    fn has_signs(&mut self, value: &Value, signs: Signs) -> Solved<Option<bool>> {
        let sign = self.leaving(&self.flow.express(value)?)?;
        Ok(sign.map(|(sign, _)| signs.contains(sign)))
    }

    fn granted(&self, atom: &Atom) -> Option<bool> {
        self.flow.granted_sign(&atom.flowing).map(|sign| atom.signs.contains(sign))
    }

    /// The truth of a guard just after leaving. Only the atoms that decide it leave bounds.
    pub fn truth(&mut self, guard: &Formula) -> Solved<Option<bool>> {
        if let Some(truth) = guard.quick_truth(|atom| self.granted(atom)) {
            return Ok(Some(truth));
        }
        let (parts, decisive) = match guard {
            Formula::All(parts) => (parts, false),
            Formula::Any(parts) => (parts, true),
            Formula::Atom(atom) => {
                let Some(value) = self.flow.atom_value(self.context, atom)? else {
                    return Ok(None);
                };
                return self.has_signs(&value, atom.signs);
            }
        };
        let (first, mut whole) = (self.bounds.len(), Some(!decisive));
        for part in parts.iter() {
            let own = self.bounds.len();
            match self.truth(part)? {
                Some(truth) if truth == decisive => {
                    self.bounds.drain(first..own);
                    return Ok(Some(decisive));
                }
                truth => whole = whole.and(truth),
            }
        }
        Ok(whole)
    }

    /// Whether a guard has the same course here as on the slide.
    pub fn is_indifferent_to(&self, guard: &Formula) -> Solved<bool> {
        for atom in guard.atoms() {
            let value = self.flow.express(&atom.flowing)?;
            if value.has(Kinds::STEP)
                || self.granted(atom).is_some()
                || self.slide.express(&value)? != self.slide.express(&atom.flowing)?
                || !self.moves_alike(&value, |own| Ok(own.is_zero()))?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether these tells go on agreeing, so that none has to give way.
    pub fn stays_consistent(&mut self, tells: &[&Tell]) -> Solved<bool> {
        for atom in tells.iter().map(|tell| &tell.atom).filter(|atom| atom.signs != Signs::ZERO) {
            let guard = Formula::Atom(Arc::clone(atom));
            if !self.flow.has_free(&self.flow.express(&atom.flowing)?)
                && self.truth(&guard)? != Some(true)
            {
                return Ok(false);
            }
        }
        for invariant in self.flow.invariants.clone() {
            if self.has_signs(&invariant, Signs::ZERO)? != Some(true) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Forgets the bounds that the answers so far rest on.
    pub fn forget(&mut self) {
        self.bounds.clear();
    }

    /// What becomes of the distance from the surfaces, which is the sum of their absolute values.
    pub fn drift(&mut self, signs: &[(Surface, Sign)]) -> Solved<Drift> {
        let terms = signs.iter().map(|(own, sign)| own.value.scaled(&(*sign as i64).into()));
        let distance = self.flow.express(&terms.sum())?;
        let drift = match self.leaving(&distance)? {
            _ if self.flow.unsolved.is_some() => Drift::Unknown,
            Some((Sign::Greater, _)) if signs.iter().filter(|own| own.1.is_ne()).count() == 1 => {
                Drift::Away
            }
            Some((Sign::Less, 1)) => Drift::Towards,
            // From the third order on, or about two surfaces, a trajectory may spiral outwards.
            Some((Sign::Less, 2) | (Sign::Equal, _)) if signs.len() == 1 => Drift::Towards,
            _ => Drift::Unknown,
        };
        if drift == Drift::Unknown {
            return Ok(drift);
        }
        let mut needed: Vec<_> =
            self.flow.levels.borrow().iter().flat_map(|level| level.2.clone()).collect();
        needed.extend(self.flow.divisors.iter().map(|(own, _)| (own.clone(), Signs::NOT_ZERO)));
        for (value, signs) in needed {
            if self.has_signs(&value, signs)? != Some(true) {
                return Ok(Drift::Unknown);
            }
        }
        Ok(drift)
    }

    /// Adds the watches that end the slide where a bound fails. False if one cannot be followed.
    pub fn watch(self, watches: &mut Vec<Watch>) -> Solved<bool> {
        for (value, signs) in self.given.iter().chain(&self.bounds) {
            let atom = Atom::plain(value, *signs);
            let is_same = |watch: &Watch| {
                matches!(&watch.formula, Formula::Atom(own)
                    if watch.holds && (&own.value, own.signs) == (&atom.value, atom.signs))
            };
            if watches.iter().any(is_same) {
                continue;
            }
            let formula = Formula::Atom(atom);
            if self.slide.follows(self.context, &formula)? {
                watches.push(Watch { formula, holds: true, purpose: Purpose::Event, origin: None });
            } else if !self.slide.entails(self.context, &formula)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The level of a unit step or a `Sign` whose argument has this sign.
pub(super) fn level_at(kind: &Kind, sign: Sign) -> Solved<Value> {
    let piece = kind.pieces().into_iter().find(|own| own.conditions[0].1.contains(sign));
    defined(piece.map(|piece| piece.level))
}
