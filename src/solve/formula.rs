//! Relations and guards in the form that the solvers work on.

use std::sync::{Arc, LazyLock, OnceLock};

use inari::Interval;
use smallvec::SmallVec;

use crate::archive::{Archived, Reader, Writer};
use crate::exact::{Kinds, Signs, Symbol, Value};
use crate::flint::Rational;
use crate::model::{Comparison, Expr, Quantity, Relation, VarId};
use crate::syntax::Span;

/// Where a constraint comes from.
pub struct Origin {
    /// The name of its module; empty for an assertion.
    pub module: Arc<str>,
    pub span: Span,
    text: LazyLock<String, Box<dyn FnOnce() -> String + Send>>,
    label: OnceLock<String>,
}

impl Origin {
    /// The text is only written if a report asks for it.
    pub fn new(
        module: Arc<str>,
        span: Span,
        text: impl FnOnce() -> String + Send + 'static,
    ) -> Arc<Self> {
        Arc::new(Self { module, span, text: LazyLock::new(Box::new(text)), label: OnceLock::new() })
    }

    /// The constraint, with its arguments substituted.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Its guard as reports spell it. That is worked out once, since it may fire in every phase.
    pub fn label(&self, spell: impl FnOnce() -> String) -> &str {
        self.label.get_or_init(spell)
    }
}

impl Archived for Origin {
    fn write(&self, writer: &mut Writer) {
        self.module.write(writer);
        self.span.write(writer);
        writer.text(self.text());
    }

    fn read(reader: &mut Reader) -> Option<Self> {
        let (module, span, text) = Archived::read(reader)?;
        Arc::into_inner(Self::new(module, span, move || text))
    }
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || self.span == other.span && self.module == other.module && self.text() == other.text()
    }
}

impl std::fmt::Debug for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.module, self.text())
    }
}

type Term = (Option<Symbol>, Interval);

/// The relation that a value has one of some signs.
///
/// Thousands of guards are sifted in each phase, and memory is what that waits for. So the fields
/// that it reads are inline, and stand together at the front.
#[derive(Debug)]
#[repr(C)]
pub struct Atom {
    pub signs: Signs,
    /// Those of the value.
    pub kinds: Kinds,
    /// The left limits that the source mentions, even those that cancel.
    pub previous: SmallVec<[Quantity; 2]>,
    /// The value as `Σ coefficient·symbol`, with `None` for one, if it is that simple.
    linear: Option<SmallVec<[Term; 2]>>,
    /// The present quantities that the source mentions.
    pub current: SmallVec<[Quantity; 2]>,
    /// A primitive polynomial, so that relations on one boundary share it.
    pub value: Value,
    /// The value during a flow, where a left limit is the quantity itself.
    pub flowing: Value,
    /// The tree that the value comes from, as the model wrote it.
    pub(super) written: OnceLock<Box<Expr>>,
    /// The divisors inside its functions, at whose zeros it may jump.
    poles: Box<[Value]>,
}

impl Atom {
    pub fn new(
        value: &Value,
        signs: Signs,
        current: Vec<Quantity>,
        previous: Vec<Quantity>,
    ) -> Arc<Self> {
        // Where a quotient is defined, it has the sign of numerator times denominator.
        let poly = match value.denominator() {
            Some(below) if signs != Signs::ZERO && signs != Signs::NOT_ZERO => {
                value.numerator().times(below)
            }
            _ => value.numerator().into_owned(),
        };
        let content = poly.signed_content();
        let signs = if content.is_negative() { signs.mirrored() } else { signs };
        let value = Value::from(poly).scaled(&(&Rational::ONE / &content));
        let present = |symbol| {
            if let Symbol::Previous(q) = symbol { Some(Symbol::Current(q).into()) } else { None }
        };
        let flowing = value.substitute(Kinds::PREVIOUS, present).unwrap_or(Value::ONE);
        let term = |(monomial, coefficient): &(crate::exact::Monomial, Rational)| match monomial
            .as_generator()
        {
            Some(crate::exact::Generator::Symbol(symbol)) => {
                Some((Some(*symbol), coefficient.enclosure()))
            }
            _ => monomial.is_one().then(|| (None, coefficient.enclosure())),
        };
        let linear = value.numerator().terms().iter().map(term).collect();
        let breaks = value.breaks(Kinds::SYMBOL).into_iter();
        Arc::new(Self {
            poles: breaks
                .filter(|own| own.domain == Signs::NOT_ZERO)
                .map(|own| own.value)
                .collect(),
            kinds: value.kinds(),
            value,
            signs,
            flowing,
            current: current.into(),
            previous: previous.into(),
            written: OnceLock::new(),
            linear,
        })
    }

    /// A relation that mentions no more than its value does.
    pub fn plain(value: &Value, signs: Signs) -> Arc<Self> {
        let previous = value
            .symbols()
            .into_iter()
            .filter_map(|s| if let Symbol::Previous(q) = s { Some(q) } else { None });
        Self::new(value, signs, quantities_of(value), previous.collect())
    }

    /// The highest degree of a term in the quantities, where a function of them counts twice.
    /// Variables that only name a number, given in rising order, do not count.
    pub fn degree(&self, numbers: &[VarId]) -> u32 {
        let varies = |generator: &crate::exact::Generator| {
            generator.symbols().iter().any(|symbol| matches!(symbol, Symbol::Current(own) if numbers.binary_search(&own.var).is_err()))
        };
        let factor =
            |(generator, power): &(crate::exact::Generator, crate::exact::Power)| match varies(
                generator,
            ) {
                true if generator.kind().is_some() => {
                    2 * power.to_integer().map_or(1, |n| n.unsigned_abs().min(4) as u32)
                }
                true => power.to_integer().map_or(1, |n| n as u32),
                false => 0,
            };
        let degrees = |poly: &crate::exact::Poly| {
            poly.terms()
                .iter()
                .map(|(monomial, _)| monomial.factors().iter().map(factor).sum())
                .max()
        };
        degrees(&self.flowing.numerator()).unwrap_or(0)
    }

