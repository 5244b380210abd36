//! Sends a route's statement to its shards.

use itertools::Itertools;
use shardiff_model::sql::Comparison;
use shardiff_model::{Failure, Layout, Row, Threshold, Type, Value, parse_datetime};

use super::{Executor, Relation};
use crate::ir::{ColumnId, Expr, Method, Node, Op, Reach, Route, Slot, Subquery};
use crate::render::{Binds, Renderer};
use crate::{Request, Result, Sent};

/// What the shards are picked by.
#[derive(Default)]
struct Routing {
    shards: Vec<usize>,
    /// A list of keys picked them, so each shard gets a statement with only its own.
    split: bool,
}

struct Live<'a, 'e> {
    executor: &'a Executor<'e>,
    layout: &'a Layout,
    bindings: &'a [Row],
    shard: Option<usize>,
}

impl Binds for Live<'_, '_> {
    fn value(&self, column: ColumnId) -> &Value {
        &self.executor.registers[column.index()]
    }

    fn rows<'a>(&'a self, subquery: &'a Subquery) -> Result<&'a [Row]> {
        let rows = match &subquery.method {
            Method::Folded(rows) => rows.as_deref(),
            Method::PulledOut { memo, .. } => {
                let answer =
                    self.executor.slots[memo.slot.0].memo.recall(&self.executor.binding(&memo.binding));
                answer.expect("a route pulls out its subqueries first").as_ref().map(|set| &set.rows[..])
            }
            _ => unreachable!("only a pulled-out or folded subquery is bound"),
        };
        rows.map_err(Failure::clone)
    }

    fn keys(&self, slot: Slot) -> Option<&[Value]> {
        self.executor.slots[slot.0].keys.as_deref()
    }

    fn bindings(&self) -> &[Row] {
        self.bindings
    }

    fn wants(&self, vindex: usize, key: &Value) -> bool {
        self.shard.is_none_or(|shard| self.layout.vindexes[vindex].shard_of(key) == shard)
    }
}

/// Gives a value the type that the plan expects. A server may answer in a wider one.
pub(crate) fn conform(value: Value, ty: Type) -> Value {
    let converted = match (&value, ty) {
        (Value::Decimal(number), Type::Int) => bigdecimal::ToPrimitive::to_i64(&**number).map(Value::Int),
        (Value::Double(number), Type::Int | Type::Decimal(_)) => Value::number(&number.to_string()),
        (Value::Int(_) | Value::Decimal(_), Type::Double) => value.as_double().map(Value::Double),
        (Value::Text(text), Type::Date | Type::DateTime) => {
            parse_datetime(text).map(|moment| conform(moment, ty))
        }
        (Value::Text(text), _) if ty.is_number() => Value::number(text).map(|number| conform(number, ty)),
        (Value::Date(_), Type::DateTime) => value.as_moment().map(Value::DateTime),
        (Value::DateTime(moment), Type::Date) => Some(Value::Date(moment.date())),
        _ => None,
    };
    converted.unwrap_or(value)
}

fn bindings_slot(node: &Node) -> Option<Slot> {
    let mut found = if let Node::Bindings { slot, .. } = node { Some(*slot) } else { None };
    node.inputs(&mut |input| found = found.or_else(|| bindings_slot(input)));
    found
}

