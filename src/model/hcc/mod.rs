//! Hybrid cc programs: loading them, and evaluating their terms and constraints during a run.

mod condition;
mod evaluate;
mod expression;
mod lexicon;
mod lint;
mod load;
mod setting;
mod survey;
mod temporal;
mod uses;
mod value;

pub use condition::{Condition, Operand, Witness};
pub use evaluate::{Evaluated, Evaluator, Fault};
pub use lexicon::Lexicon;
pub use load::{Program, load};
pub use setting::Setting;
pub use value::{Bindings, Env, Value, last_name};
