//! Takes a file's statements in turn. Each is honoured, known to be harmless, or refused by name.

use std::collections::HashMap;

use shardiff_model::sql::{Body, Child, Expr, Limit, Query, Source, same_name};
use shardiff_model::{KeyKind, Statement};
use sqlparser::tokenizer::Token;

use super::session::Session;
use super::setup::Tables;
use super::words::{Result, Words};
use crate::Problem;

/// With one session and no ROLLBACK, these change no row and no answer.
const HARMLESS: &[&str] =
    &["LOCK TABLES", "LOCK TABLE", "UNLOCK", "BEGIN", "START TRANSACTION", "COMMIT", "ANALYZE TABLE"];

/// A dump drops its routines and views before it defines them, and no case can use one.
const HARMLESS_IN_DUMPS: &[&str] = &["DROP VIEW", "DROP PROCEDURE", "DROP FUNCTION", "DROP EVENT"];

const SYSTEM_DATABASES: [&str; 4] = ["mysql", "sys", "information_schema", "performance_schema"];

pub(crate) fn is_query(text: &str) -> bool {
    let first = text.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    text.starts_with('(')
        || ["SELECT", "WITH", "VALUES", "TABLE"].iter().any(|word| first.eq_ignore_ascii_case(word))
}

/// What the statements so far have built.
#[derive(Default)]
pub(crate) struct Script {
    /// Those of the database in use.
    pub(crate) tables: Tables,
    pub(crate) session: Session,
    /// `None` until the first USE.
    database: Option<String>,
    other_databases: HashMap<String, Tables>,
}

impl Script {
    /// Runs a statement that is not a query. `text` is at offset `base` of its file.
    pub(crate) fn apply(&mut self, text: &str, base: usize) -> Result<()> {
        let words = &mut Words::new(text, base)?;
        let versioned = text.starts_with("/*");
        if words.eat("INSERT") || words.keyword() == "REPLACE" {
            self.prepare_for(text)?;
            return self.tables.insert(words, &self.session);
        }
        if versioned && self.define_program(words) {
            return Ok(());
        }
        words.check_alone()?;
        match () {
            () if words.is_done()
                || words.eat_any(HARMLESS)
                || (versioned && words.eat_any(HARMLESS_IN_DUMPS)) =>
            {
                Ok(())
            }
            () if words.eat("SET") => self.session.set(words, text, base),
            () if words.eat("CREATE TABLE") => {
                self.prepare_for(text).and_then(|()| self.tables.create(words, false))
            }
            () if words.eat("CREATE TEMPORARY TABLE") => {
                self.prepare_for(text).and_then(|()| self.tables.create(words, true))
            }
            () if words.eat_any(&["DROP TABLE", "DROP TABLES"]) => self.tables.drop(words, false),
            () if words.eat("DROP TEMPORARY TABLE") => self.tables.drop(words, true),
            () if words.eat("ALTER TABLE") => self.tables.alter(words),
            () if words.eat("CREATE INDEX") => self.tables.create_index(words, KeyKind::Index),
            () if words.eat("CREATE UNIQUE INDEX") => self.tables.create_index(words, KeyKind::Unique),
            () if words.eat_any(&["CREATE DATABASE", "CREATE SCHEMA"]) => self.create_database(words),
            () if versioned && words.eat("ALTER DATABASE") => {
                let name = words.name()?;
                self.tables_of(name).read_defaults(words)
            }
            () if versioned && words.eat("DROP DATABASE IF EXISTS") => {
                let name = words.name()?;
                if self.database.as_ref() == Some(&name) {
                    (self.tables, self.database) = Default::default();
                }
                self.other_databases.remove(&name);
                Ok(())
            }
            () if words.eat("USE") => self.use_database(words),
            () => {
                let opening: Vec<&str> = text.split_whitespace().take(2).collect();
                let message = format!(
                    "a case holds only CREATE TABLE, INSERT and queries, not \"{:.40}\"; if this is prose, start its line with \"-- \"",
                    opening.join(" ")
                );
                words.fail_at(0, Problem::Forbidden(message))
            }
        }
    }

