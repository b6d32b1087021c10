//! The built-in functions, written in terms of [`Function`].

use std::ops::RangeInclusive;

use super::Expanded;
use super::Function::{self, *};
use super::Operator::{self, Add, Divide, Multiply, Power, Subtract};
use super::term::Term;
use crate::syntax::{Diagnostic, Span};

#[derive(Clone, Copy, Debug)]
pub(super) enum Builtin {
    Plain(Function),
    /// `1 / f(x)`.
    Reciprocal(Function),
    /// `f(x) / g(x)`.
    Ratio(Function, Function),
    /// `f(1 / x)`.
    OfReciprocal(Function),
    /// `Log(x)` or `Log(base, x)`.
    Logarithm,
    LogarithmTo(i64),
    Ceiling,
    Mod,
    Pow,
    /// The largest with `Add`, and the smallest with `Subtract`.
    Extreme(Operator),
    Sum,
    Product,
}

const BUILTINS: &[(&str, Builtin)] = &[
    ("Sin", Builtin::Plain(Sin)),
    ("Cos", Builtin::Plain(Cos)),
    ("Tan", Builtin::Plain(Tan)),
    ("Sqrt", Builtin::Plain(Sqrt)),
    ("Exp", Builtin::Plain(Exp)),
    ("Log", Builtin::Logarithm),
    ("Ln", Builtin::Plain(Log)),
    ("Log2", Builtin::LogarithmTo(2)),
    ("Log10", Builtin::LogarithmTo(10)),
    ("Sinh", Builtin::Plain(Sinh)),
    ("Cosh", Builtin::Plain(Cosh)),
    ("Tanh", Builtin::Plain(Tanh)),
    ("Asin", Builtin::Plain(Asin)),
    ("Acos", Builtin::Plain(Acos)),
    ("Atan", Builtin::Plain(Atan)),
    ("Asinh", Builtin::Plain(Asinh)),
    ("Acosh", Builtin::Plain(Acosh)),
    ("Atanh", Builtin::Plain(Atanh)),
    ("ArcSin", Builtin::Plain(Asin)),
    ("ArcCos", Builtin::Plain(Acos)),
    ("ArcTan", Builtin::Plain(Atan)),
    ("ArcSinh", Builtin::Plain(Asinh)),
    ("ArcCosh", Builtin::Plain(Acosh)),
    ("ArcTanh", Builtin::Plain(Atanh)),
    ("Sec", Builtin::Reciprocal(Cos)),
    ("Csc", Builtin::Reciprocal(Sin)),
    ("Cot", Builtin::Ratio(Cos, Sin)),
    ("Sech", Builtin::Reciprocal(Cosh)),
    ("Csch", Builtin::Reciprocal(Sinh)),
    ("Coth", Builtin::Ratio(Cosh, Sinh)),
    ("ArcSec", Builtin::OfReciprocal(Acos)),
    ("ArcCsc", Builtin::OfReciprocal(Asin)),
    ("ArcCot", Builtin::OfReciprocal(Atan)),
    ("ArcSech", Builtin::OfReciprocal(Acosh)),
    ("ArcCsch", Builtin::OfReciprocal(Asinh)),
    ("ArcCoth", Builtin::OfReciprocal(Atanh)),
    ("Abs", Builtin::Plain(Abs)),
    ("Floor", Builtin::Plain(Floor)),
    ("Sign", Builtin::Plain(Sign)),
    ("Ceiling", Builtin::Ceiling),
    ("Ceil", Builtin::Ceiling),
    ("Mod", Builtin::Mod),
    ("Power", Builtin::Pow),
    ("Pow", Builtin::Pow),
    ("Max", Builtin::Extreme(Add)),
    ("Min", Builtin::Extreme(Subtract)),
    ("sum", Builtin::Sum),
    ("mul", Builtin::Product),
];

impl Builtin {
    /// The function of this name, in any case.
    pub fn named(name: &str) -> Option<Self> {
        BUILTINS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, found)| found)
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        BUILTINS.iter().map(|&(name, _)| name)
    }

    /// Whether a list among the arguments stands for its elements.
    pub fn takes_lists(self) -> bool {
        matches!(self, Self::Extreme(_) | Self::Sum | Self::Product)
    }

    pub fn arity(self) -> RangeInclusive<usize> {
        match self {
            _ if self.takes_lists() => 1..=usize::MAX,
            Self::Logarithm => 1..=2,
            Self::Mod | Self::Pow => 2..=2,
            _ => 1..=1,
        }
    }

    pub fn apply(self, arguments: Vec<Term>, span: Span) -> Expanded<Term> {
        let of = |function, x: &Term| x.clone().call(function, span);
        let inverse = |x: Term| Term::number(1).apply(Divide, x, span);
        let log = |base: &Term, x: &Term| of(Log, x)?.apply(Divide, of(Log, base)?, span);
        let unmarked = || arguments.iter().map(|term| (false, term.clone())).collect::<Vec<_>>();
        match (self, &arguments[..]) {
            (Self::Plain(function), [x]) => of(function, x),
            (Self::Reciprocal(function), [x]) => inverse(of(function, x)?),
            (Self::Ratio(above, below), [x]) => of(above, x)?.apply(Divide, of(below, x)?, span),
            (Self::OfReciprocal(function), [x]) => of(function, &inverse(x.clone())?),
            (Self::Logarithm, [x]) => of(Log, x),
            (Self::Logarithm, [base, x]) => log(base, x),
            (Self::LogarithmTo(base), [x]) => log(&Term::number(base), x),
            (Self::Ceiling, [x]) => of(Floor, &x.clone().negate(span)?)?.negate(span),
            (Self::Pow, [x, y]) => x.clone().apply(Power, y.clone(), span),
            (Self::Mod, [x, y]) => {
                let quotient = of(Floor, &x.clone().apply(Divide, y.clone(), span)?)?;
                x.clone().apply(Subtract, y.clone().apply(Multiply, quotient, span)?, span)
            }
            (Self::Sum, _) => Term::sum(&unmarked(), span),
            (Self::Product, _) => Term::product(&unmarked(), span),
            (Self::Extreme(side), _) => Term::balance(arguments, |x, y| extreme(x, side, y, span))?
                .ok_or_else(|| {
                    Diagnostic::error(span, "an empty list has no largest or smallest element")
                }),
            _ => Err(Diagnostic::error(span, "wrong number of arguments")),
        }
    }
}

/// (x + y ± |x - y|) / 2
fn extreme(x: Term, side: Operator, y: Term, span: Span) -> Expanded<Term> {
    let gap = x.clone().apply(Subtract, y.clone(), span)?.call(Abs, span)?;
    x.apply(Add, y, span)?.apply(side, gap, span)?.apply(Divide, Term::number(2), span)
}
