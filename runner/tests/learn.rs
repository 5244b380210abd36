//! What `learn` writes makes the cases of known bugs rare, and leaves the others as they are.

mod support;

use support::Desk;

const FAULT: &str = "--fault reference-read-from-every-shard --strategy auto";

#[test]
fn a_known_bug_of_a_layout_is_met_less_often_and_still_noticed() {
    let desk = Desk::new();
    let grammar = "# Ours.\ndisable = ['large-tables', 'write', 'nesting', 'chain']\n";
    desk.write("grammar.toml", grammar);
    let learn = format!("learn --config grammar.toml --cases 800 {FAULT} -o learnt.toml --json");
    desk.run(&learn).exits(2).complains("no known bug");
    desk.run(&format!("fuzz --seed 0 --cases 800 --config grammar.toml {FAULT}")).exits(1);
    desk.run("known corpus/cases").exits(0);

    let learnt = desk.run(&learn).exits(0).json();
    assert!(learnt["patterns"][0]["with"].as_array().unwrap().contains(&"reference".into()), "{learnt}");
    assert!(desk.read("learnt.toml").starts_with(grammar));
    desk.run(&learn).exits(2).complains("learnt.toml: it exists");

    let [before, after] = ["grammar.toml", "learnt.toml"].map(|config| {
        let report = desk.run(&format!("fuzz --seed 1 --cases 800 --config {config} {FAULT} --json")).json();
        report["mismatch"].as_u64().unwrap()
    });
    assert!(2 * after < before, "{before} cases failed before, and {after} after");
}

#[test]
fn a_pattern_changes_only_its_own_cases_and_keeps_a_few() {
    let desk = Desk::new();
    desk.write("rare.toml", "[[rare]]\nwith = ['union']");
    let [plain, sifted, again] =
        [("plain", ""), ("sifted", "--config rare.toml"), ("again", "--config rare.toml")].map(
            |(folder, config)| {
                let flags = "--cases 400 --disable large-tables --weight union=5";
                desk.run(&format!("generate {flags} --out {folder} {config}")).exits(0);
                desk.cases(folder)
                    .iter()
                    .map(|name| desk.read(&format!("{folder}/{name}")))
                    .collect::<Vec<_>>()
            },
        );
    assert!(sifted == again);
    assert!(plain.iter().zip(&sifted).all(|(before, after)| before == after || before.contains("UNION")));
    let [before, after] =
        [plain, sifted].map(|cases| cases.iter().filter(|case| case.contains("UNION")).count());
    assert!(after > 0 && 5 * after < before, "{before} cases had a UNION before, and {after} after");
}

#[test]
fn a_bad_pattern_is_named_with_its_line() {
    let desk = Desk::new();
    for (with, cause) in
        [("['unoin']", "a pattern has no word 'unoin'; did you mean 'union'?"), ("[]", "a pattern without")]
    {
        desk.write("a.toml", format!("[[rare]]\nwith = {with}"));
        desk.run("fuzz --config a.toml").exits(2).complains(&format!("a.toml:2: {cause}"));
    }
}
