//! The watches that end a flow where its own equations stop being analytic.

use super::{Purpose, Watch};
use crate::exact::{Kinds, Poly, Sign, Signs, Value};
use crate::solve::{Atom, Cause, Context, Flow, Formula, Halt, Solved};

impl Flow<'_> {
    /// The jumps of `Floor` and the corners of `Abs` are events, and so are the roots of squares
    /// that an integrator would meet. Nothing is known past the zero of a divisor.
    pub(super) fn watch_breaks(&self, context: &Context, watches: &mut Vec<Watch>) -> Solved<()> {
        let dynamics = self.dynamics;
        let integrates = !self.solution.integrated.is_empty();
        for watch in watches.iter_mut() {
            if let Some(unfolded) = dynamics.unfolded(&watch.formula) {
                watch.formula = unfolded;
            }
        }
        if integrates {
            let may_simplify = |watch: &&mut Watch| {
                !matches!(watch.formula, Formula::Atom(_))
                    && watch.formula.atoms().iter().any(|atom| !atom.is_linear())
            };
            for watch in watches.iter_mut().filter(may_simplify) {
                watch.formula = self.untangled(context, &watch.formula, &watch.formula);
            }
        }
        let hides_roots = integrates && dynamics.has_breaks();
        let mut atoms = Vec::new();
        for watch in watches.iter() {
            watch.formula.for_each_atom(&mut |atom| {
                let may_turn = integrates && (hides_roots || atom.flowing.depth() > 0);
                atoms.extend((may_turn || atom.kinds.meets(Kinds::STEP)).then_some(atom))
            })
        }
        for atom in atoms {
            let prepared = dynamics.atom_value(context, atom).and_then(|value| match value {
                Some(value) if integrates => {
                    dynamics.without_corners(context, &dynamics.inverted(context, &value)).map(drop)
                }
                _ => Ok(()),
            });
            match prepared {
                // This comes up again if a watch depends on the atom.
                Err(Halt::Undecided(reason)) if reason.cause == Cause::Domain => {}
                prepared => prepared?,
            }
        }
        let watch = |value: &Value, signs, purpose, origin| Watch {
            formula: test(value, signs),
            holds: true,
            purpose,
            origin,
        };
        for (value, signs) in dynamics.close_bounds() {
            watches.push(watch(&value, signs, Purpose::Event, None));
        }
        for root in &self.solution.roots {
            watches.push(watch(&root.radicand, Signs::POSITIVE, Purpose::Event, None));
        }
        for (divisor, origin) in &dynamics.divisors {
            watches.push(watch(divisor, Signs::NOT_ZERO, Purpose::Domain, origin.clone()));
        }
        Ok(())
    }

    /// A part of a formula, with each relation parted from the edges of its domain, which the whole
    /// formula tests. The integrator could not follow a root to its edge, or tell a product from
    /// its factor at their common zero.
    fn untangled(&self, context: &Context, part: &Formula, whole: &Formula) -> Formula {
        let each = |parts: &[Formula]| {
            parts.iter().map(|own| self.untangled(context, own, whole)).collect()
        };
        match part {
            Formula::All(parts) => Formula::All(each(parts)),
            Formula::Any(parts) => Formula::Any(each(parts)),
            Formula::Atom(atom) if atom.is_linear() => part.clone(),
            Formula::Atom(atom) => {
                let is_tested = |poly: &Poly| {
                    let edge = Value::from(poly.primitive());
                    edge != atom.flowing && whole.atoms().iter().any(|own| own.flowing == edge)
                };
                match factored(atom, is_tested).or_else(|| self.squared(context, atom, is_tested)) {
                    Some(simpler) => self.untangled(context, &simpler, whole),
                    None => part.clone(),
                }
            }
        }
    }

    /// For `b > 0`, `a + b√r` has the sign of `b²r - a²` unless `a > 0`.
    fn squared(
        &self,
        context: &Context,
        atom: &Atom,
        is_tested: impl Fn(&Poly) -> bool,
    ) -> Option<Formula> {
        let poly = atom.flowing.numerator();
        let roots = poly.generators().filter(|own| own.is_algebraic() && !own.symbols().is_empty());
        let (a, b, radicand) =
            poly.around_square_root(roots.max()?).filter(|(.., own)| is_tested(own))?;
        let [a, b, radicand] = [a, b, radicand].map(Value::from);
        let expressed = |value: &Value| self.dynamics.express(value).ok();
        // A root that is compared with a constant is inverted instead.
        expressed(&a).filter(|a| a.has(Kinds::CURRENT | Kinds::TIME))?;
        let squares = &(&(&b * &b) * &radicand) - &(&a * &a);
        let (a, signs) = match Signs::within(context.range(&expressed(&b)?)).single()? {
            Sign::Greater => (a, atom.signs),
            Sign::Less => (-&a, atom.signs.mirrored()),
            Sign::Equal => return None,
        };
        Some(match signs.contains(Sign::Greater) {
            true => Formula::Any([test(&a, Signs::POSITIVE), test(&squares, signs)].into()),
            false => Formula::All([test(&a, Signs::NOT_POSITIVE), test(&squares, signs)].into()),
        })
    }
}

fn test(value: &Value, signs: Signs) -> Formula {
    Formula::Atom(Atom::plain(value, signs))
}

/// A relation on a product, by cases on the sign of a factor.
fn factored(atom: &Atom, is_tested: impl Fn(&Poly) -> bool) -> Option<Formula> {
    let factors = atom.flowing.numerator().factors().factors;
    let factor = Value::from(factors.into_iter().find(|(own, _)| is_tested(own))?.0);
    let rest = atom.flowing.over(&factor).filter(|rest| rest.denominator().is_none())?;
    let case = |side, signs| Formula::All([test(&factor, side), test(&rest, signs)].into());
    let at_zero = atom.signs.contains(Sign::Equal).then(|| test(&factor, Signs::ZERO));
    let sides = [case(Signs::POSITIVE, atom.signs), case(Signs::NEGATIVE, atom.signs.mirrored())];
    Some(Formula::Any(sides.into_iter().chain(at_zero).collect()))
}
