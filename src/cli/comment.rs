//! The options in a model's `#hylagi` comment.

use std::ffi::OsString;

use clap::{Arg, Command, CommandFactory, Parser};

use super::arguments::{Arguments, Simulation};
use super::hylagi;
use crate::report::palette::harmless;
use crate::syntax::{Diagnostic, Directives};

/// What a comment may set besides HyLaGI's switches and dumps. Nothing here names a file.
const ALLOWED: [&str; 9] = [
    "time",
    "phase",
    "epsilon",
    "method",
    "resolution",
    "max-phases",
    "max-cases",
    "parse_only",
    "tm",
];
const MOST_WORDS: usize = 200;

/// The words that count, to go before those of the command line, and a warning about the rest.
pub fn options(directives: &Directives) -> (Vec<OsString>, Option<Diagnostic>) {
    let (mut kept, mut ignored) = (Vec::new(), Vec::new());
    let Some(span) = directives.options_span else { return (kept, None) };
    let mut command = Arguments::command();
    command.build();
    let words = hylagi::respell(directives.options.iter().take(MOST_WORDS).map(OsString::from));
    let mut words = words.into_iter().filter_map(|word| word.into_string().ok()).peekable();
    while let Some(word) = words.next() {
        let found = find(&command, &word);
        let is_allowed =
            found.is_some_and(|(option, _)| is_allowed(option)) && !word.starts_with("--tm=c");
        let wants_value = found
            .is_some_and(|(option, has_value)| option.get_action().takes_values() && !has_value);
        let is_value = |next: &String| {
            wants_value && !next.starts_with("--") && find(&command, next).is_none()
        };
        let own: Vec<_> = [word].into_iter().chain(words.next_if(is_value)).collect();
        let call = ["hydla"].into_iter().chain(own.iter().map(String::as_str));
        match is_allowed && command.try_get_matches_from_mut(call).is_ok() {
            true => kept.extend(own.iter().map(OsString::from)),
            false => ignored.push(format!("`{}`", harmless(&own.join(" ")))),
        }
    }
    ignored.extend(
        (directives.options.len() > MOST_WORDS).then(|| format!("all after {MOST_WORDS} words")),
    );
    let warning = Diagnostic::warning(
        span,
        format!("ignoring {} in the `#hylagi` comment", ignored.join(", ")),
    )
    .hint("a comment may set limits and methods; files and formats are chosen on the command line");
    (kept, (!ignored.is_empty()).then_some(warning))
}

/// The settings of a run that is given no option.
pub fn settings(directives: &Directives) -> Result<Simulation, clap::Error> {
    let words = [OsString::from("hydla")].into_iter().chain(options(directives).0);
    Ok(Arguments::try_parse_from(words)?.simulation)
}

/// The option that a word names, and whether the word has its value too.
fn find<'a>(command: &'a Command, word: &str) -> Option<(&'a Arg, bool)> {
    let mut options = command.get_arguments();
    if let Some(long) = word.strip_prefix("--") {
        let (name, value) =
            long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)));
        let is_named = |option: &&Arg| {
            option.get_long() == Some(name)
                || option.get_all_aliases().is_some_and(|all| all.contains(&name))
        };
        return Some((options.find(is_named)?, value.is_some()));
    }
    let short = word.strip_prefix('-')?.chars().next()?;
    let (option, has_value) =
        (options.find(|option| option.get_short() == Some(short))?, word.len() > 2);
    // In a cluster such as `-doFILE`, a harmless flag would carry another option along.
    (option.get_action().takes_values() || !has_value).then_some((option, has_value))
}

fn is_allowed(option: &Arg) -> bool {
    let name = option.get_long().unwrap_or_default();
    ALLOWED.contains(&name) || name.starts_with("dump_") || hylagi::is_switch_or_idle(name)
}
