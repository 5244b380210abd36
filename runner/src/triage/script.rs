//! Finds out whether the script of a finding's Markdown report shows the finding.

use shardiff_model::{Case, Failure, MismatchClass, Outcome, Row, Via, row_literal};
use shardiff_oracle::Verdict;
use shardiff_reports::{Answer, Finding, Reproduction};
use shardiff_servers::Client;

use crate::judge::{Judge, Judgement};

fn sorted(rows: &[Row]) -> Vec<String> {
    let mut rows: Vec<String> = rows.iter().map(|row| row_literal(row)).collect();
    rows.sort();
    rows
}

impl Judge<'_> {
    /// Runs the finding's script, if it has one, and notes what came of it. A crash or a timeout is not
    /// brought about again.
    pub(crate) fn check_script(&mut self, finding: &mut Finding, case: &Case, judgement: &Judgement) {
        let own = judgement.decisive().map(|attempt| &attempt.outcome);
        let Some(wrong) = own.or(judgement.wrong_answer()).filter(|_| finding.upstream.is_some()) else {
            return;
        };
        if matches!(wrong, Err(Failure::Crash(_) | Failure::Timeout))
            || self.setup.is_stopping()
            || self.driver.load(&case.database).is_err()
        {
            return;
        }
        let Some(shown) = self.driver.target.try_script(case, Client::Stock) else { return };
        let class = finding.class;
        match shown {
            Ok(shown) if self.is_the_finding(case, class, wrong, &shown) => {
                finding.set_reproduction(Reproduction::Reproduces, None);
            }
            // A lost connection may have been the script's doing, so nothing more is sent.
            Err(failure) => {
                let broke_off = Answer::described("", format!("it broke off: {failure}"));
                finding.set_reproduction(Reproduction::DoesNotReproduce, Some(&broke_off));
            }
            Ok(shown) => {
                let bound = (case.notes.via == Via::Parameters)
                    .then(|| self.driver.target.try_script(case, Client::Driver)?.ok())
                    .flatten();
                let reproduction = match bound {
                    Some(bound) if self.is_the_finding(case, class, wrong, &bound) => {
                        Reproduction::NeedsDriver
                    }
                    _ => Reproduction::DoesNotReproduce,
                };
                finding.set_reproduction(reproduction, Some(&Answer::new("", &shown)));
            }
        }
    }

    /// An error's message holds the script's own names, so only codes are compared. Wrong rows may
    /// differ from run to run, so other rows count too if the oracle finds them wrong in the same class.
    fn is_the_finding(
        &mut self,
        case: &Case,
        class: MismatchClass,
        wrong: &Outcome,
        shown: &Outcome,
    ) -> bool {
        match (wrong, shown) {
            (Err(wrong), Err(shown)) => wrong.code() == shown.code(),
            (Ok(wrong), Ok(rows)) if class == MismatchClass::WrongOrder && wrong == rows => true,
            (Ok(wrong), Ok(rows)) if class != MismatchClass::WrongOrder && sorted(wrong) == sorted(rows) => {
                true
            }
            (Ok(_), Ok(_)) => self.reference(case).is_ok_and(|mut reference| {
                self.oracle.judge(&case.query, &mut reference, shown) == Ok(Verdict::Mismatch(class))
            }),
            _ => false,
        }
    }
}
