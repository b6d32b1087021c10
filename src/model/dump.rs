//! A model as Graphviz or JSON, for HyLaGI's `--dump_*` options.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value};

use super::{Comparison, Constraint, Expr, Guard, Model, Operator, Quantity, Relation};
use crate::syntax::limits::{MAX_DUMPED_MODULE_SETS, MAX_DUMPED_NAMES};
use crate::syntax::with_stack;

/// A `<<` with more pairs than this is drawn through a point, not as an edge for each pair.
const DIRECT_EDGES: usize = 64;

/// The expanded tree as Graphviz.
pub fn parse_tree(model: &Model) -> String {
    let mut lines = Vec::new();
    Tree::of_model(model).draw(&mut 0, &mut lines);
    graph("digraph parse_tree", &lines)
}

/// The expanded tree as JSON. Each node has a `type`, and `child`, `lhs` and `rhs`, or `children`.
pub fn parse_tree_json(model: &Model) -> String {
    let tree = Tree::of_model(model);
    // Writing and dropping the value both recurse.
    stacker::grow(16 << 20, || format!("{:#}\n", tree.json()))
}

/// Each declared priority, from the stronger module to the weaker.
pub fn module_priority_graph(model: &Model) -> String {
    let name = |module: &usize| quote(&model.modules[*module].name);
    let mut lines = vec!["edge [dir=back];".to_owned()];
    lines.extend((0..model.modules.len()).map(|module| format!("{} [shape=box];", name(&module))));
    let mut pairs = BTreeSet::new();
    for (index, link) in model.priorities.links().iter().enumerate() {
        if link.stronger.len() * link.weaker.len() <= DIRECT_EDGES {
            pairs
                .extend(link.stronger.iter().flat_map(|a| link.weaker.iter().map(move |b| (a, b))));
            continue;
        }
        let point = quote(&format!("<< {index}"));
        lines.push(format!("{point} [shape=point];"));
        lines.extend(link.stronger.iter().map(|module| format!("{} -> {point};", name(module))));
        lines.extend(link.weaker.iter().map(|module| format!("{point} -> {};", name(module))));
    }
    lines.extend(pairs.into_iter().map(|(a, b)| format!("{} -> {};", name(a), name(b))));
    graph("digraph priority_data", &lines)
}

/// Every candidate module set, with an edge to each that has one module fewer.
pub fn module_set_graph(model: &Model) -> Result<String, String> {
    let modules = 0..model.modules.len();
    let most = MAX_DUMPED_MODULE_SETS.min(MAX_DUMPED_NAMES / modules.len().max(1));
    let refusal = || {
        format!(
            "the model has more candidate module sets than the {most} that can be drawn within the \
             limits of {MAX_DUMPED_MODULE_SETS} sets and {MAX_DUMPED_NAMES} names; \
             --dump_module_priority_graph shows the same order compactly"
        )
    };
    let optional: Vec<_> = modules.clone().filter(|&m| !model.priorities.is_required(m)).collect();
    // A set is known by the modules that it drops.
    let mut sets = vec![BTreeSet::new()];
    let mut numbers = BTreeMap::from([(BTreeSet::new(), 0)]);
    let mut lines = vec!["edge [dir=back];".to_owned()];
    let mut next = 0;
    while let Some(dropped) = sets.get(next).cloned() {
        let kept = modules.clone().filter(|module| !dropped.contains(module));
        let names: Vec<_> = kept.map(|module| model.modules[module].name.as_str()).collect();
        let label = quote(&format!("{{{}}}", names.join(", ")));
        lines.push(format!("set{next} [shape=box, label={label}];"));
        for &module in &optional {
            let mut below = model.priorities.directly_below(module);
            if !dropped.contains(&module) && below.all(|weaker| dropped.contains(weaker)) {
                let mut smaller = dropped.clone();
                smaller.insert(module);
                let number = *numbers.entry(smaller).or_insert_with_key(|smaller| {
                    sets.push(smaller.clone());
                    sets.len() - 1
                });
                lines.push(format!("set{next} -> set{number};"));
            }
        }
        if sets.len() > most {
            return Err(refusal());
        }
        next += 1;
    }
    Ok(graph("digraph module_set", &lines))
}

/// Tells (boxes) and guards (hexagons) linked to their quantities. Left limits are dashed.
pub fn relation_graph(model: &Model) -> String {
    let names = &model.variables;
    let (mut lines, mut count) = (vec!["node [shape=ellipse];".to_owned()], 0);
    for module in &model.modules {
        module.constraint.for_each(&mut |constraint| {
            let mut mentions = BTreeSet::<(Quantity, bool)>::new();
            let mention = |quantity, previous| mentions.extend([(quantity, previous)]);
            let (shape, text) = match constraint {
                Constraint::Tell(relation) => {
                    relation.for_each_quantity(mention);
                    ("box", relation.show(names).to_string())
                }
                Constraint::Ask { guard, .. } => {
                    guard.for_each_quantity(mention);
                    ("hexagon", guard.show(names).to_string())
                }
                _ => return,
            };
            count += 1;
            let label = quote(&format!("{text}\n{}", module.name));
            lines.push(format!("{count} [shape={shape}, label={label}];"));
            lines.extend(mentions.into_iter().map(|(quantity, previous)| {
                let style = if previous { " [style=dashed]" } else { "" };
                format!("{count} -- {}{style};", quote(&quantity.show(names).to_string()))
            }));
        });
    }
    graph("graph relations", &lines)
}

fn graph(header: &str, lines: &[String]) -> String {
    format!("{header} {{\n  {}\n}}\n", lines.join("\n  "))
}

fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}

