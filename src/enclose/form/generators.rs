//! Forms as the rows of a dense matrix, so that many combinations of them are one product.

use ndarray::{Array2, ArrayView1};
use smallvec::SmallVec;

use super::{Form, Symbol};
use crate::enclose::taylor::{Dense, above, sum_error};

/// Forms without centres. Each column is a monomial of the parameters or a noise symbol.
pub struct Generators {
    parameters: SmallVec<[u32; 4]>,
    monomials: usize,
    symbols: Vec<Symbol>,
    weights: Array2<f64>,
    /// For each form, a bound on its size, and its remainder.
    sizes: Vec<(f64, f64)>,
}

impl Generators {
    pub fn of(mut forms: Vec<Form>) -> Generators {
        Form::align(&mut forms.iter_mut().collect::<Vec<_>>());
        let longest = forms.iter().max_by_key(|form| form.terms.len());
        let (parameters, monomials) =
            longest.map(|form| (form.parameters.clone(), form.terms.len())).unwrap_or_default();
        let mut symbols: Vec<Symbol> =
            forms.iter().flat_map(|form| form.noise.iter().map(|own| own.0)).collect();
        symbols.sort_unstable();
        symbols.dedup();
        let mut weights = Array2::zeros((forms.len(), monomials + symbols.len()));
        for (mut row, form) in weights.rows_mut().into_iter().zip(&forms) {
            row.iter_mut().zip(&form.terms).for_each(|(weight, term)| *weight = *term);
            for (symbol, weight) in &form.noise {
                row[monomials + symbols.partition_point(|own| own < symbol)] = *weight;
            }
        }
        let size = |form: &Form| (form.bound().mag(), above(form.remainder + form.centre.abs(), 1));
        Generators {
            parameters,
            monomials,
            symbols,
            weights,
            sizes: forms.iter().map(size).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }

    /// The combination of the forms for each row of `factors`.
    pub fn forms(&self, factors: &Dense) -> Vec<Form> {
        let form = |(row, weights): (usize, ArrayView1<f64>)| {
            let terms: Vec<f64> = weights.iter().take(self.monomials).copied().collect();
            let noise =
                self.symbols.iter().copied().zip(weights.iter().skip(self.monomials).copied());
            Form {
                centre: 0.0,
                parameters: self.parameters.clone(),
                terms,
                noise: noise.filter(|own| own.1 != 0.0).collect(),
                remainder: self.remainder(factors, row),
            }
        };
        factors.mid.dot(&self.weights).rows().into_iter().enumerate().map(form).collect()
    }

    /// A bound on each of those combinations.
    pub fn radii(&self, factors: &Dense) -> Vec<f64> {
        let radius = |(row, weights): (usize, ArrayView1<f64>)| {
            let sum = weights.fold(self.remainder(factors, row), |sum, weight| sum + weight.abs());
            above(sum, weights.len())
        };
        factors.mid.dot(&self.weights).rows().into_iter().enumerate().map(radius).collect()
    }

    /// What a row of the rounded product with the middle of `factors` leaves out.
    fn remainder(&self, factors: &Dense, row: usize) -> f64 {
        let error = sum_error(self.count());
        let part = |(column, &(size, remainder)): (usize, &(f64, f64))| {
            let factor = factors.get(row, column);
            factor.mid().abs() * size.mul_add(error, remainder) + factor.rad() * size
        };
        above(self.sizes.iter().enumerate().map(part).sum(), self.count() + 3)
    }
}
