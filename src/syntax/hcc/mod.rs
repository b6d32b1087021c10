//! Hybrid cc text to a tree with spans.

mod builder;
mod parser;
mod repair;
mod tree;

pub use parser::{parse, parse_fragment};
pub use tree::{Closure, Kind, Node, Procedure, Statements, Tree};

use super::{Cleaned, Source};

/// Whether a source is Hybrid cc: by its name, or else by a `::`, which HydLa does not have.
pub fn is_hybrid_cc(source: &Source) -> bool {
    let has_procedure =
        || Cleaned::of(source, source.span()).is_ok_and(|cleaned| cleaned.text().contains("::"));
    let name = source.name();
    name.ends_with(".hcc")
        || !name.ends_with(".hydla") && source.text().contains("::") && has_procedure()
}
