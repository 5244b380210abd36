//! Binds the FROM clause.

use shardiff_model::sql::{self, Comparison, Constraint, JoinKind, Source, same_name};
use shardiff_model::{Code, Type};

use super::scope::{Clause, Names};
use super::{Binder, Output, Relation, reject};
use crate::Result;
use crate::ir::{Expr, Node, Scan, Subquery, Test};

/// A part of a FROM clause.
pub(super) struct Part<'a> {
    pub(super) node: Node,
    pub(super) names: Names<'a>,
    /// The number of its last lateral table, if it has one.
    lateral: Option<usize>,
}

impl<'a> Binder<'a> {
    /// `before` is what a lateral table here may refer to.
    pub(super) fn source(&mut self, source: &'a Source, before: &[&Names<'a>]) -> Result<Part<'a>> {
        self.spend(10)?;
        let (alias, relation, lateral) = match source {
            Source::Join(join) => return self.join(join, before),
            Source::Table { name, alias } => {
                let alias = alias.as_ref().unwrap_or(name);
                let relation = match self.cte(name) {
                    Some(relation) => relation?,
                    None => self.table(name, alias)?,
                };
                (alias, relation, None)
            }
            Source::Derived { query, alias, columns, lateral } => {
                if *lateral {
                    before.iter().for_each(|&names| self.scope().names.append(names.clone()));
                }
                let relation = self.derived(query, columns)?;
                self.scope().names = Names::default();
                let site = self.record_site(query, &relation.node);
                (alias, relation, lateral.then_some(site))
            }
        };
        self.scope().own.extend(relation.outputs.iter().map(|output| output.column));
        let names = Names { tables: vec![(alias, relation.outputs.clone())], unqualified: relation.outputs };
        Ok(Part { node: relation.node, names, lateral })
    }

    pub(super) fn table(&mut self, name: &str, alias: &str) -> Result<Relation> {
        let Some(table) = self.schema.table(name) else {
            return reject(Code::NO_SUCH_TABLE, format!("Table '{name}' doesn't exist"));
        };
        let mut outputs = Vec::new();
        for (position, declared) in self.schema.tables[table].columns.iter().enumerate() {
            let column = self.columns.add(&*declared.name, declared.declared.ty().unwrap_or(Type::Null));
            self.columns[column].table = Some(alias.into());
            self.columns[column].signedness = super::unsigned::of_column(&declared.declared);
            self.columns[column].detail =
                super::extended_types::of_column(&declared.declared, table, position);
            outputs.push(Output { name: declared.name.clone(), column });
        }
        let columns = outputs.iter().map(|output| output.column).collect();
        Ok(Relation { node: Node::Scan(Scan { table, alias: alias.into(), columns }), outputs })
    }

    pub(super) fn derived(&mut self, query: &'a sql::Query, names: &[String]) -> Result<Relation> {
        let Relation { node, mut outputs } = self.query(query, false)?;
        if !names.is_empty() && names.len() != outputs.len() {
            return reject(
                Code::COLUMN_LIST_COUNT,
                "SELECT list and column names list have different column counts",
            );
        }
        outputs.iter_mut().zip(names).for_each(|(output, name)| output.name.clone_from(name));
        let mut stored = Vec::new();
        for position in 0..outputs.len() {
            let Output { name, column } = &outputs[position];
            if outputs[..position].iter().any(|earlier| same_name(&earlier.name, name)) {
                return reject(Code::DUPLICATE_COLUMN, format!("Duplicate column name '{name}'"));
            }
            if self.columns[*column].ty == Type::Null && super::stored_null::is_stored(query, position) {
                self.columns[*column].stored_null = true;
            }
            if self.columns[*column].hidden_digits {
                let value = self.rounded(self.column(*column));
                outputs[position].column = self.define(name, &value);
                stored.push((outputs[position].column, value.expr));
            }
        }
        Ok(Relation { node: node.map(stored), outputs })
    }

    fn join(&mut self, join: &'a sql::Join, before: &[&Names<'a>]) -> Result<Part<'a>> {
        let swapped = join.kind == JoinKind::Right;
        let left = self.source(&join.left, before)?;
        let visible: Vec<_> = before.iter().copied().chain((!swapped).then_some(&left.names)).collect();
        let right = self.source(&join.right, &visible)?;
        if let Some((alias, _)) = right
            .names
            .tables
            .iter()
            .find(|(alias, _)| left.names.tables.iter().any(|(other, _)| other == alias))
        {
            return reject(Code::DUPLICATE_ALIAS, format!("Not unique table/alias: '{alias}'"));
        }

        let (mut names, mut others) = (left.names, right.names);
        let on = match &join.constraint {
            Constraint::None | Constraint::On(_) => {
                names.append(others);
                let scope = self.scope();
                (scope.names, scope.clause) = (names, Clause::On);
                let on = if let Constraint::On(on) = &join.constraint {
                    self.truth(on)?.into_conjuncts()
                } else {
                    Vec::new()
                };
                self.scope().clause = Clause::From;
                names = std::mem::take(&mut self.scope().names);
                on
            }
            Constraint::Using(_) | Constraint::Natural => {
                if swapped {
                    std::mem::swap(&mut names, &mut others);
                }
                self.join_by_name(&join.constraint, &mut names, others)?
            }
        };

        let optional = matches!(join.kind, JoinKind::Left | JoinKind::Right);
        let (kept, other) = if swapped { (right.node, left.node) } else { (left.node, right.node) };
        let node = match right.lateral {
            Some(site) if !swapped && other.free().meets(&kept.outputs()) => {
                let outputs = other.outputs().to_vec();
                let subquery =
                    Box::new(Subquery::new(site, Test::Rows, Vec::new(), other.filter(on), outputs));
                Node::Lateral { input: Box::new(kept), subquery, optional }
            }
            _ => kept.join(other, on, optional),
        };
        Ok(Part { node, names, lateral: right.lateral.or(left.lateral) })
    }

    /// The shared columns come first and once, with the values of the side whose rows are kept.
    fn join_by_name(
        &mut self,
        constraint: &Constraint,
        kept: &mut Names<'a>,
        mut other: Names<'a>,
    ) -> Result<Vec<Expr>> {
        let has =
            |names: &Names, name: &str| names.unqualified.iter().any(|output| same_name(&output.name, name));
        if let Constraint::Using(list) = constraint
            && let Some(name) = list.iter().find(|name| !has(kept, name) || !has(&other, name))
        {
            return reject(Code::UNKNOWN_COLUMN, format!("Unknown column '{name}' in 'from clause'"));
        }
        let is_shared = |output: &Output| match constraint {
            Constraint::Using(list) => list.iter().any(|name| same_name(name, &output.name)),
            _ => has(&other, &output.name),
        };
        let (mut shared, mut rest): (Vec<_>, Vec<_>) = kept.unqualified.iter().cloned().partition(is_shared);
        let mut on = Vec::new();
        for Output { name, .. } in &shared {
            if let (Some(a), Some(b)) =
                (kept.find(None, name, Clause::From)?, other.find(None, name, Clause::From)?)
            {
                on.push(self.compare(Comparison::Eq, self.column(a), self.column(b))?);
            }
        }
        other.unqualified.retain(|output| !shared.iter().any(|common| same_name(&common.name, &output.name)));
        shared.append(&mut rest);
        kept.unqualified = shared;
        kept.append(other);
        Ok(on)
    }
}
