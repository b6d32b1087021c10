//! The interrupt, the progress, and reports that are cut.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use hydla::data::{self, End, Outcome, Stop};
use hydla::{ErrorKind, Format, Options, Problem, SolveOptions, Stage, Status, Supervisor, View};

use crate::{SAWTOOTH, model, run};

#[test]
fn a_watcher_sees_progress_and_can_interrupt() {
    let caller = std::thread::current().id();
    let supervisor = Supervisor::new().watch(move |own| {
        assert_eq!(
            (std::thread::current().id(), own.progress().stage),
            (caller, Stage::Simulating)
        );
        (own.progress().phases >= 10).then(|| own.interrupt());
    });
    let model = model(SAWTOOTH).with_assertion("f <= 1").unwrap();
    let run = model.simulate_under(&Options::new().phase_limit(usize::MAX), &supervisor).unwrap();
    let data = run.data();
    assert_eq!((data.cases[0].end, data.verdicts[0].status), (End::Interrupted, Status::Undecided));
    assert!(data.cases[0].phases.len() >= 9 && !run.is_successful());
}

#[test]
fn a_run_whose_thread_is_stuck_keeps_its_finished_phases() {
    let (supervisor, (_alive, never)) = (Supervisor::new(), mpsc::channel::<()>());
    let (own, never) = (supervisor.clone(), std::sync::Mutex::new(never));
    let supervisor = supervisor.jobs(1).trace(move |phase| {
        if phase.place() == 6 {
            own.interrupt();
            never.lock().unwrap().recv().unwrap_err();
        }
    });
    let model = model(SAWTOOTH).with_assertion("f <= 1").unwrap();
    let data = model.simulate_under(&Options::new(), &supervisor).unwrap().data();
    assert_eq!((data.cases[0].end, data.cases[0].phases.len()), (End::Interrupted, 6));
    assert_eq!(data.verdicts[0].status, Status::Undecided);
}

#[test]
fn a_tracer_is_told_of_each_phase() {
    let places = Arc::new(AtomicUsize::new(0));
    let own = places.clone();
    let supervisor = Supervisor::new().trace(move |phase| {
        own.fetch_or(1 << phase.place(), Ordering::Relaxed);
    });
    model(SAWTOOTH).simulate_under(&Options::new().phase_limit(5), &supervisor).unwrap();
    assert_eq!(places.load(Ordering::Relaxed), 0b11111);
}

#[test]
fn a_stop_ends_the_wait_for_loading() {
    let (_alive, never) = mpsc::channel::<()>();
    let supervisor = Supervisor::new().timeout(Duration::from_millis(1));
    let error = supervisor.load(move || Ok(never.recv())).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Stopped);
}

#[test]
fn a_stopped_search_loses_no_solution() {
    let supervisor = Supervisor::new();
    supervisor.interrupt();
    let problem = Problem::from_text("problem", "x^3 = x.").unwrap();
    let data = problem.solve_under(&SolveOptions::new(), &supervisor).unwrap().data();
    assert_eq!(data.outcome, Outcome::CutShort);
    for root in [-1.0, 0.0, 1.0] {
        assert!(data.solutions.iter().any(|own| own.values["x"].contains(root)));
    }
}

/// A reader that interrupts as the first text comes, and then lets the time run out.
struct Slow {
    text: Vec<u8>,
    supervisor: Supervisor,
}

impl Write for Slow {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.supervisor.is_stopped() {
            self.supervisor.interrupt();
            std::thread::sleep(Duration::from_secs(1));
        }
        self.text.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_cut_report_is_well_formed_and_says_what_it_left_out() {
    const PHASES: usize = 20_000;
    let run = run(&format!("{SAWTOOTH} ASSERT(f <= 1)."), PHASES);
    let cut = |format| {
        let supervisor = Supervisor::new();
        let mut out = Slow { text: Vec::new(), supervisor: supervisor.clone() };
        assert!(
            run.write(format, &View::new(), &mut out, &supervisor).unwrap().is_cut,
            "{format:?}"
        );
        String::from_utf8(out.text).unwrap()
    };
    let read: data::Run = serde_json::from_str(&cut(Format::Json)).unwrap();
    let (whole, case) = (read.cut.unwrap(), &read.cases[0]);
    assert_eq!(
        (whole.cause, whole.total, &read.notes[..]),
        (Stop::Interrupt, 1, &[whole.message][..])
    );
    assert_eq!((case.end, case.cut.as_ref().unwrap().phases), (End::PhaseLimit, PHASES));
    assert!((1..PHASES).contains(&case.phases.len()) && read.verdicts[0].status == Status::Holds);

    let text = cut(Format::Text);
    assert!(text.contains("cut short by an interrupt") && text.contains(") holds in the first"));
    assert!(cut(Format::Hylagi).contains("cut short by an interrupt"));
    let hydat = cut(Format::Hydat);
    serde_json::from_str::<serde::de::IgnoredAny>(&hydat).unwrap();
    assert!(hydat.contains(r#""cut":"This report is cut short"#));
    let csv = cut(Format::Csv);
    let widths: Vec<_> = csv.lines().map(|line| line.split(',').count()).collect();
    assert!(widths.iter().all(|width| *width == widths[0]) && csv.contains(",cut,"));
}
