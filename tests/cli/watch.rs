//! `--watch`. `tests/page/watch.test.js` follows the page in a browser.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::program::{HYDLA, SAWTOOTH, assert_has, hydla, hydla_in};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

struct Watch {
    process: Child,
    /// Those of both outputs.
    lines: Receiver<String>,
}

impl Watch {
    fn start(folder: &Path, arguments: &str) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = Command::new(HYDLA);
        command.current_dir(folder).args(arguments.split(' ')).stdin(Stdio::null());
        let process = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(reader)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|own| sender.send(own))
        });
        Self { process, lines }
    }

    /// What is printed up to a line that has this text.
    fn until(&self, wanted: &str) -> String {
        let mut text = String::new();
        while !text.contains(wanted) {
            text += &(self.lines.recv_timeout(PATIENCE).expect(&text) + "\n");
        }
        text
    }

    fn next_run(&self) -> String {
        self.until("until Ctrl-C")
    }

    fn interrupt(&mut self) -> Option<i32> {
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", self.process.id())])
            .status()
            .unwrap();
        self.process.wait().unwrap().code()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

#[test]
fn each_save_gets_a_run_whatever_the_editor_and_the_model_do() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name| folder.path().join(name);
    let with = |assertion| format!("{SAWTOOTH}\nASSERT({assertion}).");
    fs::write(file("m.hydla"), with("f <= 1")).unwrap();
    let mut watch = Watch::start(folder.path(), "--watch -t 3 --summary --html m.html -- m.hydla");
    assert_has(&watch.next_run(), "holds for t < 3");

    fs::write(file("new"), with("f <")).unwrap();
    fs::rename(file("new"), file("m.hydla")).unwrap();
    assert_has(&watch.next_run(), "m.hydla:2:");
    assert_has(&fs::read_to_string(file("m.html.live.js")).unwrap(), "m.hydla:2:");

    fs::remove_file(file("m.hydla")).unwrap();
    assert_has(&watch.next_run(), "cannot read m.hydla");
    fs::write(file("m.hydla"), with("f < 1/2")).unwrap();
    assert_has(&watch.next_run(), "is violated");

    // It leaves just what a plain run would.
    assert_eq!(watch.interrupt(), Some(1));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    hydla_in(folder.path(), "", "m.hydla -t 3 --summary --html plain.html");
    assert!(fs::read(file("m.html")).unwrap() == fs::read(file("plain.html")).unwrap());
}

#[test]
fn a_save_ends_a_run_that_would_go_on_for_ever() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("m.hydla");
    fs::write(&model, format!("SPARE <=> f = 1. {SAWTOOTH}")).unwrap();
    let watch = Watch::start(folder.path(), "m.hydla --watch -p 1000000000 --summary");
    watch.until("never used");
    fs::write(&model, "x = 0 & [](x' = 1).").unwrap();
    assert_has(&watch.next_run(), "no further event");
}

#[test]
fn what_no_save_could_mend_is_refused_at_once() {
    for (arguments, wanted) in [
        ("--watch", "name of the model's file"),
        ("--watch missing.hydla", "cannot watch missing.hydla"),
        ("--watch models", "no regular file"),
        ("--watch models/ball.hydla -t -1", "cannot be negative"),
        ("--watch models/ball.hydla --html missing/m.html", "folder does not exist"),
    ] {
        let ran = hydla(SAWTOOTH, arguments);
        assert_eq!(ran.status, 2, "{arguments}");
        assert_has(&ran.err, wanted);
    }
}
