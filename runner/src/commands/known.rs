//! `shardiff known`.

use std::path::{Path, PathBuf};

use shardiff_corpus::{mark_known, read_file};

use crate::cli::Known;
use crate::error::{Error, Exit, Result};
use crate::output;

/// Every file is read before any is written, so that one bad file changes nothing.
pub(super) fn run(args: &Known) -> Result<Exit> {
    let reason = (!args.remove).then(|| args.reason.as_deref().unwrap_or("accepted for now"));
    let mut marked = Vec::new();
    for path in &args.paths {
        for file in super::case_files(path)? {
            read_file(&file)?;
            let home = if args.remove { file.clone() } else { home(&file, &args.corpus)? };
            let contents = mark_known(if home.exists() { &home } else { &file }, reason)?;
            marked.push((home, contents));
        }
    }
    if marked.is_empty() {
        return Err(Error::Usage(format!("{}: it holds no case to mark", args.paths[0].display())));
    }
    for (file, contents) in &marked {
        output::write(file, contents)?;
    }
    let files: Vec<String> = marked.iter().map(|(file, _)| file.display().to_string()).collect();
    if args.output.json {
        output::print_json(&serde_json::json!({ "known": !args.remove, "files": files }))?;
    } else {
        let state = if args.remove { "no longer known" } else { "known" };
        let lines: String = files.iter().map(|file| format!("{state}: {file}\n")).collect();
        output::print(&shardiff_reports::printable(&lines))?;
    }
    Ok(Exit::Passed)
}

/// Where the case belongs. Only the corpus counts for `fuzz`, so a finding from elsewhere, such as
/// a report's folder, goes there under its own name.
fn home(file: &Path, corpus: &Path) -> Result<PathBuf> {
    let is_inside = file
        .canonicalize()
        .is_ok_and(|file| corpus.canonicalize().is_ok_and(|corpus| file.starts_with(corpus)));
    let Some(name) = file.file_name().filter(|_| !is_inside) else { return Ok(file.into()) };
    let home = corpus.join(name).with_extension("sql");
    let cases = |file: &Path| -> Result<Vec<_>> {
        Ok(read_file(file)?.into_iter().map(|entry| (entry.case.database, entry.case.query)).collect())
    };
    if home.exists() && cases(&home)? != cases(file)? {
        return Err(Error::Usage(format!(
            "{}: the corpus has another case of that name, {}; rename one of them",
            file.display(),
            home.display()
        )));
    }
    Ok(home)
}
