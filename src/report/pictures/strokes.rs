//! Traces as lines, bands and marks.

use inari::Interval;

use super::legend::{Entry, Swatch};
use super::style::Style;
use super::svg::{Frame, Outline};
use super::trace::Trace;

/// Bands and jumps smaller than this many pixels are not drawn.
const VISIBLE: f64 = 0.75;
/// The middle of a set of curves that is wider than this is no trajectory, and gets no line.
const BROAD: f64 = 6.0;
/// So many events in a row are a crowd if they follow one another closer than this many pixels.
const CROWD: usize = 5;
const ROOM: f64 = 12.0;

/// What the legend has to explain.
#[derive(Default)]
pub struct Seen {
    pub thresholds: bool,
    /// Whether some events have no dot.
    pub crowds: bool,
    events: bool,
    jumps: bool,
    bands: bool,
}

impl Seen {
    pub fn entries(&self) -> Vec<Entry> {
        let all = [
            (self.events, Swatch::Event, "event"),
            (self.jumps, Swatch::Jump, "jump"),
            (self.bands, Swatch::Band, "enclosure"),
            (self.thresholds, Swatch::Threshold, "threshold of an assertion"),
        ];
        let seen = all.into_iter().filter(|entry| entry.0);
        seen.map(|(_, swatch, text)| Entry(swatch, text.into())).collect()
    }
}

/// A knot in pixels: the box that holds it.
#[derive(Clone, Copy)]
pub struct Spot {
    low: [f64; 2],
    high: [f64; 2],
}

impl Spot {
    pub fn new(frame: &Frame, x: Interval, y: Interval) -> Option<Self> {
        (x.is_common_interval() && y.is_common_interval()).then(|| Self {
            low: frame.place([x.inf(), y.inf()]),
            high: frame.place([x.sup(), y.sup()]),
        })
    }

    pub fn middle(&self) -> [f64; 2] {
        [0, 1].map(|side| self.low[side].midpoint(self.high[side]))
    }

    fn is_wider(&self, pixels: f64) -> bool {
        (0..2).any(|side| (self.high[side] - self.low[side]).abs() > pixels)
    }

    fn corners(&self) -> [[f64; 2]; 4] {
        [self.low, [self.low[0], self.high[1]], self.high, [self.high[0], self.low[1]]]
    }

    fn is_apart(&self, other: &Self) -> bool {
        let gap = |side: usize| {
            let radius = |spot: &Self| (spot.high[side] - spot.low[side]).abs() / 2.0;
            (self.middle()[side] - other.middle()[side]).abs() - radius(self) - radius(other)
        };
        gap(0) > VISIBLE || gap(1) > VISIBLE
    }
}

/// What is drawn for one case in one panel.
#[derive(Default)]
pub struct Layers {
    pub bands: Outline,
    pub lines: Outline,
    pub jumps: Outline,
    /// Jumps that are too close together for dashes.
    pub crowded_jumps: Outline,
    pub events: Vec<[f64; 2]>,
    pub endings: Outline,
}

/// For each of a row of places, whether it is in a crowd. Over time only the distance across counts.
fn crowded(places: &[[f64; 2]], is_over_time: bool) -> Vec<bool> {
    let mut is_crowded = vec![false; places.len()];
    let gap = |pair: &[[f64; 2]]| {
        let up = if is_over_time { 0.0 } else { pair[1][1] - pair[0][1] };
        up.hypot(pair[1][0] - pair[0][0])
    };
    for (first, run) in places.windows(CROWD).enumerate() {
        if run.windows(2).map(gap).sum::<f64>() < ROOM * (CROWD - 1) as f64 {
            is_crowded[first..first + CROWD].fill(true);
        }
    }
    is_crowded
}

/// The stretches of a phase on which its values are known.
fn stretches(phase: &[Option<Spot>]) -> impl Iterator<Item = Vec<Spot>> {
    let stretches = phase.split(Option::is_none).filter(|stretch| !stretch.is_empty());
    stretches.map(|stretch| stretch.iter().flatten().copied().collect())
}

