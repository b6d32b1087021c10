//! Results as text, hydat, JSON, CSV and pictures.

pub mod decimal;
pub mod hydat;
pub mod solutions;
