//! A database of our own on a server, which outlives the server's crashes.

use std::borrow::Cow;
use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use shardiff_model::{Code, Collation, Database, Dataset, Failure, Outcome, Sharding, Statement};

use super::link::{Link, Trouble};
use super::{Server, lock, random_name, tables};
use crate::Reference;

/// Every database that shardiff creates or drops has this prefix and a random name.
const PREFIX: &str = "shardiff_";
const MAX_ROWS: usize = 2_000_000;
/// How much longer than its own timeout a server gets before the client gives up on it.
const GRACE: Duration = Duration::from_secs(10);

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SessionOptions {
    pub timeout: Duration,
    /// Statements to run on each new connection, after our own settings.
    pub init: Vec<String>,
    /// The errors by which the server says that it does not support a query.
    pub unsupported: Vec<Code>,
}

impl SessionOptions {
    pub fn new(timeout: Duration) -> Self {
        Self { timeout, init: Vec::new(), unsupported: Vec::new() }
    }
}

pub struct Session {
    server: Arc<Server>,
    options: SessionOptions,
    settings: Vec<String>,
    database: String,
    /// With the server's generation when it was opened.
    link: Option<(Link, u64)>,
    wanted: (Arc<Dataset>, Option<Sharding>),
    present: Option<(Arc<Dataset>, Option<Sharding>)>,
    /// How many Spider shard databases may exist.
    spider_shards: usize,
    expects_crashes: bool,
}

enum Setback {
    Trouble(Trouble),
    Fatal(Failure),
}

impl From<Trouble> for Setback {
    fn from(trouble: Trouble) -> Self {
        Self::Trouble(trouble)
    }
}

impl Session {
    pub fn new(server: Arc<Server>, options: SessionOptions) -> Result<Self, Failure> {
        let database = format!("{PREFIX}{}", random_name(12)?);
        Ok(Self {
            server,
            options,
            settings: Vec::new(),
            database,
            link: None,
            wanted: Default::default(),
            present: None,
            spider_shards: 0,
            expects_crashes: false,
        })
    }

    /// The data for the queries that follow. It is sent with the first of them.
    pub fn stage(&mut self, dataset: Arc<Dataset>) {
        self.wanted = (dataset, None);
    }

    /// The same for a target, which lays the data out over shards if it is Spider.
    pub fn stage_database(&mut self, database: &Database) {
        self.wanted = (database.dataset.clone(), self.server.url().spider.then(|| database.sharding.clone()));
    }

    /// Further statements for each connection, after those of the options. A change reconnects.
    pub fn use_settings(&mut self, settings: &[String]) {
        if self.settings != settings {
            (self.settings, self.link) = (settings.to_vec(), None);
        }
    }

    /// While a crash is being shrunk, each query runs alone on the server. One death is then proof
    /// enough, which halves the restarts.
    pub fn expect_crashes(&mut self, expected: bool) {
        self.expects_crashes = expected;
    }

    /// Runs a case's query. One that could not be read in full is never sent, since only reading
    /// it shows that it stays inside its database.
    pub fn run(&mut self, query: &Statement) -> Outcome {
        query.tree().map_err(Failure::from)?;
        self.run_text(query.text(), MAX_ROWS).map_err(|failure| match failure {
            Failure::Sql(error) if self.options.unsupported.contains(&error.code) => {
                Failure::Unsupported(error.to_string())
            }
            other => other,
        })
    }

    /// Like [`Self::run`], but also takes MariaDB's refusal of what only MySQL has as unsupported.
    pub fn ask(&mut self, query: &Statement, reference: &Reference) -> Outcome {
        self.run(query).map_err(|failure| match failure {
            Failure::Sql(error)
                if self.server.is_mariadb()
                    && crate::oracle::is_missing_in_mariadb(error.code, reference) =>
            {
                Failure::unsupported(
                    "what MySQL has and MariaDB lacks, such as LATERAL or an outer reference in a derived table",
                )
            }
            other => other,
        })
    }

