//! What a case costs, against a bare rusqlite loop over the same queries; how that scales with
//! jobs; and whether memory grows with the number of cases.

mod support;

use std::time::{Duration, Instant};

use shardiff_generator::{CASES_PER_DATABASE, Generator, Weights};
use shardiff_oracle::Oracle;
use support::{quickest, shardiff};

const CASES: u64 = 20_000;
const ROUNDS: usize = 5;

/// It has no writes, so neither have the runs that are compared with it.
/// Only preparing and stepping are timed: not generating, lowering or loading.
fn baseline() -> f64 {
    let (generator, mut oracle) =
        (Generator::new(1, Weights::default()), Oracle::sqlite(Duration::from_secs(30)).unwrap());
    let mut spent = Duration::ZERO;
    for first in (0..CASES).step_by(CASES_PER_DATABASE as usize) {
        let database = generator.database(first);
        oracle.load(&database.dataset).unwrap();
        let queries: Vec<_> = (first..first + CASES_PER_DATABASE)
            .map(|index| oracle.lowered(&generator.query(index, &database)).unwrap())
            .collect();
        let started = Instant::now();
        for (sql, connection) in queries {
            let mut statement = connection.prepare(&sql).unwrap();
            let mut rows = statement.raw_query();
            while let Ok(Some(_)) = rows.next() {}
        }
        spent += started.elapsed();
    }
    spent.as_secs_f64()
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let fuzz = |flags: &str, cases: u64| {
        shardiff(folder.path(), &format!("fuzz --seed 1 --cases {cases} --disable write {flags}"))
    };
    // They take turns, since the speed of a shared machine drifts from minute to minute.
    let (mut bare, mut one, mut two) = (f64::MAX, Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        bare = bare.min(baseline());
        one.push(fuzz("--strategy auto --jobs 1", CASES));
        two.push(fuzz("--strategy auto --jobs 2", CASES));
    }
    let (one, two) = (quickest(one), quickest(two));
    let (all, longer) =
        (fuzz("--strategy all --jobs 2", CASES), fuzz("--strategy auto --jobs 2", CASES * 10));
    let rate = |seconds: f64| CASES as f64 / seconds;
    println!("baseline                   {:6.0} queries/s", rate(bare));
    println!(
        "--strategy auto, one job   {:6.0} cases/s, {:.2} times the baseline's cost",
        rate(one.seconds),
        one.seconds / bare
    );
    println!(
        "--strategy auto, two jobs  {:6.0} cases/s, {:.2} times one job",
        rate(two.seconds),
        one.seconds / two.seconds
    );
    println!(
        "--strategy all, two jobs   {:6.0} cases/s, {:.0} comparisons/s",
        rate(all.seconds),
        all.json["comparisons"].as_f64().unwrap() / all.seconds
    );
    println!(
        "peak memory, two jobs      {:6.1} MB at {CASES} cases, {:.1} MB at {}",
        two.megabytes,
        longer.megabytes,
        CASES * 10
    );
}
