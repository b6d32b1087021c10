//! Corrections in the user's own words: pieces of the source, and edits to it.

use super::Linter;
use crate::model::Relation;
use crate::syntax::{Edit, Source, Span};

/// Adds a statement to the end of the file.
pub fn appended(source: &Source, statement: &str) -> Edit {
    let gap = if source.text().ends_with('\n') { "" } else { "\n" };
    (source.span().after(), format!("{gap}{statement}.\n"))
}

pub fn under_always(span: Span) -> [Edit; 2] {
    [(span.before(), "[](".into()), (span.after(), ")".into())]
}

/// The spans between the separators that stand outside brackets, without their white space.
pub fn split(source: &Source, span: Span, separator: &str) -> Vec<Span> {
    let (text, offset) = (source.snippet(span), span.start as usize);
    let (mut cuts, mut depth) = (vec![0], 0);
    for (at, symbol) in text.char_indices() {
        depth += i32::from("({[".contains(symbol)) - i32::from(")}]".contains(symbol));
        if depth == 0 && at >= cuts[cuts.len() - 1] && text[at..].starts_with(separator) {
            cuts.extend([at, at + separator.len()]);
        }
    }
    cuts.push(text.len());
    let trimmed = |ends: &[usize]| {
        let start = ends[1] - text[ends[0]..ends[1]].trim_start().len();
        Span::new(offset + start, offset + start + text[start..ends[1]].trim_end().len())
    };
    cuts.chunks(2).map(trimmed).collect()
}

impl Linter<'_> {
    pub fn before(&self, span: Span) -> &str {
        self.source.text().get(..span.start as usize).unwrap_or("").trim_end()
    }

    pub fn after(&self, span: Span) -> &str {
        self.source.text().get(span.end as usize..).unwrap_or("").trim_start()
    }

    /// The two sides of an equation, unless a macro hides them.
    pub fn sides(&self, relation: &Relation) -> Option<[Span; 2]> {
        split(self.source, relation.span, "=").try_into().ok()
    }

    /// Whether the relation stands in the file, and is no link of a chain such as `x = y = 0`.
    pub fn stands_alone(&self, relation: &Relation) -> bool {
        let (before, after) = (self.before(relation.span), self.after(relation.span));
        let is_linked = before.ends_with(['=', '<', '>'])
            && !["=>", "<<", ":="].iter().any(|other| before.ends_with(other))
            || after.starts_with(['=', '<', '>', '!']) && !after.starts_with("<<");
        !is_linked && self.source.span().contains(relation.span) && self.sides(relation).is_some()
    }

    /// The mentions of a name in the file, but for those in prose.
    pub fn mentions(&self, name: &str) -> impl Iterator<Item = Span> {
        self.source.mentions(name, self.source.span()).filter(|span| {
            let after = self.comments.partition_point(|comment| comment.start <= span.start);
            let around = self.comments[..after].last().filter(|comment| comment.contains(*span));
            around.is_none_or(|&own| self.source.snippet(own).contains("#define"))
        })
    }

    /// How a declaration mentions a module: as the user spaced it, if it has no arguments to fill in.
    pub fn module(&self, module: usize) -> String {
        let own = self.facts.modules[module];
        let (written, dense) = (self.source.quote(own.span), |text: &str| text.replace(' ', ""));
        let library = self.expander.library;
        let is_in_definition =
            library.entries.iter().any(|entry| entry.body.span.contains(own.span));
        let is_in_list =
            self.facts.modules.iter().filter(|other| other.span == own.span).count() > 1;
        let is_plain = dense(&written) == dense(&own.name) || !is_in_definition && !is_in_list;
        if is_plain && written.starts_with(['[', '(']) { written } else { own.name.clone() }
    }

    /// One operand of `<<`, unless there are no modules.
    pub fn modules(&self, modules: impl Iterator<Item = usize>) -> Option<String> {
        let mut modules: Vec<_> = modules.collect();
        modules.sort_unstable();
        modules.dedup();
        // A module that is weaker than any can be dropped for all.
        let named = modules.into_iter().take(super::facts::MOST_EXAMINED);
        match &named.map(|module| self.module(module)).collect::<Vec<_>>()[..] {
            [] => None,
            [only] => Some(only.clone()),
            several => Some(format!("({})", several.join(", "))),
        }
    }
}
