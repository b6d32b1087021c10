//! Decides by exact arithmetic what is too close to call in floats: a root on a bound such as
//! `0.1` or `Pi`, a surplus equation, or whether a multiple root exists.

use inari::Interval;

use super::form::{Atom, Atoms, Claim, Form};
use crate::enclose::narrow::{self, Kind, Settings, SolutionBox};
use crate::exact::{Sign, Signs, Value};
use crate::flint::Rational;
use crate::model::{Comparison, Function};

/// Heavier values are not worked out.
const MAX_WEIGHT: u64 = 500;

pub enum Settlement {
    Empty,
    Unique(Vec<Interval>),
    /// The box holds a solution, and perhaps others.
    Inhabited,
    Open,
}

/// What a guess has led to.
struct Root {
    values: Vec<Interval>,
    /// The equations that hold at it.
    equations: Vec<Claim>,
    /// Whether every claim holds at it.
    admissible: bool,
}

pub struct Settler<'a> {
    pub atoms: &'a Atoms,
    pub claims: &'a [Claim],
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl Settler<'_> {
    /// Guesses a root in a small box and checks the guess. A wrong guess proves nothing.
    pub fn settle(&self, values: &[Interval]) -> Settlement {
        let around: Vec<_> = values.iter().map(|&x| surroundings(x)).collect();
        let Some(root) = self.root(values, &around) else { return Settlement::Open };

        let is_inside = root.values.iter().zip(values).all(|(x, &y)| x.subset(y));
        let is_near = root.values.iter().zip(values).all(|(x, &y)| !x.disjoint(y));
        let is_alone = self
            .only_box(&root.equations, &vec![None; values.len()], &around)
            .is_some_and(|found| matches!(found.kind, Kind::Unique | Kind::AtMostOne));
        match (is_alone, root.admissible) {
            (true, false) => Settlement::Empty,
            (true, true) if is_near => Settlement::Unique(root.values),
            (false, true) if is_inside => Settlement::Inhabited,
            _ => Settlement::Open,
        }
    }

    /// Shrinks the box of an ill-conditioned root, which rounding in its equations has left wide.
    pub fn sharpen(&self, values: &mut Vec<Interval>) {
        if values.iter().all(|x| x.wid() <= 1e-13 * x.mag().max(1.0)) {
            return;
        }
        let equations = self.equations();
        let residuals = |point: &[f64]| {
            let point: Vec<_> =
                point.iter().map(|&x| Some(Rational::from_f64(x)?.into())).collect();
            let known = self.evaluate(&point);
            let residual = |claim: &Claim| value_of(&claim.form.lowered(), &known);
            equations.iter().map(|claim| Some(residual(claim)?.tight_enclosure())).collect()
        };
        narrow::sharpen(
            &self.atoms.system(&equations, &vec![None; values.len()]),
            values,
            residuals,
        );
    }

    fn equations(&self) -> Vec<Claim> {
        self.claims.iter().filter(|claim| is_equation(claim)).cloned().collect()
    }

    fn only_box(
        &self,
        claims: &[Claim],
        fixed: &[Option<Interval>],
        domain: &[Interval],
    ) -> Option<SolutionBox> {
        let settings = Settings { resolution: 1e-3, max_boxes: 32, cancelled: self.cancelled };
        let mut found = narrow::solve(&self.atoms.system(claims, fixed), domain, &settings);
        found.boxes.pop().filter(|_| found.complete && found.boxes.is_empty())
    }

    /// A proved root of some equations in `around`: guessed in part, and enclosed in the rest.
    fn root(&self, values: &[Interval], around: &[Interval]) -> Option<Root> {
        let guesses = self.guesses(values);
        let known = self.evaluate(&guesses);
        let (mut rest, mut violated) = (Vec::new(), Vec::new());
        for claim in self.claims {
            match value_of(&claim.form, &known) {
                None => rest.push(claim.clone()),
                Some(value) if Signs::from(claim.comparison).contains(value.constant_sign()?) => {}
                Some(_) => violated.push(claim),
            }
        }
        let admissible = violated.is_empty();
        let mut equations = self.equations();
        equations.retain(|claim| !violated.contains(&claim));
        if !admissible {
            rest.retain(is_equation);
        }
        let fixed: Vec<_> =
            guesses.iter().map(|v| v.as_ref().map(Value::tight_enclosure)).collect();
        let unused = Interval::try_from((0.0, 0.0)).ok();
        let domain: Vec<_> =
            fixed.iter().zip(around).map(|(v, &x)| v.and(unused).unwrap_or(x)).collect();
        let found = self.only_box(&rest, &fixed, &domain).filter(|to| to.kind == Kind::Unique)?;
        let values: Vec<_> = fixed.iter().zip(found.values).map(|(v, x)| v.unwrap_or(x)).collect();
        values.iter().zip(around).all(|(x, &y)| x.subset(y)).then_some(Root {
            values,
            equations,
            admissible,
        })
    }

    /// Takes a simple number, or else the value at which some claim is just met.
    fn guesses(&self, values: &[Interval]) -> Vec<Option<Value>> {
        let mut guesses: Vec<_> = values.iter().map(|&x| simple_number(x)).collect();
        loop {
            let known = self.evaluate(&guesses);
            let derive = |claim: &Claim| {
                let mut terms = claim.form.terms.iter();
                let (&atom, coefficient) = terms.find(|(atom, _)| known[**atom].is_none())?;
                let Atom::Variable(index) = self.atoms.list()[atom] else { return None };
                let mut rest = claim.form.clone();
                rest.terms.remove(&atom);
                let value = (-&value_of(&rest, &known)?).over(&coefficient.clone().into())?;
                (!value.tight_enclosure().disjoint(values[index])).then_some((index, value))
            };
            let derived: Vec<_> = self.claims.iter().filter_map(derive).collect();
            if derived.is_empty() || (self.cancelled)() {
                return guesses;
            }
            derived.into_iter().for_each(|(index, value)| guesses[index] = Some(value));
        }
    }

    /// The value of each atom of the claims, where it is known and defined.
    fn evaluate(&self, variables: &[Option<Value>]) -> Vec<Option<Value>> {
        let used = self.atoms.used_by(self.claims.iter().map(|claim| &claim.form));
        let mut known = Vec::new();
        for (atom, used) in self.atoms.list().iter().zip(used) {
            let value = used.then(|| atom_value(atom, &known, variables)).flatten();
            known.push(value.filter(|value| value.weight() <= MAX_WEIGHT));
        }
        known
    }
}

