//! A model in either language.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::run::{simulate, simulate_hcc};
use super::{Control, Options, Run};
use crate::model::{self, Directives, Model, Overrides, hcc};
use crate::syntax::hcc::is_hybrid_cc;
use crate::syntax::{Diagnostic, Source};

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

    pub fn simulate(&self, options: &Options, control: &Control) -> Result<Run, Diagnostic> {
        match self {
            Self::Hydla(model) => simulate(model, options, control),
            Self::HybridCc(program) => simulate_hcc(program, options, control),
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
