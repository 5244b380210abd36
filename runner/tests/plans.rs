//! A strategy that a run does not force has no plan of its own.

use shardiff_generator::{Generator, Weights};
use shardiff_planner::{Planner, Strategy};

#[test]
fn a_strategy_that_cannot_differ_gives_the_planners_own_plan_or_the_nested_loop() {
    let (generator, mut skipped) = (Generator::new(1, Weights::default()).with_writes(), 0);
    for case in (0..1500).map(|index| generator.case(index)) {
        let layout = case.database.layout();
        let planner = Planner::new(&case.database.dataset.schema, &layout);
        let Ok(prepared) = planner.prepare(case.query.text()) else { continue };
        let [own, nested_loop] = [None, Some(Strategy::Apply)].map(|forced| planner.plan(&prepared, forced));
        for strategy in Strategy::all().filter(|&strategy| !own.may_differ_under(strategy)) {
            let plan = planner.plan(&prepared, Some(strategy));
            let is_tried =
                plan.same_as(&own) || (own.may_differ_under(Strategy::Apply) && plan.same_as(&nested_loop));
            assert!(is_tried, "{strategy}: {}", case.query.text());
            skipped += 1;
        }
    }
    assert!(skipped > 1000, "{skipped}");
}
