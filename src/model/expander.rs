//! The state of one expansion, and the limits on it.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::library::Library;
use super::value::too_deep;
use super::{Expanded, VarId};
use crate::syntax::limits::{MAX_DIAGNOSTICS, MAX_EXPANSION_DEPTH, MAX_EXPANSION_STEPS};
use crate::syntax::{Diagnostic, Name, Span, with_stack};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// Making the modules of a model.
    Load,
    /// Expanding a template during the load, only to find its faults and its global variables.
    Trial,
    /// Instantiating a template, with locals numbered from here.
    Run(VarId),
}

pub(super) struct Expander<'a> {
    pub library: &'a Arc<Library>,
    pub stage: Stage,
    /// The names of the model's variables, while it is loaded.
    pub names: Vec<String>,
    pub ids: FxHashMap<Name, VarId>,
    /// Where each of them is first mentioned.
    pub first_mentions: Vec<Span>,
    /// Those that a template mentions, if there is any template.
    pub in_templates: Option<FxHashSet<VarId>>,
    /// The local variables of an instance or of the trials.
    pub locals: Vec<String>,
    /// How many locals of each name the load has made.
    local_counts: FxHashMap<Name, usize>,
    /// The definitions being expanded, outermost first.
    pub active: Vec<usize>,
    /// How many of them lie outside the innermost template.
    pub outside_template: usize,
    /// How many of them lie outside the innermost `\x.` that is being expanded.
    pub outside_local: usize,
    /// The definitions that were expanded.
    pub used: FxHashSet<usize>,
    /// The definitions whose global variables are all declared, whatever their arguments.
    pub declared: FxHashSet<usize>,
    pub warnings: Vec<Diagnostic>,
    steps: usize,
    depth: usize,
}

impl<'a> Expander<'a> {
    pub fn new(library: &'a Arc<Library>, stage: Stage) -> Self {
        Self {
            library,
            stage,
            names: Vec::new(),
            ids: FxHashMap::default(),
            first_mentions: Vec::new(),
            in_templates: None,
            locals: Vec::new(),
            local_counts: FxHashMap::default(),
            active: Vec::new(),
            outside_template: 0,
            outside_local: 0,
            used: FxHashSet::default(),
            declared: FxHashSet::default(),
            warnings: Vec::new(),
            steps: 0,
            depth: 0,
        }
    }

    pub fn spend(&mut self, steps: usize, span: Span) -> Expanded<()> {
        self.steps += steps;
        if self.is_exhausted() {
            let limit = format!("the limit of {MAX_EXPANSION_STEPS} steps");
            return Err(Diagnostic::error(span, format!("the model expands beyond {limit}")));
        }
        Ok(())
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps > MAX_EXPANSION_STEPS
    }

    /// Runs one level of the expansion.
    pub fn deeper<T>(
        &mut self,
        span: Span,
        expand: impl FnOnce(&mut Self) -> Expanded<T>,
    ) -> Expanded<T> {
        if self.depth == MAX_EXPANSION_DEPTH {
            return Err(too_deep(span));
        }
        self.spend(1, span)?;
        self.depth += 1;
        let result = if self.depth % 8 == 1 { with_stack(|| expand(self)) } else { expand(self) };
        self.depth -= 1;
        result
    }

    /// Expands the body of a definition, unless that would never end.
    ///
    /// A guarded call may re-enter a definition by way of a `\x.`: on the second lap that `\x.`
    /// is under the guard, and becomes a template.
    pub fn inside<T>(
        &mut self,
        index: usize,
        guarded: bool,
        span: Span,
        expand: impl FnOnce(&mut Self) -> Expanded<T>,
    ) -> Expanded<T> {
        let exempt = self.outside_template.max(if guarded { self.outside_local } else { 0 });
        let active = &self.active[exempt..];
        if let Some(first) = active.iter().position(|&other| other == index) {
            let name = |index: &usize| &*self.library.entries[*index].name;
            let cycle: Vec<_> = active[first..].iter().chain([&index]).map(name).collect();
            let message = format!("`{}` is defined in terms of itself", name(&index));
            return Err(Diagnostic::error(span, message)
                .hint(format!("the cycle is {}", cycle.join(" -> ")))
                .hint("a definition can call itself only by way of both a guard and a `\\x.`"));
        }
        self.used.insert(index);
        self.active.push(index);
        let result = expand(self);
        self.active.pop();
        result
    }

    /// The global variable of this name, which is added to the model if it is new.
    pub fn global(&mut self, name: &Name, span: Span) -> Expanded<VarId> {
        if let Stage::Run(_) = self.stage {
            let known = self.library.variables.get().and_then(|ids| ids.get(name));
            return known.copied().ok_or_else(|| {
                Diagnostic::error(
                    span,
                    format!("the variable `{name}` first appears in a recursion"),
                )
                .hint("mention it in a constraint outside the recursion, or in a named list")
            });
        }
        let id = match self.ids.get(name) {
            Some(&id) => id,
            None => {
                self.spend(4, span)?;
                self.add_variable(name.clone(), span)
            }
        };
        if self.stage == Stage::Trial {
            self.in_templates.get_or_insert_default().insert(id);
        }
        Ok(id)
    }

    /// A variable that nothing else mentions.
    pub fn local(&mut self, name: &Name, span: Span) -> VarId {
        match self.stage {
            Stage::Trial => {
                self.in_templates.get_or_insert_default();
                self.locals.push(String::new());
                VarId(u32::MAX - self.locals.len() as u32)
            }
            Stage::Run(first) => {
                self.locals.push(name.to_string());
                VarId(first.0 + self.locals.len() as u32 - 1)
            }
            Stage::Load => loop {
                let count = self.local_counts.entry(name.clone()).or_default();
                *count += 1;
                // The eleventh `x` and the first `x1` would clash.
                let numbered = format!("{name}{count}$");
                if !self.ids.contains_key(&*numbered) {
                    return self.add_variable(numbered.into(), span);
                }
            },
        }
    }

    fn add_variable(&mut self, name: Name, span: Span) -> VarId {
        self.first_mentions.push(span);
        let id = VarId(self.names.len() as u32);
        self.names.push(name.to_string());
        self.ids.insert(name, id);
        id
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < MAX_DIAGNOSTICS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
