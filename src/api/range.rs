//! Reads the ranges that a run is asked for.

use super::options::time_limit;
use super::{Error, Model, Options};
use crate::engine::{Query, Window};
use crate::exact::{Sign, Value};
use crate::syntax::Diagnostic;

/// `FROM..TO`, of which either may be left out, or one instant.
pub(super) fn window(text: &str) -> Result<Window, Error> {
    let read = || {
        let (from, to) = text.split_once("..").unwrap_or((text, text));
        let end = |text: &str, default| match text.trim() {
            "" => Ok(default),
            text => time_limit(text).map_err(|own| own.replace("time limit", "time")),
        };
        let from = end(from, Some(Value::ZERO))?.ok_or("it must begin at a finite time")?;
        let to = end(to, None)?;
        match to.as_ref().map(|to| (to - &from).constant_sign()) {
            _ if text.trim().is_empty() => Err("expected FROM..TO".into()),
            Some(Some(Sign::Less) | None) => Err(String::from("it ends before it begins")),
            Some(Some(Sign::Equal)) => Ok(Window { to: Some(from.clone()), from }),
            _ => Ok(Window { from, to }),
        }
    };
    read().map_err(|fault| Error::option(format!("invalid window `{}`: {fault}", text.trim())))
}

impl Model {
    /// The ranges that the options ask for, in a run with this time limit.
    pub(super) fn queries(
        &self,
        options: &Options,
        limit: Option<&Value>,
    ) -> Result<Vec<Query>, Error> {
        options.ranges.iter().map(|text| self.query(text, options, limit)).collect()
    }

    fn query(&self, text: &str, options: &Options, limit: Option<&Value>) -> Result<Query, Error> {
        let (text, own) = text.split_once('@').map_or((text, None), |(a, b)| (a, Some(b)));
        let times = own.or(options.window.as_deref());
        let window = times.map(window).transpose()?.unwrap_or_default();
        let is_late = |limit: &Value| (limit - &window.from).constant_sign() != Some(Sign::Greater);
        if let Some(times) = times.filter(|_| !window.from.is_zero() && limit.is_some_and(is_late))
        {
            let message =
                format!("the window `{}` does not begin before the time limit", times.trim());
            return Err(Error::option(message));
        }
        let mut source = self.0.source.clone();
        let span = source.attach("--range", text);
        let expression =
            self.0.loaded.expression(&source, span).and_then(|own| match own.has_left_limit() {
                true => Err(Diagnostic::error(span, "a range takes no left limit").hint(
                    "the range of `x` includes the values that it tends to before each jump",
                )),
                false => Ok(own),
            });
        Ok(Query {
            text: text.split_whitespace().collect::<Vec<_>>().join(" "),
            expression: expression.map_err(|fault| Error::of(&source, &[fault]))?,
            window,
            gap: options.gap,
        })
    }
}
