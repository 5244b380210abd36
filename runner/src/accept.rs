//! Accepts findings as known bugs, by marking their cases in the corpus.

use std::path::{Path, PathBuf};

use shardiff_corpus::{mark_known, read_file};
use shardiff_model::{Case, Database, Notes, Statement};
use shardiff_reports::Status;

use crate::console::Console;
use crate::error::{Error, Result};
use crate::folder::{ReportFolder, case_files, free_name, is_inside, write_file};

/// Marks the cases in these files and folders as known, so that they and their other forms no longer
/// fail a run on `corpus`. A case from elsewhere is copied into it. This gives the files that are now marked.
pub fn accept(
    paths: impl IntoIterator<Item = impl AsRef<Path>>,
    corpus: impl AsRef<Path>,
    reason: &str,
) -> Result<Vec<PathBuf>> {
    let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().into()).collect();
    mark(&paths, corpus.as_ref(), Change::Mark(Some(reason)), Console::Silent)
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Change<'a> {
    /// With the reason, if one is given.
    Mark(Option<&'a str>),
    Unmark,
}

/// Every file is read before any is written, so that one bad file changes nothing.
pub(crate) fn mark(
    paths: &[PathBuf],
    corpus: &Path,
    change: Change,
    console: Console,
) -> Result<Vec<PathBuf>> {
    let mut stored = shardiff_corpus::list(corpus).unwrap_or_default();
    stored.retain(|file| file.is_file());
    let mut marking = Marking { corpus, stored, change, console, marks: Vec::new() };
    for path in paths {
        for file in case_files(path)? {
            marking.add(&file, file == *path)?;
        }
    }
    if let (Some(path), []) = (paths.first(), &marking.marks[..]) {
        return Err(Error::Usage(format!("{}: it holds no case to mark", path.display())));
    }
    for Mark { home, contents, .. } in &marking.marks {
        contents.iter().try_for_each(|contents| write_file(home, contents))?;
    }
    Ok(marking.marks.into_iter().map(|mark| mark.home).collect())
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
    corpus: &'a Path,
    /// The corpus's files.
    stored: Vec<PathBuf>,
    change: Change<'a>,
    console: Console,
    marks: Vec<Mark>,
}

impl Marking<'_> {
    /// `is_named` says that the file was given itself, and not by its folder.
    fn add(&mut self, file: &Path, is_named: bool) -> Result<()> {
        let cases = essences(file)?;
        let is_at_home = self.change == Change::Unmark || is_inside(file, self.corpus);
        let home = if is_at_home { Some(file.into()) } else { self.home(file, &cases, is_named)? };
        let Some(home) = home.filter(|home| self.marks.iter().all(|mark| mark.home != *home)) else {
            return Ok(());
        };
        let source = if home.exists() { &home } else { file };
        // A case that was accepted earlier keeps its reason, unless it is itself given a new one.
        let (reason, may_keep_reason) = match self.change {
            Change::Unmark => (None, false),
            Change::Mark(None) => (Some("accepted for now"), true),
            Change::Mark(given) => (given, !is_at_home && !is_named),
        };
        let keeps_reason =
            may_keep_reason && read_file(source)?.iter().all(|entry| entry.case.notes.known.is_some());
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
        let usual = self.corpus.join(file.file_name().unwrap_or_default()).with_extension("sql");
        let mut may_be_renamed = !is_named;
        if let Some((folder, report)) = ReportFolder::around(file) {
            let copies = folder.files(&report);
            match copies.iter().find(|copy| copy.path.file_name() == file.file_name()) {
                None if !is_named => {
                    self.console.note(&format!(
                        "{}: passed over, since it is no finding of this report",
                        file.display()
                    ));
                    return Ok(None);
                }
                // It is a form of a case of the corpus, which stands for all its forms.
                Some(copy) if copy.finding.status != Status::New => {
                    let filed_under = copy.original;
                    let mut namesakes: Vec<_> = self.namesakes(filed_under).collect();
                    namesakes.retain(|other| {
                        !is_inside(filed_under, self.corpus) || is_inside(other, filed_under)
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
        self.stored.iter().filter(move |other| other.file_name() == file.file_name())
    }
}
