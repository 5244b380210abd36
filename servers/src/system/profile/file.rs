//! The file that describes a system.

use std::str::FromStr;

use serde::Deserialize;
use shardiff_model::{ColumnType, SqlError};
use toml::Spanned;

/// How a system lays out a table, sets up a session and words its errors. It is read from TOML.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Profile {
    /// It follows the server's own name and version.
    pub(super) description: Option<String>,
    #[serde(default)]
    pub(super) set_up: Vec<String>,
    #[serde(default)]
    pub(super) after_load: Vec<Template>,
    pub(super) plan: Option<Template>,
    /// Whether a unique key may lack the shard key. If not, such a key is left out.
    #[serde(default)]
    pub(super) global_unique_keys: bool,
    pub(super) hash: Option<Keyed>,
    pub(super) range: Option<Keyed>,
    pub(super) lookup: Option<Keyed>,
    pub(super) unsharded: Option<Whole>,
    pub(super) reference: Option<Whole>,
    #[serde(default, rename = "error")]
    pub(super) errors: Vec<Spanned<Pattern>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Keyed {
    pub(super) create: Vec<Template>,
    /// The types that its key may have; any, if they are not listed.
    pub(super) types: Option<Vec<KeyType>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Whole {
    pub(super) create: Vec<Template>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum KeyType {
    Integer,
    Decimal,
    Double,
    Char,
    Text,
    Date,
}

impl Keyed {
    pub(super) fn takes(&self, declared: &ColumnType) -> bool {
        let ty = match declared {
            ColumnType::Int { .. } => KeyType::Integer,
            ColumnType::Decimal { .. } => KeyType::Decimal,
            ColumnType::Double => KeyType::Double,
            ColumnType::Char { .. } | ColumnType::Varchar { .. } => KeyType::Char,
            ColumnType::Text(_) | ColumnType::Opaque(_) => KeyType::Text,
            ColumnType::Date | ColumnType::DateTime(_) => KeyType::Date,
        };
        self.types.as_ref().is_none_or(|types| types.contains(&ty))
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Pattern {
    code: Option<u16>,
    /// A part of the message, in any case.
    text: Option<String>,
    pub(super) means: Meaning,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Meaning {
    Refusal,
    Overflow,
    OutOfRange,
    Timeout,
    Internal,
}

impl Pattern {
    pub(super) fn matches(&self, error: &SqlError) -> bool {
        self.code.is_none_or(|code| code == error.code.0)
            && self
                .text
                .as_ref()
                .is_none_or(|text| error.message.to_lowercase().contains(&text.to_lowercase()))
    }
}

/// A statement with `{placeholders}`.
#[derive(Clone, Debug, Deserialize)]
#[serde(transparent)]
pub(super) struct Template(Spanned<String>);

impl Template {
    /// The text before each placeholder with that placeholder's name, and then the rest.
    fn parts(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.0.get_ref().split_inclusive('}').map(|part| {
            let named = part.strip_suffix('}').and_then(|part| part.rsplit_once('{'));
            let is_name = |name: &str| {
                !name.is_empty() && name.chars().all(|c| c.is_ascii_alphabetic() || "-_".contains(c))
            };
            named
                .filter(|(_, name)| is_name(name))
                .map_or((part, None), |(before, name)| (before, Some(name)))
        })
    }

    /// In one pass, so that no brace in a value is taken for a placeholder.
    pub(super) fn fill(&self, values: &[(&str, &str)]) -> String {
        let value = |name: Option<&str>| {
            values.iter().find(|(own, _)| Some(*own) == name).map_or("", |(_, value)| *value)
        };
        self.parts().flat_map(|(before, name)| [before, value(name)]).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct ProfileError {
    /// Counted from 1.
    pub line: usize,
    pub cause: String,
}

impl FromStr for Profile {
    type Err = ProfileError;

    fn from_str(text: &str) -> Result<Self, ProfileError> {
        let wrong = |offset: usize, cause: String| ProfileError {
            line: text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1,
            cause,
        };
        let profile: Self = toml::from_str(text)
            .map_err(|error| wrong(error.span().map_or(0, |span| span.start), error.message().into()))?;
        let keyed = [&profile.hash, &profile.range, &profile.lookup]
            .into_iter()
            .flatten()
            .map(|keyed| &keyed.create[..]);
        let whole =
            [&profile.unsharded, &profile.reference].into_iter().flatten().map(|whole| &whole.create[..]);
        let mut groups: Vec<(&[Template], &[&str])> =
            vec![(&profile.after_load, &["table"]), (profile.plan.as_slice(), &["query"])];
        groups.extend(keyed.map(|create| (create, &["create", "table", "key", "shards", "ranges"][..])));
        groups.extend(whole.map(|create| (create, &["create", "table", "shards"][..])));
        for (templates, allowed) in groups {
            let names = |template| Template::parts(template).filter_map(|(_, name)| name);
            for template in templates {
                if let Some(name) = names(template).find(|name| !allowed.contains(name)) {
                    let cause = format!("there is no {{{name}}} here, only {{{}}}", allowed.join("}, {"));
                    return Err(wrong(template.0.span().start, cause));
                }
            }
            if !templates.iter().flat_map(names).any(|name| name == allowed[0])
                && ["create", "query"].contains(&allowed[0])
            {
                let at = templates.first().map(|template| template.0.span().start);
                if at.is_some() || allowed[0] == "create" {
                    return Err(wrong(at.unwrap_or(0), format!("this needs {{{}}}", allowed[0])));
                }
            }
        }
        match profile
            .errors
            .iter()
            .find(|pattern| pattern.get_ref().code.is_none() && pattern.get_ref().text.is_none())
        {
            Some(pattern) => Err(wrong(
                pattern.span().start,
                "an error needs a code or a text, or it would match all".into(),
            )),
            None => Ok(profile),
        }
    }
}
