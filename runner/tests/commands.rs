//! The commands, as a user or a script would use them.

mod support;

use serde_json::{Value, json};
use support::{BOATS, Desk, verdicts};

fn without_times(mut report: Value) -> Value {
    report["seconds"].take();
    for finding in report["findings"].as_array_mut().unwrap() {
        let name = finding["file"].as_str().unwrap().rsplit('/').next().unwrap().to_string();
        *finding = json!([name, finding["class"], finding["case"], finding["count"], finding["text"]]);
    }
    report
}

#[test]
fn a_clean_run_agrees_and_writes_every_report() {
    let desk = Desk::new();
    let report = desk.run("fuzz --seed 1 --cases 500 --strict --json").exits(0).json();
    assert_eq!(verdicts(&report), [500, 0, 0, 0]);
    assert!(report["comparisons"].as_u64() > Some(1000));
    for name in ["correlated", "gateway", "rows"] {
        assert!(report["traits"][name].as_u64() >= Some(200), "{name}: {}", report["traits"]);
    }
    assert_eq!(report["strategies"].as_object().unwrap().len(), 7);
    for file in ["index.html", "junit.xml", "summary.md"] {
        assert!(desk.read(&format!("shardiff-report/{file}")).contains("No mismatch in 500 cases"), "{file}");
    }
    assert!(desk.cases("corpus/cases").is_empty());
}

#[test]
fn a_planted_fault_is_found_shrunk_saved_and_replayed() {
    for fault in ["not-in-ignores-nulls", "empty-in-list-as-null", "no-one-row-check-across-shards"] {
        let desk = Desk::new();
        let report = desk
            .run(&format!("fuzz --seed 1 --jobs 1 --max-findings 1 --fault {fault} --json"))
            .exits(1)
            .json();
        let finding = &report["findings"][0];
        let file = finding["file"].as_str().unwrap();
        assert_eq!(desk.cases("corpus/cases"), [file.rsplit('/').next().unwrap()]);
        assert!(finding["query"].as_str().unwrap().len() < 100, "{finding}");
        assert_eq!(
            desk.shell(&format!("{} --json", finding["command"].as_str().unwrap())).exits(1).json()["findings"]
                [0]["class"],
            finding["class"]
        );
        desk.run(&format!("replay {file} --fault none --strict")).exits(0);
    }
}

#[test]
fn a_panic_in_the_planner_is_a_finding_and_the_run_goes_on() {
    let ran = Desk::new().run("fuzz --seed 1 --cases 400 --fault sort-key-not-fetched --json").exits(1);
    assert_eq!((&ran.json()["cases"], &ran.json()["findings"][0]["class"]), (&json!(400), &json!("crash")));
    assert!(!ran.stderr.contains("panicked at"), "{}", ran.stderr);
}

#[test]
fn a_plan_that_runs_too_long_is_a_timeout() {
    let desk = Desk::new();
    let rows: Vec<String> = (0..3000).map(|id| format!("({id})")).collect();
    // A forced nested loop sends 12,000 statements for this.
    let query = "SELECT COUNT(*) FROM t WHERE EXISTS (SELECT 1 FROM t u WHERE u.a + 0 = t.a AND u.a < 5 LIMIT 1 OFFSET 0)";
    desk.write(
        "slow.sql",
        format!("CREATE TABLE t (a INT); INSERT INTO t VALUES {}; {query}", rows.join(",")),
    );
    let answer = desk.run("run slow.sql --strategy apply --timeout 1ms --json").exits(1).json();
    assert_eq!(answer["message"], "timeout");
}

#[test]
fn two_faults_give_two_findings_and_jobs_change_nothing() {
    let run = |jobs: u8| {
        without_times(
            Desk::new()
                .run(&format!(
                    "fuzz --seed 2 --cases 250 --jobs {jobs} --fault not-in-ignores-nulls,count-bug --json"
                ))
                .exits(1)
                .json(),
        )
    };
    let report = run(1);
    let texts = report["findings"].to_string();
    assert!(texts.contains("NOT IN") && texts.contains("COUNT("), "{texts}");
    assert_eq!(report, run(3));
}

