//! Terms as values.

use std::sync::Arc;

use super::lexicon::AXES;
use super::value::Scalar;
use super::{Bindings, Env, Lexicon, Program, Value, Witness, last_name};
use crate::model::functions::Builtin;
use crate::model::term::Term;
use crate::model::{Expanded, Expr, Function, Operator, Quantity, calculus};
use crate::syntax::hcc::{Kind, Tree};
use crate::syntax::limits::MAX_EXPANSION_DEPTH;
use crate::syntax::{Diagnostic, Name, Span, with_stack};

/// The largest value that an argument may grow to, and the most steps for one constraint.
const HEAVIEST: usize = 20_000;
const MOST_STEPS: usize = 1_000_000;

/// Why a node has no value.
#[derive(Debug)]
pub enum Fault {
    Invalid(Diagnostic),
    /// It depends on a binding that the store may yet get.
    Unbound,
    /// A path that was taken for a number is a vector, so the phase must begin again.
    Reshaped,
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Invalid(diagnostic)
    }
}

pub type Evaluated<T> = Result<T, Fault>;

pub(super) fn invalid<T>(span: Span, message: impl Into<String>) -> Evaluated<T> {
    Err(Diagnostic::error(span, message).into())
}

pub struct Evaluator<'a> {
    pub(super) program: &'a Program,
    pub(super) lexicon: &'a mut Arc<Lexicon>,
    bindings: &'a Bindings,
    /// Whether to wait for a binding that is missing.
    is_patient: bool,
    /// The searches that the conditions so far need.
    pub witnesses: Vec<Witness>,
    depth: usize,
    steps: usize,
}

fn packed(mut terms: Vec<Term>) -> Value {
    match terms.len() {
        1 => Value::Scalar(Scalar(terms.remove(0))),
        _ => Value::Vector(terms.into_iter().map(Scalar).collect()),
    }
}

fn squared_norm(terms: Vec<Term>, span: Span) -> Expanded<Term> {
    let square = |term: Term| Ok((false, term.apply(Operator::Power, Term::number(2), span)?));
    Term::sum(&terms.into_iter().map(square).collect::<Expanded<Vec<_>>>()?, span)
}

fn norm(mut terms: Vec<Term>, span: Span) -> Expanded<Term> {
    match terms.len() {
        1 => terms.remove(0).call(Function::Abs, span),
        _ => squared_norm(terms, span)?.call(Function::Sqrt, span),
    }
}

fn extreme(side: Operator, a: &Term, b: &Term, span: Span) -> Expanded<Term> {
    Builtin::Extreme(side).apply(vec![a.clone(), b.clone()], span)
}

impl<'a> Evaluator<'a> {
    pub fn new(
        program: &'a Program,
        lexicon: &'a mut Arc<Lexicon>,
        bindings: &'a Bindings,
        is_patient: bool,
    ) -> Self {
        Self { program, lexicon, bindings, is_patient, witnesses: Vec::new(), depth: 0, steps: 0 }
    }

    /// Runs one level of the evaluation within the limits.
    pub(super) fn nested<T>(
        &mut self,
        span: Span,
        level: impl FnOnce(&mut Self) -> Evaluated<T>,
    ) -> Evaluated<T> {
        if self.depth >= MAX_EXPANSION_DEPTH || self.steps >= MOST_STEPS {
            let limit = match self.steps >= MOST_STEPS {
                true => format!("{MOST_STEPS} steps"),
                false => format!("{MAX_EXPANSION_DEPTH} levels"),
            };
            return invalid(
                span,
                format!("this expands without end, or beyond the limit of {limit}"),
            );
        }
        (self.depth, self.steps) = (self.depth + 1, self.steps + 1);
        let result = with_stack(|| level(self));
        self.depth -= 1;
        result
    }

    /// The value, with no path in it looked up in the store.
    pub fn value(&mut self, node: &Tree, env: &Env) -> Evaluated<Value> {
        let value = self.nested(node.span, |this| this.compute(node, env))?;
        if value.weight() > HEAVIEST {
            return invalid(node.span, format!("this grows beyond the limit of {HEAVIEST} terms"));
        }
        Ok(value)
    }

