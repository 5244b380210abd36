//! Edits of one query or block.

use shardiff_model::Value;
use shardiff_model::sql::{
    AggregateFunction, BinaryOp, Body, Child, Comparison, Constraint, Expr, Item, Join, JoinKind, Limit,
    Query, Select, SetOp, Source,
};

use super::Draft;
use crate::tree::{self, alias_of, each_source_mut, queries, sources, without_column};

fn selecting(expr: &Expr, from: Option<Source>) -> Query {
    Select { items: vec![Item::Expr { expr: expr.clone(), alias: None }], from, ..Select::default() }.into()
}

/// A query whose references to tables that it no longer has are replaced by a constant.
fn closed(query: &Query, value: &Value) -> Query {
    let aliases: Vec<String> = sources(query).into_iter().filter_map(alias_of).map(String::from).collect();
    let mut copy = query.clone();
    tree::each_expression_mut(&mut copy, &mut |expr| {
        if matches!(expr, Expr::Column { table: Some(table), .. } if !aliases.contains(table)) {
            *expr = Expr::Literal(value.clone());
        }
    });
    copy
}

fn with_closures(draft: &Draft, query: Query) -> Vec<Draft> {
    let closures = [Value::Int(1), Value::Null, Value::Int(0)].map(|value| closed(&query, &value));
    if closures[0] == query {
        vec![draft.with_query(query)]
    } else {
        closures.map(|query| draft.with_query(query)).into()
    }
}

/// Makes an inner query, or an expression that holds one, the whole case.
pub(super) fn hoist(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let query = *queries(draft.query.as_ref()?).get(place)?;
    let mut options = vec![query.clone()];
    if let Body::Select(select) = &query.body {
        let mut holders = Vec::new();
        query.children(&mut |_, child| {
            if let Child::Expr(expr) = child {
                holders_of_subqueries(expr, &mut holders);
            }
        });
        let mut froms = vec![None];
        select
            .from
            .iter()
            .for_each(|from| from.each(&mut |source| froms.insert(1, Some(without_conditions(source)))));
        for holder in holders {
            options.extend(
                froms
                    .iter()
                    .map(|from| Query { with: query.with.clone(), ..selecting(holder, from.clone()) }),
            );
        }
    }
    let hoisted = options.into_iter().flat_map(|query| with_closures(draft, query));
    Some(hoisted.map(|draft| Draft { action: None, ..draft }).collect())
}

fn holders_of_subqueries<'a>(expr: &'a Expr, found: &mut Vec<&'a Expr>) {
    expr.children(&mut |child| match child {
        Child::Query(_) => found.push(expr),
        Child::Expr(operand) => holders_of_subqueries(operand, found),
    });
}

fn without_conditions(source: &Source) -> Source {
    let mut copy = source.clone();
    copy.each_mut(&mut |source| {
        if let Source::Join(join) = source {
            (join.kind, join.constraint) = (JoinKind::Comma, Constraint::None);
        }
    });
    copy
}

fn edited<T: Clone>(original: &T, edit: impl FnOnce(&mut T)) -> T {
    let mut copy = original.clone();
    edit(&mut copy);
    copy
}

pub(super) fn simplify(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let root = draft.query.as_ref()?;
    let query = *queries(root).get(place)?;
    let around = |body: Body| Query { body, ..query.clone() };
    let mut options = vec![
        query.body.clone().into(),
        Query { with: Vec::new(), ..query.clone() },
        Query { limit: None, order_by: Vec::new(), ..query.clone() },
    ];
    match &query.body {
        Body::Set { left, right, .. } => {
            options.extend([
                (**left).clone(),
                (**right).clone(),
                around(left.body.clone()),
                around(right.body.clone()),
            ]);
            options.push(around(Body::Set {
                op: SetOp::Union,
                all: true,
                left: left.clone(),
                right: right.clone(),
            }));
        }
        Body::Nested(inner) => options.push((**inner).clone()),
        Body::Values(rows) => {
            for row in rows {
                let item = |(position, expr): (usize, &Expr)| Item::Expr {
                    expr: expr.clone(),
                    alias: Some(format!("column_{position}")),
                };
                options.push(around(Body::Select(Box::new(Select {
                    items: row.iter().enumerate().map(item).collect(),
                    ..Select::default()
                }))));
            }
            for gone in (0..rows.len()).filter(|_| rows.len() > 1) {
                options.push(around(Body::Values(edited(rows, |rows| drop(rows.remove(gone))))));
            }
        }
        Body::Select(select) => {
            options.extend(
                block_edits(select, draft).into_iter().map(|select| around(Body::Select(Box::new(select)))),
            );
            // A derived table or a scalar subquery can stand in for the block around it.
            query.children(&mut |_, child| {
                if let Child::Query(inner) = child {
                    options.push(inner.clone());
                } else if let Child::Expr(Expr::Subquery(inner)) = child {
                    options.push((**inner).clone());
                }
            });
        }
    }
    options.extend((0..).map_while(|position| without_column(query, position)));
    options.extend((0..query.with.len()).map(|gone| edited(query, |query| drop(query.with.remove(gone)))));
    options.extend(
        (0..query.order_by.len()).map(|gone| edited(query, |query| drop(query.order_by.remove(gone)))),
    );
    options.extend(
        (0..query.order_by.len()).map(|key| edited(query, |query| query.order_by[key].descending = false)),
    );
    if let Some(Limit { count, offset }) = query.limit {
        let limits = [
            None,
            Some((count, 0)),
            Some((count, 1)),
            Some((1, offset)),
            Some((count.saturating_sub(1), offset)),
            Some((count, offset.saturating_sub(1))),
        ];
        options.extend(limits.map(|limit| Query {
            limit: limit.map(|(count, offset)| Limit { count, offset }),
            ..query.clone()
        }));
    }
    Some(
        options
            .into_iter()
            .filter(|option| option != query)
            .flat_map(|option| with_closures(draft, tree::with_query(root, place, option)))
            .collect(),
    )
}

