//! Makes a query read tables that have other names than the case gives them.
//!
//! A name is changed wherever it stands: as a table, an alias, a qualifier or a CTE. So the query
//! keeps its shape, and gains no alias that Vitess could treat differently.

use std::collections::BTreeSet;

use shardiff_model::Statement;
use shardiff_model::sql::{Action, Body, Child, ChildMut, Expr, Identifier, Item, Query, Source, Write};

pub(super) struct Renaming<'a> {
    pub(super) from: &'a str,
    pub(super) to: &'a str,
    /// Where the table is, unless that is the selected keyspace.
    pub(super) keyspace: Option<&'a str>,
}

/// No name of a case holds a NUL, so nothing else prints as this does.
fn marker(position: usize) -> String {
    format!("\0{position}")
}

struct Renamer<'a> {
    tables: &'a [Renaming<'a>],
    ctes: Vec<String>,
}

impl Renamer<'_> {
    fn rename(&self, name: &mut String) {
        if let Some(table) = self.tables.iter().find(|table| table.from == name) {
            *name = table.to.into();
        }
    }

    fn source(&self, source: &mut Source) {
        match source {
            Source::Table { name, alias } => {
                let stored =
                    self.tables.iter().position(|table| table.from == name && !self.ctes.contains(name));
                match stored {
                    Some(position) => *name = marker(position),
                    None => self.rename(name),
                }
                alias.iter_mut().for_each(|alias| self.rename(alias));
            }
            Source::Derived { alias, .. } => self.rename(alias),
            Source::Join(_) => {}
        }
    }

    fn query(&mut self, query: &mut Query) {
        // A CTE sees those before it, and itself only if it is recursive.
        let is_recursive = query.is_recursive();
        let (outside, mut with) = (self.ctes.len(), std::mem::take(&mut query.with));
        if is_recursive {
            self.ctes.extend(with.iter().map(|cte| cte.name.clone()));
        }
        for cte in &mut with {
            self.query(&mut cte.query);
            self.ctes.push(cte.name.clone());
            self.rename(&mut cte.name);
        }
        if let Body::Select(select) = &mut query.body {
            if let Some(from) = &mut select.from {
                from.each_mut(&mut |source| self.source(source));
            }
            for item in &mut select.items {
                if let Item::Star(Some(table)) = item {
                    self.rename(table);
                }
            }
        }
        query.children_mut(&mut |_, child| self.child(child));
        query.with = with;
        self.ctes.truncate(outside);
    }

    fn action(&self, mut action: Action) -> Action {
        match &mut action {
            Action::Insert { table, .. } => {
                if let Some(position) = self.tables.iter().position(|known| known.from == table) {
                    *table = marker(position);
                }
            }
            Action::Update { target: Some(alias) } | Action::Delete { target: Some(alias) } => {
                self.rename(alias)
            }
            _ => {}
        }
        action
    }

    fn child(&mut self, child: ChildMut) {
        match child {
            ChildMut::Query(query) => self.query(query),
            ChildMut::Expr(Expr::Column { table: Some(table), .. }) => self.rename(table),
            ChildMut::Expr(expr) => expr.children_mut(&mut |child| self.child(child)),
        }
    }
}

/// Every name that the query reads from, whether it is a table's, a CTE's or nothing's.
pub(super) fn read_by(query: &Statement) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    let Ok(tree) = query.ast() else { return names };
    if let Some(Action::Insert { table, .. }) = query.write().map(|write| &write.action) {
        names.insert(table.as_str());
    }
    Child::Query(tree).descend(&mut |part| {
        if let Child::Query(Query { body: Body::Select(select), .. }) = part
            && let Some(from) = &select.from
        {
            from.each(&mut |source| {
                if let Source::Table { name, .. } = source {
                    names.insert(name.as_str());
                }
            });
        }
    });
    names
}

pub(super) fn renamed(query: &Statement, tables: &[Renaming]) -> String {
    let Ok(mut tree) = query.ast().cloned() else { return query.text().into() };
    let mut renamer = Renamer { tables, ctes: Vec::new() };
    renamer.query(&mut tree);
    let mut text = match query.write().map(|write| write.action.clone()) {
        Some(action) => Write::new(renamer.action(action), tree).to_string(),
        None => query.with_ast(tree).text().to_string(),
    };
    for (position, table) in tables.iter().enumerate() {
        let keyspace =
            table.keyspace.map(|keyspace| format!("{}.", Identifier(keyspace))).unwrap_or_default();
        text = text.replace(
            &Identifier(&marker(position)).to_string(),
            &format!("{keyspace}{}", Identifier(table.to)),
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_stored_tables_get_their_keyspace_and_no_string_is_touched() {
        let tables = [
            Renaming { from: "t", to: "p1", keyspace: Some("plain-ks") },
            Renaming { from: "u", to: "p2", keyspace: None },
        ];
        let query = "SELECT t.*, 't', (WITH t AS (SELECT t.a FROM t) SELECT t.a FROM t) FROM t, u x, t u WHERE u.t = x.u";
        assert_eq!(
            renamed(&Statement::parse(query), &tables),
            "SELECT p1.*, 't', (WITH p1 AS (SELECT p1.a FROM `plain-ks`.p1) SELECT p1.a FROM p1) \
             FROM `plain-ks`.p1, p2 x, `plain-ks`.p1 p2 WHERE p2.t = x.u"
        );
    }
}
