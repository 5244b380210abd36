//! What is wrong with a finding's answer, in one line.

use crate::words::shortened;
use crate::{Answer, Finding};

const MAX_ROWS: usize = 3;
const MAX_LENGTH: usize = 160;

fn listed(rows: &[String]) -> String {
    let more = (rows.len() > MAX_ROWS).then(|| "…".to_string());
    let shown: Vec<String> = rows.iter().take(MAX_ROWS).cloned().chain(more).collect();
    shortened(&shown.join(", "), MAX_LENGTH / 3)
}

fn brief(answer: &Answer) -> String {
    if answer.rows.is_empty() { answer.headline() } else { listed(&answer.rows) }
}

impl Finding {
    /// The error's message, or the wrong value beside the right one.
    pub(crate) fn gist(&self) -> String {
        let gist = match (&self.actual.error, &self.missing[..], &self.extra[..]) {
            // The row's title already names the class.
            (Some(error), ..) => error.strip_prefix(&format!("{}: ", self.class)).unwrap_or(error).into(),
            (None, [], []) => format!("gives {} instead of {}", brief(&self.actual), brief(&self.expected)),
            (None, missing, []) => format!("lacks {}", listed(missing)),
            (None, [], extra) => format!("adds {}", listed(extra)),
            (None, missing, extra) => format!("gives {} instead of {}", listed(extra), listed(missing)),
        };
        shortened(&gist, MAX_LENGTH)
    }
}
