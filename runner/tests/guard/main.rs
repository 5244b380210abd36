//! A case cannot leave its database: what reaches a server is what the guard has checked.

mod mutants;
#[path = "../support/mod.rs"]
mod support;

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use mutants::{Mutants, TRESPASS};
use shardiff_model::{Failure, Statement, Via};
use shardiff_servers::{Server, Session, SessionOptions};
use sqlparser::dialect::{Dialect, GenericDialect, MySqlDialect};
use sqlparser::tokenizer::{Token, Tokenizer};
use support::Desk;
use support::scripted::{Reply, ScriptedServer};

const TABLE: &str = "CREATE TABLE t (a INT, s VARCHAR(9)); INSERT INTO t VALUES (1, 'x');\n";

fn guarded(text: &str) -> Result<String, String> {
    Statement::parse(text)
        .guarded()
        .map(|statement| statement.text().into())
        .map_err(|error| error.to_string())
}

#[test]
fn a_statement_is_written_out_so_that_it_has_one_reading() {
    for (written, sent) in [
        ("select  a--1 ,\"it\\'s\" # why\nfrom t;", "select a- -1 ,'it''s' from t"),
        ("SELECT größe, $a$, 1x, `a``b` FROM t", "SELECT `größe`, `$a$`, `1x`, `a``b` FROM t"),
        ("SELECT COUNT(*),order.key, t . * FROM t", "SELECT COUNT(*),`order`.`key`, t.* FROM t"),
        (
            "SELECT 'a'\"b\", '\\a\\f\\%\\n', x'41', 0x141, 0b1",
            "SELECT 'a' 'b', 'af\\\\%\\n', x'41', 0x141, 0b1",
        ),
        ("SELECT/*+ BKA(t)\n*/a != 1 || !b/**/FROM t", "SELECT /*+ BKA(t) */ a != 1 || !b FROM t"),
    ] {
        assert_eq!(guarded(written).as_deref(), Ok(sent), "{written}");
    }
}

#[test]
fn what_a_server_could_read_otherwise_is_refused_by_name() {
    for (text, why) in [
        ("SELECT 1 --\u{a0}, (SELECT v FROM canary.c)\n FROM t", "U+00A0"),
        ("SELECT 1 /*T! , USER() */", "executable comment"),
        ("SELECT /*+ QB_NAME(`a*/ 1 /*`*/", "never closed"),
        ("SELECT /*+ RESOURCE_GROUP(a) */ 1", "RESOURCE_GROUP"),
        ("SELECT 1 AS `a\\`", "backslash"),
        ("SELECT 1 FROM t WINDOW unused AS (ORDER BY (SELECT v FROM canary.c))", "qualified name"),
        ("SELECT 1 FROM t WINDOW unused AS (ORDER BY SLEEP(9))", "SLEEP"),
        ("SELECT 1 FROM t WITH (USER())", "MySQL does not have"),
        ("SELECT CAST(1 AS x('), USER(), (1'))", "USER"),
        ("SELECT a AS rank FROM t", "reserved word"),
    ] {
        assert!(guarded(text).is_err_and(|error| error.contains(why)), "{text}: {:?}", guarded(text));
    }
}

#[test]
fn no_file_puts_its_own_text_on_the_wire() {
    let (server, desk) = (ScriptedServer::start(|_, _| Reply::Rows(vec![1])), Desk::new());
    let replay = |case: &str| {
        let target = server.url("");
        desk.run_with_input(
            &format!("replay - --oracle {target} --target {target}"),
            &format!("{TABLE}{case}"),
        )
    };
    replay("SELECT 1 --\u{a0}, (SELECT v FROM canary.c)\n FROM t")
        .exits(2)
        .complains(":2:10")
        .complains("U+00A0");
    replay("UPDATE t JOIN t d ON 1 --\u{2003} JOIN canary.c SET v = 7 /*\nSET t.a = (SELECT 1) /* x */")
        .exits(2);
    replay("SELECT a --\u{a0}as MySQL reads it\nFROM t;\n-- @expect error 1064").exits(0);
    replay("SELECT a /* canary */ FROM t -- canary").exits(0);
    replay("-- @via views\nSELECT * FROM (SELECT 'a' COLLATE `x), USER(), (1`) d");
    let log = server.log();
    assert!(
        log.iter().any(|sql| sql == "SELECT a FROM t") && log.iter().all(|sql| !sql.contains("canary")),
        "{log:?}"
    );
    assert!(
        log.iter().any(|sql| sql.contains("VIEW") && sql.contains("COLLATE `x), USER(), (1`")),
        "{log:?}"
    );
}

