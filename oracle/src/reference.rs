//! The right answer to one query, and how sure we are of it.

use std::time::{Duration, Instant};

use shardiff_model::{Code, Collation, Failure, Outcome, OverflowClass, Row, Schema, SqlError, sql};

use crate::lower::{ExprType, Lowered, Purpose, Stop, TypeDetail, lower};
use crate::rows::{difference, jumbled};
use crate::sqlite::{Digits, Settings, Sqlite, StandIn};
use crate::{Doubt, Verdict};

/// More rows than this are not compared.
const MAX_ROWS: usize = 2_000_000;

pub struct Reference {
    /// Error 1242 exactly when the class is `must`.
    pub(crate) answer: Outcome,
    /// Known so far. Telling `never` and `guarded` from `may` waits until a target raises.
    pub(crate) class: Option<OverflowClass>,
    /// The lengths of the runs of rows that tie on ORDER BY; empty if any order will do.
    pub(crate) runs: Vec<usize>,
    /// How each column's strings compare.
    pub(crate) collations: Vec<Collation>,
    /// Why a difference from `answer` would prove nothing.
    pub(crate) doubt: Option<Doubt>,
    /// The planner may make the simplification that is doubted too, so agreement proves nothing either.
    pub(crate) unverified: bool,
    /// Some number left its range, so error 1690 is a right answer.
    pub(crate) out_of_range: bool,
    /// Why MySQL would not run the query at all.
    pub(crate) rejection: Option<SqlError>,
    /// The answer was given whole by a server or a recording, so its class is unknown.
    pub(crate) is_external: bool,
    pub(crate) rounded: bool,
    pub(crate) needs_mysql: bool,
    /// The verdict for any target, when there is nothing to judge it by.
    pub(crate) settled: Option<Verdict>,
    /// What the other reference said, if it disagreed.
    pub(crate) dissent: Option<Outcome>,
    /// The types of the columns, if SQLite gave the answer.
    pub(crate) shapes: Vec<ExprType>,
    pub(crate) strictness: Strictness,
    /// Its strings are put together from rows in any order, so only their characters count.
    pub(crate) is_jumbled: bool,
    /// What else is known, if it is that of a write.
    pub(crate) write: Option<WriteFacts>,
}

/// Whether MySQL gives a warning, which fails a write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strictness {
    #[default]
    Silent,
    /// It could, for rows that the reference has had no need of.
    MayWarn,
    Warns,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct WriteFacts {
    /// What is right too, because the order in which rows are written is not fixed.
    pub(crate) alternatives: Vec<Outcome>,
    /// The answer depends on a unique key being kept unique.
    pub(crate) repeats_a_key: bool,
}

impl Reference {
    pub(crate) fn of(answer: Outcome) -> Self {
        Self {
            answer,
            class: None,
            runs: Vec::new(),
            collations: Vec::new(),
            doubt: None,
            unverified: false,
            out_of_range: false,
            rejection: None,
            is_external: false,
            rounded: false,
            needs_mysql: false,
            settled: None,
            dissent: None,
            shapes: Vec::new(),
            strictness: Strictness::Silent,
            is_jumbled: false,
            write: None,
        }
    }

    pub(crate) fn rejected(error: SqlError) -> Self {
        Self { rejection: Some(error.clone()), ..Self::of(Err(error.into())) }
    }

    pub(crate) fn undecided(doubt: Doubt) -> Self {
        let settled = Some(Verdict::Inconclusive(doubt.to_string()));
        Self { settled, ..Self::of(Err(Failure::unsupported(doubt.to_string()))) }.doubting(Some(doubt))
    }

    pub(crate) fn doubting(self, doubt: Option<Doubt>) -> Self {
        Self { doubt, ..self }
    }

    /// With each FLOAT as a client is shown it.
    pub(crate) fn shown(mut self) -> Self {
        let floats = self.shapes.iter().enumerate().filter(|(_, shape)| shape.detail == TypeDetail::Float);
        for (position, _) in floats {
            for value in self.answer.iter_mut().flatten().filter_map(|row| row.get_mut(position)) {
                *value = value.shown_as_float();
            }
        }
        self
    }