impl Layers {
    pub fn add_bands(&mut self, phases: &[Vec<Option<Spot>>], is_over_time: bool, seen: &mut Seen) {
        let all = phases.iter().flat_map(|phase| stretches(phase));
        for spots in
            all.filter(|spots| spots.len() > 1 && spots.iter().any(|spot| spot.is_wider(VISIBLE)))
        {
            seen.bands = true;
            if is_over_time {
                let back = spots.iter().rev().map(|spot| spot.high);
                self.bands.polygon(spots.iter().map(|spot| spot.low).chain(back).collect());
            } else {
                spots.windows(2).for_each(|pair| self.bands.polygon(swept(&pair[0], &pair[1])));
            }
        }
    }

    /// The middle of each flow, as far as that stands for a trajectory.
    pub fn add_lines(&mut self, phases: &[Vec<Option<Spot>>], trace: &Trace, frame: &Frame) {
        for (phase, stage) in phases.iter().zip(trace) {
            let blown_up = (frame.up.pixels[0] - frame.up.pixels[1]) / 2.0;
            for spots in stretches(phase) {
                let widest = if stage.is_set { BROAD } else { blown_up };
                let runs = spots.split(|spot| spot.is_wider(widest));
                // A set that is narrow for a moment only gets no stub of a line.
                for run in
                    runs.filter(|run| run.len() > if stage.is_set { spots.len() / 2 } else { 1 })
                {
                    self.lines.line(run.iter().map(Spot::middle));
                }
            }
        }
    }

    /// The jumps, the events and the ending.
    pub fn add_marks(
        &mut self,
        phases: &[Vec<Option<Spot>>],
        style: Style,
        frame: &Frame,
        is_over_time: bool,
        seen: &mut Seen,
    ) {
        let (mut last, mut jumps, mut events) = (None::<Spot>, Vec::new(), Vec::new());
        for (place, phase) in phases.iter().enumerate() {
            if let (Some(from), Some(Some(to))) = (last, phase.first())
                && from.is_apart(to)
            {
                jumps.push([from.middle(), to.middle()]);
            }
            if let [Some(spot)] = &phase[..]
                && (place > 0 || phases.len() == 1)
            {
                events.push(spot.middle());
            }
            // A flow's ends are joined even if the point between them has no value.
            last = phase.last().copied().flatten().or(last.filter(|_| phase.len() == 1));
        }
        let starts: Vec<_> = jumps.iter().map(|jump| jump[0]).collect();
        for (jump, is_crowded) in jumps.into_iter().zip(crowded(&starts, is_over_time)) {
            seen.jumps |= !is_crowded;
            if is_crowded { &mut self.crowded_jumps } else { &mut self.jumps }.line(jump);
        }
        for (event, is_crowded) in events.iter().zip(crowded(&events, is_over_time)) {
            *if is_crowded { &mut seen.crowds } else { &mut seen.events } = true;
            self.events.extend((!is_crowded).then_some(event));
        }
        let end = phases.iter().flatten().flatten().next_back();
        if let Some((end, mark)) = end.zip(style.outcome.mark()) {
            self.endings.stamp(frame.nearest(end.middle()), mark);
        }
    }
}

/// The convex hull of two boxes.
fn swept(from: &Spot, to: &Spot) -> Vec<[f64; 2]> {
    let mut corners = [from.corners(), to.corners()].concat();
    corners.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let chain = |corners: &mut dyn Iterator<Item = &[f64; 2]>| {
        let mut chain: Vec<[f64; 2]> = Vec::new();
        for c in corners {
            while let [.., a, b] = chain[..]
                && (b[0] - a[0]) * (c[1] - a[1]) <= (b[1] - a[1]) * (c[0] - a[0])
            {
                chain.pop();
            }
            chain.push(*c);
        }
        chain
    };
    [chain(&mut corners.iter()), chain(&mut corners.iter().rev())].concat()
}
