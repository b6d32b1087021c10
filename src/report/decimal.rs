//! Intervals in decimal, rounded outward.

use inari::Interval;
use serde_json::Value;

/// No double has more significant decimal digits.
const ALL_DIGITS: usize = 767;

/// `±0.d₁d₂… × 10^point`, with no zero at either end of the digits.
#[derive(Clone, PartialEq)]
struct Decimal {
    negative: bool,
    digits: Vec<u8>,
    point: i32,
}

impl Decimal {
    fn exact(x: f64) -> Self {
        // m·2^e with m < 2^53 has fewer than 17 + 0.7·|e| digits, and |e| ≤ |log₂ x| + 53.
        let digits = (56.0 + x.abs().log2().abs()).min(ALL_DIGITS as f64) as usize;
        Self::parse(&format!("{x:.digits$e}"))
    }

    /// Reads Rust's exponential notation.
    fn parse(text: &str) -> Self {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let digits = mantissa.trim_end_matches('0').bytes().filter(u8::is_ascii_digit).collect();
        let point = exponent.parse().unwrap_or(0) + 1;
        Self { negative: text.starts_with('-'), digits, point }.trimmed()
    }

    fn trimmed(mut self) -> Self {
        while self.digits.pop_if(|digit| *digit == b'0').is_some() {}
        if self.digits.is_empty() { Self { negative: false, point: 1, ..self } } else { self }
    }

    /// Rounded up or down to a number of significant digits.
    fn rounded(mut self, significant: usize, up: bool) -> Self {
        if self.digits.len() <= significant {
            return self;
        }
        self.digits.truncate(significant);
        if up != self.negative {
            while self.digits.pop_if(|digit| *digit == b'9').is_some() {}
            match self.digits.last_mut() {
                Some(last) => *last += 1,
                None => (self.digits, self.point) = (vec![b'1'], self.point + 1),
            }
        }
        self.trimmed()
    }

    /// The number with at least `length` digits, and its exponent part if it needs one.
    fn spell(&self, length: usize) -> (String, String) {
        let sign = if self.negative { "-" } else { "" };
        let digits = format!("{:0<length$}", String::from_utf8_lossy(&self.digits));
        let (point, exponent) = match self.point {
            -4..=15 => (self.point, String::new()),
            point => (1, format!("e{}", point - 1)),
        };
        let places = point.unsigned_abs() as usize;
        let number = match point {
            ..=0 => format!("0.{}{digits}", "0".repeat(places)),
            _ if places >= digits.len() => format!("{digits:0<places$}"),
            _ => format!("{}.{}", &digits[..places], &digits[places..]),
        };
        (format!("{sign}{number}"), exponent)
    }

    fn text(&self) -> String {
        let (number, exponent) = self.spell(0);
        number + &exponent
    }
}

/// An interval that holds `x`, with as many digits as its width deserves.
///
/// A short exact number stands alone, as in `2.5`. Digits that both ends share are written once:
/// `1.41421356[23, 71]` runs from 1.4142135623 to 1.4142135671. Anything else is `[low, high]`.
pub fn interval(x: Interval) -> String {
    if x.is_empty() {
        return "empty".into();
    }
    let significant = match x.wid() {
        0.0 => 17,
        width => ((x.mag() / width).log10().ceil() as usize + 2).clamp(6, 17),
    };
    let end = |end: f64, up| end.is_finite().then(|| Decimal::exact(end).rounded(significant, up));
    let (low, high) = (end(x.inf(), false), end(x.sup(), true));
    if let (Some(low), Some(high)) = (&low, &high) {
        if low == high {
            return low.text();
        }
        if let Some(text) = with_shared_digits(low, high) {
            return text;
        }
    }
    let text = |end: Option<Decimal>, infinity: &str| end.map_or(infinity.into(), |end| end.text());
    format!("[{}, {}]", text(low, "-Infinity"), text(high, "Infinity"))
}

/// `[low, high]` rounded outward. An end that a short decimal misses only as doubles do is given
/// as that decimal, since `≈0.9` says more than `0.899999`.
pub fn bounds(x: Interval) -> String {
    if x.is_empty() {
        return "empty".into();
    }
    let significant = ((x.mag() / x.wid()).log10().ceil() as usize).clamp(4, 15) + 2;
    let text = |end: f64, up| {
        let short = nearest(end, 6);
        match short.parse::<f64>().is_ok_and(|short| (short - end).abs() <= 1e-12 * end.abs()) {
            _ if end.is_infinite() => short,
            true if !is_spelled_exactly(end) && significant < 10 => format!("≈{short}"),
            _ => Decimal::exact(end).rounded(significant, up).text(),
        }
    };
    format!("[{}, {}]", text(x.inf(), false), text(x.sup(), true))
}

