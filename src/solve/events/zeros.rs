//! The positive zeros of a function of the elapsed time, exactly and in order, with none missed.

use std::collections::VecDeque;

use super::pieces::{cuts, inverted, is_inside, live_breaks, next_cut, sample};
use super::waves::{common_measure, periodic_zeros, shifted_zeros};
use crate::exact::{Break, Generator, Kind, Kinds, Poly, Sign, Signs, Symbol, Value, between};
use crate::flint::Rational;
use crate::limits::{
    DEEPEST_CONSTANT_ZERO, DEEPEST_ZERO, HEAVIEST_WITH_ZEROS, HEAVIEST_WITHOUT_FORMULA,
    MOST_MONOTONIC_STRETCHES, MOST_ROLLE_MODES, MOST_ROLLE_PARAMETERS,
};
use crate::region::Oracle;
use crate::solve::flow::{Quasi, is_identically_zero};
use crate::solve::{Cause, Context, Solved, defined};

const TIME: Symbol = Symbol::Elapsed;
/// With no bound on the time, an isolating search gives up here.
const FARTHEST: f64 = 1024.0;

pub enum Zeros {
    Listed(VecDeque<Value>),
    Periodic {
        offsets: Vec<Value>,
        period: Value,
        taken: usize,
    },
    /// Those candidates at which the function vanishes.
    Filtered {
        candidates: Box<Zeros>,
        function: Value,
    },
    /// Each part with its next zero.
    Union(Vec<(Zeros, Option<Option<Value>>)>),
    /// By Rolle's theorem, at most one zero lies between two of the derivative.
    Monotonic {
        function: Value,
        turns: Box<Zeros>,
        last: Option<(Value, Sign)>,
        limit: Option<Sign>,
        quiet: f64,
    },
    /// Found in ball arithmetic.
    Isolated {
        function: Value,
        last: Value,
        quasi: Option<Quasi>,
        quiet: f64,
        /// From when the function is known to be analytic.
        begin: Value,
    },
    /// The zeros of the breaks, and those that ball arithmetic finds between two of them.
    Cut {
        function: Value,
        breaks: Vec<Break>,
        cuts: Box<Zeros>,
        /// The end of the present piece, once it is known.
        end: Option<Value>,
        last: Value,
    },
}

/// The whole number up to which a search for this reach may look, so that it can end a bracket.
pub(super) fn bracket_end(reach: f64) -> f64 {
    reach.floor() + 1.0
}

fn moves(generator: &Generator) -> bool {
    generator.mentions(TIME)
}

/// A function without the roots that vary, which is zero at each isolated zero of this one.
fn rationalised(context: &Context, function: &Value) -> Solved<Option<Value>> {
    if !function.generators().any(|generator| generator.is_algebraic() && moves(generator)) {
        return Ok(None);
    }
    let is_zero = |poly: &Poly| is_identically_zero(context, &poly.clone().into());
    Ok(function.numerator().lowest_norm(moves, is_zero)?.map(Value::from))
}

fn costly<T>() -> Solved<T> {
    Err(Cause::Costly.into())
}

fn listed(context: &Context, roots: Vec<Value>) -> Solved<Zeros> {
    let mut positive = Vec::new();
    for root in roots {
        if context.holds(&root, Signs::POSITIVE)? {
            positive.push(root);
        }
    }
    Ok(Zeros::Listed(context.sorted(positive)?.into()))
}

fn of_polynomial(context: &Context, mut coefficients: Vec<Value>) -> Solved<Zeros> {
    while coefficients.len() > 1 && context.holds(&coefficients[0], Signs::ZERO)? {
        coefficients.remove(0);
    }
    // Clocks are by far the commonest case.
    if let [offset, slope] = coefficients.as_slice()
        && let (Some(offset), Some(slope)) = (offset.as_rational(), slope.as_rational())
    {
        let crosses = offset.sign() == slope.sign().reverse() && !slope.is_zero();
        return Ok(Zeros::Listed(
            crosses.then(|| (-&(offset / slope)).into()).into_iter().collect(),
        ));
    }
    // By Descartes, coefficients of one sign leave no positive root.
    let all = |signs| {
        coefficients.iter().all(|c| Signs::within(context.range(c)).decide(signs) == Some(true))
    };
    if all(Signs::NOT_NEGATIVE) || all(Signs::NOT_POSITIVE) {
        return Ok(Zeros::Listed(VecDeque::new()));
    }
    let weight: u64 = coefficients.iter().map(Value::weight).sum();
    let has_roots = coefficients.iter().any(|c| c.has(Kinds::ROOT));
    let heaviest = match coefficients.len() {
        0..=2 => u64::MAX,
        3 if !has_roots => HEAVIEST_WITH_ZEROS,
        _ if coefficients.iter().all(|c| c.as_rational().is_some()) => HEAVIEST_WITH_ZEROS,
        _ => HEAVIEST_WITHOUT_FORMULA,
    };
    if weight > heaviest {
        return costly();
    }
    context.roots(coefficients)?.map_or_else(costly, |roots| listed(context, roots))
}

