//! A case's query is parsed for the oracle, and its text then goes to the planner, which parses it too.
//! The second parse takes the tree of the first.

use std::cell::RefCell;
use std::collections::VecDeque;

use crate::sql::Query;

/// Cases are read some dozens ahead of their run.
const MAX_KEPT: usize = 64;
const MAX_BYTES: usize = 4 << 10;

thread_local! {
    static LAST: RefCell<VecDeque<(String, Query)>> = const { RefCell::new(VecDeque::new()) };
}

/// `query` must be what `text` was parsed into.
pub(crate) fn keep(text: &str, query: &Query) {
    if text.len() > MAX_BYTES {
        return;
    }
    LAST.with_borrow_mut(|last| {
        if last.len() == MAX_KEPT {
            last.pop_front();
        }
        last.push_back((text.into(), query.clone()));
    });
}

pub(super) fn take(text: &str) -> Option<Query> {
    LAST.with_borrow_mut(|last| last.remove(last.iter().position(|(kept, _)| kept == text)?))
        .map(|(_, query)| query)
}

#[cfg(test)]
mod tests {
    use crate::Statement;
    use crate::sql::parse_query;

    #[test]
    fn only_the_same_text_gets_a_kept_tree() {
        let statements = ["SELECT 1", "SELECT 3"].map(Statement::parse);
        assert_eq!(parse_query("SELECT 2").unwrap().to_string(), "SELECT 2");
        for statement in statements {
            assert_eq!(super::take(statement.text()).as_ref(), statement.tree().ok());
            assert_eq!(super::take(statement.text()), None);
        }
    }
}
