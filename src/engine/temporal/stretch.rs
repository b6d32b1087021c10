//! Sets of times, as unions of stretches, and the temporal operators on them.
//!
//! Each result is a subset of the true one, for every member. It is all of it if the clock can
//! order every two instants.

use inari::Interval;

use super::instant::{Clock, Instant};
use crate::exact::{Signs, Value, between};

#[derive(Clone)]
pub struct End {
    pub instant: Instant,
    pub is_closed: bool,
}

/// An interval of time. In a [`Set`] it is empty for no member.
#[derive(Clone)]
pub struct Stretch {
    pub from: End,
    pub to: Option<End>,
}

/// Stretches, of which no two are known to touch.
pub type Set = Vec<Stretch>;

/// Bounds with `0 <= low <= high`.
pub struct Bounds {
    pub low: Value,
    pub high: Option<Value>,
}

impl End {
    pub fn closed(instant: &Instant) -> Self {
        Self { instant: instant.clone(), is_closed: true }
    }

    pub fn open(instant: &Instant) -> Self {
        Self { instant: instant.clone(), is_closed: false }
    }

    /// The end of what lies on its other side.
    pub fn flipped(&self) -> Self {
        Self { instant: self.instant.clone(), is_closed: !self.is_closed }
    }
}

impl Stretch {
    pub fn instant(instant: &Instant) -> Self {
        Self { from: End::closed(instant), to: Some(End::closed(instant)) }
    }

    pub fn all_time() -> Self {
        Self { from: End::closed(&Instant::at(0.0)), to: None }
    }

    /// The times that it may hold for some member.
    pub fn hull(&self) -> Interval {
        let last = self.to.as_ref().map_or(f64::INFINITY, |to| to.instant.range.sup());
        between(self.from.instant.range.inf(), last)
    }
}

/// A start and an end that should not be the wrong way round, and whether they may coincide.
type Span<'s> = (&'s End, Option<&'s End>, bool);

fn overlap<'s>(from: &'s End, to: &'s Option<End>) -> Span<'s> {
    (from, to.as_ref(), from.is_closed && to.as_ref().is_some_and(|to| to.is_closed))
}

fn contact<'s>(from: &'s End, to: &'s Option<End>) -> Span<'s> {
    (from, to.as_ref(), from.is_closed || to.as_ref().is_some_and(|to| to.is_closed))
}

/// The signs of `a - b` for which the one start, or end, leaves out all that the other does.
fn tighter(a: &End, b: &End, are_starts: bool) -> Signs {
    let signs = if !a.is_closed || b.is_closed { Signs::NOT_NEGATIVE } else { Signs::POSITIVE };
    if are_starts { signs } else { signs.mirrored() }
}

