//! Takes a file's statements in turn. Each is a case, is honoured, is known to be harmless, or is
//! refused by name.

use std::collections::HashMap;
use std::sync::Arc;

use shardiff_model::sql::{self, Child, Expr, Limit, ParseError, Write, same_name};
use shardiff_model::{Code, Dataset, Expectation, KeyKind, Statement, Value, Via};
use shardiff_oracle::EvaluationError;
use sqlparser::tokenizer::Token;

use super::databases::Databases;
use super::session::Session;
use super::setup::Trigger;
use super::words::{Result, Words};
use super::{created_as, respell, views};
use crate::Problem;
use crate::error::Located;

/// With one session and no ROLLBACK, these change no row and no answer.
const HARMLESS: &[&str] = &[
    "LOCK TABLES",
    "LOCK TABLE",
    "UNLOCK",
    "BEGIN",
    "START TRANSACTION",
    "COMMIT",
    "ANALYZE TABLE",
    "DEALLOCATE PREPARE",
    "DROP PREPARE",
];

/// These only show something of a server, and are passed over whole.
const SHOWING: &[&str] = &["EXPLAIN", "VEXPLAIN", "DESCRIBE", "DESC", "SHOW"];

/// A dump drops its routines before it defines them, and no case can use one.
const HARMLESS_IN_DUMPS: &[&str] = &["DROP PROCEDURE", "DROP FUNCTION", "DROP EVENT"];

pub(crate) fn is_query(text: &str) -> bool {
    let first = text.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    let opens_one = text.starts_with('(')
        || ["SELECT", "WITH", "VALUES", "TABLE"].iter().any(|word| first.eq_ignore_ascii_case(word));
    opens_one && !(first.eq_ignore_ascii_case("WITH") && sql::is_write(text))
}

/// Which writes are cases, and which only set the data up.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Writes {
    SetUp,
    /// Those that hold a SELECT, other than a plain copy of a table.
    WithSelect,
    /// Any but an INSERT of values. It is the file's last statement, and there has been no case.
    Last,
    /// Any.
    All,
}

/// A statement that is a case, on the tables as they are when it has been read.
pub(crate) struct Asked {
    pub(crate) statement: Statement,
    pub(crate) via: Via,
}

/// What the statements so far have built.
#[derive(Clone, Default)]
pub(crate) struct Script {
    pub(crate) databases: Databases,
    pub(crate) session: Session,
    prepared: HashMap<String, String>,
    /// The last case, if it is a write that has yet to take effect, and where it is.
    pending: Option<(Statement, usize)>,
    /// The data of the last case.
    asked_of: Option<Arc<Dataset>>,
}

impl Script {
    /// The tables as they stand, for the case at offset `base`.
    pub(crate) fn data_for_a_case(&mut self, base: usize) -> Result<Arc<Dataset>> {
        let tables = &mut self.databases.tables;
        if self
            .asked_of
            .replace(tables.dataset.clone())
            .is_some_and(|last| !Arc::ptr_eq(&last, &tables.dataset))
        {
            tables.budget.load(tables.dataset.row_count());
        }
        let cause = "Each query that follows a change loads the data afresh; split the file, or change the data less often";
        tables.budget.check(cause).map_err(|problem| problem.at(base))?;
        Ok(tables.dataset.clone())
    }

    /// Lets the last case take effect, if it is a write. `recorded` is the answer that the file gives it.
    pub(crate) fn settle(&mut self, recorded: Option<&Expectation>) -> Result<()> {
        let Some((statement, base)) = self.pending.take() else { return Ok(()) };
        let tables = &mut self.databases.tables;
        let outcome = match (statement.write(), statement.ast(), recorded) {
            (_, _, Some(Expectation::Error(_)))
            | (_, Err(ParseError::Invalid(_) | ParseError::Syntax { .. }), _) => Ok(()),
            (Some(write), ..) => match (tables.apply(write, &mut self.session), recorded) {
                (Err(_), Some(Expectation::Rows(rows))) => {
                    tables.take_rows(write, rows.clone(), &self.session)
                }
                (outcome, _) => outcome,
            },
            (None, other, _) => {
                Err(EvaluationError::Uncertain(other.err().map(ToString::to_string).unwrap_or_default()))
            }
        };
        match outcome {
            Ok(()) | Err(EvaluationError::Sql(_)) => Ok(()),
            Err(why) => Err(Problem::Data(format!(
                "what this write leaves for the statements after it is not known: {why}"
            ))
            .at(base)),
        }
    }

    /// Whether the statement changes nothing and asks nothing.
    pub(crate) fn passes_over(text: &str) -> bool {
        let first = text.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
        let squeezed = || text.split_whitespace().collect::<String>().to_ascii_uppercase();
        SHOWING.iter().any(|word| first.eq_ignore_ascii_case(word))
            || (text.len() < 30 && squeezed() == "SELECTVERSION()")
    }

