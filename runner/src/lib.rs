//! A differential tester for SQL subqueries on sharded databases.
//!
//! To test an engine of your own, implement [`Target`] for it, and give it to a [`Campaign`]. That
//! generates cases, compares each answer with MySQL's, shrinks what differs, sets known bugs aside and
//! writes the reports.
//!
//! ```
//! use shardiff::{Campaign, Database, Failure, Outcome, Statement, Target};
//!
//! /// An engine that finds nothing, whatever it is asked.
//! struct Empty;
//!
//! impl Target for Empty {
//!     fn load(&mut self, _: &Database) -> Result<(), Failure> {
//!         Ok(())
//!     }
//!
//!     fn run(&mut self, _: &Statement) -> Outcome {
//!         Ok(Vec::new())
//!     }
//! }
//!
//! let report = Campaign::new(|| Ok(Empty)).seed(1).max_findings(1).fuzz()?;
//! assert!(!report.passed());
//! println!("{report}");
//! # Ok::<(), shardiff::Error>(())
//! ```
//!
//! What these pages show keeps working in later releases. An item that is hidden from them promises nothing.

mod accept;
mod campaign;
#[doc(hidden)]
pub mod cli;
mod console;
mod error;
mod folder;
mod judge;
mod known_messages;
mod setup;
mod target;
mod triage;

pub use accept::accept;
pub use campaign::Campaign;
pub use error::Error;
pub use shardiff_generator::Feature;
pub use shardiff_model::{Code, Database, Failure, Outcome, Row, Statement, Value, sql};
pub use shardiff_reports::{Blame, FailOn, Finding, Report, Status};
pub use target::Target;
