//! Rates and atoms as the model wrote them, for the integrator.
//!
//! The normal form suits tests for zero and is ruinous in floating point: it multiplies out
//! `(x - 300)^3`, and makes `Tanh(100*x)` a quotient of numbers that overflow. A relation that is in
//! force holds along the flow as it stands, so its own tree may be evaluated instead. Wherever that
//! tree cannot be used, the normal form is.

use std::cell::OnceCell;
use std::sync::Arc;

use super::lower::{Leaves, Lowering, MOVING};
use super::{Atom, Context, Flow, Role, Solved, Table, translate};
use crate::enclose::graph::{Node, Term};
use crate::exact::{Generator, Kind, Kinds, Poly, Power, Sign, Symbol, Value};
use crate::flint::Rational;
use crate::model::{Expr, Function, Operator, Quantity, Relation};

/// Gives its tree to each atom of a relation: the left side minus the right, or, for a condition
/// of the domain, the divisor or the argument that it is about.
pub(super) fn attach(relation: &Relation, atoms: &[(Arc<Atom>, Role)]) {
    let whole = binary(Operator::Subtract, relation.left.clone(), relation.right.clone());
    let mut arguments = Vec::new();
    whole.for_each(&mut |part| match part {
        Expr::Binary(Operator::Power, _, exponent)
            if matches!(&**exponent, Expr::Number(n) if n.is_integer() && !n.is_negative()) => {}
        Expr::Binary(Operator::Divide, _, inner)
        | Expr::Binary(Operator::Power, inner, _)
        | Expr::Call(Function::Sqrt | Function::Log, inner) => arguments.push((inner, OnceCell::new())),
        _ => {}
    });
    for (atom, role) in atoms {
        let is_about = |(tree, value): &&(&Arc<Expr>, OnceCell<Option<Value>>)| {
            let value = value.get_or_init(|| flowing(tree)).as_ref();
            value.is_some_and(|value| value.symbols() == atom.flowing.symbols())
                && orientation(atom, tree).is_some()
        };
        let tree = match role {
            Role::Stated => Some(&whole),
            _ if is_affine(&atom.flowing) => None,
            _ => arguments.iter().find(is_about).map(|own| &**own.0),
        };
        if let Some(tree) = tree {
            atom.written.get_or_init(|| tree.clone().into());
        }
    }
}

/// A subexpression along a flow.
#[derive(Clone)]
enum Operand {
    /// It does not move, and stays exact.
    Fixed(Value),
    Moving(Term),
}

/// The trees of one flow, as terms of one graph.
pub(super) struct Written<'a> {
    context: &'a Context<'a>,
    flow: &'a Flow<'a>,
    /// For the highest derivatives and the algebraic variables, where an equation gives one.
    definitions: OnceCell<Table<Expr>>,
    operands: Table<Operand>,
}

impl<'a> Written<'a> {
    pub fn new(context: &'a Context<'a>, flow: &'a Flow<'a>) -> Self {
        Self { context, flow, definitions: OnceCell::new(), operands: Table::default() }
    }

    /// The rate of a state, whose normal form is given.
    pub fn rate<L: Leaves>(
        &mut self,
        lowering: &mut Lowering<L>,
        state: Quantity,
        rate: &Value,
    ) -> Solved<Term> {
        match (!is_affine(rate)).then(|| self.quantity(lowering, state.derivative())).flatten() {
            Some(Operand::Moving(term)) => Ok(term),
            _ => lowering.term(rate),
        }
    }

