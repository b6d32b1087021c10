//! Numbers placed along an axis.

/// The multiples of a round step from `low` to `high`, at most about `most`, and that step.
pub fn round_numbers(low: f64, high: f64, most: usize) -> (Vec<f64>, f64) {
    let least = (high - low) / most.max(1) as f64;
    let power = 10f64.powf(least.log10().floor());
    let mut steps = [1.0, 2.0, 2.5, 5.0].into_iter().map(|digit| digit * power);
    let step = steps.find(|step| *step >= least * (1.0 - 1e-9)).unwrap_or(10.0 * power);
    let first = (low / step - 1e-9).ceil();
    let multiples = (0..=most + 1).map(|count| (first + count as f64) * step);
    let tidy = |number: f64| format!("{number:.14e}").parse().unwrap_or(number) + 0.0;
    (multiples.take_while(|number| *number <= high + 1e-9 * step).map(tidy).collect(), step)
}

/// A number to six digits, or to as many as tell it from one that is `step` away.
pub fn spell(number: f64, step: f64) -> String {
    let needed = (number.abs() / step).log10().ceil() as usize + 1;
    let digits = needed.clamp(6, 16) - 1;
    let rounded: f64 = format!("{number:.digits$e}").parse().unwrap_or(number) + 0.0;
    let is_plain = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
    if is_plain { format!("{rounded}") } else { format!("{rounded:e}") }.replace('-', "−")
}

/// A linear map from a range of numbers to one of pixels.
#[derive(Clone, Copy)]
pub struct Scale {
    pub window: [f64; 2],
    pub pixels: [f64; 2],
}

impl Scale {
    /// Numbers far outside the window are drawn in, so that no renderer overflows.
    pub fn place(&self, number: f64) -> f64 {
        let share = (number - self.window[0]) / (self.window[1] - self.window[0]);
        self.pixels[0] + share.clamp(-100.0, 100.0) * (self.pixels[1] - self.pixels[0])
    }

    /// Places and labels, about `spacing` pixels apart or more.
    pub fn ticks(&self, spacing: f64) -> Vec<(f64, String)> {
        let length = (self.pixels[1] - self.pixels[0]).abs();
        let (numbers, step) =
            round_numbers(self.window[0], self.window[1], (length / spacing) as usize);
        numbers.into_iter().map(|number| (self.place(number), spell(number, step))).collect()
    }
}

/// The range of the finite numbers, with a margin that is a share of its width.
pub fn window_around(numbers: impl Iterator<Item = f64>, margin: f64) -> [f64; 2] {
    let finite = numbers.filter(|number| number.abs() < f64::MAX / 8.0);
    let ends = finite.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (low, high) = ends.unwrap_or((0.0, 1.0));
    let room = match high - low {
        width if width > 1e-11 * high.abs() && width > 1e-200 => margin * width,
        _ if high.abs() > 1e-200 => high.abs() / 2.0,
        _ => 1.0,
    };
    [low - room, high + room]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_distinct() {
        assert_eq!(round_numbers(-0.25, 0.31, 6).0, [-0.2, -0.1, 0.0, 0.1, 0.2, 0.3]);
        let scale = Scale { window: [1e6, 1e6 + 0.02], pixels: [0.0, 100.0] };
        let labels: Vec<_> = scale.ticks(50.0).into_iter().map(|(_, label)| label).collect();
        assert_eq!(labels[0], "1000000");
        assert_eq!(labels.last().unwrap(), "1000000.02");
    }

    #[test]
    fn a_constant_gets_a_window() {
        assert_eq!(window_around([0.0, f64::INFINITY].into_iter(), 0.1), [-1.0, 1.0]);
        assert_eq!(window_around([4.0].into_iter(), 0.1), [2.0, 6.0]);
    }
}
