//! Foreign keys. A case does not check them, but a generator follows them.

use shardiff_model::{ForeignKey, KeyKind, Schema};
use sqlparser::tokenizer::Token;

use super::words::Words;

#[derive(Clone, Debug)]
pub(super) struct Reference {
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
pub(super) fn read(words: &mut Words, columns: Vec<String>) -> Option<Reference> {
    let mut reference = None;
    if words.eat("REFERENCES")
        && let Ok(parent) = words.name()
    {
        let has_columns = words.peek(0) == &Token::LParen;
        let parent_columns =
            if has_columns { words.list(Words::name).unwrap_or_default() } else { Vec::new() };
        reference =
            Some(Reference { columns, parent, parent_columns, follows_delete: false, follows_update: false });
    }
    while !words.at_item_end() {
        match (&mut reference, words.eat("ON DELETE"), words.eat("ON UPDATE")) {
            (Some(reference), true, _) => reference.follows_delete = words.eat_any(&["CASCADE", "SET"]),
            (Some(reference), _, true) => reference.follows_update = words.eat_any(&["CASCADE", "SET"]),
            _ => {
                words.skip();
            }
        }
    }
    reference
}

impl Reference {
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
