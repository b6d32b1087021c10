//! Seeded models, judged by an oracle that shares no code with the program.
//!
//! `HYDLA_SEEDS=N` tries N models of each family, from `HYDLA_FIRST_SEED` on.

mod expression;
mod generate;
mod judge;
mod oracle;
mod report;

use generate::Generator;
use oracle::Model;

const METHODS: [&str; 3] = ["auto", "exact", "interval"];

fn variable(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

fn agrees(family: fn(&mut Generator) -> Model) {
    let (first, count) = (variable("HYDLA_FIRST_SEED", 0), variable("HYDLA_SEEDS", 8));
    let (mut faults, mut decided) = (0, [0; METHODS.len()]);
    // Nothing is said beyond a pole, so only the models without one owe a verdict.
    let (mut owed, mut unanswered) = (0, 0);
    for seed in first..first + count {
        let model = family(&mut Generator::new(seed));
        let judge = judge::Judge::new(&model, seed);
        for (method, decided) in METHODS.iter().zip(&mut decided) {
            match judge.run(method) {
                Ok(is_decided) => {
                    *decided += u64::from(is_decided);
                    if *method == "auto" && judge.lasts() {
                        owed += 1;
                        unanswered += u64::from(!is_decided);
                    }
                }
                Err(fault) => {
                    faults += 1;
                    let (text, limit) = (&model.text, oracle::TIME_LIMIT);
                    println!("seed {seed}, -t {limit} --method {method}: {fault}\n{text}\n");
                }
            }
        }
    }
    println!("decided of {count}: {decided:?} with {METHODS:?}");
    assert_eq!(faults, 0, "the program and the oracle disagree");
    assert!(count < 8 || 2 * unanswered < owed, "{unanswered} of {owed} models have no verdict");
}

#[test]
fn assertions_across_break_sets() {
    agrees(Generator::assertion);
}

#[test]
fn guards_across_break_sets() {
    agrees(Generator::guard);
}

#[test]
fn flows_with_divisors() {
    agrees(Generator::divisor);
}

#[test]
fn weak_defaults_beside_resets() {
    agrees(Generator::reset);
}

#[test]
fn huge_and_tiny_scales() {
    agrees(Generator::scale);
}
