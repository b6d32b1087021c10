//! Expressions and conditions: a parser, and their meaning in long floats.

use std::collections::BTreeMap;

use rug::Float;
use rug::float::Constant;
use rug::ops::Pow;

/// A difference that cancels all but so many of its bits is zero. The models' numbers are short,
/// so nothing else comes that close.
const NOISE: u32 = 48;

#[derive(Clone, Debug)]
pub enum Tree {
    Number(String),
    Name(String),
    Call(String, Box<Tree>),
    Binary(&'static str, Box<Tree>, Box<Tree>),
}

/// Each operator with its binding power, and that of its right operand.
const OPERATORS: [(&str, u8, u8); 14] = [
    ("=>", 1, 1),
    ("|", 2, 3),
    ("&", 3, 4),
    ("<=", 5, 6),
    (">=", 5, 6),
    ("!=", 5, 6),
    ("<", 5, 6),
    (">", 5, 6),
    ("=", 5, 6),
    ("+", 6, 7),
    ("-", 6, 7),
    ("*", 7, 8),
    ("/", 7, 8),
    ("^", 9, 8),
];

struct Parser<'a>(&'a str);

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.0.trim_start().strip_prefix(token).inspect(|rest| self.0 = rest).is_some()
    }

    fn operand(&mut self) -> Tree {
        if self.eat("-") {
            return Tree::Call("-".into(), self.tree(8).into());
        }
        if self.eat("!") {
            return Tree::Call("!".into(), self.operand().into());
        }
        if self.eat("(") || self.eat("[") {
            let inner = self.tree(0);
            assert!(self.eat(")") || self.eat("]"), "no closing bracket at `{}`", self.0);
            return inner;
        }
        let text = self.0.trim_start();
        let end = text.find(|c: char| !c.is_alphanumeric() && c != '\'').unwrap_or(text.len());
        let word;
        (word, self.0) = text.split_at(end);
        match word.chars().next().unwrap_or_else(|| panic!("no operand at `{text}`")) {
            '0'..='9' => Tree::Number(word.into()),
            _ if self.0.starts_with(['(', '[']) => Tree::Call(word.into(), self.operand().into()),
            _ => Tree::Name(word.into()),
        }
    }

    fn tree(&mut self, least: u8) -> Tree {
        let mut left = self.operand();
        while let Some(&(operator, _, right)) = (OPERATORS.iter())
            .find(|own| self.0.trim_start().starts_with(own.0))
            .filter(|own| own.1 >= least)
        {
            self.eat(operator);
            left = Tree::Binary(operator, left.into(), self.tree(right).into());
        }
        left
    }
}

/// The values of names. One that is missing makes an expression undefined.
#[derive(Clone)]
pub struct Point {
    pub precision: u32,
    pub values: BTreeMap<String, Float>,
}

impl Point {
    pub fn with(&self, name: &str, value: Float) -> Self {
        let mut point = self.clone();
        point.values.insert(name.into(), value);
        point
    }
}

pub fn difference(a: &Float, b: &Float) -> Float {
    let difference = a.clone() - b;
    let noise = a.clone().abs() >> (a.prec() - NOISE);
    if difference.clone().abs() < noise { Float::new(a.prec()) } else { difference }
}

/// The nearest whole number, if the value is one.
fn whole(value: &Float) -> Option<Float> {
    Some(value.clone().round()).filter(|whole| difference(value, whole).is_zero())
}

impl Tree {
    pub fn parse(text: &str) -> Self {
        let mut parser = Parser(text);
        let tree = parser.tree(0);
        assert_eq!(parser.0.trim(), "", "in `{text}`");
        tree
    }

    /// `None` where it is undefined.
    pub fn value(&self, at: &Point) -> Option<Float> {
        let value = match self {
            Self::Number(digits) => Float::with_val(at.precision, Float::parse(digits).unwrap()),
            Self::Name(name) if name == "Pi" => Float::with_val(at.precision, Constant::Pi),
            Self::Name(name) if name == "E" => Float::with_val(at.precision, 1).exp(),
            Self::Name(name) => at.values.get(name)?.clone(),
            Self::Call(function, argument) => call(function, argument.value(at)?),
            Self::Binary(operator, left, right) => {
                let (a, b) = (left.value(at)?, right.value(at)?);
                match *operator {
                    "+" => difference(&a, &-b),
                    "-" => difference(&a, &b),
                    "*" => a * b,
                    "/" => a / b,
                    "^" => a.pow(whole(&b).unwrap_or(b)),
                    _ => panic!("`{operator}` has no value"),
                }
            }
        };
        value.is_finite().then_some(value)
    }

    /// A relation is false where it is undefined.
    pub fn holds(&self, at: &Point) -> bool {
        match self {
            Self::Call(_, inner) => !inner.holds(at),
            Self::Binary("&", a, b) => a.holds(at) && b.holds(at),
            Self::Binary("|", a, b) => a.holds(at) || b.holds(at),
            Self::Binary("=>", a, b) => !a.holds(at) || b.holds(at),
            Self::Binary(relation, a, b) => a.value(at).zip(b.value(at)).is_some_and(|(a, b)| {
                match difference(&a, &b).cmp0().unwrap() {
                    std::cmp::Ordering::Less => ["<", "<=", "!="],
                    std::cmp::Ordering::Equal => ["=", "<=", ">="],
                    std::cmp::Ordering::Greater => [">", ">=", "!="],
                }
                .contains(relation)
            }),
            _ => panic!("{self:?} is no condition"),
        }
    }

    /// Adds the expressions at whose zeros a condition may change.
    pub fn boundaries(&self, found: &mut Vec<Self>) {
        let minus = |a: &Self, b: &Self| Self::Binary("-", a.clone().into(), b.clone().into());
        match self {
            Self::Number(_) | Self::Name(_) => {}
            Self::Call(function, argument) => {
                argument.boundaries(found);
                match function.as_str() {
                    "Sqrt" | "Log" | "Abs" => found.push(*argument.clone()),
                    "Asin" | "Acos" | "Atanh" | "Acosh" => {
                        found.extend(["1", "-1"].map(|end| minus(argument, &Self::parse(end))))
                    }
                    _ => {}
                }
            }
            Self::Binary(operator, a, b) => {
                a.boundaries(found);
                b.boundaries(found);
                match *operator {
                    "/" => found.push(*b.clone()),
                    "^" => found.push(*a.clone()),
                    "<" | "<=" | "=" | "!=" | ">=" | ">" => found.push(minus(a, b)),
                    _ => {}
                }
            }
        }
    }
}

fn call(function: &str, x: Float) -> Float {
    let x = whole(&x).unwrap_or(x);
    match function.replace("Arc", "A").to_lowercase().as_str() {
        "-" => -x,
        "sqrt" => x.sqrt(),
        "exp" => x.exp(),
        "log" => x.ln(),
        "sin" => x.sin(),
        "cos" => x.cos(),
        "tan" => x.tan(),
        "asin" => x.asin(),
        "acos" => x.acos(),
        "atan" => x.atan(),
        "acosh" => x.acosh(),
        "atanh" => x.atanh(),
        "abs" => x.abs(),
        "floor" => x.floor(),
        _ => panic!("`{function}` is unknown"),
    }
}
