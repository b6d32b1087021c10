use encoding_rs::{EUC_JP, SHIFT_JIS, WINDOWS_1252};

use super::*;

#[track_caller]
fn assert_is_the_ball(bytes: &[u8]) {
    let mut source = Source::decode("m.hydla", bytes).unwrap();
    let read = load(&mut source, &Overrides::default());
    let read = read.unwrap_or_else(|errors| panic!("{}", render(&errors, &source)));
    assert_eq!(constraints(&read), constraints(&model(BALL)));
}

#[test]
fn encodings_and_line_endings_read_alike() {
    // The last character ends in the byte of a backslash in Shift_JIS.
    let japanese = format!("// ボールの表\n{}", BALL.replace(" & ", "\u{3000}∧\u{3000}"));
    let western =
        format!("/* hauteur en mètres */{}", BALL.replace('\'', "’").replace(' ', "\u{a0}"));
    for (encoding, text) in [(SHIFT_JIS, &japanese), (EUC_JP, &japanese), (WINDOWS_1252, &western)]
    {
        assert_is_the_ball(text.as_bytes());
        assert_is_the_ball(&encoding.encode(text).0);
    }
    for text in [japanese.clone(), format!("\u{feff}{japanese}")] {
        assert_is_the_ball(text.as_bytes());
        assert_is_the_ball(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_is_the_ball(&text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    for ending in ["\r\n", "\r", "\t\n\n"] {
        assert_is_the_ball(japanese.replace('\n', ending).trim_end().as_bytes());
    }
    assert_is_the_ball(format!("\x1b[1;32m{}", BALL.replace("<=>", "\x1b[0m<=>")).as_bytes());
    assert!(Source::decode("m", b"\x7fELF\x02\x01\0\0\x03\0\0\x01").is_err());
}

#[test]
fn pasted_symbols_and_joined_lines() {
    means(&[
        (
            "A ⇔ □(¬x′− ≤ 0 ∨ y ≠ π ⇒ z″ ≥ −1 ∧ z＝１). A ≪ $TRUE.",
            "[](x'- > 0 | y != Pi => z'' >= -1 & z = 1); $TRUE",
        ),
        ("x = 1 /\\\n y = 12\\\n3.", "x = 1 & y = 123"),
        ("x = 1 /\\// and\n y /* is */ = 2.", "x = 1 & y = 2"),
    ]);
}

#[test]
fn macros_replace_whole_words_as_text() {
    means(&[
        ("x = 2*N + N1. //#define N 1+1", "x = 3 + N1"),
        ("/* #define SQ(a) (a)*(a)\n #define K SQ(3) */ x = SQ(K + 1).", "x = 100"),
        ("#define G 9.8 // metres\nx = G.", "x = 49/5"),
        ("//#define F(a, b) a - b\n//#define x x*2\ny = F(Max(1, 2), x).", "y = 2 - x*2"),
    ]);
    assert_mentions(&refusal("//#define F(a) a\nx = F(1, 2)."), &["the macro `F`", ":2:5"]);
}

#[test]
fn spans_refer_to_the_text_as_written() {
    let text = "//#define LONG 1 + 2 + 3\n/* é */ x ≤ LONG ∧ y′ = LONG.";
    let Constraint::All(parts) = &model(text).modules[0].constraint else { panic!() };
    let Constraint::Tell(second) = &parts[1] else { panic!() };
    let source = Source::new("m.hydla", text);
    assert_eq!((source.snippet(second.span), source.locate(second.span)), ("y′ = LONG", (2, 20)));
}

#[test]
fn directives() {
    let read =
        model("x = 1. /* #hylagi -p 3\t--fnd */\n// #hylagi -p9\n//#output x, y'").directives;
    assert_eq!(read.options, ["-p", "3", "--fnd"]);
    assert_eq!(read.output, ["x", "y'"]);
    let read = model("x = 1. //#output x\n//#omit y,z").directives;
    assert_eq!((read.omit.len(), read.output.len(), read.options_span), (2, 0, None));
}
