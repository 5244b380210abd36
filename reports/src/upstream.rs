//! A finding as a bug report for the makers of a server. It needs nothing of shardiff's.

use crate::markdown::{block, whole_block};
use crate::{Answer, Finding, Reproduction};

fn answer(answer: &Answer) -> String {
    let more = (answer.total > answer.rows.len()).then(|| "…".to_string());
    let lines: Vec<String> = [answer.headline()].into_iter().chain(answer.rows.clone()).chain(more).collect();
    block("text", &lines.join("\n"))
}

impl Finding {
    /// `script` reproduces it in the stock client, and `details` say more of the server.
    pub fn set_upstream(&mut self, script: &str, details: &[String]) {
        let (class, reproduction) = (self.class.name().replace('-', " "), Reproduction::NotRun);
        let mut text =
            format!("# A query that MySQL answers otherwise: {class}\n\n{}\n\n", reproduction.paragraph());
        text += "## Version\n\n";
        text += &block("text", &[std::slice::from_ref(&self.actual.source), details].concat().join("\n"));
        text += "## To reproduce\n\nRun this with `mysql --force`, which goes on after an error. It makes tables of its \
                 own, runs the statement, and drops them again.\n\n";
        text += &whole_block("sql", script.trim_end());
        text += &format!("## Expected\n\n{}## Actual\n\n{}", answer(&self.expected), answer(&self.actual));
        if let Some(plan) = &self.explain {
            text += &format!("## Plan\n\n{}", block("text", plan));
        }
        (self.upstream, self.reproduction) = (Some(text.trim_end().to_string() + "\n"), Some(reproduction));
    }

    /// Says under the Markdown report's title how its script did. `instead` is what the script gave, if
    /// that was not the finding.
    #[doc(hidden)]
    pub fn set_reproduction(&mut self, reproduction: Reproduction, instead: Option<&Answer>) {
        let parts: Vec<&str> = self.upstream.iter().flat_map(|text| text.splitn(3, "\n\n")).collect();
        let [title, _, rest] = parts[..] else { return };
        let instead =
            instead.map(|instead| format!("\n## What the script gave\n\n{}\n", answer(instead).trim_end()));
        self.upstream =
            Some(format!("{title}\n\n{}\n\n{rest}{}", reproduction.paragraph(), instead.unwrap_or_default()));
        self.reproduction = Some(reproduction);
    }
}
