//! The steps from a source to a model.

use std::sync::Arc;

use super::check::check;
use super::expander::{Expander, Stage};
use super::hierarchy::Hierarchy;
use super::library::{Entry, Library};
use super::lint::{appended, lint};
use super::overrides::{self, Setting};
use super::value::{Scope, Value};
use super::{
    Assertion, Directives, Expanded, Expr, Guard, Module, Overrides, Priorities, assignment, habits,
};
use crate::syntax::limits::MAX_DIAGNOSTICS;
use crate::syntax::{self, Cleaned, DefinitionKind, Diagnostic, Macros, Node, Source, Span};

/// A program with its definitions and lists expanded.
#[derive(Clone, Debug)]
pub struct Model {
    /// Names by [`VarId`](super::VarId), in the order in which the modules first mention them.
    pub variables: Vec<String>,
    /// In the order of their first mention.
    pub modules: Vec<Module>,
    pub priorities: Priorities,
    pub assertions: Vec<Assertion>,
    pub directives: Directives,
    pub warnings: Vec<Diagnostic>,
    /// For expressions that are read later.
    pub(super) library: Arc<Library>,
    pub(super) macros: Arc<Macros>,
}

/// Reads a HydLa model. The text of the overrides is attached to `source`, for their spans.
///
/// On failure the diagnostics are in source order, with any warnings after the errors.
pub fn load(source: &mut Source, overrides: &Overrides) -> Result<Model, Vec<Diagnostic>> {
    let mut attach = |option: &str, texts: &[String]| -> Vec<Span> {
        texts.iter().map(|text| source.attach(option, text)).collect()
    };
    let assertions = attach("--assert", &overrides.assertions);
    let settings = attach("--set", &overrides.settings);
    Loader { source, has_time: true, diagnostics: Vec::new() }.run(&assertions, &settings)
}

/// Reads constraints that have no time, so that `t` is an ordinary variable.
pub fn load_static(source: &Source) -> Result<Model, Vec<Diagnostic>> {
    Loader { source, has_time: false, diagnostics: Vec::new() }.run(&[], &[])
}

/// Reads an expression without variables. `None` is `Infinity`.
pub fn constant(text: &str) -> Result<Option<Expr>, String> {
    let source = Source::new("", text);
    let value = overrides::fragment(&source, source.span(), &Macros::default())
        .and_then(|node| overrides::constant_value(&node));
    match value {
        Ok(Value::Term(term)) => Ok(Some(term.expr)),
        Ok(Value::Infinity { negative: false }) => Ok(None),
        Ok(_) => Err("`-Infinity` is not allowed here".into()),
        Err(fault) => Err([vec![fault.message], fault.hints].concat().join("; ")),
    }
}

struct Loader<'a> {
    source: &'a Source,
    has_time: bool,
    diagnostics: Vec<Diagnostic>,
}