#[test]
fn partitions_merge_to_the_whole_run() {
    let (desk, flags) = (Desk::new(), "--seed 3 --cases 330 --fault not-in-ignores-nulls --json");
    let whole = desk.run(&format!("fuzz {flags} --corpus whole")).exits(1).json();
    for part in 1..=4 {
        desk.run(&format!("fuzz {flags} --partition {part}/4 --corpus c{part} --report r{part}"));
    }
    let merged = desk.run("report r1 r2 r3 r4 --out all --json").exits(1).json();
    desk.shell(merged["findings"][0]["command"].as_str().unwrap()).exits(1);
    assert_eq!(without_times(merged), without_times(whole));
    desk.run("report r1 nowhere --out some").complains("nowhere");
}

#[test]
fn findings_in_the_corpus_are_told_from_new_ones_and_known_ones_pass() {
    let (desk, fuzz) = (Desk::new(), "fuzz --cases 150 --fault not-in-ignores-nulls --json --seed");
    let first = desk.run(&format!("{fuzz} 1")).exits(1).json();
    assert_eq!(first["findings"][0]["status"], "new");
    let files = desk.cases("corpus/cases");
    assert_eq!(desk.run(&format!("{fuzz} 1")).exits(1).json()["findings"][0]["status"], "in-corpus");
    assert_eq!(desk.cases("corpus/cases"), files);

    let files: Vec<String> = files.iter().map(|name| format!("corpus/cases/{name}")).collect();
    files.iter().for_each(|file| desk.write(file, format!("-- @known it is planted\n{}", desk.read(file))));
    assert_eq!(desk.run(&format!("{fuzz} 1")).exits(0).json()["findings"][0]["status"], "known");
    desk.run("replay").exits(0);
    let header: String =
        desk.read(&files[0]).split_inclusive('\n').take_while(|line| !line.contains("@shards")).collect();
    desk.write(&files[0], header + "SELECT 1;");
    assert!(desk.run("replay").exits(0).stdout.contains("no longer fails"));
    // A fixed case no longer excuses failures that look like it.
    desk.run(&format!("{fuzz} 1")).exits(1);
}

#[test]
fn an_altered_recording_is_a_mismatch_and_bless_repairs_it() {
    let desk = Desk::new();
    let original = format!("# kept as it is\n{BOATS}").replace('\n', "\r\n");
    desk.write("a.sql", original.replace("(1, 1)", "(1, 0)"));
    assert_eq!(
        desk.run("replay a.sql --json").exits(1).json()["findings"][0]["class"],
        "oracle-disagreement"
    );
    desk.run("replay a.sql --bless").exits(0);
    assert_eq!(desk.read("a.sql"), original);
}

#[test]
fn one_bad_file_does_not_stop_a_folder() {
    let desk = Desk::new();
    desk.write("cases/a.sql", "-- @shrads 4\nSELECT 1");
    desk.write("cases/b.sql", format!("SELECT {}1{}", "(".repeat(100_000), ")".repeat(100_000)));
    desk.write("cases/c.sql", BOATS);
    let ran = desk
        .run("replay cases --json")
        .exits(2)
        .complains("a.sql:1:4: there is no directive @shrads; did you mean @shards?")
        .complains("b.sql:1:1: the query is too large");
    assert_eq!(verdicts(&ran.json()), [1, 0, 0, 0]);
}

#[test]
fn the_largest_queries_that_are_let_through_are_answered() {
    let desk = Desk::new();
    let nested = (0..60).fold("a".to_string(), |inner, level| {
        format!("(SELECT {inner} FROM t t{level} WHERE t{level}.a = t.a)")
    });
    let joins: String = (0..60).map(|level| format!(" JOIN t t{level} ON t{level}.a = t.a")).collect();
    let chain = " + 1".repeat(600);
    desk.write("big.sql", format!("CREATE TABLE t (a INT); INSERT INTO t VALUES (1);\nSELECT {nested} FROM t; SELECT t.a FROM t{joins}; SELECT a{chain} FROM t"));
    let answers = desk.run("run big.sql --json").exits(0).json();
    assert_eq!(
        answers["queries"].as_array().unwrap().iter().map(|answer| &answer["rows"][0][0]).collect::<Vec<_>>(),
        [1, 1, 601]
    );
}

