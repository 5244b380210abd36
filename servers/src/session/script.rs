//! A case as a script for the stock client: its text, and a trial of it on the server.
//!
//! A trial has a connection of its own, without the session's settings, as the script's reader will. What it
//! makes has a random name. It is never tried again after a lost connection, in case the script was the cause.

use std::sync::PoisonError;

use shardiff_model::{Failure, Outcome, Statement};

use super::connection::GRACE;
use super::{MAX_ROWS, Session, answer};
use crate::channel::{Channel, SessionError, WireError};
use crate::link::Link;
use crate::system::{Edition, PREFIX, Step};
use crate::{delivery, random};

/// How a trial sends a statement that has parameters.
#[derive(Clone, Copy, PartialEq)]
pub enum Client {
    /// With SQL's PREPARE, as the script is written.
    Stock,
    /// Through the binary protocol.
    Driver,
}

/// What a script shows its reader.
pub struct Shown {
    pub answer: Outcome,
    /// After a write, the rows of each table, in the schema's order.
    pub tables: Vec<Outcome>,
}

impl Session {
    /// The statement must have passed the guard.
    pub(super) fn script_text(&self, query: &Statement) -> String {
        let url = self.server.url();
        let init = self.options.init.iter().map(|statement| url.redact_statement(statement));
        let settings: String = init.chain(self.own_settings()).map(|setting| setting + ";\n").collect();
        let script = self.system.script(&self.wanted, Edition::Printed);
        let asked = [self.asking(query, Edition::Printed), self.reading_back(query, Edition::Printed)];
        let rest = asked.into_iter().flatten().chain(script.clean_up).map(Step::Sql);
        let text: String = script.set_up.into_iter().chain(rest).map(|step| step.line()).collect();
        settings + &(self.system.kind().dialect)(&text)
    }

    fn own_settings(&self) -> impl Iterator<Item = String> {
        self.settings.iter().filter(|setting| !self.options.init.contains(setting)).cloned()
    }

    fn asking(&self, query: &Statement, edition: Edition) -> Vec<String> {
        delivery::in_script(&*self.system, &self.wanted.dataset.schema, (query, self.via), edition)
    }

    fn reading_back(&self, query: &Statement, edition: Edition) -> Vec<String> {
        let tables = (0..self.wanted.dataset.rows.len()).filter(|_| query.write().is_some());
        let name = |table| self.system.name_in_script(&self.wanted, table, edition);
        tables.map(|table| format!("SELECT * FROM {}", name(table))).collect()
    }

    /// Runs the script of the staged case, once. It fails if the script did not get as far as an answer.
    /// The caller must not give it a statement that is known to crash the server or to time out.
    pub fn try_script(&mut self, query: &Statement, client: Client) -> Result<Shown, Failure> {
        let query = &self.guarded(query)?;
        // The script follows the layout of the loaded case.
        self.perform(&|_, _, _| Ok(()))?;
        let name = format!("{PREFIX}{}", random::name(12)?);
        let (server, edition) = (self.server.clone(), Edition::Trial(&name));
        let _beside_others = server.gate.read().unwrap_or_else(PoisonError::into_inner);
        let mut link = self.plain_link().map_err(|error| error.on_connecting(&server.url()))?;
        let script = self.system.script(&self.wanted, edition);
        self.leftovers.extend(script.clean_up);

        let shown = self.follow(&mut link, script.set_up, query, client, edition);
        if let Err(SessionError::Wire(WireError::Silent | WireError::Lost(_) | WireError::TooLarge)) = shown {
            let stuck = link.id();
            link = self.plain_link().map_err(|error| error.on_connecting(&server.url()))?;
            if matches!(shown, Err(SessionError::Wire(WireError::Silent))) {
                let _ = link.execute(&format!("KILL {stuck}"));
            }
        }
        self.remove_leftovers(&mut link);
        shown.map_err(|error| match error {
            SessionError::Wire(WireError::Silent) => Failure::Timeout,
            other => self.conclude::<()>(Err(other)).err().unwrap_or(Failure::Timeout),
        })
    }

    fn plain_link(&self) -> Result<Link, WireError> {
        let mut link = Link::open(&self.server.url(), self.options.timeout.saturating_add(GRACE))?;
        (link.dialect, link.owner) = (self.system.kind().dialect, self.server.owner());
        Ok(link)
    }

    fn follow(
        &self,
        link: &mut Link,
        set_up: Vec<Step>,
        query: &Statement,
        client: Client,
        edition: Edition,
    ) -> Result<Shown, SessionError> {
        let settings = self.options.init.iter().cloned().chain(self.own_settings()).map(Step::Setting);
        settings.chain(set_up).try_for_each(|step| self.system.take_step(link, &step))?;
        let (system, schema) = (&*self.system, &self.wanted.dataset.schema);
        let reply = match client {
            Client::Driver => delivery::bind_in_script(system, link, schema, query, edition, MAX_ROWS),
            Client::Stock => {
                self.asking(query, edition).iter().try_fold(Vec::new(), |_, sql| link.query(sql, MAX_ROWS))
            }
        };
        let understand = |reply| answer(system, &self.options.unsupported, reply);
        let answer = understand(reply)?;
        let tables = self.reading_back(query, edition);
        let tables = tables.iter().map(|sql| understand(link.query(sql, MAX_ROWS)));
        Ok(Shown { answer, tables: tables.collect::<Result<_, _>>()? })
    }

    /// What cannot be sent now is kept, and sent again when the session ends.
    pub(super) fn remove_leftovers(&mut self, link: &mut Link) {
        let system = &*self.system;
        self.leftovers.retain(|sql| {
            matches!(system.take_step(link, &Step::Sql(sql.clone())), Err(SessionError::Wire(_)))
        });
    }
}
