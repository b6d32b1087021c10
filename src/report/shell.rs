//! Commands for a POSIX shell.

use std::ffi::OsStr;

use crate::archive::archived;

/// A call of the program, with the options that a counterexample may replace kept apart.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Command {
    /// All the rest, as a [`line`].
    pub start: String,
    /// The values of `--set`.
    pub settings: Vec<String>,
    /// The values of `--input`.
    pub inputs: Vec<String>,
}

archived! { struct Command { start, settings, inputs } }

impl Command {
    /// The call with further settings and inputs, and without those that a later one overrides.
    pub fn with(&self, settings: &[String], inputs: &[String]) -> String {
        let settings = in_force("--set", [&self.settings, settings].concat());
        let inputs = in_force("--input", [&self.inputs, inputs].concat());
        format!("{} {}", self.start, line(settings.chain(inputs))).trim_end().into()
    }
}

/// The option with the last `NAME=…` of each name.
fn in_force(option: &str, mut texts: Vec<String>) -> impl Iterator<Item = String> {
    let mut seen = rustc_hash::FxHashSet::default();
    texts.reverse();
    texts.retain(|text| {
        let name = text.split('=').next().unwrap_or_default();
        seen.insert(name.replace(['′', '’'], "'").replace(char::is_whitespace, ""))
    });
    texts.into_iter().rev().flat_map(move |text| [option.into(), text])
}

/// One line without control characters, whatever bytes the words hold.
pub fn line(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> String {
    words.into_iter().map(|word| quoted(word.as_ref())).collect::<Vec<_>>().join(" ")
}

fn quoted(word: &OsStr) -> String {
    let Some(word) = word.to_str().filter(|word| !word.contains(char::is_control)) else {
        return printed(word.as_encoded_bytes());
    };
    if !word.is_empty() && word.bytes().all(is_plain) {
        word.into()
    } else if word.contains('\'') && !word.contains(['"', '$', '`', '\\', '!']) {
        format!("\"{word}\"")
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

fn is_plain(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"-_./=+,:@".contains(&byte)
}

/// Not every shell has `$'…'`, so `printf` spells the word.
fn printed(bytes: &[u8]) -> String {
    let feeds = bytes.iter().rev().take_while(|byte| **byte == b'\n').count();
    let spell = |&byte: &u8| match is_plain(byte) && byte != b'-' {
        true => char::from(byte).to_string(),
        false => format!("\\{byte:03o}"),
    };
    let format: String = bytes[..bytes.len() - feeds].iter().map(spell).collect();
    // `$(…)` drops the line feeds at its end. `IFS` is a space, a tab and a line feed.
    format!("\"$(printf '{format}'){}\"", "${IFS#??}".repeat(feeds))
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::ffi::OsStrExt;
    use std::process::Command;

    use super::{OsStr, line};

    #[test]
    fn a_shell_reads_back_any_word() {
        let every: Vec<u8> = (1..=255).collect();
        for word in [&every[..], b"", b"a b", b"x'=$1", b"x'", b"-\x1b[2J%s", b"a\n\n", b"\xff"] {
            let word = OsStr::from_bytes(word);
            let line = line([OsStr::new("printf"), OsStr::new("%s"), word]);
            assert!(!line.contains(char::is_control), "{line}");
            let printed = Command::new("sh").args(["-c", &line]).output().unwrap().stdout;
            assert_eq!(OsStr::from_bytes(&printed), word, "{line}");
        }
    }
}
