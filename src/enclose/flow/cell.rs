//! What may happen on one cell of time to the *survivors*: the members for which no watch has fired.

use super::Watch;
use super::scan::View;
use super::signs::{Signs, Truth};
use crate::enclose::form::{Condition, Form};

/// An atom through which a watch may fire on the cell.
pub struct Trigger {
    pub atom: usize,
    pub watches: Vec<usize>,
    /// Its signs just before that.
    pub before: Signs,
    /// Whether its slope has the opposite of that sign, for the whole set.
    pub is_monotone: bool,
    /// Whether every survivor starts with that sign, and stops if it reaches zero.
    pub is_barrier: bool,
    /// Whether it is known to be zero then. One that may jump or be undefined is not.
    pub is_continuous: bool,
    /// The signs of all atoms then.
    pub signs: Vec<Signs>,
}

pub struct Cell<'c> {
    watches: &'c [Watch],
    live: &'c [usize],
    /// The atoms that leave a watch undecided.
    pub suspects: Vec<usize>,
    forms: Option<Vec<Form>>,
    /// The strict signs that each atom has until the survivors stop, and at that instant too.
    pub signs: Vec<Signs>,
    /// The signs that each suspect may have for as long as no watch fires.
    pub kept: Vec<Signs>,
    pub triggers: Vec<Trigger>,
}

/// What is known of a suspect before the watches are considered.
struct Motion {
    /// Its signs for the survivors, at the start of the cell or just after.
    side: Signs,
    slope: Signs,
    is_continuous: bool,
}

