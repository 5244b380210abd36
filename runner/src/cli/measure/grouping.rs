//! How well findings are told apart, and how well they are put together.
//!
//! Failures are shrunk and matched by the code that `fuzz` uses, which is not told the faults. Only
//! the scoring knows them.

use std::fmt;
use std::path::PathBuf;
use std::time::Instant;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::Serialize;
use shardiff_model::Case;
use shardiff_planner::Fault;

use super::survey::{Survey, answers};
use super::{Bench, SHRINK_TIMEOUT, check_interrupt, median, planting};
use crate::error::Result;
use crate::judge::Judge;
use crate::triage::{Precedents, Recognition};
use shardiff_reports::Signature;

/// The length of each run with eleven faults, and with two. A longer run would be easier, since
/// each fault would have more cases in which to show.
const TRIAL_CASES: u64 = 3000;
const PAIR_CASES: u64 = 1000;
const KNOWN_FAULTS: usize = 10;
/// How many trials share their ten known faults.
const ELEVENTHS: usize = 10;

#[derive(Serialize)]
pub(crate) struct Grouping {
    /// The seed of the faults that are drawn, and of the cases.
    draw: u32,
    shows_plans: bool,
    /// How many cases' findings were marked known, and how many fresh ones followed.
    cases: u64,
    fresh_cases: u64,
    faults: Vec<Alone>,
    green: usize,
    median_files: f64,
    trial_cases: u64,
    /// Ten faults known, and an eleventh.
    trials: usize,
    /// The eleventh fault of each trial that stayed green.
    hidden: Vec<&'static str>,
    /// Those of them that change no answer once the ten are planted, so that nothing could show them.
    inert: Vec<&'static str>,
    pairs: usize,
    /// The pairs that did not give a finding for each fault.
    merged: Vec<[&'static str; 2]>,
}

#[derive(Serialize)]
struct Alone {
    name: &'static str,

