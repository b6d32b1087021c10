//! A temporal assertion in the form that the monitor works on.

use rustc_hash::FxHashMap;

use crate::archive::archived;
use crate::exact::{Kind, Kinds, Sign, Signs, Symbol, Value};
use crate::limits::MOST_UNFOLDED_CORNERS;
use crate::model::{Connective, Guard, Quantity, Temporal, Window};
use crate::solve::{Atom, Formula, quantities_of, translate};
use crate::syntax::Modality;

/// A bound that is undefined has no value.
pub(super) type Bound = Option<Value>;
pub(super) type Node = Temporal<Test, Bound>;

#[derive(Debug)]
pub struct Requirement {
    pub(super) formula: Node,
    pub(super) lines: Vec<Line>,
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

archived! { struct Requirement { formula, lines } }
archived! { struct Line { value, flowing, current, previous } }
archived! { enum Test { Sign(a, b), All(a), Any(a) } }
archived! { struct Temporal<Test, Bound> { connective, operands, span } }
archived! { enum Connective<Test, Bound> { Now(a), Not, All, Any, Implies, Timed(a, b) } }
archived! { struct Window<Bound> { low, high } }
archived! { enum Modality { Eventually, Always, Until } }

impl Requirement {
    pub(in crate::engine) fn new(source: &Temporal<Guard>) -> Self {
        let mut lines = Lines::default();
        let mut test = |guard: &Guard| lines.test(&translate::guard(guard), MOST_UNFOLDED_CORNERS);
        Self { formula: source.map(&mut test, &translate::value), lines: lines.all }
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
    places: FxHashMap<(Value, Vec<Quantity>), usize>,
}

impl Lines {
    fn test(&mut self, formula: &Formula, corners: usize) -> Test {
        let mut each =
            |parts: &[Formula]| parts.iter().map(|own| self.test(own, corners)).collect();
        let atom = match formula {
            Formula::All(parts) => return Test::All(each(parts)),
            Formula::Any(parts) => return Test::Any(each(parts)),
            Formula::Atom(atom) => atom,
        };
        if corners > 0
            && let Some(smooth) = unfolded(atom).or_else(|| by_cases(atom))
        {
            return self.test(&smooth, corners - 1);
        }
        let (current, previous) = (atom.current.to_vec(), atom.previous.to_vec());
        if current.is_empty()
            && previous.is_empty()
            && let Some(sign) =
                atom.value.is_constant().then(|| atom.value.constant_sign()).flatten()
        {
            return if atom.signs.contains(sign) { Test::All } else { Test::Any }(Vec::new());
        }
        let place =
            self.places.entry((atom.value.clone(), previous.clone())).or_insert_with(|| {
                let (value, flowing) = (atom.value.clone(), atom.flowing.clone());
                self.all.push(Line { value, flowing, current, previous });
                self.all.len() - 1
            });
        Test::Sign(*place, atom.signs)
    }
}

/// A relation on the greater or the lesser of two values, as relations on each: `Abs(e) < c` is
/// `e < c & -e < c`. Neither has the corner, so the sign of `e` is never needed.
fn unfolded(atom: &Atom) -> Option<Formula> {
    let (sides, is_greater) = atom.value.generators().find_map(|step| {
        let Kind::Step(argument) = step.kind()? else { return None };
        let [below, above] = [Value::ZERO, Value::ONE].map(|own| atom.value.with_level(step, &own));
        let (below, above) = below.zip(above)?;
        let ratio = (&above - &below).over(argument)?.as_rational()?.sign();
        Some(([below, above], ratio.is_gt()))
    })?;
    let one_sided = |signs: Signs| {
        let parts = sides.iter().map(|side| part_of(atom, side, signs)).collect();
        match signs.contains(Sign::Greater) == is_greater {
            true => Formula::Any(parts),
            false => Formula::All(parts),
        }
    };
    Some(match atom.signs {
        Signs::ZERO => {
            Formula::All([Signs::NOT_NEGATIVE, Signs::NOT_POSITIVE].map(one_sided).into())
        }
        Signs::NOT_ZERO => Formula::Any([Signs::NEGATIVE, Signs::POSITIVE].map(one_sided).into()),
        signs => one_sided(signs),
    })
}

/// A relation on `Sign(e)`, by cases on the sign of `e`.
fn by_cases(atom: &Atom) -> Option<Formula> {
    let step = atom.value.generators().find(|own| matches!(own.kind(), Some(Kind::Sign(_))))?;
    let cases = step.kind()?.pieces().into_iter().map(|piece| {
        let conditions = piece.conditions.iter().map(|(value, signs)| part_of(atom, value, *signs));
        let rest = part_of(atom, &atom.value.with_level(step, &piece.level)?, atom.signs);
        Some(Formula::All(conditions.chain([rest]).collect()))
    });
    cases.collect::<Option<_>>().map(Formula::Any)
}

/// A relation that lacks a value wherever the atom does.
fn part_of(atom: &Atom, value: &Value, signs: Signs) -> Formula {
    Formula::Atom(Atom::new(value, signs, atom.current.to_vec(), atom.previous.to_vec()))
}
