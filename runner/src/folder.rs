//! Files and folders, and above all the report folder. A new report replaces the last one there, and touches nothing else.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use shardiff_reports::{FORMATS, Finding, JSON_FILE, Report};

use crate::error::{Error, Result};

/// A finding's command has this flag, or it would replace the report that it was copied from.
pub(crate) const NO_REPORT: &str = "--no-report";

const FINDINGS: &str = "findings";
/// Where a finding of a replaced report goes, if there is no other copy of it.
const REPLACED: &str = "replaced-findings";

pub(crate) struct ReportFolder(PathBuf);

/// A file in `findings/`, and the finding that it was written for.
pub(crate) struct FindingFile<'a> {
    pub(crate) path: PathBuf,
    pub(crate) finding: &'a Finding,
    /// The file that it is a copy of, which is the finding's or that of one of its forms.
    pub(crate) original: &'a Path,
    contents: &'a str,
}

/// `path` itself if it is free, and otherwise the first of `NAME-2.sql`, `NAME-3.sql` … that is.
pub(crate) fn free_name(path: &Path, mut is_free: impl FnMut(&Path) -> bool) -> PathBuf {
    let [stem, extension] =
        [path.file_stem(), path.extension()].map(|part| part.unwrap_or_default().display());
    let numbered = (2_u64..).map(|number| path.with_file_name(format!("{stem}-{number}.{extension}")));
    std::iter::once(path.into()).chain(numbered).find(|name| is_free(name)).unwrap_or_default()
}

pub(crate) fn write_file(path: &Path, contents: &[u8]) -> Result<()> {
    shardiff_corpus::write_atomically(path, contents).map_err(Error::disk(path))
}

/// The file, or the case files in the folder.
pub(crate) fn case_files(path: &Path) -> Result<Vec<PathBuf>> {
    shardiff_corpus::list(path)
        .map_err(|cause| Error::Usage(format!("{}: cannot read it: {cause}", path.display())))
}

pub(crate) fn is_inside(file: &Path, folder: &Path) -> bool {
    file.canonicalize().is_ok_and(|file| folder.canonicalize().is_ok_and(|folder| file.starts_with(folder)))
}

impl ReportFolder {
    /// Refuses a folder in which a report would overwrite someone else's file. A run asks before it
    /// starts, rather than at the end of a night.
    pub(crate) fn claim(path: &Path) -> Result<Self> {
        for (name, _) in FORMATS {
            let file = path.join(name);
            let contents =
                if file.is_file() { std::fs::read(&file).map_err(Error::disk(&file))? } else { Vec::new() };
            if !contents.is_empty()
                && !shardiff_reports::is_report_file(name, &String::from_utf8_lossy(&contents))
            {
                return Err(Error::Usage(format!(
                    "{}: shardiff did not write this file, and a report would replace it; name another folder for the report",
                    file.display()
                )));
            }
        }
        std::fs::create_dir_all(path).map_err(Error::disk(path))?;
        Ok(Self(path.into()))
    }

    /// The same for a replay of `files`. If those are findings of the report in `path`, that report
    /// stays, and the new one goes in a folder below it.
    pub(crate) fn claim_for(path: &Path, files: &[PathBuf]) -> Result<Self> {
        let findings = path.join(FINDINGS);
        let holds_input = findings.is_dir() && files.iter().any(|file| is_inside(file, &findings));
        Self::claim(&if holds_input { path.join("replay") } else { path.into() })
    }

    /// The folder whose `findings/` holds this file, with its report.
    pub(crate) fn around(file: &Path) -> Option<(Self, Report)> {
        let findings =
            file.canonicalize().ok()?.parent().filter(|folder| folder.ends_with(FINDINGS))?.to_owned();
        let folder = Self(findings.parent()?.into());
        let report = folder.report()?;
        Some((folder, report))
    }

    pub(crate) fn page(&self) -> PathBuf {
        self.0.join("index.html")
    }

    fn report(&self) -> Option<Report> {
        Report::from_json(&std::fs::read_to_string(self.0.join(JSON_FILE)).ok()?).ok()
    }

    /// Where the copy of a finding goes, unless another finding has taken that name.
    pub(crate) fn usual_path(&self, finding: &Finding) -> PathBuf {
        self.place_of(Path::new(&finding.file))
    }

    fn place_of(&self, original: &Path) -> PathBuf {
        let name = original.file_name().unwrap_or("case".as_ref());
        self.0.join(FINDINGS).join(name).with_extension("sql")
    }

    /// Where the copy of each of the report's findings goes, in their order.
    pub(crate) fn paths(&self, report: &Report) -> Vec<PathBuf> {
        let mut taken = HashSet::new();
        let path = |finding| free_name(&self.usual_path(finding), |name| taken.insert(name.to_owned()));
        report.findings.iter().map(path).collect()
    }

    /// The case of each finding that a run has made, and each report for a target's makers.
    pub(crate) fn files<'a>(&self, report: &'a Report) -> Vec<FindingFile<'a>> {
        let mut files = Vec::new();
        let paths = self.paths(report);
        let mut taken: HashSet<PathBuf> = paths.iter().cloned().collect();
        for (path, finding) in paths.into_iter().zip(&report.findings) {
            for form in &finding.forms {
                let Some(original) = form.file.as_deref().map(Path::new) else { continue };
                let path = free_name(&self.place_of(original), |name| taken.insert(name.to_owned()));
                files.push(FindingFile { path, finding, original, contents: &form.text });
            }
            let original = Path::new(&finding.file);
            if let Some(contents) = &finding.upstream {
                files.push(FindingFile { path: path.with_extension("md"), finding, original, contents });
            }
            if finding.signature.is_some() {
                files.push(FindingFile { path, finding, original, contents: &finding.text });
            }
        }
        files
    }

    pub(crate) fn write(&self, report: &Report) -> Result<()> {
        let (earlier, files) = (self.report().unwrap_or_default(), self.files(report));
        let holds =
            |path: &Path, contents: &str| std::fs::read(path).is_ok_and(|held| held == contents.as_bytes());
        let is_still_wanted =
            |path: &Path| files.iter().any(|file| file.path == path && holds(path, file.contents));
        for FindingFile { path, original, contents, .. } in self.files(&earlier) {
            if !path.exists() || is_still_wanted(&path) {
                continue;
            }
            if holds(&path, contents) && original.is_file() && !is_inside(original, &self.0.join(FINDINGS)) {
                std::fs::remove_file(&path).map_err(Error::disk(&path))?;
            } else {
                self.set_aside(&path)?;
            }
        }
        for FindingFile { path, contents, .. } in
            files.iter().filter(|file| !holds(&file.path, file.contents))
        {
            if path.exists() {
                self.set_aside(path)?;
            }
            write_file(path, contents.as_bytes())?;
        }
        FORMATS
            .iter()
            .try_for_each(|(name, render)| write_file(&self.0.join(name), render(report)?.as_bytes()))
    }

    fn set_aside(&self, file: &Path) -> Result<()> {
        let folder = self.0.join(REPLACED);
        let is_free = |name: &Path| {
            !name.exists()
                || std::fs::read(name).is_ok_and(|held| std::fs::read(file).is_ok_and(|own| own == held))
        };
        let place = free_name(&folder.join(file.file_name().unwrap_or_default()), is_free);
        std::fs::create_dir_all(&folder)
            .and_then(|()| std::fs::rename(file, &place))
            .map_err(Error::disk(&place))
    }
}