    /// A term with the sign of `function`, which is the value of an atom along the flow.
    pub fn sign<'b, L: Leaves>(
        &mut self,
        lowering: &mut Lowering<L>,
        function: &Value,
        mut atoms: impl Iterator<Item = &'b Arc<Atom>>,
    ) -> Solved<Term> {
        let mut as_written = |atom: &Arc<Atom>| {
            let tree = atom.written.get().filter(|tree| !hides_smoothness(tree, function))?;
            let sign = orientation(atom, tree)?;
            let Operand::Moving(term) = self.operand(lowering, tree)? else { return None };
            Some(if sign.is_lt() { lowering.graph.add(Node::Negate(term)) } else { term })
        };
        let term = (!is_affine(function)).then(|| atoms.find_map(&mut as_written)).flatten();
        term.map_or_else(|| lowering.term(function), Ok)
    }

    /// Solves the equations one after another, each for the one quantity in it that is still open.
    fn definitions(&self) -> &Table<Expr> {
        self.definitions.get_or_init(|| {
            let dynamics = self.flow.dynamics;
            let mut definitions = Table::default();
            let mut waiting: Vec<(&Expr, Vec<Quantity>)> = (dynamics.equations.iter())
                .filter_map(|atom| {
                    let mut open: Vec<_> = atom.mentioned().collect();
                    open.sort_unstable();
                    open.dedup();
                    open.retain(|&quantity| !is_affine(&dynamics.expressed(quantity)));
                    Some((&**atom.written.get()?, open))
                })
                .collect();
            while let Some(place) = waiting.iter().position(|(_, open)| open.len() == 1) {
                let (tree, open) = waiting.swap_remove(place);
                if let Some(definition) = solved_for(tree, open[0]) {
                    definitions.set(open[0], definition);
                    waiting.iter_mut().for_each(|(_, rest)| rest.retain(|&own| own != open[0]));
                }
            }
            definitions
        })
    }

    fn quantity<L: Leaves>(
        &mut self,
        lowering: &mut Lowering<L>,
        quantity: Quantity,
    ) -> Option<Operand> {
        if let Some(operand) = self.operands.get(quantity) {
            return Some(operand.clone());
        }
        let course = self.flow.course(quantity)?;
        let tree = (self.definitions().get(quantity).cloned())
            .filter(|tree| !is_affine(&course) && !hides_smoothness(tree, &course));
        let operand = tree.and_then(|tree| self.operand(lowering, &tree));
        let operand = operand.or_else(|| normal(lowering, course))?;
        self.operands.set(quantity, operand.clone());
        Some(operand)
    }

    fn operand<L: Leaves>(&mut self, lowering: &mut Lowering<L>, tree: &Expr) -> Option<Operand> {
        crate::syntax::with_stack(|| match tree {
            Expr::Current(quantity) | Expr::Previous(quantity) => {
                self.quantity(lowering, *quantity)
            }
            Expr::Number(number) => Some(Operand::Fixed(number.clone().into())),
            Expr::Pi | Expr::E | Expr::Time => normal(lowering, self.exact(tree)?),
            Expr::Negate(inner) => {
                let inner = self.operand(lowering, inner)?;
                Some(negated(lowering, inner))
            }
            Expr::Call(function, inner) => self.call(lowering, tree, *function, inner),
            Expr::Binary(Operator::Power, base, exponent) => {
                self.power(lowering, tree, base, exponent)
            }
            Expr::Binary(Operator::Divide, above, below)
                if let Some(logistic) = logistic(above, below) =>
            {
                self.operand(lowering, &logistic)
            }
            Expr::Binary(Operator::Multiply, left, right) if left == right => {
                self.power(lowering, tree, left, &Expr::Number(2.into()))
            }
            Expr::Binary(operator, left, right) => {
                let (left, right) = (self.operand(lowering, left)?, self.operand(lowering, right)?);
                self.arithmetic(lowering, *operator, left, right)
            }
        })
    }

    fn arithmetic<L: Leaves>(
        &self,
        lowering: &mut Lowering<L>,
        operator: Operator,
        left: Operand,
        right: Operand,
    ) -> Option<Operand> {
        use Operand::{Fixed, Moving};
        use Operator::{Add, Divide, Multiply, Subtract};
        Some(match (operator, left, right) {
            (Divide, left, Fixed(b)) => {
                let inverse =
                    Value::ONE.over(&b).filter(|_| !self.context.range(&b).contains(0.0))?;
                self.arithmetic(lowering, Multiply, left, Fixed(inverse))?
            }
            (Add, Fixed(a), Fixed(b)) => Fixed(&a + &b),
            (Subtract, Fixed(a), Fixed(b)) => Fixed(&a - &b),
            (Multiply, Fixed(a), Fixed(b)) => Fixed(&a * &b),
            (Add, Fixed(a), other) | (Add | Subtract, other, Fixed(a)) if a.is_zero() => other,
            (Subtract, Fixed(a), other) if a.is_zero() => negated(lowering, other),
            (Multiply | Divide, Fixed(a), _) | (Multiply, _, Fixed(a)) if a.is_zero() => Fixed(a),
            (Multiply, Fixed(a), other) | (Multiply, other, Fixed(a)) if a == Value::ONE => other,
            (_, left, right) => {
                let (a, b) = (term(lowering, left)?, term(lowering, right)?);
                Moving(lowering.graph.add(match operator {
                    Add => Node::Add(a, b),
                    Subtract => Node::Subtract(a, b),
                    Multiply => Node::Multiply(a, b),
                    Divide => Node::Divide(a, b),
                    Operator::Power => return None,
                }))
            }
        })
    }

    fn call<L: Leaves>(
        &mut self,
        lowering: &mut Lowering<L>,
        tree: &Expr,
        function: Function,
        inner: &Expr,
    ) -> Option<Operand> {
        match (function, self.operand(lowering, inner)?) {
            (Function::Abs, argument @ Operand::Moving(_)) => {
                // The flow ends at a corner, so until then this is the argument or its opposite.
                let inside = self.exact(inner)?;
                let Some(whole) = self.exact(tree) else {
                    return self.across_corner(lowering, &inside, argument);
                };
                match (whole == inside, whole == -&inside) {
                    (true, _) => Some(argument),
                    (_, true) => Some(negated(lowering, argument)),
                    _ => normal(lowering, whole),
                }
            }
            (_, Operand::Moving(argument))
                if !matches!(function, Function::Floor | Function::Sign)
                    && (function != Function::Sqrt || self.is_root(tree)) =>
            {
                Some(Operand::Moving(lowering.graph.add(Node::Call(function, argument))))
            }
            _ => normal(lowering, self.exact(tree)?),
        }
    }

    /// `Abs(g)` as `g·(2·step(g) - 1)`, where the flow does not end at the corner.
    fn across_corner<L: Leaves>(
        &self,
        lowering: &mut Lowering<L>,
        inside: &Value,
        argument: Operand,
    ) -> Option<Operand> {
        let is_disturbed = !self.flow.inputs().is_empty() && !lowering.leaves.is_of_inputs(inside);
        let step = is_disturbed.then(|| lowering.unit_step(inside).ok())??;
        let mut apply = |operator, a, b| self.arithmetic(lowering, operator, a, b);
        let twice = apply(Operator::Multiply, Operand::Fixed(2.into()), Operand::Moving(step))?;
        let sign = apply(Operator::Subtract, twice, Operand::Fixed(Value::ONE))?;
        apply(Operator::Multiply, argument, sign)
    }

    fn power<L: Leaves>(
        &mut self,
        lowering: &mut Lowering<L>,
        tree: &Expr,
        base: &Expr,
        exponent: &Expr,
    ) -> Option<Operand> {
        let small = |number: Rational| i32::try_from(number.to_i64()?).ok();
        let node = match (self.operand(lowering, base)?, self.operand(lowering, exponent)?) {
            (Operand::Fixed(_), Operand::Fixed(_)) => return normal(lowering, self.exact(tree)?),
            (Operand::Moving(base), Operand::Fixed(ref exponent))
                if let Some(exponent) = exponent.as_rational() =>
            {
                match (small(exponent.numerator())?, small(exponent.denominator())?) {
                    (whole, 1) => Node::IntegerPower(base, whole),
                    _ if !self.is_root(tree) => return normal(lowering, self.exact(tree)?),
                    (1, 2) => Node::Call(Function::Sqrt, base),
                    (above, below) => Node::RationalPower(base, above, below.unsigned_abs()),
                }
            }
            (_, exponent) => {
                let logarithm = Expr::Call(Function::Log, Arc::new(base.clone()));
                let logarithm = self.operand(lowering, &logarithm)?;
                let product = self.arithmetic(lowering, Operator::Multiply, exponent, logarithm)?;
                Node::Call(Function::Exp, term(lowering, product)?)
            }
        };
        Some(Operand::Moving(lowering.graph.add(node)))
    }

    fn is_root(&self, tree: &Expr) -> bool {
        !self.flow.has_resolved_roots() && is_root(tree)
    }

    /// The normal form of a tree along the flow, if the level of each of its steps is known.
    fn exact(&self, tree: &Expr) -> Option<Value> {
        let dynamics = self.flow.dynamics;
        let mut value = flowing(tree)?;
        while let Some(step) = value.innermost_step(&|_| true) {
            let levels = dynamics.levels.borrow();
            let level = &levels.iter().find(|level| level.0 == step)?.1;
            value = value.with_level(&step, level)?;
        }
        self.flow.along(&dynamics.express(&value).ok()?).ok()?
    }
}

