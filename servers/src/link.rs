//! One connection to a server.

use std::io::ErrorKind;
use std::time::Duration;

use mysql::prelude::Queryable;
use mysql::{Conn, DriverError, OptsBuilder, SslOpts};
use shardiff_model::{Code, Failure, Row, SqlError, Value};

use super::channel::{Channel, SessionError, WireError};
use super::url::{ServerUrl, Tls};
use super::wire;

impl WireError {
    pub(super) fn on_connecting(self, url: &ServerUrl) -> Failure {
        Failure::Infrastructure(match self {
            Self::Refused(SqlError { code: Code(1044 | 1045 | 1698), .. }) => {
                format!("{url} denied access. Check the user and the password, in the URL or in MYSQL_PWD")
            }
            Self::Refused(error) => {
                format!("{url} refused the connection: {}", url.redact(&error.to_string()))
            }
            Self::Exhausted(SqlError { code, message }) => {
                format!("{url} is out of disk space, files or memory (error {code}: {message})")
            }
            Self::Lost(why) => format!(
                "cannot connect to {url}: {why}. Check that the server is running there, and its TLS settings"
            ),
            Self::Silent | Self::TooLarge => {
                format!("{url} does not answer. Check that it is a MySQL server")
            }
        })
    }
}

impl From<mysql::Error> for WireError {
    fn from(error: mysql::Error) -> Self {
        match error {
            mysql::Error::MySqlError(error) if is_outage(error.code, &error.message) => {
                Self::Lost(error.message)
            }
            mysql::Error::MySqlError(error) if is_exhaustion(error.code, &error.message) => {
                Self::Exhausted(SqlError::new(Code(error.code), error.message))
            }
            mysql::Error::MySqlError(error) => Self::Refused(SqlError::new(Code(error.code), error.message)),
            other if timed_out(&other) => Self::Silent,
            // The driver does not export the type of this error.
            mysql::Error::CodecError(error) if error.to_string().contains("max_allowed_packet") => {
                Self::TooLarge
            }
            mysql::Error::DriverError(DriverError::PacketTooLarge) => Self::TooLarge,
            mysql::Error::IoError(error) => Self::Lost(error.to_string()),
            other => Self::Lost(other.to_string()),
        }
    }
}

/// The server is shutting down or has killed the connection, or a gateway has lost a shard.
fn is_outage(code: u16, message: &str) -> bool {
    const NO_SHARD: [&str; 5] = [
        "no healthy tablet",
        "is not serving",
        "state NOT_SERVING",
        "state SHUTTING_DOWN",
        "inconsistent state detected",
    ];
    let says = |words: &[&str]| words.iter().any(|words| message.contains(words));
    // A gateway may enforce a timeout by closing its own connection to a shard.
    let is_lost =
        matches!(code, 2002 | 2003 | 2006 | 2013) && !says(&["deadline exceeded", "context canceled"]);
    matches!(code, 1053 | 1927 | 4031) || is_lost || (code == Code::INTERNAL.0 && says(&NO_SHARD))
}

/// MySQL's errors below 100 are those of the operating system's files and memory.
fn is_exhaustion(code: u16, message: &str) -> bool {
    const FULL_DISK_OR_TABLE: [u16; 4] = [1021, 1026, 1114, 3675];
    (1..100).contains(&code)
        || FULL_DISK_OR_TABLE.contains(&code)
        || message.contains("No space left on device") && code == 1030
}

fn timed_out(error: &mysql::Error) -> bool {
    let io = match error {
        mysql::Error::IoError(error) => Some(error),
        mysql::Error::CodecError(error) => {
            std::error::Error::source(error).and_then(|source| source.downcast_ref())
        }
        _ => None,
    };
    io.is_some_and(|error: &std::io::Error| {
        matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
    })
}

/// Turns MySQL's text into that of a server which spells something otherwise.
pub(super) type Dialect = fn(&str) -> String;

pub(super) struct Link {
    conn: Conn,
    pub(super) dialect: Dialect,
    pub(super) version: String,
    /// The account that may do anything, if the server is a container of ours.
    pub(super) owner: Option<ServerUrl>,
}

