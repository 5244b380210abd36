//! MySQL, and any server of which nothing more is known. Tables are kept whole.

use std::collections::BTreeMap;
use std::time::Duration;

use shardiff_model::{Code, Collation, Failure, SqlError, Statement, Value, row_literal};

use super::interface::{Inspection, Kind, Product, Staged, System};
use super::tables::{self, OwnDatabase};
use crate::channel::{Channel, SessionError, WireError};
use crate::container::Recipe;
use crate::random;
use crate::url::{ServerUrl, Tls, UrlError};

pub(super) const KIND: Kind = Kind {
    scheme: "mysql",
    mark: "",
    check: |url| {
        url.path.clear();
        if url.parameters.is_empty() { Ok(()) } else { Err(UrlError::UnknownParameter) }
    },
    ready: |link, _| link.execute("SELECT 1"),
    open: |_, version, name| Box::new(MySql::new(version, name)),
    recipe: Some(recipe),
};

pub(super) const STRICT_MODE: &str =
    "STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION";

/// Any image that takes the official one's variables will do.
fn recipe(_shards: usize) -> Result<Recipe, Failure> {
    /// Nothing has to survive a crash, so nothing waits for the disk.
    const ARGUMENTS: [&str; 6] = [
        "--skip-log-bin",
        "--performance-schema=OFF",
        "--innodb-flush-log-at-trx-commit=0",
        "--innodb-file-per-table=OFF",
        "--max-connections=2000",
        "--loose-mysqlx=OFF",
    ];
    let password = random::name(24)?;
    Ok(Recipe {
        environment: vec![
            ("MYSQL_ROOT_PASSWORD", password.clone()),
            ("MYSQL_INITDB_SKIP_TZINFO", "1".into()),
        ],
        command: ARGUMENTS.map(String::from).into(),
        scratch: Some("/var/lib/mysql"),
        is_light: true,
        has_accounts: true,
        url: ServerUrl { password, ..root_at("mysql", 3306) },
    })
}

pub(super) fn root_at(scheme: &str, port: u16) -> ServerUrl {
    ServerUrl {
        scheme: scheme.into(),
        user: "root".into(),
        password: String::new(),
        host: String::new(),
        port,
        tls: Tls::Disabled,
        authority: None,
        path: String::new(),
        parameters: BTreeMap::new(),
    }
}

/// Other products put their name after a version of MySQL's, as in `8.0.11-TiDB-v7.5.0`. Builds of
/// MySQL itself add only words such as `log` and `0ubuntu0.22.04.1`.
pub(super) fn name_of(version: &str) -> String {
    let parts: Vec<&str> = version.split('-').collect();
    let Some(at) = parts.iter().position(|part| part.starts_with(|first: char| first.is_ascii_uppercase()))
    else {
        return format!("MySQL {}", parts[0]);
    };
    let own = parts.get(at + 1).and_then(|own| own.strip_prefix('v'));
    format!("{} {}", parts[at], own.unwrap_or(parts[0]))
}

/// `timeout` is the assignment that sets it.
pub(super) fn pin(link: &mut dyn Channel, sql_mode: &str, timeout: &str) -> Result<(), SessionError> {
    // A server that lacks one of these cannot have it set wrongly.
    let optional = [
        "div_precision_increment = 4",
        "time_zone = '+00:00'",
        "sql_select_limit = 18446744073709551615",
        "sql_auto_is_null = 0",
        "sql_big_selects = 1",
        "sql_safe_updates = 0",
        "autocommit = 1",
        "max_sort_length = 1024",
        "group_concat_max_len = 1048576",
        "optimizer_switch = 'subquery_to_derived=off'",
        timeout,
    ];
    for setting in optional {
        link.offer(&format!("SET SESSION {setting}"))?;
    }
    let what = "a session setting; it needs MySQL 8 or MariaDB 10.10";
    link.require(&format!("SET NAMES utf8mb4 COLLATE {}", Collation::Default.name()), what)?;
    link.require(&format!("SET SESSION sql_mode = '{sql_mode}'"), what)?;
    check_settings(link, "the server")
}

