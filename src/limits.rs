//! The constants that limit a run or choose between methods, each with its reason.
//!
//! Work is counted by [`Meter`](crate::solve::Meter), in units of roughly a microsecond.

/// Exact algebra on large formulas in one run, before enclosures take over. A formula is worth a
/// short wait, and no more. One step may take half of it, and one sign a third.
pub const ALGEBRA_WORK: u64 = 300_000;

/// Where `auto` leaves a run undecided, each method alone gets as much work again, and at least this.
pub const SECOND_OPINION: u64 = 5_000_000;

/// Bisection for a verdict. It is the answer, so it is worth about a minute.
pub const PROOF_WORK: u64 = 100_000_000;

/// Bisection for the regions of a verdict that is known, where their boundary has many dimensions.
pub const REGION_WORK: u64 = 2_000_000;

/// Bisection that only parts the cases of a band, or narrows enclosures, once the verdict is known.
pub const CASE_WORK: u64 = 300_000;

/// The boxes that are halved together in the search for a verdict: enough to keep threads busy,
/// and few enough that each is soon finished.
pub const BOXES_AT_A_TIME: usize = 8;

/// Bisections on one branch just for narrower enclosures.
pub const MOST_REFINEMENTS: u32 = 4;

/// The suppositions of one step, which multiply with each doubtful sign.
pub const MOST_SUPPOSITIONS: usize = 96;

/// Flows in a row that may take no time at all, before a possibility is taken to chatter.
pub const MOST_STALLS: u8 = 6;

/// The search for a counterexample gets as much work as the boxes have had, and at least this.
pub const LEAST_REFUTATION: u64 = 30_000;

/// The values that one step may suppose to be zero together. More mean that the box is far too wide,
/// and each further derivative that is asked about is larger than the last.
pub const MOST_SUPPOSED_ZEROS: usize = 3;

/// A search that would end undecided gives this much more to the search for a counterexample.
pub const LAST_REFUTATION: u64 = 3_000_000;

/// The pieces of a signal that is tried. Each is two phases, and a coordinate of the search.
pub const MOST_PIECES: usize = 128;

/// The branches of one trial that are looked at. Later parameters may make any number.
pub const MOST_TRIAL_BRANCHES: usize = 16;

/// A cut that is aimed at a boundary leaves this share of the range about it.
pub const FOCUS: f64 = 1.0 / 24.0;

/// The flows in a cycle that may accumulate at a Zeno point. Each length is looked for in turn.
pub const LONGEST_CYCLE: usize = 6;

/// The weight of a value in a family of states. Each is solved for, or carried through a cycle.
pub const HEAVIEST_IN_FAMILY: u64 = 400;

/// The parts into which a family may split in one cycle. More mean that it is a poor guess.
pub const MOST_CYCLE_PARTS: usize = 16;

/// An enclosed Zeno point waits until the cycles that are left take this share of the time so far,
/// since its width goes with the square of that; but for no more than so many phases.
pub const SHORT_TAIL: f64 = 0.002;
pub const PHASES_BEFORE_TAIL: usize = 200;

/// Exact work on a question that has another way out, such as an enclosure that is at hand.
pub const SIDE_QUESTION: u64 = ALGEBRA_WORK / 48;

/// More possibilities than this at one time, or this many steps for each phase of the longest,
/// mean that joining fails to keep up with them.
pub const MOST_PENDING: usize = 24;
pub const MOST_STEPS_FOR_A_PHASE: usize = 48;

/// Covering a box that can still be cut may cost as much as a few plain runs, or this, which doubles
/// with each cut.
pub const COVER_WORK: u64 = 50_000;
