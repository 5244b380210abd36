//! Reads what people and other tools write: dumps, pasted bug reports and sqllogictest files.
//!
//! A case is only tables, rows and one statement. So the set-up is run here as MySQL would run it, with
//! its defaults, views and variables, and each case gets the tables as they stand when it comes.

mod budget;
mod column;
mod created_as;
mod databases;
mod defaults;
mod environment;
mod foreign_key;
mod insert;
mod paste;
mod point_writes;
mod respell;
mod schema;
mod script;
pub(crate) mod slt;
mod table;
mod tables;
mod variables;
mod views;
mod writes;

use crate::encoding::Style;
use crate::error::Result;
use crate::format::collector::{Collector, Found};
use crate::format::split::{Piece, split};
pub(crate) use schema::blueprint;
use script::{Script, Writes};

pub(crate) fn cases(text: &str, style: Style) -> Result<Vec<Found>> {
    let (mut text, mut collector) = (paste::without_decoration(text), Collector::default());
    let mut script = Script::default();
    script.environment.is_latin1 = style.is_latin1();
    let pieces = split(&mut text)?;
    let last = pieces.iter().rposition(|piece| match piece {
        Piece::Statement { text: range, .. } => !Script::passes_over(&text[range.clone()]),
        Piece::Comment { .. } => false,
    });
    for (number, piece) in pieces.into_iter().enumerate() {
        match piece {
            Piece::Comment { text: inside, whole } => {
                // A directive in the middle of a query is no part of it.
                if collector.comment(&text, inside, whole.clone())? {
                    text.replace_range(whole.clone(), &respell::blanked(&text[whole]));
                }
            }
            Piece::Statement { text: range, end } => {
                collector.has_statement = true;
                if Script::passes_over(&text[range.clone()]) {
                    continue;
                }
                script.environment.is_first_format = collector.format == Some(1);
                script.settle(collector.last_answer())?;
                let writes = match collector.format {
                    _ if Some(number) != last || !collector.found.is_empty() => Writes::WithSelect,
                    None | Some(1) => Writes::Last,
                    Some(_) => Writes::All,
                };
                if let Some(asked) = script.take(&text[range.clone()], range.start, writes)? {
                    let mut case = script.case(asked.statement, range.start)?;
                    case.notes.via = asked.via;
                    collector.case(&text, range, end, case);
                }
            }
        }
    }
    if collector.found.is_empty() {
        script.environment.check("")?;
    }
    collector.finish(&text, &script.databases.tables.dataset.schema)
}
