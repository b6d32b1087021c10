//! The objective on the part of one phase that lies in the window, for a box of parameters.

use std::sync::{Arc, OnceLock};

use inari::Interval;

use super::objective::{Formula, Image, Objective};
use crate::enclose::form::Form;
use crate::enclose::work;
use crate::engine::{Phase, PhaseKind, Until};
use crate::exact::{Kinds, Symbol, Value, between, point};
use crate::limits::HEAVIEST_WITH_TURNS;
use crate::model::Quantity;
use crate::solve::{Enclosures, Meter, quantities_of};

/// The symbol that sweeps a cell of time in a form. No parameter has this number.
const TIME: u32 = u32::MAX;
/// Ends that vary by less than this share of their size count as fixed.
const SHARP: f64 = 1e-9;

/// A quantity of the objective has no value in a phase.
pub struct Lacking;

#[derive(Clone)]
pub struct Stretch {
    pub phase: Arc<Phase>,
    /// The phase's place in its path.
    pub place: usize,
    pub hull: Arc<[Interval]>,
    objective: Arc<Objective>,
    /// Those of the objective's quantities.
    courses: Arc<[Value]>,
    /// The phase's own, over this box.
    enclosures: Enclosures,
    pub start: Interval,
    /// The elapsed times at which some member of the box may be in both the phase and the window.
    elapsed: Interval,
    /// Those at which all are.
    certain: Interval,
    /// Where a closed form's first and last elapsed times vary over the box.
    ends: Option<Ends>,
    /// Its first and last elapsed times, if the same two formulas give them all over the box.
    limits: Option<[Option<Value>; 2]>,
}

/// Cells are then shares of the way between the two, so that no member is followed past its event.
#[derive(Clone)]
struct Ends {
    values: [Value; 2],
    ranges: [Interval; 2],
    forms: OnceLock<Option<[Form; 2]>>,
}

/// A quantity's value in a phase. One that has only bounds stands for itself.
fn course(phase: &Phase, quantity: Quantity) -> Option<Value> {
    if let Some(value) = phase.reading(quantity) {
        return Some(value.clone());
    }
    if phase.ranges.iter().any(|(own, _)| *own == quantity) {
        return Some(Symbol::Current(quantity).into());
    }
    // A flow lists only the derivatives that the model speaks of.
    let order = quantity.order.checked_sub(1).filter(|_| phase.kind == PhaseKind::Interval)?;
    let lower = course(phase, quantity.of_order(order))?;
    let through = |state: Quantity| {
        Some(&lower.derivative(Symbol::Current(state))? * phase.value(state.derivative())?)
    };
    quantities_of(&lower).into_iter().map(through).chain([lower.derivative(Symbol::Elapsed)]).sum()
}

fn interval_or_empty(low: f64, high: f64) -> Interval {
    Interval::try_from((low, high)).unwrap_or(Interval::EMPTY)
}

impl Stretch {
    /// `None` if the objective takes no value there.
    pub fn new(
        objective: &Arc<Objective>,
        (place, phase): (usize, &Arc<Phase>),
        hull: &Arc<[Interval]>,
    ) -> Result<Option<Self>, Lacking> {
        let blank = Self {
            phase: phase.clone(),
            place,
            hull: hull.clone(),
            objective: objective.clone(),
            courses: Arc::default(),
            enclosures: phase.enclosures.zoomed(hull),
            start: Interval::ENTIRE,
            elapsed: Interval::EMPTY,
            certain: Interval::EMPTY,
            ends: None,
            limits: None,
        };
        let Some(mut stretch) = blank.timed() else { return Ok(None) };
        let (mut courses, mut is_at_jump) = (Vec::new(), false);
        for &own in &objective.quantities {
            let quantity = objective.expression.renumbered(own, &phase.names);
            match quantity.and_then(|quantity| course(phase, quantity)) {
                Some(course) => courses.push(course),
                // As for an assertion, a derivative need have no value at an instant.
                None if phase.kind == PhaseKind::Point && own.order > 0 => is_at_jump = true,
                None => return Err(Lacking),
            }
        }
        stretch.courses = courses.into();
        stretch.ends.take_if(|_| stretch.courses.iter().any(|own| own.has(Kinds::CURRENT)));
        Ok(Some(stretch).filter(|_| !is_at_jump))
    }

