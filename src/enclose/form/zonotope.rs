//! Sums of line segments, and how to make do with fewer of them.

use crate::enclose::taylor::above;

/// The points `Σ column·e`, with each `e` in `[-1, 1]`.
#[derive(Clone, Debug, Default)]
pub struct Zonotope {
    rows: usize,
    entries: Vec<f64>,
}

impl Zonotope {
    pub fn new(rows: usize) -> Zonotope {
        Zonotope { rows, entries: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.entries.len() / self.rows.max(1)
    }

    pub fn columns(&self) -> std::slice::ChunksExact<'_, f64> {
        self.entries.chunks_exact(self.rows.max(1))
    }

    pub fn columns_mut(&mut self) -> std::slice::ChunksExactMut<'_, f64> {
        self.entries.chunks_exact_mut(self.rows.max(1))
    }

    /// Appends a column of zeros, to be filled in.
    pub fn push(&mut self) -> &mut [f64] {
        let start = self.entries.len();
        self.entries.resize(start + self.rows, 0.0);
        &mut self.entries[start..]
    }

    /// Keeps the `keep` longest columns, and encloses the others in a box whose axes follow them.
    /// The old set lies within `slack`, which this adds to, of the new one.
    ///
    /// Returns the old places of the kept columns, which now come first, in their old order.
    pub fn reduce(&mut self, keep: usize, slack: &mut [f64]) -> Vec<usize> {
        let lengths: Vec<f64> = self.columns().map(length).collect();
        let mut kept: Vec<usize> = (0..self.count()).collect();
        kept.sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
        let column = |place: &usize| &self.entries[place * self.rows..][..self.rows];
        let merged: Vec<&[f64]> = kept.split_off(keep.min(kept.len())).iter().map(column).collect();
        kept.sort_unstable();
        let mut entries: Vec<f64> = kept.iter().flat_map(column).copied().collect();
        entries.extend(enclosing_box(&merged, slack));
        self.entries = entries;
        kept
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (x, y)| x.mul_add(*y, sum))
}

/// The Euclidean length, safe from underflow.
fn length(column: &[f64]) -> f64 {
    let largest = column.iter().fold(f64::MIN_POSITIVE, |largest, x| x.abs().max(largest));
    let inverse = 1.0 / largest;
    largest * column.iter().map(|x| (x * inverse).powi(2)).sum::<f64>().sqrt()
}

/// Gram–Schmidt with pivoting, which writes each column as `Σ share·axis + residual`.
///
/// That identity is checked with rounding errors, so nothing rests on the axes being orthogonal.
fn enclosing_box(columns: &[&[f64]], slack: &mut [f64]) -> Vec<f64> {
    let rows = slack.len();
    let mut residuals = columns.concat();
    let mut rounding = vec![0.0; rows];
    let mut edges = Vec::with_capacity(rows * rows);
    for _ in 0..rows.min(columns.len()) {
        let lengths = residuals.chunks_exact(rows).map(|column| (length(column), column));
        let Some((longest, pivot)) = lengths.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        if longest < 1e-290 {
            break;
        }
        let axis: Vec<f64> = pivot.iter().map(|x| x / longest).collect();
        let mut extent = 0.0;
        for residual in residuals.chunks_exact_mut(rows) {
            let share = dot(&axis, residual);
            extent += share.abs();
            for row in 0..rows {
                residual[row] = (-share).mul_add(axis[row], residual[row]);
                rounding[row] += residual[row].abs();
            }
        }
        let extent = above(extent, columns.len());
        for row in 0..rows {
            edges.push(axis[row] * extent);
            rounding[row] += (axis[row] * extent).abs();
        }
    }
    for row in 0..rows {
        let left: f64 = residuals.chunks_exact(rows).map(|column| column[row].abs()).sum();
        let total = slack[row] + left + rounding[row] * f64::EPSILON;
        slack[row] = above(total, (rows + 1) * (columns.len() + 1) + 3);
    }
    edges
}
