//! Looks for evidence that a server is at fault, where it and SQLite disagree.
//!
//! A difference from SQLite proves nothing by itself, since the lowering may be mistaken. But a server
//! that gives two answers to one question has a bug, whatever the right answer is.

use std::fmt;

use shardiff_model::{Failure, Outcome, Statement};

use crate::{Oracle, Verdict, equivalent, server_answer};

/// A way of asking in which a server gives SQLite's answer, and not the one that it gave at first.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub enum Contradiction {
    /// Without these flags of `optimizer_switch`, any one of which will do.
    Switches(Vec<String>),
    /// `how` says what sets the equivalent query apart.
    Form { how: &'static str, query: String },
}

impl fmt::Display for Contradiction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Switches(switches) => write!(f, "with the optimiser switch {} off", switches.join(" or ")),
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
        let mut contradiction = None;
        if matches!(
            self.verdict_by_sqlite(query, &server_answer(&mut session, query, None)),
            Verdict::Mismatch(_)
        ) {
            let switches = self.cures_of(&mut session, query);
            contradiction = match switches.is_empty() {
                true => self.contradicting_form(query, &mut |form| server_answer(&mut session, form, None)),
                false => Some(Contradiction::Switches(switches)),
            };
        }
        self.server = Some((session, consult));
        contradiction
    }

    /// An equivalent form of the query that `ask` answers rightly.
    pub fn contradicting_form(
        &mut self,
        query: &Statement,
        ask: &mut dyn FnMut(&Statement) -> Outcome,
    ) -> Option<Contradiction> {
        for (how, form) in equivalent::forms(query.ast().ok()?) {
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
