//! The intermediate form: a [`Module`] of functions in SSA form, whose blocks have parameters.
//!
//! The head is an ordinary value, and the stack is an effect until a pass lifts it into values.
//! Between passes a function is *sorted*: every block is reachable, and blocks come in preorder of
//! the dominator tree. So one forward walk sees each definition before its uses, and only an edge
//! that closes a cycle points backwards.

mod block;
mod builtin;
pub mod bytecode;
mod cfg;
mod code;
mod edit;
mod evaluate;
mod filter;
mod function;
pub mod linear;
pub mod lower;
mod module;
mod op;
mod parse;
mod print;
pub mod thresholds;
mod verify;
mod width;

pub use block::{Block, Case, Edge, Exit, Inst};
pub use builtin::Builtin;
pub use cfg::{Cfg, Predecessors};
pub use code::{Code, TextProgram};
pub use edit::Renaming;
pub use evaluate::{Evaluator, Point, Stop};
pub use filter::{Action, Automaton, Filter, Transition};
pub use function::{Array, BlockId, Function, Initial, Value};
pub use module::{
    ArrayParameter, Export, Extent, FunctionId, FunctionKind, Global, GlobalId, Module,
    NamedMemory, Shared, Signature,
};
pub use op::{ALL_BITS, Arithmetic, Bounds, Call, Op, Operand, UNBOUNDED, mask_over};
pub use parse::{parse, parse_module};
pub use verify::{verify, verify_module};
pub use width::{Width, Widths};
