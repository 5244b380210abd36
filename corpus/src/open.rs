//! Opens files. One that the strict reader does not take is imported, so every error is the import's.

use std::io::Read;
use std::path::Path;

use shardiff_model::Blueprint;

use crate::encoding::{self, Style};
use crate::error::Result;
use crate::format::collector::Found;
use crate::format::strict;
use crate::import::{self, slt};
use crate::{Entry, Problem, ReadError};

const MAX_BYTES: u64 = 64 << 20;

/// Reads a case file, a sqllogictest file (`.slt` or `.test`), or standard input for `-`.
pub fn read_file(file: &Path) -> Result<Vec<Entry>, ReadError> {
    parse(&read_bytes(file)?, file)
}

/// Reads the contents of a file. Its name decides the format, and is used in errors.
pub fn parse(bytes: &[u8], file: &Path) -> Result<Vec<Entry>, ReadError> {
    let (text, style) = encoding::decode(bytes).map_err(|problem| problem.in_file(file))?;
    let entries = if slt::is_slt(file) {
        slt::read(&text)
    } else {
        read_cases(&text, style).map(|found| found.into_iter().map(|found| found.entry).collect())
    };
    entries.map_err(|located| located.within(file, &text))
}

pub(crate) fn read_cases(text: &str, style: Style) -> Result<Vec<Found>> {
    strict::read(text).map_or_else(|| import::cases(text, style), Ok)
}

/// Reads the tables of a dump or of any case file, with its `@table` and `@shards` lines. Its rows,
/// queries, views and routines are passed over.
pub fn read_schema(file: &Path) -> Result<Blueprint, ReadError> {
    let text = read_text(file)?;
    let blueprint = import::blueprint(&text).map_err(|located| located.within(file, &text))?;
    let mut columns = blueprint.schema.tables.iter().flat_map(|table| &table.columns);
    if !columns.any(|column| column.declared.ty().is_some()) {
        return Err(Problem::NoTable.in_file(file));
    }
    Ok(blueprint)
}

/// Any text file of a user's, in whichever encoding a case file may have.
pub fn read_text(file: &Path) -> Result<String, ReadError> {
    encoding::decode(&read_bytes(file)?).map(|(text, _)| text).map_err(|problem| problem.in_file(file))
}

pub(crate) fn read_bytes(file: &Path) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    let mut read = || match file.as_os_str() == "-" {
        true => std::io::stdin().take(MAX_BYTES + 1).read_to_end(&mut bytes),
        false => std::fs::File::open(file)?.take(MAX_BYTES + 1).read_to_end(&mut bytes),
    };
    if read().map_err(|error| Problem::Io(error).in_file(file))? as u64 > MAX_BYTES {
        let message = format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20);
        return Err(Problem::TooLarge(message).in_file(file));
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use shardiff_generator::{Generator, Weights};
    use shardiff_model::{Code, Expectation, Value};

    use super::*;
    use crate::{bless, mark_known, print};

    const FORMAT_1: &str = include_str!("../tests/files/format-1.sql");
    const FORMAT_2: &str = include_str!("../tests/files/format-2.sql");

    /// Whether the strict reader takes the text. If it does, importing must give the same in every detail.
    #[track_caller]
    fn is_strict(text: &str) -> bool {
        let (text, style) = encoding::decode(text.as_bytes()).unwrap();
        let Some(found) = strict::read(&text) else { return false };
        let imported = import::cases(&text, style).unwrap_or_else(|error| panic!("{error:?}\n{text}"));
        assert_eq!(format!("{found:?}"), format!("{imported:?}"), "{text}");
        true
    }

    #[test]
    fn generated_cases_need_no_import() {
        let mut writes = 0;
        for seed in 0..20 {
            let generator = Generator::new(seed, Weights::default()).with_writes();
            for case in (0..20).map(|index| generator.case(index * 37)) {
                let text = print(&case);
                assert!(is_strict(&text), "{text}");
                assert_eq!(strict::read(&text).unwrap()[0].entry.case, case);
                writes += usize::from(case.query.write().is_some());
            }
        }
        assert!(writes >= 20, "only {writes} writes");
    }

    #[test]
    fn pinned_files_need_no_import_even_once_edited() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let answers = [Expectation::Error(Code::SYNTAX), Expectation::Rows(vec![vec![Value::text("é;")]])];
        for text in [FORMAT_1, FORMAT_2] {
            assert!(is_strict(text));
            std::fs::write(&file, text).unwrap();
            let marked = [Some("it's; a bug"), None].map(|reason| mark_known(file.path(), reason));
            let blessed = answers.clone().map(|answer| bless(file.path(), &[Some(answer)]));
            for edited in marked.into_iter().chain(blessed) {
                assert!(is_strict(&String::from_utf8(edited.unwrap()).unwrap()));
            }
        }
    }

    #[test]
    fn what_the_import_would_change_or_refuse_is_left_to_it() {
        let file =
            |lines: &str| format!("-- @format 2\nCREATE TABLE t (a INT, s CHAR(2), UNIQUE (s));\n{lines};\n");
        assert!(is_strict(&file("INSERT INTO t VALUES (1, 'a'), (2, NULL), (3, NULL);\nDELETE FROM t")));
        assert!(!is_strict(&file("DELETE FROM t").replace("@format 2", "@format 1")));
        for lines in [
            "INSERT INTO t VALUES (1, 'a');\nINSERT INTO t VALUES (2, 'A');\nSELECT 1",
            "INSERT INTO t VALUES (1, 'abc');\nSELECT 1",
            "INSERT INTO t VALUES (1);\nSELECT 1",
            "CREATE TABLE t (a INT);\nSELECT 1",
            "CREATE TABLE u (a INT, A INT);\nSELECT 1",
            "CREATE TABLE u (a INT DEFAULT 1);\nSELECT 1",
            "CREATE TABLE u (a VARCHAR(1000), UNIQUE (a));\nSELECT 1",
            "CREATE TABLE u (a VARCHAR(5000));\nSELECT 1",
            "SET sql_select_limit = 1;\nSELECT 1",
            "SELECT 1;\nSELECT 2",
            "SELECT NOW()",
            "SELECT VERSION()",
            "SELECT a FROM other.t",
            "UPDATE t SET a = DEFAULT",
        ] {
            assert!(!is_strict(&file(lines)), "{lines}");
        }
    }

    #[test]
    fn the_readers_agree_on_a_file_that_lacks_a_line_or_a_character() {
        let without =
            |(start, part): (usize, &str)| [&FORMAT_1[..start], &FORMAT_1[start + part.len()..]].concat();
        let lines = FORMAT_1.split_inclusive('\n').map(|line| (FORMAT_1.find(line).unwrap(), line));
        let parts = lines.chain(FORMAT_1.match_indices(|_| true));
        let taken = parts.map(without).filter(|text| is_strict(text)).count();
        assert!(taken > 50, "only {taken} were compared");
    }
}
