//! Where a report goes, so that a stop can cut it and leave it well formed.
//!
//! A report first drops its details, when it is told to [`Hurry`]. If that is not enough, or its
//! thread is stuck in algebra, the text up to the last commit is kept and its [`Closing`] is added.

use std::io::{self, Write};
use std::sync::{Arc, OnceLock};

use crate::engine::Stop;

/// The text that ends a report at some place, and says what is left out. It must be quick.
pub type Closing = Arc<dyn Fn(Stop) -> Vec<u8> + Send + Sync>;

pub fn closing<T: Into<Vec<u8>>>(text: impl Fn(Stop) -> T + Send + Sync + 'static) -> Closing {
    Arc::new(move |stop| text(stop).into())
}

pub trait Sink: Write {
    /// Promises that all that was written, followed by `closing`, is a well-formed report.
    fn commit(&mut self, closing: &Closing) -> io::Result<()>;

    fn hurry(&self) -> &Hurry;
}

/// A part of a report that is made in memory.
impl Sink for Vec<u8> {
    fn commit(&mut self, _: &Closing) -> io::Result<()> {
        Ok(())
    }

    fn hurry(&self) -> &Hurry {
        static NEVER: Hurry = Hurry { begun: OnceLock::new(), heeded: OnceLock::new() };
        &NEVER
    }
}

/// Whether time is left for details.
#[derive(Default)]
pub struct Hurry {
    begun: OnceLock<Stop>,
    heeded: OnceLock<Stop>,
}

impl Hurry {
    pub fn begin(&self, stop: Stop) {
        self.begun.get_or_init(|| stop);
    }

    /// Ask only if there is a detail to leave out, since a yes marks the report as cut.
    pub fn is_due(&self) -> bool {
        self.begun.get().map(|stop| self.heeded.get_or_init(|| *stop)).is_some()
    }

    /// Why something was left out.
    pub fn heeded(&self) -> Option<Stop> {
        self.heeded.get().copied()
    }
}
