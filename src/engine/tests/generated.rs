//! Seeded models, run in two ways that must agree.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use super::*;
use crate::exact::Sign;
use crate::flint::Rational;
use crate::region::{Region, at_point};
use crate::solve::Method;

/// A model in the constants `a` and `b`, which lie in `[1, 3]`.
fn model(random: &mut StdRng, laws: &[&str]) -> String {
    let mut pick = |options: &[&str]| options.choose(random).unwrap().to_string();
    let (start, speed) = (pick(&["a", "2", "a + b", "b/2"]), pick(&["0", "b", "1", "a - 2"]));
    let (law, level) = (pick(laws), pick(&["0", "1/4", "a - 3", "-b/2"]));
    let reset = pick(&["x' = -x'-/2", "x' = 1", "x' = -x'-", "x' = b"]);
    let tick = pick(&["a", "b", "3/2", "a + b"]);
    let check = pick(&["x < 4", "x + c < 5", "n < 2 | x > 1", "x' > -3", "n < 9"]);
    format!(
        "x = {start} & x' = {speed} & c = 0 & n = 0 & [](a' = 0 & b' = 0),
        [](x'' = {law}) << [](x- = {level} => {reset}),
        [](c' = 1 & n' = 0) << [](c- = {tick} => c = 0 & n = n- + 1).
        ASSERT({check})."
    )
}

pub fn contains(region: &Region, point: &[Value]) -> bool {
    let within = |(extent, own): (&crate::region::Extent, &Value)| {
        [(&extent.low, Sign::Greater), (&extent.high, Sign::Less)].into_iter().all(|(end, side)| {
            end.iter().all(|end| {
                let sign = (own - &at_point(&end.value, point).unwrap()).constant_sign().unwrap();
                sign == side || sign.is_eq() && end.closed
            })
        })
    };
    region.cells().iter().any(|cell| cell.extents().iter().zip(point).all(within))
}

pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("HYDLA_SEEDS").ok().and_then(|count| count.parse().ok()).unwrap_or(usual)
}

#[test]
fn a_point_takes_the_trajectory_of_the_one_case_that_contains_it() {
    let options = Options { phase_limit: Some(7), ..until(4) };
    let mut compared = 0;
    for seed in seeds(12) {
        let mut random = StdRng::seed_from_u64(seed);
        let text = model(&mut random, &["-2", "-a", "0", "-1"]);
        let whole = run_with(&format!("1 <= a <= 3 & 1 <= b <= 3, {text}"), &options);
        for _ in 0..8 {
            // Coarse fractions often land on boundaries.
            let point =
                [(); 2].map(|()| Value::from(Rational::new(random.random_range(4..=12), 4)));
            let alone =
                run_with(&format!("a = {:?} & b = {:?}, {text}", point[0], point[1]), &options)
                    .cases
                    .remove(0);
            let pieces = whole
                .cases
                .iter()
                .flat_map(|case| case.pieces.iter().map(move |piece| (case, piece)));
            let found: Vec<_> =
                pieces.filter(|(_, piece)| contains(&piece.region, &point)).collect();
            let context = format!("seed {seed} at {point:?}: {text}");
            let [(case, piece)] = found[..] else { panic!("{} pieces; {context}", found.len()) };
            if cause(case).is_some() {
                continue;
            }
            assert_eq!(
                (std::mem::discriminant(&case.end), piece.phases.len()),
                (std::mem::discriminant(&alone.end), alone.phases().len()),
                "{context}"
            );
            let hull = point.each_ref().map(Value::tight_enclosure);
            for (general, own) in piece.phases.iter().zip(alone.phases()) {
                assert_eq!(
                    (&general.labels.dropped, general.values.len()),
                    (&own.labels.dropped, own.values.len()),
                    "{context}"
                );
                for (a, b) in general.expressions().zip(own.expressions()) {
                    let soon = crate::exact::point(1e-3);
                    let (a, b) = (general.enclose(a, soon, &hull), own.enclose(b, soon, &[]));
                    assert!(!a.disjoint(b), "{a} and {b}; {context}");
                }
            }
            compared += 1;
        }
    }
    assert!(compared >= 7 * seeds(12).end, "only {compared} points were decided");
}

#[test]
fn enclosures_contain_the_exact_values() {
    let options = Options { phase_limit: Some(14), ..until(6) };
    let mut finished = 0;
    for seed in seeds(30) {
        let mut random = StdRng::seed_from_u64(seed);
        let text =
            model(&mut random, &["-2", "-a*x - 3", "-2 - x'/b", "-x - x'/4 - 2", "Sin(t) - 2"]);
        let text = format!(
            "a = {}/7 & b = {}/11, {text}",
            random.random_range(7..=21),
            random.random_range(11..=33)
        );
        let exact = run_with(&text, &options).cases.remove(0);
        let enclosed = run_with(&text, &Options { method: Method::Interval, ..options.clone() })
            .cases
            .remove(0);
        for (a, b) in exact.events().into_iter().zip(enclosed.events()) {
            assert!(!a.disjoint(b) && b.wid() < 1e-8, "{a} and {b}; seed {seed}: {text}");
        }
        if cause(&enclosed).is_none() && cause(&exact).is_none() {
            assert_eq!(exact.end, enclosed.end, "seed {seed}: {text}");
            assert_eq!(exact.events().len(), enclosed.events().len(), "seed {seed}: {text}");
            for ((_, a), (_, b)) in exact.final_values().into_iter().zip(enclosed.final_values()) {
                assert!(!a.disjoint(b), "{a} and {b}; seed {seed}: {text}");
            }
            finished += 1;
        }
    }
    assert!(5 * finished >= 4 * seeds(30).end, "only {finished} runs were decided");
}

#[test]
fn the_result_is_the_same_for_any_number_of_threads() {
    let text =
        format!("1 <= a <= 3 & 1 <= b <= 3, {}", model(&mut StdRng::seed_from_u64(3), &["-2"]));
    let outline = |jobs| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).build().unwrap();
        let run = pool.install(|| run_with(&text, &Options { phase_limit: Some(7), ..until(4) }));
        let cells = |case: &Case| {
            case.region.cells().iter().map(|cell| cell.extents().to_vec()).collect::<Vec<_>>()
        };
        run.cases
            .iter()
            .map(|case| (case.end.clone(), cells(case), case.events()))
            .collect::<Vec<_>>()
    };
    assert_eq!(outline(1), outline(4));
}
