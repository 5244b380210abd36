//! The shared nouns of shardiff: values, schemas, layouts, queries and outcomes.
//!
//! Nothing here does I/O, and nothing here evaluates a query: the planner and the oracle each do that
//! their own way, because a bug that they shared would agree with itself. They do share how values
//! compare and what a column stores, so those are checked against real MySQL.
//!
//! An item that is hidden from these pages serves shardiff's other crates, and promises nothing.

#[macro_use]
mod spelled;

mod blueprint;
mod bytes;
mod case;
mod cause;
mod change;
mod collation;
mod column_kind;
mod error;
mod layout;
mod names;
mod outcome;
mod released;
mod schema;
mod sharding;
pub mod sql;
mod statement;
mod store;
mod threshold;
mod types;
mod value;

pub use blueprint::{Blueprint, ForeignKey};
pub use case::{Case, Database, Expectation, Notes, Via};
pub use cause::{Cause, ShardViolation};
pub use change::Change;
pub use collation::Collation;
pub use column_kind::{ColumnKind, ExtendedType};
pub use error::{Code, SqlError};
pub use layout::{KeyClass, Layout, Residence, Vindex};
pub use outcome::{Failure, MismatchClass, Outcome, OverflowClass};
pub use released::*;
pub use schema::{Column, Dataset, Key, KeyKind, Schema, Table};
pub use sharding::{DEFAULT_SHARDS, Distribution, MAX_SHARDS, Sharding, VindexKind};
pub use statement::Statement;
pub use threshold::{Threshold, Thresholds};
pub use types::{ColumnType, IntWidth, Type};
pub use value::{Key as ValueKey, Row, Value, parse_datetime, row_literal};
