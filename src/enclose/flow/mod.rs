//! Validated integration, with events.
