//! Groups the grammar's flat rows of operands and operators into a tree.

use std::iter::Peekable;
use std::sync::Arc;

use pest::iterators::{Pair, Pairs};
use smallvec::SmallVec;

use super::limits::{MAX_DIAGNOSTICS, MAX_EXPRESSION_DEPTH, MAX_NAME_BYTES, MAX_NUMBER_BITS};
use super::parser::Rule;
use super::tree::{Comparison, Infix, Kind, Level, Modality, Name, Node, Unary};
use super::{Cleaned, Diagnostic, Span, with_stack};
use crate::flint::Rational;

/// A larger power of ten is left to the expansion, which accounts for the memory that it takes.
const SHORT_EXPONENT: u64 = 100;

type Built = Result<Node, Diagnostic>;
type Tokens = Peekable<std::vec::IntoIter<Token>>;

enum Token {
    /// With its postfix operators applied.
    Operand(Node),
    Prefix(Unary, Span),
    Binder(Name, Span),
    Infix(Infix),
    /// With its bounds.
    Timed(Modality, Arc<[Node]>, Span),
}

pub(super) struct Builder<'a> {
    cleaned: &'a Cleaned,
    /// Where the parsed text begins in the cleaned text.
    offset: usize,
    diagnostics: &'a mut Vec<Diagnostic>,
    depth: usize,
}

impl<'a> Builder<'a> {
    pub fn new(cleaned: &'a Cleaned, offset: usize, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        Self { cleaned, offset, diagnostics, depth: 0 }
    }

    pub fn next_expression(&mut self, pairs: &mut Pairs<'_, Rule>) -> Built {
        self.expression(pairs.next().expect("the grammar puts an expression here"))
    }

    fn expression(&mut self, pair: Pair<'_, Rule>) -> Built {
        let mut tokens = Vec::new();
        let mut pairs = pair.into_inner();
        while let Some(pair) = pairs.next() {
            let token = match pair.as_rule() {
                Rule::prefix if pair.as_str() == "+" => continue,
                Rule::prefix => self.prefix(&pair),
                Rule::timed | Rule::until => self.timed(pair)?,
                Rule::infix | Rule::list_operator => Token::Infix(self.infix(&pair)),
                Rule::postfix | Rule::index | Rule::arguments => {
                    let Some(Token::Operand(operand)) = tokens.pop() else {
                        unreachable!("the grammar puts an operand before a postfix")
                    };
                    if let Some(sign) = self.sign_after_minus(&operand, &pair, &mut pairs) {
                        tokens.extend([Token::Operand(operand), Token::Infix(Infix::Minus)]);
                        tokens.extend(sign);
                        continue;
                    }
                    Token::Operand(self.postfix(operand, pair)?)
                }
                _ => Token::Operand(self.primary(pair)?),
            };
            tokens.push(token);
        }
        self.climb(&mut tokens.into_iter().peekable(), None)
    }

    /// Reads operators that bind more tightly than `floor`.
    fn climb(&mut self, tokens: &mut Tokens, floor: Option<Level>) -> Built {
        let mut left = match tokens.next() {
            Some(Token::Operand(operand)) => operand,
            Some(Token::Prefix(unary, span)) => {
                let level = if unary == Unary::Negate { Level::Sign } else { Level::Modal };
                let operand = self.deeper(span, |this| this.climb(tokens, Some(level)))?;
                node(span.to(operand.span), Kind::Unary(unary, Arc::new(operand)))?
            }
            Some(Token::Binder(name, span)) => {
                let body = self.deeper(span, |this| this.climb(tokens, Some(Level::Range)))?;
                node(span.to(body.span), Kind::Local(name, Arc::new(body)))?
            }
            Some(Token::Timed(modality, bounds, span)) => {
                let operand = self.deeper(span, |this| this.climb(tokens, Some(Level::Modal)))?;
                node(span.to(operand.span), Kind::Timed(modality, bounds, [operand].into()))?
            }
            _ => unreachable!("the grammar puts an operand after an operator"),
        };
        loop {
            left = match tokens.peek() {
                Some(&Token::Infix(infix)) if Some(infix.level()) > floor => {
                    self.deeper(left.span, |this| this.chain(infix, left, tokens))?
                }
                Some(Token::Timed(_, bounds, _)) if Some(Level::Until) > floor => {
                    let bounds = bounds.clone();
                    tokens.next();
                    let right =
                        self.deeper(left.span, |this| this.climb(tokens, Some(Level::And)))?;
                    let span = left.span.to(right.span);
                    node(span, Kind::Timed(Modality::Until, bounds, [left, right].into()))?
                }
                _ => return Ok(left),
            };
        }
    }

