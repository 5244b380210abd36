//! Real servers in containers. They need Docker and SHARDIFF_MYSQL_IMAGE, and the Spider test
//! needs SHARDIFF_SPIDER_IMAGE too, so they run only under `--ignored`.

mod support;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command};

use mysql::prelude::Queryable;
use support::{BOATS, Desk, Ran, signal, verdicts, wait_until};

const PASSWORD: &str = "p@ss-w0rd";
/// What MariaDB lacks, in case it is standing in for MySQL.
const PORTABLE: &str = "--disable lateral,correlated-derived,intersect-except";

fn docker(args: &[&str]) -> String {
    let output = Command::new("docker").args(args).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().into()
}

fn image(variable: &str) -> String {
    std::env::var(variable).unwrap_or_else(|_| panic!("set {variable}; scripts/build-image builds an image"))
}

/// The containers that this run of shardiff has, running or not.
fn containers(pid: u32) -> String {
    docker(&["ps", "--all", "--quiet", "--filter", &format!("label=shardiff.pid={pid}")])
}

/// A server that stands for a user's own.
struct UsersServer {
    id: String,
    port: String,
}

impl UsersServer {
    fn start(variable: &str) -> Self {
        let password = format!("MYSQL_ROOT_PASSWORD={PASSWORD}");
        let id = docker(&[
            "run",
            "--detach",
            "--publish",
            "127.0.0.1::3306",
            "--tmpfs",
            "/var/lib/mysql",
            "--env",
            &password,
            &image(variable),
        ]);
        let server = Self { port: docker(&["port", &id, "3306"]).rsplit(':').next().unwrap().into(), id };
        wait_until(|| server.connect().is_ok());
        server
    }

    fn url(&self, scheme: &str) -> String {
        format!("{scheme}://root:{}@127.0.0.1:{}", PASSWORD.replace('@', "%40"), self.port)
    }

    fn connect(&self) -> mysql::Result<mysql::Conn> {
        mysql::Conn::new(&*format!("{}?prefer_socket=false", self.url("mysql")))
    }

    fn ask(&self, sql: &str) -> Vec<String> {
        self.connect().unwrap().query(sql).unwrap()
    }

    fn is_mariadb(&self) -> bool {
        self.ask("SELECT VERSION()")[0].contains("MariaDB")
    }
}

impl Drop for UsersServer {
    fn drop(&mut self) {
        docker(&["rm", "--force", "--volumes", &self.id]);
    }
}

/// Starts a run, and returns once its container answers.
fn start_with_container(desk: &Desk, args: &str) -> Child {
    image("SHARDIFF_MYSQL_IMAGE");
    let mut child = desk.command(args).spawn().unwrap();
    assert!(
        BufReader::new(child.stderr.as_mut().unwrap())
            .lines()
            .any(|line| line.unwrap().contains("answers as"))
    );
    child
}

#[test]
#[ignore = "needs Docker"]
fn a_container_is_on_loopback_only_and_is_removed_on_ctrl_c() {
    let desk = Desk::new();
    let child = start_with_container(&desk, "fuzz --seed 1 --duration 1h --oracle mysql --json");
    let pid = child.id();
    assert!(docker(&["port", &containers(pid)]).lines().all(|binding| binding.contains("-> 127.0.0.1:")));
    signal(&child, "INT");
    assert_eq!(Ran::of(child).json()["interrupted"], true);
    assert_eq!(containers(pid), "");
}

