//! The operators of a plan.

use itertools::Itertools;
use shardiff_model::sql::{AggregateFunction, Frame, SetOp, WindowFunction};

use super::{ColumnId, Expr, Subquery};

/// Names a place where one operator leaves rows or keys for another while the plan runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot(pub(crate) usize);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Node {
    /// One row of no columns: what a query without FROM reads.
    #[default]
    Single,
    /// The rows of a table. Only shards run it, so in a finished plan it is inside a route.
    Scan(Scan),
    /// The distinct outer bindings of a subquery. Shards are sent them, a batch at a time.
    Bindings {
        slot: Slot,
        columns: Vec<ColumnId>,
    },
    /// Rows that the gateway already holds, such as one key's group of a derived table.
    Held {
        slot: Slot,
        columns: Vec<ColumnId>,
    },
    /// The rows for which every conjunct is true: not false, and not NULL.
    Filter {
        input: Box<Node>,
        conjuncts: Vec<Expr>,
    },
    /// Each row, with further columns computed from it.
    Map {
        input: Box<Node>,
        items: Vec<(ColumnId, Expr)>,
    },
    Join(Box<Join>),
    /// Each row beside each row that the subquery gives for it; if `optional`, beside NULLs when
    /// it gives none.
    Lateral {
        input: Box<Node>,
        subquery: Box<Subquery>,
        optional: bool,
    },
    /// A row for each group, NULL keys being equal. With no keys, one row, even of no input.
    Aggregate {
        input: Box<Node>,
        keys: Vec<ColumnId>,
        calls: Vec<AggregateCall>,
    },
    /// Each row, with one further column computed from its partition.
    Window {
        input: Box<Node>,
        call: Box<WindowCall>,
    },
    /// The rows in order, NULL being least. Only the root sorts: no other order can be seen.
    Sort {
        input: Box<Node>,
        keys: Vec<SortKey>,
    },
    /// Of each partition, the `count` rows that follow the first `offset` in this order.
    Limit {
        input: Box<Node>,
        partition: Vec<ColumnId>,
        order: Vec<SortKey>,
        offset: u64,
        count: u64,
    },
    /// Rows are the same when all their columns are, NULLs being equal.
    Set(Box<Set>),
    /// One statement, sent to shards; their rows, put together.
    Route(Box<Route>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scan {
    pub(crate) table: usize,
    pub(crate) alias: String,
    /// One for each column of the table, in order.
    pub(crate) columns: Vec<ColumnId>,
}

/// The pairs for which `on` is true; if `optional`, also each unmatched left row beside NULLs.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Join {
    pub(crate) left: Node,
    pub(crate) right: Node,
    pub(crate) on: Vec<Expr>,
    pub(crate) optional: bool,
    /// Left values to bind into the right side's statements.
    pub(crate) bind: Option<(Slot, Expr)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AggregateCall {
    pub(crate) output: ColumnId,
    pub(crate) function: Accumulate,
    /// A row counts only if none of these is NULL.
    pub(crate) args: Vec<Expr>,
    pub(crate) distinct: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Accumulate {
    Sql(AggregateFunction),
    /// Adds up the counts of shards: like `SUM`, but 0 of no rows.
    Total,
}

impl AggregateCall {
    pub(crate) fn new(output: ColumnId, function: AggregateFunction, args: Vec<Expr>) -> Self {
        Self { output, function: Accumulate::Sql(function), args, distinct: false }
    }

    /// Whether it gives 0 of no rows. Every other aggregate gives NULL.
    pub(crate) fn counts(&self) -> bool {
        matches!(self.function, Accumulate::Total | Accumulate::Sql(AggregateFunction::Count))
    }

    pub(crate) fn ignores_duplicates(&self) -> bool {
        self.distinct
            || matches!(self.function, Accumulate::Sql(AggregateFunction::Min | AggregateFunction::Max))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct WindowCall {
    pub(crate) output: ColumnId,
    pub(crate) function: WindowFunction,
    pub(crate) arg: Option<ColumnId>,
    pub(crate) partition: Vec<ColumnId>,
    pub(crate) order: Vec<SortKey>,
    pub(crate) frame: Option<Frame>,
}

impl WindowCall {
    pub(crate) fn reads(&self) -> impl Iterator<Item = ColumnId> {
        self.partition.iter().copied().chain(self.order.iter().map(|key| key.column)).chain(self.arg)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SortKey {
    pub(crate) column: ColumnId,
    pub(crate) descending: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Set {
    pub(crate) op: SetOp,
    pub(crate) all: bool,
    pub(crate) columns: Vec<ColumnId>,
    /// Two, or any number for a union.
    pub(crate) arms: Vec<Arm>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Arm {
    pub(crate) node: Node,
    pub(crate) columns: Vec<ColumnId>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Route {
    pub(crate) number: usize,
    pub(crate) reach: Reach,
    pub(crate) body: Node,
    pub(crate) columns: Vec<ColumnId>,
    /// Each shard answers in this order, and the gateway merges the answers to keep it.
    pub(crate) merge: Vec<SortKey>,
}

/// Which shards a tree must run on.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Reach {
    /// Any one: it reads only reference tables.
    #[default]
    Any,
    /// Shard 0, where unsharded tables live.
    Unsharded,
    /// This one alone.
    Shard(usize),
    /// The one that holds this key, which only free columns decide.
    Key { vindex: usize, key: Expr },
    /// All of them, or those that a routing condition picks. Their answers add up to the whole.
    Scatter,
}

impl Node {
    pub(crate) fn take(&mut self) -> Self {
        std::mem::take(self)
    }

    pub(crate) fn filter(self, mut conjuncts: Vec<Expr>) -> Self {
        match self {
            _ if conjuncts.is_empty() => self,
            Self::Filter { input, conjuncts: mut first } => {
                first.append(&mut conjuncts);
                Self::Filter { input, conjuncts: first }
            }
            _ => Self::Filter { input: Box::new(self), conjuncts },
        }
    }

    pub(crate) fn map(self, items: Vec<(ColumnId, Expr)>) -> Self {
        if items.is_empty() { self } else { Self::Map { input: Box::new(self), items } }
    }

    pub(crate) fn join(self, right: Self, on: Vec<Expr>, optional: bool) -> Self {
        Self::Join(Box::new(Join { left: self, right, on, optional, bind: None }))
    }

    pub(crate) fn aggregate(self, keys: Vec<ColumnId>, calls: Vec<AggregateCall>) -> Self {
        Self::Aggregate { input: Box::new(self), keys: keys.into_iter().unique().collect(), calls }
    }

    /// One row for each combination of these columns; of none, one row if there is any.
    pub(crate) fn distinct(self, columns: Vec<ColumnId>) -> Self {
        if columns.is_empty() { self.first(1) } else { self.aggregate(columns, Vec::new()) }
    }

    /// Any `count` of the rows.
    pub(crate) fn first(self, count: u64) -> Self {
        self.limit(Vec::new(), 0, count)
    }

    /// The `count` rows that follow the first `offset` in this order.
    pub(crate) fn limit(self, order: Vec<SortKey>, offset: u64, count: u64) -> Self {
        Self::Limit { input: Box::new(self), partition: Vec::new(), order, offset, count }
    }

    pub(crate) fn has_at_most_one_row(&self) -> bool {
        match self {
            Self::Single => true,
            Self::Aggregate { keys, .. } if keys.is_empty() => true,
            Self::Limit { partition, count: 0..=1, .. } if partition.is_empty() => true,
            Self::Filter { input, .. }
            | Self::Map { input, .. }
            | Self::Window { input, .. }
            | Self::Limit { input, .. }
            | Self::Aggregate { input, .. } => input.has_at_most_one_row(),
            _ => false,
        }
    }
}
