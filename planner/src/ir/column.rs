//! Columns, and sets of them.

use std::ops::{Index, IndexMut};

use shardiff_model::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ColumnId(u32);

impl ColumnId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// How firmly a string holds to its collation when it meets another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Strength {
    Literal,
    Column,
    Explicit,
}

/// Whether an integer is unsigned, which makes arithmetic on it unsigned too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Signedness {
    Signed,
    /// Unsigned, and narrower than BIGINT, so a signed integer can hold it.
    Narrow,
    /// BIGINT UNSIGNED. A value past the signed range is held as a decimal.
    Wide,
}

/// What MySQL knows of a value beyond its [`Type`]. The binder writes out all that follows from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TypeDetail {
    Plain,
    /// A stored INT. Unlike other integers, it makes a double of a FLOAT beside it.
    Long,
    /// A double that is shown to six digits.
    Float,
    /// An integer that as a string is this many bytes.
    Bit {
        bytes: u8,
    },
    /// A string that as a number, and in ORDER BY, is its place among this column's members.
    Enum {
        table: usize,
        column: usize,
    },
    /// A string of bytes.
    Bytes,
    /// A string of bytes that as a number is their value. No column is one.
    Hex,
}

#[derive(Clone, Debug)]
pub(crate) struct ColumnInfo {
    /// The alias of its table, if it has one. Like the name, it is only for people to read.
    pub(crate) table: Option<String>,
    pub(crate) name: String,
    pub(crate) ty: Type,
    pub(crate) strength: Strength,
    /// It comes from an `AVG`, and carries more digits than its type shows.
    pub(crate) hidden_digits: bool,
    pub(crate) signedness: Signedness,
    pub(crate) detail: TypeDetail,
    /// It is always NULL, but MySQL has stored it as a string.
    pub(crate) stored_null: bool,
}

/// Every column of a query.
#[derive(Clone, Debug, Default)]
pub(crate) struct Columns(Vec<ColumnInfo>);

impl Columns {
    pub(crate) fn add(&mut self, name: impl Into<String>, ty: Type) -> ColumnId {
        self.push(ColumnInfo {
            table: None,
            name: name.into(),
            ty,
            strength: Strength::Column,
            hidden_digits: false,
            signedness: Signedness::Signed,
            detail: TypeDetail::Plain,
            stored_null: false,
        })
    }

    /// A new column just like `column`.
    pub(crate) fn add_like(&mut self, column: ColumnId) -> ColumnId {
        self.push(self[column].clone())
    }

    /// A name for people: the table's for a stored column, and a numbered one for a computed column.
    pub(crate) fn label(&self, column: ColumnId) -> (Option<&str>, String) {
        let ColumnInfo { table, name, .. } = &self[column];
        match table {
            Some(table) => (Some(table), name.clone()),
            None => (None, self.short_name(column)),
        }
    }

    /// A plain identifier that no other column has.
    pub(crate) fn short_name(&self, column: ColumnId) -> String {
        let name = &self[column].name;
        let plain = name.len() < 30
            && name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        format!("{}_{}", if plain { name } else { "expr" }, column.0)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    fn push(&mut self, info: ColumnInfo) -> ColumnId {
        self.0.push(info);
        ColumnId(self.0.len() as u32 - 1)
    }
}

impl Index<ColumnId> for Columns {
    type Output = ColumnInfo;

    fn index(&self, column: ColumnId) -> &ColumnInfo {
        &self.0[column.index()]
    }
}

impl IndexMut<ColumnId> for Columns {
    fn index_mut(&mut self, column: ColumnId) -> &mut ColumnInfo {
        &mut self.0[column.index()]
    }
}

/// A bit set that allocates only past 128 columns, which few queries have.
#[derive(Clone, Debug, Default)]
pub(crate) struct ColumnSet {
    first: u128,
    rest: Vec<u128>,
}

impl ColumnSet {
    #[inline]
    pub(crate) fn insert(&mut self, column: ColumnId) {
        let bit = 1 << (column.0 % 128);
        match (column.index() / 128).checked_sub(1) {
            None => self.first |= bit,
            Some(word) => {
                self.rest.resize(self.rest.len().max(word + 1), 0);
                self.rest[word] |= bit;
            }
        }
    }

    pub(crate) fn contains(&self, column: ColumnId) -> bool {
        self.word(column.index() / 128) >> (column.0 % 128) & 1 == 1
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.first == 0 && self.rest.iter().all(|&word| word == 0)
    }

    pub(crate) fn meets(&self, other: &Self) -> bool {
        (0..=self.rest.len()).any(|word| self.word(word) & other.word(word) != 0)
    }

    pub(crate) fn is_within(&self, other: &Self) -> bool {
        (0..=self.rest.len()).all(|word| self.word(word) & !other.word(word) == 0)
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a & b)
    }

    pub(crate) fn or(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a | b)
    }

    pub(crate) fn without(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a & !b)
    }

    pub(crate) fn to_vec(&self) -> Vec<ColumnId> {
        let mut columns = Vec::new();
        for index in 0..=self.rest.len() {
            let mut word = self.word(index);
            while word != 0 {
                columns.push(ColumnId(index as u32 * 128 + word.trailing_zeros()));
                word &= word - 1;
            }
        }
        columns
    }

    fn word(&self, index: usize) -> u128 {
        index.checked_sub(1).map_or(self.first, |index| self.rest.get(index).copied().unwrap_or(0))
    }

    fn combine(&self, other: &Self, op: impl Fn(u128, u128) -> u128) -> Self {
        let words = 1..=self.rest.len().max(other.rest.len());
        Self {
            first: op(self.first, other.first),
            rest: words.map(|word| op(self.word(word), other.word(word))).collect(),
        }
    }
}

impl Extend<ColumnId> for ColumnSet {
    fn extend<I: IntoIterator<Item = ColumnId>>(&mut self, columns: I) {
        columns.into_iter().for_each(|column| self.insert(column));
    }
}

impl FromIterator<ColumnId> for ColumnSet {
    fn from_iter<I: IntoIterator<Item = ColumnId>>(columns: I) -> Self {
        let mut set = Self::default();
        set.extend(columns);
        set
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_work_past_their_inline_word() {
        let set = |ids: &[u32]| ids.iter().copied().map(ColumnId).collect::<ColumnSet>();
        let (small, large) = (set(&[3, 127]), set(&[3, 127, 128, 400]));
        assert!(small.is_within(&large) && !large.is_within(&small));
        assert_eq!(large.without(&small).to_vec(), [ColumnId(128), ColumnId(400)]);
        assert!(set(&[400]).meets(&large) && !set(&[400]).meets(&small));
        assert!(set(&[400]).and(&small).is_empty());
    }
}
