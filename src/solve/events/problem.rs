//! One stretch of a flow with its watches, as a problem for the validated integrator.

use super::Purpose;
use super::identities::product;
use super::integrate::Integration;
use super::variables::Variables;
use crate::enclose::flow;
use crate::exact::Kinds;
use crate::limits::{MOST_SMOOTHED_STEPS, MOST_STEPS};
use crate::solve::lower::Lowering;
use crate::solve::written::Written;
use crate::solve::{Cause, Formula, Solved};

/// A watch's formula as the integrator sees it, in the making.
enum Reduced {
    Known(bool),
    Formula(flow::Formula),
}

impl<'a> Integration<'a, '_> {
    /// The chosen watches that an enclosed line may change: their places, and their formulas.
    pub(super) fn reduced_watches(
        &mut self,
        enclosed: &[usize],
    ) -> Solved<(Vec<usize>, Vec<flow::Watch>)> {
        let (mut places, mut watches) = (Vec::new(), Vec::new());
        for &index in self.chosen {
            let watch = &self.watches[index];
            if let Reduced::Formula(formula) = self.reduce(&watch.formula, watch.holds, enclosed)? {
                places.push(index);
                watches.push(flow::Watch {
                    formula,
                    assertion: matches!(watch.purpose, Purpose::Assertion(_)),
                });
            }
        }
        Ok((places, watches))
    }

    /// The formula that holds where the watch has changed, in terms of the enclosed lines.
    fn reduce(&mut self, formula: &Formula, negated: bool, enclosed: &[usize]) -> Solved<Reduced> {
        if let Some(truth) = formula.quick_truth(|atom| self.lasting_truth(atom)) {
            return Ok(Reduced::Known(truth != negated));
        }
        let (parts, is_any) = match formula {
            Formula::All(parts) => (parts, negated),
            Formula::Any(parts) => (parts, !negated),
            Formula::Atom(atom) => {
                let (line, signs) = (
                    self.timelines.place(atom)?,
                    if negated { atom.signs.complement() } else { atom.signs },
                );
                return Ok(match enclosed.iter().position(|&own| own == line) {
                    Some(atom) => {
                        let divisor = self.factors.of(line, enclosed).map(|(divisor, _)| divisor);
                        Reduced::Formula(product(atom, divisor, signs))
                    }
                    None => Reduced::Known(signs.contains(
                        self.walk.sign(self.timelines, line)?.ok_or(Cause::Undetermined)?,
                    )),
                });
            }
        };
        let mut open = Vec::new();
        for part in parts.iter() {
            match self.reduce(part, negated, enclosed)? {
                Reduced::Known(truth) if truth == is_any => return Ok(Reduced::Known(truth)),
                Reduced::Known(_) => {}
                Reduced::Formula(formula) => open.push(formula),
            }
        }
        Ok(match (open.is_empty(), is_any) {
            (true, _) => Reduced::Known(!is_any),
            (false, true) => Reduced::Formula(flow::Formula::Any(open)),
            (false, false) => Reduced::Formula(flow::Formula::All(open)),
        })
    }

    /// It has no horizon yet.
    pub(super) fn problem(
        &self,
        enclosed: &[usize],
        watches: Vec<flow::Watch>,
    ) -> Solved<flow::Problem<'a>> {
        let problem = self.lowered(enclosed, watches, 0)?;
        match problem.inputs.is_empty() {
            true => Ok(problem),
            // The inputs' numbers follow those of the constants, which are only now known.
            false => self.lowered(enclosed, problem.watches, 1 + problem.start.len()),
        }
    }

    fn lowered(
        &self,
        enclosed: &[usize],
        watches: Vec<flow::Watch>,
        first_input: usize,
    ) -> Solved<flow::Problem<'a>> {
        let (context, flow) = (self.timelines.context, self.timelines.flow);
        let mut lowering = Lowering::new(Variables::new(self, first_input));
        lowering.leaves.begin =
            (!self.begin.is_zero()).then(|| lowering.term(&self.begin)).transpose()?;
        let mut written = Written::new(context, flow);
        let mut field = flow
            .solution
            .integrated
            .iter()
            .map(|(state, rate)| written.rate(&mut lowering, *state, rate).map(Some))
            .collect::<Solved<Vec<_>>>()?;
        let mut atoms = Vec::new();
        for &line in enclosed {
            let departure = |line| match self.begin.is_zero() {
                true => self.departure(line),
                false => self.sides.get(&line)?.single().filter(|sign| sign.is_ne()).zip(Some(0)),
            };
            let (function, start) = match self.factors.of(line, enclosed) {
                None => (&self.timelines.lines[line].function, departure(line)),
                Some((divisor, quotient)) => {
                    let both = departure(line).zip(departure(enclosed[divisor]));
                    let start = both.and_then(|((sign, flat), (by, by_flat))| {
                        Some(((sign as i8 * by as i8).cmp(&0), flat.checked_sub(by_flat)?))
                    });
                    (quotient, start)
                }
            };
            // The tree of an inverted relation would bring its breaks back.
            let expressed = &self.timelines.lines[line].expressed;
            let is_whole = self.factors.of(line, enclosed).is_none()
                && flow.dynamics.inverted(context, expressed) == *expressed;
            let sources =
                (self.chosen.iter().flat_map(|&index| self.watches[index].formula.atoms()))
                    .filter(|atom| is_whole && self.timelines.find(atom) == Some(line));
            atoms.push(flow::Atom {
                term: written.sign(&mut lowering, function, sources)?,
                sign: start.map(|start| start.0),
                flat: start.map_or(0, |start| start.1),
            });
        }
        let mut invariants = Vec::new();
        for invariant in &flow.dynamics.invariants {
            if let Some(along) = flow.along(invariant)?.filter(|along| along.has(Kinds::CURRENT)) {
                invariants.push(lowering.term(&along)?);
            }
        }
        let start: Vec<_> = self.states.iter().cloned().chain(lowering.leaves.constants).collect();
        field.resize(start.len(), None);
        let cancelled = context.settings.cancelled;
        Ok(flow::Problem {
            graph: lowering.graph,
            start,
            field,
            inputs: lowering.leaves.inputs,
            atoms,
            watches,
            invariants,
            horizon: None,
            max_steps: if lowering.leaves.is_smoothed { MOST_SMOOTHED_STEPS } else { MOST_STEPS },
            cancelled,
        })
    }
}
