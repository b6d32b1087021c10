//! A text as tokens and sentences, read loosely enough to take in other languages too.

use std::ops::{Index, Range};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::functions::Builtin;
use crate::model::library::is_upper;
use crate::syntax::{Macros, is_word_byte, leading_word};

/// Longest first.
const OPERATORS: &str = "<=> <-> ==> --> === =/= !== +/- := :- => -> <= >= == != ~= <> =< << >> && \
    || /\\ \\/ ** .. += *= /= ++ [] .* ./ .^";
const MODULES: [&str; 6] = ["math.", "Math.", "np.", "numpy.", "sp.", "std::"];
/// The words that go on a sentence, and so neither end an operand nor start one.
const CONNECTIVES: [&str; 14] = [
    "and", "or", "in", "then", "else", "elseif", "elif", "elsewhen", "do", "end", "endif", "AND",
    "OR", "implies",
];
/// The words that an operand follows.
const LEADERS: [&str; 7] = ["if", "when", "whenever", "while", "not", "NOT", "always"];
/// What ends a relation.
pub const LOGICAL: [&str; 29] = [
    "&", "|", "/\\", "\\/", "&&", "||", "=>", "->", "<=>", "<<", ",", ";", ".", ":", "?", "[]",
    "!", "and", "or", "AND", "OR", "not", "if", "when", "then", "else", "do", "end", "always",
];
pub const COMPARISONS: [&str; 11] =
    ["=", "!=", "<", "<=", ">", ">=", "==", "~=", "<>", "=<", "==="];

#[derive(Clone)]
pub struct Token {
    text: String,
    /// The white space before it.
    gap: String,
    origin: Range<usize>,
}

/// What the file as a whole says about its names.
pub struct Vocabulary<'a> {
    macros: &'a Macros,
    /// The names before `<=>`, `:=` or `{`.
    pub defined: FxHashSet<String>,
    /// Those before `:=`.
    pub lists: FxHashSet<String>,
    /// The names before a prime.
    pub differentiated: FxHashSet<String>,
    /// How often each name stands with arguments, and without.
    uses: FxHashMap<String, [usize; 2]>,
}

/// What was probably meant as one statement. A place beyond its ends holds the empty token.
pub struct Sentence<'a> {
    tokens: Vec<Token>,
    pub vocabulary: &'a Vocabulary<'a>,
}

fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

fn number(text: &str) -> usize {
    let mut length = digits(text);
    length += text[length..]
        .strip_prefix('.')
        .map(digits)
        .filter(|&count| count > 0)
        .map_or(0, |count| count + 1);
    let exponent = text[length..]
        .strip_prefix(['e', 'E'])
        .map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    exponent
        .filter(|rest| digits(rest) > 0)
        .map_or(length, |rest| text.len() - rest.len() + digits(rest))
}

pub fn tokens(text: &str) -> Vec<Token> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    loop {
        let (rest, before) = (text[at..].trim_start(), at);
        let Some(first) = rest.chars().next() else { return tokens };
        let start = text.len() - rest.len();
        let after = |prefix: usize| prefix + leading_word(&rest[prefix..]).len();
        let follows_word =
            text[..start].bytes().next_back().is_some_and(|own| is_word_byte(own) || own == b')');
        let length = match first {
            '0'..='9' => number(rest),
            '.' if digits(&rest[1..]) > 0 && !follows_word => number(rest),
            '\\' if after(1) > 1 && rest[after(1)..].starts_with('.') => after(1) + 1,
            '$' => after(1),
            _ if after(0) > 0 => {
                after(MODULES.iter().find(|own| rest.starts_with(**own)).map_or(0, |own| own.len()))
            }
            _ => OPERATORS
                .split(' ')
                .find(|own| rest.starts_with(own))
                .map_or(first.len_utf8(), str::len),
        };
        at = start + length;
        tokens.push(Token {
            text: rest[..length].into(),
            gap: text[before..start].into(),
            origin: start..at,
        });
    }
}

impl<'a> Vocabulary<'a> {
    pub fn new(tokens: &[Token], macros: &'a Macros) -> Self {
        let (defined, lists, differentiated, uses) = Default::default();
        let mut vocabulary = Self { macros, defined, lists, differentiated, uses };
        let mut callees = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            let next = tokens.get(at + 1).map_or("", |next| &next.text);
            callees.extend((token.text == "(").then(|| &tokens[at.saturating_sub(1)]));
            let head = if token.text == ")" { callees.pop().unwrap_or(token) } else { token };
            if next == "<=>" || matches!(next, "{" | ":=") && is_upper(&head.text) {
                vocabulary.defined.insert(head.text.clone());
                vocabulary.lists.extend((next == ":=").then(|| head.text.clone()));
            } else {
                let is_plain = !matches!(next, "(" | "[");
                vocabulary.uses.entry(token.text.clone()).or_default()[usize::from(is_plain)] += 1;
                vocabulary.differentiated.extend((next == "'").then(|| token.text.clone()));
            }
        }
        vocabulary
    }

    /// Whether a call of this name means something.
    pub fn is_callable(&self, name: &str) -> bool {
        name == "ASSERT"
            || self.defined.contains(name)
            || self.macros.defines(name)
            || Builtin::named(name).is_some()
    }

    pub fn is_macro(&self, name: &str) -> bool {
        self.macros.defines(name)
    }

    pub fn plain_uses(&self, name: &str) -> usize {
        self.uses.get(name).map_or(0, |uses| uses[1])
    }

    pub fn uses(&self, name: &str) -> usize {
        self.uses.get(name).map_or(0, |uses| uses[0] + uses[1])
    }
}