impl Executor<'_> {
    pub(super) fn route(&mut self, route: &Route) -> Result<Relation> {
        self.check_clock()?;
        self.ahead_of_need(|executor| executor.pull_out(&route.body))?;
        let Some(layout) = self.cluster.as_ref().map(|cluster| cluster.layout) else {
            unreachable!("a folded subquery has no routes")
        };
        let routing = self.ahead_of_need(|executor| executor.routing(route, layout))?;
        let mut relation = Relation { columns: route.columns.clone(), rows: Vec::new() };
        let slot = bindings_slot(&route.body);
        let bindings = slot.map_or(1, |slot| self.slots[slot.0].rows.len());
        let (mut answers, batch) = (Vec::new(), self.thresholds.get(Threshold::Batch));
        for start in (0..bindings).step_by(batch).filter(|_| !routing.shards.is_empty()) {
            let rows = start..bindings.min(start.saturating_add(batch));
            answers.append(&mut self.send(route, &routing, slot.map(|slot| (slot, rows)))?);
            self.check_size(answers.iter().map(Vec::len).sum())?;
        }
        for row in answers.iter_mut().flatten() {
            // A statement of no columns selects a constant.
            row.truncate(route.columns.len());
            for (value, &column) in row.iter_mut().zip(&route.columns) {
                *value = conform(std::mem::take(value), self.columns[column].ty);
            }
        }
        relation.rows = if route.merge.is_empty() {
            answers.into_iter().flatten().collect()
        } else {
            let compare = self.comparator(&relation, &route.merge);
            answers.into_iter().kmerge_by(|a, b| compare(a, b).is_lt()).collect()
        };
        Ok(relation)
    }

    fn send(
        &mut self,
        route: &Route,
        routing: &Routing,
        batch: Option<(Slot, std::ops::Range<usize>)>,
    ) -> Result<Vec<Vec<Row>>> {
        let Some((schema, layout)) = self.cluster.as_ref().map(|cluster| (cluster.schema, cluster.layout))
        else {
            return Ok(Vec::new());
        };
        let bindings = batch.map_or(&[][..], |(slot, rows)| &self.slots[slot.0].rows[rows]);
        let write = |shards: &'_ [usize]| {
            let live = Live { executor: self, layout, bindings, shard: routing.split.then(|| shards[0]) };
            Renderer::new(schema, self.columns, Some(&live)).statement(route)
        };
        let groups: Vec<&[usize]> =
            routing.shards.chunks(if routing.split { 1 } else { usize::MAX }).collect();
        let statements: Vec<_> = groups.iter().map(|shards| write(shards)).collect();
        let requests: Vec<Request> =
            statements.iter().zip(&groups).map(|((query, _), shards)| Request { query, shards }).collect();

        let Some(cluster) = &mut self.cluster else { return Ok(Vec::new()) };
        let outcome = cluster.shards.run(&requests, self.limits);
        let sent = statements
            .iter()
            .zip(&groups)
            .flat_map(|(statement, shards)| shards.iter().map(move |&shard| (statement, shard)));
        for (position, ((query, rows_bound), shard)) in sent.enumerate() {
            let rows = outcome.as_ref().ok().and_then(|answers| answers.get(position)).map(Vec::len);
            cluster.traffic.statements += 1;
            cluster.traffic.rows_shipped += rows_bound + rows.unwrap_or(0);
            if let Some(log) = &mut cluster.traffic.log {
                log.push(Sent { route: route.number, shard, sql: query.to_string(), rows });
            }
        }
        outcome
    }

    /// Runs every subquery whose values the statement carries. Only an overflow can be sent along.
    fn pull_out(&mut self, node: &Node) -> Result<()> {
        let mut outcome = Ok(());
        node.inputs(&mut |input| outcome = outcome.clone().and_then(|()| self.pull_out(input)));
        node.subqueries(&mut |subquery| {
            outcome = outcome.clone().and_then(|()| match &subquery.method {
                Method::Inline => self.pull_out(&subquery.body),
                _ => self
                    .rows_of(subquery)
                    .map(drop)
                    .or_else(|failure| if failure.is_overflow() { Ok(()) } else { Err(failure) }),
            });
        });
        outcome
    }

    fn routing(&mut self, route: &Route, layout: &Layout) -> Result<Routing> {
        let shard = match &route.reach {
            Reach::Any | Reach::Unsharded => 0,
            Reach::Shard(shard) => *shard,
            Reach::Key { vindex, key } => layout.vindexes[*vindex].shard_of(&self.eval(key)?),
            Reach::Scatter => {
                let mut routing = Routing { shards: (0..layout.shards).collect(), split: false };
                return self.prune_shards(&route.body, layout, &mut routing).map(|()| routing);
            }
        };
        Ok(Routing { shards: vec![shard], split: false })
    }

    fn prune_shards(&mut self, node: &Node, layout: &Layout, routing: &mut Routing) -> Result<()> {
        let mut conditions = Vec::new();
        collect_routing(node, &mut conditions);
        for (vindex, condition) in conditions {
            let keys = match self.keys_of(condition) {
                Ok(Some(keys)) => keys,
                Err(failure) if !failure.code().depends_on_rows() => return Err(failure),
                // The shards raise such an error themselves, if a row comes to it.
                Ok(None) | Err(_) => continue,
            };
            let op =
                if let Expr::Call { op: Op::Compare(op, _), .. } = condition { *op } else { Comparison::Eq };
            let keys = keys.iter().filter(|key| op == Comparison::NullSafeEq || !key.is_null());
            let homes: Vec<usize> = keys.map(|key| layout.vindexes[vindex].shard_of(key)).unique().collect();
            routing.split |= homes.len() > 1;
            routing.shards.retain(|shard| {
                homes.iter().any(|home| match op {
                    Comparison::Lt | Comparison::Le => shard <= home,
                    Comparison::Gt | Comparison::Ge => shard >= home,
                    _ => shard == home,
                })
            });
        }
        Ok(())
    }

    /// The values that a routing condition compares its shard key with.
    fn keys_of(&mut self, condition: &Expr) -> Result<Option<Vec<Value>>> {
        Ok(match condition {
            Expr::Call { op: Op::KeyFilter(slot), .. } => self.slots[slot.0].keys.clone(),
            Expr::Call { args, .. } => Some(self.eval_all(&args[1..])?),
            Expr::Subquery(subquery) => {
                Some(self.rows_of(subquery)?.rows.iter().map(|row| row[0].clone()).collect())
            }
            Expr::Column(_) | Expr::Literal(_) => None,
        })
    }
}

fn collect_routing<'n>(node: &'n Node, found: &mut Vec<(usize, &'n Expr)>) {
    node.exprs(&mut |expr| {
        if let Expr::Call { op: Op::Routing(vindex), args, .. } = expr {
            found.push((*vindex, &args[0]));
        }
    });
    node.inputs(&mut |input| collect_routing(input, found));
}
