//! Plots, maps and tables, checked against the mathematics of small models.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Output};

use resvg::tiny_skia::Pixmap;

const BALL: &str = "INIT <=> y = 5 & y' = 0. FALL <=> [](y'' = -10).
    BOUNCE <=> [](y- = 0 => y' = -1/2 * y'-). INIT, FALL << BOUNCE.";
/// Up to t = 1 it is violated where a^2 + b^2 + c > 1.
const BOWL: &str = "0 <= a <= 1 & 0 <= b <= 1 & 0 <= c <= 1 & x = 0
    & [](a' = 0 & b' = 0 & c' = 0 & x' = a^2 + b^2 + c). ASSERT(x <= 1).";

fn hydla(folder: &Path, model: &str, options: &str) -> Output {
    std::fs::write(folder.join("model.hydla"), model).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_hydla"));
    command.current_dir(folder).arg("model.hydla").args(options.split(' ')).output().unwrap()
}

/// The file that the options name last.
fn made(model: &str, options: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let output = hydla(folder.path(), model, options);
    assert_ne!(output.status.code(), Some(2), "{}", String::from_utf8_lossy(&output.stderr));
    std::fs::read(folder.path().join(options.rsplit(' ').next().unwrap())).unwrap()
}

fn svg(model: &str, options: &str) -> String {
    String::from_utf8(made(model, options)).unwrap()
}

struct Row(BTreeMap<String, String>);

impl Row {
    fn number(&self, column: &str) -> f64 {
        self.0[column].parse().unwrap()
    }

    fn bounds(&self, column: &str) -> std::ops::RangeInclusive<f64> {
        self.number(&format!("{column}_low"))..=self.number(&format!("{column}_high"))
    }

    /// Whether the bounds hold a value that was itself computed with rounding.
    fn encloses(&self, column: &str, value: f64) -> bool {
        let bounds = self.bounds(column);
        bounds.start() - 1e-14 <= value && value <= bounds.end() + 1e-14
    }
}

fn table(model: &str, options: &str) -> Vec<Row> {
    let folder = tempfile::tempdir().unwrap();
    let output = hydla(folder.path(), model, &format!("--format csv {options}"));
    let text = String::from_utf8(output.stdout).unwrap();
    let mut lines = text.lines().map(|line| line.split(',').map(String::from).collect::<Vec<_>>());
    let header = lines.next().unwrap();
    let row = |cells: Vec<String>| {
        assert_eq!(cells.len(), header.len());
        Row(header.iter().cloned().zip(cells).collect())
    };
    lines.map(row).collect()
}

#[test]
fn a_table_has_both_sides_of_a_jump() {
    let rows = table(BALL, "-t 3/2 --step 1/4 --vars y,y'");
    let brief = |row: &Row| ["kind", "t", "y", "y'"].map(|column| &*row.0[column]).join(" ");
    let expected = [
        "event 0 5 0",
        "after 0 5 0",
        "sample 0.25 4.6875 -2.5",
        "sample 0.5 3.75 -5",
        "sample 0.75 2.1875 -7.5",
        "before 1 0 -10",
        "event 1 0 5",
        "after 1 0 5",
        "sample 1.25 0.9375 2.5",
        "end 1.5 1.25 0",
    ];
    assert_eq!(rows.iter().map(brief).collect::<Vec<_>>(), expected);
}

#[test]
fn bounds_enclose_a_flow_without_a_formula() {
    let rows = table("x = 1 & [](x' = -x^3).", "-t 4 --step 0.1 --method interval");
    assert_eq!(rows.iter().filter(|row| row.0["kind"] == "sample").count(), 39);
    for row in rows {
        assert!(row.encloses("x", 1.0 / (1.0 + 2.0 * row.number("t")).sqrt()), "{:?}", row.0);
        assert!(row.bounds("x").end() - row.bounds("x").start() < 1e-6);
    }
}

