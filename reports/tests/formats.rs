//! Folding, merging, and data that tries to be markup.

use shardiff_model::{MismatchClass, Value};
use shardiff_reports::{Answer, FORMATS, Finding, Report, Status, finding_text};

fn variant(case: u64, signature: &str) -> Finding {
    let mut finding = Finding::new(MismatchClass::WrongRows, case, Answer::default(), Answer::default());
    (finding.signature, finding.shrunk, finding.query) = (Some(signature.into()), true, signature.into());
    finding
}

fn report(variants: &[Finding]) -> Report {
    let mut report = Report::default();
    report.set_variants(variants.to_vec());
    report
}

fn outline(report: &Report) -> Vec<(&str, u64, u64)> {
    report.findings.iter().map(|finding| (&*finding.query, finding.case, finding.count)).collect()
}

#[test]
fn forms_of_one_bug_fold_and_other_bugs_do_not_however_a_run_is_divided() {
    let variants = [
        variant(1, "rows list null join"),
        variant(2, "rows scalar aggregate"),
        variant(3, "rows list null"),
        variant(4, "rows list null"),
        variant(5, "error list null"),
    ];
    let whole = report(&variants);
    assert_eq!(
        outline(&whole),
        [("rows list null", 1, 3), ("rows scalar aggregate", 2, 1), ("error list null", 5, 1)]
    );
    for cut in 0..variants.len() {
        let mut merged = report(&variants[cut..]);
        merged.merge(Report::from_json(&report(&variants[..cut]).to_json().unwrap()).unwrap());
        assert_eq!(merged.findings, whole.findings);
    }
}

#[test]
fn an_unshrunk_finding_stands_alone_and_a_known_one_hides_no_other() {
    let (mut unshrunk, mut known) = (variant(2, "rows list null"), variant(3, "rows"));
    (unshrunk.shrunk, known.status) = (false, Status::Known);
    assert_eq!(report(&[variant(1, "rows list"), unshrunk, known.clone()]).findings.len(), 3);
    assert!(!report(&[known]).has_mismatch());
}

#[test]
fn known_variants_go_with_their_own_case_and_each_is_listed() {
    let known = |case, signature, file: &str| {
        let mut known = variant(case, signature);
        known.status = Status::Known;
        known.set_file(file.into());
        known
    };
    let report =
        report(&[known(1, "rows a", "a.sql"), known(2, "rows a b", "b.sql"), known(3, "rows c", "a.sql")]);
    let forms = |finding: &Finding| finding.forms.iter().map(|form| form.case).collect::<Vec<_>>();
    assert_eq!(report.findings.iter().map(forms).collect::<Vec<_>>(), [vec![1, 3], vec![2]]);
    assert!(finding_text(&report.findings[0]).contains("1 × rows c"));
}

#[test]
fn sql_and_data_stay_text_in_every_format() {
    let hostile = "</pre><script>x</script>]]>\"&\x1b[2J\n````\n# heading";
    let mut finding = variant(0, "rows");
    finding.query = hostile.into();
    finding.actual = Answer::new(hostile, &Ok(vec![vec![Value::text(hostile)]]));
    finding.set_file("it's $(x).sql".into());
    assert_eq!(finding.command, r"shardiff replay 'it'\''s $(x).sql'");
    assert!(!finding_text(&finding).contains('\x1b'));

    let report = report(&[finding]);
    for (name, render) in FORMATS {
        let text = render(&report).unwrap();
        assert!(!text.contains('\x1b'), "{name}");
        match *name {
            "report.json" => assert_eq!(Report::from_json(&text).unwrap(), report),
            // Every other piece between the long fences is outside a code block.
            "summary.md" => assert!(
                text.contains("<script>")
                    && text.split("`````").step_by(2).all(|outside| !outside.contains("<script>")),
                "{text}"
            ),
            _ => assert!(
                text.contains("&lt;script&gt;") && !text.contains("<script>x") && !text.contains("]]>"),
                "{name}"
            ),
        }
    }
}

#[test]
fn the_first_format_still_opens_whole_and_a_newer_one_is_refused() {
    let text = include_str!("report-1.json");
    assert_eq!(Report::from_json(text).unwrap().to_json().unwrap(), text);
    assert!(Report::from_json(r#"{"format": 2}"#).unwrap_err().to_string().contains("upgrade shardiff"));
}
