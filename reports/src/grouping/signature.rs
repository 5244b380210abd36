//! What a minimal failing case shows, in a form that can be compared.
//!
//! The shrinker takes out all that a failure can do without, so what is left is evidence. A
//! [`Signature`] says how the answer is wrong, and what the failure still needs of the query, the data,
//! the layout and the plan. One failure is a form of another only if it is wrong in the same manner,
//! needs all that the other needs, and needs nothing decisive besides.
//!
//! ```text
//! wrong-rows:value-for-null       in null-on-left …           NULL IN (SELECT 0) gives 0
//! wrong-rows:value-for-null       in null-on-left derived …   a form of it
//! wrong-rows:value-for-null+text  in null-on-left …           another bug: integers are right
//! wrong-rows:null-for-value       in empty …                  another bug
//! ```

use std::collections::BTreeSet;
use std::fmt;

use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};
use shardiff_model::{Code, MismatchClass, ShardViolation};

/// Needs that a shrink nearly always gets rid of where the bug allows. So a failure that keeps one
/// is not explained by a bug that shows without it. Other needs may be left over by accident.
const DECISIVE: &str = "\
    bit by-parameters by-views bytes case collation distinct-aggregate enum escapes float gateway-offset gateway-sum \
    group large-number many-rows merged-order outer-join reference shared-entry text vindex window write";

/// How an answer is wrong.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Manner {
    RowsLost,
    RowsAdded,
    NullForValue,
    ValueForNull,
    OtherValue,
    Order,
    Violation(ShardViolation),
    Raises(Code),
    Omits(Code),
    /// An internal error, by the gist of its message.
    Says(String),
    Dies,
    DropsConnection,
    Hangs,
    /// A word of a later release's.
    Other(String),
}

impl Manner {
    fn parse(word: &str) -> Self {
        use Manner::*;
        let code = |prefix: &str| word.strip_prefix(prefix)?.parse().ok().map(Code);
        let plain = [
            RowsLost,
            RowsAdded,
            NullForValue,
            ValueForNull,
            OtherValue,
            Order,
            Dies,
            DropsConnection,
            Hangs,
        ];
        (plain
            .into_iter()
            .chain(ShardViolation::ALL.map(Violation))
            .find(|manner| manner.to_string() == word))
        .or_else(|| code("raises-").map(Raises))
        .or_else(|| code("omits-").map(Omits))
        .or_else(|| word.strip_prefix("says-").map(|gist| Says(gist.into())))
        .unwrap_or_else(|| Other(word.into()))
    }

    pub fn is_about_null(&self) -> bool {
        matches!(self, Self::NullForValue | Self::ValueForNull)
    }
}

impl fmt::Display for Manner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::RowsLost => "rows-lost",
            Self::RowsAdded => "rows-added",
            Self::NullForValue => "null-for-value",
            Self::ValueForNull => "value-for-null",
            Self::OtherValue => "other-value",
            Self::Order => "order",
            Self::Violation(violation) => violation.name(),
            Self::Raises(code) => return write!(f, "raises-{code}"),
            Self::Omits(code) => return write!(f, "omits-{code}"),
            Self::Says(gist) => return write!(f, "says-{gist}"),
            Self::Dies => "dies",
            Self::DropsConnection => "drops-connection",
            Self::Hangs => "hangs",
            Self::Other(word) => word,
        })
    }
}

#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// `None` if a stored one names no class.
    class: Option<MismatchClass>,
    /// `None` in those that the first release stored.
    manner: Option<Manner>,
    decisive: BTreeSet<String>,
    others: BTreeSet<String>,
}

fn class_named(word: &str) -> Option<MismatchClass> {
    MismatchClass::deserialize(StrDeserializer::<Error>::new(word)).ok()
}

impl Signature {
    pub fn new(class: MismatchClass, manner: Manner, needs: impl IntoIterator<Item = String>) -> Self {
        let words = needs.into_iter().map(|need| need.replace(' ', "-"));
        let (decisive, others) = words.partition(|word| Self::is_decisive(word));
        Self { class: Some(class), manner: Some(manner), decisive, others }
    }

    /// What an error's message quotes is decisive too.
    pub fn is_decisive(need: &str) -> bool {
        need.starts_with("quotes-") || DECISIVE.split_whitespace().any(|decisive| decisive == need)
    }

