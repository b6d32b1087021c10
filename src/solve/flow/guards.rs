//! What guards see in a flow, and the tells that each answer rests on.

use std::sync::Arc;

use inari::Interval;

use super::Dynamics;
use super::dynamics::Order;
use crate::exact::{Kinds, Sign, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::solve::eliminate::{Support, System};
use crate::solve::store::is_below;
use crate::solve::{
    Assumptions, Atom, Cause, Conflict, Context, Formula, Halt, Reason, Solved, Store,
    Verification, quantities_of,
};

impl Dynamics<'_> {
    /// Whether the formula's truth can be followed along the flow, given the atoms that can.
    pub fn follows(&self, context: &Context, formula: &Formula) -> Solved<bool> {
        let unfolded = self.unfolded(formula);
        let truth = unfolded.as_ref().unwrap_or(formula).truth(&mut |atom| {
            let Some(value) = self
                .atom_value(context, atom)?
                .filter(|value| !self.has_free(value) || !self.is_entailed(context, atom))
                .filter(|_| !self.sees_jumps(atom))
            else {
                return Ok(None);
            };
            match self.solution(context)?.along(self, &value)? {
                Some(_) => self.holds(context, atom, &[]),
                None => Ok(None),
            }
        });
        Ok(truth?.is_some())
    }

    /// A formula without its corners, if it has any that inputs may cross to and fro.
    pub(in crate::solve) fn unfolded(&self, formula: &Formula) -> Option<Formula> {
        let has_steps = || formula.atoms().iter().any(|atom| atom.kinds.meets(Kinds::STEP));
        (!self.inputs.is_empty() && has_steps()).then(|| formula.unfolded())
    }

    /// Whether it compares an input with a left limit of one. They differ wherever a signal jumps.
    fn sees_jumps(&self, atom: &Atom) -> bool {
        let is_free = |own: &Quantity| self.has_free(&self.expressed(*own));
        atom.previous.iter().any(is_free) && atom.current.iter().any(is_free)
    }

    fn is_entailed(&self, context: &Context, atom: &Atom) -> bool {
        self.express(&atom.flowing).is_ok_and(|value| {
            matches!(context.entailed(self.bounds.iter(), &value, atom.signs), Ok(Some(_)))
        })
    }

    /// Whether the bounds of the free quantities make the formula true all along.
    pub fn entails(&self, context: &Context, formula: &Formula) -> Solved<bool> {
        let unfolded = self.unfolded(formula);
        let truth = unfolded.as_ref().unwrap_or(formula).truth(&mut |atom| {
            let truth =
                context.entailed(self.bounds.iter(), &self.express(&atom.flowing)?, atom.signs);
            Ok::<_, Halt>(truth?.filter(|_| !self.sees_jumps(atom)))
        });
        Ok(truth? == Some(true))
    }

    /// The variables that move a value, each by its order zero.
    fn movers(&self, system: &System, value: &Value) -> Vec<(Quantity, Order)> {
        let (mut found, mut seen, mut pending) =
            (Vec::new(), rustc_hash::FxHashSet::default(), quantities_of(value));
        while let Some(quantity) = pending.pop() {
            if let Some(&order) = self.order(quantity).filter(|_| seen.insert(quantity.var)) {
                pending.extend(
                    system
                        .value(quantity.of_order(order.highest))
                        .map(quantities_of)
                        .unwrap_or_default(),
                );
                found.push((quantity.of_order(0), order));
            }
        }
        found
    }

    pub(super) fn support(&self, system: &System, value: &Value) -> Support {
        let steps = self
            .movers(system, value)
            .into_iter()
            .filter_map(|(variable, order)| system.step_of(variable.of_order(order.highest)));
        Support { steps: steps.collect(), ..Support::default() }
    }

    /// The tells that give a value its course.
    pub(super) fn trace(&self, system: &System, value: &Value) -> Conflict {
        let mut conflict = system.trace(&self.support(system, value));
        conflict.tells.extend(
            self.movers(system, value)
                .into_iter()
                .filter(|(_, order)| order.stated > 0)
                .map(|(_, order)| order.tell),
        );
        conflict
    }

    /// Whether the equations give a lower order outright, so that this one is a rate of that.
    fn has_rate_of(&self, quantity: Quantity) -> bool {
        quantity.lower_orders().any(|lower| self.highest.contains(lower))
    }

    fn actual_sign(
        &self,
        context: &Context,
        atom: &Atom,
        own: &[Quantity],
    ) -> Solved<Option<Sign>> {
        let Some(value) = self.atom_value(context, atom)? else { return Ok(None) };
        Ok(self.sign_after(context, &value, own)?.map(|(sign, _)| sign))
    }
}

