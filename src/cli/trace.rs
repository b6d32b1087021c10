//! `--fdump_in_progress` and `--tm`: each phase as it is computed, and the time that it took.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::hylagi::{Compatibility, Profile};
use super::stall::Watched;
use super::target::Target;
use super::{Outcome, files, terminal};
use crate::{ComputedPhase, PhaseKind, Supervisor};

struct Row {
    place: usize,
    kind: &'static str,
    took: Duration,
}

pub struct Trace {
    dumps: bool,
    profile: Profile,
    shorthand: bool,
    /// HyLaGI's layout has these on standard output. Any other format must stand there alone.
    on_stdout: bool,
    /// In the order of computation. `None` once the run is over, though a worker may linger.
    rows: Mutex<Option<Vec<Row>>>,
}

impl Trace {
    pub fn new(options: &Compatibility, on_stdout: bool) -> Arc<Self> {
        Arc::new(Self {
            dumps: options.dump_in_progress == Some(true),
            profile: options.tm.clone().unwrap_or(Profile::Off),
            shorthand: options.use_shorthand == Some(true),
            on_stdout,
            rows: Mutex::new(Some(Vec::new())),
        })
    }

    /// The supervisor for the run.
    pub fn attach(self: &Arc<Self>, mut supervisor: Supervisor) -> Supervisor {
        if self.dumps {
            // The phases take the place of the bar. On standard output, their order must not
            // depend on the timing of several threads.
            supervisor = supervisor.watch(|_| ()).jobs(self.on_stdout.then_some(1));
        }
        let trace = self.clone();
        match self.dumps || self.profile != Profile::Off {
            true => supervisor.trace(move |phase| trace.record(phase)),
            false => supervisor,
        }
    }

    fn record(&self, phase: &ComputedPhase) {
        let number = self.add(phase);
        let mut block =
            Vec::from(if number == Some(1) { "------ In Progress ------\n" } else { "" });
        let Some(number) = number.filter(|_| self.dumps) else { return };
        // A failure of standard output is reported when the result is written there.
        let _ = phase
            .write(&mut block, number, self.shorthand)
            .and_then(|()| self.rows().as_ref().map_or(Ok(()), |_| self.show(&block)));
    }

    /// Gives the phase's number, unless the run is over.
    fn add(&self, phase: &ComputedPhase) -> Option<usize> {
        let kind = if phase.kind() == PhaseKind::Point { "PP" } else { "IP" };
        self.rows().as_mut().map(|rows| {
            rows.push(Row { place: phase.place(), kind, took: phase.took() });
            rows.len()
        })
    }

    fn rows(&self) -> MutexGuard<'_, Option<Vec<Row>>> {
        self.rows.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show(&self, text: &[u8]) -> io::Result<()> {
        if self.on_stdout {
            return Watched(io::stdout()).write_all(text);
        }
        terminal::say(&String::from_utf8_lossy(text));
        Ok(())
    }

    /// Ends the trace, and reports the profile: to its file, if it has one.
    pub fn finish(&self, file: Option<&Target>) -> Outcome<()> {
        let rows = self.rows().take().unwrap_or_default();
        let table = |heading: &str, line: fn(usize, &Row) -> String| {
            let lines = rows.iter().enumerate().map(|(index, row)| line(index + 1, row));
            [heading.to_owned()].into_iter().chain(lines).collect::<String>()
        };
        match file {
            None if self.profile == Profile::Off => Ok(()),
            None => {
                let text = table("------ Profile ------\n", |id, Row { place, kind, took }| {
                    format!(
                        "{kind} {id} (phase {} of its path)\t: {:.6} s\n",
                        place + 1,
                        took.as_secs_f64()
                    )
                });
                if self.on_stdout {
                    return files::print(&text);
                }
                terminal::say(&text);
                Ok(())
            }
            Some(file) => {
                let text = table("id,type,phase,seconds\n", |id, Row { place, kind, took }| {
                    format!("{id},{kind},{},{:.6}\n", place + 1, took.as_secs_f64())
                });
                files::to_file(file, |out| Ok(out.write_all(text.as_bytes())?))
            }
        }
    }
}