/// Zeros that have a formula, of a normalised function.
fn by_formula(context: &Context, quasi: &Quasi) -> Solved<Option<Zeros>> {
    let Some(first) = quasi.modes.first() else { return Ok(Some(Zeros::Listed(VecDeque::new()))) };
    let coefficients = |powers: &[i64]| {
        let mut coefficients =
            vec![Value::ZERO; powers.iter().max().map_or(0, |&highest| highest as usize + 1)];
        quasi
            .modes
            .iter()
            .zip(powers)
            .for_each(|(mode, &power)| coefficients[power as usize] = mode.cos.clone());
        coefficients
    };
    if quasi.modes.iter().any(|mode| mode.oscillates()) {
        return Ok(periodic_zeros(context, quasi)?.map(|(offsets, period)| Zeros::Periodic {
            offsets,
            period,
            taken: 0,
        }));
    }
    if quasi.modes.iter().all(|mode| mode.rate == first.rate) {
        return of_polynomial(
            context,
            coefficients(&quasi.modes.iter().map(|mode| mode.degree as i64).collect::<Vec<_>>()),
        )
        .map(Some);
    }
    // A polynomial in u = e^(rate·τ), whose roots above one count.
    let rates: Vec<_> = quasi.modes.iter().map(|mode| &mode.rate - &first.rate).collect();
    let is_plain = quasi.modes.iter().all(|mode| mode.degree == 0);
    let highest =
        if quasi.modes.iter().all(|mode| mode.cos.as_rational().is_some()) { 8 } else { 2 };
    let Some((rate, powers)) = common_measure(&rates)
        .filter(|(_, powers)| is_plain && powers.iter().all(|&n| n <= highest))
    else {
        return Ok(None);
    };
    let Some(roots) = context.roots(coefficients(&powers))? else { return Ok(None) };
    let mut above_one = Vec::new();
    for root in roots {
        if context.holds(&(&root - &Value::ONE), Signs::POSITIVE)? {
            above_one.push(root);
        }
    }
    let times = context
        .sorted(above_one)?
        .into_iter()
        .map(|root| defined(root.log().and_then(|log| log.over(&rate))));
    Ok(Some(Zeros::Listed(times.collect::<Solved<_>>()?)))
}

fn monotonic(context: &Context, quasi: &Quasi) -> Solved<Zeros> {
    let (waves, plain): (Vec<_>, Vec<_>) = quasi.modes.iter().partition(|mode| mode.oscillates());
    let ends_in_formula = waves.iter().all(|wave| wave.degree == 0 && wave.rate == waves[0].rate);
    let Some(pivot) = plain.last().filter(|_| ends_in_formula && plain.len() <= MOST_ROLLE_MODES)
    else {
        return costly();
    };
    // Dividing by one mode's exponential lets the derivative lose a term.
    let mut scaled = quasi.clone();
    scaled.modes.iter_mut().for_each(|mode| mode.rate = &mode.rate - &pivot.rate);
    let function = scaled.to_value();
    let slope =
        defined(function.derivative(TIME).as_ref().and_then(Quasi::parse))?.normalised(context)?;
    let turns = by_formula(context, &slope)?.map_or_else(|| monotonic(context, &slope), Ok)?;
    // Where the function falls quiet, the pivot is the mode that outweighs the others.
    let quiet = quasi.quiet_after(context);
    let limit =
        (waves.is_empty() || quiet.is_some()).then(|| context.sign(&pivot.cos)).transpose()?;
    let last = Some((Value::ZERO, context.sign(&defined(function.at(TIME, &Value::ZERO))?)?));
    Ok(Zeros::Monotonic {
        function,
        turns: Box::new(turns),
        last,
        limit,
        quiet: quiet.unwrap_or(f64::INFINITY),
    })
}

