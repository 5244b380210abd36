//! A folder of cases, which several runs may write to at once.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use md5::{Digest, Md5};
use shardiff_model::{Case, Notes};
use tempfile::NamedTempFile;

use crate::import::slt;
use crate::print;

pub struct Store {
    folder: PathBuf,
}

#[non_exhaustive]
pub struct Saved {
    pub path: PathBuf,
    /// False if the same case was there already, in which case it is left as it is.
    pub created: bool,
}

/// Its name is hidden and does not end in `.sql`, so one left by a killed run is never read.
fn staged(folder: &Path, contents: &[u8]) -> io::Result<NamedTempFile> {
    std::fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.prefix(".shardiff-").suffix(".tmp").tempfile_in(folder)?;
    file.write_all(contents)?;
    file.as_file().sync_all()?;
    Ok(file)
}

/// Afterwards the file is either as it was or wholly new, whatever befalls the process or the disk.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    let existing = std::fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, contents);
    }
    // Through a link to its file, so that the link survives.
    let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let file = staged(
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")),
        contents,
    )?;
    existing.iter().try_for_each(|metadata| file.as_file().set_permissions(metadata.permissions()))?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

impl Store {
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into() }
    }

    /// The name comes from the SQL, the layout and the faults, so a case is stored only once.
    pub fn path(&self, stem: &str, case: &Case) -> PathBuf {
        let mut notes = Notes::default();
        (notes.faults, notes.settings) = (case.notes.faults.clone(), case.notes.settings.clone());
        (notes.thresholds, notes.via) = (case.notes.thresholds, case.notes.via);
        let digest = Md5::digest(print(&Case { notes, expect: None, ..case.clone() }));
        self.folder.join(format!("{stem}-{}.sql", &format!("{digest:x}")[..10]))
    }

    pub fn save(&self, stem: &str, case: &Case) -> io::Result<Saved> {
        let path = self.path(stem, case);
        let created = !path.exists()
            && match staged(&self.folder, print(case).as_bytes())?.persist_noclobber(&path) {
                Ok(_) => true,
                Err(failure) if failure.error.kind() == io::ErrorKind::AlreadyExists => false,
                Err(failure) => return Err(failure.error),
            };
        Ok(Saved { path, created })
    }
}

/// The case and sqllogictest files in a folder and below it, in order; or the path itself, if it
/// is not a folder.
pub fn list(path: &Path) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut files = Vec::new();
    for entry in std::fs::read_dir(path)? {
        let entry = entry?;
        let (path, hidden) = (entry.path(), entry.file_name().as_encoded_bytes().starts_with(b"."));
        // A link to a folder is not followed, since it could lead in a circle.
        if entry.file_type()?.is_dir() && !hidden {
            files.extend(list(&path)?);
        } else if !hidden
            && (slt::is_slt(&path)
                || path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sql")))
        {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
