//! Views. A case has none of its own, so a query reads each as a derived table.

use std::collections::HashMap;

use shardiff_model::sql::{Action, Body, Child, ChildMut, Query, Source, Write};
use shardiff_model::{Schema, Statement};
use sqlparser::tokenizer::Token;

use crate::error::Result;
use crate::format::words::Words;

/// Views of views can double at each level.
const MAX_EXPANSIONS: usize = 200;

/// By name.
#[derive(Default)]
pub(super) struct Views(HashMap<String, View>);

struct View {
    columns: Vec<String>,
    /// It is parsed only if a query reads it, since a dump may have many that shardiff does not understand.
    definition: String,
}

/// A dump wraps the parts of a definition in versioned comments.
pub(super) fn without_versions(text: &str) -> String {
    let mut plain = text.to_string();
    let mut from = 0;
    while let Some(start) = plain[from..].find("/*!").map(|start| from + start) {
        let marker = 3 + plain[start + 3..].bytes().take_while(u8::is_ascii_digit).count();
        let Some(end) = plain[start..].find("*/").map(|end| start + end) else { break };
        plain.replace_range(start..start + marker, &" ".repeat(marker));
        plain.replace_range(end..end + 2, "  ");
        from = end;
    }
    plain
}

impl Views {
    pub(super) fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// `words` stand after VIEW. `respell` makes the definition stand on its own.
    pub(super) fn create(
        &mut self,
        words: &mut Words,
        schema: &Schema,
        respell: impl FnOnce(&str) -> Result<String>,
    ) -> Result<()> {
        words.eat("IF NOT EXISTS");
        let name = words.name()?;
        let columns = if words.peek(0) == &Token::LParen { words.list(Words::name)? } else { Vec::new() };
        if !words.eat("AS") {
            return words.expected("AS and a query");
        }
        let start = words.position;
        while !words.is_done() && !words.eat_any(&["WITH CHECK", "WITH CASCADED CHECK", "WITH LOCAL CHECK"]) {
            words.skip();
        }
        let end = if words.is_done() {
            words.position
        } else {
            (start..words.position)
                .rfind(|&at| words.between(at, at + 1).0.trim().eq_ignore_ascii_case("WITH"))
                .unwrap_or(start)
        };
        if schema.table(&name).is_some() {
            return words.bad_data(0, format!("the table {name} already exists"));
        }
        self.0.insert(name, View { columns, definition: respell(words.between(start, end).0.trim())? });
        Ok(())
    }

    pub(super) fn drop(&mut self, words: &mut Words) -> Result<()> {
        words.eat("IF EXISTS");
        loop {
            self.0.remove(&words.name()?);
            if !words.eat_token(&Token::Comma) {
                words.eat_any(&["CASCADE", "RESTRICT"]);
                return words.finish();
            }
        }
    }

    /// The statement with a derived table for each view. `None` if it reads no view.
    pub(super) fn expand(&self, statement: &Statement) -> Result<Option<Statement>, String> {
        if let Some(view) = statement.write().and_then(written_name).filter(|name| self.contains(name)) {
            return Err(format!("a case cannot write to the view {view}"));
        }
        let Some(mut query) = statement.ast().ok().filter(|_| !self.0.is_empty()).cloned() else {
            return Ok(None);
        };
        let mut ctes = Vec::new();
        Child::Query(&query).descend(&mut |part| {
            if let Child::Query(block) = part {
                ctes.extend(block.with.iter().map(|cte| cte.name.clone()));
            }
        });
        let (mut expansions, mut failure) = (0, None);
        // The walk goes on into what it has just put in, which may read views in its turn.
        ChildMut::Query(&mut query).descend(&mut |part| {
            let ChildMut::Query(Query { body: Body::Select(select), .. }) = part else { return };
            let Some(from) = &mut select.from else { return };
            from.each_mut(&mut |source| {
                let Source::Table { name, alias } = source else { return };
                let Some(view) = self.0.get(name).filter(|_| !ctes.contains(name) && failure.is_none())
                else {
                    return;
                };
                expansions += 1;
                match view.query(name, &ctes, expansions) {
                    Err(why) => failure = Some(why),
                    Ok(query) => {
                        let alias = alias.take().unwrap_or_else(|| name.clone());
                        let columns = view.columns.clone();
                        *source = Source::Derived { query: Box::new(query), alias, columns, lateral: false };
                    }
                }
            });
        });
        match failure {
            Some(why) => Err(why),
            None => Ok((expansions > 0).then(|| Statement::parse(statement.with_ast(query).text()))),
        }
    }
}

impl View {
    /// Its definition, unless one of `ctes` would capture a name in it.
    fn query(&self, name: &str, ctes: &[String], expansions: usize) -> Result<Query, String> {
        let too_deep =
            || format!("the view {name} reads too many views, or a table that a CTE of the query hides");
        if expansions > MAX_EXPANSIONS {
            return Err(too_deep());
        }
        let definition = Statement::parse(&*self.definition);
        let query = match definition.ast() {
            Ok(query) if definition.write().is_none() => query,
            Ok(_) => return Err(format!("a case cannot read the view {name}: it is no query")),
            Err(why) => return Err(format!("a case cannot read the view {name}: {why}")),
        };
        let mut is_captured = false;
        Child::Query(query).descend(&mut |part| {
            if let Child::Query(Query { body: Body::Select(select), .. }) = part
                && let Some(from) = &select.from
            {
                from.each(&mut |source| {
                    is_captured |= matches!(source, Source::Table { name, .. } if ctes.contains(name))
                });
            }
        });
        if is_captured { Err(too_deep()) } else { Ok(query.clone()) }
    }
}

fn written_name(write: &Write) -> Option<&str> {
    match (&write.action, write.block().and_then(|select| select.from.as_ref())) {
        (Action::Insert { table, .. }, _) | (_, Some(Source::Table { name: table, .. })) => Some(table),
        _ => None,
    }
}
