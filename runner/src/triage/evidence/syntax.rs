//! Says what a minimal case needs of its query.

use std::collections::BTreeSet;

use shardiff_model::sql::{
    self, AggregateFunction, BinaryOp, Body, Child, Comparison, Constraint, Expr, Function, JoinKind,
    Position, Quantifier, Query, SetOp, Source, SubqueryKind,
};

use super::Words;

/// What a shrink may not bring in. A failure that does without one of these is no bug that needs it.
/// IN and AND are left out, since they are the plainest spellings of other things.
pub(crate) fn constructs_used(query: &Query) -> Words {
    let mut words = constructs(query);
    words.retain(|word| word != "in" && word != "and");
    Child::Query(query).descend(&mut |part| {
        let spells_not_in = match part {
            Child::Expr(Expr::Quantified { op: Comparison::Ne, quantifier: Quantifier::All, .. }) => true,
            Child::Expr(Expr::Not(test)) => {
                matches!(**test, Expr::InSubquery { .. } | Expr::Quantified { .. })
            }
            _ => false,
        };
        words.extend(spells_not_in.then(|| "not-in".into()));
    });
    words.extend(kinds(query).into_iter().map(String::from));
    words
}

/// The kinds of its subqueries.
pub(super) fn kinds(query: &Query) -> BTreeSet<&'static str> {
    use SubqueryKind::*;
    let kind = |site: sql::Site| match site.kind {
        Scalar | Row => "scalar",
        In | NotIn | RowIn | Any | All => "list",
        Exists | NotExists => "exists",
        Derived => "derived",
    };
    sql::sites(query).into_iter().map(kind).collect()
}

#[derive(Default)]
struct Notes(Words);

impl Notes {
    fn note(&mut self, word: &str, holds: bool) {
        if holds {
            self.0.insert(word.into());
        }
    }
}

pub(super) fn each_source(query: &Query, visit: &mut dyn FnMut(&Source)) {
    if let Body::Select(select) = &query.body
        && let Some(from) = &select.from
    {
        from.each(&mut |source| visit(source));
    }
}

/// The operators that any engine has code of its own for.
pub(super) fn constructs(query: &Query) -> Words {
    let mut words = Notes::default();
    words.note("several-subqueries", sql::sites(query).len() > 1);
    Child::Query(query).descend(&mut |part| match part {
        Child::Expr(expr) => match expr {
            Expr::Aggregate { function, distinct, .. } => {
                words.note("aggregate", true);
                words.note("count", *function == AggregateFunction::Count);
                words.note("distinct-aggregate", *distinct);
            }
            Expr::Window(_) => words.note("window", true),
            Expr::Row(_) => words.note("row", true),
            Expr::Quantified { .. } => words.note("quantified", true),
            Expr::Case { .. } | Expr::Call { function: Function::If, .. } => words.note("case", true),
            Expr::InSubquery { negated, .. } => {
                words.note("in", true);
                words.note("not-in", *negated)
            }
            Expr::InList { .. } => words.note("in-list", true),
            Expr::Like { .. } => words.note("like", true),
            Expr::Between { .. } => words.note("between", true),
            Expr::Binary { op, .. } => {
                words.note("and", *op == BinaryOp::And);
                words.note("null-safe", *op == BinaryOp::Compare(Comparison::NullSafeEq))
            }
            _ => {}
        },
        Child::Query(query) => {
            words.note("limit", query.limit.is_some());
            words.note("offset", query.limit.is_some_and(|limit| limit.offset > 0));
            words.note("order", !query.order_by.is_empty());
            each_source(query, &mut |source| match source {
                Source::Join(join) => {
                    words.note("join", true);
                    words.note("outer-join", matches!(join.kind, JoinKind::Left | JoinKind::Right));
                    words
                        .note("using", matches!(join.constraint, Constraint::Using(_) | Constraint::Natural));
                }
                Source::Derived { lateral, .. } => words.note("lateral", *lateral),
                Source::Table { .. } => {}
            });
            match &query.body {
                Body::Select(select) => words.note("group", select.distinct || !select.group_by.is_empty()),
                Body::Set { op, .. } => {
                    words.note("set", true);
                    words.note("intersect-except", *op != SetOp::Union);
                }
                Body::Nested(_) | Body::Values(_) => {}
            }
        }
    });
    words.0
}

/// Finer words for a server. It has many more ways to run a query, each with bugs of its own, and
/// gives no plan to tell them apart by.
pub(super) fn spellings(query: &Query) -> Words {
    let mut words = Notes::default();
    for site in sql::sites(query) {
        words.note(
            &format!("in-{}", site.position.name()),
            !matches!(site.position, Position::Select | Position::From),
        );
    }
    Child::Query(query).descend(&mut |part| match part {
        Child::Expr(expr) => match expr {
            Expr::Cast { .. } => words.note("cast", true),
            Expr::Collate { .. } => words.note("collate", true),
            Expr::DateAdd { .. } => words.note("interval", true),
            Expr::Is { .. } => words.note("is", true),
            Expr::Not(_) => words.note("not", true),
            Expr::Binary { op: BinaryOp::Arithmetic(_), .. } | Expr::Negate(_) => {
                words.note("arithmetic", true)
            }
            Expr::Binary { op: BinaryOp::Or | BinaryOp::Xor, .. } => words.note("or", true),
            _ => {}
        },
        Child::Query(query) => {
            words.note("cte", !query.with.is_empty());
            words.note("limit-0", query.limit.is_some_and(|limit| limit.count == 0));
            match &query.body {
                Body::Select(select) => {
                    words.note("distinct", select.distinct);
                    words.note("having", select.having.is_some());
                    words.note("group-by", !select.group_by.is_empty());
                    words.note("where-without-from", select.from.is_none() && select.filter.is_some());
                }
                Body::Set { op, .. } => words.note("union", *op == SetOp::Union),
                Body::Values(_) => words.note("values", true),
                Body::Nested(_) => {}
            }
        }
    });
    words.0
}

/// Finer still: which function, and which of INTERSECT and EXCEPT.
pub(super) fn names(query: &Query) -> Words {
    let mut words = Notes::default();
    Child::Query(query).descend(&mut |part| match part {
        Child::Expr(Expr::Aggregate { function, .. }) => words.note(&function.name().to_lowercase(), true),
        Child::Expr(Expr::Window(window)) => words.note(&window.function.name().to_lowercase(), true),
        Child::Expr(Expr::Call { function, .. }) => words.note(&function.name().to_lowercase(), true),
        Child::Query(Query { body: Body::Set { op, all, .. }, .. }) if *op != SetOp::Union => {
            words.note(&op.name().to_lowercase(), true);
            words.note("set-all", *all);
        }
        _ => {}
    });
    words.0
}
