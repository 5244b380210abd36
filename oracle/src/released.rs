//! Items of earlier releases that have moved, or have been renamed or superseded. They keep working.
#![allow(deprecated)]

use std::sync::Arc;
use std::time::Duration;

use shardiff_model::{Cause, Database, Dataset, Failure, Outcome, Statement, Via};
#[doc(hidden)]
pub use shardiff_servers::{
    Inspection, Product, Profile, ProfileError, Server, ServerUrl, SessionOptions, ShardStatement, Unsharded,
    UrlError,
};

use crate::{Consult, Oracle, Reference, WriteCheck, server_answer};

#[deprecated = "use `WriteCheck`"]
pub type Aftermath<'a> = WriteCheck<'a>;

#[deprecated = "the `shardiff` crate runs cases on servers"]
pub fn has_stayed_away(failure: &Failure) -> bool {
    failure.cause() == Cause::ServerGone
}

#[deprecated = "the `shardiff` crate runs cases on servers"]
pub fn is_dropped_connection(failure: &Failure) -> bool {
    failure.cause() == Cause::DroppedConnection
}

#[deprecated = "the `shardiff` crate runs cases on servers"]
pub struct Session(shardiff_servers::Session);

macro_rules! forward {
    ($($method:ident($($argument:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {
        $(pub fn $method(&mut self, $($argument: $ty),*) $(-> $result)? {
            self.0.$method($($argument),*)
        })*
    };
}

impl Session {
    pub fn new(server: Arc<Server>, options: SessionOptions) -> Result<Self, Failure> {
        shardiff_servers::Session::new(server, options).map(Self)
    }

    forward! {
        stage(dataset: Arc<Dataset>);
        stage_database(database: &Database);
        use_via(via: Via);
        use_settings(settings: &[String]);
        expect_crashes(expected: bool);
        run_unsharded(query: &Statement) -> Option<Unsharded>;
        inspect(query: &Statement, safe: bool) -> Inspection;
    }

    pub fn run(&mut self, query: &Statement) -> Outcome {
        server_answer(&mut self.0, query, None)
    }

    pub fn ask(&mut self, query: &Statement, reference: &Reference) -> Outcome {
        server_answer(&mut self.0, query, Some(reference))
    }

    pub fn approximations(&self) -> Vec<String> {
        self.0.approximations()
    }

    pub fn fixed_shards(&self) -> Option<usize> {
        self.0.fixed_shards()
    }
}

impl Oracle {
    #[deprecated = "use `Oracle::sqlite`, or the `shardiff` crate for a server"]
    pub fn new(server: Option<(Session, Consult)>, timeout: Duration) -> Result<Self, Failure> {
        Ok(Self::sqlite(timeout)?.with_server(server.map(|(session, consult)| (session.0, consult))))
    }

    #[deprecated = "use `add_second_opinion`"]
    pub fn hear(&self, query: &Statement, reference: &mut Reference, answer: Outcome) {
        self.add_second_opinion(query, reference, answer);
    }

    #[deprecated = "the `shardiff` crate runs cases on servers"]
    pub fn cures(&mut self, query: &Statement, target: Option<&mut Session>) -> Vec<String> {
        match target {
            Some(Session(session)) => self.cures_of(session, query),
            None => self.own_cures(query),
        }
    }
}
