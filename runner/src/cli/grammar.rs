//! The flags and the file that reweight the grammar.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Deserialize;
use shardiff_generator::{Feature, Form, Generator, Weights};
use shardiff_model::Blueprint;
use toml::Spanned;

use super::learn::Patterns;
use crate::error::{Error, Result};
use crate::triage::vocabulary;

#[derive(Args)]
#[command(next_help_heading = "The grammar")]
pub(crate) struct GrammarArgs {
    /// Switch grammar features off; `shardiff features` lists them
    #[arg(long, value_name = "FEATURE", value_delimiter = ',')]
    disable: Vec<Feature>,
    /// Make a feature more or less likely, such as not-in=3
    #[arg(long, value_name = "FEATURE=FACTOR", value_delimiter = ',', value_parser = weight)]
    weight: Vec<(Feature, f64)>,
    /// Write no subquery of this KIND/POSITION/TIE, such as any+all or 'scalar/*/other'. A tie is
    /// uncorrelated, shard-key or other
    #[arg(long, value_name = "FORM", value_delimiter = ',')]
    avoid: Vec<Form>,
    /// Keep the same tables for this many databases of 10 cases [default: 1, or 40 on Vitess]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    databases_per_schema: Option<u64>,
    /// A TOML file with `disable = ["…"]`, `avoid = ["…"]`, a `[weights]` table and the `[[rare]]` patterns that `learn` writes; flags override it
    #[arg(long, value_name = "FILE")]
    pub(super) config: Option<PathBuf>,
    /// Use your own tables: a dump or a case file, with `@table` lines where you know the layout
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,
    /// Leave every choice to the weights, and aim no case at a rare combination
    #[arg(long)]
    unsteered: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Config {
    #[serde(default)]
    disable: Vec<Spanned<String>>,
    #[serde(default)]
    avoid: Vec<Spanned<String>>,
    #[serde(default)]
    weights: BTreeMap<String, Spanned<f64>>,
    #[serde(default)]
    rare: Vec<Rare>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Rare {
    with: Spanned<Vec<Spanned<String>>>,
}

fn checked(name: &str, factor: f64) -> std::result::Result<(Feature, f64), String> {
    let feature = name.parse::<Feature>().map_err(|error| error.to_string())?;
    if (0.0..=Weights::MAX_FACTOR).contains(&factor) {
        Ok((feature, factor))
    } else {
        Err(format!("a factor is from 0 to {}", Weights::MAX_FACTOR))
    }
}

fn weight(text: &str) -> std::result::Result<(Feature, f64), String> {
    let (name, factor) = text
        .split_once('=')
        .and_then(|(name, factor)| Some((name, factor.parse().ok()?)))
        .ok_or("expected FEATURE=FACTOR, such as not-in=3")?;
    checked(name, factor)
}

fn read_config(file: &Path) -> Result<Grammar> {
    parse_config(file, &shardiff_corpus::read_text(file)?)
}

pub(super) fn parse_config(file: &Path, text: &str) -> Result<Grammar> {
    let wrong = |offset: usize, cause: &str| Error::at(file, text, offset, cause);
    let config: Config = toml::from_str(text)
        .map_err(|error| wrong(error.span().map_or(0, |span| span.start), error.message()))?;
    let weights = config.weights.iter().map(|(name, factor)| (name, *factor.get_ref(), factor.span()));
    let entries = weights.chain(config.disable.iter().map(|name| (name.get_ref(), 0.0, name.span())));
    let mut grammar = Grammar::default();
    for (name, factor, span) in entries {
        let (feature, factor) = checked(name, factor).map_err(|cause| wrong(span.start, &cause))?;
        grammar.weights.set(feature, factor);
    }
    for form in &config.avoid {
        grammar.avoided.push(
            form.get_ref().parse::<Form>().map_err(|cause| wrong(form.span().start, &cause.to_string()))?,
        );
    }
    for Rare { with } in config.rare {
        if with.get_ref().is_empty() {
            return Err(wrong(with.span().start, "a pattern without a word would make every case rare"));
        }
        if let Some(word) = with.get_ref().iter().find(|word| vocabulary().all(|own| own != *word.get_ref()))
        {
            let closest = vocabulary()
                .min_by_key(|own| strsim::damerau_levenshtein(own, word.get_ref()))
                .unwrap_or_default();
            let cause = format!("a pattern has no word '{}'; did you mean '{closest}'?", word.get_ref());
            return Err(wrong(word.span().start, &cause));
        }
        grammar.rare.0.push(with.into_inner().into_iter().map(Spanned::into_inner).collect());
    }
    Ok(grammar)
}

/// The grammar that the flags ask for, ready to take a seed.
#[derive(Default)]
pub(crate) struct Grammar {
    pub(crate) weights: Weights,
    pub(crate) avoided: Vec<Form>,
    rare: Patterns,
    databases_per_schema: Option<u64>,
    unsteered: bool,
    schema: Option<(PathBuf, Blueprint)>,
}

impl GrammarArgs {
    pub(crate) fn load(&self) -> Result<Grammar> {
        let mut grammar = self.config.as_deref().map(read_config).transpose()?.unwrap_or_default();
        for (feature, factor) in
            self.weight.iter().copied().chain(self.disable.iter().map(|&feature| (feature, 0.0)))
        {
            grammar.weights.set(feature, factor);
        }
        grammar.avoided.extend(self.avoid.iter().cloned());
        if let Some(file) = &self.schema {
            grammar.schema = Some((file.clone(), shardiff_corpus::read_schema(file)?));
        }
        Ok(Grammar { databases_per_schema: self.databases_per_schema, unsteered: self.unsteered, ..grammar })
    }
}

impl Grammar {
    /// For a target on which a new table costs as much as hundreds of queries.
    pub(crate) fn spare_ddl(&mut self) {
        self.databases_per_schema.get_or_insert(40);
    }

    pub(crate) fn generator(&self, seed: u64) -> Generator {
        let mut generator = Generator::new(seed, self.weights.clone())
            .with_writes()
            .avoiding(self.avoided.clone())
            .with_databases_per_schema(self.databases_per_schema.unwrap_or(1));
        if let Some((_, blueprint)) = &self.schema {
            generator = generator.with_blueprint(blueprint.clone());
        }
        if !self.rare.0.is_empty() {
            generator = generator.with_sieve(self.rare.clone());
        }
        if self.unsteered { generator.unsteered() } else { generator }
    }

    /// How it differs from the default, as a clause to follow the seed.
    pub(crate) fn describe(&self) -> String {
        let mut changes: Vec<String> =
            self.weights.changes().map(|(feature, factor)| format!("{}={factor}", feature.name())).collect();
        changes.extend((!self.avoided.is_empty()).then(|| format!("forms avoided: {}", self.avoided.len())));
        changes
            .extend((!self.rare.0.is_empty()).then(|| format!("patterns made rare: {}", self.rare.0.len())));
        changes
            .extend(self.databases_per_schema.map(|databases| format!("databases per schema: {databases}")));
        changes.extend(self.schema.iter().map(|(file, _)| format!("the tables of {}", file.display())));
        changes.extend(self.unsteered.then(|| "unsteered".into()));
        changes.iter().flat_map(|change| [", ", change]).collect()
    }
}
