//! The elements that drawings are made of.

use super::scale::Scale;
use super::style::Outcome;

pub const WIDTH: f64 = 720.0;
pub const RIGHT: f64 = WIDTH - 24.0;
pub const INK: &str = "#222";
/// The pen for an assertion's threshold.
pub const THRESHOLD: &str = r##"class="threshold" fill="none" stroke="#7a0f06" stroke-width="1.3" stroke-dasharray="8 3 2 3""##;
const FONT_SIZE: f64 = 12.0;

/// Text that is safe in an element or an attribute, in XML and in HTML.
pub fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            '\n' | '\t' => safe.push(letter),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => safe.push(char::REPLACEMENT_CHARACTER),
            _ => safe.push(letter),
        }
    }
    safe
}

/// About how wide a text is.
pub fn text_width(text: &str) -> f64 {
    let width = |letter: char| match letter {
        ' ' | '.' | ',' | ':' | '\'' | 'i' | 'l' | 'j' | 't' | 'f' | 'r' | '(' | ')' => 0.37,
        'm' | 'w' | '<' | '>' | '=' | '−' | '+' => 0.88,
        _ => 0.64,
    };
    FONT_SIZE * text.chars().map(width).sum::<f64>()
}

/// The data of a path.
#[derive(Default)]
pub struct Outline(String);

impl Outline {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = [f64; 2]>) {
        let mut last = String::new();
        for [x, y] in points {
            let next = format!("{x:.2} {y:.2}");
            if next != last {
                self.0.push(if last.is_empty() { 'M' } else { 'L' });
                self.0 += &next;
                last = next;
            }
        }
    }

    /// All polygons turn the same way, so that they fill as their union.
    pub fn polygon(&mut self, mut points: Vec<[f64; 2]>) {
        let sides = points.iter().zip(points.iter().cycle().skip(1));
        if sides.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() < 0.0 {
            points.reverse();
        }
        self.line(points);
        self.0.push('z');
    }

    /// A shape whose data is relative to a place.
    pub fn stamp(&mut self, at: [f64; 2], shape: &str) {
        self.line([at]);
        self.0 += shape;
    }

    pub fn dot(&mut self, at: [f64; 2], radius: f64) {
        let arc = |across| format!("a{radius} {radius} 0 0 0 {across} 0");
        self.stamp(at, &format!("m-{radius} 0{}{}z", arc(2.0 * radius), arc(-2.0 * radius)));
    }
}

/// The two axes of a chart.
#[derive(Clone, Copy)]
pub struct Frame {
    pub across: Scale,
    pub up: Scale,
}

impl Frame {
    pub fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.across.place(x), self.up.place(y)]
    }

    /// The point of the frame that is nearest to a point in pixels.
    pub fn nearest(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let ([left, right], [bottom, top]) = (self.across.pixels, self.up.pixels);
        [x.clamp(left, right), y.clamp(top, bottom)]
    }

    fn rectangle(&self, margin: f64) -> String {
        let ([left, right], [bottom, top]) = (self.across.pixels, self.up.pixels);
        let (width, height) = (right - left + 2.0 * margin, bottom - top + 2.0 * margin);
        format!(r#"x="{}" y="{}" width="{width}" height="{height}""#, left - margin, top - margin)
    }

    pub fn ticks_across(&self) -> Vec<(f64, String)> {
        let widest = self.across.ticks(48.0).into_iter().map(|(_, label)| text_width(&label));
        self.across.ticks(widest.fold(32.0, f64::max) + 16.0)
    }
}

const TICK_SPACING_UP: f64 = 26.0;

/// The left edge of a chart that leaves room for the labels of this vertical scale.
pub fn left_edge(up: &Scale) -> f64 {
    let widths = up.ticks(TICK_SPACING_UP).into_iter().map(|(_, label)| text_width(&label));
    (widths.fold(18.0, f64::max) + 42.0).round()
}

#[derive(Default)]
pub struct Drawing {
    body: String,
    clips: usize,
}

impl Drawing {
    pub fn add(&mut self, markup: &str) {
        self.body += markup;
        self.body.push('\n');
    }

