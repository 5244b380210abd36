//! Operators as clauses.

use shardiff_model::Type;
use shardiff_model::sql::{
    self, AggregateFunction, BinaryOp, CastType, Comparison, Constraint, Item, JoinKind, Source,
    WindowFunction,
};

use super::Renderer;
use crate::eval::average_digits;
use crate::ir::{
    Accumulate, AggregateCall, ColumnId, ColumnSet, Expr, Join, Node, Op, Scan, Set, SortKey, TypeDetail,
};

/// How far down SQL's clause order a block has come.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Stage {
    #[default]
    Where,
    Grouped,
    Windowed,
    Limited,
}

/// Inside GREATEST or LEAST, MySQL may add a row to a window's sum twice.
fn picks_an_extreme(expr: &Expr) -> bool {
    let Expr::Call { op, args, .. } = expr else { return false };
    matches!(op, Op::Function(sql::Function::Greatest | sql::Function::Least, _))
        || args.iter().any(picks_an_extreme)
}

#[derive(Default)]
pub(super) struct Block {
    stage: Stage,
    /// How many layers of expressions stand behind its columns.
    computed: u8,
    from: Option<Source>,
    filter: Vec<sql::Expr>,
    group_by: Vec<sql::Expr>,
    having: Vec<sql::Expr>,
    order_by: Vec<sql::OrderKey>,
    limit: Option<sql::Limit>,
}

impl Block {
    /// Nothing but FROM and WHERE, with each column a column of a table.
    fn is_plain(&self) -> bool {
        self.stage == Stage::Where && self.computed == 0
    }

    /// ORDER BY alone does not make a block an aggregate, so a sort of the one row of an aggregate
    /// without GROUP BY goes outside it.
    fn can_be_sorted(&self) -> bool {
        self.stage < Stage::Limited && !(self.stage == Stage::Grouped && self.group_by.is_empty())
    }

    fn finish(self, mut items: Vec<Item>) -> sql::Query {
        if items.is_empty() {
            items.push(Item::Expr { expr: sql::Expr::int(1), alias: None });
        }
        let select = sql::Select {
            distinct: false,
            items,
            from: self.from,
            filter: all(self.filter),
            group_by: self.group_by,
            having: all(self.having),
        };
        sql::Query { order_by: self.order_by, limit: self.limit, ..select.into() }
    }
}

fn all(conjuncts: Vec<sql::Expr>) -> Option<sql::Expr> {
    conjuncts.into_iter().reduce(|a, b| sql::Expr::binary(BinaryOp::And, a, b))
}

fn from(source: Source) -> Block {
    Block { from: Some(source), ..Block::default() }
}

fn derived(query: sql::Query, alias: String) -> Block {
    from(Source::Derived { query: Box::new(query), alias, columns: Vec::new(), lateral: false })
}

/// A stored column as the plain double, string or integer that the plan takes it for.
fn plainly(column: sql::Expr, detail: TypeDetail) -> sql::Expr {
    match detail {
        TypeDetail::Float => sql::Expr::Cast { expr: Box::new(column), to: CastType::Double },
        TypeDetail::Enum { .. } => sql::Expr::Call { function: sql::Function::Concat, args: vec![column] },
        TypeDetail::Bit { .. } => sql::Expr::Call { function: sql::Function::Unsigned, args: vec![column] },
        TypeDetail::Plain | TypeDetail::Long | TypeDetail::Bytes | TypeDetail::Hex => column,
    }
}

