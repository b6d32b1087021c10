//! A case and its phases.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::stack::deeply;
use super::value::text;
use super::{Interval, PhaseKind, Points, Region, Run, Value};
use crate::engine::{self, End};
use crate::exact;
use crate::report::events::{Events, Reading, Row};
use crate::report::parts::{Entry, Part};
use crate::report::temporal::{self, Timeline};
use crate::report::written::Spelling;
use crate::report::{describe, reasons};

/// Why a case ends. [`Case::explanation`] has the details.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// The time limit is reached, no event remains, or an automaton has closed the loop.
    TimeLimit,
    /// The phase limit is reached.
    PhaseLimit,
    /// An assertion fails in the last phase.
    AssertionFailed,
    /// The model is stuck: no set of its constraints is consistent in the phase after the last.
    Inconsistent,
    /// What happens next could not be proved.
    Undecided,
    /// The timeout, or the cap on phases or on cases, cut it short.
    ResourceLimit,
    /// A possibility of a band goes on as a part of another.
    Joined,
}

/// One phase of a case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Phase {
    /// Points and flows alternate.
    pub kind: PhaseKind,
    /// The time at which it starts.
    pub start: Value,
    /// The time at which it ends, unless it goes on for ever or the case ended as it began.
    pub end: Option<Value>,
    /// By quantity, such as `y'`. One without a value here, like a derivative at a jump, is absent.
    pub values: BTreeMap<String, Value>,
    /// The modules that are not adopted.
    pub dropped: Vec<String>,
    /// The guarded constraints whose guards hold, as written.
    pub fired: Vec<String>,
    /// The signals of Hybrid cc that are present.
    pub signals: Vec<String>,
}

/// One row of [`Case::event_table`]: the start of a case, an event, or its end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// The number of its phase, from 1, points and flows counted alike. For the end of a band, it is
    /// the highest that a possibility reaches.
    pub phase: usize,
    /// For people: `start`, what fired, or the ending.
    pub name: String,
    /// The guarded constraints that begin to hold at it or just after it, as written.
    pub fired: Vec<String>,
    /// When it happens.
    pub time: Value,
    /// By quantity, after any jump. One without a value here, like a derivative at a jump, is absent.
    pub values: BTreeMap<String, Value>,
}

/// All the parameter values that share one sequence of adopted modules, fired guards and ending.
///
/// Its methods compute their results anew on each call.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    run: &'a Run,
    case: &'a engine::Case,
}

impl<'a> Case<'a> {
    pub(super) fn new(run: &'a Run, case: &'a engine::Case) -> Self {
        Self { run, case }
    }

    /// Why it ends.
    pub fn ending(self) -> Ending {
        match self.case.end {
            End::TimeLimit => Ending::TimeLimit,
            End::PhaseLimit => Ending::PhaseLimit,
            End::AssertionFailed(_) => Ending::AssertionFailed,
            End::Inconsistent(_) => Ending::Inconsistent,
            End::Undecided(_) => Ending::Undecided,
            End::ResourceLimit(_) | End::Interrupted | End::Skipped => Ending::ResourceLimit,
            End::Joined => Ending::Joined,
        }
    }

    /// The ending in words: a sentence, and any further lines, such as a conflict or a hint.
    pub fn explanation(self) -> String {
        let ending = deeply(|| reasons::Ending::of(&self.run.report(), self.case));
        [vec![ending.headline], ending.details].concat().join("\n")
    }

    /// Whether no phase needed an enclosure.
    pub fn is_exact(self) -> bool {
        self.case.is_exact()
    }

    /// If it is a band, whose cases enclosures could not part: each of its trajectories has its
    /// phases and goes on as one of these, whose phases begin at time zero.
    pub fn possibilities(self) -> impl ExactSizeIterator<Item = Self> {
        self.case.possibilities.iter().map(move |case| Self { case, ..self })
    }

    /// Its parameter values.
    pub fn region(self) -> Region {
        let (case, variables) = (self.case, self.run.report().variables);
        let share = || self.run.shares().of_cases(&[case]);
        deeply(|| Region::new(&case.parameters, variables, &case.region, share()))
    }

    /// The exact set that [`Self::region`] describes.
    pub fn points(self) -> Points {
        Points::new(self.run, &self.case.parameters, &self.case.region)
    }

