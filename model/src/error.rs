//! SQL errors, by MySQL's codes.

use std::fmt;

/// A MySQL error number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Code(pub u16);

impl Code {
    pub const NULL_IN_COLUMN: Self = Self(1048);
    pub const UNKNOWN_TABLE_IN_STAR: Self = Self(1051);
    pub const AMBIGUOUS_COLUMN: Self = Self(1052);
    pub const UNKNOWN_COLUMN: Self = Self(1054);
    pub const NOT_GROUPED: Self = Self(1055);
    pub const CANNOT_GROUP: Self = Self(1056);
    pub const DUPLICATE_COLUMN: Self = Self(1060);
    pub const DUPLICATE_KEY: Self = Self(1062);
    pub const SYNTAX: Self = Self(1064);
    pub const DUPLICATE_ALIAS: Self = Self(1066);
    /// "You can't specify target table for update in FROM clause".
    pub const TARGET_IS_READ: Self = Self(1093);
    pub const NO_TABLES: Self = Self(1096);
    pub const TOO_MANY_ROWS: Self = Self(1104);
    pub const INTERNAL: Self = Self(1105);
    pub const COLUMN_GIVEN_TWICE: Self = Self(1110);
    pub const MISPLACED_AGGREGATE: Self = Self(1111);
    pub const TOO_MANY_TABLES: Self = Self(1116);
    pub const VALUE_COUNT: Self = Self(1136);
    pub const MIXED_WITH_AGGREGATE: Self = Self(1140);
    pub const NO_SUCH_TABLE: Self = Self(1146);
    pub const SET_COLUMN_COUNT: Self = Self(1222);
    pub const NOT_SUPPORTED: Self = Self(1235);
    pub const OPERAND_COLUMNS: Self = Self(1241);
    /// "Subquery returns more than 1 row".
    pub const SUBQUERY_OVERFLOW: Self = Self(1242);
    pub const ILLEGAL_REFERENCE: Self = Self(1247);
    pub const DERIVED_NEEDS_ALIAS: Self = Self(1248);
    pub const TABLE_IN_SET_ORDER: Self = Self(1250);
    pub const COLLATION_MIX: Self = Self(1267);
    pub const COLUMN_LIST_COUNT: Self = Self(1353);
    pub const NO_DEFAULT: Self = Self(1364);
    pub const BAD_TEMPORAL: Self = Self(1525);
    pub const ARGUMENT_COUNT: Self = Self(1582);
    pub const OUT_OF_RANGE: Self = Self(1690);
    pub const ORDER_NOT_IN_DISTINCT: Self = Self(3065);
    pub const MISPLACED_WINDOW: Self = Self(3593);

    /// Whether the error comes of evaluating some row, so that an engine which evaluates fewer
    /// rows may never meet it.
    pub fn depends_on_rows(self) -> bool {
        matches!(self, Self::SUBQUERY_OVERFLOW | Self::OUT_OF_RANGE)
    }

    /// Whether a write fails with it on a row that its table will not take.
    pub fn refuses_a_row(self) -> bool {
        matches!(self.0, 1048 | 1062 | 1264 | 1265 | 1292 | 1364 | 1366 | 1406)
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An error as MySQL gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SqlError {
    pub code: Code,
    pub message: String,
}

impl std::error::Error for SqlError {}

impl SqlError {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    pub fn overflow() -> Self {
        Self::new(Code::SUBQUERY_OVERFLOW, "Subquery returns more than 1 row")
    }

    pub fn operand_columns(expected: usize) -> Self {
        Self::new(Code::OPERAND_COLUMNS, format!("Operand should contain {expected} column(s)"))
    }
}
