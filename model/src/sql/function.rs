//! The functions that queries may call.

use std::ops::RangeInclusive;

macro_rules! functions {
    ($($(#[$attribute:meta])* $variant:ident $name:literal $(| $alias:literal)* => $arity:expr,)*) => {
        /// A scalar function.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Function {
            $($(#[$attribute])* $variant,)*
        }

        impl Function {
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub(crate) fn from_name(upper: &str) -> Option<Self> {
                if !upper.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
                    return None;
                }
                match upper {
                    $($name $(| $alias)* => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub(crate) fn arity(self) -> RangeInclusive<usize> {
                match self {
                    $(Self::$variant => $arity,)*
                }
            }
        }
    };
}

functions! {
    Coalesce "COALESCE" => 1..=usize::MAX,
    IfNull "IFNULL" => 2..=2,
    NullIf "NULLIF" => 2..=2,
    If "IF" => 3..=3,
    Greatest "GREATEST" => 2..=usize::MAX,
    Least "LEAST" => 2..=usize::MAX,
    Abs "ABS" => 1..=1,
    Sign "SIGN" => 1..=1,
    Ceiling "CEILING" | "CEIL" => 1..=1,
    Floor "FLOOR" => 1..=1,
    Round "ROUND" => 1..=2,
    Truncate "TRUNCATE" => 2..=2,
    Power "POWER" | "POW" => 2..=2,
    Sqrt "SQRT" => 1..=1,
    Concat "CONCAT" => 1..=usize::MAX,
    ConcatWs "CONCAT_WS" => 2..=usize::MAX,
    Upper "UPPER" | "UCASE" => 1..=1,
    Lower "LOWER" | "LCASE" => 1..=1,
    Length "LENGTH" | "OCTET_LENGTH" => 1..=1,
    CharLength "CHAR_LENGTH" | "CHARACTER_LENGTH" => 1..=1,
    Ascii "ASCII" => 1..=1,
    Substring "SUBSTRING" | "SUBSTR" | "MID" => 2..=3,
    Left "LEFT" => 2..=2,
    Right "RIGHT" => 2..=2,
    Trim "TRIM" => 1..=1,
    LTrim "LTRIM" => 1..=1,
    RTrim "RTRIM" => 1..=1,
    LPad "LPAD" => 3..=3,
    RPad "RPAD" => 3..=3,
    Repeat "REPEAT" => 2..=2,
    Replace "REPLACE" => 3..=3,
    Reverse "REVERSE" => 1..=1,
    Instr "INSTR" => 2..=2,
    StrCmp "STRCMP" => 2..=2,
    Year "YEAR" => 1..=1,
    Quarter "QUARTER" => 1..=1,
    Month "MONTH" => 1..=1,
    Day "DAY" | "DAYOFMONTH" => 1..=1,
    DayOfWeek "DAYOFWEEK" => 1..=1,
    DayOfYear "DAYOFYEAR" => 1..=1,
    Weekday "WEEKDAY" => 1..=1,
    Hour "HOUR" => 1..=1,
    Minute "MINUTE" => 1..=1,
    Second "SECOND" => 1..=1,
    DateDiff "DATEDIFF" => 2..=2,
    LastDay "LAST_DAY" => 1..=1,
    Hex "HEX" => 1..=1,
    Unhex "UNHEX" => 1..=1,
    BitCount "BIT_COUNT" => 1..=1,
    // No call by name can spell the rest.
    Unsigned "CAST AS UNSIGNED" => 1..=1,
    Float "CAST AS FLOAT" => 1..=1,
    Binary "CAST AS BINARY" => 1..=1,
    BitAnd "&" => 2..=2,
    BitOr "|" => 2..=2,
    BitXor "^" => 2..=2,
    BitNot "~" => 1..=1,
    ShiftLeft "<<" => 2..=2,
    ShiftRight ">>" => 2..=2,
    // `x'41'`, which is bytes or a number by where it stands, and `_binary 'A'`. The argument is the bytes.
    HexLiteral "a hexadecimal literal" => 1..=1,
    BinaryLiteral "a binary literal" => 1..=1,
    // As a value of a write.
    DefaultValue "the word DEFAULT" => 0..=0,
    // A literal that is sent apart from the text, where it prints as `?`. The argument is the literal.
    #[doc(hidden)]
    Bound "a bound literal" => 1..=1,
    /// Part of a passthrough query, which cannot be evaluated.
    Foreign "foreign SQL" => 0..=usize::MAX,
}

impl Function {
    pub fn is_bit_operator(self) -> bool {
        use Function::*;
        matches!(self, BitAnd | BitOr | BitXor | BitNot | ShiftLeft | ShiftRight)
    }
}

spelled! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum AggregateFunction by name {
        Count => "COUNT",
        Sum => "SUM",
        Avg => "AVG",
        Min => "MIN",
        Max => "MAX",
    }
}

impl AggregateFunction {
    pub const ALL: [Self; 5] = [Self::Count, Self::Sum, Self::Avg, Self::Min, Self::Max];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WindowFunction {
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    CumeDist,
    /// With this many tiles, at least one.
    Ntile(u32),
    Aggregate(AggregateFunction),
}

impl WindowFunction {
    pub fn name(self) -> &'static str {
        match self {
            Self::RowNumber => "ROW_NUMBER",
            Self::Rank => "RANK",
            Self::DenseRank => "DENSE_RANK",
            Self::PercentRank => "PERCENT_RANK",
            Self::CumeDist => "CUME_DIST",
            Self::Ntile(_) => "NTILE",
            Self::Aggregate(function) => function.name(),
        }
    }
}
