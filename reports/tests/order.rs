//! What a reader of a large report sees first, and how large its page is.

use shardiff_model::{Code, Failure, MismatchClass, Value};
use shardiff_reports::{Answer, Blame, Comparison, FORMATS, FailOn, Finding, Report, Status, report_text};

fn finding(name: &str, class: MismatchClass, blame: Blame) -> Finding {
    let rows = |value| Answer::new("", &Ok(vec![vec![value]]));
    let mut finding = Finding::new(class, 0, rows(Value::Null), rows(Value::Int(41)));
    (finding.query, finding.blame) = (format!("SELECT {name}"), blame);
    finding.set_file(format!("{name}.sql"));
    finding
}

fn report(findings: Vec<Finding>) -> Report {
    let mut report = Report::default();
    (report.findings, report.fail_on) = (findings, FailOn::Target);
    report
}

fn render(report: &Report, name: &str) -> String {
    match FORMATS.iter().find(|(own, _)| *own == name) {
        Some((_, render)) => render(report).unwrap(),
        None => report_text(report),
    }
}

#[test]
fn every_format_has_what_fails_first_and_within_that_wrong_answers_then_crashes_then_errors() {
    let mut known = finding("accepted", MismatchClass::WrongRows, Blame::Target);
    known.status = Status::Known;
    let report = report(vec![
        known,
        finding("servers", MismatchClass::WrongRows, Blame::Server),
        finding("doubtful", MismatchClass::WrongRows, Blame::Unsettled),
        finding("raises", MismatchClass::SpuriousError, Blame::Target),
        finding("dies", MismatchClass::Crash, Blame::Target),
        finding("lies", MismatchClass::WrongRows, Blame::Target),
    ]);
    for format in ["terminal", "index.html", "summary.md", "junit.xml"] {
        let text = render(&report, format);
        let places = ["lies", "dies", "raises", "doubtful", "servers", "accepted"]
            .map(|name| text.find(&format!("{name}.sql")).unwrap());
        assert!(places.is_sorted(), "{format}: {places:?}");
        assert!(format == "junit.xml" || text[places[2]..places[3]].contains("Unsettled"), "{format}");
        assert!(text.contains("wrong rows 4, crash 1, spurious error 1"), "{format}");
    }
}

#[test]
fn a_closed_row_has_the_wrong_value_or_the_message() {
    let mut raises = finding("raises", MismatchClass::SpuriousError, Blame::Target);
    raises.actual = Answer::new("", &Err(Failure::sql(Code(1105), "no such plan")));
    let report = report(vec![finding("lies", MismatchClass::WrongRows, Blame::Target), raises]);
    for format in ["index.html", "summary.md"] {
        let text = render(&report, format);
        let rows = text.split("<summary>").skip(1).filter_map(|rest| rest.split_once("</summary>"));
        let rows: String = rows.map(|(row, _)| row).collect();
        assert!(rows.contains("gives (41) instead of (NULL)") && rows.contains("no such plan"), "{rows}");
    }
}

#[test]
fn a_baseline_run_shows_both_answers_and_what_else_has_changed() {
    let mut regression = finding("lies", MismatchClass::WrongRows, Blame::Target);
    regression.baseline = Some(Answer::new("the old build", &Ok(vec![vec![Value::Int(77)]])));
    regression.grounds = Some("It matches no oracle.".into());
    let mut comparison = Comparison::with("the old build".into());
    comparison.add_improved(3, "SELECT mended", "was wrong".into());
    comparison.add_widened(4, "SELECT scattered", "1 to 4 shards".into());
    let mut report = report(vec![regression]);
    report.comparison = Some(comparison);
    for format in ["terminal", "index.html", "summary.md"] {
        let text = render(&report, format);
        for part in ["(77)", "It matches no oracle.", "SELECT mended", "SELECT scattered", "1 to 4 shards"] {
            assert!(text.contains(part), "{format} lacks {part}");
        }
    }
}

#[test]
fn a_thousand_findings_are_all_on_a_small_page_and_only_a_few_in_the_terminal() {
    let heavy = |number| {
        let mut heavy = finding(&format!("f{number}"), MismatchClass::WrongRows, Blame::Target);
        heavy.explain = Some("a line of the plan\n".repeat(1000));
        heavy
    };
    let report = report((0..1000).map(heavy).collect());
    let page = render(&report, "index.html");
    assert!(page.len() < 2_500_000 && page.contains("a line of the plan"), "{}", page.len());
    assert_eq!(page.matches("shardiff replay f").count(), 1000);
    assert_eq!(render(&report, "terminal").matches("shardiff replay f").count(), 10);
}
