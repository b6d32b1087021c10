//! The first change of one watch. A line's zeros are found only from when its sign matters, and
//! only if intervals do not show that its relation keeps its truth.

use std::sync::Arc;

use super::Watch;
use super::pieces::sign_at;
use super::timeline::{Course, Stop, Timelines, Walk};
use crate::exact::{Kinds, Sign, Signs, Symbol, Value, between};
use crate::limits::{MOST_STOPS, MOST_STOPS_UNBOUNDED};
use crate::solve::{Atom, Cause, Solved};

/// How many stretches of time intervals may try before zeros are looked for.
const MOST_STRETCHES: usize = 48;

pub enum Change {
    Never,
    At(Stop),
    /// Only the integrator can tell.
    Enclosed,
}

/// What is known of an atom from some time on.
#[derive(Clone, Copy)]
enum Standing {
    /// It keeps this truth, or depends on a quantity that is not determined.
    Lasting(Option<bool>),
    Follows(usize),
}

struct Scan<'a, 'b> {
    timelines: &'b mut Timelines<'a>,
    watch: &'b Watch,
    reach: f64,
    walk: Walk,
    /// The time of the last stop.
    now: Value,
    atoms: rustc_hash::FxHashMap<*const Atom, Standing>,
    /// Each line that is followed, with the copy of it that begins when it was first needed.
    lines: Vec<(usize, usize)>,
    /// The signs, at the present stop, of the lines that begin there.
    fresh: Vec<(usize, Option<Sign>)>,
}

/// The first time, no later than the bound, at or just after which the watch differs.
pub fn first_change(
    timelines: &mut Timelines,
    watch: &Watch,
    bound: Option<&Value>,
) -> Solved<Change> {
    let context = timelines.context;
    let mut scan = Scan {
        timelines,
        watch,
        reach: bound.map_or(f64::INFINITY, |bound| context.range(bound).sup()),
        walk: Walk::default(),
        now: Value::ZERO,
        atoms: Default::default(),
        lines: Vec::new(),
        fresh: Vec::new(),
    };
    scan.begin()?;
    if scan.truth(None)?.is_none() && scan.needs_integrator() {
        return Ok(Change::Enclosed);
    }
    // When the signs of the lines, of which there were so many, will have gone through one period.
    let mut repeats: Option<(Value, usize)> = None;
    for _ in 0..if bound.is_some() { MOST_STOPS } else { MOST_STOPS_UNBOUNDED } {
        let Some(open) = scan.open_lines()? else { return Ok(Change::Enclosed) };
        let Some(mut stop) = scan.walk.next_stop(scan.timelines, &open, bound)? else {
            return Ok(Change::Never);
        };
        scan.now = stop.time.clone();
        let mut truth = scan.truth(Some(&stop.lines))?;
        let zero = scan.fresh.drain(..).filter(|(_, sign)| *sign == Some(Sign::Equal));
        let zero: Vec<_> = zero.map(|(line, _)| line).collect();
        if truth == Some(watch.holds) {
            scan.walk.pass(&stop);
            truth = scan.truth(None)?;
        }
        if truth.is_none() && scan.needs_integrator() {
            return Ok(Change::Enclosed);
        }
        if truth != Some(watch.holds) {
            stop.lines.extend(zero);
            return Ok(Change::At(stop));
        }
        match repeats.as_ref().filter(|(_, count)| *count == scan.lines.len()) {
            Some((time, _)) if context.compare(&stop.time, time)?.is_ge() => {
                return Ok(Change::Never);
            }
            Some(_) => {}
            None => {
                let open = scan.open_lines()?;
                let period = open.and_then(|open| scan.timelines.common_period(open.into_iter()));
                repeats = period.map(|period| (&stop.time + &period, scan.lines.len()));
            }
        }
        context.check_cancelled()?;
    }
    Err(Cause::Endless.into())
}