    failures: usize,
    files: usize,
    green: bool,
}

#[derive(Clone)]
struct Hidden {
    name: &'static str,
    is_inert: bool,
}

struct Found {
    index: u64,
    case: Case,
    signature: Signature,
}

impl Grouping {
    pub(crate) fn measure(bench: &Bench, cases: u64, trials: usize, draw: u32) -> Result<Self> {
        let (fresh_cases, trial_cases) = (cases.div_ceil(10), if trials == 0 { 0 } else { TRIAL_CASES });
        let seed = 2 * u64::from(draw) - 1;
        let (survey, fresh) =
            (Survey::of(bench, seed, cases.max(trial_cases))?, Survey::of(bench, seed + 1, fresh_cases)?);
        let faults =
            bench.each("faults", if cases == 0 { &[] } else { &bench.faults }, |judge, &fault| {
                let (failures, found) = failures(judge, survey.changed(cases, &[fault]), &[fault])?;
                let known = findings(&found);
                let green = is_green(judge, fresh.changed(fresh_cases, &[fault]), &[fault], &known)?;
                Ok(Alone { name: fault.name(), failures, files: known.len(), green })
            })?;

        let firsts = bench.each("faults", &bench.faults, |judge, &fault| {
            for (index, case) in survey.changed(trial_cases, &[fault]) {
                if judge.judge(&case, &planting(&[fault]))?.mismatch().is_some() {
                    return Ok(index);
                }
            }
            Ok(u64::MAX)
        })?;
        let mut dice = ChaCha8Rng::seed_from_u64(draw.into());
        // Only of the faults that a run of this length finds alone.
        let mut pick = |count: usize, cases: u64| {
            let findable = bench.faults.iter().zip(&firsts).filter(|(_, first)| **first < cases);
            let mut drawn: Vec<Fault> = findable.map(|(fault, _)| *fault).collect();
            drawn.shuffle(&mut dice);
            drawn.get(..count).map(<[Fault]>::to_vec)
        };
        let sizes = (0..trials).step_by(ELEVENTHS).map(|done| KNOWN_FAULTS + ELEVENTHS.min(trials - done));
        let sets: Vec<Vec<Fault>> = sizes.filter_map(|size| pick(size, trial_cases)).collect();
        let hidden = bench
            .each("sets of known faults", &sets, |judge, set| hidden(judge, &survey, trial_cases, set))?;
        let hidden = hidden.concat();
        let pairs: Vec<Vec<Fault>> = (0..trials).filter_map(|_| pick(2, PAIR_CASES)).collect();

        let parted =
            bench.each("pairs", &pairs, |judge, pair| shows_both(judge, &survey, PAIR_CASES, pair))?;
        let merged = pairs.iter().zip(parted).filter(|(_, parted)| !parted);
        Ok(Self {
            draw,
            shows_plans: bench.setup.traits.shows_plans,
            cases,
            fresh_cases,
            green: faults.iter().filter(|alone| alone.green).count(),
            median_files: median(faults.iter().map(|alone| alone.files as f64)),
            faults,
            trial_cases,
            trials: sets.iter().map(|set| set.len() - KNOWN_FAULTS).sum(),
            hidden: hidden.iter().map(|hidden| hidden.name).collect(),
            inert: hidden.iter().filter(|hidden| hidden.is_inert).map(|hidden| hidden.name).collect(),
            pairs: pairs.len(),
            merged: merged.map(|(pair, _)| [pair[0].name(), pair[1].name()]).collect(),
        })
    }
}

/// What came of one case.
enum Seen {
    Passes,
    /// It was taken for a form of an earlier failure, without a full shrink.
    Recognised,
    Shrunk(Box<Found>),
}

fn examine(
    judge: &mut Judge,
    (index, case): (u64, Case),
    planted: &[Fault],
    earlier: &[&Signature],
) -> Result<Seen> {
    check_interrupt(judge)?;
    let conditions = planting(planted);
    let judgement = judge.judge(&case, &conditions)?;
    if judgement.mismatch().is_none() {
        return Ok(Seen::Passes);
    }
    let deadline = Instant::now() + SHRINK_TIMEOUT;
    let Recognition { form_of: None, case, judgement } =
        judge.recognise(case, judgement, earlier, &conditions, deadline)?
    else {
        return Ok(Seen::Recognised);
    };
    let minimal = judge.shrink_to_cause(&case, judgement, &conditions, deadline);
    Ok(Seen::Shrunk(Box::new(Found { index, case: minimal.case, signature: minimal.signature })))
}

/// How many of the cases fail, and those that had to be shrunk.
fn failures(
    judge: &mut Judge,
    cases: impl Iterator<Item = (u64, Case)>,
    planted: &[Fault],
) -> Result<(usize, Vec<Found>)> {
    let (mut recognised, mut found) = (0, Vec::<Found>::new());
    for case in cases {
        let minimal = found.iter().filter(|found| !found.case.notes.unshrunk);
        match examine(judge, case, planted, &minimal.map(|found| &found.signature).collect::<Vec<_>>())? {
            Seen::Passes => {}
            Seen::Recognised => recognised += 1,
            Seen::Shrunk(new) => found.push(*new),
        }
    }
    Ok((recognised + found.len(), found))
}

/// Those that a run would keep a file for.
fn findings(found: &[Found]) -> Vec<&Found> {
    let mut least_first: Vec<&Found> = found.iter().collect();
    least_first.sort_by_key(|found| found.signature.size());
    let mut findings: Vec<&Found> = Vec::new();
    for found in least_first {
        let stands_for_it =
            |other: &&Found| !other.case.notes.unshrunk && other.signature.covers(&found.signature);
        if found.case.notes.unshrunk || !findings.iter().any(stands_for_it) {
            findings.push(found);
        }
    }
    findings
}

/// Whether a run of these cases passes once the findings are marked known.
fn is_green(
    judge: &mut Judge,
    cases: impl Iterator<Item = (u64, Case)>,
    planted: &[Fault],
    known: &[&Found],
) -> Result<bool> {
    let mut files: Vec<(PathBuf, Case)> =
        known.iter().map(|found| (PathBuf::new(), found.case.clone())).collect();
    for (_, case) in &mut files {
        case.notes.known = Some(String::new());
    }
    let precedents = Precedents::examine(judge, &files, &planting(planted), SHRINK_TIMEOUT)?;
    let earlier: Vec<&Signature> = precedents.minimal().map(|(_, signature)| signature).collect();
    for case in cases {
        if let Seen::Shrunk(found) = examine(judge, case, planted, &earlier)?
            && (found.case.notes.unshrunk || precedents.covering(&found.signature).is_none())
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Of the faults of `set` after its first ten, those that the findings of the ten hide.
fn hidden(judge: &mut Judge, survey: &Survey, cases: u64, set: &[Fault]) -> Result<Vec<Hidden>> {
    let (ten, elevenths) = set.split_at(KNOWN_FAULTS);
    let (_, found) = failures(judge, survey.touched(cases, ten), ten)?;
    let known = findings(&found);
    let mut hidden = Vec::new();
    for &eleventh in elevenths {
        let all = [ten, &[eleventh]].concat();
        // The cases that it makes fail by itself mostly settle the matter, and are far fewer.
        if is_green(judge, survey.changed(cases, &[eleventh]), &all, &known)?
            && is_green(judge, survey.touched(cases, &all), &all, &known)?
        {
            let is_inert = !changes_an_answer(judge, survey.touched(cases, &[eleventh]), ten, &all)?;
            hidden.push(Hidden { name: eleventh.name(), is_inert });
        }
    }
    Ok(hidden)
}

fn changes_an_answer(
    judge: &mut Judge,
    cases: impl Iterator<Item = (u64, Case)>,
    before: &[Fault],
    after: &[Fault],
) -> Result<bool> {
    for (_, case) in cases {
        if answers(judge, &case, before) != answers(judge, &case, after) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether each fault has a finding of its own, which fails with that fault alone.
fn shows_both(judge: &mut Judge, survey: &Survey, cases: u64, pair: &[Fault]) -> Result<bool> {
    let (_, found) = failures(judge, survey.changed(cases, pair), pair)?;
    let mut shown: [Vec<u64>; 2] = Default::default();
    for finding in findings(&found) {
        for (fault, shown) in pair.iter().zip(&mut shown) {
            if judge.judge(&finding.case, &planting(&[*fault]))?.mismatch().is_some() {
                shown.push(finding.index);
            }
        }
    }
    Ok(shown[0].iter().any(|first| shown[1].iter().any(|second| first != second)))
}

impl fmt::Display for Grouping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cases, fresh_cases, green, median_files, trial_cases, trials, pairs, .. } = self;
        if !self.faults.is_empty() {
            writeln!(f, "{:34} {:>8} {:>6}  fresh run", "fault", "failures", "files")?;
            for Alone { name, failures, files, green } in &self.faults {
                writeln!(f, "{name:34} {failures:>8} {files:>6}  {}", if *green { "green" } else { "red" })?;
            }
            writeln!(
                f,
                "\nWith the findings of {cases} cases known, {fresh_cases} fresh ones are green for {green} of {} faults; the median fault needs {median_files} files.",
                self.faults.len()
            )?;
        }
        if trials + pairs == 0 {
            return Ok(());
        }
        writeln!(
            f,
            "With ten faults known and an eleventh planted, {} of {trials} runs of {trial_cases} cases stay green.",
            self.hidden.len()
        )?;
        self.hidden.iter().try_for_each(|name| writeln!(f, "  hidden: {name}"))?;
        self.inert.iter().try_for_each(|name| writeln!(f, "  changes no answer beside its ten: {name}"))?;
        writeln!(f, "Two faults give findings of both in {} of {pairs} pairs.", pairs - self.merged.len())?;
        self.merged.iter().try_for_each(|[first, second]| writeln!(f, "  merged: {first} and {second}"))
    }
}