#[test]
#[ignore = "needs Docker"]
fn a_run_whose_container_is_killed_goes_on_and_loses_no_finding() {
    let fuzz =
        format!("fuzz --seed 4 --cases 600 --fault not-in-ignores-nulls --json {PORTABLE} --disable having");
    let planted = |report: &serde_json::Value| {
        let findings =
            report["findings"].as_array().unwrap().iter().filter(|finding| finding["class"] == "wrong-rows");
        findings.map(|finding| finding["query"].to_string()).collect::<Vec<_>>()
    };
    let undisturbed = Desk::new().run(&fuzz).exits(1).json();

    let desk = Desk::new();
    let child = start_with_container(&desk, &format!("{fuzz} --oracle mysql"));
    let pid = child.id();
    wait_until(|| !desk.cases("corpus/cases").is_empty());
    docker(&["kill", &containers(pid)]);
    let report = Ran::of(child).exits(1).json();
    assert_eq!(report["cases"], 600);
    assert!(!planted(&report).is_empty() && planted(&report) == planted(&undisturbed), "{report}");
    assert!(
        report["findings"]
            .as_array()
            .unwrap()
            .iter()
            .all(|finding| desk.path(finding["file"].as_str().unwrap()).exists())
    );
    assert_eq!(containers(pid), "");
}

#[test]
#[ignore = "needs Docker"]
fn a_server_that_stays_away_leaves_the_case_that_was_under_way() {
    let (desk, server) = (Desk::new(), UsersServer::start("SHARDIFF_MYSQL_IMAGE"));
    let fuzz = format!("fuzz --seed 2 --duration 1h --jobs 1 --target {} {PORTABLE}", server.url("mysql"));
    let child = desk.command(&fuzz).spawn().unwrap();
    wait_until(|| !server.ask("SHOW DATABASES LIKE 'shardiff%'").is_empty());
    docker(&["kill", &server.id]);
    Ran::of(child).exits(3);
    let suspect = desk.cases("corpus/cases").into_iter().find(|name| name.starts_with("suspect-")).unwrap();
    assert!(desk.read("shardiff-report/report.json").contains(&suspect));
    desk.run(&format!("replay corpus/cases/{suspect}")).exits(0);
}