    /// The same for a box within its own. It keeps its ranges for any further parameters.
    pub fn within(&self, hull: &[Interval]) -> Option<Self> {
        let asked = hull.iter().chain(std::iter::repeat(&Interval::ENTIRE));
        let hull: Arc<[_]> = self.hull.iter().zip(asked).map(|(a, b)| a.intersection(*b)).collect();
        Some(()).filter(|()| hull.iter().all(|range| !range.is_empty()))?;
        Self::new(&self.objective, (self.place, &self.phase), &hull).ok().flatten()
    }

    fn range(&self, value: &Value) -> Interval {
        match value.is_constant() {
            true => value.tight_enclosure(),
            false => self.enclosures.range(value, &self.hull),
        }
    }

    /// With its times, unless it misses the window.
    fn timed(mut self) -> Option<Self> {
        let (phase, window) = (self.phase.clone(), self.objective.window.clone());
        self.start = self.range(&phase.start).intersection(between(0.0, f64::INFINITY));
        // A value, or `None` for infinity, with the range that holds it.
        let since_start = |time: Option<&Value>| {
            let value = time.map(|time| time - &phase.start);
            let range = value.as_ref().map(|value| self.range(value));
            (value, range.unwrap_or(between(f64::MAX, f64::INFINITY)))
        };
        let opens = match window.from.is_zero() {
            true => (Some(Value::ZERO), point(0.0)),
            false => since_start(Some(&window.from)),
        };
        let closes = since_start(window.to.as_ref());
        if phase.kind == PhaseKind::Point {
            let at_start = |holds| if holds { point(0.0) } else { Interval::EMPTY };
            self.elapsed = at_start(opens.1.inf() <= 0.0 && closes.1.sup() >= 0.0);
            self.certain = at_start(opens.1.sup() <= 0.0 && closes.1.inf() >= 0.0);
            return Some(self).filter(|own| !own.elapsed.is_empty());
        }
        // A flow is open at both ends, so it misses a window that it only touches.
        let is_over = |end: &Value| self.range(&(end - &window.from)).sup() <= 0.0;
        if phase.end == Until::Unknown
            || closes.1.sup() <= 0.0
            || !window.from.is_zero() && phase.end_time().is_some_and(is_over)
        {
            return None;
        }
        let length = since_start(phase.end_time());
        let (first, last) = (opens.1.max(point(0.0)), closes.1.min(length.1));
        self.elapsed = interval_or_empty(first.inf(), last.sup());
        let inside = interval_or_empty(f64::MIN_POSITIVE, length.1.inf().next_down());
        self.certain = match window.is_instant() {
            true if opens.1.subset(inside) => opens.1,
            true => Interval::EMPTY,
            false => interval_or_empty(first.sup(), last.inf()).intersection(inside),
        };
        // Where the order is in doubt, either choice covers too much and never too little.
        let is_apart = |a: Interval, b: Interval| a.precedes(b) || b.precedes(a);
        let is_ordered = is_apart(opens.1, point(0.0))
            && (window.to.is_none() || is_apart(closes.1, length.1))
            && first.strict_precedes(last);
        let first = if opens.1.mid() > 0.0 { opens } else { (Some(Value::ZERO), point(0.0)) };
        let last = if closes.1.mid() < length.1.mid() { closes } else { length };
        let ranges = [first.1, last.1];
        self.limits = is_ordered.then(|| [first.0.clone(), last.0.clone()]);
        if let (Some(first), Some(last)) = (first.0, last.0)
            && ranges.iter().all(|range| range.is_common_interval())
            && ranges.iter().any(|range| range.wid() > SHARP * range.mag())
        {
            self.ends = Some(Ends { values: [first, last], ranges, forms: OnceLock::new() });
        }
        Some(self).filter(|own| !own.elapsed.is_empty())
    }

    /// The same, with cells that are plain elapsed times.
    pub fn in_plain_time(self) -> Self {
        Self { ends: None, ..self }
    }

    /// The cell that covers it.
    pub fn whole(&self) -> Interval {
        if self.ends.is_some() { between(0.0, 1.0) } else { self.elapsed }
    }

