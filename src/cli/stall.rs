//! Ends a stopped program whose output nobody reads, since a write that blocks heeds no supervisor.

use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::{Exit, draft, terminal};

/// How long after a stop a reader may be given up, and how long it must then have taken nothing.
const GRACE: Duration = Duration::from_millis(900);
const PATIENCE: Duration = Duration::from_millis(500);
const POLL: Duration = Duration::from_millis(20);
/// Small enough for a slow reader to show that it is alive.
const PIECE_BYTES: usize = 16 << 10;

/// When each call that may be blocked began.
static WAITING: Mutex<Vec<Instant>> = Mutex::new(Vec::new());

fn waiting() -> MutexGuard<'static, Vec<Instant>> {
    WAITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes a call that may wait for a reader.
pub fn watched<T>(call: impl FnOnce() -> T) -> T {
    let began = Instant::now();
    waiting().push(began);
    let result = call();
    let mut waiting = waiting();
    if let Some(place) = waiting.iter().position(|own| *own == began) {
        waiting.swap_remove(place);
    }
    result
}

/// A stream whose writes are watched.
pub struct Watched<W>(pub W);

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        watched(|| self.0.write(&bytes[..bytes.len().min(PIECE_BYTES)]))
    }

    fn flush(&mut self) -> io::Result<()> {
        watched(|| self.0.flush())
    }
}

/// Watches from a stop that comes after `delay`. Without a thread for it, the program just waits.
pub fn watch_after(delay: Duration) {
    let _ = thread::Builder::new().spawn(move || {
        thread::sleep(delay.saturating_add(GRACE));
        while !waiting().iter().any(|began| began.elapsed() > PATIENCE) {
            thread::sleep(POLL);
        }
        // Standard error may be blocked too.
        let _ = thread::Builder::new().spawn(|| {
            terminal::fail("the output was not read in time after the stop, and is incomplete")
        });
        thread::sleep(POLL);
        draft::exit(Exit::Error as i32)
    });
}
