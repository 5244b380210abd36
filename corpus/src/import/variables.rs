//! What is known of MySQL's session variables. One that is not listed here is refused.

use chrono::TimeDelta;
use shardiff_model::Collation;

use crate::format::setting::OPTIMISER;

/// No answer depends on a variable whose name starts with one of these. They govern logs, limits,
/// buffers, checks that can only refuse a row.
const HARMLESS: &[&str] = &[
    "autocommit",
    "big_tables",
    "character_set_results",
    "cte_max_recursion_depth",
    "foreign_key_checks",
    "gtid_",
    "information_schema_",
    "innodb_",
    "interactive_timeout",
    "internal_tmp_",
    "lc_messages",
    "lock_wait_timeout",
    "long_query_time",
    "max_execution_time",
    "max_heap_table_size",
    "max_join_size",
    "max_statement_time",
    "net_",
    "note_verbosity",
    "profiling",
    "query_cache_",
    "range_",
    "read_",
    "sort_buffer_size",
    "sql_big_selects",
    "sql_buffer_result",
    "sql_log_",
    "sql_notes",
    "sql_quote_show_create",
    "sql_require_primary_key",
    "sql_safe_updates",
    "sql_warnings",
    "tidb_",
    "tmp_table_size",
    "transaction_",
    "tx_",
    "unique_checks",
    "wait_timeout",
    "workload",
];

/// The variables that answers depend on, with MySQL's defaults.
const USUAL: &[(&str, &str)] = &[
    ("auto_increment_increment", "1"),
    ("auto_increment_offset", "1"),
    ("character_set_client", "utf8mb4"),
    ("character_set_connection", "utf8mb4"),
    ("character_set_database", "utf8mb4"),
    ("character_set_server", "utf8mb4"),
    ("collation_connection", "utf8mb4_0900_ai_ci"),
    ("collation_database", "utf8mb4_0900_ai_ci"),
    ("collation_server", "utf8mb4_0900_ai_ci"),
    ("default_collation_for_utf8mb4", "utf8mb4_0900_ai_ci"),
    ("default_storage_engine", "innodb"),
    ("div_precision_increment", "4"),
    ("explicit_defaults_for_timestamp", "1"),
    ("group_concat_max_len", "1024"),
    ("lc_time_names", "en_us"),
    ("max_sort_length", "1024"),
    ("sql_auto_is_null", "0"),
    (
        "sql_mode",
        "only_full_group_by,strict_trans_tables,no_zero_in_date,no_zero_date,error_for_division_by_zero,no_engine_substitution",
    ),
    ("sql_select_limit", "18446744073709551615"),
    ("time_zone", "+00:00"),
    // The clock stands still, at noon on 15 January 2026 unless the file sets it.
    ("timestamp", "1768478400"),
];

/// With or without one of these modes, a row or a query means the same, or else is refused.
const HARMLESS_MODES: &[&str] = &[
    "allow_invalid_dates",
    "error_for_division_by_zero",
    "ignore_space",
    "no_auto_create_user",
    "no_auto_value_on_zero",
    "no_dir_in_create",
    "no_engine_substitution",
    "no_zero_date",
    "no_zero_in_date",
    "only_full_group_by",
    "strict_all_tables",
    "strict_trans_tables",
    "traditional",
];

/// The engines that give back the rows that they were given.
pub(super) const ENGINES: &[&str] = &[
    "innodb",
    "myisam",
    "memory",
    "heap",
    "aria",
    "archive",
    "csv",
    "rocksdb",
    "tokudb",
    "ndb",
    "ndbcluster",
];

pub(super) fn usual(name: &str) -> Option<&'static str> {
    USUAL.iter().find(|(known, _)| *known == name).map(|(_, value)| *value)
}

pub(super) fn is_harmless(name: &str) -> bool {
    HARMLESS.iter().chain(OPTIMISER).any(|prefix| name.starts_with(prefix))
}

pub(super) fn usual_collation(charset: &str) -> String {
    if charset == "utf8mb4" { Collation::Default.name().into() } else { format!("{charset}_general_ci") }
}

/// What a case can never run under, by name. `value` is in lower case.
pub(super) fn objection(name: &str, value: &str) -> Option<String> {
    let is_fine = match name {
        "sql_mode" => {
            let mut modes = value.split(',').map(str::trim);
            return modes
                .find(|mode| !mode.is_empty() && !HARMLESS_MODES.contains(mode))
                .map(str::to_uppercase);
        }
        // These are honoured, or matter only to some statements.
        "time_zone" | "character_set_client" | "collation_connection" => true,
        "sql_select_limit" => value.parse::<u64>().is_ok(),
        "timestamp" => value.parse::<f64>().is_ok_and(|seconds| (0.0..4e9).contains(&seconds)),
        "max_sort_length" | "group_concat_max_len" => value.parse().is_ok_and(|bytes: u64| bytes >= 1024),
        "default_storage_engine" => ENGINES.contains(&value),
        _ => {
            usual(name)
                == Some(match value {
                    "on" => "1",
                    "off" => "0",
                    other => other,
                })
        }
    };
    (!is_fine).then(|| format!("{name} = {value}"))
}

/// `None` for the name of a place, whose offset changes with the date.
pub(super) fn utc_offset(zone: &str) -> Option<TimeDelta> {
    if ["utc", "gmt", "etc/utc", "system"].contains(&zone) {
        return Some(TimeDelta::zero());
    }
    let (hours, minutes) = zone.strip_prefix(['+', '-'])?.split_once(':')?;
    let (hours, minutes): (u8, u8) = (hours.parse().ok()?, minutes.parse().ok()?);
    let offset = TimeDelta::minutes(i64::from(hours) * 60 + i64::from(minutes));
    (hours <= 14 && minutes < 60).then(|| if zone.starts_with('-') { -offset } else { offset })
}
