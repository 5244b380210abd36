//! Whether shards can run a tree by themselves, and which shards.
//!
//! The invariant: running the tree on each shard of its [`Reach`], and putting the answers one
//! after another, gives the tree's rows.
//!
//! Two routes merge by this table. "One" is any reach of a single shard, and "linked" means that
//! an `=` joins two shard keys of one vindex.
//!
//! | Left    | Right   | Inner join         | Left join          |
//! |---------|---------|--------------------|--------------------|
//! | any     | one     | one                | one                |
//! | any     | scatter | scatter            | no                 |
//! | either  | any     | the left's         | the left's         |
//! | one     | one     | same, or if linked | same, or if linked |
//! | one     | scatter | one, if linked     | one, if linked     |
//! | scatter | one     | one, if linked     | scatter, if linked |
//! | scatter | scatter | scatter, if linked | scatter, if linked |

mod caution;
mod subqueries;

use shardiff_model::sql::SetOp;
use shardiff_model::{KeyClass, Layout, Residence, Schema, Thresholds};

use crate::ir::{ColumnId, ColumnSet, Columns, Expr, Node, Reach, Scan, Set};

pub(crate) use subqueries::foldable;

/// A column whose value, unless NULL, belongs to the shard that produced the row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShardKey {
    pub(crate) column: ColumnId,
    pub(crate) vindex: usize,
    pub(crate) nullable: bool,
    /// An outer join may have put its NULLs on every shard, not only on shard 0.
    padded: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Placement {
    pub(crate) reach: Reach,
    pub(crate) keys: Vec<ShardKey>,
    /// Every column that comes into being on the shard.
    pub(crate) columns: ColumnSet,
    /// What the gateway must know before it sends the statement, for the subqueries it pulls out.
    pub(crate) needs: ColumnSet,
    pub(crate) reads_tables: bool,
    /// It can raise error 1242, so it may not be run on a shard that lacks some of its rows.
    pub(crate) may_overflow: bool,
}

impl Placement {
    fn anywhere(columns: ColumnSet) -> Self {
        Self { reach: Reach::Any, columns, ..Self::default() }
    }

    pub(crate) fn key(&self, expr: &Expr) -> Option<&ShardKey> {
        let column = expr.as_column()?;
        self.keys.iter().find(|key| key.column == column)
    }

    /// Whether rows that agree on `columns` are always on one shard.
    fn keeps_together(&self, columns: &[ColumnId]) -> bool {
        self.reach != Reach::Scatter
            || self.keys.iter().any(|key| !key.padded && columns.contains(&key.column))
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        self.needs = self.needs.or(&other.needs);
        self.reads_tables |= other.reads_tables;
        self.may_overflow |= other.may_overflow;
    }
}

impl Reach {
    /// The reach that serves two trees of one shard each, or of any shard, with nothing to link them.
    pub(crate) fn shared_with(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Scatter, _) | (_, Self::Scatter) => None,
            (Self::Any, reach) | (reach, Self::Any) => Some(reach.clone()),
            (Self::Unsharded, Self::Shard(0)) | (Self::Shard(0), Self::Unsharded) => Some(Self::Shard(0)),
            _ => (self == other).then(|| self.clone()),
        }
    }
}

/// The ways in which a subquery may stay in a tree that goes to shards.
#[derive(Clone, Copy)]
pub(crate) struct Ways {
    pub(crate) fold: bool,
    pub(crate) merge: bool,
    pub(crate) pullout: bool,
}

impl Ways {
    pub(crate) const ALL: Self = Self { fold: true, merge: true, pullout: true };
}

pub(crate) struct Placer<'a> {
    pub(crate) schema: &'a Schema,
    pub(crate) layout: &'a Layout,
    pub(crate) columns: &'a Columns,
    pub(crate) ways: Ways,
    pub(crate) thresholds: Thresholds,
}

