//! The commands and their flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};
use shardiff_reports::FailOn;

use super::grammar::GrammarArgs;
use super::system::{BaselineArgs, SystemArgs};
use super::values;
use crate::campaign::{Partition, jobs_by_default};

pub(crate) const DEFAULT_CORPUS: &str = "corpus/cases";

/// A differential tester for SQL subqueries on sharded databases
#[derive(Parser)]
#[command(
    name = "shardiff",
    version,
    after_help = "\
Examples:
  shardiff fuzz                                 a short run on embedded SQLite
  shardiff fuzz --fault count-bug               plant a bug, and see it found and shrunk
  shardiff replay bug.sql                       judge a case, a pasted bug report or a dump
  shardiff explain bug.sql --analyze            the plan, and what each shard was sent

Exit codes: 0 no mismatch; 1 a mismatch; 2 bad usage or input, or a run that did not judge all that it
was to; 3 a server, Docker or the disk failed."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Generate cases, run them sharded, compare, shrink and save what differs
    #[command(after_help = "\
Examples:
  shardiff fuzz --seed 7 --cases 200000
  shardiff fuzz --from corpus/cases bug.sql
  shardiff fuzz --duration 1h --partition 2/4 --oracle mysql --fail-on target --report out/2
  shardiff fuzz --target vitess --baseline vitess --baseline-image vitess/vttestserver:v23.0.0-mysql80
  shardiff fuzz --target mysql --target-init \"SET optimizer_switch='subquery_to_derived=on'\"
  SHARDIFF_TARGET=spider://ci:secret@127.0.0.1:3306 shardiff fuzz --disable window,lateral")]
    Fuzz(Box<Fuzz>),
    /// Judge case files, folders of them, or sqllogictest files
    #[command(after_help = "\
Examples:
  shardiff replay                               the whole corpus
  shardiff replay finding.sql --fault none      a finding, without its planted fault
  shardiff replay finding.sql --bless           record the oracle's answer in the file
  cat dump.sql query.sql | shardiff replay -")]
    Replay(Replay),
    /// Minimise a failing case
    #[command(
        after_help = "Example:\n  shardiff shrink bug.sql -o small.sql --target mysql://root@127.0.0.1:3306"
    )]
    Shrink(Shrink),
    /// Accept findings as known, so that they and their other forms no longer fail a run
    #[command(after_help = "\
Examples:
  shardiff known corpus/cases/wrong-rows-5d1f0c2a9b.sql --reason \"reported upstream\"
  shardiff known shardiff-report/findings       all of a run's, copied into the corpus
  shardiff known --message \"VT13001: [BUG]\"     every error whose message has this text
  shardiff known corpus/cases/fixed.sql --remove")]
    Known(Known),
    /// Find out which cases would only show a known bug again, and write a grammar that makes them rare
    #[command(after_help = "\
Example:
  shardiff known shardiff-report/findings
  shardiff learn --target vitess --config vitess.toml -o learnt.toml
  shardiff fuzz --target vitess --config learnt.toml")]
    Learn(Box<Learn>),
    /// Find out which forms of subquery a target answers, and write a grammar that keeps to them
    #[command(after_help = "\
Example:
  shardiff probe --target vitess -o vitess.toml
  shardiff fuzz --target vitess --config vitess.toml")]
    Probe(Probe),
    /// Run a query on the target alone, and print its answer
    #[command(after_help = "Example:\n  shardiff run case.sql --shards 8 --strategy domain --json")]
    Run(Run),
    /// Show the plan, each shard statement, and why each subquery got its strategy
    #[command(after_help = "Example:\n  shardiff explain case.sql --analyze")]
    Explain(Explain),
    /// Write generated cases as files
    #[command(after_help = "Example:\n  shardiff generate --seed 1 --cases 100 --out cases")]
    Generate(Generate),
    /// List the planner bugs that --fault can plant, or measure how soon each is found
    #[command(
        after_help = "Examples:\n  shardiff faults\n  shardiff faults --measure --seeds 10\n  shardiff faults --measure --grouping"
    )]
    Faults(Faults),
    /// List the grammar features that --disable and --weight take
    Features(Json),
    /// Merge the reports and findings of several runs
    #[command(after_help = "Example:\n  shardiff report out/1 out/2 --out merged")]
    Report(Merge),
    /// Write cases as tests for another project's test runner
    #[command(after_help = "\
Example:
  shardiff export shardiff-report/findings/wrong-rows-5d1f0c2a9b.sql --to vt -o bug
  cd bug && vt test --vschema vschema.json --number-of-shards 4 *.test")]
    Export(Export),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  shardiff completions bash > ~/.local/share/bash-completion/completions/shardiff"
    )]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub(crate) struct Json {
    /// Print one JSON document on stdout, and nothing else there
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Args)]
pub(crate) struct Results {
    /// The folder of regression cases, where findings are saved
    #[arg(long, value_name = "DIR", default_value = DEFAULT_CORPUS)]
    pub(crate) corpus: PathBuf,
    /// Where the JSON, JUnit, Markdown and HTML reports go
    #[arg(long, value_name = "DIR", default_value = "shardiff-report")]
    pub(crate) report: PathBuf,
    /// Write no report folder, and leave the last one as it is. A later --report overrides this
    #[arg(long, overrides_with = "report")]
    pub(crate) no_report: bool,
    /// Which findings fail the run: any; those blamed on the target; or only the target's wrong answers
    #[arg(long, value_name = "WHICH", default_value = "any", value_parser = values::fail_on())]
    pub(crate) fail_on: FailOn,
    /// Fail on unsupported and inconclusive cases too
    #[arg(long)]
    pub(crate) strict: bool,
    #[command(flatten)]
    pub(crate) output: Json,
}

