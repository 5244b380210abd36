//! The plan: one tree that starts out logical and ends up distributed.
//!
//! ```text
//! SELECT a.x FROM a WHERE a.y > (SELECT MAX(b.y) FROM b WHERE b.x = a.x)
//!
//! Filter a.y > $1                       Filter a.y > $1
//! ├─ Scan a                             ├─ Route scatter: SELECT a.x, a.y FROM a
//! └─ $1: Aggregate MAX(b.y)      →      └─ $1 by derived: Aggregate by b.x, MAX(max)
//!        └─ Filter b.x = a.x                   └─ Route scatter: SELECT b.x, MAX(b.y) FROM b GROUP BY b.x
//!           └─ Scan b
//! ```
//!
//! Names are resolved once, to a [`ColumnId`] that is unique in the whole query. A column that a
//! tree reads but does not define is *free*: it belongs to an enclosing block, and is fixed for
//! as long as the tree runs.

mod column;
mod expr;
mod node;
mod subquery;
mod walk;

pub(crate) use column::{ColumnId, ColumnSet, Columns, Signedness, Strength, TypeDetail};
pub(crate) use expr::{Expr, Op};
pub(crate) use node::*;
pub(crate) use subquery::*;
