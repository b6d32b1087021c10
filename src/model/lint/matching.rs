//! Which equation determines which variable in a flow: a maximum matching, as for a DAE.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::facts::{Facts, Life};
use crate::model::{Priorities, VarId};
use crate::syntax::limits::MAX_LINT_STEPS;

pub struct Matching {
    /// The tells of each equation. Those for one subject that take turns are one equation.
    pub equations: Vec<SmallVec<[usize; 2]>>,
    /// For each equation, the variable that it determines.
    pub determined: Vec<Option<VarId>>,
    /// For each variable, the equation that determines it.
    own: Vec<Option<usize>>,
    /// False if the search was cut short.
    is_maximum: bool,
}

impl Matching {
    pub fn new(facts: &Facts, priorities: &Priorities) -> Self {
        let (mut equations, mut of_tell) =
            (Vec::<SmallVec<_>>::new(), vec![None; facts.tells.len()]);
        let (mut counts, mut shared) = (FxHashMap::default(), FxHashMap::default());
        for (place, tell) in facts.tells.iter().enumerate() {
            if !tell.is_lasting() || !tell.is_equation() {
                continue;
            }
            let takes_turns = tell.ask.is_some()
                || facts.is_declared(tell.module) && !priorities.is_required(tell.module);
            let fresh = equations.len();
            let equation = tell.subject().filter(|_| takes_turns).map_or(fresh, |subject| {
                let count: &mut usize = counts.entry((subject, tell.ask)).or_default();
                *count += 1;
                *shared.entry((subject, *count)).or_insert(fresh)
            });
            equations.resize(fresh.max(equation + 1), SmallVec::new());
            equations[equation].push(place);
            of_tell[place] = Some(equation);
        }
        let (determined, own) = (vec![None; equations.len()], vec![None; facts.variables.len()]);
        let mut matching = Self { equations, determined, own, is_maximum: true };
        for equation in 0..matching.equations.len() {
            if let Some(subject) = facts.tells[matching.equations[equation][0]].subject()
                && matching.of(subject.var).is_none()
            {
                matching.pair(subject.var, equation);
            }
        }
        matching.complete(facts, &of_tell);
        matching
    }

    pub fn of(&self, var: VarId) -> Option<usize> {
        self.own[var.0 as usize]
    }

    /// Whether the equations are too few to determine it.
    pub fn leaves_out(&self, var: VarId) -> bool {
        self.is_maximum && self.of(var).is_none()
    }

    fn pair(&mut self, var: VarId, equation: usize) -> Option<usize> {
        self.determined[equation] = Some(var);
        self.own[var.0 as usize].replace(equation)
    }

    /// Augments from each variable that is left. Inputs and those with a start come last, so that
    /// they are the ones left out if there is a choice.
    fn complete(&mut self, facts: &Facts, of_tell: &[Option<usize>]) {
        let all = (0..facts.variables.len() as u32).map(VarId);
        let mut rest: Vec<_> = all.filter(|&var| self.of(var).is_none()).collect();
        rest.sort_by_cached_key(|&var| {
            let is_bounded = facts.tells_of(var).any(|own| own.is_lasting() && !own.is_equation());
            (is_bounded, facts.tells_of(var).any(|own| own.life == Life::Start))
        });
        // An equation that a failed search has reached leads to no free one, now or later.
        let (mut reached_from, mut steps) = (vec![None; self.equations.len()], 0);
        for root in rest {
            let (mut queue, mut reached, mut next, mut free) = (vec![root], Vec::new(), 0, None);
            while let Some(&var) = queue.get(next).filter(|_| free.is_none()) {
                next += 1;
                steps += facts[var].tells.len();
                let tells = facts[var]
                    .tells
                    .iter()
                    .filter(|&&own| facts.tells[own].order_of(var).is_some());
                for equation in tells.filter_map(|&own| of_tell[own]) {
                    if reached_from[equation].is_none() {
                        reached_from[equation] = Some(var);
                        reached.push(equation);
                        queue.extend(self.determined[equation]);
                        free = free.or(self.determined[equation].is_none().then_some(equation));
                    }
                }
            }
            if free.is_some() {
                while let Some((equation, var)) =
                    free.and_then(|own| Some((own, reached_from[own]?)))
                {
                    free = self.pair(var, equation);
                }
                reached.into_iter().for_each(|equation| reached_from[equation] = None);
            }
            if steps > MAX_LINT_STEPS {
                self.is_maximum = false;
                return;
            }
        }
    }
}
