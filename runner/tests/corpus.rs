//! Each file of the corpus as a test of its own, under every strategy, strictly.

mod support;

use std::path::Path;

use libtest_mimic::{Arguments, Failed, Trial};
use support::{Desk, Ran};

fn replay(file: &Path, flags: &str) -> Ran {
    let desk = Desk::new();
    Ran::of(desk.command(&format!("replay --strict {flags}")).arg(file).spawn().unwrap())
}

/// A case that was found under a planted fault must pass without it, and still catch it.
fn check(file: &Path) -> Result<(), Failed> {
    let clean = replay(file, "--strategy all --fault none");
    if clean.code != Some(0) {
        return Err(format!("{}{}", clean.stdout, clean.stderr).into());
    }
    let planted = shardiff_corpus::read_file(file)?
        .iter()
        .any(|entry| !entry.case.notes.faults.is_empty() && entry.case.notes.known.is_none());
    if planted && replay(file, "").code != Some(1) {
        return Err("the case no longer catches the fault that it records".into());
    }
    Ok(())
}

fn main() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus/cases");
    let trial = |file: std::path::PathBuf| {
        Trial::test(file.strip_prefix(&corpus).unwrap().with_extension("").display().to_string(), move || {
            check(&file)
        })
    };
    libtest_mimic::run(
        &Arguments::from_args(),
        shardiff_corpus::list(&corpus).unwrap().into_iter().map(trial).collect(),
    )
    .exit();
}
