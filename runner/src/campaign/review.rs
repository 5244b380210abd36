//! Finds out what the cases of the corpus show today, before a run compares its findings with them.

use std::path::Path;
use std::time::Duration;

use crate::target::Strategies;
use shardiff_model::Case;
use shardiff_oracle::Verdict;

use crate::error::Result;
use crate::judge::Judge;
use crate::setup::Setup;
use crate::triage::Precedents;

#[derive(Default)]
pub(super) struct Review {
    pub(super) precedents: Precedents,
    /// The files of the `@known` cases that no longer fail.
    pub(super) fixed: Vec<String>,
}

impl Review {
    pub(super) fn of(corpus: Option<&Path>, setup: &Setup, patience: Duration) -> Result<Self> {
        let candidates = corpus.map(Precedents::candidates).unwrap_or_default();
        if candidates.is_empty() {
            return Ok(Self::default());
        }
        let mut judge = Judge::new(setup)?;
        let precedents = Precedents::examine(&mut judge, &candidates, &setup.conditions(), patience)?;
        let mut fixed = Vec::new();
        for (file, case) in candidates.into_iter().filter(|(_, case)| case.notes.known.is_some()) {
            let still_fails =
                precedents.iter().any(|(other, _)| other.file == file && other.case.query == case.query);
            if !still_fails && passes(&mut judge, setup, case)? {
                fixed.push(file.display().to_string());
            }
        }
        Ok(Self { precedents, fixed })
    }
}

/// As `replay` would run it, which may be with a fault of its own.
fn passes(judge: &mut Judge, setup: &Setup, mut case: Case) -> Result<bool> {
    let Ok(conditions) = setup.adapt(&mut case, Strategies::All) else { return Ok(false) };
    for sharding in setup.layouts(&case) {
        case.database.sharding = sharding;
        if judge.judge(&case, &conditions)?.verdict != Verdict::Agree {
            return Ok(false);
        }
    }
    Ok(true)
}
