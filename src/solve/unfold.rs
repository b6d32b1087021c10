//! Relations with corners and jumps, as formulas of smooth relations.

use super::{Atom, Formula};
use crate::exact::{Kind, Kinds, Sign, Signs, Value};
use crate::limits::MOST_UNFOLDED_CORNERS;

impl Formula {
    /// The same condition with fewer steps in its relations.
    pub fn unfolded(&self) -> Self {
        self.unfolded_within(MOST_UNFOLDED_CORNERS)
    }

    fn unfolded_within(&self, corners: usize) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|own| own.unfolded_within(corners)).collect();
        match self {
            Self::All(parts) => Self::All(each(parts)),
            Self::Any(parts) => Self::Any(each(parts)),
            Self::Atom(atom) => (corners > 0 && atom.kinds.meets(Kinds::STEP))
                .then(|| by_sides(atom).or_else(|| by_cases(atom)))
                .flatten()
                .map_or_else(|| self.clone(), |own| own.unfolded_within(corners - 1)),
        }
    }
}

/// A relation on the greater or the lesser of two values, as relations on each: `Abs(e) < c` is
/// `e < c & -e < c`. Neither has the corner, so the sign of `e` is never needed.
fn by_sides(atom: &Atom) -> Option<Formula> {
    let (sides, is_greater) = atom.value.generators().find_map(|step| {
        let Kind::Step(argument) = step.kind()? else { return None };
        let [below, above] = [Value::ZERO, Value::ONE].map(|own| atom.value.with_level(step, &own));
        let (below, above) = below.zip(above)?;
        let ratio = (&above - &below).over(argument)?.as_rational()?.sign();
        Some(([below, above], ratio.is_gt()))
    })?;
    let one_sided = |signs: Signs| {
        let parts = sides.iter().map(|side| part_of(atom, side, signs)).collect();
        match signs.contains(Sign::Greater) == is_greater {
            true => Formula::Any(parts),
            false => Formula::All(parts),
        }
    };
    Some(match atom.signs {
        Signs::ZERO => {
            Formula::All([Signs::NOT_NEGATIVE, Signs::NOT_POSITIVE].map(one_sided).into())
        }
        Signs::NOT_ZERO => Formula::Any([Signs::NEGATIVE, Signs::POSITIVE].map(one_sided).into()),
        signs => one_sided(signs),
    })
}

/// A relation on `Sign(e)`, by cases on the sign of `e`.
fn by_cases(atom: &Atom) -> Option<Formula> {
    let step = atom.value.generators().find(|own| matches!(own.kind(), Some(Kind::Sign(_))))?;
    let cases = step.kind()?.pieces().into_iter().map(|piece| {
        let conditions = piece.conditions.iter().map(|(value, signs)| part_of(atom, value, *signs));
        let rest = part_of(atom, &atom.value.with_level(step, &piece.level)?, atom.signs);
        Some(Formula::All(conditions.chain([rest]).collect()))
    });
    cases.collect::<Option<_>>().map(Formula::Any)
}

/// A relation that lacks a value wherever the atom does.
fn part_of(atom: &Atom, value: &Value, signs: Signs) -> Formula {
    Formula::Atom(Atom::new(value, signs, atom.current.to_vec(), atom.previous.to_vec()))
}
