//! Interruption, files, pipes and long runs.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

use crate::program::{HYDLA, Ran, SAWTOOTH, assert_has, hydla, hydla_in};

fn start(arguments: &str, stdout: Stdio) -> Child {
    let mut command = Command::new(HYDLA);
    command.args(arguments.split(' ')).stdin(Stdio::piped()).stdout(stdout).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(SAWTOOTH.as_bytes()).unwrap();
    child
}

#[test]
fn an_interrupted_run_keeps_its_finished_phases() {
    let mut child =
        start("-p 1000000000 --timeout 60 --fdump_in_progress --format json", Stdio::piped());
    let mut trace = BufReader::new(child.stderr.take().unwrap());
    assert!(trace.by_ref().lines().any(|line| line.unwrap().contains("PP 5")));
    let drain = std::thread::spawn(move || std::io::copy(&mut trace, &mut std::io::sink()));
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let ran = Ran::of(child.wait_with_output().unwrap());
    drain.join().unwrap().unwrap();
    let case = &ran.json()["cases"][0];
    assert_eq!((ran.status, case["end"].as_str()), (3, Some("interrupted")));
    assert!(case["phases"].as_array().unwrap().len() >= 4);
}

#[test]
fn a_timeout_cuts_the_run_short() {
    let ran = hydla(SAWTOOTH, "-p 1000000000 --timeout 0.1 --summary");
    assert_eq!(ran.status, 3);
    assert_has(&ran.out, "timeout");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let mut child = start("-p 5000", Stdio::piped());
    drop(child.stdout.take());
    let ran = Ran::of(child.wait_with_output().unwrap());
    assert_eq!((ran.status, ran.err.as_str()), (0, ""));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let ran = Ran::of(start("-p 2", full.into()).wait_with_output().unwrap());
    assert_eq!(ran.status, 2);
    assert_has(&ran.err, "cannot write to standard output");
}

#[test]
fn a_file_is_replaced_whole_or_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let (file, model) = (folder.path().join("out"), folder.path().join("model"));
    fs::write(&file, "old").unwrap();
    fs::write(&model, SAWTOOTH).unwrap();
    // A limit on the size of files makes the write fail part of the way through.
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" model -p 200 -o out";
    let ran = Ran::of(
        Command::new("sh").current_dir(&folder).args(["-c", script, HYDLA]).output().unwrap(),
    );
    assert_has(&ran.err, "cannot write out");
    assert_has(&ran.out, "phase limit reached");
    assert_eq!((ran.status, fs::read_to_string(&file).unwrap().as_str()), (2, "old"));
    assert_eq!(hydla_in(folder.path(), "", "model -p 2 -o out").status, 0);
    assert_has(&fs::read_to_string(&file).unwrap(), "first_phases");
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    assert_has(&hydla_in(folder.path(), "", "model -o ./model").err, "it is the model");
}

#[test]
fn endless_input_is_refused() {
    assert_has(&hydla("", "/dev/zero").err, "larger than the limit");
}

#[test]
fn a_deep_tree_overflows_no_stack() {
    for (format, mark) in
        [("hyrose", "-IP-"), ("hylagi", "-IP "), ("json", "\"interval\""), ("hydat", "\"IP\"")]
    {
        let ran = hydla(SAWTOOTH, &format!("-p 100000 --format {format}"));
        assert_eq!((ran.status, ran.out.matches(mark).count()), (0, 50_000), "{format}");
    }
}

#[test]
fn a_timeout_ends_the_wait_for_a_reader() {
    // The trace soon fills the pipe.
    let mut child =
        start("-p 1000000000 --timeout 3 --format hylagi --fdump_in_progress", Stdio::piped());
    let _unread = child.stdout.take();
    assert_eq!(child.wait().unwrap().code(), Some(2));
}
