//! The functional requirements of MySQL's WL#13520, each shown applied or declined.
//!
//! Where that design declines only for want of a way to do it, and ours has one, we apply.

mod support;

use shardiff_planner::Strategy::Derived;
use support::{Cluster, SHOP};

/// Why `derived` declined the first subquery, if it did.
#[track_caller]
fn refusal(query: &str) -> Option<&'static str> {
    let decision = Cluster::new(SHOP).run(query, Some(Derived)).decisions.remove(0);
    assert_eq!(decision.strategy == Derived, decision.declined.is_empty());
    decision.declined.first().map(|(_, reason)| *reason)
}

macro_rules! requirements {
    ($($name:ident: $subquery:literal => $declined:expr,)*) => {$(
        #[test]
        fn $name() {
            let (reason, expected): (_, Option<&str>) = (refusal(concat!("SELECT (", $subquery, ") FROM users u")), $declined);
            assert!(reason.map(|reason| expected.is_some_and(|words| reason.contains(words))).unwrap_or(expected.is_none()), "{reason:?}");
        }
    )*};
}

const APPLIED: Option<&str> = None;

requirements! {
    fr01_correlated_select_list: "SELECT o.total + u.age FROM orders o WHERE o.id = u.id" => Some("outside its conditions"),
    fr01_correlated_having: "SELECT MAX(total) FROM orders o WHERE o.buyer = u.id HAVING MAX(total) > u.age" => Some("above its aggregate"),
    fr02_conjunction: "SELECT MAX(total) FROM orders o WHERE o.buyer = u.id AND o.total = u.age" => APPLIED,
    fr02_disjunction: "SELECT MAX(total) FROM orders o WHERE o.buyer = u.id OR o.total = 10" => Some("other than an equality"),
    fr03_no_eligible_predicate: "SELECT MAX(total) FROM orders o WHERE o.buyer = 1" => Some("does not depend"),
    fr04_one_rejecting_predicate: "SELECT MAX(total) FROM orders o WHERE o.buyer = u.id AND o.total < u.age" => Some("other than an equality"),
    fr05_null_safe_equality: "SELECT MAX(total) FROM orders o WHERE o.buyer <=> u.city" => Some("other than an equality"),
    fr06_inner_only_predicate: "SELECT MAX(total) FROM orders o WHERE o.buyer = u.id AND o.total < 40" => APPLIED,
    fr07_outer_only_predicate: "SELECT total FROM orders o WHERE u.age = 30 AND o.total = 50" => APPLIED,
    fr08_mixed_operand: "SELECT MAX(total) FROM orders o WHERE o.buyer + u.id = u.id * 2" => Some("other than an equality"),
    fr09_operands_that_are_expressions: "SELECT MAX(total) FROM orders o WHERE o.buyer + 1 = u.id * 2" => APPLIED,
    fr10_limit_and_offset: "SELECT total FROM orders o WHERE o.buyer = u.id ORDER BY total LIMIT 1 OFFSET 1" => APPLIED,
    fr11_correlated_aggregate_argument: "SELECT MAX(total + u.age) FROM orders o WHERE o.buyer = u.id" => Some("aggregate's argument"),
    fr13_correlated_nested_subquery: "SELECT MAX(total) FROM orders o WHERE o.buyer = u.id AND o.total > (SELECT MIN(price) FROM items WHERE id = u.id)" => Some("a subquery inside it"),
    fr14_set_operation: "SELECT total FROM orders o WHERE o.id = u.id UNION SELECT 1" => Some("set operation"),
    fr15_count_inside_an_expression: "SELECT COUNT(*) * 2 + 1 FROM orders o WHERE o.buyer = u.id" => APPLIED,
    fr16_window_function: "SELECT RANK() OVER (ORDER BY total) FROM orders o WHERE o.total = u.age" => Some("window function"),
    fr17_aggregate_of_the_outer_block: "SELECT MIN(price) FROM items i WHERE i.id = COUNT(u.id)" => APPLIED,
    fr18_aggregate_taken_by_a_nested_subquery: "SELECT (SELECT MIN(price) FROM items i WHERE i.price = MAX(o.total)) FROM orders o WHERE o.buyer = u.id" => Some("a correlated subquery stands above"),
}

#[test]
fn fr12_a_column_from_further_out_is_no_key() {
    let query = "SELECT (SELECT MAX(p.score) + (SELECT MAX(total) FROM orders o WHERE o.buyer = u.id) FROM profiles p) FROM users u";
    let inner = Cluster::new(SHOP).run(query, Some(Derived)).decisions.remove(1);
    assert_eq!(inner.declined, [(Derived, "it does not depend on the outer row")]);
}

#[test]
fn fr19_select_list_where_having_and_also_on() {
    let count = "(SELECT COUNT(*) FROM orders o WHERE o.buyer = u.id)";
    for query in [
        format!("SELECT {count} FROM users u"),
        format!("SELECT id FROM users u WHERE {count} = 0"),
        format!("SELECT id FROM users u GROUP BY id HAVING {count} = 0"),
        format!("SELECT u.id, i.id FROM users u LEFT JOIN items i ON i.id = {count}"),
    ] {
        assert_eq!(refusal(&query), None, "{query}");
    }
}