impl Loader<'_> {
    fn run(mut self, assertions: &[Span], settings: &[Span]) -> Result<Model, Vec<Diagnostic>> {
        let model = self.read(assertions, settings, false);
        let model = self.keep(model).flatten();
        if self.has_failed() {
            // The habits of other languages explain errors better, and hide those that follow.
            let mut again = Self { diagnostics: Vec::new(), ..self };
            if again.read(assertions, settings, true).is_ok() && again.has_failed() {
                self.diagnostics = again.diagnostics;
            }
        }
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        self.diagnostics.dedup();
        let (mut errors, mut warnings): (Vec<_>, Vec<_>) =
            self.diagnostics.into_iter().partition(Diagnostic::is_error);
        errors.truncate(MAX_DIAGNOSTICS);
        warnings.truncate(MAX_DIAGNOSTICS);
        match model {
            Some(model) if errors.is_empty() => Ok(Model { warnings, ..model }),
            _ => Err([errors, warnings].concat()),
        }
    }

    fn has_failed(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    fn keep<T>(&mut self, result: Expanded<T>) -> Option<T> {
        result.map_err(|fault| self.diagnostics.push(fault)).ok()
    }

    /// Gives no model if there are errors among the diagnostics.
    /// With `corrects`, it gives up unless there are habits to correct, which are errors.
    fn read(
        &mut self,
        assertions: &[Span],
        settings: &[Span],
        corrects: bool,
    ) -> Expanded<Option<Model>> {
        let source = self.source;
        let mut cleaned = Cleaned::of(source, source.span())?;
        let (directives, mut macros) = Directives::read(source, &cleaned, &mut self.diagnostics);
        if corrects {
            let mut faults = habits::correct(source, &mut cleaned, &macros);
            if faults.is_empty() {
                self.diagnostics.clear();
                return Ok(None);
            }
            self.diagnostics.append(&mut faults);
        }
        let mut settings: Vec<_> = settings
            .iter()
            .filter_map(|&span| self.keep(Setting::read(source, span, &macros)))
            .collect();
        let replaced_macros = overrides::replace_macros(&mut settings, &mut macros);
        macros.expand(&mut cleaned)?;

        let mut program = syntax::parse(&cleaned, &mut self.diagnostics)?;
        for &span in assertions {
            program.assertions.extend(self.keep(overrides::fragment(source, span, &macros)));
        }
        let definitions = std::mem::take(&mut program.definitions);
        let mut library = Library::new(definitions, self.has_time, &mut self.diagnostics);
        library.replaced_macros = replaced_macros;
        let reached = check(source, &library, &program, &mut self.diagnostics);
        if self.has_failed() {
            return Ok(None);
        }

        let library = Arc::new(library);
        let mut expander = Expander::new(&library, Stage::Load);
        let Hierarchy { mut modules, links, mut errors, .. } =
            Hierarchy::declare_all(&mut expander, &program.declarations);
        self.diagnostics.append(&mut errors);
        if modules.is_empty() && !self.has_failed() {
            return Err(nothing_declared(source, &library));
        }
        let assertions = self.assertions(&mut expander, &program.assertions);
        if !self.has_failed() {
            let resolved = settings
                .iter()
                .filter_map(|setting| self.keep(setting.resolve(&expander, &macros)));
            assignment::apply(&resolved.collect::<Vec<_>>(), &mut modules, &expander.names);
        }
        self.diagnostics.append(&mut expander.warnings);
        let priorities = Priorities::new(&modules, links)?;
        let (variables, warnings) = (Vec::new(), Vec::new());
        let model = Model {
            variables,
            modules,
            priorities,
            assertions,
            directives,
            warnings,
            library: library.clone(),
            macros: Arc::new(macros),
        };
        if !self.has_failed() {
            self.diagnostics.extend(lint(source, cleaned.comments(), &model, &expander, &reached));
        }
        library.variables.get_or_init(|| expander.ids);
        Ok(Some(Model { variables: expander.names, ..model }))
    }

    fn assertions(&mut self, expander: &mut Expander<'_>, conditions: &[Node]) -> Vec<Assertion> {
        let mut assertions = Vec::new();
        for condition in conditions {
            if expander.is_exhausted() {
                break;
            }
            let (span, known) = (condition.span, expander.names.len());
            // An assertion holds at all times as it is, so `[]` around it adds nothing.
            let mut condition = condition;
            while let syntax::Kind::Unary(syntax::Unary::Always, inner) = &condition.kind {
                condition = inner;
            }
            // A definition may hide a temporal operator, so only the expansion shows that it is no guard.
            let expanded = match expander.guard(condition, &Scope::default(), true) {
                Err(_) if !expander.is_exhausted() => expander
                    .temporal(condition, &Scope::default())
                    .map(|formula| (Guard::All(Vec::new()), Some(formula.asserted()))),
                guard => guard.map(|guard| (guard, None)),
            };
            let Some((guard, temporal)) = self.keep(expanded) else { continue };
            if let Some(name) = expander.names.get(known).filter(|_| !self.has_failed()) {
                let warning = Diagnostic::warning(span, format!("no module mentions `{name}`"));
                let known = expander.names[..known].iter().map(String::as_str);
                expander.warn(warning.respell(self.source, name, known));
            }
            let text = self.source.snippet(span).split_whitespace().collect::<Vec<_>>().join(" ");
            assertions.push(Assertion { guard, temporal, text, span });
        }
        assertions
    }
}

fn nothing_declared(source: &Source, library: &Library) -> Diagnostic {
    let span = library.entries.last().map_or_else(Span::default, |entry| entry.span);
    let is_root =
        |entry: &&Entry| entry.parameters.is_empty() && entry.kind != DefinitionKind::List;
    let names: Vec<_> = library.entries.iter().filter(is_root).map(|own| &*own.name).collect();
    let fault = Diagnostic::error(span, "the file declares no constraint");
    let rule = "a definition counts only once it is declared";
    if names.is_empty() || names.len() > MAX_DIAGNOSTICS {
        return fault.hint(format!("{rule}, in a statement such as `INIT, FALL << BOUNCE.`"));
    }
    let statement = names.join(", ");
    fault.hint(format!("{rule}: add `{statement}.`")).fix([appended(source, &statement)])
}
