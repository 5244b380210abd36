//! The syntax tree of a query.

use std::cmp::Ordering;

use super::{AggregateFunction, Function, WindowFunction};
use crate::{Collation, Value};

#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub with: Vec<Cte>,
    pub body: Body,
    pub order_by: Vec<OrderKey>,
    pub limit: Option<Limit>,
}

impl From<Body> for Query {
    fn from(body: Body) -> Self {
        Self { with: Vec::new(), body, order_by: Vec::new(), limit: None }
    }
}

impl From<Select> for Query {
    fn from(select: Select) -> Self {
        Body::Select(Box::new(select)).into()
    }
}

impl Query {
    /// Whether there is nothing around the body: no WITH, ORDER BY or LIMIT.
    pub fn is_bare(&self) -> bool {
        self.with.is_empty() && self.order_by.is_empty() && self.limit.is_none()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cte {
    pub name: String,
    pub columns: Vec<String>,
    pub query: Query,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Select(Box<Select>),
    Set {
        op: SetOp,
        all: bool,
        left: Box<Query>,
        right: Box<Query>,
    },
    /// A parenthesised query whose own ORDER BY or LIMIT comes before the enclosing one.
    Nested(Box<Query>),
    /// `VALUES ROW(…), …`, whose columns are `column_0`, `column_1` and so on.
    Values(Vec<Vec<Expr>>),
}

spelled! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum SetOp by name {
        Union => "UNION",
        Intersect => "INTERSECT",
        Except => "EXCEPT",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct OrderKey {
    pub expr: Expr,
    pub descending: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit {
    pub count: u64,
    pub offset: u64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Select {
    pub distinct: bool,
    pub items: Vec<Item>,
    pub from: Option<Source>,
    pub filter: Option<Expr>,
    pub group_by: Vec<Expr>,
    pub having: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    /// `*`, or `t.*`.
    Star(Option<String>),
    Expr {
        expr: Expr,
        alias: Option<String>,
    },
}

/// What follows FROM.
#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Table { name: String, alias: Option<String> },
    Derived { query: Box<Query>, alias: String, columns: Vec<String>, lateral: bool },
    Join(Box<Join>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Join {
    pub kind: JoinKind,
    pub left: Source,
    pub right: Source,
    pub constraint: Constraint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKind {
    Comma,
    Inner,
    Left,
    Right,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constraint {
    None,
    On(Expr),
    Using(Vec<String>),
    Natural,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Literal(Value),
    Column {
        table: Option<String>,
        name: String,
    },
    /// A bind variable, as a plan shows it before it has a value. No query text reads as one.
    Parameter(String),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Binary {
        op: BinaryOp,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    Is {
        expr: Box<Expr>,
        test: IsTest,
        negated: bool,
    },
    Between {
        expr: Box<Expr>,
        low: Box<Expr>,
        high: Box<Expr>,
        negated: bool,
    },
    InList {
        expr: Box<Expr>,
        list: Vec<Expr>,
        negated: bool,
    },
    Like {
        expr: Box<Expr>,
        pattern: Box<Expr>,
        escape: char,
        negated: bool,
    },
    Case {
        operand: Option<Box<Expr>>,
        branches: Vec<(Expr, Expr)>,
        otherwise: Option<Box<Expr>>,
    },
    Cast {
        expr: Box<Expr>,
        to: CastType,
    },
    Collate {
        expr: Box<Expr>,
        collation: Collation,
    },
    Call {
        function: Function,
        args: Vec<Expr>,
    },
    DateAdd {
        date: Box<Expr>,
        amount: Box<Expr>,
        unit: DateUnit,
        subtract: bool,
    },
    /// `COUNT(*)` has no arguments.
    Aggregate {
        function: AggregateFunction,
        args: Vec<Expr>,
        distinct: bool,
    },
    Window(Box<Window>),
    Row(Vec<Expr>),
    Subquery(Box<Query>),
    Exists(Box<Query>),
    InSubquery {
        expr: Box<Expr>,
        query: Box<Query>,
        negated: bool,
    },
    Quantified {
        expr: Box<Expr>,
        op: Comparison,
        quantifier: Quantifier,
        query: Box<Query>,
    },
}

impl Expr {
    pub fn int(int: i64) -> Self {
        Self::Literal(Value::Int(int))
    }

    pub fn column(table: impl Into<String>, name: impl Into<String>) -> Self {
        Self::Column { table: Some(table.into()), name: name.into() }
    }

    pub fn binary(op: BinaryOp, left: Self, right: Self) -> Self {
        Self::Binary { op, left: Box::new(left), right: Box::new(right) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Or,
    Xor,
    And,
    Compare(Comparison),
    Arithmetic(Arithmetic),
}

spelled! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Arithmetic by symbol {
        Add => "+",
        Subtract => "-",
        Multiply => "*",
        Divide => "/",
        /// `DIV`.
        Quotient => "DIV",
        Modulo => "%",
    }
}

spelled! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Comparison by symbol {
        Eq => "=",
        Ne => "<>",
        Lt => "<",
        Le => "<=",
        Gt => ">",
        Ge => ">=",
        /// `<=>`.
        NullSafeEq => "<=>",
    }
}

impl Comparison {
    /// Whether the comparison holds of two values that stand in this order.
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Eq | Self::NullSafeEq => order.is_eq(),
            Self::Ne => order.is_ne(),
            Self::Lt => order.is_lt(),
            Self::Le => order.is_le(),
            Self::Gt => order.is_gt(),
            Self::Ge => order.is_ge(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Any,
    Some,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IsTest {
    Null,
    True,
    False,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CastType {
    Signed,
    Decimal {
        precision: u8,
        scale: u8,
    },
    Double,
    Char,
    Date,
    /// With this many digits of fractional seconds: 0 or 6.
    DateTime(u8),
}

spelled! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum DateUnit by name {
        Second => "SECOND",
        Minute => "MINUTE",
        Hour => "HOUR",
        Day => "DAY",
        Week => "WEEK",
        Month => "MONTH",
        Quarter => "QUARTER",
        Year => "YEAR",
    }
}

impl DateUnit {
    pub fn is_time(self) -> bool {
        matches!(self, Self::Second | Self::Minute | Self::Hour)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub function: WindowFunction,
    pub args: Vec<Expr>,
    pub partition_by: Vec<Expr>,
    pub order_by: Vec<OrderKey>,
    pub frame: Option<Frame>,
}

/// The rows of its partition that a window aggregate sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    /// `ROWS`, rather than `RANGE`, in which the current row stands for all its peers.
    pub rows: bool,
    /// An offset from the current row, or `None` for the partition's edge. Only 0 in a `RANGE`.
    pub start: Option<i64>,
    pub end: Option<i64>,
}
