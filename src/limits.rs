//! The constants that limit a run or choose between methods, each with its reason.
//!
//! Work is counted by [`Meter`](crate::solve::Meter), in units of roughly a microsecond.

// Work, and the search for a verdict.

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

/// The search for the extremes of all the formulas in a table of samples, or in the page's phases.
/// Most are monotonic and take none of it, and a table should not take longer than its run.
pub const NARROWING_WORK: u64 = 500_000;

/// Monitoring the page's trajectories for its strips: all of them for a small model, in a second or two.
pub const STRIP_WORK: u64 = 1_000_000;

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

/// Exact work on a question that has another way out, such as an enclosure that is at hand.
pub const SIDE_QUESTION: u64 = ALGEBRA_WORK / 48;

/// More possibilities than this at one time, or this many steps for each phase of the longest,
/// mean that joining fails to keep up with them.
pub const MOST_PENDING: usize = 24;
pub const MOST_STEPS_FOR_A_PHASE: usize = 48;

/// Covering a box that can still be cut may cost as much as a few plain runs, or this, which doubles
/// with each cut.
pub const COVER_WORK: u64 = 50_000;

// Sweeps.

/// The pieces of a sweep: enough to balance a few workers. Each repeats the work that all points share.
pub const SWEEP_PIECES: usize = 16;
pub const MOST_SWEEP_PIECES: usize = 1 << 16;

/// The work after which a piece is cut further, and into how many. Most of a sweep's work lies in the
/// few pieces on a boundary, so they must show early. That work is wasted, so the budget then grows.
pub const PIECE_WORK: u64 = 1_000_000;
pub const RECUT_PIECES: usize = 8;

/// Cutting does not cure every slowness, and each piece may take as long as a whole run.
pub const MOST_RECUTS: u32 = 2;

// Inputs.

/// How often the inputs' box is halved about a corner. With two inputs, about 200 boxes then lie on it.
pub const CORNER_HALVINGS: usize = 14;

/// The steps of a flow with a smoothed corner. They become tiny once the set is far wider than that.
pub const MOST_SMOOTHED_STEPS: usize = 8_000;

/// The inputs of a relation that is tested at each corner of their box, at an instant.
pub const MOST_CORNER_SIDES: usize = 4;

// Ranges and margins.

/// The parameters of an enclosed branch that is searched for a margin. The first guess at a witness
/// looks at the tube for each, whatever the budget.
pub const MOST_MARGIN_PARAMETERS: usize = 2;

/// A range is refined until each gap is this share of its width.
pub const RANGE_TOLERANCE: f64 = 1e-6;

/// The work for each end of a range: a second or two, or so many times that of the run if that is more.
pub const RANGE_WORK: u64 = 3_000_000;
pub const RANGE_RUNS: u64 = 8;

/// Bisection so that every trajectory is followed, without which a range has no bound.
pub const RANGE_COVER_WORK: u64 = PROOF_WORK / 8;

/// The narrowest box of a range, as a share of a verdict's. A bound may close in only linearly.
pub const FINEST_RANGE_BOX: f64 = 1e-7;

/// The pieces of a signal that drives an expression to its extreme. Only its switches cost phases.
pub const MOST_RANGE_PIECES: usize = 512;

/// The turns of one flow that are compared exactly, and the weight of the courses that they are of.
pub const MOST_TURNS: usize = 64;
pub const HEAVIEST_WITH_TURNS: u64 = 1500;

/// A margin that was not asked for may take this part of the run's work, or a few milliseconds.
pub const MARGIN_SHARE: u64 = 16;
pub const LEAST_MARGIN_WORK: u64 = 3000;

// Zeno points.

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

// Temporal assertions.

/// The shares of a flow to which the monitor places a change of sign by intervals: at first, which
/// is enough for most verdicts, and then for a close call.
pub const COARSE_TOLERANCE: f64 = 1.0 / (1u64 << 10) as f64;
pub const FINE_TOLERANCE: f64 = 1.0 / (1u64 << 40) as f64;

/// The slices of one flow for one relation. One that stays close to zero would take any number.
pub const MOST_SCANNED_CELLS: usize = 1 << 13;

/// A flow without end is sliced up to this time, and the rest is taken whole.
pub const FARTHEST_SCAN: f64 = 1000.0;

/// The derivatives beyond the first that may show how a relation leaves its boundary.
pub const FLATTEST_MONITORED_START: usize = 3;

/// The `Abs`, `Min`, `Max` and `Sign` of one relation that are taken apart. Each multiplies its parts.
pub const MOST_UNFOLDED_CORNERS: usize = 4;

/// A Zeno tail whose ranges leave a monitored relation open waits for so many phases.
pub const PHASES_BEFORE_MONITORED_TAIL: usize = 48;

/// The phases in which a branch must come back to a state, and the turns that are then laid end to end.
pub const LONGEST_LASSO: usize = 400;
pub const MOST_UNROLLED_TURNS: usize = 10_000;

