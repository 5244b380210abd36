//! Binds a write, as the query that finds all that it will do.
//!
//! ```text
//! INSERT INTO t SELECT …        the rows of the SELECT
//! INSERT INTO t VALUES …        one row, of the values of all the rows
//! UPDATE t SET a = x WHERE c    each row of t for which c holds, and then its x
//! DELETE FROM t WHERE c         each row of t for which c holds
//! ```

mod target_reads;

use shardiff_model::sql::{self, Action, CastType, Child, Comparison, Function, IsTest, Write, same_name};
use shardiff_model::{Code, Column, ColumnKind, ColumnType, Failure, Schema, Type, Value};

use super::build::{self, BYTES, cast, collate};
use super::query::arrange;
use super::scope::{Clause, Scope};
use super::{Binder, Bound, Output, Relation, Typed, reject, unsigned};
use crate::Result;
use crate::ir::{ColumnId, Expr, Node, Op, SortKey};

/// What a write changes.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) table: usize,
    /// Those that it gives values, in the order of the values.
    pub(crate) columns: Vec<usize>,
}

pub(crate) fn bind_write(write: &Write, schema: &Schema) -> Result<(Bound, Target)> {
    let mut binder = Binder::new(&write.query, schema)?;
    let (table, alias) = write.target(schema)?;
    let target = Target { table, columns: given_columns(write, &schema.tables[table])? };
    let relation = match (write.block(), write.values()) {
        (Some(select), _) => binder.change(write, select, alias, &target)?,
        (_, Some(rows)) => binder.inserted_values(rows, &target)?,
        _ => binder.inserted_rows(&write.query, &target)?,
    };
    target_reads::check(write, &schema.tables[table].name)?;
    Ok((binder.finish(relation), target))
}

/// The rows of a table that have, in any of these columns, one of its values. With none, all rows.
pub(crate) fn bind_rows_with(schema: &Schema, table: usize, wanted: &[(usize, Vec<Value>)]) -> Result<Bound> {
    let nothing = sql::Select::default().into();
    let (mut binder, name) = (Binder::new(&nothing, schema)?, &schema.tables[table].name);
    let Relation { node, outputs } = binder.table(name, name)?;
    let mut tests = Vec::new();
    for (position, values) in wanted {
        let column = binder.column(outputs[*position].column);
        let literal = |value: &Value| match Expr::Literal(value.clone()) {
            string if binder.is_bytes(&column) => build::binary(string),
            other => other,
        };
        let known: Vec<Expr> = values.iter().filter(|value| !value.is_null()).map(literal).collect();
        tests.extend((known.len() < values.len()).then(|| column.expr.clone().is(IsTest::Null)));
        let collation = binder.ty(&column).collation();
        let op = if known.len() == 1 { Op::Compare(Comparison::Eq, collation) } else { Op::In(collation) };
        tests.extend((!known.is_empty()).then(|| Expr::test(op, [vec![column.expr], known].concat())));
    }
    let condition = if tests.len() < 2 { tests } else { vec![Expr::connect(Op::Or, tests)] };
    Ok(binder.finish(Relation { node: node.filter(condition), outputs }))
}

fn given_columns(write: &Write, table: &shardiff_model::Table) -> Result<Vec<usize>> {
    let position = |name: &str| match table.column(name) {
        Some(position) => Ok(position),
        None => reject(Code::UNKNOWN_COLUMN, format!("Unknown column '{name}' in 'field list'")),
    };
    let Action::Insert { columns: names, .. } = &write.action else {
        return write.assignments().map(|(name, _)| position(name)).collect();
    };
    let mut columns = Vec::new();
    for name in names {
        let position = position(name)?;
        if columns.contains(&position) {
            return reject(Code::COLUMN_GIVEN_TWICE, format!("Column '{name}' specified twice"));
        }
        columns.push(position);
    }
    Ok(if names.is_empty() { (0..table.columns.len()).collect() } else { columns })
}

fn check_width(width: usize, target: &Target) -> Result<()> {
    if width == target.columns.len() {
        Ok(())
    } else {
        reject(Code::VALUE_COUNT, "Column count doesn't match value count at row 1")
    }
}

