//! A linear relaxation of the rules, with the bounds of a float LP made rigorous.
//!
//! After Neumaier and Shcherbina: the LP only proposes multipliers `y ≥ 0`. Whatever they are,
//! `Σ y·(a·x - b) ≤ 0` holds at every solution, and that is evaluated in interval arithmetic.

use inari::Interval;
use microlp::{ComparisonOp, OptimizationDirection};

use super::boxes::{ONE, ZERO, between, meet, point};
use super::linear::Linearisation;
use super::problem::Rule;

/// Keeps the dual bounded when the relaxation is infeasible.
const MAX_MULTIPLIER: f64 = 1e4;

/// `constant + Σ coefficient·u ≤ 0`, where `x = low + width·u` and `0 ≤ u ≤ 1`.
struct Cut {
    constant: Interval,
    coefficients: Vec<(usize, Interval)>,
}

/// Narrows a bounded box to the hull of its relaxation. `None`: empty.
pub fn narrow(rules: &[&Rule], values: &mut [Interval]) -> Option<()> {
    let linearisation = Linearisation::new(rules, values);
    let free = &linearisation.free;
    if free.iter().any(|&index| !values[index].wid().is_finite()) {
        return Some(());
    }
    let cuts = cuts(&linearisation, values);
    if cuts.len() < 2 {
        return Some(());
    }
    let mut objective = vec![0.0; values.len()];
    if lower_bound(&cuts, &objective) > 0.0 {
        return None;
    }
    for &index in free {
        let [low, negated_high] = [1.0, -1.0].map(|direction| {
            objective[index] = direction;
            lower_bound(&cuts, &objective)
        });
        objective[index] = 0.0;
        if low > -negated_high {
            return None;
        }
        let x = values[index];
        values[index] = meet(x, point(x.inf()) + width(x) * between(low, -negated_high))?;
    }
    Some(())
}

fn width(x: Interval) -> Interval {
    point(x.sup()) - point(x.inf())
}

/// Expands each rule about two opposite corners, where every offset has a known sign.
fn cuts(linearisation: &Linearisation, values: &[Interval]) -> Vec<Cut> {
    let mut cuts = Vec::new();
    let mut slots = Vec::new();
    for upper in [false, true] {
        let end = |x: &Interval| point(if upper { x.sup() } else { x.inf() });
        let corner: Vec<_> = values.iter().map(end).collect();
        for row in linearisation.rows.iter().filter(|row| row.is_bounded()) {
            let at_corner = row.rule.tape.evaluate(&corner, &mut slots);
            let target = row.rule.target();
            let sides = [(ONE, target.sup() == 0.0), (-ONE, target.inf() == 0.0)];
            for (sign, _) in sides.into_iter().filter(|side| side.1) {
                let mut constant = point((sign * at_corner).inf());
                let mut coefficients = Vec::new();
                for &(index, slope) in &row.slopes {
                    let least = if upper { (sign * slope).sup() } else { (sign * slope).inf() };
                    let coefficient = point(least) * width(values[index]);
                    if upper {
                        constant -= coefficient;
                    }
                    coefficients.push((index, coefficient));
                }
                cuts.extend(Cut { constant, coefficients }.normalised());
            }
        }
    }
    cuts
}

impl Cut {
    /// Scaled for the LP, unless it says nothing about the box or is out of range.
    fn normalised(mut self) -> Option<Self> {
        let size = self.coefficients.iter().map(|entry| entry.1.mag()).fold(0.0, f64::max);
        if !(1e-150..1e150).contains(&size) {
            return None;
        }
        let scale = point((-size.log2().floor()).exp2());
        self.constant *= scale;
        self.coefficients.iter_mut().for_each(|entry| entry.1 *= scale);
        let rise: f64 = self.coefficients.iter().map(|entry| entry.1.sup().max(0.0)).sum();
        (self.constant.mag() < 1e6 && self.constant.sup() + rise > 0.0).then_some(self)
    }
}

/// A proved lower bound of `objective·u` over the solutions.
fn lower_bound(cuts: &[Cut], objective: &[f64]) -> f64 {
    let mut constant = ZERO;
    let mut reduced: Vec<_> = objective.iter().map(|&cost| point(cost)).collect();
    for (cut, multiplier) in cuts.iter().zip(multipliers(cuts, objective).unwrap_or_default()) {
        if multiplier > 0.0 {
            constant += point(multiplier) * cut.constant;
            for &(index, coefficient) in &cut.coefficients {
                reduced[index] += point(multiplier) * coefficient;
            }
        }
    }
    reduced.iter().fold(constant, |sum, &cost| sum + cost * between(0.0, 1.0)).inf()
}

/// Solves the dual. With no objective the multipliers sum to one, and seek a contradiction.
fn multipliers(cuts: &[Cut], objective: &[f64]) -> Option<Vec<f64>> {
    let mut dual = microlp::Problem::new(OptimizationDirection::Maximize);
    let mut columns = vec![Vec::new(); objective.len()];
    let mut multipliers = Vec::new();
    for cut in cuts {
        let multiplier = dual.add_var(cut.constant.mid(), (0.0, MAX_MULTIPLIER));
        for &(index, coefficient) in cut.coefficients.iter().filter(|entry| entry.1.mag() > 1e-9) {
            columns[index].push((multiplier, coefficient.mid()));
        }
        multipliers.push(multiplier);
    }
    for (mut column, &cost) in columns.into_iter().zip(objective) {
        if !column.is_empty() {
            column.push((dual.add_var(-1.0, (0.0, f64::INFINITY)), 1.0));
            dual.add_constraint(column, ComparisonOp::Ge, -cost);
        }
    }
    if objective.iter().all(|&cost| cost == 0.0) {
        dual.add_constraint(multipliers.iter().map(|&y| (y, 1.0)), ComparisonOp::Eq, 1.0);
    }
    let solution = dual.solve().ok()?.into_solution().ok()?;
    Some(multipliers.iter().map(|&y| solution.var_value(y)).collect())
}
