//! Names that are misspelt, reserved, or another notation for something that HydLa has.

use super::Linter;
use super::facts::{Life, MOST_EXAMINED};
use super::matching::Matching;
use crate::model::library::is_upper;
use crate::model::{Comparison, Expr, Quantity, VarId};
use crate::syntax::limits::MAX_DIAGNOSTICS;
use crate::syntax::{Diagnostic, Edit, Span, closest, is_word_byte, leading_word};

/// Prefixes and suffixes by which other languages name what HydLa writes with a postfix.
const DERIVATIVES: [(&str, &str, &str); 10] = [
    ("", "dot", "'"),
    ("", "_dot", "'"),
    ("", "prime", "'"),
    ("", "_prime", "'"),
    ("d", "", "'"),
    ("d", "dt", "'"),
    ("d", "_dt", "'"),
    ("", "ddot", "''"),
    ("", "_ddot", "''"),
    ("dd", "", "''"),
];
const LEFT_LIMITS: [(&str, &str); 8] = [
    ("", "_prev"),
    ("", "prev"),
    ("", "_old"),
    ("", "old"),
    ("", "_minus"),
    ("", "_before"),
    ("prev_", ""),
    ("old_", ""),
];
const STARTS: [&str; 5] = ["0", "_0", "init", "_init", "_start"];

/// What a name that nothing determines is in other languages.
fn built_in(name: &str) -> Option<&'static str> {
    Some(match name {
        "pi" | "PI" | "M_PI" => "Pi",
        "inf" | "Inf" | "INF" | "infinity" | "INFINITY" | "oo" => "Infinity",
        "time" | "Time" => "t",
        "true" | "True" | "TRUE" => "1",
        "false" | "False" | "FALSE" => "0",
        _ => return None,
    })
}