#[test]
fn bounds_enclose_every_trajectory_of_a_case() {
    let height = |start: f64, t: f64| match t - (start / 5.0).sqrt() {
        ..0.0 => start - 5.0 * t * t,
        since => (5.0 * start).sqrt() * since - 5.0 * since * since,
    };
    for method in ["auto", "interval"] {
        let model = BALL.replace("y = 5", "4 <= y <= 6");
        let rows = table(&model, &format!("-t 3/2 --step 0.05 --method {method}"));
        let samples: Vec<_> = rows.iter().filter(|row| row.0["kind"] == "sample").collect();
        assert!(samples.len() >= 28);
        for row in samples {
            let t = row.number("t");
            for start in (0..=20).map(|step| 4.0 + 0.1 * f64::from(step)) {
                assert!(row.encloses("y", height(start, t)), "{start} {:?}", row.0);
            }
            assert!((row.number("y") - height(row.number("py"), t)).abs() < 0.1, "{:?}", row.0);
            assert!(row.bounds("y").end() - row.bounds("y").start() < 2.5);
        }
    }
}

/// The highest and the lowest of a function, by a fine scan.
fn extremes(low: f64, high: f64, function: impl Fn(f64) -> f64) -> [f64; 2] {
    let values = (0..=100_000).map(|step| function(low + (high - low) * f64::from(step) / 1e5));
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[a, b], value| [a.min(value), b.max(value)])
}

fn assert_tight(row: &Row, column: &str, [low, high]: [f64; 2], slack: f64) {
    let bounds = row.bounds(column);
    assert!(row.encloses(column, low) && row.encloses(column, high), "{low} {high} {:?}", row.0);
    assert!(
        low - bounds.start() < slack && bounds.end() - high < slack,
        "{low} {high} {:?}",
        row.0
    );
}

#[test]
fn bounds_of_formulas_are_tight_across_an_event() {
    for row in table(&BALL.replace("y = 5", "4 <= y <= 6"), "-t 3/2 --step 0.05 --vars y") {
        let t = row.number("t");
        let height = |start: f64| match t - (start / 5.0).sqrt() {
            ..0.0 => start - 5.0 * t * t,
            since => (5.0 * start).sqrt() * since - 5.0 * since * since,
        };
        match &*row.0["kind"] {
            "sample" | "end" => assert_tight(&row, "y", extremes(4.0, 6.0, height), 2e-5),
            _ if t > 0.0 => assert_eq!(row.bounds("y"), 0.0..=0.0),
            _ => assert_eq!(row.bounds("y"), 4.0..=6.0),
        }
        assert!(row.number("y_low") >= 0.0, "{:?}", row.0);
    }
}

#[test]
fn bounds_are_tight_inside_a_cell_that_is_no_box() {
    let model = "0 <= a <= 1 & a <= b <= 1 & x = 0 & [](a' = 0 & b' = 0 & x' = Sin(5*b) - a*b).";
    // The rate falls with `a`, which runs from 0 to `b`.
    let low = extremes(0.0, 1.0, |b| (5.0 * b).sin() - b * b)[0];
    for row in table(model, "-t 1 --step 1/4 --vars x") {
        assert_tight(&row, "x", [low, 1.0].map(|rate| rate * row.number("t")), 1e-6);
    }
}

#[test]
fn a_table_has_expressions() {
    let model = format!("#define G 10\n{}", BALL.replace("y = 5", "4 <= y <= 6"));
    let rows = table(&model, "-t 3/2 --step 1/4 --vars y'^2/2+G*y,-y,t*Abs(y'),y,y'");
    assert_eq!(rows.len(), 10);
    for row in rows {
        // The bounce halves the speed, and so leaves a quarter of the energy.
        let share = if row.number("phase") < 3.0 { 1.0 } else { 0.25 };
        assert_tight(&row, "y'^2/2+G*y", [40.0 * share, 60.0 * share], 1e-9);
        assert_eq!(row.number("-y"), -row.number("y"));
        assert!((row.number("t*Abs(y')") - row.number("t") * row.number("y'").abs()).abs() < 1e-9);
    }
}

