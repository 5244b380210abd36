//! MariaDB. Tables are kept whole, as on MySQL.

use std::borrow::Cow;
use std::time::Duration;

use shardiff_model::{Code, Failure, SqlError, Statement};

use super::interface::{Inspection, Kind, Product, Staged, System};
use super::mysql::{self, MySql, STRICT_MODE};
use crate::channel::{Channel, SessionError, WireError};
use crate::link::Dialect;

pub(super) const KIND: Kind = Kind {
    mark: "MariaDB",
    open: |_, version, name| Box::new(MariaDb(MySql::new(version, name))),
    ..mysql::KIND
};

/// It has other names for two of MySQL's collations.
pub(super) fn respell(sql: &str) -> Cow<'_, str> {
    if !sql.contains("utf8mb4_0900") {
        return sql.into();
    }
    sql.replace("COLLATE utf8mb4_0900_ai_ci", "COLLATE utf8mb4_uca1400_nopad_ai_ci")
        .replace("COLLATE utf8mb4_0900_bin", "COLLATE utf8mb4_nopad_bin")
        .into()
}

pub(super) struct MariaDb(pub(super) MySql);

impl System for MariaDb {
    fn product(&self) -> Product {
        self.0.product()
    }

    /// Its ONLY_FULL_GROUP_BY knows no functional dependence, and rejects valid queries.
    fn set_up(&mut self, link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError> {
        self.0.database.forget();
        mysql::pin(link, STRICT_MODE, &format!("max_statement_time = {}", timeout.as_secs_f64()))
    }

    fn load(&mut self, link: &mut dyn Channel, staged: &Staged) -> Result<(), SessionError> {
        self.0.load(link, staged)
    }

    fn will_change(&mut self, table: usize) -> Result<(), SessionError> {
        self.0.will_change(table)
    }

    fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError> {
        self.0.remove(link)
    }

    fn meaning(&self, error: SqlError) -> Failure {
        self.0.meaning(error)
    }

    fn inspect(
        &mut self,
        link: &mut dyn Channel,
        _: &Staged,
        query: Option<&Statement>,
    ) -> Result<Inspection, SessionError> {
        mysql::explain(link, query.map(|query| format!("EXPLAIN {}", query.text())))
    }

    fn script(&self, staged: &Staged, query: &Statement) -> String {
        respell(&self.0.script(staged, query)).into()
    }

    fn dialect(&self) -> Option<Dialect> {
        Some(respell)
    }

    fn lacks(&self, code: Code, needs_mysql: bool) -> Option<&'static str> {
        /// A ranking function needs an ORDER BY there.
        const UNORDERED_RANK: Code = Code(4018);
        let is_missing =
            matches!(code, Code::SYNTAX | UNORDERED_RANK) || (needs_mysql && code == Code::UNKNOWN_COLUMN);
        is_missing.then_some(
            "what MySQL has and MariaDB lacks, such as LATERAL or an outer reference in a derived table",
        )
    }
}
