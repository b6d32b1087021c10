//! The one place that decides: the sign of a value over a region.

use std::cell::{Cell, RefCell};

use inari::Interval;
use rustc_hash::FxHashMap;

use super::choices::Choices;
use super::scope::{add_fact, is_fact};
use super::{Ambiguity, Cause, Enclosures, Frozen, Halt, Meter, Reason, Scope, Solved};
use crate::archive::archived;
use crate::enclose::form::Form;
use crate::exact::{Kinds, Sign, Signs, Symbol, Value};
use crate::limits::SIDE_QUESTION;
use crate::region::{Cut, Doubt, Oracle, Parts, Region, simple_roots};

/// The work of a question on the region that an enclosure would not spare.
const LIGHT_QUESTION: u64 = 50;

/// How flows and events are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Exactly as far as that goes, and by enclosures from there.
    #[default]
    Auto,
    /// Exactly. A case that needs an enclosure ends undecided.
    Exact,
    /// By enclosures, for every flow but those of constants and clocks.
    Interval,
}

archived! { enum Method { Auto, Exact, Interval } }

/// The signs that values are known to have on a region.
pub type Known = FxHashMap<Value, Signs>;

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub method: Method,
    /// The run's budget for exact work on large formulas.
    pub algebra: u64,
    /// The box on which flows are replaced by polynomials, in the proof of a Zeno point.
    pub frozen: Option<&'a Frozen>,
    pub meter: &'a Meter,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

/// Whether these signs tell if the value has a wanted one, or, if none is wanted, which it has.
fn settles(signs: Signs, wanted: Option<Signs>) -> bool {
    wanted.map_or(signs.single().is_some(), |wanted| signs.decide(wanted).is_some())
}

/// Decides signs on one region. Where the answer differs over the region, the computation halts,
/// and is run again on each part.
pub struct Context<'a> {
    pub region: Region,
    pub settings: Settings<'a>,
    pub(super) enclosures: RefCell<Enclosures>,
    facts: RefCell<Vec<Value>>,
    known: RefCell<Known>,
    pub(super) choices: RefCell<Choices>,
    /// The enclosed solutions of nonlinear systems, so that solving again names them alike.
    pub(super) systems: RefCell<Vec<super::nonlinear::Enclosed>>,
    handover: Cell<Option<Cause>>,
}

impl<'a> Context<'a> {
    pub fn new(scope: Scope, known: Known, settings: Settings<'a>) -> Self {
        Self {
            region: scope.region,
            settings,
            enclosures: scope.enclosures.into(),
            facts: scope.facts.into(),
            known: known.into(),
            choices: RefCell::default(),
            systems: RefCell::default(),
            handover: Cell::new(None),
        }
    }

    pub fn finish(self) -> (Scope, Known) {
        let scope = Scope {
            region: self.region,
            enclosures: self.enclosures.into_inner(),
            facts: self.facts.into_inner(),
        };
        (scope, self.known.into_inner())
    }

    pub fn check_cancelled(&self) -> Solved<()> {
        if (self.settings.cancelled)() { Err(Halt::Cancelled) } else { Ok(()) }
    }

    pub fn symbol_range(&self, symbol: Symbol) -> Interval {
        self.enclosures.borrow().symbol_range(symbol, self.region.hull())
    }

    /// A quick enclosure over the region.
    pub fn range(&self, value: &Value) -> Interval {
        value.range(&|symbol| self.symbol_range(symbol))
    }

    /// Records that a value is zero.
    pub fn add_fact(&self, value: &Value) {
        add_fact(&mut self.facts.borrow_mut(), value);
    }

    pub(super) fn is_fact(&self, value: &Value) -> bool {
        is_fact(&self.facts.borrow(), value)
    }

    /// The sign of a value that may hold steps.
    pub fn sign_of(&self, value: Value) -> Solved<Sign> {
        self.sign(&self.without_steps(value)?)
    }

