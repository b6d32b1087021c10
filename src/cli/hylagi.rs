//! HyLaGI's options, in each of their spellings.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, ValueHint};

use crate::Dump;
use crate::spelling::{IDLE_FLAGS, IDLE_OPTIONS, IDLE_SWITCHES, SHORT, switch, toggle};

#[derive(Args)]
pub struct Compatibility {
    /// Also write the viewer's hydat file here
    #[arg(short, long = "output_name", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output_name: Option<PathBuf>,
    /// Follow every branch; --fno-nd follows only the first
    #[arg(long, value_name = "y|n", value_parser = switch)]
    pub nd: Option<bool>,
    /// Stop exploring at the first failed assertion
    #[arg(long = "fail_on_stop", value_name = "y|n", value_parser = switch)]
    pub fail_on_stop: Option<bool>,
    /// Expand to order N in the variable `eps`
    #[arg(short, long, value_name = "N", allow_negative_numbers = true)]
    pub epsilon: Option<i32>,
    /// Print the hybrid automaton
    #[arg(long, value_name = "y|n", value_parser = switch)]
    pub ha: Option<bool>,
    /// Print each phase as it is computed
    #[arg(long = "dump_in_progress", value_name = "y|n", value_parser = switch)]
    pub dump_in_progress: Option<bool>,
    /// In HyLaGI's layout, write p[y, 0, 1] as y01
    #[arg(long = "use_shorthand", value_name = "y|n", value_parser = switch)]
    pub use_shorthand: Option<bool>,
    /// The time that each phase took: n for none, s for text, `c FILE` for CSV
    #[arg(long, value_name = "n|s|c FILE", value_parser = profile)]
    pub tm: Option<Profile>,
    /// Parse and check, and exit
    #[arg(long = "parse_only", alias = "debug_constraint")]
    pub parse_only: bool,
    /// Print the expanded tree for Graphviz, and exit
    #[arg(long = "dump_parse_tree")]
    dump_parse_tree: bool,
    /// Print the expanded tree as JSON, and exit
    #[arg(long = "dump_parse_tree_json")]
    dump_parse_tree_json: bool,
    /// Print the candidate module sets for Graphviz, and exit
    #[arg(long = "dump_module_set_graph")]
    dump_module_set_graph: bool,
    /// Print the priorities for Graphviz, and exit
    #[arg(long = "dump_module_priority_graph")]
    dump_module_priority_graph: bool,
    /// Print the links of constraints to variables for Graphviz, and exit
    #[arg(long = "dump_relation_graph")]
    dump_relation_graph: bool,
    #[arg(short, long, value_parser = switch, hide = true)]
    pub ltl: Option<bool>,
    #[command(flatten)]
    idle: Idle,
}

/// Where `--tm` reports.
#[derive(Clone, PartialEq, Eq)]
pub enum Profile {
    Off,
    Text,
    Csv(PathBuf),
}

fn profile(text: &str) -> Result<Profile, &'static str> {
    match (text, text.strip_prefix("c ")) {
        ("n", _) => Ok(Profile::Off),
        ("s", _) => Ok(Profile::Text),
        (_, Some(file)) => Ok(Profile::Csv(file.into())),
        _ => Err("expected n, s, or c and a file"),
    }
}

/// The options that are accepted and have nothing to do.
struct Idle;

impl FromArgMatches for Idle {
    fn from_arg_matches(_: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self)
    }

    fn update_from_arg_matches(&mut self, _: &ArgMatches) -> Result<(), clap::Error> {
        Ok(())
    }
}

impl Args for Idle {
    fn augment_args(command: Command) -> Command {
        let hidden = |name: &'static str| {
            let has_short = SHORT.contains(&name);
            Arg::new(name).long(name).short(name.chars().next().filter(|_| has_short)).hide(true)
        };
        command
            .args(IDLE_SWITCHES.map(|name| hidden(name).value_parser(switch)))
            .args(IDLE_OPTIONS.map(|name| hidden(name).allow_negative_numbers(true)))
            .args(IDLE_FLAGS.map(|name| hidden(name).action(clap::ArgAction::SetTrue)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

/// Rewrites what clap cannot read: `--fX` and `--fno-X`, `--tm c FILE`, and `--html y`.
pub fn respell(words: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let (mut words, mut respelled) = (words.into_iter().peekable(), Vec::new());
    while let Some(word) = words.next() {
        let next = words.peek().and_then(|next| next.to_str()).unwrap_or_default();
        let own = match word.to_str().unwrap_or_default() {
            "--" => {
                respelled.extend([word].into_iter().chain(words));
                break;
            }
            "--html" if switch(next).is_ok() => "--html_log".into(),
            "--html=y" | "--html=n" => "--html_log=n".into(),
            text @ ("--tm" | "--tm=c") if text == "--tm=c" || next == "c" => {
                let mut joined = OsString::from("--tm=c");
                joined.extend(
                    words
                        .nth(usize::from(text == "--tm"))
                        .into_iter()
                        .flat_map(|file| [" ".into(), file]),
                );
                joined
            }
            text => toggle(text).map_or(word, OsString::from),
        };
        respelled.push(own);
    }
    respelled
}

impl Compatibility {
    pub fn profile_file(&self) -> Option<&Path> {
        if let Some(Profile::Csv(path)) = &self.tm { Some(path) } else { None }
    }

    /// What is asked for in place of a simulation.
    pub fn dump(&self) -> Option<Dump> {
        let dumps = [
            (self.dump_parse_tree, Dump::ParseTree),
            (self.dump_parse_tree_json, Dump::ParseTreeJson),
            (self.dump_module_set_graph, Dump::ModuleSetGraph),
            (self.dump_module_priority_graph, Dump::ModulePriorityGraph),
            (self.dump_relation_graph, Dump::RelationGraph),
        ];
        dumps.into_iter().find_map(|(is_asked, dump)| is_asked.then_some(dump))
    }
}
