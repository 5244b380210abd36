//! Narrows queries.
//!
//! A server is sent every token of a statement, so no part of sqlparser's tree may be passed over
//! unread. Its structs are taken apart without `..`, and a field that a later version adds will not compile.

use sqlparser::ast as wide;

use super::{ParseError, Result, invalid, unsupported};
use crate::Code;
use crate::names::is_reserved_in_mysql;
use crate::sql::{passthrough, *};

/// A named window is written out at each use, so windows within windows multiply.
const MAX_WINDOW_USES: usize = 2000;

#[derive(Default)]
pub(super) struct Narrower {
    /// The WINDOW clause of the block being read.
    pub(super) windows: Vec<wide::NamedWindowDefinition>,
    /// It takes what is pure, even if shardiff does not understand it.
    pub(super) is_lenient: bool,
    pub(super) is_write: bool,
    /// It refuses a reserved word as a name, which a server would take for the start of a clause.
    pub(super) checks_names: bool,
    pub(super) window_uses: usize,
}

/// Refuses what sqlparser reads for the sake of other dialects.
pub(super) fn only_mysql(is_mysql: bool) -> Result<()> {
    refuse_if(!is_mysql, "a clause that MySQL does not have")
}

pub(super) fn refuse_if(present: bool, feature: &str) -> Result<()> {
    if present { unsupported(feature) } else { Ok(()) }
}

pub(super) fn plain_name(name: wide::ObjectName) -> Result<String> {
    match <[_; 1]>::try_from(name.0) {
        Ok([wide::ObjectNamePart::Identifier(name)]) => Ok(name.value),
        Ok(_) => unsupported("a computed name"),
        Err(parts) => Err(ParseError::Unsafe(format!("the qualified name {}", wide::ObjectName(parts)))),
    }
}

pub(super) fn count(expr: &wide::Expr) -> Result<u64> {
    match expr {
        wide::Expr::Value(wide::ValueWithSpan { value: wide::Value::Number(digits, _), .. }) => {
            digits.parse().ok()
        }
        _ => None,
    }
    .map_or_else(|| invalid(Code::SYNTAX, format!("expected a whole number, found {expr}")), Ok)
}

fn limit(clause: wide::LimitClause) -> Result<Limit> {
    match clause {
        wide::LimitClause::OffsetCommaLimit { offset, limit } => {
            Ok(Limit { count: count(&limit)?, offset: count(&offset)? })
        }
        wide::LimitClause::LimitOffset { limit: Some(limit), offset, limit_by } if limit_by.is_empty() => {
            Ok(Limit { count: count(&limit)?, offset: offset.map_or(Ok(0), |offset| count(&offset.value))? })
        }
        wide::LimitClause::LimitOffset { .. } => invalid(Code::SYNTAX, "OFFSET needs a LIMIT"),
    }
}

impl Narrower {
    pub(super) fn name(&self, name: wide::Ident) -> Result<String> {
        if self.checks_names && name.quote_style.is_none() && is_reserved_in_mysql(&name.value) {
            let message = format!("{} is a reserved word, and needs back-quotes as a name", name.value);
            return Err(ParseError::syntax(name.span.start, &message));
        }
        Ok(name.value)
    }

    /// The name of a table or a column, which nothing may qualify.
    pub(super) fn own_name(&self, name: wide::ObjectName) -> Result<String> {
        match &name.0[..] {
            [wide::ObjectNamePart::Identifier(only)] => self.name(only.clone()),
            _ => plain_name(name),
        }
    }

    pub(super) fn alias(&self, alias: wide::TableAlias) -> Result<(String, Vec<String>)> {
        let wide::TableAlias { name, columns, at, explicit: _ } = alias;
        only_mysql(at.is_none() && columns.iter().all(|column| column.data_type.is_none()))?;
        Ok((
            self.name(name)?,
            columns.into_iter().map(|column| self.name(column.name)).collect::<Result<_>>()?,
        ))
    }

    pub(super) fn count_window_use(&mut self) -> Result<()> {
        self.window_uses += 1;
        if self.window_uses > MAX_WINDOW_USES {
            return Err(ParseError::TooLarge(format!(
                "it uses named windows more than {MAX_WINDOW_USES} times"
            )));
        }
        Ok(())
    }

