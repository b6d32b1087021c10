//! The steps from a source to a Hybrid cc program.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lint::lint;
use super::survey::Survey;
use super::value::Scalar;
use super::{Bindings, Condition, Env, Evaluator, Fault, Lexicon, Setting, Value, last_name};
use crate::model::{Directives, Expanded, Expr, Overrides, Temporal, calculus};
use crate::syntax::hcc::{self, Kind, Node, Procedure, Statements, Tree};
use crate::syntax::limits::MAX_DIAGNOSTICS;
use crate::syntax::{Cleaned, Diagnostic, Macros, Name, Source, Span};

/// A Hybrid cc program. Its agents are reduced as they are reached, so it stays a tree.
#[derive(Debug)]
pub struct Program {
    pub source: Source,
    /// In the order of the source.
    pub procedures: Vec<Procedure>,
    /// The agents that run at time zero.
    pub start: Vec<Tree>,
    pub assertions: Vec<(Temporal<Condition>, Span)>,
    pub settings: Vec<Setting>,
    /// The variables that the assertions mention.
    pub lexicon: Arc<Lexicon>,
    pub directives: Directives,
    pub warnings: Vec<Diagnostic>,
    pub(super) survey: Survey,
    pub(super) macros: Macros,
    places: FxHashMap<(Name, usize), usize>,
    /// The global names that stand for something other than themselves.
    meanings: FxHashMap<Name, Value>,
}

/// Reads a Hybrid cc program. The text of the overrides is attached to `source`, for their spans.
pub fn load(source: &mut Source, overrides: &Overrides) -> Result<Arc<Program>, Vec<Diagnostic>> {
    let mut attach = |option: &str, texts: &[String]| -> Vec<Span> {
        texts.iter().map(|text| source.attach(option, text)).collect()
    };
    let assertions = attach("--assert", &overrides.assertions);
    let settings = attach("--set", &overrides.settings);
    let mut errors = Vec::new();
    match read(source, &assertions, &settings, &mut errors) {
        Ok(program) if errors.is_empty() => return Ok(Arc::new(program)),
        outcome => errors.extend(outcome.err()),
    }
    errors.sort_by_key(|error| error.span.start);
    errors.truncate(MAX_DIAGNOSTICS);
    Err(errors)
}

/// Fails at a fault that it cannot go on after, and adds the others to `errors`.
fn read(
    source: &Source,
    assertions: &[Span],
    setting_spans: &[Span],
    errors: &mut Vec<Diagnostic>,
) -> Expanded<Program> {
    let (mut cleaned, mut warnings) = (Cleaned::of(source, source.span())?, Vec::new());
    let (directives, mut macros) = Directives::read(source, &cleaned, &mut warnings);
    if let Some(fault) = warnings.iter().find(|own| own.is_error()) {
        return Err(fault.clone());
    }
    let mut settings: Vec<Setting> = Vec::new();
    for &span in setting_spans {
        let mut setting = Setting::read(source, span)?;
        setting.is_macro =
            setting.order == 0 && macros.constants().any(|own| *own == *setting.path);
        settings.retain(|other| (&other.path, other.order) != (&setting.path, setting.order));
        settings.push(setting);
    }
    settings.iter().filter(|own| own.is_macro).for_each(|own| macros.remove(&own.path));
    macros.expand(&mut cleaned)?;
    let mut statements = hcc::parse(&mut cleaned, false, errors)?;
    if errors.is_empty() && cleaned.text().contains("sample") && asks_for_samples(&statements) {
        statements = hcc::parse(&mut cleaned, true, errors)?;
    }
    for &span in assertions {
        let mut cleaned = Cleaned::of(source, span)?;
        macros.expand(&mut cleaned)?;
        statements.assertions.push(hcc::parse_fragment(&cleaned)?);
    }
    let survey = Survey::of(&statements);
    let Statements { procedures, agents, assertions } = statements;
    let mut program = Program {
        source: source.clone(),
        procedures,
        start: agents,
        assertions: Vec::new(),
        settings,
        lexicon: Arc::default(),
        directives,
        warnings,
        survey,
        macros,
        places: FxHashMap::default(),
        meanings: FxHashMap::default(),
    };
    let is_readable = errors.is_empty();
    program.index(errors);
    program.check_calls(errors);
    if is_readable {
        program.add_main()?;
        program.apply_settings()?;
        program.check_asked_names();
        program.add_assertions(&assertions, errors);
        let mut warnings = lint(&program, &assertions);
        // A misspelt call has its warning, which names the procedure that is left unused.
        let is_suggested = |own: &Diagnostic| {
            let mut fixes = program.warnings.iter().flat_map(|other| other.fix.iter());
            fixes.any(|(_, name)| name == source.snippet(own.span))
        };
        warnings.retain(|own| !is_suggested(own));
        program.warnings.append(&mut warnings);
    }
    program.warnings.sort_by_key(|warning| warning.span);
    program.warnings.truncate(MAX_DIAGNOSTICS);
    Ok(program)
}

