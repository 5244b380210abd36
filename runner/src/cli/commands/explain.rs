//! `shardiff explain`.

use crate::target::Strategies;
use serde::Serialize;
use shardiff_model::{Case, Failure, sql};
use shardiff_planner::{Decision, Plan, Step};
use shardiff_reports::{PlanStep, Sent, printable};

use super::run::{Document, exit_for};
use crate::cli::args::Explain;
use crate::cli::output;
use crate::error::{Error, Exit, Result};
use crate::judge::Judge;
use crate::target::{Attempt, Conditions, plan_step, planner_for};

/// A nested loop can send thousands.
const MAX_STATEMENTS_SHOWN: usize = 100;

#[derive(Clone, Serialize)]
struct Explained {
    query: String,
    strategy: &'static str,
    plan: PlanStep,
    #[serde(skip)]
    tree: String,
    subqueries: Vec<Choice>,
    #[serde(flatten)]
    analysis: Option<Analysis>,
}

#[derive(Clone, Serialize)]
struct Choice {
    name: String,
    kind: &'static str,
    position: &'static str,
    strategy: &'static str,
    reason: &'static str,
    declined: Vec<Declined>,
}

#[derive(Clone, Serialize)]
struct Declined {
    strategy: &'static str,
    reason: &'static str,
}

#[derive(Clone, Serialize)]
struct Analysis {
    statements: Vec<Sent>,
    shard_queries: usize,
    rows_shipped: usize,
    result: String,
}

pub(super) fn run(args: &Explain) -> Result<Exit> {
    let (file, entries) = (&args.run.file, shardiff_corpus::read_file(&args.run.file)?);
    if args.run.system.target.as_ref().is_some_and(|target| target != "planner") {
        return Err(Error::Usage(
            "explain shows the bundled planner's plans, so it takes no --target".into(),
        ));
    }
    let setup = super::run::setup(&args.run.system)?;
    let mut judge = Judge::new(&setup)?;
    let mut explained = Vec::new();
    for (entry, conditions) in crate::campaign::with_conditions(entries, file, &setup, Strategies::One(None))?
    {
        let rejected =
            |failure: Failure| Error::Usage(format!("{}:{}: {failure}", file.display(), entry.line));
        if args.analyze {
            for attempt in
                judge.driver.attempt(&entry.case, &Conditions { explains: true, ..conditions }, None).attempts
            {
                exit_for(attempt.outcome.as_ref().err())?;
                explained.push(analysed(&entry.case, attempt).map_err(rejected)?);
            }
        } else {
            explained.extend(planned(&entry.case, &conditions).map_err(rejected)?);
        }
    }
    match args.run.output.json {
        true => output::print_json(&Document::from(explained)),
        false => output::print(&printable(&explained.iter().map(text).collect::<Vec<_>>().join("\n"))),
    }
    .map(|()| Exit::Passed)
}

fn planned(case: &Case, conditions: &Conditions) -> std::result::Result<Vec<Explained>, Failure> {
    let layout = case.database.layout();
    let planner = planner_for(case, &layout, conditions);
    let prepared = planner.prepare(case.query.text())?;
    let (mut plans, mut explained): (Vec<Plan>, _) = (Vec::new(), Vec::new());
    for forced in conditions.strategies.each() {
        let plan = planner.plan(&prepared, forced);
        if !plans.iter().any(|earlier| earlier.same_as(&plan)) {
            explained.push(explain(case, Strategies::One(forced), &plan.explain(None), plan.decisions()));
            plans.push(plan);
        }
    }
    Ok(explained)
}

fn analysed(case: &Case, attempt: Attempt) -> std::result::Result<Explained, Failure> {
    let Some((_, plan)) = &attempt.explanation else {
        return Err(attempt.outcome.err().unwrap_or(Failure::Crash("the plan cannot be shown".into())));
    };
    let analysis = Analysis {
        statements: attempt.statements(),
        shard_queries: attempt.traffic.statements,
        rows_shipped: attempt.traffic.rows_shipped,
        result: attempt
            .outcome
            .map_or_else(|failure| failure.to_string(), |rows| format!("rows: {}", rows.len())),
    };
    Ok(Explained {
        analysis: Some(analysis),
        ..explain(case, Strategies::One(attempt.forced), plan, &attempt.decisions)
    })
}

fn explain(case: &Case, strategies: Strategies, plan: &Step, decisions: &[Decision]) -> Explained {
    let sites = case.query.ast().map(sql::sites).unwrap_or_default();
    let choice = |decision: &Decision| {
        let site = sites.get(decision.site)?;
        let declined = decision
            .declined
            .iter()
            .map(|&(strategy, reason)| Declined { strategy: strategy.name(), reason })
            .collect();
        let (name, strategy) = (format!(":sq{}", decision.site + 1), decision.strategy.name());
        Some(Choice {
            name,
            kind: site.kind.name(),
            position: site.position.name(),
            strategy,
            reason: decision.reason,
            declined,
        })
    };
    let (query, subqueries) = (case.query.text().into(), decisions.iter().filter_map(choice).collect());
    Explained {
        query,
        strategy: strategies.name(),
        plan: plan_step(plan),
        tree: plan.to_string(),
        subqueries,
        analysis: None,
    }
}

fn text(explained: &Explained) -> String {
    let mut text = format!("{}\n\nPlan ({}):\n{}", explained.query, explained.strategy, explained.tree);
    for choice in &explained.subqueries {
        text += &format!(
            "\n{} ({} in {}) by {}: {}\n",
            choice.name, choice.kind, choice.position, choice.strategy, choice.reason
        );
        text.extend(
            choice
                .declined
                .iter()
                .map(|declined| format!("  not {}: {}\n", declined.strategy, declined.reason)),
        );
    }
    if let Some(analysis) = &explained.analysis {
        text += "\nSent:\n";
        for sent in analysis.statements.iter().take(MAX_STATEMENTS_SHOWN) {
            let cut = if sent.sql.chars().count() > 400 { " …" } else { "" };
            text += &format!(
                "  shard {}: {:.400}{cut}  -- {}\n",
                sent.shard,
                sent.sql,
                sent.rows.map_or("failed".into(), |rows| format!("rows: {rows}"))
            );
        }
        text += &format!(
            "shard statements: {}, rows shipped: {}, {}\n",
            analysis.shard_queries, analysis.rows_shipped, analysis.result
        );
    }
    text
}
