//! Runs the real binary, and measures it from outside.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub(crate) struct Measured {
    pub(crate) json: serde_json::Value,
    pub(crate) seconds: f64,
    /// The peak resident size, as Linux last gave it.
    pub(crate) megabytes: f64,
}

pub(crate) fn shardiff(folder: &Path, args: &str) -> Measured {
    let started = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_shardiff"));
    let mut child = command
        .current_dir(folder)
        .args(args.split(' '))
        .arg("--json")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (mut stdout, status) = (child.stdout.take().unwrap(), format!("/proc/{}/status", child.id()));
    let reader = std::thread::spawn(move || {
        let mut text = String::new();
        stdout.read_to_string(&mut text).map(|_| text).unwrap()
    });
    let peak = || {
        std::fs::read_to_string(&status)
            .ok()?
            .split("VmHWM:")
            .nth(1)?
            .split_whitespace()
            .next()?
            .parse::<f64>()
            .ok()
    };
    let mut kilobytes = 0.0;
    while child.try_wait().unwrap().is_none() {
        kilobytes = peak().unwrap_or(kilobytes);
        std::thread::sleep(if started.elapsed().as_secs() < 1 {
            Duration::from_millis(1)
        } else {
            Duration::from_millis(20)
        });
    }
    let seconds = started.elapsed().as_secs_f64();
    Measured {
        json: serde_json::from_str(&reader.join().unwrap()).unwrap(),
        seconds,
        megabytes: kilobytes / 1024.0,
    }
}

/// The quickest run is the one that other processes disturbed least.
pub(crate) fn quickest(runs: impl IntoIterator<Item = Measured>) -> Measured {
    runs.into_iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds)).unwrap()
}
