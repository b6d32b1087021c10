//! The signs of the atoms and of their derivatives within one step.

use inari::Interval;

use super::curve::Curve;
use super::signs::Signs;
use super::step::Stepper;
use super::system::{Inputs, System};
use super::tube::Tube;
use crate::enclose::form::{Form, Symbols, name_remainders};
use crate::enclose::taylor::{Ball, Series, between, point};

pub struct Probe<'a> {
    system: &'a System,
    /// For evaluating an atom on a box from the tube, where its curve is missing or ignores inputs.
    boxes: Option<Series<Ball>>,
    curves: Vec<(usize, Curve)>,
    /// The polynomial and the error of each entry of a wide point, if several atoms are watched.
    paths: Vec<(Vec<Form>, f64)>,
    terms: usize,
    /// Symbols for forms that do not outlive a question.
    pub symbols: Symbols,
    /// When the step starts.
    pub time: f64,
}

impl<'a> Probe<'a> {
    pub fn new(stepper: &Stepper<'a>) -> Probe<'a> {
        Probe {
            system: stepper.system,
            boxes: None,
            curves: Vec::new(),
            paths: Vec::new(),
            symbols: Symbols::default(),
            terms: stepper.terms,
            time: 0.0,
        }
    }

    /// Takes the curves of `atoms`, which are in rising order and which the stepper has expanded.
    pub fn load(
        &mut self,
        stepper: &Stepper,
        mut forms: Option<&mut Series<Form>>,
        atoms: &[usize],
        time: f64,
    ) {
        self.time = time;
        self.curves.clear();
        self.paths.clear();
        if let Some(series) = forms.as_ref().filter(|_| atoms.len() > 1) {
            let path = |(i, &slot)| {
                (series.of(slot).to_vec(), stepper.error(i, self.terms, stepper.reach))
            };
            self.paths.extend(self.system.moving.iter().enumerate().map(path));
        }
        for &atom in atoms {
            let function = &self.system.atoms[atom];
            let forms =
                forms.as_mut().map(|series| self.system.observe(series, function, self.terms - 1));
            let balls = &stepper.origin.of(function.slot)[..self.terms];
            let curve = Curve::new(balls, forms, stepper.sweep.of(function.slot)[self.terms]);
            self.curves.extend(curve.map(|curve| (atom, curve)));
        }
    }

    /// The atom along the solutions whose inputs stay at their middle.
    pub fn curve(&self, atom: usize) -> Option<&Curve> {
        let place = self.curves.binary_search_by_key(&atom, |entry| entry.0).ok()?;
        Some(&self.curves[place].1)
    }

    /// The signs of an atom's derivative of this order, from offset `a` to offset `b`.
    pub fn signs(&mut self, tube: &Tube, atom: usize, order: usize, a: f64, b: f64) -> Signs {
        let banded =
            Signs::of(if order == 0 { tube.atom_over(atom, a, b) } else { Interval::ENTIRE });
        match (self.system.atoms[atom].input_depth, self.curve(atom)) {
            _ if banded.is_strict() => banded,
            (None, Some(curve)) => curve.signs(order, a, b),
            // Any higher derivative would involve that of an input, which need not exist.
            (depth, _) if order > depth.unwrap_or(usize::MAX).min(self.terms) => Signs::ANY,
            _ => Signs::of(self.on_box(tube, atom, order, a, b)),
        }
    }

    /// Forms for some atoms of a wide set, which share a symbol for the time from `a` to `b`.
    pub fn forms(&self, atoms: &[usize], a: f64, b: f64) -> Option<Vec<Form>> {
        if self.paths.is_empty() {
            return None;
        }
        let mut symbols = self.symbols.clone();
        let mut offset = [Form::constant(between(a, b))];
        name_remainders(&mut offset, &mut symbols);
        let at_offset =
            |(path, error): &(Vec<Form>, f64)| Form::horner(path, &offset[0]).widened(*error);
        let mut point: Vec<Form> = self.paths.iter().map(at_offset).collect();
        name_remainders(&mut point, &mut symbols);
        let mut series = self.system.form_series(0, Inputs::Any);
        self.system.solve(&mut series, point, 0);
        let form = |&atom: &usize| {
            self.system.observe(&mut series, &self.system.atoms[atom], 0)[0].clone()
        };
        Some(atoms.iter().map(form).collect())
    }

    /// Whether an input occurs in the atom itself, which may then jump.
    pub fn may_jump(&self, atom: usize) -> bool {
        self.system.atoms[atom].input_depth == Some(0)
    }

    pub fn may_be_undefined(&mut self, tube: &Tube, atom: usize, a: f64, b: f64) -> bool {
        self.curve(atom).is_none() && !self.on_box(tube, atom, 0, a, b).is_common_interval()
    }

    fn on_box(&mut self, tube: &Tube, atom: usize, order: usize, a: f64, b: f64) -> Interval {
        let series = self.boxes.get_or_insert_with(|| self.system.series(self.terms, Inputs::Any));
        let sides = [point(self.time) + between(a, b)].into_iter().chain(tube.latest(a, b));
        self.system.solve(series, sides.map(Ball::enclosing), order);
        self.system.observe(series, &self.system.atoms[atom], order)[order].interval()
    }
}
