//! Instants that may differ from member to member of a branch, and what is known of their order.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use inari::Interval;

use crate::exact::{Kinds, Signs, Symbol, Value, between, point};
use crate::flint::Rational;
use crate::region::{Oracle, at_point};
use crate::solve::{Context, Halt, Solved};

/// One time for each member.
pub struct Mark {
    pub range: Interval,
    pub value: Option<Value>,
    pub place: Option<Place>,
}

/// Where a mark lies among the phases.
#[derive(Clone, Copy)]
pub struct Place {
    /// The number of a point phase, or of the flow that the mark lies in, its end included.
    pub phase: usize,
    /// Since that began.
    pub elapsed: Interval,
    /// Whether it is strictly before every mark of a later phase.
    pub is_apart: bool,
    /// Of an exact zero, its line and its number among those in the flow.
    pub zero: Option<(usize, usize)>,
}

/// A mark less some bounds of the formula.
#[derive(Clone)]
pub struct Instant {
    pub mark: Rc<Mark>,
    lead: Value,
    pub range: Interval,
}

impl Instant {
    pub fn new(mark: Mark) -> Self {
        Self { range: mark.range, mark: Rc::new(mark), lead: Value::ZERO }
    }

    pub fn within(range: Interval) -> Self {
        Self::new(Mark { range, value: None, place: None })
    }

    pub fn at(time: f64) -> Self {
        let value = Rational::from_f64(time).map(Value::from);
        Self::new(Mark { range: point(time), value, place: None })
    }

    pub fn value(&self) -> Option<Value> {
        Some(self.mark.value.as_ref()? - &self.lead)
    }
}

/// Algebra for what intervals leave open.
pub struct Algebra<'a> {
    pub context: &'a Context<'a>,
    /// The times that it is spent on.
    pub focus: Interval,
}

/// Decides signs and the order of instants, for all the members of a branch at once.
pub struct Clock<'a> {
    pub hull: &'a [Interval],
    /// The parameters' values, if just one member is meant.
    point: Option<&'a [Value]>,
    algebra: Option<Algebra<'a>>,
    /// Before each point phase, the sums of the least and of the greatest lengths of the flows.
    sums: Vec<[Interval; 2]>,
    /// Why the answers are of no use. No more questions are asked then.
    halt: RefCell<Option<Halt>>,
    /// Whether algebra might have answered a question that was left open.
    pub wants_algebra: Cell<bool>,
    pub work: Cell<u64>,
}

impl<'a> Clock<'a> {
    pub fn new(
        hull: &'a [Interval],
        at: Option<&'a [Value]>,
        algebra: Option<Algebra<'a>>,
    ) -> Self {
        Self {
            hull,
            point: at,
            algebra,
            sums: vec![[point(0.0); 2]],
            halt: RefCell::default(),
            wants_algebra: Cell::default(),
            work: Cell::default(),
        }
    }

    pub fn add_flow(&mut self, length: Interval) {
        let [least, most] = self.sums[self.sums.len() - 1];
        self.sums.push([least + point(length.inf()), most + point(length.sup())]);
    }

    pub fn count(&self, work: u64) {
        self.work.set(self.work.get() + work);
    }

    pub fn finish(&self) -> Solved<()> {
        self.halt.take().map_or(Ok(()), Err)
    }

    pub fn fixed(&self, value: &Value) -> Value {
        self.point.and_then(|point| at_point(value, point)).unwrap_or_else(|| value.clone())
    }

    /// The range of a value of the parameters.
    pub fn range(&self, value: &Value) -> Interval {
        value.range(&|symbol| match symbol {
            Symbol::Parameter(index) => *self.hull.get(index as usize).unwrap_or(&Interval::ENTIRE),
            _ => Interval::ENTIRE,
        })
    }

