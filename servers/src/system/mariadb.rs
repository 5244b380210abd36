//! MariaDB. Tables are kept whole, as on MySQL.

use shardiff_model::Code;

use super::interface::Kind;
use super::mysql::{self, STRICT_MODE};

pub(super) const KIND: Kind = Kind {
    mark: "MariaDB",
    // Its ONLY_FULL_GROUP_BY knows no functional dependence, and rejects valid queries.
    set_up: |link, timeout| {
        mysql::pin(link, STRICT_MODE, &format!("max_statement_time = {}", timeout.as_secs_f64()))
    },
    dialect: respell,
    lacks,
    explain: "EXPLAIN",
    ..mysql::KIND
};

/// It has other names for two of MySQL's collations.
fn respell(sql: &str) -> String {
    sql.replace("COLLATE utf8mb4_0900_ai_ci", "COLLATE utf8mb4_uca1400_nopad_ai_ci")
        .replace("COLLATE utf8mb4_0900_bin", "COLLATE utf8mb4_nopad_bin")
}

fn lacks(code: Code, needs_mysql: bool) -> Option<&'static str> {
    /// A ranking function needs an ORDER BY there.
    const UNORDERED_RANK: Code = Code(4018);
    let is_missing =
        matches!(code, Code::SYNTAX | UNORDERED_RANK) || (needs_mysql && code == Code::UNKNOWN_COLUMN);
    is_missing.then_some(
        "what MySQL has and MariaDB lacks, such as LATERAL or an outer reference in a derived table",
    )
}
