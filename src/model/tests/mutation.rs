use rand::prelude::*;

use super::*;

const LISTS: &str = r"//#define N 3
//#define TWICE(a) 2*(a)
X := {x1..x3} or {z}. /* #hylagi -p2 */
REST(a, b) <=> a = TWICE(b) & [](a' = -Sin(b)^2 & (!a- > N | b' <= 1e-2 => a = Max(a-, 0))).
WAIT(n) <=> n > 0 => \c.(c = sum(X) & [](c- = 1 => WAIT(n - 1))).
ALL(k) { {REST(X[i], k*t) << WAIT(i) | i in {1..|X|}, i != 2}, 0 < k < Infinity }.
ASSERT(x1 < 2 \/ z = 0). ALL(y) << $TRUE.
";

const PIECES: &str = "( ) { } [ ] [] | || \\ \\x. . .. , << => <=> := = - ' ! & ^ / /* */ // \n # \
    #define $ \" X REST WAIT(1) ASSERT in or 0 9 t E Infinity ′ □ é \u{1b} \u{3000}";

fn mutate(text: &str, random: &mut StdRng) -> Vec<u8> {
    let pieces: Vec<_> = PIECES.split(' ').collect();
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.random_range(1..4) {
        let start = random.random_range(0..=bytes.len());
        let end = bytes.len().min(start + random.random_range(0..6));
        let new = match random.random_range(0..8) {
            0 => vec![random.random()],
            1 | 2 => Vec::new(),
            3 => text.bytes().skip(random.random_range(0..text.len())).take(12).collect(),
            _ => pieces.choose(random).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(start..end, new);
    }
    bytes
}

/// A damaged file is refused with an error, or else loads and prints as text that means the same.
#[test]
fn damaged_models_load_or_are_refused() {
    let mut random = StdRng::seed_from_u64(1);
    let mut loaded = 0;
    for round in 0..4000 {
        let bytes = mutate([BALL, LISTS][round % 2], &mut random);
        let Ok(mut source) = Source::decode("m.hydla", &bytes) else { continue };
        match load(&mut source, &Overrides::default()) {
            Err(errors) => assert!(render(&errors, &source).starts_with("error: ")),
            Ok(read) => {
                loaded += 1;
                assert_reads_back(&read);
            }
        }
    }
    assert!(loaded > 100, "only {loaded} mutants reached the expansion");
}

fn assert_reads_back(read: &Model) {
    for module in &read.modules {
        let text = module.constraint.show(&read.variables).to_string();
        // Local variables have names that a model cannot use.
        if !text.contains('$') {
            assert_eq!(constraints(&model(&format!("{text}."))), text);
        }
    }
}
