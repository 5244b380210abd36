//! Edits that change only how the case is spelled.

use shardiff_model::sql::{Action, Body, Constraint, Expr, Item, Query, Source, same_name};

use super::Draft;
use crate::tree;

/// Every name of a table, CTE or alias of one, or else every name of a column or alias of one.
fn each_name(root: &mut Query, of_tables: bool, visit: &mut dyn FnMut(&mut String)) {
    tree::each_expression_mut(root, &mut |expr| match expr {
        Expr::Column { table: Some(table), .. } if of_tables => visit(table),
        Expr::Column { name, .. } if !of_tables => visit(name),
        _ => {}
    });
    tree::each_source_mut(root, &mut |source| match source {
        Source::Table { name, alias } if of_tables => [name].into_iter().chain(alias).for_each(&mut *visit),
        Source::Derived { alias, .. } if of_tables => visit(alias),
        Source::Derived { columns, .. } => columns.iter_mut().for_each(&mut *visit),
        Source::Join(join) => {
            if let (Constraint::Using(columns), false) = (&mut join.constraint, of_tables) {
                columns.iter_mut().for_each(&mut *visit);
            }
        }
        Source::Table { .. } => {}
    });
    tree::each_query_mut(root, &mut |query| {
        for cte in &mut query.with {
            if of_tables { visit(&mut cte.name) } else { cte.columns.iter_mut().for_each(&mut *visit) }
        }
        let Body::Select(select) = &mut query.body else { return };
        for item in &mut select.items {
            match item {
                Item::Star(Some(table)) if of_tables => visit(table),
                Item::Expr { alias: Some(alias), .. } if !of_tables => visit(alias),
                _ => {}
            }
        }
    });
}

fn each_name_of(draft: &mut Draft, of_tables: bool, visit: &mut dyn FnMut(&mut String)) {
    for table in &mut std::sync::Arc::make_mut(&mut draft.database.dataset).schema.tables {
        if of_tables {
            visit(&mut table.name)
        } else {
            table.columns.iter_mut().for_each(|column| visit(&mut column.name))
        }
    }
    match &mut draft.action {
        Some(Action::Insert { table, .. }) if of_tables => visit(table),
        Some(Action::Insert { columns, .. }) => columns.iter_mut().for_each(&mut *visit),
        Some(Action::Update { target: Some(alias) } | Action::Delete { target: Some(alias) })
            if of_tables =>
        {
            visit(alias)
        }
        _ => {}
    }
    draft.query.iter_mut().for_each(|root| each_name(root, of_tables, visit));
}

/// Gives one name a single letter that nothing else has.
pub(super) fn shorten(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    draft.query.as_ref()?;
    let mut copy = draft.clone();
    let mut names: Vec<(bool, String)> = Vec::new();
    for of_tables in [true, false] {
        each_name_of(&mut copy, of_tables, &mut |name| {
            if !names.contains(&(of_tables, name.clone())) {
                names.push((of_tables, name.clone()));
            }
        });
    }
    let (of_tables, old) = names.get(place)?;
    let tables = &draft.database.dataset.schema.tables;
    let is_stored =
        tables.iter().any(|table| if *of_tables { table.name == *old } else { table.column(old).is_some() });
    if draft.keeps_names && is_stored {
        return Some(Vec::new());
    }
    let mut letters = (if *of_tables { "tuvwxyzpqr" } else { "abcdefghijklmns" }).chars().map(String::from);
    let Some(new) = letters
        .find(|letter| !names.iter().any(|(tables, name)| tables == of_tables && same_name(name, letter)))
    else {
        return Some(Vec::new());
    };
    each_name_of(&mut copy, *of_tables, &mut |name| {
        if name == old || (!of_tables && same_name(name, old)) {
            name.clone_from(&new);
        }
    });
    Some(vec![copy])
}

/// Lets a table go by its own name, and an item by none.
pub(super) fn drop_aliases(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let root = draft.query.as_ref()?;
    let Body::Select(select) = &tree::queries(root).get(place)?.body else { return Some(Vec::new()) };
    let mut options = Vec::new();
    select.from.iter().for_each(|from| {
        from.each(&mut |source| {
            let Source::Table { name, alias: Some(alias) } = source else { return };
            let mut copy = root.clone();
            tree::each_source_mut(&mut copy, &mut |other| {
                if other == source {
                    *other = Source::Table { name: name.clone(), alias: None };
                }
            });
            tree::each_expression_mut(&mut copy, &mut |expr| {
                if let Expr::Column { table: Some(table), .. } = expr
                    && table == alias
                {
                    table.clone_from(name);
                }
            });
            options.push(copy);
        });
    });
    for position in 0..select.items.len() {
        let mut block = tree::queries(root)[place].clone();
        if let Body::Select(select) = &mut block.body
            && let Item::Expr { alias: alias @ Some(_), .. } = &mut select.items[position]
        {
            *alias = None;
            options.push(tree::with_query(root, place, block));
        }
    }
    Some(options.into_iter().map(|query| draft.with_query(query)).collect())
}

/// Only in a block with one table, and only for that table, so that correlation stays visible.
pub(super) fn drop_qualifiers(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    fn strip(expr: &mut Expr, alias: &str) {
        if let Expr::Column { table, .. } = expr {
            table.take_if(|table| table == alias);
        }
        expr.children_mut(&mut |child| {
            if let shardiff_model::sql::ChildMut::Expr(operand) = child {
                strip(operand, alias);
            }
        });
    }
    let root = draft.query.as_ref()?;
    let original = *tree::queries(root).get(place)?;
    let Body::Select(select) = &original.body else { return Some(Vec::new()) };
    let Some(alias) = select.from.as_ref().and_then(tree::alias_of) else { return Some(Vec::new()) };
    let mut block = original.clone();
    block.children_mut(&mut |_, child| {
        if let shardiff_model::sql::ChildMut::Expr(expr) = child {
            strip(expr, alias);
        }
    });
    Some(vec![draft.with_query(tree::with_query(root, place, block))])
}
