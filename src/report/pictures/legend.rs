//! The key under a picture.

use super::Subject;
use super::style::{MOST_COLOURED, Outcome, Style};
use super::svg::{Drawing, INK, Outline, RIGHT, THRESHOLD, text_width};
use crate::report::notation::counted;
use crate::report::written::Spelling;

const ROW: f64 = 20.0;
const SWATCH: f64 = 26.0;

#[derive(Clone, Copy)]
pub enum Swatch {
    Area(Style),
    Curve(Style),
    Event,
    Jump,
    Band,
    Threshold,
}

pub struct Entry(pub Swatch, pub String);

/// An entry for each of these cases, or for each outcome if they are many.
pub fn entries(
    Subject { run, source, .. }: Subject,
    styles: &[Style],
    cases: &[usize],
    swatch: fn(Style) -> Swatch,
) -> Vec<Entry> {
    if cases.len() <= MOST_COLOURED {
        let spelling = Spelling::of(source);
        let entry = |&case: &usize| {
            let events = spelling.events(&run.cases[case]);
            let label = styles[case].outcome.label(run);
            Entry(swatch(styles[case]), fitted(format!("case {}: {label}; {events}", case + 1)))
        };
        return cases.iter().map(entry).collect();
    }
    let entry = |outcome: Outcome| {
        let count = cases.iter().filter(|&&case| styles[case].outcome == outcome).count();
        let text = format!("{}: {}", outcome.label(run), counted(count, "case"));
        (count > 0).then(|| Entry(swatch(Style::typical(outcome)), text))
    };
    Outcome::ALL.into_iter().filter_map(entry).collect()
}

/// As much of a text as one row has room for.
fn fitted(mut text: String) -> String {
    const WIDEST: f64 = 570.0;
    if text_width(&text) > WIDEST {
        text.truncate(text.floor_char_boundary(WIDEST as usize));
        while text_width(&text) > WIDEST - 12.0 {
            text.pop();
        }
        text.push('…');
    }
    text
}

impl Drawing {
    /// Sets entries in columns from a top left corner, and returns where they end.
    pub fn legend(&mut self, entries: &[Entry], [left, top]: [f64; 2]) -> f64 {
        let widest = entries.iter().map(|entry| text_width(&entry.1)).fold(0.0, f64::max);
        let width = widest + SWATCH + 28.0;
        let rows = entries.len().div_ceil((((RIGHT + 20.0 - left) / width) as usize).max(1));
        for (place, Entry(swatch, text)) in entries.iter().enumerate() {
            let x = left + (place / rows) as f64 * width;
            let y = top + ((place % rows) as f64 + 0.5) * ROW;
            self.swatch(*swatch, [x, y]);
            self.text([x + SWATCH + 8.0, y + 4.0], text, "");
        }
        top + rows as f64 * ROW
    }

    /// Sets a remark in as many lines as it needs, and returns where it ends.
    pub fn note(&mut self, text: &str, [left, top]: [f64; 2]) -> f64 {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match lines.last_mut() {
                Some(line) if text_width(line) + text_width(word) < RIGHT - left => {
                    *line += &format!(" {word}");
                }
                _ => lines.push(word.into()),
            }
        }
        for (row, line) in lines.iter().enumerate() {
            self.text([left, top + row as f64 * ROW + 14.0], line, r##"fill="#555""##);
        }
        top + lines.len() as f64 * ROW
    }

    fn swatch(&mut self, swatch: Swatch, [x, y]: [f64; 2]) {
        let [mut area, mut line, mut mark] = std::array::from_fn(|_| Outline::default());
        area.stamp([x, y - 7.0], &format!("h{SWATCH}v14h-{SWATCH}z"));
        line.line([[x, y], [x + SWATCH, y]]);
        match swatch {
            Swatch::Area(style) => self.area(&area, style),
            Swatch::Curve(style) => {
                self.path(&line, &format!(r#"stroke="{}" stroke-width="2""#, style.ink()));
                style.outcome.mark().inspect(|shape| mark.stamp([x + SWATCH - 3.0, y], shape));
                self.endings(&mark, style);
            }
            Swatch::Event => {
                mark.dot([x + SWATCH / 2.0, y], 2.5);
                self.path(&mark, "");
            }
            Swatch::Jump => self.path(&line, &format!(r#"stroke="{INK}" stroke-dasharray="3 2""#)),
            Swatch::Threshold => self.path(&line, THRESHOLD),
            Swatch::Band => self.path(&area, r#"fill-opacity="0.3""#),
        }
    }

    /// The outline goes under the fill, which hides it between the parts of one area.
    pub fn area(&mut self, outline: &Outline, style: Style) {
        let (ink, tint) = (style.ink(), style.tint());
        self.path(outline, &format!(r#"fill="none" stroke="{ink}" stroke-width="1.8""#));
        self.path(outline, &format!(r#"fill="{tint}" stroke="{tint}" stroke-width="0.3""#));
        if style.outcome.texture().is_some() {
            self.path(outline, &format!(r#"fill="url(#{})""#, style.outcome.key()));
        }
    }

    /// The marks where trajectories end.
    pub fn endings(&mut self, marks: &Outline, style: Style) {
        self.path(marks, r##"fill="none" stroke="#fff" stroke-width="3""##);
        self.path(marks, &format!(r##"fill="#fff" stroke="{}" stroke-width="1.6""##, style.ink()));
    }
}
