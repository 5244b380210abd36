//! Where a server is. The password goes in and never comes out as text.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use percent_encoding::percent_decode_str;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tls {
    Disabled,
    Preferred,
    Required,
    VerifyCa,
    VerifyIdentity,
}

/// The values of `ssl-mode`.
const TLS_MODES: [(&str, Tls); 5] = [
    ("disabled", Tls::Disabled),
    ("preferred", Tls::Preferred),
    ("required", Tls::Required),
    ("verify_ca", Tls::VerifyCa),
    ("verify_identity", Tls::VerifyIdentity),
];

/// `mysql://user:password@host:port?ssl-mode=…&ssl-ca=…`, or the same with `spider://` or `vitess://`.
#[derive(Clone, PartialEq, Eq)]
pub struct ServerUrl {
    pub(super) scheme: String,
    pub(super) user: String,
    pub(super) password: String,
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) tls: Tls,
    pub(super) authority: Option<PathBuf>,
    /// What follows the port, for a kind of server that needs it.
    pub(super) path: String,
    /// Those that are not about TLS.
    pub(super) parameters: BTreeMap<String, String>,
}

/// No variant holds any part of the URL, since any part may be a mistyped password.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UrlError {
    #[error("expected mysql://USER:PASSWORD@HOST:PORT; percent-encode any @ : / ? # in the password")]
    Malformed,
    #[error("the URL takes only the parameters ssl-mode and ssl-ca, and vitess:// also unsharded")]
    UnknownParameter,
    #[error("ssl-mode is one of disabled, preferred, required, verify_ca and verify_identity")]
    UnknownTlsMode,
    #[error(
        "expected vitess://USER@HOST:PORT/KEYSPACE?unsharded=KEYSPACE, whose second keyspace is optional"
    )]
    Keyspace,
}

impl ServerUrl {
    /// Takes any scheme, path and parameters. The kind of server has the say on those.
    pub(super) fn read(text: &str) -> Result<Self, UrlError> {
        let url = url::Url::parse(text).map_err(|_| UrlError::Malformed)?;
        // An unencoded `/`, `?` or `#` in a password would make its first half the host or the port.
        if url.fragment().is_some() || url.path().contains('@') {
            return Err(UrlError::Malformed);
        }
        let (mut tls, mut authority, mut parameters) = (None, None, BTreeMap::new());
        for (name, value) in url.query_pairs() {
            match &*name.replace('_', "-") {
                "ssl-ca" => authority = Some(PathBuf::from(&*value)),
                "ssl-mode" => {
                    let value = value.to_lowercase().replace('-', "_");
                    let mode = TLS_MODES.into_iter().find(|(name, _)| *name == value);
                    tls = Some(mode.ok_or(UrlError::UnknownTlsMode)?.1);
                }
                other => {
                    parameters.insert(other.into(), value.into_owned());
                }
            }
        }
        let decode = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
        Ok(Self {
            scheme: url.scheme().into(),
            path: decode(url.path().trim_matches('/')),
            parameters,
            user: if url.username().is_empty() { "root".into() } else { decode(url.username()) },
            password: url.password().map(decode).unwrap_or_default(),
            host: url.host_str().filter(|host| !host.is_empty()).ok_or(UrlError::Malformed)?.into(),
            port: url.port().unwrap_or(3306),
            tls: tls.unwrap_or(if authority.is_some() { Tls::VerifyCa } else { Tls::Preferred }),
            authority,
        })
    }

    pub fn scheme(&self) -> &str {
        &self.scheme
    }

    pub fn is_spider(&self) -> bool {
        self.scheme == "spider"
    }

    /// Uses this password if the URL has none of its own.
    #[must_use]
    pub fn or_password(mut self, password: Option<String>) -> Self {
        if self.password.is_empty() {
            self.password = password.unwrap_or_default();
        }
        self
    }

    /// For a server's own words, which may quote a statement that held the password.
    pub fn redact(&self, text: &str) -> String {
        if self.password.is_empty() { text.into() } else { text.replace(&self.password, "***") }
    }

    /// For a statement of the user's that is to be run again. A password can only be a whole word of
    /// a string there, so one such as `test` is left alone in a name.
    #[doc(hidden)]
    pub fn redact_statement(&self, statement: &str) -> String {
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let is_password = |&(start, found): &(usize, &str)| {
            let (before, after) = (&statement[..start], &statement[start + found.len()..]);
            let is_quoted = ['\'', '"'].iter().any(|&quote| before.matches(quote).count() % 2 == 1);
            !found.is_empty() && is_quoted && !before.ends_with(is_in_word) && !after.starts_with(is_in_word)
        };
        let mut redacted = statement.to_string();
        for (start, found) in statement.rmatch_indices(&self.password).filter(is_password) {
            redacted.replace_range(start..start + found.len(), "***");
        }
        redacted
    }
}

/// Everything but the password.
impl fmt::Display for ServerUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}@{}:{}", self.scheme, self.user, self.host, self.port)?;
        if !self.path.is_empty() {
            write!(f, "/{}", self.path)?;
        }
        let mut parameters: Vec<String> =
            self.parameters.iter().map(|(name, value)| format!("{name}={value}")).collect();
        if let Some((mode, _)) = TLS_MODES.iter().find(|(_, tls)| *tls == self.tls && *tls != Tls::Preferred)
        {
            parameters.push(format!("ssl-mode={mode}"));
            parameters.extend(self.authority.iter().map(|path| format!("ssl-ca={}", path.display())));
        }
        if parameters.is_empty() { Ok(()) } else { write!(f, "?{}", parameters.join("&")) }
    }
}

impl fmt::Debug for ServerUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_password_is_decoded_and_never_shown() {
        let url: ServerUrl = "mysql://ci:s3%40cret@127.0.0.1:3307/ignored?ssl-mode=REQUIRED".parse().unwrap();
        assert_eq!(url.password, "s3@cret");
        assert_eq!(format!("{url:?}"), "mysql://ci@127.0.0.1:3307?ssl-mode=required");
        assert_eq!(url.redact("near 's3@cret'"), "near '***'");
    }

    #[test]
    fn a_vitess_url_keeps_its_keyspaces_and_needs_one() {
        let text = "vitess://ci@127.0.0.1:15306/commerce?unsharded=plain&ssl-mode=required";
        assert_eq!(text.parse::<ServerUrl>().unwrap().to_string(), text);
        for text in
            ["vitess://ci@127.0.0.1", "vitess://ci@127.0.0.1/a`b", "vitess://ci@127.0.0.1/a?unsharded=a"]
        {
            assert_eq!(text.parse::<ServerUrl>(), Err(UrlError::Keyspace), "{text}");
        }
        assert_eq!("mysql://ci@127.0.0.1?unsharded=a".parse::<ServerUrl>(), Err(UrlError::UnknownParameter));
    }

    #[test]
    fn a_password_that_breaks_the_url_is_not_taken_for_a_host() {
        for text in [
            "mysql://ci:12/34@127.0.0.1",
            "mysql://ci:12#34@127.0.0.1",
            "mysql://ci:12?34@127.0.0.1",
            "mysql://",
            "postgres://a@127.0.0.1",
        ] {
            assert!(text.parse::<ServerUrl>().is_err(), "{text}");
        }
    }
}
