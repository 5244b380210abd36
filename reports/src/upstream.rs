//! A finding as a bug report for the makers of a server. It needs nothing of shardiff's.

use crate::markdown::{block, whole_block};
use crate::{Answer, Finding};

fn answer(answer: &Answer) -> String {
    let more = (answer.total > answer.rows.len()).then(|| "…".to_string());
    let lines: Vec<String> = [answer.headline()].into_iter().chain(answer.rows.clone()).chain(more).collect();
    block("text", &lines.join("\n"))
}

impl Finding {
    /// `script` reproduces it in the stock client, and `details` say more of the server.
    pub fn set_upstream(&mut self, script: &str, details: &[String]) {
        let class = self.class.name().replace('-', " ");
        let mut text = format!("# A query that MySQL answers otherwise: {class}\n\n## Version\n\n");
        text += &block("text", &[std::slice::from_ref(&self.actual.source), details].concat().join("\n"));
        text += "## To reproduce\n\nRun this in the `mysql` client. It makes the tables, fills them and ends with the query.\n\n";
        text += &whole_block("sql", script.trim_end());
        text += &format!("## Expected\n\n{}## Actual\n\n{}", answer(&self.expected), answer(&self.actual));
        if let Some(plan) = &self.explain {
            text += &format!("## Plan\n\n{}", block("text", plan));
        }
        self.upstream = Some(text.trim_end().to_string() + "\n");
    }
}
