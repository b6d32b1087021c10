//! The signs of the atoms and of their derivatives within one step.

use inari::Interval;

use super::curve::Curve;
use super::signs::Signs;
use super::step::Stepper;
use super::system::{Inputs, System};
use super::tube::Tube;
use crate::enclose::form::Form;
use crate::enclose::taylor::{Ball, Series, between, point};

pub struct Probe<'a> {
    system: &'a System,
    /// For evaluating an atom on a box from the tube, where its curve is missing or ignores inputs.
    boxes: Option<Series<Ball>>,
    curves: Vec<(usize, Curve)>,
    terms: usize,
    /// When the step starts.
    pub time: f64,
}

impl<'a> Probe<'a> {
    pub fn new(stepper: &Stepper<'a>) -> Probe<'a> {
        Probe {
            system: stepper.system,
            boxes: None,
            curves: Vec::new(),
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
        match (self.system.atoms[atom].input_depth, self.curve(atom)) {
            (None, Some(curve)) => curve.signs(order, a, b),
            // Any higher derivative would involve that of an input, which need not exist.
            (depth, _) if order > depth.unwrap_or(usize::MAX).min(self.terms) => Signs::ANY,
            _ => Signs::of(self.on_box(tube, atom, order, a, b)),
        }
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