/// Whether the program tells `sample(...)`, and gives it no meaning of its own.
fn asks_for_samples(statements: &Statements) -> bool {
    let survey = Survey::of(statements);
    let is_it = |(name, arity): &(Name, usize)| &**name == "sample" && *arity > 0;
    survey.told.keys().any(is_it)
        && !survey.asked.keys().any(is_it)
        && !survey.usage("sample").is_assigned
        && statements.procedures.iter().all(|own| &*own.name != "sample")
}

impl Program {
    pub fn procedure(&self, name: &Name, arity: usize) -> Option<&Procedure> {
        self.places.get(&(name.clone(), arity)).map(|&place| &self.procedures[place])
    }

    /// The name of the procedure that a place lies in.
    pub fn procedure_at(&self, span: Span) -> Name {
        let after = self.procedures.partition_point(|own| own.span.start <= span.start);
        let around = self.procedures[..after].last().filter(|own| span.end <= own.body.span.end);
        around.map_or_else(|| "main".into(), |own| own.name.clone())
    }

    /// The text at a place, on one line.
    pub fn text(&self, span: Span) -> String {
        self.source.quote(span)
    }

    /// Whether the store may bind the path to a symbol, a string or a closure.
    pub fn is_bindable(&self, path: &str) -> bool {
        self.survey.is_bindable(last_name(path))
    }

    /// How many places outside classes give the path a closure; `None` if no place at all does.
    pub fn closure_places(&self, path: &str) -> Option<usize> {
        self.survey.closures.get(last_name(path)).copied()
    }

    pub(super) fn global(&self, name: &Name) -> Value {
        self.meanings.get(name).cloned().unwrap_or_else(|| Value::Path(name.clone()))
    }

    /// The time, π or e, unless the program has a variable of that name.
    pub(super) fn constant(&self, path: &str) -> Option<Expr> {
        let expr = match path {
            "t" => Expr::Time,
            "Pi" | "pi" => Expr::Pi,
            "E" => Expr::E,
            _ => return None,
        };
        let usage = self.survey.usage(path);
        (!usage.is_assigned && usage.highest == 0).then_some(expr)
    }

    /// Whether `--set`, or a name that differs only in case, gives it its value.
    pub(super) fn is_given(&self, name: &Name) -> bool {
        let is_meant = |meaning: &Value| matches!(meaning, Value::Path(own) if own == name);
        self.meanings.iter().any(|(own, meaning)| own == name || is_meant(meaning))
            || self.settings.iter().any(|setting| setting.path == *name)
    }

    fn index(&mut self, errors: &mut Vec<Diagnostic>) {
        for (place, Procedure { name, parameters, span, .. }) in self.procedures.iter().enumerate()
        {
            if let Some(first) = self.places.insert((name.clone(), parameters.len()), place) {
                let first = self.source.place(self.procedures[first].span);
                let fault = Diagnostic::error(*span, format!("`{name}` is defined twice"));
                errors.push(fault.hint(format!("the first definition is at {first}")));
            }
        }
    }

    /// Starts at `main`, or else at the only procedure that could be meant.
    fn add_main(&mut self) -> Expanded<()> {
        let is_root = |own: &&Procedure| {
            let calls =
                |other: &Procedure| other.name != own.name && other.body.mentions(&own.name);
            own.parameters.is_empty() && !self.procedures.iter().any(calls)
        };
        let main = match self.procedure(&"main".into(), 0) {
            Some(main) => main,
            None if !self.start.is_empty() => return Ok(()),
            None => match self.procedures.iter().filter(is_root).take(2).collect::<Vec<_>>()[..] {
                [only] => {
                    let message =
                        format!("there is no `main`, so the run starts at `{}`", only.name);
                    self.warnings.push(Diagnostic::warning(only.span, message));
                    only
                }
                _ => {
                    let span = self.procedures.last().map_or_else(Span::default, |last| last.span);
                    return Err(Diagnostic::error(span, "the program has no `main`")
                        .hint("a run starts at `main :: agents.`, which has no parameters"));
                }
            },
        };
        self.start.push(Node::new(Kind::Name(main.name.clone()), main.span));
        Ok(())
    }