    pub fn has(&self, need: &str) -> bool {
        let word = need.replace(' ', "-");
        self.decisive.contains(&word) || self.others.contains(&word)
    }

    /// Reads what [`fmt::Display`] writes, and the plain list of words that the first release wrote.
    pub fn parse(text: &str) -> Self {
        let mut words = text.split_whitespace().peekable();
        let head = words
            .peek()
            .and_then(|first| first.split_once(':'))
            .filter(|(class, _)| class_named(class).is_some());
        let Some((class, rest)) = head else {
            let class = words.clone().find_map(class_named);
            return Self {
                class,
                manner: None,
                decisive: BTreeSet::new(),
                others: words.map(String::from).collect(),
            };
        };
        let mut parts = rest.split('+');
        Self {
            class: class_named(class),
            manner: parts.next().map(Manner::parse),
            decisive: parts.map(String::from).collect(),
            others: words.skip(1).map(String::from).collect(),
        }
    }

    pub fn class(&self) -> Option<MismatchClass> {
        self.class
    }

    pub(super) fn needs(&self) -> impl Iterator<Item = &str> {
        self.decisive.iter().chain(&self.others).map(String::as_str)
    }

    pub fn manner(&self) -> Option<&Manner> {
        self.manner.as_ref()
    }

    /// How much it needs. Of the forms of one bug, the least stands for the rest.
    pub fn size(&self) -> usize {
        self.decisive.len() + self.others.len()
    }

    /// Whether two failures are wrong in the same way, and have the same decisive needs.
    pub fn is_akin(&self, other: &Self) -> bool {
        (self.class, &self.manner, &self.decisive) == (other.class, &other.manner, &other.decisive)
    }

    /// Whether a failure with the `other` signature is a form of this one.
    pub fn covers(&self, other: &Self) -> bool {
        self.is_akin(other) && self.others.is_subset(&other.others)
    }

    /// A server's wrong answer has another class when the server is the oracle, so that class fits any.
    pub fn fits_class(&self, class: MismatchClass) -> bool {
        let disputed = MismatchClass::OracleDisagreement;
        class == disputed || self.class.is_some_and(|own| own == class || own == disputed)
    }

    /// Whether a case that was stored with this signature, and has another `today`, still fails in that way.
    pub fn still_holds(&self, today: &Self) -> bool {
        match &self.manner {
            Some(_) => self.manner == today.manner,
            None => today.class.is_some_and(|class| self.fits_class(class)),
        }
    }

    /// What keeps `other`, of the same class, from being a form of this one: the words that it lacks,
    /// and the decisive ones that it adds.
    pub fn differences(&self, other: &Self) -> Option<(Vec<String>, Vec<String>)> {
        let lacking = &(&self.decisive - &other.decisive) | &(&self.others - &other.others);
        let manner = self.manner.iter().filter(|_| self.manner != other.manner).map(Manner::to_string);
        let adds = other.decisive.difference(&self.decisive).cloned().collect();
        (self.class == other.class).then(|| (manner.chain(lacking).collect(), adds))
    }
}

/// As cases and reports hold it. All that must be equal is joined into the first word.
impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let head = self.class.zip(self.manner.as_ref()).map(|(class, manner)| {
            self.decisive.iter().fold(format!("{class}:{manner}"), |head, word| head + "+" + word)
        });
        f.write_str(&head.into_iter().chain(self.others.iter().cloned()).collect::<Vec<_>>().join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signature_is_the_same_once_it_has_been_stored() {
        for manner in
            [Manner::Order, Manner::Raises(Code(1054)), Manner::Violation(ShardViolation::StaleLookup)]
        {
            let signature = |needs: &[&str]| {
                Signature::new(
                    MismatchClass::WrongRows,
                    manner.clone(),
                    needs.iter().map(|&need| need.into()),
                )
            };
            let cast = signature(&["text", "cast as unsigned"]);
            assert_eq!(Signature::parse(&cast.to_string()), cast);
            // The words of one need are not needs themselves.
            assert!(
                !Signature::parse(&signature(&["text", "cast"]).to_string())
                    .covers(&Signature::parse(&cast.to_string()))
            );
        }
    }
}
