//! A plan, for people to read.

use std::fmt;

use itertools::Itertools;
use shardiff_model::row_literal;
use shardiff_model::sql::Comparison;

use crate::ir::{
    Accumulate, AggregateCall, ColumnId, Digest, Expr, Join, Keyed, Method, Node, Op, Reach, Route, SortKey,
    Subquery, Test,
};
use crate::render::Renderer;
use crate::{Plan, Traffic};

/// One operator of a plan. It prints as a tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    pub operator: String,
    pub detail: String,
    pub children: Vec<Step>,
}

impl Step {
    fn new(operator: impl Into<String>, detail: impl Into<String>) -> Self {
        Self { operator: operator.into(), detail: detail.into(), children: Vec::new() }
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, indent: &str) -> fmt::Result {
        writeln!(f, "{}{}{}", self.operator, if self.detail.is_empty() { "" } else { ": " }, self.detail)?;
        for (position, child) in self.children.iter().enumerate() {
            let (branch, below) =
                if position + 1 == self.children.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            write!(f, "{indent}{branch}")?;
            child.write(f, &format!("{indent}{below}"))?;
        }
        Ok(())
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, "")
    }
}

pub(crate) fn explain(plan: &Plan, traffic: Option<&Traffic>) -> Step {
    let read = Explainer { plan, traffic }.node(&plan.root);
    let Some((write, target)) = plan.prepared.1.as_deref() else { return read };
    let table = &plan.planner.schema.tables[target.table];
    let columns = target.columns.iter().map(|&column| &table.columns[column].name).join(", ");
    let detail = clauses([("", format!("{} {}", write.action.name(), table.name)), ("giving", columns)]);
    Step { children: vec![read], ..Step::new("Write", detail) }
}

struct Explainer<'a> {
    plan: &'a Plan<'a>,
    traffic: Option<&'a Traffic>,
}

/// Joins the parts that are not empty, each after its word.
fn clauses<const N: usize>(parts: [(&str, String); N]) -> String {
    parts
        .into_iter()
        .filter(|(_, text)| !text.is_empty())
        .map(|(word, text)| format!("{word}{text}"))
        .join(", ")
}

