//! Compares a report with the oracle, at points inside the parameter space and on boundaries.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rug::Float;
use serde_json::Value as Json;
use tempfile::NamedTempFile;

use crate::expression::Point;
use crate::oracle::{Model, TIME_LIMIT};
use crate::report::{self, contains, decided_by, interval, list};

const RANDOM_POINTS: usize = 8;
/// The most ends of a report's own cells that are tried as points.
const MOST_ENDS: usize = 6;

/// A point of the parameter space, and a time at which the oracle sees the assertion fail there.
struct Sample {
    /// The arguments of `--set`.
    settings: Vec<String>,
    point: Point,
    failure: Option<Float>,
}

pub struct Judge<'a> {
    model: &'a Model,
    file: NamedTempFile,
    samples: Vec<Sample>,
}

impl Sample {
    fn new(model: &Model, values: &[String]) -> Self {
        let (mut point, mut settings) = (model.origin(), Vec::new());
        for ((name, ..), value) in model.parameters.iter().zip(values) {
            point.values.insert(name.to_string(), model.constant(value));
            settings.push(format!("{name}={value}"));
        }
        Self { failure: model.failure(&point), point, settings }
    }
}

impl<'a> Judge<'a> {
    pub fn new(model: &'a Model, seed: u64) -> Self {
        let file = NamedTempFile::with_suffix(".hydla").unwrap();
        std::fs::write(&file, &model.text).unwrap();
        let mut random = StdRng::seed_from_u64(seed);
        let sample = |index: usize| {
            // Eighths of a range often lie on a break set, and other fractions hardly ever.
            let parts = [8, 1009][index % 2];
            let value = |(_, low, high): &(_, String, String)| {
                format!("{low} + ({high} - ({low}))*{}/{parts}", random.random_range(0..=parts))
            };
            Sample::new(model, &model.parameters.iter().map(value).collect::<Vec<_>>())
        };
        let count = if model.parameters.is_empty() { 1 } else { RANDOM_POINTS };
        Self { model, file, samples: (0..count).map(sample).collect() }
    }

    /// Whether the trajectory reaches the time limit from each point.
    pub fn lasts(&self) -> bool {
        let limit = self.model.constant(TIME_LIMIT);
        self.samples.iter().all(|sample| self.model.state(&sample.point, &limit).is_some())
    }

    fn report(&self, method: &str, settings: &[String]) -> Result<Json, String> {
        let path = self.file.path().to_str().unwrap();
        let mut arguments = vec![path, "-t", TIME_LIMIT, "--method", method];
        arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
        Ok(report::run(&arguments)?.1)
    }

    /// Whether the model gets a verdict, or else what is wrong with its report.
    pub fn run(&self, method: &str) -> Result<bool, String> {
        let report = self.report(method, &[])?;
        let verdict = &report["verdicts"][0];
        let at = |sample: &Sample, fault| format!("at {:?}, {fault}", sample.settings);
        for sample in self.samples.iter().chain(&self.ends(verdict)) {
            self.check_verdict(verdict, sample).map_err(|fault| at(sample, fault))?;
        }
        for sample in &self.samples {
            self.check_cases(list(&report["cases"]), sample).map_err(|fault| at(sample, fault))?;
        }
        if verdict["status"] == "violated" {
            self.confirm(verdict, &self.model.origin())?;
            let replay = verdict["counterexample"]["replay"].as_str().unwrap();
            let (_, again) = report::run(&report::arguments(replay))?;
            if again["verdicts"][0]["status"] != "violated" {
                return Err(format!("`{replay}` gives {}", again["verdicts"][0]["status"]));
            }
        }
        Ok(verdict["status"] != "undecided")
    }

    /// The points at which the verdict on a single parameter changes.
    fn ends(&self, verdict: &Json) -> Vec<Sample> {
        let [(name, ..)] = self.model.parameters[..] else { return Vec::new() };
        let regions = ["safe", "violated"].iter().flat_map(|key| list(&verdict[key]));
        let cells = regions.flat_map(|region| list(&region["cells"]));
        let mut ends: Vec<_> = (cells.flat_map(|cell| [&cell[name]["low"], &cell[name]["high"]]))
            .filter(|end| report::exact(end, &self.model.origin()).is_some())
            .filter_map(|end| end["exact"].as_str())
            .collect();
        ends.sort_unstable();
        ends.dedup();
        ends.into_iter().take(MOST_ENDS).map(|end| Sample::new(self.model, &[end.into()])).collect()
    }

    fn check_verdict(&self, verdict: &Json, sample: &Sample) -> Result<(), String> {
        let is_in = |key: &str| {
            decided_by(true, list(&verdict[key]).iter().map(|own| contains(own, &sample.point)))
        };
        let (safe, violated) = (is_in("safe"), is_in("violated"));
        if [safe, violated, is_in("undecided")] == [Some(false); 3] {
            return Err("no region holds the point".into());
        }
        match &sample.failure {
            Some(time) if safe == Some(true) || verdict["status"] == "holds" => {
                Err(format!("it is called safe, and fails at t = {}", time.to_f64()))
            }
            // The oracle may have stepped over a short failure, so ask where to look.
            None if violated == Some(true) => {
                let report = self.report("auto", &sample.settings)?;
                match &report["verdicts"][0] {
                    alone if alone["status"] == "violated" => self.confirm(alone, &sample.point),
                    alone if alone["status"] == "holds" => Err("it is called violated".into()),
                    _ => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }

    /// Whether the assertion fails where a verdict's counterexample says.
    fn confirm(&self, verdict: &Json, given: &Point) -> Result<(), String> {
        let (example, mut point) = (&verdict["counterexample"], given.clone());
        for (name, value) in example["point"].as_object().unwrap() {
            let Some(value) = report::exact(value, given) else { return Ok(()) };
            point = point.with(name, value);
        }
        let [low, high] = match report::exact(&example["time"], &point) {
            Some(time) => [time.clone(), time],
            None => interval(&example["time"]["range"], self.model.precision),
        };
        match self.model.failure_near(&point, low, high) {
            Some(_) => Ok(()),
            None => Err(format!("nothing fails at {} and {}", example["point"], example["time"])),
        }
    }

    /// Each case that holds the point must end as its one trajectory does.
    fn check_cases(&self, cases: &[Json], sample: &Sample) -> Result<(), String> {
        let last = self.model.state(&sample.point, &self.model.constant(TIME_LIMIT));
        for case in cases.iter().filter(|case| contains(case, &sample.point) == Some(true)) {
            match (case["end"].as_str().unwrap(), &last) {
                ("undecided", _) if case["reason"]["cause"] == "internal" => {
                    return Err("a case ends with an internal fault".into());
                }
                ("inconsistent", Some(_)) => return Err("a case is stuck".into()),
                ("time_limit", None) => return Err("a case outlasts its trajectory".into()),
                ("time_limit", Some(last)) => {
                    for (name, _) in &self.model.courses {
                        let [low, high] = interval(&case["final"][name], self.model.precision);
                        let value = &last.values[*name];
                        let sign = |bound| crate::expression::difference(value, bound);
                        if sign(&low) < 0 || sign(&high) > 0 {
                            let (value, range) = (value.to_f64(), &case["final"][name]);
                            return Err(format!("{name} ends at {value:e}, outside {range}"));
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}
