//! The names of parameters and roots, and exact values written with them.

use std::cell::{Cell, RefCell};

use rustc_hash::{FxHashMap, FxHashSet};

use super::decimal::nearest;
use crate::engine::Parameter;
use crate::exact::{Generator, Kind, Kinds, Notation, Poly, Style, Symbol, Value};

/// The significant digits of a decimal that stands beside an exact value.
pub const DIGITS: usize = 7;
/// A formula of up to this many characters is not worth shortening.
const SHORT: usize = 24;
/// The most that a flow may weigh once it is expanded in absolute time.
const HEAVIEST_EXPANSION: u64 = 2000;

/// The quantity that each parameter stands for: `x'`, and `x'@5` for a further one from phase 5.
pub fn parameter_keys(parameters: &[Parameter]) -> Vec<String> {
    let mut seen = FxHashSet::default();
    let key = |parameter: &Parameter| match seen.insert(parameter.quantity()) {
        true => parameter.quantity(),
        false => format!("{}@{}", parameter.quantity(), parameter.phase + 1),
    };
    parameters.iter().map(key).collect()
}

/// The names in formulas: `px'`, and `px'_5` for one that arises in phase 5.
pub fn parameter_names(parameters: &[Parameter], variables: &[String]) -> Vec<String> {
    let taken: FxHashSet<_> = variables.iter().filter_map(|name| name.strip_prefix('p')).collect();
    let name = |parameter: &Parameter| {
        let prefix = if taken.contains(parameter.variable.as_str()) { "p_" } else { "p" };
        match parameter.phase {
            0 => format!("{prefix}{}", parameter.quantity()),
            phase => format!("{prefix}{}_{}", parameter.quantity(), phase + 1),
        }
    };
    parameters.iter().map(name).collect()
}

/// `p[x, 1, 5]`: the variable, the order and the phase.
pub fn hylagi_name(parameter: &Parameter) -> String {
    format!("p[{}, {}, {}]", parameter.variable, parameter.order, parameter.phase + 1)
}

/// A constant as a double, unless it is out of their range or cannot be told from zero.
pub fn estimate(value: &Value) -> Option<f64> {
    let is_sharp =
        |range: &inari::Interval| range.is_common_interval() && range.wid() <= 1e-9 * range.mig();
    let sharp = Some(value.tight_enclosure()).filter(is_sharp);
    sharp
        .or_else(|| Some(value.ball(4096)?.to_interval()).filter(is_sharp))
        .map(|range| range.mid())
}

/// The decimal that belongs beside a constant which is irrational or a long fraction.
pub fn decimal(value: &Value) -> Option<String> {
    let is_plain = value.as_rational().is_some_and(|number| match number.is_integer() {
        true => number.bits() <= 64,
        false => number.bits() <= 14,
    });
    (value.is_constant() && !is_plain).then(|| Some(nearest(estimate(value)?, DIGITS)))?
}

/// A constant as a decimal, or any other value as it is.
pub fn rough(writer: &Writer, value: &Value) -> String {
    let number = value.is_constant().then(|| estimate(value)).flatten();
    number.map_or_else(|| writer.value(value), |number| nearest(number, DIGITS))
}

/// A root that has no formula.
pub struct Definition {
    pub name: String,
    /// Such as `the zero of Cos(s) - s for s in (0, 1)`.
    pub meaning: String,
    pub value: Value,
}

impl std::fmt::Display for Definition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} = {}", self.name, self.meaning)?;
        decimal(&self.value).map_or(Ok(()), |decimal| write!(f, " ≈ {decimal}"))
    }
}

#[derive(Default)]
struct Roots {
    numbers: FxHashMap<Generator, usize>,
    in_order: Vec<Generator>,
    defined: usize,
}

/// Writes the values of one list of parameters. It names roots as it meets them, and
/// [`Self::definitions`] then says what the names mean.
pub struct Writer {
    style: Style,
    parameters: Vec<String>,
    root_prefix: &'static str,
    roots: RefCell<Roots>,
    used_start: Cell<bool>,
}

