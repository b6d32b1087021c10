//! Which parameter to bisect. Nothing here bears on soundness.

use super::Context;
use crate::enclose::form::Form;

/// A parameter that explains less than this share of what the first explains is left whole.
const NEGLIGIBLE: f64 = 0.02;

impl Context<'_> {
    /// The parameters whose bisection may settle a doubt, the most promising first.
    ///
    /// A doubtful form is as wide as its dependence on each parameter, plus its error. The error
    /// is put down to the parameters in proportion to the curvature that they give the states.
    pub(super) fn parameters_to_bisect(
        &self,
        doubtful: &[Form],
        states: &[Form],
        has_inputs: bool,
    ) -> Vec<usize> {
        let (enclosures, hull) = (self.enclosures.borrow(), self.region.hull());
        let is_range = |&index: &usize| hull[index].wid() > 16.0 * f64::EPSILON * hull[index].mig();
        let parameters: Vec<_> = enclosures.parameters().filter(is_range).collect();
        let forms = || states.iter().chain(doubtful).chain(enclosures.forms());
        let radius = |form: &Form| form.radius().max(f64::MIN_POSITIVE);
        let shares = |measure: fn(&Form, u32) -> f64| {
            let total = |index| forms().map(|form| measure(form, index) / radius(form)).sum();
            let totals: Vec<f64> = parameters.iter().map(|&index| total(index as u32)).collect();
            let sum: f64 = totals.iter().sum();
            totals.into_iter().map(move |own| if sum > 0.0 { own / sum } else { 0.0 })
        };
        let blames = shares(Form::curvature).zip(shares(Form::sensitivity)).map(|own| match own {
            // It acts through a bound or a box, where no form shows by how much.
            (_, 0.0) => 1.0 / parameters.len() as f64,
            // The width that inputs cause is real.
            _ if has_inputs => 0.1 * own.0,
            (curved, linear) => 0.9 * curved + 0.1 * linear,
        });
        let score = |(&index, blame): (&usize, f64)| {
            let of = |form: &Form| {
                (form.sensitivity(index as u32) + blame * form.error()) / radius(form)
            };
            let score = doubtful.iter().map(of).filter(|own| own.is_finite()).reduce(f64::max);
            // Of equals, the coarsest goes first.
            let coarseness = self.region.coarseness(index, 1).min(1e4);
            (index, score.filter(|own| *own > 0.0).unwrap_or(blame) * (1.0 + 1e-6 * coarseness))
        };
        let mut scores: Vec<_> = parameters.iter().zip(blames).map(score).collect();
        scores.sort_by(|a, b| b.1.total_cmp(&a.1));
        let least = NEGLIGIBLE * scores.first().map_or(0.0, |best| best.1.max(NEGLIGIBLE));
        scores.into_iter().take_while(|(_, score)| *score >= least).map(|own| own.0).collect()
    }
}
