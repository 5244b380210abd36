//! Cases as tests for `vt test`, the tool that runs Vitess's own `.test` files against a live MySQL.
//!
//! All the tests of one export share a vschema, which knows a table only by its name. So a table whose name an
//! earlier case has taken gets a number after it.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value as Json, json};
use shardiff_model::sql::{Identifier, ParseError, check_name};
use shardiff_model::{Case, Dataset, Distribution, Expectation, Statement, Table, Via};

use super::cluster::select;
use super::names::{self, Renaming};
use super::placement::{self, Keyspaces, Placement, lookup_name, qualified};
use crate::carried;
use crate::system::tables::inserts;

const SHARDED: &str = "sharded";
const UNSHARDED: &str = "unsharded";

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error("its statement cannot be exported: {0}")]
    Statement(#[from] ParseError),
    #[error("a name has a line break, which vt's reader would not keep")]
    LineBreak,
    #[error("it writes to a reference table, whose copies Vitess does not keep")]
    WritesReference,
}

/// The tests of one folder, and the vschema that they need.
pub struct VtExport {
    keyspaces: Keyspaces,
    /// In lower case, the names that no further table may have.
    taken: BTreeSet<String>,
    vindexes: BTreeMap<String, Json>,
    sharded: BTreeMap<String, Json>,
    unsharded: BTreeMap<String, Json>,
}

/// One `.test` file.
#[derive(Default)]
pub struct VtTest {
    pub text: String,
    /// How the test differs from a case, each after that case's position.
    pub caveats: Vec<(usize, String)>,
}

/// A case's tables under their names in the export.
struct Placed {
    tables: Vec<(Table, Placement)>,
    approximations: Vec<&'static str>,
}

/// The lines of a test. vt trims each one, and ends a statement at any that ends in a semicolon.
#[derive(Default)]
struct Lines(String);

impl Lines {
    fn sql(&mut self, statement: &str) -> Result<(), ExportError> {
        if statement.contains(['\n', '\r']) {
            return Err(ExportError::LineBreak);
        }
        self.0 += &format!("{statement};\n");
        Ok(())
    }

    fn directive(&mut self, directive: &str) {
        self.0 += &format!("--{directive}\n");
    }

    /// It is indented, since vt reads some comments as the headers of a slow query log.
    fn comment(&mut self, text: &str) {
        self.0 += &format!("#  {}\n", text.replace(char::is_control, " "));
    }

    fn only_on(&mut self, side: &str, statements: &[String]) -> Result<(), ExportError> {
        if !statements.is_empty() {
            self.directive(&format!("{side}_only begin"));
            statements.iter().try_for_each(|statement| self.sql(statement))?;
            self.directive(&format!("{side}_only end"));
        }
        Ok(())
    }
}