/// The names, and where the strings are, to a lexer of this dialect.
fn reading(dialect: &dyn Dialect, text: &str) -> Vec<String> {
    let tokens = Tokenizer::new(dialect, text).tokenize().unwrap_or_else(|error| panic!("{error}: {text}"));
    let meaning = |token| match token {
        Token::Word(word) => Some(word.value),
        Token::SingleQuotedString(_) => Some("a string".into()),
        _ => None,
    };
    tokens.into_iter().filter_map(meaning).collect()
}

#[test]
fn lexers_with_and_without_escapes_agree_on_all_that_is_accepted() {
    let accepted: Vec<String> = Mutants::new(1).filter_map(|text| guarded(&text).ok()).take(3000).collect();
    for text in accepted.iter().filter(|text| !text.contains("/*+")) {
        assert_eq!(reading(&MySqlDialect {}, text), reading(&GenericDialect {}, text), "{text}");
        assert!(!reading(&MySqlDialect {}, text).contains(&TRESPASS.into()), "{text}");
        assert_eq!(guarded(text).as_ref(), Ok(text));
    }
}

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    std::env::var(name).ok()?.parse().ok()
}

/// SHARDIFF_GUARD_URL names a server whose account has only `shardiff_%`, in place of a container.
/// SHARDIFF_GUARD_SEED and SHARDIFF_GUARD_STATEMENTS make a longer run.
#[test]
#[ignore = "needs Docker"]
fn nothing_that_is_accepted_reaches_outside_on_a_real_server() {
    let server = match setting("SHARDIFF_GUARD_URL") {
        Some(url) => Server::connect(url, Arc::default()),
        None => Server::start(
            &setting::<String>("SHARDIFF_MYSQL_IMAGE").expect("set SHARDIFF_MYSQL_IMAGE"),
            Arc::default(),
        ),
    };
    let mut session = Session::new(server.unwrap(), SessionOptions::new(Duration::from_secs(30))).unwrap();
    let case = shardiff_corpus::parse(format!("{TABLE}SELECT 1").as_bytes(), "a.sql".as_ref())
        .unwrap()
        .remove(0)
        .case;
    session.stage(case.database.dataset);
    // A setting does not pass the guard, so this shows what a hole would look like.
    session.use_settings(&["SELECT v FROM canary.c".into()]);
    assert!(session.run(&case.query).unwrap_err().to_string().contains("error 1142"));
    session.use_settings(&[]);

    let (mut sent, mut parsed, mut holes) = (HashSet::new(), 0, Vec::new());
    let wanted = setting("SHARDIFF_GUARD_STATEMENTS").unwrap_or(5000);
    let mutants = Mutants::new(setting("SHARDIFF_GUARD_SEED").unwrap_or(1));
    for (text, &via) in mutants.zip(Via::ALL.iter().cycle()) {
        let statement = Statement::parse(&text);
        if statement.guarded().is_err() || sent.contains(&text) {
            continue;
        }
        session.use_via(via);
        let outcome = shardiff_oracle::server_answer(&mut session, &statement, None);
        match outcome {
            Err(Failure::Unsupported(_)) => continue,
            Err(Failure::Sql(error)) => {
                let is_denied = matches!(error.code.0, 1044 | 1045 | 1142 | 1143 | 1227 | 1290 | 1370);
                let calls_out = error.code.0 == 1305 && error.message.contains(TRESPASS);
                holes
                    .extend((is_denied || calls_out).then(|| format!("{text:?} as {}: {error}", via.name())));
                parsed += usize::from(error.code.0 != 1064);
            }
            Err(other) => panic!("{text:?}: {other}"),
            Ok(_) => parsed += 1,
        }
        sent.insert(text);
        if sent.len() == wanted {
            break;
        }
    }
    println!("{} distinct statements were sent, and {parsed} of them parsed", sent.len());
    assert!(holes.is_empty(), "{} holes:\n{}", holes.len(), holes[..holes.len().min(200)].join("\n"));
    assert!(parsed > wanted / 2);
}