    pub(super) fn query(&mut self, query: wide::Query) -> Result<Query> {
        let wide::Query {
            with: with_clause,
            body,
            order_by,
            limit_clause,
            fetch,
            locks,
            for_clause,
            settings,
            format_clause,
            pipe_operators,
        } = query;
        refuse_if(!locks.is_empty(), "a locking clause")?;
        refuse_if(fetch.is_some() || for_clause.is_some(), "FETCH or FOR")?;
        only_mysql(settings.is_none() && format_clause.is_none() && pipe_operators.is_empty())?;
        let enclosing_windows = std::mem::take(&mut self.windows);
        let mut with = Vec::new();
        if let Some(clause) = with_clause {
            refuse_if(clause.recursive && !self.is_lenient, "WITH RECURSIVE")?;
            with = passthrough::with_clause(clause.recursive, self.ctes(clause.cte_tables)?);
        }
        let mut inner = self.body(*body)?;
        let order_by = match order_by {
            None => Vec::new(),
            Some(wide::OrderBy { kind: wide::OrderByKind::Expressions(keys), interpolate: None }) => {
                self.order_keys(keys)?
            }
            Some(_) => return unsupported("this form of ORDER BY"),
        };
        self.windows = enclosing_windows;
        let limit = limit_clause.map(limit).transpose()?;
        if with.is_empty() && order_by.is_empty() && limit.is_none() {
            return Ok(inner);
        }
        // `(… ORDER BY a) LIMIT 1` limits in that order, and a second ORDER BY replaces the first.
        if inner.limit.is_none() && inner.with.is_empty() {
            let order_by = if order_by.is_empty() { std::mem::take(&mut inner.order_by) } else { order_by };
            return Ok(Query { with, body: inner.body, order_by, limit });
        }
        Ok(Query { with, body: Body::Nested(Box::new(inner)), order_by, limit })
    }

    pub(super) fn ctes(&mut self, ctes: Vec<wide::Cte>) -> Result<Vec<Cte>> {
        let narrow = |wide::Cte { alias, query, from, materialized, closing_paren_token: _ }| {
            only_mysql(from.is_none() && materialized.is_none())?;
            match self.alias(alias)? {
                (name, _) if name.is_empty() => invalid(Code(1103), "Incorrect table name ''"),
                (name, columns) => Ok(Cte { name, columns, query: self.query(*query)? }),
            }
        };
        ctes.into_iter().map(narrow).collect()
    }

    pub(super) fn order_keys(&mut self, keys: Vec<wide::OrderByExpr>) -> Result<Vec<OrderKey>> {
        (keys.into_iter())
            .map(
                |wide::OrderByExpr {
                     expr,
                     options: wide::OrderByOptions { sort, nulls_first },
                     with_fill,
                 }| {
                    refuse_if(nulls_first.is_some(), "NULLS FIRST or LAST")?;
                    let descending = matches!(sort, Some(wide::OrderBySort::Desc));
                    only_mysql(
                        with_fill.is_none()
                            && (descending || matches!(sort, None | Some(wide::OrderBySort::Asc))),
                    )?;
                    Ok(OrderKey { expr: self.expr(expr)?, descending })
                },
            )
            .collect()
    }

    fn body(&mut self, body: wide::SetExpr) -> Result<Query> {
        match body {
            wide::SetExpr::Select(select) => Ok(self.select(*select)?.into()),
            wide::SetExpr::Query(query) => self.query(*query),
            wide::SetExpr::SetOperation { left, op, set_quantifier, right } => {
                let op = match op {
                    wide::SetOperator::Union => SetOp::Union,
                    wide::SetOperator::Intersect => SetOp::Intersect,
                    wide::SetOperator::Except => SetOp::Except,
                    other => return unsupported(other.to_string()),
                };
                let all = set_quantifier == wide::SetQuantifier::All;
                Ok(Body::Set {
                    op,
                    all,
                    left: Box::new(self.body(*left)?),
                    right: Box::new(self.body(*right)?),
                }
                .into())
            }
            wide::SetExpr::Values(values) => {
                let rows =
                    values.rows.into_iter().map(|row| self.exprs(row.content)).collect::<Result<Vec<_>>>()?;
                if rows.iter().any(|row| row.is_empty() || row.len() != rows[0].len()) {
                    return invalid(Code::VALUE_COUNT, "Column count doesn't match value count");
                }
                Ok(Body::Values(rows).into())
            }
            wide::SetExpr::Table(_) => unsupported("the TABLE statement"),
            _ => Err(ParseError::Unsafe("a statement that writes in its query".into())),
        }
    }

