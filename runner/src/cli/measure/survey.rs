//! Finds out which cases of a seed each fault has a bearing on, so that its runs can leave out the rest.

use shardiff_generator::{CASES_PER_DATABASE, Generator};
use shardiff_model::{Case, Layout, Outcome};
use shardiff_planner::{Fault, Planner};

use super::{Bench, check_interrupt, planting};
use crate::error::Result;
use crate::judge::Judge;

/// For each fault, whether it could change the planner's answer to the case.
pub(super) fn touched_by(case: &Case, layout: &Layout, faults: &[Fault]) -> Vec<bool> {
    let planner = Planner::new(&case.database.dataset.schema, layout).with_thresholds(case.notes.thresholds);
    planner.touched_by(case.query.text(), faults)
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Bearing {
    None,
    /// It changes a plan, which may tell in company with other faults.
    Plan,
    Answer,
}

pub(super) struct Survey<'a> {
    generator: Generator,
    faults: &'a [Fault],
    /// For each case, that of each fault.
    bearings: Vec<Vec<Bearing>>,
}

/// Of each plan of the case.
pub(super) fn answers(judge: &mut Judge, case: &Case, planted: &[Fault]) -> Vec<Outcome> {
    let attempts = judge.driver.attempt(case, &planting(planted), None).attempts;
    attempts.into_iter().map(|attempt| attempt.outcome).collect()
}

fn bearings(judge: &mut Judge, case: &Case, layout: &Layout, faults: &[Fault]) -> Vec<Bearing> {
    let mut answers = |planted: &[Fault]| answers(judge, case, planted);
    let mut sound = None;
    let mut bearings = vec![Bearing::None; faults.len()];
    for (fault, _) in touched_by(case, layout, faults).into_iter().enumerate().filter(|(_, touched)| *touched)
    {
        let faulty = answers(&faults[fault..=fault]);
        bearings[fault] = if faulty == *sound.get_or_insert_with(|| answers(&[])) {
            Bearing::Plan
        } else {
            Bearing::Answer
        };
    }
    bearings
}

impl<'a> Survey<'a> {
    pub(super) fn of(bench: &'a Bench, seed: u64, cases: u64) -> Result<Self> {
        let generator = (bench.generator)(seed);
        let starts: Vec<u64> = (0..cases).step_by(CASES_PER_DATABASE as usize).collect();
        let bearings = bench.each("databases", &starts, |judge, &start| {
            check_interrupt(judge)?;
            let database = generator.database(start);
            let layout = database.layout();
            let indexes = start..cases.min(start + CASES_PER_DATABASE);
            Ok(indexes
                .map(|index| bearings(judge, &generator.case_on(index, &database), &layout, &bench.faults))
                .collect::<Vec<_>>())
        })?;
        Ok(Self { generator, faults: &bench.faults, bearings: bearings.concat() })
    }

    /// Of the first `cases`, those whose answer one of the faults changes.
    pub(super) fn changed(
        &self,
        cases: u64,
        planted: &[Fault],
    ) -> impl Iterator<Item = (u64, Case)> + use<'_> {
        self.cases(cases, planted, Bearing::Answer)
    }

    /// Of the first `cases`, those that the faults could make fail, alone or together.
    pub(super) fn touched(&self, cases: u64, planted: &[Fault]) -> impl Iterator<Item = (u64, Case)> {
        self.cases(cases, planted, Bearing::Plan)
    }

    fn cases(
        &self,
        cases: u64,
        planted: &[Fault],
        least: Bearing,
    ) -> impl Iterator<Item = (u64, Case)> + use<'_> {
        let columns: Vec<usize> =
            (0..self.faults.len()).filter(|&fault| planted.contains(&self.faults[fault])).collect();
        let mut loaded = (0, self.generator.database(0));
        let chosen = (0..cases)
            .zip(&self.bearings)
            .filter(move |(_, of)| columns.iter().any(|&fault| of[fault] >= least));
        chosen.map(move |(index, _)| {
            if loaded.0 != index / CASES_PER_DATABASE {
                loaded = (index / CASES_PER_DATABASE, self.generator.database(index));
            }
            (index, self.generator.case_on(index, &loaded.1))
        })
    }
}
