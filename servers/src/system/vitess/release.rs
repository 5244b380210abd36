//! Which build of Vitess a server is. Its `VERSION()` gives only the MySQL that it claims to be.

/// The release with its commit, or failing that with the time of its build, from `@@version_comment`.
pub(super) fn described_by(comment: &str) -> Option<String> {
    const SHORT_COMMIT: usize = 8;
    let between = |start: &str, end: &str| {
        let text = comment.split_once(start)?.1.split_once(end)?.0.trim();
        (!text.is_empty()).then_some(text)
    };
    let release = between("Version: ", " ")?;
    Some(match (between("Git revision ", " branch"), between("built on ", " by")) {
        (Some(commit), _) => format!("{release} ({commit:.SHORT_COMMIT$})"),
        (None, Some(time)) => format!("{release} (built on {time})"),
        (None, None) => release.into(),
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_build_is_named_by_as_much_as_it_tells() {
        let comment = |commit: &str, time: &str| {
            format!(
                "Version: 24.0.2 (Git revision {commit} branch 'main') built on {time} by a@b using go1.26.3"
            )
        };
        let name = |comment: &str| super::described_by(comment).unwrap_or_default();
        assert_eq!(name(&comment("8e604899a1b2c3d4", "Mon Jun 2")), "24.0.2 (8e604899)");
        assert_eq!(name(&comment("", "Mon Jun 2")), "24.0.2 (built on Mon Jun 2)");
        assert_eq!(name(&comment("", "")), "24.0.2");
        assert_eq!(name("MySQL Community Server - GPL"), "");
    }
}