/// What the two forms of the parse tree share.
struct Tree {
    kind: &'static str,
    /// A `name` or a `value`.
    detail: Option<(&'static str, String)>,
    children: Vec<Tree>,
    /// Whether the kind takes any number of children.
    variadic: bool,
}

impl Tree {
    fn new(kind: &'static str, children: impl Into<Vec<Tree>>) -> Self {
        Self { kind, detail: None, children: children.into(), variadic: false }
    }

    fn row(kind: &'static str, children: impl Iterator<Item = Tree>) -> Self {
        Self { variadic: true, ..Self::new(kind, children.collect::<Vec<_>>()) }
    }

    fn with(self, key: &'static str, detail: impl ToString) -> Self {
        Self { detail: Some((key, detail.to_string())), ..self }
    }

    fn of_model(model: &Model) -> Self {
        let names = &model.variables;
        let modules = model.modules.iter().map(|module| {
            Self::new("Module", [Self::of_constraint(&module.constraint, names)])
                .with("name", &module.name)
        });
        let side = |modules: &[usize]| {
            let call = |&index: &usize| {
                Self::new("ModuleName", []).with("name", &model.modules[index].name)
            };
            Self::row("Parallel", modules.iter().map(call))
        };
        let links = model.priorities.links().iter();
        let links =
            links.map(|link| Self::new("Weaker", [side(&link.weaker), side(&link.stronger)]));
        let assertions = model.assertions.iter();
        let assertions = assertions.map(|assertion| match assertion.temporal {
            Some(_) => Self::new("Assert", []).with("name", &assertion.text),
            None => Self::new("Assert", [Self::of_guard(&assertion.guard, names)]),
        });
        Self::row("Program", modules.chain(links).chain(assertions))
    }

    fn of_constraint(constraint: &Constraint, names: &[String]) -> Self {
        let of = |inner: &Constraint| with_stack(|| Self::of_constraint(inner, names));
        match constraint {
            Constraint::Tell(relation) => Self::new("Tell", [Self::of_relation(relation, names)]),
            Constraint::All(parts) => Self::row("LogicalAnd", parts.iter().map(of)),
            Constraint::Always(body) => Self::new("Always", [of(body)]),
            Constraint::Ask { guard, consequent, .. } => {
                Self::new("Ask", [Self::of_guard(guard, names), of(consequent)])
            }
            Constraint::Local(template) => {
                Self::new("Exists", []).with("value", template.text(names))
            }
        }
    }

    fn of_guard(guard: &Guard, names: &[String]) -> Self {
        let of = |inner: &Guard| with_stack(|| Self::of_guard(inner, names));
        match guard {
            Guard::Relation(relation) => Self::of_relation(relation, names),
            Guard::All(parts) => Self::row("LogicalAnd", parts.iter().map(of)),
            Guard::Any(parts) => Self::row("LogicalOr", parts.iter().map(of)),
        }
    }

    fn of_relation(relation: &Relation, names: &[String]) -> Self {
        let kind = match relation.comparison {
            Comparison::Less => "Less",
            Comparison::LessOrEqual => "LessEqual",
            Comparison::Equal => "Equal",
            Comparison::NotEqual => "UnEqual",
            Comparison::GreaterOrEqual => "GreaterEqual",
            Comparison::Greater => "Greater",
        };
        Self::new(kind, [&relation.left, &relation.right].map(|side| Self::of_expr(side, names)))
    }

    fn of_expr(expr: &Expr, names: &[String]) -> Self {
        let of = |inner: &Expr| with_stack(|| Self::of_expr(inner, names));
        match expr {
            Expr::Number(value) => Self::new("Number", []).with("value", value),
            Expr::Pi => Self::new("Pi", []),
            Expr::E => Self::new("E", []),
            Expr::Time => Self::new("SymbolicT", []),
            Expr::Current(quantity) => {
                let variable =
                    Self::new("Variable", []).with("name", &names[quantity.var.0 as usize]);
                (0..quantity.order).fold(variable, |inner, _| Self::new("Differential", [inner]))
            }
            Expr::Previous(quantity) => Self::new("Previous", [of(&Expr::Current(*quantity))]),
            Expr::Negate(inner) => Self::new("Negative", [of(inner)]),
            Expr::Call(function, inner) => {
                Self::new("Function", [of(inner)]).with("name", format!("{function:?}"))
            }
            Expr::Binary(operator, left, right) => {
                let kind = match operator {
                    Operator::Add => "Plus",
                    Operator::Subtract => "Subtract",
                    Operator::Multiply => "Times",
                    Operator::Divide => "Divide",
                    Operator::Power => "Power",
                };
                Self::new(kind, [of(left), of(right)])
            }
        }
    }

    fn json(&self) -> Value {
        let mut object = Map::from_iter([("type".to_owned(), self.kind.into())]);
        object.extend(self.detail.clone().map(|(key, detail)| (key.to_owned(), detail.into())));
        let children = self.children.iter().map(Self::json);
        if self.variadic {
            object.insert("children".into(), children.collect());
        } else {
            let keys: &[&str] = if self.children.len() == 1 { &["child"] } else { &["lhs", "rhs"] };
            object.extend(keys.iter().map(|&key| key.to_owned()).zip(children));
        }
        object.into()
    }

    fn draw(&self, count: &mut usize, lines: &mut Vec<String>) {
        let own = *count;
        let label = match &self.detail {
            Some((_, detail)) => format!("{}\n{detail}", self.kind),
            None => self.kind.to_owned(),
        };
        lines.push(format!("{own} [label={}];", quote(&label)));
        for child in &self.children {
            *count += 1;
            lines.push(format!("{own} -> {count};"));
            with_stack(|| child.draw(count, lines));
        }
    }
}
