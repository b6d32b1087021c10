use super::*;

#[test]
fn numbers_are_exact_and_operators_group_as_in_mathematics() {
    means(&[
        ("x = 0.1 + 0.2.", "x = 3/10"),
        ("x = 1e-3 + 2.5E2.", "x = 250001/1000"),
        ("x = 1.5e200/1e199.", "x = 15"),
        ("x = 2^3^2 - 2**-1.", "x = 1023/2"),
        ("x = -2^2 + 12/2/3 - 1 - 1.", "x = -4"),
        ("x = -2^(-1/2).", "x = -2^(-1/2)"),
        ("x = (-a)^2*b/(c*d) - (e - f).", "x = (-a)^2*b/(c*d) - (e - f)"),
        ("x = (-1)^(10^12) + 0^0.", "x = 2"),
        ("0 < x <= y != 1.", "0 < x & x <= y & y != 1"),
        ("0 < top_speed < Infinity.", "0 < top_speed"),
        ("x < -Infinity, $FALSE, $TRUE.", "0 = 1; 0 = 1; $TRUE"),
    ]);
}

#[test]
fn a_minus_is_a_left_limit_unless_an_operand_follows() {
    means(&[
        ("y' -= b.", "y'- = b"),
        ("y=y-+d.", "y = y- + d"),
        ("y = 10 + - f-.", "y = 10 + (-f-)"),
        ("y = b- -1.", "y = b- - 1"),
        ("y = b-1.", "y = b - 1"),
        ("x-^2 > 1 => x->1.", "x-^2 > 1 => x- > 1"),
        ("a- - b - >= 1 => c = 0.", "a- - b- >= 1 => c = 0"),
        ("y = 3 - -1 + x- - -2.", "y = 4 + x- - (-2)"),
        ("L := {a, b}. y = x - |L|.", "y = x - 2"),
        ("A <=> a = 1. 0 = x- | A | A => y = 1.", "0 = x- | a = 1 | a = 1 => y = 1"),
    ]);
}

#[test]
fn a_guard_is_the_longest_text_that_can_be_one() {
    means(&[
        ("[]x = 1 & y = 2.", "[](x = 1) & y = 2"),
        ("[]x = 1 & y = 2 => z = 3.", "[](x = 1 & y = 2 => z = 3)"),
        ("a = 0 & []x = 1 | y = 2 => z = 3.", "a = 0 & [](x = 1 | y = 2 => z = 3)"),
        ("(a = 1 => b = 1) & c = 1 => d = 1.", "(a = 1 => b = 1) & (c = 1 => d = 1)"),
        ("a = 1 => b = 1 => c = 1 & d = 1.", "a = 1 => b = 1 => c = 1 & d = 1"),
        (r"a = 1 \/ b = 1 /\ c = 1 => d = 1.", "a = 1 | b = 1 & c = 1 => d = 1"),
    ]);
}

#[test]
fn negations_are_pushed_into_relations() {
    means(&[
        ("!x = 1 => y = 0.", "x != 1 => y = 0"),
        ("!(0 < x <= 1 | z > 2) => y = 0.", "(0 >= x | x > 1) & z <= 2 => y = 0"),
        ("IN(a) <=> a > 0 | a < -1. !IN(x) => y = 0.", "x <= 0 & x >= -1 => y = 0"),
        ("F(n) <=> n > 0 => x = 1/n. F(0), F(2).", "$TRUE; 2 > 0 => x = 1/2"),
    ]);
}

#[test]
fn every_assertion_is_kept_and_expanded() {
    let model = model(
        "X := {a, b}. {x = 0 | x in X}. ASSERT({x < |X| | x in X}). ASSERT(a = 1 =>\n b = 1).",
    );
    let guards = model.assertions.iter().map(|it| it.guard.show(&model.variables).to_string());
    assert_eq!(guards.collect::<Vec<_>>(), ["a < 2 & b < 2", "a != 1 | b = 1"]);
    assert_eq!(model.assertions[1].text, "a = 1 => b = 1");
}

