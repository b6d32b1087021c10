//! Thin sets, moved by the mean-value form of the Taylor polynomial.

use super::carrier::Carrier;
use super::step::Stepper;
use super::system::Inputs;
use crate::enclose::form::{Form, Symbols, Zonotope};
use crate::enclose::taylor::{Ball, Quad, Series, Slot, Tangents, above};

/// The moving states as `centre + linear·offsets + errors`, where `offsets` is how far the
/// moving states and the uncertain constants were from their centres at the start.
#[derive(Clone)]
struct Set {
    centre: Vec<f64>,
    linear: Zonotope,
    errors: Zonotope,
    /// Bounds on the distance from the centre: of the moving states, then of the constants.
    radii: Vec<f64>,
}

pub struct Thin {
    set: Set,
    offsets: Vec<Form>,
    offset_radii: Vec<f64>,
    variables: Vec<Slot>,
    centre_series: Series<Ball>,
    tangents: Tangents,
    /// The middle of the step's derivative, by rows.
    jacobian: Vec<f64>,
    new_errors: Vec<f64>,
    column: Vec<f64>,
}

impl Thin {
    pub fn new(stepper: &Stepper, start: Vec<Form>) -> Thin {
        let system = stepper.system;
        let rows = start.len() - 1;
        let mut centre_series = system.series(stepper.terms, Inputs::Middle);
        let (mut variables, mut forms) = (system.moving[1..].to_vec(), Vec::from_iter(&start[1..]));
        for constant in system.constants.iter().filter(|c| c.in_field && c.ball.rad() > 0.0) {
            centre_series.set(constant.slot, 0, Ball::exact(constant.form.centre()));
            variables.push(constant.slot);
            forms.push(&constant.form);
        }
        let offsets: Vec<Form> =
            forms.iter().map(|&form| form - &Form::exact(form.centre())).collect();
        let offset_radii: Vec<f64> = offsets.iter().map(|offset| offset.bound().rad()).collect();
        let mut linear = Zonotope::new(rows);
        for j in 0..variables.len() {
            linear.push().iter_mut().enumerate().for_each(|(i, entry)| *entry = f64::from(i == j));
        }
        let centre = start[1..].iter().map(Form::centre).collect();
        Thin {
            set: Set { centre, linear, errors: Zonotope::new(rows), radii: offset_radii.clone() },
            tangents: Tangents::new(&system.tape, stepper.terms, &variables),
            jacobian: vec![0.0; rows * variables.len()],
            new_errors: vec![0.0; rows],
            column: vec![0.0; rows],
            offsets,
            offset_radii,
            variables,
            centre_series,
        }
    }

    /// `T(x) ∈ T(centre) + T'(box)·(x − centre)`. All that is not exactly linear is a new error.
    fn step(&mut self, stepper: &Stepper, length: f64) {
        let (terms, width) = (stepper.terms, self.variables.len());
        let states = &stepper.system.moving[1..];
        for (i, &slot) in states.iter().enumerate() {
            let coefficients = self.centre_series.of(slot)[..terms].iter().copied();
            let image = Ball::horner(coefficients, Ball::exact(length));
            self.set.centre[i] = image.mid();
            self.new_errors[i] = image.rad() + stepper.error(i + 1, terms, length);
        }
        let rounding = (width + 1) as f64 * f64::EPSILON;
        for (chunk, by) in self.variables.chunks(4).enumerate() {
            self.tangents.solve(&stepper.system.tape, &stepper.origin, by, terms - 1);
            for (i, &slot) in states.iter().enumerate() {
                let identity =
                    Quad::from_lanes(|lane| Ball::exact(f64::from(4 * chunk + lane == i)));
                let coefficients = self.tangents.of(slot)[..terms].iter().copied();
                let row = identity + Quad::horner(coefficients, Quad::splat(Ball::exact(length)));
                for lane in 0..by.len() {
                    let (j, entry) = (4 * chunk + lane, row.lane(lane));
                    self.jacobian[i * width + j] = entry.mid();
                    self.new_errors[i] +=
                        (entry.rad() + rounding * entry.mid().abs()) * self.set.radii[j];
                }
            }
        }
        self.new_errors.iter_mut().for_each(|error| *error = above(*error, width + 4));
        self.map_columns();
        self.add_errors();
        self.measure();
    }