fn is_equation(claim: &Claim) -> bool {
    claim.comparison == Comparison::Equal
}

/// A little more than `x`, so that a root on its edge is interior.
fn surroundings(x: Interval) -> Interval {
    let margin = x.wid() + 1e-12 * x.mag().max(1e-3);
    x + Interval::try_from((-margin, margin)).unwrap_or(Interval::ENTIRE)
}

/// A fraction in `x` that is too simple to be there by chance.
fn simple_fraction(x: Interval) -> Option<Rational> {
    let fraction = Rational::from_f64(x.inf())?.simplest_between(&Rational::from_f64(x.sup())?);
    let denominator = fraction.denominator().enclosure().sup();
    (denominator.powi(2) * x.wid() < 1e-4 || denominator <= 10.0 && x.wid() < 0.5)
        .then_some(fraction)
}

/// A simple fraction, fraction of π or square root of a fraction in `x`.
fn simple_number(x: Interval) -> Option<Value> {
    let turn = || Some(Value::pi().scaled(&simple_fraction(x / Interval::PI)?));
    let root = || {
        let root = Value::from(simple_fraction(x.sqr())?).sqrt()?;
        Some(if x.inf() < 0.0 { -&root } else { root })
    };
    simple_fraction(x).map(Value::from).or_else(turn).or_else(root)
}

