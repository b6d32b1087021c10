//! `--watch`: a new run after each save.
//!
//! Each run is a process of its own, so that a save can end it at once, whatever it is computing.

mod page;
mod saves;

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::arguments::Simulation;
use super::output::Outputs;
use super::{Exit, Invocation, Outcome, draft, files, terminal};
use page::LivePage;
use saves::Saves;

const POLL: Duration = Duration::from_millis(50);
const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Watches until Ctrl-C, and gives the status of the last run.
pub fn run(invocation: &Invocation, arguments: &Simulation) -> Outcome<Exit> {
    let model = files::named(arguments.input.model.as_deref())
        .ok_or_else(|| terminal::fail("--watch needs the name of the model's file"))?;
    let mut saves = Saves::of(model)
        .map_err(|fault| terminal::fail(format!("cannot watch {}: {fault}", model.display())))?;
    // No save could mend these.
    arguments.options(invocation.is_hylagi).check()?;
    arguments.pictures.view().check()?;
    Outputs::new(arguments, invocation.is_hylagi)?;
    let mut page = LivePage::of(arguments)?;
    let cannot_run = |fault: io::Error| terminal::fail(format!("cannot start a run: {fault}"));
    let program = std::env::current_exe().map_err(cannot_run)?;
    // Without a handler, Ctrl-C simply ends the process.
    let _ = ctrlc::set_handler(|| IS_INTERRUPTED.store(true, Ordering::Relaxed));

    let (mut running, mut exit, mut is_due) = (None, Exit::Unsettled, true);
    while !IS_INTERRUPTED.load(Ordering::Relaxed) {
        if is_due {
            // The old run ends before the screen is cleared.
            drop(running.take());
            if terminal::takes_codes(&io::stdout()) {
                files::print(CLEAR_SCREEN)?;
            }
            page.iter_mut().for_each(LivePage::show_running);
            running = Some(Attempt::start(&program, page.is_some()).map_err(cannot_run)?);
            exit = Exit::Unsettled;
        }
        thread::sleep(POLL);
        if let Some(own) = running.as_mut().and_then(Attempt::exit)
            && let Some(attempt) = running.take()
        {
            exit = own;
            page.iter_mut().for_each(|page| page.show(attempt.page(), attempt.messages()));
            terminal::say("\n");
            terminal::note(format!(
                "{} ({:.1} s); watching {}, until Ctrl-C",
                meaning(exit),
                attempt.began.elapsed().as_secs_f64(),
                model.display()
            ));
        }
        is_due = saves.has_new();
    }
    Ok(exit)
}

fn meaning(exit: Exit) -> &'static str {
    match exit {
        Exit::Success => "all is well",
        Exit::Refuted => "an assertion is violated",
        Exit::Error => "there is an error",
        Exit::Unsettled => "something is stuck, undecided or cut short",
    }
}

/// Makes this process one of the runs. It ends when the watching one closes its standard input.
pub fn join(messages: &Path) {
    let _ = File::create(messages).map(|file| terminal::TRANSCRIPT.set(file));
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        draft::exit(terminal::INTERRUPTED)
    });
}

/// One run, which ends when this is dropped.
struct Attempt {
    process: Child,
    /// Where it leaves its messages and its page.
    folder: TempDir,
    began: Instant,
}

impl Attempt {
    const MESSAGES: &str = "messages";
    const PAGE: &str = "page.html";

    /// Repeats this program's own arguments.
    fn start(program: &Path, has_page: bool) -> io::Result<Self> {
        let folder = tempfile::Builder::new().prefix("hydla-").tempdir()?;
        let option = |name: &str, file| [OsString::from(name), folder.path().join(file).into()];
        let mut added = Vec::from(option("--watched", Self::MESSAGES));
        added.extend(has_page.then(|| option("--html", Self::PAGE)).into_iter().flatten());
        let mut words: Vec<_> = std::env::args_os().collect();
        // Of an option that is given twice, the later counts.
        let end = words.iter().position(|word| word == "--").unwrap_or(words.len());
        words.splice(end..end, added);
        let mut command = Command::new(program);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::arg0(&mut command, &words[0]);
        let process = command.args(&words[1..]).stdin(Stdio::piped()).spawn()?;
        Ok(Self { process, folder, began: Instant::now() })
    }

    /// How it ended, if it has.
    fn exit(&mut self) -> Option<Exit> {
        let status = self.process.try_wait().transpose()?.ok().and_then(|status| status.code());
        let mut known = [Exit::Success, Exit::Refuted, Exit::Error].into_iter();
        Some(known.find(|exit| Some(*exit as i32) == status).unwrap_or(Exit::Unsettled))
    }

    fn page(&self) -> Option<String> {
        fs::read_to_string(self.folder.path().join(Self::PAGE)).ok()
    }

    fn messages(&self) -> String {
        fs::read_to_string(self.folder.path().join(Self::MESSAGES)).unwrap_or_default()
    }
}

impl Drop for Attempt {
    fn drop(&mut self) {
        // This closes its standard input first.
        let _ = self.process.wait();
    }
}