    pub fn answer(&self) -> &Outcome {
        &self.answer
    }

    /// The error with which MySQL refuses the query before it reads a row, if it is not valid.
    pub fn rejection(&self) -> Option<&SqlError> {
        self.rejection.as_ref()
    }

    /// The query's class for error 1242, as far as it has been needed.
    pub fn class(&self) -> Option<OverflowClass> {
        self.class
    }

    /// The verdict that holds whatever a target answers: the references disagree, or cannot tell.
    pub fn settled(&self) -> Option<&Verdict> {
        self.settled.as_ref()
    }

    /// The answer of the server or recording that disagreed with [`Self::answer`].
    pub fn dissent(&self) -> Option<&Outcome> {
        self.dissent.as_ref()
    }

    /// Whether ORDER BY leaves the rows just one order.
    pub fn is_totally_ordered(&self) -> bool {
        self.answer.as_ref().map_or(true, |rows| rows.len() <= self.runs.len().max(1))
    }

    /// Whether a different answer would certainly be wrong.
    pub fn is_certain(&self) -> bool {
        self.settled.is_none() && self.doubt.is_none()
    }
}

/// Puts questions about a query to SQLite.
pub(crate) struct Examiner<'a> {
    pub(crate) sqlite: &'a Sqlite,
    pub(crate) schema: &'a Schema,
    pub(crate) timeout: Duration,
}

impl Examiner<'_> {
    fn settings(&self, stand_in: StandIn, digits: Digits) -> Settings {
        Settings {
            stand_in,
            range_stand_in: StandIn::Least,
            digits,
            deadline: Instant::now().checked_add(self.timeout),
            max_rows: Some(MAX_ROWS),
            shard: None,
        }
    }

    pub(crate) fn reference(&self, query: &sql::Query, digits: Digits) -> Reference {
        self.exact_reference(query, digits).shown()
    }

    /// Each FLOAT of its answer still has all its digits.
    pub(crate) fn exact_reference(&self, query: &sql::Query, digits: Digits) -> Reference {
        let lowered = match lower(query, self.schema, Purpose::Reference) {
            Ok(lowered) => lowered,
            Err(Stop::Invalid(error)) => return Reference::rejected(error),
            Err(Stop::Beyond(what)) => return Reference::undecided(Doubt::Inexact(what)),
        };
        let mut query = self.sqlite.query(&lowered.sql, &lowered.shapes);
        let (outcome, noticed) = query.run(self.settings(StandIn::Null, digits));
        let mut reference = match outcome {
            Ok(rows) if rows.len() > MAX_ROWS => {
                return Reference::undecided(Doubt::Ambiguous("its result is too large to compare"));
            }
            Ok(rows) => arranged(rows, &lowered),
            Err(Failure::Sql(error)) => Reference::of(Err(error.into())),
            Err(Failure::Unsupported(what)) => return Reference::undecided(Doubt::Inexact(what)),
            Err(_) => return Reference::undecided(Doubt::Inexact("a query this slow".into())),
        };
        if let Ok(rows) = &reference.answer {
            let usual = self.settings(StandIn::Null, digits);
            let mut changes = |settings| {
                query.run(settings).0.is_ok_and(|other| {
                    arranged(other, &lowered).answer.is_ok_and(|other| !reference.accepts(rows, &other))
                })
            };
            let others = [StandIn::Greatest, StandIn::FarAbove, StandIn::FarBelow, StandIn::Least];
            let must_overflow = noticed.overflowed
                && others.into_iter().any(|stand_in| changes(Settings { stand_in, ..usual }));
            let must_leave_range = noticed.out_of_range
                && others[..3].iter().any(|&range_stand_in| changes(Settings { range_stand_in, ..usual }));
            reference.class = noticed.overflowed.then_some(if must_overflow {
                OverflowClass::Must
            } else {
                OverflowClass::May
            });
            reference.out_of_range = noticed.out_of_range;
            if must_overflow {
                reference.answer = Err(SqlError::overflow().into());
            } else if must_leave_range {
                reference.answer = Err(Failure::sql(Code::OUT_OF_RANGE, "value is out of range"));
            }
        }

        if noticed.cut_a_tie && reference.answer.is_ok() {
            return Reference::undecided(Doubt::TIE_AT_LIMIT);
        }
        reference.unverified = noticed.unverified.is_some();
        reference.strictness = match noticed.warned {
            true => Strictness::Warns,
            false if lowered.may_warn() => Strictness::MayWarn,
            false => Strictness::Silent,
        };
        reference.shapes = lowered.shapes[..lowered.width].to_vec();
        let rounding = (lowered.widens_average && noticed.rounded).then_some(Doubt::Rounding);
        let doubt =
            noticed.cut_a_tie.then_some(Doubt::TIE_AT_LIMIT).or(lowered.doubt).or(noticed.doubt).or(rounding);
        let doubt = match doubt {
            Some(doubt) if doubt.is_ambiguous() => Some(doubt),
            other => noticed.unverified.map(Doubt::Inexact).or(other),
        };
        Reference { rounded: noticed.rounded, needs_mysql: lowered.needs_mysql, ..reference }.doubting(doubt)
    }

    /// The class for `error`, 1242 or 1690, of a query whose evaluation did not meet it.
    pub(crate) fn classify(&self, query: &sql::Query, error: Code) -> OverflowClass {
        let Ok(lowered) = lower(query, self.schema, Purpose::Probe) else { return OverflowClass::May };
        let settings = Settings {
            max_rows: Some(0),
            range_stand_in: StandIn::Raise,
            ..self.settings(StandIn::Null, Digits::Usual)
        };
        // A probe that cannot be run rules nothing out.
        let overflows = |probe: &String| {
            self.sqlite.query(probe, &[]).run(settings).0.map_or(true, |rows| !rows.is_empty())
        };
        let mut class = OverflowClass::Never;
        for risk in lowered.risks.iter().filter(|risk| risk.error == error && overflows(&risk.for_any_rows)) {
            if risk.when_reached.as_ref().is_none_or(overflows) {
                return OverflowClass::May;
            }
            class = OverflowClass::Guarded;
        }
        class
    }

    pub(crate) fn observe(&self, query: &sql::Query) -> Vec<crate::Observation> {
        let Ok(lowered) = lower(query, self.schema, Purpose::Watch) else { return Vec::new() };
        let (_, noticed) =
            self.sqlite.query(&lowered.sql, &[]).run(self.settings(StandIn::Null, Digits::Usual));
        noticed.observations
    }
}