#[test]
fn what_cannot_be_judged_fails_only_under_strict() {
    let desk = Desk::new();
    desk.write("a.sql", format!("{BOATS}SELECT id FROM boats LIMIT 1; SELECT SOUNDEX('a')"));
    assert_eq!(
        verdicts(&desk.run("replay a.sql --json").exits(0).complains("the function SOUNDEX").json()),
        [1, 0, 1, 1]
    );
    desk.run("replay a.sql --strict").exits(1);
    desk.run_with_input("replay -", "SELECT SOUNDEX('a')").exits(2);
}

#[test]
fn run_prints_the_answer_and_the_traffic() {
    let desk = Desk::new();
    let answer = desk.run_with_input("run - --json", BOATS).exits(0).json();
    assert_eq!(
        (&answer["rows"], &answer["error"], &answer["shard_queries"]),
        (&json!([[1, 1], [2, null]]), &Value::Null, &json!(5))
    );
    let failed = desk.run_with_input("run - --json", "SELECT (SELECT 1 UNION SELECT 2)").exits(0).json();
    assert_eq!((&failed["rows"], &failed["error"]), (&Value::Null, &json!(1242)));
    assert!(
        desk.run_with_input("run - --json", "SELECT 12345678901234567890.10")
            .stdout
            .contains("[[12345678901234567890.10]]")
    );
    let capped = desk.run_with_input("run - --json --row-cap 1", BOATS).json();
    assert!(capped["error"] == 1104 && capped["message"].as_str().unwrap().contains("--row-cap"), "{capped}");
}

#[test]
fn explain_gives_the_reasons_and_the_counts() {
    let text = Desk::new().run_with_input("explain - --analyze", BOATS).exits(0).stdout;
    for words in [
        "by pullout: it is uncorrelated",
        "not merge: its rows are on another shard",
        "shard 3: SELECT",
        "shard statements: 5",
    ] {
        assert!(text.contains(words), "no {words:?} in:\n{text}");
    }
}

#[test]
fn shrink_minimises_a_users_own_case() {
    let desk = Desk::new();
    desk.write("bug.sql", BOATS.replace("VALUES (20)", "VALUES (20), (30), (NULL)"));
    desk.run("shrink bug.sql -o small.sql").exits(2).complains("nothing to shrink");
    let finding = desk.run("shrink bug.sql -o small.sql --fault not-in-ignores-nulls --json").exits(0).json();
    assert_eq!(finding["tags"], json!(["null"]));
    assert!(!desk.read("small.sql").contains("boats"));
    desk.run("replay small.sql").exits(1);
}

#[test]
fn a_case_that_needs_many_rows_shrinks_to_just_those_and_shows_a_short_difference() {
    let desk = Desk::new();
    let rows: Vec<String> = (0..300).map(|id| format!("({id}, {})", 7 * id)).collect();
    let query = "SELECT a FROM t WHERE a - 1 NOT IN (SELECT b FROM t) OR a > 2";
    desk.write(
        "long.sql",
        format!(
            "CREATE TABLE t (a INT, b INT); INSERT INTO t VALUES {}, (300, NULL); {query}",
            rows.join(", ")
        ),
    );
    let shown = desk.run("replay long.sql --fault long-list-loses-null").exits(1).stdout;
    assert!(
        shown.contains("): 298 rows\n") && shown.contains("+ (0)") && !shown.contains("(299)"),
        "{shown}"
    );
    let finding = desk.run("shrink long.sql --fault long-list-loses-null --json").exits(0).json();
    assert_eq!((&finding["shrunk"], &finding["shards"][0]["tables"][0]["total"]), (&json!(true), &json!(33)));
}

