//! Every limit on what a model may contain. `docs/language.md` lists them.

/// Bytes in a file, both as saved and with its macros expanded.
pub const MAX_FILE_BYTES: usize = 8 << 20;
/// Bytes in one statement.
pub const MAX_STATEMENT_BYTES: usize = 2 << 20;
/// Brackets open at once.
pub const MAX_BRACKET_DEPTH: usize = 200;
/// Bytes that expanding macros handles, intermediate results included.
pub const MAX_MACRO_BYTES: usize = 32 << 20;
/// Macros being expanded inside one another.
pub const MAX_MACRO_DEPTH: usize = 64;
/// Levels of an expression, both as written and with its arguments substituted.
pub const MAX_EXPRESSION_DEPTH: usize = 500;
/// Operators and operands in one expression, counted as a tree.
pub const MAX_EXPRESSION_SIZE: usize = 1_000_000;
/// Levels of constraints, lists and calls being expanded inside one another.
pub const MAX_EXPANSION_DEPTH: usize = 1_000;
/// Steps to expand a model: about one for each operator and operand of the result.
pub const MAX_EXPANSION_STEPS: usize = 10_000_000;
/// Parameters of a definition.
pub const MAX_PARAMETERS: usize = 500;
/// Bytes in a name.
pub const MAX_NAME_BYTES: usize = 200;
/// Elements of a list.
pub const MAX_LIST_LENGTH: usize = 1_000_000;
/// Bits in the numerator and the denominator of a number together.
pub const MAX_NUMBER_BITS: u64 = 100_000;
/// The size of a numeric exponent.
pub const MAX_EXPONENT: i64 = 100_000;
/// The order of a derivative.
pub const MAX_DERIVATIVE_ORDER: u8 = 64;
/// Errors, and likewise warnings, reported for one model.
pub const MAX_DIAGNOSTICS: usize = 20;
/// Candidate module sets in a dump of their graph.
pub const MAX_DUMPED_MODULE_SETS: usize = 4_096;
/// Module names in that dump, over all its sets.
pub const MAX_DUMPED_NAMES: usize = 1_000_000;
/// Combinators, such as `if` and `hence`, in a Hybrid cc program.
pub const MAX_COMBINATORS: usize = 50_000;
/// Bytes in a faulty file that is searched for the habits of other languages. Nobody types more.
pub const MAX_CORRECTED_BYTES: usize = 256 << 10;
/// Tokens in a statement that is searched for them. The search is quadratic.
pub const MAX_CORRECTED_TOKENS: usize = 600;
/// Steps of each search that only serves a warning. Past them it stays silent.
pub const MAX_LINT_STEPS: usize = 1_000_000;