    fn timed(&mut self, pair: Pair<'_, Rule>) -> Result<Token, Diagnostic> {
        let (span, mut parts) = (self.span(&pair), pair.into_inner());
        let modality = match parts.next().map(|symbol| symbol.as_rule()) {
            Some(Rule::eventually) => Modality::Eventually,
            Some(Rule::always) => Modality::Always,
            _ => Modality::Until,
        };
        let Some(window) = parts.next() else { return Ok(Token::Timed(modality, [].into(), span)) };
        let place = self.span(&window);
        let bounds = self.deeper(span, |this| this.next_expression(&mut window.into_inner()))?;
        match bounds.split(Level::Parallel) {
            bounds if bounds.len() == 2 => Ok(Token::Timed(modality, bounds.into(), span)),
            _ => Err(Diagnostic::error(place, "a window of time has two bounds").hint(format!(
                "write `{}[0, 3]` for the times from now to 3 later",
                modality.symbol()
            ))),
        }
    }

    fn chain(&mut self, first: Infix, left: Node, tokens: &mut Tokens) -> Built {
        let level = first.level();
        // A floor just below their own level makes `=>` and `^` nest to the right.
        let floor = match level {
            Level::Implies => Level::Range,
            Level::Power => Level::Sign,
            _ => level,
        };
        let mut span = left.span;
        let mut links: SmallVec<[_; 4]> = SmallVec::new();
        links.push((first, left));
        while let Some(&Token::Infix(infix)) = tokens.peek()
            && infix.level() == level
        {
            tokens.next();
            let right = self.climb(tokens, Some(floor))?;
            span = span.to(right.span);
            links.push((infix, right));
        }
        if matches!(level, Level::Range | Level::Member) && links.len() > 2 {
            let message = format!("`{}` takes only two operands", first.symbol());
            return Err(Diagnostic::error(span, message));
        }
        node(span, Kind::Chain(level, links.drain(..).collect()))
    }

    fn deeper(&mut self, span: Span, build: impl FnOnce(&mut Self) -> Built) -> Built {
        // Brackets count here although they add no level to the tree.
        if self.depth > 2 * MAX_EXPRESSION_DEPTH {
            return Err(too_deep(span));
        }
        self.depth += 1;
        let built = with_stack(|| build(self));
        self.depth -= 1;
        built
    }

    fn primary(&mut self, pair: Pair<'_, Rule>) -> Built {
        let span = self.span(&pair);
        match pair.as_rule() {
            Rule::name if pair.as_str().len() > MAX_NAME_BYTES => {
                let message =
                    format!("this name is longer than the limit of {MAX_NAME_BYTES} bytes");
                Err(Diagnostic::error(span, message))
            }
            Rule::name => node(span, Kind::Name(pair.as_str().trim_matches('"').into())),
            Rule::number => number(pair.as_str(), span).ok_or_else(|| {
                let limit = format!("the limit of {MAX_NUMBER_BITS} bits");
                Diagnostic::error(span, format!("this number is larger than {limit}"))
            }),
            Rule::braces => self.deeper(span, |this| this.braces(pair)),
            Rule::size => {
                let list = self.deeper(span, |this| this.expression(pair))?;
                node(span, Kind::Unary(Unary::Size, Arc::new(list)))
            }
            _ => {
                let mut inner =
                    self.deeper(span, |this| this.next_expression(&mut pair.into_inner()))?;
                (inner.span, inner.parenthesised) = (span, true);
                Ok(inner)
            }
        }
    }

