//! Lists: enumerations, ranges, comprehensions, elements, `or` and `and`.

use rustc_hash::FxHashSet;

use super::evaluate::expected;
use super::expander::Expander;
use super::library::is_upper;
use super::term::Term;
use super::value::{Scope, Value, Values};
use super::{Comparison, Expanded};
use crate::syntax::limits::MAX_LIST_LENGTH;
use crate::syntax::{Diagnostic, Infix, Kind, Level, Node, Span};

/// The steps that storing one element is worth.
const ELEMENT_COST: usize = 3;

fn check_length(length: u64, span: Span) -> Expanded<()> {
    if length <= MAX_LIST_LENGTH as u64 {
        return Ok(());
    }
    let message = format!("this list is longer than the limit of {MAX_LIST_LENGTH} elements");
    Err(Diagnostic::error(span, message))
}

fn as_integer(value: &Value) -> Option<i64> {
    match value {
        Value::Term(term) => term.as_number()?.to_i64(),
        _ => None,
    }
}

impl Expander<'_> {
    pub fn list(&mut self, node: &Node, scope: &Scope) -> Expanded<Values> {
        let value = self.value(node, scope)?;
        self.as_list(&value, node.span)?.ok_or_else(|| match &value {
            Value::Variable { name, .. } if is_upper(name) => {
                let fault =
                    Diagnostic::error(node.span, format!("the list `{name}` is not defined"));
                fault.suggest(name, self.library.entries.iter().map(|entry| &*entry.name))
            }
            _ => expected("a list", &value, node.span)
                .hint("a list is written in braces; the absolute value of a number is `Abs(x)`"),
        })
    }

    pub fn as_list(&mut self, value: &Value, span: Span) -> Expanded<Option<Values>> {
        match value {
            Value::List(elements) => Ok(Some(elements.clone())),
            // A list may share its name with a module.
            Value::Call(index, arguments, _) if arguments.is_empty() => {
                let list = self.library.list(&self.library.entries[*index].name);
                list.map(|index| self.named_list(index, span)).transpose()
            }
            _ => Ok(None),
        }
    }

    pub fn named_list(&mut self, index: usize, span: Span) -> Expanded<Values> {
        let entry = &self.library.entries[index];
        if let Some(elements) = entry.elements.get() {
            return Ok(elements.clone());
        }
        let elements = self.deeper(span, |this| {
            this.inside(index, false, span, |this| this.list(&entry.body, &Scope::default()))
        })?;
        Ok(entry.elements.get_or_init(|| elements).clone())
    }

    pub fn element(&mut self, list: &Node, position: &Node, scope: &Scope) -> Expanded<Value> {
        let elements = self.list(list, scope)?;
        let index = as_integer(&self.value(position, scope)?).ok_or_else(|| {
            Diagnostic::error(position.span, "an index must be a constant integer")
        })?;
        let found = usize::try_from(index - 1).ok().and_then(|at| elements.get(at));
        found.cloned().ok_or_else(|| {
            let message =
                format!("the index {index} is outside a list of length {}", elements.len());
            Diagnostic::error(position.span, message).hint("elements are counted from 1")
        })
    }

    pub fn enumeration(&mut self, nodes: &[Node], scope: &Scope, span: Span) -> Expanded<Values> {
        let mut elements = Vec::with_capacity(nodes.len());
        self.spend(ELEMENT_COST * nodes.len(), span)?;
        for node in nodes {
            match &node.kind {
                Kind::Chain(Level::Range, ends) => {
                    self.range(&ends[0].1, &ends[1].1, scope, &mut elements)?;
                }
                _ => elements.push(self.value(node, scope)?),
            }
        }
        check_length(elements.len() as u64, span)?;
        Values::new(elements, span)
    }

    fn range(
        &mut self,
        low: &Node,
        high: &Node,
        scope: &Scope,
        out: &mut Vec<Value>,
    ) -> Expanded<()> {
        let span = low.span.to(high.span);
        let (low, high) = (self.value(low, scope)?, self.value(high, scope)?);
        let (stem, first, last, width) = match (self.range_end(&low), self.range_end(&high)) {
            (Some((stem, first, width)), Some((other, last, _))) if stem == other => {
                (stem, first, last, width)
            }
            _ => {
                return Err(Diagnostic::error(span, "these are not the two ends of a range")
                    .hint("write two integers, as in `{1..5}`, or two names with one stem, as in `{x1..x5}`"));
            }
        };
        let length = last.saturating_sub(first).saturating_add(1).max(0) as u64;
        check_length(out.len() as u64 + length, span)?;
        self.spend((ELEMENT_COST + stem.len() / 16) * length as usize, span)?;
        out.reserve(length as usize);
        for number in first..=last {
            out.push(match stem.is_empty() {
                true => Value::Term(Term::number(number)),
                false => self.free_name(&format!("{stem}{number:0width$}").into(), span)?,
            });
        }
        Ok(())
    }

    /// The stem, which is empty for an integer, the number, and the width that zeros pad it to.
    fn range_end(&self, end: &Value) -> Option<(String, i64, usize)> {
        let name = match end {
            Value::Variable { name, order: 0, previous: false } => name,
            Value::Call(index, arguments, _) if arguments.is_empty() => {
                &self.library.entries[*index].name
            }
            _ => return Some((String::new(), as_integer(end)?, 0)),
        };
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let digits = &name[stem.len()..];
        let width = if digits.starts_with('0') { digits.len() } else { 0 };
        Some((stem.to_owned(), digits.parse().ok()?, width))
    }

    pub fn comprehension(
        &mut self,
        body: &Node,
        conditions: &[Node],
        scope: &Scope,
        out: &mut Vec<Value>,
    ) -> Expanded<()> {
        let Some((condition, rest)) = conditions.split_first() else {
            self.spend(ELEMENT_COST, body.span)?;
            out.push(self.value(body, scope)?);
            return check_length(out.len() as u64, body.span);
        };
        let mut go_on = |this: &mut Self, scope: &Scope| {
            this.deeper(condition.span, |this| this.comprehension(body, rest, scope, out))
        };
        if let Some((name, list)) = condition.as_generator() {
            for element in self.list(list, scope)?.iter() {
                go_on(self, &scope.with(name, element.clone()))?;
            }
        } else if self.passes(condition, scope)? {
            go_on(self, scope)?;
        }
        Ok(())
    }

    /// Numbers are compared by value, and anything else by its text.
    fn passes(&mut self, filter: &Node, scope: &Scope) -> Expanded<bool> {
        let fault = || {
            Diagnostic::error(filter.span, "this condition cannot be decided when the list is made")
                .hint("write `v in List`, `a != b`, or a comparison of constant numbers")
        };
        let Kind::Chain(Level::Relation, links) = &filter.kind else { return Err(fault()) };
        let mut left = self.value(&links[0].1, scope)?;
        for (infix, node) in &links[1..] {
            let Infix::Compare(comparison) = *infix else { return Err(fault()) };
            let right = self.value(node, scope)?;
            let numbers = match (&left, &right) {
                (Value::Term(left), Value::Term(right)) => left.as_number().zip(right.as_number()),
                _ => None,
            };
            let ordering = match numbers {
                Some((left, right)) => left.cmp(right),
                None if matches!(comparison, Comparison::Equal | Comparison::NotEqual) => {
                    self.label(&left, node.span)?.cmp(&self.label(&right, node.span)?)
                }
                None => return Err(fault()),
            };
            if !comparison.holds(ordering) {
                return Ok(false);
            }
            left = right;
        }
        Ok(true)
    }

    /// `L or M` adds to L what is new in M. `L and M` keeps of M what is in L.
    pub fn combine_lists(
        &mut self,
        level: Level,
        links: &[(Infix, Node)],
        scope: &Scope,
        span: Span,
    ) -> Expanded<Values> {
        let (mut elements, mut present) = (Vec::new(), FxHashSet::default());
        for (position, (_, operand)) in links.iter().enumerate() {
            let mut earlier = None;
            if level == Level::Intersection && position > 0 {
                earlier = Some(std::mem::take(&mut present));
                elements.clear();
            }
            for element in self.list(operand, scope)?.iter() {
                self.spend(ELEMENT_COST, span)?;
                let label = self.label(element, span)?;
                let keep = match &earlier {
                    Some(earlier) => earlier.contains(&label),
                    None => position == 0 || !present.contains(&label),
                };
                if keep {
                    present.insert(label);
                    elements.push(element.clone());
                }
            }
            check_length(elements.len() as u64, span)?;
        }
        Values::new(elements, span)
    }
}