    /// `text` is at offset `base` of its file.
    pub(crate) fn take(&mut self, text: &str, base: usize, writes: Writes) -> Result<Option<Asked>> {
        let cause = "A write goes over them all, unless its WHERE starts with `column = constant`; insert the rows as they end up";
        self.databases.tables.budget.check(cause).map_err(|problem| problem.at(base))?;
        if is_query(text) {
            return self.ask(text, base).map(Some);
        }
        let unqualified = self.databases.without_qualifiers(text, true);
        let words = &mut Words::new(&unqualified, base)?;
        if sql::is_write(&unqualified) || ["INSERT", "REPLACE"].contains(&&*words.keyword()) {
            return self.write(text, words, base, writes);
        }
        if self.define_program(&unqualified, base)? {
            return Ok(None);
        }
        let temporary = words.eat("CREATE TEMPORARY TABLE");
        if (temporary || words.eat("CREATE TABLE"))
            && words.has_word("SELECT")
            && let Some(created) = created_as::read(words)?
        {
            return self.create_as(&created, temporary, base, writes);
        }
        words.position = 0;
        if words.eat("EXECUTE") {
            return self.execute(words, base, writes);
        }
        self.apply(words, &unqualified, base).map(|()| None)
    }

    /// Runs a statement that changes no rows.
    fn apply(&mut self, words: &mut Words, text: &str, base: usize) -> Result<()> {
        let versioned = text.starts_with("/*");
        words.check_alone()?;
        if words.eat_any(&["CREATE TABLE", "CREATE TEMPORARY TABLE"]) {
            self.prepare_for(text)?;
            return self.databases.tables.create(words, words.position == 3);
        }
        let tables = &mut self.databases.tables;
        match () {
            () if words.is_done()
                || words.eat_any(HARMLESS)
                || (versioned && words.eat_any(HARMLESS_IN_DUMPS)) =>
            {
                Ok(())
            }
            () if words.eat("SET") => self.session.set(words, text, base),
            () if words.eat("PREPARE") => self.prepare(words),
            () if words.eat_any(&["DROP TABLE", "DROP TABLES"]) => tables.drop(words, false),
            () if words.eat("DROP TEMPORARY TABLE") => tables.drop(words, true),
            () if words.eat("DROP VIEW") => tables.drop_views(words),
            () if words.eat("TRUNCATE") => tables.truncate(words),
            () if words.eat("ALTER TABLE") => tables.alter(words),
            () if words.eat("CREATE INDEX") => tables.create_index(words, KeyKind::Index),
            () if words.eat("CREATE UNIQUE INDEX") => tables.create_index(words, KeyKind::Unique),
            () if words.eat_any(&["CREATE DATABASE", "CREATE SCHEMA"]) => self.databases.create(words),
            () if versioned && words.eat("ALTER DATABASE") => self.databases.alter(words),
            () if words.eat_any(&["DROP DATABASE IF EXISTS", "DROP SCHEMA IF EXISTS"]) => {
                self.databases.drop(words)
            }
            () if words.eat("USE") => self.databases.enter(words),
            () => {
                let opening: Vec<&str> = text.split_whitespace().take(2).collect();
                let message = format!(
                    "a case holds only tables, views, writes and queries, not \"{:.40}\"; if this is prose, start its line with \"-- \"",
                    opening.join(" ")
                );
                words.fail_at(0, Problem::Forbidden(message))
            }
        }
    }

    fn write(&mut self, text: &str, words: &mut Words, base: usize, writes: Writes) -> Result<Option<Asked>> {
        let (has_select, inserts) =
            (words.has_word("SELECT"), ["INSERT", "REPLACE"].contains(&&*words.keyword()));
        if inserts && has_select && runs_on(words) {
            return words.finish().map(|()| None);
        }
        let is_copy = inserts && has_select && {
            while !words.is_done() && !words.eat("SELECT") {
                words.skip();
            }
            words.eat_token(&Token::Mul) && words.eat("FROM") && words.name().is_ok() && words.is_done()
        };
        words.position = 0;
        let is_case = match writes {
            Writes::SetUp => false,
            Writes::WithSelect => has_select && !is_copy,
            Writes::Last => has_select || !inserts,
            Writes::All => true,
        };
        if is_case {
            return self.ask(text, base).map(Some);
        }
        if inserts && (is_copy || !has_select) {
            self.prepare_for(text)?;
            words.eat("INSERT");
            return self.databases.tables.insert(words, &mut self.session).map(|()| None);
        }
        let statement = self.ask(text, base)?.statement;
        self.set_up_with(&statement, base).map(|()| None)
    }

