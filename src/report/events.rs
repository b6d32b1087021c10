//! The events of a case: when each comes, what fires in it, and the values there.

use std::collections::BTreeSet;

use inari::Interval;
use rustc_hash::{FxHashMap, FxHashSet};

use super::band;
use super::palette::harmless;
use super::parts::{Entry, Part};
use super::reasons::{counted_possibilities, end_label, is_endless};
use super::written::Spelling;
use crate::engine::{Case, End, Phase, PhaseKind, Piece};
use crate::exact::{Kinds, Value, between};
use crate::model::Quantity;
use crate::solve::Origin;

/// The longest guard, and the most modules or signals, in the name of an event.
const LONGEST_GUARD: usize = 40;
const MOST_NAMES: usize = 4;

/// A time or a value, over all the parameter points of a case.
pub struct Reading {
    /// If one formula holds for them all.
    pub exact: Option<Value>,
    pub range: Interval,
}

/// The start of a case, an event, or its end.
pub struct Row<'a> {
    /// That of its phase, from zero.
    pub place: usize,
    pub name: String,
    /// The guarded constraints that begin to hold in it or just after it.
    pub fired: Vec<&'a Origin>,
    pub time: Reading,
    pub values: Vec<(Quantity, Reading)>,
}

/// The guarded constraints that hold in one phase and not in another.
fn gained<'a>(from: &'a Phase, to: &'a Phase) -> impl Iterator<Item = &'a Origin> {
    let before: FxHashSet<_> =
        from.labels.fired.iter().map(|own| (own.span, &own.module)).collect();
    let all = to.labels.fired.iter().map(|own| &**own);
    all.filter(move |own| !before.contains(&(own.span, &own.module)))
}

/// Whether a module is a call of a definition. Any other is known by its whole text, and the `main`
/// of Hybrid cc says no more.
pub fn is_named(module: &str) -> bool {
    let rest = module.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_.".contains(c));
    let is_arguments = rest.starts_with('(') && rest.ends_with(')') && !rest.contains("=>");
    module != "main" && rest.len() < module.len() && (rest.is_empty() || is_arguments)
}

/// The guard of a guarded constraint's text.
pub fn guard(text: &str) -> String {
    let is_outermost =
        |&at: &usize| text[..at].matches('(').count() == text[..at].matches(')').count();
    let ends = [" => ", " then "].into_iter().flat_map(|word| text.match_indices(word));
    let guard = &text[..ends.map(|(at, _)| at).filter(is_outermost).min().unwrap_or(text.len())];
    harmless(&match guard.char_indices().nth(LONGEST_GUARD) {
        Some((end, _)) => format!("{}…", &guard[..end]),
        None => guard.into(),
    })
}

/// Makes the rows of one case.
pub struct Events<'a> {
    case: &'a Case,
    part: Part<'a>,
    /// The modules whose names do not tell which of their guards is meant.
    ambiguous: FxHashSet<&'a str>,
    /// Whether a jump alone names an event, without the flows that it switches on.
    prefers_jumps: bool,
    /// If guards are named as the model writes them.
    spelling: Option<&'a Spelling<'a>>,
}

impl<'a> Events<'a> {
    /// An event is named after its modules alone.
    pub fn by_module(case: &'a Case) -> Self {
        Self {
            case,
            part: Part::whole(case),
            ambiguous: FxHashSet::default(),
            prefers_jumps: false,
            spelling: None,
        }
    }

    /// An event is named after its cause, with the guard if the module has several that come to hold.
    pub fn new(case: &'a Case) -> Self {
        let mut firsts = FxHashMap::default();
        let fired = case.phases().iter().flat_map(|phase| &phase.labels.fired);
        let others = fired.filter(|own| *firsts.entry(&own.module).or_insert(own.span) != own.span);
        let ambiguous = others.map(|own| &*own.module).collect();
        Self { ambiguous, prefers_jumps: true, ..Self::by_module(case) }
    }

    pub fn spelt(self, spelling: &'a Spelling<'a>) -> Self {
        Self { spelling: Some(spelling), ..self }
    }

    /// The places of the point phases.
    pub fn points(&self) -> impl ExactSizeIterator<Item = usize> + DoubleEndedIterator + use<> {
        (0..self.case.phases().len()).step_by(2)
    }

    /// The phases before a point phase, at it and after it. One that is missing is the point phase.
    fn around(&self, place: usize) -> [&'a Phase; 3] {
        let phases = self.case.phases();
        [place.saturating_sub(1), place, (place + 1).min(phases.len() - 1)].map(|at| &*phases[at])
    }

