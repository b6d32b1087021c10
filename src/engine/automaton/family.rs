//! Guesses at a family of states that holds a loop's present state and all its later ones.

use std::sync::Arc;

use super::cover::States;
use crate::engine::rules::Rules;
use crate::engine::state::{Edge, State};
use crate::exact::{Sign, Signs, Value};
use crate::limits::{HEAVIEST_IN_FAMILY, MOST_VARYING};
use crate::region::Region;

/// How far a value that changes from turn to turn may go.
#[derive(Clone, Copy)]
enum Reach {
    /// To the limit of a geometric sequence through its last three values.
    Geometric,
    /// To zero if it heads there, and else without bound.
    Zero,
    /// Back to its value of the turn before, if it swings to and fro.
    Back,
    Unbounded,
}

/// A value that varies from its present one towards an end.
#[derive(Clone, PartialEq)]
struct Sweep {
    place: usize,
    direction: Sign,
    /// With whether the end belongs to it.
    end: Option<(Value, bool)>,
}

#[derive(Clone, PartialEq)]
pub struct Family {
    sweeps: Vec<Sweep>,
    /// Values that move in step with the first sweep, each with its ratio.
    followers: Vec<(usize, Value)>,
}

fn sign(region: &Region, value: &Value) -> Option<Sign> {
    if let [(_, sign)] = region.split_by_sign(value)[..] { sign.ok() } else { None }
}

/// The families to try, the narrowest first. `turns` are the states at one place of a loop, from
/// the present one backwards.
pub fn families(turns: &[&States]) -> Vec<Family> {
    let [now, before, ..] = turns else { return Vec::new() };
    let step = |place: usize| &now.values[place] - &before.values[place];
    let moving: Vec<_> = (0..now.values.len())
        .filter(|&place| now.values[place].weight() > HEAVIEST_IN_FAMILY || !step(place).is_zero())
        .collect();
    if moving.iter().any(|&place| now.values[place].weight() > HEAVIEST_IN_FAMILY) {
        return Vec::new();
    }
    let mut families = Vec::new();
    for reach in [Reach::Geometric, Reach::Zero, Reach::Back, Reach::Unbounded] {
        let sweeps: Vec<_> =
            moving.iter().filter_map(|&place| sweep(turns, place, reach)).collect();
        let line = sweeps.first().and_then(|first| {
            let others = moving.iter().filter(|&&place| place != first.place);
            let ratio = |&place: &usize| Some((place, step(place).over(&step(first.place))?));
            let followers = others.map(ratio).collect::<Option<_>>()?;
            Some(Family { sweeps: vec![first.clone()], followers })
        });
        let fits = sweeps.len() == moving.len() && (1..=MOST_VARYING).contains(&sweeps.len());
        let block = fits.then_some(Family { sweeps, followers: Vec::new() });
        for family in line.into_iter().chain(block) {
            if !families.contains(&family) {
                families.push(family);
            }
        }
    }
    families
}

fn sweep(turns: &[&States], place: usize, reach: Reach) -> Option<Sweep> {
    let (region, now, before) =
        (&turns[0].region, &turns[0].values[place], &turns[1].values[place]);
    let step = now - before;
    let direction = sign(region, &step).filter(|sign| sign.is_ne())?;
    let towards = |end| Some(Sweep { place, direction, end });
    match reach {
        Reach::Geometric => {
            // Aitken: the limit is x₂ - d₂² / (d₂ - d₁), for the steps d₁ and d₂.
            let bend = &step - &(before - &turns.get(2)?.values[place]);
            if sign(region, &bend)? != direction.reverse() {
                return towards(None);
            }
            towards(Some((now - &(&step * &step).over(&bend)?, false)))
        }
        Reach::Zero if sign(region, now) == Some(direction.reverse()) => {
            towards(Some((Value::ZERO, false)))
        }
        Reach::Back => {
            let earlier_step = before - &turns.get(2)?.values[place];
            sign(region, &earlier_step).filter(|sign| *sign == direction.reverse())?;
            Some(Sweep { place, direction: direction.reverse(), end: Some((before.clone(), true)) })
        }
        Reach::Zero | Reach::Unbounded => towards(None),
    }
}

impl Family {
    /// The state with a new parameter for each sweep.
    pub fn widen<R: Rules>(&self, state: &State<R>, now: &States) -> Option<State<R>> {
        let (mut wide, mut values) = (state.clone(), now.values.clone());
        wide.scope.region = now.region.clone();
        for Sweep { place, direction, end } in &self.sweeps {
            let own = wide.add_parameter(now.keys[*place]);
            let ahead = |from: &Value, to: &Value| (to - from).scaled(&(*direction as i64).into());
            wide.keep_to(&ahead(&values[*place], &own), Signs::NOT_NEGATIVE)?;
            if let Some((end, is_closed)) = end {
                let signs = if *is_closed { Signs::NOT_NEGATIVE } else { Signs::POSITIVE };
                wide.keep_to(&ahead(&own, end), signs)?;
            }
            values[*place] = own;
        }
        let first = self.sweeps.first()?.place;
        for (place, ratio) in &self.followers {
            values[*place] = &values[*place] + &(ratio * &(&values[first] - &now.values[first]));
        }
        let mut edge = Edge { time: Value::ZERO, values: Default::default() };
        now.keys.iter().zip(values).for_each(|(key, value)| edge.set(*key, value));
        wide.scope.region = wide.scope.region.with_scales_from(now.region.parameters());
        wide.edge = Arc::new(edge);
        Some(wide)
    }
}
