//! The parameter space, coloured by case.

use rayon::prelude::*;

use super::legend::{self, Swatch};
use super::patch::{Patch, distance};
use super::scale::{Scale, spell};
use super::section::{Role, section};
use super::space::Space;
use super::style::{Outcome, Style, worst_last};
use super::svg::{Drawing, Frame, Outline, RIGHT, left_edge, text_width};
use super::{Subject, View};
use crate::engine::Run;
use crate::report::notation::counted;

const TITLE: &str = "Map of the parameter space";
const TOP: f64 = 16.0;
const LABEL_HEIGHT: f64 = 16.0;
const PLANE_HEIGHT: f64 = 460.0;
/// A case that is thinner than this many pixels is drawn as a line or a dot.
const THIN: f64 = 2.5;

/// The map of a run, as SVG.
pub fn map(subject: Subject, view: &View) -> Result<String, String> {
    let run = subject.run;
    let space = Space::new(run, view)?;
    let plane = Plane::new(run, &space, view)?;
    let map = plane.cut(&plane.default_slice());
    let mut drawing = map.drawing();
    let (left, shown) = (map.frame.across.pixels[0], map.shown());
    let entries = legend::entries(subject, &plane.styles, &shown, Swatch::Area);
    let mut y = drawing.legend(&entries, [left, map.bottom()]);
    y = drawing.note(&map.note(), [left, y]);
    Ok(drawing.finish(TITLE, y + 10.0))
}

/// The axes of a map, before the other parameters are given values.
pub struct Plane<'a> {
    run: &'a Run,
    space: &'a Space,
    styles: Vec<Style>,
    /// None, one or two.
    pub shown: Vec<usize>,
}

impl<'a> Plane<'a> {
    pub fn new(run: &'a Run, space: &'a Space, view: &View) -> Result<Self, String> {
        let chosen = view.axes.iter().map(|name| space.find(name, "--axes"));
        let mut shown = chosen.collect::<Result<Vec<_>, _>>()?;
        if shown.len() > 2 || shown.len() == 2 && shown[0] == shown[1] {
            return Err("--axes: name one parameter, or two different ones".into());
        }
        if let Some(&axis) = shown.iter().find(|&&axis| space.axes[axis].fixed.is_some()) {
            return Err(format!("--axes: `{}` is fixed by --slice", space.axes[axis].name));
        }
        if shown.is_empty() {
            let free = (0..space.axes.len()).filter(|&axis| space.axes[axis].fixed.is_none());
            shown.extend(free.take(2));
        }
        Ok(Self { run, space, styles: Style::of(run), shown })
    }

    /// The role of each axis. A parameter of time zero that is not fixed takes its middle value.
    pub fn default_slice(&self) -> Vec<Role> {
        let role = |(place, axis): (usize, &super::space::Axis)| match (
            self.shown.iter().position(|&own| own == place),
            axis.fixed,
        ) {
            (Some(side), _) => Role::Shown(side),
            (None, Some(value)) => Role::Fixed(value),
            (None, None) if axis.parameter.phase == 0 => Role::Fixed(axis.middle()),
            (None, None) => Role::Projected,
        };
        self.space.axes.iter().enumerate().map(role).collect()
    }

    pub fn cut(&self, roles: &[Role]) -> Map<'_> {
        let axes = [0, 1].map(|side| self.shown.get(side).map(|&axis| &self.space.axes[axis]));
        let patches = |(case, places): (&crate::engine::Case, &Vec<usize>)| -> Vec<Patch> {
            let roles: Vec<_> = places.iter().map(|&axis| roles[axis]).collect();
            case.region.cells().par_iter().flat_map(|cell| section(cell, &roles, axes)).collect()
        };
        let mut patches: Vec<_> =
            self.run.cases.par_iter().zip(&self.space.places).map(patches).collect();
        let [across, up] = axes.map(|axis| axis.map_or([0.0, 1.0], |axis| axis.window));
        let (up, left) = if axes[1].is_some() {
            let up = Scale { window: up, pixels: [TOP + PLANE_HEIGHT, TOP] };
            (up, left_edge(&up))
        } else {
            let lanes = set_in_lanes(&mut patches, 1e-9 * (across[1] - across[0])) as f64;
            let height = (28.0 * lanes).clamp(64.0, PLANE_HEIGHT);
            (Scale { window: [lanes, 0.0], pixels: [TOP + height, TOP] }, 30.0)
        };
        let frame = Frame { across: Scale { window: across, pixels: [left, RIGHT] }, up };
        for point in patches.iter_mut().flatten().flat_map(|patch| &mut patch.sides).flatten() {
            *point = frame.place(*point);
        }
        let spots = patches.par_iter().map(|patches| label_spot(patches)).collect();
        Map { plane: self, roles: roles.to_vec(), frame, patches, spots }
    }
}