    pub(super) fn run_text(&mut self, sql: &str, max_rows: usize) -> Outcome {
        let server = self.server.clone();
        if self.expects_crashes {
            let _alone = server.gate.write().unwrap_or_else(PoisonError::into_inner);
            let attempt = self.attempt(sql, max_rows);
            if matches!(attempt, Err(Setback::Trouble(Trouble::Lost(_)))) {
                self.revive()?;
            }
            return self.conclude(attempt);
        }
        let shared = server.gate.read().unwrap_or_else(PoisonError::into_inner);
        let why = match self.attempt(sql, max_rows) {
            Err(Setback::Trouble(Trouble::Lost(why))) => why,
            other => return self.conclude(other),
        };
        let cut_off = self.link.take().and_then(|(link, _)| link.booted);
        lock(&server.outage).witnesses += 1;
        drop(shared);

        // Every session that was cut off now tries its query again, alone.
        let _alone = server.gate.write().unwrap_or_else(PoisonError::into_inner);
        let retried = self.revive().map(|link| {
            let same_server = cut_off.zip(link.booted).is_some_and(|(before, after)| {
                after.duration_since(before).map_or(true, |gap| gap < Duration::from_millis(1500))
            });
            (same_server, self.attempt(sql, max_rows))
        });
        let mut outage = lock(&server.outage);
        let recurred = matches!(retried, Ok((_, Err(Setback::Trouble(Trouble::Lost(_))))));
        outage.witnesses -= 1;
        outage.explained |= recurred;
        let unexplained = outage.witnesses == 0 && !std::mem::take(&mut outage.explained);
        drop(outage);
        match retried {
            Err(failure) => Err(Failure::Infrastructure(format!(
                "the server died ({why}) and did not come back: {failure}"
            ))),
            Ok(_) if recurred => {
                self.link = None;
                // If it stays away, the next statement finds that out; this finding is not lost.
                drop(self.revive());
                Err(Failure::Crash(format!("the server dies on this query ({why})")))
            }
            Ok((false, _)) if unexplained => Err(Failure::Crash(format!(
                "the server died during this query, though not when it was run again ({why})"
            ))),
            Ok((_, second)) => self.conclude(second),
        }
    }

    fn revive(&self) -> Result<Link, Failure> {
        self.server.generation.fetch_add(1, Ordering::SeqCst);
        self.server.recover()
    }

    fn conclude(&mut self, attempt: Result<Vec<shardiff_model::Row>, Setback>) -> Outcome {
        attempt.map_err(|setback| match setback {
            Setback::Fatal(failure) => failure,
            Setback::Trouble(Trouble::Lost(why)) => {
                Failure::Crash(format!("the server dies on this query ({why})"))
            }
            // MySQL's and MariaDB's codes for a statement that ran out of time.
            Setback::Trouble(Trouble::Refused(error)) if matches!(error.code, Code(3024 | 1969)) => {
                Failure::Timeout
            }
            Setback::Trouble(Trouble::Refused(mut error)) => {
                error.message = self.server.url().redact(&error.message).replace(&self.database, "db");
                error.into()
            }
            Setback::Trouble(Trouble::Silent) => {
                if let (Some((stuck, _)), Ok(mut other)) =
                    (self.link.take(), Link::open(&self.server.url(), GRACE))
                {
                    drop(other.execute(&format!("KILL {}", stuck.id())));
                }
                Failure::Timeout
            }
        })
    }

    fn attempt(&mut self, sql: &str, max_rows: usize) -> Result<Vec<shardiff_model::Row>, Setback> {
        let generation = self.server.generation.load(Ordering::SeqCst);
        let mut link = match self.link.take() {
            Some((link, opened_in)) if opened_in == generation => link,
            _ => self.open()?,
        };
        let outcome = self.load(&mut link).and_then(|()| Ok(link.query(&self.dialect(sql), max_rows)?));
        self.link = Some((link, generation));
        outcome
    }

