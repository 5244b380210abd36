//! Reads case files.

mod budget;
mod column;
mod created_as;
mod databases;
mod defaults;
mod directive;
mod entry;
mod insert;
mod invalid;
mod paste;
mod point_writes;
mod reference;
mod respell;
mod schema;
mod series;
mod session;
mod setup;
pub(crate) mod slt;
mod split;
mod statement;
mod table;
mod variables;
mod views;
mod words;
mod writes;

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use shardiff_model::{
    Case, DEFAULT_SHARDS, Database, Distribution, Expectation, Notes, Schema, Sharding, Via,
};

use crate::error::suggestion;
use crate::{Problem, ReadError, encoding};
use directive::{Directive, Note, Placement};
use entry::check_statement;
use series::{SetUp, Source};
use split::Piece;
use statement::{Asked, Script, Writes};
use words::Result;

pub use entry::Entry;
pub use schema::read_schema;
pub use series::Series;
pub use variables::is_plain_setting;

const MAX_BYTES: u64 = 64 << 20;

/// Reads a case file, a sqllogictest file (`.slt` or `.test`), or standard input for `-`.
pub fn read_file(file: &Path) -> std::result::Result<Vec<Entry>, ReadError> {
    parse(&read_bytes(file)?, file)
}

/// Any text file of a user's, in whichever encoding a case file may have.
pub fn read_text(file: &Path) -> std::result::Result<String, ReadError> {
    encoding::decode(&read_bytes(file)?).map(|(text, _)| text).map_err(|problem| ReadError {
        file: file.into(),
        place: None,
        problem,
    })
}

pub(crate) fn read_bytes(file: &Path) -> std::result::Result<Vec<u8>, ReadError> {
    let failed = |problem| ReadError { file: file.into(), place: None, problem };
    // Most cases then take one read.
    let mut bytes = Vec::with_capacity(8 << 10);
    let mut read = || match file.as_os_str() == "-" {
        true => std::io::stdin().take(MAX_BYTES + 1).read_to_end(&mut bytes),
        false => std::fs::File::open(file)?.take(MAX_BYTES + 1).read_to_end(&mut bytes),
    };
    if read().map_err(|error| failed(error.into()))? as u64 > MAX_BYTES {
        return Err(failed(Problem::TooLarge(format!(
            "it is larger than the limit of {} MiB",
            MAX_BYTES >> 20
        ))));
    }
    Ok(bytes)
}

/// Reads the contents of a file. Its name decides the format, and is used in errors.
pub fn parse(bytes: &[u8], file: &Path) -> std::result::Result<Vec<Entry>, ReadError> {
    parse_after(bytes, file, &mut None)
}

fn parse_after(
    bytes: &[u8],
    file: &Path,
    earlier: &mut Option<SetUp>,
) -> std::result::Result<Vec<Entry>, ReadError> {
    let (text, style) =
        encoding::decode(bytes).map_err(|problem| ReadError { file: file.into(), place: None, problem })?;
    let entries = if slt::is_slt(file) {
        slt::read(&text)
    } else {
        read_after(&text, style, earlier).map(|found| found.into_iter().map(|found| found.entry).collect())
    };
    entries.map_err(|located| located.within(file, &text))
}

/// A case, with where its parts are in the text.
pub(crate) struct Found {
    pub(crate) entry: Entry,
    pub(crate) query: Range<usize>,
    /// Past its semicolon, if it has one.
    pub(crate) end: usize,
    pub(crate) answer_comments: Vec<Range<usize>>,
    /// The `@known` comments that follow it, and for the first query those before it too.
    pub(crate) known_comments: Vec<Range<usize>>,
}

#[derive(Default)]
struct Answer {
    expect: Option<Expectation>,
    /// How many rows `@expect` promised, and where it stands.
    promised: (usize, usize),
    comments: Vec<Range<usize>>,
}

#[derive(Default)]
struct Reader {
    script: Script,
    found: Vec<Found>,
    /// One for each query. The first may be written before its query.
    answers: Vec<Answer>,
    known_comments: Vec<Range<usize>>,
    shards: Option<usize>,
    placements: Vec<(Placement, usize)>,
    /// What is said before the first query holds for all of them.
    notes: Notes,
    /// What `@format` says, if there is one.
    format: Option<u64>,
    started: bool,
}

pub(crate) fn read_cases(text: &str, style: encoding::Style) -> Result<Vec<Found>> {
    read_after(text, style, &mut None)
}

