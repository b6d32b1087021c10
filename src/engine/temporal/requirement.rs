//! A temporal assertion in the form that the monitor works on.

use rustc_hash::FxHashMap;

use crate::archive::archived;
use crate::exact::{Kinds, Sign, Signs, Symbol, Value};
use crate::model::{Connective, Guard, Quantity, Temporal, Window};
use crate::solve::{Formula, quantities_of, translate};
use crate::syntax::Modality;

/// A bound that is undefined has no value.
pub(super) type Bound = Option<Value>;
pub(super) type Node = Temporal<Test, Bound>;

#[derive(Debug)]
pub struct Requirement {
    pub(super) formula: Node,
    pub(super) lines: Vec<Line>,
    /// The signs that values must have for its bounds to be defined.
    pub(super) domain: Vec<(Value, Signs)>,
}

/// A condition on one instant.
#[derive(Clone, Debug)]
pub(super) enum Test {
    /// The line of this number has one of the signs.
    Sign(usize, Signs),
    All(Vec<Test>),
    Any(Vec<Test>),
}

/// A value whose sign is followed. Relations on one boundary share it.
#[derive(Debug)]
pub(super) struct Line {
    pub value: Value,
    /// The value during a flow, where a left limit is the quantity itself.
    pub flowing: Value,
    pub current: Vec<Quantity>,
    pub previous: Vec<Quantity>,
}

archived! { struct Requirement { formula, lines, domain } }
archived! { struct Line { value, flowing, current, previous } }
archived! { enum Test { Sign(a, b), All(a), Any(a) } }
archived! { struct Temporal<Test, Bound> { connective, operands, span } }
archived! { enum Connective<Test, Bound> { Now(a), Not, All, Any, Implies, Timed(a, b) } }
archived! { struct Window<Bound> { low, high } }
archived! { enum Modality { Eventually, Always, Until } }

impl Requirement {
    pub(in crate::engine) fn new(source: &Temporal<Guard>) -> Self {
        let mut lines = Lines::default();
        let mut test = |guard: &Guard| lines.test(&translate::guard(guard).unfolded());
        let conditions = source.bounds().filter_map(translate::function).flat_map(|own| own.1);
        let formula = source.map(&mut test, &translate::value);
        Self { formula, lines: lines.all, domain: conditions.collect() }
    }

    pub(in crate::engine) fn quantities(&self) -> impl Iterator<Item = Quantity> {
        let read = self.lines.iter().flat_map(|line| line.current.iter().chain(&line.previous));
        read.copied().chain(self.formula.bounds().flatten().flat_map(quantities_of))
    }

    /// A time after which the relations on the time alone no longer change.
    pub(super) fn last_date(&self) -> f64 {
        let dates = self.lines.iter().filter_map(Line::date);
        dates.map(|(date, _)| date.enclosure().sup()).fold(0.0, f64::max)
    }
}

impl Line {
    /// Where it is zero and its sign after that, if it compares the time with a constant.
    pub fn date(&self) -> Option<(Value, Sign)> {
        let [offset, slope] = self.value.coefficients(Symbol::Time)?.try_into().ok()?;
        let is_plain = self.current.is_empty() && self.previous.is_empty();
        is_plain.then(|| Some(((-&offset).over(&slope)?, slope.constant_sign()?)))?
    }

    /// Whether it is the same function of the state at all times, or else a date.
    pub fn is_autonomous(&self) -> bool {
        !self.value.has(Kinds::TIME) || self.date().is_some()
    }
}

#[derive(Default)]
struct Lines {
    all: Vec<Line>,
    /// By the value, and by the derivatives and the left limits without which it has none.
    places: FxHashMap<(Value, [Vec<Quantity>; 2]), usize>,
}

impl Lines {
    fn test(&mut self, formula: &Formula) -> Test {
        let mut each = |parts: &[Formula]| parts.iter().map(|own| self.test(own)).collect();
        let atom = match formula {
            Formula::All(parts) => return Test::All(each(parts)),
            Formula::Any(parts) => return Test::Any(each(parts)),
            Formula::Atom(atom) => atom,
        };
        let (current, previous) = (atom.current.to_vec(), atom.previous.to_vec());
        if current.is_empty()
            && previous.is_empty()
            && let Some(sign) =
                atom.value.is_constant().then(|| atom.value.constant_sign()).flatten()
        {
            return if atom.signs.contains(sign) { Test::All } else { Test::Any }(Vec::new());
        }
        let rates = current.iter().copied().filter(|own| own.order > 0).collect();
        let place = self
            .places
            .entry((atom.value.clone(), [rates, previous.clone()]))
            .or_insert_with(|| {
                let (value, flowing) = (atom.value.clone(), atom.flowing.clone());
                self.all.push(Line { value, flowing, current, previous });
                self.all.len() - 1
            });
        Test::Sign(*place, atom.signs)
    }
}
