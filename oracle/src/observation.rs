//! What a subquery's rows were like.

/// What was true of a subquery's rows, at least once, while the oracle evaluated it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Observation {
    pub evaluated: bool,
    pub empty: bool,
    /// In its first column, as for `duplicates`.
    pub holds_null: bool,
    pub duplicates: bool,
    pub several_rows: bool,
    pub null_on_left: bool,
}
