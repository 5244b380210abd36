//! What the functions that lowered queries call have in common.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use shardiff_model::{Row, SqlError, Value};

use crate::{Doubt, Observation};

/// What a subquery yields when it has several rows, or an operator when its result is out of range.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum StandIn {
    /// Nothing: it raises error 1242 or 1690, as a server does.
    #[default]
    Raise,
    Null,
    Least,
    Greatest,
    FarBelow,
    FarAbove,
}

/// Where the digits of a quotient are cut off. Servers differ, and so do the plans of one server.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Digits {
    /// `/` rounds at once, and AVG keeps hidden digits.
    #[default]
    Usual,
    AllRounded,
    AllKept,
}

/// Those of each ENUM, by the positions of its table and its column.
pub(super) type Members = BTreeMap<(usize, usize), Vec<String>>;

/// How to run one statement.
#[derive(Clone, Copy, Default)]
pub(crate) struct Settings {
    pub(crate) stand_in: StandIn,
    pub(crate) range_stand_in: StandIn,
    pub(crate) digits: Digits,
    pub(crate) deadline: Option<Instant>,
    /// Reading stops one row past this.
    pub(crate) max_rows: Option<usize>,
    /// The value of the first parameter.
    pub(crate) shard: Option<usize>,
}

/// What the functions noticed while a statement ran.
#[derive(Default)]
pub(crate) struct Noticed {
    pub(crate) overflowed: bool,
    pub(crate) out_of_range: bool,
    /// Something on which the planner may share this simplification of MySQL, so that agreeing proves nothing.
    pub(crate) unverified: Option<String>,
    /// A quotient had more digits than its type shows.
    pub(crate) rounded: bool,
    pub(crate) cut_a_tie: bool,
    /// MySQL would have given a warning, which in a write is an error.
    pub(crate) warned: bool,
    pub(crate) doubt: Option<Doubt>,
    pub(crate) observations: Vec<Observation>,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) settings: Settings,
    pub(super) members: Arc<Members>,
    pub(super) noticed: Noticed,
    pub(super) error: Option<SqlError>,
    /// The rows of lateral tables, which `sd_pack` has put away.
    pub(super) packed: Vec<Row>,
}

impl State {
    pub(super) fn doubt(&mut self, doubt: Doubt) {
        self.noticed.doubt.get_or_insert(doubt);
    }

    pub(super) fn cannot_vouch_for(&mut self, what: &str) {
        self.noticed.unverified.get_or_insert_with(|| what.into());
    }
}

#[derive(Clone, Default)]
pub(super) struct Shared(Arc<Mutex<State>>);

impl Shared {
    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) type Function = fn(&[Value], &mut State) -> Result<Value, SqlError>;

pub(super) fn int(value: &Value) -> i64 {
    if let Value::Int(int) = value { *int } else { 0 }
}
