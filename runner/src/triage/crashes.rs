//! Recognises a server's crash without shrinking it, since each step that crashes costs a restart.
//!
//! A large query has nearly every construct, so holding those of an earlier crash is no evidence by
//! itself. But most steps of a shrink do not crash, and are cheap. So only the steps that take one of
//! those constructs away are tried: if the server survives them all, this crash needs what the
//! earlier one needs.

use std::time::Instant;

use shardiff_generator::{Trial, shrink};
use shardiff_model::Case;

use super::evidence::structure;
use crate::judge::{Judge, Judgement};
use crate::target::Conditions;

/// The earlier crash that this is a form of, if any, and a case that shows it, which may be a smaller one.
pub(crate) fn recognise_crash<'a>(
    judge: &mut Judge,
    mut crash: (Case, Judgement),
    earlier: &'a [Case],
    conditions: &Conditions,
    deadline: Instant,
) -> (Option<&'a Case>, (Case, Judgement)) {
    judge.expect_crashes(true);
    let mut like = None;
    for other in earlier {
        let needs = structure(other);
        if !needs.is_subset(&structure(&crash.0)) {
            continue;
        }
        let mut without = None;
        let tried = shrink(&crash.0, &mut |candidate| {
            if judge.setup.is_stopping() || Instant::now() > deadline {
                return Trial::Abort;
            }
            if needs.is_subset(&structure(candidate)) {
                return Trial::Passes;
            }
            match judge.judge(candidate, conditions) {
                Ok(judgement) if !judge.costs_a_restart(&judgement) => Trial::Passes,
                outcome => {
                    without = outcome.ok().map(|judgement| {
                        (Case { notes: crash.0.notes.clone(), ..candidate.clone() }, judgement)
                    });
                    Trial::Abort
                }
            }
        });
        if tried.complete {
            like = Some(other);
            break;
        }
        crash = without.unwrap_or(crash);
    }
    judge.expect_crashes(false);
    (like, crash)
}
