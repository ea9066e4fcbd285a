//! Live sound: the newest samples of a WAV file that a component is writing.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

const HEADER_SIZE: usize = 44;

/// The rate (4 bytes) and the position after these samples (8 bytes), then the samples from `position` on; all
/// little-endian. A listener that is more than half a second behind skips ahead. `None` unless it is 16-bit mono PCM.
pub fn newest(path: &Path, position: u64) -> Option<Vec<u8>> {
    let (file, mut header) = (File::open(path).ok()?, [0; HEADER_SIZE]);
    file.read_exact_at(&mut header, 0).ok()?;
    if header[20..24] != [1, 0, 1, 0] || header[34..40] != *b"\x10\0data" {
        return None;
    }
    let rate = u32::from_le_bytes(header[24..28].try_into().ok()?).min(384_000);
    let end = file.metadata().ok()?.len().checked_sub(HEADER_SIZE as u64)? / 2;
    let start = position.clamp(end.saturating_sub(u64::from(rate) / 2), end);
    let mut samples = vec![0; 2 * (end - start) as usize];
    file.read_exact_at(&mut samples, HEADER_SIZE as u64 + 2 * start).ok()?;
    Some([&rate.to_le_bytes()[..], &end.to_le_bytes(), &samples].concat())
}
