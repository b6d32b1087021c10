//! Making and retiring noise symbols.

use super::{Form, Symbol, Zonotope};

/// The source of fresh noise symbols for one branch. A symbol is never used for a second purpose.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Symbols {
    next: Symbol,
}

impl Symbols {
    fn fresh(&mut self) -> Symbol {
        self.next += 1;
        self.next - 1
    }
}

/// Gives each remainder a symbol, and replaces the symbols by fewer fresh ones if there are many.
///
/// The forms enclose the same numbers as before, and every other form stays valid.
pub fn condense(forms: &mut [Form], symbols: &mut Symbols) {
    condense_since(forms, &Symbols::default(), symbols);
}

/// [`condense`], but the symbols that are older than `since` all stay.
pub fn condense_since(forms: &mut [Form], since: &Symbols, symbols: &mut Symbols) {
    name_remainders(forms, symbols);
    let first_young = |form: &Form| form.noise.partition_point(|&(symbol, _)| symbol < since.next);
    let mut noisy: Vec<&mut Form> = (forms.iter_mut())
        .filter(|form| first_young(form) < form.noise.len() && form.is_finite())
        .collect();
    let mut young: Vec<Symbol> = (noisy.iter())
        .flat_map(|form| form.noise[first_young(form)..].iter().map(|&(symbol, _)| symbol))
        .collect();
    young.sort_unstable();
    young.dedup();
    let rows = noisy.len();
    let directions = 2 * rows + 8;
    if young.len() <= directions + 3 * rows + 8 {
        return;
    }
    let mut zonotope = Zonotope::new(rows);
    for symbol in &young {
        for (entry, form) in zonotope.push().iter_mut().zip(&noisy) {
            let place = form.noise.binary_search_by_key(symbol, |&(symbol, _)| symbol);
            *entry = place.map_or(0.0, |place| form.noise[place].1);
        }
    }
    let mut slack = vec![0.0; rows];
    zonotope.reduce(directions, &mut slack);
    for (form, slack) in noisy.iter_mut().zip(slack) {
        form.noise.truncate(first_young(form));
        form.remainder = slack;
    }
    for column in zonotope.columns() {
        let symbol = symbols.fresh();
        for (form, &weight) in noisy.iter_mut().zip(column).filter(|(_, weight)| **weight != 0.0) {
            form.noise.push((symbol, weight));
        }
    }
}

/// Turns each remainder into a fresh symbol, so that its later uses can cancel.
pub fn name_remainders(forms: &mut [Form], symbols: &mut Symbols) {
    for form in forms.iter_mut().filter(|form| form.is_finite()) {
        form.noise.retain(|&(_, weight)| weight != 0.0);
        if form.remainder > 0.0 {
            form.noise.push((symbols.fresh(), std::mem::take(&mut form.remainder)));
        }
    }
}

impl Form {
    /// The points of a zonotope, as one form for each of its `rows`.
    pub(in crate::enclose) fn of_zonotope(
        set: &Zonotope,
        rows: usize,
        symbols: &mut Symbols,
    ) -> Vec<Form> {
        let mut forms = vec![Form::default(); rows];
        for column in set.columns() {
            let symbol = symbols.fresh();
            for (form, &weight) in
                forms.iter_mut().zip(column).filter(|(_, weight)| **weight != 0.0)
            {
                form.noise.push((symbol, weight));
            }
        }
        forms
    }

    /// The same number, narrowed by subtracting the best multiple of a number that is truly zero.
    pub(in crate::enclose) fn narrowed_by(&self, zero: &Form) -> Form {
        let weight_in_zero = |symbol| {
            let place = zero.noise.binary_search_by_key(&symbol, |&(symbol, _)| symbol);
            place.map_or(0.0, |place| zero.noise[place].1)
        };
        // Least squares on the noise; the rest of `zero` can only add to the result.
        let shared: f64 = self.noise.iter().map(|&(s, weight)| weight * weight_in_zero(s)).sum();
        let own: f64 = zero.noise.iter().map(|(_, weight)| weight * weight).sum();
        let multiple = shared / (own + zero.remainder.powi(2));
        let narrowed = self - &(zero * &Form::exact(multiple));
        let is_better =
            narrowed.error() < 0.99 * self.error() && narrowed.bound().rad() < self.bound().rad();
        if is_better { narrowed } else { self.clone() }
    }
}
