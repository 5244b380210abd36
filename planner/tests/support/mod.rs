//! Runs queries on SQLite shards, and checks every answer against the oracle.
#![allow(dead_code, reason = "each test file uses a part of this")]

use std::time::Duration;

use shardiff_model::{Database, Failure, Outcome, Row, Statement, row_literal};
use shardiff_oracle::{Oracle, ShardStore, SqliteShards, Verdict};
use shardiff_planner::{Decision, Limits, Planner, Request, Shards, Strategy, Traffic};

/// `users` and `profiles` are co-located; `orders` and `items` are not, with them or each other.
pub(crate) const SHOP: &str = "
-- @shards 2
-- @table users hash(id)
-- @table profiles hash(id)
-- @table orders hash(id)
-- @table items range(id)
-- @table visits lookup(day)
-- @table cities reference
-- @table bans unsharded
CREATE TABLE users (id INT PRIMARY KEY, city INT, age INT);
CREATE TABLE profiles (id INT PRIMARY KEY, score INT);
CREATE TABLE orders (id INT PRIMARY KEY, buyer INT, total INT);
CREATE TABLE items (id INT PRIMARY KEY, price INT);
CREATE TABLE visits (day DATE, guest INT);
CREATE TABLE cities (id INT PRIMARY KEY, name VARCHAR(9));
CREATE TABLE bans (who INT);
INSERT INTO users VALUES (1, 10, 30), (2, 10, 20), (3, 20, NULL), (4, NULL, 40);
INSERT INTO profiles VALUES (1, 5), (2, NULL), (4, 9);
INSERT INTO orders VALUES (11, 1, 30), (12, 1, 50), (13, 2, NULL), (14, 2, 20), (15, NULL, 40), (16, 4, 10);
INSERT INTO items VALUES (1, 20), (2, 30), (3, 30), (4, 50);
INSERT INTO visits VALUES ('2025-11-02', 1), ('2025-11-03', 2), ('2025-11-03', 4);
INSERT INTO cities VALUES (10, 'Cork'), (20, 'Riga'), (30, 'Vigo');
INSERT INTO bans VALUES (3);
";

struct Store(SqliteShards);

impl Shards for Store {
    fn run(&mut self, requests: &[Request], limits: Limits) -> Result<Vec<Vec<Row>>, Failure> {
        self.0.run(
            &requests.iter().map(|request| (request.query, request.shards)).collect::<Vec<_>>(),
            limits.rows,
            limits.deadline,
        )
    }
}

pub(crate) struct Cluster {
    database: Database,
    shards: Store,
    oracle: Oracle,
}

pub(crate) struct Ran {
    pub(crate) outcome: Outcome,
    pub(crate) decisions: Vec<Decision>,
    pub(crate) plan: String,
    pub(crate) traffic: Traffic,
}

impl Cluster {
    pub(crate) fn new(setup: &str) -> Self {
        let database = shardiff_corpus::parse(format!("{setup} SELECT 1").as_bytes(), "setup.sql".as_ref())
            .unwrap()
            .remove(0)
            .case
            .database;
        let (mut shards, mut oracle) =
            (SqliteShards::default(), Oracle::sqlite(Duration::from_secs(120)).unwrap());
        shards.load(&database.dataset, &database.layout()).unwrap();
        oracle.load(&database.dataset).unwrap();
        Self { database, shards: Store(shards), oracle }
    }

    pub(crate) fn rejection(&self, query: &str) -> Option<Failure> {
        Planner::new(&self.database.dataset.schema, &self.database.layout()).prepare(query).err()
    }

    #[track_caller]
    pub(crate) fn run(&mut self, query: &str, forced: Option<Strategy>) -> Ran {
        let layout = self.database.layout();
        let planner = Planner::new(&self.database.dataset.schema, &layout);
        let plan = planner
            .plan(&planner.prepare(query).unwrap_or_else(|failure| panic!("{query}: {failure}")), forced);
        let mut traffic = Traffic::logged();
        let outcome = plan.execute(&mut self.shards, Limits::default(), &mut traffic);
        let statement = Statement::parse(query);
        let mut reference = self.oracle.ask(&statement, None).unwrap();
        assert_eq!(
            self.oracle.judge(&statement, &mut reference, &outcome),
            Ok(Verdict::Agree),
            "{query}\n{outcome:?}"
        );
        Ran { outcome, decisions: plan.decisions().to_vec(), plan: plan.explain(None).to_string(), traffic }
    }

    /// Each query with its plan, the statements sent and its rows.
    pub(crate) fn script(&mut self, queries: &[(Option<Strategy>, &str)]) -> String {
        let mut text = String::new();
        for &(forced, query) in queries {
            let ran = self.run(query, forced);
            text += &format!(
                "{query}{}\n{}",
                forced.map_or(String::new(), |strategy| format!("  -- forcing {strategy}")),
                ran.plan
            );
            text.extend(
                ran.traffic
                    .log
                    .iter()
                    .flatten()
                    .map(|sent| format!("  shard {} <- {}\n", sent.shard, sent.sql)),
            );
            let result = ran.outcome.map_or_else(
                |failure| failure.to_string(),
                |rows| rows.iter().map(|row| row_literal(row)).collect::<Vec<_>>().join(" "),
            );
            text += &format!("  = {result}\n\n");
        }
        text
    }
}
