//! Ordinary engineering models get their verdict with no options.

use hydla::{Model, Options, Region, Status};

/// Each model of `benches/models/engineering`, and the share of its parameters that breaks its
/// assertion. The shares come from fixed-step runs in floats, on a grid of 400 or 40 by 40 points.
const MODELS: [(&str, f64); 21] = [
    ("ball_with_drag", 0.0),
    ("boost_converter", 0.0),
    ("braking", 0.607),
    ("cruise_control", 0.0),
    // The switch turns the current back at either end of its band.
    ("current_limit", 0.0),
    ("delayed_sample", 0.350),
    ("dry_friction", 0.0),
    ("duty_cycle", 0.0),
    ("epidemic", 0.641),
    ("fitzhugh_nagumo", 0.482),
    ("insulin_pump", 0.0),
    // Nine spikes fit if the drive exceeds 1/(1 - exp(-10/9)).
    ("integrate_and_fire", 0.637),
    ("izhikevich", 0.0),
    ("lockdown", 0.0),
    ("oral_dosing", 0.0),
    ("pulse_width", 0.0),
    ("rectifier", 0.0),
    ("saturable_clearance", 0.260),
    ("saturated_servo", 0.0),
    ("smooth_friction", 0.0),
    ("two_tanks", 0.0),
];

/// How far a share on such a grid may be from the true one.
const GRID_ERROR: f64 = 0.004;

#[test]
fn each_model_gets_its_verdict_and_its_regions() {
    for (name, truth) in MODELS {
        let path =
            format!("{}/benches/models/engineering/{name}.hydla", env!("CARGO_MANIFEST_DIR"));
        let run = Model::from_file(path).unwrap().simulate(&Options::new()).unwrap();
        let verdict = run.verdicts().next().unwrap();
        if truth == 0.0 {
            assert!(verdict.status == Status::Holds && run.is_successful(), "{name}");
            continue;
        }
        let share = |regions: &[Region]| regions.iter().filter_map(|own| own.share).sum::<f64>();
        let (violated, safe) = (share(&verdict.violated), share(&verdict.safe));
        assert!((truth - 0.04..truth + GRID_ERROR).contains(&violated), "{name}: {violated}");
        assert!((-0.04..GRID_ERROR).contains(&(safe + truth - 1.0)), "{name}: {safe}");
    }
}
