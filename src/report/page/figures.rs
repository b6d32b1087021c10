//! The page's map and trajectories, worked out for every place of its sliders.

use inari::Interval;
use serde_json::{Value as Json, json};

use super::atlas::Atlas;
use super::strips::strips;
use crate::engine::{End, Run};
use crate::report::pictures::map::Plane;
use crate::report::pictures::samples::{Sample, Sampler, grid};
use crate::report::pictures::space::{Axis, Space};
use crate::report::pictures::thresholds::{Level, Threshold};
use crate::report::pictures::trace::{Detail, Trace, knots, traces};
use crate::report::pictures::variable::Variable;
use crate::report::pictures::variables::{Variables, shown_in};
use crate::report::pictures::{Subject, View};

/// The places of the sliders, for one parameter and for more.
const GRIDS: [usize; 2] = [201, 729];
/// Fewer places are taken if their trajectories would have more phases than this.
const MOST_PHASES: usize = 24_000;
const MOST_KNOTS: usize = 150_000;
/// The error of the traces, as a share of a variable's range. Few trajectories leave room for
/// the detail that zooming brings out.
const TOLERANCE_PER_SAMPLE: f64 = 1e-5;
const COARSEST: f64 = 1e-3;
/// The variables on offer, unless more are asked for.
const MOST_VARIABLES: usize = 8;

/// The data of the figures, and for each verdict the sample that is its counterexample.
pub fn figures(subject: Subject, view: &View) -> Result<(Json, Vec<Option<usize>>), String> {
    let (run, known) = (subject.run, Variables::of(subject));
    let sliced = Space::new(run, view)?;
    let plane = Plane::new(run, &sliced, view)?;
    let mut space = sliced.clone();
    space.axes.iter_mut().for_each(|axis| axis.fixed = None);
    let sampler = Sampler { run, space: &space };
    let atlas = Atlas::new(&sampler, &plane);
    let (grid, start) = slider_grid(run, &space, &sliced, &atlas);

    let mut samples = sampler.spread(&grid, if run.cases.len() > 100 { 1 } else { 5 });
    let counterexamples: Vec<_> = (0..run.verdicts.len())
        .map(|assertion| counterexample(&sampler, assertion, &mut samples))
        .collect();
    let first: Vec<_> = counterexamples.iter().flatten().copied().collect();
    let map = atlas.slices(&grid, &first, &mut samples);
    let (mut variables, chosen) = variables(&known, view)?;
    let names: Vec<_> = variables.iter().map(Variable::to_string).collect();
    let thresholds = known.thresholds(&mut variables);
    let tolerance = COARSEST.min(TOLERANCE_PER_SAMPLE * samples.len() as f64);
    let traces = traces(run, &samples, &variables, Detail { tolerance, knots: MOST_KNOTS });

    let axes = space.axes.iter().zip(&grid).zip(&start).map(|((axis, grid), start)| {
        json!({
            "name": axis.name, "label": axis.label(), "window": axis.window,
            "grid": grid, "start": start,
        })
    });
    let data = json!({
        "axes": axes.collect::<Json>(),
        "isSliced": sliced.axes.iter().any(|axis| axis.fixed.is_some()),
        "map": map,
        "variables": names,
        "thresholds": thresholds.iter().map(threshold).collect::<Json>(),
        "chosen": chosen,
        "strips": strips(subject, &samples, &first),
        "samples": sample_list(&space, &samples, &traces, variables.len(), tolerance),
    });
    Ok((data, counterexamples))
}

/// The values of each slider, and the place where it starts.
fn slider_grid(
    run: &Run,
    space: &Space,
    sliced: &Space,
    atlas: &Atlas,
) -> (Vec<Vec<f64>>, Vec<usize>) {
    let longest = run.cases.iter().map(|case| case.phases().len()).max().unwrap_or(0);
    let most = GRIDS[usize::from(space.axes.len() > 1)].min(MOST_PHASES / longest.max(1));
    let mut grid = grid(space, most.max(25));
    atlas.thin_out(&mut grid);
    let start = |(values, axis): (&mut Vec<f64>, &Axis)| {
        let wanted = axis.fixed.unwrap_or(axis.middle());
        let gap = |place: &usize| (values[*place] - wanted).abs();
        let nearest = (0..values.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
        values[nearest] = axis.fixed.unwrap_or(values[nearest]);
        nearest
    };
    let start = grid.iter_mut().zip(&sliced.axes).map(start).collect();
    (grid, start)
}

/// Adds the sample at an assertion's witness, or else finds another that fails it.
fn counterexample<'a>(
    sampler: &Sampler<'a, '_>,
    assertion: usize,
    samples: &mut Vec<Sample<'a>>,
) -> Option<usize> {
    let (cases, witness) = (&sampler.run.cases, sampler.run.verdicts[assertion].witness.as_ref()?);
    let fails = |case: usize| matches!(&cases[case].end, End::AssertionFailed(failed) if failed.contains(&assertion));
    let has_parameters =
        |case: usize| cases[case].parameters.iter().eq(witness.point.iter().map(|(own, _)| own));
    let point: Vec<_> = witness.point.iter().map(|(_, at)| at.tight_enclosure().mid()).collect();
    let mut candidates = (0..cases.len()).filter(|&case| fails(case) && has_parameters(case));
    samples.extend(candidates.find_map(|case| sampler.at(case, point.clone())));
    samples.iter().rposition(|sample| fails(sample.case))
}

