//! Edits that remove rows.

use std::collections::HashSet;
use std::ops::Range;

use shardiff_model::{Threshold, Thresholds};

use super::Draft;

/// Of each length, only this many runs of a table's rows are tried. A failure that needs a thousand
/// rows needs their number and not each one, and trying each would take a thousand loads.
const MAX_RUNS: usize = 24;

/// All of a table's rows, then halves, quarters and so on, down to single rows.
pub(super) fn runs(total: usize) -> impl Iterator<Item = Range<usize>> {
    let lengths = std::iter::successors((total > 0).then_some(total), |&length| {
        (length > 1).then(|| length.div_ceil(2))
    });
    lengths.flat_map(move |length| {
        let count = total.div_ceil(length);
        let tried = count.min(MAX_RUNS);
        let starts = (0..tried).map(move |number| number * (count - 1) / (tried - 1).max(1) * length);
        starts.map(move |start| start..total.min(start + length))
    })
}

pub(super) fn drop_runs(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    drop_run(draft, place, |_| usize::MAX)
}

/// The same before anything else, while each trial of a query would still cost a large table.
pub(super) fn drop_runs_of_large(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    const BOLDEST: usize = 16;
    drop_run(draft, place, |rows| if rows > MAX_RUNS { BOLDEST } else { 0 })
}

/// `tried` says how many runs to try of a table with so many rows.
fn drop_run(draft: &Draft, place: usize, tried: fn(usize) -> usize) -> Option<Vec<Draft>> {
    let tables = draft.database.dataset.rows.iter().map(Vec::len).enumerate();
    let (table, run) = tables
        .flat_map(|(table, rows)| runs(rows).take(tried(rows)).map(move |run| (table, run)))
        .nth(place)?;
    Some(vec![draft.edited(|dataset, _| drop(dataset.rows[table].drain(run)))])
}

/// Keeps one row for each value of a column, in a large table.
pub(super) fn drop_repeats(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let rows = draft.database.dataset.rows.get(place)?;
    let width = rows.first().filter(|_| rows.len() > MAX_RUNS).map_or(0, Vec::len);
    let by = |column: usize| {
        let mut seen = HashSet::new();
        draft.edited(|dataset, _| dataset.rows[place].retain(|row| seen.insert(row[column].clone())))
    };
    Some((0..width).map(by).collect())
}

/// Puts a threshold back as it usually is, or turns it down so that fewer rows will do.
pub(super) fn thresholds(draft: &Draft, place: usize) -> Option<Vec<Draft>> {
    let threshold = *Threshold::ALL.get(place)?;
    let with = |value: usize, draft: &Draft| {
        let mut thresholds: Thresholds = draft.thresholds;
        thresholds.set(threshold, value);
        Draft { thresholds, ..draft.clone() }
    };
    let current = draft.thresholds.get(threshold);
    let mut options = vec![with(threshold.usual(), draft)];
    if current != threshold.usual() {
        options.push(with(1, draft));
    }
    // Only a table past the threshold can have needed it.
    for (table, rows) in
        draft.database.dataset.rows.iter().enumerate().filter(|(_, rows)| rows.len() > current)
    {
        let kept =
            [0..rows.len().min(8).min(rows.len() - 1), rows.len().saturating_sub(8).max(1)..rows.len()];
        let fewer = kept.map(|kept| draft.edited(|dataset, _| dataset.rows[table] = rows[kept].to_vec()));
        options.extend(fewer.iter().filter(|_| current > 1).map(|fewer| with(1, fewer)));
    }
    Some(options)
}