/// Takes over the `earlier` set-up if this text has the same, and otherwise leaves its own there.
fn read_after(text: &str, style: encoding::Style, earlier: &mut Option<SetUp>) -> Result<Vec<Found>> {
    let (mut text, mut reader) = (paste::without_decoration(text), Reader::new());
    reader.script.session.is_latin1 = style.is_latin1();
    let (mut line, mut counted) = (1, 0);
    let pieces = split::split(&mut text)?;
    let is_read = |piece: &Piece| matches!(piece, Piece::Statement { text: range, .. } if !Script::passes_over(&text[range.clone()]));
    let last = pieces.iter().rposition(is_read);
    let first = pieces.iter().position(|piece| matches!(piece, Piece::Statement { .. }));
    let (set_up, mut source) = (first.unwrap_or(0)..last.unwrap_or(0), None);
    let mut is_built = false;
    for (number, piece) in pieces.iter().cloned().enumerate() {
        if number == set_up.start && !set_up.is_empty() {
            source = Source::of(&text, &pieces[set_up.clone()], reader.format, style.is_latin1());
            if let Some(same) = earlier.as_ref().filter(|earlier| Some(&earlier.source) == source.as_ref()) {
                (reader.script, reader.started, is_built) = (same.script.clone(), true, true);
            }
        } else if number == set_up.end && !is_built && reader.found.is_empty() {
            *earlier = source.take().map(|source| SetUp { source, script: reader.script.clone() });
        }
        match piece {
            _ if is_built && set_up.contains(&number) => {}
            Piece::Comment { text: inside, whole } => {
                if reader.comment(&text[inside.clone()], inside.start, whole.clone())? {
                    // A directive in the middle of a query is no part of it.
                    let blank: String = text[whole.clone()]
                        .bytes()
                        .map(|byte| if byte == b'\n' { '\n' } else { ' ' })
                        .collect();
                    text.replace_range(whole, &blank);
                }
            }
            Piece::Statement { text: range, end } => {
                line += text[counted..range.start].matches('\n').count();
                counted = range.start;
                reader.statement(&text, range, end, line, Some(number) == last)?;
            }
        }
    }
    reader.finish(&text)
}

/// Where the placements put each table of the schema.
fn distributions(placements: &[(Placement, usize)], schema: &Schema) -> Result<Vec<Option<Distribution>>> {
    let mut distributions = vec![None; schema.tables.len()];
    for (placement, offset) in placements {
        if let Some(table) = schema.table(&placement.table) {
            distributions[table] =
                Some(placement.resolve(&schema.tables[table]).map_err(|problem| problem.at(*offset))?);
        }
    }
    Ok(distributions)
}

impl Reader {
    fn new() -> Self {
        Self { answers: vec![Answer::default()], ..Self::default() }
    }

    /// Whether the comment was a directive.
    fn comment(&mut self, text: &str, offset: usize, whole: Range<usize>) -> Result<bool> {
        let trimmed = text.trim();
        if !trimmed.starts_with('@') {
            if !self.started && !trimmed.is_empty() {
                self.notes
                    .description
                    .extend(trimmed.lines().map(|line| encoding::as_text(line.trim().into())));
            }
            return Ok(false);
        }
        let offset = offset + text.len() - text.trim_start().len();
        let wrong = |message: &str| Err(Problem::Directive(message.into()).at(offset));
        let answer = self.answers.last_mut().expect("there is always one");
        match (directive::parse(trimmed, offset)?, &mut answer.expect) {
            (Directive::Format(format), _) => {
                (self.format, self.script.session.is_first_format) = (Some(format), format == 1);
                return Ok(true);
            }
            (Directive::Shards(shards), _)
                if self.shards.replace(shards).is_some_and(|earlier| earlier != shards) =>
            {
                return wrong("this contradicts an earlier @shards");
            }
            (Directive::Shards(_), _) => return Ok(true),
            (Directive::Table(placement), _) => {
                if self
                    .placements
                    .iter()
                    .any(|(earlier, _)| earlier.table == placement.table && *earlier != placement)
                {
                    return wrong("this contradicts an earlier @table");
                }
                self.placements.push((placement, offset));
                return Ok(true);
            }
            (Directive::Note(note), _) => {
                if matches!(note, Note::Known(_)) {
                    self.found
                        .last_mut()
                        .map_or(&mut self.known_comments, |found| &mut found.known_comments)
                        .push(whole);
                }
                take_note(
                    self.found.last_mut().map_or(&mut self.notes, |found| &mut found.entry.case.notes),
                    note,
                );
                return Ok(true);
            }
            (Directive::ExpectRows(_) | Directive::ExpectError(_), Some(_)) => {
                return wrong("this query already has an @expect; each goes after its own query");
            }
            (Directive::ExpectRows(rows), expect) => {
                (*expect, answer.promised) = (Some(Expectation::Rows(Vec::new())), (rows, offset))
            }
            (Directive::ExpectError(code), expect) => *expect = Some(Expectation::Error(code)),
            (Directive::Row(row), Some(Expectation::Rows(rows))) => rows.push(row),
            (Directive::Row(_), _) => return wrong("@row must follow an \"@expect N rows\""),
        }
        answer.comments.push(whole);
        Ok(true)
    }

