//! Walking a plan, and the questions that walking answers.

use super::{ColumnId, ColumnSet, Expr, Method, Node, Subquery};

/// Writes the shared and the mutable walks from one text, so that they cannot drift apart.
macro_rules! walks {
    ($inputs:ident, $exprs:ident, $subqueries:ident $(, $mutable:tt)?) => {
        impl Node {
            /// Visits the nodes whose rows this one reads.
            pub(crate) fn $inputs<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Node)) {
                match self {
                    Self::Single | Self::Scan(_) | Self::Bindings { .. } | Self::Held { .. } => {}
                    Self::Filter { input, .. }
                    | Self::Map { input, .. }
                    | Self::Lateral { input, .. }
                    | Self::Aggregate { input, .. }
                    | Self::Window { input, .. }
                    | Self::Sort { input, .. }
                    | Self::Limit { input, .. } => visit(input),
                    Self::Join(join) => {
                        let super::Join { left, right, .. } = &$($mutable)? **join;
                        visit(left);
                        visit(right);
                    }
                    Self::Set(set) => {
                        for arm in &$($mutable)? set.arms {
                            visit(&$($mutable)? arm.node);
                        }
                    }
                    Self::Route(route) => visit(&$($mutable)? route.body),
                }
            }

            /// Visits this node's own expressions.
            pub(crate) fn $exprs<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Expr)) {
                match self {
                    Self::Filter { conjuncts, .. } => IntoIterator::into_iter(conjuncts).for_each(visit),
                    Self::Map { items, .. } => IntoIterator::into_iter(items).for_each(|(_, expr)| visit(expr)),
                    Self::Join(join) => IntoIterator::into_iter(&$($mutable)? join.on).for_each(visit),
                    Self::Aggregate { calls, .. } => {
                        IntoIterator::into_iter(calls).flat_map(|call| &$($mutable)? call.args).for_each(visit);
                    }
                    _ => {}
                }
            }

            /// Visits the subqueries that this node evaluates on its own rows.
            pub(crate) fn $subqueries(&$($mutable)? self, visit: &mut dyn FnMut(&$($mutable)? Subquery)) {
                match self {
                    Self::Lateral { subquery, .. } => visit(subquery),
                    _ => self.$exprs(&mut |expr| expr.$subqueries(visit)),
                }
            }
        }

        impl Expr {
            /// Visits the subqueries of this expression, but none inside their bodies.
            pub(crate) fn $subqueries(&$($mutable)? self, visit: &mut dyn FnMut(&$($mutable)? Subquery)) {
                match self {
                    Self::Column(_) | Self::Literal(_) => {}
                    Self::Call { args, .. } => IntoIterator::into_iter(args).for_each(|arg| arg.$subqueries(visit)),
                    Self::Subquery(subquery) => {
                        IntoIterator::into_iter(&$($mutable)? subquery.left).for_each(|left| left.$subqueries(visit));
                        visit(subquery);
                    }
                }
            }
        }
    };
}

walks!(inputs, exprs, subqueries);
walks!(inputs_mut, exprs_mut, subqueries_mut, mut);

#[derive(Default)]
struct Usage {
    read: ColumnSet,
    defined: ColumnSet,
}

impl Usage {
    fn expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Column(column) => self.read.insert(*column),
            Expr::Literal(_) => {}
            Expr::Call { args, .. } => args.iter().for_each(|arg| self.expr(arg)),
            Expr::Subquery(subquery) => {
                subquery.left.iter().for_each(|left| self.expr(left));
                self.node(&subquery.body);
            }
        }
    }

    fn node(&mut self, node: &Node) {
        node.define(&mut self.defined);
        node.exprs(&mut |expr| self.expr(expr));
        node.inputs(&mut |input| self.node(input));
        if let Node::Lateral { subquery, .. } = node {
            self.node(&subquery.body);
        }
    }

    fn free(self) -> ColumnSet {
        self.read.without(&self.defined)
    }
}

impl Expr {
    /// The columns that it reads from outside itself. Only for subqueries not yet planned.
    pub(crate) fn free(&self) -> ColumnSet {
        Self::free_in_all([self])
    }

    pub(crate) fn free_in_all<'a>(exprs: impl IntoIterator<Item = &'a Self>) -> ColumnSet {
        let mut usage = Usage::default();
        exprs.into_iter().for_each(|expr| usage.expr(expr));
        usage.free()
    }

    pub(crate) fn has_subquery(&self) -> bool {
        match self {
            Self::Column(_) | Self::Literal(_) => false,
            Self::Call { args, .. } => args.iter().any(Self::has_subquery),
            Self::Subquery(_) => true,
        }
    }

    /// Whether evaluating it could raise error 1242.
    pub(crate) fn may_overflow(&self) -> bool {
        let mut may = false;
        self.subqueries(&mut |subquery| may |= subquery.may_overflow());
        may
    }

    /// Offers each expression in this one, parents first and inside subqueries too, to `replace`.
    /// What it replaces is not visited again.
    pub(crate) fn rewrite(&mut self, replace: &mut dyn FnMut(&Self) -> Option<Self>) {
        if let Some(replacement) = replace(self) {
            *self = replacement;
        } else if let Self::Call { args, .. } = self {
            args.iter_mut().for_each(|arg| arg.rewrite(replace));
        } else if let Self::Subquery(subquery) = self {
            subquery.left.iter_mut().for_each(|left| left.rewrite(replace));
            subquery.body.rewrite(replace);
        }
    }

    pub(crate) fn rename(&mut self, from: &[ColumnId], to: &[ColumnId]) {
        self.rewrite(&mut renaming(from, to));
    }
}