/// The normal form of a tree during a flow, where a left limit is the quantity itself.
fn flowing(tree: &Expr) -> Option<Value> {
    translate::value(tree)?.substitute(Kinds::PREVIOUS, |symbol| match symbol {
        Symbol::Previous(quantity) => Some(Symbol::Current(quantity).into()),
        _ => None,
    })
}

fn normal<L: Leaves>(lowering: &mut Lowering<L>, value: Value) -> Option<Operand> {
    match value.has(MOVING[0] | MOVING[1]) {
        true => lowering.term(&value).ok().map(Operand::Moving),
        false => Some(Operand::Fixed(value)),
    }
}

fn term<L: Leaves>(lowering: &mut Lowering<L>, operand: Operand) -> Option<Term> {
    match operand {
        Operand::Fixed(value) => lowering.term(&value).ok(),
        Operand::Moving(term) => Some(term),
    }
}

fn negated<L>(lowering: &mut Lowering<L>, operand: Operand) -> Operand {
    match operand {
        Operand::Fixed(value) => Operand::Fixed(-&value),
        Operand::Moving(term) => Operand::Moving(lowering.graph.add(Node::Negate(term))),
    }
}

fn moves(generator: &Generator) -> bool {
    generator.kinds().meets(MOVING[0] | MOVING[1] | Kinds::TIME)
}

