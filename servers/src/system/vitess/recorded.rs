//! Our side of a session, checked against what a real Vitess replied to it.
//!
//! To record again, give SHARDIFF_VITESS_URL and run this test with `--ignored`. The vschema must
//! declare a reference table, and nobody else may be using the server.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use shardiff_model::{Code, Failure, Outcome, Row, SqlError, Statement, Value};

use super::Vitess;
use crate::channel::{Channel, SessionError, WireError};
use crate::link::Link;
use crate::system::interface::{Staged, System};
use crate::system::script::{Edition, Step};
use crate::url::ServerUrl;

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/vitess-replies.txt");
const URL: &str = "vitess://root@127.0.0.1/sharded?unsharded=unsharded";

const CASE: &str = "\
-- @table t hash(id)
-- @table u lookup(s)
-- @table v unsharded
-- @table w reference
-- @table x range(d)
CREATE TABLE t (id INT, a INT);
CREATE TABLE u (id INT, s VARCHAR(8));
CREATE TABLE v (b INT);
CREATE TABLE w (c INT);
CREATE TABLE x (d DECIMAL(4, 1), e INT);
INSERT INTO t VALUES (1, NULL), (2, 2), (3, 3), (NULL, 4);
INSERT INTO u VALUES (1, 'a'), (2, NULL), (3, 'A');
INSERT INTO v VALUES (2), (3);
INSERT INTO w VALUES (3);
SELECT 0;
INSERT INTO t VALUES (5, 5);
SELECT 0;";

/// A line for each statement, `>`, and then one for each row, `<`, or for the error, `!`.
enum Tape {
    Recording(Box<Link>, String),
    Playing(VecDeque<String>),
}

fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('\n', "\\n").replace('\t', "\\t")
}

fn unescape(text: &str) -> String {
    text.split("\\\\")
        .map(|part| part.replace("\\n", "\n").replace("\\t", "\t"))
        .collect::<Vec<_>>()
        .join("\\")
}

impl Channel for Tape {
    fn query(&mut self, sql: &str, max_rows: usize) -> Result<Vec<Row>, WireError> {
        let asked = format!("> {}", escape(sql));
        let lines = match self {
            Self::Playing(lines) => lines,
            Self::Recording(link, text) => {
                let reply = link.query(sql, max_rows);
                let show =
                    |value: &Value| if value.is_null() { "NULL".into() } else { escape(&value.plain()) };
                let lines = match &reply {
                    Ok(rows) => rows
                        .iter()
                        .map(|row| format!("< {}\n", row.iter().map(show).collect::<Vec<_>>().join("\t")))
                        .collect(),
                    Err(WireError::Refused(error)) => {
                        format!("! {} {}\n", error.code, escape(&error.message))
                    }
                    Err(other) => panic!("{other:?}"),
                };
                *text += &format!("{asked}\n{lines}");
                return reply;
            }
        };
        assert_eq!(lines.pop_front(), Some(asked), "the recording has another statement here");
        let mut rows = Vec::new();
        while let Some(line) = lines.pop_front_if(|line| !line.starts_with('>')) {
            if let Some((code, message)) = line.strip_prefix("! ").and_then(|error| error.split_once(' ')) {
                return Err(WireError::Refused(SqlError::new(
                    Code(code.parse().unwrap()),
                    unescape(message),
                )));
            }
            let read = |cell: &str| match cell {
                "NULL" => Value::Null,
                _ => Value::number(cell).unwrap_or_else(|| Value::text(unescape(cell))),
            };
            rows.push(line[2..].split('\t').map(read).collect());
        }
        Ok(rows)
    }
}

fn ask(vitess: &Vitess, link: &mut Tape, query: &str) -> Outcome {
    vitess.run(link, &Statement::parse(query), 100).map_err(|error| match error {
        WireError::Refused(error) => vitess.meaning(error),
        other => panic!("{other:?}"),
    })
}

/// A script names nothing but its own tables and vindexes, and drops each that it makes.
fn check_scripts(vitess: &Vitess, staged: &Staged, query: &Statement) {
    assert_eq!(
        vitess.spell_in_script(query, Edition::Printed),
        "SELECT a IN (SELECT b FROM unsharded.shardiff_case_v WHERE b < 0) FROM shardiff_case_t WHERE id = 1"
    );
    assert_eq!(
        vitess.spell_in_script(&Statement::parse("DELETE FROM customer"), Edition::Printed),
        "DELETE FROM shardiff_case__customer"
    );
    let names = |text: String| -> BTreeSet<String> {
        let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
        words.filter(|word| word.starts_with("shardiff_")).map(String::from).collect()
    };
    // The trial makes no reference table, since it reads the session's.
    for (edition, prefix, made) in
        [(Edition::Printed, "shardiff_case_", 8), (Edition::Trial("shardiff_trial"), "shardiff_trial_", 7)]
    {
        let script = vitess.script(staged, edition);
        let dropped = names(script.clean_up.join("\n"));
        assert_eq!(names(script.set_up.iter().map(Step::line).collect()), dropped);
        assert!(dropped.len() == made && dropped.iter().all(|name| name.starts_with(prefix)), "{dropped:?}");
    }
}

