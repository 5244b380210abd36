//! The case format: its round trip, and its errors.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use shardiff_corpus::{parse, print};
use shardiff_generator::{Generator, Weights};
use shardiff_model::{Case, Code, ColumnType, Expectation, Value};

fn read(text: impl AsRef<[u8]>) -> Result<Vec<Case>, String> {
    parse(text.as_ref(), "case.sql".as_ref())
        .map(|entries| entries.into_iter().map(|entry| entry.case).collect())
        .map_err(|error| error.to_string())
}

fn value() -> impl Strategy<Value = Value> {
    let decimal = any::<i32>().prop_map(|digits| Value::number(&format!("{digits}.50")).unwrap());
    prop_oneof![
        Just(Value::Null),
        any::<i64>().prop_map(Value::Int),
        decimal,
        "[a'\"\\\\%_;#é語\n\r\t\0\x1a/* -]{0,8}".prop_map(Value::text)
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]
    #[test]
    fn a_printed_case_reads_back_the_same(seed: u64, index: u64, rows in prop::collection::vec(prop::collection::vec(value(), 2), 0..4), text in value(), failed: bool) {
        let mut case = Generator::new(seed, Weights::default()).case(index);
        case.expect = Some(if failed { Expectation::Error(Code::SUBQUERY_OVERFLOW) } else { Expectation::Rows(rows) });
        (case.notes.known, case.notes.unshrunk) = (failed.then(|| "it's; # a bug".into()), failed);
        (case.notes.description, case.notes.faults) = (vec!["what 'goes' wrong;".into()], vec!["count-bug".into()]);
        case.notes.settings = vec!["SET optimizer_switch='semijoin=off'".into()];
        let dataset = std::sync::Arc::make_mut(&mut case.database.dataset);
        dataset.schema.tables[0].columns.push(shardiff_model::Column { name: "odd `name".into(), declared: ColumnType::Text(Default::default()), nullable: true });
        dataset.rows[0].iter_mut().for_each(|row| row.push(Value::text(text.plain())));
        prop_assert_eq!(read(print(&case)), Ok(vec![case]));
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_with_its_name(dump: bool, edits in prop::collection::vec((any::<prop::sample::Index>(), 0..40_usize, "[('\"`,;@\\\\/*!é0-9 \n-]{0,3}|-- @|/\\*!|NULL|KEY"), 1..5), stray: Option<u8>) {
        let mut bytes = if dump { include_bytes!("files/mysql-dump.sql").to_vec() } else { print(&Generator::new(1, Weights::default()).case(edits[0].1 as u64)).into_bytes() };
        for (place, length, insert) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..(start + length).min(bytes.len()), insert.bytes().chain(stray));
        }
        for name in ["case.sql", "case.slt"] {
            if let Err(error) = parse(&bytes, name.as_ref()) {
                prop_assert!(error.to_string().starts_with(name));
            }
        }
    }
}

#[test]
fn an_error_names_the_file_the_place_and_the_cause() {
    let table = "CREATE TABLE boats (id INT PRIMARY KEY, name CHAR(2));\n";
    for (text, message) in [
        ("-- @tabel boats unsharded", "2:4: there is no directive @tabel; did you mean @table?"),
        (
            "-- @table boat unsharded\nSELECT 1",
            "2:4: @table names boat, which the file does not create; did you mean boats?",
        ),
        ("-- @table boats hash(idd)\nSELECT 1", "2:4: the table boats has no column idd; did you mean id?"),
        (
            "-- @table boats hsh(id)",
            "2:17: @table takes hash(col), range(col), lookup(col), unsharded or reference; did you mean hash?",
        ),
        ("-- @format 3", "2:12: this file has @format 3, and this shardiff reads up to 2; upgrade shardiff"),
        ("-- @threshold batsh 2", "2:15: there is no threshold batsh; did you mean batch?"),
        ("-- @shards 0", "2:12: @shards takes a number from 1 to 256"),
        (
            "SELECT 1;\n-- @expect 2 rows\n-- @row (1)",
            "3:4: @expect promises 2 rows, and 1 @row lines follow",
        ),
        ("SELECT 1,\n 2 +* 3", "3:5: syntax error"),
        ("SELECT 'open", "2:8: this ' is never closed"),
        (
            "INSERT INTO boats VALUES (1, 'a'),\n (1, 'b')",
            "3:2: this row repeats the value 1 of a unique key of boats",
        ),
        ("INSERT INTO boats VALUES (1, 'abc')", "2:26: 'abc' does not fit the column name CHAR(2)"),
        ("INSERT INTO boats VALUES (1)", "2:26: this row has 1 values for 2 columns"),
        (
            "INSERT INTO boats VALUES (1, 'a')\nSELECT 1",
            "3:1: expected the end of the statement (is a semicolon missing?)",
        ),
        ("SET sql_mode = 'PIPES_AS_CONCAT'", "2:1: cases run under MySQL's default settings"),
        ("", "1:55: there is no query"),
    ] {
        let error = read(format!("{table}{text}")).unwrap_err();
        assert!(error.starts_with(&format!("case.sql:{message}")), "{error}");
    }
}

#[test]
fn a_case_cannot_reach_outside_its_database() {
    let qualified = "a case may not use a name that another database qualifies";
    for (text, reason) in [
        ("DROP DATABASE other", "writes and queries, not \"DROP DATABASE\""),
        ("DROP TABLE other.t", qualified),
        ("CREATE TABLE other.t (a INT)", qualified),
        ("CREATE TABLE t (a TEXT); INSERT INTO t VALUES (LOAD_FILE('x'))", "a case may not use LOAD_FILE"),
        (
            "CREATE TABLE t (a INT); INSERT INTO t SELECT * FROM other.t",
            "a case may not use the qualified name other.t",
        ),
        ("/*!50000 GRANT ALL ON *.* TO x */", "writes and queries, not \"/*!50000 GRANT\""),
        ("SET GLOBAL general_log = 1", "a case may not change the server's setting general_log"),
        ("SET optimizer_switch = 'a', general_log = 1", "does not know whether SET general_log"),
        ("USE mysql", "a case may not use the database mysql"),
        ("SELECT * FROM other.t", "a case may not use the qualified name other.t"),
        ("SELECT 1 INTO OUTFILE 'x'", "a case may not use INTO"),
        ("SELECT 1 /*! INTO OUTFILE 'x' */", "a case may not use an executable comment"),
        (
            "DELIMITER $$\nSELECT 1; DROP DATABASE other $$\nDELIMITER ;\n",
            "a case may not use a second statement",
        ),
    ] {
        let error = read(format!("{text}; SELECT 1")).unwrap_err();
        assert!(error.contains(reason), "{text}: {error}");
    }
    // Only a plain optimiser setting is kept, since only what is kept is ever sent.
    let case = &read("SET @x = LOAD_FILE('x'); SET optimizer_switch = 'a'; SELECT 1").unwrap()[0];
    assert_eq!(case.notes.settings, ["SET optimizer_switch = 'a'"]);
}

#[test]
fn every_format_still_opens_whole() {
    for text in [include_str!("files/format-1.sql"), include_str!("files/format-2.sql")] {
        assert_eq!(print(&read(text).unwrap()[0]), text);
    }
}

#[test]
#[allow(deprecated)]
fn a_series_reads_a_file_as_it_is_read_alone() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/files/format-2.sql");
    let entries = shardiff_corpus::Series::default().read_file(file.as_ref()).unwrap();
    assert_eq!(print(&entries[0].case), include_str!("files/format-2.sql"));
}
