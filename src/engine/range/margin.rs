//! By how much an assertion holds, as far as the finished run shows it for little work.

use std::sync::Arc;

use super::branches::{Branch, Runs};
use super::objective::Objective;
use super::search::Search;
use super::{Extreme, Window};
use crate::engine::Options;
use crate::engine::rules::Rules;
use crate::engine::state::Leaf;
use crate::limits::{LEAST_MARGIN_WORK, MARGIN_SHARE, MOST_MARGIN_PARAMETERS};
use crate::model::{Comparison, Expr, Expression, Guard, Operator};
use crate::solve::{Meter, translate};

/// An expression that an assertion keeps at or below zero within a window.
#[derive(Clone)]
pub struct Excess {
    expr: Expr,
    window: Window,
}

impl Excess {
    /// Those of a condition that is made of inequalities, each perhaps for a stretch of time.
    pub fn all(guard: &Guard) -> Option<Vec<Self>> {
        Self::within(guard, Window::default())
    }

    fn within(guard: &Guard, mut window: Window) -> Option<Vec<Self>> {
        match guard {
            Guard::Relation(own) => {
                let (low, high) = match own.comparison {
                    Comparison::Less | Comparison::LessOrEqual => (&own.left, &own.right),
                    Comparison::Greater | Comparison::GreaterOrEqual => (&own.right, &own.left),
                    _ => return None,
                };
                let expr =
                    Expr::Binary(Operator::Subtract, low.clone().into(), high.clone().into());
                Some(vec![Self { expr, window }])
            }
            Guard::All(parts) => {
                let each = parts.iter().map(|part| Self::within(part, window.clone()));
                Some(each.collect::<Option<Vec<_>>>()?.concat())
            }
            // `a <= t & t <= b => …` reads as `t < a | t > b | …`.
            Guard::Any(parts) => {
                let (mut pending, mut rest) = (Vec::from_iter(parts), Vec::new());
                while let Some(part) = pending.pop() {
                    match (part, time_bound(part)) {
                        (Guard::Any(inner), _) => pending.extend(inner),
                        (_, Some((Comparison::Less, from))) if window.from.is_zero() => {
                            window.from = from
                        }
                        (_, Some((Comparison::Greater, to))) if window.to.is_none() => {
                            window.to = Some(to)
                        }
                        _ => rest.push(part),
                    }
                }
                let [only] = rest[..] else { return None };
                Self::within(only, window)
            }
        }
    }
}

/// A relation of the time and a constant, with the time on the left.
fn time_bound(guard: &Guard) -> Option<(Comparison, crate::exact::Value)> {
    let Guard::Relation(own) = guard else { return None };
    let (comparison, bound) = match (&own.left, own.comparison, &own.right) {
        (Expr::Time, comparison, bound) => (comparison, bound),
        (bound, Comparison::Less, Expr::Time) => (Comparison::Greater, bound),
        (bound, Comparison::Greater, Expr::Time) => (Comparison::Less, bound),
        _ => return None,
    };
    Some((comparison, translate::constant(bound)?))
}

/// The highest excess of an assertion that holds on these leaves, whose run took `work`. `None`
/// unless it is exact, or is known to within a half.
pub fn margin<R: Rules>(
    excesses: &[Excess],
    leaves: &[Leaf],
    options: &Options,
    work: u64,
    cancelled: &(dyn Fn() -> bool + Sync),
) -> Option<Extreme> {
    let is_cheap = |leaf: &Leaf| {
        leaf.region.parameters() <= MOST_MARGIN_PARAMETERS
            || leaf.possibilities.is_empty() && leaf.path.backwards().all(|own| own.is_exact())
    };
    leaves.iter().all(is_cheap).then_some(())?;
    let (meter, budget) = (&Meter::default(), LEAST_MARGIN_WORK.max(work / MARGIN_SHARE));
    let mut search = Search::<R>::new(Runs { options, meter, cancelled }, work);
    for Excess { expr, window } in excesses {
        let expression = Expression { expr: expr.clone(), names: leaves.first()?.names.clone() };
        Some(()).filter(|()| !expression.has_left_limit())?;
        let objective = Objective::new(expression, window.clone());
        for leaf in leaves {
            let is_affordable = meter.all() + 10 * leaf.path.len() as u64 <= budget;
            let branch = is_affordable.then(|| Arc::new(Branch::fixed(leaf.clone())))?;
            // The assertion holds, so no excess is above zero.
            Some(()).filter(|()| branch.covers(window) && !search.add(&objective, &branch, 0.0))?;
        }
    }
    let size = search.estimate(f64::INFINITY, budget)?.abs();
    search.run(size / 128.0, budget);
    let least = search.least();
    Some(search.finish())
        .filter(|own| own.is_exact || least.is_finite() && own.bound <= least / 2.0)
}
