//! A monitor that shares nothing with the program: the definitions, read off on a grid.
//!
//! If signs change only at whole multiples of a unit and all bounds are such multiples, each
//! subformula has one truth at each multiple and one between each two. So cell `2k` is the instant
//! `k`, cell `2k + 1` is the open stretch after it, and dense time needs no approximation.

use std::fmt;

use rand::Rng;
use rand::rngs::StdRng;

/// The units in one second.
pub const UNITS: i64 = 4;

pub enum Formula {
    /// A variable, a comparison, and a level in units.
    Relation(char, &'static str, i64),
    Not(Box<Self>),
    And(Box<[Self; 2]>),
    Or(Box<[Self; 2]>),
    Implies(Box<[Self; 2]>),
    Eventually([i64; 2], Box<Self>),
    Always([i64; 2], Box<Self>),
    Until([i64; 2], Box<[Self; 2]>),
}

type Truth = Option<bool>;

fn not(truth: Truth) -> Truth {
    truth.map(|own| !own)
}

fn or(a: Truth, b: Truth) -> Truth {
    if a == Some(true) || b == Some(true) { Some(true) } else { a.and(b) }
}

fn and(a: Truth, b: Truth) -> Truth {
    not(or(not(a), not(b)))
}

impl Formula {
    pub fn random(random: &mut StdRng, depth: usize) -> Self {
        let low = random.random_range(-3..4).max(0);
        let window = [low, low + random.random_range(0..7)];
        let kind = if depth == 0 { 0 } else { random.random_range(1..10) };
        if kind < 2 {
            let comparison = ["<", "<=", "=", "!=", ">=", ">"][random.random_range(0..6)];
            let variable = ['x', 'x', 'y'][random.random_range(0..3)];
            return Self::Relation(variable, comparison, random.random_range(0..=2 * UNITS));
        }
        let mut one = || Self::random(random, depth - 1);
        match kind {
            2 => Self::Not(one().into()),
            3 => Self::And([one(), one()].into()),
            4 => Self::Or([one(), one()].into()),
            5 => Self::Implies([one(), one()].into()),
            6 => Self::Eventually(window, one().into()),
            7 => Self::Always(window, one().into()),
            _ => Self::Until(window, [one(), one()].into()),
        }
    }

    /// The truth in a cell. `signal` gives a variable there in half units, unless the run has ended.
    pub fn truth(&self, cell: i64, signal: &impl Fn(char, i64) -> Option<i64>) -> Truth {
        let at = |formula: &Self, cell| formula.truth(cell, signal);
        let window = |[low, high]: [i64; 2]| cell + 2 * low..=cell + 2 * high;
        match self {
            Self::Relation(variable, comparison, level) => {
                let symbol =
                    ['<', '=', '>'][((signal(*variable, cell)? - 2 * level).signum() + 1) as usize];
                Some(if *comparison == "!=" { symbol != '=' } else { comparison.contains(symbol) })
            }
            Self::Not(inner) => not(at(inner, cell)),
            Self::And(parts) => and(at(&parts[0], cell), at(&parts[1], cell)),
            Self::Or(parts) => or(at(&parts[0], cell), at(&parts[1], cell)),
            Self::Implies(parts) => or(not(at(&parts[0], cell)), at(&parts[1], cell)),
            Self::Eventually(bounds, inner) => {
                window(*bounds).map(|then| at(inner, then)).fold(Some(false), or)
            }
            Self::Always(bounds, inner) => {
                window(*bounds).map(|then| at(inner, then)).fold(Some(true), and)
            }
            Self::Until(bounds, parts) => {
                // A later time in an open stretch has some of that stretch before it.
                let kept = |then: i64| cell..then + i64::from(then % 2 == 1 && then > cell);
                let reached =
                    |then| kept(then).map(|own| at(&parts[0], own)).fold(at(&parts[1], then), and);
                window(*bounds).map(reached).fold(Some(false), or)
            }
        }
    }
}

/// In HydLa. The alternate form speaks of `z = Exp(x)` in place of `x`.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_alternate = f.alternate();
        let show =
            |own: &Self| if is_alternate { format!("({own:#})") } else { format!("({own})") };
        let window = |[low, high]: &[i64; 2]| format!("[{low}/{UNITS}, {high}/{UNITS}]");
        let infix = |parts: &[Self; 2], symbol: &str| {
            format!("{} {symbol} {}", show(&parts[0]), show(&parts[1]))
        };
        f.write_str(&match self {
            Self::Relation('x', comparison, level) if is_alternate => {
                format!("z {comparison} Exp({level}/{UNITS})")
            }
            Self::Relation(variable, comparison, level) => {
                format!("{variable} {comparison} {level}/{UNITS}")
            }
            Self::Not(inner) => format!("!{}", show(inner)),
            Self::And(parts) => infix(parts, "&"),
            Self::Or(parts) => infix(parts, "|"),
            Self::Implies(parts) => infix(parts, "=>"),
            Self::Eventually(bounds, inner) => format!("<>{} {}", window(bounds), show(inner)),
            Self::Always(bounds, inner) => format!("[]{} {}", window(bounds), show(inner)),
            Self::Until(bounds, parts) => infix(parts, &format!("U{}", window(bounds))),
        })
    }
}
