//! How a case asks for its tables to be spread. [`Layout`](crate::Layout) is what comes of it.

use crate::sql::Identifier;
use crate::{Schema, Table};

pub const DEFAULT_SHARDS: usize = 4;
pub const MAX_SHARDS: usize = 256;

spelled! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub enum VindexKind by name {
        Hash => "hash",
        Range => "range",
        Lookup => "lookup",
    }
}

impl VindexKind {
    pub const ALL: [Self; 3] = [Self::Hash, Self::Range, Self::Lookup];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Distribution {
    /// Spread by the column at this position.
    Sharded(VindexKind, usize),
    /// Whole, on shard 0.
    Unsharded,
    /// Whole, on every shard.
    Reference,
}

impl Distribution {
    /// What a table gets when a case does not say: a hash of its first usable column.
    pub fn default_for(table: &Table) -> Self {
        let first = table.columns.iter().position(|column| column.declared.ty().is_some());
        first.map_or(Self::Unsharded, |column| Self::Sharded(VindexKind::Hash, column))
    }

    /// As a case file spells it: `hash(id)`.
    pub fn describe(self, table: &Table) -> String {
        match self {
            Self::Sharded(kind, column) => {
                format!("{}({})", kind.name(), Identifier(&table.columns[column].name))
            }
            Self::Unsharded => "unsharded".into(),
            Self::Reference => "reference".into(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sharding {
    pub shards: usize,
    /// One entry for each table of the schema; `None` where the case leaves it open.
    pub tables: Vec<Option<Distribution>>,
}

impl Sharding {
    /// At most eight ways to settle the open tables, the default first.
    pub fn completions(&self, schema: &Schema) -> Vec<Self> {
        let choose = |style: usize, position: usize, table: &Table| {
            let first = Distribution::default_for(table);
            let Distribution::Sharded(_, column) = first else { return first };
            let last = table.columns.iter().rposition(|column| column.declared.ty().is_some());
            match (style, position % 2) {
                (1, _) | (2, 1) => Distribution::Sharded(VindexKind::Hash, last.unwrap_or(column)),
                (3, _) => Distribution::Sharded(VindexKind::Range, column),
                (4, _) => Distribution::Sharded(VindexKind::Lookup, column),
                (5, 0) | (6, 1) => Distribution::Reference,
                (7, 0) => Distribution::Unsharded,
                _ => first,
            }
        };
        let mut all: Vec<Self> = Vec::new();
        for style in 0..8 {
            let tables = (self.tables.iter().zip(&schema.tables).enumerate())
                .map(|(position, (given, table))| given.or_else(|| Some(choose(style, position, table))))
                .collect();
            let sharding = Self { shards: self.shards, tables };
            if !all.contains(&sharding) {
                all.push(sharding);
            }
        }
        all
    }
}
