//! How cases look. An outcome has a texture and a mark of its own, so colour is never the only cue.

use crate::engine::{Case, End, Run};

/// More cases than this all take their outcome's colour, and are listed by outcome.
pub const MOST_COLOURED: usize = 12;

/// In the order of drawing, so that the worst is on top where cases overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Finished,
    CutShort,
    Inconsistent,
    Undecided,
    Violated,
}

impl Outcome {
    pub const ALL: [Self; 5] =
        [Self::Violated, Self::Undecided, Self::Inconsistent, Self::CutShort, Self::Finished];

    pub fn of(case: &Case) -> Self {
        let mut phases =
            case.outcomes().flat_map(|own| &own.pieces).flat_map(|piece| &piece.phases);
        match case.end {
            End::AssertionFailed(_) => Self::Violated,
            End::Undecided(_) => Self::Undecided,
            End::Inconsistent(_) => Self::Inconsistent,
            End::ResourceLimit(_) | End::Interrupted | End::Skipped => Self::CutShort,
            _ if phases.any(|phase| !phase.unchecked.is_empty()) => Self::Undecided,
            End::TimeLimit | End::PhaseLimit | End::Joined => Self::Finished,
        }
    }

    /// Its name in a drawing's identifiers and in the page's data.
    pub fn key(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::CutShort => "cut-short",
            Self::Inconsistent => "inconsistent",
            Self::Undecided => "undecided",
            Self::Violated => "violated",
        }
    }

    pub fn label(self, run: &Run) -> &'static str {
        match self {
            Self::Finished if run.verdicts.is_empty() => "reaches the limit",
            Self::Finished => "no violation",
            Self::CutShort => "cut short",
            Self::Inconsistent => "inconsistent",
            Self::Undecided => "undecided",
            Self::Violated => "assertion violated",
        }
    }

    /// Path data for a tile of 8 by 8.
    pub fn texture(self) -> Option<&'static str> {
        match self {
            Self::Finished => None,
            Self::CutShort => Some("M0 4h8"),
            Self::Inconsistent => Some("M0 4h8M4 0v8"),
            Self::Undecided => Some("M1.5 1.5h1v1h-1zM5.5 5.5h1v1h-1z"),
            Self::Violated => Some("M-2 2l4-4M0 8l8-8M6 10l4-4"),
        }
    }

    /// Path data, relative to its place, for the mark at the end of a trajectory.
    pub fn mark(self) -> Option<&'static str> {
        match self {
            Self::Finished => None,
            Self::CutShort => Some("m-3-4l7 4l-7 4z"),
            Self::Inconsistent => Some("m-3.2-3.2h6.4v6.4h-6.4z"),
            Self::Undecided => Some("m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z"),
            Self::Violated => Some("m-3.5-3.5l7 7m0-7l-7 7"),
        }
    }

    /// Warm colours are kept for violations, purples for stuck cases and greys for what is not known.
    fn palette(self) -> &'static [u32] {
        match self {
            Self::Finished => {
                &[0x0f6cb6, 0x12925f, 0x1aa0b8, 0x6a9a1f, 0x0090ff, 0x00b02e, 0x00b5a0, 0x8fb500]
            }
            Self::CutShort => &[0x857552, 0x5f543b],
            Self::Inconsistent => &[0x6b2d6b, 0x94508c],
            Self::Undecided => &[0x4d4d4d, 0x757575],
            Self::Violated => &[0xcf2a1b, 0xe87d0d, 0x9c1240, 0xf0592b, 0xe8557f],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Style {
    pub outcome: Outcome,
    colour: u32,
}

impl Style {
    /// The first style of an outcome, which stands for all its cases.
    pub fn typical(outcome: Outcome) -> Self {
        Self { outcome, colour: outcome.palette()[0] }
    }

    /// One for each case.
    pub fn of(run: &Run) -> Vec<Self> {
        let mut counts = [0; Outcome::ALL.len()];
        let style = |case| {
            let outcome = Outcome::of(case);
            let (palette, count) = (outcome.palette(), &mut counts[outcome as usize]);
            *count += 1;
            let colour = match run.cases.len() <= MOST_COLOURED {
                true => palette[(*count - 1) % palette.len()],
                false => palette[0],
            };
            Self { outcome, colour }
        };
        run.cases.iter().map(style).collect()
    }

    /// The colour of lines.
    pub fn ink(self) -> String {
        format!("#{:06x}", self.colour)
    }

    /// The colour of areas.
    pub fn tint(self) -> String {
        format!("#{:06x}", thinned(self.colour, 36))
    }
}

/// So many parts in a hundred of a colour, and the rest white.
fn thinned(colour: u32, parts: u32) -> u32 {
    let [_, channels @ ..] = colour.to_be_bytes();
    channels.into_iter().fold(0, |mix, own| mix << 8 | (255 - u32::from(255 - own) * parts / 100))
}

/// The cases in the order of drawing.
pub fn worst_last(styles: &[Style]) -> Vec<usize> {
    let mut order: Vec<_> = (0..styles.len()).collect();
    order.sort_by_key(|&case| styles[case].outcome);
    order
}
