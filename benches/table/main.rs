//! Prints one table of time, peak memory and enclosure width. `docs/performance.md` has the method.
//!
//! An argument that is a folder adds its models to the table; any other selects rows by name.

mod models;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

/// Each row is repeated for about this long, but at least three times.
const PATIENCE: Duration = Duration::from_secs(1);
const MOST_REPEATS: usize = 25;

#[derive(Clone, Copy, Default)]
struct Cost {
    seconds: f64,
    bytes: u64,
}

struct Table {
    scratch: tempfile::TempDir,
    filters: Vec<String>,
}

fn command(model: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hydla"));
    command.args(arguments).arg(model).stdin(Stdio::null()).stderr(Stdio::null());
    command
}

/// The best time and the highest peak of memory of the whole process, with its output discarded.
fn measure(model: &Path, arguments: &[&str]) -> Cost {
    let (began, mut best) = (Instant::now(), Cost { seconds: f64::INFINITY, bytes: 0 });
    for repeat in 0..MOST_REPEATS {
        if repeat >= 3 && began.elapsed() > PATIENCE {
            break;
        }
        let start = Instant::now();
        let used =
            command(model, arguments).stdout(Stdio::null()).spawn().and_then(|child| child.wait4());
        let used = used.expect("the simulator runs");
        assert_ne!(used.status.code(), Some(2), "{} was refused", model.display());
        best = Cost {
            seconds: best.seconds.min(start.elapsed().as_secs_f64()),
            bytes: best.bytes.max(used.rusage.maxrss),
        };
    }
    best
}

fn json(model: &Path, arguments: &[&str]) -> serde_json::Value {
    let output = command(model, &[arguments, &["--format", "json"]].concat()).output();
    serde_json::from_slice(&output.expect("the simulator runs").stdout).expect("the output is JSON")
}

fn models_in(folder: &Path) -> Vec<PathBuf> {
    let files = std::fs::read_dir(folder).expect("the folder is readable").flatten();
    let mut models: Vec<_> = files.map(|entry| entry.path()).collect();
    models.retain(|path| path.extension().is_some_and(|extension| extension == "hydla"));
    models.sort();
    models
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The widths of the two first states at the end, or the widest of them if they are narrow.
fn widths(model: &Path, arguments: &[&str]) -> String {
    let json = json(model, arguments);
    let last = &json["cases"][0]["final"];
    let states: &[&str] = if last["v"].is_null() { &["u", "u'"] } else { &["u", "v", "w"] };
    let widths: Vec<_> = states
        .iter()
        .filter_map(|name| Some(last[name][1].as_f64()? - last[name][0].as_f64()?))
        .collect();
    match widths.iter().copied().fold(0.0, f64::max) {
        widest if widest < 1e-3 => format!("{widest:.1e}"),
        _ => widths.iter().map(|width| format!("{width:.3}")).collect::<Vec<_>>().join(", "),
    }
}

fn print_row(name: &str, cost: Cost, remark: &str) {
    let time = if cost.seconds < 0.1 {
        format!("{:.1} ms", cost.seconds * 1e3)
    } else {
        format!("{:.2} s", cost.seconds)
    };
    println!("| {name} | {time} | {:.0} MB | {remark} |", cost.bytes as f64 / 1e6);
}

impl Table {
    fn file(&self, name: &str, text: &str) -> Option<PathBuf> {
        let path = self.scratch.path().join("model");
        std::fs::write(&path, text).expect("the scratch folder is writable");
        self.is_selected(name).then_some(path)
    }

    fn is_selected(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    fn row(&self, name: &str, text: &str, arguments: &[&str]) {
        if let Some(model) = self.file(name, text) {
            print_row(name, measure(&model, arguments), "");
        }
    }

    /// Two rows, the second with its cost as a multiple of the first's.
    fn growth(&self, rows: [(&str, &str, &[&str]); 2]) {
        let mut first: Option<Cost> = None;
        for (name, text, arguments) in rows {
            let Some(cost) = self.file(name, text).map(|model| measure(&model, arguments)) else {
                continue;
            };
            let ratios = |first: Cost| {
                format!(
                    "{:.1}× the time, {:.1}× the memory",
                    cost.seconds / first.seconds,
                    cost.bytes as f64 / first.bytes as f64
                )
            };
            print_row(name, cost, &first.map(ratios).unwrap_or_default());
            first = Some(cost);
        }
    }

    fn threads(&self, name: &str, text: &str, arguments: &[&str]) {
        if let Some(model) = self.file(name, text) {
            let [one, two] =
                ["1", "2"].map(|jobs| measure(&model, &[arguments, &["--jobs", jobs]].concat()));
            print_row(
                name,
                two,
                &format!("{:.2}× as fast as one thread", one.seconds / two.seconds),
            );
        }
    }

    /// A row with the wider gap of a range's two ends.
    fn range(&self, (name, text, time, expression): (&str, &str, &str, &str)) {
        let (name, arguments) = (format!("Range of {name}"), ["-t", time, "--range", expression]);
        if let Some(model) = self.file(&name, text) {
            let range = &json(&model, &arguments)["ranges"][0];
            let gap = |end: &str| range[end]["gap"].as_f64().unwrap_or(f64::INFINITY);
            let remark = match gap("lowest").max(gap("highest")) {
                0.0 => "exact".into(),
                gap => format!("gap {gap:.1e}"),
            };
            print_row(&name, measure(&model, &[&arguments[..], &["--summary"]].concat()), &remark);
        }
    }

    /// A row with the verdict for each model in a folder of `benches/models`.
    fn verdicts(&self, folder: &str) {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/models").join(folder);
        for model in models_in(&folder) {
            let name = format!("`{}`", stem(&model));
            if self.is_selected(&name) {
                let status = json(&model, &[])["verdicts"][0]["status"].as_str().map(String::from);
                print_row(&name, measure(&model, &["--summary"]), &status.unwrap_or_default());
            }
        }
    }

    fn folder(&self, folder: &Path) {
        let cost = |model: PathBuf| (measure(&model, &["--fnd", "--format", "hydat"]), model);
        let costs: Vec<_> = models_in(folder).into_iter().map(cost).collect();
        let Some((slowest, model)) =
            costs.iter().max_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds))
        else {
            return;
        };
        let all = Cost {
            seconds: costs.iter().map(|(cost, _)| cost.seconds).sum(),
            bytes: costs.iter().map(|(cost, _)| cost.bytes).max().unwrap_or(0),
        };
        print_row(&format!("All {} models of `{}`", costs.len(), stem(folder)), all, "");
        print_row(&format!("The slowest of them, `{}`", stem(model)), *slowest, "");
    }
}

