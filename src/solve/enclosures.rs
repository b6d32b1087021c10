//! What the enclosed symbols of a branch stand for.

use std::collections::BTreeMap;
use std::sync::Arc;

use inari::Interval;

use crate::archive::archived;
use crate::enclose::form::{Condition, Form, Symbols, condense};
use crate::exact::{
    Arithmetic, Compound, Generator, Kind, Kinds, Sign, Signs, Symbol, Value, between, point,
};
use crate::flint::Rational;
use crate::model::Function;

/// Forms for the enclosed symbols, as functions of the parameters and of shared noise.
#[derive(Clone, Debug, Default)]
pub struct Enclosures {
    /// Each form with its range.
    forms: BTreeMap<u32, Arc<(Form, Interval)>>,
    made: u32,
    pub(super) noise: Symbols,
    /// The range that each parameter sweeps in these forms, once one has used it.
    domains: Vec<Option<Interval>>,
    /// Signs that values have on this branch though their forms do not show it. Each is primitive.
    supposed: Vec<(Value, Signs)>,
}

archived! { struct Enclosures { forms, made, noise, domains, supposed } }

/// The positive multiple of a value, or of its negation, that all such multiples share.
fn primitive(value: &Value) -> (Value, bool) {
    let content = value.numerator().signed_content();
    (value.scaled(&(&Rational::ONE / &content)), content.is_negative())
}

fn closure(signs: Signs) -> Interval {
    let end = |sign, infinity| if signs.contains(sign) { infinity } else { 0.0 };
    between(end(Sign::Less, f64::NEG_INFINITY), end(Sign::Greater, f64::INFINITY))
}

impl Enclosures {
    /// How many symbols the branch has made.
    pub fn made(&self) -> u32 {
        self.made
    }

    pub(super) fn insert(&mut self, form: Form) -> Value {
        self.insert_within(form, Interval::ENTIRE)
    }

    /// A new symbol for a number of which only a bounded range is known.
    pub fn anywhere_in(&mut self, range: Interval) -> Value {
        self.insert_within(Form::constant(range), range)
    }

    fn insert_within(&mut self, form: Form, range: Interval) -> Value {
        let range = form.range().intersection(range);
        self.forms.insert(self.made, Arc::new((form, range)));
        self.made += 1;
        Symbol::Enclosed(self.made - 1).into()
    }

    /// The range of a parameter within `hull`, or of an enclosed symbol.
    pub fn symbol_range(&self, symbol: Symbol, hull: &[Interval]) -> Interval {
        match symbol {
            Symbol::Parameter(index) => hull.get(index as usize).copied(),
            Symbol::Enclosed(index) => self.forms.get(&index).map(|entry| entry.1),
            _ => None,
        }
        .unwrap_or(Interval::ENTIRE)
    }

    /// A value of parameters and enclosed symbols as a form. `None` if it may be undefined or unbounded.
    pub(super) fn form(&mut self, value: &Value, hull: &[Interval]) -> Option<Form> {
        self.form_after(value, None, hull)
    }

    /// The same of a value that may also hold the elapsed time.
    pub fn form_after(
        &mut self,
        value: &Value,
        elapsed: Option<&Form>,
        hull: &[Interval],
    ) -> Option<Form> {
        let form = super::rounding::form_of(value, &mut Forms { enclosures: self, elapsed, hull })?;
        form.error().is_finite().then_some(form)
    }

    /// A close enclosure of a value for the parameter points within `hull`.
    pub fn range(&self, value: &Value, hull: &[Interval]) -> Interval {
        let plain = value.range(&|symbol| self.symbol_range(symbol, hull));
        let mut scratch = self.clone();
        let Some(form) = scratch.form(value, hull) else { return plain };
        form.range_over(&scratch.parts(hull)).intersection(plain)
    }

    /// The signs that a value may have within `hull`, as far as they show without cutting it.
    pub fn signs(&self, value: &Value, facts: &[Value], hull: &[Interval]) -> Signs {
        let ways: [&dyn Fn() -> Signs; 5] = [
            &|| Signs::within(value.range(&|symbol| self.symbol_range(symbol, hull))),
            &|| if super::scope::is_fact(facts, value) { Signs::ZERO } else { Signs::ANY },
            &|| self.supposed_signs(value),
            &|| Signs::within(self.range(value, hull)),
            &|| Signs::within(self.range_as_supposed(value, hull)),
        ];
        let narrowed = |signs: Signs, way: &dyn Fn() -> Signs| match signs.single() {
            Some(_) => signs,
            None => signs.intersection(way()),
        };
        ways.into_iter().fold(Signs::ANY, narrowed)
    }

