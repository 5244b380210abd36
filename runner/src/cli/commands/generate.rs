//! `shardiff generate`.

use std::time::Duration;

use shardiff_generator::CASES_PER_DATABASE;

use shardiff_oracle::Oracle;

use crate::cli::args::Generate;
use crate::cli::output;
use crate::error::{Error, Exit, Result};
use crate::judge::expectation;

pub(super) fn run(args: &Generate) -> Result<Exit> {
    let generator = args.grammar.load()?.generator(args.seed);
    let mut oracle = Oracle::sqlite(Duration::from_secs(30))?;
    std::fs::create_dir_all(&args.out).map_err(Error::disk(&args.out))?;
    let mut database = generator.database(args.first);
    for index in args.first..args.first.saturating_add(args.cases) {
        if index.is_multiple_of(CASES_PER_DATABASE) {
            database = generator.database(index);
        }
        let mut case = generator.case_on(index, &database);
        case.database.sharding.shards = args.shards.unwrap_or(database.sharding.shards);

        oracle.load(&database.dataset)?;
        case.expect = expectation(&oracle.ask(&case.query, None)?);
        let file = args.out.join(format!("seed-{}-case-{index:06}.sql", args.seed));
        std::fs::write(&file, shardiff_corpus::print(&case)).map_err(Error::disk(&file))?;
    }
    match args.output.json {
        true => output::print_json(&serde_json::json!({ "seed": args.seed, "cases": args.cases, "out": args.out.display().to_string() })),
        false => output::print(&format!("wrote {} cases to {}\n", args.cases, args.out.display())),
    }
    .map(|()| Exit::Passed)
}
