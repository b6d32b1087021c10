//! The families of models. Their numbers are small, so that boundaries often coincide.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::expression::Tree;
use crate::oracle::Model;

const PRECISION: u32 = 192;

pub struct Generator {
    random: StdRng,
    parameters: Vec<(&'static str, String, String)>,
    /// What relations are made of: expressions that move, and parameters.
    moving: Vec<String>,
    fixed: Vec<String>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let random = StdRng::seed_from_u64(seed);
        Self { random, parameters: Vec::new(), moving: vec!["x".into()], fixed: Vec::new() }
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.random.random_range(0..options.len())].clone()
    }

    fn number(&mut self) -> &'static str {
        self.pick(&["0", "1", "1", "2", "3", "(1/2)", "(3/2)", "(1/4)", "(-1)", "(-1/2)", "(-2)"])
    }

    /// Declares up to two parameters.
    fn choose_parameters(&mut self) {
        for name in ["p", "q"].into_iter().take(self.pick(&[0, 0, 1, 1, 1, 1, 1, 2])) {
            let (low, high) = self.pick(&[("-2", "2"), ("0", "2"), ("-1", "1"), ("-2", "0")]);
            self.parameters.push((name, low.into(), high.into()));
            self.fixed.push(name.into());
        }
    }

    /// A number or a parameter.
    fn constant(&mut self) -> String {
        match !self.fixed.is_empty() && self.random.random_bool(0.4) {
            true => self.pick(&self.fixed.clone()),
            false => self.number().into(),
        }
    }

    /// Something that crosses or touches zero, in time or in a parameter.
    fn argument(&mut self) -> String {
        let x = match !self.fixed.is_empty() && self.random.random_bool(0.25) {
            true => self.pick(&self.fixed.clone()),
            false => self.pick(&self.moving.clone()),
        };
        let (a, b) = (self.constant(), self.number());
        match self.random.random_range(0..8) {
            0 => x,
            1 | 2 => format!("({x} - {a})"),
            3 => format!("({a} - {x})"),
            4 => format!("(2*{x} + {a})"),
            5 => format!("(({x} - {a})*({x} - {b}))"),
            6 => format!("({x}^2 - {a})"),
            _ => format!("(({x} - {a})^2)"),
        }
    }

    fn function(&mut self, depth: u32) -> String {
        let u = match depth > 0 && self.random.random_bool(0.15) {
            true => format!("({} - {})", self.function(depth - 1), self.number()),
            false => self.argument(),
        };
        match self.random.random_range(0..14) {
            0 | 1 => format!("Sqrt({u})"),
            2 | 3 => format!("Log({u})"),
            4 => format!("1/{u}"),
            5 => format!("{}/{u}", self.argument()),
            6 | 7 => format!("{}({u})", self.pick(&["Asin", "Acos", "Atanh", "Acosh"])),
            8 => format!("{u}^({})", self.pick(&["1/3", "3/2", "-1/2", "-1", "-2", "3"])),
            9 => {
                // These exponents are never zero, so that 0^0 does not come up.
                let name = self.fixed.first().cloned().unwrap_or("t".into());
                format!("{u}^({}({name} + 3))", self.pick(&["", "-"]))
            }
            10 => format!("Abs({u})"),
            11 => format!("Atan(1/{u})"),
            12 => format!("{}*Sqrt({u})", self.argument()),
            _ => u,
        }
    }

    fn relation(&mut self) -> String {
        let comparison = self.pick(&["<", "<", "<=", "<=", ">", ">", ">=", ">=", "=", "!="]);
        let right = match self.random.random_range(0..8) {
            0 => self.function(0),
            1 | 2 => self.pick(&["10", "(-10)", "0"]).into(),
            _ => self.constant(),
        };
        format!("{} {comparison} {right}", self.function(1))
    }

    fn condition(&mut self, depth: u32) -> String {
        match if depth == 0 { 0 } else { self.random.random_range(0..7) } {
            0 | 1 => self.relation(),
            2 => format!("!({})", self.condition(depth - 1)),
            _ => {
                let connective = self.pick(&["|", "|", "=>", "=>", "&"]);
                format!(
                    "({}) {connective} ({})",
                    self.condition(depth - 1),
                    self.condition(depth - 1)
                )
            }
        }
    }

    /// A condition that is often excused at first, so that it does not always fail at time zero.
    fn requirement(&mut self) -> String {
        let depth = self.pick(&[1, 1, 2]);
        let condition = self.condition(depth);
        match self.pick(&["", "", "t < 1", "t <= 1/2", "t < 2"]) {
            "" => condition,
            excuse => format!("{excuse} | ({condition})"),
        }
    }

    /// The constraints on `x`, and the course of `(x - zero)/unit`.
    fn motion(&mut self, unit: &str, zero: &str) -> (String, Tree) {
        let start = self.constant();
        let (speed, flow, course) = self.pick(&[
            ("", "x' = U", "A + t"),
            ("", "x' = U", "A + t"),
            ("", "x' = -U", "A - t"),
            ("", "x' = U/2", "A + t/2"),
            (" & x' = 2*U", "x'' = -2*U", "A + 2*t - t^2"),
            ("", "x' = Z - x", "A*Exp(-t)"),
        ]);
        let spelt = |text: &str| text.replace('A', &start).replace('U', unit).replace('Z', zero);
        let constraints = spelt(&format!("x = Z + U*A{speed}, []({flow})."));
        let course = Tree::parse(&spelt(course));
        (constraints, course)
    }

    fn model(&self, body: &str, courses: Vec<(&'static str, Tree)>, safe: &str) -> Model {
        let declare = |(name, low, high): &(&str, String, String)| {
            format!("{low} <= {name} <= {high} & []({name}' = 0).\n")
        };
        let text = self.parameters.iter().map(declare).collect::<String>() + body;
        let (parameters, safe) = (self.parameters.clone(), Tree::parse(safe));
        Model { text, parameters, courses, alive: None, safe, precision: PRECISION }
    }

    pub fn assertion(&mut self) -> Model {
        self.choose_parameters();
        let ((motion, course), safe) = (self.motion("1", "0"), self.requirement());
        self.model(&format!("{motion}\nASSERT({safe})."), vec![("x", course)], &safe)
    }

    pub fn guard(&mut self) -> Model {
        self.choose_parameters();
        let ((motion, course), depth) = (self.motion("1", "0"), self.pick(&[1, 1, 2]));
        let (start, condition) = (self.pick(&["t > 0", "t >= 1", "t > 2"]), self.condition(depth));
        let guard = format!("{start} & ({condition})");
        let spelt = guard.replace('x', self.pick(&["x", "(x-)"]));
        let default = self.pick(&["[](k = 0)", "k = 0, [](k' = 0)"]);
        let body = format!("{motion}\n{default} << []({spelt} => k = 1).\nASSERT(k = 0).");
        self.model(&body, vec![("x", course)], &format!("!({guard})"))
    }

    pub fn divisor(&mut self) -> Model {
        self.choose_parameters();
        // The divisor starts at d > 0, and is zero at t = d if it falls.
        let d = match self.fixed.first() {
            Some(name) => format!("({name}/2 + 3/2)"),
            None => self.pick(&["1", "2", "(1/2)", "4"]).into(),
        };
        let (rate, c) = (self.pick(&["(-1)", "(-1)", "1"]), self.pick(&["1", "2", "(-1)"]));
        let (flow, course) = self.pick(&[
            ("[](y*x = C)", "C/x"),
            ("[](y = C/x)", "C/x"),
            ("[](y*x^2 = C)", "C/x^2"),
            ("[](y*x + w = 2*C & w = y*x)", "C/x"),
            ("y = 0 & [](x*y' = C)", "C*R*Log(x/D)"),
            ("y = 0 & [](y' = C/x^2)", "C*R*(1/D - 1/x)"),
            ("y = C/D & [](x*y' = -R*y)", "C/x"),
            ("y = 1/D & [](y' = -R*y^2)", "1/x"),
        ]);
        let spelt = |text: &str| text.replace('C', c).replace('R', rate).replace('D', &d);
        let (bound, comparison) =
            (self.pick(&["0", "3", "(-3)", "20"]), self.pick(&["<", ">", "!="]));
        self.moving.push("y".into());
        let safe = match self.random.random_range(0..3) {
            0 => format!("y {comparison} {bound}"),
            1 => format!("x > -1/4 | y {comparison} {bound}"),
            _ => self.requirement(),
        };
        let body = format!("x = {d} & [](x' = {rate}), {}.\nASSERT({safe}).", spelt(flow));
        let x = spelt("D + R*t");
        let courses = vec![("x", Tree::parse(&x)), ("y", Tree::parse(&spelt(course)))];
        Model { alive: Some(Tree::parse(&format!("{x} > 0"))), ..self.model(&body, courses, &safe) }
    }

    /// A sawtooth or a ball that starts at the time `p` of its cycle, and a total `z` of something.
    pub fn reset(&mut self) -> Model {
        let p = self.pick(&["p", "p", "0", "(1/4)"]);
        if p == "p" {
            self.parameters.push(("p", "0".into(), "2/3".into()));
        }
        let ramp = |from: &str| format!("(F - {from} + Abs(F - {from}))/2");
        // N counts the whole cycles, and F is the time since the last began.
        let (motion, x, cycles, length, shift, totals) = match self.random.random_range(0..2) {
            0 => (
                self.pick(&[
                    "x = P, [](x' = 1) << [](x- = 1 => x = 0).",
                    "x = P & v = 1, [](x' = v & v' = 0) << [](x- >= 1 => x = x- - 1).",
                    "x = P & x' = 1, [](x'' = 0) << [](x- = 1 => x = 0).",
                ]),
                "F",
                "Floor(U)",
                1,
                0,
                [
                    ("x > 0 => z' = 1", "U".into()),
                    ("x > 0 => z' = x", "N/2 + F^2/2".into()),
                    ("x >= 1/2 => z' = 1", format!("N/2 + {}", ramp("1/2"))),
                    ("x- = 1 => z = z- + 1", "N".into()),
                ],
            ),
            _ => (
                self.pick(&[
                    "x = 1 - P^2 & x' = -2*P, [](x'' = -2) << [](x- = 0 => x' = -x'-).",
                    "x = 1 - P^2 & v = -2*P, [](x' = v & v' = -2) << [](x- = 0 => v = -v-).",
                    "x = 1 - P^2 & v = -2*P, [](x' = v), [](v' = -2) << [](x- = 0 => v = -v-).",
                    "x = 1 - P^2 & v = -2*P, [](x >= 0), [](x' = v & v' = -2) << [](x- = 0 => v = -v-).",
                ]),
                "F*(2 - F)",
                "Floor(U/2)",
                2,
                1,
                [
                    ("x > 0 => z' = 1", "U".into()),
                    ("x >= 0 => z' = x", "4*N/3 + F^2 - F^3/3".into()),
                    ("x- > 3/4 => z' = 1", format!("N + {} - {}", ramp("1/2"), ramp("3/2"))),
                    ("x- = 0 => z = z- + 1", "N".into()),
                ],
            ),
        };
        let (rule, total) = self.pick(&totals);
        let at = |text: &str, time: &str| {
            let text = text.replace("F", &format!("(U - {length}*N)")).replace('N', cycles);
            text.replace('U', &format!("({time} + {p} + {shift})"))
        };
        let z = format!("{} - ({})", at(&total, "t"), at(&total, "0"));
        let (a, b) = (self.pick(&["1/8", "1/2", "1", "3/2"]), self.pick(&["1/2", "1", "2", "3"]));
        let safe = match self.random.random_range(0..5) {
            0 => format!("z <= {b}"),
            1 => format!("t < 2 | z >= {a}"),
            2 => format!("x <= 1 & (t < 5/2 | x > 0 | z > {a})"),
            3 => format!("z < {b} | x < {a}"),
            _ => self.requirement(),
        };
        let motion = motion.replace('P', p);
        let body = format!("{motion}\nz = 0, [](z' = 0) << []({rule}).\nASSERT({safe}).");
        self.model(&body, vec![("x", Tree::parse(&at(x, "t"))), ("z", Tree::parse(&z))], &safe)
    }

    /// An assertion on a variable and a parameter that are in other units, or far from zero.
    pub fn scale(&mut self) -> Model {
        let power = |generator: &mut Self| {
            format!("10^({})", generator.pick(&[-200, -160, -100, -20, 20, 100, 160, 200]))
        };
        if self.random.random_bool(0.6) {
            let unit = power(self);
            self.parameters.push(("p", format!("-2*{unit}"), format!("2*{unit}")));
            self.fixed.push(format!("(p/{unit})"));
        }
        let (unit, zero) = (power(self), self.pick(&["0", "0", "1", "10^17"]));
        self.moving = vec![format!("((x - {zero})/{unit})")];
        let ((motion, course), safe) = (self.motion(&unit, zero), self.requirement());
        // The oracle keeps to plain units, where no digits cancel.
        let courses = vec![("u", course), ("x", Tree::parse(&format!("{zero} + {unit}*u")))];
        let plain = safe.replace(&self.moving[0], "u");
        self.model(&format!("{motion}\nASSERT({safe})."), courses, &plain)
    }
}
