//! Cuts a subquery's rows down to what its test needs, so that shards send little.

use shardiff_model::Type;
use shardiff_model::sql::AggregateFunction::{Count, Max, Min};
use shardiff_model::sql::Comparison;

use crate::ir::{AggregateCall, ColumnId, Columns, Digest, Expr, Subquery, Test};

/// Reduces the rows of each group of `keys`; with no keys, all the rows.
pub(super) fn reduce(subquery: &mut Subquery, mut keys: Vec<ColumnId>, columns: &mut Columns) {
    let body = subquery.body.take();
    let of = |output, function, column| AggregateCall::new(output, function, vec![Expr::Column(column)]);
    subquery.body = match subquery.test {
        Test::Rows => body,
        Test::Exists | Test::Any(Comparison::Eq) => {
            keys.extend(&subquery.outputs);
            body.distinct(keys)
        }
        // If any value passes `<`, `>` or `<>`, the least or the greatest does.
        Test::Any(_) => {
            let value = subquery.outputs[0];
            let (least, greatest) = (columns.add_like(value), columns.add_like(value));
            let (rows, known) = (columns.add("count", Type::Int), columns.add("known", Type::Int));
            (columns[least].name, columns[greatest].name) = ("min".into(), "max".into());
            (columns[least].table, columns[greatest].table) = (None, None);
            subquery.digest = Digest::Extremes { least, greatest, rows, known };
            let all = AggregateCall::new(rows, Count, Vec::new());
            let calls = vec![of(least, Min, value), of(greatest, Max, value), all, of(known, Count, value)];
            body.aggregate(keys, calls)
        }
        // A second row is enough to raise the error.
        Test::Scalar | Test::Row(_) if keys.is_empty() => body.first(2),
        Test::Scalar | Test::Row(_) => {
            let count = columns.add("count", Type::Int);
            let values: Vec<ColumnId> =
                subquery.outputs.iter().map(|&output| columns.add_like(output)).collect();
            let pairs = values.iter().zip(&subquery.outputs);
            let mut calls: Vec<_> = pairs.map(|(&value, &output)| of(value, Min, output)).collect();
            calls.push(AggregateCall::new(count, Count, Vec::new()));
            subquery.digest = Digest::Counted { count, values };
            body.aggregate(keys, calls)
        }
    };
}
