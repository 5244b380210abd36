//! The only test that `scripts/mutants` runs.

mod support;

use support::Desk;

#[test]
#[ignore = "slow without optimisation"]
fn a_short_run_finds_nothing() {
    Desk::new()
        .run("fuzz --seed 1 --cases 5000 --strict --max-findings 1 --shrink-timeout 1ms --timeout 5s")
        .exits(0);
}
