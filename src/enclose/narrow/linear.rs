//! Mean-value forms of rules, and the interval Newton operators built on them.

use inari::Interval;

use super::boxes::{ONE, ZERO, between, centre, meet, point, widen};
use super::problem::Rule;
use super::reverse;
use crate::limits::MOST_MATRIX_ENTRIES;

/// `term(x) ∈ at_centre + Σ slope·(x - centre)` all over a box.
pub struct Row<'a> {
    pub rule: &'a Rule,
    pub at_centre: Interval,
    /// By variable. Those that the box fixes to a point are left out.
    pub slopes: Vec<(usize, Interval)>,
}

impl Row<'_> {
    pub fn is_bounded(&self) -> bool {
        self.at_centre.is_common_interval()
            && self.slopes.iter().all(|(_, slope)| slope.is_common_interval())
    }
}

/// The rules that are continuous on a box, expanded about its centre.
pub struct Linearisation<'a> {
    centre: Vec<Interval>,
    /// The variables that are not fixed to a point.
    pub free: Vec<usize>,
    pub rows: Vec<Row<'a>>,
}

/// A combination of equations that is nearly solved for one variable:
/// `0 ∈ residual + Σ coefficient·(x - centre)`, with a coefficient for each free variable.
pub struct Combination {
    /// The place of that variable among the free ones.
    pub pivot: usize,
    residual: Interval,
    coefficients: Vec<Interval>,
}

impl Combination {
    /// The pivot's row of `I - CJ`.
    fn defects(&self) -> impl Iterator<Item = Interval> {
        let identity = |place| if place == self.pivot { ONE } else { ZERO };
        self.coefficients.iter().enumerate().map(move |(place, &entry)| identity(place) - entry)
    }
}

impl<'a> Linearisation<'a> {
    pub fn new(rules: &[&'a Rule], values: &[Interval]) -> Self {
        let centre: Vec<_> = values.iter().map(|&x| point(centre(x))).collect();
        let is_free = |variable: usize| !values[variable].is_singleton();
        let mut slots = Vec::new();
        let row = |&rule: &&'a Rule| {
            rule.tape.evaluate(values, &mut slots);
            let slopes = rule.tape.variables().iter().copied().zip(rule.tape.gradient(&slots)?);
            let slopes = slopes.filter(|&(variable, _)| is_free(variable)).collect();
            Some(Row { rule, at_centre: rule.tape.evaluate(&centre, &mut slots), slopes })
        };
        let rows = rules.iter().filter_map(row).collect();
        Self { centre, free: (0..values.len()).filter(|&index| is_free(index)).collect(), rows }
    }

    /// Narrows by each mean-value form on its own. `None`: empty.
    pub fn narrow_by_rows(&self, values: &mut [Interval]) -> Option<()> {
        for row in &self.rows {
            let share =
                |&(index, slope): &(usize, Interval)| slope * (values[index] - self.centre[index]);
            let shares: Vec<_> = row.slopes.iter().map(share).collect();
            let mut later = vec![ZERO; shares.len() + 1];
            for place in (0..shares.len()).rev() {
                later[place] = later[place + 1] + shares[place];
            }
            if row.rule.rejects(row.at_centre + later[0]) {
                return None;
            }
            let mut rest = row.rule.target() - row.at_centre;
            for (place, &(index, slope)) in row.slopes.iter().enumerate() {
                self.restrict(values, index, slope, rest - later[place + 1])?;
                rest -= shares[place];
            }
        }
        Some(())
    }

    /// Imposes `slope·(x - centre) ∈ allowed` on one variable.
    fn restrict(
        &self,
        values: &mut [Interval],
        index: usize,
        slope: Interval,
        allowed: Interval,
    ) -> Option<()> {
        let offset = reverse::multiply(allowed, slope, values[index] - self.centre[index]);
        values[index] = meet(values[index], self.centre[index] + offset)?;
        Some(())
    }

    /// Multiplies the equations by an approximate inverse of their best square block.
    pub fn precondition(&self) -> Vec<Combination> {
        let usable = |row: &&Row| row.rule.is_equation() && row.is_bounded();
        let rows: Vec<&Row> = self.rows.iter().filter(usable).collect();
        if rows.len() * (rows.len() + self.free.len()) > MOST_MATRIX_ENTRIES {
            return Vec::new();
        }
        let mut places = vec![0; self.centre.len()];
        self.free.iter().enumerate().for_each(|(place, &index)| places[index] = place);
        let columns = self.free.len();
        // A float sum of m products errs by at most γ·Σ|products|, plus what underflows.
        let gamma = (rows.len() + 4) as f64 * f64::EPSILON;
        let entry = |&(index, slope): &(usize, Interval)| {
            (places[index], slope.mid(), slope.rad() + gamma * slope.mag())
        };
        let entries: Vec<Vec<_>> =
            rows.iter().map(|row| row.slopes.iter().map(entry).collect()).collect();
        let combine = |(pivot, weights): (usize, Vec<f64>)| {
            let (mut middles, mut radii) = (vec![0.0; columns], vec![0.0; columns]);
            let (mut residual, mut underflow) = (ZERO, f64::MIN_POSITIVE);
            for ((row, entries), &weight) in rows.iter().zip(&entries).zip(&weights) {
                if weight != 0.0 {
                    residual += point(weight) * row.at_centre;
                    underflow += weight.abs() * f64::MIN_POSITIVE;
                    for &(place, middle, radius) in entries {
                        middles[place] += weight * middle;
                        radii[place] += weight.abs() * radius;
                    }
                }
            }
            let enclose = |(&middle, &radius): (&f64, &f64)| {
                let radius = radius * (1.0 + 2.0 * gamma) + underflow;
                between((middle - radius).next_down(), (middle + radius).next_up())
            };
            let coefficients = middles.iter().zip(&radii).map(enclose).collect();
            Combination { pivot, residual, coefficients }
        };
        eliminate(&entries, columns).into_iter().map(combine).collect()
    }

