//! Strings of bytes, held as text.
//!
//! ASCII stands for itself, and each other byte for one of the last 128 code points, which are in
//! private use. So a string of bytes has a character for each byte, and under
//! [`Collation::Exact`](crate::Collation::Exact) it sorts as its bytes do.

use std::borrow::Cow;

use crate::Value;

const HIGH_BYTES: u32 = 0x10_ff00;

fn byte_of(c: char) -> Option<u8> {
    u32::from(c)
        .checked_sub(HIGH_BYTES)
        .and_then(|byte| u8::try_from(byte).ok())
        .filter(|byte| !byte.is_ascii())
}

impl Value {
    /// A value of BINARY, VARBINARY or BLOB.
    pub fn binary(bytes: &[u8]) -> Self {
        let held = |&byte: &u8| match byte {
            ..0x80 => char::from(byte),
            _ => char::from_u32(HIGH_BYTES + u32::from(byte)).unwrap_or_default(),
        };
        Self::text(bytes.iter().map(held).collect::<String>())
    }

    /// Whether it is a string of bytes that are not all ASCII. One that is, is the same as its text.
    pub fn has_high_bytes(&self) -> bool {
        matches!(self, Self::Text(text) if !text.is_ascii() && text.chars().any(|c| byte_of(c).is_some()))
    }

    /// The bytes of a string, which for text are its UTF-8; for any other value, those of its text.
    pub fn to_bytes(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Text(text) if self.has_high_bytes() => {
                let mut bytes = Vec::with_capacity(text.len());
                for c in text.chars() {
                    match byte_of(c) {
                        Some(byte) => bytes.push(byte),
                        None => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
                    }
                }
                bytes.into()
            }
            Self::Text(text) => text.as_bytes().into(),
            other => other.plain().into_bytes().into(),
        }
    }

    /// Its bytes as text, if they are UTF-8.
    pub fn decoded(&self) -> Option<Self> {
        std::str::from_utf8(&self.to_bytes()).ok().map(Self::text)
    }

    /// Its bytes as an unsigned number, if there are at most eight.
    pub fn bytes_as_number(&self) -> Option<u64> {
        let bytes = self.to_bytes();
        (bytes.len() <= 8).then(|| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    /// Its bytes as hexadecimal digits.
    pub fn to_hex(&self) -> String {
        self.to_bytes().iter().map(|byte| format!("{byte:02X}")).collect()
    }

    /// The bytes that hexadecimal digits spell. An odd number of them has a zero put before it.
    pub fn from_hex(digits: &str) -> Option<Self> {
        Self::from_digits(digits, 16)
    }

    /// The same for binary digits.
    pub fn from_bits(digits: &str) -> Option<Self> {
        Self::from_digits(digits, 2)
    }

    fn from_digits(digits: &str, radix: u32) -> Option<Self> {
        let digits: Vec<u32> = digits.chars().map(|digit| digit.to_digit(radix)).collect::<Option<_>>()?;
        let byte = |digits: &[u32]| digits.iter().fold(0, |byte, digit| byte * radix + digit) as u8;
        let bytes: Vec<u8> = digits.rchunks(8 / radix.ilog2() as usize).rev().map(byte).collect();
        Some(Self::binary(&bytes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Collation;

    #[test]
    fn bytes_come_back_whole_and_sort_as_bytes() {
        let all: Vec<u8> = (0..=255).collect();
        assert_eq!(Value::binary(&all).to_bytes(), all);
        let each: Vec<Value> = all.iter().map(|&byte| Value::binary(&[byte])).collect();
        assert!(each.windows(2).all(|pair| pair[0].compare(&pair[1], Collation::Exact).is_lt()));
    }

    #[test]
    fn digits_fill_bytes_from_the_right() {
        assert_eq!(Value::from_hex("141"), Some(Value::binary(&[1, 0x41])));
        assert_eq!(Value::from_bits("111111111").unwrap().to_string(), "x'01FF'");
        assert_eq!(Value::from_hex("c3a9").unwrap().decoded(), Some(Value::text("é")));
    }
}