/// The variables on offer, and those that are plotted at first.
fn variables(known: &Variables, view: &View) -> Result<(Vec<Variable>, Json), String> {
    let panels = known.panels(&view.variables)?;
    let mut offered = shown_in(&panels);
    for variable in known.by_interest() {
        if offered.len() < MOST_VARIABLES && !offered.contains(&variable) {
            offered.push(variable);
        }
    }
    let place = |variable: &Variable| offered.iter().position(|own| own == variable);
    let across = panels.first().and_then(|panel| panel.across.as_ref());
    let alike = panels.iter().filter(|panel| panel.across.as_ref() == across);
    let up: Vec<_> = alike.filter_map(|panel| place(&panel.up)).collect();
    let chosen = json!({ "up": up, "across": across.and_then(place) });
    Ok((offered, chosen))
}

fn threshold(Threshold { variable, level, text, times }: &Threshold) -> Json {
    let level = match level {
        Level::Fixed(number) => json!(number),
        Level::Moving(place) => json!({ "column": place + 1 }),
    };
    json!({ "column": variable + 1, "level": level, "text": text, "times": times.map(|own| own.min(f64::MAX)) })
}

fn sample_list(
    space: &Space,
    samples: &[Sample],
    traces: &[Trace],
    variables: usize,
    tolerance: f64,
) -> Json {
    let knots = || knots(traces);
    let time = Rounding::over(knots().map(|knot| knot.time), tolerance / 100.0);
    let middles = |variable: usize| {
        let values = knots().map(move |knot| knot.values[variable]);
        values.filter(|value| value.is_common_interval()).map(Interval::mid)
    };
    let roundings: Vec<_> =
        (0..variables).map(|variable| Rounding::over(middles(variable), tolerance)).collect();
    let entry = |(sample, trace): (&Sample, &Trace)| {
        let mut point = vec![None; space.axes.len()];
        let coordinates = space.places[sample.case].iter().zip(&sample.point);
        coordinates.for_each(|(&axis, value)| point[axis] = Some(value));
        let phases = trace.iter().map(|stage| -> Json {
            let rows = stage.knots.iter().map(|knot| -> Json {
                let values = roundings.iter().zip(&knot.values).map(|(own, x)| own.reading(*x));
                [time.number(knot.time)].into_iter().chain(values).collect()
            });
            rows.collect()
        });
        let sets: Vec<_> = (0..trace.len()).filter(|&place| trace[place].is_set).collect();
        let trace: Json = phases.collect();
        json!({ "case": sample.case, "point": point, "node": sample.node, "trace": trace, "sets": sets })
    };
    samples.iter().zip(traces).map(entry).collect()
}

/// Keeps the digits of a quantity that lie within a tolerance, which is a share of its usual range.
struct Rounding {
    per_unit: f64,
}

impl Rounding {
    fn over(numbers: impl Iterator<Item = f64>, tolerance: f64) -> Self {
        // Quartiles, since a few wild values must not blur the rest.
        let mut sorted: Vec<_> = numbers.collect();
        sorted.sort_by(f64::total_cmp);
        let at = |share: f64| sorted.get((share * sorted.len() as f64) as usize).unwrap_or(&0.0);
        let spans = [at(0.75) - at(0.25), at(0.9999) - at(0.0), at(0.5).abs()];
        let span = spans.into_iter().find(|span| *span > 1e-12 * at(0.5).abs()).unwrap_or(1.0);
        Self { per_unit: 10f64.powf((-(tolerance * span).log10()).ceil().min(300.0)) }
    }

    fn number(&self, number: f64) -> Json {
        let rounded = (number * self.per_unit).round() / self.per_unit;
        if rounded == rounded as i32 as f64 { (rounded as i32).into() } else { rounded.into() }
    }

    fn reading(&self, value: Interval) -> Json {
        match value {
            _ if !value.is_common_interval() || !(value.mag() * self.per_unit).is_finite() => {
                Json::Null
            }
            _ if value.wid() * self.per_unit < 2.0 => self.number(value.mid()),
            _ => json!([self.number(value.inf()), self.number(value.sup())]),
        }
    }
}