    /// The time of each point phase, over the region.
    pub fn events(self) -> Vec<Interval> {
        deeply(|| self.case.events()).into_iter().map(Interval::of).collect()
    }

    /// For each temporal assertion, where its subformulas hold at a sample point of the region.
    pub fn timelines(self) -> Vec<Timeline> {
        deeply(|| temporal::timelines(&self.run.report(), self.case))
    }

    /// What `--events` prints: a row for each point phase, and one with the
    /// [final values](Self::final_values) if the case goes on after the last.
    ///
    /// ```
    /// use hydla::{Model, Options};
    ///
    /// let saw = "RISE <=> [](x' = 2). DROP <=> [](x- = 3 => x = 0). x = 0, RISE << DROP.";
    /// let run = Model::from_text("saw", saw)?.simulate(&Options::new().time_limit("2"))?;
    /// let table = run.cases().next().unwrap().event_table();
    /// let rows = table.iter().map(|row| format!("{} {} {}", row.name, row.time, row.values["x"]));
    /// assert_eq!(Vec::from_iter(rows), ["start 0 0", "DROP 3/2 0", "time limit 2 1"]);
    /// # Ok::<(), hydla::Error>(())
    /// ```
    pub fn event_table(self) -> Vec<Event> {
        let spelling = Spelling::of(self.run.report().source);
        let value = |Reading { exact, range }| {
            Value::new(exact.and_then(|own| self.formula(&Entry::Exact(own), None)), range)
        };
        let event = |Row { place, name, fired, time, values }| Event {
            phase: place + 1,
            name,
            fired: fired.iter().map(|origin| origin.text().into()).collect(),
            time: value(time),
            values: (values.into_iter())
                .map(|(own, reading)| (own.show(&self.case.names).to_string(), value(reading)))
                .collect(),
        };
        deeply(|| {
            let events = Events::new(self.case).spelt(&spelling);
            let rows = events.points().map(|place| events.row(place, &|_| true));
            rows.chain(events.end()).map(event).collect()
        })
    }

    /// The values where the last phase ends, over the region. Of a flow without end, they are the
    /// ranges over all of it.
    pub fn final_values(self) -> BTreeMap<String, Interval> {
        let values = deeply(|| self.case.final_values()).into_iter();
        values
            .map(|(own, range)| (own.show(&self.case.names).to_string(), Interval::of(range)))
            .collect()
    }

    /// Its phases, in the order of time.
    pub fn phases(self) -> impl ExactSizeIterator<Item = Phase> + DoubleEndedIterator {
        (0..self.case.phases().len()).map(move |place| deeply(|| self.phase(place)))
    }

    fn phase(self, place: usize) -> Phase {
        let part = Part::whole(self.case);
        let (phase, start) = (&part.phases()[place], part.start(place));
        let entries = part.entries(place).into_iter();
        let values = entries.filter(|(_, entry)| !matches!(entry, Entry::Undefined));
        let values = values.map(|(quantity, entry)| {
            let formula = self.formula(&entry, start.exact());
            let value = Value::new(formula, part.range(place, quantity, &entry));
            (quantity.show(&phase.names).to_string(), value)
        });
        let end =
            |end| Value::new(self.formula(&end, None), part.hull(place, |own| own.end_time()));
        let labels = &phase.labels;
        Phase {
            kind: describe::kind(phase.kind),
            start: Value::new(self.formula(&start, None), part.hull(place, |own| Some(&own.start))),
            end: part.end(place).map(end),
            values: values.collect(),
            dropped: labels.dropped.iter().map(ToString::to_string).collect(),
            fired: labels.fired.iter().map(|origin| origin.text().into()).collect(),
            signals: labels.signals.iter().map(ToString::to_string).collect(),
        }
    }

    fn formula(self, entry: &Entry, start: Option<&exact::Value>) -> Option<String> {
        let (value, variables) = (entry.exact()?, self.run.report().variables);
        Some(text(&self.case.parameters, variables, |writer| writer.course(value, start).text))
    }
}

impl fmt::Debug for Case<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Case")
            .field("ending", &self.ending())
            .field("phases", &self.case.phases().len())
            .finish_non_exhaustive()
    }
}
