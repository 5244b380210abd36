//! Compares two results.

use std::cmp::Ordering;

use shardiff_model::{Collation, Row, Value, parse_datetime};

/// Doubles that differ by less than this, relatively, differ only by rounding.
const TOLERANCE: f64 = 1e-12;

/// The rows that one side has and the other lacks, counting copies.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    pub missing: Vec<Row>,
    pub extra: Vec<Row>,
}

impl Difference {
    pub(crate) fn is_empty(&self) -> bool {
        self.missing.is_empty() && self.extra.is_empty()
    }
}

/// Numbers compare by value, and a date is the same as the string that spells it.
fn compare(a: &Value, b: &Value, collation: Collation) -> Ordering {
    match (a, b) {
        (Value::Text(text), Value::Date(_) | Value::DateTime(_))
            if let Some(moment) = parse_datetime(text) =>
        {
            moment.compare(b, collation)
        }
        (Value::Date(_) | Value::DateTime(_), Value::Text(_)) => compare(b, a, collation).reverse(),
        (Value::Double(_), _) | (_, Value::Double(_))
            if a.as_double()
                .zip(b.as_double())
                .is_some_and(|(a, b)| (a - b).abs() <= TOLERANCE * a.abs().max(b.abs())) =>
        {
            Ordering::Equal
        }
        _ => a.compare(b, collation),
    }
}

/// `collations` says how each column's strings compare; past its end, exactly.
pub(crate) fn difference(expected: &[Row], actual: &[Row], collations: &[Collation]) -> Difference {
    let by = |cell: fn(&Value, &Value, Collation) -> Ordering| {
        move |a: &Row, b: &Row| {
            let collations = collations.iter().copied().chain(std::iter::repeat(Collation::Exact));
            let mut cells = a.iter().zip(b).zip(collations).map(|((a, b), collation)| cell(a, b, collation));
            cells.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
        }
    };
    let (strictly, loosely) = (by(Value::compare), by(compare));
    let mut difference = Difference::default();
    if expected.len() == actual.len() && expected.iter().zip(actual).all(|(a, b)| loosely(a, b).is_eq()) {
        return difference;
    }
    let [mut expected, mut actual] = [expected, actual].map(|rows| {
        let mut rows: Vec<&Row> = rows.iter().collect();
        rows.sort_by(|a, b| strictly(a, b));
        rows.into_iter().peekable()
    });
    while let (Some(a), Some(b)) = (expected.peek(), actual.peek()) {
        match loosely(a, b) {
            Ordering::Less => difference.missing.extend(expected.next().cloned()),
            Ordering::Greater => difference.extra.extend(actual.next().cloned()),
            Ordering::Equal => drop((expected.next(), actual.next())),
        }
    }
    difference.missing.extend(expected.cloned());
    difference.extra.extend(actual.cloned());
    // Doubles that differ by rounding can sort two equal rows differently.
    if difference.missing.iter().flatten().any(|value| matches!(value, Value::Double(_))) {
        let extra = &mut difference.extra;
        difference.missing.retain(|row| {
            extra
                .iter()
                .position(|other| loosely(row, other).is_eq())
                .map(|twin| extra.remove(twin))
                .is_none()
        });
    }
    difference
}