    pub fn is_linear(&self) -> bool {
        self.linear.is_some()
    }

    pub fn mentioned(&self) -> impl Iterator<Item = Quantity> {
        self.current.iter().chain(&self.previous).copied()
    }

    /// Whether it holds wherever it is defined within the ranges of its symbols.
    pub fn truth_over(&self, ranges: &impl Fn(Symbol) -> Interval) -> Option<bool> {
        Signs::within(self.range_over(ranges)).decide(self.signs)
    }

    /// A range whose strict sign lasts in a neighbourhood of the ranges of the symbols.
    pub fn range_over(&self, ranges: &impl Fn(Symbol) -> Interval) -> Interval {
        match &self.linear {
            Some(terms) => {
                let term = |(symbol, coefficient): &Term| match symbol {
                    None => *coefficient,
                    Some(symbol) if coefficient.inf() == 1.0 && coefficient.sup() == 1.0 => {
                        ranges(*symbol)
                    }
                    Some(symbol) if coefficient.inf() == -1.0 && coefficient.sup() == -1.0 => {
                        -ranges(*symbol)
                    }
                    Some(symbol) => *coefficient * ranges(*symbol),
                };
                terms
                    .iter()
                    .map(term)
                    .reduce(|sum, term| sum + term)
                    .unwrap_or(crate::exact::point(0.0))
            }
            None if self.poles.iter().any(|pole| pole.range(ranges).contains(0.0)) => {
                Interval::ENTIRE
            }
            None => self.value.range(ranges),
        }
    }
}

/// The present quantities that a value mentions.
pub fn quantities_of(value: &Value) -> Vec<Quantity> {
    if !value.has(Kinds::CURRENT) {
        return Vec::new();
    }
    value
        .symbols()
        .into_iter()
        .filter_map(|s| if let Symbol::Current(q) = s { Some(q) } else { None })
        .collect()
}

/// A condition. A relation comes after those that keep it within its domain.
#[derive(Clone, Debug)]
pub enum Formula {
    Atom(Arc<Atom>),
    All(Arc<[Formula]>),
    Any(Arc<[Formula]>),
}

impl Formula {
    /// The truth in three values. An atom's failure counts only if the answer depends on it.
    pub fn truth<E>(
        &self,
        atom: &mut impl FnMut(&Arc<Atom>) -> Result<Option<bool>, E>,
    ) -> Result<Option<bool>, E> {
        let (parts, decisive) = match self {
            Self::Atom(own) => return atom(own),
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
        };
        let mut result = Ok(Some(!decisive));
        for part in parts.iter() {
            match part.truth(atom) {
                Ok(Some(truth)) if truth == decisive => return Ok(Some(decisive)),
                Ok(Some(_)) => {}
                open if result.is_ok() => result = open,
                _ => {}
            }
        }
        result
    }

    /// The truth in three values, from a test that cannot fail.
    pub fn quick_truth(&self, mut atom: impl FnMut(&Arc<Atom>) -> Option<bool>) -> Option<bool> {
        let Ok(truth) = self.truth(&mut |own| Ok::<_, std::convert::Infallible>(atom(own)));
        truth
    }

    pub fn for_each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a Arc<Atom>)) {
        match self {
            Self::Atom(atom) => visit(atom),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.for_each_atom(visit))
            }
        }
    }

    pub fn atoms(&self) -> Vec<&Arc<Atom>> {
        let mut atoms = Vec::new();
        self.for_each_atom(&mut |atom| atoms.push(atom));
        atoms
    }

    /// The atoms that are unknown and on which the truth still depends.
    pub fn open_atoms(&self, known: &impl Fn(&Arc<Atom>) -> Option<bool>) -> Vec<&Arc<Atom>> {
        match self {
            _ if self.quick_truth(known).is_some() => Vec::new(),
            Self::Atom(atom) => vec![atom],
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().flat_map(|part| part.open_atoms(known)).collect()
            }
        }
    }
}

/// Why a relation is imposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The model states it.
    Stated,
    /// A stated relation is not defined without it.
    Domain,
}

/// A relation that is imposed.
#[derive(Debug)]
pub struct Tell {
    pub atom: Arc<Atom>,
    pub role: Role,
    pub origin: Arc<Origin>,
    /// The unit that is adopted or dropped with it.
    pub owner: usize,
    /// The quantity that stands alone on the left of its equation.
    pub subject: Option<Quantity>,
    /// The quantity and the constant, if it just equates the two.
    pub(super) assignment: Option<(Quantity, Value)>,
}

impl Tell {
    pub fn new(atom: Arc<Atom>, role: Role, origin: Arc<Origin>, owner: usize) -> Self {
        let assignment = || {
            let [Symbol::Current(quantity)] = atom.value.symbols()[..] else { return None };
            let [rest, slope] = &atom.value.coefficients(Symbol::Current(quantity))?[..] else {
                return None;
            };
            let plain = atom.signs == Signs::ZERO
                && atom.previous.is_empty()
                && slope.as_rational().is_some()
                && !rest.has(Kinds::STEP);
            plain.then(|| Some((quantity, (-rest).over(slope)?)))?
        };
        Self { assignment: assignment(), atom, role, origin, owner, subject: None }
    }

    /// The same, knowing the relation as it was written.
    pub fn of(self, relation: &Relation) -> Self {
        match (&relation.left, relation.comparison) {
            (Expr::Current(own), Comparison::Equal) => Self { subject: Some(*own), ..self },
            _ => self,
        }
    }
}
