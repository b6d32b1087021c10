//! The phase tree in the format of webHydLa, HyLaGI's viewer.

mod fit;
mod ranges;
mod values;
mod variables;

use std::io::{self, Write};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::{Map, Value as Json, json};

use super::cut;
use super::notation::Writer;
use super::sink::{Sink, closing};
use super::volume::covered;
use crate::engine::{Case, End, Limit, PhaseKind, Piece, Run, Stop};
use crate::exact::Kinds;
use crate::region::Region;
pub use ranges::global_ranges;
use values::Speller;
use variables::Variables;

/// How many strands the pieces that need sampling share, and the most halvings of one.
const STRANDS: usize = 256;
const MOST_HALVINGS: u32 = 5;
/// How many polynomials each quantity may take for one flow of all strands together.
const SEGMENTS: usize = 4096;

/// How a file departs from the run, for the viewer's sake.
#[derive(Default)]
struct Changes {
    is_approximate: bool,
    has_short_flows: bool,
}

/// One path from the root to a leaf.
struct Strand<'a> {
    case: &'a Case,
    piece: &'a Piece,
    region: Region,
    /// From this place on, its values are those of one of its points, and no other strand shares them.
    sampled_from: usize,
}

impl Strand<'_> {
    /// The state of its leaf, and whether that is an empty phase after the last. The viewer draws
    /// no phase with an error state, so an error is kept off the phases that are finished.
    fn leaf(&self) -> (&'static str, bool) {
        let (state, is_extra) = match self.case.end {
            End::TimeLimit => ("TIME_LIMIT", false),
            End::PhaseLimit | End::ResourceLimit(Limit::Phases) => ("STEP_LIMIT", false),
            End::AssertionFailed(_) => ("ASSERTION", false),
            End::Skipped | End::Joined => ("NOT_SIMULATED", false),
            End::Inconsistent(_) => ("INCONSISTENCY", true),
            End::Interrupted => ("INTERRUPTED", true),
            End::ResourceLimit(Limit::Time) => ("TIME_OUT_REACHED", true),
            End::Undecided(_) | End::ResourceLimit(_) => ("SOME_ERROR", true),
        };
        (state, is_extra || self.piece.phases.is_empty() && self.case.end != End::PhaseLimit)
    }

    fn length(&self) -> usize {
        self.piece.phases.len() + usize::from(self.leaf().1)
    }

    fn state(&self, place: usize) -> &'static str {
        if place + 1 == self.length() { self.leaf().0 } else { "SIMULATED" }
    }

    /// How many parameters have arisen by a place.
    fn known(&self, place: usize) -> usize {
        let is_last = place + 1 == self.length();
        self.case.parameters.partition_point(|parameter| is_last || parameter.phase <= place)
    }
}

/// A root that depends on parameters is drawn at a point of each of several small regions.
fn strands(run: &Run) -> Vec<Strand<'_>> {
    let cases = run.cases.iter().flat_map(Case::outcomes).chain(&run.skipped);
    let pieces: Vec<_> =
        cases.flat_map(|case| case.pieces.iter().map(move |piece| (case, piece))).collect();
    let halvings = (STRANDS / pieces.len().max(1)).max(1).ilog2().min(MOST_HALVINGS);
    let mut strands = Vec::new();
    for (case, piece) in pieces {
        let first = |kinds| {
            piece.phases.iter().position(|phase| phase.expressions().any(|value| value.has(kinds)))
        };
        let sampled_from =
            first(Kinds::ROOT | Kinds::ENCLOSED | Kinds::CURRENT).unwrap_or(usize::MAX);
        let mut regions = vec![piece.region.clone()];
        if sampled_from < usize::MAX
            && !case.parameters.is_empty()
            && first(Kinds::ENCLOSED | Kinds::CURRENT).is_none()
        {
            for parameter in (0..case.parameters.len()).cycle().take(halvings as usize) {
                regions = regions
                    .into_iter()
                    .flat_map(|own| own.halves(parameter).unwrap_or(vec![own]))
                    .collect();
            }
        }
        let sampled_from = if case.parameters.is_empty() { usize::MAX } else { sampled_from };
        strands.extend(regions.into_iter().map(|region| Strand {
            case,
            piece,
            region,
            sampled_from,
        }));
    }
    strands
}

/// Strands that share a phase, with what can be kept while they stay together.
struct Node {
    place: usize,
    strands: Vec<usize>,
    inherited: Option<Rc<Shared>>,
}

struct Shared {
    known: usize,
    writer: Writer,
    /// The members `parameter_map` and `parameter_maps`.
    conditions: String,
}

struct Tree<'a> {
    strands: Vec<Strand<'a>>,
    variables: Variables,
    changes: Changes,
    ids: usize,
}

/// Writes the file, and gives a sentence for each change. `name` is the stem of the model's file.
pub fn write(out: &mut dyn Sink, run: &Run, name: &str) -> io::Result<Vec<String>> {
    let (variables, changes) = (Variables::of(run), Changes::default());
    let mut tree = Tree { strands: strands(run), variables, changes, ids: 0 };
    let (writer, mut fixed) = (Writer::hylagi(&[]), Vec::new());
    let parameters = global_ranges(run).into_iter().map(|(name, extent)| {
        let hull = extent
            .ends()
            .map(|end| end.value.tight_enclosure())
            .fold(inari::Interval::EMPTY, inari::Interval::convex_hull);
        fixed.extend(extent.point().map(|_| name.clone()));
        (name, ranges::bounds(&writer, &extent, hull, &mut tree.changes))
    });
    let parameters = parameters.collect();
    out.write_all(beginning(name, &tree.variables.names, parameters).as_bytes())?;
    // The tree may be deeper than any stack.
    let mut pending = vec![tree.children((0..tree.strands.len()).collect(), 0, None)];
    let mut is_first = true;
    while let Some(siblings) = pending.last_mut() {
        let Some(node) = siblings.pop() else {
            pending.pop();
            out.write_all(b"]}")?;
            is_first = false;
            continue;
        };
        out.write_all(if is_first { b"{" } else { b",{" })?;
        let (shared, depth, count) = (tree.write_node(out, &node)?, pending.len(), tree.ids);
        out.commit(&closing(move |stop| ending(depth, count, stop)))?;
        pending.push(tree.children(node.strands, node.place + 1, Some(shared)));
        is_first = true;
    }
    out.write_all(b"\n")?;
    Ok(tree.notes(run, &fixed))
}