    /// The signs that have been supposed for a value.
    pub(super) fn supposed_signs(&self, value: &Value) -> Signs {
        if self.supposed.is_empty() {
            return Signs::ANY;
        }
        let (value, is_negated) = primitive(value);
        let signs = self.supposed.iter().filter(|own| own.0 == value).map(|own| own.1);
        let signs = signs.fold(Signs::ANY, Signs::intersection);
        if is_negated { signs.mirrored() } else { signs }
    }

    fn conditions(&mut self, hull: &[Interval]) -> Vec<Condition> {
        let supposed = self.supposed.clone().into_iter().filter(|own| own.1 != Signs::NOT_ZERO);
        supposed
            .filter_map(|(value, signs)| Condition::new(self.form(&value, hull)?, closure(signs)))
            .collect()
    }

    /// An enclosure of a value where the suppositions hold. It may be empty.
    pub(super) fn range_as_supposed(&self, value: &Value, hull: &[Interval]) -> Interval {
        let mut scratch = self.clone();
        let form = scratch.form(value, hull).filter(|_| !self.supposed.is_empty());
        form.map_or(Interval::ENTIRE, |form| form.range_given(&scratch.conditions(hull)))
    }

    /// Keeps to the members for which a value has one of these signs, and narrows the forms to suit.
    pub(super) fn suppose(&mut self, value: &Value, signs: Signs, hull: &[Interval]) {
        let (own, is_negated) = primitive(value);
        self.supposed.push((own, if is_negated { signs.mirrored() } else { signs }));
        let form = self.form(value, hull).filter(|_| signs != Signs::NOT_ZERO);
        let Some(condition) = form.and_then(|form| Condition::new(form, closure(signs))) else {
            return;
        };
        let mut forms: Vec<_> = self.forms().cloned().collect();
        condition.narrow(&mut forms, &mut self.noise);
        for (entry, form) in self.forms.values_mut().zip(forms) {
            let range = entry.0.range_given(std::slice::from_ref(&condition)).intersection(entry.1);
            *entry = Arc::new((form, if range.is_empty() { entry.1 } else { range }));
        }
    }

    /// Enclosures for two branches together. Each pair has a value of either, and gets one symbol.
    pub fn joined(
        [a, b]: [&Self; 2],
        pairs: &[[&Value; 2]],
        hull: &[Interval],
    ) -> Option<(Self, Vec<Value>)> {
        let (mut a, mut b) = (a.clone(), b.clone());
        let mut joined = Self {
            made: a.made.max(b.made),
            noise: a.noise.clone().max(b.noise.clone()),
            ..Self::default()
        };
        let mut symbols = Vec::new();
        for [own, other] in pairs {
            let range = a.range(own, hull).convex_hull(b.range(other, hull));
            let form = a.form(own, hull)?.join(&b.form(other, hull)?);
            symbols.push(joined.insert_within(form, range));
        }
        for index in 0..a.domains.len().max(b.domains.len()) {
            let [own, other] = [&a, &b].map(|side| side.domains.get(index).copied().flatten());
            if own.zip(other).is_some_and(|(own, other)| own != other) {
                return None;
            }
            joined.domains.push(own.or(other));
        }
        Some((joined, symbols))
    }

    pub(super) fn forms(&self) -> impl Iterator<Item = &Form> {
        self.forms.values().map(|entry| &entry.0)
    }

    /// The parts of `[-1, 1]` to which `hull` confines the parameters' symbols, where it does.
    pub fn parts(&self, hull: &[Interval]) -> Vec<(u32, Interval)> {
        let part = |(index, domain): (usize, &Option<Interval>)| {
            let domain =
                domain.filter(|domain| domain.rad() > 0.0 && Some(domain) != hull.get(index))?;
            // The form's own centre and radius may differ from these by rounding.
            let slack = 8.0 * f64::EPSILON * (domain.mag() / domain.rad() + 1.0);
            let part = (*hull.get(index)? - point(domain.mid())) / point(domain.rad())
                + between(-slack, slack);
            Some((index as u32, part.intersection(between(-1.0, 1.0))))
                .filter(|part| !part.1.is_empty())
        };
        self.domains.iter().enumerate().filter_map(part).collect()
    }

    /// The same symbols, as forms over a smaller box.
    pub fn zoomed(&self, hull: &[Interval]) -> Self {
        let mut zoomed = self.clone();
        for (index, (domain, &new)) in (0..).zip(zoomed.domains.iter_mut().zip(hull)) {
            let Some(old) = domain.filter(|&old| new != old && new.subset(old)) else { continue };
            *domain = Some(new);
            for entry in zoomed.forms.values_mut() {
                let form = entry.0.zoomed(index, old, new);
                let range = form.range().intersection(entry.1);
                *entry = Arc::new((form, range));
            }
        }
        zoomed
    }

