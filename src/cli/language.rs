//! A model in either language.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::arguments::{Input, Simulation};
use super::{Outcome, terminal};
use crate::engine::{self, Control, Options, Run};
use crate::model::{self, Directives, Model, hcc};
use crate::report::notation::counted;
use crate::syntax::hcc::is_hybrid_cc;
use crate::syntax::{Diagnostic, Source};

pub enum Loaded {
    Hydla(Box<Model>),
    HybridCc(Arc<hcc::Program>),
}

impl Loaded {
    /// Reports the warnings and the errors.
    pub fn read(source: &mut Source, input: &Input) -> Outcome<Self> {
        let loaded = match is_hybrid_cc(source) {
            true => hcc::load(source, &input.overrides()).map(Self::HybridCc),
            false => model::load(source, &input.overrides()).map(Box::new).map(Self::Hydla),
        };
        let loaded = loaded.map_err(|faults| terminal::refuse(source, &faults))?;
        let warnings = match &loaded {
            Self::Hydla(model) => &model.warnings,
            Self::HybridCc(program) => &program.warnings,
        };
        terminal::diagnose(source, warnings);
        Ok(loaded)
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

    /// Its parts, counted.
    pub fn contents(&self) -> String {
        let counts = match self {
            Self::Hydla(model) => vec![
                counted(model.modules.len(), "module"),
                counted(model.variables.len(), "variable"),
                counted(model.assertions.len(), "assertion"),
            ],
            Self::HybridCc(program) => vec![
                counted(program.procedures.len(), "procedure"),
                counted(program.assertions.len(), "assertion"),
            ],
        };
        counts.join(", ")
    }

    /// What to print in place of a run, if an option of HyLaGI asks for that.
    pub fn dump(&self, arguments: &Simulation) -> Option<Result<String, String>> {
        match self {
            Self::Hydla(model) => arguments.hylagi.dump(model),
            Self::HybridCc(_) => arguments.hylagi.dump_without_modules(),
        }
    }

    pub fn simulate(&self, options: &Options, control: &Control) -> Result<Run, Diagnostic> {
        match self {
            Self::Hydla(model) => engine::simulate(model, options, control),
            Self::HybridCc(program) => engine::simulate_hcc(program, options, control),
        }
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
