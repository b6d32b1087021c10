//! A problem's functions on one tape.
//!
//! A *point* is a vector of the elapsed time and then the moving states, in the order of the field.

use inari::Interval;

use super::Problem;
use super::linear::Field;
use super::signs::Signs;
use crate::enclose::form::{Form, Symbols, name_remainders};
use crate::enclose::graph::Term;
use crate::enclose::taylor::{Ball, Number, Series, Slot, Tape, point};
use crate::limits::MOST_IN_SMALL_POINT;

/// A function of the variables, with the part of the tape that computes it.
pub struct Observable {
    pub slot: Slot,
    pub program: Vec<Slot>,
    /// The lowest time derivative in which an input appears, if any does.
    pub input_depth: Option<usize>,
}

pub struct Constant {
    pub slot: Slot,
    pub form: Form,
    pub ball: Ball,
    pub in_field: bool,
}

impl Constant {
    /// Whether it is known so closely that it counts as a number.
    pub fn is_sharp(&self) -> bool {
        self.ball.rad() <= 1e-10 * self.ball.mag()
    }
}

/// The values that a series gives to the inputs.
#[derive(Clone, Copy)]
pub enum Inputs {
    Middle,
    Any,
}

pub struct System {
    pub tape: Tape,
    /// The variable of each entry of a point.
    pub moving: Vec<Slot>,
    pub constants: Vec<Constant>,
    pub inputs: Vec<(Slot, Ball)>,
    /// The derivative of each entry of a point.
    pub rates: Vec<Observable>,
    pub atoms: Vec<Observable>,
    pub invariants: Vec<Observable>,
    /// Whether an input occurs in the field.
    pub is_disturbed: bool,
    /// Whether the time does not occur in the field.
    pub is_autonomous: bool,
    /// Whether the field is affine in all that is uncertain.
    pub is_affine: bool,
    /// The field as matrices, if it is linear, and large or disturbed enough for those to pay.
    pub linear: Option<Field>,
}

impl System {
    /// The system and its starting point.
    pub fn new(problem: &Problem, symbols: &mut Symbols) -> (System, Vec<Form>) {
        let first_input = 1 + problem.start.len();
        let moves = problem.field.iter().map(Option::is_some);
        let mut tape =
            Tape::new([true].into_iter().chain(moves).chain(problem.inputs.iter().map(|_| false)));
        let slots = tape.compile(&problem.graph);
        let slot_of = |term: Term| slots[term.0 as usize];
        let mut field = vec![(0, tape.constant(point(1.0)))];
        field
            .extend((1..).zip(&problem.field).filter_map(|(i, term)| Some((i, slot_of((*term)?)))));
        let (moving, derivatives): (Vec<Slot>, Vec<Slot>) = field.iter().copied().unzip();
        let field_program = tape.program(derivatives.iter().copied());
        let in_field = |slot: Slot| field_program.binary_search(&slot).is_ok();
        tape.set_field(field);

        let mut start = problem.start.clone();
        name_remainders(&mut start, symbols);
        let used =
            (1..).zip(&mut start).filter(|(i, _)| problem.field[i - 1].is_some() || in_field(*i));
        Form::align(&mut used.map(|(_, form)| form).collect::<Vec<_>>());
        let (mut first_point, mut constants) = (vec![Form::default()], Vec::new());
        for ((slot, form), derivative) in (1..).zip(start).zip(&problem.field) {
            if derivative.is_some() {
                first_point.push(form);
            } else {
                let ball = Ball::enclosing(form.quick_range());
                constants.push(Constant { slot, form, ball, in_field: in_field(slot) });
            }
        }

        let input_slots = first_input..first_input + problem.inputs.len();
        let depths = tape.input_depths(input_slots.clone());
        let of_slot =
            |slot| Observable { slot, program: tape.program([slot]), input_depth: depths[slot] };
        let observable = |term: Term| of_slot(slot_of(term));
        let is_sharp = |slot: Slot| {
            let place = constants.binary_search_by_key(&slot, |constant: &Constant| constant.slot);
            slot == 0 || place.is_ok_and(|i| constants[i].is_sharp())
        };
        let mut system = System {
            rates: derivatives.into_iter().map(of_slot).collect(),
            linear: None,
            atoms: problem.atoms.iter().map(|atom| observable(atom.term)).collect(),
            invariants: problem.invariants.iter().copied().map(observable).collect(),
            is_disturbed: input_slots.clone().any(in_field),
            is_autonomous: !in_field(0),
            is_affine: tape.is_affine_in(|slot| !is_sharp(slot)),
            inputs: input_slots.zip(problem.inputs.iter().copied().map(Ball::enclosing)).collect(),
            tape,
            moving,
            constants,
        };
        if system.is_affine && (system.is_disturbed || system.moving.len() > MOST_IN_SMALL_POINT) {
            system.linear = Field::of(&system);
        }
        (system, first_point)
    }