    pub fn braces(&mut self, pair: Pair<'_, Rule>) -> Built {
        let span = self.span(&pair);
        let mut pairs = pair.into_inner();
        let Some(first) = pairs.next() else { return node(span, Kind::List(Arc::new([]))) };
        let body = self.expression(first)?;
        if pairs.next().is_some() {
            let conditions = self.next_expression(&mut pairs)?.split(Level::Parallel);
            return node(span, Kind::Comprehension(Arc::new(body), conditions.into()));
        }
        let elements = body.split(Level::Parallel);
        node(span, led_by_filter(&elements).unwrap_or_else(|| Kind::List(elements.into())))
    }

    fn postfix(&mut self, operand: Node, pair: Pair<'_, Rule>) -> Built {
        let span = operand.span.to(self.span(&pair));
        let kind = match (pair.as_rule(), &operand.kind) {
            (Rule::arguments, Kind::Name(name)) => {
                let arguments = match pair.into_inner().next() {
                    Some(inner) => {
                        self.deeper(span, |this| this.expression(inner))?.split(Level::Parallel)
                    }
                    None => Vec::new(),
                };
                Kind::Call(name.clone(), arguments.into())
            }
            (Rule::index, _) => {
                let position =
                    self.deeper(span, |this| this.next_expression(&mut pair.into_inner()))?;
                Kind::Index(Arc::new(operand), Arc::new(position))
            }
            (_, Kind::Name(_) | Kind::Index(..) | Kind::Unary(Unary::Derivative, _)) => {
                let unary = if pair.as_str() == "'" { Unary::Derivative } else { Unary::Previous };
                Kind::Unary(unary, Arc::new(operand))
            }
            _ => {
                let rest = &self.cleaned.text()[self.offset + pair.as_span().start()..];
                return Err(super::slips::misplaced_postfix(&operand, rest, span));
            }
        };
        node(span, kind)
    }

    /// `3 - -1` and `x- - -1` subtract a signed operand, since `3` and `x-` have no left limit.
    /// If that is the case here, consumes the sign and returns its token.
    fn sign_after_minus(
        &mut self,
        operand: &Node,
        minus: &Pair<'_, Rule>,
        pairs: &mut Pairs<'_, Rule>,
    ) -> Option<Option<Token>> {
        if minus.as_str() != "-" {
            return None;
        }
        let sign = pairs.peek().filter(|next| matches!(next.as_str(), "+" | "-"))?;
        let (span, negative) = (self.span(&sign), sign.as_str() == "-");
        if sign.as_rule() != Rule::infix {
            return None;
        }
        if matches!(operand.kind, Kind::Number(_) | Kind::Unary(Unary::Previous | Unary::Size, _)) {
            pairs.next();
            return Some(negative.then_some(Token::Prefix(Unary::Negate, span)));
        }
        let text = &self.cleaned.text()[self.offset..];
        let looks_binary = text[..minus.as_span().start()].ends_with(' ')
            && !text[sign.as_span().end()..].starts_with(' ');
        if negative && looks_binary {
            self.note(
                Diagnostic::warning(self.span(minus), "this `-` is read as a left limit")
                    .hint("`a - -b` means `(a-) - b`; to subtract a negative, write `a - (-b)`"),
            );
        }
        None
    }

    fn prefix(&self, pair: &Pair<'_, Rule>) -> Token {
        let (text, span) = (pair.as_str(), self.span(pair));
        match text.as_bytes()[0] {
            b'[' => Token::Prefix(Unary::Always, span),
            b'!' => Token::Prefix(Unary::Not, span),
            b'-' => Token::Prefix(Unary::Negate, span),
            _ => Token::Binder(text[1..text.len() - 1].trim().into(), span),
        }
    }