    /// The answer of algebra to a question about some times, if it is at hand and has one.
    pub fn ask<T>(
        &self,
        times: Interval,
        question: impl FnOnce(&Context) -> Solved<T>,
    ) -> Option<T> {
        self.wants_algebra.set(true);
        let algebra = self.algebra.as_ref().filter(|own| !own.focus.disjoint(times))?;
        if self.halt.borrow().is_some() {
            return None;
        }
        match question(algebra.context) {
            Ok(answer) => return Some(answer),
            Err(halt @ (Halt::Split { .. } | Halt::Cancelled)) => {
                *self.halt.borrow_mut() = Some(halt)
            }
            Err(_) => {}
        }
        None
    }

    /// Whether a value of the parameters has one of the signs.
    pub fn holds(&self, value: &Value, wanted: Signs) -> Option<bool> {
        let asked = || self.ask(Interval::ENTIRE, |own| own.holds(&self.fixed(value), wanted));
        Signs::within(self.range(value)).decide(wanted).or_else(asked)
    }

    pub fn earlier_by(&self, instant: &Instant, bound: &Value) -> Instant {
        let lead = &instant.lead + bound;
        Instant { range: instant.mark.range - self.range(&lead), mark: instant.mark.clone(), lead }
    }

    /// Whether `a - b` has one of the signs, as far as that shows without cutting the region.
    pub fn evident(&self, a: &Instant, b: &Instant, wanted: Signs) -> Option<bool> {
        self.count(1);
        let mut signs = Signs::within(a.range - b.range);
        if let Some(answer) = signs.decide(wanted) {
            return Some(answer);
        }
        if let Some((gap, order)) = self.gap(&a.mark, &b.mark) {
            signs = signs.intersection(match a.lead == b.lead {
                true => order,
                false => Signs::within(gap - self.range(&(&a.lead - &b.lead))),
            });
        }
        // Claims that contradict each other are of a possibility without members.
        signs.decide(wanted).or_else(|| {
            let gap = difference(a, b)?;
            let exact = (gap.is_constant() && !gap.has(Kinds::ROOT)).then(|| gap.constant_sign());
            let own = exact.flatten().map_or_else(|| Signs::within(self.range(&gap)), Signs::only);
            signs.intersection(own).decide(wanted)
        })
    }

    /// The same, by algebra where need be.
    pub fn is(&self, a: &Instant, b: &Instant, wanted: Signs) -> Option<bool> {
        self.evident(a, b, wanted).or_else(|| {
            let gap = self.fixed(&difference(a, b)?);
            self.ask(a.range.convex_hull(b.range), |context| context.holds(&gap, wanted))
        })
    }

    /// The range and the signs of `a - b`, by the flows between them. Errors that the two have in
    /// common do not count.
    fn gap(&self, a: &Rc<Mark>, b: &Rc<Mark>) -> Option<(Interval, Signs)> {
        if Rc::ptr_eq(a, b) {
            return Some((point(0.0), Signs::ZERO));
        }
        let (own, other) = a.place.zip(b.place)?;
        if own.phase < other.phase {
            return self.gap(b, a).map(|(gap, signs)| (-gap, signs.mirrored()));
        }
        let [later, earlier] = [own, other].map(|place| self.sums[place.phase / 2]);
        let flows = match own.phase / 2 == other.phase / 2 {
            true => point(0.0),
            false => between((later[0] - earlier[0]).inf(), (later[1] - earlier[1]).sup()),
        };
        let gap = flows + own.elapsed - other.elapsed;
        let order = match (own.zero, other.zero) {
            _ if own.phase > other.phase && other.is_apart => Signs::POSITIVE,
            _ if own.phase > other.phase => Signs::NOT_NEGATIVE,
            (Some(own), Some(other)) if own.0 == other.0 => Signs::only(own.1.cmp(&other.1)),
            _ => Signs::ANY,
        };
        Some((gap, order.intersection(Signs::within(gap))))
    }
}

/// `a - b` as a value of the parameters. The enclosed time of an event that both follow may cancel.
fn difference(a: &Instant, b: &Instant) -> Option<Value> {
    Some(&a.value()? - &b.value()?).filter(|gap| !gap.has(Kinds::ENCLOSED))
}