fn session(link: &mut Tape) -> Result<(), SessionError> {
    let stage = |entry: shardiff_corpus::Entry| Staged {
        dataset: entry.case.database.dataset,
        sharding: Some(entry.case.database.sharding),
    };
    let staged: Vec<Staged> = shardiff_corpus::parse(CASE.as_bytes(), "case.sql".as_ref())
        .unwrap()
        .into_iter()
        .map(stage)
        .collect();
    let ints = |ints: &[i64]| Ok(ints.iter().map(|&int| vec![Value::Int(int)]).collect());
    let mut vitess = Vitess::new(&URL.parse().unwrap(), "shardiff_recorded");
    vitess.set_up(link, Duration::from_secs(2))?;
    vitess.load(link, &staged[0])?;
    assert_eq!(vitess.fixed_shards(), Some(4));
    assert_eq!(vitess.approximations(), ["a key of a type that no vindex suits gives way to another column"]);

    assert_eq!(ask(&vitess, link, "SELECT id FROM t WHERE a IN (SELECT b FROM v) ORDER BY 1"), ints(&[2, 3]));
    assert_eq!(ask(&vitess, link, "SELECT u.id FROM u JOIN w ON w.c = u.id WHERE u.s = 'a'"), ints(&[3]));
    assert_eq!(ask(&vitess, link, "SELECT (SELECT a FROM t) FROM v"), Err(SqlError::overflow().into()));
    for (query, reason) in [
        ("SELECT id FROM t WHERE a > ALL (SELECT id FROM u)", "ANY/ALL/SOME comparison operator"),
        ("SELECT 0 FROM t NATURAL JOIN u", "natural join"),
        ("SELECT a FROM t EXCEPT SELECT b FROM v", "syntax that Vitess does not parse"),
    ] {
        assert_eq!(ask(&vitess, link, query), Err(Failure::unsupported(reason)));
    }
    // The keyspace may have a table of that name, which is not the case's to read.
    assert_eq!(
        vitess.spell(&Statement::parse("SELECT customer.a FROM customer")),
        "SELECT shardiff_recorded__customer.a FROM shardiff_recorded__customer"
    );
    let internal = ask(&vitess, link, "SELECT COUNT(*) = (SELECT a FROM t)");
    assert!(matches!(internal, Err(Failure::Sql(SqlError { code: Code(1815), .. }))), "{internal:?}");
    let from_shard = ask(&vitess, link, "SELECT y.b FROM t, (SELECT 0 AS b FROM t) y");
    assert_eq!(from_shard, Err(Failure::sql(Code::UNKNOWN_COLUMN, "Unknown column 'y.b' in 'field list'")));
    let slow = link.execute(&vitess.spell(&Statement::parse("SELECT 0 FROM v")).replace('0', "SLEEP(3)"));
    assert!(
        matches!(&slow, Err(WireError::Refused(error)) if vitess.meaning(error.clone()) == Failure::Timeout),
        "{slow:?}"
    );

    // Vitess is wrong on this, and the MySQL under it is right.
    let wrong = Statement::parse("SELECT a IN (SELECT b FROM v WHERE b < 0) FROM t WHERE id = 1");
    assert_eq!(ask(&vitess, link, wrong.text()), Ok(vec![vec![Value::Null]]));
    let whole = vitess.run_unsharded(link, &staged[0], &wrong, 100)?.unwrap();
    assert_eq!(whole.answer, ints(&[0]));
    assert_eq!(whole.sent.unwrap(), "select a in (select b from v where b < 0) from t where id = 1");
    let inspection = vitess.inspect(link, &staged[0], Some(&wrong))?;
    assert!(
        inspection
            .plan
            .is_some_and(|plan| plan.contains("UncorrelatedSubquery") && !plan.contains("shardiff_"))
    );
    assert_eq!(inspection.statements.len(), 2);
    let counts =
        |table: usize| inspection.shards.iter().map(|(_, tables)| tables[table].len()).collect::<Vec<_>>();
    assert!(counts(0).iter().sum::<usize>() == 4 && !counts(0).contains(&4), "{:?}", counts(0));
    assert_eq!((counts(2), counts(3)), (vec![0, 0, 0, 0, 2], vec![1, 1, 1, 1, 0]));
    check_scripts(&vitess, &staged[0], &wrong);

    vitess.load(link, &staged[1])?;
    assert_eq!(ask(&vitess, link, "SELECT COUNT(*) FROM t"), ints(&[5]));
    vitess.remove(link)?;
    assert_eq!(link.column("SHOW TABLES")?, [""; 0]);
    assert_eq!(link.column("SHOW VSCHEMA VINDEXES")?, [""; 0]);
    Ok(())
}

#[test]
fn a_session_sends_what_a_real_vitess_took_and_understands_its_replies() {
    let text = std::fs::read_to_string(FILE).unwrap();
    let mut tape = Tape::Playing(text.lines().map(String::from).collect());
    session(&mut tape).unwrap();
    assert!(matches!(tape, Tape::Playing(rest) if rest.is_empty()));
    let changes = text.lines().filter(|line| {
        ["> CREATE", "> DROP", "> ALTER", "> DELETE", "> INSERT"].iter().any(|verb| line.starts_with(verb))
    });
    assert!(changes.clone().count() > 20 && changes.into_iter().all(|line| line.contains("shardiff_")));
}

#[test]
#[ignore = "needs Vitess"]
fn record() {
    let url: ServerUrl = std::env::var("SHARDIFF_VITESS_URL").unwrap().parse().unwrap();
    let mut tape =
        Tape::Recording(Box::new(Link::open(&url, Duration::from_secs(60)).unwrap()), String::new());
    session(&mut tape).unwrap();
    if let Tape::Recording(_, text) = tape {
        std::fs::write(FILE, text).unwrap();
    }
}
