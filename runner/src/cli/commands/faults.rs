//! `shardiff faults`.

use shardiff_planner::Fault;

use crate::cli::args::Faults;
use crate::cli::connect;
use crate::cli::measure::{Bench, Detections, Grouping, hide_plans};
use crate::cli::output;
use crate::cli::system::SystemArgs;
use crate::error::{Error, Exit, Result};
use crate::target::fault_named;

pub(super) fn run(args: &Faults) -> Result<Exit> {
    let chosen = args
        .fault
        .iter()
        .map(|name| fault_named(name))
        .collect::<std::result::Result<Vec<_>, _>>()
        .map_err(Error::Usage)?;
    let faults: Vec<Fault> =
        Fault::all().filter(|fault| chosen.is_empty() || chosen.contains(fault)).collect();
    if !args.measure {
        return super::lists::list(
            faults.iter().map(|fault| (fault.name(), fault.description())),
            args.output.json,
        );
    }

    let (grammar, mut setup) = (args.grammar.load()?, connect(&SystemArgs::default())?);
    if args.hide_plans {
        hide_plans(&mut setup);
    }
    let generator = |seed| grammar.generator(seed);
    let bench = Bench { setup: &setup, generator: &generator, faults, jobs: args.jobs.count() };
    if args.grouping {
        let grouping =
            Grouping::measure(&bench, args.cases.unwrap_or(50_000), args.trials.into(), args.draw)?;
        if args.output.json { output::print_json(&grouping) } else { output::print(&grouping.to_string()) }?;
        return Ok(Exit::Passed);
    }
    let detections = Detections::measure(&bench, args.seeds, args.cases.unwrap_or(20_000))?;
    if args.output.json { output::print_json(&detections) } else { output::print(&detections.to_string()) }?;
    Ok(if detections.all_found() { Exit::Passed } else { Exit::Mismatch })
}
