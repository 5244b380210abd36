//! Finds the few words that best pick out the cases which show a known bug.
//!
//! The pattern that is worth most is taken, its cases are set aside, and so on until none is worth anything.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use shardiff_generator::Sieve;
use shardiff_model::Case;

use super::sample::{Fate, Sampled};
use crate::triage::outline;

const MAX_WORDS: usize = 3;
/// A pattern is worth taking where one in four of its cases shows a known bug. A case that shows
/// something else is what a run is for, and weighs more than one that is right.
const KNOWN_GAIN: i64 = 3;
const RIGHT_COST: i64 = 1;
const NEWS_COST: i64 = 3;
/// Some of the many longer patterns fit a few failures by chance, so each word must earn two of them.
const WORD_COST: i64 = 2 * KNOWN_GAIN;

/// A case that has all the words of any of these is made rare.
#[derive(Clone, Debug, Default)]
pub(crate) struct Patterns(pub(crate) Vec<BTreeSet<String>>);

impl Sieve for Patterns {
    fn holds(&self, case: &Case) -> bool {
        let words = outline(case);
        self.0.iter().any(|pattern| pattern.is_subset(&words))
    }
}

#[derive(Serialize)]
pub(super) struct Lesson {
    pub(super) with: Vec<String>,
    /// How many cases have these words and no earlier pattern, and how many of those showed a known bug.
    pub(super) cases: usize,
    pub(super) known: usize,
    /// The commonest of those bugs.
    pub(super) mostly: String,
}

/// A set of the sample's cases, a bit for each.
#[derive(Clone)]
struct Cases(Vec<u64>);

impl Cases {
    fn of(sample: &[&Sampled], test: impl Fn(&Sampled) -> bool) -> Self {
        let bits = |chunk: &[&Sampled]| chunk.iter().fold(0, |bits, case| bits << 1 | u64::from(test(case)));
        Self(sample.chunks(64).map(bits).collect())
    }

    fn and(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(own, other)| own & other).collect())
    }

    fn shared_with(&self, other: &Self) -> i64 {
        self.0.iter().zip(&other.0).map(|(own, other)| i64::from((own & other).count_ones())).sum()
    }
}

struct Search<'a> {
    known: Cases,
    right: Cases,
    news: Cases,
    /// The most cases that are right which a pattern may hold.
    limit: i64,
    best: Vec<&'a str>,
    worth: i64,
}

impl<'a> Search<'a> {
    /// Tries each way to add some of `words` to a pattern, which `held` have.
    fn extend(&mut self, pattern: &[&'a str], held: &Cases, words: &[(&'a str, Cases)]) {
        for (position, (word, having)) in words.iter().enumerate() {
            let held = held.and(having);
            let at_most = KNOWN_GAIN * held.shared_with(&self.known) - WORD_COST * (pattern.len() as i64 + 1);
            if at_most <= self.worth {
                continue;
            }
            let right = held.shared_with(&self.right);
            let worth = at_most - RIGHT_COST * right - NEWS_COST * held.shared_with(&self.news);
            let longer = [pattern, &[word]].concat();
            if worth > self.worth && right <= self.limit {
                (self.best, self.worth) = (longer.clone(), worth);
            }
            if longer.len() < MAX_WORDS {
                self.extend(&longer, &held, &words[position + 1..]);
            }
        }
    }
}

fn best_pattern<'a>(sample: &[&'a Sampled], limit: i64) -> Vec<&'a str> {
    let words: BTreeSet<&str> = sample.iter().flat_map(|case| &case.outline).map(String::as_str).collect();
    let having = |word: &'a str| (word, Cases::of(sample, |case| case.outline.contains(word)));
    let mut search = Search {
        known: Cases::of(sample, |case| matches!(case.fate, Fate::Known(_))),
        right: Cases::of(sample, |case| matches!(case.fate, Fate::Right)),
        news: Cases::of(sample, |case| matches!(case.fate, Fate::News)),
        limit,
        best: Vec::new(),
        worth: 0,
    };
    search.extend(&[], &Cases::of(sample, |_| true), &words.into_iter().map(having).collect::<Vec<_>>());
    search.best
}

/// However many bugs are known, the patterns leave half of the cases that are right. No pattern holds more
/// than a tenth of those, or a broad one would stand in for several that fit their bugs closely.
pub(super) fn learn(sample: &[Sampled]) -> Vec<Lesson> {
    let count_right =
        |cases: &[&Sampled]| cases.iter().filter(|case| matches!(case.fate, Fate::Right)).count() as i64;
    let (mut left, mut lessons): (Vec<&Sampled>, _) = (sample.iter().collect(), Vec::new());
    let right = count_right(&left);
    loop {
        let pattern = best_pattern(&left, (count_right(&left) - right / 2).min(right / 10));
        if pattern.is_empty() {
            return lessons;
        }
        let held: Vec<&Sampled>;
        (held, left) =
            left.into_iter().partition(|case| pattern.iter().all(|word| case.outline.contains(*word)));
        let mut bugs: BTreeMap<&String, usize> = BTreeMap::new();
        for case in &held {
            if let Fate::Known(bug) = &case.fate {
                *bugs.entry(bug).or_default() += 1;
            }
        }
        lessons.push(Lesson {
            with: pattern.into_iter().map(String::from).collect(),
            cases: held.len(),
            known: bugs.values().sum(),
            mostly: bugs
                .into_iter()
                .max_by_key(|(_, count)| *count)
                .map(|(bug, _)| bug.clone())
                .unwrap_or_default(),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten cases for each choice among five words.
    fn patterns(fate: impl Fn(&dyn Fn(&str) -> bool) -> Fate) -> Vec<String> {
        let sampled = |number: usize| {
            let words = ["join", "limit", "reference", "union", "unsharded"].into_iter().enumerate();
            let outline: BTreeSet<String> =
                words.filter(|(bit, _)| number >> bit & 1 == 1).map(|(_, word)| word.into()).collect();
            Sampled { fate: fate(&|word| outline.contains(word)), outline }
        };
        learn(&(0..320).map(sampled).collect::<Vec<_>>()).iter().map(|lesson| lesson.with.join(" ")).collect()
    }

    #[test]
    fn a_pattern_has_what_the_known_bug_needs_and_no_more() {
        let learnt = patterns(|has| match () {
            () if has("reference") && has("unsharded") => Fate::Known("a.sql".into()),
            () if has("limit") && has("union") => Fate::News,
            () => Fate::Right,
        });
        assert_eq!(learnt, ["reference unsharded"]);
    }

    #[test]
    fn nothing_is_learnt_from_failures_that_are_not_known() {
        assert!(patterns(|has| if has("join") { Fate::News } else { Fate::Right }).is_empty());
    }
}