    fn apply_settings(&mut self) -> Expanded<()> {
        for setting in std::mem::take(&mut self.settings) {
            let path = &setting.path;
            if !path.split('.').all(|name| self.survey.knows(name)) {
                let message = format!("the program has no variable or constant named `{path}`");
                let known = self.survey.globals.keys().map(|name| &**name);
                return Err(Diagnostic::error(setting.span, message).suggest(path, known));
            }
            match setting.point().filter(|_| setting.is_macro) {
                Some(value) => {
                    // A constant is its own left limit, and this measures it as a term.
                    let term = calculus::left_limit(value, setting.span)?;
                    self.meanings.insert(path.clone(), Value::Scalar(Scalar(term)));
                }
                None => self.settings.push(setting),
            }
        }
        Ok(())
    }

    /// A call that matches no procedure is a signal, which is a slip if nothing asks for it.
    fn check_calls(&mut self, errors: &mut Vec<Diagnostic>) {
        let is_unknown = |(key, _): &(&(Name, usize), &Span)| {
            !self.places.contains_key(key)
                && !self.survey.asked.contains_key(key)
                && !self.survey.closures.contains_key(&key.0)
                && self.survey.globals.contains_key(&key.0)
                && !matches!(&*key.0, "true" | "false")
        };
        for ((name, arity), &span) in self.survey.told.iter().filter(is_unknown) {
            if let Some(own) = self.procedures.iter().find(|own| own.name == *name) {
                let wanted = own.parameters.len();
                let plural = if wanted == 1 { "" } else { "s" };
                let message = format!("`{name}` takes {wanted} argument{plural}, not {arity}");
                // A procedure may announce itself with a signal of its own name.
                if self.procedure_at(span) != *name {
                    let form = format!("it is defined as `{name}({})`", own.parameters.join(", "));
                    errors.push(Diagnostic::error(span, message).hint(form.replace("()", "")));
                    continue;
                }
                self.warnings.push(Diagnostic::warning(span, message + ", so this is a signal"));
            } else if self.warnings.len() < MAX_DIAGNOSTICS {
                let is_idle = |own: &&Procedure| {
                    !self.survey.told.contains_key(&(own.name.clone(), own.parameters.len()))
                        && &*own.name != "main"
                };
                let warning = Diagnostic::warning(
                    span,
                    format!("`{name}` is no procedure, so it is a signal"),
                )
                .respell(
                    &self.source,
                    name,
                    self.procedures.iter().filter(is_idle).map(|own| &*own.name),
                );
                let is_suspect = *arity > 0 || !warning.hints.is_empty();
                self.warnings.extend(is_suspect.then_some(warning));
            }
        }
    }

    /// Nothing can entail a constraint on a name that is never told.
    fn check_asked_names(&mut self) {
        let is_told = |name: &Name| self.survey.usage(name).is_told;
        let told = || self.survey.globals.keys().filter(|name| is_told(name));
        for (name, &span) in &self.survey.globals {
            let is_asked = self.survey.usage(name).is_numeric
                || self.survey.asked.contains_key(&(name.clone(), 0));
            let is_given = matches!(&**name, "true" | "false")
                || self.constant(name).is_some()
                || self.meanings.contains_key(name)
                || self.settings.iter().any(|setting| setting.path == *name);
            if is_told(name) || !is_asked || is_given || self.warnings.len() >= MAX_DIAGNOSTICS {
                continue;
            }
            if self.procedures.iter().any(|own| own.name == *name) {
                continue;
            }
            let warning = Diagnostic::warning(span, format!("nothing tells `{name}`"));
            self.warnings.push(match told().find(|other| other.eq_ignore_ascii_case(name)) {
                Some(twin) => {
                    self.meanings.insert(twin.clone(), Value::Path(name.clone()));
                    warning.hint(format!("`{twin}` is taken to be the same name"))
                }
                None => warning.respell(&self.source, name, told().map(|other| &**other)),
            });
        }
        for (twin, meaning) in &self.meanings {
            if let Value::Path(name) = meaning {
                self.survey.merge(twin, name);
            }
        }
    }

    fn add_assertions(&mut self, conditions: &[Tree], errors: &mut Vec<Diagnostic>) {
        let (mut lexicon, bindings, env) = (Arc::default(), Bindings::new(), Env::default());
        for node in conditions {
            loop {
                match Evaluator::new(self, &mut lexicon, &bindings, false).temporal(node, &env) {
                    Ok(formula) => break self.assertions.push((formula.asserted(), node.span)),
                    Err(Fault::Invalid(fault)) => break errors.push(fault),
                    Err(Fault::Reshaped | Fault::Unbound) => {}
                }
            }
        }
        self.lexicon = lexicon;
    }
}
