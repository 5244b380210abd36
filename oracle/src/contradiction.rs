//! Looks for evidence that a server is at fault, where it and SQLite disagree.
//!
//! A difference from SQLite proves nothing by itself, since the lowering may be mistaken. But a server
//! that gives two answers to one question has a bug, whatever the right answer is.

use std::fmt;

use shardiff_model::sql::Query;
use shardiff_model::{Dataset, Failure, Outcome, Statement};
use shardiff_servers::Session;

use crate::{Oracle, Verdict, equivalent, server_answer};

/// A way of asking in which a server gives SQLite's answer, and not the one that it gave at first.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub enum Contradiction {
    /// Without these flags of `optimizer_switch`, any one of which will do.
    Switches(Vec<String>),
    /// With the same rows in tables that have no index.
    NoIndexes,
    /// With its temporary tables on disk.
    BigTables,
    /// `how` says what sets the equivalent query apart.
    Form { how: &'static str, query: String },
}

impl fmt::Display for Contradiction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Switches(switches) => write!(f, "with the optimiser switch {} off", switches.join(" or ")),
            Self::NoIndexes => f.write_str("when the tables have no indexes"),
            Self::BigTables => f.write_str("after SET big_tables = ON"),
            Self::Form { how, query } => write!(f, "{how}: {query}"),
        }
    }
}

#[doc(hidden)]
impl Oracle {
    /// How the oracle's own server contradicts its wrong answer to a query on the loaded data. `None` if it
    /// does not, or if its answer is not wrong.
    pub fn own_contradiction(&mut self, query: &Statement) -> Option<Contradiction> {
        let (mut session, consult) = self.server.take()?;
        let contradiction = self.contradiction_of(&mut session, query);
        self.server = Some((session, consult));
        contradiction
    }

    fn contradiction_of(&mut self, session: &mut Session, query: &Statement) -> Option<Contradiction> {
        let ask = |session: &mut Session| server_answer(session, query, None);
        let Verdict::Mismatch(_) = self.verdict_by_sqlite(query, &ask(session)) else { return None };
        let switches = self.cures_of(session, query);
        if !switches.is_empty() {
            return Some(Contradiction::Switches(switches));
        }
        if self.verdict_by_sqlite(query, &session.with_big_tables(ask)) == Verdict::Agree {
            return Some(Contradiction::BigTables);
        }
        // A write's answer depends on its unique keys.
        let indexed = self.dataset.clone();
        if query.write().is_none() && indexed.schema.tables.iter().any(|table| !table.keys.is_empty()) {
            let mut plain = Dataset::clone(&indexed);
            plain.schema.tables.iter_mut().for_each(|table| table.keys.clear());
            session.stage(plain.into());
            let answer = ask(session);
            session.stage(indexed);
            if self.verdict_by_sqlite(query, &answer) == Verdict::Agree {
                return Some(Contradiction::NoIndexes);
            }
        }
        self.contradicting_form(query, &mut |form| server_answer(session, form, None))
    }

    /// An equivalent form of the query that `ask` answers rightly.
    pub fn contradicting_form(
        &mut self,
        query: &Statement,
        ask: &mut dyn FnMut(&Statement) -> Outcome,
    ) -> Option<Contradiction> {
        let ast = query.ast().ok()?;
        self.first_right(query, equivalent::forms(ast), ask).or_else(|| {
            let forms = equivalent::forms_with_rows(ast, &mut |block| ask(&block.clone().into()).ok());
            self.first_right(query, forms, ask)
        })
    }

    fn first_right(
        &mut self,
        query: &Statement,
        forms: Vec<(&'static str, Query)>,
        ask: &mut dyn FnMut(&Statement) -> Outcome,
    ) -> Option<Contradiction> {
        for (how, form) in forms {
            let form = query.with_ast(form);
            let lowered = self.ask_sqlite(&form);
            if !lowered.is_certain() || self.verdict_by_sqlite(query, lowered.answer()) != Verdict::Agree {
                continue;
            }
            let answer = ask(&form);
            if matches!(answer, Err(Failure::Crash(_) | Failure::Timeout | Failure::Infrastructure(_))) {
                return None;
            }
            if self.verdict_by_sqlite(query, &answer) == Verdict::Agree {
                return Some(Contradiction::Form { how, query: form.text().into() });
            }
        }
        None
    }
}
