//! A model in either language.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::cases::Care;
use super::hcc::Hcc;
use super::hydla::Hydla;
use super::rules::{Assertion, Rules};
use super::run::{Findings, simulate, simulate_hcc};
use super::{Control, Options, Run, epsilon};
use crate::model::{self, Directives, Expression, Model, Overrides, hcc};
use crate::solve::{Formula, Origin};
use crate::syntax::hcc::is_hybrid_cc;
use crate::syntax::{Diagnostic, Source, Span};

pub enum Loaded {
    Hydla(Box<Model>),
    HybridCc(Arc<hcc::Program>),
}

impl Loaded {
    pub fn load(source: &mut Source, overrides: &Overrides) -> Result<Self, Vec<Diagnostic>> {
        match is_hybrid_cc(source) {
            true => hcc::load(source, overrides).map(Self::HybridCc),
            false => model::load(source, overrides).map(Box::new).map(Self::Hydla),
        }
    }

    pub fn warnings(&self) -> &[Diagnostic] {
        match self {
            Self::Hydla(model) => &model.warnings,
            Self::HybridCc(program) => &program.warnings,
        }
    }

    /// The names of its modules.
    pub fn modules(&self) -> Vec<&str> {
        match self {
            Self::Hydla(model) => model.modules.iter().map(|module| module.name.as_str()).collect(),
            Self::HybridCc(_) => Vec::new(),
        }
    }

    pub fn directives(&self) -> &Directives {
        match self {
            Self::Hydla(model) => &model.directives,
            Self::HybridCc(program) => &program.directives,
        }
    }

    /// Reads an expression over the model's variables, from text that was attached to its source.
    pub fn expression(&self, source: &Source, span: Span) -> Result<Expression, Diagnostic> {
        match self {
            Self::Hydla(model) => model.expression(source, span),
            Self::HybridCc(program) => program.expression(source, span),
        }
    }

    pub fn simulate(&self, options: &Options, control: &Control) -> Result<Run, Diagnostic> {
        match self {
            Self::Hydla(model) => simulate(model, options, control),
            Self::HybridCc(program) => simulate_hcc(program, options, control),
        }
    }

    /// Refuses what a run would refuse before its first phase.
    pub fn check(&self, options: &Options) -> Result<(), Diagnostic> {
        match self {
            Self::Hydla(model) => epsilon::check_start(options, Hydla::new(model).0.names()),
            Self::HybridCc(program) => epsilon::check_start(options, Hcc::new(program).0.names()),
        }
    }

    /// The result of a run that has not returned, made in haste of what it has posted.
    pub fn salvage(&self, options: &Options, control: &Control) -> Run {
        let unstarted = || Findings::new(options, self.untranslated_assertions());
        control.take_findings().unwrap_or_else(unstarted).conclude(control, Care::Hasty)
    }

    /// Enough for the verdicts of a run without a phase, which asks no formula.
    fn untranslated_assertions(&self) -> Vec<Assertion> {
        let texts: Vec<_> = match self {
            Self::Hydla(model) => {
                model.assertions.iter().map(|own| (own.span, own.text.clone())).collect()
            }
            Self::HybridCc(program) => {
                program.assertions.iter().map(|own| (own.1, program.text(own.1))).collect()
            }
        };
        let assertion = |(number, (span, text))| Assertion {
            number,
            formula: Formula::Any([].into()),
            temporal: None,
            excesses: Vec::new(),
            origin: Origin::new("".into(), span, move || text),
        };
        texts.into_iter().enumerate().map(assertion).collect()
    }

    /// Its own variables, without locals. Hybrid cc makes them as it runs.
    pub fn variables(&self, run: &Run) -> Vec<String> {
        match self {
            Self::Hydla(model) => model.variables.clone(),
            Self::HybridCc(_) => {
                let names = run.cases.iter().flat_map(|case| case.names.iter());
                let own: BTreeSet<_> = names.filter(|name| !name.contains('$')).collect();
                own.into_iter().cloned().collect()
            }
        }
    }
}
