//! A distributed SQL planner and executor that pushes subqueries to shards.
//!
//! It gets MySQL text, as it would from a client, and knows only the schema, the layout and what
//! shards answer. A query is parsed, bound, normalised, divided between shards and gateway with a
//! [`Strategy`] for each subquery, and run through the [`Shards`] trait. A write is such a query, whose
//! rows then become changes of the shards.
//!
//! ```
//! use shardiff_model::{Dataset, Layout, Sharding};
//! use shardiff_planner::Planner;
//!
//! let dataset = Dataset::default();
//! let layout = Layout::new(&dataset, &Sharding { shards: 4, tables: vec![] });
//! let planner = Planner::new(&dataset.schema, &layout);
//! let plan = planner.plan(&planner.prepare("SELECT 1 IN (SELECT 2)")?, None);
//! assert_eq!(plan.decisions()[0].strategy.name(), "pullout");
//! # Ok::<(), shardiff_model::Failure>(())
//! ```

mod bind;
mod distribute;
mod eval;
mod exec;
mod explain;
mod faults;
mod ir;
mod placement;
mod render;
mod rewrite;
mod shards;
mod strategy;
mod traits;
mod write;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use shardiff_model::{Failure, Layout, Outcome, Schema, Thresholds, Type, VindexKind, sql};

use distribute::Distributor;
use ir::{ColumnId, ColumnSet, Columns, Node, TypeDetail};
use placement::{Placer, Ways};

pub use explain::Step;
pub use faults::Fault;
pub use shards::{Limits, Request, Sent, Shards, Traffic};
pub use strategy::{Decision, Strategy};
pub use write::Written;

type Result<T> = std::result::Result<T, Failure>;

/// Which enclosing blocks a subquery reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Correlation {
    None,
    /// Only the nearest one that has tables.
    Parent,
    /// One further out.
    Distant,
}

pub struct Planner<'a> {
    schema: &'a Schema,
    layout: Cow<'a, Layout>,
    faults: &'a [Fault],
    thresholds: Thresholds,
}

/// A statement that has been parsed and bound, ready to be planned in any number of ways.
pub struct Prepared(Arc<bind::Bound>, Option<Arc<(sql::Write, bind::Target)>>);

impl Prepared {
    /// Of a query. A write has none.
    pub fn column_names(&self) -> impl Iterator<Item = &str> {
        self.0.outputs.iter().filter(|_| self.1.is_none()).map(|output| &*output.name)
    }

    /// For each of the query's [`sql::sites`].
    pub fn correlations(&self) -> &[Correlation] {
        &self.0.correlations
    }
}

pub struct Plan<'a> {
    planner: &'a Planner<'a>,
    prepared: Prepared,
    forced: Option<Strategy>,
    root: Node,
    outputs: Vec<ColumnId>,
    columns: Columns,
    slots: usize,
    decisions: Vec<Decision>,
}

impl<'a> Planner<'a> {
    pub fn new(schema: &'a Schema, layout: &'a Layout) -> Self {
        Self { schema, layout: Cow::Borrowed(layout), faults: &[], thresholds: Thresholds::default() }
    }

    #[must_use]
    pub fn with_thresholds(self, thresholds: Thresholds) -> Self {
        Self { thresholds, ..self }
    }

    /// Plants bugs, to show that a tester finds them.
    #[must_use]
    pub fn with_faults(mut self, faults: &'a [Fault]) -> Self {
        faults.iter().for_each(|fault| fault.misinform(self.schema, &mut self.layout));
        Self { faults, ..self }
    }

    pub fn prepare(&self, text: &str) -> Result<Prepared> {
        if sql::is_write(text) {
            return self.prepare_write(sql::parse_write(text).map_err(|error| Failure::from(&error))?);
        }
        let mut query = sql::parse_query(text).map_err(|error| Failure::from(&error))?;
        self.faults.iter().for_each(|fault| fault.misread(&mut query));
        self.normalised(bind::bind(&query, self.schema)?, None, false)
    }

    fn prepare_write(&self, mut write: sql::Write) -> Result<Prepared> {
        self.faults.iter().for_each(|fault| fault.misread_write(&mut write));
        let (bound, target) = bind::bind_write(&write, self.schema)?;
        let has_whole_rows = write.block().is_some();
        self.normalised(bound, Some((write, target)), has_whole_rows)
    }

    /// `has_whole_rows` says that its outputs carry a table's rows along, whatever their types.
    fn normalised(
        &self,
        mut bound: bind::Bound,
        write: Option<(sql::Write, bind::Target)>,
        has_whole_rows: bool,
    ) -> Result<Prepared> {
        let placer = Placer {
            schema: self.schema,
            layout: &self.layout,
            columns: &bound.columns,
            ways: Ways::ALL,
            thresholds: self.thresholds,
        };
        let needed: ColumnSet = bound.outputs.iter().map(|output| output.column).collect();
        bound.root = rewrite::normalise(bound.root, &needed, &placer);
        let shown = if has_whole_rows { ColumnSet::default() } else { needed };
        distribute::check_types(&mut bound.root, &shown, &placer)?;
        self.faults.iter().for_each(|fault| fault.damage_logical(&mut bound));
        Ok(Prepared(Arc::new(bound), write.map(Arc::new)))
    }