    /// What the store binds a value to.
    pub fn settled(&self, value: &Value) -> Evaluated<Value> {
        match value.resolved(self.bindings) {
            Value::Path(path) if self.is_patient && self.program.is_bindable(path) => {
                Err(Fault::Unbound)
            }
            value => Ok(value.clone()),
        }
    }

    /// The full name of a signal or of a variable with arguments.
    pub fn applied(&self, head: &str, arguments: &[Value]) -> Name {
        let shown: Vec<_> = arguments.iter().map(|value| value.show(&self.lexicon.names)).collect();
        if shown.is_empty() { head.into() } else { format!("{head}({})", shown.join(", ")).into() }
    }

    pub fn values(&mut self, nodes: &[Tree], env: &Env) -> Evaluated<Vec<Value>> {
        nodes.iter().map(|node| self.value(node, env)).collect()
    }

    pub fn all_settled(&self, values: &[Value]) -> Evaluated<Vec<Value>> {
        values.iter().map(|value| self.settled(value)).collect()
    }

    fn compute(&mut self, node: &Tree, env: &Env) -> Evaluated<Value> {
        Ok(match &node.kind {
            Kind::Text(text) => Value::Text(text.clone()),
            Kind::Name(name) => env.get(name).cloned().unwrap_or_else(|| self.program.global(name)),
            Kind::Field(object, name) => self.field(object, name, env)?,
            Kind::Member(object, key) => {
                let key = self.value(key, env)?;
                let key = self.applied("", &[self.settled(&key)?]);
                self.field(object, &key, env)?
            }
            Kind::Call(callee, arguments) => self.call(node, callee, arguments, env)?,
            Kind::Closure(_) => Value::Closure(node.clone(), env.seen_by(node)),
            Kind::Record(base, fields) => {
                let base = match base.as_ref().map(|base| self.value(base, env)).transpose()? {
                    Some(Value::Record(base)) => base,
                    Some(_) => {
                        return invalid(node.span, "only a list of attributes can be extended");
                    }
                    None => Env::default(),
                };
                let field =
                    |(name, value): &(Name, Tree)| Ok((name.clone(), self.value(value, env)?));
                Value::Record(base.with(fields.iter().map(field).collect::<Evaluated<Vec<_>>>()?))
            }
            _ => packed(self.arithmetic(node, env)?),
        })
    }

    fn field(&mut self, object: &Tree, name: &str, env: &Env) -> Evaluated<Value> {
        let value = self.value(object, env)?;
        let found = match self.settled(&value)? {
            Value::Path(path) => Some(Value::Path(format!("{path}.{name}").into())),
            Value::Record(fields) => fields.get(name).cloned(),
            Value::Vector(parts) => AXES
                .iter()
                .zip(parts)
                .find(|(axis, _)| **axis == name)
                .map(|own| Value::Scalar(own.1)),
            _ => None,
        };
        found.map_or_else(|| invalid(object.span, format!("this has no field `{name}`")), Ok)
    }

    fn call(&mut self, node: &Tree, callee: &Tree, nodes: &[Tree], env: &Env) -> Evaluated<Value> {
        let Value::Path(head) = self.value(callee, env)? else {
            return invalid(callee.span, "this is not a function");
        };
        if let Some(procedure) = self.program.procedure(&head, nodes.len()) {
            let bound = procedure.parameters.iter().cloned().zip(self.values(nodes, env)?);
            return self.value(&procedure.body, &Env::default().with(bound));
        }
        let span = node.span;
        let term = match (&*head, nodes, Builtin::named(&head)) {
            ("distance", [a, b], _) => {
                norm(self.sum(&[(false, a.clone()), (true, b.clone())], env, span)?, span)?
            }
            ("lb" | "ub", [interval], _) => {
                let [low, high] = self.interval(interval, env)?;
                if &*head == "lb" { low } else { high }
            }
            (_, _, Some(builtin)) if builtin.arity().contains(&nodes.len()) => {
                let terms = nodes.iter().map(|node| self.scalar(node, env));
                builtin.apply(terms.collect::<Evaluated<_>>()?, span)?
            }
            (_, _, Some(_)) => return invalid(span, "wrong number of arguments"),
            _ => {
                let arguments = self.values(nodes, env)?;
                return Ok(Value::Path(self.applied(&head, &self.all_settled(&arguments)?)));
            }
        };
        Ok(packed(vec![term]))
    }

