//! The pairs of the grammar as a tree.

use pest::iterators::{Pair, Pairs};

use super::parser::Rule;
use super::{Closure, Kind, Node, Procedure, Tree};
use crate::flint::Rational;
use crate::syntax::limits::{
    MAX_DERIVATIVE_ORDER, MAX_EXPRESSION_DEPTH, MAX_NAME_BYTES, MAX_NUMBER_BITS, MAX_PARAMETERS,
};
use crate::syntax::{Cleaned, Comparison, Diagnostic, Modality, Name, Span, with_stack};

type Built<T = Tree> = Result<T, Diagnostic>;

pub(super) struct Builder<'a> {
    pub cleaned: &'a Cleaned,
    /// Whether `sample(x)` is the interpreter's request for output, which a report makes needless.
    pub drops_samples: bool,
}

fn is_keyword(pair: &Pair<'_, Rule>) -> bool {
    use Rule::*;
    [k_always, k_and, k_do, k_else, k_exists, k_forall, k_hence, k_if, k_in, k_new, k_on, k_or]
        .into_iter()
        .chain([k_then, k_time, k_unless, k_wait, k_watching, k_whenever, stop])
        .any(|rule| rule == pair.as_rule())
}

fn node(kind: Kind, span: Span) -> Built {
    let tree = Node::new(kind, span);
    if tree.depth > MAX_EXPRESSION_DEPTH {
        let message = format!("this is nested deeper than the limit of {MAX_EXPRESSION_DEPTH}");
        return Err(Diagnostic::error(span, message));
    }
    Ok(tree)
}

fn joined(mut parts: Vec<Tree>, kind: fn(Vec<Tree>) -> Kind, span: Span) -> Built {
    if parts.len() == 1 { Ok(parts.remove(0)) } else { node(kind(parts), span) }
}

