//! The phase tree in the format of HyLaGI's viewer.

use serde_json::{Map, Value as Json, json};

use crate::engine::{Case, End, Phase, PhaseKind, Piece, Run, Until};
use crate::exact::{Notation, Style, Symbol, Value};
use crate::region::{Extent, Region};

fn range(notation: &Notation, extent: &Extent) -> Json {
    let side = |end: &Option<crate::region::End>| {
        end.iter()
            .map(|end| json!({"closed": end.closed, "value": notation.show(&end.value)}))
            .collect::<Vec<_>>()
    };
    match extent.point() {
        Some(value) => json!({"unique_value": notation.show(value)}),
        None => json!({"lower_bounds": side(&extent.low), "upper_bounds": side(&extent.high)}),
    }
}

fn nodes(pieces: &[(&Case, &Piece)], depth: usize) -> Vec<Json> {
    let mut groups: Vec<Vec<(&Case, &Piece)>> = Vec::new();
    for &(case, piece) in pieces.iter().filter(|(_, piece)| piece.phases.len() > depth) {
        match groups
            .iter_mut()
            .find(|group| std::sync::Arc::ptr_eq(&group[0].1.phases[depth], &piece.phases[depth]))
        {
            Some(group) => group.push((case, piece)),
            None => groups.push(vec![(case, piece)]),
        }
    }
    groups.iter().map(|group| node(group, depth)).collect()
}

fn node(group: &[(&Case, &Piece)], depth: usize) -> Json {
    let (case, piece) = group[0];
    let phase: &Phase = &piece.phases[depth];
    let name = |symbol| match symbol {
        Symbol::Parameter(index) => {
            let parameter = &case.parameters[index as usize];
            format!("p[{}, {}, {}]", parameter.variable, parameter.order, parameter.phase + 1)
        }
        _ => "t".into(),
    };
    let notation = Notation { style: Style::Viewer, name: &name };
    let since = &Value::from(Symbol::Time) - &phase.start;
    let show = |value: &Value| {
        notation.show(&value.at(Symbol::Elapsed, &since).unwrap_or_else(|| value.clone()))
    };
    let values: Map<_, _> = phase
        .values
        .iter()
        .map(|(quantity, value)| {
            (quantity.show(&phase.names).to_string(), json!({"unique_value": show(value)}))
        })
        .collect();
    let time = match (&phase.kind, &phase.end) {
        (PhaseKind::Point, _) => json!({"time_point": show(&phase.start)}),
        (_, Until::Time(end)) => json!({"start_time": show(&phase.start), "end_time": show(end)}),
        (_, Until::Forever) => json!({"start_time": show(&phase.start), "end_time": "Infinity"}),
        (_, Until::Unknown) => json!({"start_time": show(&phase.start)}),
    };
    let cells = |region: &Region| {
        region
            .cells()
            .iter()
            .map(|cell| {
                cell.extents()
                    .iter()
                    .enumerate()
                    .map(|(index, extent)| {
                        (name(Symbol::Parameter(index as u32)), range(&notation, extent))
                    })
                    .collect()
            })
            .collect::<Vec<Map<_, _>>>()
    };
    let maps: Vec<_> = group.iter().flat_map(|(_, piece)| cells(&piece.region)).collect();
    let children = nodes(group, depth + 1);
    let state = match &case.end {
        _ if !children.is_empty() => "SIMULATED",
        End::TimeLimit => "TIME_LIMIT",
        End::PhaseLimit => "STEP_LIMIT",
        End::AssertionFailed(_) => "ASSERTION",
        _ => "SOME_ERROR",
    };
    json!({"type": if phase.kind == PhaseKind::Point { "PP" } else { "IP" }, "time": time, "variable_map": values, "parameter_maps": maps, "simulation_state": state, "children": children})
}

pub fn hydat(run: &Run) -> Json {
    let pieces: Vec<_> = run
        .cases
        .iter()
        .flat_map(|case| case.pieces.iter().map(move |piece| (case, piece)))
        .collect();
    json!({"first_phases": nodes(&pieces, 0)})
}
