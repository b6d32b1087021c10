//! The words of options that a command line and a `#hylagi` comment share.

/// HyLaGI's switches. A switch X is `--fX`, `--fno-X`, `--X y` or `--X n`.
pub const SWITCHES: [&str; 6] =
    ["nd", "fail_on_stop", "dump_in_progress", "use_shorthand", "ha", "ltl"];
/// Switches that only tune Mathematica, HyLaGI's interval mode or its log.
pub const IDLE_SWITCHES: [&str; 9] = [
    "html_log",
    "solve_over_reals",
    "ignore_warnings",
    "static_generation_of_module_sets",
    "interval",
    "step_by_step",
    "affine",
    "eager_approximation",
    "numerize_without_validation",
];
/// Options with a value that have nothing to do either.
pub const IDLE_OPTIONS: [&str; 8] = [
    "simplify",
    "simplify_time",
    "dsolve",
    "math_name",
    "guards_to_interval_newton",
    "vars_to_approximate",
    "approximation_step",
    "extra_dummy_num",
];
/// The same without a value.
pub const IDLE_FLAGS: [&str; 3] = ["debug", "csv", "hs"];
/// The options that also go by their first letter.
pub const SHORT: [&str; 7] = ["time", "phase", "epsilon", "ltl", "interval", "simplify", "debug"];

/// The value of a switch.
pub fn switch(text: &str) -> Result<bool, &'static str> {
    match text {
        "y" | "yes" => Ok(true),
        "n" | "no" => Ok(false),
        _ => Err("expected y or n"),
    }
}

/// `--X=y` for `--fX`, and `--X=n` for `--fno-X`.
pub fn toggle(word: &str) -> Option<String> {
    let name = word.strip_prefix("--f")?;
    let (name, value) = name.strip_prefix("no-").map_or((name, 'y'), |name| (name, 'n'));
    let name = if name == "html" { "html_log" } else { name };
    (SWITCHES.contains(&name) || IDLE_SWITCHES.contains(&name)).then(|| format!("--{name}={value}"))
}

/// A number above zero, as a decimal or a fraction.
pub fn positive(text: &str) -> Result<f64, &'static str> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let number = above.parse::<f64>().ok().zip(below.parse::<f64>().ok()).map(|(a, b)| a / b);
    number
        .filter(|number| number.is_finite() && *number > 0.0)
        .ok_or("expected a number above zero, such as 0.01 or 1/64")
}
