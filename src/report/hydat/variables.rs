//! The list of variables. The viewer plots its first one as it opens a file.

use std::collections::BTreeMap;

use crate::engine::{PhaseKind, Run};
use crate::report::parts::name_order;

pub struct Variables {
    /// Each with all its orders, by order and then by name, but a plottable one first.
    pub names: Vec<String>,
    /// A quantity, and the plain name under which it is repeated.
    pub alias: Option<[String; 2]>,
    /// What was changed, as the rest of a sentence about the file.
    pub note: Option<String>,
}

/// Where a quantity lacks a value, the worst last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    None,
    AtEvent,
    InFlow,
    AtStart,
}

/// The viewer reads the name as an expression.
fn is_plain(name: &str) -> bool {
    name.trim_end_matches('\'').bytes().all(|byte| byte.is_ascii_alphanumeric())
}

impl Variables {
    pub fn of(run: &Run) -> Self {
        let (mut names, gaps): (Vec<_>, Vec<_>) = quantities(run).into_iter().unzip();
        let usable = (0..names.len()).filter(|&place| gaps[place] < Gap::AtStart);
        let best = usable.min_by_key(|&place| (gaps[place], !is_plain(&names[place])));
        let (first, alias, what) = match best {
            Some(0) if is_plain(&names[0]) => return Self { names, alias: None, note: None },
            None if names.is_empty() => {
                return Self { names: vec!["t".into()], alias: None, note: None };
            }
            None => ("t".into(), None, "lists `t` first".into()),
            Some(place) if is_plain(&names[place]) => {
                let name = names.remove(place);
                (name.clone(), None, format!("lists `{name}` first"))
            }
            Some(place) => {
                let (own, alias) = (names[place].clone(), plain_name(&names[place], &names));
                let what = format!("repeats `{own}` as `{alias}` and lists that first");
                (alias.clone(), Some([own, alias]), what)
            }
        };
        let note = format!("{what}, since the viewer cannot plot `{}`", names[0]);
        names.insert(0, first);
        Self { names, alias, note: Some(note) }
    }
}

/// One that is neither taken nor a word of the viewer, all of which lack a final digit.
fn plain_name(name: &str, taken: &[String]) -> String {
    let letters: String = name.chars().filter(char::is_ascii_alphanumeric).collect();
    let has_start = letters.starts_with(|c: char| c.is_ascii_alphabetic());
    let mut plain = if has_start { letters } else { format!("v{letters}") };
    while !plain.ends_with(|c: char| c.is_ascii_digit()) || taken.contains(&plain) {
        plain.push('0');
    }
    plain
}

fn quantities(run: &Run) -> Vec<(String, Gap)> {
    // The phases of each sort, and for each quantity those in which it has a value.
    let (mut totals, mut counts) = ([0usize; 3], BTreeMap::new());
    for case in run.cases.iter().flat_map(crate::engine::Case::outcomes) {
        let mut own: Vec<Vec<[usize; 3]>> = vec![Vec::new(); case.names.len()];
        for (place, phase) in case.phases().iter().enumerate() {
            let sort = if place == 0 { 0 } else { 1 + usize::from(phase.kind == PhaseKind::Point) };
            totals[sort] += 1;
            for (quantity, _) in &phase.values {
                let Some(orders) = own.get_mut(quantity.var.0 as usize) else { continue };
                let order = usize::from(quantity.order);
                orders.resize(orders.len().max(order + 1), [0; 3]);
                orders[order][sort] += 1;
            }
        }
        for (name, orders) in case.names.iter().zip(own) {
            for (order, own) in orders.into_iter().enumerate() {
                let all: &mut [usize; 3] = counts.entry((order, name_order(name))).or_default();
                all.iter_mut().zip(own).for_each(|(all, own)| *all += own);
            }
        }
    }
    let gap = |counts: [usize; 3]| {
        let lacking = (0..3).find(|&sort| counts[sort] < totals[sort]);
        lacking.map_or(Gap::None, |sort| [Gap::AtStart, Gap::InFlow, Gap::AtEvent][sort])
    };
    let named = counts.into_iter().map(|((order, (.., name)), own)| (name, order, gap(own)));
    named.map(|(name, order, gap)| (format!("{name}{}", "'".repeat(order)), gap)).collect()
}
