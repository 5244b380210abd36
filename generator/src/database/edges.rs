//! The values that columns hold: tame ones that collide, and groups of edges that nearly do.

use chrono::SubsecRound;
use shardiff_model::{Collation, Column, ColumnKind, ColumnType, IntWidth, Row, Type, Value, parse_datetime};

use crate::dice::Dice;

const INTS: &[i64] = &[1, 2, 0, 3, 1, 2, 4, -1, 5, 10];
const DECIMALS: &[&str] = &["1.00", "1.50", "2.00", "0.25", "0.00", "-1.50", "3.00", "2.75", "2.50", "-0.50"];
const DOUBLES: &[f64] = &[1.0, 2.0, 0.5, 0.0, 2.5, -1.0, 1.5, 3.0, -0.5, 10.0];
/// Equal under one collation and not under another, and in another order as numbers.
const TEXTS: &[&str] = &["a", "A", "b", "B", "á", "a ", "", "ab", "1", "01", "10", "2", "1.0", "2x"];
const DATES: &[&str] = &["2024-01-31", "2024-02-29", "2024-02-01", "2024-03-01", "2023-12-31", "2024-01-30"];
const TIMES: &[&str] = &["00:00:00", "00:00:00", "12:30:15", "12:30:15.25", "23:59:59"];

/// Where a double, a 32-bit integer, a short or a byte runs out.
const INT_EDGES: &[&[i128]] = &[
    &[1 << 53, (1 << 53) + 1, (1 << 53) + 2, (1 << 53) - 1, -(1 << 53), -(1 << 53) - 1],
    &[1 << 53, (1 << 53) + 1, 1 << 62, (1 << 62) + 1, 1],
    &[1 << 32, (1 << 32) + 1, 0, 1, 1 << 31, -(1 << 31), (1 << 31) - 1],
    &[127, 128, 255, 256, 257, -128, 0, 1, 65_536, 65_537],
    &[-2, -1, 1, 2, -64, 64, 63, -3, 3],
];

const DECIMAL_EDGES: &[&[&str]] = &[
    &["0.0001", "0.0005", "0.3333", "0.6667", "1.0050", "-0.0005", "-2.5", "2.5", "0"],
    &[
        "1",
        "1.0000000001",
        "1.00000000000001",
        "0.9999999999",
        "0.99999999999999",
        "1.0001",
        "-1",
        "10",
        "100",
    ],
    &["9007199254740992", "9007199254740993", "9007199254740992.5", "-9007199254740993", "1"],
    &[
        "9223372036854775807",
        "9223372036854775808",
        "18446744073709551616",
        "12345678901234567890.0000000001",
        "12345678901234567890",
        "0",
    ],
    &["10", "100", "1", "0.1", "0.01", "-10", "-0.1", "20", "1000"],
];

const DOUBLE_EDGES: &[&[f64]] = &[
    &[0.3, 0.300_000_000_000_000_04, 0.1, 0.2, -0.1, 0.0],
    &[16_777_216.0, 16_777_217.0, 1e15, 1e14, 1e-7, 1e20, -1e15],
    &[0.5, 1.5, 2.5, -0.5, -2.5, 3.5, 0.25, 0.0],
];

/// None is the double that it reads as, and some show the same six digits.
const FLOAT_EDGES: &[&[f64]] = &[
    &[0.1, 0.2, 0.3, 1.1, -0.1, 3.3, 0.5],
    &[16_777_216.0, 16_777_218.0, 1_234_567.0, 1_234_568.0, 1.0, 1.000_000_1],
    &[0.333_333_34, 0.333_333, 1e-7, 1e20, 2.7, 0.0],
];

/// Some are no UTF-8, and some are equal as text.
const BYTE_EDGES: &[&[&[u8]]] = &[
    &[b"\xff", b"\xfe", b"\x80", b"\x7f", b"a\xff", b"\xff\x00", b"a"],
    &[b"a", b"a\x00", b"a ", b"A", b"\x00", b"", b"\x00a"],
    &[b"\xc3\xa9", b"\xc3\x89", b"\xe9", b"\xc3", b"e", b"\xc3\xa9\xff"],
    &[b"\x80'", b"\x80\\", b"\xbf\x27", b"%", b"_\x80", b"\x1a"],
];

