//! The verdict rule, on answers that a target might give.

use std::time::Duration;

use shardiff_model::MismatchClass::{MissingError, OracleDisagreement, SpuriousError, WrongOrder, WrongRows};
use shardiff_model::OverflowClass::{Guarded, May, Must, Never};
use shardiff_model::{Code, Expectation, Failure, Outcome, SqlError, Statement, Value};
use shardiff_oracle::Oracle;
use shardiff_oracle::Verdict::{self, Agree, Inconclusive, Mismatch};

fn oracle() -> Oracle {
    let setup = "CREATE TABLE t (a INT, b INT); INSERT INTO t VALUES (1, 1), (2, 1), (3, 2);
        CREATE TABLE u (k INT, v INT); INSERT INTO u VALUES (1, 10), (2, 20), (2, 30), (NULL, 1), (NULL, 2);
        CREATE TABLE w (s VARCHAR(3)); INSERT INTO w VALUES ('a'), ('A'); SELECT 1";
    let mut oracle = Oracle::sqlite(Duration::from_secs(60)).unwrap();
    oracle
        .load(
            &shardiff_corpus::parse(setup.as_bytes(), "setup.sql".as_ref()).unwrap()[0].case.database.dataset,
        )
        .unwrap();
    oracle
}

fn column(values: &[i64]) -> Outcome {
    Ok(values.iter().map(|&value| vec![Value::Int(value)]).collect())
}

fn verdict(query: &str, actual: &Outcome) -> Verdict {
    let (mut oracle, query) = (oracle(), Statement::parse(query));
    let mut reference = oracle.ask(&query, None).unwrap();
    oracle.judge(&query, &mut reference, actual).unwrap()
}

#[test]
fn each_query_gets_its_class_and_the_class_decides_about_1242() {
    for (class, query) in [
        (Must, "SELECT (SELECT v FROM u WHERE k = a) FROM t"),
        (Must, "SELECT a FROM t WHERE (SELECT v FROM u WHERE k = 2) = 30"),
        (Must, "SELECT (SELECT NULL FROM u)"),
        (Must, "SELECT (1, 2) = (SELECT k, v FROM u)"),
        (Never, "SELECT (SELECT v FROM u WHERE k = a + 2) FROM t"),
        (Never, "SELECT (SELECT v FROM u WHERE k <=> a - 2) FROM t"),
        (Never, "SELECT (SELECT k FROM u WHERE v = SUM(a) * 10) FROM t GROUP BY b"),
        (Guarded, "SELECT (SELECT v FROM u WHERE k = a) FROM t WHERE a <> 2"),
        (Guarded, "SELECT CASE WHEN a = 2 THEN 0 ELSE (SELECT v FROM u WHERE k = a) END FROM t"),
        (Guarded, "SELECT COALESCE(a, (SELECT v FROM u)) FROM t WHERE a > 9"),
        (May, "SELECT COALESCE(a, (SELECT v FROM u)) FROM t"),
        (May, "SELECT a FROM t WHERE a = 1 AND (SELECT v FROM u WHERE k = a) > 0"),
        (May, "SELECT (SELECT v FROM u WHERE k = a) FROM t ORDER BY a LIMIT 1"),
        (May, "SELECT (SELECT v FROM u) FROM t WHERE a > 9 ORDER BY 1"),
        (
            May,
            "SELECT (SELECT v FROM u WHERE k = d.a) FROM (SELECT a FROM t WHERE a <> 2) d WHERE (SELECT v FROM u WHERE k = d.a)",
        ),
        (May, "SELECT 1 FROM t LEFT JOIN t x ON x.a = t.a WHERE (SELECT v FROM u WHERE k <=> x.a - 2) OR 1"),
    ] {
        let (oracle, statement) = (&mut oracle(), Statement::parse(query));
        let reference = oracle.ask(&statement, None).unwrap();
        assert_eq!(oracle.classify(&statement, &reference), Some(class), "{query}");
        let raising = if matches!(class, Must | May) { Agree } else { Mismatch(SpuriousError) };
        assert_eq!(verdict(query, &Err(SqlError::overflow().into())), raising, "{query}");
        assert_eq!(
            verdict(query, &column(&[77])),
            Mismatch(if class == Must { MissingError } else { WrongRows }),
            "{query}"
        );
    }
}

