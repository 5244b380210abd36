//! Compares two results.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use shardiff_model::{Collation, ColumnKind, Row, Table, Value, parse_datetime};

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

/// A client gets the same from a string of bytes as from the text that they spell. So if a column
/// has both, its text becomes bytes. `None` if none has.
fn as_bytes_where_needed(sides: [&[Row]; 2]) -> Option<[Vec<Row>; 2]> {
    let cells = || sides.into_iter().flatten().flat_map(|row| row.iter().enumerate());
    let of_bytes: BTreeSet<usize> =
        cells().filter(|(_, value)| value.has_high_bytes()).map(|(column, _)| column).collect();
    let needs_it = |(column, value): (usize, &Value)| {
        of_bytes.contains(&column)
            && matches!(value, Value::Text(text) if !text.is_ascii() && !value.has_high_bytes())
    };
    let converted = |cell: (usize, &Value)| {
        if needs_it(cell) { Value::binary(&cell.1.to_bytes()) } else { cell.1.clone() }
    };
    let convert =
        |rows: &[Row]| rows.iter().map(|row| row.iter().enumerate().map(converted).collect()).collect();
    cells().any(needs_it).then(|| sides.map(convert))
}

/// The rows with the characters of each string in order.
pub(crate) fn jumbled(rows: &[Row]) -> Vec<Row> {
    let jumble = |value: &Value| match value {
        Value::Text(text) => {
            let mut characters: Vec<char> = text.to_lowercase().chars().collect();
            characters.sort_unstable();
            Value::text(characters.into_iter().collect::<String>())
        }
        other => other.clone(),
    };
    rows.iter().map(|row| row.iter().map(jumble).collect()).collect()
}

/// A table's rows as `SELECT *` shows them.
pub(crate) fn shown(table: &Table, mut rows: Vec<Row>) -> Vec<Row> {
    let floats =
        table.columns.iter().enumerate().filter(|(_, column)| column.declared.kind() == ColumnKind::Float);
    for (position, _) in floats {
        for row in &mut rows {
            row[position] = row[position].shown_as_float();
        }
    }
    rows
}

/// `collations` says how each column's strings compare; past its end, exactly.
pub(crate) fn difference(expected: &[Row], actual: &[Row], collations: &[Collation]) -> Difference {
    let by = |cell: fn(&Value, &Value, Collation) -> Ordering| {
        move |a: &Row, b: &Row| {
            let collations = collations.iter().copied().chain(std::iter::repeat(Collation::Exact));
            let unlike = a.iter().zip(b).zip(collations).filter(|((a, b), _)| a != b);
            let mut cells = unlike.map(|((a, b), collation)| cell(a, b, collation));
            cells.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
        }
    };
    let (strictly, loosely) = (by(Value::compare), by(compare));
    let mut difference = Difference::default();
    if expected.len() == actual.len() && expected.iter().zip(actual).all(|(a, b)| loosely(a, b).is_eq()) {
        return difference;
    }
    if let Some([expected, actual]) = as_bytes_where_needed([expected, actual]) {
        return self::difference(&expected, &actual, collations);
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
            let equal = extra.iter().position(|other| loosely(row, other).is_eq());
            equal.map(|position| extra.remove(position)).is_none()
        });
    }
    difference
}
