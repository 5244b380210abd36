//! Bytes to text and back, in the encodings that editors and dumps use.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use shardiff_model::Value;

use crate::Problem;

/// How a file was written, so that it can be written back the same way.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    encoding: &'static Encoding,
    mark: bool,
    line_end: &'static str,
}

/// The text, with every line ending in `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Result<(String, Style), Problem> {
    if bytes.starts_with(&[0xff, 0xfe, 0, 0]) || bytes.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err(Problem::Encoding("it is UTF-32; save it as UTF-8"));
    }
    if bytes.starts_with(&[0x1f, 0x8b]) || bytes.starts_with(b"PK\x03\x04") {
        return Err(Problem::Encoding("it is compressed; unpack it first"));
    }
    let marked = Encoding::for_bom(bytes);
    let body = &bytes[marked.map_or(0, |(_, length)| length)..];
    let encoding = marked.map_or_else(|| guess(body), |(encoding, _)| encoding);
    let text = if encoding == UTF_8 {
        // A dump is UTF-8 apart from the raw bytes of its BLOBs.
        let mut text = String::with_capacity(body.len());
        for chunk in body.utf8_chunks() {
            text += chunk.valid();
            text += &Value::binary(chunk.invalid()).plain();
        }
        text
    } else {
        encoding
            .decode_without_bom_handling_and_without_replacement(body)
            .ok_or(Problem::Encoding("it is not valid UTF-16; was it cut short?"))?
            .into_owned()
    };
    let line_end = ["\r\n", "\n", "\r"].into_iter().find(|end| text.contains(end)).unwrap_or("\n");
    let text = if line_end == "\n" { text } else { text.replace("\r\r\n", "\n").replace(line_end, "\n") };
    Ok((text, Style { encoding, mark: marked.is_some(), line_end }))
}

/// Where text is wanted, bytes that are not UTF-8 are most likely those of Windows-1252.
pub(crate) fn as_text(text: String) -> String {
    if text.is_ascii() {
        return text;
    }
    let string = Value::text(text);
    let bytes = string.to_bytes();
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|chunk| [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0])
        .collect()
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // SQL is mostly ASCII, which in UTF-16 has a zero in every other byte.
    let start = &bytes[..bytes.len().min(512)];
    let mostly_zero = |parity: usize| {
        start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() * 4 > start.len()
    };
    let declares_utf8 =
        || bytes[..bytes.len().min(4096)].windows(14).any(|window| window == b"SET NAMES utf8");
    let has_blobs = || {
        bytes.windows(4).any(|window| window.eq_ignore_ascii_case(b"blob"))
            || bytes.windows(6).any(|window| window == b"binary")
    };
    match () {
        () if mostly_zero(1) => UTF_16LE,
        () if mostly_zero(0) => UTF_16BE,
        () if std::str::from_utf8(bytes).is_ok() || (declares_utf8() && has_blobs()) => UTF_8,
        () => WINDOWS_1252,
    }
}

impl Style {
    pub(crate) fn is_latin1(self) -> bool {
        self.encoding == WINDOWS_1252
    }

    /// `None` if the encoding lacks one of the characters.
    pub(crate) fn encode(self, text: &str) -> Option<Vec<u8>> {
        let text =
            format!("{}{}", if self.mark { "\u{feff}" } else { "" }, text.replace('\n', self.line_end));
        match self.encoding {
            encoding if encoding == UTF_16LE => {
                Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect())
            }
            encoding if encoding == UTF_16BE => {
                Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect())
            }
            encoding => match encoding.encode(&text) {
                (bytes, _, false) => Some(bytes.into_owned()),
                _ => None,
            },
        }
    }
}
