//! Runs generated cases, and notes which of them show a known bug.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::{Duration, Instant};

use shardiff_generator::Generator;
use shardiff_model::Case;
use shardiff_oracle::Verdict;
use shardiff_reports::Manner;

use crate::campaign::{Partition, Schedule, in_parallel, with_deep_stack};
use crate::console::Progress;
use crate::error::{Error, Result};
use crate::judge::{Judge, Judgement};
use crate::known_messages::KnownMessages;
use crate::setup::Setup;
use crate::triage::{Precedents, outline, recognise_crash, signature_by_message};

/// For matching one failure. One that takes longer counts as not known.
const PATIENCE: Duration = Duration::from_secs(20);

pub(super) enum Fate {
    Right,
    /// The file or the message that explains its failure.
    Known(String),
    /// It fails, and nothing known explains that.
    News,
}

pub(super) struct Sampled {
    pub(super) outline: BTreeSet<String>,
    pub(super) fate: Fate,
}

struct KnownBugs {
    cases: Precedents,
    messages: KnownMessages,
}

/// Cases that the target refuses or that cannot be judged are left out.
pub(super) fn take(
    setup: &Setup,
    corpus: &Path,
    generator: &Generator,
    cases: u64,
    jobs: usize,
) -> Result<Vec<Sampled>> {
    let known = with_deep_stack(|| KnownBugs::of(setup, corpus))?;
    let schedule = Schedule::new(Some(cases), Partition { index: 0, of: 1 });
    let progress = Progress::new(setup.console, "cases", Some(cases), None);
    let workers = in_parallel(jobs, Vec::new, |sample| {
        let mut judge = Judge::new(setup)?;
        while let Some(block) = schedule.next() {
            let mut database = generator.database(block.start);
            database.sharding.shards = setup.shards.unwrap_or(database.sharding.shards);
            for index in block {
                if setup.is_stopping() {
                    return Err(Error::Usage("interrupted, so nothing has been learnt".into()));
                }
                let mut case = generator.case_on(index, &database);
                if setup.traits.takes_via {
                    case.notes.via = generator.via(index, &case.query);
                }
                let (outline, judgement) = (outline(&case), judge.judge(&case, &setup.conditions())?);
                let fate = match judgement.verdict {
                    Verdict::Agree => Some(Fate::Right),
                    Verdict::Mismatch(_) => {
                        Some(known.explaining(&mut judge, case, judgement)?.map_or(Fate::News, Fate::Known))
                    }
                    Verdict::Unsupported(_) | Verdict::Inconclusive(_) => None,
                };
                sample.extend(fate.map(|fate| Sampled { outline, fate }));
                progress.step();
            }
        }
        Ok(())
    });
    let mut all = Vec::new();
    for (sample, outcome) in workers {
        outcome?;
        all.extend(sample);
    }
    Ok(all)
}

impl KnownBugs {
    fn of(setup: &Setup, corpus: &Path) -> Result<Self> {
        let (messages, mut candidates) = (KnownMessages::read(corpus)?, Precedents::candidates(corpus));
        candidates.retain(|(_, case)| case.notes.known.is_some());
        if candidates.is_empty() && messages.is_empty() {
            let corpus = corpus.display();
            return Err(Error::Usage(format!(
                "{corpus}: it has no known bug to learn from; `shardiff known` accepts some"
            )));
        }
        let cases = Precedents::examine(&mut Judge::new(setup)?, &candidates, &setup.conditions(), PATIENCE)?;
        Ok(Self { cases, messages })
    }

    fn explaining(&self, judge: &mut Judge, case: Case, judgement: Judgement) -> Result<Option<String>> {
        if let Some(message) = self.messages.excusing(&judgement) {
            return Ok(Some(format!("{message:?}")));
        }
        let (conditions, deadline) = (judge.setup.conditions(), Instant::now() + PATIENCE);
        let (precedents, signatures): (Vec<_>, Vec<_>) = self.cases.minimal().unzip();
        let precedent = if let Some(signature) = signature_by_message(&case, &judgement) {
            self.cases.covering(&signature)
        } else if judge.costs_a_restart(&judgement) {
            let deaths = self.cases.minimal().filter(|(_, own)| own.manner() == Some(&Manner::Dies));
            let deaths: Vec<Case> = deaths.map(|(precedent, _)| precedent.case.clone()).collect();
            let (like, _) = recognise_crash(judge, (case, judgement), &deaths, &conditions, deadline);
            precedents.into_iter().find(|precedent| Some(&precedent.case) == like)
        } else if judge.setup.traits.shows_plans {
            let minimal = judge.shrink_to_cause(&case, judgement, &conditions, deadline);
            self.cases.covering(&minimal.signature).filter(|_| !minimal.case.notes.unshrunk)
        } else {
            let recognition = judge.recognise(case, judgement, &signatures, &conditions, deadline)?;
            recognition.form_of.map(|position| precedents[position])
        };
        Ok(precedent.map(|precedent| precedent.file.display().to_string()))
    }
}
