//! A known bug hides no new one, and its own forms do not fail a run.

mod support;

use std::sync::LazyLock;

use serde_json::Value;
use support::Desk;

/// With a grammar in which it and its neighbours show within a few dozen cases.
const NOT_IN: &str = "--fault not-in-ignores-nulls --strategy auto --disable large-tables,write --weight not-in=8,all=8,row-in=8,in=4";

/// The flags of a short run that meets the plainest form of that fault. The seed is searched for, since
/// what any one seed gives changes with the generator.
static RUN: LazyLock<String> = LazyLock::new(|| {
    let plainest =
        Desk::new().run_with_input("shrink - --fault not-in-ignores-nulls", "SELECT 0 NOT IN (SELECT NULL)");
    let plainest = plainest.exits(0).stdout;
    let signature = plainest.lines().find_map(|line| line.strip_prefix("-- @signature ")).unwrap();
    let meets_it = |flags: &String| {
        let report = Desk::new().run(&format!("fuzz {flags} --json")).json();
        with_status(&report, "new").iter().any(|finding| finding["signature"] == signature)
    };
    (1..=50)
        .map(|seed| format!("--seed {seed} --cases 100 {NOT_IN}"))
        .find(meets_it)
        .expect("no seed meets it")
});

fn with_status<'a>(report: &'a Value, status: &str) -> Vec<&'a Value> {
    report["findings"].as_array().unwrap().iter().filter(|finding| finding["status"] == status).collect()
}

/// A corpus in which the findings of one fault are known.
fn desk_with_a_known_fault() -> Desk {
    let desk = Desk::new();
    desk.run(&format!("fuzz {}", *RUN)).exits(1);
    desk.run("known corpus/cases --reason planted").exits(0);
    desk
}

/// Whether a long run with this fault beside the known one gives a finding that the known one cannot cause.
/// Further forms of the known fault may come first, and are accepted as they do.
fn shows_beside_the_known_fault(desk: &Desk, neighbour: &str) -> bool {
    for _ in 0..20 {
        let flags = format!("--seed 1 --cases 20000 --max-findings 1 {NOT_IN} --fault {neighbour} --json");
        let report = desk.run(&format!("fuzz {flags}")).exits(1).json();
        let mut is_its_own = false;
        for file in with_status(&report, "new").iter().map(|finding| finding["file"].as_str().unwrap()) {
            if desk.run(&format!("replay {file} --fault not-in-ignores-nulls")).code == Some(1) {
                desk.run(&format!("known {file}")).exits(0);
            } else {
                is_its_own = true;
                std::fs::remove_file(desk.path(file)).unwrap();
            }
        }
        if is_its_own {
            return true;
        }
    }
    false
}

#[test]
fn known_findings_pass_with_their_forms_listed_and_hide_no_neighbour() {
    let desk = desk_with_a_known_fault();
    let report = desk.run(&format!("fuzz {} --json", *RUN)).exits(0).json();
    let forms =
        with_status(&report, "known").into_iter().flat_map(|finding| finding["forms"].as_array().unwrap());
    assert_eq!(forms.map(|form| form["count"].as_u64().unwrap()).sum::<u64>(), report["mismatch"]);
    assert!(desk.read("shardiff-report/index.html").contains("<h3>Forms"));
    desk.run("replay").exits(0);

    for neighbour in ["row-in-partial-null", "empty-in-list-as-null"] {
        assert!(shows_beside_the_known_fault(&desk, neighbour), "{neighbour}");
    }
}

#[test]
fn a_new_finding_says_what_it_resembles() {
    let desk = Desk::new();
    let case = "-- @known narrower\n-- @signature wrong-rows:value-for-null\nSELECT 0 NOT IN (SELECT NULL UNION ALL SELECT 1);";
    desk.write("corpus/cases/union.sql", case);
    let ran = desk.run(&format!("fuzz {}", *RUN)).exits(1);
    assert!(
        ran.stdout.contains("resembles the known corpus/cases/union.sql, but without: "),
        "{}",
        ran.stdout
    );
}

#[test]
fn what_a_file_says_of_its_fault_and_its_signature_is_no_evidence() {
    let desk = desk_with_a_known_fault();
    let rewrite = |edit: &dyn Fn(&str) -> Option<String>| {
        for name in desk.cases("corpus/cases") {
            let file = format!("corpus/cases/{name}");
            let lines: String = desk.read(&file).lines().filter_map(edit).map(|line| line + "\n").collect();
            desk.write(&file, lines);
        }
    };
    // As the first release wrote them, where these words would have covered any wrong rows.
    rewrite(&|line| match line.split(' ').nth(1) {
        Some("@fault") => Some("-- @fault row-in-partial-null".into()),
        Some("@signature") => Some("-- @signature wrong-rows".into()),
        _ => Some(line.into()),
    });
    desk.run(&format!("fuzz {}", *RUN)).exits(0);
    assert!(shows_beside_the_known_fault(&desk, "row-in-partial-null"));
}