fn with_shared_digits(low: &Decimal, high: &Decimal) -> Option<String> {
    const FEWEST_SHARED: usize = 5;
    let length = low.digits.len().max(high.digits.len());
    let ((low, exponent), (high, high_exponent)) = (low.spell(length), high.spell(length));
    let shared = low.bytes().zip(high.bytes()).take_while(|(a, b)| a == b).count();
    let head = &low[..shared];
    let is_clear = exponent == high_exponent && low.len() == high.len() && head.contains('.');
    (is_clear && head.trim_start_matches(['-', '0', '.']).len() >= FEWEST_SHARED)
        .then(|| format!("{head}[{}, {}]{exponent}", &low[shared..], &high[shared..]))
}

/// Ends that hold `x` whether they are read as doubles or as their shortest decimals.
pub fn outward(x: Interval) -> [f64; 2] {
    // A double's shortest decimal is within half a step of it, so one step outward is enough.
    let end = |end: f64, step: fn(f64) -> f64| match end.is_infinite() || is_spelled_exactly(end) {
        true => end + 0.0,
        false => step(end),
    };
    [end(x.inf(), f64::next_down), end(x.sup(), f64::next_up)]
}

/// [`outward`] as `[low, high]` with `null` for an infinite end, or `null` for the empty interval.
pub fn interval_json(x: Interval) -> Value {
    serde_json::json!(super::data::Interval::around(x))
}

/// Whether a double equals its shortest decimal.
fn is_spelled_exactly(x: f64) -> bool {
    // With k binary places it has the digits of a multiple of 5^k, which are over 17 for k > 25.
    let may_be = (x * f64::from(1 << 25)).fract() == 0.0;
    let is_small_integer = x.fract() == 0.0 && x.abs() < 1e15;
    is_small_integer || may_be && Decimal::parse(&format!("{x:e}")) == Decimal::exact(x)
}

/// Rounded up or down to so many significant digits.
pub fn bound(x: f64, significant: usize, up: bool) -> String {
    match x.is_finite() {
        true => Decimal::exact(x).rounded(significant, up).text(),
        false => nearest(x, significant),
    }
}

/// Rounded to the nearest number with so many significant digits.
pub fn nearest(x: f64, significant: usize) -> String {
    match x.is_finite() {
        true => Decimal::parse(&format!("{x:.*e}", significant - 1)).text(),
        false => if x < 0.0 { "-Infinity" } else { "Infinity" }.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(low: f64, high: f64) -> Interval {
        Interval::try_from((low, high)).unwrap()
    }

    #[test]
    fn text_is_rounded_outward() {
        for (x, expected) in [
            (between(2.5, 2.5), "2.5"),
            (between(0.0, 0.0), "0"),
            (between(-100.0, 2000.0), "[-100, 2000]"),
            (between(-1.0 / 3.0, 2.0 / 3.0), "[-0.333334, 0.666667]"),
            (between(0.0, 0.999_999_9), "[0, 1]"),
            (Interval::PI, "3.141592653589793[1, 6]"),
            (-Interval::PI, "-3.141592653589793[6, 1]"),
            (between(0.1, 0.1), "0.1000000000000000[0, 1]"),
            (between(1.234_567_155e-20, 1.234_567_855e-20), "1.234567[15, 86]e-20"),
            (between(1e20, f64::INFINITY), "[1e20, Infinity]"),
            (Interval::ENTIRE, "[-Infinity, Infinity]"),
        ] {
            assert_eq!(interval(x), expected);
        }
    }

    #[test]
    fn json_keeps_exact_ends_and_widens_the_others() {
        let json = |low, high| interval_json(between(low, high)).to_string();
        assert_eq!(json(0.0, 2.5), "[0.0,2.5]");
        assert_eq!(json(0.1, 0.1), "[0.09999999999999999,0.10000000000000002]");
        assert_eq!(json(f64::NEG_INFINITY, f64::MAX), "[null,null]");
    }
}