    /// Asks for a smaller box if there can be one, and else gives up.
    pub(super) fn ambiguous(&self, reason: impl Into<Reason>, value: &Value) -> Halt {
        match self.ambiguity(value) {
            ambiguity if ambiguity.parameters.is_empty() => Halt::Undecided(reason.into()),
            ambiguity => Halt::Ambiguous(reason.into(), ambiguity),
        }
    }

    fn ambiguity(&self, value: &Value) -> Box<Ambiguity> {
        let form = self.enclosures.borrow_mut().form(value, self.region.hull());
        let mut parameters = self.parameters_to_bisect(form.as_slice(), &[], false);
        if form.is_none() {
            let own = value.symbols().into_iter().filter_map(|symbol| match symbol {
                Symbol::Parameter(index) => Some(index as usize),
                _ => None,
            });
            let mut own: Vec<_> = own.collect();
            own.sort_by(|&a, &b| {
                self.region.coarseness(b, 1).total_cmp(&self.region.coarseness(a, 1))
            });
            parameters.retain(|index| !own.contains(index));
            parameters.splice(0..0, own);
        }
        Box::new(Ambiguity { parameters, question: None })
    }

    /// Asks for each answer to be supposed in turn, where the value may have any of `signs`.
    fn open_sign(&self, cause: Cause, value: &Value, signs: Signs, wanted: Option<Signs>) -> Halt {
        let answers = match wanted {
            Some(wanted) => vec![wanted, wanted.complement()],
            None => vec![Signs::NEGATIVE, Signs::ZERO, Signs::POSITIVE],
        };
        let answers = answers.into_iter().map(|answer| answer.intersection(signs));
        let answers = answers.filter(|answer| answer.complement() != Signs::ANY).collect();
        let question = Some((value.clone(), answers));
        Halt::Ambiguous(cause.into(), Box::new(Ambiguity { question, ..*self.ambiguity(value) }))
    }

    /// Notes that an enclosure takes over, unless that is forbidden.
    pub(super) fn hand_over(&self, cause: Cause) -> Solved<()> {
        if self.settings.method == Method::Exact {
            return Err(cause.into());
        }
        self.handover.set(self.handover.get().or(Some(cause)));
        Ok(())
    }

    /// Why an enclosure took over since this was last asked.
    pub fn take_handover(&self) -> Option<Cause> {
        self.handover.take()
    }

    pub(super) fn form(&self, value: &Value) -> Solved<Form> {
        self.form_after(value, None)
    }

    pub(super) fn form_after(&self, value: &Value, elapsed: Option<&Form>) -> Solved<Form> {
        let form = self.enclosures.borrow_mut().form_after(value, elapsed, self.region.hull());
        form.ok_or_else(|| {
            match value.symbols().into_iter().all(|symbol| {
                symbol == Symbol::Elapsed || self.symbol_range(symbol).is_common_interval()
            }) {
                true => self.ambiguous(Cause::TooWide, value),
                false => Cause::Unbounded.into(),
            }
        })
    }

    /// A new symbol for the number that a form encloses.
    pub(super) fn enclose(&self, form: Form) -> Value {
        self.enclosures.borrow_mut().insert(form)
    }

    /// The signs that the value may have, narrowed until they settle `wanted` (or the sign itself).
    fn possible_signs(&self, value: &Value, wanted: Option<Signs>) -> Solved<Signs> {
        if let Some(number) = value.as_rational() {
            return Ok(Signs::only(number.sign()));
        }
        let settles = |signs| settles(signs, wanted);
        let mut signs = Signs::within(self.range(value));
        if !settles(signs)
            && let Some(known) = self.known.borrow().get(value)
        {
            signs = signs.intersection(*known);
        }
        if !settles(signs) {
            signs = signs.intersection(self.enclosures.borrow().supposed_signs(value));
        }
        if signs.complement() == Signs::ANY {
            return Err(self.open_sign(Cause::TooWide, value, signs, wanted));
        }
        if settles(signs) {
            return Ok(signs);
        }
        self.check_cancelled()?;
        if value.has(Kinds::STEP)
            && let Some(level) = Some(self.without_steps(value.clone())?).filter(|own| own != value)
        {
            return self.possible_signs(&level, wanted);
        }
        let found = if self.is_fact(value) {
            Signs::ZERO
        } else if value.has(Kinds::ENCLOSED) {
            self.enclosed_signs(value, signs, wanted)?
        } else if value.is_constant() {
            Signs::only(value.constant_sign().ok_or(Cause::ZeroTest)?)
        } else {
            self.signs_on_region(value, signs, wanted)?
        };
        let signs = signs.intersection(found);
        if signs.complement() == Signs::ANY {
            return Err(self.open_sign(Cause::TooWide, value, signs, wanted));
        }
        self.known.borrow_mut().insert(value.clone(), signs);
        Ok(signs)
    }

