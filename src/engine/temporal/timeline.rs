//! Where each subformula holds along one trajectory of a case, for display.

use inari::Interval;

use super::branch::at_member;
use super::envelope::Possibility;
use super::monitor::{History, Monitor, Query};
use super::requirement::{Node, Requirement};
use super::stretch::Stretch;
use crate::engine::{Case, End, Piece};
use crate::exact::{Value, between};
use crate::limits::MOST_EXACTLY_DRAWN_PHASES;
use crate::model::Connective;
use crate::syntax::Span;

pub struct Subformula {
    pub span: Span,
    /// How many others it is a part of.
    pub depth: usize,
    /// In order of time, each from its first time to its last, with its truth if that is known.
    /// They leave no gap. The last may end at infinity.
    pub stretches: Vec<([f64; 2], Option<bool>)>,
}

/// The values of the parameters at a sample point of the case, and the subformulas there, each
/// before its parts. A part without temporal operators is not divided.
pub fn timeline(requirement: &Requirement, case: &Case) -> Option<(Vec<Value>, Vec<Subformula>)> {
    let point = case.pieces[0].region.sample()?;
    let rows = timeline_at(requirement, case, &case.pieces[0], &point)?;
    Some((point, rows))
}

/// The subformulas at any point of one of the case's pieces.
pub fn timeline_at(
    requirement: &Requirement,
    case: &Case,
    piece: &Piece,
    point: &[Value],
) -> Option<Vec<Subformula>> {
    let mut possibilities = Vec::new();
    for own in &case.possibilities {
        let has_point = |hull: &[Interval]| {
            point.iter().zip(hull).all(|(own, all)| !own.enclosure().disjoint(*all))
        };
        let pieces = own.pieces.iter().filter(|own| has_point(own.region.hull()));
        let is_joined = own.end == End::Joined;
        possibilities
            .extend(pieces.map(|own| Possibility { phases: own.phases.clone(), is_joined }));
    }
    let history = History {
        phases: &piece.phases,
        possibilities: &possibilities,
        cycle: None,
        is_complete: true,
        region: &piece.region,
        hull: piece.region.hull(),
        point: Some(point),
    };
    let last =
        piece.phases.get(MOST_EXACTLY_DRAWN_PHASES).map(|own| piece.range(own, &own.start).inf());
    at_member(requirement, history, between(0.0, last.unwrap_or(f64::INFINITY)), |monitor| {
        let mut rows = Vec::new();
        let mut pending = vec![(&requirement.formula, Query::known(true), 0)];
        while let Some((formula, query, depth)) = pending.pop() {
            rows.push(Subformula {
                span: formula.span,
                depth,
                stretches: stretches(monitor, formula, query),
            });
            let is_timed = |own: &&Node| matches!(own.connective, Connective::Timed(..));
            if formula.subformulas().iter().any(is_timed) {
                let operands = formula.operands.iter().enumerate().rev();
                pending.extend(
                    operands.map(|(place, own)| (own, query.of_operand(formula, place), depth + 1)),
                );
            }
        }
        Some(rows)
    })
}

fn stretches(monitor: &Monitor, formula: &Node, query: Query) -> Vec<([f64; 2], Option<bool>)> {
    let end = monitor.span.hull().sup();
    // The times that are in it for certain, or else the middle of an instant that is only enclosed.
    let inner = |own: &Stretch| {
        let (from, to) = (
            own.from.instant.range.sup(),
            own.to.as_ref().map_or(end, |to| to.instant.range.inf()),
        );
        if from <= to { [from, to] } else { [own.hull().mid(); 2] }
    };
    let mut known = Vec::new();
    for truth in [true, false] {
        let set = monitor.set(formula, Query { truth, ..query });
        let set = monitor.clock.intersection(&set, &vec![monitor.span.clone()]);
        known.extend(set.iter().map(|own| (inner(own), Some(truth))));
    }
    known.sort_by(|(a, _), (b, _)| a[0].midpoint(a[1]).total_cmp(&b[0].midpoint(b[1])));
    // Rounding alone leaves no stretch open.
    let is_gap = |from: f64, to: f64| to - from > 1e-9 * (1.0 + from);
    let (mut all, mut now) = (Vec::new(), 0.0);
    for ([from, to], truth) in known {
        if is_gap(now, from) {
            all.push(([now, from], None));
            now = from;
        }
        let to = if from == to { now } else { to.max(now) };
        all.push(([now, to], truth));
        now = to;
    }
    all.extend(is_gap(now, end).then_some(([now, end], None)));
    all
}
