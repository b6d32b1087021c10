//! Where the search branches: on defaults, and on the signs that self-determining asks test.

use std::sync::Arc;

use super::bound::Bound;
use super::closure::{Closure, Guess, Status};
use super::search::{Progress, Search, Searched, with_sign};
use crate::exact::Sign;
use crate::solve::{Atom, Solver, Store};

impl<'r, 's, S: Solver> Search<'r, 's, S> {
    /// Runs the defaults that nothing can defeat, and fails on a promise that nothing can keep.
    pub fn apply_bound(&mut self, closure: &mut Closure, bound: &Bound) -> Progress {
        for place in (0..closure.questions.len()).rev().filter(|&place| !bound.is_possible[place]) {
            match &closure.questions[place] {
                own if own.status == Status::Promised => return self.unstable(closure, place),
                own if own.has_pending_default() => closure.decide(place, Status::Denied),
                _ => {}
            }
        }
        if closure.agenda.is_empty() { Progress::None } else { Progress::Made }
    }

    /// Settles defaults, and then the asks that only their own consequents could decide.
    pub fn choose(
        &mut self,
        closure: &mut Closure<'r>,
        store: &S::Store<'s>,
        open: &[(usize, Arc<Atom>)],
    ) -> Searched<Progress> {
        let is_guessable = |(place, atom): &&(usize, Arc<Atom>)| {
            let formula = closure.formula(&closure.questions[*place]);
            let presumed = |atom: &Arc<Atom>| self.presumed(closure, store, atom)?.ok()?;
            closure.questions[*place].is_undecided()
                && Self::guess_for(closure, atom).is_none()
                && self.presumed(closure, store, atom).is_some()
                && formula.quick_truth(presumed) != Some(false)
        };
        let may_guess =
            closure.rivals.iter().all(|&place| closure.questions[place].status == Status::Entailed);
        let guessable: Vec<_> = open.iter().filter(|own| may_guess && is_guessable(own)).collect();
        let pending = (0..closure.questions.len())
            .filter(|&place| closure.questions[place].has_pending_default())
            .min_by_key(|&place| Some(&closure.questions[place].origin) != self.culprit.as_ref());
        if pending.is_none() && guessable.is_empty() {
            return Ok(Progress::None);
        }
        let bound = self.bound(closure, Some(store))?;
        let progress = self.apply_bound(closure, &bound);
        match (pending, guessable.into_iter().find(|(_, atom)| bound.reach.touches(atom))) {
            _ if progress != Progress::None => return Ok(progress),
            (Some(place), _) => {
                let question = &closure.questions[place];
                self.place = question.default.as_ref().unwrap_or(&question.origin).span;
                let (mut applied, mut withheld) = (closure.clone(), closure.clone());
                applied.decide(place, Status::Denied);
                withheld.questions[place].status = Status::Promised;
                let found = self.found.len();
                self.explore(applied)?;
                withheld.rivals.extend((self.found.len() > found).then_some(place));
                self.explore(withheld)?;
            }
            (None, Some((place, atom))) => self.guess(closure, store, *place, atom)?,
            (None, None) => return Ok(Progress::None),
        }
        Ok(Progress::Done)
    }

    /// Tries each sign that the last values allow. If none is borne out, the atom stays open.
    fn guess(
        &mut self,
        closure: &Closure<'r>,
        store: &S::Store<'s>,
        place: usize,
        atom: &Arc<Atom>,
    ) -> Searched<()> {
        let (found, mut refuted) = (self.found.len(), 0);
        let with = |sign| {
            let mut branch = closure.clone();
            branch.guesses.push(Guess { atom: atom.clone(), sign });
            branch
        };
        // A sign that needs a derivative to jump comes last, and only if no other is borne out.
        let variables = self.rules.past.iter().flat_map(|past| past.variables.iter());
        let smooth: Vec<_> =
            variables.map(|(own, ())| own.of_order(closure.lexicon.highest(own))).collect();
        let mut signs = Vec::new();
        for sign in [Sign::Greater, Sign::Less, Sign::Equal] {
            let claim = with_sign(atom, sign);
            if self.presumed(closure, store, &claim).transpose()?.flatten() != Some(false) {
                signs.push((store.holds(self.context, &claim, &smooth)? == Some(false), sign));
            }
        }
        signs.sort_by_key(|(is_abrupt, _)| *is_abrupt);
        for (is_abrupt, sign) in signs {
            if !is_abrupt || self.found.len() == found {
                let before = self.refuted_guesses;
                self.explore(with(Some(sign)))?;
                refuted += usize::from(self.refuted_guesses > before);
            }
        }
        match refuted {
            _ if self.found.len() > found => {}
            2.. if !S::IS_POINT => self.chatter = Some(closure.questions[place].origin.clone()),
            _ => self.explore(with(None))?,
        }
        Ok(())
    }
}
