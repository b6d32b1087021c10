//! A run in pieces, which other processes or machines can compute.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::stack::{Deep, deeply};
use super::{Error, Model, Options, Run, Supervisor, archive, data};
use crate::archive::archived;
use crate::engine::{self, Control, End, Limit, Selection, SubBox};
use crate::limits::{MOST_RECUTS, MOST_SWEEP_PIECES, PIECE_WORK, RECUT_PIECES, SWEEP_PIECES};

/// How long a sweep that was stopped waits for the first phase, which names its parameters.
const LAST_FIRST_PHASE: Duration = Duration::from_millis(100);

/// How a [`Sweep`] cuts. Its result depends on these, but not on the workers or on their speed.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SweepOptions {
    pieces: Option<usize>,
    piece_work: Option<u64>,
}

impl SweepOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Into how many pieces the parameter box is cut at first. The default is 16.
    pub fn pieces(self, count: impl Into<Option<usize>>) -> Self {
        Self { pieces: count.into(), ..self }
    }

    /// The work, in units of roughly a microsecond, after which a piece is cut into eight that may
    /// each take eight times as much. That happens at most twice. The default is 1,000,000.
    pub fn piece_work(self, work: impl Into<Option<u64>>) -> Self {
        Self { piece_work: work.into(), ..self }
    }
}

/// A run whose parameter box is cut into pieces, with each point in exactly one.
///
/// Hand each [`Piece`] to a worker, [add](Self::add) its [`Answer`], and [finish](Self::finish).
/// Each piece has the caps and the budgets of a whole run. An automaton, epsilon mode and a run of
/// one branch need the whole box, and make one piece.
///
/// ```
/// use hydla::{Model, Options, Supervisor, Sweep, SweepOptions};
///
/// let model = Model::from_text("decay", "0 < x <= 4 & [](x' = -x). ASSERT(x < 3).")?;
/// let (options, supervisor) = (Options::new().time_limit("1"), Supervisor::new());
/// let mut sweep = Sweep::new(&model, &options, &SweepOptions::new(), &supervisor)?;
/// while let Some(piece) = sweep.next_piece() {
///     sweep.add(piece.simulate(&supervisor)?)?;
/// }
/// let verdict = sweep.finish(None, &supervisor)?.verdicts().next().unwrap();
/// assert_eq!(verdict.violated[0].condition, "px in [3, 4]");
/// # Ok::<(), hydla::Error>(())
/// ```
pub struct Sweep {
    model: Model,
    options: Options,
    /// The cases of the first phase, if the box may be cut.
    first_phase: Deep<Vec<engine::Case>>,
    piece_work: u64,
    /// The tree of cuts. The first is the whole box.
    nodes: Vec<Node>,
    /// All before this place were handed out, or are cut.
    next: usize,
}

struct Node {
    sub_box: SubBox,
    recuts: u32,
    state: State,
}

enum State {
    Open,
    Halved([usize; 2]),
    Done(Run),
}

/// One task of a [`Sweep`], with its model and options.
pub struct Piece {
    number: usize,
    model: Model,
    options: Options,
}

archived! { struct Piece { number, model, options } }

/// What became of a [`Piece`]: its run, or that it is too slow and must be cut further.
pub struct Answer {
    number: usize,
    run: Option<Run>,
}

archived! { struct Answer { number, run } }

