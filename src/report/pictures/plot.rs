//! Variables against time or against each other.

use inari::Interval;

use super::View;
use super::legend::{self, Entry, Swatch};
use super::samples::{Sample, Sampler, grid};
use super::scale::{Scale, spell, window_around};
use super::space::Space;
use super::style::{Style, worst_last};
use super::svg::{Drawing, Frame, Outline, RIGHT, left_edge};
use super::trace::{Detail, Knot, Trace, traces};
use super::variables::{Panel, Variable, Variables, shown_in};
use crate::engine::Run;
use crate::exact::point;

const DETAIL: Detail = Detail { tolerance: 3e-4, knots: 300_000 };
/// About how many trajectories make a fan over one parameter, and over more.
const FANS: [usize; 2] = [51, 81];
/// The most pieces of enclosed cases whose bands are drawn beside those of the fan.
const MOST_BANDS: usize = 400;
/// Bands and jumps smaller than this many pixels are not drawn.
const VISIBLE: f64 = 0.75;
/// The middle of a band that is wider than this is no trajectory, and gets no line.
const BROAD: f64 = 6.0;

/// The plot of a run, as SVG.
pub fn plot(run: &Run, view: &View) -> Result<String, String> {
    let panels = Variables::of(run).panels(&view.variables)?;
    let (space, variables) = (Space::new(run, view)?, shown_in(&panels));
    let sampler = Sampler { run, space: &space };
    let free = space.axes.iter().filter(|axis| axis.fixed.is_none()).count();
    let fewest = (24 / run.cases.len().max(1)).clamp(1, 3);
    let mut samples = sampler.spread(&grid(&space, FANS[usize::from(free > 1)]), fewest);
    let curves = samples.len();
    samples.extend(sampler.of_enclosed_pieces(MOST_BANDS));
    let traces = traces(run, &samples, &variables, DETAIL);
    let plot = Plot { styles: Style::of(run), variables, samples, traces, curves };

    let mut drawing = Drawing::default();
    let (frames, mut seen) = (plot.frames(&panels), Seen::default());
    for (place, (panel, frame)) in panels.iter().zip(&frames).enumerate() {
        drawing.grid(frame);
        drawing.clipped(frame, 5.0, |drawing| plot.draw(drawing, panel, frame, &mut seen));
        drawing.border(frame);
        drawing.axis_up(frame, &panel.up.to_string());
        let title = panel.across.as_ref().map_or("t".into(), Variable::to_string);
        drawing.axis_across(frame, (!shares_axis(&panels, place)).then_some(&title));
    }
    let [left, mut y] =
        frames.last().map_or([24.0; 2], |last| [last.across.pixels[0], last.up.pixels[0] + 50.0]);
    let mut cases: Vec<_> = plot.samples[..curves].iter().map(|sample| sample.case).collect();
    cases.dedup();
    y = drawing.legend(&legend::entries(run, &plot.styles, &cases, Swatch::Curve), [left, y]);
    y = drawing.legend(&seen.entries(), [left, y]);
    let note = if panels.is_empty() { "No variable has a value.".into() } else { note(&space) };
    y = drawing.note(&note, [left, y]);
    Ok(drawing.finish("Trajectories", y + 10.0))
}

/// Which parameter values the curves stand for.
fn note(space: &Space) -> String {
    const MOST_NAMED: usize = 6;
    let parts = space.axes.iter().take(MOST_NAMED).map(|axis| {
        let [low, high] = axis.window.map(|end| spell(end, axis.width()));
        match axis.fixed {
            Some(value) => format!("{} = {}", axis.name, spell(value, axis.width())),
            None => format!("{} from {low} to {high}", axis.name),
        }
    });
    let more = (space.axes.len() > MOST_NAMED).then(|| "and more".into());
    match parts.chain(more).collect::<Vec<_>>() {
        parts if parts.is_empty() => String::new(),
        parts => format!("Samples of {}.", parts.join(", ")),
    }
}

