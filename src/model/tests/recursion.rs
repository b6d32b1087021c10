use super::*;

/// Instantiates the first template, then the first in that instance, and so on.
fn unfold(model: &Model, rounds: usize) -> Result<Vec<String>, Diagnostic> {
    let mut names = model.variables.clone();
    let (mut constraint, mut shown) = (model.modules[0].constraint.clone(), Vec::new());
    for _ in 0..rounds {
        let mut templates = Vec::new();
        constraint.for_each(&mut |part| {
            if let Constraint::Local(template) = part {
                templates.push(template.clone());
            }
        });
        let Some(template) = templates.first() else { break };
        let instance = template.instantiate(VarId(names.len() as u32))?;
        for local in instance.locals {
            names.push(format!("{local}{}", names.len()));
        }
        constraint = instance.constraint;
        let mut tells = Vec::new();
        constraint.for_each(&mut |part| {
            if let Constraint::Tell(relation) = part {
                tells.push(relation.show(&names).to_string());
            }
        });
        shown.push(tells.join(", "));
    }
    Ok(shown)
}

#[test]
fn unguarded_locals_become_variables_of_the_model() {
    means(&[
        (
            r"F(a) <=> \x.(a = x & [](x' = 1)). F(x), F(y).",
            "x = x1$ & [](x1$' = 1); y = x2$ & [](x2$' = 1)",
        ),
        (
            r"\x. x = 1, \x. x = 1, H(x). H(a) { \x. x = a, \x. x = x }.",
            "x1$ = 1; x2$ = x; x3$ = x3$",
        ),
    ]);
}

#[test]
fn a_guarded_local_recurses_one_step_at_a_time() {
    let model = model(
        r"POWER(r, n) <=> (n = 0 => r = unit) & (n > 0 => \a.\b.(r = 2*a & POWER(a, n - 1))).
          POWER(x, 2).",
    );
    assert_eq!(model.variables, ["x", "unit"]);
    assert_eq!(unfold(&model, 9).unwrap(), ["x = 2*a2", "a2 = 2*a4, a4 = unit"]);
}

#[test]
fn the_guard_may_also_stand_between_the_binder_and_the_call() {
    let model = model(r"TICK(w) <=> \c.(c = w & [](c- = 0 => TICK(2*w))). TICK(1).");
    assert_eq!(model.variables, ["c1$"]);
    assert_eq!(unfold(&model, 3).unwrap(), ["c1 = 2", "c2 = 4", "c3 = 8"]);
    assert_mentions(&refusal(r"F(n) <=> n > 0 => F(n - 1). \c. F(1)."), &["in terms of itself"]);
}

#[test]
fn variables_that_only_a_late_instance_mentions_are_declared() {
    let model = model(
        r"X := {x1..x3}.
          STEP(n, v) <=> go = 1 => \a.(X[n] = v & (n = 3 => last = sum({y1..y2})) & STEP(n + 1, w)).
          STEP(1, 0).",
    );
    assert_eq!(unfold(&model, 3).unwrap()[2], "x3 = w, last = y1 + y2");
    assert_mentions(&unfold(&model, 4).unwrap_err().message, &["index 4"]);
}

#[test]
fn faults_in_a_template_are_found_by_the_load() {
    assert_mentions(&refusal(r"x = 1 => \a.(a = 1 & MISSING(a))."), &["`MISSING`"]);
    assert_mentions(&refusal(r"F(a) <=> a = 1. x = 1 => \a. F(a, a)."), &["takes 1 argument"]);
    assert_mentions(&refusal(r"x = 1 => \a.(a = 1 | a = 2)."), &["disjunction"]);
    assert_mentions(&refusal(r"F <=> \a.(a = 1 & F). F."), &["in terms of itself"]);
}

#[test]
fn runaway_arguments_end_in_an_error() {
    for (step, start) in [("v + 1", "y"), ("v*v", "3")] {
        let model = model(&format!(r"F(v) <=> go = 1 => \a.(a = v & F({step})). F({start})."));
        assert_mentions(&unfold(&model, 1000).unwrap_err().message, &["limit"]);
    }
}

#[test]
fn a_model_can_be_shared_between_threads() {
    let model = model(r"go = 1 => \a. a = go.");
    let shown = std::thread::scope(|scope| scope.spawn(|| unfold(&model, 1)).join());
    assert_eq!(shown.unwrap().unwrap(), ["a1 = go"]);
}