#[test]
fn rows_are_bags_in_the_order_of_their_keys() {
    assert_eq!(verdict("SELECT b FROM t", &column(&[2, 1, 1])), Agree);
    assert_eq!(verdict("SELECT b FROM t", &column(&[2, 2, 1])), Mismatch(WrongRows));
    assert_eq!(verdict("SELECT a FROM t ORDER BY b", &column(&[2, 1, 3])), Agree);
    assert_eq!(verdict("SELECT a FROM t ORDER BY b", &column(&[1, 3, 2])), Mismatch(WrongOrder));
    assert_eq!(verdict("SELECT 4 / 2", &column(&[2])), Agree);
}

#[test]
fn errors_agree_only_by_their_codes() {
    assert_eq!(verdict("SELECT nope", &Err(Failure::sql(Code::UNKNOWN_COLUMN, ""))), Agree);
    assert_eq!(
        verdict("SELECT nope", &Err(Failure::sql(Code::AMBIGUOUS_COLUMN, ""))),
        Mismatch(SpuriousError)
    );
}

#[test]
fn either_of_two_equal_strings_may_be_picked_but_not_swapped() {
    let text = |text: &str| Ok(vec![vec![Value::text(text)]]);
    for picked in ["a", "A"] {
        assert_eq!(verdict("SELECT MIN(s) FROM w", &text(picked)), Agree);
    }
    assert_eq!(verdict("SELECT MIN(s) FROM w", &text("b")), Mismatch(WrongRows));
    assert_eq!(verdict("SELECT s FROM w WHERE ASCII(s) = 97", &text("A")), Mismatch(WrongRows));
}

#[test]
fn a_query_with_no_one_answer_is_inconclusive() {
    for query in [
        "SELECT a FROM t ORDER BY b LIMIT 1",
        "SELECT a FROM t LIMIT 1 OFFSET 1",
        "SELECT ASCII(MIN(s)) FROM w",
        "SELECT a * ROW_NUMBER() OVER (ORDER BY b) FROM t",
    ] {
        assert!(matches!(verdict(query, &column(&[77])), Inconclusive(_)), "{query}");
    }
    // These cut between rows that are the same, or not between ties at all.
    assert_eq!(verdict("SELECT b FROM t WHERE a < 3 LIMIT 1", &column(&[2])), Mismatch(WrongRows));
    assert_eq!(verdict("SELECT a FROM t ORDER BY b LIMIT 2", &column(&[1, 3])), Mismatch(WrongRows));
}

#[test]
fn a_long_hexadecimal_literal_is_doubted_only_beside_a_number_near_it() {
    // MySQL gives 1 here, and 0 if the number is a column's.
    assert!(matches!(verdict("SELECT 9007199254740992 = x'20000000000001'", &column(&[1])), Inconclusive(_)));
    assert_eq!(verdict("SELECT 9007199254741000 = x'20000000000001'", &column(&[1])), Mismatch(WrongRows));
}

#[test]
fn a_quotient_of_two_fractions_may_keep_eighteen_digits() {
    let gives = |digits: &str| {
        verdict("SELECT 1.005 / 9.995 / 1", &Ok(vec![vec![Value::decimal(digits.parse().unwrap())]]))
    };
    assert!(matches!(gives("0.10055027514"), Inconclusive(_)));
    assert_eq!(gives("0.10055027500"), Mismatch(WrongRows));
}

#[test]
fn a_recording_is_checked_and_stands_in_where_sqlite_cannot() {
    let judged = |query: &str, recorded: i64, actual: i64| {
        let (mut oracle, query) = (oracle(), Statement::parse(query));
        let mut reference =
            oracle.ask(&query, Some(&Expectation::Rows(column(&[recorded]).unwrap()))).unwrap();
        oracle.judge(&query, &mut reference, &column(&[actual])).unwrap()
    };
    assert_eq!(judged("SELECT 1", 2, 1), Mismatch(OracleDisagreement));
    let beyond = "SELECT DATE '2024-01-01' > a FROM t WHERE a = 1";
    assert!(
        matches!(verdict(beyond, &column(&[1])), Inconclusive(reason) if reason.contains("--oracle mysql"))
    );
    assert_eq!((judged(beyond, 1, 1), judged(beyond, 1, 0)), (Agree, Mismatch(WrongRows)));
}
