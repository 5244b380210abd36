//! Says how an answer is wrong.

use shardiff_model::{Cause, Row};
use shardiff_oracle::Difference;
use shardiff_reports::Manner;

use crate::judge::Judgement;

pub(crate) fn manner(judgement: &Judgement) -> Manner {
    let Some(wrong) = judgement.wrong_answer() else { return Manner::Other("unknown".into()) };
    match (judgement.reference.answer(), wrong) {
        (_, Err(failure)) => match failure.cause() {
            Cause::DroppedConnection => Manner::DropsConnection,
            Cause::Panic | Cause::ServerDeath => Manner::Dies,
            Cause::Timeout => Manner::Hangs,
            Cause::ShardViolation(violation) => Manner::Violation(violation),
            _ => Manner::Raises(failure.code()),
        },
        (Err(failure), Ok(_)) => Manner::Omits(failure.code()),
        (Ok(_), Ok(_)) => of_rows(&judgement.reference.difference(wrong)),
    }
}

fn of_rows(Difference { missing, extra, .. }: &Difference) -> Manner {
    let nulls = |rows: &[Row]| rows.iter().flatten().filter(|value| value.is_null()).count();
    match (missing.len(), extra.len()) {
        (0, 0) => Manner::Order,
        (lost, added) if lost > added => Manner::RowsLost,
        (lost, added) if lost < added => Manner::RowsAdded,
        _ if nulls(extra) > nulls(missing) => Manner::NullForValue,
        _ if nulls(extra) < nulls(missing) => Manner::ValueForNull,
        _ => Manner::OtherValue,
    }
}
