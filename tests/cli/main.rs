//! The program as its users meet it.

#[cfg(unix)]
mod dependable;
mod files;
mod hydat;
mod hylagi;
mod limits;
mod numbers;
mod program;
mod reports;
mod usage;
mod viewer;
#[cfg(unix)]
mod watch;
