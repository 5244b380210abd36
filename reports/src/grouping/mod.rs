//! Tells findings apart. This is the one place that decides whether a failure is a form of another.
//!
//! It is here, and not with the code that gathers the evidence, because a merge of reports must group
//! their findings again.

mod causes;
mod fold;
mod signature;

pub use causes::gather;
pub(crate) use fold::distinct;
pub use fold::fold;
pub use signature::{Manner, Signature};