impl VtExport {
    /// `cases` are all that will be exported. A name that one reads without having the table must stay free.
    pub fn new<'a>(cases: impl IntoIterator<Item = &'a Case>) -> Self {
        let mut taken = BTreeSet::from(["dual".to_string()]);
        for case in cases {
            let tables = &case.database.dataset.schema.tables;
            let read = names::read_by(&case.query).into_iter();
            taken.extend(
                read.filter(|name| tables.iter().all(|own| own.name != *name)).map(str::to_lowercase),
            );
        }
        let keyspaces = Keyspaces { sharded: SHARDED.into(), unsharded: Some(UNSHARDED.into()) };
        let (vindexes, sharded, unsharded) = Default::default();
        Self { keyspaces, taken, vindexes, sharded, unsharded }
    }

    pub fn vschema(&self) -> String {
        let vschema = json!({"keyspaces": {
            SHARDED: {"sharded": true, "vindexes": self.vindexes, "tables": self.sharded},
            UNSHARDED: {"sharded": false, "tables": self.unsharded},
        }});
        format!("{vschema:#}\n")
    }

    /// One test of cases that have the same settings. An error comes with the position of its case.
    pub fn test(&mut self, file_name: &str, cases: &[&Case]) -> Result<VtTest, (usize, ExportError)> {
        let (mut lines, mut caveats) = (Lines::default(), Vec::new());
        let Some(first) = cases.first() else { return Ok(VtTest::default()) };
        self.begin(&mut lines, file_name, first).map_err(|error| (0, error))?;
        let share_tables = |a: &&Case, b: &&Case| a.database == b.database && a.query.write().is_none();
        let mut position = 0;
        for group in cases.chunk_by(share_tables) {
            let placed = self.place(group);
            let dataset = &group[0].database.dataset;
            self.create(&mut lines, &placed, dataset).map_err(|error| (position, error))?;
            for case in group {
                let own = caveats_of(case, &placed);
                lines.0.push('\n');
                case.notes.description.iter().chain(&own).for_each(|text| lines.comment(text));
                self.ask(&mut lines, &placed, case).map_err(|error| (position, error))?;
                caveats.extend(own.into_iter().map(|caveat| (position, caveat)));
                position += 1;
            }
            self.drop(&mut lines, &placed).map_err(|error| (position - 1, error))?;
        }
        Ok(VtTest { text: lines.0, caveats })
    }

    /// vt starts in whichever keyspace it likes, and its MySQL has only one of their databases.
    fn begin(&self, lines: &mut Lines, file_name: &str, case: &Case) -> Result<(), ExportError> {
        let shards = case.database.sharding.shards;
        lines.comment("Written by shardiff. To run it:");
        lines.comment(&format!("vt test --vschema vschema.json --number-of-shards {shards} {file_name}"));
        lines.only_on(
            "mysql",
            &[SHARDED, UNSHARDED].map(|name| format!("CREATE DATABASE IF NOT EXISTS {name}")),
        )?;
        lines.sql(&select(SHARDED))?;
        let settings: Vec<String> =
            case.notes.settings.iter().map(|setting| setting.replace('\n', " ")).collect();
        lines.only_on("vitess", &settings)
    }

    /// A new name must not be one that a statement already has, as an alias for instance.
    fn free_name(&mut self, own: &str, cases: &[&Case]) -> String {
        const MAX_KEPT: usize = 48;
        let stem = if names::is_plain(own) && own.len() <= MAX_KEPT { own } else { "t" };
        let texts: Vec<String> = cases.iter().map(|case| case.query.text().to_lowercase()).collect();
        let forms = |name: &str| [name.to_lowercase(), lookup_name(name).to_lowercase()];
        let is_free = |name: &String| {
            forms(name).iter().all(|form| !self.taken.contains(form))
                && (name == own || texts.iter().all(|text| !text.contains(&name.to_lowercase())))
        };
        let numbered = (2_u64..).map(|number| format!("{stem}_{number}"));
        let name = std::iter::once(stem.to_string()).chain(numbered).find(is_free).unwrap_or_default();
        self.taken.extend(forms(&name));
        name
    }

    /// Names the tables that these cases share, and adds them to the vschema.
    fn place(&mut self, cases: &[&Case]) -> Placed {
        let database = &cases[0].database;
        let dataset = carried::for_server(&database.dataset, true);
        let mut placed = Placed { tables: Vec::new(), approximations: Vec::new() };
        for (table, given) in dataset.schema.tables.iter().zip(&database.sharding.tables) {
            let wanted = given.unwrap_or_else(|| Distribution::default_for(table));
            let (placement, approximation) = Placement::of(table, wanted, &self.keyspaces, true);
            let table = Table { name: self.free_name(&table.name, cases), ..table.clone() };
            self.declare(&table, placement);
            placed.tables.push((table, placement));
            placed.approximations.extend(approximation.filter(|how| !placed.approximations.contains(how)));
        }
        placed
    }

    fn declare(&mut self, table: &Table, placement: Placement) {
        let mut used = Vec::new();
        if let Some(key) = placement.primary_key() {
            self.vindexes.insert(key.function.into(), json!({"type": key.function}));
            used.push(json!({"column": table.columns[key.column].name, "name": key.function}));
        }
        if let Placement::Lookup { column, .. } = placement {
            let name = lookup_name(&table.name);
            let params = json!({"table": format!("{UNSHARDED}.{name}"), "from": "k", "to": "ksid", "ignore_nulls": "true"});
            self.vindexes
                .insert(name.clone(), json!({"type": "lookup", "owner": table.name, "params": params}));
            used.push(json!({"column": table.columns[column].name, "name": name}));
            self.unsharded.insert(name, json!({}));
        }
        let name = table.name.clone();
        match placement {
            Placement::Unsharded => self.unsharded.insert(name, json!({})),
            Placement::Reference => self.sharded.insert(name, json!({"type": "reference"})),
            _ => self.sharded.insert(name, json!({"column_vindexes": used})),
        };
    }

    fn name_of(&self, table: &Table, placement: Placement) -> String {
        match placement {
            Placement::Unsharded => qualified(UNSHARDED, &table.name),
            _ => Identifier(&table.name).to_string(),
        }
    }

    fn create(&self, lines: &mut Lines, placed: &Placed, dataset: &Dataset) -> Result<(), ExportError> {
        lines.0.push('\n');
        for (table, placement) in &placed.tables {
            table.columns.iter().try_for_each(|column| check_name(&column.name))?;
            lines.sql(&placement::create(table, &self.name_of(table, *placement)))?;
            if let Placement::Lookup { column, .. } = *placement {
                lines.sql(&placement::create_lookup(table, column, &self.keyspaces))?;
            }
        }
        for (table, placement) in &placed.tables {
            lines.directive(&format!(
                "wait_authoritative {} {}",
                table.name,
                placement.keyspace(&self.keyspaces)
            ));
        }
        for ((table, placement), rows) in placed.tables.iter().zip(&dataset.rows) {
            for insert in inserts(&placement::with_columns(table, &self.name_of(table, *placement)), rows) {
                if *placement == Placement::Reference {
                    lines.directive("reference");
                }
                lines.sql(&insert)?;
            }
        }
        Ok(())
    }

    fn ask(&self, lines: &mut Lines, placed: &Placed, case: &Case) -> Result<(), ExportError> {
        let (query, schema) = (case.query.guarded()?, &case.database.dataset.schema);
        let written = query.write().and_then(|write| write.target(schema).ok());
        if written.is_some_and(|(table, _)| placed.tables[table].1 == Placement::Reference) {
            return Err(ExportError::WritesReference);
        }
        let renamings = schema.tables.iter().zip(&placed.tables).map(|(own, (table, placement))| Renaming {
            from: &own.name,
            to: &table.name,
            keyspace: (*placement == Placement::Unsharded).then_some(UNSHARDED),
        });
        let reprint: Statement = query.with_ast(query.ast().map_err(ParseError::clone)?.clone());
        reprint.guarded()?;
        if let Some(Expectation::Error(code)) = case.expect {
            lines.comment(&format!("MySQL raises error {code}."));
            lines.directive("error");
        }
        lines.sql(&names::renamed(&query, &renamings.collect::<Vec<_>>()))?;
        let mut read_back = placed.tables.iter().filter(|_| query.write().is_some());
        read_back.try_for_each(|(table, placement)| {
            lines.sql(&format!("SELECT * FROM {}", self.name_of(table, *placement)))
        })
    }

    /// vt drops no table when it is given a vschema.
    fn drop(&self, lines: &mut Lines, placed: &Placed) -> Result<(), ExportError> {
        lines.0.push('\n');
        for (table, placement) in &placed.tables {
            lines.sql(&format!("DROP TABLE {}", self.name_of(table, *placement)))?;
            if let Placement::Lookup { .. } = placement {
                lines.sql(&format!("DROP TABLE {}", qualified(UNSHARDED, &lookup_name(&table.name))))?;
            }
        }
        Ok(())
    }
}

fn caveats_of(case: &Case, placed: &Placed) -> Vec<String> {
    let is_open = case.database.sharding.tables.contains(&None);
    let general = [
        (case.notes.via == Via::Parameters, "vt sends the statement as text, and the case binds parameters"),
        (case.notes.via == Via::Views, "derived tables stand in for views"),
        (is_open, "a table without a @table line is hashed by its first column"),
    ];
    let general = general.into_iter().filter_map(|(holds, caveat)| holds.then_some(caveat));
    general.chain(placed.approximations.iter().copied()).map(String::from).collect()
}
