//! The order in which every format lists findings: what fails the run first, and within that the worst first.

use shardiff_model::MismatchClass;

use crate::{Blame, Finding, Report, Status};

/// Findings that ask the same of a reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Section {
    Failing,
    UnsettledAndFailing,
    Unsettled,
    Tolerated,
    Known,
}

impl Section {
    pub(crate) fn heading(self) -> &'static str {
        match self {
            Self::Failing => "Failing the run",
            Self::UnsettledAndFailing => "Unsettled, and failing the run",
            Self::Unsettled => "Unsettled",
            Self::Tolerated => "Not failing the run",
            Self::Known => "Known",
        }
    }

    pub(crate) fn advice(self) -> Option<&'static str> {
        match self {
            Self::UnsettledAndFailing | Self::Unsettled => {
                Some("Nothing shows whose fault these are, so a person should read them.")
            }
            Self::Tolerated => Some("The run's --fail-on leaves these out."),
            Self::Failing | Self::Known => None,
        }
    }
}

/// Wrong answers come first, since no client would notice them. Then come crashes, and then errors.
fn rank(class: MismatchClass) -> u8 {
    match class {
        MismatchClass::WrongRows => 0,
        MismatchClass::MissingError => 1,
        MismatchClass::WrongOrder => 2,
        MismatchClass::Crash => 3,
        MismatchClass::Timeout => 4,
        MismatchClass::SpuriousError => 5,
        MismatchClass::OracleDisagreement => 6,
    }
}

impl Report {
    fn section_of(&self, finding: &Finding) -> Section {
        match (finding.blame, self.fails_on(finding)) {
            _ if finding.status == Status::Known => Section::Known,
            (Blame::Unsettled, true) => Section::UnsettledAndFailing,
            (Blame::Unsettled, false) => Section::Unsettled,
            (_, true) => Section::Failing,
            (_, false) => Section::Tolerated,
        }
    }

    /// The sections that have any findings. Findings of one class keep the order that they have in the JSON.
    pub(crate) fn sections(&self) -> Vec<(Section, Vec<&Finding>)> {
        let mut findings: Vec<&Finding> = self.findings.iter().collect();
        findings.sort_by_key(|finding| (self.section_of(finding), rank(finding.class)));
        let sections = findings.chunk_by(|a, b| self.section_of(a) == self.section_of(b));
        sections.map(|findings| (self.section_of(findings[0]), findings.to_vec())).collect()
    }

    /// How many findings each class has, the worst class first.
    pub(crate) fn counts_by_class(&self) -> Vec<(MismatchClass, usize)> {
        let mut classes: Vec<MismatchClass> = self.findings.iter().map(|finding| finding.class).collect();
        classes.sort_by_key(|class| rank(*class));
        classes.chunk_by(PartialEq::eq).map(|same| (same[0], same.len())).collect()
    }
}
