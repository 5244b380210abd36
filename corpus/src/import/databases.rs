//! The databases that a file creates and uses. A case sees only the one that is in use.

use std::collections::HashMap;

use sqlparser::tokenizer::Token;

use super::respell;
use super::tables::Tables;
use crate::Problem;
use crate::error::Result;
use crate::format::words::Words;

const SYSTEM_DATABASES: [&str; 4] = ["mysql", "sys", "information_schema", "performance_schema"];

#[derive(Default)]
pub(crate) struct Databases {
    /// Those of the database in use.
    pub(crate) tables: Tables,
    /// `None` until the first USE.
    name: Option<String>,
    others: HashMap<String, Tables>,
}

fn check_name(words: &Words, name: &str) -> Result<()> {
    if SYSTEM_DATABASES.contains(&&*name.to_lowercase()) {
        return words.fail_at(0, Problem::Forbidden(format!("a case may not use the database {name}")));
    }
    Ok(())
}

impl Databases {
    fn tables_of(&mut self, database: String) -> &mut Tables {
        if self.name.as_ref() == Some(&database) {
            return &mut self.tables;
        }
        self.others.entry(database).or_default()
    }

    pub(super) fn create(&mut self, words: &mut Words) -> Result<()> {
        words.eat("IF NOT EXISTS");
        let name = words.name()?;
        let exists = self.name.as_ref() == Some(&name) || self.others.contains_key(&name);
        if exists { Ok(()) } else { self.tables_of(name).read_defaults(words) }
    }

    pub(super) fn alter(&mut self, words: &mut Words) -> Result<()> {
        let name = words.name()?;
        self.tables_of(name).read_defaults(words)
    }

    pub(super) fn drop(&mut self, words: &mut Words) -> Result<()> {
        let name = words.name()?;
        check_name(words, &name)?;
        if self.name.as_ref() == Some(&name) {
            (self.tables, self.name) = Default::default();
        }
        self.others.remove(&name);
        Ok(())
    }

    /// `USE`.
    pub(super) fn enter(&mut self, words: &mut Words) -> Result<()> {
        let name = words.name()?;
        check_name(words, &name)?;
        self.switch_to(name);
        words.eat_token(&Token::SemiColon);
        words.finish()
    }

    /// A first USE of a database that the file did not create names the one that it is already in.
    fn switch_to(&mut self, name: String) {
        let wanted = self.others.remove(&name);
        match self.name.replace(name.clone()) {
            Some(left) if left != name => {
                let tables = std::mem::replace(&mut self.tables, wanted.unwrap_or_default());
                self.others.insert(left, tables);
            }
            _ => self.tables = wanted.unwrap_or_else(|| std::mem::take(&mut self.tables)),
        }
    }

    /// The text without the name of the file's own database before the names of its tables. A file
    /// that creates just one database and qualifies its first table with that needs no USE.
    pub(super) fn without_qualifiers(&mut self, text: &str, keeps_places: bool) -> String {
        let is_unused =
            self.name.is_none() && self.tables.dataset.schema.tables.is_empty() && self.others.len() == 1;
        let only =
            self.others.keys().find(|name| is_unused && !SYSTEM_DATABASES.contains(&&*name.to_lowercase()));
        let Some(name) = self.name.as_ref().or(only).cloned() else { return text.into() };
        let is_table = |table: &str| {
            self.tables.dataset.schema.table(table).is_some() || self.tables.views.contains(table)
        };
        let plain = respell::without_qualifier(text, &name, is_table, keeps_places);
        if self.name.is_none() && plain != text {
            self.switch_to(name);
        }
        plain
    }
}
