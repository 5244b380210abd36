//! A user's tables, without their rows.

use crate::{Schema, Sharding};

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Blueprint {
    pub schema: Schema,
    /// As far as it is given.
    pub sharding: Sharding,
    /// Whether the number of shards is given too.
    pub fixes_shards: bool,
    pub foreign_keys: Vec<ForeignKey>,
}

impl Blueprint {
    pub fn new(schema: Schema, sharding: Sharding) -> Self {
        Self { schema, sharding, fixes_shards: false, foreign_keys: Vec::new() }
    }
}

/// By positions in the schema and in the tables.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ForeignKey {
    pub child: usize,
    pub parent: usize,
    /// Each column of the child, with the parent's that it refers to.
    pub columns: Vec<(usize, usize)>,
}

impl ForeignKey {
    pub fn new(child: usize, parent: usize, columns: Vec<(usize, usize)>) -> Self {
        Self { child, parent, columns }
    }
}
