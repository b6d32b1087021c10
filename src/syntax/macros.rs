//! Whole-word replacement by `#define`.

use rustc_hash::FxHashMap;

use super::clean::Rewrite;
use super::limits::{MAX_FILE_BYTES, MAX_MACRO_BYTES, MAX_MACRO_DEPTH, MAX_PARAMETERS};
use super::{Cleaned, Diagnostic, Span, leading_word};

/// Stands before a macro's name within its own replacement, so that no later pass replaces it.
/// Cleaned text has no control characters of its own.
const SPENT: char = '\u{1}';

#[derive(Debug, Default)]
pub struct Macros(FxHashMap<String, Macro>);

#[derive(Debug, PartialEq)]
struct Macro {
    parameters: Option<Vec<String>>,
    body: String,
}

impl Macros {
    /// Adds the macro that the text after `#define` describes.
    pub(super) fn define(&mut self, text: &str, span: Span) -> Result<(), Diagnostic> {
        let (name, new) = Macro::read(text.trim()).ok_or_else(|| {
            Diagnostic::warning(span, "this `#define` is malformed, and is ignored")
                .hint("write `#define NAME text` or `#define NAME(a,b) text`")
        })?;
        if new.parameters.as_ref().is_some_and(|own| own.len() > MAX_PARAMETERS) {
            let message =
                format!("`{name}` has more than the limit of {MAX_PARAMETERS} parameters");
            return Err(Diagnostic::error(span, message));
        }
        if self.0.get(name).is_some_and(|old| *old != new) {
            let message = format!("the macro `{name}` is already defined; the first one counts");
            return Err(Diagnostic::warning(span, message));
        }
        self.0.insert(name.to_owned(), new);
        Ok(())
    }

    /// The macros that take no arguments, in no particular order.
    pub fn constants(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter(|(_, found)| found.parameters.is_none()).map(|(name, _)| &**name)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn remove(&mut self, name: &str) {
        self.0.remove(name);
    }

    /// Replaces every use. What a use produces has the span of that use.
    pub fn expand(&self, cleaned: &mut Cleaned) -> Result<(), Diagnostic> {
        if self.0.is_empty() {
            return Ok(());
        }
        let text = cleaned.text();
        let mut expansion =
            Expansion { macros: self, active: Vec::new(), depth: 0, room: MAX_MACRO_BYTES };
        let (mut rewrite, mut at) = (Rewrite::default(), 0);
        while let Some((start, name)) = expansion.next_use(text, at) {
            let fault =
                |message| Diagnostic::error(cleaned.span(start..start + name.len()), message);
            let (replacement, length) = expansion.replace(name, &text[start..]).map_err(fault)?;
            rewrite.copy(&text[at..start], at);
            at = start + length;
            rewrite.replace(&replacement.replace(SPENT, ""), Span::new(start, at));
            if rewrite.text.len() + text.len() - at > MAX_FILE_BYTES {
                return Err(fault(too_large()));
            }
        }
        rewrite.copy(&text[at..], at);
        cleaned.push(rewrite);
        Ok(())
    }
}

impl Macro {
    fn read(text: &str) -> Option<(&str, Self)> {
        let is_name = |word: &str| {
            word == leading_word(word) && word.starts_with(|c: char| !c.is_ascii_digit())
        };
        let name = Some(leading_word(text)).filter(|name| is_name(name))?;
        let rest = &text[name.len()..];
        let Some(rest) = rest.strip_prefix('(') else {
            return Some((name, Self { parameters: None, body: rest.trim().to_owned() }));
        };
        let (list, body) = rest.split_once(')')?;
        let parameters: Vec<_> =
            list.trim().split_terminator(',').map(|name| name.trim().to_owned()).collect();
        let valid = parameters.iter().all(|p| is_name(p));
        valid.then(|| (name, Self { parameters: Some(parameters), body: body.trim().to_owned() }))
    }
}

struct Expansion<'a> {
    macros: &'a Macros,
    /// As in C, a macro is not replaced inside itself.
    active: Vec<&'a str>,
    depth: usize,
    /// How much more text may be handled, intermediate results included.
    room: usize,
}

