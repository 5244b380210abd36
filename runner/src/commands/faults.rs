//! `shardiff faults`.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde::Serialize;
use shardiff_generator::{CASES_PER_DATABASE, Generator};
use shardiff_model::sql;
use shardiff_planner::Fault;

use crate::campaign::{Progress, in_parallel};
use crate::cli::{Faults, Strategies, SystemArgs, fault_named};
use crate::error::{Error, Exit, Result};
use crate::judge::{Conditions, Judge, Setup};
use crate::{interrupt, output};

/// How one fault was found on one seed.
#[derive(Clone, Copy)]
struct Detection {
    cases: f64,
    seconds: f64,
    shrink_seconds: f64,
    rows: f64,
    tokens: f64,
}

/// Medians over the seeds that found it, and the worst of some.
#[derive(Serialize)]
struct Measure {
    name: &'static str,
    description: &'static str,
    found: usize,
    seeds: u64,
    cases: f64,
    most_cases: f64,
    seconds: f64,
    shrink_seconds: f64,
    rows: f64,
    most_rows: f64,
    tokens: f64,
}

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

    let (grammar, setup) = (args.grammar.load()?, Setup::new(&SystemArgs::default())?);
    let hunts: Vec<(Fault, u64)> =
        faults.iter().flat_map(|&fault| (1..=args.seeds).map(move |seed| (fault, seed))).collect();
    let (next, found, progress) =
        (AtomicUsize::new(0), AtomicUsize::new(0), Progress::new("runs", Some(hunts.len() as u64), None));
    let workers = in_parallel(args.jobs.count(), Vec::new, |detections| {
        let mut judge = setup.judge()?;
        while let Some(&(fault, seed)) = hunts.get(next.fetch_add(1, Ordering::Relaxed)) {
            let detection = hunt(&mut judge, &grammar.generator(seed), fault, args.cases)?;
            detections.extend(detection.map(|detection| (fault, detection)));
            found.fetch_add(detection.iter().count(), Ordering::Relaxed);
            progress.advance(1, found.load(Ordering::Relaxed));
        }
        Ok(())
    });
    drop(progress);
    let detections = workers
        .into_iter()
        .map(|(detections, outcome)| outcome.map(|()| detections))
        .collect::<Result<Vec<_>>>()?
        .concat();
    let of = |fault: Fault| {
        detections
            .iter()
            .filter(|(planted, _)| *planted == fault)
            .map(|(_, detection)| *detection)
            .collect::<Vec<_>>()
    };
    let measures: Vec<Measure> = faults.iter().map(|&fault| measure(fault, &of(fault), args.seeds)).collect();
    if args.output.json { output::print_json(&measures) } else { output::print(&table(&measures)) }?;
    Ok(if detections.len() == hunts.len() { Exit::Passed } else { Exit::Mismatch })
}

/// The same cases, in the same order, as `fuzz` runs with this seed and fault.
fn hunt(judge: &mut Judge, generator: &Generator, fault: Fault, cases: u64) -> Result<Option<Detection>> {
    let (conditions, started) =
        (Conditions { strategies: Strategies::All, faults: vec![fault] }, Instant::now());
    let mut database = generator.database(0);
    for index in (0..cases).take_while(|_| !interrupt::requested()) {
        if index.is_multiple_of(CASES_PER_DATABASE) {
            database = generator.database(index);
        }
        let case = generator.case_on(index, &database);
        let judgement = judge.judge(&case, &conditions)?;
        // A mismatch that is there without the fault is no credit to the fuzzer.
        if judgement.mismatch().is_some()
            && judge.judge(&case, &Conditions { faults: Vec::new(), ..conditions })?.mismatch().is_none()
        {
            let found = Instant::now();
            let minimal =
                judge.minimise(&case, judgement, &conditions, found + Duration::from_secs(120)).case;
            return Ok(Some(Detection {
                cases: (index + 1) as f64,
                seconds: (found - started).as_secs_f64(),
                shrink_seconds: found.elapsed().as_secs_f64(),
                rows: minimal.database.dataset.row_count() as f64,
                tokens: sql::count_tokens(minimal.query.text()) as f64,
            }));
        }
    }
    Ok(None)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| !value.is_nan()).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).map_or(f64::NAN, |upper| (upper + values[(values.len() - 1) / 2]) / 2.0)
}

fn measure(fault: Fault, detections: &[Detection], seeds: u64) -> Measure {
    let each = |field: fn(&Detection) -> f64| detections.iter().map(field);
    Measure {
        name: fault.name(),
        description: fault.description(),
        found: detections.len(),
        seeds,
        cases: median(each(|detection| detection.cases)),
        most_cases: each(|detection| detection.cases).fold(f64::NAN, f64::max),
        seconds: median(each(|detection| detection.seconds)),
        shrink_seconds: median(each(|detection| detection.shrink_seconds)),
        rows: median(each(|detection| detection.rows)),
        most_rows: each(|detection| detection.rows).fold(f64::NAN, f64::max),
        tokens: median(each(|detection| detection.tokens)),
    }
}

fn table(measures: &[Measure]) -> String {
    let figures = |measure: &Measure| {
        [
            measure.cases,
            measure.most_cases,
            measure.seconds,
            measure.shrink_seconds,
            measure.rows,
            measure.most_rows,
            measure.tokens,
        ]
    };
    let line = |name: &str,
                found: String,
                [cases, most_cases, seconds, shrink, rows, most_rows, tokens]: [f64; 7]| {
        format!(
            "{name:34} {found:>7} {cases:>7.0} {most_cases:>7.0} {seconds:>8.2} {shrink:>8.2} {rows:>5.1} {most_rows:>5.0} {tokens:>6.0}\n"
        )
    };
    let column = |position: usize| measures.iter().map(move |measure| figures(measure)[position]);
    let overall = std::array::from_fn(|position| {
        if matches!(position, 1 | 5) {
            column(position).fold(f64::NAN, f64::max)
        } else {
            median(column(position))
        }
    });
    let (found, runs) =
        measures.iter().fold((0, 0), |(found, runs), measure| (found + measure.found, runs + measure.seeds));
    let header = format!(
        "{:34} {:>7} {:>7} {:>7} {:>8} {:>8} {:>5} {:>5} {:>6}\n",
        "fault", "found", "cases", "most", "seconds", "shrink s", "rows", "most", "tokens"
    );
    let lines = measures
        .iter()
        .map(|measure| line(measure.name, format!("{}/{}", measure.found, measure.seeds), figures(measure)));
    [header]
        .into_iter()
        .chain(lines)
        .chain([line("the median fault, and the most", format!("{found}/{runs}"), overall)])
        .collect()
}