/// For a function with a rational derivative, such as a sum of logarithms and powers.
fn between_rational_turns(context: &Context, function: &Value, begin: &Value) -> Solved<Zeros> {
    let slope = defined(function.derivative(TIME))?;
    let poles = slope.denominator().cloned().unwrap_or_else(Poly::one);
    let turning = Value::from(slope.numerator().times(&poles));
    let turns =
        turning.coefficients(TIME).map_or_else(costly, |own| of_polynomial(context, own))?;
    let last = Some((begin.clone(), context.sign(&defined(function.at(TIME, begin))?)?));
    let (function, turns) = (function.clone(), Box::new(turns));
    Ok(Zeros::Monotonic { function, turns, last, limit: None, quiet: f64::INFINITY })
}

impl Zeros {
    /// Times that include each zero after `begin` that is not inside a stretch of zeros. The
    /// function may have breaks, and be undefined at some of the times.
    pub fn candidates(
        context: &Context,
        function: &Value,
        begin: &Value,
        reach: f64,
    ) -> Solved<Self> {
        let function = inverted(context, &function.numerator().into_owned().into());
        let function = Value::from(function.numerator().into_owned());
        if !function.mentions(TIME) || is_identically_zero(context, &function)? {
            return Ok(Self::Listed(VecDeque::new()));
        }
        let breaks = live_breaks(context, &function, begin, reach);
        if breaks.is_empty() {
            return Self::of(context, &function)?.skipping_to(context, begin);
        }
        if function.weight() > HEAVIEST_WITHOUT_FORMULA {
            return costly();
        }
        let factors = function.numerator().factors().factors;
        if !matches!(factors[..], [(_, 1)]) {
            let factors: Vec<Value> =
                factors.into_iter().map(|(factor, _)| factor.into()).collect();
            return cuts(context, factors.iter(), begin, reach);
        }
        if let Some(norm) = rationalised(context, &function)? {
            return Self::candidates(context, &norm, begin, reach);
        }
        if function.symbols() != [TIME] || !begin.is_constant() {
            return costly();
        }
        let cuts = Box::new(cuts(context, breaks.iter().map(|own| &own.value), begin, reach)?);
        Ok(Self::Cut { function, breaks, cuts, end: None, last: begin.clone() })
    }

    /// For a function that is analytic as far as it is followed, and not zero throughout. Fails as
    /// `Costly` where only an enclosure will do.
    pub fn of(context: &Context, function: &Value) -> Solved<Self> {
        let function = Value::from(function.numerator().into_owned());
        if let Some(coefficients) = function.coefficients(TIME) {
            return of_polynomial(context, coefficients);
        }
        let is_cached = function.has(Kinds::ROOT) && function.symbols() == [TIME];
        let deepest = if is_cached { DEEPEST_CONSTANT_ZERO } else { DEEPEST_ZERO };
        if function.weight() > HEAVIEST_WITH_ZEROS / 8 || function.depth() > deepest {
            return costly();
        }
        let is_enclosed = function.has(Kinds::ENCLOSED);
        if !is_enclosed && let Some((offsets, period)) = shifted_zeros(context, &function)? {
            return Ok(Self::Periodic { offsets, period, taken: 0 });
        }
        let quasi = Quasi::parse(&function).map(|quasi| quasi.normalised(context)).transpose()?;
        if let Some(quasi) = quasi.as_ref().filter(|quasi| {
            !is_enclosed
                || quasi.modes.len() <= 2 && !quasi.modes.iter().any(|mode| mode.oscillates())
        }) && let Some(zeros) = by_formula(context, quasi)?
        {
            return Ok(zeros);
        }
        if is_enclosed || function.weight() > HEAVIEST_WITHOUT_FORMULA {
            return costly();
        }
        Self::without_formula(context, function, quasi)
    }

    fn without_formula(context: &Context, function: Value, quasi: Option<Quasi>) -> Solved<Self> {
        let mut factors = function.numerator().factors().factors;
        factors.retain(|(factor, _)| factor.mentions(TIME));
        if factors.len() != 1 || factors[0].1 > 1 {
            let parts = factors
                .into_iter()
                .map(|(factor, _)| Ok((Self::of(context, &factor.into())?, None)));
            return parts.collect::<Solved<_>>().map(Self::Union);
        }
        if let Some(norm) = rationalised(context, &function)? {
            return Ok(Self::Filtered {
                candidates: Box::new(Self::of(context, &norm)?),
                function,
            });
        }
        if !function.has(Kinds::PARAMETER) {
            let quiet = quasi
                .as_ref()
                .and_then(|quasi| quasi.quiet_after(context))
                .unwrap_or(f64::INFINITY);
            return Ok(Self::Isolated {
                function,
                last: Value::ZERO,
                quasi,
                quiet,
                begin: Value::ZERO,
            });
        }
        let is_nested = function.generators().any(|generator| {
            generator.kinds().meets(Kinds::ROOT) && generator.kinds().meets(Kinds::PARAMETER)
        });
        match quasi {
            Some(quasi) if !is_nested && function.symbols().len() <= 1 + MOST_ROLLE_PARAMETERS => {
                monotonic(context, &quasi)
            }
            _ => costly(),
        }
    }

