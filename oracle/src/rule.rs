//! The verdict rule.

use shardiff_model::{Cause, Code, Failure, MismatchClass, Outcome, OverflowClass, sql};

use crate::Verdict;
use crate::doubt::Doubt;
use crate::reference::{Examiner, Reference, Strictness};
use crate::sqlite::Digits;

pub(crate) fn judge(
    examiner: &Examiner,
    query: Option<&sql::Query>,
    reference: &mut Reference,
    actual: &Outcome,
) -> Verdict {
    let class = match (&reference.settled, actual) {
        // These need no reference.
        (_, Err(Failure::Crash(_))) => return Verdict::Mismatch(MismatchClass::Crash),
        (_, Err(failure)) if matches!(failure.cause(), Cause::ShardViolation(_)) => {
            return Verdict::Mismatch(MismatchClass::WrongRows);
        }
        (None, Err(Failure::Timeout)) => return Verdict::Mismatch(MismatchClass::Timeout),
        (None | Some(Verdict::Inconclusive(_)), Err(Failure::Unsupported(feature))) => {
            let refused_too =
                matches!(&reference.answer, Err(Failure::Sql(error)) if error.code == Code::NOT_SUPPORTED);
            return if refused_too { Verdict::Agree } else { Verdict::Unsupported(feature.clone()) };
        }
        (Some(verdict), _) => return verdict.clone(),
        (None, Err(failure)) if failure.code() == Code::TOO_MANY_ROWS => {
            return Verdict::Unsupported(failure.to_string());
        }
        (None, _) => match compare(examiner, query, reference, actual) {
            Some(class) => class,
            None => {
                let shared = reference.doubt.as_ref().filter(|_| reference.unverified);
                return shared.map_or(Verdict::Agree, |doubt| Verdict::Inconclusive(doubt.to_string()));
            }
        },
    };
    match excuse(examiner, query, reference, actual) {
        Some(doubt) => Verdict::Inconclusive(doubt.to_string()),
        None => Verdict::Mismatch(class),
    }
}

fn compare(
    examiner: &Examiner,
    query: Option<&sql::Query>,
    reference: &mut Reference,
    actual: &Outcome,
) -> Option<MismatchClass> {
    let is_the_same = |other: &Outcome| match (other, actual) {
        (Ok(expected), Ok(rows)) => reference.accepts(expected, rows),
        (Err(expected), Err(failure)) => expected.code() == failure.code(),
        _ => false,
    };
    if reference.write.iter().flat_map(|write| &write.alternatives).any(is_the_same) {
        return None;
    }
    match (&reference.answer, actual) {
        (Ok(expected), Ok(rows)) if reference.accepts(expected, rows) => None,
        (Ok(_), Ok(_)) if reference.difference(actual).is_empty() => Some(MismatchClass::WrongOrder),
        (Ok(_), Ok(_)) => Some(MismatchClass::WrongRows),
        (Err(_), Ok(_)) => Some(MismatchClass::MissingError),
        (Err(expected), Err(failure)) if expected.code() == failure.code() => None,
        (Err(expected), Err(_)) if !expected.code().depends_on_rows() => Some(MismatchClass::SpuriousError),
        (_, Err(_)) if reference.write.is_some() => Some(MismatchClass::SpuriousError),
        (_, Err(failure)) => {
            if failure.is_overflow() && reference.class.is_none() && !reference.is_external {
                reference.class = query.map(|query| examiner.classify(query, Code::SUBQUERY_OVERFLOW));
            }
            let is_allowed = match failure.code() {
                Code::SUBQUERY_OVERFLOW => reference.class == Some(OverflowClass::May),
                Code::OUT_OF_RANGE => {
                    let is_may = |query| examiner.classify(query, Code::OUT_OF_RANGE) == OverflowClass::May;
                    reference.out_of_range || (!reference.is_external && query.is_some_and(is_may))
                }
                _ => false,
            };
            (!is_allowed).then_some(MismatchClass::SpuriousError)
        }
    }
}

/// Why an answer that differs from the reference may be right all the same.
fn excuse(
    examiner: &Examiner,
    query: Option<&sql::Query>,
    reference: &Reference,
    actual: &Outcome,
) -> Option<Doubt> {
    let either = |code: Code| {
        [&reference.answer, actual]
            .iter()
            .any(|outcome| matches!(outcome, Err(failure) if failure.code() == code))
    };
    if reference.write.is_some() && !reference.is_external {
        return excuse_of_write(reference, actual);
    }
    let could_leave_range = || {
        actual.as_ref().is_err_and(|failure| failure.code() == Code::OUT_OF_RANGE)
            && query.is_none_or(|query| examiner.classify(query, Code::OUT_OF_RANGE) != OverflowClass::Never)
    };
    if (reference.is_external && either(Code::OUT_OF_RANGE)) || could_leave_range() {
        return Some(Doubt::Ambiguous("whether a number overflows depends on evaluation order"));
    }
    if reference.is_external && either(Code::SUBQUERY_OVERFLOW) {
        return Some(Doubt::Ambiguous("whether error 1242 is due could not be worked out"));
    }
    if let Some(doubt) = &reference.doubt {
        // No choice among equal rows or strings makes a valid query invalid.
        let rejected = matches!(actual, Err(failure) if !failure.code().depends_on_rows());
        return Some(doubt.clone()).filter(|doubt| !(rejected && doubt.is_ambiguous()));
    }
    let query = query.filter(|_| reference.rounded)?;
    let explains = |digits| {
        let mut other = examiner.reference(query, digits);
        other.settled.is_none() && compare(examiner, Some(query), &mut other, actual).is_none()
    };
    (explains(Digits::AllRounded) || explains(Digits::AllKept)).then_some(Doubt::Rounding)
}

/// The errors that strict mode makes of warnings.
pub(crate) fn is_warning(code: Code) -> bool {
    matches!(code.0, 1264 | 1292 | 1300 | 1365 | 1366 | 1411 | 1441 | 3854)
}

fn excuse_of_write(reference: &Reference, actual: &Outcome) -> Option<Doubt> {
    let raised = actual.as_ref().err().map(Failure::code);
    let is_due =
        |test: fn(Code) -> bool| reference.answer.as_ref().is_err_and(|failure| test(failure.code()));
    match raised {
        Some(code) if is_warning(code) && reference.strictness != Strictness::Silent => {
            Some(crate::write::WARNING)
        }
        Some(code) if code.refuses_a_row() && is_due(Code::depends_on_rows) => {
            Some(Doubt::Ambiguous("which of two errors comes first depends on the order of the rows"))
        }
        // No choice among equal rows or strings makes a valid write invalid.
        Some(code) if !code.refuses_a_row() && !code.depends_on_rows() => {
            reference.doubt.clone().filter(|doubt| matches!(doubt, Doubt::Inexact(_)))
        }
        _ => reference.doubt.clone(),
    }
}
