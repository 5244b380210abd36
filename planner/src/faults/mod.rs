//! Planted bugs, to measure what a tester would catch.
//!
//! A fault damages a correct plan, or what goes into or comes out of the planner. The planner
//! proper knows nothing of them. To add one, add an entry to one of the lists below.

mod aggregates;
mod bindings;
mod cardinality;
mod empty_sets;
mod motion;
mod nulls;
mod ordering;
mod sharding;
mod sizes;
mod statements;
mod tools;
mod touch;
mod types;
mod values;
mod writes;
mod writing;

use std::borrow::Cow;
use std::fmt;

use shardiff_model::{Layout, Schema, sql};

use crate::bind::Bound;
use crate::ir::{Columns, Node};
use crate::{Plan, Written};
pub(crate) use statements::Tampered;
pub(crate) use writing::run_write;

const FAULTS: &[&[Fault]] = &[
    nulls::FAULTS,
    empty_sets::FAULTS,
    cardinality::FAULTS,
    sharding::FAULTS,
    motion::FAULTS,
    aggregates::FAULTS,
    bindings::FAULTS,
    ordering::FAULTS,
    values::FAULTS,
    sizes::FAULTS,
    types::FAULTS,
    writes::FAULTS,
];

#[derive(Clone, Copy)]
pub struct Fault {
    name: &'static str,
    description: &'static str,
    damage: Damage,
}

#[derive(Clone, Copy)]
enum Damage {
    Layout(fn(&Schema, &mut Layout)),
    /// Applied to the query before it is bound.
    Text(fn(&mut sql::Query)),
    /// Applied to each statement on its way to the shards, with the one that went before it.
    Statement(fn(&mut sql::Query, Option<&sql::Query>)),
    /// Applied to each node of the plan before it is divided, children first.
    Logical(fn(&mut Node, &mut Columns)),
    /// The same, to the root alone.
    Root(fn(&mut Node, &mut Columns)),
    /// Applied to each node of the finished plan that the gateway runs, routes included.
    Gateway(fn(&mut Node, &mut Columns)),
    /// Applied to a write before it is bound.
    WriteText(fn(&mut sql::Write)),
    /// Stands in for the running of a write.
    Write(fn(&mut writing::Writing) -> Written),
}

const fn fault(name: &'static str, description: &'static str, damage: Damage) -> Fault {
    Fault { name, description, damage }
}

impl Fault {
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        FAULTS.iter().copied().flatten().copied()
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().find(|fault| fault.name == name)
    }

    pub fn name(self) -> &'static str {
        self.name
    }

    pub fn description(self) -> &'static str {
        self.description
    }

    pub(crate) fn misinform(self, schema: &Schema, layout: &mut Cow<Layout>) {
        if let Damage::Layout(damage) = self.damage {
            damage(schema, layout.to_mut());
        }
    }

    pub(crate) fn misread(self, query: &mut sql::Query) {
        if let Damage::Text(damage) = self.damage {
            damage(query);
        }
    }

    pub(crate) fn misread_write(self, write: &mut sql::Write) {
        self.misread(&mut write.query);
        if let Damage::WriteText(damage) = self.damage {
            damage(write);
        }
    }

    pub(crate) fn damage_logical(self, bound: &mut Bound) {
        match self.damage {
            Damage::Logical(damage) => bound.root.each_mut(&mut |node| damage(node, &mut bound.columns)),
            Damage::Root(damage) => damage(&mut bound.root, &mut bound.columns),
            _ => {}
        }
    }

    pub(crate) fn damage_plan(self, plan: &mut Plan) {
        if let Damage::Gateway(damage) = self.damage {
            tools::each_at_gateway(&mut plan.root, &mut |node| damage(node, &mut plan.columns));
        }
    }
}

impl fmt::Debug for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl PartialEq for Fault {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
