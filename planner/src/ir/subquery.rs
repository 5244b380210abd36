//! Subqueries: what is asked of their rows, and how the rows are come by.

use shardiff_model::sql::Comparison;
use shardiff_model::{Failure, Row, Value};

use super::{ColumnId, Expr, Node, Slot};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Subquery {
    /// Its number among the subqueries of the text.
    pub(crate) site: usize,
    pub(crate) test: Test,
    /// What the rows are compared with. These belong to the enclosing block.
    pub(crate) left: Vec<Expr>,
    pub(crate) body: Node,
    pub(crate) outputs: Vec<ColumnId>,
    pub(crate) method: Method,
    pub(crate) digest: Digest,
    /// Why it cannot run inside the enclosing block's statement, once that has been tried.
    pub(crate) obstacle: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Test {
    /// The value of the only row: NULL of none, error 1242 of several.
    Scalar,
    /// Compares `left` with the only row, which is all NULL when there is none.
    Row(Comparison),
    Exists,
    /// True if the comparison is true of some row; else NULL if it is NULL of some; else false.
    /// `IN` is `Any(Eq)`, and `x > ALL` is `NOT (x <= ANY)`.
    Any(Comparison),
    /// The rows themselves, for a lateral join.
    Rows,
}

impl Test {
    pub(crate) fn wants_one_row(self) -> bool {
        matches!(self, Self::Scalar | Self::Row(_))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Method {
    /// Left as SQL, for a shard to run as part of the enclosing statement.
    Inline,
    /// The rows were computed while planning. An error waits until something reads it.
    Folded(Result<Vec<Row>, Failure>),
    /// Run before the enclosing statement is sent, and bound into it as values. `IN ()` is not
    /// SQL, so when there are no rows `when_empty` stands for the whole test.
    PulledOut { memo: Memo, when_empty: Value },
    /// Run by the gateway when a row first needs it.
    Nested(Memo),
    /// Run once without its correlation, hashed by key, and probed for each row.
    Keyed(Box<Keyed>),
    /// Run once for all the distinct bindings.
    Domain(Domain),
}

/// A subquery runs once for each combination of values of `binding`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Memo {
    pub(crate) slot: Slot,
    pub(crate) binding: Vec<ColumnId>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Keyed {
    pub(crate) slot: Slot,
    /// An expression of the outer row, and the column of the body that must equal it.
    pub(crate) keys: Vec<(Expr, ColumnId)>,
    /// Conditions on the outer row alone. Unless they hold, no row matches.
    pub(crate) guards: Vec<Expr>,
    /// Conditions on the outer row and a matching row together.
    pub(crate) residual: Vec<Expr>,
    pub(crate) tail: Option<Tail>,
}

/// What the subquery does above its aggregate or LIMIT, run on the rows of one key.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tail {
    /// Reads the key's rows as [`Node::Held`].
    pub(crate) node: Node,
    pub(crate) columns: Vec<ColumnId>,
    /// What an aggregate without GROUP BY gives for a key that has no rows.
    pub(crate) when_empty: Option<Row>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Domain {
    pub(crate) slot: Slot,
    /// The outer columns that make up a binding.
    pub(crate) binding: Vec<ColumnId>,
    /// The column of the body that says which binding a row is for.
    pub(crate) index: ColumnId,
}

/// How the body's rows stand for the subquery's rows. A digest is all that the test needs, and
/// is much smaller.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Digest {
    /// As they are.
    Rows,
    /// One row for `count` rows, with their values if there is just one.
    Counted { count: ColumnId, values: Vec<ColumnId> },
    /// One row with the least and the greatest value, the number of rows, and of those not NULL.
    Extremes { least: ColumnId, greatest: ColumnId, rows: ColumnId, known: ColumnId },
}

impl Subquery {
    pub(crate) fn new(site: usize, test: Test, left: Vec<Expr>, body: Node, outputs: Vec<ColumnId>) -> Self {
        Self { site, test, left, body, outputs, method: Method::Inline, digest: Digest::Rows, obstacle: None }
    }

    /// The columns that are read from the body, or from its tail.
    pub(crate) fn carried(&self) -> Vec<ColumnId> {
        match &self.digest {
            Digest::Rows => self.outputs.clone(),
            Digest::Counted { count, values } => values.iter().chain([count]).copied().collect(),
            Digest::Extremes { least, greatest, rows, known } => vec![*least, *greatest, *rows, *known],
        }
    }

    /// Whether a shard is sent values in its place.
    pub(crate) fn is_bound(&self) -> bool {
        matches!(self.method, Method::PulledOut { .. } | Method::Folded(_))
    }
}
