//! Matrices of balls: sparse ones for fields, and dense ones for sets of solutions.

use ndarray::{Array2, Zip};

use super::{Ball, TINY, above};

/// The entries of each row that are not zero, with their columns.
#[derive(Clone, Debug, Default)]
pub struct Sparse {
    pub rows: Vec<Vec<(usize, Ball)>>,
}

/// The matrices within `rad` of `mid`, entry by entry.
#[derive(Clone, Debug)]
pub struct Dense {
    pub mid: Array2<f64>,
    pub rad: Array2<f64>,
}

/// Bounds the relative error of a sum of `count` products in any order, fused or not.
pub fn sum_error(count: usize) -> f64 {
    (count + 2) as f64 * (f64::EPSILON / 2.0) * 1.001
}

impl Sparse {
    /// An enclosure of `factor·self·other`.
    pub fn times(&self, other: &Dense, factor: Ball) -> Dense {
        let mut product = Dense::zeros(self.rows.len(), other.mid.ncols());
        for (i, row) in self.rows.iter().enumerate() {
            let (mid, rad) = product.row_mut(i);
            let error = sum_error(row.len());
            for &(j, entry) in row {
                let entry = entry * factor;
                let (a, size) = (entry.mid(), entry.mid().abs());
                let (by_mid, by_rad) = (size.mul_add(error, entry.rad()), size + entry.rad());
                let (other_mid, other_rad) = other.row(j);
                for ((mid, rad), (x, r)) in
                    mid.iter_mut().zip(rad.iter_mut()).zip(other_mid.iter().zip(other_rad))
                {
                    *mid = a.mul_add(*x, *mid);
                    *rad = by_mid.mul_add(x.abs(), by_rad.mul_add(*r, *rad));
                }
            }
            if !row.is_empty() {
                rad.iter_mut().for_each(|rad| *rad = above(*rad, 2 * row.len() + 2));
            }
        }
        product
    }

    /// An upper bound on row `i` of `|self|·sizes`.
    pub fn bound(&self, i: usize, sizes: &[f64]) -> f64 {
        let row = &self.rows[i];
        let size = |entry: Ball| entry.mid().abs() + entry.rad();
        above(
            row.iter().fold(0.0, |sum, &(j, own)| size(own).mul_add(sizes[j], sum)),
            row.len() + 1,
        )
    }

    /// Raises `sizes` to some `z ≥ sizes + step·|self|·z` in strict inequality, or to infinity.
    ///
    /// Then `Σ (step·|self|)ᵏ·sizes ≤ z`. So `z` also bounds `e^(self·s)·x` for `|x| ≤ sizes` and `|s| ≤ step`.
    pub fn majorise(&self, sizes: &mut [f64], step: f64) {
        let (least, count) = (sizes.to_vec(), sizes.len());
        for round in 0..count + 60 {
            let mut is_settled = true;
            // Sweeps in alternate directions cross a chain of states in two rounds.
            for i in (0..count).map(|i| if round % 2 == 0 { i } else { count - 1 - i }) {
                let needed = above(step.mul_add(self.bound(i, sizes), least[i]), 1);
                if needed.is_nan() || needed > sizes[i] {
                    (sizes[i], is_settled) = (1.01 * needed + TINY, false);
                }
            }
            if is_settled {
                return;
            }
        }
        sizes.fill(f64::INFINITY);
    }

    /// An estimate of the spectral radius of `|self|`, which does not mind the states' units.
    pub fn rate(&self) -> f64 {
        const ROUNDS: usize = 12;
        let (mut sizes, mut growth) = (vec![1.0; self.rows.len()], 0.0);
        for round in 0..2 * ROUNDS {
            let size = |row: &Vec<(usize, Ball)>| {
                row.iter().map(|&(j, entry)| entry.mag() * sizes[j]).sum::<f64>()
            };
            let next: Vec<f64> = self.rows.iter().map(size).collect();
            let largest = next.iter().copied().fold(0.0, f64::max);
            if largest == 0.0 || largest == f64::INFINITY {
                return largest;
            }
            growth += if round >= ROUNDS { largest.ln() } else { 0.0 };
            sizes = next.iter().map(|size| size / largest).collect();
        }
        (growth / ROUNDS as f64).exp()
    }

