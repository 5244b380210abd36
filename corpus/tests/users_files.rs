//! Files as people and their tools write them give the same case as a clean one.

use shardiff_corpus::{bless, parse, print};
use shardiff_model::{Case, Expectation, Value};

const CLEAN: &str = "\
-- @shards 2
-- @table boats hash(id)
CREATE TABLE boats (id INT PRIMARY KEY, name VARCHAR(20));
INSERT INTO boats VALUES (1, 'Zoë''s'), (2, '€ 5');
SELECT name FROM boats WHERE id = 1;
-- @expect 1 row
-- @row ('Zoë''s')
";

/// The cases, with their queries respelled and their descriptions dropped.
#[track_caller]
fn read(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let canonical = |case: Case| {
        print(&Case { query: case.query.tree().unwrap().clone().into(), notes: Default::default(), ..case })
    };
    parse(bytes.as_ref(), "case.sql".as_ref())
        .unwrap_or_else(|error| panic!("{error}"))
        .into_iter()
        .map(|entry| canonical(entry.case))
        .collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn encodings_and_line_ends() {
    let marked = format!("\u{feff}{CLEAN}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into_owned(),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
    ] {
        assert_eq!(read(bytes), read(CLEAN));
    }
}

#[test]
fn spellings() {
    for text in [
        CLEAN
            .replace("CREATE TABLE", "create\u{a0}table")
            .replace("SELECT", "sElEcT")
            .replace("VALUES", "value")
            .replace("@table", "@TABLE")
            .replace("hash", "HASH"),
        CLEAN.replace("boats", "`boats`").replace("name", "`name`"),
        CLEAN.replace("-- ", "# ").replace("FROM", "/* it's; here */ # and; here's\n FROM"),
        CLEAN.replace("id = 1;", "id = 1"),
        CLEAN.replace("id = 1;", "id = 1\\G"),
        CLEAN.replace("(1, 'Zoë''s')", "(+1, \"Zoë\\'s\")"),
        CLEAN
            .replace("INT PRIMARY KEY", "int(11) NOT NULL AUTO_INCREMENT PRIMARY KEY")
            .replace("VALUES (1, 'Zoë''s'), (2,", "(name) VALUES ('Zoë''s'), ("),
        format!("```sql\n{CLEAN}```\n"),
        CLEAN
            .replace("CREATE", "mysql> CREATE")
            .replace("INSERT", "Query OK, it's done\n\nmysql> INSERT")
            .replace("SELECT name", "mysql> SELECT name\n    ->")
            .replace("= 1;", "= 1;\n+---+\n| Zoë's |"),
    ] {
        assert_eq!(read(&text), read(CLEAN), "{text}");
    }
}

#[test]
fn several_queries_are_several_cases_each_with_the_data_so_far() {
    let cases = parse(
        format!("{CLEAN}INSERT INTO boats VALUES (3, NULL);\nSELECT 2;\n-- @expect error 1242").as_bytes(),
        "case.sql".as_ref(),
    )
    .unwrap();
    let summary: Vec<_> = cases
        .iter()
        .map(|entry| {
            (
                entry.line,
                entry.case.database.dataset.row_count(),
                matches!(entry.case.expect, Some(Expectation::Rows(_))),
            )
        })
        .collect();
    assert_eq!(summary, [(5, 2, true), (9, 3, false)]);
}

#[test]
fn real_dumps_give_the_data_that_was_dumped() {
    for (dump, collation) in [
        (&include_bytes!("files/mysql-dump.sql")[..], "utf8mb4_0900_ai_ci"),
        (include_bytes!("files/mariadb-dump.sql"), "utf8mb4_general_ci"),
    ] {
        let dataset = parse(dump, "dump.sql".as_ref()).unwrap().remove(0).case.database.dataset;
        let boats = dataset.schema.table("boats").unwrap();
        assert_eq!(dataset.schema.tables[boats].columns[1].declared.collation().name(), collation);
        let names: Vec<&Value> = dataset.rows[boats].iter().map(|row| &row[1]).collect();
        assert_eq!(
            names,
            [&Value::text("Zoë's \"ark\""), &Value::text("back\\slash;\n-- @row"), &Value::Null]
        );
    }
}

#[test]
fn blessing_keeps_the_encoding_and_everything_else() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("case.sql");
    let text = |middle: &str, end: &str| {
        utf16(&format!("\u{feff}SELECT 'é'; -- one\r\n{middle}SELECT 2{end}"), u16::to_le_bytes)
    };
    std::fs::write(&file, text("-- @expect 0 rows\r\n", "")).unwrap();
    let answer = Some(Expectation::Rows(vec![vec![Value::Int(2)]]));
    assert_eq!(
        bless(&file, &[None, answer]).unwrap(),
        text("-- @expect 0 rows\r\n", ";\r\n-- @expect 1 row\r\n-- @row (2)\r\n")
    );
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(65 << 20).unwrap();
    assert!(shardiff_corpus::read_file(file.path()).unwrap_err().to_string().contains("limit of 64 MiB"));
}
