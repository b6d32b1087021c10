//! Random formulas on a triangle wave `x` and a sawtooth `y`, against the monitor on a grid.

use hydla::{Method, Options, Status};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::grid::{Formula, UNITS};
use crate::{run, until, verdict};

/// In units. Both waves repeat after 24 units.
const LIMIT: i64 = 26;
const PEAK: i64 = 6;
const TOOTH: i64 = 8;

const WAVES: &str = "y = 0 & s = 1, [](x' = s),
    [](s' = 0) << [](x- = 3/2 => s = -1) & [](x- = 0 => s = 1), [](y' = 1) << [](y- = 2 => y = 0)";

/// The same with `z = Exp(x)`.
const CURVES: &str = "y = 0 & s = 1, [](z' = s*z),
    [](s' = 0) << [](z- = Exp(3/2) => s = -1) & [](z- = 1 => s = 1), [](y' = 1) << [](y- = 2 => y = 0)";

/// The waves if `x` starts at so many units, up to a cell.
fn signal(start: i64, end: i64) -> impl Fn(char, i64) -> Option<i64> {
    move |variable, cell| match variable {
        _ if cell >= end => None,
        'x' => Some(2 * PEAK - ((2 * start + cell) % (4 * PEAK) - 2 * PEAK).abs()),
        _ => Some(cell % (2 * TOOTH)),
    }
}

struct Trial {
    seed: u64,
    formula: Formula,
    start: i64,
    /// The one time at which it is asked, if not at all times.
    date: Option<i64>,
}

fn trials(count: u64) -> impl Iterator<Item = Trial> {
    let count = std::env::var("HYDLA_SEEDS").map_or(count, |own| own.parse().unwrap());
    (0..count).map(|seed| {
        let random = &mut StdRng::seed_from_u64(seed);
        let formula = Formula::Eventually([0, 0], Formula::random(random, 3).into());
        let date = random.random_bool(0.6).then(|| random.random_range(0..LIMIT));
        Trial { seed, formula, start: random.random_range(1..PEAK), date }
    })
}

impl Trial {
    fn text(&self, is_curved: bool) -> String {
        let premise = self.date.map_or(String::new(), |date| format!("t = {date}/{UNITS} => "));
        if is_curved {
            format!("{premise}{:#}", self.formula)
        } else {
            format!("{premise}{}", self.formula)
        }
    }

    fn waves(&self) -> String {
        format!("x = {}/{UNITS}, {WAVES}.", self.start)
    }

    /// The first cell of the run whose obligation has this truth, given the cells before `end`.
    fn first(&self, truth: Option<bool>, start: i64, end: i64) -> Option<i64> {
        let mut cells =
            (0..2 * LIMIT).filter(|&cell| self.date.is_none_or(|date| cell == 2 * date));
        cells.find(|&cell| self.formula.truth(cell, &signal(start, end)) == truth)
    }

    fn status(&self, start: i64, end: i64) -> Status {
        self.first(Some(false), start, end).map_or(Status::Holds, |_| Status::Violated)
    }
}

fn limited() -> Options {
    until(&format!("{LIMIT}/{UNITS}"))
}

fn seconds(cell: i64) -> f64 {
    (cell / 2) as f64 / UNITS as f64
}

#[test]
fn exact_runs_agree_in_verdict_obligation_reach_and_timeline() {
    for trial in trials(80) {
        let (text, seed, start) = (trial.text(false), trial.seed, trial.start);
        let run = run(&trial.waves(), &text, &limited());
        let verdict = run.verdicts().next().unwrap();
        assert_eq!(verdict.status, trial.status(start, 2 * LIMIT), "{seed}: {text}");
        match trial.first(Some(false), start, 2 * LIMIT) {
            Some(cell) => {
                assert_eq!(verdict.witness.unwrap().time.range.low, seconds(cell), "{seed}: {text}")
            }
            None => {
                let pending = trial.first(None, start, 2 * LIMIT).map(seconds);
                let is_early = |told: f64| pending.is_none_or(|own| told <= own);
                assert!(verdict.pending_from.map_or(pending.is_none(), is_early), "{seed}: {text}");
            }
        }
        let rows = run.cases().next().unwrap().timelines().remove(0).subformulas;
        let row = &rows[if trial.date.is_some() { 2 } else { 0 }];
        for cell in (1..2 * LIMIT).step_by(2) {
            let time = cell as f64 / (2 * UNITS) as f64;
            let stretch =
                row.stretches.iter().find(|own| own.from < time && time < own.to).unwrap();
            let truth = trial.formula.truth(cell, &signal(start, 2 * LIMIT));
            assert_eq!(stretch.holds, truth, "{seed}: {text} at {time}");
        }
    }
}

/// Every coincidence on the grid is a tie that no enclosure can decide.
#[test]
fn enclosed_runs_never_disagree_and_mostly_decide() {
    let (mut all, mut decided) = (0, 0);
    for trial in trials(60) {
        let (model, text) =
            (format!("z = Exp({}/{UNITS}), {CURVES}.", trial.start), trial.text(true));
        let status = verdict(&model, &text, &limited().method(Method::Interval)).status;
        (all, decided) = (all + 1, decided + usize::from(status != Status::Undecided));
        assert!(
            [Status::Undecided, trial.status(trial.start, 2 * LIMIT)].contains(&status),
            "{}: {text}",
            trial.seed
        );
    }
    assert!(2 * decided > all, "{decided} of {all}");
}

#[test]
fn exact_regions_hold_just_the_starts_that_fail() {
    for trial in trials(12) {
        let (model, text) = (format!("1/{UNITS} <= x <= 5/{UNITS}, {WAVES}."), trial.text(false));
        let run = run(&model, &text, &limited());
        for start in 1..PEAK {
            let point = format!("{start}/{UNITS}");
            let case = run
                .cases()
                .find(|case| case.points().contains(&[("x", &point)]).unwrap() == Some(true));
            let expected = match trial.status(start, 2 * LIMIT) {
                Status::Holds => hydla::Ending::TimeLimit,
                _ => hydla::Ending::AssertionFailed,
            };
            assert_eq!(case.unwrap().ending(), expected, "{}: {text} from {point}", trial.seed);
        }
    }
}

/// Events coincide at the centre of each box, so these are bands, some with joins.
#[test]
fn boxes_never_get_a_verdict_that_their_centres_belie() {
    let (mut all, mut decided) = (0, 0);
    for trial in trials(24) {
        let centre = format!("Exp({}/{UNITS})", trial.start);
        let model = format!("0.99*{centre} <= z <= 1.01*{centre}, {CURVES}.");
        let options = limited().method(Method::Interval).resolution(1.0);
        let found = verdict(&model, &trial.text(true), &options);
        let is_whole = found.violated.iter().filter_map(|own| own.share).sum::<f64>() > 0.999;
        if found.status == Status::Holds || is_whole {
            let expected = trial.status(trial.start, 2 * LIMIT);
            assert_eq!(found.status, expected, "{}: {}", trial.seed, found.assertion);
            decided += 1;
        }
        all += 1;
    }
    assert!(3 * decided > all, "{decided} of {all}");
}

#[test]
fn loops_agree_for_all_time() {
    for trial in trials(30) {
        let verdict = verdict(&trial.waves(), &trial.text(false), &Options::new().automaton(true));
        assert_eq!(
            verdict.status,
            trial.status(trial.start, i64::MAX),
            "{}: {}",
            trial.seed,
            trial.text(false)
        );
    }
}