fn block_edits(select: &Select, draft: &Draft) -> Vec<Select> {
    let mut options = vec![
        Select { filter: None, ..select.clone() },
        Select { having: None, ..select.clone() },
        Select { distinct: false, ..select.clone() },
        Select { group_by: Vec::new(), ..select.clone() },
        Select { group_by: Vec::new(), having: None, ..select.clone() },
        Select { from: None, ..select.clone() },
    ];
    // An aggregate of no rows may be there only for its NULL.
    if let [Item::Expr { expr: Expr::Aggregate { function, .. }, alias }] = &select.items[..]
        && *function != AggregateFunction::Count
    {
        let items = vec![Item::Expr { expr: Expr::Literal(Value::Null), alias: alias.clone() }];
        options.push(Select { items, ..Select::default() });
    }
    // A condition that is wrong shows more plainly as a value.
    if let Some(filter) = &select.filter {
        let items = vec![Item::Expr { expr: filter.clone(), alias: None }];
        options.push(Select { items, filter: None, ..select.clone() });
    }
    if select.filter.is_none() {
        options.push(Select {
            group_by: Vec::new(),
            having: None,
            filter: select.having.clone(),
            ..select.clone()
        });
    }
    options.extend(
        (0..select.group_by.len()).map(|gone| edited(select, |select| drop(select.group_by.remove(gone)))),
    );
    for position in
        (0..select.items.len()).filter(|&position| matches!(select.items[position], Item::Star(_)))
    {
        let names = draft.database.dataset.schema.tables.iter().flat_map(|table| &table.columns).take(12);
        let columns = names.map(|column| Expr::Column { table: None, name: column.name.clone() });
        options.extend(
            [Expr::int(1)].into_iter().chain(columns).map(|expr| {
                edited(select, |select| select.items[position] = Item::Expr { expr, alias: None })
            }),
        );
    }
    for from in select.from.iter().flat_map(|from| source_edits(from, draft)) {
        options.push(Select { from: Some(from), ..select.clone() });
    }
    // An ON that matters can often be the WHERE of one of its tables.
    if let (Some(Source::Join(join)), None) = (&select.from, &select.filter)
        && let Constraint::On(on) = &join.constraint
    {
        options.extend([&join.left, &join.right].map(|side| Select {
            from: Some(side.clone()),
            filter: Some(on.clone()),
            ..select.clone()
        }));
        // That of an outer join drops no row, and may be there only for what it reads.
        if join.kind == JoinKind::Left {
            let items = vec![Item::Expr { expr: on.clone(), alias: None }];
            options.push(Select { items, from: Some(join.left.clone()), ..select.clone() });
        }
    }
    options
}

/// Moves a derived table's list of names into its select list.
fn name_items(source: &mut Source) {
    let Source::Derived { query, columns, .. } = source else { return };
    let mut first = &mut **query;
    let select = loop {
        match &mut first.body {
            Body::Set { left: inner, .. } | Body::Nested(inner) => first = inner,
            Body::Select(select) => break select,
            Body::Values(_) => return,
        }
    };
    for (item, name) in select.items.iter_mut().zip(std::mem::take(columns)) {
        if let Item::Expr { alias, .. } = item {
            *alias = Some(name);
        }
    }
}