impl<'c> Cell<'c> {
    /// `signs` hold on `(a, b]` for the whole set, and `sides` at `a` for the survivors.
    pub fn new(
        watches: &'c [Watch],
        live: &'c [usize],
        signs: &[Signs],
        sides: &[Signs],
        view: &mut View,
        (a, b): (f64, f64),
    ) -> Cell<'c> {
        let mut suspects = Vec::new();
        for &watch in live {
            watches[watch].formula.unsettled_atoms(&|atom| signs[atom], &mut suspects);
        }
        suspects.sort_unstable();
        suspects.dedup();
        let mut cell = Cell {
            forms: (suspects.len() > 1).then(|| view.probe.forms(&suspects, a, b)).flatten(),
            kept: vec![Signs::ANY; suspects.len()],
            signs: signs.to_vec(),
            triggers: Vec::new(),
            watches,
            live,
            suspects,
        };
        let mut motions = Vec::new();
        for &atom in &cell.suspects {
            let slope = view.signs(atom, 1, a, b);
            if slope.is_strict() && view.signs(atom, 0, b, b) == slope.opposite() {
                cell.signs[atom] = slope.opposite();
            }
            let is_continuous =
                !view.probe.may_jump(atom) && !view.probe.may_be_undefined(view.tube, atom, a, b);
            motions.push(Motion { side: sides[atom], slope, is_continuous });
        }
        // What one atom keeps to may decide another, whichever of them comes first.
        for _ in 0..cell.suspects.len().min(2) {
            cell.triggers.clear();
            for (place, motion) in motions.iter().enumerate() {
                cell.examine(place, motion);
            }
        }
        cell.triggers.retain(|trigger| !cell.signs[trigger.atom].is_strict());
        cell
    }

    /// Whether one transversal crossing is all that can happen.
    pub fn is_plain(&self) -> bool {
        matches!(&self.triggers[..], [only] if only.is_monotone && only.is_barrier)
    }

    /// The sides that the suspects keep to. By continuity they hold at a stop too, if not strictly.
    fn conditions(&self, motion_of: usize) -> Vec<Condition> {
        let sided = self.forms.iter().flatten().zip(&self.kept).enumerate();
        sided
            .filter(|(place, (_, kept))| *place != motion_of && kept.without_zero().is_strict())
            .filter_map(|(_, (form, kept))| Condition::new(form.clone(), kept.closure()))
            .collect()
    }

    /// The signs of all atoms for the survivors at which this suspect is zero.
    fn signs_at_zero(&self, place: usize, conditions: Vec<Condition>) -> Vec<Signs> {
        let mut signs = self.signs.clone();
        let Some(forms) = &self.forms else { return signs };
        let zero = Condition::new(forms[place].clone(), Signs::ZERO.closure());
        let conditions: Vec<_> = zero.into_iter().chain(conditions).collect();
        for (&atom, form) in self.suspects.iter().zip(forms) {
            if !signs[atom].is_strict() && atom != self.suspects[place] {
                signs[atom] = Signs::of(form.range_given(&conditions));
            }
        }
        signs
    }

    fn truth(&self, watch: usize, signs: &[Signs], changed: &[(usize, Signs)]) -> Truth {
        let sign = |atom| changed.iter().find(|own| own.0 == atom).map_or(signs[atom], |own| own.1);
        self.watches[watch].formula.truth(&sign)
    }

    fn surely_fires(&self, signs: &[Signs], atom: usize, sign: Signs) -> bool {
        self.live.iter().any(|&watch| self.truth(watch, signs, &[(atom, sign)]) == Truth::True)
    }

    fn examine(&mut self, place: usize, motion: &Motion) {
        let (atom, conditions) = (self.suspects[place], self.conditions(place));
        if let Some(forms) = self.forms.as_ref().filter(|_| !conditions.is_empty())
            && !self.signs[atom].is_strict()
        {
            self.signs[atom] = Signs::of(forms[place].range_given(&conditions));
        }
        if self.signs[atom].is_strict() {
            return;
        }
        let (side, is_continuous) = (motion.side.without_zero(), motion.is_continuous);
        let mut signs = match is_continuous {
            true => self.signs_at_zero(place, conditions),
            false => self.signs.clone(),
        };
        if is_continuous {
            // To reach the other side, a member must first be at zero and then just beyond it.
            let reachable = match side.is_strict() {
                true if motion.side == side && self.surely_fires(&signs, atom, Signs::ZERO) => side,
                true if self.surely_fires(&signs, atom, side.opposite()) => side | Signs::ZERO,
                _ => Signs::ANY,
            };
            self.kept[place] = reachable.filter(|own| !self.surely_fires(&self.signs, atom, own));
        }
        let (kept, is_monotone) = (self.kept[place], is_continuous && motion.slope.is_strict());
        let (before, after) = match is_monotone {
            true => (motion.slope.opposite(), motion.slope | Signs::ZERO),
            false => (kept, Signs::ANY),
        };
        let may_fire = |watch: usize, others: &[(usize, Signs)]| {
            let with = |sign| [&[(atom, sign)], others].concat();
            after.filter(|sign| self.truth(watch, &signs, &with(sign)) != Truth::False)
                != Signs::NONE
        };
        let gains = |watch: &usize| self.watches[*watch].formula.gains_by(atom, before, after);
        let watches: Vec<usize> =
            self.live.iter().copied().filter(gains).filter(|&own| may_fire(own, &[])).collect();
        if watches.is_empty() {
            return;
        }
        let side_at_firing = |(&other, &kept): (&usize, &Signs)| {
            let helps = |sign| {
                sign == Signs::ZERO || watches.iter().any(|&own| may_fire(own, &[(other, sign)]))
            };
            (other, (signs[other] & (kept | Signs::ZERO)).filter(helps))
        };
        let others = self.suspects.iter().zip(&self.kept).filter(|(other, _)| **other != atom);
        for (other, side) in others.map(side_at_firing).collect::<Vec<_>>() {
            signs[other] = side;
        }
        let is_barrier = is_monotone && kept.without_zero() == before && side == before;
        let trigger =
            Trigger { atom, watches, before, is_monotone, is_barrier, is_continuous, signs };
        self.triggers.push(trigger);
    }
}