    /// The variable that a path names.
    pub fn variable(&mut self, path: &str) -> Quantity {
        Quantity { var: Lexicon::variable(self.lexicon, path, &self.program.survey), order: 0 }
    }

    /// The components of a number or a vector.
    pub(super) fn terms(&mut self, node: &Tree, env: &Env) -> Evaluated<Vec<Term>> {
        let path = match self.value(node, env)? {
            Value::Scalar(scalar) => return Ok(vec![scalar.0]),
            Value::Vector(parts) => return Ok(parts.into_iter().map(|part| part.0).collect()),
            Value::Path(path) => path,
            _ => return invalid(node.span, "expected a number here"),
        };
        if let Some(constant) = self.program.constant(&path) {
            return Ok(vec![Term::leaf(constant)]);
        }
        let paths = match self.lexicon.shapes.get(&path) {
            Some(&size) => {
                AXES[..size].iter().map(|axis| format!("{path}.{axis}").into()).collect()
            }
            None => vec![path],
        };
        Ok(paths.iter().map(|path| Term::leaf(Expr::Current(self.variable(path)))).collect())
    }

    fn scalar(&mut self, node: &Tree, env: &Env) -> Evaluated<Term> {
        let term = <[Term; 1]>::try_from(self.terms(node, env)?);
        term.map(|[term]| term).or_else(|_| invalid(node.span, "expected a number, found a vector"))
    }

    /// The expression of a number.
    pub fn number(&mut self, node: &Tree, env: &Env) -> Evaluated<Expr> {
        Ok(self.scalar(node, env)?.expr)
    }

    /// The expressions of a number or of a vector's components.
    pub fn components(&mut self, node: &Tree, env: &Env) -> Evaluated<Vec<Expr>> {
        Ok(self.terms(node, env)?.into_iter().map(|term| term.expr).collect())
    }

    fn interval(&mut self, node: &Tree, env: &Env) -> Evaluated<[Term; 2]> {
        let ends = self.terms(node, env)?;
        ends.try_into().or_else(|_| self.reshape(node, env, 2))
    }

    /// The operands' components, where all must have one dimension.
    pub(super) fn aligned(&mut self, nodes: &[&Tree], env: &Env) -> Evaluated<Vec<Vec<Term>>> {
        let operands =
            nodes.iter().map(|node| self.terms(node, env)).collect::<Evaluated<Vec<_>>>()?;
        let size = operands.iter().map(Vec::len).max().unwrap_or(1);
        match operands.iter().position(|operand| operand.len() != size) {
            Some(place) => self.reshape(nodes[place], env, size),
            None => Ok(operands),
        }
    }

    /// Learns that a node which was taken for a number is a vector.
    fn reshape<T>(&mut self, node: &Tree, env: &Env, size: usize) -> Evaluated<T> {
        let inner = match &node.kind {
            Kind::Derivative(inner) | Kind::Previous(inner) | Kind::Negate(inner) => Some(inner),
            Kind::Sum(parts) | Kind::Product(parts) => {
                let is_candidate = |(is_inverse, part): &&(bool, Tree)| {
                    !is_inverse && !matches!(part.kind, Kind::Number(_))
                };
                parts.iter().rfind(is_candidate).map(|(_, part)| part)
            }
            _ => None,
        };
        if let Some(inner) = inner {
            return self.reshape(inner, env, size);
        }
        match self.value(node, env)? {
            Value::Path(path) if size <= AXES.len() && self.is_shapeless(&path) => {
                Arc::make_mut(self.lexicon).shapes.insert(path, size);
                Err(Fault::Reshaped)
            }
            _ => invalid(node.span, format!("expected a vector of {size} numbers here")),
        }
    }