    /// The same zeros, with no search for those before a time. Some of them may still be given.
    pub fn skipping_to(mut self, context: &Context, time: &Value) -> Solved<Self> {
        if time.is_zero() || !time.is_constant() {
            return Ok(self);
        }
        match &mut self {
            Self::Listed(_) | Self::Cut { .. } => {}
            Self::Periodic { offsets, period, taken } => {
                let turns = (context.range(time) / context.range(period)).inf().floor();
                *taken = offsets.len().saturating_mul(turns as usize);
            }
            Self::Filtered { candidates, .. } => {
                let own = std::mem::replace(&mut **candidates, Self::Listed(VecDeque::new()));
                **candidates = own.skipping_to(context, time)?;
            }
            Self::Union(parts) => {
                let skip = |(part, head): (Self, _)| Ok((part.skipping_to(context, time)?, head));
                *parts = std::mem::take(parts).into_iter().map(skip).collect::<Solved<_>>()?;
            }
            Self::Monotonic { function, last, .. } => {
                *last = Some((time.clone(), context.sign(&defined(function.at(TIME, time))?)?));
            }
            Self::Isolated { last, begin, .. } => (*last, *begin) = (time.clone(), time.clone()),
        }
        Ok(self)
    }

    /// The next zero that is later than a time.
    pub fn next_after(
        &mut self,
        context: &Context,
        time: &Value,
        reach: f64,
    ) -> Solved<Option<Value>> {
        loop {
            context.check_cancelled()?;
            match self.next(context, reach)? {
                Some(zero) if context.compare(&zero, time)?.is_le() => {}
                found => return Ok(found),
            }
        }
    }

    /// The period with which the function's signs repeat.
    pub fn period(&self) -> Option<&Value> {
        if let Self::Periodic { period, .. } = self { Some(period) } else { None }
    }

    /// Whether running out of zeros means that there are no more at any time.
    fn is_finite(&self) -> bool {
        matches!(self, Self::Listed(_) | Self::Periodic { .. })
    }

    /// The next zero. It may lie beyond `reach`; `None` says only that none is left up to there.
    pub fn next(&mut self, context: &Context, reach: f64) -> Solved<Option<Value>> {
        match self {
            Self::Listed(roots) => Ok(roots.pop_front()),
            Self::Periodic { offsets, period, taken } => {
                let Some(turns) = taken.checked_div(offsets.len()) else { return Ok(None) };
                *taken += 1;
                Ok(Some(
                    &offsets[(*taken - 1) % offsets.len()] + &period.scaled(&(turns as i64).into()),
                ))
            }
            Self::Filtered { candidates, function } => {
                for _ in 0..MOST_MONOTONIC_STRETCHES {
                    match candidates.next(context, reach)? {
                        Some(time) if context.range(&time).inf() > reach => return Ok(None),
                        Some(time)
                            if !context
                                .holds(&defined(function.at(TIME, &time))?, Signs::ZERO)? => {}
                        found => return Ok(found),
                    }
                }
                Err(Cause::Endless.into())
            }
            Self::Union(parts) => next_of_union(context, parts, reach),
            Self::Monotonic { .. } => self.next_monotonic(context, reach),
            Self::Isolated { .. } => self.next_isolated(context, reach),
            Self::Cut { .. } => self.next_in_piece(context, reach),
        }
    }

