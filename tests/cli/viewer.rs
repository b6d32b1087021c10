//! The expressions that webHydLa reads. Where it would misread or stop silently, this panics.

/// Evaluates in doubles, as the viewer does. `lookup` gives `t` and the parameters.
pub fn evaluate(text: &str, lookup: &dyn Fn(&str) -> f64) -> f64 {
    let mut reader = Reader { rest: text, lookup };
    let value = reader.sum();
    assert!(reader.rest.is_empty(), "the viewer stops at {:?} in {text}", reader.rest);
    value
}

struct Reader<'a> {
    rest: &'a str,
    lookup: &'a dyn Fn(&str) -> f64,
}

impl<'a> Reader<'a> {
    fn eat(&mut self, sign: char) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn sum(&mut self) -> f64 {
        let mut value = self.product();
        loop {
            match () {
                () if self.eat('+') => value += self.product(),
                () if self.eat('-') => value -= self.product(),
                () => return value,
            }
        }
    }

    fn product(&mut self) -> f64 {
        let mut value = self.power();
        loop {
            match () {
                () if self.eat('*') => value *= self.power(),
                () if self.eat('/') => value /= self.power(),
                () => return value,
            }
        }
    }

    fn power(&mut self) -> f64 {
        if self.eat('-') {
            assert!(
                self.rest.starts_with(|c: char| c.is_ascii_digit()),
                "a prefix minus before {}",
                self.rest
            );
            return -self.last_operand();
        }
        let base = self.operand();
        if self.eat('^') { base.powf(self.last_operand()) } else { base }
    }

    /// The viewer's `^` groups to the left, and binds less tightly than its prefix minus.
    fn last_operand(&mut self) -> f64 {
        let value = self.operand();
        assert!(!self.rest.starts_with('^'), "an ambiguous power at {}", self.rest);
        value
    }

    fn closed_by(&mut self, bracket: char) -> f64 {
        let value = self.sum();
        assert!(self.eat(bracket), "no {bracket} at {}", self.rest);
        value
    }

    fn operand(&mut self) -> f64 {
        if self.eat('(') {
            return self.closed_by(')');
        }
        if self.rest.starts_with("p[") {
            return (self.lookup)(self.take(self.rest.find(']').unwrap() + 1));
        }
        let word = self.take(self.rest.bytes().take_while(u8::is_ascii_alphanumeric).count());
        let function = match word {
            "t" => return (self.lookup)("t"),
            "Pi" => return std::f64::consts::PI,
            "E" => return std::f64::consts::E,
            "Infinity" => return f64::INFINITY,
            "Log" => f64::ln,
            "Sin" => f64::sin,
            "Cos" => f64::cos,
            "ArcCos" => f64::acos,
            "ArcTan" => f64::atan,
            "Floor" => f64::floor,
            _ => {
                assert!(
                    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit()),
                    "{word:?} before {}",
                    self.rest
                );
                return word.parse().ok().filter(|number: &f64| number.is_finite()).unwrap();
            }
        };
        assert!(self.eat('['), "no argument of {word}");
        function(self.closed_by(']'))
    }
}