#[test]
fn the_library_samples_expressions_where_they_are_defined() {
    let programs =
        [("m.hydla", "x = -1 & [](x' = 1)."), ("m.hcc", "main :: x = -1, always x' = 1.")];
    for (name, text) in programs {
        let model = hydla::Model::from_text(name, text).unwrap();
        let run = model.simulate(&hydla::Options::new().time_limit("5")).unwrap();
        let view = hydla::View::new().variables(["Sqrt(x)", "Max(x, 0)"]).step("1/2");
        let samples = run.samples(&view, &hydla::Supervisor::new()).unwrap();
        assert_eq!(samples.variables, ["t", "Sqrt(x)", "Max(x, 0)"]);
        assert_eq!(samples.rows[2].values, [Some(0.5), None, Some(0.0)]);
        assert_eq!(samples.rows.last().unwrap().values, [Some(5.0), Some(2.0), Some(4.0)]);
    }
}

#[test]
fn cancellation_in_an_exact_value_does_not_blur_it() {
    let model = "x = 10^60 * ((10^120 + 1)^(1/2) - 10^60) & [](x' = 1).";
    let rows = table(model, "-t 1 --step 1/2 --vars x");
    assert_eq!(rows.iter().map(|row| row.number("x")).collect::<Vec<_>>(), [0.5, 0.5, 1.0, 1.5]);
}

#[test]
fn columns_have_distinct_names() {
    let rows = table("phase = 7 & [](phase' = 0).", "-t 1 --vars phase");
    assert_eq!((rows[0].number("phase_"), rows[0].number("phase")), (1.0, 7.0));
}

/// Whether a map is warm in colour around each point, given as shares of its axes.
fn violations(model: &str, options: &str) -> impl Fn(f64, f64) -> bool + use<> {
    let text = svg(model, &format!("{options} --map map.svg"));
    let border = text.lines().find(|line| line.starts_with("<rect") && line.contains("none"));
    let border: Vec<f64> = border.unwrap().split('"').filter_map(|x| x.parse().ok()).collect();
    let pixels = Pixmap::decode_png(&made(model, &format!("{options} --map map.png"))).unwrap();
    let zoom = f64::from(pixels.width()) / 720.0;
    move |across, up| {
        let (x, y) = (border[0] + across * border[2], border[1] + (1.0 - up) * border[3]);
        let row = (-40..40).map(|step| {
            let pixel = pixels.pixel((x * zoom + f64::from(step)) as u32, (y * zoom) as u32);
            pixel.map_or(0, |pixel| i32::from(pixel.red()) - i32::from(pixel.blue()))
        });
        row.sum::<i32>() > 0
    }
}

#[test]
fn a_map_shows_the_violated_region_in_any_slice() {
    type Excess = fn(f64, f64) -> f64;
    let slices: [(&str, Excess); 3] = [
        ("--slice c=0.2", |a, b| a * a + b * b - 0.8),
        ("--axes c,a", |c, a| a * a + c - 0.75),
        ("--axes pb,pc --slice a=1/4", |b, c| b * b + c - 0.9375),
    ];
    for (options, excess) in slices {
        let is_violated = violations(BOWL, &format!("-t 1 {options}"));
        let shares = || (1..10).map(|step| f64::from(step) / 10.0);
        for (x, y) in shares().flat_map(|x| shares().map(move |y| (x, y))) {
            if excess(x, y).abs() > 0.03 {
                assert_eq!(is_violated(x, y), excess(x, y) > 0.0, "{options}: {x}, {y}");
            }
        }
    }
}

