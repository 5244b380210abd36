//! Writes a route's tree back as a MySQL query.
//!
//! Operators are folded into one SELECT block for as long as SQL's clause order allows. When the
//! next one does not fit, the block so far becomes a derived table.

mod block;
mod expr;
mod subquery;

use shardiff_model::sql;
use shardiff_model::{Row, Schema, Value};

use crate::Result;
use crate::ir::{ColumnId, Columns, Expr, Route, Slot, Subquery};

/// The values that are bound into a statement when it is sent.
pub(crate) trait Binds {
    fn value(&self, column: ColumnId) -> &Value;
    /// The rows of a subquery that was pulled out or folded.
    fn rows<'a>(&'a self, subquery: &'a Subquery) -> Result<&'a [Row]>;
    fn keys(&self, slot: Slot) -> Option<&[Value]>;
    /// The present batch of a domain's bindings.
    fn bindings(&self) -> &[Row];
    /// Whether a key of this vindex belongs in the statement being written.
    fn wants(&self, vindex: usize, key: &Value) -> bool;
}

pub(crate) struct Renderer<'a> {
    schema: &'a Schema,
    columns: &'a Columns,
    /// Without values, bind variables are shown by name.
    binds: Option<&'a dyn Binds>,
    /// The SQL that stands for each column, where it is in sight.
    names: Vec<Option<sql::Expr>>,
    aliases: Vec<String>,
    /// How many listed values and bindings the statement carries.
    rows_bound: usize,
    /// Every column is shown by its name, since no statement is being written.
    describing: bool,
}

impl<'a> Renderer<'a> {
    pub(crate) fn new(schema: &'a Schema, columns: &'a Columns, binds: Option<&'a dyn Binds>) -> Self {
        Self {
            schema,
            columns,
            binds,
            names: vec![None; columns.len()],
            aliases: Vec::new(),
            rows_bound: 0,
            describing: false,
        }
    }

    /// The statement, and the number of rows that it carries to a shard.
    pub(crate) fn statement(mut self, route: &Route) -> (sql::Query, usize) {
        let query = self.query(&route.body, &route.columns);
        (query, self.rows_bound)
    }

    /// An expression of the gateway's, for people to read.
    pub(crate) fn describe(mut self, expr: &Expr) -> String {
        self.describing = true;
        self.expr(expr).to_string()
    }

    /// An alias that nothing else in the statement has, so that no name can be captured.
    fn alias(&mut self, wanted: &str) -> String {
        let mut alias = wanted.to_string();
        let mut number = 1;
        while self.aliases.iter().any(|taken| taken.eq_ignore_ascii_case(&alias)) {
            number += 1;
            alias = format!("{wanted}_{number}");
        }
        self.aliases.push(alias.clone());
        alias
    }
}