impl Sweep {
    /// Computes the first phase and cuts its box. The timeout of `options` is not used: give each
    /// piece a supervisor with the time that is left.
    pub fn new(
        model: &Model,
        options: &Options,
        cuts: &SweepOptions,
        supervisor: &Supervisor,
    ) -> Result<Self, Error> {
        let count = cuts.pieces.unwrap_or(SWEEP_PIECES);
        if !(1..=MOST_SWEEP_PIECES).contains(&count) {
            let message = format!("the number of pieces must be from 1 to {MOST_SWEEP_PIECES}");
            return Err(Error::option(message));
        }
        model.check(options)?;
        let mut options = model.with_comment(options);
        options.timeout = None;
        let settings = Deep::new(deeply(|| options.settings())?);
        let mut sweep = Self {
            model: model.clone(),
            options,
            first_phase: Deep::new(Vec::new()),
            piece_work: cuts.piece_work.unwrap_or(PIECE_WORK),
            nodes: vec![Node { sub_box: SubBox::default(), recuts: 0, state: State::Open }],
            next: 0,
        };
        if settings.all_branches && !settings.automaton && settings.epsilon.is_none() {
            let lost = End::ResourceLimit(Limit::Lost);
            let outline = sweep.unexplored(vec![SubBox::default()], lost.clone(), supervisor)?;
            let cases = &outline.report().run.cases;
            if !supervisor.is_stopped() && cases.iter().any(|case| case.end == lost) {
                sweep.first_phase = Deep::new(cases.clone());
            }
        }
        deeply(|| sweep.cut(0, count, 0));
        Ok(sweep)
    }

    /// Makes up to `count` open nodes of one.
    fn cut(&mut self, place: usize, count: usize, recuts: u32) {
        self.nodes[place].recuts = recuts;
        let halves = (count > 1).then(|| self.nodes[place].sub_box.halves(&self.first_phase));
        let Some(halves) = halves.flatten() else { return };
        let first = self.nodes.len();
        self.nodes.extend(halves.map(|sub_box| Node { sub_box, recuts, state: State::Open }));
        self.nodes[place].state = State::Halved([first, first + 1]);
        self.cut(first, count / 2, recuts);
        self.cut(first + 1, count - count / 2, recuts);
    }

    /// A piece that was not handed out before. [`Self::add`] may make more.
    pub fn next_piece(&mut self) -> Option<Piece> {
        let is_open = |place: &usize| matches!(self.nodes[*place].state, State::Open);
        let number = (self.next..self.nodes.len()).find(is_open).filter(|_| !self.has_ended())?;
        self.next = number + 1;
        let Node { sub_box, recuts, .. } = &self.nodes[number];
        let may_be_cut =
            *recuts < MOST_RECUTS && deeply(|| sub_box.halves(&self.first_phase)).is_some();
        let budget = self.piece_work.saturating_mul((RECUT_PIECES as u64).pow(*recuts));
        let budget = may_be_cut.then_some(budget);
        let selection = Selection { boxes: vec![sub_box.clone()], unexplored: None, budget };
        // The workers are the parallel part.
        let mut options = self.options.clone().jobs(self.options.jobs.unwrap_or(1));
        options.selection = Some(Arc::new(selection));
        Some(Piece { number, model: self.model.clone(), options })
    }

    /// Takes the answer to one of its pieces. Of two answers to one piece, the first counts.
    pub fn add(&mut self, answer: Answer) -> Result<(), Error> {
        let foreign = || Error::option("this is no answer to a piece of this sweep");
        let node = self.nodes.get_mut(answer.number).ok_or_else(foreign)?;
        match (&node.state, answer.run) {
            (State::Open, None) => {
                let recuts = node.recuts + 1;
                deeply(|| self.cut(answer.number, RECUT_PIECES, recuts))
            }
            (_, Some(run)) if !is_same_task(&run, &self.model, &self.options, &node.sub_box) => {
                return Err(foreign());
            }
            (State::Open, Some(run)) if node.sub_box.confines(run.report().run) => {
                node.state = State::Done(run)
            }
            _ => {}
        }
        Ok(())
    }

    fn done(&self) -> impl Iterator<Item = (&SubBox, &Run)> {
        self.nodes.iter().filter_map(|node| match &node.state {
            State::Done(run) => Some((&node.sub_box, run)),
            _ => None,
        })
    }

    /// An estimate, from 0 to 1, of the share of the box whose pieces are done.
    pub fn settled(&self) -> f64 {
        self.done().fold(0.0, |sum, (sub_box, _)| sum + 0.5f64.powi(sub_box.depth() as i32))
    }

    /// Whether the other pieces are not wanted, since the run was to stop at the first failure.
    pub fn has_ended(&self) -> bool {
        self.options.stop_at_failure == Some(true) && self.done().any(|(_, run)| run.is_violated())
    }