    fn infix(&mut self, pair: &Pair<'_, Rule>) -> Infix {
        let text = pair.as_str();
        let infix = match text {
            "," => Infix::Comma,
            "in" => Infix::In,
            "<<" => Infix::Weaker,
            ".." => Infix::Through,
            "=>" => Infix::Implies,
            "|" | "\\/" | "||" => Infix::Or,
            "&" | "/\\" | "&&" => Infix::And,
            "=" | "==" => Infix::Compare(Comparison::Equal),
            "!=" | "<>" => Infix::Compare(Comparison::NotEqual),
            "<" => Infix::Compare(Comparison::Less),
            "<=" | "=<" => Infix::Compare(Comparison::LessOrEqual),
            ">" => Infix::Compare(Comparison::Greater),
            ">=" => Infix::Compare(Comparison::GreaterOrEqual),
            "or" => Infix::Union,
            "and" => Infix::Intersection,
            "+" => Infix::Plus,
            "-" => Infix::Minus,
            "*" => Infix::Times,
            "/" => Infix::Over,
            _ => Infix::Power,
        };
        if matches!(text, "==" | "&&" | "||" | "<>" | "=<") {
            let slip = Diagnostic::error(self.span(pair), format!("HydLa has no `{text}`"));
            self.note(slip.hint(format!("write `{}`", infix.symbol())));
        }
        infix
    }

    /// Records a diagnostic after which reading goes on.
    fn note(&mut self, diagnostic: Diagnostic) {
        let alike = self.diagnostics.iter().filter(|old| old.severity == diagnostic.severity);
        if alike.take(MAX_DIAGNOSTICS).count() < MAX_DIAGNOSTICS {
            self.diagnostics.push(diagnostic);
        }
    }

    fn span(&self, pair: &Pair<'_, Rule>) -> Span {
        let span = pair.as_span();
        self.cleaned.span(self.offset + span.start()..self.offset + span.end())
    }
}

fn node(span: Span, kind: Kind) -> Built {
    let node = Node::new(kind, span);
    if node.height() > MAX_EXPRESSION_DEPTH { Err(too_deep(span)) } else { Ok(node) }
}

fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this is nested deeper than the limit of {MAX_EXPRESSION_DEPTH}");
    Diagnostic::error(span, message)
}

/// In `{F(i) | i != j}` the grammar takes the bar for a disjunction, which no element can be.
fn led_by_filter(elements: &[Node]) -> Option<Kind> {
    let at = elements.iter().position(|node| node.level() == Level::Or && !node.parenthesised)?;
    let [last, filter] = <[Node; 2]>::try_from(elements[at].split(Level::Or)).ok()?;
    if filter.level() != Level::Relation || last.level() == Level::Relation {
        return None;
    }
    let body = Node::joined(Infix::Comma, &[&elements[..at], &[last]].concat())?;
    Some(Kind::Comprehension(Arc::new(body), [&[filter], &elements[at + 1..]].concat().into()))
}

/// The exact value of `12`, `12.5` or `1.25e-3`, unless it is beyond the limit.
fn number(text: &str, span: Span) -> Option<Node> {
    let literal = |value: Rational| Node::new(Kind::Number(value), span);
    if let Ok(small) = text.parse::<i64>() {
        return Some(literal(small.into()));
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
    let digits = Rational::from_digits(&[whole, fraction].concat())?;
    if digits.bits() > MAX_NUMBER_BITS {
        return None;
    }
    if exponent.unsigned_abs() <= SHORT_EXPONENT {
        return Some(literal(&digits * &Rational::from(10).pow(exponent)?));
    }
    let scale = Node::joined(Infix::Power, &[literal(10.into()), literal(exponent.into())])?;
    Node::joined(Infix::Times, &[literal(digits), scale])
}
