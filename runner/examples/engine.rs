//! Tests a small engine with a bug in it: `cargo run --release --example engine`.
//!
//! The engine is an optimiser in front of a storage engine. Its one rewrite is a classic mistake:
//!
//! ```text
//! x > ALL (SELECT y FROM t)    becomes    x > (SELECT MAX(y) FROM t)
//! ```
//!
//! That is wrong when the subquery is empty or holds a NULL, which shardiff finds out and shrinks.

use shardiff::sql::{self, BinaryOp, ChildMut, Comparison, Expr, Quantifier};
use shardiff::{Campaign, Database, Failure, Feature, Outcome, Statement, Target};
// This stands in for your own storage engine. It runs MySQL's dialect on SQLite.
use shardiff_oracle::{ShardStore, SqliteShards};

#[derive(Default)]
struct Engine {
    storage: SqliteShards,
}

impl Target for Engine {
    fn load(&mut self, database: &Database) -> Result<(), Failure> {
        // The case says how to shard its tables, but this engine keeps them whole.
        let mut whole = database.clone();
        whole.sharding.shards = 1;
        self.storage.load(&whole.dataset, &whole.layout())
    }

    fn run(&mut self, statement: &Statement) -> Outcome {
        // An engine with a parser of its own would take `statement.text()`.
        let mut query = statement.tree().map_err(|_| Failure::unsupported("anything but a query"))?.clone();
        ChildMut::Query(&mut query).descend(&mut |part| {
            if let ChildMut::Expr(expr) = part {
                optimise(expr);
            }
        });
        let answers = self.storage.run(&[(&query, &[0])], usize::MAX, None)?;
        Ok(answers.concat())
    }
}

fn optimise(expr: &mut Expr) {
    if let Expr::Quantified { expr: left, op: Comparison::Gt, quantifier: Quantifier::All, query } = expr
        && let Ok(greatest) = sql::parse_query(&format!("SELECT MAX(y) FROM ({query}) AS rewritten (y)"))
    {
        let right = Expr::Subquery(Box::new(greatest));
        *expr = Expr::binary(BinaryOp::Compare(Comparison::Gt), (**left).clone(), right);
    }
}

fn main() -> Result<(), shardiff::Error> {
    let report = Campaign::new(|| Ok(Engine::default()))
        .seed(1)
        .cases(2000)
        .max_findings(1)
        // The engine has no writes, and its storage shows more digits of a FLOAT than MySQL does.
        .without([Feature::Write, Feature::Float])
        .weight(Feature::All, 5.0)
        .fuzz()?;
    println!("{report}");

    // A test of a real engine would assert the opposite.
    assert!(!report.passed(), "the bug was not found");
    Ok(())
}
