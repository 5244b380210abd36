//! Says in a few words what a minimal case needs, so that cases of one bug can be told from others.

use std::collections::BTreeSet;

use shardiff_model::sql::{self, Body, Child, Expr, JoinKind, Position, Query, SetOp, Source, SubqueryKind};
use shardiff_model::{Case, Failure, MismatchClass, Value};
use shardiff_oracle::Verdict;

use super::{Judge, Judgement};

impl Judge<'_> {
    /// The shrinker removes NULLs and rows wherever it can, so what is left is needed.
    pub(super) fn tags(&mut self, case: &Case) -> Vec<String> {
        let observed = self
            .oracle
            .load(&case.database.dataset)
            .map(|()| self.oracle.observe(&case.query))
            .unwrap_or_default();
        let mut null = case.database.dataset.rows.iter().flatten().flatten().any(Value::is_null);
        case.query.tree().into_iter().for_each(|query| {
            Child::Query(query)
                .descend(&mut |part| null |= matches!(part, Child::Expr(Expr::Literal(Value::Null))))
        });
        let repeats = |rows: &Vec<Vec<Value>>| {
            rows.len() < 100 && rows.iter().enumerate().any(|(position, row)| rows[..position].contains(row))
        };
        let tags = [
            ("null", null || observed.iter().any(|seen| seen.holds_null || seen.null_on_left)),
            ("empty", observed.iter().any(|seen| seen.empty)),
            (
                "duplicate",
                observed.iter().any(|seen| seen.duplicates) || case.database.dataset.rows.iter().any(repeats),
            ),
        ];
        tags.into_iter().filter(|(_, needed)| *needed).map(|(tag, _)| tag.into()).collect()
    }

    /// Whether the failure is a server's, rather than the bundled planner's.
    pub(crate) fn blames_server(&self, judgement: &Judgement) -> bool {
        !self.setup.tests_planner() || judgement.reference.dissent().is_some()
    }

    /// The class, and then the other words in order.
    pub(crate) fn signature(&self, case: &Case, judgement: &Judgement, tags: &[String]) -> String {
        let mut words: BTreeSet<String> = BTreeSet::new();
        if let Ok(query) = case.query.tree() {
            // A server has many more ways to run a query, each with bugs of its own, and gives no
            // plan to tell them apart by.
            let finer = self.blames_server(judgement).then(|| spellings(query));
            words.extend(constructs(query).into_iter().chain(finer.into_iter().flatten()).map(String::from));
        }
        let columns = case.database.dataset.schema.tables.iter().flat_map(|table| &table.columns);
        words.extend(
            columns
                .filter_map(|column| column.declared.ty())
                .filter(|ty| ty.is_text())
                .map(|_| "text".into()),
        );
        words.extend(tags.iter().filter(|tag| *tag == "null").cloned());
        words.extend(blamed_strategy(judgement).map(|name| format!("by-{name}")));
        if let Some(Err(failure @ Failure::Sql(_))) = judgement.wrong_answer() {
            words.insert(format!("error-{}", failure.code()));
        }
        let class = judgement.mismatch().map_or("", MismatchClass::name);
        [class.to_string()].into_iter().chain(words).collect::<Vec<_>>().join(" ")
    }
}

/// The one strategy that every failing plan uses and no passing plan does.
fn blamed_strategy(judgement: &Judgement) -> Option<&'static str> {
    let separates = |strategy: &shardiff_planner::Strategy| {
        judgement.attempts.iter().all(|(attempt, verdict)| {
            attempt.choices.iter().any(|(_, chosen)| chosen == strategy)
                == matches!(verdict, Verdict::Mismatch(_))
        })
    };
    let some_pass = judgement.attempts.iter().any(|(_, verdict)| *verdict == Verdict::Agree);
    shardiff_planner::Strategy::all()
        .find(separates)
        .filter(|_| some_pass)
        .map(shardiff_planner::Strategy::name)
}

fn constructs(query: &Query) -> BTreeSet<&'static str> {
    use SubqueryKind::*;
    let mut words = BTreeSet::new();
    for site in sql::sites(query) {
        words.insert(match site.kind {
            Scalar | Row => "scalar",
            In | NotIn | RowIn | Any | All => "list",
            Exists | NotExists => "exists",
            Derived => "derived",
        });
    }
    Child::Query(query).descend(&mut |part| match part {
        Child::Expr(Expr::Aggregate { .. }) => drop(words.insert("aggregate")),
        Child::Expr(Expr::Window(_)) => drop(words.insert("window")),
        Child::Expr(_) => {}
        Child::Query(query) => {
            words.extend(query.limit.map(|_| "limit"));
            match &query.body {
                Body::Select(select) => {
                    words.extend((select.distinct || !select.group_by.is_empty()).then_some("group"));
                    select.from.iter().for_each(|from| {
                        from.each(&mut |source| {
                            if let Source::Join(join) = source {
                                words.insert("join");
                                words.extend(
                                    matches!(join.kind, JoinKind::Left | JoinKind::Right)
                                        .then_some("outer-join"),
                                );
                            }
                        });
                    });
                }
                Body::Set { .. } => drop(words.insert("set")),
                Body::Nested(_) | Body::Values(_) => {}
            }
        }
    });
    words
}

fn spellings(query: &Query) -> BTreeSet<&'static str> {
    let mut words: BTreeSet<_> = sql::sites(query)
        .iter()
        .filter(|site| !matches!(site.position, Position::Select | Position::From))
        .map(|site| site.position.name())
        .collect();
    Child::Query(query).descend(&mut |part| match part {
        Child::Expr(Expr::Row(_)) => drop(words.insert("row")),
        Child::Expr(Expr::Quantified { .. }) => drop(words.insert("quantified")),
        Child::Expr(Expr::Aggregate { distinct: true, .. }) => drop(words.insert("distinct-aggregate")),
        Child::Expr(Expr::Literal(value)) => words.extend(value.ty().is_temporal().then_some("date")),
        Child::Expr(_) => {}
        Child::Query(query) => {
            words.extend(query.limit.filter(|limit| limit.offset > 0).map(|_| "offset"));
            words.extend((!query.with.is_empty()).then_some("cte"));
            match &query.body {
                Body::Select(select) => {
                    words.extend(select.having.as_ref().map(|_| "having"));
                    words.extend(
                        (select.from.is_none() && select.filter.is_some()).then_some("where-without-from"),
                    );
                    select.from.iter().for_each(|from| {
                        from.each(&mut |source| {
                            words.extend(
                                matches!(source, Source::Derived { lateral: true, .. }).then_some("lateral"),
                            )
                        })
                    });
                }
                Body::Set { op: SetOp::Union, .. } | Body::Nested(_) | Body::Values(_) => {}
                Body::Set { .. } => drop(words.insert("intersect-except")),
            }
        }
    });
    words
}
