//! Hybrid automata: phases that earlier ones subsume close the tree into a graph.
//!
//! Every state of a node is followed. So if every path closes or ends for good, each phase of each
//! trajectory is one of a node, by induction on the phases, and what holds there holds for all time.

mod build;
mod cover;
mod family;

use std::sync::Arc;

pub(super) use build::{Graph, build};

use super::{Case, End, Parameter, Phase, Until};
use crate::archive::archived;
use crate::region::Region;

#[derive(Clone, Debug, Default)]
pub struct Automaton {
    pub nodes: Vec<Node>,
    pub transitions: Vec<Transition>,
    /// Whether every path closes or ends for good.
    pub is_closed: bool,
}

archived! { struct Automaton { nodes, transitions, is_closed } }

#[derive(Clone, Debug)]
pub struct Node {
    /// `None` for an ending that comes before a phase is complete.
    pub phase: Option<Arc<Phase>>,
    pub parameters: Arc<Vec<Parameter>>,
    pub region: Region,
    /// Whether it may hold states that no trajectory reaches.
    pub is_generalised: bool,
    /// Why no transition leaves it, if none does.
    pub end: Option<End>,
    pub names: Arc<Vec<String>>,
}

archived! { struct Node { phase, parameters, region, is_generalised, end, names } }

#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    /// `None` at the start.
    pub from: Option<usize>,
    pub to: usize,
    /// The guards that change, each with its new truth.
    pub guards: Vec<(String, bool)>,
}

archived! { struct Transition { from, to, guards } }

impl Automaton {
    pub(super) fn mark_loops(&self, cases: &mut [Case]) {
        for case in cases.iter_mut().filter(|case| self.is_closed && case.end == End::TimeLimit) {
            case.is_loop = case.phases().last().is_some_and(|last| last.end != Until::Forever);
        }
    }
}
