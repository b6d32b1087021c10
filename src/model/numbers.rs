//! The variables that only give a number a name.

use super::{Comparison, Constraint, Expr, Model, Quantity, VarId};

impl Model {
    /// In rising order, the variables that unguarded constraints hold at one value, as `[](g = 9.8)` does, or
    /// `m = 2*g & [](m' = 0)`. A reset may still change one, so this serves only to estimate costs.
    pub fn named_numbers(&self) -> Vec<VarId> {
        let mut equations = Vec::new();
        self.modules.iter().for_each(|module| collect(&module.constraint, false, &mut equations));
        let mut is_rest = vec![false; self.variables.len()];
        for (own, value, always) in &equations {
            let is_zero = matches!(value, Expr::Number(rate) if rate.is_zero());
            is_rest[own.var.0 as usize] |= *always && own.order == 1 && is_zero;
        }
        let mut is_reset = vec![false; self.variables.len()];
        for module in &self.modules {
            module.constraint.for_each(&mut |part| {
                let Constraint::Ask { consequent, .. } = part else { return };
                let mut resets = Vec::new();
                collect(consequent, false, &mut resets);
                resets.iter().for_each(|(own, ..)| is_reset[own.var.0 as usize] = true);
            });
        }
        let mut is_number = vec![false; self.variables.len()];
        equations.retain(|(own, _, always)| {
            let var = own.var.0 as usize;
            own.order == 0 && !is_reset[var] && (*always || is_rest[var])
        });
        loop {
            let count = equations.len();
            equations.retain(|(own, value, _)| {
                let mut is_fixed = true;
                value.for_each(&mut |part| match part {
                    Expr::Current(other) | Expr::Previous(other) => {
                        is_fixed &= is_number[other.var.0 as usize]
                    }
                    part => is_fixed &= *part != Expr::Time,
                });
                is_number[own.var.0 as usize] |= is_fixed;
                !is_fixed
            });
            if equations.len() == count {
                return (0..).zip(is_number).filter(|own| own.1).map(|own| VarId(own.0)).collect();
            }
        }
    }
}

/// The unguarded equations `quantity = value`, each with whether it stands under `[]`.
fn collect<'a>(
    constraint: &'a Constraint,
    always: bool,
    found: &mut Vec<(Quantity, &'a Expr, bool)>,
) {
    match constraint {
        Constraint::All(parts) => parts.iter().for_each(|part| collect(part, always, found)),
        Constraint::Always(inner) => collect(inner, true, found),
        Constraint::Tell(relation) if relation.comparison == Comparison::Equal => {
            if let (Expr::Current(own), value) | (value, Expr::Current(own)) =
                (&relation.left, &relation.right)
            {
                found.push((*own, value, always));
            }
        }
        _ => {}
    }
}
