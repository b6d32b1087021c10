//! HyLaGI's options, comment, layout and name.

use crate::program::{RACE, SAWTOOTH, assert_has, hydla, hydla_in};

fn phases(comment: &str, arguments: &str) -> usize {
    let ran =
        hydla(&format!("// #hylagi {comment}\n{SAWTOOTH}"), &format!("--format json {arguments}"));
    ran.json()["cases"][0]["phases"].as_array().unwrap().len()
}

#[test]
fn every_spelling_works_in_both_places() {
    let switches = "nd fail_on_stop dump_in_progress html solve_over_reals ignore_warnings use_shorthand \
        static_generation_of_module_sets interval step_by_step affine eager_approximation numerize_without_validation";
    let spell = |pattern: &str| {
        switches.split(' ').map(|name| pattern.replace('X', name)).collect::<Vec<_>>().join(" ")
    };
    let others = "-d --debug -s 2 -s1 --simplify 0 --simplify_time 3 --dsolve 1 --math_name math -i y -l n --fno-ltl \
        --fno-ha -e -1 --epsilon=-1 --tm n --csv --hs --guards_to_interval_newton x-=-1,y-=0 \
        --vars_to_approximate x,x' --approximation_step 2 --extra_dummy_num 1 --time=Infinity";
    for options in [spell("--fX"), spell("--fno-X"), spell("--X y"), spell("--X n"), others.into()]
    {
        assert_eq!(phases("", &format!("{options} -p3")), 3);
        let ran = hydla(&format!("// #hylagi {options} --phase 3\n{SAWTOOTH}"), "");
        assert_eq!((ran.status, ran.err.contains("ignoring")), (0, false), "{}", ran.err);
    }
}

#[test]
fn the_command_line_wins_over_the_comment() {
    assert_eq!(phases("-p 3", ""), 3);
    assert_eq!(phases("-p 3", "-p5"), 5);
    assert_eq!(phases("-p 3 -t 4", "-p -1"), 8);
}

#[test]
fn faulty_words_in_a_comment_are_passed_over() {
    for comment in [
        "--vars_to_approximate x x' -p3",
        "-t -p 3",
        "--fwhat -p 3 -t x",
        "-p3 -p",
        "--help -v -p3",
        "-p3 -- -",
    ] {
        assert_eq!(phases(comment, ""), 3, "{comment}");
    }
}

#[test]
fn a_comment_never_chooses_a_file() {
    let folder = tempfile::tempdir().unwrap();
    for comment in [
        "-o a",
        "-oa",
        "-doa",
        "--output_name=a",
        "--tm c a",
        "--tm=c a",
        "--html a",
        "--plot a.svg",
    ] {
        let ran = hydla_in(folder.path(), &format!("// #hylagi -p2 {comment}\n{SAWTOOTH}"), "");
        assert_eq!((ran.status, folder.path().read_dir().unwrap().count()), (0, 0), "{comment}");
        assert_has(&ran.err, "ignoring");
    }
}

#[test]
fn the_dumps_replace_the_run() {
    for (option, start) in [
        ("--parse_only", "successfully parsed"),
        ("--dump_parse_tree", "digraph"),
        ("--dump_parse_tree_json", "{"),
        ("--dump_module_set_graph", "digraph module_set"),
        ("--dump_module_priority_graph", "digraph priority_data"),
        ("--dump_relation_graph", "graph"),
    ] {
        let ran = hydla(SAWTOOTH, option);
        assert!(ran.status == 0 && ran.out.starts_with(start), "{option}: {}", ran.out);
    }
}

#[test]
fn each_phase_is_traced_and_timed() {
    let folder = tempfile::tempdir().unwrap();
    let ran = hydla_in(
        folder.path(),
        SAWTOOTH,
        "-p 3 --fdump_in_progress --tm c times.csv --format json",
    );
    assert_eq!(ran.json()["version"], 1);
    assert_has(&ran.err, "---------PP 3---------");
    let times = std::fs::read_to_string(folder.path().join("times.csv")).unwrap();
    assert_eq!(
        times.lines().map(|line| &line[..5]).collect::<Vec<_>>(),
        ["id,ty", "1,PP,", "2,IP,", "3,PP,"]
    );
}

#[test]
fn the_layout_is_that_of_hylagi() {
    let out = hydla(RACE, "-t 1 --format hylagi --fuse_shorthand --assert x<2").out;
    let (report, timings) = out.split_once("Simulation Time : ").unwrap();
    assert_has(timings, " s\nFinish Time : ");
    insta::with_settings!({snapshot_path => "../../snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!("hylagi_layout", report);
    });
}

#[cfg(unix)]
#[test]
fn the_name_hylagi_brings_its_defaults() {
    use crate::program::{HYDLA, example, feed};

    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("hylagi");
    std::os::unix::fs::symlink(HYDLA, &link).unwrap();
    let model = example("ball_with_hole");
    let hylagi = |arguments: &str| {
        let mut command = std::process::Command::new(&link);
        feed(command.current_dir(&folder).args(arguments.split_whitespace()), &model)
    };
    let (one, all) = (hylagi("-p 4"), hylagi("-p 4 --fnd"));
    assert_eq!([&one, &all].map(|ran| ran.out.matches("---------Case").count()), [1, 2]);
    assert_has(&all.out, "# assertion failed");
    assert_eq!(all.status, 0);
    let saved = std::fs::read_to_string(folder.path().join("hydat/no_name.hydat")).unwrap();
    assert_has(&saved, "\"name\":\"unknown\"");
    assert!(hylagi("-v").out.starts_with("HyLaGI v0.9.5("));
}
