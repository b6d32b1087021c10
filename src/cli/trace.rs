//! `--fdump_in_progress` and `--tm`: each phase as it is computed, and the time that it took.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::hylagi::{Compatibility, Profile};
use super::{Outcome, files, terminal};
use crate::engine::{Computed, Control, PhaseKind};
use crate::report::hylagi;
use crate::report::parts::{Listing, Part};
use crate::syntax::Directives;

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
    directives: Directives,
    /// In the order of computation. `None` once the run is over, though a worker may linger.
    rows: Mutex<Option<Vec<Row>>>,
}

impl Trace {
    pub fn new(options: &Compatibility, directives: &Directives, on_stdout: bool) -> Arc<Self> {
        Arc::new(Self {
            dumps: options.dump_in_progress == Some(true),
            profile: options.tm.clone().unwrap_or(Profile::Off),
            shorthand: options.use_shorthand == Some(true),
            on_stdout,
            directives: directives.clone(),
            rows: Mutex::new(Some(Vec::new())),
        })
    }

    pub fn dumps(&self) -> bool {
        self.dumps
    }

    /// Whether standard output would depend on the timing of several threads.
    pub fn needs_one_thread(&self) -> bool {
        self.dumps && self.on_stdout
    }

    pub fn control(self: &Arc<Self>) -> Control {
        let trace = self.clone();
        match self.dumps || self.profile != Profile::Off {
            true => Control::observing(move |computed| trace.record(computed)),
            false => Control::default(),
        }
    }

    fn record(&self, computed: &Computed) {
        let Some(phase) = computed.piece.phases.last() else { return };
        let Some(rows) = &mut *self.rows.lock().unwrap_or_else(PoisonError::into_inner) else {
            return;
        };
        let kind = if phase.kind == PhaseKind::Point { "PP" } else { "IP" };
        rows.push(Row { place: computed.place, kind, took: computed.took });
        if self.dumps {
            let (mut block, listing) = (Vec::new(), Listing::new(&phase.names, &self.directives));
            // A failure of standard output is reported when the result is written there.
            let _ = self
                .dump(&mut block, computed, &listing, rows.len())
                .and_then(|()| self.show(&block));
        }
    }

    fn dump(
        &self,
        out: &mut dyn Write,
        computed: &Computed,
        listing: &Listing,
        id: usize,
    ) -> io::Result<()> {
        let Computed { parameters, piece, .. } = computed;
        let (writer, part) = (
            hylagi::writer(parameters, self.shorthand),
            Part::new(&piece.region, std::slice::from_ref(piece)),
        );
        if id == 1 {
            writeln!(out, "------ In Progress ------")?;
        }
        hylagi::write_phase(out, &writer, listing, &part, piece.phases.len() - 1, id)?;
        hylagi::write_condition(out, &writer, parameters, &piece.region, None)
    }

    fn show(&self, text: &[u8]) -> io::Result<()> {
        if self.on_stdout {
            return io::stdout().write_all(text);
        }
        terminal::say(&String::from_utf8_lossy(text));
        Ok(())
    }

    /// Ends the trace, and reports the profile.
    pub fn finish(&self) -> Outcome<()> {
        let rows =
            self.rows.lock().unwrap_or_else(PoisonError::into_inner).take().unwrap_or_default();
        let table = |heading: &str, line: fn(usize, &Row) -> String| {
            let lines = rows.iter().enumerate().map(|(index, row)| line(index + 1, row));
            [heading.to_owned()].into_iter().chain(lines).collect::<String>()
        };
        match &self.profile {
            Profile::Off => Ok(()),
            Profile::Text => {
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
            Profile::Csv(path) => {
                let text = table("id,type,phase,seconds\n", |id, Row { place, kind, took }| {
                    format!("{id},{kind},{},{:.6}\n", place + 1, took.as_secs_f64())
                });
                files::to_file(path, |out| out.write_all(text.as_bytes()))
            }
        }
    }
}
