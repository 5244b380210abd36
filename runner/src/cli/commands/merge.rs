//! `shardiff report`.

use std::path::{Path, PathBuf};

use shardiff_reports::{JSON_FILE, Report};

use crate::cli::args::Merge;
use crate::cli::output;
use crate::error::{Error, Exit, Result};
use crate::folder::{NO_REPORT, ReportFolder};

pub(super) fn run(args: &Merge) -> Result<Exit> {
    let (mut merged, mut read): (Report, Vec<PathBuf>) = Default::default();
    for folder in &args.folders {
        let file = if folder.is_file() { folder.clone() } else { folder.join(JSON_FILE) };
        let identity = file.canonicalize().unwrap_or_else(|_| file.clone());
        match read_report(&file) {
            // Its partitions are noted again, so that the merge says that they were given twice.
            Ok(report) if read.contains(&identity) => merged.parts.extend(report.parts),
            Ok(report) => {
                merged.merge(report);
                read.push(identity);
            }
            // One partition that left no report must not hide what the others found.
            Err(error) => merged.unreadable.push(error.to_string()),
        }
    }
    if read.is_empty() {
        let causes = merged.unreadable.join("; ");
        return Err(Error::Usage(format!(
            "{causes}. There is nothing to merge, so {} is left as it is",
            args.out.display()
        )));
    }
    merged.check_parts();
    merged.fail_on = args.fail_on.unwrap_or(merged.fail_on);

    // The runs' corpora were on other machines, so each finding is replayed from its copy here.
    let folder = ReportFolder::claim(&args.out)?;
    let mut variants = std::mem::take(&mut merged.variants);
    for variant in variants.iter_mut().filter(|variant| variant.signature.is_some()) {
        // The first releases did not give it.
        variant.flags.retain(|flag| flag != NO_REPORT);
        variant.flags.push(NO_REPORT.into());
        variant.set_file(folder.usual_path(variant).display().to_string());
    }
    merged.set_variants(variants);
    for (copy, finding) in folder.paths(&merged).into_iter().zip(&mut merged.findings) {
        if finding.signature.is_some() {
            finding.set_file(copy.display().to_string());
        }
    }
    output::publish(merged, Some(&folder), args.output.json)
}

fn read_report(file: &Path) -> Result<Report> {
    let text = shardiff_corpus::read_text(file)?;
    Report::from_json(&text).map_err(|source| Error::BadReport { file: file.into(), source })
}
