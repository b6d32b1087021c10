use super::*;

fn set(text: &str, settings: &str) -> Result<String, String> {
    let settings = settings.split(' ').map(String::from).collect();
    attempt(text, &Overrides { settings, ..Overrides::default() }).map(|model| constraints(&model))
}

#[test]
fn a_setting_replaces_what_gave_the_value() {
    for (text, settings, expected) in [
        ("y = 10 & y' = 0.", "y'=2^(1/2)", "y' = 2^(1/2) & y = 10"),
        ("y = 10 & (z = 0 => y = 1).", "y=1..2", "1 <= y & y <= 2 & (z = 0 => y = 1)"),
        ("1 < y < 2.", "y=7 y=0..Infinity", "0 <= y"),
        ("0 < a < b < 1.", "a=1/4", "a = 1/4 & a < b & b < 1"),
        ("0 < a < b < 1.", "a=1/4 b=1/2", "b = 1/2 & a = 1/4"),
        ("0 < a < b < c < 1.", "b=1/2", "0 < a & a < b & b < c & c < 1; b = 1/2"),
        ("top = 1 & 0 < x < top.", "x=5", "x = 5 & top = 1"),
        ("x = y = z = 0.", "y=5", "y = 5 & x = 0 & z = 0"),
        ("y = 10 + e & 0 < e < 1.", "y=3", "y = 3 & 0 < e & e < 1"),
        ("y = e & 0 < e < 1.", "e=3", "e = 3 & y = e"),
        ("y = h.", "h=3", "y = h; h = 3"),
        ("[](g = 9.8 & y'' = -g).", "g=10", "[](g = 10 & y'' = -g)"),
        ("[](g = 9.8).", "g=9..10", "9 <= g & g <= 10 & [](g' = 0)"),
        ("[](x' = -x).", "x=1", "[](x' = -x); x = 1"),
        ("//#define N 2\n{x = i*N | i in {1..N}}.", "N=1+2", "x = 3; x = 6; x = 9"),
        ("//#define H 2\ny = H.", "H=1..3", "y = H; 1 <= H & H <= 3 & [](H' = 0)"),
        ("\\x.(0 < x < 1).", "x1$=1/2", "x1$ = 1/2"),
    ] {
        assert_eq!(set(text, settings).as_deref(), Ok(expected), "{settings} in {text}");
    }
}

#[test]
fn a_bad_setting_is_shown_as_typed() {
    for (setting, words) in [
        ("hieght=1", ["--set:1:1", "did you mean `height`"]),
        ("height", ["--set:1:1", "NAME=VALUE"]),
        ("height=y", ["--set:1:8", "`y` is a variable"]),
        ("height=3..1", ["height=3..1", "empty"]),
        ("height=1,5", ["height=1,5", "point"]),
        ("height=", ["--set:1:8", "expected an expression"]),
    ] {
        assert_mentions(&set("height = 1.", setting).unwrap_err(), &words);
    }
}

#[test]
fn an_added_assertion_sees_macros_and_definitions() {
    let with = |condition: &str| {
        let overrides = Overrides { assertions: vec![condition.into()], ..Overrides::default() };
        attempt("//#define TOP 5\nLOW(a) <=> a < TOP. y = 1. ASSERT(y > 0).", &overrides)
    };
    let model = with("LOW(y) | y = TOP").unwrap();
    assert_eq!(model.assertions[1].guard.show(&model.variables).to_string(), "y < 5 | y = 5");
    assert_eq!(model.assertions[1].text, "LOW(y) | y = TOP");
    assert_mentions(&with("y == 1").unwrap_err(), &["--assert:1:3", "y == 1"]);
}
