//! The command line's grammar.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::hylagi::Compatibility;
use super::pictures::Pictures;
use crate::engine::Options;
use crate::exact::{Sign, Value};
use crate::model::{self, Overrides};
use crate::solve::{Method, translate};

pub const MOST_JOBS: u64 = 1024;

const EPILOGUE: &str = "\
Exit status: 1 if an assertion is violated; else 3 if a case is stuck, undecided or cut short;
else 0. Bad input or usage gives 2.

Try: hydla example ball | hydla -p 6";

/// Simulates a HydLa model: every trajectory, exactly or in guaranteed intervals.
#[derive(Parser)]
#[command(name = "hydla", version, disable_version_flag = true, after_help = EPILOGUE)]
#[command(args_override_self = true, args_conflicts_with_subcommands = true)]
#[command(disable_help_subcommand = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Print the version
    #[arg(short = 'v', short_alias = 'V', long)]
    pub version: bool,
    #[command(flatten)]
    pub simulation: Simulation,
}

#[derive(Subcommand)]
pub enum Command {
    /// Parse and check a model without running it
    Check(Input),
    /// Solve constraints that have no time
    Solve(Problem),
    /// List the bundled models, or print one
    Example { name: Option<String> },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

/// A model, and changes to it.
#[derive(Args)]
pub struct Input {
    /// The model's file; `-` or none for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub model: Option<PathBuf>,
    /// Replace an initial value or a constant: NAME=VALUE or NAME=LO..HI
    #[arg(long, value_name = "SETTING")]
    pub set: Vec<String>,
    /// Add a condition that must hold at all times
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub assert: Vec<String>,
}

impl Input {
    pub fn overrides(&self) -> Overrides {
        Overrides { assertions: self.assert.clone(), settings: self.set.clone() }
    }
}

#[derive(Args)]
pub struct Simulation {
    #[command(flatten)]
    pub input: Input,
    /// Stop at this time, a constant such as 30 or 2*Pi
    #[arg(short, long, value_name = "EXPR", value_parser = time_limit, allow_hyphen_values = true)]
    pub time: Option<TimeLimit>,
    /// Stop after N phases of each case, points and flows counted alike
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    pub phase: Option<i64>,
    /// How flows and events are computed
    #[arg(long, value_enum, default_value_t = MethodName::Auto)]
    pub method: MethodName,
    /// How finely an enclosed run bisects, as a fraction of each parameter's range
    #[arg(long, value_name = "W", value_parser = positive)]
    pub resolution: Option<f64>,
    #[command(flatten, next_help_heading = "Output")]
    pub output: Output,
    #[command(flatten, next_help_heading = "Pictures and tables")]
    pub pictures: Pictures,
    #[command(flatten, next_help_heading = "Resources")]
    pub resources: Resources,
    /// Without -p, cut a case short after N phases
    #[arg(long, value_name = "N", value_parser = count(), default_value_t = Options::default().phase_cap)]
    pub max_phases: usize,
    /// Cut the run short at N branches and boxes
    #[arg(long, value_name = "N", value_parser = count(), default_value_t = Options::default().case_cap)]
    pub max_cases: usize,
    #[command(
        flatten,
        next_help_heading = "HyLaGI's options (a switch X is --fX, --fno-X, --X y or --X n)"
    )]
    pub hylagi: Compatibility,
}

#[derive(Args)]
pub struct Output {
    /// The report on standard output [default: hyrose]
    #[arg(long, value_enum)]
    pub format: Option<Format>,
    /// Print one row for each case in place of its phases
    #[arg(long, conflicts_with = "format")]
    pub summary: bool,
}

#[derive(Args)]
pub struct Resources {
    /// Stop after this many seconds, and report what is finished
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MOST_JOBS))]
    pub jobs: Option<usize>,
}

