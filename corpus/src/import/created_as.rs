//! `CREATE TABLE … SELECT`, which is read as a CREATE TABLE and an INSERT.

use shardiff_model::Column;
use shardiff_model::sql::{Identifier, same_name};
use sqlparser::tokenizer::Token;

use super::table::key_kind;
use crate::error::Result;
use crate::format::words::Words;

pub(super) struct CreatedAs<'a> {
    name: String,
    /// The text of each column and key that it declares, with the column's name.
    items: Vec<(Option<String>, &'a str)>,
    options: &'a str,
    /// With its offset in the file.
    pub(super) query: (&'a str, usize),
}

fn opens_query(words: &mut Words) -> bool {
    let start = words.position;
    while words.eat_token(&Token::LParen) {}
    let opens = words.eat("SELECT") || (words.eat("WITH") && !words.eat("SYSTEM"));
    words.position = start;
    opens
}

/// `words` stand after TABLE. `None` if there is no query.
pub(super) fn read<'a>(words: &mut Words<'a>) -> Result<Option<CreatedAs<'a>>> {
    words.eat("IF NOT EXISTS");
    let (name, mut items) = (words.name()?, Vec::new());
    if words.peek(0) == &Token::LParen && !opens_query(words) {
        items = words.list(|words| {
            let start = words.position;
            let column = if key_kind(words).is_none() { words.name().ok() } else { None };
            words.skip_item();
            Ok((column, words.between(start, words.position).0))
        })?;
    }
    let start = words.position;
    while !words.is_done() {
        let end = words.position;
        words.eat("AS");
        if opens_query(words) {
            return Ok(Some(CreatedAs {
                name,
                items,
                options: words.between(start, end).0,
                query: words.rest(),
            }));
        }
        if ["INSERT", "CREATE"].contains(&&*words.keyword()) {
            break;
        }
        words.skip();
    }
    Ok(None)
}

impl CreatedAs<'_> {
    /// What follows TABLE in the CREATE, and the INSERT. The columns that the query lacks come first.
    pub(super) fn statements(&self, selected: &[Column]) -> (String, String) {
        let is_named = |item: &(Option<String>, &str), column: &Column| {
            item.0.as_ref().is_some_and(|name| same_name(name, &column.name))
        };
        let others = self.items.iter().filter(|item| !selected.iter().any(|column| is_named(item, column)));
        let mut items: Vec<String> = others.map(|(_, text)| text.to_string()).collect();
        for column in selected {
            let declared =
                self.items.iter().find(|item| is_named(item, column)).map(|(_, text)| text.to_string());
            items.push(declared.unwrap_or_else(|| {
                // The table's own collation is not for a column that the query makes.
                let is_text = column.declared.ty() == Some(shardiff_model::Type::Text(Default::default()));
                let collate = if is_text { " COLLATE utf8mb4_0900_ai_ci" } else { "" };
                format!("{} {}{collate}", Identifier(&column.name), column.declared)
            }));
        }
        let names: Vec<String> = selected.iter().map(|column| Identifier(&column.name).to_string()).collect();
        let table = Identifier(&self.name);
        (
            format!("{table} ({}) {}", items.join(", "), self.options),
            format!("INSERT INTO {table} ({}) {}", names.join(", "), self.query.0),
        )
    }
}