/// Stands for a file of which nothing was made in time.
pub fn stub(name: &str, stop: Stop) -> String {
    beginning(name, &["t".into()], Map::new()) + &ending(0, 0, stop)
}

fn beginning(name: &str, variables: &[String], parameters: Map<String, Json>) -> String {
    let (name, variables, parameters) = (json!(name), json!(variables), Json::Object(parameters));
    format!(r#"{{"name":{name},"variables":{variables},"parameters":{parameters},"first_phases":["#)
}

/// Ends a file that is cut after `count` phases, the last of them at a depth.
fn ending(depth: usize, count: usize, stop: Stop) -> String {
    let sentence = cut::sentence(stop, &format!("all phases after the first {count}"));
    format!("{}],\"cut\":{}}}\n", "]}".repeat(depth), json!(sentence))
}

impl Tree<'_> {
    /// `fixed` are the parameters that have one value.
    fn notes(self, run: &Run, fixed: &[String]) -> Vec<String> {
        let order = run.expansion.as_ref().map(|own| own.order);
        let notes = [
            order.map(|order| format!("is an expansion to order {order} in eps")),
            self.changes.is_approximate.then(|| {
                "is approximate: values that the viewer cannot read are replaced by numbers and \
                 piecewise polynomials"
                    .into()
            }),
            self.changes.has_short_flows.then(|| {
                "ends a flow where it starts if it is too short for the viewer to step through".into()
            }),
            (!fixed.is_empty()).then(|| {
                let names = fixed.join(" and ");
                format!("gives equal bounds for the one value of {names}, so that the viewer can plot it")
            }),
            self.variables.note,
        ];
        notes.into_iter().flatten().map(|note| format!("the hydat file {note}")).collect()
    }

    /// The nodes at a place, last first.
    fn children(&self, strands: Vec<usize>, place: usize, parent: Option<Rc<Shared>>) -> Vec<Node> {
        let (mut nodes, mut places) = (Vec::<Node>::new(), FxHashMap::default());
        for &index in strands.iter().filter(|&&index| self.strands[index].length() > place) {
            let strand = &self.strands[index];
            let phase = strand.piece.phases.get(place).filter(|_| place < strand.sampled_from);
            let key =
                (phase.map(Arc::as_ptr).ok_or(index), strand.state(place), strand.known(place));
            let own =
                if strands.len() == 1 { 0 } else { *places.entry(key).or_insert(nodes.len()) };
            if own == nodes.len() {
                nodes.push(Node { place, strands: Vec::new(), inherited: None });
            }
            nodes[own].strands.push(index);
        }
        if let [only] = nodes.as_mut_slice()
            && only.strands.len() == strands.len()
        {
            only.inherited = parent;
        }
        nodes.reverse();
        nodes
    }

    fn shared(&mut self, node: &Node) -> Rc<Shared> {
        let first = &self.strands[node.strands[0]];
        let known = first.known(node.place);
        if let Some(shared) = node.inherited.as_ref().filter(|shared| shared.known == known) {
            return shared.clone();
        }
        let writer = Writer::hylagi(&first.case.parameters[..known]);
        let regions = node
            .strands
            .iter()
            .map(|&index| (self.strands[index].case, &self.strands[index].region));
        let region = match node.strands.len() == 1 && first.region.parameters() == known {
            true => first.region.clone(),
            false => covered(regions, known).unwrap_or_else(|| first.region.clone()),
        };
        let maps = ranges::maps(&writer, &region, &mut self.changes);
        let conditions =
            format!("\"parameter_map\":{},\"parameter_maps\":{}", maps[0], json!(maps));
        Rc::new(Shared { known, writer, conditions })
    }

    /// Writes a node up to the opening of its list of children.
    fn write_node(&mut self, out: &mut dyn Write, node: &Node) -> io::Result<Rc<Shared>> {
        let (shared, place) = (self.shared(node), node.place);
        let strand = &self.strands[node.strands[0]];
        let phases = &strand.piece.phases;
        self.ids += 1;
        let is_point =
            phases.get(place).map_or(place % 2 == 0, |phase| phase.kind == PhaseKind::Point);
        let mut text = format!(
            "\"id\":{},\"type\":\"{}\",\"simulation_state\":\"{}\",{},",
            self.ids,
            if is_point { "PP" } else { "IP" },
            strand.state(place),
            shared.conditions
        );
        let mut speller = Speller {
            writer: &shared.writer,
            region: &strand.region,
            most_segments: (SEGMENTS / self.strands.len()).clamp(4, 512),
            alias: self.variables.alias.as_ref(),
            changes: &mut self.changes,
        };
        match phases.get(place) {
            Some(phase) => speller.phase(&mut text, phase),
            None => speller.empty_phase(&mut text, phases.last().map(|last| &**last), is_point),
        }
        text += ",\"children\":[";
        out.write_all(text.as_bytes())?;
        Ok(shared)
    }
}
