//! What the command line asks of a model in either language.

use super::arguments::{Input, Simulation};
use super::{Outcome, terminal};
use crate::engine::Loaded;
use crate::report::notation::counted;
use crate::syntax::Source;

impl Loaded {
    /// Reports the warnings and the errors.
    pub(super) fn read(source: &mut Source, input: &Input) -> Outcome<Self> {
        let loaded = Self::load(source, &input.overrides());
        let loaded = loaded.map_err(|faults| terminal::refuse(source, &faults))?;
        terminal::diagnose(source, loaded.warnings());
        Ok(loaded)
    }

    /// Its parts, counted.
    pub(super) fn contents(&self) -> String {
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
    pub(super) fn dump(&self, arguments: &Simulation) -> Option<Result<String, String>> {
        match self {
            Self::Hydla(model) => arguments.hylagi.dump(model),
            Self::HybridCc(_) => arguments.hylagi.dump_without_modules(),
        }
    }
}
