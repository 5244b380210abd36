//! The families of errors that a corpus accepts by the text of their message.
//!
//! ```toml
//! [[known]]
//! message = "doesn't exist"
//! reason = "reported upstream"
//! ```

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use shardiff_model::{Cause, MismatchClass};
use shardiff_oracle::Verdict;
use toml::Spanned;

use crate::error::{Error, Result};
use crate::folder::write_file;
use crate::judge::Judgement;

/// In the corpus's folder. No reader of cases takes a file with this ending.
const FILE: &str = "known-messages.toml";
const DEFAULT_REASON: &str = "accepted for now";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(default)]
    known: Vec<Spanned<Entry>>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    message: String,
    reason: Option<String>,
}

#[derive(Default)]
pub(crate) struct KnownMessages {
    pub(crate) file: PathBuf,
    text: String,
    entries: Vec<Spanned<Entry>>,
}

impl KnownMessages {
    /// A corpus without the file accepts no message.
    pub(crate) fn read(corpus: &Path) -> Result<Self> {
        let file = corpus.join(FILE);
        let text = if file.exists() { shardiff_corpus::read_text(&file)? } else { String::new() };
        Self::parse(file, text)
    }

    fn parse(file: PathBuf, text: String) -> Result<Self> {
        let wrong = |offset, cause: &str| Error::at(&file, &text, offset, cause);
        let document: Document = toml::from_str(&text)
            .map_err(|error| wrong(error.span().map_or(0, |span| span.start), error.message()))?;
        if let Some(blank) = document.known.iter().find(|entry| entry.get_ref().message.trim().is_empty()) {
            return Err(wrong(blank.span().start, "the message is blank, and would accept every error"));
        }
        Ok(Self { file, text, entries: document.known })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The message that excuses this failure. Each plan that failed must have raised an error with that
    /// text, so rows are never excused, nor a missing error, a crash or a timeout.
    pub(crate) fn excusing(&self, judgement: &Judgement) -> Option<&str> {
        let class = judgement.mismatch()?;
        let is_an_error = class == MismatchClass::SpuriousError || judgement.is_inherited;
        let failed = judgement.attempts.iter().filter(|(_, verdict)| matches!(verdict, Verdict::Mismatch(_)));
        let mut said = Vec::new();
        for (attempt, _) in failed {
            let failure = attempt.outcome.as_ref().err()?;
            said.push(
                matches!(failure.cause(), Cause::Sql(_) | Cause::Unsupported).then(|| failure.to_string())?,
            );
        }
        let mut messages = self.entries.iter().map(|entry| entry.get_ref().message.as_str());
        messages
            .find(|message| is_an_error && !said.is_empty() && said.iter().all(|own| own.contains(message)))
    }

    /// A message that is there already keeps its reason, unless it is given a new one.
    pub(crate) fn add(&mut self, message: &str, reason: Option<&str>) -> Result<()> {
        if message.trim().is_empty() {
            return Err(Error::Usage("--message is blank, and would accept every error".into()));
        }
        if self.position(message).is_some() {
            if reason.is_none() {
                return Ok(());
            }
            self.remove(message)?;
        }
        let entry = Entry { message: message.into(), reason: Some(reason.unwrap_or(DEFAULT_REASON).into()) };
        let fields = toml::to_string(&entry).map_err(|error| Error::Usage(format!("--message: {error}")))?;
        let before = self.text.trim_end();
        self.rewrite(format!("{before}{}[[known]]\n{fields}", if before.is_empty() { "" } else { "\n\n" }))
    }

    /// The rest of the file stays as it is, with its comments.
    pub(crate) fn remove(&mut self, message: &str) -> Result<()> {
        let missing =
            || Error::Usage(format!("{}: the message {message:?} is not known", self.file.display()));
        let mut position = Some(self.position(message).ok_or_else(missing)?);
        while let Some(entry) = position {
            let start = self.entries[entry].span().start;
            let next = self.entries.get(entry + 1).map_or(self.text.len(), |next| next.span().start);
            // The comments that follow its last field are about the next entry.
            let lines = self.text[start..next].split_inclusive('\n').rev();
            let is_aside = |line: &&str| line.trim().is_empty() || line.trim_start().starts_with('#');
            let end = next - lines.take_while(is_aside).map(str::len).sum::<usize>();
            self.rewrite([&self.text[..start], self.text[end..].trim_start()].concat())?;
            position = self.position(message);
        }
        Ok(())
    }

    pub(crate) fn save(&self) -> Result<()> {
        write_file(&self.file, self.text.as_bytes())
    }

    fn position(&self, message: &str) -> Option<usize> {
        self.entries.iter().position(|entry| entry.get_ref().message == message)
    }

    /// A file that a person has laid out in another way may not take the edit, and is then left alone.
    fn rewrite(&mut self, text: String) -> Result<()> {
        let refused = |_| {
            let file = self.file.display();
            Error::Usage(format!("{file}: it cannot be edited unless each entry is a [[known]] table"))
        };
        *self = Self::parse(self.file.clone(), text).map_err(refused)?;
        Ok(())
    }
}