    /// Notes that enclosures rest on the range of a value, so that its parameters may be bisected.
    pub(super) fn depend_on(&mut self, value: &Value, hull: &[Interval]) {
        self.form(value, hull);
    }

    /// The parameters that forms have depended on.
    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        self.domains.iter().enumerate().filter_map(|(index, domain)| domain.map(|_| index))
    }

    /// Forgets the symbols that the values do not mention, and keeps the others' noise in bounds.
    pub fn retain<'a>(&mut self, values: impl Iterator<Item = &'a Value>) {
        if self.forms.is_empty() {
            return;
        }
        let live: std::collections::BTreeSet<_> =
            values.filter(|value| value.has(Kinds::ENCLOSED)).flat_map(Value::symbols).collect();
        self.forms.retain(|index, _| live.contains(&Symbol::Enclosed(*index)));
        let supposed = std::mem::take(&mut self.supposed).into_iter();
        self.supposed = supposed.filter(|(value, _)| self.covers(value)).collect();
        let mut forms: Vec<_> = self.forms().cloned().collect();
        condense(&mut forms, &mut self.noise);
        for (entry, form) in self.forms.values_mut().zip(forms) {
            *entry = Arc::new((form, entry.1));
        }
    }

    /// Whether every enclosed symbol of the value is still known.
    pub fn covers(&self, value: &Value) -> bool {
        value.symbols().iter().all(
            |symbol| !matches!(symbol, Symbol::Enclosed(index) if !self.forms.contains_key(index)),
        )
    }
}

struct Forms<'a> {
    enclosures: &'a mut Enclosures,
    elapsed: Option<&'a Form>,
    hull: &'a [Interval],
}

impl Arithmetic for Forms<'_> {
    type Number = Form;

    fn rational(&mut self, number: &Rational) -> Form {
        Form::constant(number.enclosure())
    }

    fn pi(&mut self) -> Form {
        Form::constant(Interval::PI)
    }

    fn symbol(&mut self, symbol: Symbol) -> Option<Form> {
        match symbol {
            Symbol::Elapsed => self.elapsed.cloned(),
            Symbol::Enclosed(index) => Some(self.enclosures.forms.get(&index)?.0.clone()),
            Symbol::Parameter(index) => {
                let range =
                    self.hull.get(index as usize).filter(|range| range.is_common_interval())?;
                if range.wid() <= 16.0 * f64::EPSILON * range.mag() {
                    return Some(Form::constant(*range));
                }
                let domains = &mut self.enclosures.domains;
                domains.resize(domains.len().max(index as usize + 1), None);
                Some(Form::parameter(index, *domains[index as usize].get_or_insert(*range)))
            }
            _ => None,
        }
    }

    fn add(&mut self, a: &Form, b: &Form) -> Form {
        a + b
    }

    fn mul(&mut self, a: &Form, b: &Form) -> Form {
        a * b
    }

    fn div(&mut self, a: &Form, b: &Form) -> Option<Form> {
        a.divide(b)
    }

    fn pow(&mut self, base: &Form, exponent: &Rational) -> Option<Form> {
        let numerator = exponent.numerator().to_i64()?.try_into().ok()?;
        match exponent.denominator().to_i64()? {
            1 => base.powi(numerator),
            denominator => base.pow_ratio_clamped(numerator, denominator.try_into().ok()?),
        }
    }

    fn call(&mut self, function: Function, argument: &Form) -> Option<Form> {
        argument.call(function)
    }

    /// A root without a formula, in mean-value form about the middle of the box.
    fn special(&mut self, compound: &Arc<Compound>) -> Option<Form> {
        let root = Value::from(Generator::Compound(compound.clone()));
        let over = |value: &Value, hull: &[Interval]| {
            value.range(&|symbol| self.enclosures.symbol_range(symbol, hull))
        };
        let whole = over(&root, self.hull);
        if root.has(Kinds::ENCLOSED) || matches!(compound.kind, Kind::Step(_) | Kind::Sign(_)) {
            return Some(Form::constant(whole));
        }
        let centre: Vec<_> = self.hull.iter().map(|range| point(range.mid())).collect();
        let slopes = root
            .symbols()
            .into_iter()
            .map(|symbol| Some((symbol, over(&root.derivative(symbol)?, self.hull))));
        let (at_centre, slopes) = (over(&root, &centre), slopes.collect::<Option<Vec<_>>>()?);
        let mut form = Form::constant(at_centre);
        for (symbol, slope) in slopes {
            let offset = &self.symbol(symbol)?
                - &Form::constant(self.enclosures.symbol_range(symbol, &centre));
            form = &form + &(&Form::constant(slope) * &offset);
        }
        Some(if form.error() < whole.rad() { form } else { Form::constant(whole) })
    }
}