#[test]
fn a_strip_shows_an_unbounded_parameter() {
    let model = "x > 0 & [](x' = 1). ASSERT(x < 5).";
    assert!(svg(model, "-t 1 --map map.svg").contains("unbounded"));
    let is_violated = violations(model, "-t 1 --slice x=0..10");
    assert!(!is_violated(0.36, 0.8) && is_violated(0.44, 0.8));
}

#[test]
fn a_plot_draws_jumps_only_where_there_are_some() {
    let has_jumps = |variable| {
        svg(BALL, &format!("-t 3/2 --vars {variable} --plot plot.svg")).contains("dasharray")
    };
    assert!(has_jumps("y'") && has_jumps("y:y'") && !has_jumps("y"));
}

/// The points of each path whose attributes have this text.
fn paths(svg: &str, attribute: &str) -> Vec<Vec<[f64; 2]>> {
    let lines = svg.lines().filter(|line| line.starts_with("<path") && line.contains(attribute));
    let data = lines.map(|line| line.split(" d=\"").nth(1).unwrap().trim_end_matches("\"/>"));
    let point = |text: &str| {
        let (x, y) = text.split_once(' ').unwrap();
        [x, y].map(|own| own.parse().unwrap())
    };
    let parts = data.flat_map(|data| data.split('M').skip(1));
    parts.map(|part| part.split('L').map(point).collect()).collect()
}

