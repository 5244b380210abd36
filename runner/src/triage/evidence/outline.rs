//! Says what a case has, in words that can be read off it without a run. Patterns are made of these.

use shardiff_model::sql::{self, Position, SubqueryKind};
use shardiff_model::{Case, Distribution};

use super::extent::Extent;
use super::{Quirks, Words, action, data, structure};

/// Grammar files hold these words, so none may be taken away or given another meaning.
const PLAIN: &str = "\
    aggregate and arithmetic between case cast collate count cte derived distinct distinct-aggregate exists group group-by \
    having in in-list intersect-except interval is join lateral like limit limit-0 list not not-in null-safe offset or order \
    outer-join quantified row scalar set several-subqueries union using values where-without-from window \
    in-aggregate in-group-by in-having in-on in-order-by in-where in-select nested-subquery \
    constant-key constant-argument tableless-clause write insert update delete by-parameters by-views \
    bit bytes collation date enum float large-number many-rows text reference sharded unsharded vindex";

fn site_word(kind: SubqueryKind, position: Position) -> String {
    format!("{}/{}", kind.name(), position.name())
}

/// Every word that an outline may have.
pub(crate) fn vocabulary() -> impl Iterator<Item = String> {
    let sites = SubqueryKind::ALL
        .into_iter()
        .flat_map(|kind| Position::ALL.map(|position| site_word(kind, position)));
    PLAIN.split_whitespace().map(String::from).chain(sites)
}

/// Of the data and the layout, only what the statement uses counts.
pub(crate) fn outline(case: &Case) -> Words {
    let (extent, quirks) = (Extent::used(case), Quirks::of(case));
    let sites = case.query.ast().map(sql::sites).unwrap_or_default();
    let others = [
        ("unsharded", extent.distributions().any(|table| table == Distribution::Unsharded)),
        ("in-select", sites.iter().any(|site| site.position == Position::Select)),
        ("nested-subquery", sites.iter().any(|site| !sql::sites(site.query).is_empty())),
        ("constant-key", quirks.constant_keys > 0),
        ("constant-argument", quirks.constant_arguments > 0),
        ("tableless-clause", quirks.tableless_clauses > 0),
    ];
    let held = others.into_iter().filter(|(_, holds)| *holds).map(|(word, _)| word);
    let mut words = structure(case);
    words.extend(held.chain(data::needs(case, &extent, &[])).map(String::from));
    words.extend(action(case).map(|word| word.to_lowercase()));
    words.retain(|word| PLAIN.split_whitespace().any(|plain| plain == word));
    words.extend(sites.iter().map(|site| site_word(site.kind, site.position)));
    words
}
