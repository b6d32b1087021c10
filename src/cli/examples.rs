//! `hydla example`: the models that are built into the program.

use super::{Outcome, files, terminal};

macro_rules! bundle {
    ($($file:literal,)*) => { &[$(($file, include_str!(concat!("../../models/", $file)))),*] };
}

/// Each file's name and text. The first line of a text is a comment that describes it.
const MODELS: &[(&str, &str)] = bundle![
    // The recipes of docs/cookbook.md, in its order.
    "uncertain_constant.hydla",
    "disturbance.hydla",
    "modes.hydla",
    "timer.hydla",
    "sampling.hydla",
    "delay.hydla",
    "saturation.hydla",
    "friction.hydla",
    "coming_to_rest.hydla",
    "overshoot.hydla",
    "settling_time.hydla",
    "response_time.hydla",
    // Further models.
    "ball.hydla",
    "ball_at_rest.hydla",
    "ball_with_hole.hydla",
    "balloon.hydla",
    "balloon_design.hydla",
    "cat_and_mouse.hydla",
    "conserved_energy.hydla",
    "delayed_pulse.hydla",
    "dry_friction.hydla",
    "equal_levels.hydla",
    "furnace.hydla",
    "implicit_flow.hydla",
    "pendulum_and_wall.hydla",
    "sawtooth.hydla",
    "several_roots.hydla",
    "tanks.hydla",
    "thermostat.hydla",
    "varying_input.hydla",
    "billiards.hcc",
    "cat_wins.hcc",
    "furnace.hcc",
    "mouse_wins.hcc",
    "paper_path.hcc",
    "predator_prey.hcc",
    "sawtooth.hcc",
    "uncertain_chase.hcc",
    "broyden.icl",
    "more_cosnard.icl",
];

/// A HydLa model goes by its stem, and any other file by its whole name.
fn short_name(file: &str) -> &str {
    file.strip_suffix(".hydla").unwrap_or(file)
}

pub fn show(name: Option<&str>) -> Outcome<()> {
    let Some(name) = name else {
        let row = |(file, text): &(&str, &str)| {
            let description =
                text.lines().next().unwrap_or_default().trim_start_matches(['/', '%', ' ']);
            format!("{:20}{description}\n", short_name(file))
        };
        return files::print(&MODELS.iter().map(row).collect::<String>());
    };
    let has_name =
        |file: &str| file == name || file.rsplit_once('.').is_some_and(|(stem, _)| stem == name);
    match MODELS.iter().find(|(file, _)| has_name(file)) {
        Some((_, text)) => files::print(text),
        None => {
            Err(terminal::fail(format!("there is no example `{name}`; `hydla example` lists them")))
        }
    }
}
