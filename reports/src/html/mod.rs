//! One page that needs nothing but itself.

mod entries;
mod filters;
mod highlight;

use minijinja::value::{Serde, Value};
use minijinja::{Environment, context};
use serde::Serialize;

use crate::coverage::Grid;
use crate::{Report, ReportError};

/// Every release has written this into its page.
pub(crate) const MARK: &str = "script-src 'unsafe-inline'\">\n<title>shardiff: ";

#[derive(Serialize)]
struct HeatMap {
    title: &'static str,
    columns: Vec<String>,
    /// Each cell's count, and its shade from 0 to 100.
    rows: Vec<(String, Vec<(u64, u32)>)>,
}

/// Shades go by the logarithm, since counts differ by orders of magnitude.
fn heat_map(title: &'static str, Grid { columns, rows }: Grid) -> HeatMap {
    let most = rows.iter().flat_map(|(_, counts)| counts).max().copied().unwrap_or(0);
    let shade = |count: u64| (count, (100.0 * (count as f64).ln_1p() / (most.max(1) as f64).ln_1p()) as u32);
    HeatMap {
        title,
        columns,
        rows: rows
            .into_iter()
            .map(|(name, counts)| (name, counts.into_iter().map(shade).collect()))
            .collect(),
    }
}

#[derive(Serialize)]
struct Curve {
    title: &'static str,
    total: usize,
    /// A staircase in a box of 100 by 100.
    path: String,
}

fn curve(title: &'static str, mut times: Vec<f64>, seconds: f64) -> Curve {
    times.sort_by(f64::total_cmp);
    let steps = times.iter().enumerate().map(|(before, time)| {
        (
            (100.0 * time / seconds.max(1e-9)).min(100.0),
            100.0 - 100.0 * (before + 1) as f64 / times.len() as f64,
        )
    });
    let steps = steps.rev().step_by(times.len().div_ceil(200).max(1)).collect::<Vec<_>>().into_iter().rev();
    Curve {
        title,
        total: times.len(),
        path: steps.fold("M0 100".to_string(), |path, (x, y)| format!("{path}H{x:.2}V{y:.2}")) + "H100",
    }
}

pub(crate) fn render(report: &Report) -> Result<String, ReportError> {
    let mut environment = Environment::new();
    environment.add_filter("pieces", |sql: &str| Value::from(Serde(highlight::pieces(sql))));
    environment.add_template("page.html", include_str!("page.html"))?;
    environment.add_template("entry.html", include_str!("entry.html"))?;

    let coverage = report.coverage.as_ref().filter(|coverage| coverage.reached() > 0);
    let maps = coverage.map(|coverage| {
        let axes = [
            ("Kind by position", 0, 1),
            ("Kind by strategy", 0, 3),
            ("Strategy by data", 3, 4),
            ("Correlation by position", 2, 1),
        ];
        axes.map(|(title, down, across)| heat_map(title, coverage.grid(down, across)))
    });
    let found = report.findings.iter().map(|finding| finding.seconds).collect();
    let curves = coverage.map(|coverage| {
        [
            curve("Combinations reached", coverage.times(), report.seconds),
            curve("Findings", found, report.seconds),
        ]
    });
    let counts = &report.counts;
    let strategies: Vec<_> =
        counts.strategies.iter().map(|(name, &count)| (name, counts.percent(count))).collect();
    let page = context! {
        style => Value::from_safe_string(include_str!("page.css").into()),
        script => Value::from_safe_string(include_str!("page.js").into()),
        passed => report.passed(),
        headline => report.headline(),
        seconds => format!("{:.1} s", report.seconds),
        counts => Serde(counts),
        setups => Serde(&report.setups),
        notices => Serde(report.notices()),
        shares => Serde(counts.shares()),
        strategies => Serde(strategies),
        reasons => Serde(counts.top_reasons()),
        comparison => Serde(&report.comparison),
        by_class => crate::terminal::by_class(report),
        filters => Serde(filters::of(report)),
        sections => Serde(entries::sections(report, &environment.get_template("entry.html")?)?),
        maps => Serde(maps),
        curves => Serde(curves),
    };
    Ok(crate::printable(&environment.get_template("page.html")?.render(page)?))
}