    /// Room for series, with the constants as balls.
    pub fn series<T: Number>(&self, order: usize, inputs: Inputs) -> Series<T> {
        let mut series = Series::new(&self.tape, order);
        for constant in &self.constants {
            series.set(constant.slot, 0, T::from_ball(constant.ball));
        }
        for &(slot, bounds) in &self.inputs {
            let value = match inputs {
                Inputs::Middle => Ball::exact(bounds.mid()),
                Inputs::Any => bounds,
            };
            series.set(slot, 0, T::from_ball(value));
        }
        series
    }

    /// Room for series, with the constants as forms.
    pub fn form_series(&self, order: usize, inputs: Inputs) -> Series<Form> {
        let mut series = self.series(order, inputs);
        for constant in &self.constants {
            series.set(constant.slot, 0, constant.form.clone());
        }
        series
    }

    /// Expands the solution through a point.
    pub fn solve<T: Number>(
        &self,
        series: &mut Series<T>,
        point: impl IntoIterator<Item = T>,
        order: usize,
    ) {
        for (&slot, value) in self.moving.iter().zip(point) {
            series.set(slot, 0, value);
        }
        series.solve(&self.tape, order);
    }

    /// Expands a function along a solution that is already expanded.
    pub fn observe<'s, T: Number>(
        &self,
        series: &'s mut Series<T>,
        function: &Observable,
        order: usize,
    ) -> &'s [T] {
        series.evaluate(&self.tape, &function.program, order);
        &series.of(function.slot)[..=order]
    }

    pub fn signs_at(&self, point: &[Form], atom: usize) -> Signs {
        let mut series = self.form_series(0, Inputs::Any);
        self.solve(&mut series, point.iter().cloned(), 0);
        Signs::of(self.observe(&mut series, &self.atoms[atom], 0)[0].range())
    }

    /// The elapsed time and all the states at a point.
    pub fn unpack(&self, point: Vec<Form>) -> (Form, Vec<Form>) {
        let mut variables = vec![Form::default(); self.moving.len() + self.constants.len()];
        for (&slot, form) in self.moving.iter().zip(point) {
            variables[slot] = form;
        }
        for constant in &self.constants {
            variables[constant.slot] = constant.form.clone();
        }
        (variables.remove(0), variables)
    }

    /// The point of constant forms that holds these times and, of all the states, the moving ones.
    pub fn pack(&self, elapsed: Interval, states: &[Interval]) -> Vec<Form> {
        let moving = self.moving[1..].iter().map(|slot| states[slot - 1]);
        [elapsed].into_iter().chain(moving).map(Form::constant).collect()
    }

    /// Narrows a point at which the invariants, and perhaps an atom, are zero.
    pub fn narrow(&self, point: &mut [Form], zero_atom: Option<usize>, symbols: &mut Symbols) {
        let zeros = self.invariants.iter().chain(zero_atom.map(|atom| &self.atoms[atom]));
        for function in zeros {
            name_remainders(point, symbols);
            let mut series = self.form_series(0, Inputs::Any);
            self.solve(&mut series, point.iter().cloned(), 0);
            let zero = &self.observe(&mut series, function, 0)[0];
            point.iter_mut().for_each(|form| *form = form.narrowed_by(zero));
        }
    }
}