/// Equalities, one of which may do in place of a USING or a NATURAL.
fn spelt_out<'a>(join: &'a Join, draft: &'a Draft) -> impl Iterator<Item = Expr> {
    let mut names: Vec<&String> = match &join.constraint {
        Constraint::Using(names) => names.iter().collect(),
        Constraint::Natural => {
            let tables = &draft.database.dataset.schema.tables;
            tables.iter().flat_map(|table| &table.columns).map(|column| &column.name).take(12).collect()
        }
        Constraint::None | Constraint::On(_) => Vec::new(),
    };
    names.sort();
    names.dedup();
    names.into_iter().filter_map(|name| {
        let (left, right) =
            (Expr::column(alias_of(&join.left)?, name), Expr::column(alias_of(&join.right)?, name));
        Some(Expr::binary(BinaryOp::Compare(Comparison::Eq), left, right))
    })
}

fn source_edits(source: &Source, draft: &Draft) -> Vec<Source> {
    match source {
        Source::Table { .. } => Vec::new(),
        Source::Derived { query, alias, columns, .. } => {
            let tables = draft.database.dataset.schema.tables.iter().take(8);
            let plain =
                tables.map(|table| Source::Table { name: table.name.clone(), alias: Some(alias.clone()) });
            plain
                .chain([Source::Derived {
                    query: query.clone(),
                    alias: alias.clone(),
                    columns: columns.clone(),
                    lateral: false,
                }])
                .chain([edited(source, name_items)])
                .collect()
        }
        Source::Join(join) => {
            let mut joins = vec![
                edited(join, |join| (join.kind, join.constraint) = (JoinKind::Comma, Constraint::None)),
                edited(join, |join| join.kind = JoinKind::Inner),
                edited(join, |join| {
                    join.kind = JoinKind::Left;
                    std::mem::swap(&mut join.left, &mut join.right);
                }),
            ];
            joins.extend(
                spelt_out(join, draft).map(|on| edited(join, |join| join.constraint = Constraint::On(on))),
            );
            joins.extend(
                source_edits(&join.left, draft).into_iter().map(|left| edited(join, |join| join.left = left)),
            );
            joins.extend(
                source_edits(&join.right, draft)
                    .into_iter()
                    .map(|right| edited(join, |join| join.right = right)),
            );
            [join.left.clone(), join.right.clone()]
                .into_iter()
                .chain(joins.into_iter().map(Source::Join))
                .collect()
        }
    }
}

/// Puts the columns of a table in place of a derived table or CTE that only renames them.
pub(super) fn flatten(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let root = draft.query.as_ref()?;
    let source = *sources(root).get(place)?;
    let mut copy = root.clone();
    match source {
        Source::Table { name, alias } => {
            let Some(cte) =
                queries(root).into_iter().flat_map(|query| &query.with).find(|cte| cte.name == *name)
            else {
                return Some(Vec::new());
            };
            // A definition may read a table of its own name, which must not be replaced in its turn.
            if sources(&cte.query).contains(&source) {
                return Some(Vec::new());
            }
            let derived = Source::Derived {
                query: Box::new(cte.query.clone()),
                alias: alias.clone().unwrap_or_else(|| name.clone()),
                columns: cte.columns.clone(),
                lateral: false,
            };
            tree::each_query_mut(&mut copy, &mut |query| query.with.retain(|other| other != cte));
            each_source_mut(&mut copy, &mut |other| {
                if other == source {
                    other.clone_from(&derived);
                }
            });
        }
        Source::Derived { query, alias, .. } => {
            let Body::Select(select) = &query.body else { return Some(Vec::new()) };
            let Some(inner) = &select.from else { return Some(Vec::new()) };
            let mut pending = true;
            each_source_mut(&mut copy, &mut |other| {
                if pending && other == source {
                    (*other, pending) = (inner.clone(), false);
                }
            });
            let definition = |name: &str| {
                select.items.iter().find_map(|item| match item {
                    Item::Expr {
                        expr: expr @ (Expr::Column { .. } | Expr::Literal(_)),
                        alias: Some(alias),
                    } if alias == name => Some(expr.clone()),
                    _ => None,
                })
            };
            tree::each_expression_mut(&mut copy, &mut |expr| {
                if let Expr::Column { table: Some(table), name } = expr
                    && table == alias
                    && let Some(definition) = definition(name)
                {
                    *expr = definition;
                }
            });
        }
        Source::Join(_) => {}
    }
    Some(vec![draft.with_query(copy)])
}