fn renaming(from: &[ColumnId], to: &[ColumnId]) -> impl FnMut(&Expr) -> Option<Expr> {
    |expr| {
        let column = expr.as_column()?;
        from.iter().position(|&old| old == column).map(|position| Expr::Column(to[position]))
    }
}

impl Subquery {
    fn may_overflow(&self) -> bool {
        (self.test.wants_one_row() && !self.body.has_at_most_one_row()) || self.body.may_overflow()
    }
}

impl Node {
    /// The columns that it reads from enclosing blocks. Only for a tree not yet planned.
    pub(crate) fn free(&self) -> ColumnSet {
        let mut usage = Usage::default();
        usage.node(self);
        usage.free()
    }

    /// The columns of its input that this node itself reads.
    pub(crate) fn reads(&self) -> ColumnSet {
        let mut usage = Usage::default();
        self.exprs(&mut |expr| usage.expr(expr));
        match self {
            Self::Lateral { subquery, .. } => usage.node(&subquery.body),
            Self::Aggregate { keys, .. } => usage.read.extend(keys.iter().copied()),
            Self::Sort { keys, .. } => usage.read.extend(keys.iter().map(|key| key.column)),
            Self::Limit { partition, order, .. } => {
                usage.read.extend(partition.iter().copied().chain(order.iter().map(|key| key.column)));
            }
            Self::Window { call, .. } => usage.read.extend(call.reads()),
            Self::Set(set) => usage.read.extend(set.arms.iter().flat_map(|arm| arm.columns.iter().copied())),
            _ => {}
        }
        usage.free()
    }

    /// The columns that its inputs must give, if `needed` are wanted of this node.
    pub(crate) fn needs_below(&self, needed: &ColumnSet) -> ColumnSet {
        if matches!(self, Self::Aggregate { .. }) { self.reads() } else { needed.or(&self.reads()) }
    }

    /// The columns of its rows.
    pub(crate) fn outputs(&self) -> ColumnSet {
        let mut outputs = ColumnSet::default();
        self.collect_outputs(&mut outputs);
        outputs
    }

    fn collect_outputs(&self, outputs: &mut ColumnSet) {
        self.define(outputs);
        match self {
            Self::Aggregate { keys, .. } => outputs.extend(keys.iter().copied()),
            Self::Route(route) => outputs.extend(route.columns.iter().copied()),
            Self::Set(_) => {}
            _ => self.inputs(&mut |input| input.collect_outputs(outputs)),
        }
    }

    /// Adds the columns that come into being at this node.
    fn define(&self, defined: &mut ColumnSet) {
        match self {
            Self::Scan(scan) => defined.extend(scan.columns.iter().copied()),
            Self::Bindings { columns, .. } | Self::Held { columns, .. } => {
                defined.extend(columns.iter().copied())
            }
            Self::Map { items, .. } => defined.extend(items.iter().map(|(column, _)| *column)),
            Self::Lateral { subquery, .. } => defined.extend(subquery.outputs.iter().copied()),
            Self::Aggregate { calls, .. } => defined.extend(calls.iter().map(|call| call.output)),
            Self::Window { call, .. } => defined.insert(call.output),
            Self::Set(set) => defined.extend(set.columns.iter().copied()),
            _ => {}
        }
    }

    pub(crate) fn may_overflow(&self) -> bool {
        let mut may = false;
        self.subqueries(&mut |subquery| may |= subquery.may_overflow());
        self.inputs(&mut |input| may |= input.may_overflow());
        may
    }

    pub(crate) fn has_subquery(&self) -> bool {
        let mut found = false;
        self.subqueries(&mut |_| found = true);
        found
    }

    /// Whether `wanted` holds of this node or of one below it, subqueries aside.
    pub(crate) fn any(&self, wanted: &dyn Fn(&Node) -> bool) -> bool {
        let mut found = wanted(self);
        self.inputs(&mut |input| found = found || input.any(wanted));
        found
    }

    /// [`Expr::rewrite`] on every expression of the tree.
    pub(crate) fn rewrite(&mut self, replace: &mut dyn FnMut(&Expr) -> Option<Expr>) {
        self.exprs_mut(&mut |expr| expr.rewrite(replace));
        self.inputs_mut(&mut |input| input.rewrite(replace));
        if let Self::Lateral { subquery, .. } = self {
            subquery.body.rewrite(replace);
        }
    }

    /// Makes this node alone, with its subqueries, read other columns.
    pub(crate) fn rename_own(&mut self, from: &[ColumnId], to: &[ColumnId]) {
        self.exprs_mut(&mut |expr| expr.rename(from, to));
        if let Self::Lateral { subquery, .. } = self {
            subquery.body.rewrite(&mut renaming(from, to));
        }
    }

    /// Visits every node, children first, inside subqueries too.
    pub(crate) fn each_mut(&mut self, visit: &mut dyn FnMut(&mut Node)) {
        self.inputs_mut(&mut |input| input.each_mut(visit));
        self.subqueries_mut(&mut |subquery| {
            subquery.body.each_mut(visit);
            if let Method::Keyed(keyed) = &mut subquery.method {
                keyed.tail.iter_mut().for_each(|tail| tail.node.each_mut(visit));
            }
        });
        visit(self);
    }
}