/// The value of a flow, as text and as the expression that the text spells.
pub struct Course {
    pub text: String,
    value: Value,
    elapsed: String,
}

impl Writer {
    /// For people. The names keep clear of those of the variables.
    pub fn new(parameters: &[Parameter], variables: &[String]) -> Self {
        let is_like_root = |name: &String| {
            name.strip_prefix('r').is_some_and(|number| number.parse::<usize>().is_ok())
        };
        let root_prefix = if variables.iter().any(is_like_root) { "root" } else { "r" };
        Self {
            root_prefix,
            ..Self::with_names(Style::Plain, parameter_names(parameters, variables))
        }
    }

    /// In HyLaGI's notation.
    pub fn hylagi(parameters: &[Parameter]) -> Self {
        Self::with_names(Style::Viewer, parameters.iter().map(hylagi_name).collect())
    }

    pub fn with_names(style: Style, parameters: Vec<String>) -> Self {
        Self {
            style,
            parameters,
            root_prefix: "r",
            roots: RefCell::default(),
            used_start: false.into(),
        }
    }

    pub fn is_plain(&self) -> bool {
        self.style == Style::Plain
    }

    pub fn parameters(&self) -> &[String] {
        &self.parameters
    }

    pub fn value(&self, value: &Value) -> String {
        self.show(value, "(t - t0)")
    }

    /// The value, followed by its decimal if it needs one.
    pub fn with_decimal(&self, value: &Value) -> String {
        let text = self.value(value);
        decimal(value).map(|decimal| format!("{text} ≈ {decimal}")).unwrap_or(text)
    }

    fn show(&self, value: &Value, elapsed: &str) -> String {
        let name = |symbol| match symbol {
            Symbol::Parameter(index) if let Some(name) = self.parameters.get(index as usize) => {
                name.clone()
            }
            Symbol::Time => "t".into(),
            Symbol::Elapsed => elapsed.into(),
            Symbol::Bound => "s".into(),
            Symbol::Scratch(_) => "z".into(),
            _ => "?".into(),
        };
        Notation { style: self.style, name: &name, root: Some(&|root| self.root(root)) }.show(value)
    }

    fn root(&self, root: &Generator) -> String {
        let Roots { numbers, in_order, .. } = &mut *self.roots.borrow_mut();
        let number = numbers.entry(root.clone()).or_insert_with(|| {
            in_order.push(root.clone());
            in_order.len()
        });
        format!("{}{number}", self.root_prefix)
    }

    /// A value of a flow in absolute time, or in the time since `start` where that is clearly
    /// shorter. In the plain style, a start that is long or unknown is called `t0`.
    pub fn course(&self, value: &Value, start: Option<&Value>) -> Course {
        let spell = |value: Value, elapsed: String| Course {
            text: self.show(&value, &elapsed),
            value,
            elapsed,
        };
        if !value.has(Kinds::ELAPSED) {
            return spell(value.clone(), String::new());
        }
        let is_moving_root = |generator: &Generator| {
            generator.kinds().meets(Kinds::ROOT) && generator.kinds().meets(Kinds::ELAPSED)
        };
        // Spelling such a value both ways would name its roots twice.
        let has_moving_root = value.has(Kinds::ROOT) && value.generators().any(is_moving_root);
        let absolute = start
            .filter(|start| has_moving_root || is_cheap_to_shift(value, start))
            .and_then(|start| value.at(Symbol::Elapsed, &(&Value::from(Symbol::Time) - start)))
            .map(|absolute| spell(absolute, String::new()));
        let absolute = match absolute {
            Some(absolute) if has_moving_root || absolute.text.len() <= SHORT => return absolute,
            other => other,
        };
        let since =
            start.map(|start| format!("({})", self.value(&(&Value::from(Symbol::Time) - start))));
        let since = since.filter(|since| self.style == Style::Viewer || since.len() <= SHORT);
        let names_start = since.is_none();
        let shifted = spell(value.clone(), since.unwrap_or_else(|| "(t - t0)".into()));
        absolute
            .filter(|absolute| 3 * absolute.text.len() <= 4 * shifted.text.len())
            .unwrap_or_else(|| {
                self.used_start.set(self.used_start.get() || names_start);
                shifted
            })
    }

