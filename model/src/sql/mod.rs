//! MySQL queries and writes: reading them, walking them and printing them.
//!
//! sqlparser reads the text, and its tree, which covers every dialect, is narrowed once to the
//! small one here. What does not fit is refused by name, so no later stage can ignore a clause
//! that it does not know.

mod ast;
mod function;
mod parse;
mod passthrough;
mod print;
mod sites;
mod walk;
mod write;

pub use crate::names::{Identifier, same_name};
pub use ast::*;
pub use function::{AggregateFunction, Function, WindowFunction};
pub use parse::{ParseError, count_tokens, is_write, narrow, parse_query, parse_write};
#[doc(hidden)]
pub use parse::{check_name, tokenize};
pub(crate) use parse::{guard, parse_passthrough};
#[doc(hidden)]
pub use passthrough::Passthrough;
pub(crate) use print::Printer;
pub use sites::{Site, SubqueryKind, sites};
pub use walk::{Child, ChildMut, Position};
pub use write::{Action, OnRepeat, Write};
