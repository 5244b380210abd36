//! `shardiff report`.

use shardiff_reports::{JSON_FILE, Report};

use crate::cli::Merge;
use crate::error::{Error, Exit, Result};
use crate::output;

pub(super) fn run(args: &Merge) -> Result<Exit> {
    let (mut merged, mut seen) = (Report::default(), Vec::new());
    for folder in &args.folders {
        let file = if folder.is_file() { folder.clone() } else { folder.join(JSON_FILE) };
        let identity = file.canonicalize().unwrap_or_else(|_| file.clone());
        if seen.contains(&identity) {
            continue;
        }
        seen.push(identity);
        let text = shardiff_corpus::read_text(&file).map_err(Error::from);
        // One partition that left no report must not hide what the others found.
        match text
            .and_then(|text| Report::from_json(&text).map_err(|source| Error::BadReport { file, source }))
        {
            Ok(report) => merged.merge(report),
            Err(error) => merged.unreadable.push(error.to_string()),
        }
    }
    // The runs' corpora were on other machines, so each finding is replayed from its copy here.
    let mut variants = std::mem::take(&mut merged.variants);
    for variant in variants.iter_mut().filter(|variant| variant.signature.is_some()) {
        variant.set_file(output::copy_of(&variant.file, &args.out).display().to_string());
    }
    merged.set_variants(variants);
    output::publish(merged, &args.out, args.output.json)
}
