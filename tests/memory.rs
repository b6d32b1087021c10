//! A process that runs many models does not grow. It is a program of its own, to be measured alone.

#![cfg(target_os = "linux")]

use hydla::{Model, Options};

fn status(key: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with(key)).unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

/// It has large integers and irrational constants, of which FLINT keeps caches on each thread.
fn run() {
    let text = "y = 10^30 + Pi & y' = 0, [](y'' = -10) << [](y- = 0 => y' = -y'-/2).";
    let run = Model::from_text("ball", text).unwrap().simulate(&Options::new().phase_limit(3));
    run.unwrap().write_json(std::io::sink()).unwrap();
}

#[test]
fn many_runs_leave_no_memory_and_no_threads_behind() {
    let runs = std::env::var("HYDLA_RUNS").map_or(400, |count| count.parse().unwrap());
    // Each caller has a thread of its own too, as in a server.
    let repeat = |count| (0..count).for_each(|_| std::thread::spawn(run).join().unwrap());
    repeat(100);
    let before = status("VmRSS");
    repeat(runs);
    let (kilobytes, threads) = (status("VmRSS").saturating_sub(before), status("Threads"));
    println!("{runs} runs: {kilobytes} KB more, {threads} threads");
    // One thread's caches take over 200 KB.
    assert!(kilobytes < 16_000 && threads < runs / 2);
}
