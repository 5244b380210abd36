//! What Vitess's errors mean. It gives 1105 for most of its own, so the text decides.

use shardiff_model::{Code, Failure, KeyKind, SqlError, Table};

/// An error of a shard comes wrapped in where it came from, and is followed by the statement.
fn unwrapped(message: &str) -> &str {
    let ends =
        [" (errno ", " (CallerID: ", ": Sql: \"", "\n"].into_iter().filter_map(|end| message.find(end));
    let message = &message[..ends.min().unwrap_or(message.len())];
    let starts =
        ["desc = ", "vttablet: "].into_iter().filter_map(|start| Some(message.rfind(start)? + start.len()));
    message[starts.max().unwrap_or(0)..].trim()
}

/// The reason alone, without the SQL that may follow it, so that a run can count refusals by reason.
fn reason(text: &str) -> String {
    let text = text.rsplit("unsupported: ").next().unwrap_or(text);
    let end = [": ", " '", " (", " `", " ["].into_iter().filter_map(|end| text.find(end)).min();
    text[..end.unwrap_or(text.len())].into()
}

/// When one source of a union fails, vtgate cancels the others, and reports whichever ends first.
pub(super) fn is_cancellation(error: &SqlError) -> bool {
    let says = |words| error.message.contains(words);
    (error.code == Code(1317) || says("code = Canceled") || says("context canceled")) && !says(" exceeded")
}

/// A write with a LIMIT or a join finds its rows by their primary key. Without one, vtgate asks for
/// schema tracking.
pub(super) fn wants_a_key(error: &SqlError, written: &Table) -> bool {
    error.message.contains("VT09015") && written.keys.iter().all(|key| key.kind != KeyKind::Primary)
}

pub(super) fn meaning(error: &SqlError) -> Failure {
    let text = unwrapped(&error.message);
    let says = |words: &[&str]| words.iter().any(|words| text.contains(words));
    let is_from_shard = error.message.contains("(errno ");
    match error.code {
        _ if says(&["more than one row", "more than 1 row"]) => SqlError::overflow().into(),
        _ if says(&["Row count exceeded", "row count exceeded"]) => {
            Failure::unsupported("more rows than Vitess will hold")
        }
        _ if is_cancellation(error) => Failure::sql(Code::INTERNAL, "vtgate cancelled its own statement"),
        Code(1317 | 3024) => Failure::Timeout,
        _ if says(&["deadline exceeded"]) => Failure::Timeout,
        // A shard that refuses what vtgate wrote is vtgate's fault, since MySQL takes the query itself.
        Code::NOT_SUPPORTED if is_from_shard => {
            Failure::sql(Code::INTERNAL, format!("a shard refused its statement: {text}"))
        }
        _ if is_from_shard => Failure::sql(error.code, text),
        _ if says(&["pool timed out", "pool connection limit exceeded"]) => {
            Failure::Infrastructure(format!("a shard has no connection to spare; try fewer --jobs: {text}"))
        }
        // What it calls a bug is one, even where it goes on to say "unsupported".
        _ if says(&["VT13001", "[BUG]"]) => Failure::sql(error.code, text),
        Code::NOT_SUPPORTED => Failure::Unsupported(reason(text)),
        _ if says(&["VT12001", "VT12002", "unsupported: "]) => Failure::Unsupported(reason(text)),
        _ if says(&["VT09003"]) => Failure::unsupported("an INSERT that leaves out the shard key"),
        // A shard's statement is parsed too, by its tablet.
        _ if text.starts_with("syntax error") && !error.message.contains("vttablet") => {
            Failure::unsupported("syntax that Vitess does not parse")
        }
        code => Failure::sql(code, text),
    }
}

#[cfg(test)]
mod tests {
    use shardiff_model::Key;

    use super::*;

    #[test]
    fn an_insert_without_its_shard_key_is_refused() {
        let message = "VT09003: INSERT query does not have primary vindex column 'a' in the column list";
        assert_eq!(
            meaning(&SqlError::new(Code(1105), message)),
            Failure::unsupported("an INSERT that leaves out the shard key")
        );
    }

    #[test]
    fn a_call_for_schema_tracking_is_a_refusal_only_without_a_primary_key() {
        let error = SqlError::new(Code(1105), "VT09015: schema tracking required");
        let mut table = Table { name: "t".into(), columns: Vec::new(), keys: Vec::new() };
        assert!(wants_a_key(&error, &table));
        table.keys.push(Key { kind: KeyKind::Primary, columns: vec![0] });
        assert!(!wants_a_key(&error, &table));
    }
}
