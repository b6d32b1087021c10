//! Common divisors, factors and resultants, with the generators taken as free variables.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Generator, Kind, Monomial, Poly, Power, Symbol, work};
use crate::flint::Rational;
use crate::flint::multivariate::{Ring, Terms};
use crate::limits::{COSTLIEST_RESULTANT, HIGHEST_FLINT_DEGREE};

/// Generators as numbered variables: variable `i` is generator `i` to the power of its step.
struct Variables {
    steps: Vec<(Generator, i64)>,
    /// What all terms are divided by, so that no exponential has a negative power.
    shift: Monomial,
    ring: Ring,
}

impl Variables {
    fn of(polys: &[&Poly]) -> Option<Self> {
        let lowest = polys.iter().map(|poly| poly.common_monomial()).reduce(|a, b| a.common(&b))?;
        let shift = lowest.partition(Generator::is_exponential).0;
        let mut ranges = BTreeMap::<Generator, (Rational, i64)>::new();
        for (monomial, _) in polys.iter().flat_map(|poly| poly.terms()) {
            for (generator, power) in monomial.times(&shift.inverse()).factors() {
                let start = if generator.is_exponential() { 0 } else { Power::UNIT };
                let range = ranges.entry(generator.clone()).or_insert((start.into(), 0));
                *range = (range.0.gcd(&power.0.into()), range.1.max(power.0));
            }
        }
        let steps = ranges.into_iter().map(|(generator, (step, highest))| {
            let step = step.to_i64()?;
            (highest / step <= HIGHEST_FLINT_DEGREE).then_some((generator, step))
        });
        let steps: Vec<_> = steps.collect::<Option<_>>()?;
        (!steps.is_empty()).then(|| Self { ring: Ring::new(steps.len()), steps, shift })
    }

    fn export(&self, poly: &Poly) -> Terms {
        let unshift = self.shift.inverse();
        let exponents = |monomial: &Monomial| {
            let mut exponents = vec![0; self.steps.len()];
            for (generator, power) in monomial.times(&unshift).factors() {
                if let Ok(place) = self.steps.binary_search_by(|(own, _)| own.cmp(generator)) {
                    exponents[place] = (power.0 / self.steps[place].1) as u64;
                }
            }
            exponents
        };
        poly.terms()
            .iter()
            .map(|(monomial, coefficient)| (exponents(monomial), coefficient.clone()))
            .collect()
    }

    fn import(&self, terms: Terms) -> Poly {
        let monomial = |exponents: Vec<u64>| {
            let factors = self.steps.iter().zip(exponents).filter(|(_, exponent)| *exponent != 0);
            Monomial(
                factors
                    .map(|((generator, step), n)| {
                        (generator.clone(), Power(step.strict_mul(n as i64)))
                    })
                    .collect(),
            )
        };
        Poly::reduce(
            terms
                .into_iter()
                .map(|(exponents, coefficient)| (monomial(exponents), coefficient))
                .collect(),
        )
    }
}

/// Two polynomials with the same quotient, and without the common factor if one is found.
pub(super) fn cancel(a: Poly, b: Poly) -> (Poly, Poly) {
    let common = a.common_monomial().common(&b.common_monomial()).inverse();
    let (a, b) = if common.is_one() { (a, b) } else { (a.shifted(&common), b.shifted(&common)) };
    if a.terms().len() == 1 || b.terms().len() == 1 {
        return (a, b);
    }
    work::charge(work::FLINT_TERM * (a.terms().len() + b.terms().len()));
    let cancelled = Variables::of(&[&a, &b]).and_then(|variables| {
        let (a, b) = variables.ring.cancel(&variables.export(&a), &variables.export(&b))?;
        Some((variables.import(a), variables.import(b)))
    });
    cancelled.unwrap_or((a, b))
}

/// `constant · unit · Π factor^multiplicity`, where the unit is a product of exponentials.
#[derive(Clone)]
pub struct Factors {
    pub constant: Rational,
    pub unit: Monomial,
    pub factors: Vec<(Poly, u32)>,
}

type Memory<K, V> = RefCell<FxHashMap<K, V>>;

