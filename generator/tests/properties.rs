//! What holds of every generated case, and of every shrink.

use std::time::Duration;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use shardiff_generator::{Feature, Generator, Trial, Weights, shrink};
use shardiff_model::sql::{self, Child, Position, SubqueryKind};
use shardiff_model::{Case, Statement};
use shardiff_oracle::{Oracle, Reference};

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn answer(oracle: &mut Oracle, case: &Case) -> Reference {
    oracle.load(&case.database.dataset).unwrap();
    oracle.ask(&case.query, None).unwrap()
}

fn oracle() -> Oracle {
    Oracle::sqlite(Duration::from_secs(60)).unwrap()
}

fn generator(seed: u64) -> Generator {
    Generator::new(seed, Weights::default())
}

proptest! {
    #![proptest_config(config(400))]
    #[test]
    fn a_query_is_valid_and_reads_back(seed: u64, index: u64, off in proptest::sample::subsequence(Feature::ALL, 0..8)) {
        let mut weights = Weights::default();
        off.into_iter().for_each(|feature| weights.set(feature, 0.0));
        let case = Generator::new(seed, weights).case(index);
        let reference = answer(&mut oracle(), &case);
        prop_assert!(reference.answer().as_ref().err().is_none_or(|failure| failure.code().depends_on_rows()), "{}: {:?}", case.query.text(), reference.answer());
        prop_assert_eq!(Statement::parse(case.query.text()), case.query);
    }
}

proptest! {
    #![proptest_config(config(20))]
    /// The "failure" here is a subquery whose result has a NULL in it.
    #[test]
    fn a_shrink_still_fails_is_no_larger_and_cannot_be_shrunk_again(seed: u64) {
        let mut oracle = oracle();
        let mut fails = |case: &Case| {
            // Every candidate must be a file that loads: its rows fit their columns and their keys.
            let has_subquery = case.query.tree().is_ok_and(|query| !sql::sites(query).is_empty());
            if case.query.tree().is_ok() {
                shardiff_corpus::parse(shardiff_corpus::print(case).as_bytes(), "candidate.sql".as_ref()).unwrap();
            }
            let reference = answer(&mut oracle, case);
            let has_null = reference.answer().as_ref().is_ok_and(|rows| rows.iter().flatten().any(|value| value.is_null()));
            if has_subquery && has_null && reference.is_certain() && case.database.dataset.row_count() > 0 { Trial::Fails } else { Trial::Passes }
        };
        let case = (0..).map(|index| generator(seed).case(index)).find(|case| fails(case) == Trial::Fails).unwrap();
        let small = shrink(&case, &mut fails);
        prop_assert!(small.complete && fails(&small.case) == Trial::Fails);
        prop_assert!(sql::count_tokens(small.case.query.text()) <= sql::count_tokens(case.query.text()).min(40), "{}", small.case.query.text());
        prop_assert!(small.case.database.dataset.row_count() <= 3 && small.case.database.sharding.shards == 1);
        prop_assert_eq!(&shrink(&small.case, &mut fails).case, &small.case);
    }
}

#[test]
fn writes_come_only_when_asked_for_and_read_back() {
    let with = generator(1).with_writes();
    let writes: Vec<Case> =
        (0..500).map(|index| with.case(index)).filter(|case| case.query.write().is_some()).collect();
    for verb in ["INSERT", "UPDATE", "DELETE"] {
        assert!(writes.iter().any(|case| case.query.text().starts_with(verb)), "{verb}");
    }
    for case in writes {
        assert_eq!(Statement::parse(case.query.text()).ast().map(drop), Ok(()), "{}", case.query.text());
        assert!(generator(1).case(case.notes.index.unwrap()).query.tree().is_ok());
    }
}

/// The oracle's doubts are cautious, so a few queries that do have one answer raise one.
#[test]
fn the_oracle_is_certain_of_nearly_every_answer() {
    let mut oracle = oracle();
    let doubted = (0..1000).filter(|&index| !answer(&mut oracle, &generator(2).case(index)).is_certain());
    let doubted = doubted.count();
    assert!(doubted < 10, "{doubted} in 1,000");
}

#[test]
fn an_aborted_shrink_gives_back_its_case() {
    let case = generator(1).case(7);
    let shrunk = shrink(&case, &mut |_| Trial::Abort);
    assert!(!shrunk.complete && shrunk.case == case);
}

#[test]
fn a_case_is_the_same_on_every_machine() {
    assert_eq!(
        generator(1).case(9).query.text(),
        "SELECT t4.u FROM t4 WHERE (u, t4.u) <> ('a\\\\%', u) ORDER BY ('A\\\\%', t4.u, t4.u) IN (SELECT x1.u, \
         x1.u, x1.u FROM t4 x1 WHERE ASCII(x1.u) >= ASCII(t4.s)) DESC"
    );
}

#[test]
fn the_grammar_reaches_every_kind_and_position_and_four_levels() {
    fn depth(part: Child) -> usize {
        let mut deepest = 0;
        match part {
            Child::Expr(expr) => expr.children(&mut |child| {
                deepest = deepest.max(usize::from(matches!(child, Child::Query(_))) + depth(child))
            }),
            Child::Query(query) => query.children(&mut |_, child| deepest = deepest.max(depth(child))),
        }
        deepest
    }
    let cases: Vec<Case> = (0..4000).map(|index| generator(1).case(index)).collect();
    let sites: Vec<_> = cases.iter().flat_map(|case| sql::sites(case.query.tree().unwrap())).collect();
    for (kind, position) in
        SubqueryKind::ALL.into_iter().flat_map(|kind| Position::ALL.map(|position| (kind, position)))
    {
        let possible = (kind == SubqueryKind::Derived) == (position == Position::From);
        assert_eq!(
            sites.iter().any(|site| (site.kind, site.position) == (kind, position)),
            possible,
            "{kind:?} in {position:?}"
        );
    }
    assert!(cases.iter().any(|case| depth(Child::Query(case.query.tree().unwrap())) == 4));
}

#[test]
fn a_feature_that_is_off_never_appears() {
    use Feature::*;
    for (features, word) in [
        (&[Exists, NotExists][..], "EXISTS"),
        (&[Any], " ANY ("),
        (&[Lateral], "LATERAL"),
        (&[Cte], "WITH"),
        (&[Join], "JOIN"),
        (&[OuterJoin], "LEFT JOIN"),
        (&[Aggregate, Window], " COUNT("),
        (&[GroupBy], "GROUP BY"),
        (&[Having], "HAVING"),
        (&[Union], "UNION"),
        (&[IntersectExcept], "EXCEPT"),
        (&[Limit], "LIMIT"),
        (&[Window], "OVER"),
        (&[Case], "CASE"),
        (&[Division], "AVG"),
        (&[NullSafe], "<=>"),
    ] {
        let appears = |weights: Weights| {
            let generator = Generator::new(1, weights);
            (0..500).any(|index| generator.case(index).query.text().contains(word))
        };
        let mut without = Weights::default();
        features.iter().for_each(|&feature| without.set(feature, 0.0));
        assert!(appears(Weights::default()) && !appears(without), "{word}");
    }
}
