//! `fuzz --schema`, on real dumps and on names that need quoting.

mod support;

use std::fmt::Write;

use support::{Desk, verdicts};

/// Each table has a foreign key to the one before it, and a column of a type that is only carried.
fn forty_tables() -> String {
    const TABLES: [&str; 8] = ["order", "select", "line item", "group", "Key", "from where", "x`y", "größe"];
    const COLUMNS: [&str; 5] = [
        "`desc` VARCHAR(20)",
        "`unit price` DECIMAL(8, 2) NOT NULL",
        "`when` DATETIME(3)",
        "`in` ENUM('new', 'on hold')",
        "`check sum` VARBINARY(8) UNIQUE",
    ];
    let name = |number: usize| {
        let suffix = if number < TABLES.len() { String::new() } else { format!(" {number}") };
        format!("`{}{suffix}`", TABLES[number % TABLES.len()].replace('`', "``"))
    };
    let mut text = String::from("-- @table `line item` hash(`parent id`)\n-- @table `order` reference\n");
    for number in 0..40 {
        writeln!(
            text,
            "CREATE TABLE {} (`index` BIGINT UNSIGNED PRIMARY KEY, `parent id` BIGINT UNSIGNED, {}, {}, \
             `raw data` JSON, FOREIGN KEY (`parent id`) REFERENCES {} (`index`));",
            name(number),
            COLUMNS[number % 5],
            COLUMNS[(number + 2) % 5],
            name(number.saturating_sub(1)),
        )
        .unwrap();
    }
    text
}

#[test]
fn a_sound_planner_is_right_on_a_users_schema() {
    let desk = Desk::new();
    desk.write("mysql.sql", include_bytes!("../../corpus/tests/files/mysql-dump.sql"));
    desk.write("mariadb.sql", include_bytes!("../../corpus/tests/files/mariadb-dump.sql"));
    desk.write("forty.sql", forty_tables());
    for file in ["mysql.sql", "mariadb.sql", "forty.sql"] {
        let report = desk.run(&format!("fuzz --seed 1 --cases 300 --json --schema {file}")).exits(0).json();
        assert_eq!(verdicts(&report), [300, 0, 0, 0], "{file}");
    }
}

#[test]
fn a_finding_keeps_the_users_names() {
    let desk = Desk::new();
    desk.write("forty.sql", forty_tables());
    let fuzz = "fuzz --seed 1 --schema forty.sql --fault count-bug --max-findings 1 --jobs 1 --json";
    let report = desk.run(fuzz).exits(1).json();
    let file = report["findings"][0]["file"].as_str().unwrap();
    let saved = shardiff_corpus::read_file(&desk.path(file)).unwrap().remove(0).case;
    let users = shardiff_corpus::read_schema(&desk.path("forty.sql")).unwrap().schema;
    assert!(!saved.database.dataset.schema.tables.is_empty());
    for table in &saved.database.dataset.schema.tables {
        let own = &users.tables[users.table(&table.name).unwrap()];
        assert!(table.columns.iter().all(|column| own.column(&column.name).is_some()), "{table}");
    }
    desk.run(&format!("replay {file}")).exits(1);
    desk.run(&format!("replay {file} --strict --fault none")).exits(0);
}

#[test]
fn a_file_without_tables_is_bad_input() {
    let desk = Desk::new();
    desk.write("empty.sql", "SELECT 1;");
    desk.run("fuzz --schema empty.sql").exits(2).complains("empty.sql");
    desk.write("typo.sql", "-- @table boat hash(id)\nCREATE TABLE boats (id INT);");
    desk.run("fuzz --schema typo.sql").exits(2).complains("typo.sql:1:").complains("did you mean boats?");
}