#[derive(Args)]
pub(crate) struct Jobs {
    /// How many workers to run [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
}

impl Jobs {
    pub(crate) fn count(&self) -> usize {
        self.jobs.map_or_else(jobs_by_default, usize::from)
    }
}

#[derive(Args)]
pub(crate) struct Fuzz {
    /// The seed [default: a new one, which is printed]
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<u64>,
    /// How many cases to run [default: 5000, or no limit with --duration]
    #[arg(long, value_name = "N")]
    pub(crate) cases: Option<u64>,
    /// Stop after this long, such as 90s or 10m
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    pub(crate) duration: Option<Duration>,
    #[command(flatten)]
    pub(crate) jobs: Jobs,
    /// Run only the K-th of N parts of the cases, counting from 1
    #[arg(long, value_name = "K/N", default_value = "1/1", requires = "seed")]
    pub(crate) partition: Partition,
    /// Also make cases by mutating these case files or folders; they get half of the run
    #[arg(long, value_name = "PATH", num_args = 1..)]
    pub(crate) from: Vec<PathBuf>,
    /// Stop after this many distinct findings that fail the run
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub(crate) max_findings: Option<u64>,
    /// How long one shrink may take
    #[arg(long, value_name = "TIME", default_value = "2m", value_parser = values::duration)]
    pub(crate) shrink_timeout: Duration,
    #[command(flatten)]
    pub(crate) results: Results,
    #[command(flatten)]
    pub(crate) system: SystemArgs,
    #[command(flatten)]
    pub(crate) baseline: BaselineArgs,
    #[command(flatten)]
    pub(crate) grammar: GrammarArgs,
}

#[derive(Args)]
pub(crate) struct Replay {
    /// Files or folders; - is standard input [default: the corpus]
    #[arg(value_name = "PATH")]
    pub(crate) paths: Vec<PathBuf>,
    /// Record the oracle's answer in each file as its @expect
    #[arg(long)]
    pub(crate) bless: bool,
    #[command(flatten)]
    pub(crate) jobs: Jobs,
    #[command(flatten)]
    pub(crate) results: Results,
    #[command(flatten)]
    pub(crate) system: SystemArgs,
    #[command(flatten)]
    pub(crate) baseline: BaselineArgs,
}

#[derive(Args)]
pub(crate) struct Shrink {
    /// The case; - is standard input. Of several queries, the first that fails is shrunk
    pub(crate) file: PathBuf,
    /// Where to write the minimal case [default: stdout]
    #[arg(short, long, value_name = "OUT")]
    pub(crate) out: Option<PathBuf>,
    /// How long the shrink may take
    #[arg(long, value_name = "TIME", default_value = "30m", value_parser = values::duration)]
    pub(crate) shrink_timeout: Duration,
    #[command(flatten)]
    pub(crate) output: Json,
    #[command(flatten)]
    pub(crate) system: SystemArgs,
    #[command(flatten)]
    pub(crate) baseline: BaselineArgs,
}

#[derive(Args)]
pub(crate) struct Known {
    /// Case files, or folders of them. One outside the corpus is copied into it
    #[arg(value_name = "PATH", required_unless_present = "message")]
    pub(crate) paths: Vec<PathBuf>,
    /// Accept the target's errors whose message has this text, and never a wrong answer; may be repeated
    #[arg(long, value_name = "TEXT")]
    pub(crate) message: Vec<String>,
    /// Why they may fail, such as a link to the bug report
    #[arg(long, value_name = "TEXT")]
    pub(crate) reason: Option<String>,
    /// Take the mark away instead
    #[arg(long, conflicts_with = "reason")]
    pub(crate) remove: bool,
    /// The folder of regression cases
    #[arg(long, value_name = "DIR", default_value = DEFAULT_CORPUS)]
    pub(crate) corpus: PathBuf,
    #[command(flatten)]
    pub(crate) output: Json,
}

#[derive(Args)]
pub(crate) struct Learn {
    /// Where to write the grammar: that of --config, with the patterns that are learnt
    #[arg(short, long, value_name = "FILE")]
    pub(crate) out: Option<PathBuf>,
    /// How many generated cases to learn from
    #[arg(long, value_name = "N", default_value_t = 3000)]
    pub(crate) cases: u64,
    /// The seed of those cases
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(crate) seed: u64,
    /// The folder of regression cases, which has the known bugs
    #[arg(long, value_name = "DIR", default_value = DEFAULT_CORPUS)]
    pub(crate) corpus: PathBuf,
    #[command(flatten)]
    pub(crate) jobs: Jobs,
    #[command(flatten)]
    pub(crate) output: Json,
    #[command(flatten)]
    pub(crate) system: SystemArgs,
    #[command(flatten)]
    pub(crate) grammar: GrammarArgs,
}

