//! Profiles, probes and the finer switches, as far as they need no server.

mod support;

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener};

use serde_json::Value;
use support::scripted::{Reply, ScriptedServer};
use support::{BOATS, Desk};

#[test]
fn a_bad_profile_is_named_with_its_line_before_any_server_is_started() {
    let desk = Desk::new();
    for (profile, complaint) in [
        ("[hash]\ncreate = [\"{create} BY {colum}\"]", "p.toml:2: there is no {colum} here"),
        ("[unsharded]\n\ncreate = [\"{create} BY {key}\"]", "p.toml:3: there is no {key} here"),
        ("[hash]\ncreate = [\"CREATE TABLE {table} (a INT)\"]", "p.toml:2: this needs {create}"),
        ("\n[hashed]\ncreate = []", "p.toml:2: unknown field `hashed`"),
        ("[[error]]\ncode = 1105\nmeans = \"fine\"", "p.toml:3: unknown variant `fine`"),
        ("\n[[error]]\nmeans = \"refusal\"", "p.toml:2: an error needs a code or a text"),
    ] {
        desk.write("p.toml", profile);
        desk.run("fuzz --target mysql --target-profile p.toml").exits(2).complains(complaint);
    }
    desk.run("fuzz --target-profile p.toml").exits(2).complains("needs --target mysql");
    desk.run("fuzz --target vitess --target-profile p.toml").exits(2).complains("needs --target mysql");
}

const PARTITIONED: &str = include_str!("../../profiles/mysql-partitioned.toml");
const TIDB: &str = include_str!("../../profiles/tidb.toml");

/// The report of one case on a server that always gives this reply, and what that server was sent.
fn replay_with(profile: &str, reply: impl Fn() -> Reply + Send + Sync + 'static) -> (Value, Vec<String>) {
    let (server, desk) = (ScriptedServer::start(move |_, _| reply()), Desk::new());
    desk.write("p.toml", profile);
    desk.write(
        "a.sql",
        "-- @shards 2\n-- @table t hash(a)\n-- @table u range(b)\n-- @table v range(d)\n-- @table w unsharded
        CREATE TABLE t (a INT); CREATE TABLE u (b INT); CREATE TABLE v (d DOUBLE); CREATE TABLE w (c INT);
        INSERT INTO t VALUES (7); INSERT INTO u VALUES (1), (5); SELECT a FROM t;",
    );
    let ran = desk.run(&format!("replay a.sql --json --target-profile p.toml --target {}", server.url("")));
    (ran.json(), server.log())
}

#[test]
fn the_shipped_profiles_partition_the_tables_and_ask_for_their_own_plans() {
    for (profile, plan, analyses) in
        [(PARTITIONED, "EXPLAIN FORMAT=TRADITIONAL", false), (TIDB, "EXPLAIN", true)]
    {
        let (report, sent) = replay_with(profile, || Reply::Rows(vec![8]));
        let created: Vec<&String> = sent.iter().filter(|sql| sql.starts_with("CREATE TABLE")).collect();
        assert_eq!(
            created[..4],
            [
                "CREATE TABLE t (a INT) PARTITION BY KEY (a) PARTITIONS 2",
                "CREATE TABLE u (b INT) PARTITION BY RANGE COLUMNS (b) \
                 (PARTITION p0 VALUES LESS THAN (5), PARTITION p1 VALUES LESS THAN (MAXVALUE))",
                "CREATE TABLE v (d DOUBLE) PARTITION BY KEY (d) PARTITIONS 2",
                "CREATE TABLE w (c INT)",
            ]
        );
        assert!(sent.contains(&format!("{plan} SELECT a FROM t")), "{sent:#?}");
        assert_eq!(sent.contains(&"ANALYZE TABLE u".into()), analyses);
        assert_eq!(report["findings"][0]["actual"]["source"], "MySQL 8.4.0 (partitioned)");
    }
}

#[test]
fn the_shipped_profiles_read_errors_as_their_servers_mean_them() {
    for (code, message, on_mysql, on_tidb) in [
        (1105, "subqueries in ON are not supported", "spurious-error", "unsupported"),
        (1064, "You have an error in your SQL syntax", "spurious-error", "unsupported"),
        (1105, "maximum statement execution time exceeded", "spurious-error", "timeout"),
        (1105, "index out of range", "spurious-error", "spurious-error"),
    ] {
        for (profile, meant) in [(PARTITIONED, on_mysql), (TIDB, on_tidb)] {
            let (report, _) = replay_with(profile, move || Reply::Error(code, message));
            let read = if report["unsupported"] == 1 {
                &"unsupported".into()
            } else {
                &report["findings"][0]["class"]
            };
            assert_eq!(read, meant, "{message}: {report}");
        }
    }
}

