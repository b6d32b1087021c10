//! Whether a program may yet read the time.

use std::sync::Arc;

use super::program::{Body, Items};
use crate::exact::Kinds;
use crate::model::{Constraint, Expr, Relation, Template, VarId};

/// Beyond this many different expansions, a recursion is taken to read it.
const MOST_EXPANSIONS: usize = 64;

impl Items {
    pub fn mentions_time(&self, names: &[String]) -> bool {
        self.tells.iter().any(|tell| tell.atom.value.has(Kinds::TIME))
            || self.asks.iter().any(|ask| {
                ask.guard.atoms().iter().any(|atom| atom.value.has(Kinds::TIME))
                    || ask.body.mentions_time(names)
            })
    }
}

impl Body {
    pub fn mentions_time(&self, names: &[String]) -> bool {
        self.now.mentions_time(names)
            || self.always.mentions_time(names)
            || self.templates.iter().any(|(template, _)| expands_to_time(template, names))
    }
}

fn expands_to_time(template: &Arc<Template>, names: &[String]) -> bool {
    let (mut pending, mut seen, mut found) = (vec![template.clone()], Vec::new(), false);
    while let Some(template) = pending.pop().filter(|_| !found) {
        let Ok(instance) = template.instantiate(VarId(names.len() as u32)) else { return true };
        let key = (template.span(), instance.constraint.show(names).to_string());
        if seen.contains(&key) {
            continue;
        }
        seen.push(key);
        found |= seen.len() > MOST_EXPANSIONS;
        let mut note = |relation: &Relation| {
            for side in [&relation.left, &relation.right] {
                side.for_each(&mut |expr| found |= matches!(expr, Expr::Time));
            }
        };
        instance.constraint.for_each(&mut |part| match part {
            Constraint::Tell(relation) => note(relation),
            Constraint::Ask { guard, .. } => guard.for_each_relation(&mut note),
            Constraint::Local(inner) => pending.push(inner.clone()),
            Constraint::All(_) | Constraint::Always(_) => {}
        });
    }
    found
}
