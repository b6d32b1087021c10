//! Whole runs. Each expected value is worked out by hand in the test, or by an independent method.

mod boundaries;
mod breaks;
mod continuity;
mod covered;
mod enclosed;
mod generated;
mod inputs;
mod modules;
mod nested;
mod numerics;
mod parameters;
mod roots;
mod semantics;
mod sliding;
mod zeno;

use inari::Interval;

use super::run::simulate;
use super::{Case, Control, End, Options, Run};
use crate::exact::Value;
use crate::model::{self, Overrides};
use crate::solve::{Cause, Method};
use crate::syntax::Source;

fn run_with(text: &str, options: &Options) -> Run {
    let model = model::load(&mut Source::new("test", text), &Overrides::default()).unwrap();
    simulate(&model, options, &Control::default()).unwrap()
}

fn until(time: i64) -> Options {
    Options { time_limit: Some(Value::from(time)), ..Options::default() }
}

fn run(text: &str, time: i64) -> Run {
    run_with(text, &until(time))
}

/// Options under which the integrator follows even the flows that have closed forms.
fn integrated(time: i64) -> Options {
    Options { method: Method::Interval, ..until(time) }
}

/// The one case of a run.
fn only(text: &str, time: i64) -> Case {
    let mut cases = run(text, time).cases;
    assert_eq!(cases.len(), 1, "{:?}", cases.iter().map(|case| &case.end).collect::<Vec<_>>());
    cases.remove(0)
}

fn last(case: &Case, name: &str) -> Interval {
    let mut values = case.final_values().into_iter();
    values.find(|(quantity, _)| quantity.show(&case.names).to_string() == name).unwrap().1
}

fn cause(case: &Case) -> Option<Cause> {
    if let End::Undecided(reason) = &case.end { Some(reason.cause) } else { None }
}

/// The interval is narrow, and holds the number up to the rounding of the test's own floats.
#[track_caller]
fn assert_near(range: Interval, expected: f64) {
    let slack = 1e-13 * (1.0 + expected.abs());
    assert!(
        range.inf() - slack <= expected && expected <= range.sup() + slack && range.wid() < 1e-9,
        "{expected} and {range}"
    );
}

#[track_caller]
fn assert_events(case: &Case, expected: &[f64]) {
    assert_eq!(case.events().len(), expected.len(), "{:?}", case.events());
    case.events()
        .into_iter()
        .zip(expected)
        .for_each(|(time, expected)| assert_near(time, *expected));
}