    /// Plans by the planner's own choice, or with one strategy forced wherever it is legal.
    pub fn plan(&self, prepared: &Prepared, forced: Option<Strategy>) -> Plan<'_> {
        let (schema, layout, bound) = (self.schema, &*self.layout, &prepared.0);
        let columns = bound.columns.clone();
        let mut distributor = Distributor {
            schema,
            layout,
            columns,
            forced,
            thresholds: self.thresholds,
            decisions: Vec::new(),
            slots: 0,
            routes: 0,
        };
        let outputs: Vec<ColumnId> = bound.outputs.iter().map(|output| output.column).collect();
        let root = distributor.plan(bound.root.clone(), &outputs.iter().copied().collect());
        let Distributor { columns, slots, mut decisions, .. } = distributor;
        decisions.sort_by_key(|decision| (decision.site, decision.strategy));
        decisions.dedup();
        let mut plan = Plan {
            planner: self,
            prepared: Prepared(bound.clone(), prepared.1.clone()),
            forced,
            root,
            outputs,
            columns,
            slots,
            decisions,
        };
        self.faults.iter().for_each(|fault| fault.damage_plan(&mut plan));
        plan
    }
}

impl Plan<'_> {
    /// In the order of the text. A derived table, or a subquery that nothing reads, has none.
    pub fn decisions(&self) -> &[Decision] {
        &self.decisions
    }

    /// Whether two plans of one query give each subquery the same strategy, and so are the same.
    pub fn same_as(&self, other: &Plan) -> bool {
        let choice = |decision: &Decision| (decision.site, decision.strategy);
        self.decisions.iter().map(choice).eq(other.decisions.iter().map(choice))
    }

    /// Whether forcing `strategy` could give a plan other than this one, the planner's own choice, and
    /// other than the nested loop.
    pub fn may_differ_under(&self, strategy: Strategy) -> bool {
        let has_lookup =
            || self.planner.layout.vindexes.iter().any(|vindex| vindex.kind == VindexKind::Lookup);
        let is_correlated = || self.prepared.correlations().iter().any(|own| *own != Correlation::None);
        match strategy {
            _ if self.prepared.correlations().is_empty() => false,
            Strategy::Fold => has_lookup(),
            Strategy::Derived | Strategy::Domain => is_correlated(),
            _ => true,
        }
    }

    /// Whether it takes more than passing one statement on and putting the answers together.
    pub fn needs_gateway(&self) -> bool {
        let pulls_out = self.decisions.iter().any(|decision| decision.strategy != Strategy::Merge);
        pulls_out
            || self.prepared.1.is_some()
            || !matches!(&self.root, Node::Route(route) if route.merge.is_empty())
    }

    /// A word for each part of the planner that it relies on, such as `gateway-limit`.
    pub fn traits(&self) -> BTreeSet<&'static str> {
        traits::of(&self.root, &self.prepared.0.root)
    }

    /// The plan as a tree. With the traffic of a run, each route shows its counts.
    pub fn explain(&self, traffic: Option<&Traffic>) -> Step {
        explain::explain(self, traffic)
    }

    /// Raises no error that a nested loop would not.
    ///
    /// Every strategy but `apply` evaluates subqueries for rows that may not need them, or leaves the
    /// order to a shard. If error 1242 or 1690 comes out of such work, the query is run again as a
    /// nested loop, and that decides.
    ///
    /// A write gives no rows. [`Self::write`] tells more of it.
    pub fn execute(&self, shards: &mut dyn Shards, limits: Limits, traffic: &mut Traffic) -> Outcome {
        if let Some(written) = self.write(shards, limits, traffic) {
            return written.outcome.map(|()| Vec::new());
        }
        let mut rows = self.read(shards, limits, traffic)?;
        for (position, &column) in self.outputs.iter().enumerate() {
            if self.columns[column].detail == TypeDetail::Float {
                for row in &mut rows {
                    row[position] = row[position].shown_as_float();
                }
            }
        }
        Ok(rows)
    }

    /// Runs a write. For a query it does nothing, and gives `None`.
    pub fn write(&self, shards: &mut dyn Shards, limits: Limits, traffic: &mut Traffic) -> Option<Written> {
        let (write, target) = &**self.prepared.1.as_ref()?;
        Some(faults::run_write(write::Writer { plan: self, write, target, shards, limits, traffic }))
    }

    fn read(&self, shards: &mut dyn Shards, limits: Limits, traffic: &mut Traffic) -> Outcome {
        let Planner { schema, layout, thresholds, .. } = self.planner;
        let mut tampered = faults::Tampered::new(shards, self.planner.faults);
        let cluster = exec::Cluster { schema, layout, shards: &mut tampered, traffic };
        let mut executor = exec::Executor::new(&self.columns, self.slots, Some(cluster), limits, *thresholds);
        let is_eager = self.decisions.iter().any(|decision| decision.strategy != Strategy::Apply);
        let result = match executor.run(&self.root) {
            Err(failure) if failure.code().depends_on_rows() && is_eager && !executor.needed_overflow => {
                let nested_loop = self.planner.plan(&self.prepared, Some(Strategy::Apply));
                return nested_loop.read(shards, limits, traffic);
            }
            outcome => outcome?,
        };
        let mut rows = result.into_rows_of(&self.outputs);
        for (value, &column) in rows.iter_mut().flat_map(|row| row.iter_mut().zip(&self.outputs)) {
            *value = match self.columns[column].ty {
                Type::Decimal(scale) => eval::round_to(value, scale),
                ty => exec::conform(std::mem::take(value), ty),
            };
        }
        Ok(rows)
    }
}
