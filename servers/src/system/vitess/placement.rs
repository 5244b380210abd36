//! Where a table lives in Vitess, and the statements that put it there.
//!
//! A vindex hashes a value's bytes. That suits integers, and strings under the collations that
//! `unicode_loose` follows. It would put 1.0 and 1.00 on two shards, and the wrong answers would be
//! the layout's fault and not Vitess's. So a key of another type gives way to another column.

use shardiff_model::sql::Identifier;
use shardiff_model::{Collation, Distribution, Table, Type, VindexKind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Key {
    pub(super) column: usize,
    /// Tables whose keys have the same function share a vindex, and so are co-located.
    pub(super) function: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Placement {
    Keyed(Key),
    /// A lookup vindex cannot place rows, so it stands beside one that does.
    Lookup {
        primary: Key,
        column: usize,
    },
    /// In the unsharded keyspace.
    Unsharded,
    Reference,
}

#[derive(Clone)]
pub(super) struct Keyspaces {
    pub(super) sharded: String,
    pub(super) unsharded: Option<String>,
}

/// The `null` vindex puts every row on the first shard.
pub(super) const FIRST_SHARD: Key = Key { column: 0, function: "null" };

impl Key {
    /// `hash` and `numeric` refuse NULL, and `binary` loses it.
    fn of(table: &Table, column: usize, kind: VindexKind) -> Option<Self> {
        let declared = &table.columns[column].declared;
        let function = match (declared.ty()?, kind) {
            // An ENUM and a BIT each have two spellings, which would hash apart.
            _ if declared.kind().is_extended() && !declared.kind().is_bytes() => return None,
            (_, VindexKind::Range) if declared.kind().is_extended() => "binary_md5",
            _ if declared.kind().is_extended() => "xxhash",
            (Type::Int, VindexKind::Range) => "binary_md5",
            (Type::Int, _) => "xxhash",
            (Type::Text(Collation::General), _) => return None,
            (Type::Text(_), VindexKind::Range) => "unicode_loose_md5",
            (Type::Text(_), _) => "unicode_loose_xxhash",
            _ => return None,
        };
        Some(Self { column, function })
    }
}

impl Placement {
    /// With how it differs from what was asked.
    pub(super) fn of(
        table: &Table,
        wanted: Distribution,
        keyspaces: &Keyspaces,
        has_reference: bool,
    ) -> (Self, Option<&'static str>) {
        let whole = if keyspaces.unsharded.is_some() { Self::Unsharded } else { Self::Keyed(FIRST_SHARD) };
        let (kind, column) = match wanted {
            Distribution::Sharded(kind, column) => (kind, column),
            Distribution::Reference if has_reference => return (Self::Reference, None),
            Distribution::Reference => {
                return (whole, Some("a reference table is unsharded, since the vschema has no free one"));
            }
            Distribution::Unsharded if whole == Self::Unsharded => return (whole, None),
            Distribution::Unsharded => {
                return (
                    whole,
                    Some("an unsharded table is on the first shard, since there is no unsharded keyspace"),
                );
            }
        };
        let mut others = (0..table.columns.len()).filter(|&other| other != column);
        let other = others.find_map(|other| Key::of(table, other, kind));
        match (kind, Key::of(table, column, kind), other) {
            (VindexKind::Lookup, _, Some(primary)) => (Self::Lookup { primary, column }, None),
            (VindexKind::Lookup, Some(key), None) => {
                (Self::Keyed(key), Some("a lookup key is hashed, since no other column can place its rows"))
            }
            (VindexKind::Range, Some(key), _) => {
                (Self::Keyed(key), Some("range keys share a second hash, since no vindex takes bounds"))
            }
            (VindexKind::Hash, Some(key), _) => (Self::Keyed(key), None),
            (_, None, Some(other)) => {
                (Self::Keyed(other), Some("a key of a type that no vindex suits gives way to another column"))
            }
            (_, None, None) => (whole, Some("a table with no column that suits a vindex is unsharded")),
        }
    }

    /// The key of the vindex that places the rows.
    pub(super) fn primary_key(self) -> Option<Key> {
        let (Self::Keyed(key) | Self::Lookup { primary: key, .. }) = self else { return None };
        Some(key)
    }

    /// The column whose vindex spreads the rows over the shards.
    pub(super) fn spreading_column(self) -> Option<usize> {
        self.primary_key().filter(|key| *key != FIRST_SHARD).map(|key| key.column)
    }

    pub(super) fn keyspace(self, keyspaces: &Keyspaces) -> &str {
        keyspaces.unsharded.as_deref().filter(|_| self == Self::Unsharded).unwrap_or(&keyspaces.sharded)
    }
}

impl Keyspaces {
    /// Where lookup tables are.
    pub(super) fn of_lookups(&self) -> &str {
        self.unsharded.as_deref().unwrap_or(&self.sharded)
    }
}

pub(super) fn qualified(keyspace: &str, name: &str) -> String {
    format!("{}.{}", Identifier(keyspace), Identifier(name))
}

pub(super) fn lookup_name(table: &str) -> String {
    format!("{table}_lookup")
}

/// A keyspace has its own default collation. `name` is the table as the statement should call it.
pub(super) fn create(table: &Table, name: &str) -> String {
    let text = table.to_string();
    let columns = text.strip_prefix(&format!("CREATE TABLE {}", Identifier(&table.name))).unwrap_or_default();
    format!("CREATE TABLE {name}{columns} CHARSET utf8mb4 COLLATE {}", Collation::Default.name())
}

/// Rows that agree on both keys give the same entry twice, so a lookup table has no primary key.
pub(super) fn create_lookup(table: &Table, column: usize, keyspaces: &Keyspaces) -> String {
    format!(
        "CREATE TABLE {} (k {}, ksid VARBINARY(16)) CHARSET utf8mb4 COLLATE {}",
        qualified(keyspaces.of_lookups(), &lookup_name(&table.name)),
        table.columns[column].declared,
        Collation::Default.name()
    )
}

/// What makes the table and its vindexes, whose names start with `prefix`.
pub(super) fn definitions(
    table: &Table,
    placement: Placement,
    keyspaces: &Keyspaces,
    prefix: &str,
) -> Vec<String> {
    let own = qualified(placement.keyspace(keyspaces), &table.name);
    let column = |position: usize| Identifier(&table.columns[position].name).to_string();
    let add = |on: &str, column: &str, function: &str| {
        format!("ALTER VSCHEMA ON {on} ADD VINDEX `{prefix}{function}` ({column}) USING `{function}`")
    };
    let mut statements = vec![create(table, &own)];
    if let Some(key) = placement.primary_key() {
        statements.push(add(&own, &column(key.column), key.function));
    }
    if let Placement::Lookup { column: looked_up, .. } = placement {
        let (name, keyspace) = (lookup_name(&table.name), keyspaces.of_lookups());
        let lookup = qualified(keyspace, &name);
        statements.push(create_lookup(table, looked_up, keyspaces));
        if keyspaces.unsharded.is_none() {
            statements.push(add(&lookup, "k", FIRST_SHARD.function));
        }
        let quoted = |text: &str| format!("`{}`", text.replace('`', "``"));
        statements.push(format!(
            "ALTER VSCHEMA ON {own} ADD VINDEX {} ({}) USING lookup WITH owner={}, table={}, from=`k`, to=`ksid`, ignore_nulls=`true`",
            quoted(&name),
            column(looked_up),
            quoted(&table.name),
            quoted(&format!("{keyspace}.{name}"))
        ));
    }
    statements
}

/// A table with its columns, as INSERT names it. Without them vtgate needs to have tracked the table.
pub(super) fn with_columns(table: &Table, name: &str) -> String {
    let columns: Vec<String> =
        table.columns.iter().map(|column| Identifier(&column.name).to_string()).collect();
    format!("{name} ({})", columns.join(", "))
}