#[test]
fn arguments_are_substituted_as_trees() {
    means(&[
        ("F(a) <=> y = 2*a. F(x + 1).", "y = 2*(x + 1)"),
        ("F(e) <=> y = e- + e'. F(3).", "y = 3"),
        ("F(a) <=> y = a-. F(x*z' + t).", "y = x-*z'- + t"),
        ("F(a) <=> y = a'. F(x^3).", "y = 3*x^2*x'"),
        ("F(a) <=> y = a'. F(Sin(2*t)*x).", "y = Cos(2*t)*2*x + Sin(2*t)*x'"),
        ("F(a) <=> y = a'-. F(x').", "y = x''-"),
        ("F(t, H) <=> t = H. F(x, 1).", "x = 1"),
        ("x = t- + t' + $t.", "x = t + 1 + t"),
        ("F <=> x = 1. F(a) <=> a = 2. F(), F(y).", "x = 1; y = 2"),
        ("E <=> x = E^2. E(a, b) <=> a = b*E. E, E(y, 2).", "x = E^2; y = 2*E"),
        ("Floor(a) <=> a = Floor(z). Floor(y).", "y = Floor(z)"),
    ]);
}

#[test]
fn functions_are_rewritten_onto_a_few() {
    means(&[
        (
            "y = sin(x) + ArcTan(x) + ln(x) + \"Sqrt\"(x).",
            "y = Sin(x) + Atan(x) + Log(x) + Sqrt(x)",
        ),
        ("y = Log(3, x) + log2(x).", "y = Log(x)/Log(3) + Log(x)/Log(2)"),
        ("y = Sec(x) + Cot(x).", "y = 1/Cos(x) + Cos(x)/Sin(x)"),
        ("y = Min(a, b).", "y = (a + b - Abs(a - b))/2"),
        ("y = Max(1, 7, {3, 4}) + Ceiling(-3/2) + Mod(-1, 5).", "y = 10"),
    ]);
}

#[test]
fn lists() {
    means(&[
        ("{x = j | i in {1, 2}, j in {2*i..3}}.", "x = 2; x = 3"),
        ("x = sum({1..100}) + mul({1..4}) + sum({}) + mul({2..1}).", "x = 5075"),
        ("x = sum({y}) + mul({z}).", "x = y + z"),
        ("X := {x08..x10}. X[|X| - 1]' = X[1]-.", "x09' = x08-"),
        ("{v = 0 | v in {a, b} or {b, c} and {c, d}}.", "a = 0; b = 0; c = 0"),
        ("X := {a, b}. {u < v | u in X, v in X, u != v}.", "a < b; b < a"),
        ("{x = 10*i + j | i in {1..3}, j in {1..3}, i < j}.", "x = 12; x = 13; x = 23"),
        ("F(i) <=> x = i. {{F(i) | i != 2} | i in {1..3}}.", "x = 1; x = 3"),
        (
            "A1 <=> a = 1. A2 <=> b = 1. A3 <=> c = 1. L := {A1..A3}. L[2], {P | P in L}.",
            "b = 1; a = 1; c = 1",
        ),
        ("[]({v' = 0 | v in {a, b}}).", "[](a' = 0 & b' = 0)"),
    ]);
    assert_eq!(model("X := {x1..x9}. F(a, b) <=> a = 1. F(X[4], z).").variables, ["x4"]);
}

#[test]
fn long_sums_and_products_are_shallow_and_keep_their_value() {
    fn depth(expr: &Expr) -> usize {
        match expr {
            Expr::Binary(_, left, right) => 1 + depth(left).max(depth(right)),
            _ => 1,
        }
    }
    let model = model(&format!("sum({{x1..x5000}}) = 0{}.", " - y + z".repeat(2000)));
    let Constraint::Tell(relation) = &model.modules[0].constraint else { panic!() };
    assert!(depth(&relation.left) <= 14 && depth(&relation.right) <= 14);
    means(&[
        (&format!("x = 1{}.", " - 3 + 1".repeat(20)), "x = -39"),
        (&format!("x = 1{}.", "/4*2".repeat(10)), "x = 1/1024"),
    ]);
}

