//! Sums of line segments, and how to make do with fewer of them.

use crate::enclose::taylor::above;

/// Columns shorter than this have no usable direction.
const NEGLIGIBLE: f64 = 1e-280;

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

    /// Encloses the set in one with at most `directions + rows` columns, widened by `slack`, which
    /// this adds to.
    ///
    /// The columns that stand out most keep their directions and absorb the parts of their
    /// neighbours along them. What is left goes into a box, by Gram–Schmidt with pivoting. So a short column costs
    /// about its own length, and never makes a long one wrap.
    pub fn reduce(&mut self, directions: usize, slack: &mut [f64]) {
        let (rows, count) = (self.rows, self.count());
        let (axes, nearest) = self.outstanding_directions(directions);
        let mut parts =
            Parts { rows, residuals: std::mem::take(&mut self.entries), rounding: vec![0.0; rows] };
        for (index, axis) in axes.chunks_exact(rows).enumerate() {
            parts.extract(axis, |column| nearest[column] == index, &mut self.entries);
        }
        for _ in 0..rows {
            let lengths = parts.residuals.chunks_exact(rows).map(|column| (length(column), column));
            let longest = lengths.max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((length, pivot)) = longest.filter(|longest| longest.0 > NEGLIGIBLE) else {
                break;
            };
            let axis: Vec<f64> = pivot.iter().map(|x| x / length).collect();
            parts.extract(&axis, |_| true, &mut self.entries);
        }
        for (row, slack) in slack.iter_mut().enumerate() {
            let left: f64 =
                parts.residuals.chunks_exact(rows).map(|column| column[row].abs()).sum();
            let total = *slack + left + parts.rounding[row] * f64::EPSILON;
            *slack = above(total, (directions + rows + 1) * (count + 1) + 3);
        }
    }

    /// [`Self::reduce`] for a set whose shape matters, and so only once it has very many columns.
    pub fn keep_shape(&mut self, slack: &mut [f64]) {
        if self.count() > Self::most_columns(self.rows) {
            self.reduce(Self::most_columns(self.rows) / 2, slack);
        }
    }

    /// How many columns [`Self::keep_shape`] allows.
    pub fn most_columns(rows: usize) -> usize {
        (160 * rows).min(4096).max(4 * rows)
    }

    /// Unit vectors along columns, each time the one that is furthest from the lines so far, and
    /// for each column the nearest of those lines.
    fn outstanding_directions(&self, most: usize) -> (Vec<f64>, Vec<usize>) {
        let lengths: Vec<f64> = self.columns().map(length).collect();
        let mut units = self.entries.clone();
        for (unit, length) in units.chunks_exact_mut(self.rows).zip(&lengths) {
            unit.iter_mut().for_each(|x| *x /= length.max(NEGLIGIBLE));
        }
        // The square of the sine to the nearest line, and that line.
        let mut nearest = vec![(1.0_f64, 0); lengths.len()];
        let mut axes = Vec::with_capacity(most * self.rows);
        for index in 0..most {
            let distances =
                nearest.iter().zip(&lengths).map(|(near, length)| near.0.sqrt() * length);
            let furthest = distances.enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((column, _)) = furthest.filter(|furthest| furthest.1 > NEGLIGIBLE) else {
                break;
            };
            let axis = &units[column * self.rows..][..self.rows];
            for (near, unit) in nearest.iter_mut().zip(units.chunks_exact(self.rows)) {
                let cosine = dot(axis, unit);
                let sine = unit.iter().zip(axis).map(|(u, a)| (u - cosine * a).powi(2)).sum();
                if sine < near.0 {
                    *near = (sine, index);
                }
            }
            nearest[column] = (0.0, index);
            axes.extend(axis);
        }
        (axes, nearest.iter().map(|near| near.1).collect())
    }
}

/// Columns that are being written as `Σ share·axis + residual`.
///
/// That identity is kept with its rounding errors, so nothing rests on the choice of the axes.
struct Parts {
    rows: usize,
    residuals: Vec<f64>,
    /// The sum of the rounded results in each row.
    rounding: Vec<f64>,
}

impl Parts {
    /// Takes the part along `axis` out of the chosen columns, and appends one column for it all.
    fn extract(&mut self, axis: &[f64], is_chosen: impl Fn(usize) -> bool, output: &mut Vec<f64>) {
        let (mut extent, mut count) = (0.0, 0);
        let columns = self.residuals.chunks_exact_mut(self.rows).enumerate();
        for (_, residual) in columns.filter(|&(column, _)| is_chosen(column)) {
            let share = dot(axis, residual);
            (extent, count) = (extent + share.abs(), count + 1);
            for ((entry, along), rounding) in residual.iter_mut().zip(axis).zip(&mut self.rounding)
            {
                *entry = (-share).mul_add(*along, *entry);
                *rounding += entry.abs();
            }
        }
        let extent = above(extent, count);
        for (along, rounding) in axis.iter().zip(&mut self.rounding) {
            output.push(along * extent);
            *rounding += (along * extent).abs();
        }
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