impl Renderer<'_> {
    pub(super) fn query(&mut self, node: &Node, outputs: &[ColumnId]) -> sql::Query {
        let block = self.block(node, &outputs.iter().copied().collect());
        self.select(block, outputs)
    }

    /// MySQL takes no LIMIT directly under IN, ANY or ALL.
    pub(super) fn query_without_limit(&mut self, node: &Node, outputs: &[ColumnId]) -> sql::Query {
        let needed = outputs.iter().copied().collect();
        let block = self.fitted(node, &needed, |block| block.stage < Stage::Limited);
        self.select(block, outputs)
    }

    fn select(&mut self, block: Block, outputs: &[ColumnId]) -> sql::Query {
        block.finish(
            outputs.iter().map(|&column| Item::Expr { expr: self.column(column), alias: None }).collect(),
        )
    }

    /// The block for `node`, made a derived table unless it `fits` as it is.
    fn fitted(&mut self, node: &Node, needed: &ColumnSet, fits: impl Fn(&Block) -> bool) -> Block {
        let block = self.block(node, needed);
        if fits(&block) { block } else { self.wrap(block, &needed.and(&node.outputs()).to_vec(), None) }
    }

    fn wrap(&mut self, block: Block, columns: &[ColumnId], extra: Option<Item>) -> Block {
        let alias = self.alias("d");
        let mut items = Vec::new();
        for &column in columns {
            let name = self.columns.short_name(column);
            items.push(Item::Expr { expr: self.column(column), alias: Some(name.clone()) });
            self.names[column.index()] = Some(sql::Expr::column(&*alias, name));
        }
        items.extend(extra);
        derived(block.finish(items), alias)
    }

    fn block(&mut self, node: &Node, needed: &ColumnSet) -> Block {
        let below = &node.needs_below(needed);
        // A subquery must see real columns. An aggregate written inside it could change its block,
        // and one beside it could vanish along with an empty list.
        let nested = node.has_subquery();
        match node {
            Node::Single => Block::default(),
            Node::Scan(scan) => self.scan(scan, needed),
            Node::Bindings { columns, .. } => self.bindings(columns),
            Node::Filter { input, conjuncts } => {
                // MySQL's HAVING cannot always find a key that is not selected, so it gets only aggregates.
                let having = matches!(&**input, Node::Aggregate { keys, .. } if !nested && !Expr::free_in_all(conjuncts).meets(&keys.iter().copied().collect()));
                let mut block = self.fitted(input, below, |block| having || block.is_plain());
                let conjuncts = self.conditions(conjuncts);
                if block.stage == Stage::Grouped { &mut block.having } else { &mut block.filter }
                    .extend(conjuncts);
                block
            }
            Node::Map { input, items } => {
                let has_extreme = items.iter().any(|(_, expr)| picks_an_extreme(expr));
                let too_late = if has_extreme { Stage::Windowed } else { Stage::Limited };
                let mut block = self.fitted(input, below, |block| {
                    block.is_plain() || (block.stage < too_late && block.computed < 2 && !nested)
                });
                for (column, expr) in items {
                    self.names[column.index()] = Some(self.expr(expr));
                }
                block.computed += if nested { 2 } else { 1 };
                block
            }
            Node::Join(join) => self.join(join, below),
            Node::Aggregate { input, keys, calls } => {
                let mut block = self.fitted(input, below, Block::is_plain);
                block.group_by = keys.iter().map(|&key| self.column(key)).collect();
                for call in calls {
                    self.names[call.output.index()] = Some(self.aggregate(call));
                }
                Block { stage: Stage::Grouped, ..block }
            }
            Node::Window { input, call } => {
                let block = self.fitted(input, below, Block::is_plain);
                let args = call.arg.map(|arg| self.column(arg)).into_iter().collect();
                let window = sql::Window {
                    args,
                    frame: call.frame,
                    ..self.window(call.function, &call.partition, &call.order)
                };
                let window = sql::Expr::Window(Box::new(window));
                self.names[call.output.index()] = Some(match self.columns[call.output].ty {
                    Type::Decimal(scale)
                        if call.function == WindowFunction::Aggregate(AggregateFunction::Avg) =>
                    {
                        widened(window, scale)
                    }
                    _ => window,
                });
                Block { stage: Stage::Windowed, ..block }
            }
            Node::Sort { input, keys } => {
                let block = self.fitted(input, below, Block::can_be_sorted);
                Block { order_by: self.order(keys), ..block }
            }
            Node::Limit { input, partition, order, offset, count } if partition.is_empty() => {
                let mut block = self.fitted(input, below, |block| {
                    block.can_be_sorted() || (order.is_empty() && block.stage < Stage::Limited)
                });
                if !order.is_empty() {
                    block.order_by = self.order(order);
                }
                Block {
                    stage: Stage::Limited,
                    limit: Some(sql::Limit { count: *count, offset: *offset }),
                    ..block
                }
            }
            Node::Limit { input, partition, order, offset, count } => {
                let block = self.fitted(input, below, Block::is_plain);
                let expr =
                    sql::Expr::Window(Box::new(self.window(WindowFunction::RowNumber, partition, order)));
                let numbered = Item::Expr { expr, alias: Some("n".into()) };
                let mut block = self.wrap(block, &needed.and(&input.outputs()).to_vec(), Some(numbered));
                let number = sql::Expr::column(self.aliases.last().cloned().unwrap_or_default(), "n");
                let bound = |op, rows: u64| {
                    sql::Expr::binary(
                        BinaryOp::Compare(op),
                        number.clone(),
                        sql::Expr::int(rows.try_into().unwrap_or(i64::MAX)),
                    )
                };
                block.filter.extend((*offset > 0).then(|| bound(Comparison::Gt, *offset)));
                block.filter.push(bound(Comparison::Le, offset.saturating_add(*count)));
                block
            }
            Node::Set(set) => self.set(set),
            Node::Held { .. } | Node::Lateral { .. } | Node::Route(_) => {
                unreachable!("placement keeps this at the gateway")
            }
        }
    }

    fn conditions(&mut self, conjuncts: &[Expr]) -> Vec<sql::Expr> {
        conjuncts
            .iter()
            .filter(|conjunct| !is_implied(conjunct, conjuncts))
            .map(|conjunct| self.expr(conjunct))
            .filter(|condition| *condition != sql::Expr::int(1))
            .collect()
    }

    fn scan(&mut self, scan: &Scan, needed: &ColumnSet) -> Block {
        let (table, alias) = (&self.schema.tables[scan.table], self.alias(&scan.alias));
        let mut computed = 0;
        for (&id, column) in scan.columns.iter().zip(&table.columns).filter(|(id, _)| needed.contains(**id)) {
            let read = plainly(sql::Expr::column(&*alias, &*column.name), self.columns[id].detail);
            computed |= u8::from(!matches!(read, sql::Expr::Column { .. }));
            self.names[id.index()] = Some(read);
        }
        let alias = Some(alias).filter(|alias| *alias != table.name);
        Block { computed, ..from(Source::Table { name: table.name.clone(), alias }) }
    }

    fn bindings(&mut self, columns: &[ColumnId]) -> Block {
        let rows = match self.binds {
            Some(binds) => binds
                .bindings()
                .iter()
                .map(|row| {
                    row.iter().zip(columns).map(|(value, &column)| self.bound(value, column)).collect()
                })
                .collect(),
            None => vec![columns.iter().map(|&column| self.parameter(column)).collect()],
        };
        self.rows_bound += rows.len();
        let alias = self.alias("bindings");
        for (position, column) in columns.iter().enumerate() {
            self.names[column.index()] = Some(sql::Expr::column(&*alias, format!("column_{position}")));
        }
        derived(sql::Body::Values(rows).into(), alias)
    }

    fn join(&mut self, join: &Join, below: &ColumnSet) -> Block {
        let joinable = |block: &Block| block.is_plain() && block.from.is_some();
        let mut left = self.fitted(&join.left, below, joinable);
        let mut right = self.fitted(&join.right, below, joinable);
        let mut on = self.conditions(&join.on);
        if join.optional { &mut on } else { &mut left.filter }.append(&mut right.filter);
        if join.optional {
            on = on.into_iter().map(shielded).collect();
        }
        let kind = if join.optional { JoinKind::Left } else { JoinKind::Inner };
        let constraint = all(on).map_or(Constraint::None, Constraint::On);
        let joined = |(left, right)| Source::Join(Box::new(sql::Join { kind, left, right, constraint }));
        Block { from: left.from.take().zip(right.from).map(joined), ..left }
    }

    fn aggregate(&mut self, call: &AggregateCall) -> sql::Expr {
        let function = match call.function {
            Accumulate::Sql(function) => function,
            Accumulate::Total => AggregateFunction::Sum,
        };
        let args = call.args.iter().map(|arg| self.expr(arg)).collect();
        let expr = sql::Expr::Aggregate { function, args, distinct: call.distinct };
        match self.columns[call.output].ty {
            // Otherwise the hidden digits would be lost on the way to the gateway. Past 18, they would
            // take the room of those before the point.
            Type::Decimal(scale) if function == AggregateFunction::Avg && scale <= 18 => {
                widened(expr, average_digits(scale))
            }
            _ => expr,
        }
    }

    fn window(&mut self, function: WindowFunction, partition: &[ColumnId], order: &[SortKey]) -> sql::Window {
        let partition_by = partition.iter().map(|&column| self.column(column)).collect();
        sql::Window { function, args: Vec::new(), partition_by, order_by: self.order(order), frame: None }
    }

    /// A constant orders nothing, and an integer would be read as a position.
    fn order(&mut self, keys: &[SortKey]) -> Vec<sql::OrderKey> {
        let keys = keys
            .iter()
            .map(|key| sql::OrderKey { expr: self.column(key.column), descending: key.descending });
        keys.filter(|key| !is_constant(&key.expr)).collect()
    }

    fn set(&mut self, set: &Set) -> Block {
        let mut arms: Vec<sql::Query> =
            set.arms.iter().map(|arm| self.query(&arm.node, &arm.columns)).collect();
        let alias = self.alias("u");
        if let sql::Body::Select(first) = &mut arms[0].body {
            for (item, &column) in first.items.iter_mut().zip(&set.columns) {
                let name = self.columns.short_name(column);
                self.names[column.index()] = Some(sql::Expr::column(&*alias, &*name));
                if let Item::Expr { alias, .. } = item {
                    *alias = Some(name);
                }
            }
        }
        let combine = |left, right| {
            sql::Body::Set { op: set.op, all: set.all, left: Box::new(left), right: Box::new(right) }.into()
        };
        arms.into_iter().reduce(combine).map_or_else(Block::default, |query| derived(query, alias))
    }
}

