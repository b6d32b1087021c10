//! Numbers and regions for people: decimals first, and no formula that needs a definition.

use inari::Interval;

use super::condition::{Bound, Condition, extent, varying};
use super::decimal::{bounds, nearest};
use super::notation::{DIGITS, Writer, estimate};
use crate::exact::{Kinds, Symbol, Value};
use crate::flint::Rational;
use crate::region::{Cell, End, Extent, Region};

/// A longer formula tells a reader less than a number does. Its weight rules it out unwritten.
const LONGEST_FORMULA: usize = 60;
const HEAVIEST_FORMULA: u64 = 400;
/// The most cells that are listed: each on a line, or all on one if just one parameter varies.
const MOST_LINES: usize = 4;
const MOST_ON_A_LINE: usize = 12;
/// The most decimals that one line explains.
const MOST_EXPLAINED: usize = 6;

/// `2.4`, or `≈1.414214` if that is not all of it. `None` unless it is a constant of known size.
pub fn number(value: &Value) -> Option<String> {
    if value.is_zero() {
        return Some("0".into());
    }
    let estimate = value.is_constant().then(|| estimate(value))??;
    let is_all = |number: &Rational| {
        let places = DIGITS as i64 - 1 - estimate.abs().log10().floor() as i64;
        Rational::from(10).pow(places).is_some_and(|shift| (number * &shift).is_integer())
    };
    let mark = if value.as_rational().is_some_and(is_all) { "" } else { "≈" };
    Some(format!("{mark}{}", nearest(estimate, DIGITS)))
}

/// One number if the ends agree in all the digits that are shown, and otherwise both ends.
pub fn enclosure(range: Interval) -> String {
    let only = range.is_singleton().then(|| number(&Rational::from_f64(range.inf())?.into()));
    let is_sharp = range.is_common_interval() && range.wid() <= 1e-8 * range.mig();
    only.flatten().unwrap_or_else(|| match is_sharp {
        true => format!("≈{}", nearest(range.mid(), DIGITS)),
        false => bounds(range),
    })
}

/// `t = 2.5`, `t ≈ 1.414214` or `t in [1, 2]`, for a [`number`] or an [`enclosure`].
pub fn relation(name: &str, text: &str) -> String {
    match text.strip_prefix('≈') {
        Some(decimal) => format!("{name} ≈ {decimal}"),
        None if text.starts_with('[') => format!("{name} in {text}"),
        None => format!("{name} = {text}"),
    }
}

/// `t = 2.5` or `t ≈ 1.333333 (4/3)`, for a constant.
pub fn equation(name: &str, value: &Value) -> String {
    let text = number(value).unwrap_or_else(|| enclosure(value.tight_enclosure()));
    let exact = text.starts_with('≈').then(|| formula(&Writer::new(&[], &[]), value)).flatten();
    relation(name, &text) + &exact.map(|exact| format!(" ({exact})")).unwrap_or_default()
}

fn is_light(value: &Value) -> bool {
    !value.has(Kinds::ROOT) && value.weight() <= HEAVIEST_FORMULA
}

/// The exact value, if it is short and needs no definition.
fn formula(writer: &Writer, value: &Value) -> Option<String> {
    is_light(value).then(|| writer.value(value)).filter(|text| text.len() <= LONGEST_FORMULA)
}

/// The same for a value in a flow that began at `start`.
pub fn course(writer: &Writer, value: &Value, start: &Value) -> Option<String> {
    let text = (is_light(value) && is_light(start)).then(|| writer.course(value, Some(start)).text);
    text.filter(|text| !writer.take_used_start() && text.len() <= LONGEST_FORMULA)
}

fn spelled(writer: &Writer, value: &Value) -> Option<String> {
    number(value).or_else(|| formula(writer, value))
}

fn ends(region: &Region) -> impl Iterator<Item = &Value> {
    region.cells().iter().flat_map(Cell::extents).flat_map(Extent::ends).map(|end| &end.value)
}

/// Whether the region is shown as it is, and not by a box around it.
pub fn is_legible(writer: &Writer, region: &Region) -> bool {
    let most = if varying(region).len() == 1 { MOST_ON_A_LINE } else { MOST_LINES };
    region.cells().len() <= most && ends(region).all(|end| spelled(writer, end).is_some())
}