impl<'b> Scan<'_, 'b> {
    fn standing(&self, atom: &Arc<Atom>) -> Option<Standing> {
        self.atoms.get(&Arc::as_ptr(atom)).copied()
    }

    fn note(&mut self, atom: &Arc<Atom>, standing: Standing) {
        self.atoms.insert(Arc::as_ptr(atom), standing);
    }

    /// The atoms that may still change and on which the watch depends.
    fn open_atoms(&self) -> Vec<&'b Arc<Atom>> {
        self.watch.formula.open_atoms(&|atom| match self.standing(atom)? {
            Standing::Lasting(truth) => truth,
            Standing::Follows(_) => None,
        })
    }

    /// Settles what is fixed, and follows the lines whose zeros cost next to nothing.
    fn begin(&mut self) -> Solved<()> {
        let mut cheap = Vec::new();
        'look: loop {
            cheap.clear();
            for atom in self.open_atoms() {
                if self.standing(atom).is_some() {
                    continue;
                }
                if let Some(truth) = self.timelines.fixed_truth(atom)? {
                    self.note(atom, Standing::Lasting(Some(truth)));
                    continue 'look;
                }
                let line = self.timelines.place(atom)?;
                let own = &self.timelines.lines[line];
                match own.course {
                    Course::Unknown => self.note(atom, Standing::Lasting(None)),
                    Course::Exact if is_quadratic(&own.function) => cheap.push((atom, line)),
                    _ => {}
                }
            }
            break;
        }
        for (atom, line) in cheap {
            self.follow(atom, line, false)?;
        }
        Ok(())
    }

    fn follow(&mut self, atom: &Arc<Atom>, line: usize, at_stop: bool) -> Solved<()> {
        let known = self.lines.iter().find(|(own, _)| *own == line).map(|(_, copy)| *copy);
        let copy = known.unwrap_or_else(|| self.timelines.beginning_at(line, &self.now));
        if known.is_none() {
            self.lines.push((line, copy));
            let own = &self.timelines.lines[copy];
            if at_stop && own.course == Course::Exact {
                let sign = sign_at(self.timelines.context, &own.function, &self.now);
                let sign = self.timelines.unless_costly(copy, sign)?;
                self.fresh.push((copy, sign.flatten()));
            }
        }
        self.note(atom, Standing::Follows(copy));
        Ok(())
    }

    /// The truth at a stop where these lines are zero, or else just after the last stop.
    fn truth(&mut self, zero: Option<&[usize]>) -> Solved<Option<bool>> {
        loop {
            let mut truths = rustc_hash::FxHashMap::default();
            let formula = &self.watch.formula;
            formula.truth(&mut |atom| {
                let truth = self.atom_truth(atom, zero)?;
                truths.insert(Arc::as_ptr(atom), truth);
                Solved::Ok(truth)
            })?;
            let known = |atom: &Arc<Atom>| truths.get(&Arc::as_ptr(atom)).copied().flatten();
            let mut needed = formula.open_atoms(&known);
            needed.retain(|atom| self.standing(atom).is_none());
            if needed.is_empty() {
                return Ok(formula.quick_truth(known));
            }
            let mut lines = Vec::new();
            for &atom in &needed {
                let line = self.timelines.place(atom)?;
                match self.lasting_truth(atom, line) {
                    Some(truth) => self.note(atom, Standing::Lasting(Some(truth))),
                    None => lines.push(line),
                }
            }
            // A relation comes after those of its domain, which may make it needless.
            if lines.len() == needed.len() {
                self.follow(needed[0], lines[0], zero.is_some())?;
            }
        }
    }

    fn atom_truth(&mut self, atom: &Arc<Atom>, zero: Option<&[usize]>) -> Solved<Option<bool>> {
        let line = match self.standing(atom) {
            None => return Ok(None),
            Some(Standing::Lasting(truth)) => return Ok(truth),
            Some(Standing::Follows(line)) => line,
        };
        let sign = match self.fresh.iter().find(|(own, _)| *own == line) {
            Some((_, sign)) => *sign,
            None if zero.is_some_and(|zero| zero.contains(&line)) => Some(Sign::Equal),
            None => self.walk.sign_within(self.timelines, line, self.reach)?,
        };
        Ok(sign.map(|sign| atom.signs.contains(sign)))
    }

    /// The truth that intervals show an atom to keep from now on, wherever it is defined.
    fn lasting_truth(&self, atom: &Atom, line: usize) -> Option<bool> {
        let (context, own) = (self.timelines.context, &self.timelines.lines[line]);
        if let Course::Fixed(sign) = own.course {
            return Some(atom.signs.contains(sign));
        }
        if own.function.has(Kinds::CURRENT) {
            return None;
        }
        let over = |low, high| {
            let range = own.function.range(&|symbol| match symbol {
                Symbol::Elapsed => between(low, high),
                _ => context.symbol_range(symbol),
            });
            Signs::within(range).decide(atom.signs)
        };
        let mut low = context.range(&self.now).inf().max(0.0);
        let (truth, mut step) = (over(low, low)?, self.reach - low);
        for _ in 0..MOST_STRETCHES {
            let high = (low + step).min(self.reach);
            match over(low, high) {
                Some(own) if own != truth => return None,
                Some(_) if high >= self.reach => return Some(truth),
                Some(_) => (low, step) = (high, 2.0 * step),
                None if high.is_finite() && over(high, high) == Some(truth) => step /= 4.0,
                None => return None,
            }
        }
        None
    }

    fn is_enclosed(&self, atom: &Arc<Atom>) -> bool {
        matches!(self.standing(atom), Some(Standing::Follows(line))
            if self.timelines.lines[line].course == Course::Enclosed)
    }

    fn needs_integrator(&self) -> bool {
        self.open_atoms().into_iter().any(|atom| self.is_enclosed(atom))
    }

    /// The followed lines on which the watch depends, or `None` if one of them is enclosed.
    fn open_lines(&mut self) -> Solved<Option<Vec<usize>>> {
        'look: loop {
            let mut open = Vec::new();
            for atom in self.open_atoms() {
                let Some(Standing::Follows(line)) = self.standing(atom) else { continue };
                if self.timelines.lines[line].course == Course::Exact
                    && self.walk.next_zero(self.timelines, line, self.reach)?.is_none()
                    && let Some(sign) = self.walk.sign(self.timelines, line)?
                {
                    self.note(atom, Standing::Lasting(Some(atom.signs.contains(sign))));
                    continue 'look;
                }
                open.extend((!open.contains(&line)).then_some(line));
            }
            return Ok((!self.needs_integrator()).then_some(open));
        }
    }
}

fn is_quadratic(function: &Value) -> bool {
    function.coefficients(Symbol::Elapsed).is_some_and(|coefficients| coefficients.len() <= 3)
}
