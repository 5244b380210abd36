//! Faults in INSERT, UPDATE and DELETE.

use shardiff_model::sql::{Action, Body, ChildMut, Expr, Item, Limit, OnRepeat, Select, Source};
use shardiff_model::{Code, Residence, Row};

use super::Damage::{Write, WriteText};
use super::{Fault, fault};
use crate::Written;

fn failed_with(written: &Written, code: Code) -> bool {
    written.outcome.as_ref().is_err_and(|failure| failure.code() == code)
}

pub(super) const FAULTS: &[Fault] = &[
    fault(
        "moved-row-stays",
        "A row whose shard key changes is updated where it is.",
        Write(|writing| {
            let is_update = matches!(writing.write().action, Action::Update { .. });
            let is_sharded = matches!(writing.residence(), Residence::Sharded { .. });
            writing.run(&mut |changes| {
                if is_update && is_sharded {
                    let mut added: Vec<Row> = Vec::new();
                    for change in changes.iter_mut() {
                        let kept = change.removed.len().min(change.added.len());
                        added.extend(change.added.drain(kept..));
                    }
                    for change in changes {
                        let missing = change.removed.len() - change.added.len();
                        change.added.extend(added.drain(..missing.min(added.len())));
                    }
                }
            })
        }),
    ),
    fault(
        "lookup-not-told",
        "A write leaves its table's lookup vindex as it was.",
        Write(|writing| Written { lookup: None, ..writing.run(&mut |_| {}) }),
    ),
    fault(
        "lookup-loses-shared-value",
        "A lookup vindex loses the value of a deleted row, though another row still has it.",
        Write(|writing| {
            let mut removed: Vec<Row> = Vec::new();
            let mut written = writing.run(&mut |changes| {
                removed.extend(
                    changes
                        .iter()
                        .filter(|change| change.added.is_empty())
                        .flat_map(|change| change.removed.clone()),
                );
            });
            if let (Some(lookup), Residence::Sharded { column, .. }) =
                (&mut written.lookup, writing.residence())
            {
                lookup.values.retain(|value| removed.iter().all(|row| row[column] != *value));
            }
            written
        }),
    ),
    fault(
        "reference-written-on-one-shard",
        "A write to a reference table reaches only the first copy.",
        Write(|writing| {
            let is_reference = writing.residence() == Residence::Reference;
            writing.run(&mut |changes| changes.retain(|change| !is_reference || change.shard == 0))
        }),
    ),
    fault(
        "unique-checked-by-each-shard",
        "A unique key that lacks the shard key is not checked across shards.",
        Write(|writing| {
            let mut schema = writing.schema().clone();
            if let (Residence::Sharded { column, .. }, 2..) = (writing.residence(), writing.layout().shards) {
                schema.tables[writing.table()].keys.retain(|key| key.columns.contains(&column));
            }
            writing.run_as(writing.write().clone(), &schema, &mut |_| {})
        }),
    ),
    fault(
        "duplicate-keeps-other-rows",
        "An INSERT that fails on a duplicate key keeps the rows that repeat none.",
        Write(|writing| {
            let (written, mut lenient) = (writing.run(&mut |_| {}), writing.write().clone());
            if let (Action::Insert { on_repeat, .. }, true) =
                (&mut lenient.action, failed_with(&written, Code::DUPLICATE_KEY))
            {
                *on_repeat = OnRepeat::Ignore;
                writing.run_as(lenient, writing.schema(), &mut |_| {});
            }
            written
        }),
    ),
    fault(
        "overflow-keeps-first-shard",
        "When a write fails with 1242, the first shard has already made its changes.",
        Write(|writing| {
            let (written, mut lenient) = (writing.run(&mut |_| {}), writing.write().clone());
            if failed_with(&written, Code::SUBQUERY_OVERFLOW) {
                ChildMut::Query(&mut lenient.query).descend(&mut |part| {
                    if let ChildMut::Expr(Expr::Subquery(scalar)) = part {
                        scalar.limit = Some(Limit { count: 1, offset: 0 });
                    }
                });
                writing.run_as(lenient, writing.schema(), &mut |changes| changes.truncate(1));
            }
            written
        }),
    ),
    fault(
        "subquery-sees-own-writes",
        "A write goes shard by shard, so it reads what it has already changed on the earlier ones.",
        Write(|writing| {
            let Residence::Sharded { .. } = writing.residence() else { return writing.run(&mut |_| {}) };
            let (mut first, mut rest) = (None, 0);
            let written = writing.run(&mut |changes| {
                (first, rest) = (changes.first().map(|change| change.shard), changes.len().saturating_sub(1));
                changes.truncate(1);
            });
            if rest == 0 {
                return written;
            }
            let mut schema = writing.schema().clone();
            schema.tables[writing.table()].keys.clear();
            let later = writing.run_as(writing.write().clone(), &schema, &mut |changes| {
                changes.retain(|change| Some(change.shard) > first);
            });
            Written { lookup: written.lookup, ..later }
        }),
    ),
    fault(
        "target-may-be-read",
        "A subquery may read the table that the statement changes: there is no error 1093.",
        WriteText(|write| {
            let Some(Source::Table { name: target, .. }) =
                write.block().and_then(|select| select.from.clone())
            else {
                return;
            };
            // A derived table around each such read lifts the ban.
            let hide = |source: &mut Source| {
                if let Source::Table { name, alias } = source
                    && *name == target
                {
                    let alias = alias.clone().unwrap_or_else(|| name.clone());
                    let whole = Select {
                        items: vec![Item::Star(None)],
                        from: Some(source.clone()),
                        ..Select::default()
                    };
                    *source = Source::Derived {
                        query: Box::new(whole.into()),
                        alias,
                        columns: Vec::new(),
                        lateral: false,
                    };
                }
            };
            write.query.children_mut(&mut |_, child| {
                child.descend(&mut |part| {
                    if let ChildMut::Expr(expr) = part {
                        expr.children_mut(&mut |child| {
                            if let ChildMut::Query(subquery) = child
                                && let Body::Select(select) = &mut subquery.body
                                && let Some(from @ Source::Table { .. }) = &mut select.from
                            {
                                hide(from);
                            }
                        });
                    }
                });
            });
        }),
    ),
    fault(
        "assignments-run-backwards",
        "The assignments of an UPDATE take effect from right to left.",
        WriteText(|write| {
            if let (Action::Update { .. }, Body::Select(select)) = (&write.action, &mut write.query.body) {
                select.items.reverse();
            }
        }),
    ),
    fault(
        "write-limit-on-each-shard",
        "The LIMIT of an UPDATE or a DELETE is spent once for each shard.",
        Write(|writing| {
            let mut write = writing.write().clone();
            let is_spread =
                write.block().is_some() && matches!(writing.residence(), Residence::Sharded { .. });
            if let Some(limit) = write.query.limit.as_mut().filter(|_| is_spread) {
                limit.count = limit.count.saturating_mul(writing.layout().shards as u64);
            }
            writing.run_as(write, writing.schema(), &mut |_| {})
        }),
    ),
];
