//! What the enclosed watches do at a zero of their exact lines.

use std::collections::BTreeMap;

use super::integrate::Integration;
use super::timeline::{Course, Stop};
use crate::exact::{Kinds, Sign, Signs, Symbol, Value};
use crate::region::Oracle;
use crate::solve::{Halt, Solved};

/// The signs that some lines may have.
pub type LineSigns = BTreeMap<usize, Signs>;

pub struct Passing {
    /// The watches that may differ at the stop or just after it, and whether one surely does.
    pub changed: Vec<usize>,
    pub is_certain: bool,
    /// The signs of the doubtful lines for the members that stop, and for those that go on.
    pub stopping: LineSigns,
    pub passing: LineSigns,
}

impl Integration<'_, '_> {
    /// Looks at the watches at a stop and just after it. The walk passes the stop.
    pub(super) fn pass(&mut self, stop: &Stop) -> Solved<Passing> {
        let context = self.timelines.context;
        let states: Vec<_> = self.states.iter().map(|form| context.enclose(form.clone())).collect();
        let atoms = self.chosen.iter().map(|&index| &self.watches[index].formula);
        let atoms = atoms.flat_map(|formula| formula.open_atoms(&|atom| self.lasting_truth(atom)));
        let lines: LineSigns =
            atoms.filter_map(|atom| Some((self.timelines.find(atom)?, Signs::ANY))).collect();
        let (mut at, mut after) = (lines.clone(), lines);
        for (&line, signs) in &mut at {
            *signs = match self.timelines.lines[line].course {
                _ if stop.lines.contains(&line) => Signs::ZERO,
                Course::Enclosed => self.enclosed_signs(line, &stop.time, &states)?,
                _ => self.walk.sign(self.timelines, line)?.map_or(Signs::ANY, Signs::only),
            };
        }
        self.walk.pass(stop);
        let mut doubtful = Vec::new();
        for (&line, signs) in &mut after {
            if self.timelines.lines[line].course != Course::Enclosed {
                *signs = self.walk.sign(self.timelines, line)?.map_or(Signs::ANY, Signs::only);
            } else if at[&line].contains(Sign::Equal) {
                doubtful.push(line);
            } else {
                *signs = at[&line];
            }
        }
        // Whether a watch differs, perhaps with a given sign for one line at the instant.
        let differs = |index: usize, given: Option<(usize, Sign)>| {
            let watch = &self.watches[index];
            let [now, next] = [(&at, true), (&after, false)].map(|(signs, is_instant)| {
                let truth = watch.formula.quick_truth(|atom| {
                    self.lasting_truth(atom).or_else(|| {
                        let line = self.timelines.find(atom)?;
                        match given.filter(|own| own.0 == line && (is_instant || own.1.is_ne())) {
                            Some((_, sign)) => Some(atom.signs.contains(sign)),
                            None => signs.get(&line)?.decide(atom.signs),
                        }
                    })
                });
                truth.map(|truth| truth != watch.holds)
            });
            if now == Some(true) || next == Some(true) { Some(true) } else { now.and(next) }
        };
        let changed: Vec<_> =
            self.chosen.iter().copied().filter(|&own| differs(own, None) != Some(false)).collect();
        let signs_unless = |excludes: &dyn Fn(usize, Sign) -> bool| {
            let narrowed = |&line: &usize| {
                let signs = [Sign::Less, Sign::Equal, Sign::Greater].into_iter();
                let excluded = signs.filter(|&sign| excludes(line, sign)).map(Signs::only);
                (line, excluded.fold(at[&line], |rest, own| rest.intersection(own.complement())))
            };
            let mut sides = self.sides.clone();
            sides.extend(doubtful.iter().map(narrowed).filter(|(_, signs)| *signs != Signs::ANY));
            sides
        };
        let given = |line, sign| changed.iter().map(move |&own| differs(own, Some((line, sign))));
        let stopping = signs_unless(&|line, sign| given(line, sign).all(|own| own == Some(false)));
        let passing = signs_unless(&|line, sign| given(line, sign).any(|own| own == Some(true)));
        let is_certain = changed.iter().any(|&own| differs(own, None) == Some(true));
        Ok(Passing { changed, is_certain, stopping, passing })
    }

    /// The signs that an enclosed line may have at a time when the states are these.
    fn enclosed_signs(&self, line: usize, time: &Value, states: &[Value]) -> Solved<Signs> {
        let at_stop = |symbol| match symbol {
            Symbol::Current(quantity) => {
                Some(states[self.track.states.iter().position(|&own| own == quantity)?].clone())
            }
            _ => Some(time.clone()),
        };
        let function = &self.timelines.lines[line].function;
        let value = function.substitute(Kinds::CURRENT | Kinds::ELAPSED, at_stop);
        let side = self.sides.get(&line).copied().unwrap_or(Signs::ANY);
        let value = value.filter(|value| !value.has(Kinds::CURRENT));
        match value.map(|value| self.timelines.context.sign(&value)) {
            Some(Ok(sign)) => Ok(Signs::only(sign)),
            None | Some(Err(Halt::Ambiguous(..) | Halt::Undecided(_))) => Ok(side),
            Some(Err(halt)) => Err(halt),
        }
    }
}
