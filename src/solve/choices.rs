//! Runs a computation once for each combination of the choices that it makes.

use super::{Context, Reason, Solved};
use crate::exact::Value;
use crate::limits::MOST_ALTERNATIVES;

#[derive(Default)]
pub(super) struct Choices {
    /// The alternative taken at each choice, and how many it has.
    script: Vec<(usize, usize)>,
    /// What each choice of this run was about.
    made: Vec<Value>,
}

impl Context<'_> {
    /// One of `count` alternatives; the same one whenever this run asks about the same subject.
    pub fn choose(&self, subject: &Value, count: usize) -> usize {
        let choices = &mut *self.choices.borrow_mut();
        if count == 1 {
            return 0;
        }
        let place = choices.made.iter().position(|made| made == subject).unwrap_or_else(|| {
            choices.made.push(subject.clone());
            choices.made.len() - 1
        });
        if place == choices.script.len() {
            choices.script.push((0, count));
        }
        choices.script[place].0.min(count - 1)
    }

    pub fn has_chosen(&self) -> bool {
        !self.choices.borrow().made.is_empty()
    }

    /// Runs a computation once for each combination of its choices.
    pub fn alternatives<T>(&self, mut compute: impl FnMut() -> Solved<T>) -> Solved<Vec<T>> {
        let mut results = Vec::new();
        *self.choices.borrow_mut() = Choices::default();
        loop {
            results.push(compute()?);
            let choices = &mut *self.choices.borrow_mut();
            choices.script.truncate(choices.made.len());
            choices.made.clear();
            while choices.script.pop_if(|(taken, count)| *taken + 1 >= *count).is_some() {}
            match choices.script.last_mut() {
                None => return Ok(results),
                Some(_) if results.len() >= MOST_ALTERNATIVES => {
                    return Err(Reason::beyond(&(MOST_ALTERNATIVES, "solutions")).into());
                }
                Some((taken, _)) => *taken += 1,
            }
        }
    }
}
