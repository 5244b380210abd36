//! How strings compare.

use std::cmp::Ordering;
use std::sync::LazyLock;

use icu_collator::CollatorBorrowed;
use icu_collator::options::{CollatorOptions, Strength};

/// The Unicode Collation Algorithm at primary strength, which ignores case and accents.
static UNICODE: LazyLock<CollatorBorrowed<'static>> = LazyLock::new(|| {
    let mut options = CollatorOptions::default();
    options.strength = Some(Strength::Primary);
    CollatorBorrowed::try_new(Default::default(), options).expect("the root collation is built in")
});

spelled! {
    /// A MySQL collation of `utf8mb4`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
    pub enum Collation by name {
        /// `utf8mb4_0900_ai_ci`: ignores case and accents, but not trailing spaces.
        #[default]
        Default => "utf8mb4_0900_ai_ci",
        /// `utf8mb4_unicode_ci`: ignores case, accents and trailing spaces.
        Unicode => "utf8mb4_unicode_ci",
        /// `utf8mb4_general_ci`, MariaDB's long-time default: the same, one character at a time.
        General => "utf8mb4_general_ci",
        /// `utf8mb4_bin`: by code point, ignoring trailing spaces.
        Binary => "utf8mb4_bin",
        /// `utf8mb4_0900_bin`: by code point, exactly.
        Exact => "utf8mb4_0900_bin",
    }
}

impl Collation {
    pub const ALL: [Self; 5] = [Self::Default, Self::Unicode, Self::General, Self::Binary, Self::Exact];

    /// Also reads the `utf8mb3` and MariaDB names of collations that order text the same way.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let (charset, rules) = name.split_once('_')?;
        if !matches!(charset, "utf8mb4" | "utf8mb3" | "utf8") {
            return None;
        }
        match rules {
            "0900_ai_ci" | "uca1400_nopad_ai_ci" => Some(Self::Default),
            "unicode_ci" | "unicode_520_ci" | "uca1400_ai_ci" => Some(Self::Unicode),
            "general_ci" => Some(Self::General),
            "bin" => Some(Self::Binary),
            "0900_bin" | "nopad_bin" => Some(Self::Exact),
            _ => None,
        }
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Binary | Self::Exact)
    }

    pub fn ignores_trailing_spaces(self) -> bool {
        matches!(self, Self::Unicode | Self::General | Self::Binary)
    }

    /// Whether each character of `text` is known to sort here as it does in MySQL, whose tables come
    /// from older versions of Unicode.
    pub fn is_exact_for(self, text: &str) -> bool {
        let is_exact = |c: char| match (self, u32::from(c)) {
            (Self::Binary | Self::Exact, _) => true,
            (
                Self::Unicode,
                0x5e
                | 0x60
                | 0xc6
                | 0xd0
                | 0xd8
                | 0xe6
                | 0xf0
                | 0xf8
                | 0x110
                | 0x111
                | 0x126
                | 0x127
                | 0x13f..=0x142,
            ) => false,
            (Self::Unicode, 0x403 | 0x407 | 0x40c | 0x423 | 0x443 | 0x453 | 0x457 | 0x45c) => false,
            (Self::General, 0x14a | 0x14b | 0x152 | 0x153 | 0x166 | 0x167 | 0x387) => false,
            // ASCII, Latin, Greek, Cyrillic and Vietnamese.
            (_, 0x20..=0x7e | 0xc0..=0x17f | 0x386..=0x3ce | 0x400..=0x45f | 0x1ea0..=0x1ef9) => true,
            (Self::Unicode, _) => false,
            // Controls, Hebrew, punctuation, the euro, kana, ideographs, Hangul and emoticons.
            (_, ..0x20 | 0xa0..0xc0 | 0x5d0..=0x5ea | 0x2010..=0x2017 | 0x2020..=0x2026 | 0x20ac) => true,
            (
                _,
                0x3041..=0x3096 | 0x30a1..=0x30fa | 0x4e00..=0x9fa5 | 0xac00..=0xd7a3 | 0x1f600..=0x1f64f,
            ) => true,
            // More Latin and Cyrillic, Arabic, Devanagari and full-width letters.
            (
                Self::Default,
                0x180..=0x2ff
                | 0x460..=0x52f
                | 0x621..=0x64a
                | 0x900..=0x97f
                | 0x1e00..=0x1e9f
                | 0xff21..=0xff3a
                | 0xff41..=0xff5a,
            ) => true,
            _ => false,
        };
        text.chars().all(is_exact)
    }

    pub fn compare(self, a: &str, b: &str) -> Ordering {
        match self {
            Self::Exact => a.cmp(b),
            Self::Binary => compare_padded(a.chars(), b.chars()),
            Self::General => compare_padded(a.chars().map(fold), b.chars().map(fold)),
            Self::Default | Self::Unicode => UNICODE.compare(self.significant(a), self.significant(b)),
        }
    }

    /// Bytes that are equal exactly when the strings compare equal.
    pub fn key(self, text: &str) -> Vec<u8> {
        let text = self.significant(text);
        match self {
            Self::Exact | Self::Binary => text.as_bytes().to_vec(),
            Self::General => text.chars().map(fold).collect::<String>().into_bytes(),
            Self::Default | Self::Unicode => {
                let mut key = Vec::new();
                let Ok(()) = UNICODE.write_sort_key_to(text, &mut key);
                key
            }
        }
    }

    fn significant(self, text: &str) -> &str {
        if self.ignores_trailing_spaces() { text.trim_end_matches(' ') } else { text }
    }
}

