//! A state that an equation only reads does not jump, or stop, to suit it.

use super::*;

const BALL: &str = "h = 5 & v = 0, [](h' = v & v' = -10) << [](h- = 0 => v = -v-)";
const CLOCK: &str = "x = 0, [](x' = 1) << [](x- = 10 => x = 0)";

#[test]
fn a_bounce_leaves_the_height_to_no_default_and_no_bound() {
    // The ball lands at t = 1, and is back at its top at t = 2.
    for (reader, n) in [
        ("n = 0, [](n' = 0) << [](t > 1 | h- = 0 => n' = h + 1)", 13.0 / 3.0),
        ("n = 0, [](n' = 0) << [](h- = 0 => n = n- + h + 1)", 1.0),
        ("[](n = 0) << [](v > 0 => n = h + 1)", 6.0),
        ("[](n = h + 1 & n >= 0)", 6.0),
        ("[](n^2 = h + 4 & n > 0)", 3.0),
    ] {
        let case = only(&format!("{BALL}, {reader}."), 2);
        assert_near(last(&case, "h"), 5.0);
        assert_near(last(&case, "n"), n);
    }
}

#[test]
fn a_sampled_state_goes_on() {
    for (sampler, s) in [
        ("s = 0, [](s' = 0) << [](t = 1 => s = x)", 1.0),
        ("s = 0, [](s' = 0) << [](x- = 1 => s = s- + 2*x)", 2.0),
        ("s = 0, [](s' = 0) << [](t > 1 => s = x)", 3.0),
        ("s = 0, [](s' = 0) << [](x >= s => s = x)", 3.0),
        ("[](s = 0) << [](t >= 1 => s = x)", 3.0),
    ] {
        let case = only(&format!("{CLOCK}, {sampler}."), 3);
        assert_near(last(&case, "x"), 3.0);
        assert_near(last(&case, "s"), s);
    }
}

#[test]
fn it_does_so_at_an_instant_that_its_flow_leaves_out() {
    let case = only("x = 0 & s = 0, [](t != 1 => x' = 1), [](s' = 0) << [](t = 1 => s = x).", 3);
    assert_near(last(&case, "x"), 3.0);
    assert_near(last(&case, "s"), 1.0);
}

#[test]
fn a_reset_changes_its_left_side_in_any_order_of_names() {
    for start in ["x = 1 & u = 0", "u = 0 & x = 1"] {
        for flows in ["[](x' = u & u' = 0)", "([](x' = u), [](u' = 0))"] {
            let case = only(&format!("{start}, {flows} << [](t = 1 => u = -x/2)."), 2);
            assert_near(last(&case, "x"), 0.5);
        }
    }
}

#[test]
fn either_state_may_jump_if_the_reset_names_neither() {
    let cases = run("x = 0 & y = 0, [](x' = 1 & y' = 0) << [](t = 1 => x + y = 5).", 2).cases;
    let mut ends: Vec<_> =
        cases.iter().map(|own| ["x", "y"].map(|name| last(own, name).mid())).collect();
    ends.sort_by(|a, b| a[0].total_cmp(&b[0]));
    assert_eq!(ends, [[2.0, 4.0], [6.0, 0.0]]);
}

#[test]
fn a_default_that_is_read_stays_and_the_reader_gives_way() {
    for (reader, x) in [("t = 1 => x = u", 6.0), ("t > 1 => x' = 2*u", 11.0)] {
        let text = format!("x = 0, [](u = 5) << [](t > 9 => u = 0), [](x' = 1) << []({reader}).");
        assert_near(last(&only(&text, 2), "x"), x);
    }
}
