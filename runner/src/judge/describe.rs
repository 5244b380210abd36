//! Turns a mismatch into a finding that a person can read.

use shardiff_harness::Strategies;
use shardiff_model::sql::Identifier;
use shardiff_model::{Case, MismatchClass, Row};
use shardiff_planner::Step;
use shardiff_reports::{Answer, Finding, PlanStep, Sent, ShardData, TableData};

use super::{Conditions, Judge, Judgement, Minimal};
use crate::folder::NO_REPORT;
use crate::identity;

/// How many shard statements, and how many levels of a plan, a report shows.
const MAX_STATEMENTS: usize = 40;
const MAX_LEVELS: usize = 30;

pub(crate) fn plan_step(step: &Step) -> PlanStep {
    fn cut(step: &Step, levels: usize) -> PlanStep {
        let children =
            step.children.iter().filter(|_| levels > 0).map(|child| cut(child, levels - 1)).collect();
        PlanStep { operator: step.operator.clone(), detail: step.detail.clone(), children }
    }
    cut(step, MAX_LEVELS)
}

impl Judge<'_> {
    /// Whose answer is the wrong one.
    pub(super) fn culprit(&self, judgement: &Judgement) -> String {
        match judgement.reference.dissent() {
            Some(_) if judgement.is_inherited => {
                format!("the MySQL under {}, unsharded", self.setup.target_name())
            }
            Some(_) => self.setup.server_oracle_name().unwrap_or_else(|| "the recording".into()),
            None => self.setup.target_name(),
        }
    }

    /// The finding has no file yet.
    pub(crate) fn describe(
        &mut self,
        case: &Case,
        judgement: &Judgement,
        conditions: &Conditions,
        index: u64,
    ) -> Finding {
        let (reference, class) =
            (&judgement.reference, judgement.mismatch().unwrap_or(MismatchClass::WrongRows));
        let disputed = reference.dissent().is_some();
        let expected = Answer::new(
            if disputed { "SQLite".into() } else { self.setup.oracle_name() },
            reference.answer(),
        );
        let actual = judgement
            .wrong_answer()
            .map(|wrong| Answer::new(self.culprit(judgement), wrong))
            .unwrap_or_default();
        let mut finding = Finding::new(class, index, expected, actual);
        if let Some(difference) = judgement.wrong_answer().map(|wrong| reference.difference(wrong)) {
            (finding.missing, finding.extra) =
                (Answer::show(&difference.missing), Answer::show(&difference.extra));
        }
        let sharded = self.setup.tests_planner() && !disputed;
        finding.query = case.query.text().into();
        finding.text = shardiff_corpus::print(case);
        finding.flags = self.setup.flags();
        finding.flags.push(NO_REPORT.into());
        finding.shards = shard_data(case, sharded);
        if let Some(forced) = judgement.decisive().map(|attempt| attempt.forced).filter(|_| sharded) {
            finding.strategy = Some(Strategies::One(forced).name().into());
            // Running it again would take as long again.
            if class != MismatchClass::Timeout && self.load(&case.database).is_ok() {
                self.add_plan(
                    &mut finding,
                    case,
                    &Conditions { strategies: Strategies::One(forced), ..conditions.clone() },
                );
            }
        }
        if !disputed || judgement.is_inherited {
            self.add_inspection(&mut finding, case, judgement);
        }
        finding
    }

    /// The flags with which a replay of a `stored` case runs under `conditions`, and not under its own.
    pub(crate) fn flags_to_replay(&self, stored: &Case, conditions: &Conditions) -> Vec<String> {
        let mut flags = Vec::new();
        let faults: Vec<&str> = conditions.faults.iter().map(|fault| fault.name()).collect();
        if self.setup.tests_planner() && stored.notes.faults != faults {
            flags
                .extend(["--fault".into(), if faults.is_empty() { "none".into() } else { faults.join(",") }]);
        }
        if self.setup.tests_planner() && stored.notes.strategy.is_some() {
            flags.extend(["--strategy".into(), conditions.strategies.name().into()]);
        }
        flags
    }

    /// What an outside target tells of the case.
    fn add_inspection(&mut self, finding: &mut Finding, case: &Case, judgement: &Judgement) {
        let is_safe = !matches!(finding.class, MismatchClass::Crash | MismatchClass::Timeout);
        let is_loaded = !self.setup.tests_planner() && self.target.load(&case.database).is_ok();
        let Some(session) = self.target.session().filter(|_| is_loaded) else { return };
        session.use_settings(&case.notes.settings);
        session.use_via(case.notes.via);
        let inspection = session.inspect(&case.query, is_safe);
        if !inspection.shards.is_empty() {
            let shown = |(name, rows): &(String, Vec<Vec<Row>>)| ShardData {
                name: name.clone(),
                tables: table_data(case, rows),
            };
            finding.shards = inspection.shards.iter().map(shown).collect();
        }
        let statements = inspection.statements.iter().take(MAX_STATEMENTS);
        finding.statements = statements
            .map(|sent| Sent { shard: sent.shard, sql: format!("{:.2000}", sent.sql), rows: None })
            .collect();
        finding.explain = inspection.plan;
        finding.approximations.clone_from(&judgement.approximations);
        finding.set_upstream(&inspection.script, &inspection.details);
    }

    /// The same for a case that has been shrunk.
    pub(crate) fn describe_minimal(
        &mut self,
        minimal: &Minimal,
        conditions: &Conditions,
        index: u64,
    ) -> Finding {
        let Minimal { case, judgement, signature, .. } = minimal;
        let mut finding = self.describe(case, judgement, conditions, index);
        finding.tags = identity::tags(case, &self.observe(case));
        finding.shrunk = !case.notes.unshrunk;
        finding.signature = Some(signature.to_string());
        finding
    }

    fn add_plan(&mut self, finding: &mut Finding, case: &Case, conditions: &Conditions) {
        for attempt in self.target.attempt(case, conditions, None, true).0 {
            finding.plan = attempt.explanation.map(|explanation| plan_step(&explanation.plan));
            let log = attempt.traffic.log.into_iter().flatten().take(MAX_STATEMENTS);
            finding.statements = log
                .map(|sent| Sent { shard: sent.shard, sql: format!("{:.2000}", sent.sql), rows: sent.rows })
                .collect();
        }
    }
}

fn table_data(case: &Case, rows: &[Vec<Row>]) -> Vec<TableData> {
    let filled = case.database.dataset.schema.tables.iter().zip(rows).filter(|(_, rows)| !rows.is_empty());
    let shown = filled.map(|(table, rows)| {
        let columns: Vec<String> =
            table.columns.iter().map(|column| Identifier(&column.name).to_string()).collect();
        TableData {
            name: format!("{} ({})", Identifier(&table.name), columns.join(", ")),
            rows: Answer::show(rows),
            total: rows.len(),
        }
    });
    shown.collect()
}

fn shard_data(case: &Case, sharded: bool) -> Vec<ShardData> {
    let dataset = &case.database.dataset;
    let tables = |rows: &[Vec<Row>]| table_data(case, rows);
    if dataset.schema.tables.is_empty() {
        Vec::new()
    } else if sharded {
        case.database
            .layout()
            .split(dataset)
            .iter()
            .enumerate()
            .map(|(shard, rows)| ShardData { name: format!("shard {shard}"), tables: tables(rows) })
            .collect()
    } else {
        vec![ShardData { name: "tables".into(), tables: tables(&dataset.rows) }]
    }
}
