//! One SELECT block.

use shardiff_model::sql::{self, Item};
use shardiff_model::{Code, Value};

use super::names::{Clause, Field, Scope, Selected, position};
use super::rows::{Rows, Use, clause, position_of, select_list, sorted_by};
use super::term::Term;
use super::types::TypeDetail;
use super::{Lowerer, Purpose, Result, has_own, invalid};
use crate::Doubt;

/// What is computed after grouping.
#[derive(Default)]
struct Late {
    /// The select list, and then whatever else is ordered by.
    terms: Vec<Term>,
    having: Option<String>,
    order: Vec<(usize, bool)>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn block(
        &mut self,
        select: &'a sql::Select,
        query: &'a sql::Query,
        usage: Use,
    ) -> Result<Rows> {
        let (reads, first_source) = (self.reads.len(), self.sources.len());
        self.scopes.push(Scope::default());
        let (mut rest, own_shard) = match &select.from {
            Some(from) => self.lower_from(from)?,
            None => Default::default(),
        };
        let group = self.new_source();
        self.expand_items(select, usage)?;
        let scope = self.scope();
        scope.grouping.source = group;
        scope.clause = Clause::Condition;
        let filter = self.condition(&select.filter)?.unwrap_or("1".into());
        self.scope().clause = Clause::GroupBy;
        select.group_by.iter().try_for_each(|key| self.group_key(key))?;

        // Whether an aggregate is this block's own is known only once its arguments are resolved.
        let written = select
            .items
            .iter()
            .filter_map(|item| if let Item::Expr { expr, .. } = item { Some(expr) } else { None });
        let has_aggregate = |expr| has_own(expr, |part| matches!(part, sql::Expr::Aggregate { .. }));
        let guess = !select.group_by.is_empty() || written.chain(&select.having).any(has_aggregate);
        let marks = (self.reads.len(), self.hazards.len());
        let (mut late, grouped) = self.late_clauses(select, query, usage, guess)?;
        if grouped != guess {
            self.reads.truncate(marks.0);
            self.hazards.truncate(marks.1);
            late = self.late_clauses(select, query, usage, grouped)?.0;
        }

        if grouped && rest.is_empty() {
            rest = format!(" FROM (SELECT 1 c0) t{group}_row");
        }
        rest += &format!(" WHERE {own_shard}{filter}");
        let scope = self.scopes.pop().unwrap_or_default();
        if grouped {
            self.check_grouping(select, &scope)?;
            let grouping = &scope.grouping;
            let keys = clause("GROUP BY", 1..=grouping.keys.len());
            let inner = format!("SELECT {}{rest}{keys}", select_list(&grouping.columns));
            self.describe_source(group, grouping.columns.len(), &inner, reads, first_source);
            rest = format!(" FROM ({inner}) t{group} WHERE 1");
        }
        if usage == Use::Result && self.purpose == Purpose::Probe {
            self.outermost.clone_from(&rest);
        }

        let list = select_list(late.terms.iter().map(Term::collated));
        let having = late.having.map_or(String::new(), |having| format!(" AND {having}"));
        let mergeable =
            self.purpose == Purpose::Probe && !grouped && !select.distinct && !list.contains(" OVER (");
        Ok(Rows {
            sql: format!("SELECT {}{list}{rest}{having}", if select.distinct { "DISTINCT " } else { "" }),
            unfiltered: mergeable.then(|| format!("SELECT {list}{}", self.every_combination(&scope.fields))),
            shapes: late
                .terms
                .iter()
                .map(|term| if select.distinct { term.shape.picked_among_equals() } else { term.shape })
                .collect(),
            names: scope.items.into_iter().map(|(name, _)| name).collect(),
            order: late.order,
            single: select.from.is_none() || (grouped && select.group_by.is_empty()),
        })
    }

    fn condition(&mut self, clause: &'a Option<sql::Expr>) -> Result<Option<String>> {
        clause.as_ref().map(|expr| self.expr(expr).map(Term::condition)).transpose()
    }