/// Cuts at full stops, and where a `;`, a comma or the end of a line plainly stands for one.
pub fn sentences<'a>(tokens: Vec<Token>, vocabulary: &'a Vocabulary) -> Vec<Sentence<'a>> {
    let all = Sentence { tokens, vocabulary };
    let ends: Vec<_> = (0..all.len())
        .filter(|&at| all.is(at, &["end", "endif"]) && !all.is_comparison(at + 1))
        .collect();
    let (mut sentences, mut start, mut depth, mut blocks, mut defines) =
        (Vec::new(), 0, 0_usize, 0_usize, false);
    for at in 0..all.len() {
        depth = (depth + usize::from(all.opens(at))).saturating_sub(usize::from(all.closes(at)));
        let is_new_block =
            all.is(at, &["if", "when"]) && !all.is(at.wrapping_sub(1), &["end", "else", "="]);
        blocks += usize::from(is_new_block && ends.last() > Some(&at));
        blocks = blocks.saturating_sub(usize::from(all.is(at, &["end", "endif"])));
        defines |= &all[at] == "<=>";
        let (next, is_free) = (at + 1, depth == 0 && blocks == 0);
        let is_over = match &all[at] {
            _ if next == all.len() => true,
            "." if all.is_number(at.wrapping_sub(1)) && !all.starts_line(next) => {
                depth == 0 && (all.starts_operand(next) || all.is(next, &["{", "[]", "!"]))
            }
            "." => !all.is(next, &["&", ",", "<<", ")"]),
            ";" => {
                is_free
                    && &all[next] != "else"
                    && (!defines || all.starts_line(next) || is_upper(&all[next]))
            }
            "," => {
                is_free
                    && (&all[next] == "ASSERT"
                        || all.head_end(next).is_some_and(|end| &all[end] == "<=>"))
            }
            _ if is_free && &all[next] == "ASSERT" => all.ends_operand(at),
            _ if !is_free || !all.starts_line(next) => false,
            _ if all.head_end(next).is_some_and(|end| &all[end] == "<=>") => {
                all.ends_operand(at) || &all[at] == "-"
            }
            _ => {
                let is_heading = all.is(start, &["if"]) && all.close(start + 1) == Some(at);
                let ends = all.ends_operand(at)
                    || all.is(at, &["end", "endif"])
                    || &all[at.wrapping_sub(1)] == "end";
                let starts = all.starts_operand(next)
                    || all.is(next, &["[]", "end"])
                    || all.is(next, &LEADERS);
                ends && starts
                    && !is_heading
                    && !(all.is_name(at)
                        && &all[next] == "("
                        && all.is_callable(at)
                        && !is_upper(&all[at]))
            }
        };
        if is_over {
            sentences.push(Sentence { tokens: all.tokens[start..next].to_vec(), vocabulary });
            (start, depth, blocks, defines) = (next, 0, 0, false);
        }
    }
    sentences
}

impl Index<usize> for Sentence<'_> {
    type Output = str;

    fn index(&self, at: usize) -> &str {
        self.tokens.get(at).map_or("", |token| &token.text)
    }
}

