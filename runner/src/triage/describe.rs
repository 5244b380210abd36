//! Turns a mismatch into a case file and a finding that a person can read.

use shardiff_model::sql::Identifier;
use shardiff_model::{Case, MismatchClass, Row};
use shardiff_reports::{Answer, Finding, Sent, ShardData, Status, TableData};

use super::evidence;
use super::shrink::Minimal;
use crate::folder::NO_REPORT;
use crate::judge::{Judge, Judgement, expectation};
use crate::target::{Conditions, Insight, Strategies};

/// How many shard statements a report shows.
const MAX_STATEMENTS: usize = 40;

impl Judge<'_> {
    /// Whose answer is the wrong one.
    fn culprit(&self, judgement: &Judgement) -> String {
        match judgement.is_disputed() {
            true if judgement.is_inherited => {
                format!("the MySQL under {}, unsharded", self.setup.target_name)
            }
            true => self.setup.server_oracle_name().unwrap_or_else(|| "the recording".into()),
            false => self.setup.target_name.clone(),
        }
    }

    /// The strategy of the plan that failed, if the target has strategies.
    fn failing_strategy(&self, judgement: &Judgement) -> Option<Strategies> {
        judgement
            .decisive()
            .filter(|_| self.setup.traits.shows_plans)
            .map(|attempt| Strategies::One(attempt.forced))
    }

    /// Writes into a failing case what replays it with no flags, and the right answer.
    pub(crate) fn annotate(&self, case: &mut Case, judgement: &Judgement, conditions: &Conditions) {
        case.expect = expectation(&judgement.reference);
        let notes = &mut case.notes;
        notes.strategy = self.failing_strategy(judgement).map(|strategy| strategy.name().into());
        notes.faults = conditions.faults.iter().map(|fault| fault.name().into()).collect();
        let added: Vec<String> =
            self.setup.settings.iter().filter(|setting| !notes.settings.contains(setting)).cloned().collect();
        notes.settings.extend(added);
        if let (Some(class), Some(wrong), true) =
            (judgement.mismatch(), judgement.wrong_answer(), notes.description.is_empty())
        {
            let gives = match wrong {
                Ok(rows) if rows.is_empty() => "no rows".into(),
                Ok(rows) if rows.len() > 10 => format!("{} rows", rows.len()),
                Ok(rows) => format!("{:.200}", Answer::show(rows).join(", ")),
                Err(failure) => failure.to_string(),
            };
            notes.description = vec![format!("{class}: {} gives {gives}", self.culprit(judgement))];
        }
    }

    /// `index` is the case's number in its run. The finding has no file yet.
    pub(crate) fn describe(
        &mut self,
        case: &Case,
        judgement: &Judgement,
        conditions: &Conditions,
        index: u64,
    ) -> Finding {
        let (reference, class) =
            (&judgement.reference, judgement.mismatch().unwrap_or(MismatchClass::WrongRows));
        let oracle = if judgement.is_disputed() { "SQLite".into() } else { self.setup.oracle_name() };
        let actual = judgement.wrong_answer().map(|wrong| Answer::new(self.culprit(judgement), wrong));
        let mut finding =
            Finding::new(class, index, Answer::new(oracle, reference.answer()), actual.unwrap_or_default());
        if let Some(difference) = judgement.wrong_answer().map(|wrong| reference.difference(wrong)) {
            (finding.missing, finding.extra) =
                (Answer::show(&difference.missing), Answer::show(&difference.extra));
        }
        (finding.blame, finding.grounds) = self.blame(case, judgement);
        finding.baseline = self.baselines_answer(judgement);
        finding.query = case.query.text().into();
        finding.text = shardiff_corpus::print(case);
        finding.flags = self.setup.replay_flags.iter().flatten().cloned().chain([NO_REPORT.into()]).collect();

        let mut insight = Insight::default();
        if (!judgement.is_disputed() || judgement.is_inherited) && self.driver.load(&case.database).is_ok() {
            let strategy = self.failing_strategy(judgement);
            finding.strategy = strategy.map(|strategy| strategy.name().into());
            finding.approximations.clone_from(&judgement.approximations);
            insight = self.driver.target.inspect(
                case,
                &conditions.with(strategy.unwrap_or(conditions.strategies)),
                class,
            );
        }
        add_insight(&mut finding, case, insight);
        finding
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
        finding.tags = evidence::tags(case, &self.observe(case));
        finding.shrunk = !case.notes.unshrunk;
        finding.signature = Some(signature.to_string());
        finding
    }

    /// The same for an error that is accepted by its message, which `file` lists. It needs no shrink.
    pub(crate) fn describe_known_error(
        &mut self,
        (case, judgement): (&Case, &Judgement),
        conditions: &Conditions,
        index: u64,
        (message, file): (&str, &std::path::Path),
    ) -> Finding {
        let mut case = case.clone();
        self.annotate(&mut case, judgement, conditions);
        let mut finding = self.describe(&case, judgement, conditions, index);
        (finding.status, finding.known_message, finding.upstream) =
            (Status::Known, Some(message.into()), None);
        // No file holds the case, so the command reads its text from standard input.
        self.file(&mut finding, "-".as_ref(), None);
        finding.file = file.display().to_string();
        finding
    }

    /// Says which file holds the finding, and how to replay it. `stored` is that file's case, if the
    /// file was there before, and so has faults and a strategy of its own that the command must override.
    pub(crate) fn file(
        &self,
        finding: &mut Finding,
        file: &std::path::Path,
        stored: Option<(&Case, &Conditions)>,
    ) {
        if let Some((stored, conditions)) = stored.filter(|_| self.setup.traits.shows_plans) {
            let faults: Vec<&str> = conditions.faults.iter().map(|fault| fault.name()).collect();
            if stored.notes.faults != faults {
                finding.flags.extend([
                    "--fault".into(),
                    if faults.is_empty() { "none".into() } else { faults.join(",") },
                ]);
            }
            if stored.notes.strategy.as_deref().unwrap_or(Strategies::All.name())
                != conditions.strategies.name()
            {
                finding.flags.extend(["--strategy".into(), conditions.strategies.name().into()]);
            }
        }
        finding.set_file(file.display().to_string());
        if self.setup.replay_flags.is_none() {
            (finding.flags, finding.command) = (Vec::new(), format!("campaign.replay([{:?}])", finding.file));
        }
    }
}

fn add_insight(finding: &mut Finding, case: &Case, mut insight: Insight) {
    let dataset = &case.database.dataset;
    if insight.shards.is_empty() {
        insight.shards.push(("tables".into(), dataset.rows.clone()));
    }
    let shard = |(name, rows): (String, Vec<Vec<Row>>)| ShardData { name, tables: table_data(case, &rows) };
    finding.shards =
        insight.shards.into_iter().filter(|_| !dataset.schema.tables.is_empty()).map(shard).collect();
    let shortened = |sent: Sent| Sent { sql: format!("{:.2000}", sent.sql), ..sent };
    finding.statements = insight.statements.into_iter().take(MAX_STATEMENTS).map(shortened).collect();
    (finding.plan, finding.explain) = (insight.plan, insight.explain);
    if let Some((script, details)) = insight.upstream {
        finding.set_upstream(&script, &details);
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