/// Keeps MySQL from making a semijoin of a subquery in an outer join's ON, which repeats rows.
fn shielded(condition: sql::Expr) -> sql::Expr {
    let mut has_subquery = false;
    sql::Child::Expr(&condition).descend(&mut |part| has_subquery |= matches!(part, sql::Child::Query(_)));
    if has_subquery {
        sql::Expr::Call { function: sql::Function::Coalesce, args: vec![condition, sql::Expr::int(0)] }
    } else {
        condition
    }
}

/// `a <=> b` adds nothing to `a = b`. Given both, MySQL keeps the wrong one.
fn is_implied(conjunct: &Expr, conjuncts: &[Expr]) -> bool {
    let Expr::Call { op: Op::Compare(Comparison::NullSafeEq, own), args, .. } = conjunct else {
        return false;
    };
    conjuncts
        .iter()
        .filter_map(Expr::as_equality)
        .any(|(a, b, collation)| collation == *own && [(a, b), (b, a)].contains(&(&args[0], &args[1])))
}

fn is_constant(expr: &sql::Expr) -> bool {
    match expr {
        sql::Expr::Negate(inner) => is_constant(inner),
        other => matches!(other, sql::Expr::Literal(_)),
    }
}

fn widened(expr: sql::Expr, scale: u8) -> sql::Expr {
    sql::Expr::Cast { expr: Box::new(expr), to: CastType::Decimal { precision: 65, scale } }
}