    /// Pins every setting that an answer depends on, whatever the server's own defaults are.
    fn open(&mut self) -> Result<Link, Setback> {
        let url = self.server.url();
        let mut link =
            Link::open(&url, self.options.timeout.saturating_add(GRACE)).map_err(
                |trouble| match trouble {
                    Trouble::Refused(_) => Setback::Fatal(trouble.on_connecting(&url)),
                    other => other.into(),
                },
            )?;
        self.present = None;
        // MariaDB's ONLY_FULL_GROUP_BY knows no functional dependence, and rejects valid queries.
        let grouping = if self.server.is_mariadb() { "" } else { "ONLY_FULL_GROUP_BY," };
        let timeout = match self.server.is_mariadb() {
            true => format!("max_statement_time = {}", self.options.timeout.as_secs_f64()),
            false => {
                format!("max_execution_time = {}", self.options.timeout.as_millis().clamp(1, u32::MAX.into()))
            }
        };
        let required = [
            format!("SET NAMES utf8mb4 COLLATE {}", Collation::Default.name()),
            format!(
                "SET SESSION sql_mode = '{grouping}STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION'"
            ),
        ];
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
            "optimizer_switch = 'subquery_to_derived=off'",
            &timeout,
        ];
        let spider = url.spider.then(|| "SET SESSION spider_same_server_link = 1".to_string());
        for setting in optional {
            match link.execute(&format!("SET SESSION {setting}")) {
                Ok(()) | Err(Trouble::Refused(_)) => {}
                Err(other) => return Err(other.into()),
            }
        }
        required.iter().chain(&spider).try_for_each(|statement| {
            self.set_up(
                &mut link,
                statement,
                "a session setting; it needs MySQL 8 or MariaDB 10.10, with the Spider plugin for spider://",
            )
        })?;
        self.options
            .init
            .iter()
            .try_for_each(|statement| self.set_up(&mut link, statement, "--target-init"))?;
        // A case may have been saved from a server with other switches than this one has.
        for statement in &self.settings {
            link.execute(statement).map_err(|trouble| match trouble {
                Trouble::Refused(error) => {
                    Setback::Fatal(Failure::unsupported(format!("{statement} ({error})")))
                }
                other => other.into(),
            })?;
        }
        Ok(link)
    }

    fn set_up(&self, link: &mut Link, statement: &str, what: &str) -> Result<(), Setback> {
        link.execute(&self.dialect(statement)).map_err(|trouble| match trouble {
            Trouble::Refused(error) => {
                let url = self.server.url();
                Setback::Fatal(Failure::Infrastructure(format!(
                    "{url} refused {what}: {}",
                    url.redact(&error.to_string())
                )))
            }
            other => other.into(),
        })
    }

    fn load(&mut self, link: &mut Link) -> Result<(), Setback> {
        let present = self.present.take();
        if !present
            .as_ref()
            .is_some_and(|present| Arc::ptr_eq(&present.0, &self.wanted.0) && present.1 == self.wanted.1)
        {
            let statements = match &self.wanted {
                (dataset, None) => {
                    tables::unsharded(&self.database, present.as_ref().map(|present| &*present.0), dataset)
                }
                (dataset, Some(sharding)) => {
                    self.spider_shards = self.spider_shards.max(sharding.shards);
                    tables::spider(
                        &self.database,
                        dataset,
                        sharding,
                        &self.server.url(),
                        &link.scalar("SELECT @@port")?,
                    )
                }
            };
            let what = format!("the case's tables (the user needs all privileges on {PREFIX}%)");
            statements.iter().try_for_each(|statement| self.set_up(link, statement, &what))?;
        }
        self.present = Some(self.wanted.clone());
        Ok(())
    }

    /// MariaDB has other names for two of MySQL's collations.
    fn dialect<'s>(&self, sql: &'s str) -> Cow<'s, str> {
        if !self.server.is_mariadb() || !sql.contains("utf8mb4_0900") {
            return sql.into();
        }
        sql.replace("COLLATE utf8mb4_0900_ai_ci", "COLLATE utf8mb4_uca1400_nopad_ai_ci")
            .replace("COLLATE utf8mb4_0900_bin", "COLLATE utf8mb4_nopad_bin")
            .into()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // A container goes away whole.
        if self.server.image.is_some() {
            return;
        }
        self.link = None;
        if let Ok(mut link) = Link::open(&self.server.url(), GRACE) {
            let shards = (0..self.spider_shards).map(|shard| tables::spider_shard(&self.database, shard));
            for database in [self.database.clone()].into_iter().chain(shards) {
                drop(link.execute(&format!("DROP DATABASE IF EXISTS {database}")));
            }
        }
    }
}
