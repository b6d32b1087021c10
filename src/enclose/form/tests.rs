use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rug::Float;

use super::*;
use crate::model::Function;

/// Whether the form, at these values of the parameter symbols, holds the number.
fn holds(form: &Form, symbols: &[(u32, Interval)], value: &Float) -> bool {
    let range = form.range_over(symbols);
    range.inf() <= *value && *value <= range.sup()
}

fn random_operation(
    random: &mut StdRng,
    a: &(Form, Float),
    b: &(Form, Float),
) -> Option<(Form, Float)> {
    let ((a, x), (b, y)) = (a.clone(), b);
    Some(match random.random_range(0..12) {
        0 | 1 => (&a + b, x + y),
        2 | 3 => (&a - b, x - y),
        4 | 5 => (&a * b, x * y),
        6 => (a.divide(b)?, x / y),
        7 => (a.powi(2)?, x.square()),
        8 => (a.pow_ratio(1, 3)?, x.cbrt()),
        9 => (a.call(Function::Sin)?, x.sin()),
        10 => (a.call(Function::Log)?, x.ln()),
        _ => (a.call(Function::Abs)?, x.abs()),
    })
}

#[test]
fn random_computations_hold_the_true_value_at_each_parameter_point() {
    let mut random = StdRng::seed_from_u64(1);
    for round in 0..240 {
        let (mut values, mut at, mut symbols) = (Vec::new(), Vec::new(), Symbols::default());
        for index in 0..=round % 12 {
            let centre = f64::from(random.random_range(-32..32)) / 16.0;
            let radius = [0.5, 2_f64.powi(-6), 2_f64.powi(-40)][random.random_range(0..3)];
            let symbol = f64::from(random.random_range(-2..=2)) / 2.0;
            let range = between(centre - radius, centre + radius);
            at.push((3 * index, point(symbol)));
            let form =
                if index == 1 { Form::constant(range) } else { Form::parameter(3 * index, range) };
            values.push((form, Float::with_val(300, centre + radius * symbol)));
        }
        for _ in 0..40 {
            let [a, b] = [(); 2].map(|_| &values[random.random_range(0..values.len())]);
            let result = random_operation(&mut random, a, b);
            values.extend(result.filter(|(form, _)| form.bound().mag() < 1e6));
            let (form, value) = values.last_mut().unwrap();
            name_remainders(std::slice::from_mut(form), &mut symbols);
            assert!(!form.quick_range().disjoint(form.range_over(&at)));
            assert!(holds(form, &at, value) && holds(form, &[], value), "{form:?} misses {value}");
        }
    }
}

#[test]
fn ranges_are_tight() {
    let (x, y) = (Form::parameter(0, between(0.0, 3.0)), Form::parameter(1, between(-1.0, 1.0)));
    assert_eq!(x.range(), between(0.0, 3.0));
    let range = (&x.call(Function::Sin).unwrap() - &(&y * &y)).range();
    assert!(between(-1.0, 1.0).subset(range) && range.subset(between(-1.01, 1.01)), "{range:?}");
    let part = (&x * &x).range_over(&[(0, between(0.0, 1.0))]);
    assert!(between(2.25, 9.0).subset(part) && part.wid() < 6.7501);
    assert!((x.sensitivity(0), x.sensitivity(1), x.error()) == (1.5, 0.0, 0.0));
}

#[test]
fn a_monotone_polynomial_has_the_range_of_its_corners() {
    // 6x − 3y + xy + x³ − y²/2 rises with x and falls with y.
    let [x, y] = [0, 1].map(|index| Form::parameter(index, between(-1.0, 1.0)));
    let terms = [(6.0, x.clone()), (-3.0, y.clone()), (1.0, &x * &y), (1.0, &(&x * &x) * &x)];
    let sum = |sum: Form, (factor, term): (f64, Form)| &sum + &(&term * &Form::exact(factor));
    let range = terms.into_iter().chain([(-0.5, &y * &y)]).fold(Form::default(), sum).quick_range();
    assert!(between(-11.5, 8.5).subset(range) && range.wid() < 20.0 + 1e-9, "{range:?}");
}

#[test]
fn domains_are_respected() {
    let from_zero = Form::parameter(0, between(0.0, 4.0));
    assert_eq!(from_zero.call(Function::Sqrt).unwrap().range(), between(0.0, 2.0));
    assert!(from_zero.call(Function::Log).is_none() && from_zero.powi(-1).is_none());
    assert!(from_zero.call(Function::Tan).is_none() && from_zero.call(Function::Asin).is_none());
    let about_zero = Form::constant(between(-1.0, 4.0));
    assert!(about_zero.pow_ratio(1, 2).is_none() && about_zero.pow_ratio_clamped(-1, 2).is_none());
    assert_eq!(about_zero.pow_ratio_clamped(1, 2).unwrap().range(), between(0.0, 2.0));
}

#[test]
fn condensing_bounds_the_symbols_and_loses_no_direction() {
    let mut random = StdRng::seed_from_u64(2);
    let (mut forms, mut symbols) = (vec![Form::default(); 3], Symbols::default());
    let mut columns: Vec<[f64; 3]> = Vec::new();
    for _ in 0..200 {
        let mut noise = [Form::constant(between(-1.0, 1.0))];
        condense(&mut noise, &mut symbols);
        let (long, short) = (random.random_range(-1.0..1.0), random.random_range(-1e-6..1e-6));
        columns.push([long, long + short, 1e-9 * random.random::<f64>()]);
        for (form, &weight) in forms.iter_mut().zip(&columns[columns.len() - 1]) {
            *form = &*form + &(&noise[0] * &Form::exact(weight));
        }
        condense(&mut forms, &mut symbols);
        assert!(forms[0].noise.len() <= 31);
    }
    for direction in [[1.0, 0.0, 0.0], [1.0, -1.0, 0.0], [0.0, 0.0, 1.0], [1.0, -1.0, 1e3]] {
        let along = |column: &[f64; 3]| (0..3).map(|i| column[i] * direction[i]).sum::<f64>().abs();
        let truth: f64 = columns.iter().map(along).sum();
        let found =
            (0..3).fold(Form::default(), |sum, i| &sum + &(&forms[i] * &Form::exact(direction[i])));
        assert!(
            (0.999_999 * truth..3.0 * truth).contains(&found.error()),
            "{direction:?} {}",
            found.error() / truth
        );
    }
}

#[test]
fn zooms_and_outlines_hold_the_same_number() {
    // (p₀ + 2·p₁ + …)³ with each parameter in [1, 3], at the point where all are 5/2.
    for count in [1, 2, 3, 7, 10] {
        let (old, new) = (between(1.0, 3.0), between(1.75, 2.75));
        let summand = |index: u32| &Form::parameter(index, old) * &Form::exact((index + 1).into());
        let cube = (0..count).fold(Form::default(), |sum, i| &sum + &summand(i)).powi(3).unwrap();
        let zoomed = (0..count).fold(cube.clone(), |form, index| form.zoomed(index, old, new));
        // That point is at 1/2 in both ranges; their lower ends differ.
        for (form, symbol, value) in
            [(&zoomed, 0.5, 2.5), (&zoomed, -1.0, 1.75), (&cube.outline(), -1.0, 1.0)]
        {
            let at: Vec<_> = (0..count).map(|index| (index, point(symbol))).collect();
            let sum = value * f64::from(count * (count + 1) / 2);
            assert!(holds(form, &at, &Float::with_val(64, sum.powi(3))), "{count} {value}");
            assert!(form.error() < cube.error() + 1e-4 * cube.spread());
        }
    }
}
