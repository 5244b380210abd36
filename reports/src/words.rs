//! Wording that every format shares.

pub(crate) fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The text on one line, cut after so many characters.
pub(crate) fn shortened(text: &str, length: usize) -> String {
    let more = if text.chars().nth(length).is_some() { "…" } else { "" };
    format!("{text:.length$}{more}").replace(['\n', '\t'], " ")
}
