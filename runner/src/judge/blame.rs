//! Says whose fault a mismatch is. A server is blamed only on evidence.

use shardiff_model::{Case, Code, Failure, Statement};
use shardiff_oracle::{Contradiction, Verdict, is_internal};
use shardiff_reports::Blame;

use super::{Judge, Judgement};
use crate::error::Result;
use crate::target::Conditions;

impl Judge<'_> {
    /// Whether the planner, which is wrong on a server's shards, is right when SQLite is asked the same
    /// statements. That does not excuse a statement which is no SQL.
    pub(super) fn is_right_on_sqlite(
        &mut self,
        case: &Case,
        conditions: &Conditions,
        judgement: &mut Judgement,
    ) -> Result<bool> {
        let is_no_sql = judgement.failure().is_some_and(|failure| failure.code() == Code::SYNTAX);
        let Some(on_sqlite) = self.on_sqlite.as_mut().filter(|_| !is_no_sql) else { return Ok(false) };
        for attempt in on_sqlite.attempt(case, conditions, None).attempts {
            if self.oracle.judge(&case.query, &mut judgement.reference, &attempt.outcome)? != Verdict::Agree {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The blame for a mismatch. Unless it is plainly the target's, it comes with its grounds.
    pub(crate) fn blame(&mut self, case: &Case, judgement: &Judgement) -> (Blame, Option<String>) {
        let (blame, grounds) = match judgement.failure() {
            _ if judgement.is_the_targets() => return (Blame::Target, None),
            _ if judgement.sides_with_sqlite => (
                Blame::Unsettled,
                "The target answers as SQLite does, which is not sure of this query. The server answers otherwise.".into(),
            ),
            Some(Failure::Crash(_)) => (Blame::Server, "The server crashed.".into()),
            // The lowering is more lenient than MySQL, and faster, so its answer does not prove the statement sound.
            Some(failure) if judgement.is_right_on_sqlite && !is_of_evaluation(failure.code()) => (
                Blame::Unsettled,
                "A shard's server failed on a statement that SQLite answers. The planner may have sent a bad one.".into(),
            ),
            _ if judgement.is_right_on_sqlite => {
                (Blame::Server, "The planner is right when SQLite is asked its shards' statements.".into())
            }
            _ => match self.contradiction(case, judgement) {
                Some(way) => (Blame::Server, format!("The server contradicts itself. It answers rightly {way}")),
                None => (
                    Blame::Unsettled,
                    "The references disagree, and nothing shows which is wrong. It may be shardiff's own.".into(),
                ),
            },
        };
        (blame, Some(grounds))
    }

    fn contradiction(&mut self, case: &Case, judgement: &Judgement) -> Option<Contradiction> {
        self.oracle.load(&case.database.dataset).ok()?;
        if !judgement.is_inherited {
            return self.oracle.own_contradiction(&case.query);
        }
        self.driver.load(&case.database).ok()?;
        let target = &mut self.driver.target;
        let switches = target.cures(&mut self.oracle, &case.query);
        let ask = &mut |form: &Statement| {
            target.backend_answer(form).map_or(Err(Failure::unsupported("this form")), |whole| whole.answer)
        };
        match switches.is_empty() {
            true => self.oracle.contradicting_form(&case.query, ask),
            false => Some(Contradiction::Switches(switches)),
        }
    }
}

fn is_of_evaluation(code: Code) -> bool {
    code.depends_on_rows() || is_internal(code)
}
