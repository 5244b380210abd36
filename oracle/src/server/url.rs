//! Where a server is. The password goes in and never comes out as text.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use percent_encoding::percent_decode_str;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tls {
    Disabled,
    Preferred,
    Required,
    VerifyCa,
    VerifyIdentity,
}

/// `mysql://user:password@host:port?ssl-mode=…&ssl-ca=…`, or the same with `spider://`.
#[derive(Clone, PartialEq, Eq)]
pub struct ServerUrl {
    pub(super) spider: bool,
    pub(super) user: String,
    pub(super) password: String,
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) tls: Tls,
    pub(super) authority: Option<PathBuf>,
}

/// No variant holds any part of the URL, since any part may be a mistyped password.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UrlError {
    #[error("expected mysql://USER:PASSWORD@HOST:PORT; percent-encode any @ : / ? # in the password")]
    Malformed,
    #[error("the URL takes only the parameters ssl-mode and ssl-ca")]
    UnknownParameter,
    #[error("ssl-mode is one of disabled, preferred, required, verify_ca and verify_identity")]
    UnknownTlsMode,
}

impl FromStr for ServerUrl {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        let url = url::Url::parse(text).map_err(|_| UrlError::Malformed)?;
        // An unencoded `/` or `#` in a password would make its first half the host or the port.
        if !matches!(url.scheme(), "mysql" | "spider") || url.fragment().is_some() || url.path().contains('@')
        {
            return Err(UrlError::Malformed);
        }
        let (mut tls, mut authority) = (None, None);
        for (name, value) in url.query_pairs() {
            match &*name.replace('_', "-") {
                "ssl-ca" => authority = Some(PathBuf::from(&*value)),
                "ssl-mode" => {
                    tls = Some(match &*value.to_lowercase().replace('-', "_") {
                        "disabled" => Tls::Disabled,
                        "preferred" => Tls::Preferred,
                        "required" => Tls::Required,
                        "verify_ca" => Tls::VerifyCa,
                        "verify_identity" => Tls::VerifyIdentity,
                        _ => return Err(UrlError::UnknownTlsMode),
                    });
                }
                _ => return Err(UrlError::UnknownParameter),
            }
        }
        let decode = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
        Ok(Self {
            spider: url.scheme() == "spider",
            user: if url.username().is_empty() { "root".into() } else { decode(url.username()) },
            password: url.password().map(decode).unwrap_or_default(),
            host: url.host_str().filter(|host| !host.is_empty()).ok_or(UrlError::Malformed)?.into(),
            port: url.port().unwrap_or(3306),
            tls: tls.unwrap_or(if authority.is_some() { Tls::VerifyCa } else { Tls::Preferred }),
            authority,
        })
    }
}

impl ServerUrl {
    pub fn is_spider(&self) -> bool {
        self.spider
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
}

/// Everything but the password.
impl fmt::Display for ServerUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}://{}@{}:{}",
            if self.spider { "spider" } else { "mysql" },
            self.user,
            self.host,
            self.port
        )?;
        let mode = match self.tls {
            Tls::Preferred => return Ok(()),
            Tls::Disabled => "disabled",
            Tls::Required => "required",
            Tls::VerifyCa => "verify_ca",
            Tls::VerifyIdentity => "verify_identity",
        };
        write!(f, "?ssl-mode={mode}")?;
        self.authority.iter().try_for_each(|path| write!(f, "&ssl-ca={}", path.display()))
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