thread_local! {
    /// A decision is repeated on each piece of a region, and asks for the same factors.
    static FACTORS: Memory<Poly, Factors> = RefCell::default();
    static NORMS: Memory<(Poly, Generator), Option<Poly>> = RefCell::default();
}

fn remembered<K: std::hash::Hash + Eq, V: Clone>(
    memory: &'static std::thread::LocalKey<Memory<K, V>>,
    key: K,
    compute: impl FnOnce() -> V,
) -> V {
    if let Some(known) = memory.with_borrow(|memory| memory.get(&key).cloned()) {
        return known;
    }
    let value = work::uncounted(compute);
    memory.with_borrow_mut(|memory| {
        if memory.len() >= 2048 {
            memory.clear();
        }
        memory.insert(key, value.clone());
    });
    value
}

impl Poly {
    /// Factors, which are irreducible unless the polynomial is too large to factor.
    pub fn factors(&self) -> Factors {
        if let Some(constant) = self.as_rational() {
            return Factors { constant, unit: Monomial::default(), factors: Vec::new() };
        }
        work::charge(work::FLINT_TERM * self.terms().len());
        remembered(&FACTORS, self.clone(), || {
            let factored = Variables::of(&[self]).and_then(|variables| {
                let (mut constant, found) = variables.ring.factor(&variables.export(self))?;
                let mut factors = Vec::new();
                for (terms, multiplicity) in found {
                    let factor = variables.import(terms);
                    constant = &constant * &factor.signed_content().pow(multiplicity.into())?;
                    factors.push((factor.primitive(), multiplicity));
                }
                factors.sort();
                Some(Factors { constant, unit: variables.shift, factors })
            });
            factored.unwrap_or_else(|| self.unfactored())
        })
    }

    /// With only the constant and the unit taken out.
    fn unfactored(&self) -> Factors {
        let unit = self.common_monomial().partition(Generator::is_exponential).0;
        let rest = self.shifted(&unit.inverse());
        let factors = rest.as_rational().is_none().then(|| (rest.primitive(), 1));
        Factors { constant: rest.signed_content(), unit, factors: factors.into_iter().collect() }
    }

    /// The resultant, up to a positive factor. `None` if it would cost too much.
    pub fn resultant(&self, other: &Self, symbol: Symbol) -> Option<Self> {
        let variables = Variables::of(&[self, other])?;
        let place = variables
            .steps
            .iter()
            .position(|(generator, _)| *generator == Generator::Symbol(symbol))?;
        let (a, b) = (variables.export(self), variables.export(other));
        let degree = |terms: &Terms, i: usize| {
            terms.iter().map(|(exponents, _)| exponents[i]).max().unwrap_or(0)
        };
        let (m, n) = (degree(&a, place), degree(&b, place));
        let dense_terms = (0..variables.steps.len())
            .filter(|&i| i != place)
            .fold(1u64, |size, i| size.saturating_mul(1 + n * degree(&a, i) + m * degree(&b, i)));
        let sparse_terms = (a.len() as u64)
            .saturating_pow(n as u32)
            .saturating_mul((b.len() as u64).saturating_pow(m as u32));
        let cost = dense_terms.min(sparse_terms).saturating_mul((m + n).pow(2));
        if cost > COSTLIEST_RESULTANT {
            return None;
        }
        work::charge(cost as usize / 8);
        Some(variables.import(variables.ring.resultant(&a, &b, place)?))
    }

    /// A polynomial that vanishes wherever this one does, without the algebraic generators that
    /// pass the test. `None` if it would cost too much.
    pub fn norm(&self, test: impl Fn(&Generator) -> bool) -> Option<Self> {
        let mut norm = self.clone();
        while let Some(last) =
            norm.generators().filter(|g| g.is_algebraic() && test(g)).max().cloned()
        {
            work::charge(norm.terms().len().pow(2));
            if work::is_spent() {
                return None;
            }
            norm = remembered(&NORMS, (norm.clone(), last.clone()), || {
                Some(norm.without(&last)?.primitive())
            })?;
        }
        Some(norm)
    }

