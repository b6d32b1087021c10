//! Equations that are not linear in any unknown: each solution is an alternative.

use inari::Interval;

use super::eliminate::{Row, Support, System, Unknowns, connected_groups};
use super::lower::{Leaves, Lowering};
use super::{Cause, Context, Solved, defined, quantities_of};
use crate::enclose::form::Form;
use crate::enclose::graph::{Graph, Node, Term};
use crate::enclose::narrow;
use crate::exact::{Generator, Kinds, Signs, Symbol, Value};
use crate::model::{Comparison, Quantity};

/// About how many microseconds narrowing takes for a box of a small system.
const WORK_OF_BOX: u64 = 20;

impl System {
    /// Solves all that can be solved. Equations stay pending only where they leave a continuum.
    pub fn solve(&mut self, context: &Context, unknowns: &dyn Unknowns) -> Solved<()> {
        loop {
            if self.has_root_to_take_first(unknowns) && self.branch_on_roots(context, unknowns)? {
                continue;
            }
            self.eliminate(context, unknowns)?;
            // A choice made on top of a plain contradiction would only multiply it.
            let is_false = |row: &Row| {
                row.value.as_ref().is_none_or(|value| {
                    Signs::within(context.range(value)).decide(row.signs) == Some(false)
                })
            };
            if self.pending.is_empty() || self.checks.iter().any(is_false) {
                return Ok(());
            }
            let progress = self.branch_on_step(context)?
                || self.branch_on_roots(context, unknowns)?
                || self.branch_on_coefficient(context, unknowns)?
                || self.branch_on_boxes(context, unknowns)?;
            if !progress {
                return Ok(());
            }
        }
    }

    /// Whether a polynomial in one unknown would be spoilt by elimination, as `b^2 = 1` by `b = a + Exp(a)`.
    fn has_root_to_take_first(&self, unknowns: &dyn Unknowns) -> bool {
        let is_transcendental = |row: &&Row| {
            let is_inside = |own: &Generator| {
                own.kinds().meets(Kinds::CURRENT) && own.kind().is_some() && !own.is_algebraic()
            };
            row.value.as_ref().is_some_and(|value| value.generators().any(is_inside))
        };
        self.pending.iter().filter(is_transcendental).any(|source| {
            let (all, is_alone) = (Self::unknowns_of(source, unknowns), |row: &Row, own| {
                Self::unknowns_of(row, unknowns) == [own]
                    && !is_transcendental(&row)
                    && Self::linear(row, own).is_none()
            });
            all.len() > 1
                && all.iter().any(|&own| {
                    self.value(own).is_none() && self.pending.iter().any(|row| is_alone(row, own))
                })
        })
    }

    /// The cases of an absolute value or a power whose operands are unknown.
    fn branch_on_step(&mut self, context: &Context) -> Solved<bool> {
        let step_in = |(index, row): (usize, &Row)| {
            let step = row.value.as_ref()?.innermost_step(&|_| true)?;
            let pieces = step.kind()?.pieces();
            (!pieces.is_empty()).then_some((index, pieces, step))
        };
        let Some((index, pieces, step)) = self.pending.iter().enumerate().find_map(step_in) else {
            return Ok(false);
        };
        let piece = &pieces[context.choose(&step.clone().into(), pieces.len())];
        let row = &mut self.pending[index];
        row.value = row.value.take().and_then(|value| value.with_level(&step, &piece.level));
        let support = row.support.clone();
        for (value, signs) in &piece.conditions {
            self.add(Some(value.clone()), *signs, support.clone());
        }
        Ok(true)
    }

