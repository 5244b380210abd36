//! Edits of what a write does, and of how a statement is sent.

use shardiff_model::sql::{Action, Body, Item, OnRepeat, Write, same_name};
use shardiff_model::{Case, Via};

use super::Draft;
use crate::grammar::build::{int, item};
use crate::tree;

/// An INSERT is given the list of its columns, so that the table can lose the others.
pub(super) fn action_of(case: &Case) -> Option<Action> {
    let (mut action, schema) = (case.query.write()?.action.clone(), &case.database.dataset.schema);
    if let Action::Insert { table, columns, .. } = &mut action
        && let (true, Some(table)) = (columns.is_empty(), schema.table(table))
    {
        columns.extend(schema.tables[table].columns.iter().map(|column| column.name.clone()));
    }
    Some(action)
}

/// If only the reading is wrong, the query shows it.
pub(super) fn simplify(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let query = draft.query.as_ref().filter(|_| place == 0)?;
    let mut options =
        vec![Draft { via: Via::Text, ..draft.clone() }, Draft { action: None, ..draft.clone() }];
    let doing = |action, query| Draft { action: Some(action), ..draft.with_query(query) };
    match draft.action.clone() {
        Some(Action::Insert { table, columns, on_repeat }) => {
            let insert = |columns, on_repeat| Action::Insert { table: table.clone(), columns, on_repeat };
            options.push(doing(insert(columns.clone(), OnRepeat::Fail), query.clone()));
            for gone in 0..columns.len() {
                let fewer = insert([&columns[..gone], &columns[gone + 1..]].concat(), on_repeat);
                options.extend(tree::without_column(query, gone).map(|query| doing(fewer, query)));
            }
        }
        Some(Action::Update { target }) => {
            let mut rows = query.clone();
            if let Body::Select(select) = &mut rows.body {
                select.items = vec![item(int(1))];
            }
            options.push(doing(Action::Delete { target }, rows));
        }
        _ => {}
    }
    Some(options)
}

impl Draft {
    /// The position of the table that it writes to.
    pub(super) fn target(&self) -> Option<usize> {
        let write = Write::new(self.action.clone()?, self.query.clone()?);
        write.target(&self.database.dataset.schema).ok().map(|(table, _)| table)
    }

    pub(super) fn inserts_into(&self, name: &str) -> bool {
        matches!(&self.action, Some(Action::Insert { table, .. }) if table == name)
    }

    pub(super) fn gives_value_to(&self, column: &str) -> bool {
        match (&self.action, self.query.as_ref().map(|query| &query.body)) {
            (Some(Action::Insert { columns, .. }), _) => columns.iter().any(|given| same_name(given, column)),
            (Some(Action::Update { .. }), Some(Body::Select(select))) => {
                let sets = |item: &Item| matches!(item, Item::Expr { alias: Some(alias), .. } if same_name(alias, column));
                select.items.iter().any(sets)
            }
            _ => false,
        }
    }
}
