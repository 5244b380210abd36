//! Foreign keys. A case does not check them, but a generator follows them.

use shardiff_model::{ForeignKey, KeyKind, Schema};
use sqlparser::tokenizer::Token;

use crate::format::words::Words;

#[derive(Clone, Debug)]
pub(super) struct ForeignKeyClause {
    columns: Vec<String>,
    pub(super) parent: String,
    /// Empty for the parent's primary key.
    pub(super) parent_columns: Vec<String>,
    /// Whether a DELETE of the parent's row, and an UPDATE of it, changes the child's.
    pub(super) follows_delete: bool,
    pub(super) follows_update: bool,
}

/// `words` stand at REFERENCES, and afterwards at the end of the item. `None` if it cannot be read,
/// as when its parent is in another database.
pub(super) fn read(words: &mut Words, columns: Vec<String>) -> Option<ForeignKeyClause> {
    let parent = if words.eat("REFERENCES") { words.name().ok() } else { None };
    let Some(parent) = parent else {
        words.skip_item();
        return None;
    };
    let has_columns = words.peek(0) == &Token::LParen;
    let parent_columns = if has_columns { words.list(Words::name).unwrap_or_default() } else { Vec::new() };
    let (mut follows_delete, mut follows_update) = (false, false);
    while !words.at_item_end() {
        if words.eat("ON DELETE") {
            follows_delete = words.eat_any(&["CASCADE", "SET"]);
        } else if words.eat("ON UPDATE") {
            follows_update = words.eat_any(&["CASCADE", "SET"]);
        } else {
            words.skip();
        }
    }
    Some(ForeignKeyClause { columns, parent, parent_columns, follows_delete, follows_update })
}

impl ForeignKeyClause {
    pub(super) fn resolve(&self, child: usize, schema: &Schema) -> Option<ForeignKey> {
        let parent = schema.table(&self.parent)?;
        let positions = |table: usize, names: &[String]| -> Option<Vec<usize>> {
            names.iter().map(|name| schema.tables[table].column(name)).collect()
        };
        let referred = match &self.parent_columns[..] {
            [] => schema.tables[parent].keys.iter().find(|key| key.kind == KeyKind::Primary)?.columns.clone(),
            names => positions(parent, names)?,
        };
        Some(ForeignKey::new(
            child,
            parent,
            positions(child, &self.columns)?.into_iter().zip(referred).collect(),
        ))
    }
}
