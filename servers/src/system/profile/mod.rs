//! Any other system, as a file describes it. What the file leaves out is done as for its kind of server.

mod file;

use std::sync::Arc;
use std::time::Duration;

use shardiff_model::sql::Identifier;
use shardiff_model::{Code, Distribution, Failure, Row, SqlError, Table, Type, Value, VindexKind};

use super::interface::{Kind, Product, Staged, System};
use super::script::{Edition, Script, Step};
use super::tables::{self, OwnDatabase};
use crate::channel::{Channel, SessionError, WireError};
use file::{Meaning, Template};

pub use file::{Profile, ProfileError};

/// How a table's layout differs from the one that its case asks for.
#[derive(Clone, Copy, PartialEq)]
enum Approximation {
    UnshardedReference,
    Hashed(VindexKind),
    Unsharded(VindexKind),
    KeyLeftOut,
}

impl Approximation {
    fn describe(self) -> String {
        let not_taken = |kind: VindexKind| format!("a {} key that the profile does not take", kind.name());
        match self {
            Self::UnshardedReference => "a reference table is unsharded".into(),
            Self::Hashed(kind) => not_taken(kind) + " is hashed",
            Self::Unsharded(kind) => not_taken(kind) + " is not sharded by",
            Self::KeyLeftOut => "a unique key without the shard key is left out".into(),
        }
    }
}

pub(super) struct Profiled {
    kind: &'static Kind,
    profile: Arc<Profile>,
    database: OwnDatabase,
    approximations: Vec<Approximation>,
}

/// The partitions that split the table's own keys evenly.
fn ranges(table: &Table, column: usize, rows: &[Row], shards: usize) -> String {
    let order = |a: &Value, b: &Value| a.compare(b, table.columns[column].declared.collation());
    let mut keys: Vec<&Value> = rows.iter().map(|row| &row[column]).filter(|key| !key.is_null()).collect();
    // MySQL makes a table with a bound past 2^63, and then cannot open it.
    keys.retain(|key| table.columns[column].declared.ty() != Some(Type::Int) || !key.is_big_unsigned());
    keys.sort_by(|a, b| order(a, b));
    let mut bounds: Vec<&Value> =
        (1..shards).filter_map(|shard| keys.get(shard * keys.len() / shards).copied()).collect();
    bounds.dedup_by(|a, b| order(a, b).is_eq());
    let bounds = bounds.iter().map(ToString::to_string).chain(["MAXVALUE".into()]);
    let partitions: Vec<String> = bounds
        .enumerate()
        .map(|(number, bound)| format!("PARTITION p{number} VALUES LESS THAN ({bound})"))
        .collect();
    partitions.join(", ")
}

impl Profile {
    /// The statements that make a table, the key that they spread it by, and how that differs from
    /// what was asked.
    fn choose(
        &self,
        table: &Table,
        wanted: Distribution,
    ) -> (Option<&[Template]>, Option<usize>, Option<Approximation>) {
        let unsharded = self.unsharded.as_ref().map(|whole| &whole.create[..]);
        let (kind, column) = match (wanted, &self.reference) {
            (Distribution::Sharded(kind, column), _) => (kind, column),
            (Distribution::Reference, Some(reference)) => return (Some(&reference.create), None, None),
            (Distribution::Reference, None) => {
                return (unsharded, None, Some(Approximation::UnshardedReference));
            }
            (Distribution::Unsharded, _) => return (unsharded, None, None),
        };
        let own = match kind {
            VindexKind::Hash => &self.hash,
            VindexKind::Range => &self.range,
            VindexKind::Lookup => &self.lookup,
        };
        let declared = &table.columns[column].declared;
        let [own, hash] = [own, &self.hash].map(|keyed| keyed.as_ref().filter(|keyed| keyed.takes(declared)));
        match (own, hash) {
            (Some(own), _) => (Some(&own.create), Some(column), None),
            (None, Some(hash)) => (Some(&hash.create), Some(column), Some(Approximation::Hashed(kind))),
            (None, None) => (unsharded, None, Some(Approximation::Unsharded(kind))),
        }
    }

    /// The statements that make all the tables, and the approximations.
    fn definitions(&self, staged: &Staged) -> (Vec<String>, Vec<Approximation>) {
        let shards = staged.sharding.as_ref().map_or(1, |sharding| sharding.shards);
        let (mut statements, mut approximations) = (Vec::new(), Vec::new());
        for (position, table) in staged.dataset.schema.tables.iter().enumerate() {
            let (templates, key, approximation) = self.choose(table, staged.distribution(position));
            approximations.extend(approximation);
            let made = match key {
                Some(column) if !self.global_unique_keys => tables::partitionable(table, column),
                _ => table.clone(),
            };
            approximations.extend((made.keys != table.keys).then_some(Approximation::KeyLeftOut));
            let create = made.to_string();
            let Some(templates) = templates else {
                statements.push(create);
                continue;
            };
            let name = Identifier(&table.name).to_string();
            let ranges = key.map(|column| ranges(table, column, &staged.dataset.rows[position], shards));
            let key = key.map(|column| Identifier(&table.columns[column].name).to_string());
            let values = [
                ("create", &*create),
                ("table", &name),
                ("shards", &shards.to_string()),
                ("key", key.as_deref().unwrap_or_default()),
                ("ranges", ranges.as_deref().unwrap_or_default()),
            ];
            statements.extend(templates.iter().map(|template| template.fill(&values)));
        }
        (statements, approximations)
    }

