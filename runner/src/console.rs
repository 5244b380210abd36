//! What a run says while it works: notes, and its progress as a bar on a terminal or an occasional line elsewhere.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Console {
    /// For a library's user, who gets all that matters in the report.
    Silent,
    Stderr,
}

impl Console {
    /// If stderr cannot be written, there is nowhere left to say so.
    pub(crate) fn note(self, line: &str) {
        if self == Self::Stderr {
            drop(writeln!(std::io::stderr(), "{}", shardiff_reports::printable(line)));
        }
    }
}

/// The first line comes after this many seconds, and the gaps double up to the longest.
const FIRST_GAP: u64 = 5;
const LONGEST_GAP: u64 = 60;

pub(crate) struct Progress {
    console: Console,
    noun: &'static str,
    total: Option<u64>,
    duration: Option<Duration>,
    bar: Option<ProgressBar>,
    started: Instant,
    done: AtomicU64,
    next_line: AtomicU64,
}

impl Progress {
    const STEPS: f64 = 1000.0;

    pub(crate) fn new(
        console: Console,
        noun: &'static str,
        total: Option<u64>,
        duration: Option<Duration>,
    ) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = (console == Console::Stderr && std::io::stderr().is_terminal())
            .then(|| ProgressBar::new(Self::STEPS as u64).with_style(style));
        Self {
            console,
            noun,
            total,
            duration,
            bar,
            started: Instant::now(),
            done: AtomicU64::new(0),
            next_line: AtomicU64::new(FIRST_GAP),
        }
    }

    pub(crate) fn advance(&self, steps: u64, findings: usize) {
        self.show(steps, Some(findings));
    }

    /// For work that has no findings to count.
    pub(crate) fn step(&self) {
        self.show(1, None);
    }

    fn show(&self, steps: u64, findings: Option<usize>) {
        let (done, elapsed) = (self.done.fetch_add(steps, Ordering::Relaxed) + steps, self.started.elapsed());
        let status = || {
            let total = self.total.map_or(String::new(), |total| format!(" of {total}"));
            let findings = findings.map_or(String::new(), |findings| format!(", findings: {findings}"));
            format!("{done}{total} {} in {} s{findings}", self.noun, elapsed.as_secs())
        };
        let later = |due: u64| (elapsed.as_secs() >= due).then(|| elapsed.as_secs() + due.min(LONGEST_GAP));
        if let Some(bar) = &self.bar {
            let by_count = self.total.map_or(0.0, |total| done as f64 / total.max(1) as f64);
            bar.set_position(
                (Self::STEPS
                    * by_count.max(self.duration.map_or(0.0, |duration| elapsed.div_duration_f64(duration))))
                    as u64,
            );
            bar.set_message(status());
        } else if self.next_line.fetch_update(Ordering::Relaxed, Ordering::Relaxed, later).is_ok() {
            self.console.note(&status());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
