//! A real vtgate, which SHARDIFF_VITESS_URL names with both its keyspaces. Nobody else may be using
//! it. These run only under `--ignored`.

mod support;

use mysql::prelude::Queryable;
use support::{Desk, Ran, signal, wait_until};

fn url() -> String {
    std::env::var("SHARDIFF_VITESS_URL").expect("set SHARDIFF_VITESS_URL")
}

fn connect() -> mysql::Conn {
    let url = url().replace("vitess://", "mysql://");
    mysql::Conn::new(&*format!("{}?prefer_socket=false", url.split('?').next().unwrap())).unwrap()
}

/// Every table of each shard, and every vindex.
fn contents() -> Vec<String> {
    let mut connection = connect();
    let vindexes: Vec<mysql::Row> = connection.query("SHOW VSCHEMA VINDEXES").unwrap();
    let mut names: Vec<String> = vindexes.iter().map(|row| row.get(1).unwrap()).collect();
    for shard in connection.query::<String, _>("SHOW VITESS_SHARDS").unwrap() {
        connection.query_drop(format!("USE `{}`", shard.replace('/', ":"))).unwrap();
        names.extend(connection.query::<String, _>("SHOW TABLES").unwrap());
    }
    names.sort();
    names
}

#[test]
#[ignore = "needs Vitess"]
fn a_keyspace_is_left_as_it_was_and_each_kept_case_still_fails() {
    let desk = Desk::new();
    connect().query_drop("CREATE TABLE t (precious INT)").unwrap();
    let before = contents();
    let child =
        desk.command(&format!("fuzz --seed 1 --duration 1h --json --target {}", url())).spawn().unwrap();
    wait_until(|| desk.cases("corpus/cases").len() > 5);
    assert_ne!(contents(), before);
    signal(&child, "INT");
    assert_eq!(Ran::of(child).json()["interrupted"], true);
    let after = contents();
    connect().query_drop("DROP TABLE t").unwrap();
    assert_eq!(after, before);

    let cases = concat!(env!("CARGO_MANIFEST_DIR"), "/../corpus/servers/vitess");
    let report = desk.run(&format!("replay {cases} --json --target {}", url())).exits(0).json();
    assert_eq!(report["mismatch"], report["cases"]);
    let findings = report["findings"].as_array().unwrap();
    assert!(
        findings.iter().all(|finding| finding["actual"]["source"].as_str().unwrap().starts_with("Vitess 2"))
    );
    assert!(
        findings
            .iter()
            .any(|finding| finding["explain"].as_str().is_some_and(|plan| plan.contains("Scatter")))
    );
}
