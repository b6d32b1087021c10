//! The command line's grammar.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::hylagi::Compatibility;
use super::pictures::Pictures;
use crate::spelling::positive;
use crate::{Method, Options};

const MOST_JOBS: u64 = 1024;

const EPILOGUE: &str = "\
Exit status: 1 if an assertion is violated; else 3 if a case is stuck, undecided or cut short;
else 0. Bad input or usage gives 2.

Try: hydla example ball | hydla --events";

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
    Check {
        #[command(flatten)]
        input: Input,
        /// Give up after this many seconds
        #[arg(long, value_name = "SECONDS", value_parser = seconds)]
        timeout: Option<Duration>,
    },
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
    /// Replace an initial value or a constant: NAME=VALUE or NAME=LO..HI; NAME@N is for phase N
    #[arg(long, value_name = "SETTING")]
    pub set: Vec<String>,
    /// Add a condition that must hold at all times
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub assert: Vec<String>,
}

impl Input {
    pub fn for_library(&self) -> crate::Input {
        let input = super::files::input(self.model.as_deref());
        let input = self.set.iter().fold(input, |input, text| input.setting(text));
        self.assert.iter().fold(input, |input, text| input.assertion(text))
    }
}

#[derive(Args)]
pub struct Simulation {
    #[command(flatten)]
    pub input: Input,
    /// Stop at this time, a constant such as 30 or 2*Pi
    #[arg(short, long, value_name = "EXPR", allow_hyphen_values = true)]
    pub time: Option<String>,
    /// Stop after N phases of each case, points and flows counted alike
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    pub phase: Option<i64>,
    /// How flows and events are computed
    #[arg(long, value_enum, default_value_t = MethodName::Auto)]
    pub method: MethodName,
    /// How finely an enclosed run bisects, as a fraction of each parameter's range
    #[arg(long, value_name = "W", value_parser = positive)]
    pub resolution: Option<f64>,
    /// Make an input follow one signal: NAME=VALUE, then ,TIME:VALUE for each change
    #[arg(long = "input", value_name = "SIGNAL")]
    pub signals: Vec<String>,
    /// Give the lowest and highest value of an expression: EXPR, or EXPR @ FROM..TO
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub range: Vec<String>,
    /// The times that --range is about: FROM..TO, FROM.. or one instant
    #[arg(long, value_name = "TIMES", allow_hyphen_values = true, requires = "range")]
    pub window: Option<String>,
    /// Refine each end of a range to this gap [default: a millionth of its width]
    #[arg(long, value_name = "W", value_parser = positive, requires = "range")]
    pub gap: Option<f64>,
    #[command(flatten, next_help_heading = "Output")]
    pub output: Output,
    #[command(flatten, next_help_heading = "Pictures and tables")]
    pub pictures: Pictures,
    #[command(flatten, next_help_heading = "Resources")]
    pub resources: Resources,
    /// Without -p, cut a case short after N phases [default: 1000]
    #[arg(long, value_name = "N", value_parser = count())]
    pub max_phases: Option<usize>,
    /// Cut the run short at N branches and boxes [default: 20000]
    #[arg(long, value_name = "N", value_parser = count())]
    pub max_cases: Option<usize>,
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
    /// Print numbers in place of formulas: a row for each case, or one case's events and final values
    #[arg(long, conflicts_with = "format")]
    pub summary: bool,
    /// Print a table for each case: the times of its events, what fired, and the values
    #[arg(long, conflicts_with = "format")]
    pub events: bool,
    /// Run again whenever the model is saved, and keep an open --html page current
    #[arg(long)]
    pub watch: bool,
    /// Makes this one of the runs of --watch, which leaves its messages in the file
    #[arg(long, hide = true, value_name = "FILE", requires = "watch")]
    pub watched: Option<PathBuf>,
}

#[derive(Args)]
pub struct Resources {
    /// Stop all work after this many seconds, and report what is finished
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

fn seconds(text: &str) -> Result<Duration, String> {
    Ok(Duration::try_from_secs_f64(positive(text)?).unwrap_or(Duration::MAX))
}

fn count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}

impl Simulation {
    pub fn options(&self, is_hylagi: bool) -> Options {
        fn with<T>(options: Options, value: Option<T>, set: fn(Options, T) -> Options) -> Options {
            value.into_iter().fold(options, set)
        }
        let (hylagi, phases) = (&self.hylagi, self.phase.map(|limit| usize::try_from(limit).ok()));
        let mut options = Options::new().method(match self.method {
            MethodName::Auto => Method::Auto,
            MethodName::Exact => Method::Exact,
            MethodName::Interval => Method::Interval,
        });
        options = with(options, self.time.as_deref(), Options::time_limit);
        options = with(options, phases, Options::phase_limit);
        options = with(options, self.resolution, Options::resolution);
        options = self.signals.iter().fold(options, |options, text| options.input(text));
        options = self.range.iter().fold(options, |options, text| options.range(text));
        options = with(options, self.window.as_deref(), Options::window);
        options = with(options, self.gap, Options::gap);
        options = with(options, self.max_phases, Options::max_phases);
        options = with(options, self.max_cases, Options::max_cases);
        options = with(options, hylagi.nd.or(is_hylagi.then_some(false)), Options::all_branches);
        options = with(options, hylagi.fail_on_stop, Options::stop_at_failure);
        options = with(options, hylagi.epsilon.map(|n| u32::try_from(n).ok()), Options::epsilon);
        with(options, hylagi.ha, Options::automaton)
    }
}
