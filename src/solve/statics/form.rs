//! Expressions as exact linear combinations of shared atoms, and their graphs for narrowing.

use std::collections::BTreeMap;
use std::sync::Arc;

use inari::Interval;
use rustc_hash::FxHashMap;

use crate::enclose::graph::{Graph, Node, Term};
use crate::enclose::narrow::{Condition, System};
use crate::flint::Rational;
use crate::model::{Comparison, Expr, Function, Operator};
use crate::syntax::with_stack;

/// `constant + Σ coefficient·atom`, with atoms by their number.
///
/// An atom that is not defined everywhere stays when it cancels, with the coefficient zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Form {
    pub constant: Rational,
    pub terms: BTreeMap<usize, Rational>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Variable(usize),
    Pi,
    Product(Form, Form),
    Quotient(Form, Form),
    /// The exponent's numerator and denominator follow the base.
    Power(Form, i32, u32),
    Call(Function, Form),
}

/// `form comparison 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub form: Form,
    pub comparison: Comparison,
}

impl From<Rational> for Form {
    fn from(constant: Rational) -> Self {
        Self { constant, terms: BTreeMap::new() }
    }
}

impl Form {
    pub fn as_number(&self) -> Option<&Rational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn scaled(mut self, factor: &Rational) -> Self {
        for number in self.terms.values_mut().chain([&mut self.constant]) {
            *number = &*number * factor;
        }
        self
    }

    /// Adds a multiple of another form, and drops the cancelled atoms that may be dropped.
    pub fn add(&mut self, factor: &Rational, other: &Self, may_drop: impl Fn(usize) -> bool) {
        self.constant = &self.constant + &(factor * &other.constant);
        for (&atom, coefficient) in &other.terms {
            let sum = self.terms.entry(atom).or_insert(Rational::ZERO);
            *sum = &*sum + &(factor * coefficient);
            if sum.is_zero() && may_drop(atom) {
                self.terms.remove(&atom);
            }
        }
    }

    /// The positive multiple that is put into a graph.
    pub fn lowered(&self) -> Self {
        self.with_whole_coefficients().unwrap_or_else(|| self.clone())
    }

    /// The positive multiple with coprime integer coefficients, if floats hold those exactly.
    fn with_whole_coefficients(&self) -> Option<Self> {
        let mut divisor = self.constant.abs();
        for coefficient in self.terms.values() {
            divisor = Some(divisor.gcd(coefficient)).filter(|divisor| divisor.bits() < 128)?;
        }
        let whole =
            (!divisor.is_zero()).then(|| self.clone().scaled(&(&Rational::ONE / &divisor)))?;
        let fits = whole.terms.values().chain([&whole.constant]).all(|n| n.bits() <= 53);
        fits.then_some(whole)
    }
}

/// The atoms of one problem. Each is built from earlier ones.
#[derive(Default)]
pub struct Atoms {
    list: Vec<Atom>,
    /// Whether each atom is defined for all values of the variables.
    total: Vec<bool>,
    numbers: FxHashMap<Atom, usize>,
    /// Shared subexpressions, by address. Holding each one keeps its address its own.
    read: FxHashMap<usize, (Arc<Expr>, Form)>,
}

impl Atom {
    pub fn operands(&self) -> impl Iterator<Item = &Form> {
        let operands = match self {
            Self::Variable(_) | Self::Pi => [None, None],
            Self::Product(a, b) | Self::Quotient(a, b) => [Some(a), Some(b)],
            Self::Power(a, ..) | Self::Call(_, a) => [Some(a), None],
        };
        operands.into_iter().flatten()
    }

    fn is_total(&self) -> bool {
        use Function::*;
        !matches!(
            self,
            Self::Quotient(..)
                | Self::Power(_, ..0, _)
                | Self::Power(_, _, 2..)
                | Self::Call(Sqrt | Log | Tan | Asin | Acos | Acosh | Atanh, _)
        )
    }
}

impl Atoms {
    pub fn list(&self) -> &[Atom] {
        &self.list
    }

