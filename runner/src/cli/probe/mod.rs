//! Finds out which forms of subquery a target answers, and the grammar that keeps to them.

mod queries;
mod table;

use serde::Serialize;
use shardiff_generator::{CASES_PER_DATABASE, Feature, Form, Tie};
use shardiff_model::sql::{Position, SubqueryKind};
use shardiff_model::{Case, Statement};
use shardiff_oracle::Verdict;

use crate::cli::grammar::Grammar;
use crate::console::Progress;
use crate::error::{Error, Result};
use crate::judge::{Judge, Judgement};
use crate::setup::Setup;
use queries::{CORRELATIONS, FEATURES};

/// From the best to the worst. Of two databases, the worse counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Reply {
    Answered,
    Inconclusive,
    Refused,
    /// An error, a crash or a timeout, on a valid query.
    Failed,
    Wrong,
}

impl Reply {
    fn of(judgement: &Judgement) -> Self {
        match judgement.verdict {
            Verdict::Agree => Self::Answered,
            Verdict::Inconclusive(_) => Self::Inconclusive,
            Verdict::Unsupported(_) => Self::Refused,
            Verdict::Mismatch(_) if judgement.wrong_answer().is_some_and(std::result::Result::is_ok) => {
                Self::Wrong
            }
            Verdict::Mismatch(_) => Self::Failed,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Subject {
    /// The last is a position in [`CORRELATIONS`].
    Form(SubqueryKind, Position, usize),
    Feature(Feature),
}

#[derive(Serialize)]
struct Question {
    #[serde(skip)]
    subject: Subject,
    /// `in/where/uncorrelated`, or the name of a feature.
    name: String,
    query: String,
    reply: Reply,
}

#[derive(Serialize)]
pub(crate) struct Probed {
    target: String,
    questions: Vec<Question>,
    disable: Vec<&'static str>,
    avoid: Vec<String>,
    /// How many cases of that grammar were tried, and how many of them the target refused.
    cases: u64,
    refused: u64,
}

fn questions() -> Vec<Question> {
    let question = |subject, name, query| Question { subject, name, query, reply: Reply::Answered };
    let mut questions = Vec::new();
    for kind in SubqueryKind::ALL {
        for position in Position::ALL {
            for (correlation, (how, _, rest)) in CORRELATIONS.iter().enumerate() {
                let name = format!("{}/{}/{how}", kind.name(), position.name());
                let query = queries::query(kind, position, rest);
                questions.extend(
                    query.map(|query| question(Subject::Form(kind, position, correlation), name, query)),
                );
            }
        }
    }
    questions.extend(
        FEATURES.iter().map(|&(feature, query)| {
            question(Subject::Feature(feature), feature.name().into(), query.into())
        }),
    );
    questions
}

/// The forms that are refused under some correlation of their tie. Kinds that fare alike share a form.
fn refused_forms(questions: &[Question]) -> Vec<Form> {
    let is_refused = |kind, position, tie: Tie| {
        let mut correlations =
            (0..CORRELATIONS.len()).filter(|&correlation| CORRELATIONS[correlation].1 == tie);
        correlations.any(|correlation| {
            let subject = Subject::Form(kind, position, correlation);
            questions.iter().any(|question| question.subject == subject && question.reply == Reply::Refused)
        })
    };
    let mut forms = Vec::new();
    for &tie in Tie::ALL {
        let mut groups: Vec<(Vec<SubqueryKind>, Vec<Position>)> = Vec::new();
        for kind in SubqueryKind::ALL {
            let positions: Vec<Position> =
                Position::ALL.into_iter().filter(|&position| is_refused(kind, position, tie)).collect();
            match groups.iter_mut().find(|(_, own)| *own == positions) {
                Some((kinds, _)) => kinds.push(kind),
                None if positions.is_empty() => {}
                None => groups.push((vec![kind], positions)),
            }
        }
        forms.extend(groups.into_iter().map(|(kinds, positions)| Form::new(kinds, positions, vec![tie])));
    }
    forms
}

fn ask(judge: &mut Judge, setup: &Setup, mut case: Case, progress: &Progress) -> Result<Judgement> {
    if setup.is_stopping() {
        return Err(Error::Usage("interrupted before the probe was complete".into()));
    }
    progress.step();
    case.database.sharding.shards = setup.shards.unwrap_or(case.database.sharding.shards);
    judge.judge(&case, &setup.conditions())
}

impl Probed {
    pub(crate) fn of(setup: &Setup, cases: u64) -> Result<Self> {
        let (mut judge, mut questions, databases) = (Judge::new(setup)?, questions(), queries::databases()?);
        let progress = Progress::new(
            setup.console,
            "queries",
            Some(((questions.len() * databases.len()) as u64).saturating_add(cases)),
            None,
        );
        let mut first_reason = None;
        for database in databases {
            for question in &mut questions {
                let case = Case::new(database.clone(), Statement::parse(&question.query));
                let judgement = ask(&mut judge, setup, case, &progress)?;
                question.reply = question.reply.max(Reply::of(&judgement));
                if let Verdict::Unsupported(reason) = judgement.verdict {
                    first_reason.get_or_insert(reason);
                }
            }
        }
        if let Some(reason) =
            first_reason.filter(|_| questions.iter().all(|question| question.reply == Reply::Refused))
        {
            return Err(Error::Usage(format!(
                "{} refused every query, the first for: {reason}",
                setup.target_name.clone()
            )));
        }

        let mut grammar = Grammar::default();
        grammar.avoided = refused_forms(&questions);
        for question in &questions {
            if let (Subject::Feature(feature), Reply::Refused) = (question.subject, question.reply) {
                grammar.weights.set(feature, 0.0);
            }
        }
        let generator = grammar.generator(1);
        let (mut database, mut refused) = (generator.database(0), 0);
        for index in 0..cases {
            if index.is_multiple_of(CASES_PER_DATABASE) {
                database = generator.database(index);
            }
            let judgement = ask(&mut judge, setup, generator.case_on(index, &database), &progress)?;
            refused += u64::from(Reply::of(&judgement) == Reply::Refused);
        }
        Ok(Self {
            target: setup.target_name.clone(),
            questions,
            disable: grammar.weights.changes().map(|(feature, _)| feature.name()).collect(),
            avoid: grammar.avoided.iter().map(Form::to_string).collect(),
            cases,
            refused,
        })
    }

    /// The grammar, as `--config` reads it.
    pub(crate) fn config(&self) -> String {
        let list = |items: &mut dyn Iterator<Item = &str>| {
            items.map(|item| format!("    \"{item}\",\n")).collect::<String>()
        };
        let target: String = self.target.chars().filter(|c| !c.is_control()).collect();
        format!(
            "# Leaves out what {target} refuses. What it gets wrong stays in.\ndisable = [\n{}]\n\n# KIND/POSITION/TIE\navoid = [\n{}]\n",
            list(&mut self.disable.iter().copied()),
            list(&mut self.avoid.iter().map(String::as_str))
        )
    }
}