/// Moves the cases of a strip that overlap into lanes of their own, and counts the lanes.
fn set_in_lanes(cases: &mut [Vec<Patch>], slack: f64) -> usize {
    let mut lanes: Vec<Vec<[f64; 2]>> = vec![Vec::new()];
    for patches in cases {
        let spans: Vec<_> = patches.iter().map(|patch| patch.bounds()[0]).collect();
        let meets = |a: &[f64; 2], b: &[f64; 2]| a[0] + slack < b[1] && b[0] + slack < a[1];
        let is_free = |lane: &Vec<_>| !lane.iter().any(|a| spans.iter().any(|b| meets(a, b)));
        let lane = lanes.iter().position(is_free).unwrap_or(lanes.len());
        lanes.resize(lanes.len().max(lane + 1), Vec::new());
        lanes[lane].extend(spans);
        let points = patches.iter_mut().flat_map(|patch| &mut patch.sides).flatten();
        points.for_each(|point| point[1] += lane as f64);
    }
    lanes.len()
}

/// One slice, with each case's patches in pixels.
pub struct Map<'a> {
    plane: &'a Plane<'a>,
    roles: Vec<Role>,
    pub frame: Frame,
    patches: Vec<Vec<Patch>>,
    /// The roomiest place of each case, and how far its edge is from there.
    spots: Vec<([f64; 2], f64)>,
}

