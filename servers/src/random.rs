//! Names and passwords that nobody else has.

use rand::TryRng;
use shardiff_model::Failure;

pub(super) fn name(length: usize) -> Result<String, Failure> {
    let mut bytes = vec![0; length];
    rand::rngs::SysRng
        .try_fill_bytes(&mut bytes)
        .map_err(|error| Failure::Infrastructure(format!("no randomness: {error}")))?;
    Ok(bytes
        .iter()
        .map(|byte| char::from(b"abcdefghijklmnopqrstuvwxyz234567"[usize::from(byte % 32)]))
        .collect())
}
