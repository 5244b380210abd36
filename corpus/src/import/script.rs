//! Takes a file's statements in turn. Each is a case, is honoured, is known to be harmless, or is
//! refused by name.

use std::collections::HashMap;
use std::sync::Arc;

use shardiff_model::sql::{self, Child, Expr, Limit, ParseError, same_name};
use shardiff_model::{Case, Code, Dataset, Expectation, KeyKind, Statement, Value, Via};
use shardiff_oracle::EvaluationError;
use sqlparser::tokenizer::Token;

use super::databases::Databases;
use super::environment::Environment;
use super::tables::{Tables, Trigger};
use super::{created_as, views};
use crate::Problem;
use crate::entry::{check_statement, plain_case};
use crate::error::{Located, Result};
use crate::format::words::{Words, first_word};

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
    match &*first_word(text) {
        "SELECT" | "VALUES" | "TABLE" => true,
        "WITH" => !sql::is_write(text),
        _ => text.starts_with('('),
    }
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
#[derive(Default)]
pub(crate) struct Script {
    pub(crate) databases: Databases,
    pub(crate) environment: Environment,
    prepared: HashMap<String, String>,
    /// The last case, if it is a write that has yet to take effect, and where it is.
    pending: Option<(Statement, usize)>,
    /// The data of the last case.
    asked_of: Option<Arc<Dataset>>,
}

impl Script {
    /// The case that the statement at offset `base` makes with the tables as they stand.
    pub(crate) fn case(&mut self, statement: Statement, base: usize) -> Result<Case> {
        let tables = &mut self.databases.tables;
        let earlier = self.asked_of.replace(tables.dataset.clone());
        if earlier.is_some_and(|earlier| !Arc::ptr_eq(&earlier, &tables.dataset)) {
            tables.budget.load(tables.dataset.row_count());
        }
        let cause = "Each query that follows a change loads the data afresh; split the file, or change the data less often";
        tables.budget.check(cause).map_err(|problem| problem.at(base))?;
        Ok(plain_case(tables.dataset.clone(), statement, self.environment.kept.clone()))
    }

    /// Lets the last case take effect, if it is a write. `recorded` is the answer that the file gives it.
    pub(crate) fn settle(&mut self, recorded: Option<&Expectation>) -> Result<()> {
        let Some((statement, base)) = self.pending.take() else { return Ok(()) };
        let is_invalid = matches!(statement.ast(), Err(ParseError::Invalid(_) | ParseError::Syntax { .. }));
        if is_invalid || matches!(recorded, Some(Expectation::Error(_))) {
            return Ok(());
        }
        let outcome = match (self.run(&statement), statement.write(), recorded) {
            (Err(_), Some(write), Some(Expectation::Rows(rows))) => {
                self.databases.tables.take_rows(write, rows.clone(), &self.environment)
            }
            (outcome, ..) => outcome,
        };
        let unknown = "what this write leaves for the statements after it is not known";
        match outcome {
            Ok(()) | Err(EvaluationError::Sql(_)) => Ok(()),
            Err(why) => Err(Problem::Data(format!("{unknown}: {why}")).at(base)),
        }
    }

    /// Lets a write change the tables.
    fn run(&mut self, statement: &Statement) -> Result<(), EvaluationError> {
        let unreadable = || statement.ast().err().map(ToString::to_string).unwrap_or_default();
        let write = statement.write().ok_or_else(|| EvaluationError::Uncertain(unreadable()))?;
        self.databases.tables.apply(write, &mut self.environment)
    }

