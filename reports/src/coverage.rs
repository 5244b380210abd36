//! Which combinations of subquery kind, position, correlation, strategy and data a run reached.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

/// By `kind/position/correlation/strategy/condition`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Coverage(BTreeMap<String, Cell>);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    pub count: u64,
    /// When in the run it was first reached.
    pub seconds: f64,
}

/// Counts by two of the five dimensions.
#[derive(Serialize)]
pub(crate) struct Grid {
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<(String, Vec<u64>)>,
}

impl Coverage {
    pub fn add(&mut self, combination: String, cell: Cell) {
        let own = self.0.entry(combination).or_insert(Cell { count: 0, ..cell });
        *own = Cell { count: own.count + cell.count, seconds: own.seconds.min(cell.seconds) };
    }

    pub fn merge(&mut self, other: Self) {
        other.0.into_iter().for_each(|(combination, cell)| self.add(combination, cell));
    }

    /// How many combinations were reached.
    pub fn reached(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn times(&self) -> Vec<f64> {
        self.0.values().map(|cell| cell.seconds).collect()
    }

    pub(crate) fn grid(&self, down: usize, across: usize) -> Grid {
        let mut counts: BTreeMap<(&str, &str), u64> = BTreeMap::new();
        for (combination, cell) in &self.0 {
            let part = |dimension| combination.split('/').nth(dimension).unwrap_or_default();
            *counts.entry((part(down), part(across))).or_default() += cell.count;
        }
        let (rows, columns): (BTreeSet<&str>, BTreeSet<&str>) = counts.keys().copied().unzip();
        let row = |row: &str| {
            (
                row.to_string(),
                columns.iter().map(|&column| counts.get(&(row, column)).copied().unwrap_or(0)).collect(),
            )
        };
        Grid {
            rows: rows.into_iter().map(row).collect(),
            columns: columns.iter().map(|column| column.to_string()).collect(),
        }
    }
}