/// Whether a value is affine in what moves. No tree is better than such a normal form.
fn is_affine(value: &Value) -> bool {
    let is_linear = |(monomial, _): &(crate::exact::Monomial, Rational)| {
        matches!(monomial.partition(moves).0.factors(), [] | [(Generator::Symbol(_), Power::ONE)])
    };
    value.numerator().terms().iter().all(is_linear)
        && value.denominator().is_none_or(|below| !below.generators().any(moves))
}

/// Whether the normal form keeps a root, and has not found it to be a power or a corner.
fn is_root(tree: &Expr) -> bool {
    let is_radical = |own: &Generator| matches!(own.kind(), Some(Kind::Radical(_) | Kind::Exp(_)));
    flowing(tree).is_some_and(|value| {
        !value.has(Kinds::STEP) && value.generators().any(|own| moves(own) && is_radical(own))
    })
}

/// Whether a tree divides by a state or takes its logarithm, though the normal form is a polynomial.
fn hides_smoothness(tree: &Expr, normal: &Value) -> bool {
    let is_polynomial = normal.denominator().is_none_or(|below| !below.generators().any(moves))
        && normal.generators().all(|own| !moves(own) || own.kind().is_none());
    let mut is_partial = false;
    tree.for_each(&mut |part| {
        if let Expr::Binary(Operator::Divide, _, inner) | Expr::Call(Function::Log, inner) = part {
            inner.for_each_quantity(|own, _| is_partial |= normal.mentions(Symbol::Current(own)));
        }
    });
    is_polynomial && is_partial
}

/// The sign of an atom's value over that of its tree, if that is the same everywhere.
///
/// An atom's value has no denominator. So where one may vanish, the value passes through a pole
/// that the tree cannot, and is the better of the two.
fn orientation(atom: &Atom, tree: &Expr) -> Option<Sign> {
    let whole = flowing(tree)?;
    let below = whole.denominator().map_or(Some(Sign::Greater), lasting_sign)?;
    let ratio = atom.flowing.over(&whole.numerator().into_owned().into())?;
    let ratio = lasting_sign(&ratio.numerator()).filter(|_| ratio.denominator().is_none())?;
    Some(if below.is_lt() { ratio.reverse() } else { ratio })
}