impl Map<'_> {
    /// The map with no legend.
    pub fn bare(&self) -> String {
        self.drawing().finish(TITLE, self.bottom())
    }

    fn bottom(&self) -> f64 {
        self.frame.up.pixels[0] + if self.plane.shown.is_empty() { 12.0 } else { 50.0 }
    }

    /// The cases that are in view.
    pub fn shown(&self) -> Vec<usize> {
        (0..self.patches.len()).filter(|&case| !self.patches[case].is_empty()).collect()
    }

    /// What has become of the parameters and the cases that are not shown.
    pub fn note(&self) -> String {
        let (axes, mut sentences) = (&self.plane.space.axes, Vec::new());
        let (mut fixed, mut projected) = (Vec::new(), Vec::new());
        for (axis, role) in axes.iter().zip(&self.roles) {
            match *role {
                Role::Fixed(at) => {
                    fixed.push(format!("{} = {}", axis.name, spell(at, axis.width())))
                }
                Role::Projected => projected.push(axis.name.as_str()),
                Role::Shown(_) => {}
            }
        }
        if axes.is_empty() {
            sentences.push("The model has no parameters.".into());
        }
        if !fixed.is_empty() {
            sentences.push(format!("Slice at {}.", fixed.join(", ")));
        }
        if !projected.is_empty() {
            sentences.push(format!("For some value of {}.", projected.join(", ")));
        }
        let is_hidden = |(case, &(at, room)): (usize, &([f64; 2], f64))| {
            room > THIN && self.is_covered(case, at)
        };
        if self.spots.iter().enumerate().any(is_hidden) {
            sentences.push("Where cases overlap, the worst is on top.".into());
        }
        let missing = || (0..self.patches.len()).filter(|&case| self.patches[case].is_empty());
        let is_violated = |case: &usize| self.plane.styles[*case].outcome == Outcome::Violated;
        let violated = match missing().filter(is_violated).count() {
            0 => String::new(),
            count => format!(", {count} with a violation"),
        };
        if missing().next().is_some() {
            sentences
                .push(format!("Not in view: {}{violated}.", counted(missing().count(), "case")));
        }
        sentences.join(" ")
    }

    fn drawing(&self) -> Drawing {
        let mut drawing = Drawing::default();
        drawing.textures();
        let mut order = worst_last(&self.plane.styles);
        order.retain(|&case| !self.patches[case].is_empty());

        drawing.clipped(&self.frame, 0.0, |drawing| {
            for &case in &order {
                in_group(drawing, case, |drawing| self.draw_area(drawing, case));
            }
        });
        drawing.border(&self.frame);
        for &case in &order {
            in_group(&mut drawing, case, |drawing| self.draw_lines(drawing, case));
        }
        self.draw_labels(&mut drawing, &order);
        let label = |side: usize| Some(self.plane.space.axes[*self.plane.shown.get(side)?].label());
        label(0).inspect(|label| drawing.axis_across(&self.frame, Some(label)));
        label(1).inspect(|label| drawing.axis_up(&self.frame, label));
        drawing
    }

    /// A case of many small boxes may cover much, so it is also judged by its area.
    fn is_thin(&self, case: usize) -> bool {
        2.0 * self.spots[case].1 < THIN
            && self.patches[case].iter().map(Patch::area).sum::<f64>() < 1000.0 * THIN
    }

    fn draw_area(&self, drawing: &mut Drawing, case: usize) {
        let mut area = Outline::default();
        for patch in self.patches[case].iter().filter(|patch| patch.dimension == 2) {
            area.polygon(patch.ring());
        }
        drawing.area(&area, self.plane.styles[case]);
    }

    /// The curves and points of a case, and all of it if it is too thin to see as an area.
    fn draw_lines(&self, drawing: &mut Drawing, case: usize) {
        let is_thin = self.is_thin(case);
        let (mut lines, mut dots) = (Outline::default(), Outline::default());
        let (style, is_crowded) = (self.plane.styles[case], self.patches.len() > 100);
        let mut marked: Vec<[f64; 2]> = Vec::new();
        let patches = &self.patches[case];
        for patch in patches
            .iter()
            .filter(|patch| is_thin || patch.dimension < 2 && !patch.is_seam_of(patches))
        {
            lines.line(patch.ring());
            let [across, up] = patch.bounds();
            let centre = [across, up].map(|[low, high]| low.midpoint(high));
            let is_dot = across[1] - across[0] < THIN
                && (self.plane.shown.len() < 2
                    || self.patches[case].len() < 9 && up[1] - up[0] < THIN);
            if is_thin && is_dot && marked.last().is_none_or(|last| distance(*last, centre) > 4.0) {
                match style.outcome.mark() {
                    Some(mark) => dots.stamp(centre, mark),
                    None => dots.dot(centre, 3.0),
                }
                marked.push(centre);
            }
        }
        let width = if is_thin && !is_crowded { 2.2 } else { 0.9 };
        let dashes = match style.outcome {
            Outcome::Violated if is_thin => r#" stroke-dasharray="6 2""#,
            _ => "",
        };
        let ink = style.ink();
        drawing
            .path(&lines, &format!(r#"fill="none" stroke="{ink}" stroke-width="{width}"{dashes}"#));
        if !is_crowded || style.outcome != Outcome::Finished {
            drawing.endings(&dots, style);
        }
    }

    /// Whether a case that is drawn later hides a place of this one.
    fn is_covered(&self, case: usize, at: [f64; 2]) -> bool {
        let rank = |case: usize| (self.plane.styles[case].outcome, case);
        let mut above = (0..self.patches.len()).filter(|&other| rank(other) > rank(case));
        above.any(|other| self.patches[other].iter().any(|patch| patch.contains(at)))
    }

    /// Where a case's number may stand: once on a plane, and on each of its parts in a strip.
    fn label_places(&self, case: usize, half_width: f64, is_crowded: bool) -> Vec<[f64; 2]> {
        let (patches, is_strip) = (&self.patches[case], self.plane.shown.len() < 2);
        let ([x, y], room) = self.spots[case];
        let fits = |room: f64| room >= half_width.max(LABEL_HEIGHT / 2.0);
        match () {
            _ if fits(room) && is_strip => patches
                .iter()
                .map(Patch::roomiest)
                .filter(|own| fits(own.1))
                .map(|own| own.0)
                .collect(),
            _ if !fits(room) && is_crowded || room > THIN && self.is_covered(case, [x, y]) => {
                vec![]
            }
            _ if is_strip => vec![[x, y + if case.is_multiple_of(2) { -19.0 } else { 19.0 }]],
            _ if patches.iter().all(|patch| patch.dimension == 0) => vec![[x, y - 14.0]],
            _ => vec![[x, y]],
        }
    }

    /// Numbers the cases that have room for it, and the thin ones too if there are few cases.
    fn draw_labels(&self, drawing: &mut Drawing, order: &[usize]) {
        let mut by_room = order.to_vec();
        by_room.sort_by(|&a, &b| self.spots[b].1.total_cmp(&self.spots[a].1));
        let mut taken: Vec<[f64; 2]> = Vec::new();
        for case in by_room {
            let (text, ink) = ((case + 1).to_string(), self.plane.styles[case].ink());
            let width = text_width(&text) + 6.0;
            for [x, y] in self.label_places(case, width / 2.0, order.len() > 24) {
                let is_near = |own: &[f64; 2]| {
                    (own[0] - x).abs() < width && (own[1] - y).abs() < LABEL_HEIGHT
                };
                if taken.iter().any(is_near) {
                    continue;
                }
                taken.push([x, y]);
                let (left, top) = (x - width / 2.0, y - LABEL_HEIGHT / 2.0);
                let plate = format!(
                    r#"x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{LABEL_HEIGHT}""#
                );
                in_group(drawing, case, |drawing| {
                    drawing.add(&format!(r##"<rect {plate} rx="4" fill="#fff" stroke="{ink}"/>"##));
                    drawing.text([x, y + 4.3], &text, r#"text-anchor="middle""#);
                });
            }
        }
    }
}

fn label_spot(patches: &[Patch]) -> ([f64; 2], f64) {
    let merit = |(patch, (_, room)): &(&Patch, ([f64; 2], f64))| room + patch.dimension as f64;
    let spots = patches.iter().map(|patch| (patch, patch.roomiest()));
    spots.max_by(|a, b| merit(a).total_cmp(&merit(b))).map_or(([0.0; 2], 0.0), |(_, spot)| spot)
}

/// The page finds a case's shapes by its number.
fn in_group(drawing: &mut Drawing, case: usize, draw: impl FnOnce(&mut Drawing)) {
    drawing.add(&format!(r#"<g data-case="{}">"#, case + 1));
    draw(drawing);
    drawing.add("</g>");
}
