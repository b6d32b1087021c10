//! Runs the built program.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

pub const HYDLA: &str = env!("CARGO_BIN_EXE_hydla");

pub const SAWTOOTH: &str = "f = 0. [](f' = 1) << [](f- = 1 => f = 0).";
/// It reaches 2 before t = 1 just if its speed is over 2.
pub const RACE: &str = "x = 0 & 1 <= x' <= 5. [](x'' = 0) << [](x- = 2 => x' = 0).";

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {}", self.err))
    }
}

pub fn feed(command: &mut Command, model: &str) -> Ran {
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    // Bad usage ends the program before it reads.
    let _ = child.stdin.take().unwrap().write_all(model.as_bytes());
    Ran::of(child.wait_with_output().unwrap())
}

/// The model goes to standard input, and the arguments are split at spaces.
pub fn hydla(model: &str, arguments: &str) -> Ran {
    hydla_in(Path::new("."), model, arguments)
}

pub fn hydla_in(folder: &Path, model: &str, arguments: &str) -> Ran {
    feed(Command::new(HYDLA).current_dir(folder).args(arguments.split_whitespace()), model)
}

pub fn example(name: &str) -> String {
    hydla("", &format!("example {name}")).out
}

#[track_caller]
pub fn assert_has(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "{wanted:?} is not in:\n{text}");
}
