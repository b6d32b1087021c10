use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::*;
use crate::flint::Rational;

fn n(number: i64) -> Value {
    number.into()
}

fn root(number: i64) -> Value {
    n(number).sqrt().unwrap()
}

fn p() -> Value {
    Symbol::Parameter(0).into()
}

fn shown(value: &Value) -> String {
    format!("{value:?}")
}

#[test]
fn radicals_logarithms_and_waves_have_one_form() {
    assert_eq!((&n(5) + &(&n(2) * &root(6))).sqrt().unwrap(), &root(2) + &root(3));
    assert_eq!(n(1).over(&(&root(2) + &n(1))).unwrap(), &root(2) - &n(1));
    assert_eq!(n(8).log().unwrap(), &n(3) * &n(2).log().unwrap());
    assert_eq!(n(9).log().unwrap().scaled(&Rational::new(-1, 2)).exp(), Rational::new(1, 3).into());
    let (cos, sin) = p().cos_sin();
    assert_eq!(&(&cos * &cos) + &(&sin * &sin), n(1));
    assert_eq!(
        Value::from(Rational::new(-1, 2)).acos().unwrap(),
        Value::pi().scaled(&Rational::new(2, 3))
    );
}

#[test]
fn zeros_outside_the_normal_form_are_proved() {
    let log = |value: Value| value.log().unwrap();
    assert_eq!(
        (&log(&root(2) + &n(1)) + &log(&root(2) - &n(1))).constant_sign(),
        Some(Sign::Equal)
    );
    // The real root of x^3 + 6x - 20 is 2, and Cardano's formula gives it with cube roots.
    let cube_root = |value: Value| value.pow(&Rational::new(1, 3)).unwrap();
    let cardano = &cube_root(&root(108) + &n(10)) - &cube_root(&root(108) - &n(10));
    assert_eq!((&cardano - &n(2)).constant_sign(), Some(Sign::Equal));
    let quarter = Value::from(Rational::new(1, 5)).atan().scaled(&4.into());
    let machin = &quarter - &Value::from(Rational::new(1, 239)).atan();
    assert_eq!((&machin.scaled(&4.into()) - &Value::pi()).constant_sign(), Some(Sign::Equal));
}

#[test]
fn a_tiny_difference_is_not_a_zero() {
    let tiny = Value::from(Rational::from(10).pow(-400).unwrap());
    assert_eq!((&(&n(2) + &tiny).sqrt().unwrap() - &root(2)).constant_sign(), Some(Sign::Greater));
}

#[test]
fn a_transcendental_zero_solves_its_equation() {
    let x = Value::from(Symbol::Bound);
    let zero = (&x.cos_sin().0 - &x).first_zero(&n(0), &n(9)).unwrap().unwrap();
    assert!((zero.tight_enclosure().mid() - 0.739_085_133_215_160_7).abs() < 1e-15);
    assert_eq!((&zero.cos_sin().0 - &zero).constant_sign(), Some(Sign::Equal));
    assert_eq!((&x.cos_sin().0 - &x).first_zero(&zero, &n(9)).unwrap(), None);
}

#[test]
fn values_read_as_a_person_writes_them() {
    assert_eq!(shown(&(&n(10) - &(&n(5) * &(&p() * &p())))), "10 - 5*p0^2");
    assert_eq!(shown(&Value::from(Rational::new(20, 19)).log().unwrap()), "Log(20/19)");
    assert_eq!(shown(&(&root(6) * &p().scaled(&Rational::new(-1, 2)).exp())), "6^(1/2)*E^(-p0/2)");
}

/// A random expression in one parameter, with its value at `x` worked out in floats.
fn expression(random: &mut StdRng, depth: u32, x: f64) -> (Value, f64) {
    if depth == 0 {
        let (a, b) = (random.random_range(-4..5), random.random_range(1..4));
        return if random.random() {
            (p(), x)
        } else {
            (Rational::new(a, b).into(), a as f64 / b as f64)
        };
    }
    let ((a, u), (b, v)) = (expression(random, depth - 1, x), expression(random, depth - 1, x));
    let (positive, w) = (&(&b * &b) + &n(1), v * v + 1.0);
    match random.random_range(0..9) {
        0 => (&a + &b, u + v),
        1 => (&a * &b, u * v),
        2 => (a.over(&positive).unwrap(), u / w),
        3 => (&a * &positive.sqrt().unwrap(), u * w.sqrt()),
        4 => (&a - &positive.log().unwrap(), u - w.ln()),
        5 => (&a * &b.cos_sin().0, u * v.cos()),
        6 => (&a + &b.cos_sin().1, u + v.sin()),
        7 => (&a + &b.atan(), u + v.atan()),
        _ => (&a * &n(1).over(&positive).unwrap().exp(), u * (1.0 / w).exp()),
    }
}

