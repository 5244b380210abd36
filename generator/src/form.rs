//! Finer switches than features: a subquery's kind, its position, and what ties it to the outer row.

use std::fmt;
use std::str::FromStr;

use shardiff_model::sql::{
    self, BinaryOp, Body, Child, Comparison, Expr, Item, Position, Query, Source, SubqueryKind, same_name,
};
use shardiff_model::{Database, Distribution, KeyClass, Schema, VindexKind};

use crate::tree;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tie {
    Uncorrelated,
    /// It reads one table, whose shard key equals that of an outer table that is co-located with it.
    ShardKey,
    /// Any other correlation.
    Other,
}

impl Tie {
    pub const ALL: &[Self] = &[Self::Uncorrelated, Self::ShardKey, Self::Other];

    pub fn name(self) -> &'static str {
        match self {
            Self::Uncorrelated => "uncorrelated",
            Self::ShardKey => "shard-key",
            Self::Other => "other",
        }
    }
}

/// A set of subqueries, written `KIND/POSITION/TIE`. `*` or a missing part stands for any, and `+`
/// joins alternatives: `any+all/*/other`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Form {
    kinds: Vec<SubqueryKind>,
    positions: Vec<Position>,
    ties: Vec<Tie>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a form is KIND/POSITION/TIE, and '{given}' is no {part}; those are {choices}")]
pub struct UnknownForm {
    given: String,
    part: &'static str,
    choices: String,
}

impl Form {
    pub fn new(kinds: Vec<SubqueryKind>, positions: Vec<Position>, ties: Vec<Tie>) -> Self {
        Self { kinds, positions, ties }
    }
}

fn read<T: Copy>(
    text: Option<&str>,
    part: &'static str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Result<Vec<T>, UnknownForm> {
    let Some(text) = text.map(str::trim).filter(|text| *text != "*") else { return Ok(all.into()) };
    let one = |given: &str| {
        all.iter().copied().find(|&choice| name(choice).eq_ignore_ascii_case(given.trim())).ok_or_else(|| {
            UnknownForm {
                given: given.into(),
                part,
                choices: all.iter().map(|&choice| name(choice)).collect::<Vec<_>>().join(", "),
            }
        })
    };
    text.split('+').map(one).collect()
}

fn show<T: Copy + PartialEq>(chosen: &[T], all: &[T], name: fn(T) -> &'static str) -> String {
    if all.iter().all(|choice| chosen.contains(choice)) {
        return "*".into();
    }
    chosen.iter().map(|&choice| name(choice)).collect::<Vec<_>>().join("+")
}

impl FromStr for Form {
    type Err = UnknownForm;

    fn from_str(text: &str) -> Result<Self, UnknownForm> {
        let mut parts = text.splitn(3, '/');
        Ok(Self {
            kinds: read(parts.next(), "kind", &SubqueryKind::ALL, SubqueryKind::name)?,
            positions: read(parts.next(), "position", &Position::ALL, Position::name)?,
            ties: read(parts.next(), "tie", Tie::ALL, Tie::name)?,
        })
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kinds = show(&self.kinds, &SubqueryKind::ALL, SubqueryKind::name);
        let positions = show(&self.positions, &Position::ALL, Position::name);
        write!(f, "{kinds}/{positions}/{}", show(&self.ties, Tie::ALL, Tie::name))
    }
}

pub(crate) fn avoids(root: &Query, database: &Database, avoided: &[Form]) -> bool {
    avoided.is_empty()
        || sql::sites(root).into_iter().all(|site| {
            let tie = tie(site.query, root, database);
            !avoided.iter().any(|form| {
                form.kinds.contains(&site.kind)
                    && form.positions.contains(&site.position)
                    && form.ties.contains(&tie)
            })
        })
}

pub(crate) fn has_correlation(root: &Query, database: &Database) -> bool {
    sql::sites(root).iter().any(|site| is_correlated(site.query, &database.dataset.schema))
}