    /// Merges the answers into one run. A piece without an answer is reported as not explored:
    /// because of `stop`, or else as lost.
    pub fn finish(self, stop: Option<data::Stop>, supervisor: &Supervisor) -> Result<Run, Error> {
        let end = match stop {
            Some(data::Stop::Timeout) => End::ResourceLimit(Limit::Time),
            Some(data::Stop::Interrupt) => End::Interrupted,
            None if self.has_ended() => End::Skipped,
            None => End::ResourceLimit(Limit::Lost),
        };
        let open = self.nodes.iter().filter(|node| matches!(node.state, State::Open));
        let open: Vec<_> = open.map(|node| node.sub_box.clone()).collect();
        // With no answer to part the space, the first phase may be what took too long.
        let haste = (stop.is_some() && self.done().next().is_none()).then_some(LAST_FIRST_PHASE);
        let hasty = supervisor.clone().timeout(haste);
        let rest = (!open.is_empty()).then(|| self.unexplored(open, end, &hasty)).transpose()?;
        supervisor.load(move || {
            let whole = self.merged(0).into_iter().chain(rest).reduce(|a, b| self.both(&a, &b));
            let whole = whole.expect("each piece is either done or open");
            let command = self.options.command(&self.model.0.input);
            Ok(Run::new(&self.model, whole.report().run.clone(), &command))
        })
    }

    /// Undoes the cuts in reverse order, so that the regions on their two sides line up.
    fn merged(&self, place: usize) -> Option<Run> {
        match self.nodes[place].state {
            State::Open => None,
            State::Done(ref run) => Some(run.clone()),
            State::Halved([below, above]) => {
                let (below, above) = rayon::join(|| self.merged(below), || self.merged(above));
                below.into_iter().chain(above).reduce(|a, b| self.both(&a, &b))
            }
        }
    }

    fn both(&self, first: &Run, second: &Run) -> Run {
        Run::new(&self.model, first.report().run.merged(second.report().run), &Default::default())
    }

    /// The first phase on some boxes, after which each branch has this end.
    fn unexplored(
        &self,
        boxes: Vec<SubBox>,
        end: End,
        supervisor: &Supervisor,
    ) -> Result<Run, Error> {
        let mut options = self.options.clone().automaton(false).epsilon(None);
        options.selection =
            Some(Arc::new(Selection { boxes, unexplored: Some(end), budget: None }));
        self.model.simulate_under(&options, supervisor)
    }
}

/// Numbers alone do not tell the pieces of two sweeps apart.
fn is_same_task(run: &Run, model: &Model, options: &Options, sub_box: &SubBox) -> bool {
    let (report, selection) = (run.report(), &run.report().run.options.selection);
    *report.command == options.command(&model.0.input)
        && run.model().text() == model.text()
        && selection.as_ref().is_some_and(|own| own.boxes == std::slice::from_ref(sub_box))
}

impl Piece {
    /// Computes it. If the supervisor stops that, the answer holds what was finished.
    pub fn simulate(&self, supervisor: &Supervisor) -> Result<Answer, Error> {
        let control = Control::default();
        let run = self.model.simulate_with(&self.options, supervisor, control.clone())?;
        Ok(Answer { number: self.number, run: (!control.is_over_budget()).then_some(run) })
    }

    /// It as bytes, for a worker with the same version of the library.
    pub fn to_archive(&self) -> Vec<u8> {
        archive::write(self)
    }

    /// Reads what [`Self::to_archive`] wrote.
    pub fn from_archive(bytes: &[u8]) -> Result<Self, Error> {
        archive::read(bytes)
    }
}

impl Answer {
    /// It as bytes, for the way back.
    pub fn to_archive(&self) -> Vec<u8> {
        archive::write(self)
    }

    /// Reads what [`Self::to_archive`] wrote.
    pub fn from_archive(bytes: &[u8]) -> Result<Self, Error> {
        archive::read(bytes)
    }
}

impl fmt::Debug for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sweep").field("settled", &self.settled()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Piece {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Piece").field("number", &self.number).finish_non_exhaustive()
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer").field("number", &self.number).finish_non_exhaustive()
    }
}