    /// Runs a write that is no case, and so must succeed.
    fn set_up_with(&mut self, statement: &Statement, base: usize) -> Result<()> {
        self.pending = None;
        super::entry::check_statement(statement, None, base)?;
        let outcome = match statement.write() {
            Some(write) => {
                self.databases.tables.apply(write, &mut self.session).map_err(|error| error.to_string())
            }
            None => Err(statement.ast().err().map(ToString::to_string).unwrap_or_default()),
        };
        outcome
            .map_err(|why| Problem::Data(format!("this write of the set-up cannot be run: {why}")).at(base))
    }

    fn create_as(
        &mut self,
        created: &created_as::CreatedAs,
        temporary: bool,
        base: usize,
        writes: Writes,
    ) -> Result<Option<Asked>> {
        let (text, start) = created.query;
        let statement = self.standing_alone(text, start)?.statement;
        super::entry::check_statement(&statement, None, start)?;
        let tables = &mut self.databases.tables;
        tables.budget.load(tables.dataset.row_count());
        let selected = statement
            .tree()
            .map_err(|error| EvaluationError::Uncertain(error.to_string()))
            .and_then(|query| self.session.evaluator.columns(&self.databases.tables.dataset, query));
        let selected = selected.map_err(|why| match why {
            EvaluationError::Sql(error) if error.code == Code::NO_SUCH_TABLE => {
                Problem::Syntax(format!("this query would fill the table (is a semicolon missing?): {error}"))
                    .at(start)
            }
            why => Problem::Data(format!("the table cannot be filled from this query: {why}")).at(start),
        })?;
        let (definition, insert) = created.statements(&selected);
        let here = |located: Located| located.problem.at(base);
        self.databases.tables.create(&mut Words::new(&definition, base)?, temporary).map_err(here)?;
        let asked = self.ask(&insert, base).map_err(here)?;
        if matches!(writes, Writes::Last | Writes::All) {
            Ok(Some(asked))
        } else {
            self.set_up_with(&asked.statement, base).map(|()| None)
        }
    }

    /// A string, or a user variable that holds a constant.
    fn constant(&self, words: &mut Words) -> Result<Value> {
        let Some(name) = words.keyword().strip_prefix('@').map(str::to_lowercase) else {
            return words.literal();
        };
        let unknown = || Problem::Data(format!("@{name} has not been set to a constant"));
        let value = self
            .session
            .constants
            .get(&name)
            .cloned()
            .map_or_else(|| words.fail_at(words.position, unknown()), Ok);
        words.position += 1;
        value
    }

    fn prepare(&mut self, words: &mut Words) -> Result<()> {
        let name = words.name()?.to_lowercase();
        if !words.eat("FROM") {
            return words.expected("FROM");
        }
        let text = self.constant(words)?.plain();
        self.prepared.insert(name, text.trim().trim_end_matches(';').into());
        words.finish()
    }

    fn execute(&mut self, words: &mut Words, base: usize, writes: Writes) -> Result<Option<Asked>> {
        let name = words.name()?.to_lowercase();
        let Some(text) = self.prepared.get(&name).cloned() else {
            return words.fail_at(1, Problem::Data(format!("no statement has been prepared as {name}")));
        };
        let mut values = Vec::new();
        while if values.is_empty() { words.eat("USING") } else { words.eat_token(&Token::Comma) } {
            values.push(self.constant(words)?);
        }
        words.finish()?;
        if !is_query(&text) && !sql::is_write(&text) {
            return words.fail_at(0, Problem::Forbidden("a case prepares only queries and writes".into()));
        }
        let here = |located: Located| located.problem.at(base);
        let text = respell::with_values(&text, &self.session, Some(&values)).map_err(here)?;
        let asked = self.take(&text, base, writes).map_err(here)?;
        Ok(asked.map(|asked| Asked { via: Via::Parameters, ..asked }))
    }

    /// The statement with nothing left in it that only this session knows.
    fn standing_alone(&mut self, text: &str, base: usize) -> Result<Asked> {
        self.prepare_for(text)?;
        let text = self.databases.without_qualifiers(text, false);
        let text = respell::with_values(&text, &self.session, None)?;
        let statement = Statement::parse(text);
        let refuse = |why: String| Problem::Data(why).at(base);
        let tables = &self.databases.tables;
        if let Some(view) = statement.write().and_then(|write| written_view(write, &tables.views)) {
            return Err(refuse(format!("a case cannot write to the view {view}")));
        }
        let (statement, via) = match tables.without_views(&statement).map_err(refuse)? {
            Some(expanded) => (expanded, Via::Views),
            None => (statement, Via::Text),
        };
        if let Ok(query) = statement.ast() {
            self.session.check_literals(query)?;
            self.check_zerofill(&statement).map_err(refuse)?;
        }
        Ok(Asked { statement, via })
    }