    fn expand_items(&mut self, select: &'a sql::Select, usage: Use) -> Result<()> {
        let scope = self.scope();
        for item in &select.items {
            match item {
                Item::Expr { expr, alias } => {
                    let name = match (alias, expr) {
                        (Some(name), _) | (_, sql::Expr::Column { name, .. }) => name.clone(),
                        (_, sql::Expr::Literal(Value::Text(text))) => text.to_string(),
                        // Only a derived table's columns can be referred to by their text.
                        _ if usage == Use::Table => expr.to_string(),
                        _ => String::new(),
                    };
                    scope.items.push((name, Selected::Expr(expr)));
                }
                Item::Star(table) => {
                    let mut fields: Vec<&Field> = scope
                        .fields
                        .iter()
                        .filter(|field| table.as_ref().map_or(!field.merged, |table| table == field.table))
                        .collect();
                    match table {
                        None if fields.is_empty() => return invalid(Code::NO_TABLES, "No tables used"),
                        Some(table) if fields.is_empty() => {
                            return invalid(Code::UNKNOWN_TABLE_IN_STAR, format!("Unknown table '{table}'"));
                        }
                        Some(_) => fields.sort_by_key(|field| field.position),
                        None => {}
                    }
                    let unread = |field: &Field<'a>| Field {
                        opaque: field.opaque && usage != Use::Existence,
                        ..field.clone()
                    };
                    scope.items.extend(
                        fields.into_iter().map(|field| (field.name.clone(), Selected::Field(unread(field)))),
                    );
                }
            }
        }
        Ok(())
    }

    /// Lowers the select list, HAVING and ORDER BY, and says whether the block is really grouped.
    fn late_clauses(
        &mut self,
        select: &'a sql::Select,
        query: &'a sql::Query,
        usage: Use,
        grouped: bool,
    ) -> Result<(Late, bool)> {
        let grouping = &mut self.scope().grouping;
        (grouping.active, grouping.uses) = (grouped, 0);
        grouping.columns.truncate(grouping.keys.len());
        grouping.ungrouped.clear();

        let mut late = Late::default();
        self.guards = (usage == Use::Result && self.purpose == Purpose::Probe).then(Vec::new);
        let mut hazards = Vec::new();
        for position in 0..self.scope().items.len() {
            let (first, mut term) = (self.hazards.len(), self.item(position)?);
            hazards.push((position, first..self.hazards.len()));
            if usage != Use::Result && term.shape.detail == TypeDetail::Hex {
                term.shape = term.shape.passed_on();
            }
            late.terms.push(if select.distinct { term.rounded() } else { term });
        }
        self.guards = None;
        self.scope().clause = Clause::Having;
        late.having = self.condition(&select.having)?;
        let really = !select.group_by.is_empty() || self.scope().grouping.uses > 0;
        if really != grouped {
            return Ok((late, really));
        }

        self.scope().clause = Clause::OrderBy;
        let ungrouped = self.scope().grouping.ungrouped.len();
        for key in &query.order_by {
            let column = self.order_column(select, &key.expr, &mut late.terms)?;
            let column = sorted_by(column, &mut late.terms);
            late.order.push((column, key.descending));
        }
        let is_key =
            |position: usize| select.distinct || late.order.iter().any(|&(column, _)| column == position);
        hazards
            .into_iter()
            .filter(|(position, _)| is_key(*position))
            .for_each(|(_, hazards)| self.expose(hazards));
        let grouping = &mut self.scope().grouping;
        if !really && grouping.uses > 0 {
            return invalid(Code(3029), "ORDER BY contains an aggregate, and the query is not aggregated");
        }
        if really && select.group_by.is_empty() {
            grouping.ungrouped.truncate(ungrouped);
        }
        Ok((late, really))
    }

    fn order_column(
        &mut self,
        select: &'a sql::Select,
        key: &'a sql::Expr,
        terms: &mut Vec<Term>,
    ) -> Result<usize> {
        let scope = self.scope();
        let item = match key {
            sql::Expr::Column { table: None, name } => scope.item(name)?,
            _ => position(key, scope.items.len())?,
        };
        let repeated = || {
            scope.items.iter().position(|(_, selected)| matches!(selected, Selected::Expr(expr) if *expr == key && !matches!(key, sql::Expr::Column { .. })))
        };
        if let Some(position) = item.or_else(repeated) {
            return Ok(position);
        }
        let term = self.expr(key)?;
        let term = if select.distinct { term.rounded() } else { term };
        if let Some(position) = position_of(&term, terms) {
            return Ok(position);
        }
        let scope = self.scope();
        if select.distinct && !(scope.grouping.active && select.group_by.is_empty()) {
            if matches!(key, sql::Expr::Column { table, name } if scope.field(table.as_deref(), name)?.is_some())
            {
                return invalid(
                    Code::ORDER_NOT_IN_DISTINCT,
                    "ORDER BY is not in the SELECT list, which DISTINCT needs",
                );
            }
            self.doubt(Doubt::Inexact("an ORDER BY expression that DISTINCT does not select".into()));
        }
        terms.push(term);
        Ok(terms.len() - 1)
    }

    /// ONLY_FULL_GROUP_BY, as far as table keys decide it.
    fn check_grouping(&mut self, select: &sql::Select, scope: &Scope) -> Result<()> {
        let is_key = |source, position| {
            scope.grouping.fields().any(|key| (key.source, key.position) == (source, position))
        };
        let identified = |source: usize| {
            let mut keys = self.sources[source]
                .table
                .iter()
                .flat_map(|&table| self.schema.tables[table].identifying_keys());
            keys.any(|key| key.iter().all(|&position| is_key(source, position)))
        };
        let Some(field) = scope.grouping.ungrouped.iter().find(|field| !identified(field.source)) else {
            return Ok(());
        };
        if select.filter.is_none()
            && matches!(select.from, Some(sql::Source::Table { .. }))
            && self.sources[field.source].table.is_some()
        {
            let code =
                if select.group_by.is_empty() { Code::MIXED_WITH_AGGREGATE } else { Code::NOT_GROUPED };
            return invalid(code, format!("Column '{}' is not in GROUP BY", field.name));
        }
        self.doubt(Doubt::Inexact(format!("whether GROUP BY determines the column {}", field.name)));
        Ok(())
    }
}
