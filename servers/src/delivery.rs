//! Sends a statement otherwise than as plain text: with bound parameters, or through views.
//!
//! ```text
//! SELECT * FROM (SELECT * FROM t WHERE k = 5) d
//!
//! parameters    SELECT * FROM (SELECT * FROM t WHERE k = ?) d
//! views         CREATE VIEW v AS SELECT * FROM t WHERE k = 5;  SELECT * FROM v d
//! ```

use shardiff_model::sql::*;
use shardiff_model::{ColumnKind, ColumnType, Row, Schema, Statement, Type, Value, Via};

use super::channel::{Channel, WireError};
use super::system::{Edition, PREFIX, System};

pub(super) fn send(
    system: &dyn System,
    link: &mut dyn Channel,
    schema: &Schema,
    (statement, via): (&Statement, Via),
    max_rows: usize,
) -> Result<Vec<Row>, WireError> {
    match via {
        Via::Parameters => {
            let statement = with_parameters(statement, schema);
            system.run(&mut Bound { link, values: statement.bound_values() }, &statement, max_rows)
        }
        Via::Views if system.kind().takes_views => {
            let mut made = Vec::new();
            let statement = with_views(statement, &mut |name, definition| {
                let is_made = link.execute(definition).is_ok();
                made.extend(is_made.then(|| name.to_string()));
                is_made
            });
            let rows = system.run(link, &statement, max_rows);
            if !made.is_empty()
                && !matches!(rows, Err(WireError::Lost(_) | WireError::Silent | WireError::TooLarge))
            {
                link.offer(&format!("DROP VIEW {}", made.join(", ")))?;
            }
            rows
        }
        _ => system.run(link, statement, max_rows),
    }
}

/// What the stock client runs in place of the statement, to come as near as it can.
pub(super) fn in_script(
    system: &dyn System,
    schema: &Schema,
    (statement, via): (&Statement, Via),
    edition: Edition,
) -> Vec<String> {
    let mut lines = Vec::new();
    match via {
        Via::Parameters => {
            let statement = with_parameters(statement, schema);
            let values = statement.bound_values();
            let names: Vec<String> = (0..values.len()).map(|number| format!("@p{number}")).collect();
            lines.push(format!(
                "PREPARE statement FROM {}",
                Value::text(system.spell_in_script(&statement, edition))
            ));
            lines.extend(names.iter().zip(values).map(|(name, value)| format!("SET {name} = {value}")));
            let using = if names.is_empty() { String::new() } else { format!(" USING {}", names.join(", ")) };
            lines.push(format!("EXECUTE statement{using}"));
        }
        Via::Views if system.kind().takes_views => {
            let statement = with_views(statement, &mut |_, definition| {
                lines.push(definition.to_string());
                true
            });
            lines.push(system.spell_in_script(&statement, edition));
        }
        _ => lines.push(system.spell_in_script(statement, edition)),
    }
    lines
}

/// Sends through the binary protocol what a script sends with SQL's PREPARE.
pub(super) fn bind_in_script(
    system: &dyn System,
    link: &mut dyn Channel,
    schema: &Schema,
    statement: &Statement,
    edition: Edition,
    max_rows: usize,
) -> Result<Vec<Row>, WireError> {
    let statement = with_parameters(statement, schema);
    link.query_prepared(&system.spell_in_script(&statement, edition), &statement.bound_values(), max_rows)
}

/// A connection that prepares each statement, and binds a value to each `?`.
struct Bound<'a> {
    link: &'a mut dyn Channel,
    values: Vec<Value>,
}

impl Channel for Bound<'_> {
    fn query(&mut self, sql: &str, max_rows: usize) -> Result<Vec<Row>, WireError> {
        self.link.query_prepared(sql, &self.values, max_rows)
    }
}

/// A server gives a parameter the type of what it is compared with. So only a constant that has
/// that type already means the same as a parameter.
fn suits(value: &Value, column: &str, schema: &Schema) -> bool {
    let mut named = schema
        .tables
        .iter()
        .filter_map(|table| Some(&table.columns[table.column(column)?].declared))
        .peekable();
    named.peek().is_some()
        && named.all(|declared| match (declared, value) {
            (ColumnType::Int { unsigned, .. }, Value::Int(int)) => !unsigned || *int >= 0,
            _ if declared.kind() != ColumnKind::Native => false,
            (_, Value::Text(_)) => declared.ty().is_some_and(Type::is_text),
            _ => false,
        })
}

