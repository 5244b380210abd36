//! Tells internal errors apart by what they say, since all have much the same number.

use shardiff_model::Failure;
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

#[cfg(test)]
mod tests {
    use super::of;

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