impl Explainer<'_> {
    fn renderer(&self) -> Renderer<'_> {
        Renderer::new(self.plan.planner.schema, &self.plan.columns, None)
    }

    fn expr(&self, expr: &Expr) -> String {
        self.renderer().describe(expr)
    }

    fn all(&self, conjuncts: &[Expr]) -> String {
        match conjuncts {
            [] => String::new(),
            [only] => self.expr(only),
            _ => self.expr(&Expr::test(Op::And, conjuncts.to_vec())),
        }
    }

    fn column(&self, column: ColumnId) -> String {
        self.expr(&Expr::Column(column))
    }

    fn columns(&self, columns: &[ColumnId]) -> String {
        columns.iter().map(|&column| self.column(column)).join(", ")
    }

    fn order(&self, keys: &[SortKey]) -> String {
        keys.iter()
            .map(|key| format!("{}{}", self.column(key.column), if key.descending { " DESC" } else { "" }))
            .join(", ")
    }

    fn call(&self, call: &AggregateCall) -> String {
        let name = if let Accumulate::Sql(function) = call.function { function.name() } else { "TOTAL" };
        let args = if call.args.is_empty() {
            "*".into()
        } else {
            call.args.iter().map(|arg| self.expr(arg)).join(", ")
        };
        format!(
            "{} = {name}({}{args})",
            self.column(call.output),
            if call.distinct { "DISTINCT " } else { "" }
        )
    }

    fn node(&self, node: &Node) -> Step {
        let mut step = match node {
            Node::Route(route) => return self.route(route),
            Node::Single => Step::new("One row", ""),
            Node::Scan(scan) => Step::new("Scan", &*scan.alias),
            Node::Bindings { columns, .. } => Step::new("Bindings", self.columns(columns)),
            Node::Held { columns, .. } => Step::new("Rows of one key", self.columns(columns)),
            Node::Filter { conjuncts, .. } => Step::new("Filter", self.all(conjuncts)),
            Node::Map { items, .. } => Step::new(
                "Compute",
                items
                    .iter()
                    .map(|(column, expr)| format!("{} = {}", self.column(*column), self.expr(expr)))
                    .join(", "),
            ),
            Node::Join(join) => self.join(join),
            Node::Lateral { optional, .. } => {
                Step::new(if *optional { "Lateral left join" } else { "Lateral join" }, "")
            }
            Node::Aggregate { keys, calls, .. } if calls.is_empty() => {
                Step::new("Distinct", self.columns(keys))
            }
            Node::Aggregate { keys, calls, .. } => Step::new(
                "Aggregate",
                clauses([
                    ("", calls.iter().map(|call| self.call(call)).join(", ")),
                    ("by ", self.columns(keys)),
                ]),
            ),
            Node::Window { call, .. } => {
                let function = format!(
                    "{} = {}({})",
                    self.column(call.output),
                    call.function.name(),
                    self.columns(call.arg.as_slice())
                );
                Step::new(
                    "Window",
                    clauses([
                        ("", function),
                        ("for each ", self.columns(&call.partition)),
                        ("ordered by ", self.order(&call.order)),
                    ]),
                )
            }
            Node::Sort { keys, .. } => Step::new("Sort", self.order(keys)),
            Node::Limit { partition, order, offset, count, .. } => {
                let skip = if *offset > 0 { offset.to_string() } else { String::new() };
                Step::new(
                    "Limit",
                    clauses([
                        ("", count.to_string()),
                        ("after ", skip),
                        ("for each ", self.columns(partition)),
                        ("ordered by ", self.order(order)),
                    ]),
                )
            }
            Node::Set(set) => Step::new(
                format!("{}{}", set.op.name(), if set.all { " ALL" } else { "" }),
                self.columns(&set.columns),
            ),
        };
        node.inputs(&mut |input| step.children.push(self.node(input)));
        node.subqueries(&mut |subquery| step.children.push(self.subquery(subquery, role(node, subquery))));
        step
    }

    fn join(&self, join: &Join) -> Step {
        let bind = join.bind.as_ref().map(|(slot, key)| format!(":keys{} = {}", slot.0 + 1, self.expr(key)));
        Step::new(
            if join.optional { "Left join" } else { "Join" },
            clauses([("on ", self.all(&join.on)), ("binding ", bind.unwrap_or_default())]),
        )
    }

    fn route(&self, route: &Route) -> Step {
        let routed = |node: &Node| matches!(node, Node::Filter { conjuncts, .. } if conjuncts.iter().any(|conjunct| matches!(conjunct, Expr::Call { op: Op::Routing(_), .. })));
        let reach = match &route.reach {
            Reach::Any => "reference".into(),
            Reach::Unsharded => "unsharded".into(),
            Reach::Shard(shard) => format!("shard {shard}"),
            Reach::Key { key, .. } => format!("the shard of {}", self.expr(key)),
            Reach::Scatter if route.body.any(&routed) => "the shards of its keys".into(),
            Reach::Scatter => "scatter".into(),
        };
        let counts = self.traffic.and_then(|traffic| traffic.log.as_ref()).map(|log| {
            let sent: Vec<_> = log.iter().filter(|sent| sent.route == route.number).collect();
            format!(
                "statements: {}, rows: {}",
                sent.len(),
                sent.iter().filter_map(|sent| sent.rows).sum::<usize>()
            )
        });
        let how = clauses([
            ("", reach),
            ("merged by ", self.order(&route.merge)),
            ("", counts.unwrap_or_default()),
        ]);
        let mut step = Step::new(
            format!("Route {} ({how})", route.number),
            self.renderer().statement(route).0.to_string(),
        );
        self.bound_subqueries(&route.body, &mut step.children);
        step
    }

    fn bound_subqueries(&self, node: &Node, steps: &mut Vec<Step>) {
        node.inputs(&mut |input| self.bound_subqueries(input, steps));
        node.subqueries(&mut |subquery| match subquery.method {
            Method::Inline => self.bound_subqueries(&subquery.body, steps),
            _ => steps.push(self.subquery(subquery, "")),
        });
    }

    fn subquery(&self, subquery: &Subquery, role: &str) -> Step {
        let how = match &subquery.method {
            Method::Inline => "merged".into(),
            Method::Folded(Ok(rows)) => {
                format!("folded to [{}]", rows.iter().map(|row| row_literal(row)).join(", "))
            }
            Method::Folded(Err(failure)) => format!("folded to {failure}"),
            Method::PulledOut { memo, .. } | Method::Nested(memo) if memo.binding.is_empty() => {
                "run once".into()
            }
            Method::PulledOut { memo, .. } | Method::Nested(memo) => {
                format!("run for each distinct {}", self.columns(&memo.binding))
            }
            Method::Keyed(keyed) => self.keyed(keyed, subquery.test, role),
            Method::Domain(domain) => {
                format!("run for all distinct {} at once", self.columns(&domain.binding))
            }
        };
        let check = match subquery.digest {
            Digest::Extremes { .. } => "by its least and greatest value",
            _ if subquery.test.wants_one_row() => "with the one-row check",
            _ => "",
        };
        let mut step =
            Step::new(format!("Subquery :sq{}", subquery.site + 1), clauses([("", how), ("", check.into())]));
        if !matches!(subquery.method, Method::Folded(_)) {
            step.children.push(self.node(&subquery.body));
        }
        if let Method::Keyed(keyed) = &subquery.method
            && let Some(tail) = &keyed.tail
        {
            let default =
                tail.when_empty.as_ref().map(|row| format!("{} if it has no rows", row_literal(row)));
            step.children.push(Step {
                children: vec![self.node(&tail.node)],
                ..Step::new("For each key", default.unwrap_or_default())
            });
        }
        step
    }

    fn keyed(&self, keyed: &Keyed, test: Test, role: &str) -> String {
        let join = match (test, role) {
            _ if keyed.tail.is_some() || !matches!(test, Test::Exists | Test::Any(_)) => "left join",
            (Test::Any(Comparison::Eq), "anti join") => "null-aware anti join",
            _ => role,
        };
        let keys = keyed
            .keys
            .iter()
            .map(|(outer, inner)| format!("{} = {}", self.expr(outer), self.column(*inner)))
            .join(" AND ");
        let bound = keyed.keys.first().map(|_| format!(":keys{}", keyed.slot.0 + 1)).unwrap_or_default();
        clauses([
            ("", join.into()),
            ("on ", keys),
            ("binding ", bound),
            ("if ", self.all(&keyed.guards)),
            ("residual ", self.all(&keyed.residual)),
        ])
    }
}

/// The kind of join that a subquery's mark makes, by what the operator does with it.
fn role(node: &Node, subquery: &Subquery) -> &'static str {
    let Node::Filter { conjuncts, .. } = node else { return "mark join" };
    let is_it = |expr: &Expr| matches!(expr, Expr::Subquery(own) if std::ptr::eq(&**own, subquery));
    let role = |conjunct: &Expr| match conjunct {
        Expr::Call { op: Op::Not, args, .. } => is_it(&args[0]).then_some("anti join"),
        other => is_it(other).then_some("semi join"),
    };
    conjuncts.iter().find_map(role).unwrap_or("mark join")
}
