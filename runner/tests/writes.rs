//! Writes as cases: how they are run, judged and shrunk. `corpus/cases/writes` has their right answers.

mod support;

use serde_json::json;
use support::{Desk, verdicts};

const FLEET: &str = "\
-- @table boats hash(id)
-- @table fines lookup(boat)
CREATE TABLE boats (id INT PRIMARY KEY, port INT);
CREATE TABLE fines (boat INT, amount INT);
INSERT INTO boats VALUES (1, 10), (2, NULL), (3, 30);
INSERT INTO fines VALUES (1, 5), (1, 6), (3, 7);
";

#[test]
fn a_write_with_a_subquery_is_a_case_and_then_takes_effect() {
    let text = format!(
        "{FLEET}DELETE FROM boats WHERE id NOT IN (SELECT boat FROM fines);
        UPDATE boats SET id = id + (SELECT SUM(amount) FROM fines WHERE boat = boats.id);
        SELECT id FROM boats ORDER BY id"
    );
    let desk = Desk::new();
    assert_eq!(verdicts(&desk.run_with_input("replay - --json", &text).exits(0).json()), [3, 0, 0, 0]);
    assert_eq!(desk.run_with_input("run - --json", &text).exits(0).json()["rows"], json!([[10], [12]]));
}

#[test]
fn a_write_that_fails_leaves_nothing_for_the_statements_after_it() {
    let desk = Desk::new();
    for (write, code) in [
        ("UPDATE boats SET port = (SELECT amount FROM fines WHERE boat = boats.id)", 1242),
        ("INSERT INTO boats SELECT amount - 4, 0 FROM fines", 1062),
    ] {
        let failed = desk.run_with_input("run - --json", &format!("{FLEET}{write}")).json();
        assert_eq!(failed["error"], code, "{write}");
        let text = format!("{FLEET}{write};\nSELECT COUNT(*), SUM(port) FROM boats");
        desk.run_with_input("replay - --strict", &text).exits(0);
        assert_eq!(desk.run_with_input("run - --json", &text).json()["rows"], json!([[3, 40]]));
    }
}

#[test]
fn a_wrong_recording_of_a_writes_table_is_a_mismatch() {
    let text = format!(
        "{FLEET}DELETE FROM boats WHERE id IN (SELECT boat FROM fines);\n-- @expect 1 row\n-- @row (2, 0)\n"
    );
    Desk::new().run_with_input("replay -", &text).exits(1);
    Desk::new().run_with_input("replay - --strict", &text.replace("(2, 0)", "(2, NULL)")).exits(0);
}

#[test]
fn error_1093_is_open_where_it_depends_on_whether_a_derived_table_is_merged() {
    let recorded = |item: &str| {
        let write =
            format!("DELETE b FROM boats b, (SELECT {item} AS n FROM fines) f;\n-- @expect error 1093\n");
        Desk::new().run_with_input("replay - --strict", &format!("{FLEET}{write}"))
    };
    recorded("0 IN (SELECT id FROM boats)").exits(0);
    recorded("0 IN (SELECT boat FROM fines)").exits(1);
}

#[test]
fn a_write_is_explained_with_the_changes_that_it_sends() {
    let text = format!("{FLEET}UPDATE boats SET id = 9 WHERE id = (SELECT MAX(boat) FROM fines)");
    let shown = Desk::new().run_with_input("explain - --analyze", &text).exits(0).stdout;
    assert!(shown.contains("DELETE FROM boats") && shown.contains("INSERT INTO boats"), "{shown}");
}

#[test]
fn a_row_on_the_wrong_shard_is_found_shrunk_and_saved_though_the_contents_are_right() {
    let desk = Desk::new();
    let fuzz = "fuzz --seed 1 --weight write=10 --fault moved-row-stays --max-findings 1 --jobs 1 --json";
    let report = desk.run(fuzz).exits(1).json();
    let finding = &report["findings"][0];
    let (query, file) = (finding["query"].as_str().unwrap(), finding["file"].as_str().unwrap());
    assert!(query.starts_with("UPDATE") && query.len() < 60, "{query}");
    assert!(desk.read(file).contains("-- @format 2"));
    desk.run(&format!("replay {file}")).exits(1);
    desk.run(&format!("replay {file} --strict --fault none")).exits(0);
}