    /// The roots of an algebraic equation in one unknown.
    fn branch_on_roots(&mut self, context: &Context, unknowns: &dyn Unknowns) -> Solved<bool> {
        for index in 0..self.pending.len() {
            let mut row = self.pending[index].clone();
            self.reduce(context, &mut row)?;
            let (&[quantity], Some(value)) =
                (Self::unknowns_of(&row, unknowns).as_slice(), &row.value)
            else {
                continue;
            };
            let symbol = Symbol::Current(quantity);
            let has_radicals = value.numerator().coefficients(symbol).is_none();
            let norm = value.numerator().norm(|generator| generator.mentions(symbol));
            let Some(coefficients) = norm.and_then(|norm| norm.coefficients(symbol)) else {
                continue;
            };
            let coefficients = crate::region::Oracle::trimmed(
                context,
                coefficients.into_iter().map(Value::from).collect(),
            )?;
            if coefficients.is_empty() && has_radicals {
                continue;
            }
            let Some(roots) = context.roots(coefficients.clone())? else { continue };
            self.pending.remove(index);
            let roots = context.sorted(roots)?;
            if roots.is_empty() {
                // With no coefficient left, the equation holds whatever the unknown is.
                self.checks
                    .extend((!coefficients.is_empty()).then_some(Row { value: None, ..row }));
                return Ok(true);
            }
            let root = roots[context.choose(value, roots.len())].clone();
            if has_radicals {
                self.checks.push(row.clone());
            } else {
                context.add_fact(&defined(value.at(symbol, &root))?);
            }
            self.assign(context, unknowns, quantity, root, row.support)?;
            return Ok(true);
        }
        Ok(false)
    }

    /// `a·x + b = 0` with unknowns in `a`: either `x = -b/a`, or both are zero.
    fn branch_on_coefficient(
        &mut self,
        context: &Context,
        unknowns: &dyn Unknowns,
    ) -> Solved<bool> {
        let linear = |(index, row): (usize, &Row)| {
            let mut candidates = Self::unknowns_of(row, unknowns).into_iter();
            candidates.find_map(|quantity| Some((index, quantity, Self::linear(row, quantity)?)))
        };
        let Some((index, quantity, (slope, rest))) =
            self.pending.iter().enumerate().find_map(linear)
        else {
            return Ok(false);
        };
        let row = self.pending.remove(index);
        if rest.evident_sign().is_some_and(|sign| sign.is_ne())
            || context.choose(&(&slope * &Symbol::Current(quantity).into()), 2) == 0
        {
            self.add(Some(slope.clone()), Signs::NOT_ZERO, row.support.clone());
            self.assign(context, unknowns, quantity, defined((-&rest).over(&slope))?, row.support)?;
        } else {
            self.add(Some(slope), Signs::ZERO, row.support.clone());
            self.add(Some(rest), Signs::ZERO, row.support);
        }
        Ok(true)
    }

    /// The solutions that interval narrowing proves, of a block with enough equations.
    fn branch_on_boxes(&mut self, context: &Context, unknowns: &dyn Unknowns) -> Solved<bool> {
        let is_unknown = |quantity| unknowns.rank(quantity).is_some();
        for group in connected_groups(self.pending.iter().map(|row| row.value.as_ref()), is_unknown)
        {
            let mut quantities: Vec<_> = group
                .iter()
                .flat_map(|&index| Self::unknowns_of(&self.pending[index], unknowns))
                .collect();
            quantities.sort_unstable();
            quantities.dedup();
            if quantities.len() > group.len() {
                continue;
            }
            let mut rows: Vec<_> =
                group.iter().rev().map(|&index| self.pending.remove(index)).collect();
            let equations: Vec<_> = rows.iter().filter_map(|row| row.value.clone()).collect();
            for mut row in self.checks.clone() {
                self.reduce(context, &mut row)?;
                let own = row.value.as_ref().map(quantities_of).unwrap_or_default();
                if !own.is_empty() && own.iter().all(|quantity| quantities.contains(quantity)) {
                    rows.push(row);
                }
            }
            let support = self.joint_support(rows.iter());
            let solutions = enclosed_solutions(context, &rows, &quantities)?;
            if solutions.is_empty() {
                self.checks.push(Row { value: None, signs: Signs::ZERO, support });
                return Ok(true);
            }
            let solution = &solutions[context.choose(&equations[0], solutions.len())];
            for (quantity, value) in quantities.iter().zip(solution) {
                self.assign(context, unknowns, *quantity, value.clone(), Support::clone(&support))?;
            }
            for equation in equations {
                context.add_fact(&defined(self.substituted(&equation, &mut Default::default()))?);
            }
            return Ok(true);
        }
        Ok(false)
    }
}

