//! How a command ends.

use std::path::{Path, PathBuf};

use shardiff_corpus::ReadError;
use shardiff_model::{Case, Failure};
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

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{0}")]
    Usage(String),
    #[error(transparent)]
    Case(#[from] ReadError),
    #[error("{}: {source}", .file.display())]
    BadReport { file: PathBuf, source: ReportError },
    #[error(transparent)]
    Render(#[from] ReportError),
    #[error("cannot write {}: {source}", .path.display())]
    Disk { path: PathBuf, source: std::io::Error },
    /// A server or Docker.
    #[error("{0}")]
    Environment(String),
    /// A server died for good, perhaps of the case that was under way.
    #[error("{cause}")]
    Outage { cause: String, case: Option<Box<Case>> },
    #[error("shardiff itself failed; please report the message above, with the command")]
    Internal,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn disk(path: &Path) -> impl FnOnce(std::io::Error) -> Self {
        move |source| Self::Disk { path: path.into(), source }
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
        if shardiff_oracle::has_stayed_away(&failure) {
            Self::Outage { cause, case: None }
        } else {
            Self::Environment(cause)
        }
    }
}
