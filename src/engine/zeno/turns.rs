//! The places at which a branch has begun its last few cycles, if those shrink.

use std::sync::Arc;

use inari::Interval;

use crate::engine::Phase;
use crate::engine::state::State;
use crate::exact::{Kinds, Value};
use crate::limits::{LONGEST_CYCLE, PHASES_BEFORE_TAIL, SHORT_TAIL};
use crate::model::Quantity;

pub struct Turns {
    /// The flows of one cycle.
    pub flows: usize,
    /// The point phases, from the present one backwards.
    pub points: [Arc<Phase>; 4],
    /// An estimate of the factor by which a cycle is shorter than the one before.
    pub ratio: f64,
    /// The parameter point that estimates are for.
    sample: Vec<Interval>,
}

impl Turns {
    /// The cycles whose lengths look geometric, the shortest first. The state is at the start of a flow.
    pub fn all<R>(state: &State<R>) -> Vec<Self> {
        let recent: Vec<_> = state.path.backwards().take(6 * LONGEST_CYCLE + 1).collect();
        let mut sample = None;
        let of_length = |flows: usize| {
            let period = 2 * flows;
            if !(0..2 * period).all(|place| recent[place].is_like(recent[place + period])) {
                return None;
            }
            let sample = sample.get_or_insert_with(|| {
                let point = state.scope.region.sample()?;
                Some(point.iter().map(Value::enclosure).collect::<Vec<_>>())
            });
            let points = std::array::from_fn(|turn| recent[turn * period].clone());
            let turns = Self { flows, points, ratio: 0.0, sample: sample.clone()? };
            let [now, last, earlier] = [0, 1, 2].map(|turn| turns.time(turn));
            let ratio = Some((now - last) / (last - earlier)).filter(|own| *own < 0.9999)?;
            let before = (last - earlier) / (earlier - turns.time(3));
            let is_steady = ratio > 0.0 && (ratio - before).abs() < 0.25 * ratio.min(1.0 - ratio);
            is_steady.then_some(Self { ratio, ..turns })
        };
        let lengths = (1..=LONGEST_CYCLE).take_while(|flows| 6 * flows < recent.len());
        lengths.filter_map(of_length).filter(|turns| turns.is_ripe(state.path.len())).collect()
    }

    /// A quantity at one turn; `None` is the time.
    pub fn value(&self, turn: usize, key: Option<Quantity>) -> Option<&Value> {
        let point = &self.points[turn];
        key.map_or(Some(&point.start), |quantity| point.value(quantity))
    }

    pub fn estimate(&self, turn: usize, key: Option<Quantity>) -> Option<f64> {
        let enclosures = &self.points[turn].enclosures;
        let value = self.value(turn, key)?;
        Some(value.range(&|symbol| enclosures.symbol_range(symbol, &self.sample)).mid())
    }

    fn time(&self, turn: usize) -> f64 {
        self.estimate(turn, None).unwrap_or(f64::NAN)
    }

    /// Whether to try a proof now. Enclosures of a tail are close only once it is short.
    fn is_ripe(&self, phases: usize) -> bool {
        let rest = (self.time(0) - self.time(1)) * self.ratio / (1.0 - self.ratio);
        !self.points[0].expressions().any(|value| value.has(Kinds::ENCLOSED | Kinds::ROOT))
            || rest < SHORT_TAIL * self.time(0)
            || phases > PHASES_BEFORE_TAIL
    }
}