#[test]
fn a_case_written_by_hand_stands_for_its_minimal_form() {
    let desk = Desk::new();
    desk.write(
        "bug.sql",
        support::BOATS.replace("VALUES (20)", "VALUES (20), (NULL)").split("-- @expect").next().unwrap(),
    );
    desk.run("known bug.sql").exits(0);
    let report = desk.run(&format!("fuzz {} --json", *RUN)).json();
    assert_eq!(with_status(&report, "known")[0]["file"], "corpus/cases/bug.sql");
}

#[test]
fn a_known_case_that_fails_in_another_way_is_not_excused() {
    let desk = Desk::new();
    let case = "-- @known x\n-- @signature crash:dies list\n-- @fault not-in-ignores-nulls\nSELECT 0 NOT IN (SELECT NULL);";
    desk.write("corpus/cases/a.sql", case);
    desk.run("replay").exits(1);
    let report = desk.run(&format!("fuzz {} --json", *RUN)).exits(1).json();
    assert!(with_status(&report, "known").is_empty());
}

#[test]
fn a_strategys_bug_does_not_shrink_into_one_that_every_plan_has() {
    let desk = Desk::new();
    let case =
        "-- @table t hash(a)\n-- @table u hash(b)\nCREATE TABLE t (a INT, c INT); CREATE TABLE u (b INT);
        INSERT INTO t VALUES (1, 5); SELECT (SELECT COUNT(*) FROM u WHERE u.b = t.c) FROM t";
    desk.write("a.sql", case);
    let small = desk.run("shrink a.sql --fault count-bug,count-of-counts").exits(0).stdout;
    desk.run_with_input("replay - --fault count-bug", &small).exits(1);
}

#[test]
fn a_rewrites_bug_does_not_shrink_into_one_of_an_operator_that_it_lacked() {
    let desk = Desk::new();
    let case =
        "-- @table t hash(a)\n-- @table u hash(b)\nCREATE TABLE t (a INT, c INT); CREATE TABLE u (b INT);
        INSERT INTO t VALUES (1, 5);
        SELECT (SELECT COUNT(*) FROM u WHERE u.b = t.c AND t.a > 0 GROUP BY u.b) FROM t";
    desk.write("a.sql", case);
    let both = "--fault count-default-under-having,outer-only-condition-dropped";
    let small = desk.run(&format!("shrink a.sql {both}")).exits(0).stdout;
    desk.run_with_input("replay - --fault count-default-under-having", &small).exits(1);
    assert!(!small.contains("+text"), "{small}");
}

#[test]
fn a_lookup_that_lacks_a_row_is_told_from_one_that_has_too_many() {
    let desk = Desk::new();
    let case =
        "-- @table t lookup(a)\nCREATE TABLE t (a INT, b INT); INSERT INTO t VALUES (1, 1), (1, 2), (3, 2);
        DELETE FROM t WHERE b = 2";
    desk.write("a.sql", case);
    for (fault, manner) in
        [("lookup-loses-shared-value", "incomplete-lookup"), ("lookup-not-told", "stale-lookup")]
    {
        let small = desk.run(&format!("shrink a.sql --fault {fault}")).exits(0).stdout;
        assert!(small.contains(&format!("-- @signature wrong-rows:{manner}")), "{small}");
    }
}

#[test]
fn a_shrink_leaves_no_need_that_only_stood_in_for_a_plainer_one() {
    let desk = Desk::new();
    for (fault, case, needless) in [
        ("not-in-ignores-nulls", "CREATE TABLE t (a INT); SELECT 0 NOT IN (SELECT MAX(a) FROM t)", "aggregate"),
        (
            "join-matches-nulls",
            "CREATE TABLE t (a INT); INSERT INTO t VALUES (NULL);
            SELECT 0 FROM t JOIN t u ON t.a = u.a WHERE CASE WHEN EXISTS (SELECT 0 WHERE 0) THEN 0 ELSE 1 END",
            "+case",
        ),
        (
            "window-run-per-shard",
            "-- @shards 2\n-- @table t hash(s)\nCREATE TABLE t (s VARBINARY(8));
            INSERT INTO t VALUES ('a'), (NULL); SELECT COUNT(*) OVER () FROM t",
            "+text",
        ),
        (
            "stale-range-bounds",
            "-- @shards 2\n-- @table t range(a)\nCREATE TABLE t (a INT); INSERT INTO t VALUES (0), (1);
            SELECT 0 FROM t WHERE a IN (SELECT 1)",
            "by-pullout",
        ),
        (
            "limit-shared-by-all-keys",
            "-- @table t hash(a)\nCREATE TABLE t (a INT); INSERT INTO t VALUES (0), (NULL);
            SELECT (SELECT 0 FROM t LEFT JOIN t x ON u.a LIMIT 1) FROM t u",
            "+outer-join",
        ),
    ] {
        desk.write("a.sql", case);
        let small = desk.run(&format!("shrink a.sql --fault {fault}")).exits(0).stdout;
        assert!(small.contains("-- @signature") && !small.contains(needless), "{small}");
    }
}