fn connect(url: &ServerUrl, tls: Tls, patience: Duration) -> mysql::Result<Conn> {
    let ssl = SslOpts::default()
        .with_root_cert_path(url.authority.clone())
        .with_danger_accept_invalid_certs(matches!(tls, Tls::Preferred | Tls::Required))
        .with_danger_skip_domain_validation(tls != Tls::VerifyIdentity);
    let options = OptsBuilder::new()
        .ip_or_hostname(Some(&url.host))
        .tcp_port(url.port)
        .user(Some(&url.user))
        .pass(Some(&url.password))
        // Otherwise the driver would move to whatever local socket the server names.
        .prefer_socket(false)
        .tcp_connect_timeout(Some(Duration::from_secs(10)))
        .read_timeout(Some(patience))
        .write_timeout(Some(patience))
        .ssl_opts((tls != Tls::Disabled).then_some(ssl));
    Conn::new(options)
}

/// rustls reports a failed handshake as an I/O error, which the driver may wrap once more.
fn may_be_handshake(error: &mysql::Error) -> bool {
    match error {
        mysql::Error::DriverError(DriverError::TlsNotSupported) | mysql::Error::TlsError(_) => true,
        mysql::Error::IoError(_) | mysql::Error::CodecError(_) => !timed_out(error),
        _ => false,
    }
}

/// The driver trusts the public authorities beside `ssl-ca`, and they certify anyone's own host. So
/// a certificate that passes without `ssl-ca` must name this host as well. No password is sent.
pub(super) fn tighten(url: &mut ServerUrl, patience: Duration) {
    if url.tls == Tls::VerifyCa && url.authority.is_some() {
        let stranger = ServerUrl { authority: None, password: String::new(), ..url.clone() };
        if matches!(connect(&stranger, Tls::VerifyCa, patience), Ok(_) | Err(mysql::Error::MySqlError(_))) {
            url.tls = Tls::VerifyIdentity;
        }
    }
}

impl Link {
    pub(super) fn open(url: &ServerUrl, patience: Duration) -> Result<Self, WireError> {
        let conn = match connect(url, url.tls, patience) {
            Err(error) if url.tls == Tls::Preferred && may_be_handshake(&error) => {
                connect(url, Tls::Disabled, patience)
            }
            other => other,
        }?;
        let mut link = Self { conn, dialect: str::to_string, version: String::new(), owner: None };
        link.version = link.scalar("SELECT VERSION()")?;
        Ok(link)
    }

    pub(super) fn id(&self) -> u32 {
        self.conn.connection_id()
    }
}

impl Channel for Link {
    /// In a container, a session's account has only its own databases. What the user asks of the server
    /// as a whole, such as a SET GLOBAL, is done by its owner.
    fn configure(&mut self, sql: &str, what: &str) -> Result<(), SessionError> {
        match (self.require(sql, what), &self.owner) {
            (Err(SessionError::Denied { error, .. }), Some(owner))
                if matches!(error.code.0, 1044 | 1142 | 1227) =>
            {
                Self::open(owner, Duration::from_secs(60))?.require(sql, what)?;
                // Any of its statements that are about the session must still be run in this one.
                Ok(sql.split(';').try_for_each(|statement| self.offer(statement))?)
            }
            (outcome, _) => outcome,
        }
    }

    fn execute(&mut self, sql: &str) -> Result<(), WireError> {
        let mut results = self.conn.query_iter((self.dialect)(sql))?;
        // The error of a later statement arrives only when its result is read.
        while let Some(rows) = results.iter() {
            rows.into_iter().try_for_each(|row| row.map(drop))?;
        }
        Ok(())
    }

    fn query(&mut self, sql: &str, max_rows: usize) -> Result<Vec<Row>, WireError> {
        decode_rows(self.conn.query_iter((self.dialect)(sql))?, max_rows)
    }

    fn query_prepared(
        &mut self,
        sql: &str,
        values: &[Value],
        max_rows: usize,
    ) -> Result<Vec<Row>, WireError> {
        let statement = self.conn.prep((self.dialect)(sql))?;
        let values: Vec<mysql::Value> = values.iter().map(wire::encode).collect();
        let rows = self
            .conn
            .exec_iter(&statement, values)
            .map_err(WireError::from)
            .and_then(|rows| decode_rows(rows, max_rows));
        // A lost connection has taken the statement with it.
        let _ = self.conn.close(statement);
        rows
    }
}

fn decode_rows(
    sent: impl Iterator<Item = mysql::Result<mysql::Row>>,
    max_rows: usize,
) -> Result<Vec<Row>, WireError> {
    let mut rows = Vec::new();
    for row in sent {
        let row = row?;
        if rows.len() <= max_rows {
            let columns = row.columns();
            rows.push(
                row.unwrap()
                    .into_iter()
                    .zip(columns.iter())
                    .map(|(cell, column)| wire::decode(cell, column))
                    .collect(),
            );
        }
    }
    Ok(rows)
}