/// A server may accept a SET and ignore it, and every answer that depends on it would be a finding.
pub(super) fn check_settings(link: &mut dyn Channel, whose: &str) -> Result<(), SessionError> {
    let rows = link.query("SELECT 2 / 3, 'a' = 'Á', 'a' = 'a ', 'ß' = 'ss'", 1)?;
    let answer = rows.first().map(|row| row_literal(row)).unwrap_or_default();
    if answer == "(0.6667, 1, 0, 1)" {
        return Ok(());
    }
    Err(SessionError::fatal(format!(
        "{whose} ignores our session settings, and its own would change answers. It needs \
         div_precision_increment = 4 and {} as the connection's collation",
        Collation::Default.name()
    )))
}

/// The rows of an EXPLAIN, a line each.
pub(super) fn explain(link: &mut dyn Channel, statement: Option<String>) -> Result<Inspection, SessionError> {
    let rows = match statement.map(|statement| link.query(&statement, 1000)) {
        None | Some(Err(WireError::Refused(_))) => return Ok(Inspection::default()),
        Some(rows) => rows?,
    };
    let lines: Vec<String> =
        rows.iter().map(|row| row.iter().map(Value::plain).collect::<Vec<_>>().join("\t")).collect();
    Ok(Inspection { plan: Some(lines.join("\n")), ..Inspection::default() })
}

pub(super) struct MySql {
    version: String,
    pub(super) database: OwnDatabase,
}

impl MySql {
    pub(super) fn new(version: &str, name: &str) -> Self {
        Self { version: version.into(), database: OwnDatabase::new(name) }
    }
}

impl System for MySql {
    fn product(&self) -> Product {
        Product::new(name_of(&self.version), false)
    }

    fn set_up(&mut self, link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError> {
        self.database.forget();
        let timeout = format!("max_execution_time = {}", timeout.as_millis().clamp(1, u32::MAX.into()));
        pin(link, &format!("ONLY_FULL_GROUP_BY,{STRICT_MODE}"), &timeout)
    }

    fn load(&mut self, link: &mut dyn Channel, staged: &Staged) -> Result<(), SessionError> {
        self.database.load(link, tables::plain_definitions(&staged.dataset), &staged.dataset)?;
        Ok(())
    }

    fn will_change(&mut self, table: usize) -> Result<(), SessionError> {
        self.database.will_change(table)
    }

    fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError> {
        self.database.remove(link)
    }

    fn meaning(&self, error: SqlError) -> Failure {
        match error.code {
            // MySQL's, MariaDB's, an interruption as Vitess and older TiDB give it, and OceanBase's.
            Code(3024 | 1969 | 1317 | 4012) => Failure::Timeout,
            code => Failure::sql(code, error.message.replace(&self.database.name, "db")),
        }
    }

    fn inspect(
        &mut self,
        link: &mut dyn Channel,
        _: &Staged,
        query: Option<&Statement>,
    ) -> Result<Inspection, SessionError> {
        explain(link, query.map(|query| format!("EXPLAIN FORMAT=TREE {}", query.text())))
    }

    fn script(&self, staged: &Staged, query: &Statement) -> String {
        tables::script(tables::plain_definitions(&staged.dataset), &staged.dataset, [query.text().into()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_server_is_called_what_it_is() {
        for (version, name) in [
            ("9.7.4-1", "MySQL 9.7.4"),
            ("8.0.36-0ubuntu0.22.04.1", "MySQL 8.0.36"),
            ("10.11.18-MariaDB-0+deb12u1", "MariaDB 10.11.18"),
            ("8.0.11-TiDB-v7.5.0", "TiDB 7.5.0"),
            ("5.7.25-OceanBase_CE-v4.2.1.0", "OceanBase_CE 4.2.1.0"),
        ] {
            assert_eq!(name_of(version), name);
        }
    }

    #[test]
    fn each_systems_timeout_is_one() {
        for code in [3024, 1969, 1317, 4012] {
            assert_eq!(MySql::new("", "n").meaning(SqlError::new(Code(code), "")), Failure::Timeout);
        }
    }
}
