//! The strict partial order that `<<` declares.

use rustc_hash::FxHashSet;

use super::Module;
use crate::syntax::{Diagnostic, Span};

/// One `<<`: each module of `weaker` is below each of `stronger`.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub weaker: Vec<usize>,
    pub stronger: Vec<usize>,
    pub span: Span,
}

/// Which modules give way to which. Modules are indices into [`Model::modules`](super::Model).
#[derive(Clone, Debug, Default)]
pub struct Priorities {
    links: Vec<Link>,
    /// For each module, the links in which it is on the stronger side.
    downward: Vec<Vec<usize>>,
    has_stronger: Vec<bool>,
}

impl Priorities {
    pub(super) fn new(modules: &[Module], links: Vec<Link>) -> Result<Self, Diagnostic> {
        let mut downward = vec![Vec::new(); modules.len()];
        let mut has_stronger = vec![false; modules.len()];
        for (index, link) in links.iter().enumerate() {
            link.stronger.iter().for_each(|&module| downward[module].push(index));
            link.weaker.iter().for_each(|&module| has_stronger[module] = true);
        }
        let priorities = Self { links, downward, has_stronger };
        match priorities.find_cycle() {
            Some(cycle) => Err(priorities.describe(&cycle, modules)),
            None => Ok(priorities),
        }
    }

    /// Whether nothing is above the module, so that it can never be dropped.
    pub fn is_required(&self, module: usize) -> bool {
        !self.has_stronger[module]
    }

    /// Every module below this one, directly or not, in increasing order.
    pub fn weaker_than(&self, module: usize) -> Vec<usize> {
        let (mut modules, mut links) = (FxHashSet::default(), FxHashSet::default());
        let (mut found, mut next) = (vec![module], 0);
        while let Some(&above) = found.get(next) {
            next += 1;
            for &link in self.downward[above].iter().filter(|&&link| links.insert(link)) {
                found
                    .extend(self.links[link].weaker.iter().filter(|&&below| modules.insert(below)));
            }
        }
        found.swap_remove(0);
        found.sort_unstable();
        found
    }

    pub(super) fn directly_below(&self, module: usize) -> impl Iterator<Item = &usize> {
        self.downward[module].iter().flat_map(|&link| &self.links[link].weaker)
    }

    pub(super) fn links(&self) -> &[Link] {
        &self.links
    }

    /// A cycle in the graph whose nodes are the modules followed by the links.
    fn find_cycle(&self) -> Option<Vec<usize>> {
        let modules = self.downward.len();
        let successor = |node: usize, edge: usize| match node.checked_sub(modules) {
            None => self.downward[node].get(edge).map(|link| modules + link),
            Some(link) => self.links[link].weaker.get(edge).copied(),
        };
        let mut seen = vec![false; modules + self.links.len()];
        let mut on_path = seen.clone();
        let mut path = Vec::new();
        for root in 0..modules {
            if !std::mem::replace(&mut seen[root], true) {
                on_path[root] = true;
                path.push((root, 0));
            }
            while let Some((node, edge)) = path.last_mut() {
                *edge += 1;
                match successor(*node, *edge - 1) {
                    Some(next) if on_path[next] => {
                        let nodes = path.iter().map(|&(node, _)| node);
                        return Some(nodes.skip_while(|&node| node != next).collect());
                    }
                    Some(next) if seen[next] => {}
                    Some(next) => {
                        (seen[next], on_path[next]) = (true, true);
                        path.push((next, 0));
                    }
                    None => {
                        on_path[*node] = false;
                        path.pop();
                    }
                }
            }
        }
        None
    }

    fn describe(&self, cycle: &[usize], modules: &[Module]) -> Diagnostic {
        let links = cycle.iter().filter_map(|node| node.checked_sub(modules.len()));
        let span = links.map(|link| self.links[link].span).max().unwrap_or_default();
        let members = cycle.iter().rev().filter_map(|&node| modules.get(node));
        let mut names: Vec<_> = members.map(|module| module.name.as_str()).collect();
        names.push(names[0]);
        if names.len() > 12 {
            names.splice(6..names.len() - 5, ["..."]);
        }
        Diagnostic::error(span, format!("the priorities form a cycle: {}", names.join(" << ")))
            .hint("no module can be weaker than itself; every mention of a name is the same module")
    }
}