const TEXT_EDGES: &[&[&str]] = &[
    &["c:\\t", "c:\\\\t", "\\", "\\\\", "a\\", "a", "c:t"],
    &["'", "''", "a'b", "\"", "a\\'b", "ab", "\\"],
    &["%", "_", "a%", "a_", "ab", "a", "a\\%", "A_"],
    &["ß", "ss", "s", "S", "SS", "sß", "st"],
    &["é", "e", "É", "E", "ë", "f", "ée", "z"],
    &["a", "a ", "a  ", " a", " ", "", "A ", "a b"],
    &["я", "Я", "ё", "е", "Ж", "σ", "Σ", "ά", "α"],
    &["語", "言", "😀", "😁", "語a", "a語", "ｚ", "z"],
    &["NULL", "null", "", "0", "N", " "],
    &["a,b", "a", ",b", "b", "a,", ",", "", "ab"],
    &["2", "10", "1", "01", "1.0", "1e1", " 1", "-1", ".5", "+2", "2x", "1.5e-1x"],
    &["a\n", "a\t", "a", "a ", "a\0", "a\0b", "a\r"],
    &[
        "the same first sixty-four characters, before they come to differ: a",
        "the same first sixty-four characters, before they come to differ: b",
        "The same first sixty-four characters, before they come to differ: A",
        "the same first sixteen",
        "the same",
    ],
];

const DATE_EDGES: &[&[&str]] = &[
    &[
        "2024-01-01 10:00:00.250",
        "2024-01-01 10:00:00.750",
        "2024-01-01 10:00:00",
        "2024-01-01 10:00:00.250001",
        "2024-01-01 10:00:01",
        "2024-01-01",
        "2024-01-02 00:00:00.05",
    ],
    &[
        "2024-02-29 23:59:59.999999",
        "2024-02-29 23:59:59.5",
        "2024-02-29 23:59:59",
        "2024-03-01",
        "2024-03-01 00:00:00.000001",
        "2024-02-29",
    ],
    &["2000-02-29", "1900-02-28", "1900-03-01", "2100-02-28", "2024-02-29", "2023-02-28", "2024-12-31"],
    &[
        "1969-12-31 23:59:59.5",
        "1969-12-31",
        "1970-01-01",
        "2038-01-19 03:14:08",
        "1100-01-01",
        "9999-12-30",
        "1970-01-01 00:00:00.5",
    ],
];

/// A value from the first `breadth` tenths of the type's small domain.
pub(crate) fn tame(dice: &mut Dice, ty: Type, breadth: usize) -> Value {
    fn among<T: Copy>(dice: &mut Dice, domain: &[T], breadth: usize) -> T {
        dice.of(&domain[..(domain.len() * breadth).div_ceil(10)])
    }
    match ty {
        Type::Null | Type::Int => Value::Int(among(dice, INTS, breadth)),
        Type::Decimal(_) => Value::number(among(dice, DECIMALS, breadth)).into(),
        Type::Double => Value::Double(among(dice, DOUBLES, breadth)),
        Type::Text(_) => Value::text(among(dice, TEXTS, breadth)),
        Type::Date => parse_datetime(among(dice, DATES, breadth)).into(),
        Type::DateTime => {
            parse_datetime(&format!("{} {}", among(dice, DATES, breadth), dice.of(TIMES))).into()
        }
    }
}

/// The same for a column, which may still be too narrow for it.
pub(super) fn tame_for(dice: &mut Dice, declared: &ColumnType, breadth: usize) -> Value {
    match declared.kind() {
        ColumnKind::Enum(_) => {
            let members: Vec<_> = declared.members().collect();
            dice.pick(&members).map(|member| Value::text(&**member)).into()
        }
        ColumnKind::Bit(bits) => Value::Int(dice.below(1 << bits.min(2)) as i64),
        _ => tame(dice, declared.ty().unwrap_or(Type::Int), breadth),
    }
}

/// A value that any column of the type can hold.
pub(crate) fn plainest(declared: &ColumnType) -> Value {
    let column = Column { name: String::new(), declared: declared.clone(), nullable: false };
    let tried = [Value::Int(1), Value::text("2024-01-02"), Value::Int(0), Value::text("")];
    tried.iter().find_map(|value| column.store(value).ok()).into()
}

/// NULL, another row's value, a tame one or an edge.
pub(crate) fn any_value(dice: &mut Dice, column: &Column, rows: &[Row], position: usize) -> Option<Value> {
    column.declared.ty()?;
    match dice.below(10) {
        0..2 => column.nullable.then_some(Value::Null),
        2..5 => dice.pick(rows).map(|row| row[position].clone()),
        5..9 => fit(&tame_for(dice, &column.declared, 10), &column.declared),
        _ => {
            let edges = group(dice, &column.declared, column.declared.collation());
            fit(dice.pick(&edges)?, &column.declared)
        }
    }
}