    /// A query or a write as the session would run it. A write is left to take effect later.
    fn ask(&mut self, text: &str, base: usize) -> Result<Asked> {
        let Asked { mut statement, via } = self.standing_alone(text, base)?;
        let tables = &self.databases.tables;
        if let Some(write) = statement.write()
            && let Ok((index, _)) = write.target(&tables.dataset.schema)
        {
            let refuse = |why: String| Problem::Data(why).at(base);
            tables.side_effect(write, index).map_or(Ok(()), Err).map_err(refuse)?;
            if let Some(whole) = tables.with_defaults(write, index, &mut self.session).map_err(refuse)? {
                statement = Statement::parse(whole.to_string());
            }
        }
        if sql::is_write(statement.text()) {
            self.pending = Some((statement.clone(), base));
        } else if let (Ok(query), Some(count)) = (statement.ast(), self.session.select_limit())
            && query.limit.is_none()
        {
            statement =
                statement.with_ast(sql::Query { limit: Some(Limit { count, offset: 0 }), ..query.clone() });
        }
        Ok(Asked { statement, via })
    }

    /// Brings the session's settings to bear on a statement that they could change.
    fn prepare_for(&mut self, text: &str) -> Result<()> {
        self.session.check(text)?;
        let tables = &mut self.databases.tables;
        if tables.has_timestamps() || text.to_ascii_uppercase().contains("TIMESTAMP") {
            tables.show_in_zone(self.session.time_zone()?);
        }
        Ok(())
    }

    /// A case's tables have no ZEROFILL, which shows only where a number becomes text.
    fn check_zerofill(&self, statement: &Statement) -> std::result::Result<(), String> {
        let (mut zerofill, mut makes_text) = (None, false);
        for query in statement.ast().ok().into_iter() {
            Child::Query(query).descend(&mut |part| match part {
                Child::Expr(Expr::Column { name, .. }) => {
                    zerofill = zerofill.or(self
                        .databases
                        .tables
                        .zerofill_columns()
                        .find(|column| same_name(column, name)));
                }
                Child::Expr(Expr::Call { .. } | Expr::Cast { .. } | Expr::Like { .. }) => makes_text = true,
                Child::Expr(_) | Child::Query(_) => {}
            });
        }
        match zerofill.filter(|_| makes_text) {
            Some(column) => Err(format!(
                "a function of the ZEROFILL column {column} could see its zeros; remove the word"
            )),
            None => Ok(()),
        }
    }

    /// Takes a view, or a dump's trigger or event. None matters until a statement comes upon it.
    fn define_program(&mut self, text: &str, base: usize) -> Result<bool> {
        let plain = views::without_versions(text);
        let words = &mut Words::new(&plain, base)?;
        if !words.eat("CREATE") {
            return Ok(false);
        }
        const KINDS: [&str; 9] =
            ["VIEW", "TRIGGER", "EVENT", "TABLE", "INDEX", "DATABASE", "SCHEMA", "PROCEDURE", "FUNCTION"];
        while !words.is_done() && !KINDS.contains(&&*words.keyword()) {
            words.skip();
        }
        if words.eat("VIEW") {
            let session = &self.session;
            return self
                .databases
                .tables
                .create_view(words, |text| respell::with_values(text, session, None))
                .map(|()| true);
        }
        let is_in_dump = text.starts_with("/*");
        if is_in_dump && words.eat("TRIGGER") {
            let name = words.name().unwrap_or_default();
            words.eat_any(&["BEFORE", "AFTER"]);
            let event = words.keyword().to_lowercase();
            words.position += 2;
            self.databases.tables.triggers.extend(words.name().ok().map(|table| Trigger {
                name,
                event,
                table,
            }));
            return Ok(true);
        }
        Ok(is_in_dump && words.eat("EVENT"))
    }
}

/// Whether a list of VALUES is followed by a SELECT, as when a semicolon is missing. If so, that is next.
fn runs_on(words: &mut Words) -> bool {
    let mut has_values = false;
    while !words.is_done() && words.keyword() != "SELECT" {
        let word = words.keyword();
        has_values = word == "VALUES" || (has_values && !["UNION", "INTERSECT", "EXCEPT"].contains(&&*word));
        words.skip();
    }
    let runs_on = has_values && !words.is_done();
    if !runs_on {
        words.position = 0;
    }
    runs_on
}

fn written_view<'a>(write: &'a Write, views: &HashMap<String, views::View>) -> Option<&'a str> {
    let name = match (&write.action, write.block().and_then(|select| select.from.as_ref())) {
        (sql::Action::Insert { table, .. }, _) | (_, Some(sql::Source::Table { name: table, .. })) => table,
        _ => return None,
    };
    views.contains_key(name).then_some(name)
}