#[derive(Args)]
pub struct Problem {
    /// The file of constraints; `-` or none for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// Stop at the fixed point of narrowing, and split nothing
    #[arg(long)]
    pub narrow: bool,
    /// The width down to which a continuum of solutions is paved
    #[arg(long, value_name = "W", value_parser = positive)]
    pub resolution: Option<f64>,
    /// Examine at most N boxes [default: fewer the larger the system]
    #[arg(long, value_name = "N", value_parser = count())]
    pub max_boxes: Option<usize>,
    /// The form of the answer
    #[arg(long, value_enum, default_value_t = AnswerFormat::Text)]
    pub format: AnswerFormat,
    #[command(flatten)]
    pub resources: Resources,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Hyrose,
    Hylagi,
    Hydat,
    Json,
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum AnswerFormat {
    #[value(alias = "hyrose")]
    Text,
    Json,
    Csv,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MethodName {
    Auto,
    Exact,
    Interval,
}

#[derive(Clone)]
pub struct TimeLimit {
    text: String,
    /// `None` for `Infinity`.
    value: Option<Value>,
}

pub fn time_limit(text: &str) -> Result<TimeLimit, String> {
    let value = model::constant(text)?
        .map(|expr| translate::constant(&expr).ok_or("it has no real value"))
        .transpose()?;
    match value.as_ref().map(Value::constant_sign) {
        Some(Some(Sign::Less) | None) => Err("a time limit cannot be negative".into()),
        _ => Ok(TimeLimit { text: text.into(), value }),
    }
}

/// A number above zero, as a decimal or a fraction.
pub fn positive(text: &str) -> Result<f64, String> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let number = above.parse::<f64>().ok().zip(below.parse::<f64>().ok()).map(|(a, b)| a / b);
    number
        .filter(|number| number.is_finite() && *number > 0.0)
        .ok_or("expected a number above zero, such as 0.01 or 1/64".into())
}

fn seconds(text: &str) -> Result<Duration, String> {
    Ok(Duration::try_from_secs_f64(positive(text)?).unwrap_or(Duration::MAX))
}

fn count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}

impl Simulation {
    pub fn options(&self, is_hylagi: bool) -> Options {
        Options {
            time_limit: self.time.as_ref().and_then(|limit| limit.value.clone()),
            phase_limit: self.phase.and_then(|limit| limit.try_into().ok()),
            phase_cap: self.max_phases,
            case_cap: self.max_cases,
            all_branches: self.hylagi.nd.unwrap_or(!is_hylagi),
            stop_at_failure: self.hylagi.fail_on_stop == Some(true),
            method: match self.method {
                MethodName::Auto => Method::Auto,
                MethodName::Exact => Method::Exact,
                MethodName::Interval => Method::Interval,
            },
            resolution: self.resolution,
            jobs: self.resources.jobs,
            timeout: self.resources.timeout,
            epsilon: self.hylagi.epsilon.and_then(|order| order.try_into().ok()),
            automaton: self.hylagi.ha == Some(true),
        }
    }

    /// The words of a command that computes the same trajectories, on every branch.
    pub fn replay(&self) -> Vec<String> {
        let path = self.input.model.as_ref().map_or("-".into(), |path| path.display().to_string());
        let path = if path.len() > 1 && path.starts_with('-') { format!("./{path}") } else { path };
        let defaults = Options::default();
        let changed = |own: usize, default: usize| (own != default).then(|| own.to_string());
        let method = self.method.to_possible_value().filter(|_| self.method != MethodName::Auto);
        let options = [
            ("-t", self.time.as_ref().map(|limit| limit.text.clone())),
            ("-p", self.phase.map(|limit| limit.to_string())),
            ("-e", self.hylagi.epsilon.map(|order| order.to_string())),
            ("--method", method.map(|method| method.get_name().into())),
            ("--resolution", self.resolution.map(|width| width.to_string())),
            ("--max-phases", changed(self.max_phases, defaults.phase_cap)),
            ("--max-cases", changed(self.max_cases, defaults.case_cap)),
            ("--nd", (self.hylagi.nd == Some(false)).then(|| "y".into())),
        ];
        let assertions = self.input.assert.iter().map(|text| ("--assert", Some(text.clone())));
        let settings = self.input.set.iter().map(|text| ("--set", Some(text.clone())));
        let pairs = options.into_iter().chain(assertions).chain(settings);
        let words = pairs.filter_map(|(option, value)| Some([option.into(), value?])).flatten();
        ["hydla".into(), path].into_iter().chain(words).collect()
    }
}
