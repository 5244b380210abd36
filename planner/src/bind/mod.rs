//! Turns a syntax tree into a logical plan: resolves names, gives types, and rejects what MySQL
//! rejects, with MySQL's code.

mod aggregate;
mod build;
mod coerce;
mod compare;
mod expr;
mod extended_types;
mod from;
mod function;
mod grouping;
mod query;
mod scope;
mod select;
mod stored_null;
mod unsigned;
mod write;

use shardiff_model::sql::{self, Site};
use shardiff_model::{Code, Failure, Schema};

use crate::ir::{ColumnId, Columns, Expr, Node, Signedness, Strength, TypeDetail};
use crate::{Correlation, Result};

pub(crate) use write::{Target, bind_rows_with, bind_write};

/// CTEs and aliases are expanded where they are used, so a short text can ask for a huge plan.
const MAX_WORK: usize = 200_000;

/// A whole query as a logical plan.
#[derive(Clone)]
pub(crate) struct Bound {
    pub(crate) root: Node,
    pub(crate) outputs: Vec<Output>,
    pub(crate) columns: Columns,
    /// Of each subquery of the text.
    pub(crate) correlations: Vec<Correlation>,
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub(crate) name: String,
    pub(crate) column: ColumnId,
}

/// A query or a part of one, with its columns in order.
struct Relation {
    node: Node,
    outputs: Vec<Output>,
}

/// An expression, with what its type alone does not say.
#[derive(Clone)]
struct Typed {
    expr: Expr,
    strength: Strength,
    hidden_digits: bool,
    signedness: Signedness,
    detail: TypeDetail,
    /// It is always NULL, but MySQL reads it from a temporary table, where it is a string.
    stored_null: bool,
}

impl From<Expr> for Typed {
    fn from(expr: Expr) -> Self {
        Self {
            expr,
            strength: Strength::Literal,
            hidden_digits: false,
            signedness: Signedness::Signed,
            detail: TypeDetail::Plain,
            stored_null: false,
        }
    }
}

struct Binder<'a> {
    schema: &'a Schema,
    columns: Columns,
    /// The blocks being bound, outermost first.
    scopes: Vec<scope::Scope<'a>>,
    ctes: Vec<query::VisibleCte<'a>>,
    sites: Vec<Site<'a>>,
    correlations: Vec<Correlation>,
    work: usize,
}

pub(crate) fn bind(query: &sql::Query, schema: &Schema) -> Result<Bound> {
    let mut binder = Binder::new(query, schema)?;
    let relation = binder.query(query, true)?;
    Ok(binder.finish(relation))
}

/// MySQL opens every table before it looks at a column, so a missing table is the first error.
fn check_tables(query: &sql::Query, schema: &Schema) -> Result<()> {
    let (mut read, mut defined) = (Vec::new(), Vec::new());
    sql::Child::Query(query).descend(&mut |part| {
        let sql::Child::Query(block) = part else { return };
        defined.extend(block.with.iter().map(|cte| &cte.name));
        if let sql::Body::Select(select) = &block.body
            && let Some(from) = &select.from
        {
            from.each(&mut |source| {
                if let sql::Source::Table { name, .. } = source {
                    read.push(name);
                }
            });
        }
    });
    // A CTE that nothing reads may name a missing table, so with one the binder has the last word.
    match read.into_iter().find(|name| defined.is_empty() && schema.table(name).is_none()) {
        Some(name) => reject(Code::NO_SUCH_TABLE, format!("Table '{name}' doesn't exist")),
        None => Ok(()),
    }
}

impl<'a> Binder<'a> {
    fn new(query: &'a sql::Query, schema: &'a Schema) -> Result<Self> {
        check_tables(query, schema)?;
        let sites = sql::sites(query);
        let correlations = vec![Correlation::None; sites.len()];
        let (columns, scopes, ctes) = Default::default();
        Ok(Self { schema, columns, scopes, ctes, sites, correlations, work: 0 })
    }

    fn finish(self, Relation { node, outputs }: Relation) -> Bound {
        Bound { root: node, outputs, columns: self.columns, correlations: self.correlations }
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work > MAX_WORK {
            return Err(Failure::unsupported(format!(
                "a query that expands to more than {MAX_WORK} operators"
            )));
        }
        Ok(())
    }

    /// A copy of an expression that the plan needs twice, charged by its size.
    fn repeat(&mut self, typed: &Typed) -> Result<Typed> {
        let mut copy = typed.clone();
        let mut size = 0;
        copy.expr.rewrite(&mut |_| {
            size += 1;
            None
        });
        self.spend(size).map(|()| copy)
    }

    /// Notes how the subquery `query`, bound to `body`, is correlated, and gives its number.
    fn record_site(&mut self, query: &sql::Query, body: &Node) -> usize {
        let site = self.sites.iter().position(|site| std::ptr::eq(site.query, query)).unwrap_or_default();
        let free = body.free();
        let nearest = self.scopes.iter().rev().find(|scope| !scope.own.is_empty());
        let correlation = match nearest {
            _ if free.is_empty() => Correlation::None,
            Some(scope) if free.is_within(&scope.own) => Correlation::Parent,
            _ => Correlation::Distant,
        };
        self.correlations[site] = self.correlations[site].max(correlation);
        site
    }
}

fn reject<T>(code: Code, message: impl Into<String>) -> Result<T> {
    Err(Failure::sql(code, message))
}
