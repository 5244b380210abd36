//! How soon each fault is found, and how small its reproducer is.

use std::fmt;
use std::time::{Duration, Instant};

use serde::Serialize;
use shardiff_generator::{CASES_PER_DATABASE, Generator};
use shardiff_model::{Case, sql};
use shardiff_planner::Fault;

use super::survey::touched_by;
use super::{Bench, SHRINK_TIMEOUT, check_interrupt, median, planting};
use crate::error::Result;
use crate::judge::Judge;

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
    found: u64,
    seeds: u64,
    cases: f64,
    most_cases: f64,
    seconds: f64,
    shrink_seconds: f64,
    rows: f64,
    most_rows: f64,
    tokens: f64,
}

#[derive(Serialize)]
pub(crate) struct Detections(Vec<Measure>);

impl Detections {
    pub(crate) fn measure(bench: &Bench, seeds: u64, cases: u64) -> Result<Self> {
        let seeds: Vec<u64> = (1..=seeds).collect();
        let runs = bench.each("seeds", &seeds, |judge, &seed| {
            hunt(judge, &(bench.generator)(seed), &bench.faults, cases)
        })?;
        let measure = |(position, &fault): (usize, &Fault)| {
            Measure::of(fault, &runs.iter().map(|run| run[position]).collect::<Vec<_>>())
        };
        Ok(Self(bench.faults.iter().enumerate().map(measure).collect()))
    }

    pub(crate) fn all_found(&self) -> bool {
        self.0.iter().all(|measure| measure.found == measure.seeds)
    }
}

/// The same cases, in the same order, as `fuzz` runs with this seed and any one of the faults. Each is
/// judged and timed once without a fault, and then with each fault that touches it and is still at large.
fn hunt(
    judge: &mut Judge,
    generator: &Generator,
    faults: &[Fault],
    cases: u64,
) -> Result<Vec<Option<Detection>>> {
    let mut detections = vec![None; faults.len()];
    let mut spent = Duration::ZERO;
    let mut database = generator.database(0);
    for index in 0..cases {
        let at_large: Vec<usize> = (0..faults.len()).filter(|&fault| detections[fault].is_none()).collect();
        check_interrupt(judge)?;
        if at_large.is_empty() {
            break;
        }
        let started = Instant::now();
        if index.is_multiple_of(CASES_PER_DATABASE) {
            database = generator.database(index);
        }
        let case = generator.case_on(index, &database);
        let fails_anyway = judge.judge(&case, &planting(&[]))?.mismatch().is_some();
        spent += started.elapsed();
        // A mismatch that is there without the fault is no credit to the fuzzer.
        if fails_anyway {
            continue;
        }
        let wanted: Vec<Fault> = at_large.iter().map(|&fault| faults[fault]).collect();
        let touched = touched_by(&case, &database.layout(), &wanted);
        for (fault, _) in at_large.into_iter().zip(touched).filter(|(_, touched)| *touched) {
            detections[fault] = detect(judge, &case, faults[fault], index, spent)?;
        }
    }
    Ok(detections)
}

fn detect(
    judge: &mut Judge,
    case: &Case,
    fault: Fault,
    index: u64,
    spent: Duration,
) -> Result<Option<Detection>> {
    let conditions = planting(&[fault]);
    let judgement = judge.judge(case, &conditions)?;
    if judgement.mismatch().is_none() {
        return Ok(None);
    }
    let found = Instant::now();
    let minimal = judge.shrink_same_bug(case, judgement, &conditions, found + SHRINK_TIMEOUT).case;
    Ok(Some(Detection {
        cases: (index + 1) as f64,
        seconds: spent.as_secs_f64(),
        shrink_seconds: found.elapsed().as_secs_f64(),
        rows: minimal.database.dataset.row_count() as f64,
        tokens: sql::count_tokens(minimal.query.text()) as f64,
    }))
}

impl Measure {
    fn of(fault: Fault, runs: &[Option<Detection>]) -> Self {
        let each = |field: fn(&Detection) -> f64| runs.iter().flatten().map(field);
        Self {
            name: fault.name(),
            description: fault.description(),
            found: runs.iter().flatten().count() as u64,
            seeds: runs.len() as u64,
            cases: median(each(|detection| detection.cases)),
            most_cases: each(|detection| detection.cases).fold(f64::NAN, f64::max),
            seconds: median(each(|detection| detection.seconds)),
            shrink_seconds: median(each(|detection| detection.shrink_seconds)),
            rows: median(each(|detection| detection.rows)),
            most_rows: each(|detection| detection.rows).fold(f64::NAN, f64::max),
            tokens: median(each(|detection| detection.tokens)),
        }
    }

    fn overall(measures: &[Self]) -> Self {
        let each = |field: fn(&Self) -> f64| measures.iter().map(field);
        Self {
            name: "the median fault, and the most",
            description: "",
            found: measures.iter().map(|measure| measure.found).sum(),
            seeds: measures.iter().map(|measure| measure.seeds).sum(),
            cases: median(each(|measure| measure.cases)),
            most_cases: each(|measure| measure.most_cases).fold(f64::NAN, f64::max),
            seconds: median(each(|measure| measure.seconds)),
            shrink_seconds: median(each(|measure| measure.shrink_seconds)),
            rows: median(each(|measure| measure.rows)),
            most_rows: each(|measure| measure.most_rows).fold(f64::NAN, f64::max),
            tokens: median(each(|measure| measure.tokens)),
        }
    }
}

impl fmt::Display for Detections {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{:34} {:>7} {:>7} {:>7} {:>8} {:>8} {:>5} {:>5} {:>6}",
            "fault", "found", "cases", "most", "seconds", "shrink s", "rows", "most", "tokens"
        )?;
        for measure in self.0.iter().chain([&Measure::overall(&self.0)]) {
            let Measure { name, cases, most_cases, seconds, shrink_seconds, rows, most_rows, tokens, .. } =
                measure;
            let found = format!("{}/{}", measure.found, measure.seeds);
            writeln!(
                f,
                "{name:34} {found:>7} {cases:>7.0} {most_cases:>7.0} {seconds:>8.2} {shrink_seconds:>8.2} {rows:>5.1} {most_rows:>5.0} {tokens:>6.0}"
            )?;
        }
        Ok(())
    }
}