    pub fn path(&mut self, outline: &Outline, attributes: &str) {
        if !outline.is_empty() {
            self.add(&format!(r#"<path {attributes} d="{}"/>"#, outline.0));
        }
    }

    pub fn text(&mut self, [x, y]: [f64; 2], text: &str, attributes: &str) {
        self.add(&format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escaped(text)));
    }

    /// Sets each text to the left of its place, and further left if another is there.
    pub fn threshold_labels(&mut self, frame: &Frame, labels: Vec<([f64; 2], String)>) {
        let ([left, right], top) = (frame.across.pixels, frame.up.pixels[1]);
        let mut taken: Vec<([f64; 3], String)> = Vec::new();
        for ([x, y], text) in labels {
            let (width, mut x) = (text_width(&text), x - 5.0);
            let y = if y - 17.0 < top { y + 14.0 } else { y - 5.0 };
            // The two edges of a narrow corridor share a label.
            if taken
                .iter()
                .any(|([_, to, row], own)| *own == text && (to - x).hypot(row - y) < 30.0)
            {
                continue;
            }
            for ([from, to, row], _) in &taken {
                if (row - y).abs() < 13.0 && x > *from && x - width < *to {
                    x = from - 14.0;
                }
            }
            x = x.max(left + 5.0 + width).min(right - 5.0);
            taken.push(([x - width, x, y], text.clone()));
            let plate =
                format!(r#"x="{:.1}" y="{:.1}" width="{:.1}""#, x - width, y - 11.0, width + 2.0);
            self.add(&format!(r##"<rect {plate} height="14" fill="#fff" fill-opacity="0.75"/>"##));
            self.text([x, y], &text, r##"text-anchor="end" fill="#7a0f06""##);
        }
    }

    /// Draws within a frame.
    pub fn clipped(&mut self, frame: &Frame, margin: f64, draw: impl FnOnce(&mut Self)) {
        self.clips += 1;
        let (name, rectangle) = (format!("clip{}", self.clips), frame.rectangle(margin));
        self.add(&format!(r#"<clipPath id="{name}"><rect {rectangle}/></clipPath>"#));
        self.add(&format!(r#"<g clip-path="url(#{name})">"#));
        draw(self);
        self.add("</g>");
    }

    pub fn grid(&mut self, frame: &Frame) {
        let mut lines = Outline::default();
        for (x, _) in frame.ticks_across() {
            lines.line(frame.up.pixels.map(|y| [x, y]));
        }
        for (y, _) in frame.up.ticks(TICK_SPACING_UP) {
            lines.line(frame.across.pixels.map(|x| [x, y]));
        }
        self.path(&lines, r##"stroke="#e6e6e6" stroke-width="0.8""##);
    }

    pub fn border(&mut self, frame: &Frame) {
        self.add(&format!(r#"<rect {} fill="none" stroke="{INK}"/>"#, frame.rectangle(0.0)));
    }

    /// The ticks under a frame, with numbers if the axis has a title.
    pub fn axis_across(&mut self, frame: &Frame, title: Option<&str>) {
        let (mut ticks, bottom) = (Outline::default(), frame.up.pixels[0]);
        for (x, label) in frame.ticks_across() {
            ticks.stamp([x, bottom], "v4");
            if title.is_some() {
                self.text([x, bottom + 18.0], &label, r#"text-anchor="middle""#);
            }
        }
        self.path(&ticks, &format!(r#"stroke="{INK}""#));
        if let Some(title) = title {
            let [left, right] = frame.across.pixels;
            let at = [left.midpoint(right), bottom + 38.0];
            self.text(at, title, r#"text-anchor="middle" font-size="14""#);
        }
    }

    pub fn axis_up(&mut self, frame: &Frame, title: &str) {
        let (mut ticks, left) = (Outline::default(), frame.across.pixels[0]);
        for (y, label) in frame.up.ticks(TICK_SPACING_UP) {
            ticks.stamp([left, y], "h-4");
            self.text([left - 7.0, y + 4.0], &label, r#"text-anchor="end""#);
        }
        self.path(&ticks, &format!(r#"stroke="{INK}""#));
        let [bottom, top] = frame.up.pixels;
        let size = (FONT_SIZE * (bottom - top + 12.0) / text_width(title)).clamp(8.0, 14.0).floor();
        let attributes =
            format!(r#"transform="rotate(-90)" text-anchor="middle" font-size="{size}""#);
        self.text([-bottom.midpoint(top), 22.0], title, &attributes);
    }

    /// Defines the textures, under their outcomes' keys.
    pub fn textures(&mut self) {
        for outcome in Outcome::ALL {
            if let Some(tile) = outcome.texture() {
                self.add(&format!(
                    r##"<pattern id="{}" width="8" height="8" patternUnits="userSpaceOnUse"><path d="{tile}" stroke="#000" stroke-opacity="0.42" stroke-width="0.9"/></pattern>"##,
                    outcome.key()
                ));
            }
        }
    }

    pub fn finish(self, title: &str, height: f64) -> String {
        let (title, body, height) = (escaped(title), self.body, height.ceil());
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" role="img" font-family="DejaVu Sans, Verdana, sans-serif" font-size="{FONT_SIZE}" fill="{INK}" stroke-linejoin="round">
<title>{title}</title>
<rect width="{WIDTH}" height="{height}" fill="#fff"/>
{body}</svg>
"##
        )
    }
}
