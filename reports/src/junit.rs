//! JUnit XML: a test for the run as a whole, and one for each finding and each bad file.

use std::time::Duration;

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use crate::terminal::{self, printable};
use crate::{Report, ReportError};

fn test(name: &str, mut status: TestCaseStatus, message: &str, details: &str) -> TestCase {
    status.set_message(printable(message)).set_description(printable(details));
    let mut test = TestCase::new(printable(name), status);
    test.set_classname("shardiff");
    test
}

pub(crate) fn render(report: &Report) -> Result<String, ReportError> {
    let (time, summary) =
        (Duration::try_from_secs_f64(report.seconds).unwrap_or_default(), terminal::summary(report));
    let mut suite = TestSuite::new("shardiff");
    // A failure that has a test of its own is not counted twice.
    let explained = report.failing().next().is_some() || report.errors().next().is_some();
    let status = if report.passed() || explained {
        TestCaseStatus::success()
    } else {
        TestCaseStatus::non_success(NonSuccessKind::Failure)
    };
    let mut whole = test("cases without a finding", status, &report.headline(), &summary);
    whole.set_time(time).set_system_out(summary);
    suite.set_time(time).add_test_case(whole);
    for finding in report.sections().into_iter().flat_map(|(_, findings)| findings) {
        let mut status = if report.fails_on(finding) {
            TestCaseStatus::non_success(NonSuccessKind::Failure)
        } else {
            TestCaseStatus::skipped()
        };
        status.set_type(finding.class.name());
        let message = format!("{}: {}", finding.title(), finding.gist());
        suite.add_test_case(test(&finding.file, status, &message, &terminal::finding(finding)));
    }
    for (number, error) in report.errors().enumerate() {
        suite.add_test_case(test(
            &format!("error {}", number + 1),
            TestCaseStatus::non_success(NonSuccessKind::Error),
            error,
            error,
        ));
    }
    let mut document = quick_junit::Report::new("shardiff");
    Ok(document.set_time(time).add_test_suite(suite).to_string()?)
}