fn tie(subquery: &Query, root: &Query, database: &Database) -> Tie {
    if !is_correlated(subquery, &database.dataset.schema) {
        Tie::Uncorrelated
    } else if is_tied_by_shard_key(subquery, root, database) {
        Tie::ShardKey
    } else {
        Tie::Other
    }
}

/// Whether a column is qualified by a table that is neither one of `own` nor in a block around it.
fn names_outer_table<'a>(part: Child<'a>, own: &mut Vec<&'a str>) -> bool {
    let (known, mut found) = (own.len(), false);
    match part {
        Child::Expr(Expr::Column { table: Some(table), .. }) => found = !own.contains(&&**table),
        Child::Expr(expr) => expr.children(&mut |child| found |= names_outer_table(child, own)),
        Child::Query(query) => {
            if let Body::Select(select) = &query.body
                && let Some(from) = &select.from
            {
                from.each(&mut |source| own.extend(tree::alias_of(source)));
            }
            query.children(&mut |_, child| found |= names_outer_table(child, own));
        }
    }
    own.truncate(known);
    found
}

/// A bare name that anything inside the subquery has is taken to mean that.
fn is_correlated(subquery: &Query, schema: &Schema) -> bool {
    let sources = tree::sources(subquery);
    let has_column = |source: &Source, column: &str| match source {
        Source::Table { name, .. } => {
            schema.table(name).is_some_and(|table| schema.tables[table].column(column).is_some())
        }
        Source::Derived { .. } | Source::Join(_) => false,
    };
    let names_item = |query: &Query, column: &str| {
        let is_it =
            |item: &Item| matches!(item, Item::Expr { alias: Some(alias), .. } if same_name(alias, column));
        matches!(&query.body, Body::Select(select) if select.items.iter().any(is_it))
    };
    names_outer_table(Child::Query(subquery), &mut Vec::new())
        || tree::expressions(subquery).into_iter().any(|expr| match expr {
            Expr::Column { table: None, name } => {
                !sources.iter().any(|source| has_column(source, name))
                    && !tree::queries(subquery).into_iter().any(|query| names_item(query, name))
            }
            _ => false,
        })
}

/// The vindex that `expr` is the key of, if it is a column of `source`.
fn vindex_of(expr: &Expr, source: &Source, database: &Database) -> Option<(VindexKind, KeyClass)> {
    let (Expr::Column { table: Some(qualifier), name: column }, Source::Table { name, .. }) = (expr, source)
    else {
        return None;
    };
    let schema = &database.dataset.schema;
    let position = schema.table(name).filter(|_| tree::alias_of(source) == Some(qualifier))?;
    let table = &schema.tables[position];
    match database.sharding.tables[position].unwrap_or_else(|| Distribution::default_for(table)) {
        Distribution::Sharded(kind, key)
            if kind != VindexKind::Lookup && table.column(column) == Some(key) =>
        {
            Some((kind, KeyClass::of(table.columns[key].declared.ty()?)?))
        }
        _ => None,
    }
}

fn is_tied_by_shard_key(subquery: &Query, root: &Query, database: &Database) -> bool {
    let Body::Select(select) = &subquery.body else { return false };
    let Some(own) = &select.from else { return false };
    let ties = |inner: &Expr, outer: &Expr| {
        let vindex = vindex_of(inner, own, database).filter(|_| vindex_of(outer, own, database).is_none());
        vindex.is_some()
            && tree::sources(root).into_iter().any(|source| vindex_of(outer, source, database) == vindex)
    };
    let mut conjuncts: Vec<&Expr> = select.filter.iter().collect();
    while let Some(conjunct) = conjuncts.pop() {
        match conjunct {
            Expr::Binary { op: BinaryOp::And, left, right } => conjuncts.extend([&**left, &**right]),
            Expr::Binary { op: BinaryOp::Compare(Comparison::Eq), left, right }
                if ties(left, right) || ties(right, left) =>
            {
                return true;
            }
            _ => {}
        }
    }
    false
}