/// All the solutions of some relations.
pub(super) struct Enclosed {
    quantities: Vec<Quantity>,
    relations: Vec<(Value, Signs)>,
    solutions: Vec<Vec<Value>>,
}

struct Unknown<'a> {
    context: &'a Context<'a>,
    quantities: &'a [Quantity],
}

impl Leaves for Unknown<'_> {
    fn variable(&mut self, graph: &mut Graph, symbol: Symbol) -> Solved<Term> {
        let place =
            self.quantities.iter().position(|&quantity| Symbol::Current(quantity) == symbol);
        Ok(graph.add(Node::Variable(place.ok_or(Cause::Unsolved)? as u32)))
    }

    fn fixed(&mut self, graph: &mut Graph, value: &Value) -> Solved<Term> {
        Ok(graph.add(Node::Constant(self.context.form(value)?.range())))
    }
}

fn comparison(signs: Signs) -> Option<Comparison> {
    use Comparison::*;
    [Less, LessOrEqual, Equal, NotEqual, GreaterOrEqual, Greater]
        .into_iter()
        .find(|&own| Signs::from(own) == signs)
}

fn enclosed_solutions(
    context: &Context,
    rows: &[Row],
    quantities: &[Quantity],
) -> Solved<Vec<Vec<Value>>> {
    let relations: Vec<_> =
        rows.iter().filter_map(|row| Some((row.value.clone()?, row.signs))).collect();
    context.hand_over(Cause::Unsolved)?;
    // Further inequalities are checked later. Until then each solution must keep its number,
    // since a guard may have fired on it.
    let serves = |known: &&Enclosed| {
        let mut further = relations.iter().filter(|relation| !known.relations.contains(relation));
        known.quantities == quantities
            && known.relations.iter().all(|relation| relations.contains(relation))
            && further.all(|(_, signs)| *signs != Signs::ZERO)
    };
    if let Some(known) = context.systems.borrow().iter().rfind(serves) {
        return Ok(known.solutions.clone());
    }
    let mut lowering = Lowering::new(Unknown { context, quantities });
    let mut conditions = Vec::new();
    for row in rows {
        let term = lowering.term(&defined(row.value.clone())?)?;
        conditions
            .extend(comparison(row.signs).map(|comparison| narrow::Condition { term, comparison }));
    }
    let system = narrow::System { graph: lowering.graph, variables: quantities.len(), conditions };
    let settings = narrow::Settings {
        max_boxes: 20_000,
        cancelled: context.settings.cancelled,
        ..Default::default()
    };
    let found = narrow::solve(&system, &vec![Interval::ENTIRE; quantities.len()], &settings);
    context.check_cancelled()?;
    context.settings.meter.count(WORK_OF_BOX * found.examined as u64);
    if !found.complete || found.boxes.iter().any(|solution| solution.kind != narrow::Kind::Unique) {
        let reason = Cause::Unsolved.about(quantities[0]);
        // The range of a parameter alone can use up the boxes.
        let is_wide = relations.iter().any(|own| own.0.has(Kinds::PARAMETER | Kinds::ENCLOSED));
        return Err(match found.complete || is_wide {
            true => context.ambiguous(reason, &Value::ZERO),
            false => reason.into(),
        });
    }
    let named = |solution: &narrow::SolutionBox| {
        solution.values.iter().map(|range| context.enclose(Form::constant(*range))).collect()
    };
    let solutions: Vec<Vec<_>> = found.boxes.iter().map(named).collect();
    let known =
        Enclosed { quantities: quantities.to_vec(), relations, solutions: solutions.clone() };
    context.systems.borrow_mut().push(known);
    Ok(solutions)
}
