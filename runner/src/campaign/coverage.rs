//! Notes which combinations of kind, position, correlation, strategy and data a case reached.

use shardiff_model::sql::{self, Body, Child, Query, Source, SubqueryKind};
use shardiff_model::{Case, Residence};
use shardiff_planner::Correlation;
use shardiff_reports::{Cell, Coverage};

use crate::judge::{Judge, Judgement};

/// Watching a query's subqueries costs several times as much as running it, so only some cases
/// are watched. The period is odd, so that they are steered and unsteered in turn.
pub(super) fn is_sampled(index: u64) -> bool {
    index.is_multiple_of(13)
}

/// Whether a table that the subquery reads has rows on more than one shard.
fn is_spread(query: &Query, case: &Case, layout: &shardiff_model::Layout) -> bool {
    let dataset = &case.database.dataset;
    let spans = |table: usize| match layout.tables[table] {
        Residence::Sharded { column, vindex } => dataset.rows[table].windows(2).any(|pair| {
            layout.vindexes[vindex].shard_of(&pair[0][column])
                != layout.vindexes[vindex].shard_of(&pair[1][column])
        }),
        Residence::Unsharded | Residence::Reference => false,
    };
    let mut spread = false;
    Child::Query(query).descend(&mut |part| {
        if let Child::Query(Query { body: Body::Select(select), .. }) = part {
            select.from.iter().for_each(|from| from.each(&mut |source| spread |= matches!(source, Source::Table { name, .. } if dataset.schema.table(name).is_some_and(spans))));
        }
    });
    spread
}

pub(super) fn record(
    coverage: &mut Coverage,
    judge: &mut Judge,
    case: &Case,
    judgement: &Judgement,
    seconds: f64,
) {
    let Ok(query) = case.query.ast() else { return };
    let layout = case.database.layout();
    let described = sql::sites(query).into_iter().zip(judge.observe(case)).zip(&judgement.correlations);
    for (number, ((site, seen), correlation)) in
        described.enumerate().filter(|(_, ((_, seen), _))| seen.evaluated)
    {
        let correlation = match correlation {
            Correlation::None => "uncorrelated",
            Correlation::Parent => "parent",
            Correlation::Distant => "distant",
        };
        let choices = judgement.attempts.iter().flat_map(|(attempt, _)| &attempt.decisions);
        let mut strategies: Vec<&str> = choices
            .filter(|decision| decision.site == number)
            .map(|decision| decision.strategy.name())
            .collect();
        strategies.sort_unstable();
        strategies.dedup();
        // A derived table, a subquery that nothing reads, and anything on an outside target.
        strategies.extend(strategies.is_empty().then_some("none"));
        let conditions = [
            ("empty", seen.empty),
            ("holds-null", seen.holds_null),
            ("null-left", seen.null_on_left),
            ("duplicates", seen.duplicates),
            ("overflow", seen.several_rows && matches!(site.kind, SubqueryKind::Scalar | SubqueryKind::Row)),
            ("spread", is_spread(site.query, case, &layout)),
        ];
        let mut conditions: Vec<&str> =
            conditions.into_iter().filter(|(_, holds)| *holds).map(|(name, _)| name).collect();
        conditions.extend(conditions.is_empty().then_some("plain"));
        for (strategy, condition) in strategies
            .iter()
            .flat_map(|strategy| conditions.iter().map(move |condition| (strategy, condition)))
        {
            coverage.add(
                [site.kind.name(), site.position.name(), correlation, strategy, condition].join("/"),
                Cell { count: 1, seconds },
            );
        }
    }
}
