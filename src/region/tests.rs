use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::*;
use crate::exact::{Kinds, point};
use crate::flint::Rational;

fn p(index: u32) -> Value {
    Symbol::Parameter(index).into()
}

fn n(number: i64) -> Value {
    number.into()
}

fn part(region: &Region, value: &Value, signs: Signs) -> Region {
    region.split_by(value, signs).into_iter().find(|(_, holds)| *holds == Ok(true)).unwrap().0
}

/// `[low, high]` in each of `count` parameters.
fn cube(count: u32, low: i64, high: i64) -> Region {
    let region = (0..count).fold(Region::origin(None), |region, index| {
        let above = part(&region.extended(), &(&p(index) - &n(low)), Signs::NOT_NEGATIVE);
        part(&above, &(&p(index) - &n(high)), Signs::NOT_POSITIVE)
    });
    region.with_scales_from(0)
}

fn text(region: &Region) -> String {
    let end = |end: &Option<End>, marks: [&str; 2]| {
        let end = end.as_ref().unwrap();
        (marks[usize::from(end.closed)].to_owned(), format!("{:?}", end.value))
    };
    let extent = |extent: &Extent| {
        let (low, high) = (end(&extent.low, ["(", "["]), end(&extent.high, [")", "]"]));
        format!("{}{}, {}{}", low.0, low.1, high.1, high.0)
    };
    let cells = region
        .cells()
        .iter()
        .map(|cell| cell.extents().iter().map(extent).collect::<Vec<_>>().join(" x "));
    cells.collect::<Vec<_>>().join(" | ")
}

#[test]
fn a_radical_splits_at_its_true_root_alone() {
    // √p = p - 2 at 4; its conjugate vanishes at 1.
    let value = &(&p(0).sqrt().unwrap() - &p(0)) + &n(2);
    assert_eq!(text(&part(&cube(1, 0, 9), &value, Signs::POSITIVE)), "[0, 4)");
}

#[test]
fn an_open_disc_is_one_cell_and_the_parts_join_up_again() {
    let square = cube(2, -2, 2);
    let circle = &(&(&p(0) * &p(0)) + &(&p(1) * &p(1))) - &n(1);
    assert_eq!(
        text(&part(&square, &circle, Signs::NEGATIVE)),
        "(-1, 1) x (-(1 - p0^2)^(1/2), (1 - p0^2)^(1/2))"
    );
    let parts = square.split_by_sign(&circle);
    assert_eq!(
        text(&Region::union(parts.iter().map(|part| &part.0)).unwrap()),
        "[-2, 2] x [-2, 2]"
    );
}

#[test]
fn parameters_that_are_not_mentioned_stay_whole() {
    assert_eq!(
        part(&cube(12, 0, 1), &(&p(3) - &p(7).scaled(&2.into())), Signs::POSITIVE).cells().len(),
        1
    );
}

#[test]
fn exponentials_are_inverted_and_other_boundaries_isolated() {
    let decay = &p(0).scaled(&Rational::new(-1, 2)).exp() - &Rational::HALF.into();
    assert_eq!(text(&part(&cube(1, 1, 2), &decay, Signs::POSITIVE)), "[1, 2*Log(2))");
    let below = part(&cube(1, 0, 2), &(&p(0).cos_sin().0 - &p(0)), Signs::POSITIVE);
    assert!((below.tight_hull()[0].sup() - 0.739_085_133_215_160_7).abs() < 1e-15);
}

#[test]
fn a_monotonic_boundary_needs_no_formula() {
    let parts = cube(2, 0, 2).split_by_sign(&(&(&p(0) * &p(1)).cos_sin().0 - &p(1)));
    assert!(parts.len() == 3 && parts.iter().all(|part| part.1.is_ok()));
}

#[test]
fn a_boundary_that_turns_back_leaves_a_thin_band() {
    let bowl = &(&p(1) - &n(1)).powi(2).unwrap() - &Rational::HALF.into();
    let value = &(&p(0) * &p(1)).cos_sin().0 + &bowl;
    let parts = cube(2, 0, 2).split_by_sign(&value);
    let band = &parts.iter().find(|part| part.1 == Err(Doubt::Band)).unwrap().0;
    let area: f64 =
        band.cells().iter().map(|cell| cell.hull()[0].wid() * cell.hull()[1].wid()).sum();
    assert!(area < 0.25, "{area}");
}

fn contains(region: &Region, at: &[Value]) -> bool {
    let sign = |value: Value| {
        let known = |symbol| {
            if let Symbol::Parameter(i) = symbol { Some(at[i as usize].clone()) } else { None }
        };
        value.substitute(Kinds::PARAMETER, known).unwrap().constant_sign().unwrap()
    };
    let within = |(index, extent): (usize, &Extent)| {
        let side = |end: &Option<End>, wanted| {
            end.iter().all(|end| {
                let sign = sign(&at[index] - &end.value);
                sign == wanted || sign.is_eq() && end.closed
            })
        };
        side(&extent.low, Sign::Greater) && side(&extent.high, Sign::Less)
    };
    region.cells().iter().any(|cell| cell.extents().iter().enumerate().all(within))
}

#[test]
fn every_point_lies_in_the_one_part_that_has_its_sign() {
    for seed in 0..25 {
        let mut random = StdRng::seed_from_u64(seed);
        let mut curve = |degree: i64| -> Value {
            let powers = (0..=degree).flat_map(|i| (0..=degree - i).map(move |j| (i, j)));
            powers
                .map(|(i, j)| {
                    (&p(0).powi(i).unwrap() * &p(1).powi(j).unwrap())
                        .scaled(&random.random_range(-2..3).into())
                })
                .sum()
        };
        let (first, second) =
            (curve(2 + i64::from(seed % 5 == 0)), curve(1 + i64::from(seed % 2 == 0)));
        let value = &first * &second;
        let parts = cube(2, -2, 2).split_by_sign(&value);
        for (x, y) in (-2..=2).flat_map(|x| (-2..=2).map(move |y| (x, y))) {
            let sign = value
                .range(&|symbol| point(if symbol == Symbol::Parameter(0) { x } else { y } as f64))
                .mid()
                .partial_cmp(&0.0);
            let found: Vec<_> = parts
                .iter()
                .filter(|part| contains(&part.0, &[n(x), n(y)]))
                .map(|part| part.1.ok())
                .collect();
            assert_eq!(found, [sign], "seed {seed} at ({x}, {y})");
        }
    }
}
