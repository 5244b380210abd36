//! A probe's outcome as text.

use std::fmt;

use shardiff_model::sql::{Position, SubqueryKind};

use super::queries::CORRELATIONS;
use super::{Probed, Reply, Subject};

const REPLIES: [(Reply, char, &str); 5] = [
    (Reply::Answered, '+', "answered"),
    (Reply::Refused, '-', "refused"),
    (Reply::Wrong, 'W', "wrong"),
    (Reply::Failed, 'E', "an error"),
    (Reply::Inconclusive, '?', "inconclusive"),
];

impl Probed {
    fn cell(&self, kind: SubqueryKind, position: Position) -> String {
        let is_here = |subject| matches!(subject, Subject::Form(own, at, _) if (own, at) == (kind, position));
        let replies =
            self.questions.iter().filter(|question| is_here(question.subject)).map(|question| question.reply);
        replies
            .filter_map(|reply| REPLIES.iter().find(|(own, ..)| *own == reply))
            .map(|(_, mark, _)| mark)
            .collect()
    }
}

impl fmt::Display for Probed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = |f: &mut fmt::Formatter<'_>, head: &str, cells: [String; Position::ALL.len()]| {
            let padded = cells
                .iter()
                .zip(Position::ALL)
                .map(|(cell, position)| format!("{cell:0$}", position.name().len().max(4) + 2));
            writeln!(f, "{}", format!("{head:12}{}", padded.collect::<String>()).trim_end())
        };
        writeln!(f, "{}\n", self.target)?;
        line(f, "", Position::ALL.map(|position| position.name().into()))?;
        for kind in SubqueryKind::ALL {
            line(f, kind.name(), Position::ALL.map(|position| self.cell(kind, position)))?;
        }
        writeln!(f, "\n{}", REPLIES.map(|(_, mark, name)| format!("{mark} {name}")).join("   "))?;
        writeln!(f, "The four marks: {}.\n", CORRELATIONS.map(|(name, ..)| name).join("; "))?;
        for (reply, _, label) in REPLIES {
            let features = self.questions.iter().filter(|question| {
                question.reply == reply && matches!(question.subject, Subject::Feature(_))
            });
            let names: Vec<&str> = features.map(|question| &*question.name).collect();
            if !names.is_empty() {
                writeln!(f, "{label}: {}", names.join(", "))?;
            }
        }
        writeln!(
            f,
            "\nWith the refused left out, it refuses {} of {} generated cases.",
            self.refused, self.cases
        )
    }
}
