//! One parameter space for all cases, whose own lists of parameters may differ.

use inari::Interval;
use rayon::prelude::*;

use super::View;
use crate::engine::{Case, Parameter, Run};
use crate::exact::{Balls, Symbol, Value};
use crate::flint::Ball;
use crate::report::condition::is_box;
use crate::report::notation::parameter_names;

/// Where an unbounded range is cut off, boundaries further out than this are left out.
const FAR: f64 = 1e6;

#[derive(Clone, Debug)]
pub struct Axis {
    pub parameter: Parameter,
    /// As conditions spell it.
    pub name: String,
    /// The part that is shown, which is finite and has some width.
    pub window: [f64; 2],
    pub is_unbounded: bool,
    /// The value that a slice gives it.
    pub fixed: Option<f64>,
}

impl Axis {
    pub fn width(&self) -> f64 {
        self.window[1] - self.window[0]
    }

    pub fn middle(&self) -> f64 {
        self.window[0].midpoint(self.window[1])
    }

    pub fn label(&self) -> String {
        let Parameter { phase, .. } = self.parameter;
        let when = if phase == 0 { "at t = 0".into() } else { format!("in phase {}", phase + 1) };
        let rest = if self.is_unbounded { ", unbounded" } else { "" };
        format!("{} ({} {when}{rest})", self.name, self.parameter.quantity())
    }
}

#[derive(Clone, Debug)]
pub struct Space {
    /// The parameters of time zero come first.
    pub axes: Vec<Axis>,
    /// For each case, the axis of each of its parameters.
    pub places: Vec<Vec<usize>>,
}

impl Space {
    pub fn new(run: &Run, view: &View) -> Result<Self, String> {
        let variables = run.cases.first().map_or(&[][..], |case| &case.names);
        let mut parameters: Vec<(&Parameter, String)> = Vec::new();
        for case in &run.cases {
            for (parameter, name) in
                case.parameters.iter().zip(parameter_names(&case.parameters, variables))
            {
                if !parameters.iter().any(|(own, _)| *own == parameter) {
                    parameters.push((parameter, name));
                }
            }
        }
        parameters.sort_by_key(|(parameter, _)| parameter.phase);
        let place = |wanted| parameters.iter().position(|(own, _)| *own == wanted);
        let places: Vec<Vec<_>> = (run.cases.iter())
            .map(|case| case.parameters.iter().filter_map(place).collect())
            .collect();
        let mut ends = vec![Vec::new(); parameters.len()];
        for (hull, places) in run.cases.par_iter().map(hull).collect::<Vec<_>>().iter().zip(&places)
        {
            for (range, &axis) in hull.iter().zip(places) {
                ends[axis].extend([range.inf(), range.sup()]);
            }
        }
        let axis = |((parameter, name), ends): ((&Parameter, String), Vec<f64>)| Axis {
            parameter: parameter.clone(),
            name,
            window: window(&ends),
            is_unbounded: ends.iter().any(|end| end.is_infinite()),
            fixed: None,
        };
        let mut space = Self { axes: parameters.into_iter().zip(ends).map(axis).collect(), places };
        for slice in &view.slices {
            let place = space.find(&slice.name, "--slice")?;
            let axis = &mut space.axes[place];
            let [low, high] = axis.window;
            if !axis.is_unbounded && (slice.high < low || slice.low > high) {
                let name = &slice.name;
                return Err(format!("--slice: `{name}` only ranges from {low} to {high}"));
            } else if slice.low == slice.high {
                axis.fixed = Some(slice.low);
                axis.window = [low.min(slice.low), high.max(slice.high)];
            } else {
                axis.window = [slice.low, slice.high];
            }
        }
        Ok(space)
    }

    /// The axis of a parameter's name, or the first that stands for a quantity of this name.
    pub fn find(&self, name: &str, option: &str) -> Result<usize, String> {
        let named = self.axes.iter().position(|axis| axis.name == name.trim());
        named
            .or_else(|| self.axes.iter().position(|axis| axis.parameter.quantity() == name.trim()))
            .ok_or_else(|| {
                let names: Vec<_> = self.axes.iter().map(|axis| &axis.name).collect();
                format!("{option}: `{name}` is no parameter; {}", super::on_offer(&names))
            })
    }
}

fn hull(case: &Case) -> Vec<Interval> {
    match case.region.cells().iter().all(is_box) {
        true => case.region.hull().to_vec(),
        false => case.region.tight_hull(),
    }
}

/// A finite range around the ends of the cases, with room for those that are unbounded.
fn window(ends: &[f64]) -> [f64; 2] {
    let is_open = [f64::NEG_INFINITY, f64::INFINITY].map(|end| ends.contains(&end));
    let within = |reach: f64| {
        let near = || ends.iter().copied().filter(move |end| end.abs() < reach);
        near().reduce(f64::min).zip(near().reduce(f64::max))
    };
    let near = is_open.contains(&true).then(|| within(FAR)).flatten();
    let (low, high) = near.or_else(|| within(f64::MAX / 8.0)).unwrap_or((0.0, 0.0));
    let is_point = high - low <= 8.0 * f64::EPSILON * high.abs();
    let room = if is_point { low.abs().max(1.0) } else { (high - low) / 2.0 };
    let grow = |side: usize| is_open[side] || is_point && !is_open[1 - side];
    // Twelve digits forget the outward rounding of a bound such as 0.1.
    let tidy = |end: f64| {
        let short = format!("{end:.11e}").parse().unwrap_or(end);
        if (short - end).abs() < 1e-9 * room { short + 0.0 } else { end }
    };
    [tidy(low - room * f64::from(grow(0))), tidy(high + room * f64::from(grow(1)))]
}

pub fn in_box(hull: &[Interval]) -> impl Fn(Symbol) -> Interval {
    move |symbol| match symbol {
        Symbol::Parameter(index) => hull.get(index as usize).copied().unwrap_or(Interval::ENTIRE),
        _ => Interval::ENTIRE,
    }
}

/// A value at a parameter point: a quick enclosure of it, unless cancellation has spoilt that.
pub fn sharpened(quick: Interval, value: &Value, at: &[Interval]) -> Interval {
    const PRECISION: i64 = 512;
    if quick.wid() <= 1e-7 * quick.mig().max(1e-3) {
        return quick;
    }
    let symbols = |symbol| Some(Ball::float(in_box(at)(symbol).mid(), PRECISION));
    let ball = Balls { precision: PRECISION, symbols: &symbols }.evaluate(value);
    ball.map(|ball| ball.to_interval()).filter(|range| range.wid() < quick.wid()).unwrap_or(quick)
}
