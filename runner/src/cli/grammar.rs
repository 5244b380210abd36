//! The flags and the file that reweight the grammar.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Deserialize;
use shardiff_generator::{Feature, Generator, Weights};
use toml::Spanned;

use crate::error::{Error, Result};

#[derive(Args)]
#[command(next_help_heading = "The grammar")]
pub(crate) struct GrammarArgs {
    /// Switch grammar features off; `shardiff features` lists them
    #[arg(long, value_name = "FEATURE", value_delimiter = ',')]
    disable: Vec<Feature>,
    /// Make a feature more or less likely, such as not-in=3
    #[arg(long, value_name = "FEATURE=FACTOR", value_delimiter = ',', value_parser = weight)]
    weight: Vec<(Feature, f64)>,
    /// A TOML file with `disable = ["…"]` and a `[weights]` table; flags override it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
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
    weights: BTreeMap<String, Spanned<f64>>,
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

fn read_config(file: &Path) -> Result<Vec<(Feature, f64)>> {
    let text = shardiff_corpus::read_text(file)?;
    let wrong = |offset: usize, cause: &str| {
        Error::Usage(format!(
            "{}:{}: {cause}",
            file.display(),
            text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
        ))
    };
    let config: Config = toml::from_str(&text)
        .map_err(|error| wrong(error.span().map_or(0, |span| span.start), error.message()))?;
    let weights = config.weights.iter().map(|(name, factor)| (name, *factor.get_ref(), factor.span()));
    let entries = weights.chain(config.disable.iter().map(|name| (name.get_ref(), 0.0, name.span())));
    entries
        .map(|(name, factor, span)| checked(name, factor).map_err(|cause| wrong(span.start, &cause)))
        .collect()
}

/// The grammar that the flags ask for, ready to take a seed.
pub(crate) struct Grammar {
    weights: Weights,
    unsteered: bool,
}

impl GrammarArgs {
    pub(crate) fn load(&self) -> Result<Grammar> {
        let mut weights = Weights::default();
        let from_file = self.config.as_deref().map(read_config).transpose()?.unwrap_or_default();
        for (feature, factor) in from_file
            .into_iter()
            .chain(self.weight.iter().copied())
            .chain(self.disable.iter().map(|&feature| (feature, 0.0)))
        {
            weights.set(feature, factor);
        }
        Ok(Grammar { weights, unsteered: self.unsteered })
    }
}

impl Grammar {
    pub(crate) fn generator(&self, seed: u64) -> Generator {
        let generator = Generator::new(seed, self.weights.clone());
        if self.unsteered { generator.unsteered() } else { generator }
    }

    /// How it differs from the default, as a clause to follow the seed.
    pub(crate) fn describe(&self) -> String {
        let changes =
            self.weights.changes().map(|(feature, factor)| format!(", {}={factor}", feature.name()));
        changes.chain(self.unsteered.then(|| ", unsteered".into())).collect()
    }
}
