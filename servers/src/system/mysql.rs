//! MySQL, and any server of which nothing more is known. Tables are kept whole.

use std::time::Duration;

use shardiff_model::{Code, Collation, Failure, row_literal};

use super::interface::{Kind, Staged, System};
use super::script::{Edition, Script, Step};
use super::tables::{self, OwnDatabase};
use crate::channel::{Channel, SessionError, WireError};
use crate::random;
use crate::recipe::Recipe;
use crate::url::{ServerUrl, UrlError};

pub(super) const KIND: Kind = Kind {
    scheme: "mysql",
    mark: "",
    release: |_| None,
    name: name_of,
    check: |url| {
        url.path.clear();
        if url.parameters.is_empty() { Ok(()) } else { Err(UrlError::UnknownParameter) }
    },
    ready: |link, _| link.execute("SELECT 1"),
    recipe: Some(recipe),
    open: |kind, _, name| Box::new(WholeTables { kind, database: OwnDatabase::new(name) }),
    set_up: |link, timeout| {
        let timeout = format!("max_execution_time = {}", timeout.as_millis().clamp(1, u32::MAX.into()));
        pin(link, &format!("ONLY_FULL_GROUP_BY,{STRICT_MODE}"), &timeout)
    },
    dialect: str::to_string,
    meaning: |error| match error.code {
        // MySQL's, MariaDB's, an interruption as Vitess and older TiDB give it, and OceanBase's.
        Code(3024 | 1969 | 1317 | 4012) => Failure::Timeout,
        _ => Failure::Sql(error.clone()),
    },
    lacks: |_, _| None,
    explain: "EXPLAIN FORMAT=TREE",
    database_advice: None,
    takes_views: true,
    has_switches: true,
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
        url: ServerUrl { password, ..Recipe::root_at("mysql://localhost:3306") },
    })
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

/// Each table as it is declared, in one database.
struct WholeTables {
    kind: &'static Kind,
    database: OwnDatabase,
}

impl System for WholeTables {
    fn kind(&self) -> &'static Kind {
        self.kind
    }

    fn set_up(&mut self, link: &mut dyn Channel, timeout: Duration) -> Result<(), SessionError> {
        self.database.forget();
        (self.kind.set_up)(link, timeout)
    }

    fn load(&mut self, link: &mut dyn Channel, staged: &Staged) -> Result<(), SessionError> {
        let loaded = self.database.load(link, tables::plain_definitions(&staged.dataset), &staged.dataset);
        match (loaded, self.kind.database_advice) {
            (Err(SessionError::Denied { error, .. }), Some(what)) => {
                Err(SessionError::Denied { what: what.into(), error })
            }
            (loaded, _) => loaded.map(drop),
        }
    }

    fn will_change(&mut self, table: usize) -> Result<(), SessionError> {
        self.database.will_change(table)
    }

    fn remove(&mut self, link: &mut dyn Channel) -> Result<(), WireError> {
        self.database.remove(link)
    }

    fn restore(&self, text: &str) -> String {
        self.database.hide_name(text)
    }

    fn script(&self, staged: &Staged, edition: Edition) -> Script {
        let definitions = tables::plain_definitions(&staged.dataset).into_iter().map(Step::Sql);
        tables::script(definitions, &staged.dataset, edition)
    }
}

#[cfg(test)]
mod tests {
    use shardiff_model::SqlError;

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
            assert_eq!((KIND.meaning)(&SqlError::new(Code(code), "")), Failure::Timeout);
        }
    }
}
