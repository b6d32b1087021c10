//! What the user can do about an undecided case. No hint names an option that the run was given.

use super::Report;
use crate::engine::Case;
use crate::solve::{Cause, Method, Reason};
use crate::syntax::hcc::is_hybrid_cc;

pub fn hint(report: &Report, case: &Case, reason: &Reason) -> String {
    let (options, is_hcc) = (&report.run.options, is_hybrid_cc(report.source));
    let has_range = case.region.dimension() > 0;
    let is_assertion = reason.origin.as_ref().is_some_and(|origin| origin.module.is_empty());
    let when = |is_apt: bool, advice: &'static str| is_apt.then_some(advice);
    let thinner = when(
        has_range && options.resolution.is_none(),
        "a fine --resolution makes this band thinner",
    );
    let fixed = when(has_range, "a single value of a range can be decided on its own");
    let earlier = Some(match options.time_limit {
        Some(_) => "an earlier time limit stops before this",
        None => "stop before this time with -t",
    });
    let enclosures =
        when(options.method == Method::Exact, "the default method lets enclosures take over");
    let name = reason.quantity.map(|quantity| quantity.show(&case.names).to_string());
    let named = name.map(|name| match (reason.cause, is_hcc) {
        (Cause::VaryingInput, true) => format!("narrow its bounds, or hold it with `constant({name})`"),
        (Cause::VaryingInput, false) => {
            format!("narrow the input's bounds, or make it a constant parameter with `[]({name}' = 0)`")
        }
        (_, true) => format!("give `{name}` a start, and an equation under `always` or `hence`, or `constant({name})`"),
        (_, false) => format!(
            "give `{name}` a start and an equation that holds in this phase, such as a weak default `[]({name}' = 0)`"
        ),
    });
    let named = |otherwise| named.as_deref().or(Some(otherwise));
    let advice = match reason.cause {
        Cause::ZeroTest => vec![
            Some("if two expressions are meant to be equal, write them alike"),
            Some("otherwise change a constant slightly"),
        ],
        Cause::NearBoundary => vec![thinner, fixed, enclosures],
        Cause::Costly | Cause::NoClosedForm if options.method == Method::Exact => vec![enclosures],
        Cause::Costly | Cause::NoClosedForm => {
            vec![when(has_range, "bound each range, so that enclosures can take over"), earlier]
        }
        Cause::TooWide | Cause::Grazing | Cause::Simultaneous | Cause::NearLimit
            if is_assertion =>
        {
            vec![
                Some(
                    "some trajectory comes within the enclosures' width of failing this assertion, so a slightly wider bound may hold",
                ),
                thinner,
            ]
        }
        Cause::Temporal => vec![
            Some(
                "some trajectory may meet a deadline or a bound only just, so a slightly wider one may hold",
            ),
            thinner,
        ],
        Cause::TooWide => {
            vec![thinner, when(has_range, "narrower ranges give narrower enclosures"), earlier]
        }
        Cause::Grazing => {
            vec![thinner, Some("moving the guard's boundary slightly avoids the touch")]
        }
        Cause::Simultaneous => {
            vec![Some("if the events are meant to coincide, give them one guard"), thinner]
        }
        Cause::NearLimit => vec![Some("move the time limit or the timer slightly"), thinner],
        Cause::BlowUp => vec![Some("check the signs in the equations"), earlier],
        Cause::Domain => {
            vec![Some("add a guard that switches to another equation before this happens")]
        }
        Cause::NotUnique => {
            vec![Some("start slightly above zero, or add an inflow")]
        }
        Cause::Chattering if is_hcc => {
            vec![Some("add hysteresis to the switch, or an ask for the boundary itself")]
        }
        Cause::Chattering => {
            vec![
                Some("add hysteresis to the switch"),
                Some(
                    "to slide along a boundary, leave the flow open on it with `<` and `>`, or state the flow there",
                ),
            ]
        }
        Cause::Undetermined => {
            vec![named("give each variable a start, and an equation in every phase")]
        }
        Cause::VaryingInput => vec![
            named("narrow the input's bounds, or make it a constant parameter"),
            when(options.signals.is_empty(), "--input runs one signal of your choice"),
        ],
        Cause::Unsolved => vec![Some(
            "write them with the highest derivative on one side, or bound the unknowns so that their solutions are isolated",
        )],
        Cause::Unbounded => vec![Some("give it a lower and an upper bound")],
        Cause::Endless if options.time_limit.is_some() => {
            vec![Some("the flow needs very many steps, as when rates differ widely"), earlier]
        }
        Cause::Endless => vec![Some("give a time limit with -t")],
        Cause::TooLarge if is_hcc => {
            vec![Some("check that each recursion ends, or passes through `hence` or `wait`")]
        }
        Cause::TooLarge => {
            vec![Some("check that each recursion ends, and order competing modules with `<<`")]
        }
        Cause::Malformed => {
            vec![Some("correct it; such a fault shows only once the agent's arguments are known")]
        }
        Cause::Internal => vec![
            Some("please report it with the model"),
            when(
                options.method == Method::Auto,
                "--method exact or --method interval may avoid it",
            ),
        ],
    };
    let advice: Vec<_> = advice.into_iter().flatten().collect();
    if advice.is_empty() { "change a constant slightly".into() } else { advice.join("; ") }
}
