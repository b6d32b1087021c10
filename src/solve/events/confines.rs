//! Bounds on single states that hold for as long as no watch changes.
//!
//! A tube goes on with members that have already stopped, so these cut it back.

use super::integrate::Integration;
use crate::exact::{Kinds, Sign, Signs, Symbol, between};
use crate::solve::{Atom, Formula, quantities_of};

/// The relations that each keep their truth while the formula keeps this one.
fn binding<'f>(formula: &'f Formula, holds: bool, atoms: &mut Vec<&'f Atom>) {
    match (formula, holds) {
        (Formula::Atom(atom), _) => atoms.push(atom),
        (Formula::All(parts), true) | (Formula::Any(parts), false) => {
            parts.iter().for_each(|part| binding(part, holds, atoms))
        }
        _ => {}
    }
}

impl Integration<'_, '_> {
    pub(super) fn confine(&mut self) {
        for watch in self.chosen.iter().map(|&index| &self.watches[index]) {
            let mut atoms = Vec::new();
            binding(&watch.formula, watch.holds, &mut atoms);
            for atom in atoms {
                self.confine_by(
                    atom,
                    if watch.holds { atom.signs } else { atom.signs.complement() },
                );
            }
        }
    }

    fn confine_by(&mut self, atom: &Atom, kept: Signs) -> Option<()> {
        let line = self.timelines.find(atom)?;
        let (context, function) = (self.timelines.context, &self.timelines.lines[line].function);
        let [state] = quantities_of(function)[..] else { return None };
        let place = self.track.states.iter().position(|&own| own == state)?;
        let [rest, slope] = function.coefficients(Symbol::Current(state))?.try_into().ok()?;
        let slope = slope.as_rational().filter(|_| !rest.has(Kinds::ELAPSED))?;
        let side = match [Sign::Less, Sign::Greater].map(|sign| kept.contains(sign)) {
            [true, false] => Sign::Less,
            [false, true] => Sign::Greater,
            // It cannot change sides without being zero.
            _ if kept == Signs::NOT_ZERO => self.departure(line)?.0,
            _ => return None,
        };
        let edge = -context.range(&rest) / slope.enclosure();
        let allowed = match side == slope.sign() {
            true => between(edge.inf(), f64::INFINITY),
            false => between(f64::NEG_INFINITY, edge.sup()),
        };
        let confines = &mut self.track.confines[place];
        *confines = confines.intersection(allowed);
        Some(())
    }
}
