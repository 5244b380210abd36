//! Learns which generated cases would only show a known bug again, so that a grammar can make them rare.
//!
//! A minimal case does not tell: `SELECT 0 IN (SELECT 0 FROM t)` may fail on most queries with IN, or on
//! one in a thousand. So cases are run on the target, each failure is matched with the known bugs as
//! `fuzz` would match it, and the patterns are drawn from what happened.

mod patterns;
mod sample;

use std::fmt;
use std::path::Path;

use serde::Serialize;
use shardiff_generator::Generator;

use crate::error::Result;
use crate::setup::Setup;
use patterns::Lesson;
use sample::Fate;

pub(crate) use patterns::Patterns;

#[derive(Serialize)]
pub(crate) struct Learnt {
    target: String,
    /// Those that the target answered, rightly or not.
    cases: usize,
    /// How many of them showed a known bug.
    known: usize,
    patterns: Vec<Lesson>,
}

impl Learnt {
    pub(crate) fn of(
        setup: &Setup,
        corpus: &Path,
        generator: &Generator,
        cases: u64,
        jobs: usize,
    ) -> Result<Self> {
        let sample = sample::take(setup, corpus, generator, cases, jobs)?;
        Ok(Self {
            target: setup.target_name.clone(),
            cases: sample.len(),
            known: sample.iter().filter(|case| matches!(case.fate, Fate::Known(_))).count(),
            patterns: patterns::learn(&sample),
        })
    }

    /// What is added to the end of a grammar file.
    pub(crate) fn config(&self) -> String {
        let entry = |Lesson { with, cases, known, mostly }: &Lesson| {
            let mostly = mostly.replace(char::is_control, " ");
            format!(
                "\n# {known} of {cases} such cases showed a known bug, most often {mostly}\n[[rare]]\nwith = {with:?}\n"
            )
        };
        self.patterns.iter().map(entry).collect()
    }
}

impl fmt::Display for Learnt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { target, cases, known, patterns } = self;
        writeln!(f, "{known} of the {cases} cases that {target} answered showed a known bug.")?;
        if patterns.is_empty() {
            return writeln!(f, "No pattern shows one often enough to be made rare.");
        }
        writeln!(f, "\n{:>6} {:>6}  {:44} most often", "cases", "known", "with")?;
        for Lesson { with, cases, known, mostly } in patterns {
            writeln!(f, "{cases:>6} {known:>6}  {:44} {mostly}", with.join(" "))?;
        }
        let (held, spared) = patterns
            .iter()
            .fold((0, 0), |(held, spared), lesson| (held + lesson.cases, spared + lesson.known));
        writeln!(
            f,
            "\nThese patterns make {spared} of those {known} rare, and with them {} of the other {}.",
            held - spared,
            cases - known
        )
    }
}
