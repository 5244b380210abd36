//! One attempt at a session's work: connecting, loading its data, and what an error on the way means.

use std::sync::atomic::Ordering;
use std::time::Duration;

use shardiff_model::{Code, Failure};

use super::{Session, new_system};
use crate::channel::{Channel, SessionError, WireError};
use crate::link::Link;
use crate::system::{Staged, System};

/// How much longer than its own timeout a server gets before the client gives up on it.
pub(super) const GRACE: Duration = Duration::from_secs(10);

/// Something to do once the case is loaded. It is done again if the connection is lost meanwhile.
pub(super) type Work<'a, T> =
    &'a dyn Fn(&mut dyn System, &mut dyn Channel, &Staged) -> Result<T, SessionError>;

/// A refusal of one of our own statements says nothing about the query.
fn before_the_query(error: SessionError) -> SessionError {
    match error {
        SessionError::Wire(WireError::Refused(error)) => {
            SessionError::Denied { what: "to set up the session and its tables".into(), error }
        }
        other => other,
    }
}

/// A want of rights or of space, or a mistake in a profile, would be the same for the cases that follow.
fn is_about_the_case(refusal: Code) -> bool {
    !matches!(refusal, Code::SYNTAX | Code(1030 | 1044 | 1045 | 1105 | 1142 | 1227 | 1290))
}

impl Session {
    pub(super) fn attempt<T>(&mut self, work: Work<T>) -> Result<T, SessionError> {
        let generation = self.server.generation.load(Ordering::SeqCst);
        let link = match self.link.take() {
            Some(link) if self.generation == generation => link,
            _ => self.open(self.generation != generation).map_err(before_the_query)?,
        };
        self.generation = generation;
        let link = self.link.insert(link);
        if !self.is_loaded {
            let may_pass_over = self.has_loaded && self.wanted.sharding.is_some();
            self.system.load(link, &self.wanted).map_err(|error| match before_the_query(error) {
                SessionError::Denied { error, .. } if may_pass_over && is_about_the_case(error.code) => {
                    let cause = self.server.url().redact(&self.system.meaning(error).to_string());
                    SessionError::Failed(Failure::unsupported(format!(
                        "tables that the target will not load ({cause})"
                    )))
                }
                other => other,
            })?;
            (self.is_loaded, self.has_loaded) = (true, true);
        }
        work(&mut *self.system, link, &self.wanted)
    }

    pub(super) fn conclude<T>(&mut self, attempt: Result<T, SessionError>) -> Result<T, Failure> {
        attempt.map_err(|error| {
            let url = self.server.url();
            match error {
                SessionError::Failed(failure) => failure,
                SessionError::Denied { what, error } => Failure::Infrastructure(format!(
                    "{url} refused {what}: {}",
                    url.redact(&error.to_string())
                )),
                SessionError::Wire(WireError::Lost(why)) => {
                    Failure::Crash(format!("the server dies on this query ({why})"))
                }
                SessionError::Wire(WireError::Refused(error)) => self.system.meaning(error),
                SessionError::Wire(WireError::Exhausted(error)) => match self.system.meaning(error.clone()) {
                    refusal @ Failure::Unsupported(_) => refusal,
                    _ if self.options.unsupported.contains(&error.code) => {
                        Failure::Unsupported(error.to_string())
                    }
                    _ => WireError::Exhausted(error).on_connecting(&url),
                },
                SessionError::Wire(WireError::TooLarge) => {
                    self.link = None;
                    Failure::unsupported("a row or a statement larger than the server's max_allowed_packet")
                }
                SessionError::Wire(WireError::Silent) => {
                    if let (Some(stuck), Ok(mut other)) = (self.link.take(), Link::open(&url, GRACE)) {
                        // A server that will not end it ends it when it next writes to the connection.
                        let _ = other.execute(&format!("KILL {}", stuck.id()));
                    }
                    Failure::Timeout
                }
            }
        })
    }

    fn open(&mut self, restarted: bool) -> Result<Link, SessionError> {
        let url = self.server.url();
        let mut link =
            Link::open(&url, self.options.timeout.saturating_add(GRACE)).map_err(|error| match error {
                WireError::Refused(_) => SessionError::Failed(error.on_connecting(&url)),
                other => other.into(),
            })?;
        // What it made went with the container, and another session may have the same names by now.
        if restarted && self.server.is_disposable() {
            self.system = new_system(&self.server, &self.options).map_err(SessionError::Failed)?;
        }
        (link.dialect, link.owner) = (self.system.kind().dialect, self.server.owner());
        self.is_loaded = false;
        self.system.set_up(&mut link, self.options.timeout)?;
        if restarted && !self.server.is_disposable() {
            self.system.remove(&mut link)?;
        }
        for statement in &self.options.init {
            link.configure(statement, "--target-init")?;
        }
        // Without a switch that it asks for, a case would pass for no reason.
        for statement in &self.settings {
            link.execute(statement).map_err(|error| match error {
                WireError::Refused(error) => {
                    SessionError::Failed(Failure::unsupported(format!("{statement} ({error})")))
                }
                other => other.into(),
            })?;
        }
        Ok(link)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.link = None;
        // A container goes away whole, and nothing can be done about a server that is not there.
        if !self.server.is_disposable()
            && let Ok(mut link) = Link::open(&self.server.url(), 6 * GRACE)
        {
            let _ = self.system.remove(&mut link);
            self.remove_leftovers(&mut link);
        }
    }
}
