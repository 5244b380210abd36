//! Turns the features of a server's optimiser off, one at a time.

use shardiff_model::{Outcome, Value};

use super::Session;

impl Session {
    /// The flags of `optimizer_switch` that are on. A server without the variable has none.
    pub fn switches(&mut self) -> Vec<String> {
        if !self.system.kind().has_switches {
            return Vec::new();
        }
        let rows = self.run_text("SELECT @@optimizer_switch", 1).unwrap_or_default();
        match rows.first().and_then(|row| row.first()) {
            Some(Value::Text(flags)) => enabled(flags),
            _ => Vec::new(),
        }
    }

    /// Does `work` with one of [`Self::switches`] off.
    pub fn without_switch(&mut self, switch: &str, work: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.run_text(&format!("SET SESSION optimizer_switch = '{switch}=off'"), 0)?;
        let outcome = work(self);
        self.run_text(&format!("SET SESSION optimizer_switch = '{switch}=on'"), 0)?;
        outcome
    }

    /// Does `work` with every temporary table on disk, where another storage engine holds it.
    pub fn with_big_tables(&mut self, work: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.run_text("SET SESSION big_tables = ON", 0)?;
        let outcome = work(self);
        self.run_text("SET SESSION big_tables = DEFAULT", 0)?;
        outcome
    }
}

/// The names go back into SQL, so only plain ones are taken.
fn enabled(flags: &str) -> Vec<String> {
    let names = flags.split(',').filter_map(|flag| flag.strip_suffix("=on"));
    names
        .filter(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_'))
        .map(String::from)
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_plain_flags_that_are_on_are_taken() {
        assert_eq!(
            super::enabled("semijoin=on,mrr=off,a'b=on,derived_merge=on"),
            ["semijoin", "derived_merge"]
        );
    }
}