    /// An enclosure of `e^(self·time)·start`, by Taylor's series. The time should be short.
    pub fn flow(&self, start: &Dense, time: f64) -> Dense {
        const MOST_TERMS: usize = 24;
        if time == 0.0 {
            return start.clone();
        }
        let (mut sum, mut term, mut order) = (start.clone(), start.clone(), 0);
        loop {
            order += 1;
            term = self.times(&term, super::Number::over(&Ball::exact(time), order));
            if order == MOST_TERMS || order % 4 == 0 && term.is_lost_in(&sum) {
                break;
            }
            sum.add(&term);
        }
        // The terms from this one on are at most (time·|self|/order)ᵏ times it.
        for (column, mut radii) in sum.rad.columns_mut().into_iter().enumerate() {
            let mut sizes = term.sizes(column);
            self.majorise(&mut sizes, above(time.abs() / order as f64, 1));
            radii.iter_mut().zip(sizes).for_each(|(rad, size)| *rad = above(*rad + size, 1));
        }
        sum
    }
}

impl Dense {
    pub fn zeros(rows: usize, columns: usize) -> Dense {
        Dense { mid: Array2::zeros((rows, columns)), rad: Array2::zeros((rows, columns)) }
    }

    pub fn identity(size: usize) -> Dense {
        Dense { mid: Array2::eye(size), rad: Array2::zeros((size, size)) }
    }

    pub fn get(&self, row: usize, column: usize) -> Ball {
        Ball::new(self.mid[[row, column]], self.rad[[row, column]])
    }

    pub fn set(&mut self, row: usize, column: usize, ball: Ball) {
        (self.mid[[row, column]], self.rad[[row, column]]) = (ball.mid(), ball.rad());
    }

    /// Upper bounds on the entries of a column.
    pub fn sizes(&self, column: usize) -> Vec<f64> {
        (0..self.mid.nrows()).map(|row| self.get(row, column).mag()).collect()
    }

    pub fn times(&self, other: &Dense) -> Dense {
        let count = self.mid.ncols();
        let error = sum_error(count);
        let both = || Zip::from(&other.mid).and(&other.rad);
        let slack = both().map_collect(|mid, rad| above(mid.abs().mul_add(error, *rad), 1));
        let sizes = both().map_collect(|mid, rad| mid.abs() + rad);
        let rad = self.mid.mapv(f64::abs).dot(&slack) + self.rad.dot(&sizes);
        let standard = |matrix: Array2<f64>| match matrix.is_standard_layout() {
            true => matrix,
            false => matrix.as_standard_layout().into_owned(),
        };
        Dense {
            mid: standard(self.mid.dot(&other.mid)),
            rad: standard(rad.mapv_into(|rad| above(rad, count + 3))),
        }
    }

    fn add(&mut self, other: &Dense) {
        Zip::from(&mut self.mid).and(&mut self.rad).and(&other.mid).and(&other.rad).for_each(
            |mid, rad, other_mid, other_rad| {
                let sum = Ball::new(*mid, *rad) + Ball::new(*other_mid, *other_rad);
                (*mid, *rad) = (sum.mid(), sum.rad());
            },
        );
    }

    fn is_lost_in(&self, sum: &Dense) -> bool {
        Zip::from(&self.mid).and(&sum.rad).all(|term, rad| term.abs() <= *rad)
    }

    fn row(&self, i: usize) -> (&[f64], &[f64]) {
        let [mid, rad] = [&self.mid, &self.rad].map(|own| own.row(i).to_slice());
        mid.zip(rad).expect("matrices are stored by rows")
    }

    fn row_mut(&mut self, i: usize) -> (&mut [f64], &mut [f64]) {
        let [mid, rad] = [&mut self.mid, &mut self.rad].map(|own| own.row_mut(i).into_slice());
        mid.zip(rad).expect("matrices are stored by rows")
    }
}
