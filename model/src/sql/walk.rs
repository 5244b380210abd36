//! Visiting the parts of a query, one level at a time.

use super::{Body, Constraint, Expr, Item, Query, Source};

spelled! {
    /// The clause in which a part of a query stands.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
    pub enum Position by name {
        Select => "select",
        From => "from",
        On => "on",
        Where => "where",
        GroupBy => "group-by",
        Having => "having",
        OrderBy => "order-by",
        AggregateArgument => "aggregate",
    }
}

impl Position {
    pub const ALL: [Self; 8] = {
        use Position::*;
        [Select, From, On, Where, GroupBy, Having, OrderBy, AggregateArgument]
    };
}

/// A direct part of an expression or of a query.
pub enum Child<'a> {
    Expr(&'a Expr),
    Query(&'a Query),
}

pub enum ChildMut<'a> {
    Expr(&'a mut Expr),
    Query(&'a mut Query),
}

/// Writes the shared and the mutable walk from one text, so that they cannot drift apart.
macro_rules! walks {
    ($children:ident, $child:ident $(, $mutable:tt)?) => {
        impl Expr {
            /// Calls `visit` on each operand and subquery, in the order of the text.
            pub fn $children<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut($child<'a>)) {
                match self {
                    Self::Literal(_) | Self::Column { .. } | Self::Parameter(_) => {}
                    Self::Negate(expr)
                    | Self::Not(expr)
                    | Self::Is { expr, .. }
                    | Self::Cast { expr, .. }
                    | Self::Collate { expr, .. } => visit($child::Expr(expr)),
                    Self::Binary { left, right, .. }
                    | Self::Like { expr: left, pattern: right, .. }
                    | Self::DateAdd { date: left, amount: right, .. } => {
                        visit($child::Expr(left));
                        visit($child::Expr(right));
                    }
                    Self::Between { expr, low, high, .. } => {
                        for expr in [expr, low, high] {
                            visit($child::Expr(expr));
                        }
                    }
                    Self::InList { expr, list, .. } => {
                        visit($child::Expr(expr));
                        for item in list {
                            visit($child::Expr(item));
                        }
                    }
                    Self::Case { operand, branches, otherwise } => {
                        if let Some(operand) = operand {
                            visit($child::Expr(operand));
                        }
                        for (when, then) in branches {
                            visit($child::Expr(when));
                            visit($child::Expr(then));
                        }
                        if let Some(otherwise) = otherwise {
                            visit($child::Expr(otherwise));
                        }
                    }
                    Self::Call { args, .. } | Self::Aggregate { args, .. } | Self::Row(args) => {
                        for arg in args {
                            visit($child::Expr(arg));
                        }
                    }
                    Self::Window(window) => {
                        let super::Window { args, partition_by, order_by, .. } = &$($mutable)? **window;
                        for expr in IntoIterator::into_iter(args).chain(partition_by) {
                            visit($child::Expr(expr));
                        }
                        for key in order_by {
                            visit($child::Expr(&$($mutable)? key.expr));
                        }
                    }
                    Self::Subquery(query) | Self::Exists(query) => visit($child::Query(query)),
                    Self::InSubquery { expr, query, .. } | Self::Quantified { expr, query, .. } => {
                        visit($child::Expr(expr));
                        visit($child::Query(query));
                    }
                }
            }
        }

        impl Source {
            fn $children<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(Option<Position>, $child<'a>)) {
                match self {
                    Self::Table { .. } => {}
                    Self::Derived { query, .. } => visit(Some(Position::From), $child::Query(query)),
                    Self::Join(join) => {
                        let super::Join { left, right, constraint, .. } = &$($mutable)? **join;
                        left.$children(visit);
                        right.$children(visit);
                        if let Constraint::On(on) = constraint {
                            visit(Some(Position::On), $child::Expr(on));
                        }
                    }
                }
            }
        }

        impl Query {
            /// Calls `visit` on each expression, derived table and CTE, with its position, and on
            /// each arm of a set operation, which has none.
            pub fn $children<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(Option<Position>, $child<'a>)) {
                for cte in &$($mutable)? self.with {
                    visit(Some(Position::From), $child::Query(&$($mutable)? cte.query));
                }
                match &$($mutable)? self.body {
                    Body::Select(select) => {
                        let super::Select { items, from, filter, group_by, having, .. } = &$($mutable)? **select;
                        for item in items {
                            if let Item::Expr { expr, .. } = item {
                                visit(Some(Position::Select), $child::Expr(expr));
                            }
                        }
                        if let Some(from) = from {
                            from.$children(visit);
                        }
                        if let Some(filter) = filter {
                            visit(Some(Position::Where), $child::Expr(filter));
                        }
                        for key in group_by {
                            visit(Some(Position::GroupBy), $child::Expr(key));
                        }
                        if let Some(having) = having {
                            visit(Some(Position::Having), $child::Expr(having));
                        }
                    }
                    Body::Set { left, right, .. } => {
                        visit(None, $child::Query(left));
                        visit(None, $child::Query(right));
                    }
                    Body::Nested(query) => visit(None, $child::Query(query)),
                    Body::Values(rows) => {
                        for expr in IntoIterator::into_iter(rows).flatten() {
                            visit(Some(Position::Select), $child::Expr(expr));
                        }
                    }
                }
                for key in &$($mutable)? self.order_by {
                    visit(Some(Position::OrderBy), $child::Expr(&$($mutable)? key.expr));
                }
            }
        }
    };
}

walks!(children, Child);
walks!(children_mut, ChildMut, mut);

impl<'a> Child<'a> {
    /// Calls `visit` on this and on every expression and query inside it, parents first.
    pub fn descend(self, visit: &mut dyn FnMut(Child<'a>)) {
        match self {
            Self::Expr(expr) => {
                visit(Self::Expr(expr));
                expr.children(&mut |child| child.descend(visit));
            }
            Self::Query(query) => {
                visit(Self::Query(query));
                query.children(&mut |_, child| child.descend(visit));
            }
        }
    }
}

impl ChildMut<'_> {
    /// Calls `visit` on this and on every expression and query inside it, parents first.
    pub fn descend(self, visit: &mut dyn FnMut(ChildMut<'_>)) {
        match self {
            Self::Expr(expr) => {
                visit(ChildMut::Expr(expr));
                expr.children_mut(&mut |child| child.descend(visit));
            }
            Self::Query(query) => {
                visit(ChildMut::Query(query));
                query.children_mut(&mut |_, child| child.descend(visit));
            }
        }
    }
}

impl Query {
    /// Every source of every FROM clause in it, at any depth.
    #[doc(hidden)]
    pub fn sources(&self) -> Vec<&Source> {
        let mut sources = Vec::new();
        Child::Query(self).descend(&mut |part| {
            if let Child::Query(Query { body: Body::Select(select), .. }) = part {
                select.from.iter().for_each(|from| from.each(&mut |source| sources.push(source)));
            }
        });
        sources
    }
}

impl Source {
    /// Calls `visit` on this source and on each one that it joins, but not inside derived tables.
    pub fn each<'a>(&'a self, visit: &mut dyn FnMut(&'a Source)) {
        visit(self);
        if let Self::Join(join) = self {
            join.left.each(visit);
            join.right.each(visit);
        }
    }

    pub fn each_mut(&mut self, visit: &mut dyn FnMut(&mut Source)) {
        visit(self);
        if let Self::Join(join) = self {
            join.left.each_mut(visit);
            join.right.each_mut(visit);
        }
    }
}
