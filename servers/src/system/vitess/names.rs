//! Makes a query read tables that have other names than the case gives them.
//!
//! A name is changed wherever it stands: as a table, an alias, a qualifier or a CTE. So the query
//! keeps its shape, and gains no alias that Vitess could treat differently.

use std::collections::BTreeSet;

use shardiff_model::Statement;
use shardiff_model::sql::{Action, Body, ChildMut, Expr, Identifier, Item, Query, Source, Write};

pub(super) struct Renaming<'a> {
    pub(super) from: &'a str,
    pub(super) to: &'a str,
    /// Where the table is, unless that is the selected keyspace.
    pub(super) keyspace: Option<&'a str>,
}

/// Whether a name needs no quotes, and so can stand in a comment or in one of vt's directives.
pub(super) fn is_plain(name: &str) -> bool {
    Identifier(name).to_string() == name
}

/// Every name that the query reads from, whether it is a table's, a CTE's or nothing's.
pub(super) fn read_by(query: &Statement) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    let Ok(tree) = query.ast() else { return names };
    if let Some(Action::Insert { table, .. }) = query.write().map(|write| &write.action) {
        names.insert(table.as_str());
    }
    for source in tree.sources() {
        if let Source::Table { name, .. } = source {
            names.insert(name.as_str());
        }
    }
    names
}

pub(super) fn renamed(query: &Statement, tables: &[Renaming]) -> String {
    let Ok(mut tree) = query.ast().cloned() else { return query.text().into() };
    let rename = |name: &mut String| {
        if let Some(table) = tables.iter().find(|table| table.from == name) {
            *name = table.to.into();
        }
    };
    ChildMut::Query(&mut tree).descend(&mut |part| match part {
        ChildMut::Query(block) => rename_in_block(block, &rename),
        ChildMut::Expr(Expr::Column { table: Some(table), .. }) => rename(table),
        ChildMut::Expr(_) => {}
    });
    let renamed = match query.write().map(|write| write.action.clone()) {
        Some(mut action) => {
            if let Action::Insert { table: name, .. }
            | Action::Update { target: Some(name) }
            | Action::Delete { target: Some(name) } = &mut action
            {
                rename(name);
            }
            Write::new(action, tree).into()
        }
        None => query.with_ast(tree),
    };
    renamed.text_with_keyspaces(tables.iter().filter_map(|table| Some((table.to, table.keyspace?))).collect())
}

fn rename_in_block(block: &mut Query, rename: &dyn Fn(&mut String)) {
    block.ctes_mut().iter_mut().for_each(|cte| rename(&mut cte.name));
    let Body::Select(select) = &mut block.body else { return };
    for item in &mut select.items {
        if let Item::Star(Some(table)) = item {
            rename(table);
        }
    }
    let Some(from) = &mut select.from else { return };
    from.each_mut(&mut |source| match source {
        Source::Table { name, alias } => alias.iter_mut().chain([name]).for_each(rename),
        Source::Derived { alias, .. } => rename(alias),
        Source::Join(_) => {}
    });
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

    #[test]
    fn a_recursive_cte_hides_a_table_from_itself_and_no_cte_hides_the_target_of_an_insert() {
        let tables = [Renaming { from: "t", to: "p", keyspace: Some("ks") }];
        let renamed = |text| renamed(&Statement::parse(text), &tables);
        assert_eq!(
            renamed("WITH RECURSIVE t AS (SELECT 1 UNION SELECT 2 FROM t) SELECT * FROM t"),
            "WITH RECURSIVE p AS (SELECT 1 UNION SELECT 2 FROM p) SELECT * FROM p"
        );
        assert_eq!(
            renamed("INSERT INTO t WITH t AS (SELECT * FROM t) SELECT * FROM t"),
            "INSERT INTO ks.p WITH p AS (SELECT * FROM ks.p) SELECT * FROM p"
        );
    }
}