    fn statement(
        &mut self,
        file: &str,
        range: Range<usize>,
        end: usize,
        line: usize,
        is_last: bool,
    ) -> Result<()> {
        let text = &file[range.clone()];
        self.started = true;
        if Script::passes_over(text) {
            return Ok(());
        }
        self.script.settle(self.answers.last().and_then(|answer| answer.expect.as_ref()))?;
        let writes = match self.format {
            _ if !is_last || !self.found.is_empty() => Writes::WithSelect,
            None | Some(1) => Writes::Last,
            Some(_) => Writes::All,
        };
        let Some(Asked { statement: query, via }) = self.script.take(text, range.start, writes)? else {
            return Ok(());
        };
        let dataset = self.script.data_for_a_case(range.start)?;
        let sharding = Sharding { shards: DEFAULT_SHARDS, tables: vec![None; dataset.schema.tables.len()] };
        let mut case = Case { notes: self.notes.clone(), ..Case::new(Database { dataset, sharding }, query) };
        case.notes.settings.clone_from(&self.script.session.kept);
        if via != Via::Text {
            case.notes.via = via;
        }
        let column = file[..range.start].chars().rev().take_while(|&c| c != '\n').count() + 1;
        self.answers.extend((!self.found.is_empty()).then(Answer::default));
        self.found.push(Found {
            entry: Entry { case, line, column, recording: None },
            query: range,
            end,
            answer_comments: Vec::new(),
            known_comments: std::mem::take(&mut self.known_comments),
        });
        Ok(())
    }

    fn check_placements(&self) -> Result<()> {
        let tables = || {
            self.found
                .iter()
                .map(|found| &found.entry.case.database.dataset)
                .chain([&self.script.databases.tables.dataset])
                .flat_map(|dataset| &dataset.schema.tables)
        };
        if let Some((placement, offset)) =
            self.placements.iter().find(|(placement, _)| tables().all(|table| table.name != placement.table))
        {
            let hint = suggestion(&placement.table, tables().map(|table| &*table.name), "");
            return Err(Problem::Directive(format!(
                "@table names {}, which the file does not create{hint}",
                placement.table
            ))
            .at(*offset));
        }
        Ok(())
    }

    fn finish(mut self, text: &str) -> Result<Vec<Found>> {
        if self.found.is_empty() {
            self.script.session.check("")?;
        }
        self.check_placements()?;
        for (found, answer) in self.found.iter_mut().zip(self.answers) {
            let case = &mut found.entry.case;
            if let (Some(Expectation::Rows(rows)), (promised, offset)) = (&answer.expect, answer.promised)
                && rows.len() != promised
            {
                return Err(Problem::Directive(format!(
                    "@expect promises {promised} rows, and {} @row lines follow",
                    rows.len()
                ))
                .at(offset));
            }
            (case.expect, found.answer_comments) = (answer.expect, answer.comments);
            check_statement(&case.query, case.expect.as_ref(), found.query.start)?;
            let tables = distributions(&self.placements, &case.database.dataset.schema)?;
            case.database.sharding = Sharding { shards: self.shards.unwrap_or(DEFAULT_SHARDS), tables };
        }
        if self.found.is_empty() { Err(Problem::NoQuery.at(text.trim_end().len())) } else { Ok(self.found) }
    }
}

fn take_note(notes: &mut Notes, note: Note) {
    match note {
        Note::Known(reason) => notes.known = Some(reason),
        Note::Strategy(name) => notes.strategy = Some(name),
        Note::Fault(name) => notes.faults.push(name),
        Note::Seed(seed) => notes.seed = Some(seed),
        Note::Index(index) => notes.index = Some(index),
        Note::Signature(signature) => notes.signature = Some(signature),
        Note::Unshrunk => notes.unshrunk = true,
        Note::Via(via) => notes.via = via,
        Note::KeepNames => notes.keeps_names = true,
        Note::Threshold(threshold, value) => notes.thresholds.set(threshold, value),
    }
}