#[test]
#[ignore = "needs Docker"]
fn a_missing_image_says_what_to_do() {
    // A registry of our own, which has no images.
    let registry = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = registry.local_addr().unwrap();
    std::thread::spawn(move || {
        registry.incoming().flatten().for_each(|mut client| {
            drop(client.write_all(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n"))
        })
    });
    Desk::new()
        .run(&format!("fuzz --oracle mysql --mysql-image {address}/absent:1"))
        .exits(3)
        .complains("--mysql-image");
}

#[test]
#[ignore = "needs Docker"]
fn a_users_server_is_left_as_it_was_and_its_password_is_never_shown() {
    let (server, desk) = (UsersServer::start("SHARDIFF_MYSQL_IMAGE"), Desk::new());
    // Settings that would change answers, if a session did not pin its own.
    server.ask("CREATE DATABASE precious; SET GLOBAL div_precision_increment = 1, sql_mode = 'PIPES_AS_CONCAT,NO_BACKSLASH_ESCAPES', sql_select_limit = 1");
    let (before, url) = (server.ask("SHOW DATABASES"), server.url("mysql"));
    desk.write("a.sql", format!("{BOATS}SELECT 2 / 3, 0 || 1, '\\\\', 'a' = 'A', 'a' = 'a '"));
    let tls = if server.is_mariadb() { "" } else { "?ssl-mode=required" };
    assert_eq!(
        verdicts(
            &desk
                .run(&format!(
                    "replay a.sql --json --oracle {url}{tls} --shard-backend {url} --shard-backend {url}"
                ))
                .exits(0)
                .json()
        ),
        [2, 0, 0, 0]
    );

    let child = desk
        .command("fuzz --seed 2 --max-findings 1 --fault count-bug")
        .env("SHARDIFF_ORACLE", &url)
        .spawn()
        .unwrap();
    let found = Ran::of(child).exits(1);
    let wrong = desk
        .run(&format!("replay a.sql --target {}", url.replace("w0rd", "w0rd2")))
        .exits(3)
        .complains("Check the user and the password");
    for text in [
        found.stdout,
        found.stderr,
        wrong.stderr,
        desk.shell("cat corpus/cases/* shardiff-report/*.*").exits(0).stdout,
    ] {
        assert!(!text.is_empty() && !text.contains("w0rd"), "{text}");
    }
    assert_eq!(server.ask("SHOW DATABASES"), before);
    // Its certificate is its own, so it cannot be verified.
    desk.run(&format!("replay a.sql --oracle {url}?ssl-mode=verify_identity")).exits(3);
}

#[test]
#[ignore = "needs Docker"]
fn a_targets_refusals_and_timeouts_get_their_own_verdicts() {
    let (server, desk) = (UsersServer::start("SHARDIFF_MYSQL_IMAGE"), Desk::new());
    let target = format!("--json --target {}", server.url("mysql"));
    desk.write("a.sql", BOATS);
    let hidden = |flags: &str| {
        Ran::of(
            desk.command(&format!("replay a.sql {target} {flags}"))
                .args(["--target-init", "SET sql_big_selects = 0, max_join_size = 1"])
                .spawn()
                .unwrap(),
        )
    };
    assert!(
        hidden("--unsupported-error 1104").json()["reasons"].to_string().contains("unsupported: error 1104")
    );

    let rows: Vec<String> = (0..1000).map(|id| format!("({id})")).collect();
    desk.write("slow.sql", format!("CREATE TABLE t (a INT); INSERT INTO t VALUES {}; SELECT SUM(t.a + u.a + v.a + w.a) FROM t, t u, t v, t w", rows.join(",")));
    assert_eq!(
        desk.run(&format!("run slow.sql --timeout 1s {target}")).exits(1).json()["message"],
        "timeout"
    );
}

#[test]
#[ignore = "needs Docker"]
fn a_bug_in_mysqls_own_rewrite_is_found_and_reproduces_in_the_stock_client() {
    let (server, desk) = (UsersServer::start("SHARDIFF_MYSQL_IMAGE"), Desk::new());
    if server.is_mariadb() {
        return eprintln!("MariaDB has no subquery_to_derived, so this was NOT tested");
    }
    let mut fuzz = desk.command(&format!(
        "fuzz --seed 1 --cases 400 --disable having --json --target {}",
        server.url("mysql")
    ));
    let report = Ran::of(
        fuzz.args(["--target-init", "SET optimizer_switch='subquery_to_derived=on'"]).spawn().unwrap(),
    )
    .exits(1)
    .json();
    let by_the_switch = |finding: &&serde_json::Value| {
        let without: String = finding["text"]
            .as_str()
            .unwrap()
            .lines()
            .filter(|line| !line.starts_with("SET optimizer"))
            .map(|line| format!("{line}\n"))
            .collect();
        finding["class"] == "wrong-rows"
            && desk.run_with_input(&format!("replay - --target {}", server.url("mysql")), &without).code
                == Some(0)
    };
    let finding = report["findings"].as_array().unwrap().iter().find(by_the_switch).unwrap();
    server.ask("CREATE DATABASE scratch");
    let client = format!(
        "docker exec --interactive --env MYSQL_PWD={PASSWORD} {} mysql --host 127.0.0.1 --skip-column-names scratch < {}",
        server.id,
        finding["file"].as_str().unwrap()
    );
    let printed: Vec<String> = desk
        .shell(&client)
        .exits(0)
        .stdout
        .lines()
        .map(|line| format!("({})", line.replace('\t', ", ")))
        .collect();
    assert_eq!(serde_json::json!(printed), finding["actual"]["rows"]);
}

#[test]
#[ignore = "needs Docker"]
fn a_profile_spreads_the_tables_that_a_plain_target_says_it_keeps_whole() {
    let (server, desk) = (UsersServer::start("SHARDIFF_MYSQL_IMAGE"), Desk::new());
    let target = format!("--json --target {}", server.url("mysql"));
    desk.write("a.sql", BOATS.replace("fines unsharded", "fines lookup(port)"));
    let plain = desk.run(&format!("replay a.sql {target}")).exits(0).complains("are not sharded").json();
    assert!(plain["setups"].to_string().contains("whose tables are not sharded"));

    // The row limit makes the answer wrong, so that there is a finding to look at.
    let shipped = include_str!("../../profiles/mysql-partitioned.toml");
    desk.write("p.toml", format!("set-up = [\"SET sql_select_limit = 1\"]\n{shipped}"));
    let report = desk.run(&format!("replay a.sql {target} --target-profile p.toml")).exits(1).json();
    let finding = &report["findings"][0];
    assert!(
        finding["upstream"].as_str().unwrap().contains("PARTITION BY KEY (id) PARTITIONS 4;"),
        "{finding}"
    );
    assert!(finding["approximations"][0].as_str().unwrap().contains("a lookup key"));
    assert!(server.is_mariadb() || finding["explain"].as_str().unwrap().contains("p0,p1,p2,p3"), "{finding}");
    assert_eq!(desk.read("shardiff-report/findings/a.md"), finding["upstream"]);

    // The partitioned table cannot have the key that makes this query valid.
    desk.write("p.toml", shipped);
    desk.write(
        "b.sql",
        "-- @table t hash(s)\nCREATE TABLE t (a INT PRIMARY KEY, s INT); SELECT s FROM t GROUP BY a",
    );
    let report = desk.run(&format!("replay b.sql {target} --target-profile p.toml")).json();
    assert_eq!(verdicts(&report), if server.is_mariadb() { [1, 0, 0, 0] } else { [0, 0, 1, 0] });

    let errors = "[[error]]\ncode = 1104\ntext = \"max_JOIN_size\"\nmeans = \"refusal\"";
    desk.write("p.toml", format!("set-up = [\"SET sql_big_selects = 0, max_join_size = 1\"]\n{errors}"));
    assert_eq!(
        verdicts(&desk.run(&format!("replay a.sql {target} --target-profile p.toml")).json()),
        [0, 0, 1, 0]
    );
}

#[test]
#[ignore = "needs Docker"]
fn what_only_servers_understand_is_judged_and_shrunk_between_two() {
    let (oracle, target) =
        (UsersServer::start("SHARDIFF_MYSQL_IMAGE"), UsersServer::start("SHARDIFF_SPIDER_IMAGE"));
    let (desk, servers) =
        (Desk::new(), format!("--oracle {} --target {}", oracle.url("mysql"), target.url("mysql")));
    let tables = "CREATE TABLE crew (boat INT, name VARCHAR(9), age INT);
        INSERT INTO crew VALUES (1, 'anna', 30), (1, 'bert', 41), (2, 'cleo', NULL), (2, 'dirk', 19);";
    let joined = "SELECT boat, (SELECT GROUP_CONCAT(name ORDER BY name DESC) FROM crew c WHERE c.boat = crew.boat) FROM crew;";
    let others = "SELECT GROUP_CONCAT(name) FROM crew;
        SELECT name, LAG(age) OVER (ORDER BY name) FROM crew;
        SELECT boat, SUM(age) FROM crew GROUP BY boat WITH ROLLUP;
        WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 3) SELECT n FROM r WHERE n IN (SELECT boat FROM crew);
        SELECT JSON_UNQUOTE(JSON_EXTRACT(JSON_ARRAY(name, age), '$[0]')) FROM crew;";
    desk.write("all.sql", format!("{tables}{joined}{others}"));
    let report = desk.run(&format!("replay all.sql --strict --json {servers}")).exits(0).json();
    assert_eq!(verdicts(&report), [6, 0, 0, 0]);

    // This setting makes the target cut its lists short.
    desk.write("cut.sql", format!("{tables}{joined}"));
    let mut shrink = desk.command(&format!("shrink cut.sql -o small.sql {servers}"));
    Ran::of(shrink.args(["--target-init", "SET group_concat_max_len = 4"]).spawn().unwrap());
    let small = desk.read("small.sql");
    assert!(small.contains("GROUP_CONCAT") && !small.contains("WHERE"), "{small}");

    let sent = || {
        target
            .connect()
            .unwrap()
            .query_first::<(String, u64), _>("SHOW GLOBAL STATUS LIKE 'Com_create_table'")
    };
    let before = sent().unwrap();
    for reach in ["SLEEP(1)", "GET_LOCK('a', 1)", "LOAD_FILE('a')", "@@port", "(SELECT 1 FROM mysql.user)"] {
        desk.write("out.sql", format!("{tables}SELECT GROUP_CONCAT({reach}) FROM crew"));
        assert_ne!(desk.run(&format!("replay out.sql --strict {servers}")).code, Some(0), "{reach}");
    }
    assert_eq!(sent().unwrap(), before);
}

#[test]
#[ignore = "needs Docker"]
fn a_target_is_also_asked_through_parameters_and_views() {
    let (server, desk) = (UsersServer::start("SHARDIFF_MYSQL_IMAGE"), Desk::new());
    let fuzz = format!("fuzz --seed 2 --cases 200 --json {PORTABLE} --target {}", server.url("mysql"));
    let [agree, ..] = verdicts(&desk.run(&fuzz).json());
    assert!(agree >= 190, "{agree}");
    for counter in ["Com_stmt_execute", "Com_create_view", "Com_update"] {
        let status = format!("SHOW GLOBAL STATUS LIKE '{counter}'");
        let (_, count): (String, u64) = server.connect().unwrap().query_first(status).unwrap().unwrap();
        assert!(count > 0, "{counter}");
    }
}

#[test]
#[ignore = "needs Docker"]
fn data_past_the_packet_limit_is_no_crash() {
    let (server, desk) = (UsersServer::start("SHARDIFF_SPIDER_IMAGE"), Desk::new());
    server.ask("SET GLOBAL max_allowed_packet = 1048576");
    let replay = |rows: usize, length: usize| {
        let insert = format!("INSERT INTO t VALUES ('{}');\n", "x".repeat(length));
        desk.write(
            "a.sql",
            format!("CREATE TABLE t (s LONGTEXT);\n{}SELECT COUNT(*) FROM t", insert.repeat(rows)),
        );
        verdicts(&desk.run(&format!("replay a.sql --json --target {}", server.url("mysql"))).json())
    };
    assert_eq!(replay(300, 9000), [1, 0, 0, 0]);
    assert_eq!(replay(1, 2_000_000), [0, 0, 1, 0]);
}

#[test]
#[ignore = "needs Docker"]
fn spider_is_given_the_case_over_real_shards() {
    let (server, desk) = (UsersServer::start("SHARDIFF_SPIDER_IMAGE"), Desk::new());
    let before = server.ask("SHOW DATABASES");
    desk.write("a.sql", format!("-- @shards 3\n{}", BOATS.replace("boats", "`small boats`")));
    assert_eq!(
        verdicts(
            &desk.run(&format!("replay a.sql --json --target {}", server.url("spider"))).exits(0).json()
        ),
        [1, 0, 0, 0]
    );
    // A database for each of the three shards, and one for the Spider tables over them.
    let created: String = server
        .connect()
        .unwrap()
        .query_first::<(String, String), _>("SHOW GLOBAL STATUS LIKE 'Com_create_db'")
        .unwrap()
        .unwrap()
        .1;
    assert_eq!((&*created, server.ask("SHOW DATABASES")), ("4", before));

    // Spider cannot send a FLOAT to its shards, which must not end the run.
    desk.write("b.sql", "-- @table t hash(a)\nCREATE TABLE t (a INT, r FLOAT); INSERT INTO t VALUES (1, 0.5); SELECT a FROM t");
    let replay = format!("replay a.sql b.sql --jobs 1 --json --target {}", server.url("spider"));
    assert_eq!(verdicts(&desk.run(&replay).exits(0).json()), [1, 0, 1, 0]);
}
