//! A model whose one trajectory is known in closed form, and the search for a failure on it.

use rug::Float;

use crate::expression::{Point, Tree, difference};

/// No event falls on it, at the points where final values are compared.
pub const TIME_LIMIT: &str = "37/13";
/// The models' own events and double roots are at multiples of one over this.
const SAMPLES_A_SECOND: u32 = 48;

pub struct Model {
    pub text: String,
    /// Each parameter with its least and its greatest value.
    pub parameters: Vec<(&'static str, String, String)>,
    /// Each variable in terms of the time, the parameters and those before it.
    pub courses: Vec<(&'static str, Tree)>,
    /// Holds for as long as there is a trajectory, if that may end.
    pub alive: Option<Tree>,
    /// Holds just where the model's assertion does.
    pub safe: Tree,
    pub precision: u32,
}

impl Model {
    pub fn origin(&self) -> Point {
        Point { precision: self.precision, values: Default::default() }
    }

    pub fn constant(&self, text: &str) -> Float {
        Tree::parse(text).value(&self.origin()).unwrap()
    }

    pub fn state(&self, parameters: &Point, time: &Float) -> Option<Point> {
        let mut state = parameters.with("t", time.clone());
        if self.alive.as_ref().is_some_and(|alive| !alive.holds(&state)) {
            return None;
        }
        for (name, course) in &self.courses {
            state.values.insert(name.to_string(), course.value(&state)?);
        }
        Some(state)
    }

    /// A time within the limit at which the assertion fails.
    pub fn failure(&self, parameters: &Point) -> Option<Float> {
        let limit = self.constant(TIME_LIMIT);
        let grid = (0..).map(|step| Float::with_val(self.precision, step) / SAMPLES_A_SECOND);
        let mut times: Vec<_> = grid.take_while(|time| *time < limit).collect();
        // An event at the limit itself is not simulated.
        times.push(limit - self.constant("2^-60"));
        self.failure_among(parameters, &times)
    }

    /// A time at which the assertion fails, at or just after one of an interval.
    pub fn failure_near(&self, parameters: &Point, low: Float, high: Float) -> Option<Float> {
        let mut times = vec![low.clone(), high.clone()];
        let nearest = (low.clone() * SAMPLES_A_SECOND).round() / SAMPLES_A_SECOND;
        times.extend(Some(nearest).filter(|time| (time.clone() - &low).abs() < 1e-9));
        let grid = (0..4 * SAMPLES_A_SECOND)
            .map(|step| Float::with_val(self.precision, step) / SAMPLES_A_SECOND);
        times.extend(grid.filter(|time| low <= *time && *time <= high));
        times.extend((0..16).map(|step| (high.clone() - &low) * step / 16 + &low));
        for bits in [30, 40, 50, 70, 90] {
            let margin = Float::with_val(self.precision, 1) >> bits;
            times.extend([low.clone() - &margin, high.clone() + &margin]);
        }
        times.retain(|time| *time >= 0);
        times.sort_by(Float::total_cmp);
        self.failure_among(parameters, &times)
    }

    /// Looks at some rising times, at the boundaries between them, and on both sides of those.
    fn failure_among(&self, parameters: &Point, times: &[Float]) -> Option<Float> {
        let states: Vec<_> = times.iter().map_while(|time| self.state(parameters, time)).collect();
        if let Some(state) = states.iter().find(|state| !self.safe.holds(state)) {
            return Some(state.values["t"].clone());
        }
        let mut boundaries = Vec::new();
        self.safe.boundaries(&mut boundaries);
        let mut zeros = Vec::new();
        for boundary in &boundaries {
            let signs: Vec<_> = states.iter().map(|state| sign(boundary, state)).collect();
            for (pair, times) in signs.windows(2).zip(times.windows(2)) {
                // The edge of a domain is the zero of another boundary.
                if pair[0] != pair[1] && pair.iter().all(Option::is_some) {
                    zeros.push(self.bisect(parameters, boundary, times, pair[0]));
                }
            }
        }
        let (margin, limit) = (self.constant("2^-50"), self.constant(TIME_LIMIT));
        let around = |zero: Float| [zero.clone() - &margin, zero.clone() + &margin, zero];
        zeros.into_iter().flatten().flat_map(around).find(|time| {
            (*time >= 0 && *time < limit)
                && self.state(parameters, time).is_some_and(|state| !self.safe.holds(&state))
        })
    }

    /// The last time from `inside` towards `outside` that passes a test.
    fn edge(&self, mut inside: Float, mut outside: Float, test: impl Fn(&Float) -> bool) -> Float {
        for _ in 0..32 {
            let middle: Float = (inside.clone() + &outside) / 2;
            let end = if test(&middle) { &mut inside } else { &mut outside };
            *end = middle;
        }
        inside
    }

    /// Where a boundary first leaves a sign. `None` if that is at the first time itself.
    fn bisect(
        &self,
        parameters: &Point,
        boundary: &Tree,
        times: &[Float],
        first: Option<std::cmp::Ordering>,
    ) -> Option<Float> {
        let (mut low, mut high) = (times[0].clone(), times[1].clone());
        let sign_at = |time: &Float| sign(boundary, &self.state(parameters, time)?);
        let margin = (high.clone() - &low) >> 45;
        if sign_at(&(low.clone() + &margin)) != first {
            return Some(low);
        }
        if sign_at(&(high.clone() - &margin)) == first {
            return Some(high);
        }
        for _ in 0..self.precision {
            let middle: Float = (low.clone() + &high) / 2;
            match sign_at(&middle) {
                own if own == first => low = middle,
                Some(std::cmp::Ordering::Equal) => {
                    // Rounding makes a short stretch of zeros. Only its middle is a zero of
                    // another boundary that shares this one.
                    let is_zero = |time: &Float| sign_at(time) == Some(std::cmp::Ordering::Equal);
                    let edges =
                        [low, high].map(|outside| self.edge(middle.clone(), outside, is_zero));
                    return Some((edges[0].clone() + &edges[1]) / 2);
                }
                _ => high = middle,
            }
        }
        Some(high).filter(|high| !difference(high, &times[0]).is_zero())
    }
}

fn sign(boundary: &Tree, state: &Point) -> Option<std::cmp::Ordering> {
    boundary.value(state)?.cmp0()
}
