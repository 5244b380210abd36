//! Recognises a server's crash without shrinking it, since each step that crashes costs a restart.
//!
//! A large query has nearly every construct, so holding those of an earlier crash is no evidence by
//! itself. But most steps of a shrink do not crash, and are cheap. So only the steps that take one of
//! those constructs away are tried: if the server survives them all, this crash needs what the
//! earlier one needs.

use std::time::Instant;

use shardiff_generator::{Trial, shrink};
use shardiff_model::Case;

use crate::identity;
use crate::interrupt;
use crate::judge::{Conditions, Judge, Judgement};

/// The earlier crash that this is a form of, if any, and a case that shows it, which may be a smaller one.
pub(super) fn recognise<'a>(
    judge: &mut Judge,
    mut crash: (Case, Judgement),
    earlier: &'a [Case],
    conditions: &Conditions,
    deadline: Instant,
) -> (Option<&'a Case>, (Case, Judgement)) {
    judge.expect_crashes(true);
    let mut like = None;
    for other in earlier {
        let needs = identity::outline(other);
        if !needs.is_subset(&identity::outline(&crash.0)) {
            continue;
        }
        let mut without = None;
        let tried = shrink(&crash.0, &mut |candidate| {
            if interrupt::requested() || Instant::now() > deadline {
                return Trial::Abort;
            }
            if needs.is_subset(&identity::outline(candidate)) {
                return Trial::Passes;
            }
            match judge.judge(candidate, conditions) {
                Ok(judgement) if !judge.is_server_crash(&judgement) => Trial::Passes,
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