    /// Like [`Self::norm`], but not zero throughout, as `is_zero` judges that. Away from its zeros,
    /// this polynomial is either nowhere zero or zero throughout.
    pub fn lowest_norm<E>(
        &self,
        test: impl Fn(&Generator) -> bool,
        is_zero: impl Fn(&Self) -> Result<bool, E>,
    ) -> Result<Option<Self>, E> {
        let Some(norm) = self.norm(&test) else { return Ok(None) };
        if !is_zero(&norm)? {
            return Ok(Some(norm));
        }
        // Some conjugate is zero throughout. The lowest term of the norm of `z - self` that is
        // left keeps the other conjugates away from zero.
        let z = Symbol::Scratch(1);
        let shifted = Self::from(Generator::Symbol(z)).minus(self).norm(&test);
        for coefficient in shifted.and_then(|norm| norm.coefficients(z)).unwrap_or_default() {
            if !is_zero(&coefficient)? {
                return Ok(Some(coefficient));
            }
        }
        Ok(None)
    }

    /// The product of this polynomial's conjugates over one algebraic generator.
    fn without(&self, generator: &Generator) -> Option<Self> {
        let groups = self.grouped(|other| other == generator);
        let step = groups.iter().fold(Rational::from(Power::UNIT), |step, (m, _)| {
            step.gcd(&m.power_of(generator).0.into())
        });
        let step = step.to_i64().filter(|step| Power::UNIT / step <= HIGHEST_FLINT_DEGREE)?;
        let mut own = Vec::new();
        for (monomial, coefficient) in groups {
            own.resize((monomial.power_of(generator).0 / step) as usize, Self::default());
            own.push(coefficient);
        }
        let defining = match generator.kind()? {
            Kind::Radical(base) if 2 * step == Power::UNIT => {
                let size = |poly: &Self| poly.terms().len() as u64;
                let cost = size(&own[0]).pow(2) + size(&own[1]).pow(2) * size(base);
                return (cost <= COSTLIEST_RESULTANT / 10)
                    .then(|| own[0].times(&own[0]).minus(&own[1].times(&own[1]).times(base)));
            }
            Kind::Radical(base) => {
                let mut defining = vec![Self::default(); (Power::UNIT / step) as usize];
                defining[0] = base.scaled(&(-1).into());
                defining.push(Self::one());
                defining
            }
            Kind::Root { coefficients, .. } => coefficients.clone(),
            _ => return None,
        };
        let y = Symbol::Scratch(0);
        Self::from_coefficients(&own, y).resultant(&Self::from_coefficients(&defining, y), y)
    }

    /// `(r, b + c·√r)` if the polynomial is `c·r + b·√r`, which is `√r` times that.
    pub fn radical_factor(&self) -> Option<(Self, Self)> {
        let mut radicals: Vec<_> = self
            .generators()
            .filter(|generator| generator.is_algebraic() && !generator.symbols().is_empty())
            .collect();
        radicals.sort_unstable();
        radicals.dedup();
        radicals.into_iter().find_map(|radical| {
            let (a, b, radicand) = self.around_square_root(radical)?;
            let (c, rest) = cancel(a, radicand.clone());
            let root = Monomial::of(radical.clone(), Power(Power::UNIT / 2));
            Some((
                radicand,
                b.plus(&c.scaled(&(&Rational::ONE / &rest.as_rational()?)).shifted(&root)),
            ))
        })
    }

    /// `(a, b, r)` if the polynomial is `a + b·√r` in this radical.
    pub fn around_square_root(&self, radical: &Generator) -> Option<(Self, Self, Self)> {
        let Kind::Radical(radicand) = radical.kind()? else { return None };
        let (mut a, mut b) = (Self::default(), Self::default());
        for (monomial, coefficient) in self.grouped(|generator| generator == radical) {
            match monomial.power_of(radical).0 * 2 {
                0 => a = coefficient,
                Power::UNIT => b = coefficient,
                _ => return None,
            }
        }
        Some((a, b, radicand.clone()))
    }

    /// Whether this is the divisor times a polynomial.
    pub fn is_multiple_of(&self, divisor: &Self) -> bool {
        let rest = cancel(self.clone(), divisor.clone()).1;
        rest.terms().len() == 1 && rest.generators().all(Generator::is_exponential)
    }
}
