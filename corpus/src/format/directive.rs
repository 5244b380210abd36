//! The directives: comments that start with `@`.

use shardiff_model::{Code, Distribution, MAX_SHARDS, Row, Table, Threshold, Via, VindexKind};
use sqlparser::tokenizer::Token;

use super::words::{Result, Words};
use crate::error::suggestion;
use crate::{FORMAT, Problem};

const NAMES: [&str; 15] = [
    "via",
    "keep-names",
    "threshold",
    "format",
    "shards",
    "table",
    "expect",
    "row",
    "known",
    "strategy",
    "fault",
    "seed",
    "case",
    "signature",
    "unshrunk",
];
const DISTRIBUTIONS: [&str; 5] = ["hash", "range", "lookup", "unsharded", "reference"];

pub(super) enum Directive {
    Format(u64),
    Shards(usize),
    Table(Placement),
    ExpectRows(usize),
    ExpectError(Code),
    Row(Row),
    Note(Note),
}

/// What goes into a case's [`Notes`](shardiff_model::Notes).
#[derive(Clone)]
pub(super) enum Note {
    Known(String),
    Strategy(String),
    Fault(String),
    Seed(u64),
    Index(u64),
    Signature(String),
    Unshrunk,
    Via(Via),
    KeepNames,
    Threshold(Threshold, usize),
}

#[derive(Clone, PartialEq)]
pub(super) struct Placement {
    pub(super) table: String,
    how: How,
}

#[derive(Clone, PartialEq)]
enum How {
    Sharded(VindexKind, String),
    Whole(Distribution),
}

impl Placement {
    pub(super) fn resolve(&self, table: &Table) -> std::result::Result<Distribution, Problem> {
        match &self.how {
            How::Whole(distribution) => Ok(*distribution),
            How::Sharded(kind, name) => match table.column(name) {
                Some(column) if table.columns[column].declared.ty().is_some() => {
                    Ok(Distribution::Sharded(*kind, column))
                }
                Some(column) => Err(Problem::Directive(format!(
                    "a column of type {} cannot be a shard key",
                    table.columns[column].declared
                ))),
                None => {
                    let hint = suggestion(name, table.columns.iter().map(|column| &*column.name), "");
                    Err(Problem::Directive(format!("the table {} has no column {name}{hint}", table.name)))
                }
            },
        }
    }
}

/// `text` starts with `@`, at offset `base` of its file.
pub(super) fn parse(text: &str, base: usize) -> Result<Directive> {
    let name =
        text[1..].split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').next().unwrap_or_default();
    let rest = &text[1 + name.len()..];
    let (free_text, name) = (rest.trim().to_string(), name.to_lowercase());
    let wrong = |message: String| Err(Problem::Directive(message).at(base));
    let note = match &*name {
        "known" => Note::Known(free_text),
        "unshrunk" => Note::Unshrunk,
        "keep-names" => Note::KeepNames,
        "via" => match Via::ALL.iter().find(|via| via.name().eq_ignore_ascii_case(&free_text)) {
            Some(&via) => Note::Via(via),
            None => return wrong("@via takes text, parameters or views".into()),
        },
        "strategy" | "fault" | "signature" if free_text.is_empty() => {
            return wrong(format!("@{name} needs a name after it"));
        }
        "strategy" => Note::Strategy(free_text.to_lowercase()),
        "fault" => Note::Fault(free_text.to_lowercase()),
        "signature" => Note::Signature(free_text),
        _ if NAMES.contains(&&*name) => {
            let words = &mut Words::new(rest, base + text.len() - rest.len())?;
            let directive = with_arguments(&name, words)?;
            words.eat_token(&Token::SemiColon);
            return if words.is_done() {
                Ok(directive)
            } else {
                words.expected(&format!("nothing more after @{name}"))
            };
        }
        _ => return wrong(format!("there is no directive @{name:.40}{}", suggestion(&name, NAMES, "@"))),
    };
    Ok(Directive::Note(note))
}

fn with_arguments(name: &str, words: &mut Words) -> Result<Directive> {
    let wrong = |words: &Words, message: String| {
        words.fail_at(words.position.saturating_sub(1), Problem::Directive(message))
    };
    Ok(match name {
        "format" => match words.whole_number()? {
            0 => return wrong(words, "formats count from 1".into()),
            format @ 1..=FORMAT => Directive::Format(format),
            newer => return words.fail_at(0, Problem::NewerFormat(newer)),
        },
        "shards" => match usize::try_from(words.whole_number()?) {
            Ok(shards @ 1..=MAX_SHARDS) => Directive::Shards(shards),
            _ => return wrong(words, format!("@shards takes a number from 1 to {MAX_SHARDS}")),
        },
        "seed" => Directive::Note(Note::Seed(words.whole_number()?)),
        "case" => Directive::Note(Note::Index(words.whole_number()?)),
        "threshold" => {
            let mut name = words.name()?.to_lowercase();
            while words.eat_token(&Token::Minus) {
                name = format!("{name}-{}", words.name()?.to_lowercase());
            }
            let Some(&threshold) = Threshold::ALL.iter().find(|known| known.name() == name) else {
                let hint = suggestion(&name, Threshold::ALL.iter().map(|known| known.name()), "");
                return words.fail_at(0, Problem::Directive(format!("there is no threshold {name}{hint}")));
            };
            match words.whole_number()? {
                0 => return wrong(words, "a threshold is at least 1".into()),
                value => Directive::Note(Note::Threshold(threshold, value.try_into().unwrap_or(usize::MAX))),
            }
        }
        "row" => Directive::Row(words.list(Words::literal)?),
        "expect" if words.eat("error") => match words.whole_number()?.try_into() {
            Ok(code) => Directive::ExpectError(Code(code)),
            Err(_) => return wrong(words, "that is not a MySQL error code".into()),
        },
        "expect" => match words.whole_number() {
            Ok(rows) if words.eat_any(&["rows", "row"]) => {
                Directive::ExpectRows(rows.try_into().unwrap_or(usize::MAX))
            }
            _ => return words.expected("\"@expect 2 rows\" or \"@expect error 1242\""),
        },
        _ => {
            let table = words.name()?;
            let word = words.keyword().to_lowercase();
            words.position += 1;
            let how = match (&*word, VindexKind::ALL.into_iter().find(|kind| kind.name() == word)) {
                ("unsharded", _) => How::Whole(Distribution::Unsharded),
                ("reference", _) => How::Whole(Distribution::Reference),
                (_, Some(kind)) => match <[_; 1]>::try_from(words.list(Words::name)?) {
                    Ok([column]) => How::Sharded(kind, column),
                    Err(_) => return wrong(words, format!("{word} takes one column")),
                },
                _ => {
                    return wrong(
                        words,
                        format!(
                            "@table takes hash(col), range(col), lookup(col), unsharded or reference{}",
                            suggestion(&word, DISTRIBUTIONS, "")
                        ),
                    );
                }
            };
            Directive::Table(Placement { table, how })
        }
    })
}
