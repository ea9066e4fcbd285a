//! A terminal's output, of which each byte satisfies one `expect` at most.

use super::needle::{Found, Needle, groups};

/// How much unmatched output is kept, at least.
const KEPT: usize = 1 << 20;
/// How long a regular expression's match may be, at least.
const LONGEST_MATCH: usize = 4096;
const TAIL_LINES: usize = 15;

#[derive(Default)]
pub struct Stream {
    bytes: Vec<u8>,
    /// Where the output starts that may still match.
    fresh: usize,
    /// Up to where the present needles are known not to match.
    searched: usize,
}

impl Stream {
    pub fn push(&mut self, bytes: &[u8]) {
        if self.bytes.len() > 2 * KEPT {
            let old = self.bytes.len() - KEPT;
            self.bytes.drain(..old);
            (self.fresh, self.searched) = (self.fresh.saturating_sub(old), self.searched.saturating_sub(old));
        }
        self.bytes.extend_from_slice(bytes);
    }

    /// Makes all output so far old.
    pub fn discard(&mut self) {
        self.fresh = self.bytes.len();
    }

    /// Starts a search for other needles.
    pub fn rewind(&mut self) {
        self.searched = 0;
    }

    /// The match that ends first, or of those the first needle's. All output up to its end becomes old.
    pub fn find(&mut self, needles: &[Needle]) -> Option<Found> {
        let search = |(index, needle): (usize, &Needle)| {
            let overlap = if let Needle::Text(text, _) = needle { text.len() } else { LONGEST_MATCH };
            let captures =
                needle.regex()?.captures_at(&self.bytes, self.searched.saturating_sub(overlap).max(self.fresh))?;
            Some((captures.get_match().end(), Found { needle: index, groups: groups(&captures), centre: None }))
        };
        let first = needles.iter().enumerate().filter_map(search).min_by_key(|found| found.0);
        self.searched = self.bytes.len();
        let (end, found) = first?;
        self.fresh = end;
        Some(found)
    }

    /// The last lines, with nothing in them that a terminal would act on.
    pub fn tail(&self) -> Vec<String> {
        let text = String::from_utf8_lossy(&self.bytes[self.bytes.len().saturating_sub(LONGEST_MATCH)..]);
        let visible =
            |c: char| if c.is_control() && c != '\t' { c.escape_default().to_string() } else { c.to_string() };
        let lines: Vec<String> =
            text.lines().map(|line| line.trim_matches('\r').chars().map(visible).collect()).collect();
        lines[lines.len().saturating_sub(TAIL_LINES)..].to_vec()
    }
}
