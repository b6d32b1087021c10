//! What holds at an instant, how it flows, and what happens first.

pub mod statics;
