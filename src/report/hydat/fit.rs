//! Numbers and piecewise cubics in the viewer's grammar, which has no decimal point and no cases.

/// The segments are halved until they miss the samples between by less than this share of the range.
const TOLERANCE: f64 = 1e-6;
/// The digits of a coefficient.
const DIGITS: usize = 10;

/// A finite double as an integer times a power of ten, in parentheses.
pub fn number(x: f64) -> String {
    scaled(&format!("{:e}", if x.abs() < 1e-280 { 0.0 } else { x }))
}

fn coefficient(x: f64) -> String {
    scaled(&format!("{:.DIGITS$e}", if x.abs() < 1e-280 { 0.0 } else { x }))
}

fn scaled(scientific: &str) -> String {
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((scientific, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    match exponent.parse().unwrap_or(0) - fraction.len() as i32 {
        0 => format!("({whole}{fraction})"),
        power @ 1.. => format!("({whole}{fraction}*10^{power})"),
        power => format!("({whole}{fraction}/10^{})", -power),
    }
}

/// The forward differences of four values, over the factorials: Newton's form on the nodes 0 to 3.
fn cubic(y: [f64; 4]) -> [f64; 4] {
    [y[0], y[1] - y[0], (y[2] - 2.0 * y[1] + y[0]) / 2.0, (y[3] - 3.0 * (y[2] - y[1]) - y[0]) / 6.0]
}

/// One formula in `t` for each of the curves that `sample` gives at an elapsed time.
pub fn curves(
    start: f64,
    length: f64,
    most_segments: usize,
    sample: impl Fn(f64) -> Vec<f64>,
) -> Vec<Option<String>> {
    if !length.is_normal() {
        return sample(0.0).into_iter().map(|y| y.is_finite().then(|| number(y))).collect();
    }
    let at = |index: usize, steps: usize| sample(length * (index as f64 / steps as f64));
    let mut grid: Vec<_> = (0..=3).map(|index| at(index, 3)).collect();
    let mut finished: Vec<Option<Vec<f64>>> = vec![None; grid[0].len()];
    let column =
        |grid: &[Vec<f64>], curve: usize| grid.iter().map(|row| row[curve]).collect::<Vec<_>>();
    while finished.iter().any(Option::is_none) && 2 * (grid.len() - 1) <= 3 * most_segments {
        let steps = 2 * (grid.len() - 1);
        // The extra point is at an irrational place, so that no period hides from the test.
        let probe = sample(length * std::f64::consts::FRAC_1_PI);
        let between: Vec<_> = (0..steps / 2).map(|index| at(2 * index + 1, steps)).collect();
        for (curve, own) in finished.iter_mut().enumerate().filter(|(_, own)| own.is_none()) {
            let values = column(&grid, curve);
            let places =
                (0..between.len()).map(|index| (index as f64 + 0.5, between[index][curve]));
            let probed = (std::f64::consts::FRAC_1_PI * between.len() as f64, probe[curve]);
            *own = fits(&values, places.chain([probed])).then_some(values);
        }
        let mut between = between.into_iter();
        grid = grid.into_iter().flat_map(|row| [row].into_iter().chain(between.next())).collect();
    }
    let spell = |(curve, own): (usize, Option<Vec<f64>>)| {
        spline(start, length, own.unwrap_or_else(|| column(&grid, curve)))
    };
    finished.into_iter().enumerate().map(spell).collect()
}

/// Whether the cubics through the values meet further ones, whose places count in steps of the grid.
fn fits(values: &[f64], mut others: impl Iterator<Item = (f64, f64)>) -> bool {
    let (low, high) =
        values.iter().fold((f64::MAX, f64::MIN), |(low, high), &y| (low.min(y), high.max(y)));
    let allowed = TOLERANCE * (high - low) + 1e-12 * high.abs();
    others.all(|(place, y)| {
        let first = place as usize / 3 * 3;
        let ([a, b, c, d], u) =
            (cubic(std::array::from_fn(|index| values[first + index])), place - first as f64);
        (a + u * (b + (u - 1.0) * (c + (u - 2.0) * d)) - y).abs() <= allowed
    })
}

fn spline(start: f64, length: f64, mut values: Vec<f64>) -> Option<String> {
    // The last samples may lie just beyond what was integrated.
    for index in 1..values.len() {
        if !values[index].is_finite() {
            values[index] = values[index - 1];
        }
    }
    let segments = (values.len() - 1) / 3;
    let step = length / (3 * segments) as f64;
    let since = |segment: usize| format!("t-{}", number(start + step * (3 * segment) as f64));
    // This is -1 before a segment begins and 0 from then on.
    let begun = |segment: usize| match segment {
        0 => "0".into(),
        _ if segment == segments => "(-1)".into(),
        _ => format!("Floor[ArcTan[{}]/4]", since(segment)),
    };
    let term = |segment: usize| {
        let [a, b, c, d] = cubic(std::array::from_fn(|index| values[3 * segment + index]));
        let powers =
            [a, (b - c + 2.0 * d) / step, (c - 3.0 * d) / step / step, d / step / step / step];
        let [a, b, c, d] =
            powers.iter().all(|own| own.is_finite()).then(|| powers.map(coefficient))?;
        let u = since(segment);
        let polynomial = format!("{a}+({u})*({b}+({u})*({c}+({u})*{d}))");
        Some(if segments == 1 {
            polynomial
        } else {
            format!("({}-{})*({polynomial})", begun(segment), begun(segment + 1))
        })
    };
    Some((0..segments).map(term).collect::<Option<Vec<_>>>()?.join("+"))
}