    fn is_shapeless(&self, path: &str) -> bool {
        let is_component = AXES.contains(&last_name(path))
            && path.rsplit_once('.').is_some_and(|own| self.lexicon.shapes.contains_key(own.0));
        self.lexicon.has(path) && !self.lexicon.shapes.contains_key(path) && !is_component
    }

    fn sum(&mut self, parts: &[(bool, Tree)], env: &Env, span: Span) -> Evaluated<Vec<Term>> {
        let operands = self.aligned(&parts.iter().map(|part| &part.1).collect::<Vec<_>>(), env)?;
        let component = |axis: usize| {
            let terms = parts.iter().zip(&operands).map(|(part, own)| (part.0, own[axis].clone()));
            Ok(Term::sum(&terms.collect::<Vec<_>>(), span)?)
        };
        (0..operands[0].len()).map(component).collect()
    }

    fn product(&mut self, parts: &[(bool, Tree)], env: &Env, span: Span) -> Evaluated<Vec<Term>> {
        let (mut factors, mut size) = (Vec::new(), 1);
        for (divides, part) in parts {
            let terms = self.terms(part, env)?;
            if terms.len() > 1 && (*divides || size > 1) {
                return invalid(part.span, "a vector can only be scaled by a number");
            }
            size = size.max(terms.len());
            factors.push((*divides, terms));
        }
        let component = |axis: usize| {
            let terms =
                factors.iter().map(|(divides, own)| (*divides, own[axis % own.len()].clone()));
            Ok(Term::product(&terms.collect::<Vec<_>>(), span)?)
        };
        (0..size).map(component).collect()
    }

    fn arithmetic(&mut self, node: &Tree, env: &Env) -> Evaluated<Vec<Term>> {
        let span = node.span;
        let mut each = |inner, map: &dyn Fn(Term) -> Expanded<Term>| -> Evaluated<Vec<Term>> {
            self.terms(inner, env)?.into_iter().map(|term| Ok(map(term)?)).collect()
        };
        Ok(match &node.kind {
            Kind::Number(number) => vec![Term::number(number.clone())],
            Kind::Derivative(inner) => each(inner, &|term| calculus::derivative(&term.expr, span))?,
            Kind::Previous(inner) => each(inner, &|term| calculus::left_limit(&term.expr, span))?,
            Kind::Negate(inner) => each(inner, &|term| term.negate(span))?,
            Kind::Sum(parts) => self.sum(parts, env, span)?,
            Kind::Product(parts) => self.product(parts, env, span)?,
            Kind::Power(base, exponent) => {
                let exponent = self.scalar(exponent, env)?;
                let is_square = exponent.as_number().is_some_and(|own| *own == 2.into());
                vec![match &base.kind {
                    Kind::Norm(inner) if is_square && !matches!(inner.kind, Kind::Meet(..)) => {
                        squared_norm(self.terms(inner, env)?, span)?
                    }
                    _ => self.scalar(base, env)?.apply(Operator::Power, exponent, span)?,
                }]
            }
            Kind::Norm(inner) if matches!(inner.kind, Kind::Meet(..)) => {
                let [low, high] = self.interval(inner, env)?;
                let length = high.apply(Operator::Subtract, low, span)?;
                vec![extreme(Operator::Add, &length, &Term::number(0), span)?]
            }
            Kind::Norm(inner) => vec![norm(self.terms(inner, env)?, span)?],
            Kind::Meet(a, b) => {
                let ([a, c], [b, d]) = (self.interval(a, env)?, self.interval(b, env)?);
                vec![
                    extreme(Operator::Add, &a, &b, span)?,
                    extreme(Operator::Subtract, &c, &d, span)?,
                ]
            }
            Kind::All(parts) if !parts.is_empty() => {
                parts.iter().map(|part| self.scalar(part, env)).collect::<Evaluated<_>>()?
            }
            _ => return invalid(span, "expected a term here"),
        })
    }
}
