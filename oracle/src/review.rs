//! The steps that may revise the rule's verdict, because they know more than the two answers.
//!
//! With `rule.rs` they are the whole verdict. The runner only fetches the further answers that they ask for.

use std::collections::BTreeSet;

use shardiff_model::sql::ParseError;
use shardiff_model::{Code, Failure, MismatchClass, Outcome, OverflowClass, Statement, row_literal};
use shardiff_servers::Unsharded;

use crate::{Oracle, Reference, Verdict, rule};

/// "Unknown error" and "internal error", whose codes say nothing of what went wrong.
#[doc(hidden)]
pub fn is_internal(code: Code) -> bool {
    matches!(code, Code::INTERNAL | Code(1815))
}

/// A result that another project's test suite has recorded, perhaps only as a hash.
#[doc(hidden)]
pub trait SuiteResult {
    fn expects_error(&self) -> bool;

    /// `None` if it cannot tell, since the rows may be in another order.
    fn matches(&self, outcome: &Outcome, is_ordered: bool) -> Option<bool>;
}

impl Reference {
    /// Whether two answers are wrong in the same way.
    #[doc(hidden)]
    pub fn are_alike(&self, a: &Outcome, b: &Outcome) -> bool {
        let mistakes = |outcome: &Outcome| {
            let difference = self.difference(outcome);
            [difference.missing, difference.extra]
                .map(|rows| rows.iter().map(|row| row_literal(row)).collect::<BTreeSet<_>>())
        };
        match (a, b) {
            (Err(a), Err(b)) => a.code() == b.code(),
            (Ok(first), Ok(second)) => first.len() == second.len() && mistakes(a) == mistakes(b),
            _ => false,
        }
    }

    /// A generated query that both sides refuse is no test of either, so their agreement is not counted.
    #[doc(hidden)]
    pub fn review_generated(&self, verdict: &mut Verdict) {
        if let (Some(error), Verdict::Agree) = (self.rejection(), &verdict)
            && error.code != Code::TARGET_IS_READ
        {
            *verdict =
                Verdict::Inconclusive(format!("the generated query is not valid (error {})", error.code));
        }
    }
}