/// The strict sign of a polynomial, if each of its terms plainly has that sign or is zero.
fn lasting_sign(poly: &Poly) -> Option<Sign> {
    let is_positive = |(generator, _): &(Generator, Power)| generator.is_exponential();
    let is_square =
        |(_, power): &(Generator, Power)| power.to_integer().is_some_and(|n| n % 2 == 0);
    let strict =
        poly.terms().iter().find(|(monomial, _)| monomial.factors().iter().all(is_positive));
    let agrees = |sign: &Sign| {
        poly.terms().iter().all(|(monomial, coefficient)| {
            coefficient.sign() == *sign
                && monomial.factors().iter().all(|own| is_positive(own) || is_square(own))
        })
    };
    let by_terms = strict.map(|(_, coefficient)| coefficient.sign()).filter(agrees);
    by_terms.or_else(|| Value::from(poly.clone()).evident_sign()).filter(|sign| sign.is_ne())
}

fn binary(operator: Operator, left: Expr, right: Expr) -> Expr {
    Expr::Binary(operator, Arc::new(left), Arc::new(right))
}

/// `a·Exp(x)/(b + Exp(x))` as `a/(1 + b·Exp(-x))`, which the integrator has a primitive for.
fn logistic(above: &Expr, below: &Expr) -> Option<Expr> {
    let Expr::Binary(Operator::Add, left, right) = below else { return None };
    let one = Expr::Number(Rational::ONE);
    [(left, right), (right, left)].into_iter().find_map(|(exponential, rest)| {
        let argument = match &**exponential {
            Expr::Call(Function::Exp, argument) => argument,
            Expr::Binary(Operator::Power, base, argument) if **base == Expr::E => argument,
            _ => return None,
        };
        let factor = cofactor(above, exponential)?;
        let inverse = Expr::Call(Function::Exp, Arc::new(Expr::Negate(argument.clone())));
        let scaled = binary(Operator::Multiply, (**rest).clone(), inverse);
        Some(binary(Operator::Divide, factor, binary(Operator::Add, one.clone(), scaled)))
    })
}

/// A product without one of its factors.
fn cofactor(product: &Expr, factor: &Expr) -> Option<Expr> {
    match product {
        _ if product == factor => Some(Expr::Number(Rational::ONE)),
        Expr::Negate(inner) => Some(Expr::Negate(Arc::new(cofactor(inner, factor)?))),
        Expr::Binary(Operator::Multiply, a, b) => {
            [(a, b), (b, a)].into_iter().find_map(|(own, other)| {
                Some(binary(Operator::Multiply, cofactor(own, factor)?, (**other).clone()))
            })
        }
        _ => None,
    }
}

/// The solution of `tree = 0`, if the tree is linear in the quantity as it stands.
fn solved_for(tree: &Expr, quantity: Quantity) -> Option<Expr> {
    let (slope, rest) = split(tree, quantity)?;
    Some(binary(Operator::Divide, Expr::Negate(Arc::new(rest)), slope?))
}

/// A tree as `slope·quantity + rest`, with no slope if it does not mention the quantity.
fn split(tree: &Expr, quantity: Quantity) -> Option<(Option<Expr>, Expr)> {
    use Operator::{Add, Divide, Multiply, Subtract};
    let number = |value: Rational| Expr::Number(value);
    let negated = |tree: Expr| Expr::Negate(Arc::new(tree));
    crate::syntax::with_stack(|| {
        Some(match tree {
            Expr::Current(own) | Expr::Previous(own) if *own == quantity => {
                (Some(number(Rational::ONE)), number(Rational::ZERO))
            }
            Expr::Negate(inner) => {
                let (slope, rest) = split(inner, quantity)?;
                (slope.map(negated), negated(rest))
            }
            Expr::Call(_, inner) if split(inner, quantity)?.0.is_some() => return None,
            Expr::Binary(operator, left, right) => {
                let ((a, left), (b, right)) = (split(left, quantity)?, split(right, quantity)?);
                let slope = match (*operator, a, b) {
                    (_, None, None) => return Some((None, tree.clone())),
                    (Add | Subtract, Some(a), Some(b)) => binary(*operator, a, b),
                    (Add | Subtract, Some(slope), None) | (Add, None, Some(slope)) => slope,
                    (Subtract, None, Some(b)) => negated(b),
                    (Multiply | Divide, Some(a), None) => binary(*operator, a, right.clone()),
                    (Multiply, None, Some(b)) => binary(Multiply, left.clone(), b),
                    _ => return None,
                };
                (Some(slope), binary(*operator, left, right))
            }
            _ => (None, tree.clone()),
        })
    })
}