    fn intern(&mut self, atom: Atom) -> Form {
        let number = *self.numbers.entry(atom).or_insert_with_key(|atom| {
            let mut inner = atom.operands().flat_map(|form| form.terms.keys());
            let total = atom.is_total() && inner.all(|&inner| self.total[inner]);
            self.total.push(total);
            self.list.push(atom.clone());
            self.list.len() - 1
        });
        Form { constant: Rational::ZERO, terms: BTreeMap::from([(number, Rational::ONE)]) }
    }

    /// `left - right`, or what is wrong with it.
    pub fn difference(&mut self, left: &Expr, right: &Expr) -> Result<Form, &'static str> {
        let (left, right) = (self.form(left)?, self.form(right)?);
        self.combine(Operator::Subtract, left, right)
    }

    fn form(&mut self, expr: &Expr) -> Result<Form, &'static str> {
        Ok(match expr {
            Expr::Number(number) => number.clone().into(),
            Expr::Pi => self.intern(Atom::Pi),
            Expr::E => self.intern(Atom::Call(Function::Exp, Rational::ONE.into())),
            Expr::Current(quantity) if quantity.order == 0 => {
                self.intern(Atom::Variable(quantity.var.0 as usize))
            }
            Expr::Time | Expr::Current(_) | Expr::Previous(_) => {
                return Err("a static constraint cannot mention time, derivatives or left limits");
            }
            Expr::Negate(operand) => self.operand(operand)?.scaled(&(-1).into()),
            Expr::Binary(Operator::Power, base, exponent) if **base == Expr::E => {
                let exponent = self.operand(exponent)?;
                self.intern(Atom::Call(Function::Exp, exponent))
            }
            Expr::Binary(operator, left, right) => {
                let (left, right) = (self.operand(left)?, self.operand(right)?);
                self.combine(*operator, left, right)?
            }
            Expr::Call(function, operand) => {
                let operand = self.operand(operand)?;
                match (function, operand.as_number()) {
                    (Function::Abs, Some(number)) => number.abs().into(),
                    (Function::Floor, Some(number)) => number.floor().into(),
                    (Function::Sign, Some(number)) => Rational::from(number.sign() as i64).into(),
                    _ => self.intern(Atom::Call(*function, operand)),
                }
            }
        })
    }

    fn operand(&mut self, expr: &Arc<Expr>) -> Result<Form, &'static str> {
        let address = Arc::as_ptr(expr).addr();
        if let Some((_, form)) = self.read.get(&address) {
            return Ok(form.clone());
        }
        let form = with_stack(|| self.form(expr))?;
        if Arc::strong_count(expr) > 1 {
            self.read.insert(address, (expr.clone(), form.clone()));
        }
        Ok(form)
    }

    fn combine(&mut self, operator: Operator, mut a: Form, b: Form) -> Result<Form, &'static str> {
        /// Products of larger numbers are left to interval arithmetic.
        const MAX_BITS: u64 = 1 << 14;
        let is_small = |number: &&Rational| number.bits() < MAX_BITS;
        let numbers = (a.as_number().filter(is_small), b.as_number().filter(is_small));
        Ok(match (operator, numbers) {
            (Operator::Add | Operator::Subtract, _) => {
                let sign = if operator == Operator::Add { 1 } else { -1 };
                a.add(&sign.into(), &b, |atom| self.total[atom]);
                a
            }
            (Operator::Multiply, (Some(factor), _)) => self.multiple(factor, &b),
            (Operator::Multiply, (_, Some(factor))) => self.multiple(factor, &a),
            (Operator::Multiply, _) if a == b => self.intern(Atom::Power(a, 2, 1)),
            (Operator::Multiply, _) if a.terms > b.terms => self.intern(Atom::Product(b, a)),
            (Operator::Multiply, _) => self.intern(Atom::Product(a, b)),
            (Operator::Divide, (_, Some(divisor))) if !divisor.is_zero() => {
                self.multiple(&(&Rational::ONE / divisor), &a)
            }
            (Operator::Divide, _) => self.intern(Atom::Quotient(a, b)),
            (Operator::Power, _) => self.power(a, b)?,
        })
    }

    fn multiple(&self, factor: &Rational, form: &Form) -> Form {
        let mut product = Form::from(Rational::ZERO);
        product.add(factor, form, |atom| self.total[atom]);
        product
    }

    fn power(&mut self, base: Form, exponent: Form) -> Result<Form, &'static str> {
        if let Some(exponent) = exponent.as_number() {
            let exact = || base.as_number()?.pow(exponent.to_i64()?);
            if let Some(number) = exact() {
                return Ok(number.into());
            }
            if exponent.is_one() {
                return Ok(base);
            }
            let part = |part: Rational| i32::try_from(part.to_i64()?).ok();
            if let (Some(p), Some(q)) = (part(exponent.numerator()), part(exponent.denominator())) {
                return Ok(self.intern(Atom::Power(base, p, q.unsigned_abs())));
            }
            if !base.as_number().is_some_and(|base| base.sign().is_gt()) {
                return Err("an exponent's numerator and denominator must be below 2^31");
            }
        }
        let logarithm = self.intern(Atom::Call(Function::Log, base));
        let product = self.combine(Operator::Multiply, exponent, logarithm)?;
        Ok(self.intern(Atom::Call(Function::Exp, product)))
    }

    /// Which atoms the forms are built from.
    pub fn used_by<'a>(&self, forms: impl IntoIterator<Item = &'a Form>) -> Vec<bool> {
        let mut used = vec![false; self.list.len()];
        forms.into_iter().flat_map(|form| form.terms.keys()).for_each(|&atom| used[atom] = true);
        for (number, atom) in self.list.iter().enumerate().rev() {
            if used[number] {
                let inner = atom.operands().flat_map(|form| form.terms.keys());
                inner.for_each(|&inner| used[inner] = true);
            }
        }
        used
    }

    /// The claims as a system. A variable that has an entry in `fixed` becomes that constant.
    pub fn system(&self, claims: &[Claim], fixed: &[Option<Interval>]) -> System {
        let used = self.used_by(claims.iter().map(|claim| &claim.form));
        let mut lowering = Lowering { graph: Graph::default(), atoms: FxHashMap::default() };
        for (number, atom) in self.list.iter().enumerate().filter(|&(number, _)| used[number]) {
            let node = match atom {
                &Atom::Variable(index) => {
                    fixed[index].map_or(Node::Variable(index as u32), Node::Constant)
                }
                Atom::Pi => Node::Constant(Interval::PI),
                Atom::Product(a, b) => Node::Multiply(lowering.term(a), lowering.term(b)),
                Atom::Quotient(a, b) => Node::Divide(lowering.term(a), lowering.term(b)),
                Atom::Power(a, n, 1) => Node::IntegerPower(lowering.term(a), *n),
                Atom::Power(a, p, q) => Node::RationalPower(lowering.term(a), *p, *q),
                Atom::Call(function, a) => Node::Call(*function, lowering.term(a)),
            };
            let term = lowering.graph.add(node);
            lowering.atoms.insert(number, term);
        }
        let condition = |claim: &Claim| Condition {
            term: lowering.term(&claim.form.lowered()),
            comparison: claim.comparison,
        };
        let conditions = claims.iter().map(condition).collect();
        System { graph: lowering.graph, variables: fixed.len(), conditions }
    }
}

struct Lowering {
    graph: Graph,
    atoms: FxHashMap<usize, Term>,
}

impl Lowering {
    fn term(&mut self, form: &Form) -> Term {
        let graph = &mut self.graph;
        let number = |graph: &mut Graph, n: &Rational| graph.add(Node::Constant(n.enclosure()));
        let mut sum = (!form.constant.is_zero()).then(|| number(graph, &form.constant));
        for (atom, coefficient) in &form.terms {
            let (mut term, size) = (self.atoms[atom], coefficient.abs());
            if !size.is_one() {
                let factor = number(graph, &size);
                term = graph.add(Node::Multiply(factor, term));
            }
            sum = Some(match (sum, coefficient.is_negative()) {
                (None, false) => term,
                (None, true) => graph.add(Node::Negate(term)),
                (Some(sum), false) => graph.add(Node::Add(sum, term)),
                (Some(sum), true) => graph.add(Node::Subtract(sum, term)),
            });
        }
        sum.unwrap_or_else(|| number(graph, &Rational::ZERO))
    }
}