impl Builder<'_> {
    fn span(&self, pair: &Pair<'_, Rule>) -> Span {
        let start = pair.as_span().start();
        self.cleaned.span(start..start + pair.as_str().trim_end().len())
    }

    fn name(&self, pair: &Pair<'_, Rule>) -> Built<Name> {
        if pair.as_str().len() > MAX_NAME_BYTES {
            let message = format!("this name is longer than the limit of {MAX_NAME_BYTES} bytes");
            return Err(Diagnostic::error(self.span(pair), message));
        }
        Ok(pair.as_str().into())
    }

    fn names(&self, pair: Pair<'_, Rule>) -> Built<Vec<Name>> {
        let mut names = Vec::new();
        for own in pair.into_inner() {
            let (name, span) = (self.name(&own)?, self.span(&own));
            if names.contains(&name) {
                return Err(Diagnostic::error(span, format!("`{name}` is named twice")));
            }
            if names.len() == MAX_PARAMETERS {
                let message = format!("these are more than the limit of {MAX_PARAMETERS} names");
                return Err(Diagnostic::error(span, message));
            }
            names.push(name);
        }
        Ok(names)
    }

    fn operand<'i>(&self, pairs: &mut Pairs<'i, Rule>) -> Built<Pair<'i, Rule>> {
        let pair = pairs.find(|pair| !is_keyword(pair));
        pair.ok_or_else(|| Diagnostic::error(self.cleaned.span(0..0), "an operand is missing"))
    }

    pub fn next(&self, pairs: &mut Pairs<'_, Rule>) -> Built {
        self.tree(self.operand(pairs)?)
    }

    fn rest(&self, pairs: Pairs<'_, Rule>) -> Built<Vec<Tree>> {
        pairs.filter(|pair| !is_keyword(pair)).map(|pair| self.tree(pair)).collect()
    }

    fn optional<'i>(pairs: &mut Pairs<'i, Rule>, rule: Rule) -> Option<Pair<'i, Rule>> {
        pairs.peek().filter(|pair| pair.as_rule() == rule).and_then(|_| pairs.next())
    }

    fn optional_names(&self, pairs: &mut Pairs<'_, Rule>, rule: Rule) -> Built<Option<Vec<Name>>> {
        Self::optional(pairs, rule).map(|pair| self.names(pair)).transpose()
    }

    pub fn procedure(&self, pair: Pair<'_, Rule>) -> Built<Procedure> {
        let pairs = &mut pair.into_inner();
        let head = self.operand(pairs)?;
        Ok(Procedure {
            name: self.name(&head)?,
            parameters: self.optional_names(pairs, Rule::parameters)?.unwrap_or_default(),
            body: self.next(pairs)?,
            span: self.span(&head),
        })
    }

    pub fn tree(&self, pair: Pair<'_, Rule>) -> Built {
        with_stack(|| {
            let (rule, span) = (pair.as_rule(), self.span(&pair));
            match rule {
                Rule::name => node(Kind::Name(self.name(&pair)?), span),
                Rule::text => node(Kind::Text(pair.as_str().trim_matches('"').into()), span),
                Rule::number => node(Kind::Number(number(pair.as_str(), span)?), span),
                Rule::list | Rule::conjunction | Rule::group | Rule::key => {
                    joined(self.rest(pair.into_inner())?, Kind::All, span)
                }
                Rule::disjunction => joined(self.rest(pair.into_inner())?, Kind::Any, span),
                Rule::implication => match &self.rest(pair.into_inner())?[..] {
                    [premise, conclusion] => {
                        let denial = node(Kind::Not(premise.clone()), premise.span)?;
                        node(Kind::Any(vec![denial, conclusion.clone()]), span)
                    }
                    only => joined(only.to_vec(), Kind::All, span),
                },
                Rule::negation | Rule::signed => self.prefixed(pair.into_inner(), span),
                Rule::until => self.until(pair.into_inner(), span),
                Rule::relation => self.relation(pair.into_inner(), span),
                Rule::sum | Rule::product => self.chain(rule, pair.into_inner(), span),
                Rule::power => self.power(pair.into_inner()),
                Rule::selection | Rule::path => self.selection(pair.into_inner()),
                Rule::record => self.record(None, pair, span),
                _ => node(self.combinator(rule, &mut pair.into_inner())?, span),
            }
        })
    }

    fn combinator(&self, rule: Rule, pairs: &mut Pairs<'_, Rule>) -> Built<Kind> {
        Ok(match rule {
            Rule::ask => {
                let condition = self.next(pairs)?;
                let is_else =
                    |pairs: &Pairs<'_, Rule>| pairs.peek().map(|own| own.as_rule() == Rule::k_else);
                let then = (is_else(pairs) == Some(false)).then(|| self.next(pairs)).transpose()?;
                let otherwise = is_else(pairs).map(|_| self.next(pairs)).transpose()?;
                Kind::If { condition, then, otherwise }
            }
            Rule::unless => Kind::If {
                condition: self.next(pairs)?,
                then: None,
                otherwise: Some(self.next(pairs)?),
            },
            Rule::local | Rule::open_local => {
                Kind::New(self.names(self.operand(pairs)?)?, self.next(pairs)?)
            }
            Rule::exists => Kind::Exists(self.names(self.operand(pairs)?)?, self.next(pairs)?),
            Rule::hence => Kind::Hence(self.next(pairs)?),
            Rule::always => Kind::Always(self.next(pairs)?),
            Rule::whenever => {
                Kind::Whenever { condition: self.next(pairs)?, body: self.next(pairs)? }
            }
            Rule::watching => {
                Kind::Watching { body: self.next(pairs)?, condition: self.next(pairs)? }
            }
            Rule::clocked => Kind::Time { body: self.next(pairs)?, condition: self.next(pairs)? },
            Rule::wait => Kind::Wait { delay: self.next(pairs)?, body: self.next(pairs)? },
            Rule::forall => self.forall(pairs)?,
            Rule::closure => Kind::Closure(Closure {
                base: Self::optional(pairs, Rule::name).map(|base| self.name(&base)).transpose()?,
                parameters: self.names(self.operand(pairs)?)?,
                properties: self.optional_names(pairs, Rule::properties)?,
                body: self.next(pairs)?,
            }),
            _ => Kind::Norm(self.next(pairs)?),
        })
    }

    fn forall(&self, pairs: &mut Pairs<'_, Rule>) -> Built<Kind> {
        let head = self.operand(pairs)?;
        let (variables, condition) = match (head.as_rule(), self.span(&head)) {
            (Rule::pattern, span) => {
                let parts = &mut head.into_inner();
                let (class, variables) = (self.next(parts)?, self.operand(parts)?);
                let arguments = self.rest(variables.clone().into_inner())?;
                (self.names(variables)?, node(Kind::Call(class, arguments), span)?)
            }
            _ => (self.names(head)?, self.next(pairs)?),
        };
        let is_loose = |name: &&Name| condition.generator(std::slice::from_ref(name)).is_none();
        if let Some(name) = variables.iter().find(is_loose) {
            let message = format!("nothing here lists the values of `{name}`");
            return Err(Diagnostic::error(condition.span, message)
                .hint(format!("name a class or a signal, as in `forall {name} : ball({name})`")));
        }
        Ok(Kind::Forall { variables, condition, body: self.next(pairs)? })
    }

    fn prefixed(&self, pairs: Pairs<'_, Rule>, span: Span) -> Built {
        let mut pairs: Vec<_> = pairs.collect();
        let operand =
            pairs.pop().ok_or_else(|| Diagnostic::error(span, "an operand is missing"))?;
        let span_end = self.span(&operand);
        pairs.iter().rev().try_fold(self.tree(operand)?, |inner, prefix| match prefix.as_str() {
            _ if prefix.as_rule() == Rule::timed => {
                let span = self.span(prefix).to(span_end);
                node(self.timed(prefix.clone(), vec![inner])?, span)
            }
            "!" => node(Kind::Not(inner), span),
            "-" => node(Kind::Negate(inner), span),
            _ => Ok(inner),
        })
    }

    /// `U` groups to the right.
    fn until(&self, pairs: Pairs<'_, Rule>, span: Span) -> Built {
        let mut pairs = pairs.rev();
        let last = pairs.next().ok_or_else(|| Diagnostic::error(span, "an operand is missing"))?;
        let (end, mut right) = (self.span(&last), self.tree(last)?);
        while let Some((operator, left)) = pairs.next().zip(pairs.next()) {
            let span = self.span(&left).to(end);
            right = node(self.timed(operator, vec![self.tree(left)?, right])?, span)?;
        }
        Ok(right)
    }

    fn timed(&self, operator: Pair<'_, Rule>, operands: Vec<Tree>) -> Built<Kind> {
        let mut parts = operator.into_inner();
        let modality = match parts.next().map(|symbol| symbol.as_rule()) {
            Some(Rule::eventually) => Modality::Eventually,
            Some(Rule::throughout) => Modality::Always,
            _ => Modality::Until,
        };
        let bounds = parts.flat_map(Pair::into_inner).map(|bound| self.tree(bound));
        Ok(Kind::Timed(modality, bounds.collect::<Built<_>>()?, operands))
    }

    /// A sign before a base covers the whole power: `-x^2` is `-(x^2)`.
    fn power(&self, pairs: Pairs<'_, Rule>) -> Built {
        let mut exponent: Option<Tree> = None;
        for pair in pairs.rev() {
            let (span, mut parts) = (self.span(&pair), pair.clone().into_inner());
            let (Some(above), Some(base)) = (exponent, parts.next_back()) else {
                exponent = Some(self.tree(pair)?);
                continue;
            };
            let span = span.to(above.span);
            let power = node(Kind::Power(self.tree(base)?, above), span)?;
            let is_negative = parts.filter(|sign| sign.as_str() == "-").count() % 2 == 1;
            exponent = Some(if is_negative { node(Kind::Negate(power), span)? } else { power });
        }
        exponent.ok_or_else(|| Diagnostic::error(self.cleaned.span(0..0), "an operand is missing"))
    }

    fn relation(&self, mut pairs: Pairs<'_, Rule>, span: Span) -> Built {
        let (mut left, mut links) = (self.next(&mut pairs)?, Vec::new());
        while let Some(operator) = pairs.next() {
            let comparison = match operator.as_str() {
                "<" => Comparison::Less,
                "<=" => Comparison::LessOrEqual,
                "!=" => Comparison::NotEqual,
                ">=" => Comparison::GreaterOrEqual,
                ">" => Comparison::Greater,
                _ => Comparison::Equal,
            };
            let right = self.next(&mut pairs)?;
            links.push(node(Kind::Compare(left, comparison, right.clone()), span)?);
            left = right;
        }
        if links.is_empty() { Ok(left) } else { joined(links, Kind::All, span) }
    }

    fn chain(&self, rule: Rule, mut pairs: Pairs<'_, Rule>, span: Span) -> Built {
        let finish = |mut parts: Vec<(bool, Tree)>| match (parts.len(), rule) {
            (1, _) => Ok(parts.remove(0).1),
            (_, Rule::sum) => node(Kind::Sum(parts), span),
            _ => node(Kind::Product(parts), span),
        };
        let mut parts = vec![(false, self.next(&mut pairs)?)];
        while let Some(operator) = pairs.next() {
            let operand = self.next(&mut pairs)?;
            match operator.as_str() {
                "∩" => parts = vec![(false, node(Kind::Meet(finish(parts)?, operand), span)?)],
                symbol => parts.push((matches!(symbol, "-" | "/"), operand)),
            }
        }
        finish(parts)
    }

    fn selection(&self, mut pairs: Pairs<'_, Rule>) -> Built {
        let first = self.operand(&mut pairs)?;
        let start = self.span(&first);
        pairs.try_fold(self.tree(first)?, |inner, pair| {
            let span = start.to(self.span(&pair));
            match pair.as_rule() {
                Rule::prime => node(Kind::Derivative(inner), span),
                Rule::field => node(Kind::Field(inner, self.name(&pair)?), span),
                Rule::key => node(Kind::Member(inner, self.tree(pair)?), span),
                Rule::record => self.record(Some(inner), pair, span),
                _ if self.drops_samples
                    && matches!(&inner.kind, Kind::Name(name) if &**name == "sample") =>
                {
                    node(Kind::All(Vec::new()), span)
                }
                _ => {
                    let items = pair.into_inner().flat_map(Pair::into_inner);
                    call(inner, items.map(|item| self.tree(item)).collect::<Built<_>>()?, span)
                }
            }
        })
    }

    fn record(&self, base: Option<Tree>, pair: Pair<'_, Rule>, span: Span) -> Built {
        let (mut pairs, mut fields) = (pair.into_inner(), Vec::new());
        while let Some(field) = pairs.next() {
            fields.push((self.name(&field)?, self.next(&mut pairs)?));
        }
        node(Kind::Record(base, fields), span)
    }
}

