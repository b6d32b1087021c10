//! Expressions over the variables of a loaded Hybrid cc program.

use super::{Bindings, Env, Evaluator, Fault, Program};
use crate::model::{Expanded, Expression};
use crate::syntax::{Cleaned, Diagnostic, Source, Span, hcc};

impl Program {
    /// Reads text that was attached to the program's source.
    pub fn expression(&self, source: &Source, span: Span) -> Expanded<Expression> {
        let mut cleaned = Cleaned::of(source, span)?;
        self.macros.expand(&mut cleaned)?;
        let (node, bindings) = (hcc::parse_fragment(&cleaned)?, Bindings::new());
        let mut lexicon = self.lexicon.clone();
        let expr = loop {
            match Evaluator::new(self, &mut lexicon, &bindings, false)
                .number(&node, &Env::default())
            {
                Ok(expr) => break expr,
                Err(Fault::Invalid(fault)) => return Err(fault),
                Err(Fault::Reshaped | Fault::Unbound) => {}
            }
        };
        let expression = Expression { expr, names: lexicon.names.clone() };
        for quantity in expression.quantities() {
            let path = &expression.names[quantity.var.0 as usize];
            // Of a member such as `x[2]`, only the run knows whether it exists.
            let head = path.split(['.', '[', '(']).next().unwrap_or(path);
            if !self.survey.knows(head) {
                let known = self.survey.globals.keys().map(|name| &**name);
                let message = format!("the program has no variable `{head}`");
                return Err(Diagnostic::error(span, message).suggest(head, known));
            }
        }
        Ok(expression)
    }
}
