//! Signals, a full disk, and runs that share a corpus.

mod support;

use support::{Desk, Ran, signal, verdicts, wait_until};

const ENDLESS: &str = "fuzz --seed 1 --duration 1h --fault not-in-ignores-nulls --corpus c --json";

#[track_caller]
fn assert_all_fail(desk: &Desk) {
    let files = desk.cases("c").len() as u64;
    assert!(files > 0);
    assert_eq!(verdicts(&desk.run("replay c --json --report replayed").exits(1).json()), [0, files, 0, 0]);
}

#[test]
fn ctrl_c_and_sigterm_end_with_a_complete_report() {
    for name in ["INT", "TERM"] {
        let desk = Desk::new();
        let child = desk.command(ENDLESS).spawn().unwrap();
        wait_until(|| !desk.cases("c").is_empty());
        signal(&child, name);
        let report = Ran::of(child).exits(1).json();
        assert!(report["interrupted"] == true && verdicts(&report)[1] > 0);
        assert_eq!(report["findings"].as_array().unwrap().len(), desk.cases("c").len());
        assert!(desk.read("shardiff-report/index.html").trim_end().ends_with("</html>"));
        assert_all_fail(&desk);
    }
}

#[test]
fn after_sigkill_a_finding_that_was_being_shrunk_survives_whole() {
    let desk = Desk::new();
    let mut child = desk.command(ENDLESS).spawn().unwrap();
    // It is stopped and looked at until it is caught in the middle of a shrink.
    wait_until(|| {
        signal(&child, "STOP");
        let shrinking = (0..2).all(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            desk.cases("c").iter().any(|name| name.starts_with("unshrunk"))
        });
        shrinking || {
            signal(&child, "CONT");
            false
        }
    });
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(desk.cases("c").iter().any(|name| desk.read(&format!("c/{name}")).contains("-- @unshrunk")));
    assert_all_fail(&desk);
}

#[test]
fn a_shrink_that_runs_out_of_time_leaves_its_case() {
    let desk = Desk::new();
    let report =
        desk.run(&format!("{ENDLESS} --max-findings 1 --jobs 1 --shrink-timeout 1ns")).exits(1).json();
    assert_eq!(report["findings"][0]["shrunk"], false);
    assert_all_fail(&desk);
}

#[test]
fn a_full_disk_leaves_no_half_written_file() {
    let desk = Desk::new();
    // Every write past 512 bytes now fails part of the way through.
    let ran = desk.shell(&format!("ulimit -f 1; shardiff {ENDLESS}")).exits(3).complains("cannot write");
    assert!(ran.json()["findings"][0]["text"].as_str().unwrap().contains("SELECT"));
    assert_all_fail(&desk);
    assert_eq!(std::fs::read_dir(desk.path("c")).unwrap().count(), desk.cases("c").len());
    assert!(!desk.path("shardiff-report/index.html").exists());
}

#[test]
fn two_runs_share_a_corpus() {
    let desk = Desk::new();
    let start = |seed: u8, report: &str| {
        desk.command(&format!(
            "fuzz --seed {seed} --cases 200 --fault not-in-ignores-nulls --corpus c --report {report} --json"
        ))
        .spawn()
        .unwrap()
    };
    for child in [start(1, "a"), start(1, "b"), start(2, "d")] {
        for finding in Ran::of(child).exits(1).json()["findings"].as_array().unwrap() {
            assert!(desk.path(finding["file"].as_str().unwrap()).exists(), "{}", finding["file"]);
        }
    }
    assert_all_fail(&desk);
}

#[test]
fn without_a_terminal_progress_is_a_plain_line() {
    let ran = Desk::new().run("fuzz --seed 1 --duration 6s --jobs 1").exits(0);
    assert!(!ran.stderr.contains(['\r', '\x1b']), "{:?}", ran.stderr);
    assert!(ran.stderr.lines().count() <= 4, "{}", ran.stderr);
}
