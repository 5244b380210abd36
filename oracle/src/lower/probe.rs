//! Writes the queries that ask whether a subquery could overflow, or a number leave its range, at all.
//!
//! An engine may evaluate a subquery before any condition around it, and before it has looked at
//! a table that the subquery does not read. So a probe tries the subquery on every combination of
//! rows of just the tables that it does read.

use std::collections::BTreeSet;

use shardiff_model::Code;

use super::names::Field;
use super::rows::{clause, column_list};
use super::{Lowerer, Purpose, from};

/// A table, a derived table, or the groups of a block.
#[derive(Default)]
pub(super) struct Relation {
    /// The depth of its block.
    pub(super) level: usize,
    pub(super) table: Option<usize>,
    /// It is lateral, so each row is one handle.
    pub(super) packed: bool,
    /// An outer join may put a row of NULLs in its place.
    pub(super) padded: bool,
    /// If it is a derived table, at most how long one of its columns is when SQLite inlines it.
    pub(super) inlined_size: usize,
    rows: String,
    width: usize,
    reads: Vec<usize>,
}

/// A subquery that could return several rows, or an operator whose result could be out of range.
pub(super) struct Hazard {
    error: Code,
    overflows: String,
    reads: Vec<usize>,
    guards: Option<Vec<String>>,
}

/// Each query returns a row, or fails, if the error can come.
pub(crate) struct Risk {
    pub(crate) error: Code,
    pub(crate) for_any_rows: String,
    /// If it stands directly in the outermost select list: for a row that WHERE and CASE let through.
    pub(crate) when_reached: Option<String>,
}

impl Lowerer<'_> {
    pub(super) fn new_source(&mut self) -> usize {
        self.sources.push(Relation { level: self.level(), ..Relation::default() });
        self.sources.len() - 1
    }

    /// The sources older than `first_source` that have been read since `reads`.
    pub(super) fn read_since(&self, reads: usize, first_source: usize) -> Vec<usize> {
        self.reads[reads..].iter().copied().filter(|&source| source < first_source).collect()
    }

    /// Notes the query that gives a source's rows, and what it has read since `reads`.
    pub(super) fn describe_source(
        &mut self,
        source: usize,
        width: usize,
        rows: &str,
        reads: usize,
        first: usize,
    ) {
        if self.purpose == Purpose::Probe {
            let reads = self.read_since(reads, first);
            let source = &mut self.sources[source];
            (source.rows, source.width, source.reads) = (rows.into(), width, reads);
        }
    }

    pub(super) fn note_hazard(&mut self, rows: &str, reads: usize, first_source: usize) {
        if self.purpose == Purpose::Probe {
            let overflows = format!("(SELECT count(*) FROM ({rows})) > 1");
            let (reads, guards) = (self.read_since(reads, first_source), self.guards.clone());
            self.hazards.push(Hazard { error: Code::SUBQUERY_OVERFLOW, overflows, reads, guards });
        }
    }

    pub(super) fn note_range_hazard(&mut self, value: &str, reads: usize, first_source: usize) {
        if self.purpose == Purpose::Probe {
            // This is never true, but evaluating it may raise.
            let (overflows, reads) = (format!("typeof({value}) = ''"), self.read_since(reads, first_source));
            self.hazards.push(Hazard { error: Code::OUT_OF_RANGE, overflows, reads, guards: None });
        }
    }

    /// An engine may evaluate a constant key of ORDER BY or DISTINCT while it plans, so for these
    /// hazards WHERE is no guard.
    pub(super) fn expose(&mut self, hazards: std::ops::Range<usize>) {
        self.hazards[hazards]
            .iter_mut()
            .filter(|hazard| hazard.reads.is_empty())
            .for_each(|hazard| hazard.guards = None);
    }

    fn every_row(&self, number: usize) -> String {
        let Relation { rows, width, packed, padded, .. } = &self.sources[number];
        let (select, width) = match packed {
            true => (format!("SELECT value FROM {}", from::packed(rows, *width)), 1),
            false => (format!("SELECT {} FROM ({rows})", column_list(0..*width)), *width),
        };
        let nulls = clause("UNION ALL SELECT", vec!["NULL"; if *padded { width } else { 0 }]);
        format!("({select}{nulls}) t{number}")
    }

    /// A FROM clause for the sources of `fields`, with no conditions.
    pub(super) fn every_combination(&self, fields: &[Field]) -> String {
        let sources: BTreeSet<usize> = fields.iter().map(|field| field.source).collect();
        clause("FROM", sources.iter().map(|&source| self.every_row(source)))
    }

    pub(super) fn risks(&self) -> Vec<Risk> {
        let risk = |hazard: &Hazard| {
            // A source reads only older ones, so the youngest goes innermost.
            let mut pending: BTreeSet<usize> = hazard.reads.iter().copied().collect();
            let mut condition = hazard.overflows.clone();
            while let Some(source) = pending.pop_last() {
                condition = format!("(SELECT 1 FROM {} WHERE {condition})", self.every_row(source));
                pending.extend(&self.sources[source].reads);
            }
            let reached = |guards: &Vec<String>| {
                let guards: String = guards.iter().map(|guard| format!(" AND {guard}")).collect();
                format!("SELECT 1{}{guards} AND {}", self.outermost, hazard.overflows)
            };
            Risk {
                error: hazard.error,
                for_any_rows: format!("SELECT 1 WHERE {condition}"),
                when_reached: hazard.guards.as_ref().map(reached),
            }
        };
        self.hazards.iter().map(risk).collect()
    }
}
