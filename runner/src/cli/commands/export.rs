//! `shardiff export`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use shardiff_corpus::Entry;
use shardiff_model::{Case, Expectation, MismatchClass};
use shardiff_oracle::Oracle;
use shardiff_reports::printable;
use shardiff_servers::VtExport;

use crate::cli::args::{Export, ExportFormat};
use crate::cli::output;
use crate::error::{Error, Exit, Result};
use crate::folder::{case_files, free_name, write_file};
use crate::judge::{check_valid, expectation};
use crate::setup::DEFAULT_TIMEOUT;

/// A file of cases, as it was read.
struct Source {
    file: PathBuf,
    entries: Vec<Entry>,
}

#[derive(Default)]
struct Exported {
    /// Each file to write, with its contents.
    files: Vec<(PathBuf, String)>,
    caveats: Vec<String>,
}

pub(super) fn run(args: &Export) -> Result<Exit> {
    let sources = read(&args.paths)?;
    let Exported { files, caveats } = match args.to {
        ExportFormat::Vt => for_vt(&sources, &args.out)?,
    };
    write(&args.out, &files)?;
    caveats.iter().for_each(|caveat| output::note(caveat));
    let files: Vec<String> = files.iter().map(|(file, _)| file.display().to_string()).collect();
    if args.output.json {
        output::print_json(&serde_json::json!({ "files": files, "caveats": caveats }))?;
    } else {
        output::print(&printable(&files.iter().map(|file| format!("wrote {file}\n")).collect::<String>()))?;
    }
    Ok(Exit::Passed)
}

/// A test must say which statements fail, so a case with no recorded answer gets SQLite's.
fn read(paths: &[PathBuf]) -> Result<Vec<Source>> {
    let (mut sources, mut oracle) = (Vec::new(), Oracle::sqlite(DEFAULT_TIMEOUT)?);
    for path in paths {
        let files = case_files(path)?;
        if files.is_empty() {
            return Err(Error::Usage(format!("{}: there is no case file in this folder", path.display())));
        }
        for file in files {
            let mut entries = shardiff_corpus::read_file(&file)?;
            for entry in entries.iter_mut().filter(|entry| entry.case.expect.is_none()) {
                oracle.load(&entry.case.database.dataset)?;
                let reference = oracle.ask(&entry.case.query, None)?;
                check_valid(entry, &file, &reference)?;
                entry.case.expect = expectation(&reference);
            }
            sources.push(Source { file, entries });
        }
    }
    Ok(sources)
}

/// A name that a shell takes as it is, since the test's first lines give a command.
fn test_name(file: &Path) -> String {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    let stem = stem.replace(|c: char| !c.is_alphanumeric() && !"-_.".contains(c), "-");
    let stem = stem.trim_start_matches(['-', '.']);
    format!("{}.test", if stem.is_empty() { "case" } else { stem })
}

fn for_vt(sources: &[Source], folder: &Path) -> Result<Exported> {
    let mut export =
        VtExport::new(sources.iter().flat_map(|source| &source.entries).map(|entry| &entry.case));
    let (mut exported, mut taken) = (Exported::default(), HashSet::new());
    for Source { file, entries } in sources {
        let place = |entry: &Entry| format!("{}:{}", file.display(), entry.line);
        // A setting lasts as long as a test's connection.
        for entries in entries.chunk_by(|a, b| a.case.notes.settings == b.case.notes.settings) {
            let is_free = |name: &Path| taken.insert(name.to_string_lossy().to_lowercase());
            let name = free_name(test_name(file).as_ref(), is_free);
            let cases: Vec<&Case> = entries.iter().map(|entry| &entry.case).collect();
            let test = export
                .test(&name.to_string_lossy(), &cases)
                .map_err(|(case, error)| Error::Usage(format!("{}: {error}", place(&entries[case]))))?;
            let caveats = test.caveats.iter().map(|(case, caveat)| (&entries[*case], caveat.as_str()));
            let unseen = entries.iter().filter_map(|entry| Some((entry, blind_spot(&entry.case)?)));
            let placed = caveats.chain(unseen).map(|(entry, caveat)| format!("{}: {caveat}", place(entry)));
            exported.caveats.extend(placed);
            exported.files.push((folder.join(name), test.text));
        }
    }
    exported.files.push((folder.join("vschema.json"), export.vschema()));
    Ok(exported)
}

/// Why vt would pass a finding that Vitess still has.
fn blind_spot(case: &Case) -> Option<&'static str> {
    // A signature starts with its class.
    let class = case.notes.signature.as_deref()?.split([':', ' ']).next()?;
    let is_of = |own: MismatchClass| own.name() == class;
    if is_of(MismatchClass::WrongOrder) {
        Some("vt takes rows in any order, so it will not see this finding")
    } else if is_of(MismatchClass::SpuriousError) && matches!(case.expect, Some(Expectation::Error(_))) {
        Some("vt takes any error for the expected one, so it will not see this finding")
    } else {
        None
    }
}

/// Writes nothing unless every file is either missing or already as it should be.
fn write(folder: &Path, files: &[(PathBuf, String)]) -> Result<()> {
    if folder.exists() && !folder.is_dir() {
        return Err(Error::Usage(format!("{}: this is a file, and --out needs a folder", folder.display())));
    }
    let (present, missing): (Vec<_>, Vec<_>) =
        files.iter().partition(|(file, _)| file.symlink_metadata().is_ok());
    for (file, contents) in present {
        if !std::fs::read(file).is_ok_and(|held| held == contents.as_bytes()) {
            return Err(Error::Usage(format!(
                "{}: the export would replace this file; name another folder, or move the file away",
                file.display()
            )));
        }
    }
    std::fs::create_dir_all(folder).map_err(Error::disk(folder))?;
    missing.into_iter().try_for_each(|(file, contents)| write_file(file, contents.as_bytes()))
}