/// Finds the runs of ties, and drops the columns that were only ordered by.
fn arranged(mut rows: Vec<Row>, lowered: &Lowered) -> Reference {
    let ties = |a: &Row, b: &Row| {
        lowered.order.iter().all(|&key| a[key].compare(&b[key], lowered.shapes[key].ty.collation()).is_eq())
    };
    let runs =
        if lowered.order.is_empty() { Vec::new() } else { rows.chunk_by(ties).map(<[Row]>::len).collect() };
    rows.iter_mut().for_each(|row| row.truncate(lowered.width));
    let collations = lowered
        .shapes
        .iter()
        .map(|shape| if shape.spelling_unknown { shape.ty.collation() } else { Collation::Exact })
        .collect();
    Reference { runs, collations, ..Reference::of(Ok(rows)) }
}

impl Reference {
    /// Whether `actual` has the rows of `expected`, in an order that ORDER BY allows.
    pub(crate) fn accepts(&self, expected: &[Row], actual: &[Row]) -> bool {
        if self.is_jumbled {
            return difference(&jumbled(expected), &jumbled(actual), &self.collations).is_empty();
        }
        if expected.len() != actual.len() || self.runs.is_empty() {
            return expected.len() == actual.len()
                && difference(expected, actual, &self.collations).is_empty();
        }
        let mut start = 0;
        self.runs.iter().all(|length| {
            start += length;
            difference(&expected[start - length..start], &actual[start - length..start], &self.collations)
                .is_empty()
        })
    }

    /// The rows that `actual` lacks, and those that it should not have.
    pub fn difference(&self, actual: &Outcome) -> crate::Difference {
        match (&self.answer, actual) {
            (Ok(expected), Ok(actual)) => difference(expected, actual, &self.collations),
            _ => crate::Difference::default(),
        }
    }
}