/// Whether a panel uses the horizontal axis of the one below.
fn shares_axis(panels: &[Panel], place: usize) -> bool {
    panels.get(place + 1).is_some_and(|next| next.across == panels[place].across)
}

struct Plot<'a> {
    styles: Vec<Style>,
    variables: Vec<Variable>,
    /// The first `curves` of them are drawn in full, and the rest only as bands.
    samples: Vec<Sample<'a>>,
    traces: Vec<Trace>,
    curves: usize,
}

/// What the legend has to explain.
#[derive(Default)]
struct Seen {
    events: bool,
    jumps: bool,
    bands: bool,
}

impl Seen {
    fn entries(&self) -> Vec<Entry> {
        let all = [
            (self.events, Swatch::Event, "event"),
            (self.jumps, Swatch::Jump, "jump"),
            (self.bands, Swatch::Band, "enclosure"),
        ];
        let seen = all.into_iter().filter(|entry| entry.0);
        seen.map(|(_, swatch, text)| Entry(swatch, text.into())).collect()
    }
}

impl Plot<'_> {
    /// Reads a variable, or the time, from a knot.
    fn reader(&self, variable: Option<&Variable>) -> impl Fn(&Knot) -> Interval + use<> {
        let place = self.variables.iter().position(|own| Some(own) == variable);
        move |knot| place.map_or(point(knot.time), |place| knot.values[place])
    }

    fn window(&self, variable: Option<&Variable>) -> [f64; 2] {
        let values = || self.traces.iter().flatten().flatten().map(self.reader(variable));
        if variable.is_none() {
            let last = values().map(Interval::sup).fold(0.0, f64::max);
            return [0.0, if last > 0.0 { last } else { 1.0 }];
        }
        // An enclosure that blows up must not flatten all that came before it.
        let mut widths: Vec<_> = values().map(Interval::wid).filter(|x| x.is_finite()).collect();
        widths.sort_by(f64::total_cmp);
        let usual = widths.get(widths.len() / 2).copied().unwrap_or(0.0);
        let narrow = values().filter(|value| value.wid() <= usual);
        let [low, high] = window_around(narrow.flat_map(|value| [value.inf(), value.sup()]), 0.0);
        let tame = values().filter(|value| value.wid() <= 8.0 * (high - low));
        window_around(tame.flat_map(|value| [value.inf(), value.sup()]), 0.05)
    }

    fn frames(&self, panels: &[Panel]) -> Vec<Frame> {
        let mut top = 14.0;
        let up = |(place, panel): (usize, &Panel)| {
            let height = match (panels.len(), &panel.across) {
                (1, Some(_)) => 440.0,
                (1, None) | (_, Some(_)) => 340.0,
                (2, None) => 200.0,
                (_, None) => 150.0,
            };
            let scale = Scale { window: self.window(Some(&panel.up)), pixels: [top + height, top] };
            top += height + if shares_axis(panels, place) { 16.0 } else { 58.0 };
            scale
        };
        let ups: Vec<_> = panels.iter().enumerate().map(up).collect();
        let pixels = [ups.iter().map(left_edge).fold(0.0, f64::max), RIGHT];
        let across = |panel: &Panel| Scale { window: self.window(panel.across.as_ref()), pixels };
        panels.iter().zip(ups).map(|(panel, up)| Frame { across: across(panel), up }).collect()
    }

    fn draw(&self, drawing: &mut Drawing, panel: &Panel, frame: &Frame, seen: &mut Seen) {
        let (across, up) = (self.reader(panel.across.as_ref()), self.reader(Some(&panel.up)));
        let spot = |knot: &Knot| Spot::new(frame, across(knot), up(knot));
        let mut layers: Vec<_> = self.styles.iter().map(|_| Layers::default()).collect();
        for (place, (sample, trace)) in self.samples.iter().zip(&self.traces).enumerate() {
            let spots: Vec<Vec<_>> =
                trace.iter().map(|knots| knots.iter().map(spot).collect()).collect();
            layers[sample.case].add_bands(&spots, panel.across.is_none(), seen);
            if place < self.curves {
                layers[sample.case].add_curve(&spots, self.styles[sample.case], frame, seen);
            }
        }
        let (width, opacity, radius) = match self.curves {
            ..=4 => (1.6, 1.0, 2.6),
            5..=150 => (0.9, 0.9, 1.5),
            _ => (0.6, 0.6, 0.9),
        };
        let order = worst_last(&self.styles);
        let cases = || order.iter().map(|&case| (&layers[case], self.styles[case]));
        for (own, style) in cases() {
            drawing.path(&own.bands, &format!(r#"fill="{}" fill-opacity="0.3""#, style.ink()));
        }
        for (own, style) in cases() {
            let pen = format!(r#"fill="none" stroke="{}" stroke-opacity="{opacity}""#, style.ink());
            let dashed = format!(r#"stroke-width="{:.2}" stroke-dasharray="3 2""#, 0.6 * width);
            drawing.path(&own.jumps, &format!("{pen} {dashed}"));
            drawing.path(&own.lines, &format!(r#"{pen} stroke-width="{width}""#));
            let mut dots = Outline::default();
            own.events.iter().for_each(|event| dots.dot(*event, radius));
            drawing.path(&dots, &format!(r#"fill="{}""#, style.ink()));
        }
        cases().for_each(|(own, style)| drawing.endings(&own.endings, style));
    }
}

/// A knot in pixels: the box that holds it.
#[derive(Clone, Copy)]
struct Spot {
    low: [f64; 2],
    high: [f64; 2],
}

impl Spot {
    fn new(frame: &Frame, x: Interval, y: Interval) -> Option<Self> {
        (x.is_common_interval() && y.is_common_interval()).then(|| Self {
            low: frame.place([x.inf(), y.inf()]),
            high: frame.place([x.sup(), y.sup()]),
        })
    }

    fn middle(&self) -> [f64; 2] {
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
struct Layers {
    bands: Outline,
    lines: Outline,
    jumps: Outline,
    events: Vec<[f64; 2]>,
    endings: Outline,
}

/// The stretches of a phase on which its values are known.
fn stretches(phase: &[Option<Spot>]) -> impl Iterator<Item = Vec<Spot>> {
    let stretches = phase.split(Option::is_none).filter(|stretch| !stretch.is_empty());
    stretches.map(|stretch| stretch.iter().flatten().copied().collect())
}

impl Layers {
    fn add_bands(&mut self, phases: &[Vec<Option<Spot>>], is_over_time: bool, seen: &mut Seen) {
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

    fn add_line(&mut self, spots: &[Spot]) {
        // An enclosure that blows up at its very end is still followed that far.
        let narrow = spots.iter().take_while(|spot| !spot.is_wider(BROAD));
        if 2 * narrow.clone().count() > spots.len() {
            self.lines.line(narrow.map(Spot::middle));
        }
    }

    fn add_curve(
        &mut self,
        phases: &[Vec<Option<Spot>>],
        style: Style,
        frame: &Frame,
        seen: &mut Seen,
    ) {
        let mut last: Option<Spot> = None;
        for (place, phase) in phases.iter().enumerate() {
            if let (Some(from), Some(Some(to))) = (last, phase.first())
                && from.is_apart(to)
            {
                seen.jumps = true;
                self.jumps.line([from.middle(), to.middle()]);
            }
            match &phase[..] {
                [Some(spot)] if place > 0 || phases.len() == 1 => {
                    seen.events = true;
                    self.events.push(spot.middle());
                }
                [_] => {}
                _ => stretches(phase).for_each(|spots| self.add_line(&spots)),
            }
            // A flow's ends are joined even if the point between them has no value.
            last = phase.last().copied().flatten().or(last.filter(|_| phase.len() == 1));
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
