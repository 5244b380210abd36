//! Says what a minimal case needs of its data and its layout.

use std::collections::{BTreeSet, HashSet};

use shardiff_model::sql::{Child, Expr};
use shardiff_model::{
    Case, Collation, ColumnKind, Distribution, Residence, Row, Type, Value, Via, VindexKind,
};
use shardiff_oracle::Observation;

use super::extent::Extent;

/// A case that cannot do with fewer rows than this depends on their number.
const MANY_ROWS: usize = 16;

fn literals(case: &Case) -> Vec<&Value> {
    let mut found = Vec::new();
    if let Ok(query) = case.query.ast() {
        Child::Query(query).descend(&mut |part| {
            if let Child::Expr(Expr::Literal(value)) = part {
                found.push(value);
            }
        });
    }
    found
}

fn has_null(case: &Case, extent: &Extent, observed: &[Observation]) -> bool {
    extent.values().chain(literals(case)).any(Value::is_null)
        || observed.iter().any(|seen| seen.holds_null || seen.null_on_left)
}

/// Whether NULL is written to the left of an IN list, and whether it is written in one. The two are different bugs.
fn nulls_by_lists(case: &Case) -> (bool, bool) {
    let (is_null, mut found) = (|expr: &Expr| *expr == Expr::Literal(Value::Null), (false, false));
    if let Ok(query) = case.query.ast() {
        Child::Query(query).descend(&mut |part| {
            if let Child::Expr(Expr::InList { expr, list, .. }) = part {
                found = (found.0 || is_null(expr), found.1 || list.iter().any(is_null));
            }
        });
    }
    found
}

fn has_escapes(value: &Value) -> bool {
    matches!(value, Value::Text(text) if text.contains(['\\', '\'']))
}

/// Whether some sharded table has rows on two shards.
fn is_spread(case: &Case, extent: &Extent) -> bool {
    let layout = case.database.layout();
    let shards = layout.split(&case.database.dataset);
    extent.tables().any(|table| {
        let holders = shards.iter().filter(|tables| !tables[table].is_empty());
        layout.tables[table] != Residence::Reference && holders.count() > 1
    })
}

/// The table that a write changes, and how that is laid out.
fn target(case: &Case) -> Option<(usize, Distribution)> {
    let (table, _) = case.query.write()?.target(&case.database.dataset.schema).ok()?;
    Some((table, case.database.sharding.tables[table]?))
}

/// Whether two rows of the table that a write changes share one entry of its lookup vindex.
fn shares_a_lookup_entry(case: &Case) -> bool {
    let Some((table, Distribution::Sharded(VindexKind::Lookup, key))) = target(case) else { return false };
    let mut seen = HashSet::new();
    !case.database.dataset.rows[table].iter().all(|row| seen.insert(&row[key]))
}

/// Which of `null`, `empty` and `duplicate` it needs, for a finding's title.
pub(crate) fn tags(case: &Case, observed: &[Observation]) -> Vec<String> {
    let repeats = |rows: &Vec<Row>| {
        rows.len() < 100 && rows.iter().enumerate().any(|(position, row)| rows[..position].contains(row))
    };
    let tags = [
        ("null", has_null(case, &Extent::whole(case), observed)),
        ("empty", observed.iter().any(|seen| seen.empty)),
        (
            "duplicate",
            observed.iter().any(|seen| seen.duplicates) || case.database.dataset.rows.iter().any(repeats),
        ),
    ];
    tags.into_iter().filter(|(_, needed)| *needed).map(|(tag, _)| tag.into()).collect()
}

pub(super) fn needs(case: &Case, extent: &Extent, observed: &[Observation]) -> BTreeSet<&'static str> {
    let (dataset, sharding) = (&case.database.dataset, &case.database.sharding);
    let columns = || extent.columns();
    let types: Vec<Type> = columns()
        .filter_map(|column| column.declared.ty())
        .chain(literals(case).into_iter().map(Value::ty))
        .collect();
    let typed = |test: fn(Type) -> bool| types.iter().copied().any(test);
    let seen = |test: fn(&Observation) -> bool| observed.iter().any(test);
    let laid_out = |test: fn(&Distribution) -> bool| extent.distributions().any(|table| test(&table));
    let declares = |test: fn(ColumnKind) -> bool| columns().any(|column| test(column.declared.kind()));
    let stored = || extent.values();
    let rows: usize = extent.tables().map(|table| dataset.rows[table].len()).sum();
    let is_large = |value: &Value| {
        value.ty().is_exact_number() && value.as_double().is_some_and(|number| number.abs() > 1e9)
    };
    let (null_before_list, null_in_list) = nulls_by_lists(case);
    let words = [
        ("null", has_null(case, extent, observed)),
        ("given-null", stored().chain(literals(case)).any(Value::is_null)),
        ("null-on-left", null_before_list || seen(|seen| seen.null_on_left)),
        ("null-in-list", null_in_list),
        ("empty", seen(|seen| seen.empty)),
        ("duplicates", seen(|seen| seen.duplicates)),
        ("text", typed(Type::is_text)),
        ("escapes", stored().chain(literals(case)).any(has_escapes)),
        ("collation", typed(|ty| ty.collation() != Collation::Default)),
        (
            "fraction",
            stored().chain(literals(case)).any(|value| {
                value.ty().is_number() && value.as_double().is_some_and(|number| number.fract() != 0.0)
            }),
        ),
        ("date", typed(Type::is_temporal)),
        ("float", declares(|kind| kind == ColumnKind::Float)),
        ("bytes", declares(ColumnKind::is_bytes)),
        ("enum", declares(|kind| matches!(kind, ColumnKind::Enum(_)))),
        ("bit", declares(|kind| matches!(kind, ColumnKind::Bit(_)))),
        ("by-parameters", case.notes.via == Via::Parameters),
        ("by-views", case.notes.via == Via::Views),
        ("large-number", stored().chain(literals(case)).any(is_large)),
        ("key", extent.tables().any(|table| !dataset.schema.tables[table].keys.is_empty())),
        ("not-null", columns().any(|column| !column.nullable)),
        ("many-rows", rows > MANY_ROWS || case.notes.thresholds.changes().next().is_some()),
        ("shards", sharding.shards > 1),
        ("spread", is_spread(case, extent)),
        ("sharded", laid_out(|table| matches!(table, Distribution::Sharded(..)))),
        (
            "vindex",
            laid_out(|table| matches!(table, Distribution::Sharded(kind, _) if *kind != VindexKind::Hash)),
        ),
        ("shared-entry", shares_a_lookup_entry(case)),
        (
            "unsharded-target",
            sharding.shards > 1 && matches!(target(case), Some((_, Distribution::Unsharded))),
        ),
        ("reference", laid_out(|table| *table == Distribution::Reference)),
    ];
    words.into_iter().filter(|(_, needed)| *needed).map(|(word, _)| word).collect()
}

#[cfg(test)]
mod tests {
    use super::nulls_by_lists;

    #[test]
    fn a_null_in_a_list_is_told_from_one_before_it() {
        let of = |query: &str| {
            nulls_by_lists(&shardiff_corpus::parse(query.as_bytes(), "a.sql".as_ref()).unwrap()[0].case)
        };
        assert_eq!(of("SELECT 0 IN (1, NULL)"), (false, true));
        assert_eq!(of("SELECT NULL NOT IN (0)"), (true, false));
    }
}