#[test]
fn vitess_is_only_a_target_and_needs_its_keyspace() {
    let desk = Desk::new();
    desk.run("fuzz --target vitess://root@127.0.0.1:1").exits(2).complains("/KEYSPACE");
    desk.run("fuzz --oracle vitess://root@127.0.0.1:1/a").exits(2).complains("only --target does");
}

#[test]
fn a_probe_tells_wrong_answers_and_writes_a_grammar_that_fuzz_takes() {
    let desk = Desk::new();
    let flags = "--cases 25 --strategy auto --fault not-in-ignores-nulls";
    let survey = desk.run(&format!("probe {flags} -o g.toml --json")).exits(0).json();
    let named = |reply: &str| -> Vec<&str> {
        let questions = survey["questions"].as_array().unwrap().iter();
        questions
            .filter(|question| question["reply"] == reply)
            .map(|question| question["name"].as_str().unwrap())
            .collect()
    };
    assert!(named("wrong").contains(&"not-in/where/uncorrelated"), "{:?}", named("wrong"));
    assert!(named("answered").contains(&"exists/where/by other columns"));
    assert_eq!(named("answered").len() + named("wrong").len(), survey["questions"].as_array().unwrap().len());
    desk.run("fuzz --seed 1 --cases 25 --config g.toml").exits(0);
}

#[test]
fn a_target_that_refuses_most_cases_is_told_to_probe() {
    let ran = Desk::new().run("fuzz --seed 1 --cases 50 --row-cap 0");
    assert!(ran.stdout.contains("`shardiff probe --target"), "{}", ran.stdout);
}

#[test]
fn an_avoided_form_never_appears_and_its_neighbours_still_do() {
    let desk = Desk::new();
    desk.write("g.toml", "avoid = [\"*/*/other\", \"any+all\"]");
    let report = desk.run("fuzz --seed 1 --cases 100 --strategy auto --config g.toml --json").exits(0).json();
    assert!(report["traits"]["correlated"].as_u64() > Some(3), "{report}");
    desk.run("generate --seed 1 --cases 50 --out cases --config g.toml").exits(0);
    let all: String = desk.cases("cases").iter().map(|name| desk.read(&format!("cases/{name}"))).collect();
    assert!(all.contains(" IN (SELECT") && !all.contains("< ANY (") && !all.contains("< ALL ("));

    let none = desk
        .run("fuzz --seed 1 --cases 50 --strategy auto --avoid */*/other+shard-key --json")
        .exits(0)
        .json();
    assert!(none["traits"]["correlated"].is_null(), "{none}");
    desk.run("fuzz --avoid in/were").exits(2).complains("'were' is no position");
}

#[test]
fn tables_can_outlast_their_rows() {
    let desk = Desk::new();
    desk.run("generate --seed 1 --cases 11 --out cases --databases-per-schema 2").exits(0);
    let files = desk.cases("cases");
    let part = |file: &String, start: &str| -> Vec<String> {
        desk.read(&format!("cases/{file}"))
            .split(";\n")
            .filter_map(|statement| Some(statement[statement.find(start)?..].into()))
            .collect()
    };
    assert_eq!(part(&files[0], "CREATE"), part(&files[10], "CREATE"));
    assert_ne!(part(&files[0], "INSERT"), part(&files[10], "INSERT"));
}

/// A server that offers TLS and cannot speak it, and then turns a plain login down.
#[test]
fn preferred_tls_falls_back_after_a_failed_handshake_and_required_does_not() {
    const SSL: u8 = 0x08;
    let packet = |number: u8, body: &[u8]| [&[body.len() as u8, 0, 0, number], body].concat();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        let capabilities: &[u8] = &[0x05, 0xa2 | SSL, 45, 2, 0, 0x08, 0, 21];
        let greeting = [
            b"\x0a8.0.0\0\x01\0\0\0saltsalt\0",
            capabilities,
            &[0; 10],
            b"saltsaltsalt\0mysql_native_password\0",
        ]
        .concat();
        for mut client in listener.incoming().flatten() {
            client.write_all(&packet(0, &greeting)).unwrap();
            let mut request = [0; 4096];
            let length = client.read(&mut request).unwrap();
            let wants_tls = length > 5 && request[5] & SSL != 0;
            let reply = if wants_tls {
                b"this is not TLS".into()
            } else {
                packet(2, b"\xff\x15\x04#28000Access denied")
            };
            client.write_all(&reply).unwrap();
            client.shutdown(Shutdown::Write).unwrap();
            // Closing with the client's hello unread would reset the connection instead.
            std::thread::spawn(move || client.read_to_end(&mut Vec::new()));
        }
    });
    let desk = Desk::new();
    desk.write("a.sql", BOATS);
    let replay = |mode: &str| {
        desk.run(&format!("replay a.sql --oracle mysql://root@127.0.0.1:{port}?ssl-mode={mode}")).exits(3)
    };
    replay("preferred").complains("denied access");
    replay("required").complains("its TLS settings");
}
