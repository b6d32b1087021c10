//! The derivatives that equations determine at an instant, because they go on holding after it.

use super::closure::{Closure, Place};
use crate::exact::{Kind, Kinds, Sign, Signs, Symbol, Value};
use crate::model::Quantity;
use crate::solve::{
    Atom, Role, Solved, Solver, Store, Tell, hidden_constraints, quantities_of, rate,
};

impl<'s, S: Solver> Closure<'_, '_, 's, S> {
    /// The derivatives of the lasting equations, each with the place of its tell.
    pub(super) fn hidden_constraints(&self, store: &S::Store<'s>) -> Solved<Vec<(usize, Value)>> {
        let is_equation = |tell: &Tell| {
            tell.role == Role::Stated
                && tell.atom.signs == Signs::ZERO
                && tell.atom.previous.is_empty()
        };
        let all: Vec<_> = (0..self.tells.len())
            .filter(|&own| is_equation(self.tells[own]))
            .filter(|&own| self.places(self.tell_places[own]).any(|place| place.is_always))
            .map(|own| (own, self.tells[own].atom.value.clone()))
            .collect();
        let lexicon = self.problem.lexicon.borrow().clone();
        let highest = |quantity| lexicon.highest(quantity);
        // Most programs have none, and then no sign need be asked for.
        if hidden_constraints(&all, highest).is_empty() {
            return Ok(Vec::new());
        }
        let mut lasting = Vec::new();
        for (own, value) in all {
            if self.lasts(store, self.tell_places[own])? {
                lasting.extend(self.smooth_piece(store, value)?.map(|value| (own, value)));
            }
        }
        Ok(hidden_constraints(&lasting, highest))
    }

    /// Whether what stands here is known to be live just after the instant.
    fn lasts(&self, store: &S::Store<'s>, place: Place) -> Solved<bool> {
        for place in self.places(place) {
            let Some(parent) = place.parent.filter(|_| !place.is_always) else {
                return Ok(place.is_always);
            };
            let truth: Solved<_> = self.fired[parent].ask.guard.truth(&mut |atom| {
                Ok(self.sign_after(store, &atom.flowing)?.map(|sign| atom.signs.contains(sign)))
            });
            if truth? != Some(true) {
                break;
            }
        }
        Ok(false)
    }

    /// The value with each `Abs` on the side that it takes just after the instant.
    fn smooth_piece(&self, store: &S::Store<'s>, mut value: Value) -> Solved<Option<Value>> {
        while let Some(step) = value.innermost_step(&|_| true) {
            let Some(Kind::Step(argument)) = step.kind() else { return Ok(None) };
            let Some(sign) = self.sign_after(store, argument)? else { return Ok(None) };
            let level = Value::from(i64::from(sign.is_ge()));
            match value.replace(Kinds::STEP, |other| (*other == step).then(|| level.clone())) {
                Some(piece) => value = piece,
                None => return Ok(None),
            }
        }
        Ok(Some(value))
    }

    /// The sign just after the instant, if the value or its rate shows it.
    fn sign_after(&self, store: &S::Store<'s>, value: &Value) -> Solved<Option<Sign>> {
        if value.has(Kinds::STEP) {
            return Ok(None);
        }
        let sign = |value: &Value| -> Solved<_> {
            for sign in [Sign::Equal, Sign::Greater, Sign::Less] {
                let atom = Atom::plain(value, Signs::only(sign));
                if store.holds(self.problem.context, &atom, &[])? == Some(true) {
                    return Ok(Some(sign));
                }
            }
            Ok(None)
        };
        match sign(value)? {
            Some(Sign::Equal) if !self.is_constant(value) => {
                Ok(rate(value).map_or(Ok(None), |rate| sign(&rate))?.filter(|sign| sign.is_ne()))
            }
            sign => Ok(sign),
        }
    }

    /// Whether tells under `[]` give each of its quantities a number, or the rate zero.
    fn is_constant(&self, value: &Value) -> bool {
        let is_fixed = |quantity: Quantity| {
            let mut standing =
                self.tells.iter().zip(&self.tell_places).filter(|(_, place)| place.is_always);
            standing.any(|(Tell { atom, .. }, _)| {
                atom.signs == Signs::ZERO
                    && (atom.value.symbols() == [Symbol::Current(quantity)]
                        || atom.value == Symbol::Current(quantity.derivative()).into())
            })
        };
        !value.has(Kinds::TIME) && quantities_of(value).into_iter().all(is_fixed)
    }
}