    fn after_load(&self, table: &Table) -> Vec<String> {
        let name = Identifier(&table.name).to_string();
        self.after_load.iter().map(|template| template.fill(&[("table", &name)])).collect()
    }
}

impl Profiled {
    pub(super) fn new(kind: &'static Kind, profile: Arc<Profile>, name: &str) -> Self {
        Self { kind, profile, database: OwnDatabase::new(name), approximations: Vec::new() }
    }
}

impl System for Profiled {
    fn kind(&self) -> &'static Kind {
        self.kind
    }

    fn product(&self, version: &str) -> Product {
        let Profile { description, hash, range, lookup, .. } = &*self.profile;
        let name = (self.kind.name)(version);
        let name = description.as_ref().map_or(name.clone(), |description| format!("{name} ({description})"));
        Product::new(name, hash.is_some() || range.is_some() || lookup.is_some())
    }

    fn set_up(&mut self, link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError> {
        self.database.forget();
        (self.kind.set_up)(link, timeout)?;
        self.profile.set_up.iter().try_for_each(|statement| link.configure(statement, "the profile's set-up"))
    }

    fn load(&mut self, link: &mut dyn Channel, staged: &Staged) -> Result<(), SessionError> {
        let definitions;
        (definitions, self.approximations) = self.profile.definitions(staged);
        let filled = self.database.load(link, definitions, &staged.dataset).map_err(|error| match error {
            SessionError::Denied { what, error } => match self.meaning(error.clone()) {
                refusal @ Failure::Unsupported(_) => SessionError::Failed(refusal),
                _ => SessionError::Denied { what: format!("{what}, as the profile makes them"), error },
            },
            other => other,
        })?;
        let statements = filled
            .into_iter()
            .flat_map(|table| self.profile.after_load(&staged.dataset.schema.tables[table]));
        statements.into_iter().try_for_each(|statement| link.require(&statement, "the profile's after-load"))
    }

    fn will_change(&mut self, table: usize) -> Result<(), SessionError> {
        self.database.will_change(table)
    }

    fn confining_column(&self, staged: &Staged, table: usize) -> Option<usize> {
        let (_, key, _) =
            self.profile.choose(&staged.dataset.schema.tables[table], staged.distribution(table));
        key.filter(|_| !self.profile.global_unique_keys)
    }

    fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError> {
        self.database.remove(link)
    }

    fn restore(&self, text: &str) -> String {
        self.database.hide_name(text)
    }

    fn meaning(&self, error: SqlError) -> Failure {
        let pattern =
            self.profile.errors.iter().map(toml::Spanned::get_ref).find(|pattern| pattern.matches(&error));
        let message = self.restore(&error.message);
        match pattern.map(|pattern| pattern.means) {
            None => (self.kind.meaning)(&SqlError::new(error.code, message)),
            Some(Meaning::Refusal) => Failure::Unsupported(SqlError::new(error.code, message).to_string()),
            Some(Meaning::Overflow) => SqlError::overflow().into(),
            Some(Meaning::OutOfRange) => Failure::sql(Code::OUT_OF_RANGE, message),
            Some(Meaning::Timeout) => Failure::Timeout,
            Some(Meaning::Internal) => Failure::sql(Code::INTERNAL, message),
        }
    }

    fn ask_for_plan(&self, sql: &str) -> String {
        match &self.profile.plan {
            Some(plan) => plan.fill(&[("query", sql)]),
            None => format!("{} {sql}", self.kind.explain),
        }
    }

    fn script(&self, staged: &Staged, edition: Edition) -> Script {
        let settings = self.profile.set_up.iter().cloned().map(Step::Setting);
        let definitions = self.profile.definitions(staged).0.into_iter().map(Step::Sql);
        let mut script = tables::script(settings.chain(definitions), &staged.dataset, edition);
        let after_load = staged.dataset.schema.tables.iter().flat_map(|table| self.profile.after_load(table));
        script.set_up.extend(after_load.map(Step::Sql));
        script
    }

    fn approximations(&self) -> Vec<String> {
        self.approximations.iter().map(|how| how.describe()).collect()
    }

    fn lacks(&self, code: Code, needs_mysql: bool) -> Option<&'static str> {
        // A column may stand beside GROUP BY because of that key.
        if code == Code::NOT_GROUPED && self.approximations.contains(&Approximation::KeyLeftOut) {
            return Some("grouping by a unique key that the layout leaves out");
        }
        (self.kind.lacks)(code, needs_mysql)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_range_ends_past_the_signed_limit() {
        let case = "CREATE TABLE t (a BIGINT UNSIGNED);
            INSERT INTO t VALUES (1), (2), (18446744073709551614), (18446744073709551615); SELECT 0";
        let dataset = shardiff_corpus::parse(case.as_bytes(), "a.sql".as_ref())
            .unwrap()
            .remove(0)
            .case
            .database
            .dataset;
        assert_eq!(
            ranges(&dataset.schema.tables[0], 0, &dataset.rows[0], 2),
            "PARTITION p0 VALUES LESS THAN (2), PARTITION p1 VALUES LESS THAN (MAXVALUE)"
        );
    }
}