    /// The work that one question about a value may take, if an enclosure can take over from it.
    pub(super) fn budget_for(&self, value: &Value) -> u64 {
        let is_bounded =
            |symbol| symbol == Symbol::Elapsed || self.symbol_range(symbol).is_common_interval();
        match self.settings.method {
            _ if !value.symbols().into_iter().all(is_bounded) => u64::MAX,
            Method::Interval => SIDE_QUESTION,
            Method::Auto | Method::Exact => self.settings.algebra / 3,
        }
    }

    /// Answers such a question on each cell.
    fn on_cells<T: PartialEq>(
        &self,
        value: &Value,
        question: impl Fn(&crate::region::Cell) -> Result<T, Cut>,
    ) -> Parts<T> {
        let budget = self.budget_for(value);
        let (parts, done) = self.region.decide_within(budget, question);
        self.settings.meter.count_algebra(done.min(budget).saturating_sub(LIGHT_QUESTION));
        parts
    }

    /// The signs of a value of the parameters: by algebra, or by its form where that is too costly.
    fn signs_on_region(&self, value: &Value, signs: Signs, wanted: Option<Signs>) -> Solved<Signs> {
        let parts = self.on_cells(value, |cell| {
            Ok(match wanted {
                Some(wanted) if cell.holds(value, wanted)? => wanted,
                Some(wanted) => wanted.complement(),
                None => Signs::only(cell.sign(value)?),
            })
        });
        let doubt = match parts.as_slice() {
            [(_, Ok(signs))] => return Ok(*signs),
            [(_, Err(doubt))] => *doubt,
            _ => return Err(Halt::Split { about: Some(value.clone()), parts: Box::new(parts) }),
        };
        match (doubt, self.settings.method) {
            (Doubt::Costly | Doubt::Band, Method::Interval) => {
                self.signs_by_form(value, signs, wanted, Cause::NearBoundary)
            }
            _ => Err(self.doubtful(doubt, value)),
        }
    }

    fn doubtful(&self, doubt: Doubt, value: &Value) -> Halt {
        match doubt {
            Doubt::Costly | Doubt::Band if self.settings.method != Method::Exact => {
                Halt::Ambiguous(Cause::from(doubt).into(), self.ambiguity(value))
            }
            _ => doubt.into(),
        }
    }

    /// Those of `signs` that the value's form allows, if they answer the question.
    fn signs_by_form(
        &self,
        value: &Value,
        signs: Signs,
        wanted: Option<Signs>,
        cause: Cause,
    ) -> Solved<Signs> {
        let (enclosures, hull) = (self.enclosures.borrow().clone(), self.region.hull());
        let mut signs = signs.intersection(Signs::within(enclosures.range(value, hull)));
        if !settles(signs, wanted) {
            signs = match enclosures.range_as_supposed(value, hull) {
                range if range.is_empty() => Signs::ANY.complement(),
                range => signs.intersection(Signs::within(range)),
            };
        }
        match settles(signs, wanted) {
            true => Ok(signs),
            false => Err(self.open_sign(cause, value, signs, wanted)),
        }
    }

