//! A case as a script for Vitess's maintainers.
//!
//! It runs in a keyspace that may hold other people's tables. So every table and vindex that it makes, reads or
//! drops has a name that starts with `shardiff_`.

use shardiff_model::sql::Identifier;
use shardiff_model::{Dataset, Statement, Table};

use super::cluster::select;
use super::names::{self, Renaming};
use super::placement::{self, Placement, lookup_name, qualified};
use super::{DIRECT_DDL, Vitess};
use crate::system::script::{Edition, Script, Step};
use crate::system::tables::inserts;

impl Vitess {
    /// No statement declares a reference table, so a trial reads the one that its session has loaded.
    fn borrows(&self, table: usize, edition: Edition) -> bool {
        matches!(edition, Edition::Trial(_)) && self.pool.loaded[table].placement == Placement::Reference
    }

    /// What the script calls a loaded table. A name that is long, or could be taken for that of a lookup
    /// table, gives way to the table's position.
    pub(super) fn script_name(&self, table: usize, edition: Edition) -> String {
        const MAX_KEPT: usize = 24;
        let own = &self.names[table];
        let is_kept = own.len() <= MAX_KEPT && names::is_plain(own) && !own.ends_with(&lookup_name(""));
        match () {
            () if self.borrows(table, edition) => self.pool.loaded[table].table.name.clone(),
            () if is_kept => format!("{}_{own}", edition.name()),
            () => format!("{}_{table}", edition.name()),
        }
    }

    pub(super) fn spell_for_script(&self, query: &Statement, edition: Edition) -> String {
        let own = self.names.iter().zip(&self.pool.loaded).enumerate().map(|(table, (name, pooled))| {
            let keyspace = self.cluster.keyspaces.unsharded.as_deref();
            let keyspace = keyspace.filter(|_| pooled.placement == Placement::Unsharded);
            (name.as_str(), self.script_name(table, edition), keyspace)
        });
        let others =
            names::read_by(query).into_iter().filter(|name| !self.names.iter().any(|own| own == name));
        let others = others.map(|name| (name, format!("{}__{name}", edition.name()), None));
        let all: Vec<_> = own.chain(others).collect();
        let renamings: Vec<Renaming> =
            all.iter().map(|(from, to, keyspace)| Renaming { from, to, keyspace: *keyspace }).collect();
        names::renamed(query, &renamings)
    }

    pub(super) fn write_script(&self, dataset: &Dataset, edition: Edition) -> Script {
        let (keyspaces, prefix) = (&self.cluster.keyspaces, format!("{}_", edition.name()));
        let mut set_up = vec![Step::Sql(select(&keyspaces.sharded)), Step::Sql(DIRECT_DDL.into())];
        let (mut filling, mut made, mut vindexes, mut lookups) = (vec![], vec![], vec![], vec![]);
        let mut clean_up = Vec::new();
        for (position, (pooled, rows)) in self.pool.loaded.iter().zip(&dataset.rows).enumerate() {
            if self.borrows(position, edition) {
                continue;
            }
            let table = Table { name: self.script_name(position, edition), ..pooled.table.clone() };
            let (placement, keyspace) = (pooled.placement, pooled.placement.keyspace(keyspaces));
            if placement == Placement::Reference {
                set_up.push(Step::Comment(format!(
                    r#"First add this to the tables of the vschema: "{}": {{"type": "reference"}}"#,
                    table.name
                )));
                for shard in self.cluster.shards.iter().filter(|_| !rows.is_empty()) {
                    filling.push(select(&format!("{keyspace}:{shard}")));
                    filling.extend(inserts(&Identifier(&table.name).to_string(), rows));
                }
                filling.extend((!rows.is_empty()).then(|| select(keyspace)));
            } else {
                let into = placement::with_columns(&table, &qualified(keyspace, &table.name));
                filling.extend(inserts(&into, rows));
            }
            set_up.extend(
                placement::definitions(&table, placement, keyspaces, &prefix).into_iter().map(Step::Sql),
            );
            if let Some(key) = placement.primary_key() {
                clean_up.push(format!("ALTER VSCHEMA DROP TABLE {}", qualified(keyspace, &table.name)));
                vindexes.push(format!("{prefix}{}", key.function));
            }
            if let Placement::Lookup { .. } = placement {
                let name = lookup_name(&table.name);
                if keyspaces.unsharded.is_none() {
                    clean_up.push(format!("ALTER VSCHEMA DROP TABLE {}", qualified(keyspace, &name)));
                    vindexes.push(format!("{prefix}{}", placement::FIRST_SHARD.function));
                }
                vindexes.push(name.clone());
                lookups.push((keyspaces.of_lookups().to_string(), name));
            }
            made.push((keyspace.to_string(), table.name));
        }
        vindexes.sort();
        vindexes.dedup();
        let drop_vindex =
            |name: &String| format!("ALTER VSCHEMA DROP VINDEX {}", qualified(&keyspaces.sharded, name));
        clean_up.extend(vindexes.iter().map(drop_vindex));
        let drop_table = |(keyspace, name): &(String, String)| {
            format!("DROP TABLE IF EXISTS {}", qualified(keyspace, name))
        };
        clean_up.extend(made.iter().chain(&lookups).map(drop_table));
        set_up.extend(filling.into_iter().map(Step::Sql));
        set_up.extend((!made.is_empty()).then_some(Step::AwaitTables(made)));
        Script { set_up, clean_up }
    }
}
