//! Narrows FROM clauses. As in `query`, no field of sqlparser's structs is passed over unread.

use sqlparser::ast as wide;

use super::query::{Narrower, only_mysql, plain_name, refuse_if};
use super::{ParseError, Result, invalid, unsupported};
use crate::Code;
use crate::sql::{Constraint, Join, JoinKind, Source};

/// MySQL's own limit.
const MAX_JOINED_TABLES: usize = 61;

impl Narrower {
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
        for wide::Join { relation, join_operator, global } in source.joins {
            only_mysql(!global)?;
            let (kind, constraint) = match join_operator {
                Op::Join(on) | Op::Inner(on) | Op::CrossJoin(on) | Op::StraightJoin(on) => {
                    (JoinKind::Inner, on)
                }
                Op::Left(on) | Op::LeftOuter(on) => (JoinKind::Left, on),
                Op::Right(on) | Op::RightOuter(on) => (JoinKind::Right, on),
                _ => return invalid(Code::SYNTAX, "MySQL has only inner, LEFT and RIGHT joins"),
            };
            let right = self.factor(relation)?;
            let constraint = match constraint {
                wide::JoinConstraint::On(on) => Constraint::On(self.expr(on)?),
                wide::JoinConstraint::Using(names) => Constraint::Using(
                    names.into_iter().map(|name| self.own_name(name)).collect::<Result<_>>()?,
                ),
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
            wide::TableFactor::Table {
                name,
                alias,
                partitions,
                with_hints,
                version,
                with_ordinality,
                json_path,
                inheritance,
                args: None,
                sample: None,
                // USE INDEX and its like, which name only indexes of this table.
                index_directives: _,
            } => {
                // `FROM DUAL` names no table.
                let name = if name.to_string().eq_ignore_ascii_case("dual") {
                    plain_name(name)
                } else {
                    self.own_name(name)
                }?;
                refuse_if(!partitions.is_empty(), "PARTITION")?;
                only_mysql(with_hints.is_empty() && version.is_none() && !with_ordinality)?;
                only_mysql(json_path.is_none() && inheritance.is_none())?;
                match alias.map(|alias| self.alias(alias)).transpose()? {
                    Some((_, columns)) if !columns.is_empty() => {
                        invalid(Code::SYNTAX, "only a derived table takes a column list")
                    }
                    alias => Ok(Source::Table { name, alias: alias.map(|(alias, _)| alias) }),
                }
            }
            wide::TableFactor::Derived { lateral, subquery, alias: Some(alias), sample: None } => {
                let (alias, columns) = self.alias(alias)?;
                Ok(Source::Derived { query: Box::new(self.query(*subquery)?), alias, columns, lateral })
            }
            wide::TableFactor::Derived { .. } => {
                invalid(Code::DERIVED_NEEDS_ALIAS, "Every derived table must have its own alias")
            }
            wide::TableFactor::NestedJoin { table_with_joins, alias: None } => self.joins(*table_with_joins),
            wide::TableFactor::JsonTable { json_expr, json_path, columns, alias: Some(alias) }
                if self.is_lenient =>
            {
                let (alias, names) = self.alias(alias)?;
                only_mysql(names.is_empty())?;
                self.json_table(json_expr, json_path.value, columns, alias)
            }
            _ => unsupported("a table function"),
        }
    }
}
