//! Results as plain data. JSON is these types written out, and reads back into them.
//!
//! Every [`Interval`] in them contains the true value, whether its ends are taken as doubles or as
//! exact decimals. A formula is in HydLa's notation. Later versions may add fields and variants.
//!
//! ```
//! use hydla::{Model, Options, data};
//!
//! let run = Model::from_text("decay", "x = 1 & [](x' = -x).")?.simulate(&Options::new())?;
//! let mut json = Vec::new();
//! run.write_json(&mut json)?;
//! let read: data::Run = serde_json::from_slice(&json)?;
//! assert_eq!(read, run.data());
//! assert_eq!(read.cases[0].end, data::End::TimeLimit);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// A field that is added needs a default, so that older files still read.

mod interval;
mod modes;
mod ranges;
mod run;
mod samples;
mod solutions;

pub use interval::Interval;
pub use modes::*;
pub use ranges::*;
pub use run::*;
pub use samples::*;
pub use solutions::*;

/// The JSON Schema of [`Run`].
pub const RUN_SCHEMA: &str = include_str!("../../../docs/schema/run.json");
/// The JSON Schema of [`Solutions`].
pub const SOLUTIONS_SCHEMA: &str = include_str!("../../../docs/schema/solutions.json");

/// The `version` of both.
pub(super) const VERSION: u32 = 1;

#[cfg(test)]
mod tests {
    use schemars::schema_for;

    use super::*;

    #[test]
    fn the_shipped_schemas_are_those_of_the_types() {
        for (name, shipped, schema) in [
            ("run", RUN_SCHEMA, schema_for!(Run)),
            ("solutions", SOLUTIONS_SCHEMA, schema_for!(Solutions)),
        ] {
            let text = serde_json::to_string_pretty(&schema).unwrap() + "\n";
            let path = format!("{}/docs/schema/{name}.json", env!("CARGO_MANIFEST_DIR"));
            match std::env::var_os("HYDLA_UPDATE_SCHEMA") {
                Some(_) => std::fs::write(path, text).unwrap(),
                None => {
                    assert!(text == shipped, "{path} is stale; test with HYDLA_UPDATE_SCHEMA=1")
                }
            }
        }
    }
}
