//! Problems written as text. States are single letters, `t` is the time and `u` the input.

use std::cmp::Ordering;

use inari::Interval;

use crate::enclose::flow::{Atom, Formula, Outcome, Problem, Watch, advance};
use crate::enclose::form::{Form, Symbols};
use crate::enclose::graph::{Graph, Node, Term};
use crate::enclose::taylor::between;
use crate::model::Function;

pub const FUNCTIONS: [(&str, Function); 15] = [
    ("Sqrt", Function::Sqrt),
    ("Exp", Function::Exp),
    ("Log", Function::Log),
    ("Sin", Function::Sin),
    ("Cos", Function::Cos),
    ("Tan", Function::Tan),
    ("Asin", Function::Asin),
    ("Acos", Function::Acos),
    ("Atan", Function::Atan),
    ("Sinh", Function::Sinh),
    ("Cosh", Function::Cosh),
    ("Tanh", Function::Tanh),
    ("Asinh", Function::Asinh),
    ("Acosh", Function::Acosh),
    ("Atanh", Function::Atanh),
];

pub struct Setup {
    pub problem: Problem<'static>,
    pub symbols: Symbols,
    names: String,
}

impl Setup {
    /// `field` has an expression for each letter of `states`, or `""` for a constant.
    pub fn new(states: &str, field: &[&str], start: Vec<Form>) -> Setup {
        let problem = Problem {
            graph: Graph::default(),
            start,
            field: Vec::new(),
            inputs: Vec::new(),
            atoms: Vec::new(),
            watches: Vec::new(),
            invariants: Vec::new(),
            horizon: None,
            max_steps: 100_000,
            cancelled: &|| false,
        };
        let mut setup =
            Setup { problem, symbols: Symbols::default(), names: format!("t{states}u") };
        setup.problem.field =
            field.iter().map(|f| (!f.is_empty()).then(|| setup.term(f))).collect();
        setup
    }

    pub fn until(mut self, horizon: f64) -> Setup {
        self.problem.horizon = Some(Form::exact(horizon));
        self
    }

    pub fn input(mut self, low: f64, high: f64) -> Setup {
        self.problem.inputs.push(between(low, high));
        self
    }

    pub fn atom(mut self, text: &str, sign: Option<Ordering>, flat: u32) -> Setup {
        let term = self.term(text);
        self.problem.atoms.push(Atom { term, sign, flat });
        self
    }

    pub fn watch(mut self, formula: Formula, assertion: bool) -> Setup {
        self.problem.watches.push(Watch { formula, assertion });
        self
    }

    /// A new atom, and a watch on its having one of `signs`.
    pub fn guard(self, text: &str, signs: &str) -> Setup {
        let atom = self.problem.atoms.len();
        self.atom(text, None, 0).watch(is(atom, signs), false)
    }

    pub fn forbid(self, text: &str, signs: &str) -> Setup {
        let atom = self.problem.atoms.len();
        self.atom(text, None, 0).watch(is(atom, signs), true)
    }

    pub fn run(&mut self) -> Outcome {
        advance(&self.problem, &mut self.symbols)
    }

    pub fn term(&mut self, text: &str) -> Term {
        let text = text.replace(' ', "");
        let mut parser = Parser { rest: &text, graph: &mut self.problem.graph, names: &self.names };
        let term = parser.sum();
        assert_eq!(parser.rest, "");
        term
    }
}

pub fn is(atom: usize, signs: &str) -> Formula {
    let [negative, zero, positive] = ['<', '=', '>'].map(|sign| signs.contains(sign));
    Formula::Atom { atom, negative, zero, positive }
}

pub fn points(values: &[f64]) -> Vec<Form> {
    values.iter().copied().map(Form::exact).collect()
}

pub fn parameter(index: u32, low: f64, high: f64) -> Form {
    Form::parameter(index, between(low, high))
}

pub fn decimal(text: &str) -> Interval {
    format!("[{text}]").parse().unwrap()
}

#[track_caller]
pub fn assert_encloses(form: &Form, truth: Interval, width: f64) {
    let range = form.range();
    assert!(
        !range.disjoint(truth) && range.wid() <= width,
        "{range:?} ({:e}) for {truth:?}",
        range.wid()
    );
}

type Operator = (char, fn(Term, Term) -> Node);

struct Parser<'a> {
    rest: &'a str,
    graph: &'a mut Graph,
    names: &'a str,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, token: char) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, wanted: fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        taken
    }

    fn chain(&mut self, operators: [Operator; 2], next: fn(&mut Self) -> Term) -> Term {
        let mut left = next(self);
        while let Some((_, node)) = operators.into_iter().find(|&(token, _)| self.eat(token)) {
            let right = next(self);
            left = self.graph.add(node(left, right));
        }
        left
    }

    fn sum(&mut self) -> Term {
        self.chain([('+', Node::Add), ('-', Node::Subtract)], |parser| {
            parser.chain([('*', Node::Multiply), ('/', Node::Divide)], Self::factor)
        })
    }

    /// `x^3` is an integer power, and `x^3:2` a rational one.
    fn factor(&mut self) -> Term {
        if self.eat('-') {
            let operand = self.factor();
            return self.graph.add(Node::Negate(operand));
        }
        let base = self.primary();
        if !self.eat('^') {
            return base;
        }
        let exponent = (if self.eat('-') { -1 } else { 1 })
            * self.take(char::is_numeric).parse::<i32>().unwrap();
        let node = match self.eat(':') {
            true => {
                Node::RationalPower(base, exponent, self.take(char::is_numeric).parse().unwrap())
            }
            false => Node::IntegerPower(base, exponent),
        };
        self.graph.add(node)
    }

    fn primary(&mut self) -> Term {
        if self.eat('(') {
            let inner = self.sum();
            assert!(self.eat(')'));
            return inner;
        }
        let word = self.take(|c| c.is_alphanumeric() || c == '.');
        let node = match (FUNCTIONS.iter().find(|entry| entry.0 == word), self.names.find(word)) {
            (Some(&(_, function)), _) => Node::Call(function, self.primary()),
            (None, Some(index)) => Node::Variable(index as u32),
            (None, None) => Node::Constant(decimal(word)),
        };
        self.graph.add(node)
    }
}