impl Clock<'_> {
    /// Whether all are proved to be in order. Algebra is asked only if none evidently is not.
    fn are_ordered(&self, spans: &[Span]) -> bool {
        let mut open = Vec::new();
        for &(from, to, may_coincide) in spans {
            let Some(to) = to else { continue };
            let wanted = if may_coincide { Signs::NOT_POSITIVE } else { Signs::NEGATIVE };
            match self.evident(&from.instant, &to.instant, wanted) {
                Some(true) => {}
                Some(false) => return false,
                None => open.push((&from.instant, &to.instant, wanted)),
            }
        }
        open.into_iter().all(|(from, to, wanted)| self.is(from, to, wanted) == Some(true))
    }

    pub fn is_inhabited(&self, stretch: &Stretch) -> bool {
        self.are_ordered(&[overlap(&stretch.from, &stretch.to)])
    }

    fn is_tighter(&self, a: &End, b: &End, are_starts: bool) -> Option<bool> {
        self.is(&a.instant, &b.instant, tighter(a, b, are_starts))
    }

    /// The tighter or the looser of two, which may be the one for some members and the other for the rest.
    fn either(&self, a: &End, b: &End, are_starts: bool, wants_tighter: bool) -> End {
        let reversed = || self.is_tighter(b, a, are_starts).map(|is_tighter| !is_tighter);
        match self.is_tighter(a, b, are_starts).or_else(reversed) {
            Some(is_tighter) => if is_tighter == wants_tighter { a } else { b }.clone(),
            None => {
                let (own, other) = (a.instant.range, b.instant.range);
                let range =
                    if are_starts == wants_tighter { own.max(other) } else { own.min(other) };
                End { instant: Instant::within(range), is_closed: a.is_closed && b.is_closed }
            }
        }
    }

    /// The intersection or the union of two that meet. An end that was opened for want of an order
    /// may leave it empty.
    fn combined(&self, a: &Stretch, b: &Stretch, is_common: bool) -> Option<Stretch> {
        let to = match (&a.to, &b.to) {
            (Some(own), Some(other)) => Some(self.either(own, other, false, is_common)),
            (own, other) => own.clone().or_else(|| other.clone()).filter(|_| is_common),
        };
        let whole = Stretch { from: self.either(&a.from, &b.from, true, is_common), to };
        let is_alike = a.from.is_closed == b.from.is_closed
            && a.to.as_ref().zip(b.to.as_ref()).is_none_or(|(a, b)| a.is_closed == b.is_closed);
        let is_old = |end: &End, olds: [Option<&End>; 2]| {
            let mut olds = olds.into_iter().flatten();
            olds.any(|old| std::rc::Rc::ptr_eq(&old.instant.mark, &end.instant.mark))
        };
        let is_kept = is_old(&whole.from, [Some(&a.from), Some(&b.from)])
            && whole.to.as_ref().is_none_or(|to| is_old(to, [a.to.as_ref(), b.to.as_ref()]));
        (is_alike || is_kept || self.is_inhabited(&whole)).then_some(whole)
    }

    pub fn common(&self, a: &Stretch, b: &Stretch) -> Option<Stretch> {
        let meet = self.are_ordered(&[overlap(&a.from, &b.to), overlap(&b.from, &a.to)]);
        meet.then(|| self.combined(a, b, true))?
    }

    pub fn covers(&self, set: &Set, wanted: &Stretch) -> bool {
        set.iter().any(|own| {
            let (start, end) = (own.from.is_closed || !wanted.from.is_closed, own.to.as_ref());
            let mut spans = vec![(&own.from, Some(&wanted.from), start)];
            match (&wanted.to, end) {
                (Some(to), Some(end)) => {
                    spans.push((to, Some(end), end.is_closed || !to.is_closed))
                }
                (None, Some(_)) => return false,
                (_, None) => {}
            }
            self.are_ordered(&spans)
        })
    }

    /// The same of one stretch, as far as it shows without cutting the region.
    pub fn evidently_covers(&self, own: &Stretch, wanted: &Stretch) -> bool {
        let is_within = |inner: &End, outer: &End, are_starts| {
            self.evident(&inner.instant, &outer.instant, tighter(inner, outer, are_starts))
                == Some(true)
        };
        is_within(&wanted.from, &own.from, true)
            && own
                .to
                .as_ref()
                .is_none_or(|own| wanted.to.as_ref().is_some_and(|to| is_within(to, own, false)))
    }

    pub fn union(&self, mut stretches: Vec<Stretch>) -> Set {
        stretches.sort_by(|a, b| a.hull().inf().total_cmp(&b.hull().inf()));
        let (mut done, mut live) = (Set::new(), Set::new());
        for mut next in stretches {
            done.extend(live.extract_if(.., |own| own.hull().sup() < next.hull().inf()));
            let joined = |own: &Stretch, next: &Stretch| {
                let spans = [contact(&own.from, &next.to), contact(&next.from, &own.to)];
                self.are_ordered(&spans).then(|| self.combined(own, next, false))?
            };
            while let Some((place, whole)) =
                live.iter().enumerate().find_map(|(place, own)| Some((place, joined(own, &next)?)))
            {
                live.remove(place);
                next = whole;
            }
            live.push(next);
        }
        done.append(&mut live);
        done.sort_by(|a, b| a.hull().inf().total_cmp(&b.hull().inf()));
        done
    }

    pub fn intersection(&self, a: &Set, b: &Set) -> Set {
        neighbours(a, b).filter_map(|(own, other)| self.common(own, other)).collect()
    }

    fn end_earlier_by(&self, end: &End, bound: &Value) -> End {
        End { instant: self.earlier_by(&end.instant, bound), is_closed: end.is_closed }
    }

    /// The times whose window meets the stretch.
    fn before(&self, stretch: &Stretch, Bounds { low, high }: &Bounds) -> Option<Stretch> {
        let to = stretch.to.as_ref().map(|to| self.end_earlier_by(to, low));
        match high {
            Some(high) => Some(Stretch { from: self.end_earlier_by(&stretch.from, high), to }),
            None => {
                Some(Stretch { to, ..Stretch::all_time() }).filter(|own| self.is_inhabited(own))
            }
        }
    }

    /// The times whose window meets the set.
    pub fn eventually(&self, set: &Set, bounds: &Bounds) -> Set {
        self.union(set.iter().filter_map(|own| self.before(own, bounds)).collect())
    }

    /// The times whose window lies in the set.
    pub fn always(&self, set: &Set, Bounds { low, high }: &Bounds) -> Set {
        let eroded = |own: &Stretch| {
            let to = match &own.to {
                Some(to) => Some(self.end_earlier_by(to, high.as_ref()?)),
                None => None,
            };
            Some(Stretch { from: self.end_earlier_by(&own.from, low), to })
        };
        set.iter().filter_map(eroded).filter(|own| self.is_inhabited(own)).collect()
    }

    /// Where `P U Q` holds, given where `P` and `Q` do.
    pub fn until(&self, kept: &Set, goal: &Set, bounds: &Bounds) -> Set {
        // `P` need not hold at the instant of `Q`, which may thus be the end of its stretch.
        let within = |(own, other): (&Stretch, &Stretch)| {
            let to = own.to.as_ref().map(|to| End::closed(&to.instant));
            let reached = self.common(&Stretch { to, ..own.clone() }, other)?;
            self.common(own, &self.before(&reached, bounds)?)
        };
        let mut all: Vec<_> = neighbours(kept, goal).filter_map(within).collect();
        if self.holds(&bounds.low, Signs::ZERO) == Some(true) {
            all.extend_from_slice(goal);
        }
        self.union(all)
    }

    /// Where `P U Q` fails, given where `P` and `Q` do: `Q` fails on all of the window, or `P`
    /// fails before the window, or `Q` fails from its start up to and including a failure of `P`.
    pub fn released(&self, broken: &Set, missed: &Set, bounds: &Bounds) -> Set {
        let mut all = self.always(missed, bounds);
        if self.holds(&bounds.low, Signs::POSITIVE) == Some(true) {
            let early = |own: &Stretch| Stretch {
                from: End::open(&self.earlier_by(&own.from.instant, &bounds.low)),
                to: own.to.clone(),
            };
            all.extend(broken.iter().map(early));
        }
        all.extend(neighbours(broken, missed).filter_map(|(own, other)| {
            let from = End::closed(&own.from.instant);
            let both = self.common(&Stretch { from, ..own.clone() }, other)?;
            Some(Stretch { from: self.end_earlier_by(&other.from, &bounds.low), to: both.to })
        }));
        self.union(all)
    }

    /// The set with its part in a cycle repeated so many times more.
    pub fn repeated(&self, set: Set, cycle: &Stretch, period: &Value, count: usize) -> Set {
        let part = self.intersection(&set, &vec![cycle.clone()]);
        let mut all = set;
        for turn in 1..=count as i64 {
            let lead = period.scaled(&(-turn).into());
            let later = |end: &End| self.end_earlier_by(end, &lead);
            let copy =
                |own: &Stretch| Stretch { from: later(&own.from), to: own.to.as_ref().map(later) };
            all.extend(part.iter().map(copy));
        }
        self.union(all)
    }
}

/// The pairs of stretches that may meet or touch.
fn neighbours<'s>(a: &'s Set, b: &'s Set) -> impl Iterator<Item = (&'s Stretch, &'s Stretch)> {
    let mut sorted: Vec<_> = b.iter().collect();
    sorted.sort_by(|a, b| a.hull().inf().total_cmp(&b.hull().inf()));
    let latest = sorted.iter().scan(f64::NEG_INFINITY, |latest, own| {
        *latest = latest.max(own.hull().sup());
        Some(*latest)
    });
    let latest: Vec<_> = latest.collect();
    a.iter().flat_map(move |own| {
        let hull = own.hull();
        let later = &sorted[latest.partition_point(|&end| end < hull.inf())..];
        let near = later.iter().take_while(|other| other.hull().inf() <= hull.sup());
        near.map(|&other| (own, other)).collect::<Vec<_>>()
    })
}