    fn next_in_piece(&mut self, context: &Context, reach: f64) -> Solved<Option<Value>> {
        let Self::Cut { function, breaks, cuts, end, last } = self else { return Ok(None) };
        if end.is_none() {
            *end = next_cut(context, cuts, last, reach)?;
        }
        let is_defined =
            is_inside(context, breaks, &sample(context, last, end.as_ref(), reach), Signs::ANY)?;
        let Some(high) = end else {
            let (function, last) = (function.clone(), last.clone());
            *self = match is_defined {
                true => Self::Isolated {
                    function,
                    begin: last.clone(),
                    last,
                    quasi: None,
                    quiet: f64::INFINITY,
                },
                false => Self::Listed(VecDeque::new()),
            };
            return self.next(context, reach);
        };
        let zero = match is_defined {
            true => defined(function.at(TIME, &Symbol::Bound.into()))?
                .first_zero(last, high)
                .or_else(|_| costly())?,
            false => None,
        };
        *last = zero.or_else(|| end.take()).ok_or(Cause::Internal)?;
        Ok(Some(last.clone()))
    }

    fn next_monotonic(&mut self, context: &Context, reach: f64) -> Solved<Option<Value>> {
        let Self::Monotonic { function, turns, last, limit, quiet } = self else { return Ok(None) };
        let reach = bracket_end(reach.min(*quiet));
        let is_entire = function.breaks(Kinds::ELAPSED).is_empty();
        for _ in 0..MOST_MONOTONIC_STRETCHES {
            let Some((low, low_sign)) =
                last.take().filter(|(low, _)| context.range(low).inf() <= reach)
            else {
                return Ok(None);
            };
            // With no turn left within reach, the function is monotonic that far and perhaps for ever.
            let is_final = turns.is_finite() && limit.is_some() || reach.is_infinite();
            let turn = match low.is_constant() {
                true => turns.next_after(context, &low, reach)?,
                false => turns.next(context, reach)?,
            };
            // Past the end of the bracket there may be a break.
            let high = match turn.filter(|turn| is_entire || context.range(turn).inf() < reach) {
                None if !is_final => Some(Value::from(defined(Rational::from_f64(reach))?)),
                turn => turn,
            };
            let high_sign = match &high {
                Some(high) if context.compare(high, &low)?.is_le() => return Ok(None),
                Some(high) => context.sign(&defined(function.at(TIME, high))?)?,
                None => limit.ok_or(Cause::Endless)?,
            };
            *last = high.clone().map(|high| (high, high_sign));
            if high_sign.is_eq() {
                return Ok(high);
            }
            if low_sign == high_sign.reverse() {
                let function = defined(function.at(TIME, &Symbol::Bound.into()))?;
                return Ok(Some(
                    Kind::Zero { function, low, high, rising: high_sign.is_gt() }.into(),
                ));
            }
        }
        Err(if reach.is_finite() { Cause::Costly } else { Cause::Endless }.into())
    }

    fn next_isolated(&mut self, context: &Context, reach: f64) -> Solved<Option<Value>> {
        let Self::Isolated { function, last, quasi, quiet, begin } = self else { return Ok(None) };
        let (bound, reach) =
            (defined(function.at(TIME, &Symbol::Bound.into()))?, reach.min(*quiet));
        let mut window = context.range(last).sup().floor() + 16.0;
        loop {
            context.check_cancelled()?;
            let high = window.min(bracket_end(reach));
            if high <= context.range(last).sup() {
                return Ok(None);
            }
            let Ok(found) = bound.first_zero(last, &defined(Rational::from_f64(high))?.into())
            else {
                break;
            };
            if let Some(zero) = found {
                *last = zero.clone();
                return Ok(Some(zero));
            }
            let tail = function.range(&|_| between(high, f64::INFINITY));
            if high > reach || !Signs::within(tail).contains(Sign::Equal) {
                return Ok(None);
            }
            if reach.is_infinite() && window > FARTHEST {
                return Err(Cause::Endless.into());
            }
            window *= 4.0;
        }
        // The function may touch zero, which only its exact turning points can show.
        let last = last.clone();
        *self = match quasi {
            Some(quasi) => monotonic(context, quasi)?,
            None if reach.is_finite() => between_rational_turns(context, function, begin)?,
            None => return costly(),
        };
        self.next_after(context, &last, reach)
    }
}

fn next_of_union(
    context: &Context,
    parts: &mut [(Zeros, Option<Option<Value>>)],
    reach: f64,
) -> Solved<Option<Value>> {
    let mut heads = Vec::new();
    for (zeros, head) in parts.iter_mut() {
        if head.is_none() {
            *head = Some(zeros.next(context, reach)?);
        }
        heads.extend(head.clone().flatten());
    }
    let Some(first) = context.sorted(heads)?.into_iter().next() else { return Ok(None) };
    for (_, head) in parts {
        if let Some(Some(own)) = head
            && context.compare(own, &first)?.is_eq()
        {
            *head = None;
        }
    }
    Ok(Some(first))
}
