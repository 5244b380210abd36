//! Runs a plan.
//!
//! Each operator returns all its rows at once. Expressions read *registers*, one for each column
//! of the query: an operator loads a row before it evaluates anything, and a subquery finds its
//! outer values already there.

mod aggregate;
mod expr;
mod join;
mod keyed;
mod order;
mod route;
mod row_set;
mod set;
mod subquery;
mod window;

use std::time::Instant;

use shardiff_model::{Code, Failure, Row, Schema, Thresholds, Value, ValueKey};

use crate::ir::{ColumnId, Columns, Expr, Node, Subquery};
use crate::{Limits, Result, Shards, Traffic};

pub(crate) use route::conform;

type Map<K, V> = foldhash::HashMap<K, V>;

#[derive(Clone, Default)]
pub(crate) struct Relation {
    pub(crate) columns: Vec<ColumnId>,
    pub(crate) rows: Vec<Row>,
}

impl Relation {
    pub(crate) fn positions(&self, columns: &[ColumnId]) -> Vec<usize> {
        let position = |column| {
            self.columns
                .iter()
                .position(|own| own == column)
                .expect("the planner fetches every column that it reads")
        };
        columns.iter().map(position).collect()
    }

    /// Its rows with just these columns. They are never all held twice.
    pub(crate) fn into_rows_of(mut self, columns: &[ColumnId]) -> Vec<Row> {
        if self.columns != columns {
            let positions = self.positions(columns);
            for row in &mut self.rows {
                *row = pick(row, &positions);
            }
        }
        self.rows
    }
}

pub(crate) fn pick(row: &[Value], positions: &[usize]) -> Row {
    positions.iter().map(|&position| row[position].clone()).collect()
}

/// What an operator has left in a [`Slot`](crate::ir::Slot).
#[derive(Default)]
struct SlotState {
    rows: Vec<Row>,
    keys: Option<Vec<Value>>,
    memo: subquery::Memory,
    table: Option<Result<keyed::Table>>,
}

/// What the executor needs to reach shards.
pub(crate) struct Cluster<'a> {
    pub(crate) schema: &'a Schema,
    pub(crate) layout: &'a shardiff_model::Layout,
    pub(crate) shards: &'a mut dyn Shards,
    pub(crate) traffic: &'a mut Traffic,
}

pub(crate) struct Executor<'a> {
    columns: &'a Columns,
    cluster: Option<Cluster<'a>>,
    limits: Limits,
    registers: Vec<Value>,
    slots: Vec<SlotState>,
    steps: u32,
    thresholds: Thresholds,
    /// How many pieces of work that run ahead of need are under way.
    eagerness: usize,
    /// The run ended on a one-row check that a row asked for, and that a nested loop would make too.
    pub(crate) needed_overflow: bool,
}

/// The rows of a subquery whose body reads nothing but `held`.
pub(crate) fn evaluate_held(subquery: &Subquery, held: Vec<Row>, columns: &Columns) -> Result<Vec<Row>> {
    let mut executor =
        Executor::new(columns, 1, None, Limits { rows: usize::MAX, deadline: None }, Thresholds::default());
    executor.slots[0].rows = held;
    executor.fetch(subquery)
}

impl<'a> Executor<'a> {
    pub(crate) fn new(
        columns: &'a Columns,
        slots: usize,
        cluster: Option<Cluster<'a>>,
        limits: Limits,
        thresholds: Thresholds,
    ) -> Self {
        let slots = std::iter::repeat_with(SlotState::default).take(slots).collect();
        Self {
            columns,
            cluster,
            limits,
            registers: vec![Value::Null; columns.len()],
            slots,
            steps: 0,
            thresholds,
            eagerness: 0,
            needed_overflow: false,
        }
    }

    pub(crate) fn run(&mut self, node: &Node) -> Result<Relation> {
        match node {
            Node::Single => Ok(Relation { columns: Vec::new(), rows: vec![Vec::new()] }),
            Node::Bindings { slot, columns } | Node::Held { slot, columns } => {
                Ok(Relation { columns: columns.clone(), rows: self.slots[slot.0].rows.clone() })
            }
            Node::Scan(_) => unreachable!("every table is read inside a route"),
            Node::Route(route) => self.route(route),
            Node::Filter { input, conjuncts } => {
                let mut relation = self.run(input)?;
                for conjunct in conjuncts {
                    let mut passed = self.test_all(conjunct, &relation)?.into_iter();
                    relation.rows.retain(|_| passed.next() == Some(true));
                }
                Ok(relation)
            }
            Node::Map { input, items } => {
                let relation = self.run(input)?;
                self.map(relation, items)
            }
            Node::Join(join) => self.join(join),
            Node::Lateral { input, subquery, optional } => self.lateral(input, subquery, *optional),
            Node::Aggregate { input, keys, calls } => self.aggregate(input, keys, calls),
            Node::Window { input, call } => self.window(input, call),
            Node::Sort { input, keys } => {
                let mut relation = self.run(input)?;
                self.sort(&mut relation, keys);
                Ok(relation)
            }
            Node::Limit { input, partition, order, offset, count } => {
                self.limit(input, partition, order, *offset, *count)
            }
            Node::Set(set) => self.set(set),
        }
    }

    fn map(&mut self, mut relation: Relation, items: &[(ColumnId, Expr)]) -> Result<Relation> {
        items.iter().try_for_each(|(_, expr)| self.prepare(expr, &relation))?;
        for row in &mut relation.rows {
            self.load(&relation.columns, row)?;
            for (_, expr) in items {
                row.push(self.eval(expr)?);
            }
        }
        relation.columns.extend(items.iter().map(|(column, _)| *column));
        Ok(relation)
    }

    /// Whether the condition is true of each row.
    fn test_all(&mut self, condition: &Expr, relation: &Relation) -> Result<Vec<bool>> {
        self.prepare(condition, relation)?;
        relation
            .rows
            .iter()
            .map(|row| self.load(&relation.columns, row).and_then(|()| self.holds(condition)))
            .collect()
    }

    /// Every loop over rows comes through here, so this is also where the clock is read.
    fn load(&mut self, columns: &[ColumnId], row: &[Value]) -> Result<()> {
        for (column, value) in columns.iter().zip(row) {
            self.registers[column.index()].clone_from(value);
        }
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(1024) { self.check_clock() } else { Ok(()) }
    }

    fn check_clock(&self) -> Result<()> {
        if self.limits.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            Err(Failure::Timeout)
        } else {
            Ok(())
        }
    }

    fn check_size(&self, rows: usize) -> Result<()> {
        if rows <= self.limits.rows {
            return Ok(());
        }
        let cap = self.limits.rows;
        Err(Failure::sql(
            Code::TOO_MANY_ROWS,
            format!("the gateway would hold more than {cap} rows; narrow the query or raise --row-cap"),
        ))
    }

    /// A function from a row of `relation` to a key that is equal when `columns` compare equal.
    fn keyer(&self, relation: &Relation, columns: &[ColumnId]) -> impl Fn(&Row) -> Vec<ValueKey> + use<> {
        let collations = columns.iter().map(|&column| self.columns[column].ty.collation());
        let parts: Vec<_> = relation.positions(columns).into_iter().zip(collations).collect();
        move |row| parts.iter().map(|&(position, collation)| row[position].key(collation)).collect()
    }
}
