//! No command loses a file, and no unfinished run passes.

mod support;

use support::scripted::{Reply, ScriptedServer};
use support::{BOATS, Desk, Ran, signal, wait_until};

const FAULTY: &str = "fuzz --seed 1 --cases 300 --fault not-in-ignores-nulls --weight not-in=8 --json";
const CLEAN: &str = "fuzz --seed 1 --cases 20 --json";

fn fingerprint(desk: &Desk, folder: &str) -> String {
    desk.shell(&format!("find {folder} -type f | sort | xargs cksum")).exits(0).stdout
}

#[test]
fn an_interrupted_replay_fails_in_every_format() {
    let server = ScriptedServer::start(|_, before| {
        std::thread::sleep(std::time::Duration::from_millis(if before == 0 { 0 } else { 50 }));
        Reply::Rows(vec![])
    });
    let desk = Desk::new();
    (0..2000)
        .for_each(|number| desk.write(&format!("c/{number}.sql"), "CREATE TABLE t (a INT); SELECT a FROM t"));
    let child =
        desk.command(&format!("replay c --jobs 1 --json --target {}", server.url(""))).spawn().unwrap();
    wait_until(|| server.log().iter().filter(|sql| *sql == "SELECT a FROM t").count() > 1);
    signal(&child, "TERM");
    let report = Ran::of(child).exits(2).complains("of its 2000 files").json();
    assert!(report["passed"] == false && report["agree"].as_u64() > Some(0), "{report}");
    assert!(desk.read("shardiff-report/junit.xml").contains("<error"));
    assert!(desk.read("shardiff-report/summary.md").starts_with("## ❌"));
    desk.run("report shardiff-report --out merged").exits(2);
}

#[test]
fn a_strict_run_that_is_cut_short_fails() {
    let (desk, fuzz) =
        (Desk::new(), "fuzz --seed 2 --cases 100000000 --duration 1s --jobs 1 --disable large-tables");
    desk.run(&format!("{fuzz} --strict")).exits(2).complains("of its 100000000 cases");
    desk.run(fuzz).exits(0);
}

#[test]
fn a_merge_notices_a_partition_that_is_missing_or_given_twice() {
    let desk = Desk::new();
    for part in 1..=3 {
        desk.run(&format!("fuzz --seed 1 --cases 30 --partition {part}/3 --report r{part}")).exits(0);
    }
    desk.shell("cp -r r1 copy").exits(0);
    desk.run("report r1 r3 --out some").exits(2).complains("partition 2/3 of seed 1").complains("is missing");
    for twice in ["r1", "copy"] {
        let ran = desk
            .run(&format!("report r1 r2 r3 {twice} --out all --json"))
            .exits(2)
            .complains("1/3")
            .complains("twice");
        assert_eq!(ran.json()["cases"], 30);
    }
    assert_eq!(desk.run("report some r2 --out all --json").exits(0).json()["cases"], 30);
    // A partition of another run does not make up for it.
    desk.run("fuzz --seed 2 --cases 30 --partition 2/3 --report other").exits(0);
    desk.run("report r1 other r3 --out all").exits(2).complains("partition 2/3 of seed 1");
}

#[test]
fn cases_of_one_name_are_all_accepted() {
    let desk = Desk::new();
    desk.write("a/bug.sql", "SELECT 1;");
    desk.write("b/bug.sql", "SELECT 2;");
    desk.write("c/bug.sql", "SELECT 1;");
    desk.run("known a/bug.sql b/bug.sql c/bug.sql").exits(0);
    desk.run("known a b").exits(0);
    assert_eq!(desk.cases("corpus/cases"), ["bug-2.sql", "bug.sql"]);
    assert_eq!(desk.read("corpus/cases/bug-2.sql"), "-- @known accepted for now\nSELECT 2;");
}

#[test]
fn a_run_is_accepted_though_its_report_has_a_new_form_of_a_known_case() {
    let desk = Desk::new();
    desk.run(FAULTY).exits(1);
    desk.run("known corpus/cases --reason upstream").exits(0);
    // Each known case is now another than the run's own form of it, which the report files under its name.
    let old = desk.cases("corpus/cases");
    let known = |name: &String| desk.read(&format!("corpus/cases/{name}"));
    old.iter().for_each(|name| {
        desk.write(&format!("corpus/cases/{name}"), known(name).replace("SELECT ", "SELECT  "))
    });
    let before: Vec<String> = old.iter().map(known).collect();

    let fuzz = format!("{FAULTY} --fault count-of-counts");
    desk.run(&fuzz).exits(1);
    assert!(old.iter().any(|name| desk.cases("shardiff-report/findings").contains(name)));
    desk.run("known shardiff-report/findings --reason tonight").exits(0);
    assert_eq!(old.iter().map(known).collect::<Vec<_>>(), before);
    desk.run(&fuzz).exits(0);
}

#[test]
fn replaying_a_finding_leaves_its_report_as_it_was() {
    let desk = Desk::new();
    let report = desk.run(FAULTY).exits(1).json();
    let before = fingerprint(&desk, "shardiff-report");
    desk.shell(report["findings"][0]["command"].as_str().unwrap()).exits(1);
    assert_eq!(fingerprint(&desk, "shardiff-report"), before);
    desk.run("replay shardiff-report/findings").exits(1);
    desk.shell("rm -r shardiff-report/replay").exits(0);
    assert_eq!(fingerprint(&desk, "shardiff-report"), before);
}

#[test]
fn a_new_report_has_only_its_own_findings_and_loses_no_other() {
    let desk = Desk::new();
    desk.run(FAULTY).exits(1);
    let found = desk.cases("shardiff-report/findings");
    desk.write("shardiff-report/findings/mine.sql", "SELECT 1;");
    desk.shell(&format!("rm corpus/cases/{}", found[0])).exits(0);
    desk.run("replay corpus/cases ../nowhere.sql").exits(if found.len() > 1 { 1 } else { 2 });
    desk.run(CLEAN).exits(0);
    assert_eq!(desk.cases("shardiff-report/findings"), ["mine.sql"]);
    assert_eq!(desk.cases("shardiff-report/replaced-findings"), found[..1]);
    desk.run("known shardiff-report/findings").exits(2).complains("no finding of this report");
}

#[test]
fn a_report_replaces_no_file_of_anyone_elses() {
    for name in ["index.html", "report.json", "junit.xml", "summary.md"] {
        let desk = Desk::new();
        desk.run(CLEAN).exits(0);
        desk.write(&format!("site/{name}"), "mine");
        desk.write("a.sql", BOATS);
        for command in [
            "fuzz --cases 1 --report site",
            "replay a.sql --report site",
            "report shardiff-report --out site",
        ] {
            desk.run(command).exits(2).complains(&format!("site/{name}: shardiff did not write"));
        }
        assert_eq!(desk.shell("cat site/*").stdout, "mine");
    }
}

#[test]
fn a_merge_of_nothing_leaves_its_folder_alone() {
    let desk = Desk::new();
    desk.run(&format!("{FAULTY} --report r")).exits(1);
    let before = fingerprint(&desk, "r");
    desk.run("report nosuch --out r").exits(2).complains("nosuch");
    assert_eq!(fingerprint(&desk, "r"), before);
}
