//! Rewrites a MySQL query as a SQLite query with the same answer.
//!
//! ```text
//! SELECT x / 2 FROM a WHERE x > ALL (SELECT y FROM b)
//! SELECT sd_divide(sd_decimal(t0.c0), x'02800132', 4, 4) c0 FROM d0_1 t0 WHERE (SELECT … FROM (…) t1)
//! ```
//!
//! SQLite is left with what it does as MySQL does: joins, grouping, three-valued logic. Names,
//! types, conversions and collations are worked out here and written in, and each type is stored
//! so that SQLite's own order is the right one. It shares no code with the planner's binder.

mod aggregate;
mod arithmetic;
mod block;
mod expr;
mod from;
mod function;
mod inlining;
mod names;
mod probe;
mod query;
mod rows;
mod search;
mod subquery;
mod term;
mod types;
mod unify;

use shardiff_model::sql::{self, Site};
use shardiff_model::{Code, Schema, SqlError, Value};

use crate::Doubt;

pub(crate) use probe::Risk;
pub(crate) use search::{has, has_own};
pub(crate) use types::{ExprType, TypeDetail};

/// Aliases and CTEs are written out at each use, so a short query can grow without bound.
const FREE_TEXT: usize = 1 << 20;
const MAX_TEXT: usize = 16 << 20;
const MAX_STEPS: usize = 2_000_000;
const EXPANDS: &str = "a query that expands this much";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Purpose {
    /// Run it as a server would.
    Shard,
    /// Also notice when a LIMIT cuts between rows that tie.
    Reference,
    /// Also write the queries that ask whether a subquery could ever overflow.
    Probe,
    /// Also report what each subquery's rows were like.
    Watch,
    /// Only tell the names of its columns.
    Names,
}

#[derive(Debug)]
pub(crate) enum Stop {
    /// MySQL rejects the query.
    Invalid(SqlError),
    /// SQLite cannot be made to do this exactly.
    Beyond(String),
}

type Result<T> = std::result::Result<T, Stop>;

fn invalid<T>(code: Code, message: impl Into<String>) -> Result<T> {
    Err(Stop::Invalid(SqlError::new(code, message)))
}

fn beyond<T>(what: impl Into<String>) -> Result<T> {
    Err(Stop::Beyond(what.into()))
}

pub(crate) struct Lowered {
    pub(crate) sql: String,
    /// For a shard: the values of the parameters after the first, which is the shard's number.
    pub(crate) constants: Vec<Value>,
    /// Of every column of `sql`. Those past `width` are only there to be ordered by.
    pub(crate) shapes: Vec<ExprType>,
    pub(crate) width: usize,
    /// Of those columns, for [`Purpose::Names`].
    pub(crate) names: Vec<String>,
    /// The columns that the rows are ordered by.
    pub(crate) order: Vec<usize>,
    pub(crate) doubt: Option<Doubt>,
    /// It uses LATERAL, an outer reference in a derived table or a column list, which MariaDB lacks.
    pub(crate) needs_mysql: bool,
    pub(crate) risks: Vec<Risk>,
    /// An average is an arm of a set operation that is wider, and so may keep its hidden digits.
    pub(crate) widens_average: bool,
}

impl Lowered {
    /// Whether some row could make MySQL give a warning.
    pub(crate) fn may_warn(&self) -> bool {
        const WARY: [&str; 12] = [
            "sd_double(",
            "sd_decimal(",
            "sd_integer(",
            "sd_fit(",
            "sd_divide(",
            "sd_quotient(",
            "sd_modulo(",
            "sd_moment(",
            "sd_clock(",
            "sd_shift(",
            "sd_unhex(",
            "sd_decode(",
        ];
        WARY.iter().any(|call| self.sql.contains(call))
    }
}

