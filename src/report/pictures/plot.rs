//! Variables against time or against each other.

use inari::Interval;

use super::legend::{self, Swatch};
use super::samples::{Sample, Sampler, grid};
use super::scale::{Scale, spell, window_around};
use super::space::Space;
use super::strokes::{Layers, Seen, Spot};
use super::style::{Style, worst_last};
use super::svg::{Drawing, Frame, Outline, RIGHT, THRESHOLD, left_edge};
use super::thresholds::{Level, Threshold};
use super::trace::{Detail, Knot, Trace, knots, traces};
use super::variable::Variable;
use super::variables::{Panel, Variables, shown_in};
use super::{Subject, View};
use crate::exact::point;

const DETAIL: Detail = Detail { tolerance: 3e-4, knots: 300_000 };
/// About how many trajectories make a fan over one parameter, and over more.
const FANS: [usize; 2] = [51, 81];
/// The most pieces of enclosed cases whose bands are drawn beside those of the fan.
const MOST_BANDS: usize = 400;
/// A threshold widens its panel if it is no further from the curves than this many times their range.
const REACH: f64 = 3.0;

/// The plot of a run, as SVG.
pub fn plot(subject: Subject, view: &View) -> Result<String, String> {
    let (run, known) = (subject.run, Variables::of(subject));
    let panels = known.panels(&view.variables)?;
    let (space, mut variables) = (Space::new(run, view)?, shown_in(&panels));
    let thresholds = known.thresholds(&mut variables);
    let sampler = Sampler { run, space: &space };
    let free = space.axes.iter().filter(|axis| axis.fixed.is_none()).count();
    let fewest = (24 / run.cases.len().max(1)).clamp(1, 3);
    let mut samples = sampler.spread(&grid(&space, FANS[usize::from(free > 1)]), fewest);
    let curves = samples.len();
    samples.extend(sampler.of_enclosed_pieces(MOST_BANDS));
    let traces = traces(run, &samples, &variables, DETAIL);
    let plot = Plot { styles: Style::of(run), variables, thresholds, samples, traces, curves };

    let mut drawing = Drawing::default();
    let (frames, mut seen) = (plot.frames(&panels), Seen::default());
    for (place, (panel, frame)) in panels.iter().zip(&frames).enumerate() {
        drawing.grid(frame);
        let labels = plot.draw_thresholds(&mut drawing, panel, frame, &mut seen);
        drawing.clipped(frame, 5.0, |drawing| plot.draw(drawing, panel, frame, &mut seen));
        drawing.threshold_labels(frame, labels);
        drawing.border(frame);
        drawing.axis_up(frame, &panel.up.to_string());
        let title = panel.across.as_ref().map_or("t".into(), Variable::to_string);
        drawing.axis_across(frame, (!shares_axis(&panels, place)).then_some(&title));
    }
    let [left, mut y] =
        frames.last().map_or([24.0; 2], |last| [last.across.pixels[0], last.up.pixels[0] + 50.0]);
    let mut cases: Vec<_> = plot.samples[..curves].iter().map(|sample| sample.case).collect();
    cases.dedup();
    y = drawing.legend(&legend::entries(subject, &plot.styles, &cases, Swatch::Curve), [left, y]);
    y = drawing.legend(&seen.entries(), [left, y]);
    let note = if panels.is_empty() { "No variable has a value.".into() } else { note(&space) };
    let is_zeno =
        cases.iter().flat_map(|&case| run.cases[case].phases()).any(|own| own.tail.is_some());
    let zeno =
        if is_zeno { " A shaded box holds the endless cycles before a Zeno point." } else { "" };
    let crowds = if seen.crowds { " Events that crowd have no dots." } else { "" };
    y = drawing.note(&(note + zeno + crowds), [left, y]);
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
    thresholds: Vec<Threshold>,
    /// The first `curves` of them are drawn in full, and the rest only as bands.
    samples: Vec<Sample<'a>>,
    traces: Vec<Trace>,
    curves: usize,
}