    /// A constant in decimal, or likewise a polynomial that has an irrational coefficient.
    pub fn approximation(&self, course: &Course) -> Option<String> {
        let Course { value, elapsed, .. } = course;
        if value.is_constant() {
            return decimal(value);
        }
        let is_symbolic = |generator: &Generator| generator.kinds().meets(Kinds::SYMBOL);
        let is_polynomial = value.denominator().is_none()
            && value.generators().all(|own| !is_symbolic(own) || own.kind().is_none());
        if !is_polynomial || value.generators().all(is_symbolic) {
            return None;
        }
        let mut text = String::new();
        let terms = value.numerator().grouped(is_symbolic).into_iter();
        let terms =
            terms.map(|(monomial, coefficient)| Some((monomial, estimate(&coefficient.into())?)));
        let mut terms = terms.collect::<Option<Vec<_>>>()?;
        if matches!(terms[..], [(_, ..0.0), (_, 0.0..)]) {
            terms.swap(0, 1);
        }
        for (monomial, number) in terms {
            text += match (text.is_empty(), number < 0.0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let size = nearest(number.abs(), DIGITS);
            text += &match (monomial.is_one(), self.show(&monomial.into(), elapsed)) {
                (true, _) => size,
                (false, factor) if size == "1" => factor,
                (false, factor) => format!("{size}*{factor}"),
            };
        }
        Some(text)
    }

    /// Whether a course has mentioned `t0` since the last call.
    pub fn take_used_start(&self) -> bool {
        self.used_start.take()
    }

    /// The roots that were named since the last call.
    pub fn definitions(&self) -> Vec<Definition> {
        let next = || {
            let mut roots = self.roots.borrow_mut();
            let root = roots.in_order.get(roots.defined).cloned()?;
            roots.defined += 1;
            Some(root)
        };
        let define = |root: Generator| Definition {
            name: self.root(&root),
            meaning: self.meaning(&root),
            value: root.into(),
        };
        std::iter::from_fn(next).map(define).collect()
    }

    fn meaning(&self, root: &Generator) -> String {
        match root.kind() {
            Some(Kind::Root { coefficients, index }) => {
                let polynomial = Poly::from_coefficients(coefficients, Symbol::Scratch(0));
                let rank = if *index == 0 { String::new() } else { ordinal(index + 1) + " " };
                format!("the {rank}lowest real root z of {}", self.value(&polynomial.into()))
            }
            Some(Kind::Zero { function, low, high, .. }) => {
                let (function, low) = (self.value(function), self.value(low));
                let high = high.as_ref().map_or("Infinity".into(), |high| self.value(high));
                format!("the zero of {function} for s in ({low}, {high})")
            }
            Some(Kind::Named(value)) => self.value(value),
            _ => String::new(),
        }
    }
}

/// Whether the powers of `t - start` stay small when they are multiplied out.
fn is_cheap_to_shift(value: &Value, start: &Value) -> bool {
    let Some((terms, _)) = start.parts() else { return true };
    let elapsed = Generator::Symbol(Symbol::Elapsed);
    let numerator = value.numerator();
    let degrees =
        numerator.terms().iter().filter_map(|(own, _)| own.power_of(&elapsed).to_integer());
    let degree = degrees.max().unwrap_or(0).clamp(1, 64) as u32;
    let growth = (terms.terms().len() as u64 + 1).saturating_pow(degree - 1);
    growth.saturating_mul(start.weight()).saturating_mul(value.weight()) <= HEAVIEST_EXPANSION
}

fn ordinal(number: usize) -> String {
    let suffix = match (number % 10, number % 100) {
        (_, 11..=13) => "th",
        (1, _) => "st",
        (2, _) => "nd",
        (3, _) => "rd",
        _ => "th",
    };
    format!("{number}{suffix}")
}

/// `1 case`, `2 cases`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
