//! The shapes that a map is made of.

/// A part of the plane between two chains of points, which coincide for a curve or a point.
pub struct Patch {
    /// Equally long, and not empty.
    pub sides: [Vec<[f64; 2]>; 2],
    pub dimension: usize,
}

pub fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

fn between(a: [f64; 2], b: [f64; 2], share: f64) -> [f64; 2] {
    [0, 1].map(|side| a[side] + share * (b[side] - a[side]))
}

fn distance_to_segment(at: [f64; 2], from: [f64; 2], to: [f64; 2]) -> f64 {
    let along: f64 = (0..2).map(|side| (at[side] - from[side]) * (to[side] - from[side])).sum();
    let share = along / distance(from, to).powi(2).max(1e-12);
    distance(at, between(from, to, share.clamp(0.0, 1.0)))
}

impl Patch {
    fn outline(&self) -> impl Iterator<Item = [f64; 2]> {
        let [low, high] = &self.sides;
        low.iter().chain(high.iter().rev()).chain(&low[..1]).copied()
    }

    fn edges(&self) -> impl Iterator<Item = ([f64; 2], [f64; 2])> {
        self.outline().zip(self.outline().skip(1))
    }

    /// The outline, which ends where it begins.
    pub fn ring(&self) -> Vec<[f64; 2]> {
        self.outline().collect()
    }

    /// The range of each coordinate.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        [0, 1].map(|side| {
            let coordinates = self.outline().map(|point| point[side]);
            coordinates.fold([f64::INFINITY, f64::NEG_INFINITY], |[a, b], x| [a.min(x), b.max(x)])
        })
    }

    pub fn area(&self) -> f64 {
        self.edges().map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>().abs() / 2.0
    }

    /// A ray from a point inside crosses the outline an odd number of times.
    pub fn contains(&self, [x, y]: [f64; 2]) -> bool {
        let crosses = |(a, b): &([f64; 2], [f64; 2])| {
            (a[1] > y) != (b[1] > y) && x < between(*a, *b, (y - a[1]) / (b[1] - a[1]))[0]
        };
        self.edges().filter(crosses).count() % 2 == 1
    }

    /// Whether a curve only runs between the areas of its own case, and so bounds nothing.
    pub fn is_seam_of(&self, patches: &[Self]) -> bool {
        let [x, y] = self.roomiest().0;
        let [x, y] = if self.sides[0].len() == 1 {
            between(self.sides[0][0], self.sides[1][0], 0.5)
        } else {
            [x, y]
        };
        let is_inside = |at| patches.iter().any(|patch| patch.dimension == 2 && patch.contains(at));
        [[x - 0.7, y - 0.3], [x + 0.7, y + 0.3], [x - 0.3, y + 0.7], [x + 0.3, y - 0.7]]
            .into_iter()
            .all(is_inside)
    }

    /// A place well inside, and how far the edge is from there.
    pub fn roomiest(&self) -> ([f64; 2], f64) {
        const STEPS: usize = 4;
        let clearance = |at| {
            self.edges().map(|(a, b)| distance_to_segment(at, a, b)).fold(f64::INFINITY, f64::min)
        };
        let [low, high] = &self.sides;
        let spine: Vec<_> = low.iter().zip(high).map(|(a, b)| between(*a, *b, 0.5)).collect();
        let places = spine.windows(2).flat_map(|pair| {
            (0..STEPS).map(|step| between(pair[0], pair[1], step as f64 / STEPS as f64))
        });
        // Of places with equal room, the most central wins.
        let centre = self.bounds().map(|[low, high]| low.midpoint(high));
        let merit = |(at, room): &([f64; 2], f64)| room - 1e-3 * distance(*at, centre);
        let spots = places.map(|at| (at, clearance(at)));
        spots.max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or((centre, 0.0))
    }
}
