//! An answer that a server or a recording gave whole, to a statement that SQLite cannot judge.
//!
//! Nothing has shown that it is the only right one. So the text is searched for what could depend
//! on the order of rows, and before a target is blamed for differing there, the server is asked
//! again with the rows in other orders.

use std::sync::Arc;

use shardiff_model::sql::{Body, Child, Expr, Item, Passthrough, Query, same_name};
use shardiff_model::{Collation, Dataset, Outcome, Row, Statement, Value};

use crate::reference::{Reference, WriteFacts};
use crate::{Doubt, server_answer};
use shardiff_servers::Session;

/// How a statement's answer depends on the order in which rows are read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Dependence {
    None,
    /// Only in the order of the parts of a string.
    Jumbles,
    /// Only if its ORDER BY has ties.
    OnTies,
    Always,
}

fn by_order(is_ordered: bool) -> Dependence {
    if is_ordered { Dependence::OnTies } else { Dependence::Always }
}

fn of_passthrough(call: Passthrough) -> Dependence {
    match call.function() {
        _ if call.has_rows_frame() => by_order(call.is_ordered()),
        Some("LAG" | "LEAD" | "FIRST_VALUE" | "LAST_VALUE" | "NTH_VALUE" | "ROW_NUMBER" | "NTILE") => {
            by_order(call.is_ordered())
        }
        Some("GROUP_CONCAT") if call.is_ordered() => Dependence::OnTies,
        Some("GROUP_CONCAT" | "JSON_ARRAYAGG") => Dependence::Jumbles,
        Some("JSON_OBJECTAGG") => Dependence::OnTies,
        _ => Dependence::None,
    }
}

fn dependences(query: &Query) -> Vec<Dependence> {
    let mut found = Vec::new();
    Child::Query(query).descend(&mut |part| match part {
        Child::Query(query) if query.limit.is_some() => found.push(by_order(!query.order_by.is_empty())),
        Child::Expr(Expr::Window(_)) => found.push(Dependence::OnTies),
        Child::Expr(expr) => found.extend(expr.passthrough().map(of_passthrough)),
        _ => {}
    });
    found
}

/// The columns that its ORDER BY starts with, as far as they are among those that it gives.
fn shown_keys(query: &Query) -> Vec<usize> {
    let items = if let Body::Select(select) = &query.body { &select.items[..] } else { &[] };
    let written = || {
        items
            .iter()
            .map_while(|item| if let Item::Expr { expr, alias } = item { Some((expr, alias)) } else { None })
    };
    let column = |key: &Expr| match key {
        Expr::Literal(Value::Int(number)) => usize::try_from(number - 1).ok(),
        _ => {
            let is_alias =
                |alias: &str| matches!(key, Expr::Column { table: None, name } if same_name(name, alias));
            let aliased = written().position(|(_, alias)| alias.as_deref().is_some_and(is_alias));
            aliased.or_else(|| written().position(|(expr, _)| expr == key))
        }
    };
    query.order_by.iter().map_while(|key| column(&key.expr)).collect()
}

impl Reference {
    pub(crate) fn external(answer: Outcome, statement: &Statement) -> Self {
        let found = statement.ast().map_or(vec![Dependence::Always], dependences);
        let rows = answer.as_deref().unwrap_or_default();
        let keys =
            statement.ast().ok().filter(|_| statement.write().is_none()).map(shown_keys).unwrap_or_default();
        // Rows that tie on one key might not on the next, but then they are only taken as more alike than they are.
        let is_text = |key: &usize| rows.iter().any(|row| matches!(row.get(*key), Some(Value::Text(_))));
        let keys: Vec<usize> = keys
            .iter()
            .copied()
            .take(keys.iter().position(is_text).map_or(keys.len(), |first| first + 1))
            .collect();
        let ties = |a: &Row, b: &Row| {
            keys.iter().all(|&key| {
                a.get(key).zip(b.get(key)).is_none_or(|(a, b)| a.compare(b, Collation::Unicode).is_eq())
            })
        };
        let runs = if keys.is_empty() { Vec::new() } else { rows.chunk_by(ties).map(<[Row]>::len).collect() };
        let collations = vec![Collation::Unicode; rows.first().map_or(0, Vec::len)];
        let doubt = found.iter().any(|found| *found > Dependence::None).then_some(Doubt::OrderOfRows);
        Self {
            is_external: true,
            runs,
            collations,
            is_jumbled: found.contains(&Dependence::Jumbles),
            write: statement.write().map(|_| WriteFacts::default()),
            ..Self::of(answer)
        }
        .doubting(doubt)
    }

    /// Lifts the doubt about the order of rows, if the server's answer is the same in other orders.
    /// It gives whether it did. The session has `dataset` again afterwards.
    pub(crate) fn test_steadiness(
        &mut self,
        session: &mut Session,
        statement: &Statement,
        dataset: &Arc<Dataset>,
    ) -> bool {
        let can_tell = statement.ast().is_ok_and(|query| !dependences(query).contains(&Dependence::Always));
        if self.doubt != Some(Doubt::OrderOfRows) || !can_tell {
            return false;
        }
        let orders: [fn(&mut Vec<Row>); 3] = [
            |rows| rows.reverse(),
            |rows| rows.sort_by_key(|row| shardiff_model::row_literal(row)),
            |rows| {
                rows.sort_by_key(|row| {
                    shardiff_model::row_literal(row)
                        .bytes()
                        .fold(0_u32, |sum, byte| (sum ^ u32::from(byte)).wrapping_mul(0x9e37_79b1))
                })
            },
        ];
        let is_steady = orders.into_iter().all(|reorder| {
            // A server keeps rows in the order of their key, however they were put in.
            let mut other = (**dataset).clone();
            other.schema.tables.iter_mut().for_each(|table| table.keys.clear());
            other.rows.iter_mut().for_each(reorder);
            session.stage(Arc::new(other));
            matches!((&self.answer, server_answer(session, statement, Some(self))), (Ok(expected), Ok(rows)) if self.accepts(expected, &rows))
        });
        session.stage(dataset.clone());
        self.doubt = (!is_steady)
            .then_some(Doubt::Ambiguous("the server's own answer changes with the order of the rows"));
        is_steady
    }
}
