//! Temporal assertions: a monitor that reads the finished phases of a branch.
//!
//! It adds no event, so the trajectories are those of the model alone. `docs/temporal.md` has the
//! argument for soundness.

mod branch;
mod closed;
mod envelope;
mod finding;
mod instant;
mod lasso;
mod monitor;
mod requirement;
mod robustness;
mod scan;
mod stretch;
mod timeline;
mod trace;

pub(super) use branch::{end_if_failed, is_told_by_tail, monitored, obligation};
pub(super) use closed::proved;
pub use finding::{Doubt, Monitoring};
pub(super) use finding::{Finding, Monitored, deadlines, for_all_time};
pub(super) use lasso::lassos;
pub use requirement::Requirement;
pub(super) use robustness::robustness;
pub use timeline::{Subformula, timeline, timeline_at};
pub use trace::Seam;
