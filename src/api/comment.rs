//! The options in a model's `#hylagi` comment. None of them names a file or a format.

use super::spelling::{self, IDLE_FLAGS, IDLE_OPTIONS, IDLE_SWITCHES, SHORT, SWITCHES, switch};
use super::{Method, Options};
use crate::report::palette::harmless;
use crate::syntax::{Diagnostic, Directives};

/// What asks the program for a text in place of a run.
const FLAGS: [&str; 7] = [
    "parse_only",
    "debug_constraint",
    "dump_parse_tree",
    "dump_parse_tree_json",
    "dump_module_set_graph",
    "dump_module_priority_graph",
    "dump_relation_graph",
];
const MOST_WORDS: usize = 200;

#[derive(Default)]
pub struct Comment {
    pub options: Options,
    /// Those that count, in one spelling.
    pub words: Vec<String>,
    /// About the rest.
    pub warning: Option<Diagnostic>,
}

impl Comment {
    pub fn read(directives: &Directives) -> Self {
        let (mut comment, mut ignored) = (Self::default(), Vec::new());
        let Some(span) = directives.options_span else { return comment };
        let mut words = directives.options.iter().take(MOST_WORDS).peekable();
        while let Some(word) = words.next() {
            let word = spelling::toggle(word).unwrap_or_else(|| word.clone());
            let (name, joined) = split(&word);
            let is_flag = FLAGS.contains(&name) || IDLE_FLAGS.contains(&name);
            let wants_value = is_option(&word) && !is_flag && joined.is_none();
            let next = words.next_if(|next| wants_value && !is_option(next)).map(String::as_str);
            if comment.take(name, joined.or(next)).is_none() {
                let own: Vec<_> = [word.as_str()].into_iter().chain(next).collect();
                ignored.push(format!("`{}`", harmless(&own.join(" "))));
            }
        }
        if directives.options.len() > MOST_WORDS {
            ignored.push(format!("all after {MOST_WORDS} words"));
        }
        let message = format!("ignoring {} in the `#hylagi` comment", ignored.join(", "));
        let warning = Diagnostic::warning(span, message).hint(
            "a comment may set limits and methods; files and formats are chosen on the command line",
        );
        Self { warning: (!ignored.is_empty()).then_some(warning), ..comment }
    }

    /// Fails if the option is not one for a comment, or its value is not valid.
    fn take(&mut self, name: &str, value: Option<&str>) -> Option<()> {
        let Some(value) = value else {
            self.words.extend(FLAGS.contains(&name).then(|| format!("--{name}")));
            return (FLAGS.contains(&name) || IDLE_FLAGS.contains(&name)).then_some(());
        };
        let new = Options::new();
        let new = match name {
            "time" => new.time_limit(value),
            "phase" => new.phase_limit(usize::try_from(value.parse::<i64>().ok()?).ok()),
            "epsilon" => new.epsilon(u32::try_from(value.parse::<i32>().ok()?).ok()),
            "method" => new.method(Method::ALL.into_iter().find(|own| own.name() == value)?),
            "resolution" => new.resolution(spelling::positive(value).ok()?),
            "max-phases" => new.max_phases(value.parse().ok()?),
            "max-cases" => new.max_cases(value.parse().ok()?),
            "nd" => new.all_branches(switch(value).ok()?),
            "fail_on_stop" => new.stop_at_failure(switch(value).ok()?),
            "ha" => new.automaton(switch(value).ok()?),
            "tm" if ["n", "s"].contains(&value) => new,
            _ if SWITCHES.contains(&name) => switch(value).ok().map(|_| new)?,
            _ if name == "html" || IDLE_SWITCHES.contains(&name) => {
                return switch(value).ok().map(drop);
            }
            _ => return IDLE_OPTIONS.contains(&name).then_some(()),
        };
        new.check().ok()?;
        self.options = new.or(&self.options);
        self.words.push(format!("--{name}={value}"));
        Some(())
    }
}

/// A negative number is none.
fn is_option(word: &str) -> bool {
    let rest = word.strip_prefix('-');
    rest.is_some_and(|rest| rest.starts_with(|c: char| c == '-' || c.is_ascii_alphabetic()))
}

/// The long name of the option that a word is, or else an empty one, and a value that is joined to it.
fn split(word: &str) -> (&str, Option<&str>) {
    if let Some(long) = word.strip_prefix("--") {
        return long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)));
    }
    let Some((letter, rest)) = word.strip_prefix('-').and_then(|own| own.split_at_checked(1))
    else {
        return ("", None);
    };
    let name = SHORT.into_iter().find(|name| name.starts_with(letter)).unwrap_or_default();
    (name, (!rest.is_empty()).then(|| rest.strip_prefix('=').unwrap_or(rest)))
}