impl Linter<'_> {
    fn id(&self, name: &str) -> Option<VarId> {
        self.expander.ids.get(name).copied()
    }

    fn renamed(&self, name: &str, new: &str) -> Vec<Edit> {
        self.mentions(name).map(|span| (span, new.into())).collect()
    }

    /// The first mention of a variable.
    fn place(&self, var: VarId) -> Span {
        let first = self.expander.first_mentions[var.0 as usize];
        self.source.mentions(self.name(var), first).next().unwrap_or(first)
    }

    /// The first of some names, or else a numbered one, that the model does not use.
    fn fresh(&self, names: &[&str]) -> String {
        let numbered = (1..).map(|number| format!("{}{number}", names[0]));
        let mut all = names.iter().map(|name| name.to_string()).chain(numbered);
        let is_free = |name: &String| {
            name != "t" && self.id(name).is_none() && self.mentions(name).next().is_none()
        };
        all.by_ref().take(MOST_EXAMINED).find(is_free).unwrap_or_else(|| format!("{}_", names[0]))
    }

    /// `E`, `Pi` or `t` where a variable is given its value.
    pub fn reserved_names(&mut self) {
        let mut seen = Vec::new();
        for tell in self.facts.declared_tells() {
            let span = tell.relation.span;
            if !matches!(tell.relation.left, Expr::E | Expr::Pi | Expr::Time | Expr::Number(_)) {
                continue;
            }
            let name = leading_word(self.source.snippet(span));
            let rest = self.source.snippet(span)[name.len()..].trim_start_matches(['\'', ' ']);
            let is_told = rest.starts_with('=')
                || name == "E" && tell.current.is_empty() && rest.starts_with(['<', '>']);
            let is_number = matches!(tell.relation.left, Expr::Number(_));
            let is_primed = self.source.snippet(span)[name.len()..].starts_with('\'');
            let (meaning, others): (_, &[_]) = match name {
                _ if !is_told || is_number && !is_primed || seen.contains(&name) => continue,
                "E" => ("Euler's number", &["e", "ex"]),
                "Pi" => ("the number π", &["p"]),
                "t" => ("the time", &["timer", "clock"]),
                _ => continue,
            };
            seen.push(name);
            let place = Span::new(span.start as usize, span.start as usize + name.len());
            self.warn(place, |this| {
                let warning = Diagnostic::warning(
                    place,
                    format!("`{name}` is {meaning}, not an ordinary variable"),
                );
                if name == "Pi" && tell.current.is_empty() {
                    return warning.hint("it is built in and exact, so remove this equation");
                }
                let new = this.fresh(others);
                let is_variable = |span: &Span| {
                    let rest = this.after(*span);
                    !(rest.starts_with('(')
                        || rest.starts_with("<=>")
                        || name == "E" && rest.starts_with("^(")
                        || this.before(*span).ends_with('$'))
                };
                let fix = this.mentions(name).filter(is_variable).map(|span| (span, new.clone()));
                let rule = if name == "t" { "it starts at 0 and `t'` is always 1; " } else { "" };
                warning
                    .hint(format!("{rule}give the variable another name, such as `{new}`"))
                    .fix(fix)
            });
        }
    }

    pub fn upper_case_variables(&mut self) {
        for (var, name) in self.expander.names.iter().enumerate().filter(|(_, name)| is_upper(name))
        {
            if name.ends_with('$')
                || self.expander.library.replaced_macros.contains_key(name.as_str())
            {
                continue;
            }
            let span = self.place(VarId(var as u32));
            self.warn(span, |this| {
                let lower = name.to_lowercase();
                let new = this.fresh(&[&lower, if name == "T" { "temp" } else { &lower }]);
                Diagnostic::warning(
                    span,
                    format!("`{name}` starts in upper case, but is taken for a variable"),
                )
                .hint(format!("upper case is for definitions and lists; write `{new}`"))
                .fix(this.renamed(name, &new))
            });
        }
    }

    /// `dx/dt` and `d2x/dt2`. Tells whether there are any, since no other warning then makes sense.
    pub fn leibniz_notation(&mut self) -> bool {
        let (count, text) = (self.warnings.len(), self.source.text());
        for below in ["dt", "dt2"] {
            let Some(step) = self.id(below) else { continue };
            let has_value = self.facts[step].is_subject || self.starts(step).next().is_some();
            for span in self.mentions(below).take(MAX_DIAGNOSTICS).collect::<Vec<_>>() {
                let Some(before) = self.before(span).strip_suffix('/').map(str::trim_end) else {
                    continue;
                };
                let start =
                    before.bytes().rposition(|byte| !is_word_byte(byte)).map_or(0, |at| at + 1);
                let is_squared = text[span.end as usize..].starts_with("^2");
                let (prefix, primes) =
                    if below == "dt2" || is_squared { ("d2", "''") } else { ("d", "'") };
                let Some(name) =
                    before[start..].strip_prefix(prefix).filter(|name| !name.is_empty())
                else {
                    continue;
                };
                let is_stray = |above| self.appears_once(above) && self.id(name).is_some();
                if has_value && !self.id(&before[start..]).is_some_and(is_stray) {
                    continue;
                }
                let (span, new) = (
                    Span::new(start, span.end as usize + 2 * usize::from(is_squared)),
                    format!("{name}{primes}"),
                );
                self.warn(span, |this| {
                    Diagnostic::warning(
                        span,
                        format!("`{}` divides two unknown variables", this.source.quote(span)),
                    )
                    .hint(format!("a derivative is written `{new}`"))
                    .fix([(span, new.clone())])
                });
            }
        }
        self.warnings.len() > count
    }

    /// Whether nothing ever gives it a value.
    fn is_unknown(&self, var: VarId, matching: &Matching) -> bool {
        let facts = self.facts;
        let is_read = !facts[var].asks.is_empty()
            || facts
                .tells_of(var)
                .any(|tell| tell.life != Life::Start || tell.order_of(var).is_some());
        matching.leaves_out(var)
            && is_read
            && self.starts(var).chain(self.switches(var)).next().is_none()
            && !self.is_input(var)
    }

    fn appears_once(&self, var: VarId) -> bool {
        let facts = self.facts;
        let tells = facts.tells_of(var).map(|tell| tell.relation.span);
        let mut places = tells.chain(facts[var].asks.iter().map(|&ask| facts.asks[ask].span));
        !facts[var].is_asserted
            && places.next().is_some_and(|first| places.all(|other| other == first))
    }

    pub fn misspelt_variables(&mut self, matching: &Matching, unstarted: &[Quantity]) {
        let lacks_start = |var: VarId| unstarted.binary_search_by_key(&var, |own| own.var).is_ok();
        let is_troubled = |var: &VarId| matching.leaves_out(*var) || lacks_start(*var);
        let mut troubled: Vec<_> = self.unexplained().into_iter().filter(is_troubled).collect();
        let is_told =
            |var: VarId| !(self.facts[var].tells.is_empty() && self.facts[var].asks.is_empty());
        troubled.retain(|&var| is_told(var) && !self.is_input(var));
        // Each is compared with all names, so only as many are taken as could be reported.
        troubled.sort_by_cached_key(|&var| !self.is_unknown(var, matching));
        for var in troubled.into_iter().take(2 * MAX_DIAGNOSTICS) {
            if self.explained[var.0 as usize] {
                continue;
            } else if self.is_unknown(var, matching) {
                self.unknown(var);
            } else if !self.has_stand_in(var, matching, unstarted) {
                self.has_twin(var, matching);
            }
        }
    }

    /// The parameter of the definition around a variable that it is a misspelling of.
    fn parameter_like(&self, var: VarId) -> Option<&str> {
        let mut entries = self.expander.library.entries.iter();
        let around = entries.find(|entry| entry.body.span.contains(self.place(var)))?;
        let is_unused = |name: &&str| self.source.mentions(name, around.body.span).next().is_none();
        let parameters = around.parameters.iter().map(|name| &**name);
        closest(self.name(var), parameters.filter(|name| is_unused(name) || name.len() > 2))
    }

    /// What a name that nothing determines may stand for.
    fn meaning(&self, var: VarId) -> Option<String> {
        let name = self.name(var);
        let stem = |prefix: &str, suffix: &str| {
            name.strip_prefix(prefix)?.strip_suffix(suffix).filter(|stem| self.id(stem).is_some())
        };
        let is_base = name == "e"
            && self.mentions(name).all(|span| {
                self.after(span).starts_with('^') || self.after(span).starts_with("**")
            });
        let product = || {
            let is_factor = |part: &str| part == "t" || self.id(part).is_some();
            let (a, b) = (1..name.len())
                .map(|at| name.split_at(at))
                .find(|(a, b)| is_factor(a) && is_factor(b))?;
            let binds = |span: Span| {
                self.before(span).ends_with(['/', '^']) || self.after(span).starts_with('^')
            };
            Some(if self.mentions(name).any(binds) {
                format!("({a}*{b})")
            } else {
                format!("{a}*{b}")
            })
        };
        let others =
            self.expander.names.iter().map(String::as_str).filter(|other| !is_sibling(name, other));
        (built_in(name).or(is_base.then_some("E")).or(self.parameter_like(var)).map(String::from))
            .or_else(|| {
                LEFT_LIMITS
                    .iter()
                    .find_map(|(prefix, suffix)| Some(format!("{}-", stem(prefix, suffix)?)))
            })
            .or_else(|| {
                DERIVATIVES.iter().find_map(|(prefix, suffix, primes)| {
                    Some(format!("{}{primes}", stem(prefix, suffix)?))
                })
            })
            .or_else(product)
            .or_else(|| closest(name, others).map(String::from))
    }

    /// Whether it is only ever the value of something that does not move, as in `mode = off`.
    fn is_label(&self, var: VarId) -> bool {
        let facts = self.facts;
        let guards = facts[var].asks.iter().flat_map(|&ask| facts.asks[ask].relations());
        let mut relations = facts.tells_of(var).map(|tell| tell.relation).chain(guards);
        !facts[var].asks.is_empty() && relations.any(|own| {
            let is_mode = matches!(own.left, Expr::Current(mode) | Expr::Previous(mode) if !facts[mode.var].is_moving);
            is_mode && own.comparison == Comparison::Equal && own.right == Expr::Current(Quantity { var, order: 0 })
        })
    }

    fn unknown(&mut self, var: VarId) {
        let (span, meant) = (self.place(var), self.meaning(var));
        self.explained[var.0 as usize] = true;
        self.warn(span, |this| {
            let name = this.name(var);
            let warning = Diagnostic::warning(span, match this.appears_once(var) {
                true => format!("`{name}` appears once, and nothing determines it"),
                false => format!("nothing determines `{name}`"),
            });
            match meant {
                Some(meant) => warning.hint(format!("did you mean `{meant}`?")).fix(this.renamed(name, &meant)),
                None if this.is_label(var) => warning.hint(format!("if it names a mode, use a number in its place, or `#define {name} 1`")),
                None if this.is_needed(var) => warning.hint(format!(
                    "give it a value, as in `[]({name} = 1)`, or a range, as in `1 <= {name} <= 2 & []({name}' = 0)`"
                )),
                None => warning.hint(format!("give it a value, as in `{name} = 1`, or a range, as in `1 <= {name} <= 2`")),
            }
        });
    }

    /// Reports a name that should have been `meant`, which accounts for the troubles of `other` too.
    fn mistaken(&mut self, var: VarId, other: VarId, message: String, meant: &str) {
        let span = self.place(var);
        (self.explained[var.0 as usize], self.explained[other.0 as usize]) = (true, true);
        self.warn(span, |this| {
            Diagnostic::warning(span, message)
                .hint(format!("did you mean `{meant}`?"))
                .fix(this.renamed(this.name(var), meant))
        });
    }

    /// `xdot` for the rate that `x` lacks, `x0` for its start, or `v` for its speed.
    fn has_stand_in(&mut self, var: VarId, matching: &Matching, unstarted: &[Quantity]) -> bool {
        let name = self.name(var).to_owned();
        let rate = DERIVATIVES.iter().filter(|_| matching.leaves_out(var)).find_map(
            |(prefix, suffix, primes)| {
                let other = self
                    .id(&format!("{prefix}{name}{suffix}"))
                    .filter(|&other| self.facts[other].is_subject)?;
                Some((other, "the derivative", format!("{name}{primes}")))
            },
        );
        let lacks_start = |order| unstarted.binary_search(&Quantity { var, order }).is_ok();
        let speeds =
            ["v".into(), "v0".into(), format!("v{name}"), format!("{name}dot"), format!("d{name}")];
        let speed = speeds.iter().filter(|_| lacks_start(1)).find_map(|speed| {
            let other = self.id(speed).filter(|&other| self.starts(other).next().is_some())?;
            let is_idle = self.facts.tells_of(other).all(|tell| !tell.is_lasting());
            is_idle.then(|| (other, "the derivative", format!("{name}'")))
        });
        let start = STARTS.iter().filter(|_| lacks_start(0)).find_map(|suffix| {
            let other =
                self.id(&format!("{name}{suffix}")).filter(|&other| !self.is_needed(other))?;
            Some((other, "the initial value", name.clone()))
        });
        let Some((other, what, meant)) = rate.or(start).or(speed) else { return false };
        let message =
            format!("`{}` is a variable of its own, not {what} of `{name}`", self.name(other));
        self.mistaken(other, var, message, &meant);
        true
    }

    /// A misspelling on the left of an equation, which leaves the right name without its value.
    fn has_twin(&mut self, var: VarId, matching: &Matching) {
        let name = self.name(var);
        if let Some(meant) = self.parameter_like(var).map(String::from) {
            let message =
                format!("`{name}` is no parameter of this definition, so it is a global variable");
            return self.mistaken(var, var, message, &meant);
        }
        let others = self.expander.names.iter().map(String::as_str);
        let others = others.filter(|other| {
            !is_sibling(name, other) && other.len().min(name.len()) > 2
                || other.replace('_', "").eq_ignore_ascii_case(&name.replace('_', ""))
        });
        let Some(twin) = closest(name, others).and_then(|twin| self.id(twin)) else { return };
        if self.facts[twin].tells.is_empty()
            || strsim::osa_distance(name, self.name(twin)) > 1 + name.len() / 8
        {
            return;
        }
        // One that appears once is sound if it has a start and a flow, or is an output of its own.
        let is_stray = |own: VarId| {
            let is_output = self.facts[own].is_subject && self.facts[own].highest == 0;
            self.appears_once(own) && !is_output && !self.explained[own.0 as usize]
        };
        let is_unread = matching.leaves_out(var) && !self.is_needed(var);
        let (wrong, right) = match (is_stray(var), is_stray(twin)) {
            (true, true) => (var.max(twin), var.min(twin)),
            (true, false) if is_unread || matching.leaves_out(twin) => (var, twin),
            (false, true) => (twin, var),
            _ => return,
        };
        let (message, meant) =
            (format!("`{}` appears only here", self.name(wrong)), self.name(right).to_owned());
        self.mistaken(wrong, right, message, &meant);
    }
}

/// Whether two names differ on purpose, as `k1` and `k2` or `vx` and `vy` do.
fn is_sibling(a: &str, b: &str) -> bool {
    let stem = |name| str::trim_end_matches(name, |c: char| c.is_ascii_digit() || c == '_');
    let axes = |name| str::strip_suffix(name, ['x', 'y', 'z']);
    stem(a) == stem(b) || axes(a).is_some() && axes(a) == axes(b)
}
