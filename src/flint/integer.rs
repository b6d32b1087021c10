//! Cheap partial factoring of rationals.

use std::mem::MaybeUninit;

use flint_sys::{fmpz as z, fmpz_factor as factor};

use super::Rational;

/// Writes `|value|` as a product of powers of pairwise coprime integers above one.
///
/// The bases are primes, except that what trial division leaves of a large number stays whole.
pub fn coprime_powers(value: &Rational) -> Vec<(Rational, i64)> {
    let mut powers = integer_powers(&value.numerator().abs());
    powers.extend(integer_powers(&value.denominator()).into_iter().map(|(base, n)| (base, -n)));
    powers
}

fn integer_powers(number: &Rational) -> Vec<(Rational, i64)> {
    if number.is_zero() || number.is_one() {
        return Vec::new();
    }
    let mut powers = Vec::new();
    // SAFETY: the number is positive, and only the `num` entries that FLINT filled are read.
    number.with(|value| unsafe {
        let mut found = MaybeUninit::zeroed();
        factor::fmpz_factor_init(found.as_mut_ptr());
        let mut found = found.assume_init();
        if number.to_i64().is_some() {
            factor::fmpz_factor(&mut found, &value.num);
        } else {
            factor::fmpz_factor_trial_range(&mut found, &value.num, 0, 1000);
        }
        for index in 0..found.num as usize {
            let base = Rational::build(|out| z::fmpz_set(&mut out.num, found.p.add(index)));
            powers.push((base, *found.exp.add(index) as i64));
        }
        factor::fmpz_factor_clear(&mut found);
    });
    let mut rest = number.clone();
    for (base, exponent) in &powers {
        match base.pow(*exponent) {
            Some(power) => rest = &rest / &power,
            None => return vec![(number.clone(), 1)],
        }
    }
    if rest.is_one() {
        return powers;
    }
    let (root, exponent) = perfect_power(rest);
    match root.to_i64() {
        Some(_) => powers.extend(integer_powers(&root).into_iter().map(|(p, n)| (p, n * exponent))),
        None => powers.push((root, exponent)),
    }
    powers
}

/// The smallest base of which the number, which is above one, is a power.
fn perfect_power(mut number: Rational) -> (Rational, i64) {
    let mut exponent = 1;
    loop {
        let mut found = 0;
        // SAFETY: the root does not alias the number.
        let root = number.with(|value| {
            Rational::build(|out| {
                found = unsafe { z::fmpz_is_perfect_power(&mut out.num, &value.num) }
            })
        });
        if found < 2 {
            return (number, exponent);
        }
        (number, exponent) = (root, exponent * i64::from(found));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_square_cofactor_is_found() {
        let prime = Rational::from((1 << 61) - 1);
        let value = &(&prime.pow(2).unwrap() * &Rational::from(8)) / &Rational::from(9);
        assert_eq!(coprime_powers(&value), [(2.into(), 3), (prime, 2), (3.into(), -2)]);
    }
}
