//! Colour on a terminal.

use std::fmt::{self, Display};

/// What a piece of text means to the reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Heading,
    Good,
    Bad,
    Doubtful,
}

/// Whether text is coloured. By default it is not.
#[derive(Clone, Copy, Debug, Default)]
pub struct Palette {
    pub is_coloured: bool,
}

impl Palette {
    pub fn paint(self, tone: Tone, text: impl Display) -> impl Display {
        let code = match tone {
            Tone::Heading => "1",
            Tone::Good => "32",
            Tone::Bad => "1;31",
            Tone::Doubtful => "33",
        };
        fmt::from_fn(move |f| match self.is_coloured {
            true => write!(f, "\x1b[{code}m{text}\x1b[0m"),
            false => write!(f, "{text}"),
        })
    }
}

/// Text from a model, without the control characters that would act on a terminal.
pub fn harmless(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
