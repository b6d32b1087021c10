//! Exact linear reasoning on claims, with every atom taken as a free unknown.
//!
//! It settles what rounding cannot: `x < y < x`, `0.1 <= x <= 0.1`, or an equation that is the
//! sum of two others. When its allowance runs out it draws no more conclusions.

use rustc_hash::FxHashSet;

use super::form::{Claim, Form};
use crate::exact::Signs;
use crate::flint::Rational;
use crate::model::Comparison;

/// The rational operations allowed for one list of claims, weighted by their size.
const ALLOWANCE: usize = 50_000;

/// `form ≤ 0`, or `form < 0` if strict.
#[derive(Clone)]
struct Bound {
    form: Form,
    strict: bool,
}

struct Reasoner {
    allowance: usize,
    /// Equations in echelon form: each lacks the first atoms of those before it.
    equations: Vec<Form>,
}

/// The same solutions with no claim that the equations imply. `None` if there are none.
pub fn simplify(claims: &[Claim]) -> Option<Vec<Claim>> {
    let mut seen = FxHashSet::default();
    let mut claims: Vec<_> = claims.iter().filter(|&claim| seen.insert(claim)).cloned().collect();
    claims.sort_by_key(|claim| claim.comparison != Comparison::Equal);
    let mut reasoner = Reasoner { allowance: ALLOWANCE, equations: Vec::new() };
    let (mut kept, mut bounds, mut sources) = (Vec::new(), Vec::new(), Vec::new());
    for claim in claims {
        let reduced = reasoner.reduce(&claim.form);
        if let Some(number) = reduced.as_number() {
            if !Signs::from(claim.comparison).contains(number.sign()) {
                return None;
            }
            // A cancelled atom still confines the solutions to its domain.
            let mut guard = claim.form;
            guard.terms.retain(|_, coefficient| coefficient.is_zero());
            if !guard.terms.is_empty() {
                guard.constant = Rational::ZERO;
                kept.push(Claim { form: guard, comparison: Comparison::LessOrEqual });
            }
            continue;
        }
        let strict = matches!(claim.comparison, Comparison::Less | Comparison::Greater);
        match claim.comparison {
            Comparison::Equal => reasoner.equations.push(reduced),
            Comparison::NotEqual => {}
            Comparison::Less | Comparison::LessOrEqual => {
                bounds.push(Bound { form: reduced, strict })
            }
            _ => bounds.push(Bound { form: reduced.scaled(&(-1).into()), strict }),
        }
        sources.resize(bounds.len(), kept.len());
        kept.push(claim);
    }
    if reasoner.is_contradictory(bounds.clone()) {
        return None;
    }
    let mut has_new_equation = false;
    for place in 0..bounds.len() {
        if !bounds[place].strict && reasoner.allowance > 0 {
            let mut trial = bounds.clone();
            trial[place].strict = true;
            if reasoner.is_contradictory(trial) {
                kept[sources[place]].comparison = Comparison::Equal;
                has_new_equation = true;
            }
        }
    }
    if has_new_equation { simplify(&kept) } else { Some(kept) }
}

impl Reasoner {
    fn spend(&mut self, amount: usize) -> bool {
        self.allowance = self.allowance.saturating_sub(amount);
        self.allowance > 0
    }

    /// Adds the multiple of `other` that cancels the atom. False if the allowance is spent.
    fn cancel(allowance: &mut usize, form: &mut Form, other: &Form, atom: usize) -> bool {
        let factor = -&(&form.terms[&atom] / &other.terms[&atom]);
        let cost = other.terms.len() * (1 + factor.bits() as usize / 32);
        *allowance = allowance.saturating_sub(cost);
        if *allowance > 0 {
            form.add(&factor, other, |_| true);
        }
        *allowance > 0
    }

    /// A form that equals the given one wherever the equations hold.
    fn reduce(&mut self, form: &Form) -> Form {
        let mut form = form.clone();
        form.terms.retain(|_, coefficient| !coefficient.is_zero());
        for equation in &self.equations {
            if let Some(&atom) = equation.terms.keys().next()
                && form.terms.contains_key(&atom)
                && !Self::cancel(&mut self.allowance, &mut form, equation, atom)
            {
                break;
            }
        }
        form
    }

    /// Fourier–Motzkin elimination.
    fn is_contradictory(&mut self, mut bounds: Vec<Bound>) -> bool {
        while self.spend(bounds.len()) {
            let is_false = |bound: &Bound| {
                let sign = bound.form.as_number().map(Rational::sign);
                sign.is_some_and(|sign| sign.is_gt() || sign.is_eq() && bound.strict)
            };
            if bounds.iter().any(is_false) {
                return true;
            }
            bounds.retain(|bound| !bound.form.terms.is_empty());
            let atoms = bounds.iter().filter_map(|bound| bound.form.terms.keys().next_back());
            let Some(&atom) = atoms.max() else { break };
            let mentions = |bound: &mut Bound| bound.form.terms.contains_key(&atom);
            let (lower, upper): (Vec<_>, Vec<_>) = bounds
                .extract_if(.., mentions)
                .partition(|bound| bound.form.terms[&atom].is_negative());
            for (low, high) in
                lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)))
            {
                let mut sum = Bound { form: low.form.clone(), strict: low.strict || high.strict };
                if !Self::cancel(&mut self.allowance, &mut sum.form, &high.form, atom) {
                    return false;
                }
                bounds.push(sum);
            }
        }
        false
    }
}