fn with_parameters(statement: &Statement, schema: &Schema) -> Statement {
    fn mark(expr: &mut Expr, is_suited: &dyn Fn(&Value, &str) -> bool) {
        let mut operands = Vec::new();
        let compares = matches!(
            expr,
            Expr::Binary { op: BinaryOp::Compare(_), .. } | Expr::InList { .. } | Expr::Between { .. }
        );
        expr.children_mut(&mut |child| {
            operands.extend(if let ChildMut::Expr(operand) = child { Some(operand) } else { None })
        });
        let column = match operands.first() {
            Some(Expr::Column { name, .. }) if compares => Some(name.clone()),
            _ => None,
        };
        for operand in operands {
            match (&*operand, &column) {
                (Expr::Literal(value), Some(column)) if is_suited(value, column) => {
                    *operand = Expr::Call { function: Function::Bound, args: vec![operand.clone()] };
                }
                _ => mark(operand, is_suited),
            }
        }
    }
    let Ok(mut query) = statement.ast().cloned() else { return statement.clone() };
    // An expression with a parameter in it is no longer the same as its copy in GROUP BY or ORDER BY,
    // and an alias may give a column's name to something else.
    let (mut is_repeated, mut aliases) = (false, Vec::new());
    Child::Query(&query).descend(&mut |part| {
        let Child::Query(block) = part else { return };
        block.children(&mut |position, child| {
            if matches!(position, Some(Position::GroupBy | Position::OrderBy)) {
                child.descend(&mut |part| is_repeated |= matches!(part, Child::Query(_)));
            }
        });
        if let (Body::Select(select), false) =
            (&block.body, statement.write().is_some() && std::ptr::eq(block, &query))
        {
            aliases.extend(select.items.iter().filter_map(|item| match item {
                Item::Expr { alias, .. } => alias.as_ref().map(|alias| alias.to_lowercase()),
                Item::Star(_) => None,
            }));
        }
    });
    let is_suited = |value: &Value, column: &str| {
        !is_repeated && !aliases.contains(&column.to_lowercase()) && suits(value, column, schema)
    };
    ChildMut::Query(&mut query).descend(&mut |part| {
        let ChildMut::Query(block) = part else { return };
        block.children_mut(&mut |position, child| {
            if let (Some(Position::Where | Position::On), ChildMut::Expr(condition)) = (position, child) {
                mark(condition, &is_suited);
            }
        });
    });
    statement.with_ast(query)
}

/// Whether it reads no column of a block around it, as far as its qualifiers tell.
fn is_closed(query: &Query) -> bool {
    let sources = query.sources();
    let is_defined = |table: &String| {
        sources.iter().any(|source| match source {
            Source::Table { name, alias } => alias.as_ref().unwrap_or(name) == table,
            Source::Derived { alias, .. } => alias == table,
            Source::Join(_) => false,
        })
    };
    let mut is_closed = true;
    Child::Query(query).descend(&mut |part| {
        is_closed &=
            !matches!(part, Child::Expr(Expr::Column { table: Some(table), .. }) if !is_defined(table));
    });
    is_closed
}

/// `make` is given each view's name and definition, and says whether the server took it. A write
/// keeps its derived tables, since a view does not lift error 1093.
fn with_views(statement: &Statement, make: &mut dyn FnMut(&str, &str) -> bool) -> Statement {
    let Some(mut query) = statement.ast().ok().filter(|_| statement.write().is_none()).cloned() else {
        return statement.clone();
    };
    let mut has_cte = false;
    Child::Query(&query)
        .descend(&mut |part| has_cte |= matches!(part, Child::Query(block) if !block.with.is_empty()));
    let mut count = 0;
    ChildMut::Query(&mut query).descend(&mut |part| {
        let ChildMut::Query(Query { body: Body::Select(select), .. }) = part else { return };
        let Some(from) = select.from.as_mut().filter(|_| !has_cte) else { return };
        from.each_mut(&mut |source| {
            let Source::Derived { query, alias, columns, lateral: false } = source else { return };
            count += 1;
            let name = format!("{PREFIX}view_{count}");
            let names: Vec<String> = columns.iter().map(|column| Identifier(column).to_string()).collect();
            let list = if names.is_empty() { String::new() } else { format!(" ({})", names.join(", ")) };
            let definition = format!(
                "CREATE OR REPLACE VIEW {name}{list} AS {}",
                Statement::from((**query).clone()).text()
            );
            if is_closed(query) && make(&name, &definition) {
                *source = Source::Table { name, alias: Some(alias.clone()) };
            }
        });
    });
    statement.with_ast(query)
}

#[cfg(test)]
mod tests {
    use shardiff_model::{Column, Table};

    use super::*;

    #[test]
    fn only_constants_of_their_columns_type_become_parameters() {
        let columns = vec![Column { name: "k".into(), declared: ColumnType::INT, nullable: true }];
        let schema = Schema { tables: vec![Table { name: "t".into(), columns, keys: Vec::new() }] };
        let write = "UPDATE t JOIN t u ON u.k = 1 SET t.k = (SELECT 2 WHERE t.k IN (3, '4')) WHERE t.k > 5.5";
        let bound = with_parameters(&Statement::parse(write), &schema);
        assert_eq!(
            bound.text(),
            "UPDATE t JOIN t u ON u.k = ? SET t.k = (SELECT 2 WHERE t.k IN (?, '4')) WHERE t.k > 5.5"
        );
        assert_eq!(bound.bound_values(), [Value::Int(1), Value::Int(3)]);
    }

    #[test]
    fn only_a_derived_table_that_stands_alone_becomes_a_view() {
        let mut made = Vec::new();
        let query = "SELECT (SELECT 1 FROM (SELECT d.a) e) FROM (SELECT 1) d (a)";
        let statement = with_views(&Statement::parse(query), &mut |_, definition| {
            made.push(definition.to_string());
            true
        });
        assert_eq!(made, ["CREATE OR REPLACE VIEW shardiff_view_1 (a) AS SELECT 1"]);
        assert_eq!(statement.text(), "SELECT (SELECT 1 FROM (SELECT d.a) e) FROM shardiff_view_1 d");
    }
}