#[derive(Args)]
pub(crate) struct Probe {
    /// Where to write the grammar, for `fuzz --config`
    #[arg(short, long, value_name = "FILE")]
    pub(crate) out: Option<PathBuf>,
    /// How many generated cases to try the grammar on
    #[arg(long, value_name = "N", default_value_t = 300)]
    pub(crate) cases: u64,
    #[command(flatten)]
    pub(crate) output: Json,
    #[command(flatten)]
    pub(crate) system: SystemArgs,
}

#[derive(Args)]
pub(crate) struct Run {
    /// The case; - is standard input
    pub(crate) file: PathBuf,
    #[command(flatten)]
    pub(crate) output: Json,
    #[command(flatten)]
    pub(crate) system: SystemArgs,
}

#[derive(Args)]
pub(crate) struct Explain {
    /// Run the plan too, and show each statement with its count of rows
    #[arg(long)]
    pub(crate) analyze: bool,
    #[command(flatten)]
    pub(crate) run: Run,
}

#[derive(Args)]
pub(crate) struct Generate {
    /// The seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(crate) seed: u64,
    /// How many cases to write
    #[arg(long, value_name = "N", default_value_t = 100)]
    pub(crate) cases: u64,
    /// The index of the first case
    #[arg(long, value_name = "K", default_value_t = 0)]
    pub(crate) first: u64,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    pub(crate) out: PathBuf,
    /// Give every case this many shards
    #[arg(long, value_name = "N", value_parser = values::shards)]
    pub(crate) shards: Option<usize>,
    #[command(flatten)]
    pub(crate) jobs: Jobs,
    #[command(flatten)]
    pub(crate) output: Json,
    #[command(flatten)]
    pub(crate) grammar: GrammarArgs,
}

#[derive(Args)]
pub(crate) struct Faults {
    /// Fuzz with each fault, and print how soon it is found and how small its reproducer is
    #[arg(long)]
    pub(crate) measure: bool,
    /// With --measure, use the seeds from 1 to N
    #[arg(long, value_name = "N", default_value_t = 10, requires = "measure", value_parser = clap::value_parser!(u64).range(1..=10_000))]
    pub(crate) seeds: u64,
    /// With --measure, give up on a seed after this many cases [default: 20000]; with --grouping,
    /// mark the findings of this many cases as known, or 0 for none [default: 50000]
    #[arg(long, value_name = "N", requires = "measure")]
    pub(crate) cases: Option<u64>,
    /// With --measure, measure instead how well findings are told apart and put together
    #[arg(long, requires = "measure", conflicts_with = "seeds")]
    pub(crate) grouping: bool,
    /// With --grouping, how many sets of eleven faults, and how many pairs, to try
    #[arg(long, value_name = "N", default_value_t = 100, requires = "grouping")]
    pub(crate) trials: u16,
    /// With --grouping, which random draw of faults and cases to use
    #[arg(long, value_name = "N", default_value_t = 1, requires = "grouping", value_parser = clap::value_parser!(u32).range(1..))]
    pub(crate) draw: u32,
    /// With --grouping, treat the planner as an outside target, which gives one answer and shows no plans
    #[arg(long, requires = "grouping")]
    pub(crate) hide_plans: bool,
    /// Only this fault; may be repeated
    #[arg(long, value_name = "NAME")]
    pub(crate) fault: Vec<String>,
    #[command(flatten)]
    pub(crate) jobs: Jobs,
    #[command(flatten)]
    pub(crate) output: Json,
    #[command(flatten)]
    pub(crate) grammar: GrammarArgs,
}

#[derive(Args)]
pub(crate) struct Export {
    /// Case files, or folders of them; - is standard input
    #[arg(value_name = "FILE", required = true)]
    pub(crate) paths: Vec<PathBuf>,
    /// The test runner to write for
    #[arg(long, value_name = "FORMAT")]
    pub(crate) to: ExportFormat,
    /// The folder to write to. No file in it is replaced
    #[arg(short, long, value_name = "DIR")]
    pub(crate) out: PathBuf,
    #[command(flatten)]
    pub(crate) output: Json,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum ExportFormat {
    /// Vitess's `vt test`: a .test file for each FILE, and one vschema.json
    Vt,
}

#[derive(Args)]
pub(crate) struct Merge {
    /// The report folders of the runs
    #[arg(value_name = "DIR", required = true)]
    pub(crate) folders: Vec<PathBuf>,
    /// Which findings fail the merge [default: the strictest that any of the runs had]
    #[arg(long, value_name = "WHICH", value_parser = values::fail_on())]
    pub(crate) fail_on: Option<FailOn>,
    /// Where the merged report and its findings go
    #[arg(long, value_name = "DIR")]
    pub(crate) out: PathBuf,
    #[command(flatten)]
    pub(crate) output: Json,
}
