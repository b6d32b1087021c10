//! How a value leaves zero when its rate holds a root that starts at zero, and so has no derivative.
//!
//! `docs/roots.md` has the argument.

use std::cell::OnceCell;

use inari::Interval;

use super::Dynamics;
use super::dynamics::MOVING;
use super::roots::{Affine, Balance, Term, radicands};
use crate::exact::{Kinds, Sign, Signs, Value, point};
use crate::limits::LONGEST_CHAIN;
use crate::model::Quantity;
use crate::region::{Oracle, product};
use crate::solve::{Cause, Context, Halt, Solved, defined};

/// The most sweeps in search of weights for the radicands of a network.
const MOST_SWEEPS: usize = 2000;

/// A factor in the rate of the first radicand, of the root of the second.
type Feed = (usize, usize, Interval);

/// Whether some sum of the radicands with positive weights has only negative factors in its rate.
fn loses_volume(feeds: &[Feed], count: usize) -> bool {
    let factor = |weights: &[f64], column: usize| {
        let own = feeds.iter().filter(|feed| feed.1 == column);
        own.fold(point(0.0), |sum, &(row, _, factor)| sum + point(weights[row]) * factor).sup()
    };
    let drain = |place: usize| feeds.iter().find(|feed| (feed.0, feed.1) == (place, place));
    let drains = (0..count).map(|place| Some(-drain(place)?.2.sup()).filter(|&own| own > 0.0));
    let Some(drains) = drains.collect::<Option<Vec<_>>>() else { return false };
    let mut weights = vec![1.0; count];
    for _ in 0..MOST_SWEEPS {
        if (0..count).all(|column| factor(&weights, column) < 0.0) {
            return true;
        }
        for (column, drain) in drains.iter().enumerate() {
            weights[column] += (factor(&weights, column) + drain).max(0.0) / drain;
        }
    }
    false
}