fn mentions(expr: &sql::Expr, column: &str) -> bool {
    let mut found = false;
    Child::Expr(expr).descend(&mut |part| {
        found |= matches!(part, Child::Expr(sql::Expr::Column { name, .. }) if same_name(name, column));
    });
    found
}

impl<'a> Binder<'a> {
    fn declared(&self, target: &Target, position: usize) -> &'a Column {
        &self.schema.tables[target.table].columns[target.columns[position % target.columns.len()]]
    }

    /// What MySQL hands to a column depends on more than the value: an ENUM gives its number to a number.
    fn handed_to(&self, column: &Column, value: Typed) -> Typed {
        match column.declared.ty() {
            Some(ty) if ty.is_number() => self.counted(value),
            _ if matches!(column.declared.kind(), ColumnKind::Enum(_)) => value,
            Some(Type::Text(_)) => self.text(value),
            _ => value,
        }
    }

    /// Computes the values for the target's columns, over and over if there are more.
    fn coerce_for_assignment(&mut self, input: Node, values: Vec<Typed>, target: &Target) -> Relation {
        let (mut computed, mut outputs) = (Vec::new(), Vec::new());
        for (position, value) in values.into_iter().enumerate() {
            let column = self.declared(target, position);
            let value = self.handed_to(column, value);
            let held = self.column_for(&column.name, value, &mut computed);
            outputs.push(Output { name: column.name.clone(), column: held });
        }
        Relation { node: input.map(computed), outputs }
    }

    fn inserted_values(&mut self, rows: &'a [Vec<sql::Expr>], target: &Target) -> Result<Relation> {
        check_width(rows[0].len(), target)?;
        self.scopes.push(Scope { clause: Clause::Where, ..Scope::default() });
        let values = self.exprs(rows.iter().flatten())?;
        Ok(self.coerce_for_assignment(Node::Single, values, target))
    }

    fn inserted_rows(&mut self, query: &'a sql::Query, target: &Target) -> Result<Relation> {
        let Relation { node, outputs } = self.query(query, true)?;
        check_width(outputs.len(), target)?;
        let values = outputs.iter().map(|output| self.column(output.column)).collect();
        // The order decides which of two rows with one key is kept.
        let (input, order) = match node {
            Node::Sort { input, keys } => (*input, keys),
            Node::Limit { ref order, .. } => {
                let order = order.clone();
                (node, order)
            }
            other => (other, Vec::new()),
        };
        let Relation { node, outputs } = self.coerce_for_assignment(input, values, target);
        Ok(Relation { node: arrange(node, order, None, true), outputs })
    }

    fn change(
        &mut self,
        write: &'a Write,
        select: &'a sql::Select,
        alias: &str,
        target: &Target,
    ) -> Result<Relation> {
        let Some(from) = &select.from else { return reject(Code::NO_TABLES, "No tables used") };
        self.enter_with(&write.query)?;
        self.scopes.push(Scope::default());
        let part = self.source(from, &[])?;
        let own = part.names.tables.iter().find(|(name, _)| *name == alias);
        let mut outputs = own.map(|(_, outputs)| outputs.clone()).unwrap_or_default();
        self.scope().names = part.names;
        let mut node = part.node.filter(self.condition(Clause::Where, &select.filter)?);

        let (mut order, mut keys) = (Vec::new(), Vec::new());
        for key in &write.query.order_by {
            let value = self.expr(&key.expr)?;
            let column = self.hold("key", self.ranked(value), &mut keys);
            order.push(SortKey { column, descending: key.descending });
        }
        node = arrange(node.map(keys), order.clone(), write.query.limit, false);

        // The values are computed only for the rows that are left, and each sees the ones before it.
        let assignments: Vec<_> = write.assignments().collect();
        let mut current: Vec<ColumnId> = outputs.iter().map(|output| output.column).collect();
        let mut computed = Vec::new();
        for (position, (name, value)) in assignments.iter().enumerate() {
            let (column, value) = (self.declared(target, position), self.expr(value)?);
            let held = self.hold(name, self.handed_to(column, value), &mut computed);
            outputs.push(Output { name: column.name.clone(), column: held });
            if assignments[position + 1..].iter().any(|(_, later)| mentions(later, name)) {
                let old = &mut current[target.columns[position]];
                let (new, stored) = (self.columns.add_like(*old), self.as_stored(self.column(held), column)?);
                node = node.map(std::mem::take(&mut computed)).map(vec![(new, stored)]);
                self.columns[new].table = None;
                self.scope().replace(*old, new);
                *old = new;
            }
        }
        Ok(Relation { node: arrange(node.map(computed), order, None, true), outputs })
    }

    /// NULL where the column will refuse the number, so that nothing computed from it raises first.
    fn as_stored_integer(&self, number: Typed, bits: u32, is_unsigned: bool) -> Expr {
        let whole = cast(number.expr.clone(), CastType::Decimal { precision: 65, scale: 0 });
        let bounded = |op, bound: i128| {
            whole.clone().compare(op, Expr::Literal(Value::decimal(bound.into())), Default::default())
        };
        let least = if is_unsigned { 0 } else { -1 << (bits - 1) };
        let (above, below) = (bounded(Comparison::Ge, least), bounded(Comparison::Lt, least + (1 << bits)));
        let fits = Expr::test(Op::And, vec![above, below]);
        let integer = unsigned::reinterpret(self.integer(number).expr, is_unsigned).expr;
        Expr::test(Op::Case, vec![fits, integer, Expr::Literal(Value::Null)])
    }

    /// The value as the column would give it back, if it takes it at all.
    fn as_stored(&self, value: Typed, column: &Column) -> Result<Expr> {
        let (own, declared) = (self.ty(&value), &column.declared);
        let number = if own.is_text() {
            cast(value.expr.clone(), CastType::Decimal { precision: 65, scale: 30 }).into()
        } else {
            value.clone()
        };
        let text = || collate(cast(value.expr.clone(), CastType::Char), declared.collation());
        let string = |function, args| build::call(function, args, Type::Text(declared.collation()));
        Ok(match (declared, declared.kind()) {
            (&ColumnType::Int { width, unsigned }, _) => {
                self.as_stored_integer(number, width.bits(), unsigned)
            }
            (_, ColumnKind::Bit(64)) => unsigned::reinterpret(self.integer(number).expr, true).expr,
            (_, ColumnKind::Bit(bits)) => self.as_stored_integer(number, bits.into(), true),
            (&ColumnType::Decimal { precision, scale }, _) => {
                cast(value.expr, CastType::Decimal { precision, scale })
            }
            (ColumnType::Double, _) => cast(value.expr, CastType::Double),
            (_, ColumnKind::Float) => build::float(self.double(value).expr).expr,
            (ColumnType::Char { .. }, _) => string(Function::RTrim, vec![text()]),
            (ColumnType::Varchar { length, .. }, _) => {
                string(Function::Left, vec![text(), Expr::int((*length).into())])
            }
            (ColumnType::Text(_), _) => text(),
            (_, ColumnKind::Enum(_)) if !own.is_number() => string(Function::RTrim, vec![text()]),
            (_, ColumnKind::Binary(length)) => {
                let zero = build::binary(Expr::Literal(Value::text("\0")));
                let args = vec![build::binary(value.expr), Expr::int(length.into()), zero];
                build::call(Function::RPad, args, BYTES)
            }
            (_, kind) if kind.is_bytes() => build::binary(value.expr),
            (ColumnType::Date, _) => cast(cast(value.expr, CastType::DateTime(0)), CastType::Date),
            (&ColumnType::DateTime(digits), _) => cast(value.expr, CastType::DateTime(digits)),
            _ => {
                return Err(Failure::unsupported(format!(
                    "reading a {declared} column that the same UPDATE has just set"
                )));
            }
        })
    }
}

impl Scope<'_> {
    /// Makes every name of one column mean another.
    fn replace(&mut self, old: ColumnId, new: ColumnId) {
        let qualified = self.names.tables.iter_mut().flat_map(|(_, outputs)| outputs);
        for output in qualified.chain(&mut self.names.unqualified).filter(|output| output.column == old) {
            output.column = new;
        }
        self.own.insert(new);
    }
}
