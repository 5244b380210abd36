//! Runs the binary in a folder of its own.
#![allow(dead_code, reason = "each test file uses a part of this")]

pub(crate) mod scripted;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

pub(crate) const BOATS: &str = "\
-- @table boats hash(id)
-- @table fines unsharded
CREATE TABLE boats (id INT PRIMARY KEY, port INT);
CREATE TABLE fines (port INT);
INSERT INTO boats VALUES (1, 10), (2, NULL);
INSERT INTO fines VALUES (20);
SELECT id, port NOT IN (SELECT port FROM fines) FROM boats;
-- @expect 2 rows
-- @row (1, 1)
-- @row (2, NULL)
";

/// The one that cargo built, unless SHARDIFF_BINARY names an installed or a release one.
fn binary() -> String {
    std::env::var("SHARDIFF_BINARY").unwrap_or_else(|_| env!("CARGO_BIN_EXE_shardiff").into())
}

pub(crate) struct Desk(tempfile::TempDir);

pub(crate) struct Ran {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Ran {
    pub(crate) fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        Self {
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "stdout:\n{:.4000}\nstderr:\n{:.4000}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn complains(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "no {words:?} in:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}:\n{}\n{}", self.stdout, self.stderr))
    }
}

impl Desk {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The names of the case files in a folder.
    pub(crate) fn cases(&self, folder: &str) -> Vec<String> {
        let names = std::fs::read_dir(self.path(folder))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names: Vec<String> = names.filter(|name| name.ends_with(".sql")).collect();
        names.sort();
        names
    }

    /// Any program, with none of the user's settings for shardiff.
    pub(crate) fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for name in
            ["SHARDIFF_ORACLE", "SHARDIFF_ARBITER", "SHARDIFF_TARGET", "SHARDIFF_SHARD_BACKEND", "MYSQL_PWD"]
        {
            command.env_remove(name);
        }
        command
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// `args` is split at spaces.
    pub(crate) fn command(&self, args: &str) -> Command {
        let mut command = self.program(&binary());
        command.args(args.split_whitespace());
        command
    }

    pub(crate) fn run(&self, args: &str) -> Ran {
        Ran::of(self.command(args).spawn().unwrap())
    }

    pub(crate) fn run_with_input(&self, args: &str, input: &str) -> Ran {
        let mut child = self.command(args).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        Ran::of(child)
    }

    /// Runs a line in a shell that has the binary on its path.
    pub(crate) fn shell(&self, line: &str) -> Ran {
        let folder = PathBuf::from(binary()).parent().unwrap().to_owned();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        Ran::of(self.program("sh").env("PATH", path).args(["-c", line]).spawn().unwrap())
    }
}

#[track_caller]
pub(crate) fn wait_until(mut ready: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(180);
    while !ready() {
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}

pub(crate) fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -s {name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}

/// The counts that must add up to `cases`.
pub(crate) fn verdicts(report: &Value) -> [u64; 4] {
    let counts =
        ["agree", "mismatch", "unsupported", "inconclusive"].map(|verdict| report[verdict].as_u64().unwrap());
    assert_eq!(Some(counts.iter().sum()), report["cases"].as_u64());
    counts
}
