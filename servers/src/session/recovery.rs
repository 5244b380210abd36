//! Works out what a lost connection means: the query kills the server, the query costs only its
//! connection, or the server went away for a reason of its own.
//!
//! A query is blamed only for what it does twice. When a server dies, every session that was cut off
//! waits for it to return, and then tries its query again while no other statement runs.

use std::sync::PoisonError;

use shardiff_model::Failure;

use super::Session;
use super::connection::Work;
use crate::channel::{SessionError, WireError};

/// How work on a server ended.
enum Ending<T> {
    /// The server is still there.
    Alive(Result<T, SessionError>),
    /// It no longer answers anyone, and this is what the connection saw.
    Gone(String),
}

impl Session {
    pub(super) fn perform<T>(&mut self, work: Work<T>) -> Result<T, Failure> {
        let server = self.server.clone();
        if !self.expects_crashes {
            let beside_others = server.gate.read().unwrap_or_else(PoisonError::into_inner);
            let why = match self.attempt_on_live_server(work) {
                Ending::Alive(outcome) => return self.conclude(outcome),
                Ending::Gone(why) => why,
            };
            server.suspect_a_session();
            drop(beside_others);

            let _alone = server.gate.write().unwrap_or_else(PoisonError::into_inner);
            let outcome = match server.recover() {
                Ok(()) => self.perform_alone(work),
                Err(failure) => Err(Failure::server_gone(&why, &failure)),
            };
            let explains_it = matches!(outcome, Err(Failure::Crash(_) | Failure::Infrastructure(_)));
            server.clear_a_session(explains_it, &why);
            return outcome;
        }
        let _alone = server.gate.write().unwrap_or_else(PoisonError::into_inner);
        self.perform_alone(work)
    }

    /// No other statement runs meanwhile, so a death is this one's doing.
    fn perform_alone<T>(&mut self, work: Work<T>) -> Result<T, Failure> {
        match self.attempt_on_live_server(work) {
            Ending::Alive(outcome) => self.conclude(outcome),
            Ending::Gone(why) => {
                // If it stays away, the next statement finds that out, and this finding is not lost.
                let _ = self.server.recover();
                Err(Failure::Crash(format!("the server dies on this query ({why})")))
            }
        }
    }

    /// A live server may close a connection for reasons of its own, but not twice on one query.
    fn attempt_on_live_server<T>(&mut self, work: Work<T>) -> Ending<T> {
        for _ in 0..2 {
            let why = match self.attempt(work) {
                Err(SessionError::Wire(WireError::Lost(why))) => why,
                Err(SessionError::Wire(WireError::Silent)) if !self.server.has_survived() => {
                    "it stopped answering".into()
                }
                outcome => return Ending::Alive(outcome),
            };
            // One that is shutting down refuses new connections before it closes the old ones.
            let was_connected = self.link.take().is_some();
            if !was_connected || !self.server.has_survived() {
                return Ending::Gone(why);
            }
        }
        Ending::Alive(Err(SessionError::Failed(match self.is_loaded {
            true => Failure::dropped_connection(),
            false => Failure::unsupported("tables whose loading makes the server drop the connection"),
        })))
    }
}