#[test]
fn normal_forms_substitutions_and_derivatives_agree_with_floats() {
    for seed in 0..150 {
        let float = |x| expression(&mut StdRng::seed_from_u64(seed), 3, x).1;
        let value = expression(&mut StdRng::seed_from_u64(seed), 3, 0.0).0;
        let at = |value: &Value| {
            value
                .at(Symbol::Parameter(0), &Rational::new(-3, 4).into())
                .unwrap()
                .tight_enclosure()
                .mid()
        };
        assert!(
            (at(&value) - float(-0.75)).abs() < 1e-9 * (1.0 + float(-0.75).abs()),
            "seed {seed}: {value:?}"
        );
        if value.weight() < 200 {
            let slope = (float(-0.75 + 1e-6) - float(-0.75 - 1e-6)) / 2e-6;
            let derivative =
                value.derivative(Symbol::Parameter(0)).unwrap().range(&|_| point(-0.75)).mid();
            assert!(
                (derivative - slope).abs() < 1e-4 * (1.0 + slope.abs()),
                "seed {seed}: {value:?}"
            );
        }
    }
}

#[test]
fn breaks_come_innermost_first() {
    let x = p();
    let root = (&x - &n(1)).sqrt().unwrap();
    let value = (&root + &x).log().unwrap().over(&(&x - &n(7))).unwrap();
    let breaks: Vec<_> =
        value.breaks(Kinds::PARAMETER).into_iter().map(|own| (own.value, own.domain)).collect();
    let expected = [
        (&x - &n(1), Signs::NOT_NEGATIVE),
        (&root + &x, Signs::POSITIVE),
        (&x - &n(7), Signs::NOT_ZERO),
    ];
    assert_eq!(breaks, expected);
    assert!(value.breaks(Kinds::TIME).is_empty());
    assert!((&(&x * &x) + &n(1)).log().unwrap().breaks(Kinds::PARAMETER).is_empty());
}

#[test]
fn squares_are_found_behind_waves_and_radicals() {
    let shifted = &p() + &root(2);
    for square in
        [&shifted * &shifted, &n(1) - &p().cos_sin().0, &n(3) + &(&n(3) * &p().cos_sin().1)]
    {
        let (outside, inside) = square.square_part(Kinds::PARAMETER).unwrap();
        assert!(inside.is_constant());
        assert_eq!(&(&outside * &outside) * &inside, square);
    }
}

#[test]
fn a_kept_power_has_the_value_and_the_slope_of_the_power() {
    let (x, point) = (Symbol::Parameter(0), Value::from(Rational::new(-9, 4)));
    let power = (&p() + &n(1)).powi(5001).unwrap();
    assert!(power.has(Kinds::RAISED));
    let base = Value::from(Rational::new(-5, 4));
    assert_eq!(power.at(x, &point), base.powi(5001));
    let slope = power.derivative(x).unwrap().at(x, &point).unwrap();
    assert_eq!(slope, &n(5001) * &base.powi(5000).unwrap());
}

#[test]
fn no_power_is_missing_because_of_its_size() {
    let huge = Rational::from(10).pow(30).unwrap();
    let odd = &huge + &Rational::ONE;
    for base in [n(-2), &root(2) - &n(2), &n(3) - &Value::pi(), -&n(-7).exp()] {
        assert_eq!(base.pow(&huge).unwrap().constant_sign(), Some(Sign::Greater));
        assert_eq!(base.pow(&-&odd).unwrap().constant_sign(), Some(Sign::Less));
    }
    assert_eq!(n(0).pow(&-&huge), None);
}

#[test]
fn work_does_not_depend_on_what_is_cached() {
    let value = &(&(&p() + &root(3)).sqrt().unwrap() * &p()) - &n(2);
    let work =
        || work::within(u64::MAX, || value.numerator().norm(|_| true).map(|norm| norm.factors())).1;
    let first = work();
    assert!(first > 0);
    assert_eq!(work(), first);
}
