//! Tells which faults would change a query's plans, without running any. A measurement of many
//! faults can then skip the cases that a fault leaves alone, which are most.

use std::borrow::Cow;

use shardiff_model::{Layout, Statement};

use super::{Damage, Fault};
use crate::{Plan, Planner, Strategy};

fn is_same(a: &Layout, b: &Layout) -> bool {
    let mut vindexes = a.vindexes.iter().zip(&b.vindexes);
    a.tables == b.tables
        && vindexes.all(|(a, b)| (a.class, &a.bounds, &a.values) == (b.class, &b.bounds, &b.values))
}

impl Planner<'_> {
    /// For each of `faults`, whether planting it could change this planner's answer to the query.
    #[doc(hidden)]
    pub fn touched_by(&self, text: &str, faults: &[Fault]) -> Vec<bool> {
        let statement = Statement::parse(text);
        let (Ok(query), Ok(prepared)) = (statement.ast(), self.prepare(text)) else {
            return vec![true; faults.len()];
        };
        let mut plans: Vec<Plan> = Vec::new();
        for forced in [None].into_iter().chain(Strategy::all().map(Some)) {
            let plan = self.plan(&prepared, forced);
            if !plans.iter().any(|earlier| earlier.same_as(&plan)) {
                plans.push(plan);
            }
        }
        let roots: Vec<_> = plans.iter().map(|plan| plan.root.clone()).collect();
        let mut bound = (*prepared.0).clone();
        let touches = |fault: &Fault| match fault.damage {
            Damage::Layout(_) => {
                let mut layout = Cow::Borrowed(&*self.layout);
                fault.misinform(self.schema, &mut layout);
                !is_same(&layout, &self.layout)
            }
            Damage::Text(damage) => {
                let mut copy = query.clone();
                damage(&mut copy);
                copy != *query
            }
            Damage::Statement(_) => true,
            Damage::WriteText(_) | Damage::Write(_) => statement.write().is_some(),
            Damage::Logical(_) | Damage::Root(_) => {
                fault.damage_logical(&mut bound);
                restore(&mut bound.root, &prepared.0.root)
            }
            Damage::Gateway(_) => plans.iter_mut().zip(&roots).any(|(plan, root)| {
                fault.damage_plan(plan);
                restore(&mut plan.root, root)
            }),
        };
        faults.iter().map(touches).collect()
    }
}

/// Whether it had been changed.
fn restore<T: Clone + PartialEq>(changed: &mut T, original: &T) -> bool {
    let differs = changed != original;
    if differs {
        changed.clone_from(original);
    }
    differs
}