/// The phases in which the obligations of a node of an automaton must be met.
pub const LONGEST_OBLIGATION: usize = 32;

/// A time limit that was chosen to reach the deadlines grows by this factor for one more try.
pub const LONGER_DEADLINE: f64 = 32.0;

/// A timeline is only drawn, so after these phases intervals alone serve it.
pub const MOST_EXACTLY_DRAWN_PHASES: usize = 64;

// What a run refuses. Each bounds the time or the memory of one step, so that it ends with a reason.

/// The integers that one `Floor` may take over a region. Each is a case.
pub const MOST_FLOORS: f64 = 1000.0;

/// The solutions for one set of modules, which multiply with each equation.
pub const MOST_ALTERNATIVES: usize = 4096;

/// The sets of modules that one phase may try. They can be exponentially many.
pub const MOST_MODULE_SETS: usize = 100_000;

/// The variables, summed over the solutions that one phase keeps in memory.
pub const MOST_KEPT_VALUES: usize = 500_000;

/// The local scopes that one phase may open. A recursion may never end.
pub const MOST_LOCAL_SCOPES: usize = 1000;

/// The constraints that one phase may go through, counted anew each time that a set is solved.
pub const MOST_CONSTRAINTS_SOLVED: usize = 20_000_000;

/// Calls of Hybrid cc inside one another, in one phase. A recursion may never end.
pub const DEEPEST_CALL: usize = 10_000;

/// The work of one phase of Hybrid cc, in reductions and in the sizes of its closures.
pub const MOST_REDUCTIONS: usize = 3_000_000;

/// The stable extensions of one phase of Hybrid cc, which double with each default.
pub const MOST_EXTENSIONS: usize = 1024;

/// The integration steps of one flow. Without a time limit it may go on for ever, so it gets fewer.
pub const MOST_STEPS: usize = 1_000_000;
pub const MOST_STEPS_UNBOUNDED: usize = 5_000;

/// The same for the zeros that one watch passes without a change.
pub const MOST_STOPS: usize = 100_000;
pub const MOST_STOPS_UNBOUNDED: usize = 200;

/// With no horizon, a flow whose steps keep doubling is not followed beyond this time.
pub const LAST_TIME: f64 = 1e12;

/// How often a constraint is differentiated in search of an unknown. Mechanics needs three.
pub const HIGHEST_INDEX: usize = 6;

/// The derivatives that are asked for a sign at the start of a flow. All may be zero.
pub const FLATTEST_START: u32 = 40;

/// The weight of a derivative along a flow, which can grow exponentially with its order.
pub const HEAVIEST_DERIVATIVE: u64 = 20_000;

/// The cells that one question may cut a region into. They grow doubly exponentially.
pub const MOST_CELLS: usize = 60_000;

/// What multiplying out may take: products of terms, the exponent, and the bits of a coefficient.
pub const MOST_PRODUCTS: usize = 200_000;
pub const HIGHEST_EXPONENT: i64 = 1 << 12;
pub const MOST_COEFFICIENT_BITS: u64 = 1 << 20;

/// A call of FLINT cannot be stopped, so its degree, and the estimated cost of a resultant, are bounded.
pub const HIGHEST_FLINT_DEGREE: i64 = 600;
pub const COSTLIEST_RESULTANT: u64 = 3_000_000;

/// Nor has Calcium a limit of its own on the work that it does.
pub const HEAVIEST_FOR_CALCIUM: u64 = 300;

/// The order of an expansion in `eps`. Each order lengthens every formula.
pub const HIGHEST_EXPANSION: u32 = 64;

/// The rounds of differentiating equations at an instant. Those that still compete say the same thing twice.
pub const MOST_HIDDEN_ROUNDS: usize = 8;

/// The base classes in one line of Hybrid cc. A line may be a circle.
pub const MOST_ANCESTORS: usize = 100;

/// The monotonic stretches that one search for a zero passes over, and the steps that isolate one.
/// There may be no zero, and no proof of that.
pub const MOST_MONOTONIC_STRETCHES: usize = 400;
pub const MOST_ISOLATION_STEPS: usize = 20_000;

/// The order of a zero after which the sign is looked for. All derivatives may be zero.
pub const FLATTEST_ZERO: usize = 32;

/// The cells of one integration step, and the windows of one flow. A touch would take any number of
/// cells, and more windows are of no use as possibilities.
pub const MOST_CELLS_IN_A_STEP: usize = 3000;
pub const MOST_WINDOWS: usize = 64;

/// The strands of a tube, beyond which its steps are merged into plain boxes to save memory.
pub const MOST_STRANDS: usize = 1 << 15;

/// The nodes and transitions of an automaton. One that has not closed by then seldom does.
pub const LARGEST_AUTOMATON: usize = 2000;

/// The families that are tried for it. Each is a search of its own.
pub const MOST_FAMILIES: usize = 48;

/// The phases for which one family is followed, and the values that it lets vary on their own. Each of
/// those is a parameter in all its algebra.
pub const LARGEST_FAMILY: usize = 200;
pub const MOST_VARYING: usize = 3;

