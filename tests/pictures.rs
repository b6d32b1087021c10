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