    /// Whether a cell means the same times in both.
    pub fn has_cells_of(&self, other: &Self) -> bool {
        self.ends.as_ref().map(|own| &own.values) == other.ends.as_ref().map(|own| &own.values)
    }

    /// The elapsed times of a cell.
    pub fn times(&self, cell: Interval) -> Interval {
        let Some(Ends { ranges: [first, last], .. }) = &self.ends else { return cell };
        let at = |share: f64| (point(1.0) - point(share)) * *first + point(share) * *last;
        at(cell.inf()).convex_hull(at(cell.sup())).intersection(self.elapsed)
    }

    /// An enclosure of one elapsed time near this one, at which every member is in the phase and the window.
    pub fn certain_time(&self, near: f64) -> Option<Interval> {
        match self.certain {
            certain if certain.is_empty() => None,
            certain if self.objective.window.is_instant() => Some(certain),
            certain => Some(point(near.clamp(certain.inf(), certain.sup()))),
        }
    }

    /// The objective on a cell, by intervals.
    pub fn rough(&self, cell: Interval, meter: &Meter) -> Image {
        self.evaluate(cell, meter).0
    }

    /// The same by forms too, unless intervals keep it below `floor`.
    pub fn close(&self, cell: Interval, floor: f64, meter: &Meter) -> Image {
        let (image, ranges) = self.evaluate(cell, meter);
        let has_formula = self.courses.iter().any(|own| !own.has(Kinds::CURRENT));
        if image.range.sup() <= floor || !has_formula {
            return image;
        }
        let varying = self.hull.iter().filter(|range| range.wid() > SHARP * range.mag()).count();
        meter.count(2 * self.weight() * (1 + varying.min(3) as u64).pow(2));
        let close = self.form(cell, &ranges).map(|form| form.range());
        Image { range: image.range.intersection(close.unwrap_or(Interval::ENTIRE)), ..image }
    }

    /// A function of the elapsed time as one of the place in a cell, which then stands in for the
    /// elapsed time. `None` unless each place is one of the flow for the whole box.
    pub fn over_cells(&self, function: &Value) -> Option<Value> {
        if self.phase.kind == PhaseKind::Point {
            return Some(function.clone()).filter(|_| !self.certain.is_empty());
        }
        let is_fixed = self.limits.as_ref()?.iter().flatten().all(Value::is_constant);
        match &self.ends {
            None => Some(function.clone()).filter(|_| is_fixed),
            Some(Ends { values, .. })
                if values.iter().any(|own| own.has(Kinds::STEP | Kinds::ENCLOSED)) =>
            {
                None
            }
            Some(Ends { values: [first, last], .. }) => {
                let elapsed = first + &(&(last - first) * &Symbol::Elapsed.into());
                let is_light = function.weight() * elapsed.weight() <= HEAVIEST_WITH_TURNS;
                is_light.then(|| function.at(Symbol::Elapsed, &elapsed))?
            }
        }
    }

    /// The range on a cell of such a function.
    pub fn range_on(&self, function: &Value, cell: Interval, meter: &Meter) -> Interval {
        meter.count(function.weight() / 2);
        let rough = function.range(&|symbol| match symbol {
            Symbol::Elapsed => cell,
            _ => self.enclosures.symbol_range(symbol, &self.hull),
        });
        if !rough.contains(0.0) || !cell.is_common_interval() {
            return rough;
        }
        meter.count(8 * function.weight());
        let place = Form::parameter(TIME, cell);
        let form = self.enclosures.clone().form_after(function, Some(&place), &self.hull);
        form.map_or(rough, |form| form.range().intersection(rough))
    }

    fn weight(&self) -> u64 {
        2 + self.courses.iter().map(Value::weight).sum::<u64>()
    }