#[test]
fn a_module_is_known_by_its_whole_text() {
    let distinct = "A <=> a = 1. B <=> b = 1. C <=> c = 1. F(v) <=> y = v.
        x = 1, [](x = 1), x != 1, x = Sin(1), x = (a - b)*c, x = a - b*c, A & C, B & C,
        F(a- - 1), F(a - (-1)), F(a-), F(a), x = a- - 1, x = a - (-1).";
    assert_eq!(model(distinct).modules.len(), 14);
    let repeated =
        "X := {a, b}. F(v) <=> v = 0. F(a), F(X[1]), F(1 + 1), F(2), []a'=0, ([]((X[1]' = 0))).";
    assert_eq!(names(&model(repeated)), ["F(a)", "F(2)", "[](a'=0)"]);
    assert_eq!(names(&model("H(v) { v = 1 }. H(a), H(b), H(a).")), ["a=1", "b=1"]);
}

#[test]
fn priorities_are_transitive_across_statements() {
    let model =
        model("a=0, b=0, c=0, d=0, e=0, f=0. H { c=0 << d=0 }. (a=0, b=0) << {} << H. d=0 << e=0.");
    let below: Vec<_> = (0..6).map(|module| model.priorities.weaker_than(module)).collect();
    assert_eq!(below, [&[][..], &[], &[0, 1], &[0, 1, 2], &[0, 1, 2, 3], &[]]);
    let required: Vec<_> = (0..6).filter(|&module| model.priorities.is_required(module)).collect();
    assert_eq!(required, [4, 5]);
}

#[test]
fn a_wide_priority_is_one_link() {
    let model = model("{x = i | i in {1..3000}} << {y = i | i in {1..3000}}.");
    assert_eq!(model.priorities.links().len(), 1);
    assert_eq!(model.priorities.weaker_than(4000), (0..3000).collect::<Vec<_>>());
    assert!(dump::module_set_graph(&model).unwrap_err().contains("candidate module sets"));
}

#[test]
fn static_problems_have_no_time() {
    let read = |text: &str| {
        let source = Source::new("m.icl", text);
        load_static(&source).map_err(|errors| render(&errors, &source))
    };
    assert_eq!(read("X := {a, t}. {0 < v | v in X} & t = 2.").unwrap().variables, ["a", "t"]);
    let report = read("[](x = 1). x' = 1. x- = 1. x = 1 << x = 2.").unwrap_err();
    assert_mentions(&report, &["no `[]`", "no derivatives", "no left limits", "no priorities"]);
}

#[test]
fn constants_for_options() {
    let shown = |text| constant(text).map(|value| value.map(|expr| expr.show(&[]).to_string()));
    assert_eq!(shown("2.5*Pi"), Ok(Some("5/2*Pi".into())));
    assert_eq!(shown("Infinity"), Ok(None));
    assert_mentions(&shown("2*pi").unwrap_err(), &["`pi` is a variable", "`Pi`"]);
    assert!(["", "t", "1/0", "1,5", "-Infinity", "x = 1"].iter().all(|text| shown(text).is_err()));
}

#[test]
fn dumps() {
    let ball = model(BALL);
    assert_mentions(
        &dump::module_priority_graph(&ball),
        &["digraph priority_data", "\"BOUNCE\" -> \"FALL\""],
    );
    assert_mentions(
        &dump::relation_graph(&ball),
        &["hexagon, label=\"y- = 0", "4 -- \"y\" [style=dashed]"],
    );
    assert_mentions(&dump::parse_tree(&ball), &["1 [label=\"Module\\nINIT\"]", "0 -> 1;"]);
    let json: serde_json::Value = dump::parse_tree_json(&ball).parse().unwrap();
    assert_eq!(json["children"][1]["child"]["child"]["child"]["rhs"]["value"], "-10");
    // Any of a and b may go, and c only after both.
    let sets = dump::module_set_graph(&model("(a=0, b=0) << c=0 << d=0.")).unwrap();
    assert_eq!((sets.matches("label").count(), sets.matches("->").count()), (5, 5));
}
