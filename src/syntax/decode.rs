//! Bytes, as editors save them, to text.

use encoding_rs::{EUC_JP, Encoding, SHIFT_JIS, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::limits::MAX_FILE_BYTES;
use super::{Cleaned, Diagnostic, Span};

pub(super) fn decode(bytes: &[u8]) -> Result<String, Diagnostic> {
    check_size(bytes.len())?;
    let text = wide(bytes).unwrap_or_else(|| match std::str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => legacy(bytes),
    });
    let text = text.trim_end_matches('\0');
    if text.contains('\0') {
        return Err(Diagnostic::error(Span::default(), "this is not a text file")
            .hint("save the model as plain text, in UTF-8 if there is a choice"));
    }
    Ok(text.to_owned())
}

pub(super) fn check_size(bytes: usize) -> Result<(), Diagnostic> {
    if bytes <= MAX_FILE_BYTES {
        return Ok(());
    }
    let message = format!("the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
    Err(Diagnostic::error(Span::default(), message)
        .hint("a list comprehension writes many similar modules in one line"))
}

/// Text with a byte-order mark, or UTF-16 that shows itself by the zero bytes of its ASCII.
fn wide(bytes: &[u8]) -> Option<String> {
    match bytes {
        [0xff, 0xfe, 0, 0, rest @ ..] => return Some(utf32(rest, u32::from_le_bytes)),
        [0, 0, 0xfe, 0xff, rest @ ..] => return Some(utf32(rest, u32::from_be_bytes)),
        _ => {}
    }
    let encoding = Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or_else(|| {
        let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
        let (even, odd) = (zeros(0), zeros(1));
        (even.abs_diff(odd) * 8 > bytes.len()).then_some(if odd > even {
            UTF_16LE
        } else {
            UTF_16BE
        })
    })?;
    Some(encoding.decode_with_bom_removal(bytes).0.into_owned())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().map(|&chunk| unit(chunk));
    units.map(|code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Comments cannot change a result, so the right encoding is one that makes sense of the rest.
fn legacy(bytes: &[u8]) -> String {
    // EUC-JP is often valid Shift_JIS as well, but seldom the other way round.
    let mut readings: Vec<String> = [EUC_JP, SHIFT_JIS, WINDOWS_1252]
        .iter()
        .filter_map(|encoding| encoding.decode_without_bom_handling_and_without_replacement(bytes))
        .map(String::from)
        .collect();
    readings.push(String::from_utf8_lossy(bytes).into_owned());
    let makes_sense = |text: &String| {
        Cleaned::new(&unify_lines(text.clone()), 0).is_ok_and(|cleaned| cleaned.text().is_ascii())
    };
    readings.swap_remove(readings.iter().position(makes_sense).unwrap_or(0))
}

/// Drops a byte-order mark and ends every line with a line feed alone.
pub(super) fn unify_lines(text: String) -> String {
    const BREAKS: [char; 4] = ['\r', '\u{85}', '\u{2028}', '\u{2029}'];
    if text.is_ascii() && !text.contains('\r') {
        return text;
    }
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace(BREAKS, "\n")
}
