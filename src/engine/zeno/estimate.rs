//! A guess, never a proof, that a case's events accumulate.

use crate::archive::archived;
use crate::engine::{End, Phase, PhaseKind, Piece};
use crate::exact::{Kinds, Value, point};
use crate::limits::LONGEST_CYCLE;
use crate::region::at_point;

/// How many cycles must shrink alike.
const CYCLES: usize = 4;

/// Flows that shrink geometrically.
#[derive(Clone, Debug)]
pub struct Zeno {
    /// An estimate of the time at which the events accumulate.
    pub time: f64,
    /// By how much each cycle of flows is shorter than the one before.
    pub ratio: f64,
    /// The parameter point that the estimate is for.
    pub at: Vec<Value>,
}

archived! { struct Zeno { time, ratio, at } }

impl Zeno {
    pub(in crate::engine) fn of(end: &End, piece: &Piece) -> Option<Self> {
        let is_cut = matches!(
            end,
            End::PhaseLimit | End::ResourceLimit(_) | End::Undecided(_) | End::Interrupted
        );
        let proved = piece.phases.iter().find_map(|phase| Some((phase, phase.tail.as_ref()?)));
        if proved.is_none() && (!is_cut || piece.phases.len() < 2 * CYCLES) {
            return None;
        }
        let at = piece.region.sample()?;
        let hull: Vec<_> = at.iter().map(Value::tight_enclosure).collect();
        // The flow in which a case became undecided is cut short.
        let whole = piece.phases.len() - usize::from(matches!(end, End::Undecided(_)));
        let flows =
            piece.phases[..whole].iter().rev().filter(|phase| phase.kind == PhaseKind::Interval);
        let estimate = |phase: &Phase, value: &Value| match value.has(Kinds::ENCLOSED) {
            true => Some(phase.enclose(value, point(0.0), &hull).mid()),
            false => Some(at_point(value, &at)?.ball(4096)?.to_interval().mid()),
        };
        if let Some((phase, tail)) = proved {
            let (time, ratio) = (estimate(phase, &tail.time)?, estimate(phase, &tail.ratio)?);
            return Some(Self { time, ratio, at });
        }
        let last = flows.clone().next()?;
        let lengths: Vec<_> = flows
            .take(LONGEST_CYCLE * CYCLES)
            .map_while(|phase| estimate(phase, &(phase.end_time()? - &phase.start)))
            .collect();
        let (cycle, ratio) = (1..=LONGEST_CYCLE).find_map(|size| {
            let cycles: Vec<f64> =
                lengths.chunks_exact(size).take(CYCLES).map(|cycle| cycle.iter().sum()).collect();
            let ratios: Vec<_> = cycles.windows(2).map(|pair| pair[0] / pair[1]).collect();
            let is_steady = ratios.len() == CYCLES - 1
                && ratios.iter().all(|ratio| {
                    *ratio > 0.0
                        && (ratio - ratios[0]).abs() < 0.05 * (1.0 - ratios[0]).min(ratios[0])
                });
            is_steady.then(|| (cycles[0], ratios[0])).filter(|(_, ratio)| *ratio < 0.999)
        })?;
        Some(Self {
            time: estimate(last, last.end_time()?)? + cycle * ratio / (1.0 - ratio),
            ratio,
            at,
        })
    }
}
