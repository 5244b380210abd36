//! Judges several cases a stage at a time.
//!
//! The code that one case passes through is larger than a core's cache. Each stage runs about a third
//! faster when it goes from case to case than when it takes turns with the others.

use shardiff_harness::Task;
use shardiff_model::Database;

use super::{Judge, Judgement};
use crate::error::Result;
use crate::interrupt;

/// The most cases to hold at once.
const MAX_CASES: usize = 64;
/// On larger tables the answers are too large to hold, and the time goes to the rows anyway.
const MAX_ROWS: usize = 200;

impl Judge<'_> {
    /// How many cases on this database are worth judging together.
    pub(crate) fn batch_size(&self, database: &Database) -> usize {
        if self.setup.has_embedded_target() && database.dataset.row_count() <= MAX_ROWS {
            MAX_CASES
        } else {
            1
        }
    }

    /// What [`Self::judge`] gives for each task, up to the first error or an interrupt.
    pub(crate) fn judge_all(&mut self, tasks: &[Task]) -> Vec<Result<Judgement>> {
        let mut judged = Vec::with_capacity(tasks.len());
        for alike in tasks.chunk_by(|(a, _), (b, _)| a.database == b.database) {
            for batch in alike.chunks(self.batch_size(&alike[0].0.database)) {
                if interrupt::requested() {
                    return judged;
                }
                if let Err(error) = self.judge_batch(batch, &mut judged) {
                    judged.push(Err(error));
                    return judged;
                }
            }
        }
        judged
    }

    /// The tasks have one database.
    fn judge_batch(&mut self, batch: &[Task], judged: &mut Vec<Result<Judgement>>) -> Result<()> {
        if let [(case, conditions)] = batch {
            judged.push(Ok(self.judge(case, conditions)?));
            return Ok(());
        }
        let mut references = Vec::with_capacity(batch.len());
        // If the oracle's server is lost, the cases that it has answered still get their verdicts.
        let asked = batch.iter().take_while(|_| !interrupt::requested()).try_for_each(|(case, _)| {
            references.push(self.reference(case).map_err(|error| error.during(case))?);
            Ok(())
        });
        self.target.load(&batch[0].0.database)?;
        let runs = self.target.attempt_all(&batch[..references.len()], false);
        for ((&(case, conditions), reference), run) in batch.iter().zip(references).zip(runs) {
            judged.push(Ok(self
                .weigh(case, reference, run, conditions)
                .map_err(|error| error.during(case))?));
        }
        asked
    }
}

#[cfg(test)]
mod tests {
    use shardiff_generator::{Generator, Weights};
    use shardiff_harness::Conditions;
    use shardiff_model::Case;
    use shardiff_planner::Fault;

    use super::*;
    use crate::cli::SystemArgs;
    use crate::judge::Setup;

    #[test]
    fn a_batch_gives_each_case_the_judgement_that_it_gets_alone() {
        let generator = Generator::new(4, Weights::default()).with_writes();
        let cases: Vec<Case> =
            (0..150).map(|index| generator.case_on(index, &generator.database(index))).collect();
        let setup = Setup::new(&SystemArgs::default()).unwrap();
        let faults = Fault::from_name("count-of-counts").into_iter().collect();
        let conditions = [setup.conditions(), Conditions { faults, ..setup.conditions() }];
        let tasks: Vec<Task> = cases.iter().zip(conditions.iter().cycle()).collect();
        let gist = |judgement: Result<Judgement>| {
            let Judgement { verdict, attempts, .. } = judgement.unwrap();
            (verdict, attempts.into_iter().map(|(run, _)| (run.forced, run.outcome)).collect::<Vec<_>>())
        };

        let mut judge = setup.judge().unwrap();
        let alone: Vec<_> =
            tasks.iter().map(|(case, conditions)| gist(judge.judge(case, conditions))).collect();
        assert_eq!(judge.judge_all(&tasks).into_iter().map(gist).collect::<Vec<_>>(), alone);
        assert!(alone.iter().any(|(verdict, _)| *verdict != alone[0].0));
        assert!(cases.iter().any(|case| case.query.write().is_some()));
    }
}
