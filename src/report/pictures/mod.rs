//! Plots of trajectories and maps of the parameter space, as SVG and PNG.

mod formula;
mod legend;
pub(super) mod map;
mod patch;
mod plot;
mod png;
pub(super) mod samples;
mod scale;
pub(super) mod section;
pub(super) mod space;
mod strokes;
pub(super) mod style;
pub(super) mod svg;
pub(super) mod thresholds;
pub(super) mod trace;
pub(super) mod trajectory;
pub(super) mod variable;
pub(super) mod variables;

use std::fmt::Display;
use std::str::FromStr;

pub use map::map;
pub use plot::plot;
pub use png::png;

use crate::engine::{Loaded, Run};
use crate::syntax::Source;

/// A run, with the model in whose terms it is shown.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub run: &'a Run,
    pub source: &'a Source,
    pub loaded: &'a Loaded,
}

/// What the user chose to see.
#[derive(Clone, Debug, Default)]
pub struct View {
    /// Each is an expression such as `y'`, or `x:y` for `y` against `x`.
    pub variables: Vec<String>,
    /// The parameters across and up the map.
    pub axes: Vec<String>,
    pub slices: Vec<Slice>,
}

/// A value or a range for one parameter: `NAME=VALUE` or `NAME=LOW..HIGH`.
#[derive(Clone, Debug)]
pub struct Slice {
    name: String,
    low: f64,
    high: f64,
}

impl FromStr for Slice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, range) = text.split_once('=').ok_or("expected NAME=VALUE or NAME=LOW..HIGH")?;
        let number = |text: &str| {
            let expression = crate::model::constant(text).ok().flatten();
            let value = expression.as_ref().and_then(crate::solve::translate::constant);
            let range = value.map(|value| value.tight_enclosure()).filter(|x| x.mag() < 1e300);
            // A decimal is read as the nearest float, which prints as it was written.
            let nearest = text.trim().parse().ok();
            range
                .map(|range| nearest.unwrap_or(range.mid()))
                .ok_or(format!("`{text}` is not a number"))
        };
        let (low, high) = range.split_once("..").unwrap_or((range, range));
        let (low, high) = (number(low)?, number(high)?);
        if low > high {
            return Err("the range is empty".into());
        }
        Ok(Self { name: name.into(), low, high })
    }
}

/// The end of a message about a name that is not among these.
fn on_offer(names: &[impl Display]) -> String {
    const MOST: usize = 20;
    let listed: Vec<_> = names.iter().take(MOST).map(|name| format!("`{name}`")).collect();
    match names.len() {
        0 => "the run has none".into(),
        1..=MOST => format!("choose from {}", listed.join(", ")),
        _ => format!("choose from {} and so on", listed.join(", ")),
    }
}