/// The sign of `value = r·known + c`, if that of `known` settles it.
pub(super) fn implied_sign(known: &Value, sign: Sign, value: &Value) -> Option<Sign> {
    if known == value {
        return Some(sign);
    }
    let leading = |value: &Value| {
        let numerator = value.numerator();
        Some(numerator.terms().iter().find(|(monomial, _)| !monomial.is_one())?.1.clone())
    };
    let ratio = &leading(value)? / &leading(known)?;
    let offset = (value - &known.scaled(&ratio)).as_rational()?.sign();
    let sign = if ratio.is_negative() { sign.reverse() } else { sign };
    (sign.is_eq() || offset != sign.reverse()).then_some(sign.then(offset))
}

impl Store for Dynamics<'_> {
    fn quick(&self, atom: &Atom, own: &[Quantity]) -> Option<bool> {
        if atom.kinds.meets(Kinds::STEP | Kinds::TIME) {
            return None;
        }
        let start = |quantity| match self.ranges.get(quantity) {
            None if is_below(own, quantity) && !self.has_rate_of(quantity) => {
                self.onset.ranges.get(quantity)
            }
            range => range,
        };
        // Only a strict sign at the start lasts beyond it.
        let ranges = |symbol| match symbol {
            Symbol::Current(quantity) | Symbol::Previous(quantity) => {
                start(quantity).copied().unwrap_or(Interval::ENTIRE)
            }
            _ => Interval::ENTIRE,
        };
        Signs::within(atom.range_over(&ranges))
            .single()
            .filter(|sign| sign.is_ne())
            .map(|sign| atom.signs.contains(sign))
    }

    fn holds(&self, context: &Context, atom: &Arc<Atom>, own: &[Quantity]) -> Solved<Option<bool>> {
        if let Some(truth) = self.quick(atom, own) {
            return Ok(Some(truth));
        }
        if atom.kinds.meets(Kinds::STEP)
            && let Some(parts) = self.unfolded(&Formula::Atom(atom.clone()))
            && !matches!(parts, Formula::Atom(_))
        {
            return parts.truth(&mut |part| self.holds(context, part, own));
        }
        let Some(value) = self.atom_value(context, atom)? else { return Ok(None) };
        if let Some(truth) = self.holds_after(context, &value, atom.signs, own)? {
            return Ok(Some(truth));
        }
        if let Some(truth) = context.entailed(self.bounds.iter(), &value, atom.signs)? {
            return Ok(Some(truth));
        }
        let implied = |(assumed, sign): &(Arc<Atom>, Sign)| {
            implied_sign(&assumed.flowing, *sign, &atom.flowing)
        };
        Ok(self.assumed.iter().find_map(implied).map(|sign| atom.signs.contains(sign)))
    }

    fn jump(&self, quantity: Quantity) -> Option<(Value, Vec<usize>)> {
        let mut orders = quantity.derivative().lower_orders();
        let given = orders.find(|&own| self.highest.contains(own))?;
        let start = self.at_start(&self.expressed(quantity)).ok()?;
        let size = Some(&start - self.onset.values.get(quantity)?);
        let tells = self.trace(&self.system, &Symbol::Current(given).into()).tells;
        Some((size.filter(|size| !size.has(Kinds::CURRENT))?, tells))
    }

    fn support(&self, atom: &Atom) -> Vec<usize> {
        self.trace(&self.system, &atom.flowing).tells
    }

    fn blame(&self, atom: &Atom) -> Reason {
        let movers = self
            .movers(&self.system, &atom.flowing)
            .into_iter()
            .map(|(variable, order)| variable.of_order(order.highest));
        let unmentioned = atom.mentioned().filter(|&quantity| self.order(quantity).is_none());
        match unmentioned.chain(movers.filter(|&quantity| !self.highest.contains(quantity))).next()
        {
            Some(quantity) if self.inputs.iter().any(|(input, _)| *input == quantity) => {
                Cause::VaryingInput.about(quantity)
            }
            Some(quantity) => Cause::Undetermined.about(quantity),
            None => Cause::Undetermined.into(),
        }
    }

    fn determines(&self, atom: &Atom) -> bool {
        self.express(&atom.flowing).is_ok_and(|value| !self.has_free(&value))
    }

    fn assume(
        &self,
        context: &Context,
        atom: &Arc<Atom>,
        assumptions: &mut Assumptions,
    ) -> Solved<()> {
        if assumptions.signs.iter().any(|(assumed, _)| assumed.flowing == atom.flowing) {
            return Err(self.blame(atom).into());
        }
        assumptions.signs.push((
            atom.clone(),
            [Sign::Equal, Sign::Greater, Sign::Less][context.choose(&atom.flowing, 3)],
        ));
        Ok(())
    }

    fn dynamics(&self) -> Option<&Dynamics<'_>> {
        Some(self)
    }

    fn verify(&self, context: &Context, assumptions: &Assumptions) -> Solved<Verification> {
        let mut verdict = Verification::Confirmed;
        for (atom, assumed) in &assumptions.signs {
            match self.actual_sign(context, atom, &[])? {
                Some(sign) if sign == *assumed => {}
                Some(_) => return Ok(Verification::Refuted(Store::support(self, atom))),
                None => verdict = Verification::Open(self.blame(atom)),
            }
        }
        Ok(verdict)
    }
}