/// `dot` and `prev` are operators that are written as calls.
fn call(callee: Tree, arguments: Vec<Tree>, span: Span) -> Built {
    let name = if let Kind::Name(name) = &callee.kind { &**name } else { "" };
    let misuse = || {
        Diagnostic::error(span, format!("`{name}` cannot take these arguments")).hint(format!(
            "write `prev(x)`, `dot(x)`, or `dot(x, m)` with a whole m up to {MAX_DERIVATIVE_ORDER}"
        ))
    };
    match (name, &arguments[..]) {
        ("prev", [_, ..]) => node(Kind::Previous(joined(arguments, Kind::All, span)?), span),
        ("dot", [inner]) => node(Kind::Derivative(inner.clone()), span),
        ("dot", [inner, order]) => {
            let order = if let Kind::Number(order) = &order.kind { order.to_i64() } else { None };
            let order = order.filter(|&order| order <= i64::from(MAX_DERIVATIVE_ORDER));
            (0..order.ok_or_else(misuse)?)
                .try_fold(inner.clone(), |inner, _| node(Kind::Derivative(inner), span))
        }
        ("dot" | "prev", _) => Err(misuse()),
        _ => node(Kind::Call(callee, arguments), span),
    }
}

fn number(text: &str, span: Span) -> Built<Rational> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let value = || {
        let exponent = i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
        // A decimal digit takes more than three bits.
        (3 * exponent.unsigned_abs().max(mantissa.len() as u64) <= MAX_NUMBER_BITS).then_some(())?;
        Some(
            &Rational::from_digits(&[whole, fraction].concat())?
                * &Rational::from(10).pow(exponent)?,
        )
    };
    value().filter(|value| value.bits() <= MAX_NUMBER_BITS).ok_or_else(|| {
        let message = format!("this number is larger than the limit of {MAX_NUMBER_BITS} bits");
        Diagnostic::error(span, message)
    })
}