impl<'a> Expansion<'a> {
    fn next_use(&self, text: &str, from: usize) -> Option<(usize, &'a str)> {
        words(&text[from..]).find_map(|(at, word)| {
            let (name, found) = self.macros.0.get_key_value(word)?;
            let called = || text[from + at + word.len()..].trim_start().starts_with('(');
            let applies =
                !text[..from + at].ends_with(SPENT) && (found.parameters.is_none() || called());
            applies.then_some((from + at, &**name))
        })
    }

    /// The replacement for the use at the start of `text`, and the length of that use.
    fn replace(&mut self, name: &'a str, text: &str) -> Result<(String, usize), String> {
        if self.active.contains(&name) {
            return Ok((format!("{SPENT}{name}"), name.len()));
        }
        if self.depth == MAX_MACRO_DEPTH {
            return Err(format!("macros are nested deeper than the limit of {MAX_MACRO_DEPTH}"));
        }
        self.depth += 1;
        let found = &self.macros.0[name];
        let (body, length) = match &found.parameters {
            None => (found.body.clone(), name.len()),
            Some(parameters) => {
                let (arguments, length) = split_arguments(text)
                    .ok_or_else(|| format!("the arguments of the macro `{name}` are not closed"))?;
                if arguments.len() != parameters.len() {
                    let (wanted, given) = (parameters.len(), arguments.len());
                    return Err(format!(
                        "the macro `{name}` takes {wanted} arguments, not {given}"
                    ));
                }
                (self.substitute(&found.body, parameters, &arguments)?, length)
            }
        };
        self.active.push(name);
        let replacement = self.expand(&body)?;
        self.active.pop();
        self.depth -= 1;
        Ok((replacement, length))
    }

    fn substitute(
        &mut self,
        body: &str,
        parameters: &[String],
        arguments: &[&str],
    ) -> Result<String, String> {
        let arguments: Vec<_> =
            arguments.iter().map(|text| self.expand(text)).collect::<Result<_, _>>()?;
        self.spend(body.len())?;
        let (mut result, mut copied) = (String::new(), 0);
        for (at, word) in words(body) {
            if let Some(index) = parameters.iter().position(|parameter| parameter == word) {
                self.spend(arguments[index].len())?;
                result.extend([&body[copied..at], &arguments[index]]);
                copied = at + word.len();
            }
        }
        Ok(result + &body[copied..])
    }

    fn expand(&mut self, text: &str) -> Result<String, String> {
        self.spend(text.len() + 8)?;
        let (mut result, mut at) = (String::new(), 0);
        while let Some((start, name)) = self.next_use(text, at) {
            let (replacement, length) = self.replace(name, &text[start..])?;
            result.extend([&text[at..start], &replacement]);
            at = start + length;
        }
        Ok(result + &text[at..])
    }

    fn spend(&mut self, bytes: usize) -> Result<(), String> {
        self.room = self.room.checked_sub(bytes).ok_or_else(|| {
            let limit = format!("the limit of {} MiB", MAX_MACRO_BYTES >> 20);
            format!("macros handle more text on their way than {limit}")
        })?;
        Ok(())
    }
}

fn too_large() -> String {
    format!("macros expand the file beyond the limit of {} MiB", MAX_FILE_BYTES >> 20)
}

fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + text[end..].bytes().position(super::is_word_byte)?;
        let word = leading_word(&text[start..]);
        end = start + word.len();
        Some((start, word))
    })
}

/// The arguments of the call that `text` starts with, and the length of the call.
fn split_arguments(text: &str) -> Option<(Vec<&str>, usize)> {
    let (mut arguments, mut depth) = (Vec::new(), 0_usize);
    let mut start = text.find('(')? + 1;
    for (at, byte) in text.bytes().enumerate().skip(start) {
        match byte {
            b',' | b')' if depth == 0 => {
                arguments.push(text[start..at].trim());
                start = at + 1;
                if byte == b')' {
                    return Some((if arguments == [""] { Vec::new() } else { arguments }, start));
                }
            }
            b'(' | b'{' | b'[' => depth += 1,
            b')' | b'}' | b']' => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    None
}
