//! The columns of types that shardiff only carries, as a server is given them.

use std::sync::Arc;

use shardiff_model::{Collation, ColumnType, Dataset};

/// Only these are sent as they were declared, so that no SQL of the user's reaches a server unread.
fn is_plain(declared: &str) -> bool {
    let is_time =
        declared.strip_prefix("TIME(").is_some_and(|rest| matches!(rest.as_bytes(), [b'0'..=b'6', b')']));
    is_time || ["JSON", "TIME", "YEAR", "YEAR(4)"].contains(&declared)
}

/// Each is held as text, which gives back what it was given, unless a query is to compute with it.
pub(super) fn for_server(dataset: &Arc<Dataset>, keeps_types: bool) -> Arc<Dataset> {
    let is_carried = |declared: &ColumnType| declared.ty().is_none();
    if !dataset
        .schema
        .tables
        .iter()
        .flat_map(|table| &table.columns)
        .any(|column| is_carried(&column.declared))
    {
        return dataset.clone();
    }
    let mut dataset = (**dataset).clone();
    for table in &mut dataset.schema.tables {
        let columns = &mut table.columns;
        table.keys.retain(|key| !key.columns.iter().any(|&column| is_carried(&columns[column].declared)));
        for column in columns.iter_mut().filter(|column| is_carried(&column.declared)) {
            if !(keeps_types && is_plain(&column.declared.to_string())) {
                column.declared = ColumnType::Text(Collation::Default);
            }
        }
    }
    Arc::new(dataset)
}