    /// With the range of each quantity.
    fn evaluate(&self, cell: Interval, meter: &Meter) -> (Image, Vec<Interval>) {
        let elapsed = self.times(cell);
        if elapsed.is_empty() {
            return (Image { range: Interval::EMPTY, is_defined: false }, Vec::new());
        }
        let is_tracked = self.courses.iter().any(|own| own.has(Kinds::CURRENT));
        let (tracked, work) =
            work::of(|| if is_tracked { self.tracked(elapsed) } else { Vec::new() });
        meter.count(self.weight() / 2 + tracked.len() as u64 + work);
        let symbols = |symbol| match symbol {
            Symbol::Elapsed => elapsed,
            Symbol::Current(quantity) => match tracked.iter().find(|own| own.0 == quantity) {
                Some((_, range)) => *range,
                None => self.bounds(quantity),
            },
            _ => self.enclosures.symbol_range(symbol, &self.hull),
        };
        let ranges: Vec<_> = self.courses.iter().map(|own| own.range(&symbols)).collect();
        (self.objective.on_intervals(self.start + elapsed, &ranges), ranges)
    }

    fn tracked(&self, elapsed: Interval) -> Vec<(Quantity, Interval)> {
        let mut tracked = self.phase.tracked(elapsed, &self.hull);
        if self.phase.end == Until::Forever {
            // The tube is silent on the part of a cell that lies beyond its last step.
            let last = self.phase.tracked(point(elapsed.sup().min(f64::MAX)), &self.hull);
            tracked.iter_mut().zip(last).for_each(|(own, last)| own.1 = own.1.convex_hull(last.1));
        }
        tracked
    }

    fn bounds(&self, quantity: Quantity) -> Interval {
        let Some((_, extent)) = self.phase.ranges.iter().find(|own| own.0 == quantity) else {
            return Interval::ENTIRE;
        };
        let [low, high] = [&extent.low, &extent.high]
            .map(|end| end.as_ref().map_or(Interval::ENTIRE, |end| self.range(&end.value)));
        between(low.inf(), high.sup())
    }

    /// A Taylor model in the parameters and the cell. What is integrated enters by its range.
    fn form(&self, cell: Interval, ranges: &[Interval]) -> Option<Form> {
        let (mut enclosures, hull) = (self.enclosures.clone(), &self.hull);
        let mut form = |value: &Value, elapsed| enclosures.form_after(value, elapsed, hull);
        let place = Form::parameter(TIME, Some(cell).filter(|own| own.is_common_interval())?);
        let elapsed = match &self.ends {
            None => place,
            Some(Ends { values: [first, last], forms, .. }) => {
                let forms = forms.get_or_init(|| Some([form(first, None)?, form(last, None)?]));
                let [first, last] = forms.as_ref()?;
                &(&(&Form::constant(point(1.0)) - &place) * first) + &(&place * last)
            }
        };
        let has_time = self.objective.formula.as_ref().is_some_and(|own| own.has(Kinds::TIME));
        let start = has_time.then(|| form(&self.phase.start, None)).flatten();
        let quantity = |(course, range): (&Value, &Interval)| match course.has(Kinds::CURRENT) {
            true => range.is_common_interval().then(|| Form::constant(*range)),
            false => form(course, Some(&elapsed)),
        };
        let quantities: Vec<_> = self.courses.iter().zip(ranges).map(quantity).collect();
        self.objective.on_forms(&start.map(|start| &start + &elapsed), &quantities)
    }

    /// The objective as an exact function of the elapsed time, once `fixed` is applied to the
    /// phase's values. `None` if it needs an enclosure, or would be heavier than `heaviest`.
    pub fn formula(
        &self,
        fixed: impl Fn(&Value) -> Option<Value>,
        heaviest: u64,
    ) -> Option<Formula> {
        let (formula, inexact) =
            (self.objective.formula.as_ref()?, Kinds::ENCLOSED | Kinds::CURRENT);
        let exact = |value: &Value| Some(value).filter(|own| !own.has(inexact)).and_then(&fixed);
        let courses: Vec<_> = self.courses.iter().map(exact).collect::<Option<_>>()?;
        if courses.iter().map(Value::weight).sum::<u64>() > heaviest {
            return None;
        }
        let time = if formula.has(Kinds::TIME) { Some(exact(&self.phase.time())?) } else { None };
        formula.substituted(|symbol| match symbol {
            Symbol::Current(own) => {
                Some(courses[self.objective.quantities.binary_search(&own).ok()?].clone())
            }
            _ => time.clone(),
        })
    }
}
