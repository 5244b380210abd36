//! Says how an answer is wrong.

use shardiff_model::{Failure, Row, ShardViolation};
use shardiff_oracle::{Difference, is_dropped_connection};

use crate::judge::Judgement;

pub(super) const DIES: &str = "dies";

pub(crate) fn of(judgement: &Judgement) -> String {
    let Some(wrong) = judgement.wrong_answer() else { return "unknown".into() };
    match (judgement.reference.answer(), wrong) {
        (_, Err(failure)) if is_dropped_connection(failure) => "drops-connection".into(),
        (_, Err(Failure::Crash(_))) => DIES.into(),
        (_, Err(Failure::Timeout)) => "hangs".into(),
        (_, Err(failure)) if let Some(violation) = ShardViolation::of(failure.code()) => {
            violation.name().into()
        }
        (_, Err(failure)) => format!("raises-{}", failure.code()),
        (Err(failure), Ok(_)) => format!("omits-{}", failure.code()),
        (Ok(_), Ok(_)) => of_rows(&judgement.reference.difference(wrong)).into(),
    }
}

/// The manner, if it is that a NULL comes or goes.
pub(crate) fn null_manner(judgement: &Judgement) -> Option<String> {
    Some(of(judgement)).filter(|manner| matches!(&**manner, "null-for-value" | "value-for-null"))
}

fn of_rows(Difference { missing, extra, .. }: &Difference) -> &'static str {
    let nulls = |rows: &[Row]| rows.iter().flatten().filter(|value| value.is_null()).count();
    match (missing.len(), extra.len()) {
        (0, 0) => "order",
        (lost, added) if lost > added => "rows-lost",
        (lost, added) if lost < added => "rows-added",
        _ if nulls(extra) > nulls(missing) => "null-for-value",
        _ if nulls(extra) < nulls(missing) => "value-for-null",
        _ => "other-value",
    }
}
