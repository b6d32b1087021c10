//! The program as its users meet it.

#[cfg(unix)]
mod dependable;
mod hydat;
mod hylagi;
mod program;
mod reports;
mod usage;
mod viewer;
