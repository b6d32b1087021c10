//! Runs a computation on a region, again on each part where it splits, and joins equal outcomes.

use rayon::prelude::*;

use crate::region::{Doubt, Region};
use crate::solve::{Cause, Context, Halt, Known, Method, Scope, Settings, Solved};

/// The outcomes with the scopes on which they hold. No halt in it is a split.
pub fn explore<T: PartialEq + Send>(
    scope: &Scope,
    settings: Settings,
    compute: impl Fn(&Context) -> Solved<Vec<T>> + Sync,
) -> Vec<(Scope, Solved<T>)> {
    let mut outcomes = Vec::new();
    let parts = on_parts(scope.clone(), Known::default(), settings, &compute);
    let is_split = parts.len() > 1;
    for (own, computed) in parts {
        match computed {
            Ok(alternatives) => {
                outcomes.extend(alternatives.into_iter().map(|outcome| (own.clone(), Ok(outcome))))
            }
            Err(halt) => outcomes.push((own, Err(halt))),
        }
    }
    if is_split { joined(scope, outcomes) } else { outcomes }
}

fn on_parts<T: Send>(
    scope: Scope,
    known: Known,
    settings: Settings,
    compute: &(impl Fn(&Context) -> Solved<Vec<T>> + Sync),
) -> Vec<(Scope, Solved<Vec<T>>)> {
    let context = Context::new(scope.clone(), known, settings);
    let computed = compute(&context);
    let (after, known) = context.finish();
    let Err(Halt::Split { about, parts }) = computed else { return vec![(after, computed)] };
    let on_part = |(region, answer)| {
        let (scope, mut known) = (Scope { region, ..scope.clone() }, known.clone());
        // What was learnt of enclosed symbols goes with them.
        known.retain(|value, _| scope.enclosures.covers(value));
        match answer {
            Ok(signs) => {
                if let Some(value) = &about {
                    known
                        .entry(value.clone())
                        .and_modify(|old| *old = old.intersection(signs))
                        .or_insert(signs);
                }
            }
            // Asked again on its own, such a part is bisected.
            Err(Doubt::Costly) if settings.method != Method::Exact => {}
            Err(doubt) => return vec![(scope, Err(Cause::from(doubt).into()))],
        }
        crate::syntax::with_stack(|| on_parts(scope, known, settings, compute))
    };
    parts.into_par_iter().flat_map_iter(on_part).collect()
}

fn joined<T: PartialEq>(
    parent: &Scope,
    outcomes: Vec<(Scope, Solved<T>)>,
) -> Vec<(Scope, Solved<T>)> {
    // Enclosures hold only for the box that they were computed on.
    let is_plain = |scope: &Scope| scope.enclosures.made() == parent.enclosures.made();
    let mut groups: Vec<(Scope, Solved<T>, Vec<Region>)> = Vec::new();
    for (scope, outcome) in outcomes {
        let is_same = |group: &&mut (Scope, Solved<T>, Vec<Region>)| match (&group.1, &outcome) {
            (Ok(a), Ok(b)) => {
                is_plain(&scope) && is_plain(&group.0) && scope.facts == group.0.facts && a == b
            }
            (Err(Halt::Undecided(a)), Err(Halt::Undecided(b))) => a == b,
            _ => false,
        };
        match groups.iter_mut().find(is_same) {
            Some(group) => group.2.push(scope.region),
            None => groups.push((scope.clone(), outcome, vec![scope.region])),
        }
    }
    let unite =
        |(scope, outcome, regions): (Scope, Solved<T>, Vec<Region>)| match Region::union(&regions)
            .filter(|_| regions.len() > 1)
        {
            Some(region) => (
                Scope { region, enclosures: parent.enclosures.clone(), facts: scope.facts },
                outcome,
            ),
            None => (scope, outcome),
        };
    groups.into_iter().map(unite).collect()
}
