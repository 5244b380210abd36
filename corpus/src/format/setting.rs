//! The settings that a case keeps.

use sqlparser::tokenizer::Token;

use super::words::Words;

/// The variables whose names start with these steer a server's plan, and so its bugs. A case keeps them for an outside target.
pub(crate) const OPTIMISER: &[&str] = &["optimizer_", "join_", "in_predicate_", "eq_range_"];

/// Whether a statement only sets one of the session's optimiser variables to a constant, so that
/// a case file can hold it and a target can safely be sent it.
pub fn is_plain_setting(text: &str) -> bool {
    let harmless = |c: char| c.is_ascii_alphanumeric() || " \t\n_=,'\".@".contains(c);
    let Some(mut words) = Words::new(text, 0).ok().filter(|_| text.chars().all(harmless)) else {
        return false;
    };
    let is_set = words.eat("SET");
    words.eat_any(&["SESSION", "@@SESSION"]);
    words.eat_token(&Token::Period);
    let name = words.name().unwrap_or_default().to_ascii_lowercase();
    let known = OPTIMISER.iter().any(|prefix| name.trim_start_matches("@@").starts_with(prefix));
    is_set
        && known
        && words.eat_token(&Token::Eq)
        && (words.literal().is_ok() || words.eat_any(&["ON", "OFF", "DEFAULT"]))
        && words.is_done()
}