    fn enclosed_signs(&self, value: &Value, signs: Signs, wanted: Option<Signs>) -> Solved<Signs> {
        let halt = match self.signs_by_form(value, signs, wanted, Cause::TooWide) {
            Err(halt) => halt,
            signs => return signs,
        };
        // A flow may have ended where the two parts of `a + b√r` have equal squares.
        let numerator = value.numerator();
        if let Some(root) = numerator.generators().filter(|own| own.is_algebraic()).max()
            && let Some((a, b, _)) = numerator.around_square_root(root)
            && numerator
                .norm(|own| own == root)
                .is_some_and(|norm| norm.is_zero() || self.is_fact(&norm.into()))
            && self.sign(&a.into())? == self.sign(&b.into())?.reverse()
        {
            return Ok(Signs::ZERO);
        }
        // An exact factor may be the one that changes sign.
        let factors = value.numerator().factors();
        let is_power = factors.factors.len() == 1
            && (factors.factors[0].1 > 1
                || factors.factors[0].0.terms().len() < value.numerator().terms().len());
        if factors.factors.len() < 2 && !is_power && value.denominator().is_none() {
            return Err(halt);
        }
        let mut product = factors.constant.sign() as i8;
        let below = value.denominator().map(|below| (below.clone(), 1));
        for (factor, multiplicity) in factors.factors.into_iter().chain(below) {
            product *= (self.sign(&factor.into())? as i8).pow(multiplicity);
        }
        Ok(Signs::only(product.cmp(&0)))
    }

    /// The one answer that a question has on all cells.
    pub(super) fn decided<T: Clone>(&self, parts: Parts<T>, about: &Value) -> Solved<T> {
        match parts.as_slice() {
            [(_, Ok(answer))] => Ok(answer.clone()),
            [(_, Err(doubt))] => Err(self.doubtful(*doubt, about)),
            _ => {
                let parts =
                    parts.into_iter().map(|(region, answer)| (region, answer.map(|_| Signs::ANY)));
                Err(Halt::Split { about: None, parts: Box::new(parts.collect()) })
            }
        }
    }

    pub fn compare(&self, a: &Value, b: &Value) -> Solved<Sign> {
        match (a.as_rational(), b.as_rational()) {
            (Some(a), Some(b)) => Ok(a.cmp(b)),
            _ if a == b => Ok(Sign::Equal),
            _ => match Signs::within(self.range(a) - self.range(b)).single() {
                Some(sign) => Ok(sign),
                None => self.sign(&(a - b)),
            },
        }
    }

    /// The distinct values in rising order.
    pub(super) fn sorted(&self, values: Vec<Value>) -> Solved<Vec<Value>> {
        let mut sorted: Vec<Value> = Vec::new();
        'values: for value in values {
            let mut place = sorted.len();
            while place > 0 {
                match self.compare(&value, &sorted[place - 1])? {
                    Sign::Equal => continue 'values,
                    Sign::Greater => break,
                    Sign::Less => place -= 1,
                }
            }
            sorted.insert(place, value);
        }
        Ok(sorted)
    }

    /// The real roots of a polynomial, in no order. `None` if they cannot be kept exact.
    pub(super) fn roots(&self, coefficients: Vec<Value>) -> Solved<Option<Vec<Value>>> {
        let coefficients = self.trimmed(coefficients)?;
        if let Some(roots) = simple_roots(self, &coefficients)? {
            return Ok(Some(roots));
        }
        let x = Symbol::Elapsed;
        let polynomial = Value::from(x).plug_into(&coefficients);
        if polynomial.has(Kinds::ENCLOSED) {
            return Ok(None);
        }
        let parts = self.on_cells(&polynomial, |cell| cell.real_roots(&polynomial.numerator(), x));
        if parts.iter().any(|(_, roots)| *roots == Err(Doubt::Costly)) {
            return Ok(None);
        }
        self.decided(parts, &polynomial).map(Some)
    }
}

impl Oracle for Context<'_> {
    type Halt = Halt;

    fn sign(&self, value: &Value) -> Solved<Sign> {
        self.possible_signs(value, None)?.single().ok_or_else(|| Cause::Internal.into())
    }

    fn holds(&self, value: &Value, signs: Signs) -> Solved<bool> {
        self.possible_signs(value, Some(signs))?.decide(signs).ok_or_else(|| Cause::Internal.into())
    }
}
