//! `shardiff known`.

use std::path::{Path, PathBuf};

use shardiff_corpus::{mark_known, read_file};
use shardiff_model::{Case, Database, Notes, Statement};
use shardiff_reports::Status;

use crate::cli::Known;
use crate::error::{Error, Exit, Result};
use crate::folder::{ReportFolder, free_name, is_inside};
use crate::output;

/// Every file is read before any is written, so that one bad file changes nothing.
pub(super) fn run(args: &Known) -> Result<Exit> {
    let mut marking =
        Marking { args, corpus: shardiff_corpus::list(&args.corpus).unwrap_or_default(), marks: Vec::new() };
    marking.corpus.retain(|file| file.is_file());
    for path in &args.paths {
        for file in super::case_files(path)? {
            marking.add(&file, file == *path)?;
        }
    }
    if marking.marks.is_empty() {
        return Err(Error::Usage(format!("{}: it holds no case to mark", args.paths[0].display())));
    }
    for Mark { home, contents, .. } in &marking.marks {
        contents.iter().try_for_each(|contents| output::write(home, contents))?;
    }
    let files: Vec<String> = marking.marks.iter().map(|mark| mark.home.display().to_string()).collect();
    if args.output.json {
        output::print_json(&serde_json::json!({ "known": !args.remove, "files": files }))?;
    } else {
        let state = if args.remove { "no longer known" } else { "known" };
        let lines: String = files.iter().map(|file| format!("{state}: {file}\n")).collect();
        output::print(&shardiff_reports::printable(&lines))?;
    }
    Ok(Exit::Passed)
}

struct Mark {
    home: PathBuf,
    cases: Vec<Essence>,
    /// `None` if the file is to stay as it is.
    contents: Option<Vec<u8>>,
}

/// What makes a case the same as another: all that bears on how it runs.
#[derive(PartialEq)]
struct Essence(Database, Statement, Notes);

fn essences(file: &Path) -> Result<Vec<Essence>> {
    let essence = |Case { database, query, notes, .. }| {
        let mut bearing = Notes::default();
        (bearing.faults, bearing.settings) = (notes.faults, notes.settings);
        (bearing.thresholds, bearing.via) = (notes.thresholds, notes.via);
        Essence(database, query, bearing)
    };
    Ok(read_file(file)?.into_iter().map(|entry| essence(entry.case)).collect())
}

struct Marking<'a> {
    args: &'a Known,
    /// Its files.
    corpus: Vec<PathBuf>,
    marks: Vec<Mark>,
}

impl Marking<'_> {
    /// `is_named` says that the file was given itself, and not by its folder.
    fn add(&mut self, file: &Path, is_named: bool) -> Result<()> {
        let cases = essences(file)?;
        let is_at_home = self.args.remove || is_inside(file, &self.args.corpus);
        let home = if is_at_home { Some(file.into()) } else { self.home(file, &cases, is_named)? };
        let Some(home) = home.filter(|home| self.marks.iter().all(|mark| mark.home != *home)) else {
            return Ok(());
        };
        let source = if home.exists() { &home } else { file };
        // A case that was accepted earlier keeps its reason, unless it is itself given a new one.
        let keeps_reason = !self.args.remove
            && !(self.args.reason.is_some() && (is_at_home || is_named))
            && read_file(source)?.iter().all(|entry| entry.case.notes.known.is_some());
        let reason = (!self.args.remove).then(|| self.args.reason.as_deref().unwrap_or("accepted for now"));
        let contents = match keeps_reason {
            true if home.exists() => None,
            true => Some(std::fs::read(file).map_err(Error::disk(file))?),
            false => Some(mark_known(source, reason)?),
        };
        self.marks.push(Mark { home, cases, contents });
        Ok(())
    }

    /// Where in the corpus a case from elsewhere belongs, since only the corpus counts for `fuzz`.
    /// `None` for a file that some earlier run has left among a report's findings.
    fn home(&self, file: &Path, cases: &[Essence], is_named: bool) -> Result<Option<PathBuf>> {
        let usual = self.args.corpus.join(file.file_name().unwrap_or_default()).with_extension("sql");
        let mut may_be_renamed = !is_named;
        if let Some((folder, report)) = ReportFolder::around(file) {
            let copies = folder.files(&report);
            match copies.iter().find(|copy| copy.path.file_name() == file.file_name()) {
                None if !is_named => {
                    output::note(&format!(
                        "{}: passed over, since it is no finding of this report",
                        file.display()
                    ));
                    return Ok(None);
                }
                // It is a form of a case of the corpus, which stands for all its forms.
                Some(copy) if copy.finding.status != Status::New => {
                    let filed_under = Path::new(&copy.finding.file);
                    let mut namesakes: Vec<_> = self.namesakes(filed_under).collect();
                    namesakes.retain(|other| {
                        !is_inside(filed_under, &self.args.corpus) || is_inside(other, filed_under)
                    });
                    if let [only] = namesakes[..] {
                        return Ok(Some(only.clone()));
                    }
                }
                _ => {}
            }
            may_be_renamed = true;
        }
        let holds_it = |other: &Path| essences(other).is_ok_and(|own| own == cases);
        if let Some(same) = self.namesakes(&usual).find(|other| holds_it(other)) {
            return Ok(Some(same.clone()));
        }
        if usual.exists() && !may_be_renamed {
            return Err(Error::Usage(format!(
                "{}: the corpus has another case of that name, {}; rename one of them",
                file.display(),
                usual.display()
            )));
        }
        Ok(Some(free_name(&usual, |name| match self.marks.iter().find(|mark| mark.home == name) {
            Some(mark) => mark.cases == cases,
            None => !name.exists() || holds_it(name),
        })))
    }

    fn namesakes(&self, file: &Path) -> impl Iterator<Item = &PathBuf> {
        self.corpus.iter().filter(move |other| other.file_name() == file.file_name())
    }
}