fn range(width: IntWidth, unsigned: bool) -> std::ops::RangeInclusive<i128> {
    let bits = width.bits();
    if unsigned { 0..=(1 << bits) - 1 } else { -(1 << (bits - 1))..=(1 << (bits - 1)) - 1 }
}

/// One group of edges for a column. Its strings may also be compared under `other`.
pub(super) fn group(dice: &mut Dice, declared: &ColumnType, other: Collation) -> Vec<Value> {
    let values: Vec<Value> = match *declared {
        ColumnType::Int { width, unsigned } => {
            let (least, most) = range(width, unsigned).into_inner();
            let limits = [most, most - 1, least, least + 1, most / 2, most / 2 + 1, 1, -1];
            let fits = |group: &&[i128]| group[0] <= most;
            let groups: Vec<&[i128]> = INT_EDGES.iter().copied().filter(fits).chain([&limits[..]]).collect();
            // Only its upper half tells an unsigned type from the signed one.
            let group = if unsigned && dice.percent(45) { &limits[..] } else { dice.of(&groups) };
            group.iter().copied().map(Value::whole).collect()
        }
        ColumnType::Decimal { .. } => {
            dice.of(DECIMAL_EDGES).iter().filter_map(|number| Value::number(number)).collect()
        }
        ColumnType::Double => dice.of(DOUBLE_EDGES).iter().copied().map(Value::Double).collect(),
        ColumnType::Date | ColumnType::DateTime(_) => {
            dice.of(DATE_EDGES).iter().filter_map(|text| parse_datetime(text)).collect()
        }
        _ if declared.kind() != ColumnKind::Native => match declared.kind() {
            ColumnKind::Float => dice.of(FLOAT_EDGES).iter().copied().map(Value::Double).collect(),
            ColumnKind::Bit(bits) => {
                let most = (1_i128 << bits) - 1;
                [most, most / 2 + 1, most / 2, 1, 0, 48, 49].map(Value::whole).into()
            }
            kind if kind.is_bytes() => dice.of(BYTE_EDGES).iter().map(|bytes| Value::binary(bytes)).collect(),
            _ => Vec::new(),
        },
        _ => {
            let is_known = |text: &&str| {
                [declared.collation(), other].iter().all(|collation| collation.is_exact_for(text))
            };
            dice.of(TEXT_EDGES).iter().copied().filter(is_known).map(Value::text).collect()
        }
    };
    values.into_iter().filter(|value| fit(value, declared).is_some()).collect()
}

/// The value as a column of this type holds it, if it can.
pub(crate) fn fit(value: &Value, declared: &ColumnType) -> Option<Value> {
    match (declared, value) {
        (ColumnType::Int { width, unsigned }, _) if value.ty().is_exact_number() => {
            let whole: i128 = value.plain().parse().ok()?;
            range(*width, *unsigned).contains(&whole).then(|| Value::whole(whole))
        }
        (ColumnType::Decimal { precision, scale }, _) => {
            let number = value.as_decimal()?.with_scale((*scale).into());
            (number.digits() <= (*precision).into()).then(|| Value::decimal(number))
        }
        (ColumnType::Double, _) => value.as_double().map(Value::Double),
        (ColumnType::Char { length, .. }, Value::Text(text)) => {
            (text.chars().count() <= *length as usize).then(|| Value::text(text.trim_end_matches(' ')))
        }
        (ColumnType::Varchar { length, .. }, Value::Text(text)) => {
            (text.chars().count() <= *length as usize).then(|| value.clone())
        }
        (ColumnType::Text(_), Value::Text(_)) => Some(value.clone()),
        (ColumnType::Date, _) => value.as_moment().map(|moment| Value::Date(moment.date())),
        (ColumnType::DateTime(digits), _) => {
            value.as_moment().map(|moment| Value::DateTime(moment.trunc_subsecs((*digits).into())))
        }
        _ if declared.kind().is_extended() => {
            let column = Column { name: String::new(), declared: declared.clone(), nullable: false };
            column
                .store(value)
                .ok()
                .filter(|_| !matches!(value, Value::Int(..0)) || declared.ty() == Some(Type::Double))
        }
        _ => None,
    }
}