struct Lowerer<'a> {
    schema: &'a Schema,
    purpose: Purpose,
    scopes: Vec<names::Scope<'a>>,
    constants: Vec<Value>,
    ctes: Vec<(&'a sql::Cte, usize)>,
    /// Everything that has been given an alias: `t0`, `t1` and so on.
    sources: Vec<probe::Relation>,
    /// The source of each column reference so far.
    reads: Vec<usize>,
    /// The CASE conditions that lead here, while this is directly in the outermost select list.
    guards: Option<Vec<String>>,
    hazards: Vec<probe::Hazard>,
    /// The FROM and WHERE of the outermost block.
    outermost: String,
    sites: Vec<Site<'a>>,
    doubt: Option<Doubt>,
    needs_mysql: bool,
    /// An arm of some set operation has had hidden digits.
    has_average_arm: bool,
    widens_average: bool,
    steps: usize,
    /// Whether each derived table is kept from being inlined.
    has_fences: bool,
    /// How long a text may grow.
    max_text: usize,
}

pub(crate) fn lower(query: &sql::Query, schema: &Schema, purpose: Purpose) -> Result<Lowered> {
    if inlining::nested_copies(query) > inlining::MAX_NESTED_COPIES {
        return beyond(EXPANDS);
    }
    lower_with(query, schema, purpose, false)
}

/// A text of [`FREE_TEXT`], and as much again as a query of this size could need.
fn max_text(query: &sql::Query, schema: &Schema) -> usize {
    const BYTES_PER_TERM: usize = 400;
    let (mut bytes, widest) =
        (FREE_TEXT, schema.tables.iter().map(|table| table.columns.len()).max().unwrap_or(1));
    sql::Child::Query(query).descend(&mut |part| {
        bytes += match part {
            sql::Child::Expr(sql::Expr::Literal(Value::Text(text))) => BYTES_PER_TERM + 8 * text.len(),
            sql::Child::Expr(_) => BYTES_PER_TERM,
            sql::Child::Query(_) => BYTES_PER_TERM * widest,
        }
    });
    bytes.min(MAX_TEXT)
}

fn lower_with(query: &sql::Query, schema: &Schema, purpose: Purpose, has_fences: bool) -> Result<Lowered> {
    let mut lowerer = Lowerer {
        schema,
        purpose,
        scopes: Vec::new(),
        constants: Vec::new(),
        ctes: Vec::new(),
        sources: Vec::new(),
        reads: Vec::new(),
        guards: None,
        hazards: Vec::new(),
        outermost: String::new(),
        sites: if purpose == Purpose::Watch { sql::sites(query) } else { Vec::new() },
        doubt: None,
        needs_mysql: false,
        has_average_arm: false,
        widens_average: false,
        steps: 0,
        has_fences,
        max_text: max_text(query, schema),
    };
    let is_named = purpose == Purpose::Names;
    let rows = lowerer.query(query, if is_named { rows::Use::Table } else { rows::Use::Result })?;
    if !has_fences && lowerer.needs_fences(&rows.sql) {
        return lower_with(query, schema, purpose, true);
    }
    let names = rows.names.iter().filter(|_| is_named).map(ToString::to_string).collect();
    let (width, risks) = (rows.names.len(), lowerer.risks());
    let order = rows.order.iter().map(|(column, _)| *column).collect();
    Ok(Lowered {
        sql: rows.sql,
        constants: lowerer.constants,
        shapes: rows.shapes,
        width,
        names,
        order,
        doubt: lowerer.doubt,
        needs_mysql: lowerer.needs_mysql,
        widens_average: lowerer.widens_average,
        risks,
    })
}

impl Lowerer<'_> {
    fn doubt(&mut self, doubt: Doubt) {
        self.doubt.get_or_insert(doubt);
    }

    fn check_growth(&mut self, sql: &str) -> Result<()> {
        self.steps += 1;
        if sql.len() > self.max_text || self.steps > MAX_STEPS { beyond(EXPANDS) } else { Ok(()) }
    }
}
