//! Faults that show only past a number of rows.

use shardiff_model::sql::{self, AggregateFunction, Body, ChildMut, Comparison, WindowFunction};
use shardiff_model::{Collation, Type, Value};

use super::Damage::{Gateway, Statement};
use super::tools::*;
use super::{Fault, fault};
use crate::ir::{Expr, Method, Node, WindowCall};

/// The rows of each table of values in a statement.
fn each_values(query: &mut sql::Query, visit: &mut dyn FnMut(&mut Vec<Vec<sql::Expr>>)) {
    ChildMut::Query(query).descend(&mut |part| {
        if let ChildMut::Query(sql::Query { body: Body::Values(rows), .. }) = part {
            visit(rows);
        }
    });
}

/// A binding starts with its number.
fn number(binding: &[sql::Expr]) -> Option<i64> {
    if let Some(sql::Expr::Literal(Value::Int(number))) = binding.first() { Some(*number) } else { None }
}

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "long-list-loses-null",
        "A pulled-out IN list of over 32 values is compacted, and loses its NULL.",
        Gateway(|node, columns| {
            each_subquery(node, &mut |list| {
                if let (IN, Method::PulledOut { .. }, &[value]) = (list.test, &list.method, &list.outputs[..])
                {
                    let (output, function) = (
                        columns.add("length", Type::Int),
                        WindowFunction::Aggregate(AggregateFunction::Count),
                    );
                    let call = Box::new(WindowCall {
                        output,
                        function,
                        arg: None,
                        partition: Vec::new(),
                        order: Vec::new(),
                        frame: None,
                    });
                    let is_short =
                        Expr::Column(output).compare(Comparison::Le, Expr::int(32), Collation::Default);
                    list.body = Node::Window { input: Box::new(list.body.take()), call }
                        .filter(vec![or(is_short, is_null(value).not())]);
                }
            });
        }),
    ),
    fault(
        "second-batch",
        "Each later batch of bindings repeats the last binding of the batch before.",
        Statement(|query, previous| {
            each_values(query, &mut |batch| {
                let Some((first @ 1.., previous)) = number(&batch[0]).zip(previous) else { return };
                let mut repeated = None;
                each_values(&mut previous.clone(), &mut |before| {
                    let last = before
                        .last()
                        .filter(|last| number(last) == Some(first - 1) && last.len() == batch[0].len());
                    repeated = repeated.take().or_else(|| last.cloned());
                });
                batch.splice(0..0, repeated);
            });
        }),
    ),
];