    fn select(&mut self, select: wide::Select) -> Result<Select> {
        let wide::Select {
            distinct,
            projection,
            from,
            selection,
            group_by,
            having,
            named_window,
            qualify,
            lateral_views,
            top,
            exclude,
            into,
            prewhere,
            connect_by,
            cluster_by,
            distribute_by,
            sort_by,
            value_table_mode,
            flavor,
            // These hold no name and no expression.
            select_token: _,
            optimizer_hints: _,
            select_modifiers: _,
            top_before_distinct: _,
            window_before_qualify: _,
        } = select;
        refuse_if(qualify.is_some(), "QUALIFY")?;
        refuse_if(!lateral_views.is_empty(), "LATERAL VIEW")?;
        refuse_if(matches!(distinct, Some(wide::Distinct::On(_))), "DISTINCT ON")?;
        only_mysql(top.is_none() && exclude.is_none() && into.is_none() && prewhere.is_none())?;
        only_mysql(
            connect_by.is_empty() && cluster_by.is_empty() && distribute_by.is_empty() && sort_by.is_empty(),
        )?;
        only_mysql(value_table_mode.is_none() && matches!(flavor, wide::SelectFlavor::Standard))?;
        self.define_windows(named_window)?;
        let items = projection.into_iter().map(|item| self.item(item)).collect::<Result<_>>()?;
        let group_by = match group_by {
            wide::GroupByExpr::Expressions(keys, modifiers) if modifiers.is_empty() => self.exprs(keys)?,
            wide::GroupByExpr::Expressions(keys, modifiers)
                if self.is_lenient && modifiers == [wide::GroupByWithModifier::Rollup] =>
            {
                self.rollup(keys)?
            }
            _ => return unsupported("ROLLUP"),
        };
        Ok(Select {
            distinct: distinct == Some(wide::Distinct::Distinct),
            items,
            from: self.from(from)?,
            filter: selection.map(|filter| self.expr(filter)).transpose()?,
            group_by,
            having: having.map(|having| self.expr(having)).transpose()?,
        })
    }

    /// A server reads a window that nothing uses too, so each is checked where it is defined.
    fn define_windows(&mut self, windows: Vec<wide::NamedWindowDefinition>) -> Result<()> {
        self.windows.clone_from(&windows);
        for wide::NamedWindowDefinition(name, window) in windows {
            self.name(name)?;
            let wide::NamedWindowExpr::WindowSpec(window) = window else { return only_mysql(false) };
            self.check_window(window)?;
        }
        Ok(())
    }

    fn item(&mut self, item: wide::SelectItem) -> Result<Item> {
        let is_plain = |options: wide::WildcardAdditionalOptions| {
            let wide::WildcardAdditionalOptions {
                opt_ilike,
                opt_exclude,
                opt_except,
                opt_replace,
                opt_rename,
                opt_alias,
                wildcard_token: _,
            } = options;
            only_mysql(opt_ilike.is_none() && opt_exclude.is_none() && opt_except.is_none())?;
            only_mysql(opt_replace.is_none() && opt_rename.is_none() && opt_alias.is_none())
        };
        Ok(match item {
            wide::SelectItem::UnnamedExpr(expr) => Item::Expr { expr: self.expr(expr)?, alias: None },
            wide::SelectItem::ExprWithAlias { expr, alias } => {
                Item::Expr { expr: self.expr(expr)?, alias: Some(self.name(alias)?) }
            }
            wide::SelectItem::Wildcard(options) => is_plain(options).map(|()| Item::Star(None))?,
            wide::SelectItem::QualifiedWildcard(
                wide::SelectItemQualifiedWildcardKind::ObjectName(table),
                options,
            ) => Item::Star(Some(is_plain(options).and_then(|()| self.own_name(table))?)),
            other => return unsupported(other.to_string()),
        })
    }
}