// Formulas or enclosures. Beyond each of these an enclosure is far cheaper, and as useful.

/// The states of a linear block that is solved in closed form, and the degree of a factor of its
/// characteristic polynomial. Higher ones have no roots in radicals.
pub const MOST_CLOSED_STATES: usize = 12;
pub const HIGHEST_FACTOR_DEGREE: usize = 4;

/// The terms in starts and forcings that have sums as denominators, which multiply up.
pub const MOST_DIVIDED_TERMS: usize = 80;

/// The exponents of one closed form. Partial fractions cost their square.
pub const MOST_EXPONENTS: usize = 40;

/// The weight of a closed form, which nobody could read beyond this.
pub const HEAVIEST_CLOSED_FORM: u64 = 60_000;

/// The products of terms that a guard may take along a closed form.
pub const MOST_TERMS_ALONG: f64 = 4000.0;

/// The weight up to which a state stays exact. A root without a formula, or a sum of functions as a
/// divisor, makes all later algebra dearer, so such a state gets less.
pub const HEAVIEST_STATE: u64 = 4000;
pub const HEAVIEST_NESTED_STATE: u64 = 300;

/// Where no enclosure can take over, states may grow this many times heavier.
pub const HEAVIER_WITHOUT_ENCLOSURES: u64 = 25;

/// The terms that a state may come to when a relation of the program raises it to a power.
pub const MOST_RAISED_TERMS: f64 = 20_000.0;

/// A closed form's terms times the weight of a length that goes into its exponentials.
pub const COSTLIEST_SUBSTITUTION: u64 = 1500;

/// The weight of a function whose zeros are kept exact; less once they have no formula, since each
/// later sign must then isolate them again.
pub const HEAVIEST_WITH_ZEROS: u64 = 12_000;
pub const HEAVIEST_WITHOUT_FORMULA: u64 = 250;

/// How deeply zeros without a formula may nest; more if they are constants, which are cached.
pub const DEEPEST_ZERO: u32 = 24;
pub const DEEPEST_CONSTANT_ZERO: u32 = 200;

/// The real modes that Rolle's theorem is applied to, each a level of nesting, and their parameters.
pub const MOST_ROLLE_MODES: usize = 5;
pub const MOST_ROLLE_PARAMETERS: usize = 2;

/// The highest harmonic of a wave whose zeros are found as roots of a polynomial of twice that degree.
pub const HIGHEST_HARMONIC: i64 = 6;

/// The highest degree whose roots are kept exact. Each is isolated whenever it is compared.
pub const HIGHEST_ROOT_DEGREE: usize = 96;

/// The weight of a transcendental value whose boundary is sought exactly, and not by bisection.
pub const HEAVIEST_MONOTONIC: u64 = 250;

/// The weight of the starts and coefficients, and the parameters, of an equation that is separated.
pub const HEAVIEST_SEPARATED: u64 = 40;
pub const MOST_SEPARATED_PARAMETERS: usize = 2;

/// The turns that an angle may make over a cell, and the weight of its wave, for an exact boundary.
pub const MOST_WAVE_TURNS: f64 = 64.0;
pub const HEAVIEST_WAVE: u64 = 80;

// Sliding, and the edges of roots.

/// The surfaces that a flow may slide along at once. There are `3^n - 1` ways to leave them.
pub const MOST_SURFACES: usize = 4;

/// The derivatives that may show how a value leaves a surface. All may be zero.
pub const FLATTEST_EXIT: u32 = 4;

/// The values whose departures from an edge may wait for one another, and those that the proof of one
/// sign may look at. Each may bring in further ones.
pub const LONGEST_CHAIN: usize = 64;
pub const MOST_PROOFS: usize = 400;

/// The radicands that are tried for reaching zero together, each against the others.
pub const MOST_TOGETHER: usize = 16;

// Problems without time.

/// The branchings on guards, which double with each.
pub const MOST_STATIC_BRANCHES: usize = 20_000;

/// Elimination is dense, so its memory limits Newton steps to 4,096 equations in as many unknowns.
pub const MOST_MATRIX_ENTRIES: usize = 2 * 4096 * 4096;

/// The relaxation solves two linear programs for each variable, which does not pay in larger systems.
pub const MOST_RELAXED_VARIABLES: usize = 60;

// Quantities that nothing determines.

/// How often one of them, and all together, may split a branch. Each is a new parameter at each
/// event, so the cases would multiply without end, and for a slip.
pub const MOST_SPLITS_BY_ONE_UNKNOWN: usize = 2;
pub const MOST_SPLITS_BY_UNKNOWNS: usize = 4;

// Which integrator moves a set.

/// Up to this many entries in a point, forms move a wide linear set about as fast as matrices do.
pub const MOST_IN_SMALL_POINT: usize = 13;

/// A thin set's step costs the cube of its dimension, but its errors are the smallest.
pub const MOST_IN_THIN_POINT: usize = 64;
