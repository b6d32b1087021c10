//! Standard error, colour, the progress bar and Ctrl-C.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::Failed;
use crate::engine::Control;
use crate::report::palette::{Palette, Tone};
use crate::syntax::{Diagnostic, Source};

/// A run shows a bar once it has lasted this long.
const PATIENCE: Duration = Duration::from_secs(1);
const REFRESH: Duration = Duration::from_millis(100);
const BAR_STEPS: u64 = 1000;

pub fn palette(stream: &impl IsTerminal) -> Palette {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    Palette { is_coloured: stream.is_terminal() && !is_refused && !is_dumb }
}

/// There is nowhere to report a failure of standard error.
pub fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

fn labelled(tone: Tone, label: &str, message: impl Display) {
    say(&format!("{}: {message}\n", palette(&io::stderr()).paint(tone, label)));
}

pub fn fail(message: impl Display) -> Failed {
    labelled(Tone::Bad, "error", message);
    Failed
}

pub fn warn(message: impl Display) {
    labelled(Tone::Doubtful, "warning", message);
}

pub fn note(message: impl Display) {
    labelled(Tone::Heading, "note", message);
}

pub fn diagnose(source: &Source, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        say(&(diagnostic.render(source, palette(&io::stderr()).is_coloured) + "\n"));
    }
}

pub fn refuse(source: &Source, diagnostics: &[Diagnostic]) -> Failed {
    diagnose(source, diagnostics);
    Failed
}

/// One line for the first panic. The engine catches it and ends only that case.
pub fn shorten_panics() {
    static FIRST: std::sync::Once = std::sync::Once::new();
    std::panic::set_hook(Box::new(|panic| {
        FIRST.call_once(|| {
            let message =
                panic.payload_as_str().and_then(|text| text.lines().next()).unwrap_or_default();
            let place = panic.location().map(ToString::to_string).unwrap_or_default();
            labelled(
                Tone::Bad,
                "internal error",
                format!("{message:.200} ({place}); please report it"),
            );
        })
    }));
}

/// The first Ctrl-C stops the computation, and its results are still written. A later one exits.
pub fn stop_on_interrupt(control: &Control) {
    // `timeout` and the like signal both the process and its group, which is one request.
    const ONE_REQUEST: Duration = Duration::from_millis(500);
    let (control, mut first) = (control.clone(), None);
    // Without a handler, Ctrl-C simply ends the process.
    let _ = ctrlc::set_handler(move || {
        control.interrupt();
        if first.get_or_insert_with(std::time::Instant::now).elapsed() > ONE_REQUEST {
            std::process::exit(130);
        }
    });
}

/// Runs `work`, with a bar on a terminal if it takes long.
pub fn with_progress<T>(control: &Control, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    std::thread::scope(|scope| {
        let (running, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            let goes_on = |wait| ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if !goes_on(PATIENCE) {
                return;
            }
            let style =
                ProgressStyle::with_template("[{bar:24}] {percent:>3}% settled, {wide_msg}");
            let style =
                style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
            let bar = ProgressBar::new(BAR_STEPS).with_style(style);
            while goes_on(REFRESH) {
                let progress = control.progress();
                bar.set_message(format!(
                    "{} phases, {} cases ended",
                    progress.phases, progress.branches
                ));
                bar.set_position((progress.settled * BAR_STEPS as f64) as u64);
            }
            bar.finish_and_clear();
        });
        let result = work();
        drop(running);
        result
    })
}
