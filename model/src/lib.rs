//! The shared nouns of shardiff: values, schemas, layouts, queries and outcomes.
//!
//! Nothing here does I/O, and nothing here evaluates SQL: the planner and the oracle each do that
//! their own way, because a bug that they shared would agree with itself.

mod blueprint;
mod bytes;
mod case;
mod change;
mod collation;
mod disorder;
mod error;
mod layout;
mod outcome;
mod schema;
mod sharding;
pub mod sql;
mod statement;
mod store;
mod subtype;
mod threshold;
mod types;
mod value;

pub use blueprint::{Blueprint, ForeignKey};
pub use case::{Case, Database, Expectation, Notes, Via};
pub use change::Change;
pub use collation::Collation;
pub use disorder::Disorder;
pub use error::{Code, SqlError};
pub use layout::{KeyClass, Layout, Residence, Vindex};
pub use outcome::{Failure, MismatchClass, Outcome, OverflowClass};
pub use schema::{Column, Dataset, Key, KeyKind, Schema, Table};
pub use sharding::{DEFAULT_SHARDS, Distribution, MAX_SHARDS, Sharding, VindexKind};
pub use statement::Statement;
pub use subtype::Subtype;
pub use threshold::{Threshold, Thresholds};
pub use types::{ColumnType, IntWidth, Type};
pub use value::{Key as ValueKey, Row, Value, parse_datetime, row_literal};
