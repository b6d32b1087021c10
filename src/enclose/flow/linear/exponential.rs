//! Solutions of `x' = A·x` at any time, each a product of a few powers of one matrix exponential.
//!
//! Stepping from one time to the next would wrap the rounding errors once in each step. Here they
//! are wrapped once for each binary digit of the time.

use std::cell::RefCell;
use std::rc::Rc;

use crate::enclose::taylor::{Ball, Dense, Sparse, power_of_two};

/// How many matrices a thread keeps the powers of, for flows that come again.
const REMEMBERED: usize = 4;

/// `e^(A·unit·2ʲ)` for each `j` so far.
struct Powers {
    matrix: Sparse,
    unit: f64,
    squares: RefCell<Vec<Rc<Dense>>>,
}

impl Powers {
    /// The result depends on the matrix alone, so remembering it changes no output.
    fn of(matrix: &Sparse) -> Rc<Powers> {
        thread_local!(static RECENT: RefCell<Vec<Rc<Powers>>> = const { RefCell::new(Vec::new()) });
        let bits = |&(column, ball): &(usize, Ball)| (column, ball.mid(), ball.rad());
        let is_same = |powers: &Rc<Powers>| {
            let mut rows = powers.matrix.rows.iter().zip(&matrix.rows);
            powers.matrix.rows.len() == matrix.rows.len()
                && rows.all(|(a, b)| a.iter().map(bits).eq(b.iter().map(bits)))
        };
        RECENT.with_borrow_mut(|recent| {
            let powers = match recent.iter().position(is_same) {
                Some(place) => recent.remove(place),
                None => {
                    let rate = matrix.rate();
                    let unit = if rate > 0.0 { power_of_two(1.0 / rate) } else { 1.0 };
                    Rc::new(Powers { matrix: matrix.clone(), unit, squares: RefCell::default() })
                }
            };
            recent.insert(0, powers.clone());
            recent.truncate(REMEMBERED);
            powers
        })
    }

    /// The exponential for a time that is the unit times a power of two.
    fn over(&self, time: f64) -> Rc<Dense> {
        let level = (time / self.unit).log2().round() as usize;
        let mut squares = self.squares.borrow_mut();
        while squares.len() <= level {
            let next = match squares.last() {
                Some(last) => last.times(last),
                None => self.matrix.flow(&Dense::identity(self.matrix.rows.len()), self.unit),
            };
            squares.push(Rc::new(next));
        }
        squares[level].clone()
    }
}

/// The solutions at a time whose lowest binary digit is `digit`.
struct Stage {
    time: f64,
    digit: f64,
    columns: Dense,
}

pub struct Solutions {
    powers: Rc<Powers>,
    /// The start, and then one more digit of the last time that was asked for in each stage.
    stages: Vec<Stage>,
}

impl Solutions {
    pub fn new(matrix: &Sparse, start: Dense) -> Solutions {
        let start = Stage { time: 0.0, digit: f64::INFINITY, columns: start };
        Solutions { powers: Powers::of(matrix), stages: vec![start] }
    }

    /// `e^(A·time)·start`. All times here are leading digits of `time`, so their differences are exact.
    pub fn at(&mut self, time: f64) -> Dense {
        let is_prefix = |stage: &Stage| stage.time <= time && time - stage.time < stage.digit;
        let kept = self.stages.iter().take_while(|stage| is_prefix(stage)).count();
        self.stages.truncate(kept.max(1));
        loop {
            let last = &self.stages[self.stages.len() - 1];
            let left = time - last.time;
            if left < self.powers.unit {
                return self.powers.matrix.flow(&last.columns, left);
            }
            let digit = power_of_two(left);
            let columns = self.powers.over(digit).times(&last.columns);
            self.stages.push(Stage { time: last.time + digit, digit, columns });
        }
    }
}