impl Dynamics<'_> {
    /// Whether an expressed value holds a root whose radicand starts at zero.
    pub(super) fn starts_on_edge(
        &self,
        context: &Context,
        value: &Value,
        own: &[Quantity],
    ) -> Solved<bool> {
        for edge in value.breaks(MOVING).into_iter().filter(|own| own.domain == Signs::NOT_NEGATIVE)
        {
            let start = self.at_start_with(&edge.value, own)?;
            if !start.has(Kinds::CURRENT)
                && value.has_radical(&edge.value)
                && context.holds(&start, Signs::ZERO)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The sign just after the start of a value that is zero there, as its rate is.
    pub(super) fn sign_from_edge(
        &self,
        context: &Context,
        value: &Value,
        rate: &Value,
        own: &[Quantity],
    ) -> Solved<Option<Sign>> {
        let balance = defined(Balance::of(value, rate))?;
        if self.waiting.borrow().is_empty() && self.is_still(context, &balance.height)? {
            return Ok(Some(Sign::Equal));
        }
        if self.waiting.borrow().contains(&balance.height)
            || self.waiting.borrow().len() >= LONGEST_CHAIN
        {
            return Err(Cause::Domain.into());
        }
        context.check_cancelled()?;
        self.waiting.borrow_mut().push(balance.height.clone());
        let sign = self.sign_of_height(context, &balance, own);
        self.waiting.borrow_mut().pop();
        Ok(sign?.map(|sign| if balance.is_mirrored { sign.reverse() } else { sign }))
    }

    /// Whether a radicand is one of a network that starts empty, has no inflow, and loses volume.
    fn is_still(&self, context: &Context, radicand: &Value) -> Solved<bool> {
        let (mut members, mut feeds, mut power) = (vec![radicand.clone()], Vec::new(), None);
        for row in 0..LONGEST_CHAIN {
            let Some(member) = members.get(row).cloned() else {
                return Ok(loses_volume(&feeds, members.len()));
            };
            let Some(rate) = self.differentiate(&member, &[])? else { break };
            let start = self.at_start_with(&member, &[])?;
            if start.has(Kinds::CURRENT) || !context.holds(&start, Signs::ZERO)? {
                break;
            }
            let balance = defined(Balance::of(&member, &rate))?;
            for Term { coefficient, roots } in Term::all(&rate) {
                match &roots[..] {
                    [] if balance.on_edge(&coefficient).is_zero() => {}
                    [(other, exponent)]
                        if !coefficient.has(MOVING)
                            && power.get_or_insert_with(|| exponent.clone()) == exponent =>
                    {
                        let known = members.iter().position(|own| own == other);
                        feeds.push((
                            row,
                            known.unwrap_or(members.len()),
                            context.range(&coefficient),
                        ));
                        members.extend(known.is_none().then(|| other.clone()));
                    }
                    _ => return Ok(false),
                }
            }
        }
        Ok(false)
    }

    fn sign_of_height(
        &self,
        context: &Context,
        balance: &Balance,
        own: &[Quantity],
    ) -> Solved<Option<Sign>> {
        let Some(push) = self.sign_of_sum(context, &balance.push, own)? else { return Ok(None) };
        if push.is_gt() {
            return Ok(Some(push));
        }
        // The value follows the push only if none of its own roots can lift it.
        let mut bounds = Vec::new();
        for (coefficient, exponent) in &balance.roots {
            let coefficient = balance.on_edge(coefficient);
            let Some((sign, _)) = self.sign_after(context, &coefficient, own)? else {
                return Ok(None);
            };
            if sign.is_gt() {
                let is_lowest = balance.roots.iter().all(|(_, other)| exponent <= other);
                let forks = push.is_eq() && is_lowest;
                return Err(if forks { Cause::NotUnique } else { Cause::Domain }.into());
            }
            if push.is_eq() && sign.is_lt() && coefficient.has(MOVING) {
                bounds.push((coefficient, Signs::NEGATIVE));
            }
        }
        match bounds.into_iter().all(|bound| self.keeps_within(bound)) {
            true => Ok(Some(push)),
            false => Err(Cause::Domain.into()),
        }
    }

    /// The sign of a sum just after the start. Terms that agree need no comparison of their sizes,
    /// and one that is not zero spares the others' roots.
    fn sign_of_sum(
        &self,
        context: &Context,
        sum: &Value,
        own: &[Quantity],
    ) -> Solved<Option<Sign>> {
        let sign = |value: &Value| Ok(self.sign_after(context, value, own)?.map(|own| own.0));
        let (mut strict, mut weak) = (Vec::new(), Vec::new());
        'terms: for term in Term::all(sum) {
            let Some(mut whole) = sign(&term.coefficient)? else { return Ok(None) };
            let mut doubt = None;
            for (radicand, _) in &term.roots {
                if whole.is_eq() || strict.contains(&whole) {
                    continue 'terms;
                }
                match sign(radicand) {
                    Ok(None) => return Ok(None),
                    Ok(Some(Sign::Less)) => return Err(Cause::Domain.into()),
                    Ok(Some(own)) => whole = product(whole, own),
                    Err(Halt::Undecided(reason)) => doubt = Some(reason),
                    Err(halt) => return Err(halt),
                }
            }
            match doubt {
                _ if whole.is_eq() => {}
                Some(reason) => weak.push((whole, reason)),
                None => strict.push(whole),
            }
        }
        let Some(&first) = strict.first() else {
            return weak.pop().map_or(Ok(Some(Sign::Equal)), |(_, reason)| Err(reason.into()));
        };
        match strict.iter().chain(weak.iter().map(|own| &own.0)).all(|&own| own == first) {
            true => Ok(Some(first)),
            // A comparison of roots squares them, so it is not tried within another.
            false if self.waiting.borrow().len() == 1 => sign(sum),
            false => Err(Cause::Domain.into()),
        }
    }

    /// Takes the roots that stay zero out of the equations, which leaves those smooth.
    pub(super) fn rest_on_edges(&mut self, context: &Context) -> Solved<()> {
        let mut resting = radicands(self.highest.iter().map(|(_, value)| value));
        resting.retain(|radicand| {
            let start = self.at_start(radicand).map(|start| context.range(&start));
            start.is_ok_and(|start| start.contains(0.0)) && Affine::of(radicand).is_some()
        });
        for radicand in resting {
            match self.sign_after(context, &radicand, &[]) {
                Ok(Some((Sign::Equal, _))) => {}
                // The condition of the root's domain raises a doubt again, with its place.
                Ok(_) | Err(Halt::Undecided(_) | Halt::Ambiguous(..) | Halt::Needs(_)) => continue,
                Err(halt) => return Err(halt),
            }
            for value in self.highest.values_mut() {
                let smooth = value.with_square_root(&radicand, &Value::ZERO);
                *value = smooth.unwrap_or_else(|| value.clone());
            }
            self.invariants.push(radicand);
            (self.rests_on_edge, self.solution) = (true, OnceCell::new());
        }
        Ok(())
    }
}