impl Sentence<'_> {
    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    pub fn origin(&self, range: Range<usize>) -> Range<usize> {
        self.tokens[range.start].origin.start..self.tokens[range.end - 1].origin.end
    }

    pub fn text(&self, range: Range<usize>) -> String {
        let tokens = self.tokens.get(range).unwrap_or_default().iter();
        tokens.flat_map(|token| [&*token.gap, &token.text]).collect::<String>().trim_start().into()
    }

    /// The text, in parentheses if it has one of these operators outside any.
    pub fn bracketed(&self, range: Range<usize>, operators: &[&str]) -> String {
        let (is_loose, text) = (self.find(range.start, operators) < range.end, self.text(range));
        if is_loose { format!("({text})") } else { text }
    }

    pub fn replace(&mut self, range: Range<usize>, text: &str) {
        let around = range.start.min(self.len() - 1);
        let origin = self.origin(around..range.end.max(around + 1));
        let mut new = tokens(text);
        new.iter_mut().for_each(|token| token.origin = origin.clone());
        if let Some(first) =
            new.first_mut().filter(|first| first.gap.is_empty() && !range.is_empty())
        {
            first.gap = self.tokens[range.start].gap.clone();
        }
        if let Some(next) = self.tokens.get_mut(range.end).filter(|_| !new.is_empty()) {
            // A trailing space sets the gap, and an inserted `*` closes it.
            match text.chars().next_back() {
                Some(' ') if next.gap.is_empty() && !")]}.".contains(&next.text) => {
                    next.gap = " ".into()
                }
                Some('*') if range.is_empty() => next.gap.clear(),
                Some('!') => next.gap.clear(),
                _ => {}
            }
        }
        self.tokens.splice(range, new);
    }

    pub fn is(&self, at: usize, any: &[&str]) -> bool {
        any.contains(&&self[at])
    }

    /// The token before a place.
    pub fn before(&self, at: usize) -> &str {
        &self[at.wrapping_sub(1)]
    }

    pub fn is_spaced(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| !token.gap.is_empty())
    }

    pub fn starts_line(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.gap.contains('\n'))
    }

    pub fn opens(&self, at: usize) -> bool {
        self.is(at, &["(", "[", "{"])
    }

    pub fn closes(&self, at: usize) -> bool {
        self.is(at, &[")", "]", "}"])
    }

    pub fn is_comparison(&self, at: usize) -> bool {
        self.is(at, &COMPARISONS)
    }

    pub fn is_number(&self, at: usize) -> bool {
        self[at].trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn is_name(&self, at: usize) -> bool {
        self[at].starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '$')
            && !self.is(at, &CONNECTIVES)
            && !self.is(at, &LEADERS)
    }

    pub fn is_callable(&self, at: usize) -> bool {
        self.vocabulary.is_callable(&self[at])
    }

    pub fn starts_operand(&self, at: usize) -> bool {
        self.is_name(at) || self.is_number(at) || &self[at] == "("
    }

    pub fn ends_operand(&self, at: usize) -> bool {
        self.is_name(at) || self.is_number(at) || self.closes(at) || &self[at] == "'"
    }

    /// The bracket that closes the one at `open`. Any kind does, as in `[0, 1)`.
    pub fn close(&self, open: usize) -> Option<usize> {
        self.opens(open).then(|| self.find(open + 1, &[])).filter(|&close| self.closes(close))
    }

    /// The first of these tokens from `from` on, outside brackets, or else the end of the bracket
    /// or the sentence around it.
    pub fn find(&self, from: usize, any: &[&str]) -> usize {
        let mut depth = 0;
        let is_it = |&at: &usize| {
            let is_it = depth == 0 && (self.is(at, any) || self.closes(at));
            depth += i32::from(self.opens(at)) - i32::from(self.closes(at));
            is_it
        };
        (from..self.len()).find(is_it).unwrap_or(self.len())
    }

    /// The place after the last such token before `to`, or else after the open bracket.
    pub fn rfind(&self, to: usize, any: &[&str]) -> usize {
        let mut depth = 0;
        let is_it = |&at: &usize| {
            let is_it = depth == 0 && (self.is(at, any) || self.opens(at));
            depth += i32::from(self.closes(at)) - i32::from(self.opens(at));
            is_it
        };
        (0..to).rev().find(is_it).map_or(0, |at| at + 1)
    }

    /// The open brackets around a place, innermost first.
    pub fn around(&self, at: usize) -> impl Iterator<Item = usize> {
        let outer = |at: &usize| self.rfind(*at, &[]).checked_sub(1);
        std::iter::successors(outer(&at), outer)
    }

    pub fn is_under_always(&self, at: usize) -> bool {
        self.around(at).chain([at]).any(|open| matches!(self.before(open), "[]" | "always"))
    }

    /// The parts between the commas of a bracket, and the place after it.
    pub fn arguments(&self, open: usize) -> Option<(Vec<Range<usize>>, usize)> {
        let (close, mut parts, mut start) = (self.close(open)?, Vec::new(), open + 1);
        while start < close {
            parts.push(start..self.find(start, &[","]));
            start = parts[parts.len() - 1].end + 1;
        }
        Some((parts, close + 1))
    }

    /// The place after a name with any arguments.
    pub fn head_end(&self, at: usize) -> Option<usize> {
        self.is_name(at).then_some(())?;
        if &self[at + 1] == "(" { Some(self.close(at + 1)? + 1) } else { Some(at + 1) }
    }

    /// Where the name starts of the variable that ends before `at`, with any primes.
    pub fn quantity_before(&self, at: usize) -> Option<usize> {
        (0..at).rev().find(|&own| &self[own] != "'").filter(|&own| self.is_name(own))
    }

    /// Whether there is a comparison in the range, at any depth.
    pub fn compares(&self, mut range: Range<usize>) -> bool {
        range.any(|at| self.is_comparison(at))
    }

    /// The text up to `at` of the relation that it lies in, and that after it.
    pub fn sides(&self, at: usize) -> [Range<usize>; 2] {
        [self.rfind(at, &LOGICAL)..at, at + 1..self.find(at + 1, &LOGICAL)]
    }

    /// Whether the name is a parameter of the definition.
    pub fn is_parameter(&self, name: &str) -> bool {
        self.head_end(0)
            .is_some_and(|end| self.is(end, &["<=>", "{"]) && (1..end).any(|at| &self[at] == name))
    }
}
