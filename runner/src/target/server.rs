//! A session on any server that speaks MySQL's protocol, as a target.

use shardiff_model::{Case, Database, Failure, MismatchClass, Outcome, Statement};
use shardiff_oracle::{Oracle, Reference, check_write, server_answer};
use shardiff_reports::Sent;
use shardiff_servers::{Client, Session, Shown, Unsharded};

use super::attempt::{Insight, Run};
use super::conditions::Conditions;
use super::{Target, Traits};

fn prepare_for(session: &mut Session, case: &Case) {
    session.use_settings(&case.notes.settings);
    session.use_via(case.notes.via);
}

impl Target for Session {
    /// The data is sent with the first statement, so that a server's death is met in one place.
    fn load(&mut self, database: &Database) -> Result<(), Failure> {
        self.undo_writes();
        self.stage_database(database);
        Ok(())
    }

    fn run(&mut self, statement: &Statement) -> Outcome {
        Session::run(self, statement)
    }

    fn name(&self) -> String {
        self.product().name
    }

    fn traits(&self) -> Traits {
        let product = self.product();
        Traits {
            is_sharded: product.is_sharded,
            has_slow_ddl: product.has_slow_ddl,
            takes_via: true,
            shows_plans: false,
        }
    }

    fn attempt(&mut self, case: &Case, _: &Conditions, reference: Option<&Reference>) -> Run {
        prepare_for(self, case);
        let mut run = Run::single(case, server_answer(self, &case.query, reference));
        run.approximations = self.approximations();
        run.approximations.sort();
        run.approximations.dedup();
        run
    }

    fn inspect(&mut self, case: &Case, _: &Conditions, class: MismatchClass) -> Insight {
        prepare_for(self, case);
        let is_safe = !matches!(class, MismatchClass::Crash | MismatchClass::Timeout);
        let shown = Session::inspect(self, &case.query, is_safe);
        Insight {
            shards: shown.shards,
            plan: None,
            explain: shown.plan,
            statements: shown
                .statements
                .into_iter()
                .map(|sent| Sent { shard: sent.shard, sql: sent.sql, rows: None })
                .collect(),
            upstream: Some((shown.script, shown.details)),
        }
    }

    fn shards_asked(&mut self, case: &Case, _: &Conditions) -> Option<usize> {
        Session::shards_asked(self, &case.query)
    }

    fn try_script(&mut self, case: &Case, client: Client) -> Option<Result<Outcome, Failure>> {
        prepare_for(self, case);
        let dataset = self.dataset();
        let written = case.query.write().and_then(|write| write.target(&dataset.schema).ok());
        Some(Session::try_script(self, &case.query, client).map(|Shown { answer, tables }| {
            let Some((table, _)) = written else { return answer };
            // Without a shard key, the check asks only for each table in turn, as the script does.
            let mut tables = tables.into_iter();
            check_write(&dataset, (table, None), answer, &mut |_| tables.next().unwrap_or(Ok(Vec::new())))
        }))
    }

    fn backend_answer(&mut self, statement: &Statement) -> Option<Unsharded> {
        self.run_unsharded(statement)
    }

    fn cures(&mut self, oracle: &mut Oracle, statement: &Statement) -> Vec<String> {
        oracle.cures_of(self, statement)
    }

    fn expect_crashes(&mut self, expected: bool) {
        Session::expect_crashes(self, expected);
    }

    fn fixed_shards(&self) -> Option<usize> {
        Session::fixed_shards(self)
    }
}
