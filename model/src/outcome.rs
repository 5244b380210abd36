//! What running a query comes to, and the ways in which that can be wrong.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Code, Row, SqlError};

pub type Outcome = Result<Vec<Row>, Failure>;

/// Why a query gave no rows.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Sql(#[from] SqlError),
    /// The engine refused the query, naming what it does not do.
    #[error("error 1235: not supported: {0}")]
    Unsupported(String),
    /// The planner panicked or the server died.
    #[error("crash: {0}")]
    Crash(String),
    #[error("timeout")]
    Timeout,
    /// Something that the engine depends on failed. It says nothing about the query.
    #[error("{0}")]
    Infrastructure(String),
}

impl Failure {
    pub fn sql(code: Code, message: impl Into<String>) -> Self {
        Self::Sql(SqlError::new(code, message))
    }

    pub fn unsupported(feature: impl Into<String>) -> Self {
        Self::Unsupported(feature.into())
    }

    /// The code that a MySQL client would get.
    pub fn code(&self) -> Code {
        match self {
            Self::Sql(error) => error.code,
            Self::Unsupported(_) => Code::NOT_SUPPORTED,
            Self::Crash(_) | Self::Infrastructure(_) => Code(2013),
            Self::Timeout => Code(3024),
        }
    }

    pub fn is_overflow(&self) -> bool {
        self.code() == Code::SUBQUERY_OVERFLOW
    }
}

/// What a correct engine does about error 1242 on a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum OverflowClass {
    /// The result depends on a subquery that overflows: raise.
    Must,
    /// No enclosing rows make any subquery overflow: return the rows.
    Never,
    /// Only a select-list subquery overflows, for rows that WHERE or CASE keeps from it: return the rows.
    Guarded,
    /// It depends on evaluation order: raise, or return exactly the rows.
    May,
}

impl fmt::Display for OverflowClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Must => "must",
            Self::Never => "never",
            Self::Guarded => "guarded",
            Self::May => "may",
        })
    }
}

spelled! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
    #[serde(rename_all = "kebab-case")]
    pub enum MismatchClass by name {
        WrongRows => "wrong-rows",
        WrongOrder => "wrong-order",
        MissingError => "missing-error",
        SpuriousError => "spurious-error",
        Crash => "crash",
        Timeout => "timeout",
        /// Two references, or a reference and a recorded answer, differ. The target is not to blame.
        OracleDisagreement => "oracle-disagreement",
    }
}

impl fmt::Display for MismatchClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
