//! How a run ends.

use std::path::{Path, PathBuf};

use shardiff_corpus::ReadError;
use shardiff_model::{Case, Cause, Failure};
use shardiff_reports::{Report, ReportError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Passed = 0,
    Mismatch = 1,
    BadInput = 2,
    Environment = 3,
}

impl Exit {
    pub(crate) fn of(report: &Report) -> Self {
        match () {
            () if !report.failures.is_empty() => Self::Environment,
            () if report.has_mismatch() => Self::Mismatch,
            () if report.judged_nothing() || !report.is_complete() => Self::BadInput,
            () => Self::Passed,
        }
    }
}

/// Why a run could not start, or its results could not be written. Each prints as a whole message.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or an input is wrong.
    #[error("{0}")]
    Usage(String),
    /// A case file cannot be read.
    #[error(transparent)]
    Case(#[from] ReadError),
    #[doc(hidden)]
    #[error("{}: {source}", .file.display())]
    BadReport { file: PathBuf, source: ReportError },
    #[doc(hidden)]
    #[error(transparent)]
    Render(#[from] ReportError),
    /// A file cannot be written.
    #[error("cannot write {}: {source}", .path.display())]
    Disk { path: PathBuf, source: std::io::Error },
    /// A server, Docker or the target has failed.
    #[error("{0}")]
    Environment(String),
    /// A server died for good, perhaps of the case that was under way.
    #[doc(hidden)]
    #[error("{cause}")]
    Outage { cause: String, case: Option<Box<Case>> },
    #[doc(hidden)]
    #[error("shardiff itself failed; please report the message above, with the command")]
    Internal,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn disk(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Disk { path: path.into(), source }
    }

    /// Bad input at this byte of a file's text.
    pub(crate) fn at(file: &Path, text: &str, offset: usize, cause: &str) -> Self {
        let line = text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
        Self::Usage(format!("{}:{line}: {cause}", file.display()))
    }

    pub(crate) fn during(mut self, under_way: &Case) -> Self {
        if let Self::Outage { case, .. } = &mut self {
            case.get_or_insert_with(|| Box::new(under_way.clone()));
        }
        self
    }

    pub(crate) fn exit(&self) -> Exit {
        match self {
            Self::Usage(_) | Self::Case(_) | Self::BadReport { .. } => Exit::BadInput,
            Self::Render(_)
            | Self::Disk { .. }
            | Self::Environment(_)
            | Self::Outage { .. }
            | Self::Internal => Exit::Environment,
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let cause = failure.to_string();
        if failure.cause() == Cause::ServerGone {
            Self::Outage { cause, case: None }
        } else {
            Self::Environment(cause)
        }
    }
}
