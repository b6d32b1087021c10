//! Proves that the objective stays at or below a level, by a run that asserts it.
//!
//! A run knows more than its record does: the signs at the start of a flow, the guards that end it,
//! and an expression of several states in its own direction.

use super::branches::Runs;
use super::objective::Objective;
use super::survey::Survey;
use crate::engine::PhaseKind;
use crate::engine::rules::{Assertion, Rules};
use crate::engine::state::State;
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::solve::{Atom, Formula, Origin};

/// One proof tries to cut the gap by this factor.
const GAIN: f64 = 1000.0;

/// A simple level to try between a witness and a bound, above the highest that has failed. `None`
/// once too little is left to gain.
pub fn level_within(least: f64, failed: f64, bound: f64, tolerance: f64) -> Option<Value> {
    let whole =
        Some(bound - least).filter(|own| own.is_finite()).unwrap_or(GAIN * (1.0 + least.abs()));
    let gap = match failed > least {
        true => ((failed - least) * whole).sqrt(),
        false => tolerance.max(whole / GAIN),
    };
    let [low, high] = [0.8, 1.0].map(|share| Rational::from_f64(least + share * gap));
    let is_worthwhile =
        (gap < 0.7 * whole || failed <= least) && least + 0.8 * gap > failed.max(least);
    Some(low?.simplest_between(&high?).into()).filter(|_| is_worthwhile)
}

/// For all trajectories from `start`, whose earlier phases the survey covers.
pub fn is_proved_below<R: Rules>(
    runs: Runs,
    survey: &Survey,
    start: State<R>,
    level: &Value,
    work: u64,
) -> bool {
    let least = level.tight_enclosure().inf();
    let mut earlier = survey.stretches.iter().zip(survey.bounds());
    let is_past_below = survey.rest() <= least
        && earlier.all(|(stretch, bound)| {
            let is_below =
                |value: Value| start.scope.region.is_all(&(&value - level), Signs::NOT_POSITIVE);
            let value = || {
                let formula = stretch.formula(|own| Some(own.clone()), u64::MAX)?;
                (stretch.phase.kind == PhaseKind::Point && formula.domain.is_empty())
                    .then_some(formula.value)
            };
            stretch.place >= start.path.len() || bound <= least || value().is_some_and(is_below)
        });
    runs.meter.count(100);
    is_past_below
        && assertion(runs, &survey.objective, start.rules.names(), level)
            .is_some_and(|assertion| runs.proves(start, assertion, work))
}

/// That within the window the objective is defined, and not above the level.
fn assertion(
    runs: Runs,
    objective: &Objective,
    names: &[String],
    level: &Value,
) -> Option<Assertion> {
    let renumbered = |own| objective.expression.renumbered(own, names);
    objective.quantities.iter().try_for_each(|own| renumbered(*own).map(drop))?;
    let formula = objective.formula.as_ref()?.substituted(|symbol| match symbol {
        Symbol::Current(own) => Some(Symbol::Current(renumbered(own)?).into()),
        _ => None,
    })?;
    // Its corners would end flows, so that a limit on phases would come sooner.
    let is_smooth = formula.domain.is_empty() && formula.value.breaks(Kinds::SYMBOL).is_empty();
    Some(()).filter(|()| is_smooth || runs.options.phase_limit.is_none())?;
    let atom = |value: &Value, signs| Formula::Atom(Atom::plain(value, signs));
    let domain = formula.domain.iter().map(|(value, signs)| atom(value, *signs));
    let below = Formula::All(
        domain.chain([atom(&(&formula.value - level), Signs::NOT_POSITIVE)]).collect(),
    );
    let (window, time) = (&objective.window, &Value::from(Symbol::Time));
    let before = (!window.from.is_zero()).then(|| atom(&(time - &window.from), Signs::NEGATIVE));
    let after = window.to.as_ref().map(|to| atom(&(time - to), Signs::POSITIVE));
    let formula = Formula::Any(before.into_iter().chain(after).chain([below]).collect());
    Some(Assertion::unnamed(formula, Origin::new("".into(), Default::default(), String::new)))
}