impl Placer<'_> {
    /// Changes nothing but the note on each subquery of why it cannot be merged.
    pub(crate) fn place(&self, node: &mut Node) -> Option<Placement> {
        match node {
            Node::Single => Some(Placement::anywhere(ColumnSet::default())),
            Node::Bindings { columns, .. } => Some(Placement::anywhere(columns.iter().copied().collect())),
            Node::Scan(scan) => Some(self.scan(scan)),
            Node::Held { .. } | Node::Lateral { .. } | Node::Route(_) => None,
            Node::Filter { input, conjuncts } => {
                let mut placement = self.place(input)?;
                self.narrow(&mut placement, conjuncts);
                self.admit_all(placement, conjuncts, true)
            }
            Node::Map { input, items } => {
                let mut placement = self.place(input)?;
                placement = self.admit_all(placement, items.iter_mut().map(|(_, expr)| expr), false)?;
                placement.columns.extend(items.iter().map(|(column, _)| *column));
                Some(placement)
            }
            Node::Join(join) => {
                let (left, right) = (self.place(&mut join.left)?, self.place(&mut join.right)?);
                self.admit_all(self.join(left, right, &join.on, join.optional)?, &mut join.on, true)
            }
            Node::Aggregate { input, keys, calls } => {
                let mut placement = self.place(input).filter(|placement| placement.keeps_together(keys))?;
                placement =
                    self.admit_all(placement, calls.iter_mut().flat_map(|call| &mut call.args), false)?;
                placement.keys.retain(|key| keys.contains(&key.column));
                placement.columns.extend(calls.iter().map(|call| call.output));
                Some(placement)
            }
            Node::Window { input, call } => {
                let mut placement =
                    self.place(input).filter(|placement| placement.keeps_together(&call.partition))?;
                placement.columns.insert(call.output);
                Some(placement)
            }
            Node::Sort { input, .. } => self.place(input).filter(|placement| placement.keeps_together(&[])),
            Node::Limit { input, partition, .. } => {
                self.place(input).filter(|placement| placement.keeps_together(partition))
            }
            Node::Set(set) if caution::miscounts(set) => None,
            Node::Set(set) => self.set(set),
        }
    }

    /// `filtering` says that only the truth of each expression matters: NULL is as good as false.
    pub(crate) fn admit_all<'e>(
        &self,
        mut placement: Placement,
        exprs: impl IntoIterator<Item = &'e mut Expr>,
        filtering: bool,
    ) -> Option<Placement> {
        let mut admitted = true;
        for expr in exprs {
            let filtering = filtering
                && matches!(expr, Expr::Subquery(subquery) if !subquery.left.iter().any(Expr::has_subquery));
            expr.subqueries_mut(&mut |subquery| {
                admitted &= subqueries::admit(self, &mut placement, subquery, filtering)
            });
        }
        admitted.then_some(placement)
    }

    fn scan(&self, scan: &Scan) -> Placement {
        let mut placement =
            Placement { reads_tables: true, ..Placement::anywhere(scan.columns.iter().copied().collect()) };
        match self.layout.tables[scan.table] {
            Residence::Reference => {}
            Residence::Unsharded => placement.reach = Reach::Unsharded,
            Residence::Sharded { .. } if self.layout.shards == 1 => placement.reach = Reach::Shard(0),
            Residence::Sharded { column, vindex } => {
                let nullable = self.schema.tables[scan.table].columns[column].nullable;
                placement.reach = Reach::Scatter;
                let column = scan.columns[column];
                placement.keys.push(ShardKey { column, vindex, nullable, padded: false });
            }
        }
        placement
    }

    /// Whether values of this expression find their shard through `vindex`.
    pub(super) fn fits(&self, expr: &Expr, vindex: usize) -> bool {
        matches!(expr, Expr::Literal(_))
            || KeyClass::of(expr.ty(self.columns))
                .is_none_or(|class| class == self.layout.vindexes[vindex].class)
    }

    /// Narrows a scatter to one shard, if a conjunct fixes a shard key.
    fn narrow(&self, placement: &mut Placement, conjuncts: &[Expr]) {
        if placement.reach != Reach::Scatter {
            return;
        }
        let sides = conjuncts.iter().filter_map(Expr::as_equality).flat_map(|(a, b, _)| [(a, b), (b, a)]);
        let fixed = sides.filter_map(|(column, value)| {
            let vindex = placement.key(column)?.vindex;
            let known = !value.has_subquery() && !value.free().meets(&placement.columns);
            (known && self.fits(value, vindex)).then(|| match value {
                Expr::Literal(value) => Reach::Shard(self.layout.vindexes[vindex].shard_of(value)),
                key => Reach::Key { vindex, key: key.clone() },
            })
        });
        // A correlated key is the one that may let the enclosing route take this tree in.
        if let Some(reach) =
            fixed.max_by_key(|reach| matches!(reach, Reach::Key { key: Expr::Column(_), .. }))
        {
            placement.reach = reach;
        }
    }

    pub(crate) fn join(
        &self,
        mut left: Placement,
        right: Placement,
        on: &[Expr],
        optional: bool,
    ) -> Option<Placement> {
        let links = |a, b| left.key(a).zip(right.key(b)).is_some_and(|(a, b)| a.vindex == b.vindex);
        let linked = on.iter().filter_map(Expr::as_equality).any(|(a, b, _)| links(a, b) || links(b, a));
        left.reach = match (&left.reach, &right.reach) {
            (reach, Reach::Any) => reach.clone(),
            // Each shard would pad the left rows that only other shards match.
            (Reach::Any, Reach::Scatter) if optional => return None,
            (Reach::Any, reach) => reach.clone(),
            (a, b) if a.shared_with(b).is_some() => a.shared_with(b)?,
            _ if !linked => return None,
            (Reach::Scatter, one) if !optional => one.clone(),
            (reach, other) if *other == Reach::Scatter || !right.may_overflow => reach.clone(),
            _ => return None,
        };
        left.absorb(&right);
        left.columns = left.columns.or(&right.columns);
        let pad = |key: ShardKey| ShardKey {
            nullable: key.nullable || optional,
            padded: key.padded || optional,
            ..key
        };
        left.keys.extend(right.keys.into_iter().map(pad));
        Some(left)
    }

    fn set(&self, set: &mut Set) -> Option<Placement> {
        let arms = set.arms.iter_mut().map(|arm| self.place(&mut arm.node)).collect::<Option<Vec<_>>>()?;
        let mut whole = Placement::anywhere(set.columns.iter().copied().collect());
        for arm in &arms {
            whole.absorb(arm);
            whole.columns = whole.columns.or(&arm.columns);
        }
        for (position, &column) in set.columns.iter().enumerate() {
            let keys = arms
                .iter()
                .zip(&set.arms)
                .map(|(placed, arm)| placed.key(&Expr::Column(arm.columns[position])).copied());
            let merged = keys.reduce(|a, b| {
                let (a, b) = a.zip(b).filter(|(a, b)| a.vindex == b.vindex)?;
                Some(ShardKey { nullable: a.nullable || b.nullable, padded: a.padded || b.padded, ..a })
            });
            whole.keys.extend(merged.flatten().map(|key| ShardKey { column, ..key }));
        }
        if arms.iter().all(|arm| arm.reach == Reach::Scatter) {
            whole.reach = Reach::Scatter;
            return ((set.op == SetOp::Union && set.all) || whole.keeps_together(&set.columns))
                .then_some(whole);
        }
        whole.reach = arms.iter().try_fold(Reach::Any, |reach, arm| reach.shared_with(&arm.reach))?;
        Some(whole)
    }
}
