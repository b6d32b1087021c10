//! Commands for a POSIX shell.

use std::ffi::OsStr;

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

    use super::*;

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