    fn map_columns(&mut self) {
        let (rows, width) = (self.column.len(), self.variables.len());
        let constant_of = |j: usize| (j >= rows).then_some(j);
        let linear = self.set.linear.columns_mut().enumerate().map(|(j, c)| (constant_of(j), c));
        for (constant, column) in linear.chain(self.set.errors.columns_mut().map(|c| (None, c))) {
            self.column.copy_from_slice(column);
            for (entry, row) in column.iter_mut().zip(self.jacobian.chunks_exact(width)) {
                let first = constant.map_or(0.0, |j| row[j]);
                *entry = row.iter().zip(&self.column).fold(first, |sum, (a, b)| a.mul_add(*b, sum));
            }
        }
    }

    fn add_errors(&mut self) {
        let rows = self.column.len();
        let directions = 3 * rows + 12;
        if self.set.errors.count() > directions + 4 * rows + 24 {
            self.set.errors.reduce(directions, &mut self.new_errors);
        }
        for (i, &error) in self.new_errors.iter().enumerate() {
            self.set.errors.push()[i] = error;
        }
    }

    fn measure(&mut self) {
        let radii = &mut self.set.radii[..self.column.len()];
        radii.fill(0.0);
        let linear = self.set.linear.columns().zip(self.offset_radii.iter().copied());
        for (column, weight) in linear.chain(self.set.errors.columns().map(|column| (column, 1.0)))
        {
            radii
                .iter_mut()
                .zip(column)
                .for_each(|(radius, entry)| *radius += entry.abs() * weight);
        }
        let count = self.set.linear.count() + self.set.errors.count();
        radii.iter_mut().for_each(|radius| *radius = above(*radius, count + 1));
    }
}

impl Carrier for Thin {
    fn hull(&self, time: f64, sides: &mut Vec<(Ball, f64)>) {
        sides.push((Ball::exact(time), 0.0));
        let balls = self.set.centre.iter().zip(&self.set.radii);
        sides.extend(balls.map(|(&centre, &radius)| (Ball::new(centre, radius), radius)));
    }

    fn point(&self, time: f64, symbols: &mut Symbols) -> Vec<Form> {
        let mut forms = Form::of_zonotope(&self.set.errors, self.column.len(), symbols);
        for (column, offset) in self.set.linear.columns().zip(&self.offsets) {
            for (form, &entry) in forms.iter_mut().zip(column) {
                *form = &*form + &(offset * &Form::exact(entry));
            }
        }
        let states = forms.iter().zip(&self.set.centre).map(|(form, &c)| form + &Form::exact(c));
        [Form::exact(time)].into_iter().chain(states).collect()
    }

    fn expand(&mut self, stepper: &Stepper, time: f64) {
        let centre = [time].into_iter().chain(self.set.centre.iter().copied());
        stepper.system.solve(&mut self.centre_series, centre.map(Ball::exact), stepper.terms - 1);
    }

    fn series(&mut self) -> Option<&mut Series<Form>> {
        None
    }

    fn point_at(
        &mut self,
        stepper: &Stepper,
        time: f64,
        offset: f64,
        symbols: &mut Symbols,
    ) -> Vec<Form> {
        let before = self.set.clone();
        self.step(stepper, offset);
        let mut point = self.point(time, symbols);
        point[0] = &point[0] + &Form::exact(offset);
        self.set = before;
        point
    }

    fn advance(&mut self, stepper: &Stepper, length: f64, _: &mut Symbols) {
        self.step(stepper, length);
    }
}
