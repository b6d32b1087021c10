use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::boxes::{between, point};
use super::tape::Tape;
use super::*;
use crate::enclose::graph::{Graph, Node, Term};
use crate::model::Comparison;
use crate::model::Function::{self, *};

const FUNCTIONS: [Function; 18] = [
    Sqrt, Exp, Log, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh, Abs,
    Floor, Sign,
];

fn random_term(graph: &mut Graph, rng: &mut StdRng, variables: u32, depth: u32) -> Term {
    let choice = if depth == 0 { rng.random_range(0..3) } else { rng.random_range(2..13) };
    let (n, q) = (rng.random_range(-3..6), rng.random_range(2..6));
    let function = FUNCTIONS[rng.random_range(0..FUNCTIONS.len())];
    let variable = rng.random_range(0..variables);
    let mut operand = || random_term(graph, rng, variables, depth - 1);
    let node = match choice {
        0 => Node::Constant(point(f64::from(n) / 2.0)),
        1 | 2 => Node::Variable(variable),
        3 => Node::Negate(operand()),
        4 => Node::Add(operand(), operand()),
        5 => Node::Subtract(operand(), operand()),
        6 => Node::Multiply(operand(), operand()),
        7 => Node::Divide(operand(), operand()),
        8 => Node::IntegerPower(operand(), n),
        9 => Node::RationalPower(operand(), n, q),
        _ => Node::Call(function, operand()),
    };
    graph.add(node)
}

/// Random equations `f(x) = f(p)` with a random domain around the planted solution `p`.
fn planted(rng: &mut StdRng, variables: usize) -> (System, Vec<Interval>, Vec<Interval>) {
    let scale = [1.0, 4.0, 1e4, 1e14][rng.random_range(0..4)];
    let root: Vec<_> = (0..variables).map(|_| point(scale * rng.random_range(-1.0..1.0))).collect();
    let mut system = System { variables, ..System::default() };
    while system.conditions.len() < variables {
        let function = random_term(&mut system.graph, rng, variables as u32, 3);
        let (tape, mut slots) = (Tape::new(&system.graph, function), Vec::new());
        let value = tape.evaluate(&root, &mut slots);
        if tape.is_defined(&slots) && value.is_common_interval() {
            let value = system.graph.add(Node::Constant(value));
            let term = system.graph.add(Node::Subtract(function, value));
            system.conditions.push(Condition { term, comparison: Comparison::Equal });
        }
    }
    let mut reach = || [0.0, 0.1, 3.0, 50.0, f64::INFINITY][rng.random_range(0..5)];
    let domain = root.iter().map(|&x| x + between(-reach(), reach())).collect();
    (system, domain, root)
}

#[test]
fn narrowing_keeps_a_planted_solution() {
    let mut rng = StdRng::seed_from_u64(1);
    for round in 0..3000 {
        let (system, domain, root) = planted(&mut rng, 1 + round % 3);
        let narrowed = narrow(&system, &domain);
        assert!(narrowed.is_some_and(|values| boxes::is_subset(&root, &values)), "round {round}");
    }
}

#[test]
fn a_search_keeps_a_planted_solution_even_when_cut_short() {
    let mut rng = StdRng::seed_from_u64(2);
    for round in 0..300 {
        let (system, domain, root) = planted(&mut rng, 1 + round % 3);
        let found = solve(&system, &domain, &Settings { max_boxes: 40, ..Settings::default() });
        let holds_root = |found: &SolutionBox| boxes::is_subset(&root, &found.values);
        assert!(found.boxes.iter().any(holds_root), "round {round}");
    }
}

#[test]
fn a_range_holds_each_sampled_value() {
    let mut rng = StdRng::seed_from_u64(3);
    for round in 0..5000 {
        let mut graph = Graph::default();
        let term = random_term(&mut graph, &mut rng, 2, 3);
        let sample = [(); 2].map(|()| point(rng.random_range(-3.0..3.0)));
        let values = sample.map(|x| x + between(-rng.random::<f64>(), rng.random()));
        let (tape, mut slots) = (Tape::new(&graph, term), Vec::new());
        let value = tape.evaluate(&sample, &mut slots);
        let is_missed = tape.evaluate(&values, &mut Vec::new()).disjoint(value);
        assert!(!(tape.is_defined(&slots) && is_missed), "round {round}");
    }
}

/// The equation `build(x) = 0`.
fn equation(build: impl FnOnce(&mut Graph, Term) -> Node) -> System {
    let mut graph = Graph::default();
    let x = graph.add(Node::Variable(0));
    let node = build(&mut graph, x);
    let conditions = vec![Condition { term: graph.add(node), comparison: Comparison::Equal }];
    System { graph, variables: 1, conditions }
}

fn square_equals(constant: Interval) -> System {
    equation(|graph, x| {
        Node::Subtract(graph.add(Node::IntegerPower(x, 2)), graph.add(Node::Constant(constant)))
    })
}

#[test]
fn a_unique_box_serves_every_value_of_a_wide_constant() {
    let found =
        solve(&square_equals(between(3.99, 4.01)), &[Interval::ENTIRE], &Settings::default());
    assert_eq!(found.boxes.iter().map(|found| found.kind).collect::<Vec<_>>(), [Kind::Unique; 2]);
    let positive = found.boxes[1].values[0];
    assert!(between(1.9975, 2.00249).subset(positive) && positive.wid() < 0.006);
}

#[test]
fn a_root_that_may_leave_the_domain_is_not_proved() {
    let found =
        solve(&square_equals(between(3.99, 4.01)), &[between(2.0, 3.0)], &Settings::default());
    assert_eq!(found.boxes.iter().map(|found| found.kind).collect::<Vec<_>>(), [Kind::AtMostOne]);
}

#[test]
fn a_root_on_the_edge_of_the_domain_is_proved() {
    let found = solve(&square_equals(point(4.0)), &[between(2.0, 3.0)], &Settings::default());
    assert_eq!(found.boxes, [SolutionBox { values: vec![point(2.0)], kind: Kind::Unique }]);
}

#[test]
fn twin_constants_may_differ() {
    // a·x - b·x = 0.9 has the solution x = 1 for a = 2 and b = 1.1.
    let system = equation(|graph, x| {
        let constant = graph.add(Node::Constant(between(1.0, 2.0)));
        let product = graph.add(Node::Multiply(constant, x));
        let difference = graph.add(Node::Subtract(product, product));
        Node::Subtract(difference, graph.add(Node::Constant(point(0.9))))
    });
    let found = solve(&system, &[between(0.99, 1.01)], &Settings::default());
    assert!(found.boxes.iter().any(|found| found.values[0].contains(1.0)));
}

#[test]
fn a_cancelled_search_says_so_and_loses_nothing() {
    let settings = Settings { cancelled: &|| true, ..Settings::default() };
    let found = solve(&square_equals(point(4.0)), &[Interval::ENTIRE], &settings);
    assert!(!found.complete);
    assert_eq!(
        found.boxes,
        [SolutionBox { values: vec![between(-2.0, 2.0)], kind: Kind::Possible }]
    );
}