#[test]
fn mutants_of_an_old_case_find_a_bug_near_it_whatever_the_jobs() {
    let run = |flags: &str| {
        let desk = Desk::new();
        let join = "SELECT a FROM t LEFT JOIN u USING (a) WHERE EXISTS (SELECT 1 FROM t)";
        desk.write("old.sql", format!("CREATE TABLE t (a INT); CREATE TABLE u (a INT); INSERT INTO t VALUES (1); INSERT INTO u VALUES (2); {join}"));
        without_times(
            desk.run(&format!(
                "fuzz --seed 1 --cases 200 --disable join,large-tables --fault right-join-using --json {flags}"
            ))
            .json(),
        )
    };
    assert_eq!(run("")["mismatch"], 0);
    let mutated = run("--from old.sql --jobs 1");
    assert!(mutated["findings"].to_string().contains("RIGHT JOIN"), "{mutated}");
    assert_eq!(mutated, run("--from old.sql --jobs 3"));
}

#[test]
fn generated_files_replay_and_follow_the_weights() {
    let desk = Desk::new();
    desk.write("grammar.toml", "disable = [\"exists\", \"not-exists\"]\n[weights]\nlateral = 20\n");
    desk.run("generate --seed 5 --cases 60 --out cases --config grammar.toml").exits(0);
    let all: String = desk.cases("cases").iter().map(|name| desk.read(&format!("cases/{name}"))).collect();
    assert!(!all.contains("EXISTS") && all.contains("LATERAL") && all.contains("@expect"));
    assert_eq!(verdicts(&desk.run("replay cases --json").exits(0).json()), [60, 0, 0, 0]);
    desk.write("grammar.toml", "\n[weights]\nlateal = 2\n");
    desk.run("fuzz --config grammar.toml")
        .exits(2)
        .complains("grammar.toml:3: there is no grammar feature 'lateal'; did you mean 'lateral'?");
}

#[test]
fn sqllogictest_results_are_checked_hashes_included() {
    let desk = Desk::new();
    let script = "statement ok\nCREATE TABLE t(a INTEGER)\n\nstatement ok\nINSERT INTO t VALUES(3),(1)\n\n\
        onlyif sqlite # not for us\nquery I nosort\nSELECT 1 IN ()\n----\n0\n\n\
        query IT rowsort\nSELECT a/2, '' FROM t\n----\n0\n(empty)\n1\n(empty)\n\n\
        query I nosort\nSELECT a FROM t ORDER BY 1\n----\n2 values hashing to 0a88863510308751293f4b91afc07dd6\n\n\
        statement error\nSELECT 1 IN (SELECT 1, 2)\n";
    desk.write("good.test", script);
    assert_eq!(verdicts(&desk.run("replay good.test --json").exits(0).json()), [3, 0, 0, 0]);
    desk.write("bad.slt", script.replace("0a888", "1a888").replace("0\n(empty)", "2\n(empty)"));
    assert_eq!(verdicts(&desk.run("replay bad.slt --json").exits(1).json()), [1, 2, 0, 0]);
}

#[test]
fn bad_usage_is_explained_and_never_repeats_a_password() {
    let desk = Desk::new();
    desk.run("fuzz --fault count-bugs").exits(2).complains("did you mean 'count-bug'?");
    desk.run("fuzz --seed 1 --partition 0/4").exits(2).complains("K from 1 to N");
    desk.run("replay missing.sql").exits(2).complains("missing.sql");
    assert!(!desk.run("fuzz --oracle mysql://root:hunter/2@127.0.0.1").exits(2).stderr.contains("hunter"));
    assert!(desk.run("faults --json").exits(0).json().as_array().unwrap().len() >= 40);
    assert!(desk.run("completions bash").exits(0).stdout.contains("--shard-backend"));
}

#[test]
fn no_docker_says_what_to_do() {
    let desk = Desk::new();
    let child = desk
        .command("fuzz --oracle mysql")
        .env("DOCKER_HOST", format!("unix://{}", desk.path("absent.sock").display()))
        .spawn()
        .unwrap();
    support::Ran::of(child).exits(3).complains("Start Docker");
}

#[test]
fn the_printed_command_survives_an_awkward_file_name() {
    let desk = Desk::new();
    desk.write("cases/it's $(touch x) `a`.sql", BOATS.replace("(1, 1)", "(1, 0)"));
    let report = desk.run("replay cases --json").exits(1).json();
    desk.shell(report["findings"][0]["command"].as_str().unwrap()).exits(1);
    assert!(!desk.path("x").exists());
}