#[doc(hidden)]
impl Oracle {
    /// A dispute between the references does not excuse a target that matches neither. If some answer is such
    /// a third one, the dispute is set aside, and the answers are judged by SQLite alone.
    pub fn check_for_third_answer<'a>(
        &mut self,
        query: &Statement,
        reference: &mut Reference,
        judged: impl Iterator<Item = (&'a Outcome, &'a mut Verdict)>,
    ) {
        let Some(dissent) = reference.dissent.clone() else { return };
        let has_crashed = matches!(dissent, Err(Failure::Crash(_)));
        let (mut sqlites, mut others) = (self.ask_sqlite(query), Reference::external(dissent, query));
        let judge = |by: &mut Reference, answer| rule::judge(&self.examiner(), query.tree().ok(), by, answer);
        let revise = |(answer, verdict)| match judge(&mut sqlites, answer) {
            Verdict::Mismatch(_)
                if !has_crashed && !matches!(judge(&mut others, answer), Verdict::Mismatch(_)) =>
            {
                (verdict, Verdict::Inconclusive("the oracles disagree".into()))
            }
            revised => (verdict, revised),
        };
        let revisions: Vec<(&mut Verdict, Verdict)> = judged.map(revise).collect();
        if revisions.iter().any(|(_, revised)| matches!(revised, Verdict::Mismatch(_))) {
            revisions.into_iter().for_each(|(verdict, revised)| *verdict = revised);
            *reference = sqlites;
        }
    }

    /// Whether an answer is the one that SQLite gives, where SQLite is not sure of it and so a server's stands in.
    pub fn is_sqlites_guess(&mut self, query: &Statement, reference: &Reference, answer: &Outcome) -> bool {
        reference.is_external && self.server.is_some() && {
            let mut guess = Reference { doubt: None, unverified: false, ..self.ask_sqlite(query) };
            rule::judge(&self.examiner(), query.tree().ok(), &mut guess, answer) == Verdict::Agree
        }
    }

    /// A sharded system is not blamed for what its own MySQL gets wrong without it. This gives whether
    /// that is so of the wrong answer `actual`, in which case the reference is now settled as disputed.
    pub fn check_backend(
        &mut self,
        query: &Statement,
        reference: &mut Reference,
        actual: &Outcome,
        ask_backend: impl FnOnce() -> Option<Unsharded>,
    ) -> Result<bool, Failure> {
        let is_the_gateways = match actual {
            Ok(_) => false,
            Err(Failure::Sql(error)) => is_internal(error.code),
            Err(_) => true,
        };
        if is_the_gateways || reference.settled().is_some() {
            return Ok(false);
        }
        let Some(whole) = ask_backend().filter(|whole| reference.are_alike(&whole.answer, actual)) else {
            return Ok(false);
        };
        // If that is the right answer to what MySQL was sent, the gateway has changed the question.
        if let Some(sent) = whole.sent.map(Statement::parse) {
            let mut other = self.ask(&sent, None)?;
            if other.rejection().is_none() && self.judge(&sent, &mut other, &whole.answer)? == Verdict::Agree
            {
                return Ok(false);
            }
        }
        self.add_second_opinion(query, reference, whole.answer);
        Ok(reference.settled().is_some())
    }

    /// The rule lets an engine raise 1242 or 1690 wherever some order of evaluation would. A planner that
    /// shows its plans is held to more: a rewritten plan may raise only where its own nested loop does.
    pub fn hold_to_nested_loop<'a>(
        &mut self,
        query: &Statement,
        reference: &mut Reference,
        rewritten: impl Iterator<Item = (&'a Outcome, &'a mut Verdict)>,
        run_nested_loop: impl FnOnce() -> Option<Outcome>,
    ) -> Result<(), Failure> {
        let is_suspect = |(outcome, verdict): &(&Outcome, &mut Verdict)| {
            outcome.as_ref().is_err_and(|failure| failure.code().depends_on_rows())
                && !matches!(verdict, Verdict::Mismatch(_))
        };
        let suspects: Vec<_> = rewritten.filter(is_suspect).collect();
        // Where the query has several answers, the two may have come upon different rows.
        if !suspects.is_empty()
            && reference.answer().is_ok()
            && reference.is_certain()
            && let Some(rows @ Ok(_)) = run_nested_loop()
            && self.judge(query, reference, &rows)? == Verdict::Agree
        {
            suspects
                .into_iter()
                .for_each(|(_, verdict)| *verdict = Verdict::Mismatch(MismatchClass::SpuriousError));
        }
        Ok(())
    }

    /// Checks a test suite's own result: against the reference, or where there is none, against each
    /// of the target's `answers`. The query's data must be loaded.
    pub fn check_suite_result<'a>(
        &self,
        query: &Statement,
        reference: &Reference,
        (verdict, mut answers): (&Verdict, impl Iterator<Item = &'a Outcome>),
        recorded: &dyn SuiteResult,
    ) -> Verdict {
        let may_raise = || {
            recorded.expects_error()
                && reference.answer().is_ok()
                && self.classify(query, reference) == Some(OverflowClass::May)
        };
        match (verdict, query.tree()) {
            (_, Err(error @ ParseError::Syntax { .. })) if !recorded.expects_error() => {
                Verdict::Unsupported(error.to_string())
            }
            (Verdict::Agree, _) if may_raise() => Verdict::Agree,
            (Verdict::Agree, _) => match recorded.matches(reference.answer(), reference.is_totally_ordered())
            {
                Some(true) => Verdict::Agree,
                Some(false) => Verdict::Mismatch(MismatchClass::OracleDisagreement),
                None => Verdict::Inconclusive(
                    "the recorded hash depends on an order that the query does not fix".into(),
                ),
            },
            (Verdict::Inconclusive(_), _)
                if answers.all(|answer| recorded.matches(answer, false) == Some(true)) =>
            {
                Verdict::Agree
            }
            (other, _) => other.clone(),
        }
    }
}
