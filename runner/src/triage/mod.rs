//! Turns a mismatch into a finding: shrinks it, gathers the evidence by which it is told from other bugs,
//! matches it with the corpus, and describes it. None of this knows which bug is behind a failure.

mod crashes;
mod describe;
mod evidence;
mod precedents;
mod script;
mod shrink;

pub(crate) use crashes::recognise_crash;
pub(crate) use evidence::{outline, signature_by_message, vocabulary};
pub(crate) use precedents::Precedents;
pub(crate) use shrink::{Minimal, Recognition};
