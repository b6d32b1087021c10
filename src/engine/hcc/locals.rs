//! The names that `new` makes, such as `x$1`, and their reuse once no agent holds them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::syntax::Name;

/// So many locals of one name that outlive their phase each get a number of their own.
const DISTINCT: usize = 100;

#[derive(Clone, Default, PartialEq)]
pub struct Locals {
    counts: BTreeMap<Name, usize>,
    spare: BTreeMap<Name, BTreeSet<Name>>,
    /// Those in use, each with its name in the source and whether it may be reused at once.
    live: BTreeMap<Name, (Name, bool)>,
    /// Those that ended in the last phase, whose values would pass to a successor.
    cooling: Vec<(Name, Name)>,
}

/// The locals that a path mentions.
pub fn locals_in(path: &str) -> impl Iterator<Item = &str> {
    path.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '$')
        .filter(|word| word.contains('$'))
}

impl Locals {
    pub fn fresh(&mut self, name: &Name) -> Name {
        let local = self.spare.get_mut(name).and_then(BTreeSet::pop_first).unwrap_or_else(|| {
            let count = self.counts.entry(name.clone()).or_default();
            *count += 1;
            format!("{name}${count}").into()
        });
        self.live.insert(local.clone(), (name.clone(), true));
        local
    }

    pub fn is_idle(&self) -> bool {
        self.live.is_empty() && self.cooling.is_empty()
    }

    /// Ends a phase, after which only `held` are still mentioned. Clocks are reused at once.
    pub fn sweep(&mut self, held: &FxHashSet<String>, clock: &str) {
        for (name, local) in self.cooling.drain(..) {
            self.spare.entry(name).or_default().insert(local);
        }
        self.live.retain(|local, (name, is_brief)| {
            let is_held = held.contains(&**local);
            *is_brief &= !is_held || &**name == clock;
            if !is_held && (*is_brief || self.counts[name] > DISTINCT) {
                self.cooling.push((name.clone(), local.clone()));
            }
            is_held
        });
    }
}
