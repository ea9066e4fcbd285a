//! Little-endian fields in the structures that guests and firmware share.

/// The field of `size` bytes at `offset`. Bytes past the end are zeros.
pub fn get(bytes: &[u8], offset: usize, size: usize) -> u64 {
    bytes.iter().skip(offset).take(size).rfold(0, |value, &byte| value << 8 | u64::from(byte))
}

pub fn put(bytes: &mut [u8], offset: usize, size: usize, value: u64) {
    put_slice(bytes, offset, &value.to_le_bytes()[..size]);
}

pub fn put_slice(bytes: &mut [u8], offset: usize, field: &[u8]) {
    bytes[offset..][..field.len()].copy_from_slice(field);
}

/// Fields one after the other, each a size and a value.
pub fn pack(fields: &[(usize, u64)]) -> Vec<u8> {
    fields.iter().flat_map(|&(size, value)| value.to_le_bytes().into_iter().take(size)).collect()
}

/// `text` followed by zeros, `size` bytes in all.
pub fn padded(text: &str, size: usize) -> Vec<u8> {
    text.bytes().chain(std::iter::repeat(0)).take(size).collect()
}

/// What to add to one of the bytes so that their sum is zero.
pub fn checksum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte))
}
