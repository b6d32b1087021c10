//! The models that are measured, written out for any size.

/// A ball that crosses `count` tiles, each with a guard and a height of its own.
pub fn tiles(count: usize) -> String {
    format!(
        "H := {{h1..h{count}}}.
        LEVEL(h, i) <=> h = -i/1000 & [](h' = 0).
        HIT(h, i) <=> [](i - 1 <= x- < i & y- = h- => y' = -9/10 * y'-).
        FALL <=> [](y'' = -10).
        x = 1/3 & x' = 3 & y = 5 & y' = 0, [](x'' = 0),
        {{ LEVEL(H[i], i), FALL << HIT(H[i], i) | i in {{1..|H|}} }}."
    )
}

/// Balls on a line between two walls, with a guard for every pair.
pub fn balls(count: usize) -> String {
    format!(
        "X := {{x1..x{count}}}.
        ROLL(x) <=> [](x'' = 0).
        MEET(a, b) <=> [](a- = b- => a' = b'- & b' = a'-).
        WALLS(x) <=> [](x- = 0 | x- = 2*|X| + 2 => x' = -x'-).
        X[1] = 2 & X[1]' = 1, {{ X[i] = 2*i & X[i]' = 0 | i in {{2..|X|}} }},
        ROLL(X[1]) << WALLS(X[1]), ROLL(X[|X|]) << WALLS(X[|X|]),
        {{ (ROLL(X[i]), ROLL(X[j])) << MEET(X[i], X[j]) | i in {{1..|X| - 1}}, j in {{i + 1..|X|}} }}."
    )
}

/// A point that moves through `count` cells, each with a guard on its range.
pub fn cells(count: usize) -> String {
    format!(
        "x = 1/2 & [](x' = 1), cell = 0,
        [](cell' = 0) << {{ [](i - 1 <= x < i => cell = i - 1) | i in {{1..{count}}} }}."
    )
}

/// `count` defaults, each overruled on its own.
pub fn optional(count: usize) -> String {
    format!("X := {{x1..x{count}}}. {{ [](x = 0) << [](x = 1) | x in X }}.")
}

/// Ten alternatives at each tick of a clock.
pub const DIGITS: &str = "D := {0..9}. d = 0 & c = 0,
    [](d' = 0 & c' = 1) << [](c- = 1 => c = 0 & mul({ d - i | i in D }) = 0).";

/// A walk that takes one of two directions at each tick, so that its cases double.
pub const WALK: &str = "x = 0 & v = 0 & c = 0 & [](x' = v), [](v' = 0 & c' = 1)
    << ([](c- = 1 => c = 0 & v = v- + 1), [](c- = 1 => c = 0 & v = v- - 1)) << [](0 = 0).";

/// An assertion whose boundary in two parameters has to be found by bisection.
pub const BOXES: &str = "1/2 <= x <= 1 & 1/2 <= x' <= 1 & [](x'' = -Sin(x)). ASSERT(x > -1).";

pub const BALL: &str = include_str!("../../models/ball.hydla");
pub const SAWTOOTH: &str = "x = 0, [](x' = 1) << [](x- = 1 => x = 0).";

/// Ranges: a name, the model, the time limit and the expression.
pub const RANGES: [(&str, &str, &str, &str); 4] = [
    ("overshoot", include_str!("../../models/overshoot.hydla"), "20", "x"),
    (
        "an epidemic",
        "0.3 <= b <= 0.5 & s = 0.99 & i = 0.01 & [](b' = 0 & s' = -b*s*i & i' = b*s*i - i/10).",
        "100",
        "i",
    ),
    (
        "two vehicles",
        "20 <= v <= 25 & 30 <= d <= 35 & x = 0 & w = 15
        & [](x' = v & d' = w & v' = (w - v)/2 - v^2/1000 & w' = -1/5).",
        "20",
        "d - x",
    ),
    (
        "a converter's ripple",
        "i = 0 & v = 0 & c = 0 & u = 1 & 4 <= r <= 6, [](r' = 0 & i' = 12*u - v & v' = (i - v/r)/2),
        [](u' = 0 & c' = 1) << [](c- = 1/4 => c = 0 & u = 1 - u-).",
        "20",
        "v @ 18..",
    ),
];

pub const BROYDEN: &str = include_str!("../../models/broyden.icl");
pub const MORE_COSNARD: &str = include_str!("../../models/more_cosnard.icl");

/// Standard problems of validated integration: a name, the model and the time limit.
pub const INTEGRATION: [(&str, &str, &str); 5] = [
    ("Van der Pol", "u = 2 & u' = 0 & [](u'' + (u^2 - 1)*u' + u = 0).", "20"),
    (
        "Lorenz",
        "u = v = 15 & w = 36 & [](u' = 10*v - 10*u & v' = 28*u - v - u*w & w' = u*v - 8*w/3).",
        "10",
    ),
    ("Pendulum", "u = 1 & u' = 0 & [](u'' + Sin(u) = 0).", "100"),
    ("Predator and prey", "u = 1 & v = 3 & [](u' = 2*u - 2*u*v & v' = u*v - v).", "50"),
    (
        "Van der Pol from a box",
        "5/4 <= u <= 31/20 & 47/20 <= u' <= 49/20 & [](u'' + (u^2 - 1)*u' + u = 0). ASSERT(u' < 11/4).",
        "7",
    ),
];

/// Thermostats whose rate of cooling is a range: one with formulas, and one without.
pub const THERMOSTATS: [(&str, &str); 2] = [
    (
        "Linear",
        "x = 20 & on = 1 & 0.08 <= k <= 0.11 & [](k' = 0 & x' = 3*on - k*x),
        [](on' = 0) << [](x- = 22 => on = 0) & [](x- = 18 => on = 1).",
    ),
    (
        "Nonlinear",
        "x = 20 & on = 1 & 0.08 <= k <= 0.11 & [](k' = 0 & x' = 3*on - k*x - Sin(x)/10),
        [](on' = 0) << [](x- = 22 => on = 0) & [](x- = 18 => on = 1).",
    ),
];
