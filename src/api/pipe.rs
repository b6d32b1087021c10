//! Carries a report from the worker that makes it to the caller, who can close it at any moment.

use std::io::{self, Write};
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::stack::deeply;
use super::supervisor::Lost;
use super::{Error, Stage, Supervisor};
use crate::engine::Stop;
use crate::report::sink::{Closing, Hurry, Sink};

/// The worker hands its text over, and waits for a slow reader, in lots of this size.
const LOT_BYTES: usize = 256 << 10;

/// What became of a report.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// Whether a stop cut it. The report itself then says what it left out.
    pub is_cut: bool,
    /// How it departs from the result, such as by the approximations of a hydat file.
    pub notes: Vec<String>,
}

#[derive(Default)]
struct Shared {
    committed: Mutex<Committed>,
    hurry: Hurry,
}

#[derive(Default)]
struct Committed {
    bytes: Vec<u8>,
    closing: Option<Closing>,
}

impl Shared {
    fn committed(&self) -> MutexGuard<'_, Committed> {
        self.committed.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

enum Message {
    Full,
    /// With the text after the last commit, and the notes.
    Done(Result<(Vec<u8>, Vec<String>), Error>),
}

struct Pipe {
    pending: Vec<u8>,
    shared: Arc<Shared>,
    messages: SyncSender<Message>,
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Sink for Pipe {
    fn commit(&mut self, closing: &Closing) -> io::Result<()> {
        let mut committed = self.shared.committed();
        committed.bytes.append(&mut self.pending);
        committed.closing = Some(closing.clone());
        let is_full = committed.bytes.len() >= LOT_BYTES;
        drop(committed);
        match is_full && self.messages.send(Message::Full).is_err() {
            true => Err(io::ErrorKind::BrokenPipe.into()),
            false => Ok(()),
        }
    }

    fn hurry(&self) -> &Hurry {
        &self.shared.hurry
    }
}

/// Writes what `make` makes, which gives the notes. `stub` stands for a report that a stop cuts
/// before its first commit.
pub(super) fn write(
    supervisor: &Supervisor,
    out: &mut dyn Write,
    make: impl FnOnce(&mut dyn Sink) -> Result<Vec<String>, Error> + Send + 'static,
    stub: impl FnOnce(Stop) -> Vec<u8>,
) -> Result<Written, Error> {
    let shared = Arc::new(Shared::default());
    let own = shared.clone();
    let mut job = supervisor.start(Stage::Writing, move |messages| {
        let mut pipe = Pipe { pending: Vec::new(), shared: own, messages };
        let made = make(&mut pipe).map(|notes| (pipe.pending, notes));
        // The caller may have stopped waiting.
        let _ = pipe.messages.send(Message::Done(made));
    })?;
    let (began, mut late) = (job.began, None);
    loop {
        let received = job.receive(|stop| {
            let (reason, at) = stop?;
            let ([hurry, end], now) = (supervisor.writing_times(began, at), Instant::now());
            (now >= hurry).then(|| shared.hurry.begin(reason));
            late = (now >= end).then_some(reason);
            Some(end)
        });
        let (bytes, closing) = {
            let mut committed = shared.committed();
            (std::mem::take(&mut committed.bytes), committed.closing.clone())
        };
        out.write_all(&bytes)?;
        let reason = match (received, late) {
            (Ok(Message::Done(made)), _) => {
                let (rest, notes) = made?;
                out.write_all(&rest)?;
                return Ok(Written { is_cut: shared.hurry.heeded().is_some(), notes });
            }
            (Ok(Message::Full), None) => continue,
            (Ok(Message::Full), Some(reason)) | (Err(Lost::Late(reason)), _) => reason,
            (Err(lost), _) => return Err(lost.error("the report was written")),
        };
        out.write_all(&deeply(|| closing.map_or_else(|| stub(reason), |close| close(reason))))?;
        return Ok(Written { is_cut: true, notes: Vec::new() });
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;
    use crate::report::sink::closing;

    /// What is written if the worker hangs after `start`.
    fn hung(start: fn(&mut dyn Sink) -> io::Result<()>) -> String {
        let (supervisor, (_alive, never)) = (Supervisor::new(), mpsc::channel::<()>());
        let (own, mut out) = (supervisor.clone(), Vec::new());
        let make = move |sink: &mut dyn Sink| {
            start(sink)?;
            own.interrupt();
            Ok(Vec::from_iter(never.recv().ok().map(|()| String::new())))
        };
        assert!(write(&supervisor, &mut out, make, |_| b"stub".into()).unwrap().is_cut);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn a_report_whose_worker_hangs_is_closed_at_its_last_commit() {
        assert_eq!(hung(|sink| write!(sink, "[1")), "stub");
        let start = |sink: &mut dyn Sink| {
            write!(sink, "[1")?;
            sink.commit(&closing(|_| "]"))?;
            write!(sink, ",[2")
        };
        assert_eq!(hung(start), "[1]");
    }
}
