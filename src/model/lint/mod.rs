//! Warnings about a model that is legal, but probably not what was meant.
//!
//! Each reads the shape of the expanded constraints and solves nothing, so the cost is linear in
//! the model. Where the shape leaves a doubt, it stays silent.

mod facts;
mod guards;
mod matching;
mod names;
mod priorities;
mod resets;
mod starts;
mod text;
mod unheld;

use std::fmt::Display;

use facts::Facts;
use matching::Matching;
pub(super) use text::appended;

use super::expander::{Expander, Stage};
use super::library::Entry;
use super::value::{Value, Values};
use super::{Model, Module, Quantity, VarId};
use crate::syntax::limits::{MAX_DIAGNOSTICS, MAX_EXPANSION_STEPS, MAX_LINT_STEPS};
use crate::syntax::{DefinitionKind, Diagnostic, Source, Span};

struct Linter<'a> {
    source: &'a Source,
    comments: &'a [Span],
    model: &'a Model,
    expander: &'a Expander<'a>,
    facts: &'a Facts<'a>,
    /// The variables whose troubles a warning has accounted for.
    explained: Vec<bool>,
    /// The weaker and the stronger module of each priority that an unused definition would need.
    needed_priorities: Vec<(usize, usize)>,
    warnings: Vec<Diagnostic>,
}

/// `reached` tells for each definition whether the text of a declaration leads to it.
pub(super) fn lint(
    source: &Source,
    comments: &[Span],
    model: &Model,
    expander: &Expander<'_>,
    reached: &[bool],
) -> Vec<Diagnostic> {
    let is_unused = |index: &usize| !reached[*index] && !expander.used.contains(index);
    let unused: Vec<_> = (0..reached.len()).filter(is_unused).take(MAX_DIAGNOSTICS).collect();
    let (spares, variables) = spare_modules(expander, &unused);
    let facts = Facts::new(model, &spares, variables, expander);
    let mut linter = Linter {
        source,
        comments,
        model,
        expander,
        facts: &facts,
        explained: facts.variables.iter().map(|variable| variable.is_hidden).collect(),
        needed_priorities: Vec::new(),
        warnings: Vec::new(),
    };
    linter.reserved_names();
    if expander.library.has_time && !linter.leibniz_notation() && !linter.swallowed_flows() {
        linter.guards();
        linter.resets();
        linter.starts_under_always();
        linter.priorities();
        let matching = Matching::new(&facts, &model.priorities);
        let unstarted = starts::unstarted(&facts, &matching);
        linter.misspelt_variables(&matching, &unstarted);
        linter.unheld_variables(&matching);
        linter.contradictory_starts(&unstarted);
        linter.missing_starts(&unstarted);
    }
    linter.upper_case_variables();
    unused.into_iter().for_each(|index| linter.unused(index));
    linter.warnings
}

/// The unused definitions as modules, and the number of variables with theirs. A forgotten module
/// is one slip, so the other warnings count it in.
fn spare_modules(expander: &Expander<'_>, unused: &[usize]) -> (Vec<Module>, usize) {
    // A list keeps its elements once they are known, and must not be left with variables of a spare.
    let is_pending = |own: &Entry| own.kind == DefinitionKind::List && own.elements.get().is_none();
    if unused.is_empty() || expander.library.entries.iter().any(is_pending) {
        return (Vec::new(), expander.names.len());
    }
    let mut scratch = Expander::new(expander.library, Stage::Load);
    (scratch.names, scratch.ids) = (expander.names.clone(), expander.ids.clone());
    _ = scratch.spend(MAX_EXPANSION_STEPS - MAX_LINT_STEPS, Span::default());
    let module = |&index: &usize| {
        let entry = &expander.library.entries[index];
        (entry.kind == DefinitionKind::Constraint && entry.parameters.is_empty()).then_some(())?;
        let call = Value::Call(index, Values::new(Vec::new(), entry.span).ok()?, entry.span);
        let constraint = scratch.constraint_of(&call, entry.span).ok()?;
        Some(Module { name: entry.name.to_string(), constraint, span: entry.span })
    };
    (unused.iter().filter_map(module).collect(), scratch.names.len())
}

impl Linter<'_> {
    /// Whether a warning may still be given there. A definition gets one for all its instances.
    fn is_open(&self, span: Span) -> bool {
        self.warnings.len() < MAX_DIAGNOSTICS && self.warnings.iter().all(|own| own.span != span)
    }

    fn warn(&mut self, span: Span, build: impl FnOnce(&Self) -> Diagnostic) {
        if self.is_open(span) {
            self.warnings.push(build(self));
        }
    }

    fn name(&self, var: VarId) -> &str {
        self.expander.names.get(var.0 as usize).map_or("", String::as_str)
    }

    fn show(&self, quantity: Quantity) -> impl Display {
        quantity.show(&self.expander.names)
    }

    /// The variables of the model that no warning has accounted for.
    fn unexplained(&self) -> Vec<VarId> {
        let all = 0..self.expander.names.len();
        all.filter(|&var| !self.explained[var]).map(|var| VarId(var as u32)).collect()
    }

    fn unused(&mut self, index: usize) {
        let entry = &self.expander.library.entries[index];
        let name = &entry.name;
        let warning =
            Diagnostic::warning(entry.span, format!("`{name}` is defined but never used"));
        let rule = "only what is declared takes part in the run";
        self.warnings.push(if entry.kind == DefinitionKind::List {
            warning
        } else if !entry.parameters.is_empty() {
            warning.hint(format!("{rule}: declare `{name}(...)` with its arguments, or remove it"))
        } else {
            let is_own = |module: usize| self.facts.modules[module].span == entry.span;
            let pairs = self.needed_priorities.iter();
            let weaker = self.modules(pairs.clone().filter(|own| is_own(own.1)).map(|own| own.0));
            let stronger = self.modules(pairs.filter(|own| is_own(own.0)).map(|own| own.1));
            let ranks = [weaker, Some(name.to_string()), stronger];
            let statement = ranks.into_iter().flatten().collect::<Vec<_>>().join(" << ");
            warning
                .hint(format!("{rule}: add `{statement}.`, or remove the definition"))
                .fix([appended(self.source, &statement)])
        });
    }
}