    /// The query as the session would run it, on [`Self::tables`] as they then are.
    pub(crate) fn query(&mut self, text: &str, base: usize) -> Result<Statement> {
        self.prepare_for(text)?;
        let statement = Statement::parse(text);
        let Ok(query) = statement.tree() else { return Ok(statement) };
        self.session.check_literals(query)?;
        if let Some(cause) = self.unanswerable(query) {
            return Err(Problem::Data(cause).at(base));
        }
        Ok(match self.session.select_limit().filter(|_| query.limit.is_none()) {
            Some(count) => Query { limit: Some(Limit { count, offset: 0 }), ..query.clone() }.into(),
            None => statement,
        })
    }

    /// Brings the session's settings to bear on a statement that they could change.
    fn prepare_for(&mut self, text: &str) -> Result<()> {
        self.session.check(text)?;
        if self.tables.has_timestamps() || text.to_ascii_uppercase().contains("TIMESTAMP") {
            self.tables.show_in_zone(self.session.time_zone()?);
        }
        Ok(())
    }

    /// What the query reads of the set-up that the case's own tables cannot stand for.
    fn unanswerable(&self, query: &Query) -> Option<String> {
        let (mut view, mut zerofill, mut makes_text) = (None, None, false);
        Child::Query(query).descend(&mut |part| match part {
            Child::Query(Query { body: Body::Select(select), .. }) => {
                if let Some(from) = &select.from {
                    from.each(&mut |source| {
                        if let Source::Table { name, .. } = source
                            && self.tables.views.contains(name)
                            && self.tables.dataset.schema.table(name).is_none()
                        {
                            view = Some(name);
                        }
                    });
                }
            }
            Child::Expr(Expr::Column { name, .. }) => {
                zerofill = zerofill.or(self.tables.zerofill_columns().find(|column| same_name(column, name)));
            }
            Child::Expr(Expr::Call { .. } | Expr::Cast { .. } | Expr::Like { .. }) => makes_text = true,
            Child::Expr(_) | Child::Query(_) => {}
        });
        match (view, zerofill.filter(|_| makes_text)) {
            (Some(view), _) => {
                Some(format!("a case cannot read the view {view}; write it as a derived table"))
            }
            (_, Some(column)) => Some(format!(
                "a function of the ZEROFILL column {column} could see its zeros; remove the word"
            )),
            (None, None) => None,
        }
    }

    /// Notes a dump's view or trigger. Neither matters until a query or an INSERT comes upon it.
    fn define_program(&mut self, words: &mut Words) -> bool {
        if words.eat("CREATE") && words.keyword() != "TABLE" {
            while !words.is_done() && !["VIEW", "TRIGGER", "EVENT"].contains(&&*words.keyword()) {
                words.skip();
            }
            if words.eat("VIEW") {
                self.tables.views.extend(words.name().ok());
                return true;
            }
            if words.eat("TRIGGER") {
                let name = words.name().unwrap_or_default();
                if words.eat_any(&["BEFORE INSERT ON", "AFTER INSERT ON"]) {
                    self.tables.triggers.extend(words.name().ok().map(|table| (table, name)));
                }
                return true;
            }
            if words.eat("EVENT") {
                return true;
            }
        }
        words.position = 0;
        false
    }

    fn tables_of(&mut self, database: String) -> &mut Tables {
        if self.database.as_ref() == Some(&database) {
            return &mut self.tables;
        }
        self.other_databases.entry(database).or_default()
    }

    fn create_database(&mut self, words: &mut Words) -> Result<()> {
        words.eat("IF NOT EXISTS");
        let name = words.name()?;
        let exists = self.database.as_ref() == Some(&name) || self.other_databases.contains_key(&name);
        if exists { Ok(()) } else { self.tables_of(name).read_defaults(words) }
    }

    /// A first USE of a database that the file did not create names the one that it is already in.
    fn use_database(&mut self, words: &mut Words) -> Result<()> {
        let name = words.name()?;
        if SYSTEM_DATABASES.contains(&&*name.to_lowercase()) {
            return words.fail_at(0, Problem::Forbidden(format!("a case may not use the database {name}")));
        }
        let wanted = self.other_databases.remove(&name);
        match self.database.replace(name.clone()) {
            Some(left) if left != name => {
                let tables = std::mem::replace(&mut self.tables, wanted.unwrap_or_default());
                self.other_databases.insert(left, tables);
            }
            _ => self.tables = wanted.unwrap_or_else(|| std::mem::take(&mut self.tables)),
        }
        words.eat_token(&Token::SemiColon);
        words.finish()
    }
}
