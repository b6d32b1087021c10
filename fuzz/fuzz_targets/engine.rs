//! Well-formed models run without a panic, and formulas and enclosures do not contradict each other.

#![no_main]

use hydla::{Ending, Method, Model, Run, Status};
use hydla_fuzz::{small_limits, walk};

const NUMBERS: [&str; 8] = ["0", "1", "(-1)", "2", "(1/2)", "(-3/4)", "2^(1/2)", "Pi"];
const FUNCTIONS: [&str; 8] = ["Sin", "Cos", "Exp", "Log", "Abs", "Floor", "ArcTan", "Sqrt"];
const TEMPORAL: [&str; 4] = ["<>[0, 1]", "[][0, 1/2]", "<>[1/2, 1] [][0, 1/4]", "(x > y) U[0, 1]"];
const RELATIONS: [&str; 6] = ["=", "<", "<=", ">", ">=", "!="];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = Choices(bytes.iter()).model();
    let model = match Model::from_text("fuzz.hydla", &text) {
        Ok(model) => model,
        Err(error) => panic!("{text}\n{error}"),
    };
    if std::env::var_os("SHOW_MODEL").is_some() {
        eprintln!("{text}");
    }
    let [exact, enclosed] = [Method::Auto, Method::Interval]
        .map(|method| model.simulate(&small_limits(6).time_limit("7/3").method(method)).unwrap());
    walk(&exact);
    walk(&enclosed);
    assert!(agree(&exact, &enclosed), "{text}");
});

fn agree(a: &Run, b: &Run) -> bool {
    let is_finished = |run: &Run| run.cases().all(|case| case.ending() == Ending::TimeLimit);
    if !is_finished(a) && !is_finished(b) {
        return true;
    }
    // A run that reaches the time limit everywhere leaves no room for a violation in the other.
    let statuses = [a, b].map(|run| run.verdicts().next().map(|verdict| verdict.status));
    if statuses.contains(&Some(Status::Holds)) && statuses.contains(&Some(Status::Violated)) {
        return false;
    }
    let meets = |case: hydla::Case| {
        let own = case.final_values();
        b.cases().any(|other| {
            other.final_values().iter().all(|(name, theirs)| {
                own.get(name).is_none_or(|own| own.low <= theirs.high && theirs.low <= own.high)
            })
        })
    };
    !is_finished(b) || a.cases().filter(|case| case.ending() == Ending::TimeLimit).all(meets)
}

/// Each byte makes one choice. When they run out, the first and simplest is taken.
struct Choices<'a>(std::slice::Iter<'a, u8>);

impl Choices<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) % count)
    }

    fn pick<'t>(&mut self, texts: &[&'t str]) -> &'t str {
        texts[self.below(texts.len())]
    }

    /// Every term but a plain number has a variable, so none is a constant without a value.
    fn term(&mut self, names: &[&str], depth: usize) -> String {
        match self.below(if depth == 0 { 2 } else { 6 }) {
            0 => self.pick(&NUMBERS).into(),
            1 => self.pick(names).into(),
            2 | 3 => {
                let (left, operator) = (self.term(names, depth - 1), self.pick(&["+", "*", "-"]));
                format!("({left} {operator} {})", self.term(names, depth - 1))
            }
            4 => format!("({} / {})", self.term(names, depth - 1), self.pick(names)),
            _ => {
                let (function, name) = (self.pick(&FUNCTIONS), self.pick(names));
                format!("{function}({name} + {})", self.term(names, depth - 1))
            }
        }
    }

    fn condition(&mut self, names: &[&str]) -> String {
        let (name, relation) = (self.pick(names), self.pick(&RELATIONS));
        let atom = format!("{name} {relation} {}", self.term(names, 1));
        match self.below(6) {
            4 => format!("{atom} & {} > {}", self.pick(names), self.pick(&NUMBERS)),
            5 => format!("{atom} | {} = {}", self.pick(names), self.pick(&NUMBERS)),
            _ => atom,
        }
    }

    fn start(&mut self, name: &str) -> String {
        let (is_range, number) = (self.below(4) == 3, self.pick(&NUMBERS));
        match is_range {
            true => format!("{number} <= {name} < {number} + 1"),
            false => format!("{name} = {number}"),
        }
    }

    fn model(&mut self) -> String {
        let (now, before) = (["x", "y", "y'", "t"], ["x-", "y-", "y'-"]);
        let start = ["x", "y", "y'"].map(|name| self.start(name)).join(" & ");
        let drivers = [&now[..], &["u"]].concat();
        let (drivers, input) = match self.below(4) {
            3 => (&drivers[..], " & [](-1/4 <= u <= 1/2)"),
            _ => (&now[..], ""),
        };
        let flows =
            format!("[](x' = {}), [](y'' = {})", self.term(drivers, 2), self.term(drivers, 2));
        let mut jumps = Vec::new();
        for _ in 0..=self.below(3) {
            let (guard, target) = (self.condition(&before), self.pick(&["x", "y'", "x'", "y''"]));
            let sources = if self.below(4) == 3 { &now[..] } else { &before };
            let jump = format!("[]({guard} => {target} = {})", self.term(sources, 1));
            // A module that came twice could be weaker than itself.
            jumps.extend((!jumps.contains(&jump)).then_some(jump));
        }
        let assertion = match self.below(4) {
            2 => format!("ASSERT({}).", self.condition(&now)),
            3 => {
                let (premise, operator) = (self.condition(&now), self.pick(&TEMPORAL));
                format!("ASSERT(({premise}) => {operator} ({})).", self.condition(&now))
            }
            _ => String::new(),
        };
        format!(
            "{start}{input},\n({flows}) << ({}).\n{assertion}",
            jumps.join(self.pick(&[", ", " << "]))
        )
    }
}