    /// One Hansen–Sengupta step. `None`: empty. `Some(true)`: the Jacobian looks regular.
    pub fn newton(&self, values: &mut [Interval]) -> Option<bool> {
        let combinations = self.precondition();
        let is_square = combinations.len() == self.free.len();
        let row_sum = |row: &Combination| row.defects().fold(ZERO, |sum, entry| sum + entry.abs());
        let defect = combinations.iter().map(|row| row_sum(row).sup()).fold(0.0, f64::max);
        let mut regular = is_square && defect < 1.0;
        if regular {
            // ‖x - c‖ ≤ ‖C f(c)‖ / (1 - ‖I - CJ‖), which also bounds an unbounded box.
            let residual = combinations.iter().map(|row| row.residual.mag()).fold(0.0, f64::max);
            let reach = (point(residual) / (ONE - point(defect))).sup();
            for &index in &self.free {
                values[index] = meet(values[index], widen(self.centre[index], reach))?;
            }
        }
        let mut offsets: Vec<_> = self.offsets(values).collect();
        // In a badly scaled system only the norm that is weighted by the widths is small.
        regular |= is_square
            && combinations.iter().all(|row| {
                let shares = row.defects().zip(&offsets).map(|(entry, d)| entry.mag() * d.mag());
                shares.sum::<f64>() < offsets[row.pivot].mag()
            });
        for row in &combinations {
            let others = (0..offsets.len()).filter(|&place| place != row.pivot);
            let sum = others.fold(row.residual, |sum, j| sum + row.coefficients[j] * offsets[j]);
            let index = self.free[row.pivot];
            self.restrict(values, index, row.coefficients[row.pivot], -sum)?;
            offsets[row.pivot] = values[index] - self.centre[index];
        }
        Some(regular)
    }

    /// `c - C f(c) + (I - CJ)(x - c)`, if there is an equation to solve for each free variable.
    ///
    /// Every root in the box lies in it. If it is interior to the box, the equations that `C`
    /// uses have exactly one root there.
    pub fn krawczyk(&self, values: &[Interval]) -> Option<Vec<Interval>> {
        let combinations = self.precondition();
        if combinations.len() < self.free.len() {
            return None;
        }
        let offsets: Vec<_> = self.offsets(values).collect();
        let mut image = values.to_vec();
        for row in &combinations {
            let shares = row.defects().zip(&offsets);
            let step = shares.fold(-row.residual, |sum, (entry, &offset)| sum + entry * offset);
            image[self.free[row.pivot]] = self.centre[self.free[row.pivot]] + step;
        }
        Some(image)
    }

    fn offsets(&self, values: &[Interval]) -> impl Iterator<Item = Interval> {
        self.free.iter().map(|&index| values[index] - self.centre[index])
    }
}

/// Gauss–Jordan elimination with complete pivoting, on sparse rows of `(column, middle, _)`.
///
/// Gives each pivot column with the weights of the rows that isolate it. Only pivot rows get weight.
fn eliminate(rows: &[Vec<(usize, f64, f64)>], columns: usize) -> Vec<(usize, Vec<f64>)> {
    let augment = |(index, entries): (usize, &Vec<(usize, f64, f64)>)| {
        let size = entries.iter().map(|entry| entry.1.abs() + entry.2).fold(1e-300, f64::max);
        // A power of two scales without rounding.
        let scale = (-size.log2().floor()).exp2();
        let mut row = vec![0.0; columns + rows.len()];
        entries.iter().for_each(|&(column, middle, _)| row[column] = middle * scale);
        row[columns + index] = scale;
        row
    };
    let mut waiting: Vec<Vec<f64>> = rows.iter().enumerate().map(augment).collect();
    let mut done: Vec<(usize, Vec<f64>)> = Vec::new();
    loop {
        let mut best = (0, 0, 0.0);
        for (index, row) in waiting.iter().enumerate() {
            for (column, entry) in row[..columns].iter().enumerate() {
                if entry.abs() > best.2 {
                    best = (index, column, entry.abs());
                }
            }
        }
        let (index, column, size) = best;
        if !(1e-100..1e100).contains(&size) {
            return done
                .into_iter()
                .map(|(column, row)| (column, row[columns..].to_vec()))
                .collect();
        }
        let mut pivot_row = waiting.swap_remove(index);
        let pivot = pivot_row[column];
        pivot_row.iter_mut().for_each(|entry| *entry /= pivot);
        for row in waiting.iter_mut().chain(done.iter_mut().map(|(_, row)| row)) {
            let factor = row[column];
            if factor != 0.0 {
                row.iter_mut().zip(&pivot_row).for_each(|(entry, by)| *entry -= factor * by);
            }
        }
        done.push((column, pivot_row));
    }
}