impl Plot<'_> {
    /// Reads a variable, or the time, from a knot.
    fn reader(&self, variable: Option<&Variable>) -> impl Fn(&Knot) -> Interval + use<> {
        let place = self.variables.iter().position(|own| Some(own) == variable);
        move |knot| place.map_or(point(knot.time), |place| knot.values[place])
    }

    fn window(&self, variable: Option<&Variable>) -> [f64; 2] {
        let values = || knots(&self.traces).map(self.reader(variable));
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
        let ends: Vec<_> = tame.flat_map(|value| [value.inf(), value.sup()]).collect();
        let [low, high] = window_around(ends.iter().copied(), 0.0);
        let levels = self.thresholds_of(variable).flat_map(|threshold| match threshold.level {
            Level::Fixed(level) => vec![level],
            Level::Moving(place) => {
                let knots = knots(&self.traces);
                knots.map(|knot| knot.values[place].mid()).collect()
            }
        });
        let near = low - REACH * (high - low)..=high + REACH * (high - low);
        window_around(ends.into_iter().chain(levels.filter(|level| near.contains(level))), 0.05)
    }

    fn thresholds_of(&self, variable: Option<&Variable>) -> impl Iterator<Item = &Threshold> {
        self.thresholds.iter().filter(move |own| Some(&self.variables[own.variable]) == variable)
    }

    /// Gives the place and the text of each label. One that is out of view is named at the nearest edge.
    fn draw_thresholds(
        &self,
        drawing: &mut Drawing,
        panel: &Panel,
        frame: &Frame,
        seen: &mut Seen,
    ) -> Vec<([f64; 2], String)> {
        let ([left, right], [bottom, top]) = (frame.across.pixels, frame.up.pixels);
        let mut labels = Vec::new();
        for Threshold { level, text, times, .. } in self.thresholds_of(Some(&panel.up)) {
            let [from, to] = match panel.across {
                None => times.map(|time| frame.across.place(time).min(right)),
                Some(_) => [left, right],
            };
            let (mut lines, mut opacity) = (Outline::default(), 1.0);
            match *level {
                _ if panel.across.is_none() && times[0] > frame.across.window[1] => continue,
                Level::Fixed(level) => match frame.up.place(level) {
                    y if y < top => labels.push(([to, top], format!("{text} ↑"))),
                    y if y > bottom => labels.push(([to, bottom], format!("{text} ↓"))),
                    y => {
                        lines.line([[from.min(to - 8.0), y], [to, y]]);
                        labels.push(([to, y], text.clone()));
                    }
                },
                Level::Moving(_) if panel.across.is_some() => continue,
                Level::Moving(place) => {
                    let (mut layers, mut last) = (Layers::default(), None);
                    for trace in &self.traces[..self.curves] {
                        let spot =
                            |knot: &Knot| Spot::new(frame, point(knot.time), knot.values[place]);
                        let spots: Vec<Vec<_>> = trace
                            .iter()
                            .map(|stage| stage.knots.iter().map(spot).collect())
                            .collect();
                        layers.add_lines(&spots, trace, frame);
                        let middles = spots.iter().flatten().flatten().map(Spot::middle);
                        let shown = middles.filter(|at| (top..=bottom).contains(&at[1]));
                        last = shown.chain(last).max_by(|a, b| a[0].total_cmp(&b[0]));
                    }
                    (lines, opacity) = (layers.lines, if self.curves > 4 { 0.35 } else { 1.0 });
                    labels.extend(last.map(|[x, y]| ([x.min(to), y], text.clone())));
                }
            }
            seen.thresholds |= !lines.is_empty();
            let across = Scale { pixels: [from.min(to - 8.0), to], ..frame.across };
            drawing.clipped(&Frame { across, ..*frame }, 0.0, |drawing| {
                drawing.path(&lines, &format!(r#"{THRESHOLD} stroke-opacity="{opacity}""#))
            });
        }
        for Threshold { level, text, .. } in self.thresholds_of(panel.across.as_ref()) {
            let Level::Fixed(level) = *level else { continue };
            let (x, mut line) = (frame.across.place(level), Outline::default());
            if (left..=right).contains(&x) {
                line.line([[x, top], [x, bottom]]);
                drawing.path(&line, THRESHOLD);
                labels.push(([x, top], text.clone()));
                seen.thresholds = true;
            }
        }
        labels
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
                trace.iter().map(|stage| stage.knots.iter().map(spot).collect()).collect();
            let (own, is_over_time) = (&mut layers[sample.case], panel.across.is_none());
            own.add_bands(&spots, is_over_time, seen);
            if place < self.curves {
                own.add_lines(&spots, trace, frame);
                own.add_marks(&spots, self.styles[sample.case], frame, is_over_time, seen);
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
            drawing
                .path(&own.crowded_jumps, &format!(r#"{pen} stroke-width="{:.2}""#, 0.25 * width));
            drawing.path(&own.lines, &format!(r#"{pen} stroke-width="{width}""#));
            let mut dots = Outline::default();
            own.events.iter().for_each(|event| dots.dot(*event, radius));
            drawing.path(&dots, &format!(r#"fill="{}""#, style.ink()));
        }
        cases().for_each(|(own, style)| drawing.endings(&own.endings, style));
    }
}