    fn fired(&self, place: usize) -> Vec<&'a Origin> {
        let [before, at, after] = self.around(place);
        let mut fired: Vec<_> = match place {
            0 => at.labels.fired.iter().map(|own| &**own).collect(),
            _ => gained(before, at).collect(),
        };
        let later: FxHashSet<_> = gained(at, after).map(std::ptr::from_ref).collect();
        fired.extend(gained(before, after).filter(|own| later.contains(&std::ptr::from_ref(*own))));
        fired
    }

    fn label(&self, origin: &Origin) -> String {
        let guard = || match self.spelling {
            Some(spelling) => spelling.guard(origin),
            None => guard(origin.text()),
        };
        match &*origin.module {
            module if !is_named(module) => guard(),
            module if self.ambiguous.contains(module) => format!("{module} ({})", guard()),
            module => module.into(),
        }
    }

    /// The signals that appear at a point phase or just after it, or else the modules whose guards
    /// come to hold there, or else those whose guards cease to.
    pub fn name(&self, place: usize) -> String {
        let [before, at, after] = self.around(place);
        if place == 0 {
            return "start".into();
        }
        if before.tail.is_some() {
            return "Zeno point".into();
        }
        let joined = |names: BTreeSet<String>| {
            let more = names.len().saturating_sub(MOST_NAMES);
            let more = (more > 0).then(|| format!("{more} more"));
            let names: Vec<_> = names.into_iter().take(MOST_NAMES).chain(more).collect();
            let plus = if names.iter().any(|name| name.contains(' ')) { " and " } else { "+" };
            (!names.is_empty()).then(|| names.join(plus))
        };
        let mut fired = self.fired(place);
        let passing: FxHashSet<_> = gained(after, at).map(std::ptr::from_ref).collect();
        let is_jump = |own: &&Origin| passing.contains(&std::ptr::from_ref(*own));
        if self.prefers_jumps && fired.iter().any(is_jump) {
            fired.retain(is_jump);
        }
        let ceased = || gained(after, before).chain(gained(at, before)).map(|own| self.label(own));
        let is_violation = matches!(self.case.end, End::AssertionFailed(_))
            && place + 2 >= self.case.phases().len();
        let signals = at.labels.signals.iter().chain(&after.labels.signals);
        let signals = signals.filter(|own| before.labels.signals.binary_search(own).is_err());
        joined(signals.map(|signal| harmless(signal)).collect())
            .or_else(|| joined(fired.into_iter().map(|own| self.label(own)).collect()))
            .or_else(|| joined(ceased().collect()).map(|ended| format!("end of {ended}")))
            .unwrap_or_else(|| if is_violation { "violation" } else { "boundary" }.into())
    }

    /// The row of a point phase, with the values that are wanted.
    pub fn row(&self, place: usize, is_wanted: &dyn Fn(Quantity) -> bool) -> Row<'a> {
        let entries = self.part.entries(place).into_iter();
        let values = entries
            .filter(|(quantity, entry)| is_wanted(*quantity) && !matches!(entry, Entry::Undefined))
            .map(|(quantity, entry)| {
                let range = self.part.range(place, quantity, &entry);
                (quantity, Reading { exact: entry.exact().cloned(), range })
            });
        let time = Reading {
            exact: self.part.start(place).exact().cloned(),
            range: self.part.hull(place, |phase| Some(&phase.start)),
        };
        let (name, fired) = (self.name(place), self.fired(place));
        Row { place, name, fired, time, values: values.collect() }
    }

    /// The row for the end of the case, unless that is its last point phase. For a flow without
    /// end, it covers all of that flow.
    pub fn end(&self) -> Option<Row<'a>> {
        let (case, place) = (self.case, self.case.phases().len().checked_sub(1)?);
        let (last, is_band) = (&case.phases()[place], !case.possibilities.is_empty());
        if last.kind == PhaseKind::Point && !is_band {
            return None;
        }
        let reach = |piece: &Piece| {
            piece.end_time().or_else(|| {
                let last = piece.phases.last()?;
                Some(between(piece.range(last, &last.start).inf(), f64::INFINITY))
            })
        };
        let times = band::endings(case).flat_map(|own| &own.pieces).filter_map(reach);
        let time = match self.part.end(place) {
            None if !is_endless(case) => Some(self.part.start(place)),
            end => end,
        };
        let time = Reading {
            exact: time.filter(|_| !is_band).and_then(|time| time.exact().cloned()),
            range: times.reduce(Interval::convex_hull).unwrap_or(Interval::ENTIRE),
        };
        let reading = |(quantity, range)| {
            let mut values = case.pieces.iter().map(|piece| piece.final_value(quantity));
            let first = values.next().flatten().filter(|own| !is_band && !own.has(Kinds::ENCLOSED));
            let exact = first.filter(|first| values.all(|other| other == Some(*first)));
            (quantity, Reading { exact: exact.cloned(), range })
        };
        let name = match case.possibilities.len() {
            0 => end_label(case).into(),
            count => format!("{}, after {}", end_label(case), counted_possibilities(count)),
        };
        let values = case.final_values().into_iter().map(reading).collect();
        let place = band::endings(case).map(|own| own.phases().len() - 1).max().unwrap_or(place);
        Some(Row { place, name, fired: Vec::new(), time, values })
    }
}

#[cfg(test)]
mod tests {
    use super::is_named;

    #[test]
    fn a_call_is_a_name_and_a_constraint_is_none() {
        for module in ["BOUNCE", "FALL(y1, 2)", "ramp"] {
            assert!(is_named(module), "{module}");
        }
        for module in ["", "main", "[](y- = 0 => y' = 1)", "x = 0 & [](t = 1 => x = 2)", "A & B"] {
            assert!(!is_named(module), "{module}");
        }
    }
}
