//! A case's query is parsed for the oracle, and its text then goes to the planner, which parses it too.
//! The second parse takes the tree of the first.

use std::cell::RefCell;

use crate::sql::Query;

thread_local! {
    static LAST: RefCell<Option<(String, Query)>> = const { RefCell::new(None) };
}

/// `query` must be what `text` was parsed into.
pub(crate) fn keep(text: &str, query: &Query) {
    LAST.set(Some((text.into(), query.clone())));
}

pub(super) fn take(text: &str) -> Option<Query> {
    LAST.with_borrow_mut(|last| last.take_if(|(kept, _)| kept == text)).map(|(_, query)| query)
}

#[cfg(test)]
mod tests {
    use crate::Statement;
    use crate::sql::parse_query;

    #[test]
    fn only_the_same_text_gets_the_kept_tree() {
        let statement = Statement::parse("SELECT 1");
        assert_eq!(parse_query("SELECT 2").unwrap().to_string(), "SELECT 2");
        assert_eq!(super::take("SELECT 1").as_ref(), statement.tree().ok());
        assert_eq!(super::take("SELECT 1"), None);
    }
}
