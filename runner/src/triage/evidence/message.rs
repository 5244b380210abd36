//! Tells errors apart by what they say, since many bugs give the same number.

use shardiff_model::{Case, Failure};
use shardiff_oracle::is_internal;

use crate::judge::Judgement;

const MAX_WORDS: usize = 12;

/// `None` for any other failure, and for a message with too little to go by.
pub(crate) fn gist(judgement: &Judgement) -> Option<String> {
    match judgement.failure()? {
        Failure::Sql(error) if is_internal(error.code) => {
            Some(of(&error.message)).filter(|gist| gist.contains('-'))
        }
        // This is a mismatch only beside a baseline that answers.
        Failure::Unsupported(feature) => Some(of(feature)).filter(|gist| gist.contains('-')),
        _ => None,
    }
}

/// The words that the server's makers wrote, without what it quotes of the query. Where SQL follows
/// unquoted, there is no telling where it ends, so the gist ends there.
fn of(message: &str) -> String {
    let message = message.replace("n't ", "nt ");
    let unquoted: Vec<&str> = message.split(['\'', '`', '"']).step_by(2).collect();
    let mut words = Vec::new();
    for word in unquoted.iter().flat_map(|part| part.split_whitespace()) {
        // What follows a whole clause is about the query.
        let ends_clause = word.ends_with([':', '.']) && words.len() > 3;
        let word = word.trim_matches(|c: char| ",;:.[]".contains(c));
        let is_label = word.starts_with('*') && word.len() > 1 || word.starts_with("VT") && word.len() == 7;
        if is_label || word.len() > 1 && word.chars().all(|c| c.is_ascii_alphabetic() || c == '-') {
            words.push(word.trim_start_matches('*').to_lowercase());
        }
        if ends_clause || word.contains(['(', '=', '<', '>']) {
            break;
        }
    }
    words.truncate(
        words
            .iter()
            .position(|word| word == "select")
            .filter(|&at| at > 2)
            .unwrap_or(MAX_WORDS)
            .min(MAX_WORDS),
    );
    words.join("-")
}

/// What an error's message quotes, where that is not a name of the case's own.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Quoted {
    /// A name that the target made up, such as the `__sq1` in `Unknown column '__sq1'`, up to its first
    /// digit. It tells which part of the target wrote the faulty SQL.
    MadeUp(String),
    /// A constant that the target has taken for a name or a position.
    Number,
}

impl Quoted {
    pub(crate) fn of(case: &Case, judgement: &Judgement) -> Option<Self> {
        let Failure::Sql(error) = judgement.failure().filter(|_| super::is_about_the_statement(judgement))?
        else {
            return None;
        };
        let tables = &case.database.dataset.schema.tables;
        let own = tables.iter().fold(case.query.text().to_owned(), |text, table| text + &table.to_string());
        Self::in_message(&error.message, &own)
    }

    /// `own` is the text of the case's statement and tables.
    fn in_message(message: &str, own: &str) -> Option<Self> {
        let message = message.replace("n't ", "nt ").to_lowercase();
        let quoted = message.split(['\'', '`']).nth(1)?;
        if quoted.parse::<f64>().is_ok() && quoted.contains(|c: char| c.is_ascii_digit()) {
            return Some(Self::Number);
        }
        // A server spells a column out with its table and its database, which says nothing of the bug.
        let is_a_name = quoted.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
            && quoted.split('.').count() < 3;
        let own = own.to_lowercase();
        // Tables on a server have names that shardiff gave them.
        let is_made_up =
            |name: &&str| name.contains('_') && !own.contains(name) && !name.starts_with("shardiff");
        let name = quoted.split('.').find(is_made_up).filter(|_| is_a_name)?;
        let stem = name.split(|c: char| c.is_ascii_digit() || c == '-').next()?;
        stem.contains('_').then(|| Self::MadeUp(stem.into()))
    }

    /// As a signature has it.
    pub(super) fn need(&self) -> String {
        match self {
            Self::MadeUp(stem) => format!("quotes-{stem}"),
            Self::Number => "quotes-number".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Quoted, of};

    #[test]
    fn a_name_counts_only_if_the_target_made_it_up() {
        let quoted = |message| Quoted::in_message(message, "SELECT o.Order_id FROM orders o");
        assert_eq!(quoted("Unknown column '__sq12' in 'field list'"), Some(Quoted::MadeUp("__sq".into())));
        assert_eq!(quoted("Table 'vt_ks_-40.orders' doesn't exist"), Some(Quoted::MadeUp("vt_ks_".into())));
        assert_eq!(quoted("Unknown column '0' in 'order clause'"), Some(Quoted::Number));
        for message in [
            "Unknown column 'o.order_id'",
            "Table 'shardiff_3.t' doesn't exist",
            "near 'a_b from t'",
            "column 'vt_ks_0.t.a'",
            "",
        ] {
            assert_eq!(quoted(message), None, "{message}");
        }
    }

    #[test]
    fn the_gist_leaves_out_the_query() {
        assert_eq!(
            of("VT13001: [BUG] could not find the column 'x1.a' on the UNION"),
            "vt13001-bug-could-not-find-the-column-on-the-union"
        );
        assert_eq!(of("VT03019: column x1.b not found"), of("VT03019: column a not found"));
        assert_eq!(of("cannot push count(x.a) + sum(b) down"), "cannot-push");
        assert_eq!(
            of("it reads tables outside this join: case when a"),
            of("it reads tables outside this join: u.a")
        );
        assert_eq!(of("Can't find column 'x' in schema"), "cant-find-column-in-schema");
        assert_ne!(of("unknown type *operators.Union"), of("unknown type *operators.Limit"));
    }
}
