//! Makes a failing case smaller, until no single step helps.
//!
//! Each pass proposes edits, boldest first. An edit is kept if it makes the case smaller and the
//! caller says that it still fails in the same way. Edits need not keep the query valid: the
//! caller turns down a query that the oracle rejects or cannot judge.

mod data;
mod expr;
mod names;
mod query;
mod rows;
mod schema;
mod size;
mod write;

use std::collections::HashSet;

use shardiff_model::sql::{Action, Expr, Query, Write};
use shardiff_model::{Case, Database, Statement, Thresholds, Via};

use crate::database::keys_hold;
use crate::tree;

/// What came of trying a candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trial {
    Fails,
    Passes,
    /// Stop shrinking.
    Abort,
}

#[non_exhaustive]
pub struct Shrunk {
    pub case: Case,
    /// No step helps any more; it was not aborted.
    pub complete: bool,
    pub trials: usize,
}

/// A case while it is being shrunk. The query is `None` when it cannot be read as a tree.
#[derive(Clone)]
struct Draft {
    database: Database,
    query: Option<Query>,
    /// What is done with the query's rows, if it is a write's.
    action: Option<Action>,
    thresholds: Thresholds,
    via: Via,
    keeps_names: bool,
}

/// The edits at one place in the case, or `None` past the last place.
type Pass = fn(&Draft, usize) -> Option<Vec<Draft>>;

const STRUCTURE: &[Pass] = &[
    schema::drop_tables,
    rows::drop_runs_of_large,
    rows::thresholds,
    // Early, since a smaller query could otherwise run into some plain bug of a layout that it never needed.
    data::simplify_layout,
    write::simplify,
    query::hoist,
    query::simplify,
    query::flatten,
    expr::simplify,
    schema::drop_tables,
    rows::drop_repeats,
    rows::drop_runs,
    schema::strip,
    schema::drop_columns,
    schema::merge_tables,
    data::simplify_layout,
    schema::simplify_types,
    schema::simplify_columns,
    data::simplify_column,
    data::replace_everywhere,
    data::simplify_cells,
];

/// These come last, since a name that is no longer qualified gets in the way of other edits.
const SPELLING: &[Pass] = &[names::shorten, names::drop_aliases, names::drop_qualifiers];

struct Shrinker<'a> {
    original: &'a Case,
    best: Draft,
    size: size::Size,
    /// The queries that have passed on the best database.
    passed: HashSet<String>,
    trials: usize,
    fails: &'a mut dyn FnMut(&Case) -> Trial,
}

/// `case` must fail. The result keeps its notes, but not its recorded answer.
pub fn shrink(case: &Case, fails: &mut dyn FnMut(&Case) -> Trial) -> Shrunk {
    let best = Draft {
        database: case.database.clone(),
        query: case.query.ast().ok().cloned(),
        action: write::action_of(case),
        thresholds: case.notes.thresholds,
        via: case.notes.via,
        keeps_names: case.notes.keeps_names,
    };
    let mut shrinker =
        Shrinker { original: case, size: size::of(&best), best, passed: HashSet::new(), trials: 0, fails };
    let complete = shrinker.run().is_some();
    let unchanged = shrinker.best.query.as_ref() == case.query.ast().ok()
        && shrinker.best.action.as_ref() == case.query.write().map(|write| &write.action);
    let mut smallest = shrinker.case(&shrinker.best, shrinker.text(&shrinker.best));
    if unchanged {
        smallest.query = case.query.clone();
    }
    smallest.notes = case.notes.clone();
    (smallest.notes.thresholds, smallest.notes.via) = (shrinker.best.thresholds, shrinker.best.via);
    Shrunk { case: smallest, complete, trials: shrinker.trials }
}

impl Shrinker<'_> {
    /// `None` if aborted.
    fn run(&mut self) -> Option<()> {
        while self.round(STRUCTURE)? || self.round(SPELLING)? {}
        Some(())
    }

    fn round(&mut self, passes: &[Pass]) -> Option<bool> {
        let mut improved = false;
        for pass in passes {
            let mut place = 0;
            while let Some(candidates) = pass(&self.best, place) {
                if self.adopt_first(candidates)? {
                    improved = true;
                } else {
                    place += 1;
                }
            }
        }
        Some(improved)
    }

    fn adopt_first(&mut self, candidates: Vec<Draft>) -> Option<bool> {
        for candidate in candidates {
            let size = size::of(&candidate);
            if size
                .cmp(&self.size)
                .then_with(|| size::spelling(&candidate).cmp(&size::spelling(&self.best)))
                .is_ge()
            {
                continue;
            }
            let text = self.text(&candidate);
            let same_database = candidate.database == self.best.database
                && (candidate.thresholds, candidate.via) == (self.best.thresholds, self.best.via);
            if same_database && !self.passed.insert(text.clone()) {
                continue;
            }
            let case = self.case(&candidate, text);
            self.trials += 1;
            match (self.fails)(&case) {
                Trial::Abort => return None,
                Trial::Passes => {}
                Trial::Fails => {
                    if !same_database {
                        self.passed.clear();
                    }
                    (self.best, self.size) = (candidate, size);
                    return Some(true);
                }
            }
        }
        Some(false)
    }

    fn text(&self, draft: &Draft) -> String {
        match (draft.query.clone(), draft.action.clone()) {
            (None, _) => self.original.query.text().into(),
            (Some(query), None) => Statement::from(query).text().into(),
            (Some(query), Some(action)) => Write::new(action, query).to_string(),
        }
    }

    /// From the draft's text, so that what is judged is exactly what a saved file would hold.
    fn case(&self, draft: &Draft, text: String) -> Case {
        let mut case = Case::new(draft.database.clone(), Statement::parse(text));
        case.notes.settings.clone_from(&self.original.notes.settings);
        (case.notes.thresholds, case.notes.via) = (draft.thresholds, draft.via);
        case
    }
}

/// The drafts whose rows repeat no unique key.
fn with_unique_keys(drafts: impl IntoIterator<Item = Draft>) -> Vec<Draft> {
    drafts.into_iter().filter(|draft| keys_hold(&draft.database.dataset)).collect()
}

impl Draft {
    fn each_expression_mut(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        self.query.iter_mut().for_each(|root| tree::each_expression_mut(root, visit));
    }

    fn with_query(&self, query: Query) -> Self {
        Self { database: self.database.clone(), query: Some(query), action: self.action.clone(), ..*self }
    }

    fn edited(&self, edit: impl FnOnce(&mut shardiff_model::Dataset, &mut shardiff_model::Sharding)) -> Self {
        let mut draft = self.clone();
        edit(std::sync::Arc::make_mut(&mut draft.database.dataset), &mut draft.database.sharding);
        draft
    }
}