/// The weight of a character under `utf8mb4_general_ci`: its base letter, in upper case.
fn fold(c: char) -> char {
    match c {
        _ if c.is_ascii() => c.to_ascii_uppercase(),
        _ if c > '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        'ß' => 'S',
        'Й' | 'й' => 'Й',
        // Only Latin, Greek and Cyrillic letters lose their accents; Hangul and kana stay whole.
        _ if c > '\u{2000}' => c,
        _ => {
            let mut base = None;
            unicode_normalization::char::decompose_canonical(c, |part| {
                base.get_or_insert(part);
            });
            base.unwrap_or(c).to_uppercase().next().unwrap_or(c)
        }
    }
}

fn compare_padded(mut a: impl Iterator<Item = char>, mut b: impl Iterator<Item = char>) -> Ordering {
    loop {
        match (a.next(), b.next()) {
            (None, None) => return Ordering::Equal,
            (x, y) => match x.unwrap_or(' ').cmp(&y.unwrap_or(' ')) {
                Ordering::Equal => {}
                unequal => return unequal,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_ignores_case_and_accents_but_not_trailing_spaces() {
        assert!(Collation::Default.compare("É", "e").is_eq());
        assert!(Collation::Default.compare("ß", "ss").is_eq());
        assert!(Collation::Default.compare("a ", "a").is_gt());
        assert!(Collation::Default.compare("_", "1").is_lt());
    }

    #[test]
    fn binary_ignores_only_trailing_spaces() {
        assert!(Collation::Binary.compare("a ", "a").is_eq());
        assert!(Collation::Binary.compare("B", "a").is_lt());
        assert!(Collation::Exact.compare("a ", "a").is_gt());
    }

    #[test]
    fn keys_are_equal_exactly_when_strings_are() {
        let words = ["", " ", "a", "A", "á", "a ", "ab", "a b", "ß", "s", "ss", "-1", "1", "語"];
        for collation in Collation::ALL {
            for (a, b) in words.iter().flat_map(|a| words.iter().map(move |b| (a, b))) {
                let same_key = collation.key(a) == collation.key(b);
                assert_eq!(collation.compare(a, b).is_eq(), same_key, "{collation:?} {a:?} {b:?}");
            }
        }
    }
}
