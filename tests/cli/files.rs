//! No output harms another file, and no name harms a report.

#![cfg(unix)]

use std::ffi::OsStr;
use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::program::{HYDLA, RACE, Ran, SAWTOOTH, assert_has};

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model"), SAWTOOTH).unwrap();
    folder
}

fn shell(folder: &TempDir, script: &str) -> Ran {
    let script = format!("hydla() {{ \"$0\" \"$@\"; }}; {script}");
    Ran::of(Command::new("sh").current_dir(folder).args(["-c", &script, HYDLA]).output().unwrap())
}

fn text(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

#[test]
fn a_bad_path_is_refused_before_the_run() {
    for (script, wanted) in [
        ("hydla -o model < model", "it is the model"),
        ("hydla /dev/stdin -o model < model", "it is the model"),
        ("ln model twin; hydla model --html twin", "it is the model"),
        ("ln -s model a.svg; hydla model --plot a.svg", "it is the model"),
        ("hydla model >> model", "it is the model"),
        ("hydla model --tm c model", "it is the model"),
        ("hydla model -o a.svg --plot ./a.svg", "another output"),
        ("ln -s new link; hydla model -o new --html link", "another output"),
        ("hydla model -o out > out", "it is standard output"),
        ("touch old; chmod 444 old; hydla model -o old", "read-only"),
        ("hydla model -o no/out", "does not exist"),
        ("hydla model -o model/out", "does not exist"),
        ("ln -s no/out link; hydla model -o link", "does not exist"),
        ("hydla model -o new/", "a folder"),
        ("hydla model -o .", "a folder"),
        ("ln -s loop loop; hydla model -o loop", "a loop"),
        (&format!("hydla model -o {}", "n".repeat(300)), "too long"),
    ] {
        let folder = folder();
        let ran = shell(&folder, &format!("{script} -p 2 --fdump_in_progress"));
        assert_eq!((ran.status, ran.out.as_str()), (2, ""), "{script}");
        assert_has(&ran.err, wanted);
        assert!(!ran.err.contains("In Progress"), "{script}");
        assert_eq!(text(&folder, "model"), SAWTOOTH);
    }
}

#[test]
fn links_are_written_through() {
    let folder = folder();
    fs::create_dir(folder.path().join("far")).unwrap();
    symlink("far/link", folder.path().join("link")).unwrap();
    symlink("new", folder.path().join("far/link")).unwrap();
    for phases in ["1", "2"] {
        assert_eq!(shell(&folder, &format!("hydla model -p {phases} -o link")).status, 0);
        assert_eq!(text(&folder, "far/new").matches("\"id\"").count().to_string(), phases);
        assert!(folder.path().join("link").is_symlink());
    }
}

#[test]
fn standard_output_takes_any_report() {
    let folder = folder();
    let ran = shell(&folder, "hydla model -p 2 -o /dev/stdout --plot /dev/stdout > all");
    assert_eq!(ran.status, 0, "{}", ran.err);
    let all = text(&folder, "all");
    assert!(all.starts_with("{\"name\"") && all.contains("#=====result") && all.contains("</svg>"));
    assert_eq!(shell(&folder, "hydla model -p 2 -o /dev/null --html /dev/null").status, 0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_kill_leaves_no_draft() {
    let folder = folder();
    let ran = shell(&folder, "ulimit -c 0; ulimit -f 1; hydla model -p 200 -o out; echo $?");
    assert_eq!(ran.out, "153\n", "SIGXFSZ did not end it");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_replay_line_works_for_any_name() {
    for name in [&b"a b'$x\""[..], b"-p", b"check", b"\x1b[2J\n.hydla", b"\xff\n"] {
        let (folder, name) = (folder(), OsStr::from_bytes(name));
        fs::write(folder.path().join(name), format!("SPARE <=> z = 1. {RACE}")).unwrap();
        let mut command = Command::new(HYDLA);
        command.current_dir(&folder).args(["-t", "1", "--assert", "x < 2", "--"]).arg(name);
        let ran = Ran::of(command.output().unwrap());
        assert!(!(ran.out.clone() + &ran.err).contains(|c: char| c.is_control() && c != '\n'));
        let replay = ran.out.lines().find_map(|line| line.strip_prefix("  replay: ")).unwrap();
        assert_eq!(shell(&folder, replay).status, 1, "{replay}");
    }
    let missing = Ran::of(Command::new(HYDLA).arg(Path::new("\x1b[2J")).output().unwrap());
    assert!(missing.status == 2 && !missing.err.contains('\x1b'));
}

#[test]
fn a_timeout_ends_the_wait_for_input() {
    for command in [&[][..], &["solve"], &["check"]] {
        let mut program = Command::new(HYDLA);
        program.args(command).args(["--timeout", "0.01"]);
        let mut child = program.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        assert_eq!(line, "error: the timeout came before the model was loaded");
        assert_eq!(child.wait().unwrap().code(), Some(3));
    }
}
