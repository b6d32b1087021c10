//! Standard error, colour, the progress bar and Ctrl-C.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::Resources;
use super::stall::{self, Watched};
use super::{Exit, Failed};
use crate::{Diagnostic, Stage, Supervisor};

/// A run shows a bar once it has lasted this long.
const PATIENCE: Duration = Duration::from_secs(1);
const BAR_STEPS: u64 = 1000;
/// What Ctrl-C does in a shell: 128 and the number of the signal.
pub const INTERRUPTED: i32 = 130;

/// The colours of labels, as their terminal codes.
const BAD: &str = "1;31";
const DOUBTFUL: &str = "33";
const BOLD: &str = "1";

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
/// A file that also gets each message, without colour.
pub static TRANSCRIPT: OnceLock<File> = OnceLock::new();

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    takes_codes(stream) && !is_refused
}

/// Whether it is a terminal that acts on control codes.
pub fn takes_codes(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// There is nowhere to report a failure of standard error.
pub fn say(text: &str) {
    clear_bar();
    let _ = Watched(io::stderr()).write_all(text.as_bytes());
}

fn transcribe(message: impl Display) {
    let _ = TRANSCRIPT.get().map(|mut file| writeln!(file, "{message}"));
}

fn labelled(colour: &str, label: &str, message: impl Display) {
    // It may hold a file's name, whose control characters would act on the terminal.
    let message = message.to_string().replace(char::is_control, "\u{fffd}");
    transcribe(format_args!("{label}: {message}"));
    say(&match has_colour(&io::stderr()) {
        true => format!("\x1b[{colour}m{label}\x1b[0m: {message}\n"),
        false => format!("{label}: {message}\n"),
    });
}

pub fn fail(message: impl Display) -> Failed {
    labelled(BAD, "error", message);
    Failed(Exit::Error)
}

pub fn warn(message: impl Display) {
    labelled(DOUBTFUL, "warning", message);
}

pub fn note(message: impl Display) {
    labelled(BOLD, "note", message);
}

pub fn diagnose(diagnostics: &[Diagnostic]) {
    for own in diagnostics {
        transcribe(format_args!("{own}\n"));
        let text = if has_colour(&io::stderr()) { own.coloured() } else { own.to_string() };
        say(&(text + if own.place.is_some() { "\n\n" } else { "\n" }));
    }
}

/// One line for the first panic. The engine catches it and ends only that case.
pub fn shorten_panics() {
    static FIRST: std::sync::Once = std::sync::Once::new();
    std::panic::set_hook(Box::new(|panic| {
        FIRST.call_once(|| {
            let message =
                panic.payload_as_str().and_then(|text| text.lines().next()).unwrap_or_default();
            let place = panic.location().map(ToString::to_string).unwrap_or_default();
            labelled(BAD, "internal error", format!("{message:.200} ({place}); please report it"));
        })
    }));
}

/// The supervisor of all of a command's work, with its deadline, Ctrl-C and the bar.
pub fn supervisor(resources: &Resources) -> Supervisor {
    let supervisor = Supervisor::new().timeout(resources.timeout).jobs(resources.jobs);
    stop_on_interrupt(supervisor.clone());
    resources.timeout.into_iter().for_each(stall::watch_after);
    let began = Instant::now();
    match io::stderr().is_terminal() {
        true => supervisor.watch(move |own| show_progress(own, began)),
        false => supervisor,
    }
}

/// The first Ctrl-C stops the work, and its results are still written. A later one exits.
fn stop_on_interrupt(supervisor: Supervisor) {
    // `timeout` and the like signal both the process and its group, which is one request.
    const ONE_REQUEST: Duration = Duration::from_millis(500);
    let mut first = None;
    // Without a handler, Ctrl-C simply ends the process.
    let _ = ctrlc::set_handler(move || {
        supervisor.interrupt();
        if first.is_none() {
            stall::watch_after(Duration::ZERO);
        }
        if first.get_or_insert_with(Instant::now).elapsed() > ONE_REQUEST {
            super::draft::exit(INTERRUPTED);
        }
    });
}

fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

fn show_progress(supervisor: &Supervisor, began: Instant) {
    let progress = supervisor.progress();
    if progress.stage != Stage::Simulating || began.elapsed() < PATIENCE {
        return;
    }
    let new = || {
        let style = ProgressStyle::with_template("[{bar:24}] {percent:>3}% settled, {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        ProgressBar::new(BAR_STEPS).with_style(style)
    };
    let bar = bar().get_or_insert_with(new).clone();
    bar.set_message(format!("{} phases, {} cases ended", progress.phases, progress.branches));
    bar.set_position((progress.settled * BAR_STEPS as f64) as u64);
}

pub fn clear_bar() {
    bar().take().inspect(|bar| bar.finish_and_clear());
}