#[test]
fn a_write_that_fails_through_a_wrong_read_stands_for_that_read() {
    let desk = Desk::new();
    desk.write("bug.sql", "CREATE TABLE t (a INT NOT NULL); INSERT INTO t SELECT 0 NOT IN (SELECT NULL)");
    desk.run("known bug.sql").exits(0);
    let report = desk.run(&format!("fuzz {} --json", *RUN)).json();
    assert_eq!(with_status(&report, "known")[0]["file"], "corpus/cases/bug.sql");
}

#[test]
fn a_shrink_brings_in_no_construct_that_another_bug_needs() {
    let desk = Desk::new();
    desk.write(
        "a.sql",
        "-- @table t hash(a)\nCREATE TABLE t (a INT, b INT); SELECT SUM(b) FROM t WHERE b > 3",
    );
    let small = desk.run("shrink a.sql --fault sum-of-nothing-is-zero,count-of-counts").exits(0).stdout;
    desk.run_with_input("replay - --fault sum-of-nothing-is-zero", &small).exits(1);
}

#[test]
fn a_write_that_needs_several_shards_keeps_its_table_sharded() {
    let desk = Desk::new();
    let table = "-- @shards 4\n-- @table t hash(a)\nCREATE TABLE t (a INT); INSERT INTO t VALUES (1);";
    desk.write("a.sql", format!("{table}\nUPDATE t SET a = 4"));
    let small = desk.run("shrink a.sql --fault moved-row-stays,unsharded-as-reference").exits(0).stdout;
    desk.run_with_input("replay - --fault moved-row-stays", &small).exits(1);
}

#[test]
fn a_lookup_entry_that_two_rows_must_share_is_decisive() {
    let desk = Desk::new();
    let table = "-- @table t lookup(a)\nCREATE TABLE t (a INT, b INT); INSERT INTO t VALUES (1, 0), (1, 1);";
    desk.write("a.sql", format!("{table}\nDELETE FROM t WHERE b = 1"));
    let small = desk.run("shrink a.sql --fault lookup-loses-shared-value").exits(0).stdout;
    assert!(small.contains("wrong-rows:incomplete-lookup+shared-entry+"), "{small}");
}

#[test]
fn marking_keeps_the_rest_of_the_file_and_can_be_undone() {
    let desk = Desk::new();
    let original = "-- What it shows.\r\n-- @shards 2\r\nSELECT 1;\r\n";
    desk.write("corpus/cases/a.sql", original);
    desk.run("known corpus/cases/a.sql --reason first").exits(0);
    desk.run("known corpus/cases/a.sql --reason second").exits(0);
    assert_eq!(
        desk.read("corpus/cases/a.sql"),
        original.replace("-- @shards", "-- @known second\r\n-- @shards")
    );
    desk.run("known corpus/cases/a.sql --remove").exits(0);
    assert_eq!(desk.read("corpus/cases/a.sql"), original);

    desk.write("a.sql", "SELECT 2;");
    desk.run("known a.sql").exits(2).complains("the corpus has another case of that name");
    desk.write("broken.sql", "SELECT 'open");
    desk.run("known corpus/cases/a.sql broken.sql").exits(2).complains("broken.sql:1:8");
    assert_eq!(desk.read("corpus/cases/a.sql"), original);
}

#[test]
fn the_measure_of_grouping_agrees_with_real_runs() {
    let (desk, fault) =
        (Desk::new(), "--fault not-in-ignores-nulls --disable large-tables --weight not-in=8,row-in=8");
    let measure = format!("faults --measure --grouping --draw 2 --cases 400 --trials 0 {fault} --json");
    let figures = desk.run(&measure).exits(0).json();
    let first = desk.run(&format!("fuzz --seed 3 --cases 400 {fault} --json")).exits(1).json();
    desk.run("known corpus/cases").exits(0);
    let fresh = desk.run(&format!("fuzz --seed 4 --cases {} {fault} --json", figures["fresh_cases"])).json();
    let alone = &figures["faults"][0];
    assert_eq!(
        [&alone["failures"], &alone["files"], &alone["green"]],
        [&first["mismatch"], &with_status(&first, "new").len().into(), &fresh["passed"]]
    );
}

#[test]
fn two_faults_are_told_apart_without_plans() {
    let faults = "--fault not-in-ignores-nulls --fault sum-of-nothing-is-zero --disable large-tables --weight not-in=4";
    let measure = format!("faults --measure --grouping --hide-plans --cases 0 --trials 1 {faults} --json");
    let figures = Desk::new().run(&measure).exits(0).json();
    assert_eq!((&figures["shows_plans"], &figures["pairs"]), (&false.into(), &1.into()), "{figures}");
    assert_eq!(figures["merged"], serde_json::json!([]));
}
