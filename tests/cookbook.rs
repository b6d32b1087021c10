//! The answer to each recipe of docs/cookbook.md, against its value from mathematics.
//!
//! A recipe is a file in `models/` whose first line starts with `// Recipe:`. `tests/docs.rs` runs
//! the commands that the page shows.

use std::fs;

use hydla::{Interval, Model, Options, Run, Status};

fn model(name: &str) -> Model {
    Model::from_file(format!("models/{name}.hydla")).unwrap()
}

fn run(model: &Model) -> Run {
    model.simulate(&Options::new()).unwrap()
}

#[track_caller]
fn assert_near(range: Interval, [low, high]: [f64; 2]) {
    let is_near = (range.low - low).abs() < 1e-9 && (range.high - high).abs() < 1e-9;
    assert!(is_near, "{range} is not [{low}, {high}]");
}

/// That the first assertion holds where a parameter is in one range, and fails where it is in the other.
#[track_caller]
fn assert_split(name: &str, parameter: &str, safe: [f64; 2], violated: [f64; 2]) {
    let verdict = run(&model(name)).verdicts().next().unwrap();
    assert_near(verdict.safe[0].bounds[parameter], safe);
    assert_near(verdict.violated[0].bounds[parameter], violated);
    assert_eq!(verdict.undecided, []);
}

#[test]
fn the_page_shows_each_recipe_as_it_is() {
    let page = fs::read_to_string("docs/cookbook.md").unwrap();
    let texts = fs::read_dir("models").unwrap().map(|own| fs::read_to_string(own.unwrap().path()));
    let recipes: Vec<_> =
        texts.map(Result::unwrap).filter(|text| text.starts_with("// Recipe:")).collect();
    for recipe in &recipes {
        assert!(page.contains(&format!("```hydla\n{recipe}```")), "the page lacks\n{recipe}");
    }
    assert_eq!(page.matches("// Recipe:").count(), recipes.len());
}

#[test]
fn an_uncertain_constant() {
    // 20 + 70·exp(-10k) = 50.
    let least = (7.0f64 / 3.0).ln() / 10.0;
    assert_split("uncertain_constant", "k", [least, 0.15], [0.05, least]);
}

#[test]
fn a_disturbance() {
    // The worst gusts give |x(7)| = 0.1·∫|sin| = 0.1·(5 - cos 7) = 0.4246, and steady ones 0.2.
    let statuses = |model| Vec::from_iter(run(&model).verdicts().map(|own| own.status));
    assert_eq!(statuses(model("disturbance")), [Status::Violated, Status::Holds]);
    let steady = model("disturbance").simulate(&Options::new().input("gust=-0.1")).unwrap();
    assert!(steady.is_successful());
}

#[test]
fn modes() {
    // 10/2 to fill, 4·ln(80/20) to heat, and 10/2.5 to drain.
    let hot = 5.0 + 4.0 * 4f64.ln();
    let table = run(&model("modes")).cases().next().unwrap().event_table();
    let expected = [("FULL", 5.0), ("HOT", hot), ("EMPTY", hot + 4.0)];
    assert_eq!(table.len(), 2 + expected.len());
    for (event, (name, time)) in table[1..].iter().zip(expected) {
        assert_eq!(event.name, name);
        assert_near(event.time.range, [time; 2]);
    }
}

#[test]
fn a_timer() {
    // The level peaks at 2 + 2·span.
    assert_split("timer", "span", [2.0, 4.0], [4.0, 6.0]);
}

#[test]
fn sampling() {
    // Each period multiplies 1 - x by 1 - gain/2.
    assert_split("sampling", "gain", [0.5, 2.0], [2.0, 3.0]);
}

#[test]
fn a_delay() {
    // The temperature peaks at 120 - 40·exp(-lag/10).
    let most = 10.0 * (4.0f64 / 3.0).ln();
    assert_split("delay", "lag", [0.5, most], [most, 5.0]);
}

#[test]
fn saturation() {
    // The speed is 2t until it is 8, and the gap of 2 then decays.
    let table = run(&model("saturation")).cases().next().unwrap().event_table();
    let [_, linear, end] = &table[..] else { panic!("{table:?}") };
    assert_near(linear.time.range, [4.0; 2]);
    assert_near(end.values["speed"].range, [10.0 - 2.0 * (-2f64).exp(); 2]);
}

#[test]
fn friction() {
    // It slides for v²/(2·mu·g).
    let least = 16.0 / (2.0 * 9.81 * 2.0);
    assert_split("friction", "mu", [least, 0.6], [0.2, least]);
}

#[test]
fn coming_to_rest() {
    // The flights take 1 + 2e + 2e² + … = (1 + e)/(1 - e).
    let run = run(&model("coming_to_rest"));
    let events = run.cases().flat_map(|case| case.event_table());
    let rests = events.filter(|own| own.name == "Zeno point").map(|own| own.time.range);
    let (first, last) =
        rests.fold((f64::MAX, 0f64), |(a, b), own| (a.min(own.low), b.max(own.high)));
    assert!((first - 3.0).abs() < 1e-9 && (last - 4.0).abs() < 1e-9, "{first} {last}");
    assert!(run.is_successful());
}

#[test]
fn overshoot() {
    let run = model("overshoot").simulate(&Options::new().range("x - 1")).unwrap();
    let overshoot = (-std::f64::consts::PI * 0.2 / 0.96f64.sqrt()).exp();
    assert_near(run.ranges().next().unwrap().bounds, [-1.0, overshoot]);
}

#[test]
fn settling_time() {
    // The error 100·exp(-gain·t) only falls, and is 5 at t = 3.
    let least = 20f64.ln() / 3.0;
    assert_split("settling_time", "gain", [least, 2.0], [0.5, least]);
}

#[test]
fn response_time() {
    // 10·power - (10·power - 18)·exp(-1/2) = 21.
    let decay = (-0.5f64).exp();
    let least = (21.0 - 18.0 * decay) / (10.0 * (1.0 - decay));
    assert_split("response_time", "power", [least, 3.0], [2.3, least]);
}