fn main() {
    let arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let (folders, filters): (Vec<_>, Vec<_>) =
        arguments.partition(|argument| Path::new(argument).is_dir());
    let table = Table { scratch: tempfile::tempdir().expect("a scratch folder"), filters };
    println!("| Work | Time | Peak memory | Width, ratio or verdict |\n|---|---|---|---|");
    let ten = ["-p", "10"];
    table.row("Bouncing ball, 10 phases", models::BALL, &ten);
    folders.iter().for_each(|folder| table.folder(Path::new(folder)));
    table.row("100 tiles, 10 phases", &models::tiles(100), &ten);
    table.growth([
        ("1,000 tiles, 10 phases", &models::tiles(1000), &ten),
        ("10,000 tiles, 10 phases", &models::tiles(10_000), &ten),
    ]);
    table.row("100 balls, 4,950 guards, 200 phases", &models::balls(100), &["-p", "200"]);
    table.growth([
        ("Sawtooth, 10,000 phases", models::SAWTOOTH, &["-p", "10000"]),
        ("Sawtooth, 100,000 phases", models::SAWTOOTH, &["-p", "100000"]),
    ]);
    table.growth([
        ("200 optional modules", &models::optional(200), &[]),
        ("2,000 optional modules", &models::optional(2000), &[]),
    ]);
    table.growth([
        ("1,000 cases", models::DIGITS, &["-t", "4", "--summary"]),
        ("10,000 cases", models::DIGITS, &["-t", "5", "--summary"]),
    ]);
    table.threads("8,192 branches, two threads", models::WALK, &["-t", "14", "--summary"]);
    table.threads("Bisected boxes, two threads", models::BOXES, &["-t", "8", "--summary"]);
    table.row(
        "Start-up: Van der Pol to t = 0",
        models::INTEGRATION[0].1,
        &["-t", "0", "--jobs", "1"],
    );
    for (name, text, time) in models::INTEGRATION {
        let arguments = ["-t", time, "--jobs", "1"];
        if let Some(model) = table.file(name, text) {
            print_row(
                &format!("{name} to t = {time}"),
                measure(&model, &arguments),
                &widths(&model, &arguments),
            );
        }
    }
    table.row("1,000 cells, 100 phases", &models::cells(1000), &["-p", "100"]);
    models::RANGES.into_iter().for_each(|own| table.range(own));
    for (name, text) in models::THERMOSTATS {
        let asserting = |assertion| ["-t", "30", "--summary", "--assert", assertion];
        table.growth([
            (&format!("{name} thermostat, plain assertion"), text, &asserting("x = 18 => x < 22")),
            (
                &format!("{name} thermostat, with a deadline"),
                text,
                &asserting("x = 18 => <>[0, 9] x >= 22"),
            ),
        ]);
    }
    table.row("A ball comes to rest", include_str!("../../models/ball_at_rest.hydla"), &[]);
    table.row("Dry friction", include_str!("../../models/dry_friction.hydla"), &[]);
    table.row("Tanks run dry", include_str!("../../models/tanks.hydla"), &[]);
    table.verdicts("engineering");
    table.verdicts("reach");
    table.row("Broyden banded, 160 unknowns", models::BROYDEN, &["solve"]);
    table.row("Moré–Cosnard, 80 unknowns", models::MORE_COSNARD, &["solve"]);
}
