//! Thin sets, moved by the mean-value form of the Taylor polynomial.

use super::carrier::Carrier;
use super::step::Stepper;
use super::system::Inputs;
use crate::enclose::form::{Form, Symbols, Zonotope};
use crate::enclose::taylor::{Ball, Quad, Series, Slot, Tangents, above};

/// What a step may add to a state's radius by taking its later terms on the box: this share of a
/// unit in the last place, and this share of the radius.
const SHARE_OF_ROUNDING: f64 = 0.01;
const SHARE_OF_RADIUS: f64 = 1e-7;

/// The moving states as `centre + linear·offsets + errors`, where `offsets` is how far the
/// moving states and the uncertain constants were from their centres at the start.
///
/// Each offset is scaled into `[-1, 1]`. So a column has the size of what it stands for, and
/// nothing magnifies what underflow takes from it.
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
    /// What each offset was divided by: a power of two, or zero.
    scales: Vec<f64>,
    variables: Vec<Slot>,
    centre_series: Series<Ball>,
    /// How many terms of the present step are in mean-value form.
    leading: usize,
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
        let radii: Vec<f64> = offsets.iter().map(|offset| offset.bound().rad()).collect();
        let (offsets, scales): (Vec<Form>, Vec<f64>) = offsets.iter().map(Form::normalised).unzip();
        let mut linear = Zonotope::new(rows);
        for (j, &scale) in scales.iter().enumerate() {
            linear.push().get_mut(j).into_iter().for_each(|entry| *entry = scale);
        }
        let centre = start[1..].iter().map(Form::centre).collect();
        Thin {
            set: Set { centre, linear, errors: Zonotope::new(rows), radii },
            tangents: Tangents::new(&system.tape, stepper.terms, &variables),
            jacobian: vec![0.0; rows * variables.len()],
            new_errors: vec![0.0; rows],
            column: vec![0.0; rows],
            offset_radii: offsets.iter().map(|offset| offset.bound().rad()).collect(),
            offsets,
            scales,
            variables,
            centre_series,
            leading: stepper.terms,
        }
    }

    /// How many terms need the mean-value form. The others vary so little over the box that they
    /// can be taken on the box itself, which saves most of the work on the derivatives.
    fn leading_terms(&self, stepper: &Stepper) -> usize {
        let needed = |(i, &slot): (usize, &Slot)| {
            let allowed = SHARE_OF_ROUNDING * f64::EPSILON * self.set.centre[i].abs()
                + SHARE_OF_RADIUS * self.set.radii[i];
            let (mut power, mut sum) = (stepper.reach.powi(stepper.terms as i32), 0.0);
            let mut coefficients = stepper.origin.of(slot)[..stepper.terms].iter();
            let last = coefficients.rposition(|coefficient| {
                power /= stepper.reach;
                sum += coefficient.rad() * power;
                power == 0.0 || sum > allowed
            });
            last.map_or(0, |last| last + 1)
        };
        stepper.system.moving[1..].iter().enumerate().map(needed).fold(2, usize::max)
    }

    /// `T(x) ∈ T(centre) + T'(box)·(x − centre)`. All that is not exactly linear is a new error.
    fn step(&mut self, stepper: &Stepper, length: f64) {
        let (terms, width) = (self.leading, self.variables.len());
        let states = &stepper.system.moving[1..];
        for (i, &slot) in states.iter().enumerate() {
            let later = &stepper.origin.of(slot)[terms..stepper.terms];
            let coefficients = self.centre_series.of(slot)[..terms].iter().chain(later).copied();
            let image = Ball::horner(coefficients, Ball::exact(length));
            self.set.centre[i] = image.mid();
            self.new_errors[i] = image.rad() + stepper.remainder(i + 1, stepper.terms, length);
        }
        let rounding = (width + 2) as f64 * f64::EPSILON;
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
                let first = constant.map_or(0.0, |j| row[j] * self.scales[j]);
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
        self.leading = self.leading_terms(stepper);
        let centre = [time].into_iter().chain(self.set.centre.iter().copied());
        stepper.system.solve(&mut self.centre_series, centre.map(Ball::exact), self.leading - 1);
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