/// The thresholds of `x = t` up to 1, as the time of their start and their values at both ends.
fn thresholds(assertion: &str, variable: &str) -> Vec<[f64; 3]> {
    let model = format!("x = 0 & [](x' = 1 & top = 2). ASSERT({assertion}).");
    let text = svg(&model, &format!("-t 1 --vars {variable} --plot plot.svg"));
    let curve = paths(&text, r#"stroke-width="1.6""#).concat();
    let (first, last) = (curve[0], curve[curve.len() - 1]);
    let share = |at: [f64; 2], side: usize| {
        (100.0 * (at[side] - first[side]) / (last[side] - first[side])).round() / 100.0
    };
    let mut lines = paths(&text, "threshold");
    // The last is that of the legend.
    lines.pop();
    lines
        .iter()
        .map(|line| [share(line[0], 0), share(line[0], 1), share(line[line.len() - 1], 1)])
        .collect()
}

#[test]
fn a_plot_draws_thresholds_where_they_lie() {
    assert_eq!(thresholds("-1 < x <= top", "x"), [[0.0, -1.0, -1.0], [0.0, 2.0, 2.0]]);
    assert_eq!(thresholds("3 > 2*x", "x"), [[0.0, 1.5, 1.5]]);
    assert_eq!(
        thresholds("t >= 0.75 => Abs(x - 1) < 1/2", "x"),
        [[0.75, 0.5, 0.5], [0.75, 1.5, 1.5]]
    );
    assert_eq!(thresholds("x < 1 + 2*t", "x"), [[0.0, 1.0, 3.0]]);
    assert_eq!(thresholds("x^3 + x < 4", "x^3+x"), [[0.0, 2.0, 2.0]]);
    assert!(thresholds("x < 1000", "x").is_empty());
    let far = svg("x = 0 & [](x' = 1). ASSERT(x < 1e3).", "-t 1 --plot plot.svg");
    assert!(far.contains("x &lt; 1e3 ↑"));
}

#[test]
fn dots_give_way_where_events_crowd() {
    let dots = |period: &str| {
        let model = format!("x = 0, [](x' = 1) << [](x- = {period} => x = 0).");
        let text = svg(&model, "-t 0.99 --vars x --plot plot.svg");
        (text.matches("m-2.6 0").count(), text.contains("have no dots"))
    };
    assert_eq!([dots("1/10"), dots("1/100")], [(9, false), (0, true)]);
}

#[test]
fn a_small_signal_keeps_its_curves_within_wide_enclosures() {
    let model = "x = 0 & z = 0 & 1/2 <= a <= 1 & [](a' = 0 & x' = u - a*x & z' = 1 - x)
        & [](v = 8*(1 - x) + 2*z) & [](v > 1.2 => u = 1.2) & [](v <= 1.2 => u = v).
        ASSERT(x < 1.4).";
    let ends = |variable: &str| {
        let text = svg(model, &format!("-t 6 --method interval --vars {variable} --plot plot.svg"));
        let curves = paths(&text, r#"stroke-width="0.9""#);
        curves.iter().filter(|curve| curve[curve.len() - 1][0] > 690.0).count()
    };
    assert!(ends("v") > 30);
    assert_eq!(ends("u"), ends("v"));
}

#[test]
fn a_legend_has_the_events_as_written_and_the_colours_of_its_regions() {
    for count in [8, 20] {
        let model = format!(
            "0 < x < {count} & n = 0 & [](x' = 0). STEP(k) <=> [](k <= x < k + 1 => n' = k).
            {{STEP(k) | k in {{0..{count}}}}}."
        );
        let text = svg(&model, "-t 1 --map map.svg");
        let (regions, legend) = text.split_at(text.rfind("</g>").unwrap());
        let tints = |text: &str| -> std::collections::BTreeSet<String> {
            let fills = text.lines().filter(|line| line.contains(r#"stroke-width="0.3""#));
            fills.map(|line| line.split('"').nth(1).unwrap().into()).collect()
        };
        assert_eq!(tints(regions), tints(legend));
        for tint in tints(regions) {
            let [_, red, green, blue] = u32::from_str_radix(&tint[1..], 16).unwrap().to_be_bytes();
            assert!(
                green > red && green.max(blue) - red.min(blue) > 40,
                "{tint} is no blue or green"
            );
        }
    }
    let text = svg("x = 0, [](x' = 1) << [](x- = 4.2e-6 => x = 0).", "-t 1e-5 --plot plot.svg");
    assert!(text.contains("4.2e-6") && text.contains(" x2"), "{text}");
}

#[test]
fn a_png_has_its_text() {
    let pixels = Pixmap::decode_png(&made(BALL, "-t 1 --plot plot.png")).unwrap();
    let is_dark = |x, y| pixels.pixel(x, y).unwrap().red() < 100;
    // Nothing but the title of the vertical axis lies this far left.
    let ink = (0..70).flat_map(|x| (0..pixels.height()).filter(move |&y| is_dark(x, y)));
    assert!(ink.count() > 30);
}

#[test]
fn output_is_the_same_on_any_number_of_threads() {
    for option in ["--plot plot.svg", "--map map.svg", "--html page.html"] {
        let with = |jobs| made(BOWL, &format!("-t 1 -j {jobs} {option}"));
        assert!(with(1) == with(3), "{option}");
    }
}

#[test]
fn bad_choices_are_refused() {
    let refusals = [
        ("--plot plot.jpg", ".svg or .png"),
        ("--plot plot.svg --vars x,z", "`z` has no value"),
        ("--plot plot.svg --vars x+z", "`z`"),
        ("--plot plot.svg --vars x+x'''", "`x'''` has no value"),
        ("--format csv --vars x*", "cannot read `x*`"),
        ("--format csv --vars x-", "left limit"),
        ("--format csv --vars x<1", "expected a number"),
        ("--map map.svg --axes x", "choose from `pa`, `pb`, `pc`"),
        ("--map map.svg --axes a,a", "two different"),
        ("--map map.svg --slice a=2", "from 0 to 1"),
        ("--map map.svg --slice a=1..0", "empty"),
        ("--html model.hydla", "it is the model"),
        ("--format csv --step 0", "above zero"),
        ("--format csv --step 10^(-9)", "rows"),
        ("--step 1", "--format csv"),
        ("--vars x", "--plot"),
    ];
    for (options, message) in refusals {
        let folder = tempfile::tempdir().unwrap();
        let output = hydla(folder.path(), BOWL, &format!("-t 1 {options}"));
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && errors.contains(message), "{options}: {errors}");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1, "{options}");
    }
}