pub fn value_of(form: &Form, known: &[Option<Value>]) -> Option<Value> {
    let term = |(&atom, factor): (&usize, &Rational)| Some(known[atom].as_ref()?.scaled(factor));
    form.terms.iter().map(term).chain([Some(form.constant.clone().into())]).sum()
}

/// The value of an atom whose operands are known constants, if it is defined.
pub fn atom_value(
    atom: &Atom,
    known: &[Option<Value>],
    variables: &[Option<Value>],
) -> Option<Value> {
    const MAX_EXPONENT: u32 = 64;
    match atom {
        Atom::Variable(index) => variables[*index].clone(),
        Atom::Pi => Some(Value::pi()),
        Atom::Product(a, b) => Some(&value_of(a, known)? * &value_of(b, known)?),
        Atom::Quotient(a, b) => divide(&value_of(a, known)?, &value_of(b, known)?),
        Atom::Power(_, p, q) if p.unsigned_abs().max(*q) > MAX_EXPONENT => None,
        Atom::Power(a, p, q) => {
            power(&value_of(a, known)?, Rational::new((*p).into(), (*q).into()))
        }
        Atom::Call(function, a) => call(*function, &value_of(a, known)?),
    }
}

fn divide(a: &Value, b: &Value) -> Option<Value> {
    b.constant_sign().filter(|sign| sign.is_ne()).and_then(|_| a.over(b))
}

fn power(base: &Value, exponent: Rational) -> Option<Value> {
    match base.constant_sign()? {
        Sign::Equal => (!exponent.is_negative()).then(|| i64::from(exponent.is_zero()).into()),
        Sign::Less if !exponent.is_integer() => None,
        _ => base.pow(&exponent),
    }
}

/// `None` where the function is not defined, or not proved to be.
fn call(function: Function, x: &Value) -> Option<Value> {
    let one = &Value::ONE;
    let half = |value: Value| value.scaled(&Rational::HALF);
    let sqrt = |value: &Value| power(value, Rational::HALF);
    let log = |value: &Value| call(Function::Log, value);
    // Exact trigonometry and exponentials expand whole multiples.
    let is_moderate = || x.enclosure().mag() < 1e4;
    match function {
        Function::Sqrt => sqrt(x),
        Function::Log => x.constant_sign().filter(|sign| sign.is_gt()).and_then(|_| x.log()),
        Function::Abs => Some(x.scaled(&(x.constant_sign()? as i64).into())),
        Function::Sign => Some((x.constant_sign()? as i64).into()),
        Function::Floor => {
            let top = Rational::from_f64(x.tight_enclosure().sup())?.floor();
            let is_reached = |n: &Value| Some((x - n).constant_sign()?.is_ge());
            let below = Value::from(&top - &Rational::ONE);
            let top = Value::from(top);
            if is_reached(&top)? { Some(top) } else { is_reached(&below)?.then_some(below) }
        }
        Function::Acos => sqrt(&(one - &(x * x))).and_then(|_| x.acos()),
        Function::Asin => Some(&half(Value::pi()) - &call(Function::Acos, x)?),
        Function::Atan => Some(x.atan()),
        Function::Asinh => log(&(x + &sqrt(&(&(x * x) + one))?)),
        Function::Acosh => log(&(x + &sqrt(&(&(x * x) - one))?)),
        Function::Atanh => log(&divide(&(one + x), &(one - x))?).map(half),
        _ if !is_moderate() => None,
        Function::Exp => Some(x.exp()),
        Function::Cos => Some(x.cos_sin().0),
        Function::Sin => Some(x.cos_sin().1),
        Function::Tan => divide(&x.cos_sin().1, &x.cos_sin().0),
        Function::Sinh => Some(half(&x.exp() - &(-x).exp())),
        Function::Cosh => Some(half(&x.exp() + &(-x).exp())),
        Function::Tanh => divide(&call(Function::Sinh, x)?, &call(Function::Cosh, x)?),
    }
}
