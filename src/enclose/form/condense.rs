//! Making and retiring noise symbols.

use super::{Form, Symbol, Zonotope};
use crate::archive::archived;

/// The source of fresh noise symbols for one branch. A symbol is never used for a second purpose.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Symbols {
    next: Symbol,
}

archived! { struct Symbols { next } }

/// What a symbol stands for. It is the symbol's lowest bit, and decides only how it is condensed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Error = 0,
    /// The set that inputs reach is real, and what wrapping adds to it shows in the result.
    Input = 1,
}

impl Symbols {
    fn fresh(&mut self, source: Source) -> Symbol {
        self.next += 2;
        self.next - 2 + source as Symbol
    }
}

/// Gives each remainder a symbol, and replaces the symbols by fewer fresh ones if there are many.
///
/// The forms enclose the same numbers as before, and every other form stays valid.
pub fn condense(forms: &mut [Form], symbols: &mut Symbols) {
    name_remainders(forms, symbols);
    let is_input = |symbol: Symbol| symbol & 1 == Source::Input as Symbol;
    let many = |rows| (Zonotope::most_columns(rows) / 2, Zonotope::most_columns(rows));
    retire(forms, is_input, many, Source::Input, symbols);
    retire(forms, |symbol| !is_input(symbol), few, Source::Error, symbols);
}

/// [`condense`] within a flow. The symbols that are older than `since` all stay.
pub fn condense_since(forms: &mut [Form], since: &Symbols, symbols: &mut Symbols) {
    name_remainders(forms, symbols);
    // Each symbol slows every product, so more are kept only for errors that show in the result.
    let shows = |form: &Form| form.error() > 1e-4 * form.spread().max(1e-2 * form.centre.abs());
    let is_loose = forms.iter().filter(|form| shows(form)).count() * 2 >= forms.len();
    let counts = |rows| if is_loose { (10 * rows + 48, 14 * rows + 80) } else { few(rows) };
    retire(forms, |symbol| symbol >= since.next, counts, Source::Error, symbols);
}

/// How many directions errors keep, and how many symbols they may have before that is done.
fn few(rows: usize) -> (usize, usize) {
    (2 * rows + 8, 5 * rows + 16)
}

/// Replaces the chosen symbols by fewer, if there are more than `counts` allows for so many forms.
fn retire(
    forms: &mut [Form],
    is_chosen: impl Fn(Symbol) -> bool,
    counts: impl Fn(usize) -> (usize, usize),
    source: Source,
    symbols: &mut Symbols,
) {
    let mut noisy: Vec<&mut Form> = (forms.iter_mut())
        .filter(|form| form.noise.iter().rev().any(|own| is_chosen(own.0)) && form.is_finite())
        .collect();
    let rows = noisy.len();
    let (directions, most) = counts(rows);
    let mut chosen: Vec<Symbol> = Vec::new();
    for form in &noisy {
        // A stable sort merges the two runs in linear time.
        chosen.extend(form.noise.iter().map(|own| own.0).filter(|&symbol| is_chosen(symbol)));
        chosen.sort();
        chosen.dedup();
    }
    if chosen.len() <= most {
        return;
    }
    let mut zonotope = Zonotope::new(rows);
    for symbol in &chosen {
        for (entry, form) in zonotope.push().iter_mut().zip(&noisy) {
            let place = form.noise.binary_search_by_key(symbol, |&(symbol, _)| symbol);
            *entry = place.map_or(0.0, |place| form.noise[place].1);
        }
    }
    let mut slack: Vec<f64> = noisy.iter().map(|form| form.remainder).collect();
    zonotope.reduce(directions, &mut slack);
    for (form, slack) in noisy.iter_mut().zip(slack) {
        form.noise.retain(|own| !is_chosen(own.0));
        form.remainder = slack;
    }
    add_columns(&mut noisy, &zonotope, source, symbols);
}

fn add_columns(forms: &mut [&mut Form], set: &Zonotope, source: Source, symbols: &mut Symbols) {
    for column in set.columns() {
        let symbol = symbols.fresh(source);
        for (form, &weight) in forms.iter_mut().zip(column).filter(|(_, weight)| **weight != 0.0) {
            form.noise.push((symbol, weight));
        }
    }
}

fn forms_of(set: &Zonotope, rows: usize, source: Source, symbols: &mut Symbols) -> Vec<Form> {
    let mut forms = vec![Form::default(); rows];
    add_columns(&mut Vec::from_iter(&mut forms), set, source, symbols);
    forms
}

/// Turns each remainder into a fresh symbol, so that its later uses can cancel.
pub fn name_remainders(forms: &mut [Form], symbols: &mut Symbols) {
    for form in forms.iter_mut().filter(|form| form.is_finite()) {
        form.noise.retain(|&(_, weight)| weight != 0.0);
        if form.remainder > 0.0 {
            form.noise.push((symbols.fresh(Source::Error), std::mem::take(&mut form.remainder)));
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
        forms_of(set, rows, Source::Error, symbols)
    }

    /// The same of a set that inputs reach.
    pub(in crate::enclose) fn of_inputs(
        set: &Zonotope,
        rows: usize,
        symbols: &mut Symbols,
    ) -> Vec<Form> {
        forms_of(set, rows, Source::Input, symbols)
    }

    /// The same number, narrowed by subtracting the best multiple of a number that is truly zero.
    pub(in crate::enclose) fn narrowed_by(&self, zero: &Form) -> Form {
        // Squares of the weights themselves might leave the range of floats.
        let zero = &zero.normalised().0;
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