    /// Whether the statement changes nothing and asks nothing.
    pub(crate) fn passes_over(text: &str) -> bool {
        let squeezed = || text.split_whitespace().collect::<String>().to_ascii_uppercase();
        SHOWING.contains(&&*first_word(text)) || (text.len() < 30 && squeezed() == "SELECTVERSION()")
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
            () if words.eat("SET") => self.environment.set(words, text, base),
            () if words.eat("PREPARE") => self.prepare(words),
            () if words.eat_any(&["DROP TABLE", "DROP TABLES"]) => tables.drop(words, false),
            () if words.eat("DROP TEMPORARY TABLE") => tables.drop(words, true),
            () if words.eat("DROP VIEW") => tables.views.drop(words),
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
            return self.databases.tables.insert(words, &mut self.environment).map(|()| None);
        }
        let statement = self.ask(text, base)?.statement;
        self.set_up_with(&statement, base).map(|()| None)
    }

    /// Runs a write that is no case, and so must succeed.
    fn set_up_with(&mut self, statement: &Statement, base: usize) -> Result<()> {
        self.pending = None;
        check_statement(statement, None, base)?;
        self.run(statement)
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
        check_statement(&statement, None, start)?;
        let tables = &mut self.databases.tables;
        tables.budget.load(tables.dataset.row_count());
        let selected = statement
            .tree()
            .map_err(|error| EvaluationError::Uncertain(error.to_string()))
            .and_then(|query| self.environment.evaluator.columns(&self.databases.tables.dataset, query));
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
        let Some(value) = self.environment.constants.get(&name) else {
            return words.bad_data(words.position, format!("@{name} has not been set to a constant"));
        };
        words.position += 1;
        Ok(value.clone())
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
            return words.bad_data(1, format!("no statement has been prepared as {name}"));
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
        let text = self.environment.respell(&text, Some(&values)).map_err(here)?;
        let asked = self.take(&text, base, writes).map_err(here)?;
        Ok(asked.map(|asked| Asked { via: Via::Parameters, ..asked }))
    }

    /// The statement with nothing left in it that only this session knows.
    fn standing_alone(&mut self, text: &str, base: usize) -> Result<Asked> {
        self.prepare_for(text)?;
        let text = self.databases.without_qualifiers(text, false);
        let text = self.environment.respell(&text, None)?;
        let statement = Statement::parse(text);
        let refuse = |why: String| Problem::Data(why).at(base);
        let (statement, via) = match self.databases.tables.views.expand(&statement).map_err(refuse)? {
            Some(expanded) => (expanded, Via::Views),
            None => (statement, Via::Text),
        };
        if let Ok(query) = statement.ast() {
            self.environment.check_literals(query)?;
            self.check_zerofill(query).map_err(refuse)?;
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
            if let Some(whole) = tables.with_defaults(write, index, &mut self.environment).map_err(refuse)? {
                statement = Statement::parse(whole.to_string());
            }
        }
        if sql::is_write(statement.text()) {
            self.pending = Some((statement.clone(), base));
        } else if let (Ok(query), Some(count)) = (statement.ast(), self.environment.select_limit())
            && query.limit.is_none()
        {
            statement =
                statement.with_ast(sql::Query { limit: Some(Limit { count, offset: 0 }), ..query.clone() });
        }
        Ok(Asked { statement, via })
    }

    /// Brings the session's settings to bear on a statement that they could change.
    fn prepare_for(&mut self, text: &str) -> Result<()> {
        self.environment.check(text)?;
        let tables = &mut self.databases.tables;
        if tables.has_timestamps() || text.to_ascii_uppercase().contains("TIMESTAMP") {
            tables.show_in_zone(self.environment.time_zone()?);
        }
        Ok(())
    }

    /// A case's tables have no ZEROFILL, which shows only where a number becomes text.
    fn check_zerofill(&self, query: &sql::Query) -> Result<(), String> {
        let (tables, mut zerofill, mut makes_text) = (&self.databases.tables, None, false);
        Child::Query(query).descend(&mut |part| match part {
            Child::Expr(Expr::Column { name, .. }) => {
                zerofill = zerofill.or(tables.zerofill_columns().find(|column| same_name(column, name)));
            }
            Child::Expr(Expr::Call { .. } | Expr::Cast { .. } | Expr::Like { .. }) => makes_text = true,
            Child::Expr(_) | Child::Query(_) => {}
        });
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
            let Tables { views, dataset, .. } = &mut self.databases.tables;
            views.create(words, &dataset.schema, |text| self.environment.respell(text, None))?;
            return Ok(true);
        }
        let is_in_dump = text.starts_with("/*");
        if is_in_dump && words.eat("TRIGGER") {
            let name = words.name().unwrap_or_default();
            words.eat_any(&["BEFORE", "AFTER"]);
            let event = words.keyword().to_lowercase();
            words.position += 2;
            let trigger = words.name().ok().map(|table| Trigger { name, event, table });
            self.databases.tables.triggers.extend(trigger);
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
