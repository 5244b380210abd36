//! Narrows queries and FROM clauses.

use sqlparser::ast as wide;

use super::{ParseError, Result, invalid, unsupported};
use crate::Code;
use crate::sql::*;

/// MySQL's own limit.
const MAX_JOINED_TABLES: usize = 61;

#[derive(Default)]
pub(super) struct Narrower {
    /// The WINDOW clause of the block being read.
    pub(super) windows: Vec<wide::NamedWindowDefinition>,
    /// It takes what is pure, even if shardiff does not understand it.
    pub(super) is_lenient: bool,
    pub(super) is_write: bool,
}

fn refuse_if(present: bool, feature: &str) -> Result<()> {
    if present { unsupported(feature) } else { Ok(()) }
}

pub(super) fn plain_name(name: wide::ObjectName) -> Result<String> {
    match <[_; 1]>::try_from(name.0) {
        Ok([wide::ObjectNamePart::Identifier(name)]) => Ok(name.value),
        Ok(_) => unsupported("a computed name"),
        Err(parts) => Err(ParseError::Unsafe(format!("the qualified name {}", wide::ObjectName(parts)))),
    }
}

fn alias_parts(alias: wide::TableAlias) -> (String, Vec<String>) {
    (alias.name.value, alias.columns.into_iter().map(|column| column.name.value).collect())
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
    pub(super) fn query(&mut self, query: wide::Query) -> Result<Query> {
        refuse_if(!query.locks.is_empty(), "a locking clause")?;
        refuse_if(query.fetch.is_some() || query.for_clause.is_some(), "FETCH or FOR")?;
        let enclosing_windows = std::mem::take(&mut self.windows);
        let mut with = Vec::new();
        if let Some(clause) = query.with {
            refuse_if(clause.recursive && !self.is_lenient, "WITH RECURSIVE")?;
            with.extend(clause.recursive.then(Cte::mark_of_recursion));
            with.extend(self.ctes(clause.cte_tables)?);
        }
        let mut inner = self.body(*query.body)?;
        let order_by = match query.order_by.map(|clause| clause.kind) {
            None => Vec::new(),
            Some(wide::OrderByKind::Expressions(keys)) => self.order_keys(keys)?,
            Some(wide::OrderByKind::All(_)) => return unsupported("ORDER BY ALL"),
        };
        self.windows = enclosing_windows;
        let limit = query.limit_clause.map(limit).transpose()?;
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
        let narrow = |cte: wide::Cte| match alias_parts(cte.alias) {
            (name, _) if name.is_empty() => invalid(Code(1103), "Incorrect table name ''"),
            (name, columns) => Ok(Cte { name, columns, query: self.query(*cte.query)? }),
        };
        ctes.into_iter().map(narrow).collect()
    }

    pub(super) fn order_keys(&mut self, keys: Vec<wide::OrderByExpr>) -> Result<Vec<OrderKey>> {
        (keys.into_iter())
            .map(|key| {
                refuse_if(key.options.nulls_first.is_some(), "NULLS FIRST or LAST")?;
                let descending = matches!(key.options.sort, Some(wide::OrderBySort::Desc));
                Ok(OrderKey { expr: self.expr(key.expr)?, descending })
            })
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
        refuse_if(select.qualify.is_some(), "QUALIFY")?;
        refuse_if(!select.lateral_views.is_empty(), "LATERAL VIEW")?;
        refuse_if(matches!(select.distinct, Some(wide::Distinct::On(_))), "DISTINCT ON")?;
        self.windows = select.named_window;
        let items = select.projection.into_iter().map(|item| self.item(item)).collect::<Result<_>>()?;
        let group_by = match select.group_by {
            wide::GroupByExpr::Expressions(keys, modifiers) if modifiers.is_empty() => self.exprs(keys)?,
            wide::GroupByExpr::Expressions(keys, modifiers)
                if self.is_lenient && modifiers == [wide::GroupByWithModifier::Rollup] =>
            {
                self.rollup(keys)?
            }
            _ => return unsupported("ROLLUP"),
        };
        Ok(Select {
            distinct: select.distinct == Some(wide::Distinct::Distinct),
            items,
            from: self.from(select.from)?,
            filter: select.selection.map(|filter| self.expr(filter)).transpose()?,
            group_by,
            having: select.having.map(|having| self.expr(having)).transpose()?,
        })
    }

    fn item(&mut self, item: wide::SelectItem) -> Result<Item> {
        Ok(match item {
            wide::SelectItem::UnnamedExpr(expr) => Item::Expr { expr: self.expr(expr)?, alias: None },
            wide::SelectItem::ExprWithAlias { expr, alias } => {
                Item::Expr { expr: self.expr(expr)?, alias: Some(alias.value) }
            }
            wide::SelectItem::Wildcard(_) => Item::Star(None),
            wide::SelectItem::QualifiedWildcard(
                wide::SelectItemQualifiedWildcardKind::ObjectName(table),
                _,
            ) => Item::Star(Some(plain_name(table)?)),
            other => return unsupported(other.to_string()),
        })
    }

    pub(super) fn from(&mut self, list: Vec<wide::TableWithJoins>) -> Result<Option<Source>> {
        if list.iter().map(|source| source.joins.len() + 1).sum::<usize>() > MAX_JOINED_TABLES {
            return Err(ParseError::TooLarge(format!("it joins more than {MAX_JOINED_TABLES} tables")));
        }
        let mut from = None;
        for source in list {
            let right = self.joins(source)?;
            from = Some(match from {
                None => right,
                Some(left) => Source::Join(Box::new(Join {
                    kind: JoinKind::Comma,
                    left,
                    right,
                    constraint: Constraint::None,
                })),
            });
        }
        Ok(from.filter(
            |from| !matches!(from, Source::Table { name, alias: None } if name.eq_ignore_ascii_case("dual")),
        ))
    }

    fn joins(&mut self, source: wide::TableWithJoins) -> Result<Source> {
        use wide::JoinOperator as Op;
        let mut left = self.factor(source.relation)?;
        for join in source.joins {
            let (kind, constraint) = match join.join_operator {
                Op::Join(on) | Op::Inner(on) | Op::CrossJoin(on) | Op::StraightJoin(on) => {
                    (JoinKind::Inner, on)
                }
                Op::Left(on) | Op::LeftOuter(on) => (JoinKind::Left, on),
                Op::Right(on) | Op::RightOuter(on) => (JoinKind::Right, on),
                _ => return invalid(Code::SYNTAX, "MySQL has only inner, LEFT and RIGHT joins"),
            };
            let right = self.factor(join.relation)?;
            let constraint = match constraint {
                wide::JoinConstraint::On(on) => Constraint::On(self.expr(on)?),
                wide::JoinConstraint::Using(names) => {
                    Constraint::Using(names.into_iter().map(plain_name).collect::<Result<_>>()?)
                }
                wide::JoinConstraint::Natural => Constraint::Natural,
                wide::JoinConstraint::None if kind == JoinKind::Inner => Constraint::None,
                _ => return invalid(Code::SYNTAX, "an outer join needs ON or USING"),
            };
            left = Source::Join(Box::new(Join { kind, left, right, constraint }));
        }
        Ok(left)
    }

    fn factor(&mut self, factor: wide::TableFactor) -> Result<Source> {
        match factor {
            wide::TableFactor::Table { name, alias, args: None, partitions, sample: None, .. } => {
                let name = plain_name(name)?;
                refuse_if(!partitions.is_empty(), "PARTITION")?;
                match alias.map(alias_parts) {
                    Some((_, columns)) if !columns.is_empty() => {
                        invalid(Code::SYNTAX, "only a derived table takes a column list")
                    }
                    alias => Ok(Source::Table { name, alias: alias.map(|(alias, _)| alias) }),
                }
            }
            wide::TableFactor::Derived { lateral, subquery, alias: Some(alias), sample: None } => {
                let (alias, columns) = alias_parts(alias);
                Ok(Source::Derived { query: Box::new(self.query(*subquery)?), alias, columns, lateral })
            }
            wide::TableFactor::Derived { .. } => {
                invalid(Code::DERIVED_NEEDS_ALIAS, "Every derived table must have its own alias")
            }
            wide::TableFactor::NestedJoin { table_with_joins, alias: None } => self.joins(*table_with_joins),
            wide::TableFactor::JsonTable { json_expr, json_path, columns, alias: Some(alias) }
                if self.is_lenient =>
            {
                self.json_table(json_expr, json_path.value, &columns, alias.name.value)
            }
            _ => unsupported("a table function"),
        }
    }
}