fn bound(writer: &Writer, parameter: usize, extents: &[&Extent]) -> Bound {
    let show = |end: &Value| spelled(writer, end).unwrap_or_else(|| enclosure(end.enclosure()));
    Bound {
        name: writer.parameters()[parameter].clone(),
        range: extents.iter().map(|own| extent(own, show)).collect::<Vec<_>>().join(" or "),
        decimals: None,
        is_point: extents.iter().all(|extent| extent.point().is_some()),
    }
}

fn condition_of_box(writer: &Writer, extents: &[Extent]) -> Condition {
    let bounds = extents.iter().enumerate().map(|(index, own)| bound(writer, index, &[own]));
    Condition { alternatives: vec![bounds.collect()], summarised: None }
}

/// The range of a parameter over a region, with the region's own ends where those are constants.
fn span(region: &Region, parameter: usize) -> Extent {
    let hull = region.hull()[parameter];
    let tight = || region.range(&Symbol::Parameter(parameter as u32).into());
    let side = |end: fn(&Extent) -> &Option<End>, limit: fn(Interval) -> f64| {
        let outermost =
            region.cells().iter().filter(|cell| limit(cell.hull()[parameter]) == limit(hull));
        let own = outermost.filter_map(|cell| end(&cell.extents()[parameter]).clone());
        own.filter(|own| own.value.is_constant()).max_by_key(|own| own.closed).or_else(|| {
            Some(End { value: Rational::from_f64(limit(tight()))?.into(), closed: true })
        })
    };
    Extent { low: side(|own| &own.low, Interval::inf), high: side(|own| &own.high, Interval::sup) }
}

/// The region if it is legible, and otherwise the box around it.
pub fn condition(writer: &Writer, region: &Region) -> Condition {
    if is_legible(writer, region) {
        return Condition::listing(region, |index, extents| bound(writer, index, extents));
    }
    let spans: Vec<_> = (0..region.parameters()).map(|index| span(region, index)).collect();
    condition_of_box(writer, &spans)
}

/// The lines of a region, without the bounds that are `known` to hold anyway.
pub fn lines(writer: &Writer, region: &Region, known: Option<&Condition>) -> Vec<String> {
    let condition = known.into_iter().fold(condition(writer, region), Condition::given);
    match condition.alternatives[0].is_empty() {
        _ if is_legible(writer, region) => condition.lines(),
        true => vec!["part of the space".into()],
        false => vec![format!("part of {}", condition.inline())],
    }
}

/// A large box that lies wholly within a region, if it has cells that are boxes.
pub fn inner_box(writer: &Writer, region: &Region) -> Option<String> {
    Some(condition_of_box(writer, &region.inner_box()?).inline())
}

/// What the rounded ends of some regions stand for, as in `2.857143 ≈ 20/7`.
pub fn exact_ends<'a>(regions: impl Iterator<Item = &'a Region>) -> Option<String> {
    let (writer, mut explained) = (Writer::new(&[], &[]), Vec::new());
    let explain = |end: &Value| {
        Some(format!("{} ≈ {}", number(end)?.strip_prefix('≈')?, formula(&writer, end)?))
    };
    for text in regions.flat_map(ends).filter_map(explain) {
        if !explained.contains(&text) {
            explained.push(text);
        }
    }
    (1..=MOST_EXPLAINED).contains(&explained.len()).then(|| explained.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::between;

    #[test]
    fn only_a_decimal_that_is_all_of_the_value_stands_unmarked() {
        for (above, below, expected) in [
            (12, 5, "2.4"),
            (-21, 5_000_000, "-4.2e-6"),
            (1_234_567, 1000, "1234.567"),
            (12_345_678, 1000, "≈12345.68"),
            (20, 7, "≈2.857143"),
            (999_999_999, 1_000_000_000, "≈1"),
            (1_000_000_001, 1, "≈1000000000"),
            (1_000_000_000, 1, "1000000000"),
        ] {
            assert_eq!(number(&Rational::new(above, below).into()).unwrap(), expected);
        }
        assert_eq!(equation("t", &Value::pi()), "t ≈ 3.141593 (Pi)");
    }

    #[test]
    fn an_enclosure_is_one_number_only_if_it_is_sharp() {
        assert_eq!(enclosure(Interval::PI), "≈3.141593");
        assert_eq!(enclosure(between(0.5, 0.5)), "0.5");
        assert_eq!(enclosure(between(1.0 / 3.0, 2.0)), "[0.333333, 2]");
        assert_eq!(enclosure(between(0.9f64.next_down(), f64::INFINITY)), "[≈0.9, Infinity]");
    }
}
