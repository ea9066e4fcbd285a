//! Text files as users save them, and places in them.

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs, io};

/// No text input may be larger, which also keeps offsets within 32 bits.
const MAX_BYTES: u64 = 256 << 20;

/// The decoded text of an input file. Lines end in `\n` whatever the file had.
pub struct Source {
    path: PathBuf,
    text: Cow<'static, str>,
}

impl Source {
    /// Reads a file in UTF-8, UTF-16 or Latin-1, with or without a byte-order mark.
    pub fn read(path: &Path) -> io::Result<Arc<Source>> {
        crate::inputs::note_input(path);
        let mut bytes = Vec::new();
        fs::File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(io::Error::other("a text file may have at most 256 MiB"));
        }
        Ok(Source::new(path, decode(bytes)?))
    }

    /// Wraps text that is built in or generated. `path` names it in diagnostics.
    pub fn new(path: impl Into<PathBuf>, text: impl Into<Cow<'static, str>>) -> Arc<Source> {
        Arc::new(Source { path: path.into(), text: text.into() })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The place that covers these bytes of [`Source::text`], widened to whole characters.
    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        let start = self.text.floor_char_boundary(range.start);
        let end = self.text.ceil_char_boundary(range.end).max(start);
        Span { source: self.clone(), range: start..end }
    }

    /// Resolves a path that this file mentions.
    pub fn resolve(&self, path: impl AsRef<Path>) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }
}

fn decode(bytes: Vec<u8>) -> io::Result<String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = bytes.as_chunks::<2>();
        let units: Vec<u16> = pairs.iter().map(|pair| unit(*pair)).collect();
        String::from_utf16(&units).ok().filter(|_| rest.is_empty()).ok_or(io::Error::other("it is not valid UTF-16"))
    };
    let text = match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(io::Error::other("it is in UTF-32; save it as UTF-8"));
        }
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [1..=255, 0, 1..=255, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0, 1..=255, 0, 1..=255, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => {
            let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes);
            str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect(), str::to_owned)
        }
    };
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// A range of bytes in a [`Source`]. Displays as `file:line:column`.
#[derive(Clone)]
pub struct Span {
    source: Arc<Source>,
    range: Range<usize>,
}

impl Span {
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The line of the first byte, from 1.
    pub fn line(&self) -> usize {
        1 + self.source.text[..self.range.start].bytes().filter(|&byte| byte == b'\n').count()
    }

    /// The column of the first byte in characters, from 1.
    pub fn column(&self) -> usize {
        1 + self.source.text[..self.range.start].chars().rev().take_while(|&c| c != '\n').count()
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.source.path.display(), self.line(), self.column())
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "10 µs\r\nnext\r";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            text.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            b"10 \xb5s\nnext\n".to_vec(),
            [&[0xff, 0xfe], &little[..]].concat(),
            [&[0xfe, 0xff], &big[..]].concat(),
            little,
            big,
        ] {
            assert_eq!(decode(bytes).unwrap(), "10 µs\nnext\n");
        }
    }

    #[test]
    fn spans_count_lines_and_characters() {
        let source = Source::new("a.toml", "x\nµ y");
        assert_eq!(source.span(5..6).to_string(), "a.toml:2:3");
        assert_eq!(source.span(3..99).range(), 2..6);
    }
}
