//! The words of a model file. All the token languages share them: `#` and `--` start comments, and keywords are in any case.

use std::sync::Arc;

use faum_kernel::{Diagnostic, Source, Span, Time, parse_integer, parse_size, parse_time};

pub type Parsed<T> = Result<T, Diagnostic>;

const MAX_NAME: usize = 255;
const PAIRS: [&str; 6] = [":=", "->", "<=", ">=", "==", "!="];
const TIME_UNITS: [&str; 12] = ["fs", "ps", "ns", "us", "µs", "μs", "ms", "s", "sec", "min", "h", "hr"];
const SIZE_UNITS: [&str; 9] = ["b", "kib", "mib", "gib", "tib", "kb", "mb", "gb", "tb"];

#[derive(Clone)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

impl Word {
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span.clone())
    }

    pub fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }
}

fn word_length(text: &str) -> usize {
    let belongs = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
    let run = |from: usize| text.len() - text[from..].trim_start_matches(belongs).len();
    let length = run(0);
    let is_number = text.starts_with(|c: char| c.is_ascii_digit()) && !text.starts_with("0x");
    if is_number && text[..length].ends_with(['e', 'E']) && text[length..].starts_with('-') {
        return run(length + 1);
    }
    let symbol = || {
        PAIRS.iter().find(|pair| text.starts_with(**pair)).map_or(text.chars().next().map_or(0, char::len_utf8), |_| 2)
    };
    if length > 0 { length } else { symbol() }
}

/// The words of each line that has any. A word takes many times the memory of its text, so they are made line by line.
pub fn lines(source: &Arc<Source>) -> impl Iterator<Item = Vec<Word>> {
    let mut end = 0;
    let words = move |line: &str| {
        let (mut words, mut rest) = (Vec::new(), line.trim_start());
        end += line.len();
        while !(rest.is_empty() || rest.starts_with('#') || rest.starts_with("--")) {
            let (start, length) = (end - rest.len(), word_length(rest));
            words.push(Word { text: rest[..length].to_owned(), span: source.span(start..start + length) });
            rest = rest[length..].trim_start();
        }
        words
    };
    source.text().split_inclusive('\n').map(words).filter(|words| !words.is_empty())
}

pub fn split(source: &Arc<Source>) -> Vec<Word> {
    lines(source).flatten().collect()
}

/// Calls `read` with each line, which it must read to the end.
pub fn read_lines(source: &Arc<Source>, mut read: impl FnMut(&mut Words<'_>) -> Parsed<()>) -> Parsed<()> {
    lines(source).try_for_each(|line| Words::read_all(&line, &mut read))
}

pub struct Words<'a> {
    words: &'a [Word],
    next: usize,
}

impl<'a> Words<'a> {
    pub fn new(words: &'a [Word]) -> Words<'a> {
        Words { words, next: 0 }
    }

    /// What `read` makes of the words, of which it must leave none.
    pub fn read_all<T>(words: &[Word], read: impl FnOnce(&mut Words<'_>) -> Parsed<T>) -> Parsed<T> {
        let mut words = Words::new(words);
        read(&mut words).and_then(|value| words.done().map(|()| value))
    }

    pub fn peek(&self) -> Option<&'a Word> {
        self.words.get(self.next)
    }

    pub fn peek_second(&self) -> Option<&'a Word> {
        self.words.get(self.next + 1)
    }

    /// The place of the word that was read last.
    pub fn span(&self) -> Option<Span> {
        self.words.get(self.next.saturating_sub(1)).map(|word| word.span.clone())
    }

    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span())
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        match self.peek() {
            Some(word) => word.error(format!("expected {what}, not `{}`", word.text)),
            None => self.error(format!("expected {what} after this")),
        }
    }

    pub fn done(&self) -> Parsed<()> {
        self.peek().map_or(Ok(()), |_| Err(self.expected("the end of the line")))
    }

    fn take_if(&mut self, wanted: impl Fn(&Word) -> bool) -> Option<&'a Word> {
        self.peek().filter(|word| wanted(word)).inspect(|_| self.next += 1)
    }

    pub fn accept(&mut self, keyword: &str) -> bool {
        self.take_if(|word| word.is(keyword)).is_some()
    }

    pub fn require(&mut self, keyword: &str) -> Parsed<()> {
        if self.accept(keyword) { Ok(()) } else { Err(self.expected(&format!("`{keyword}`"))) }
    }

    /// One of `keywords`, as it is spelt there.
    pub fn keyword(&mut self, keywords: &[&'static str]) -> Parsed<&'static str> {
        keywords.iter().copied().find(|keyword| self.accept(keyword)).ok_or_else(|| {
            let wrong = self.peek().map_or("", |word| &word.text);
            self.expected("a keyword").suggest(wrong, keywords)
        })
    }

    /// `KEY=`, if the line goes on.
    pub fn option(&mut self, keys: &[&'static str]) -> Parsed<Option<&'static str>> {
        self.peek().map(|_| self.keyword(keys).and_then(|key| self.require("=").map(|()| key))).transpose()
    }

    pub fn name(&mut self, what: &str) -> Parsed<&'a Word> {
        match self.take_if(|word| word.text.starts_with(|c: char| c.is_alphabetic() || c == '_')) {
            Some(name) if name.text.len() > MAX_NAME => Err(name.error(format!("a name may have {MAX_NAME} bytes"))),
            name => name.ok_or_else(|| self.expected(what)),
        }
    }

    pub fn at_number(&self) -> bool {
        self.peek().is_some_and(|word| word.text.starts_with(|c: char| c.is_ascii_digit() || c == '.'))
    }

    /// A number, with the next word if that is one of `units`, read by `parse`.
    fn quantity<T>(&mut self, what: &str, units: &[&str], parse: impl FnOnce(&str) -> Result<T, String>) -> Parsed<T> {
        let Some(number) = self.peek().filter(|_| self.at_number()) else { return Err(self.expected(what)) };
        self.next += 1;
        let unit = self.take_if(|word| units.iter().any(|unit| word.is(unit))).map_or("", |word| &word.text);
        let has_comma = unit.is_empty()
            && self.peek().is_some_and(|word| word.is(","))
            && self.peek_second().is_some_and(|word| word.text.starts_with(|c: char| c.is_ascii_digit()));
        parse(format!("{} {unit}", number.text).trim()).map_err(|cause| match has_comma {
            true => number.error("a number has no comma: write a fraction with a point, as in 1.5"),
            false => number.error(cause),
        })
    }

    pub fn time(&mut self) -> Parsed<Time> {
        self.quantity("a time, such as 10 ns", &TIME_UNITS, parse_time)
    }

    /// Bytes, as a token can hold them.
    pub fn size(&mut self) -> Parsed<i32> {
        self.capacity()?.try_into().map_err(|_| self.error("a message or a packet is smaller than 2 GiB"))
    }

    pub fn capacity(&mut self) -> Parsed<u64> {
        self.quantity("a size, such as 2 KiB", &SIZE_UNITS, parse_size)
    }

    pub fn integer<T: TryFrom<i64>>(&mut self, least: i64, greatest: i64) -> Parsed<T> {
        let number = self.quantity("an integer", &[], parse_integer)?;
        let fitting =
            Some(number).filter(|number| (least..=greatest).contains(number)).and_then(|number| number.try_into().ok());
        fitting.ok_or_else(|| self.error(format!("{number} is not between {least} and {greatest}")))
    }

    /// Zero or more.
    pub fn real(&mut self) -> Parsed<f64> {
        self.quantity("a number", &[], parse_real)
    }

    /// Bytes a second: `160 MB/s`, `1 GiB/s` or `100 Mbit/s`.
    pub fn bandwidth(&mut self) -> Parsed<f64> {
        const UNITS: [&str; 11] = ["B", "kB", "MB", "GB", "KiB", "MiB", "GiB", "bit", "kbit", "Mbit", "Gbit"];
        const BYTES: [f64; 11] = [1.0, 1e3, 1e6, 1e9, 1024.0, 1_048_576.0, 1_073_741_824.0, 0.125, 125.0, 125e3, 125e6];
        let bandwidth = self.quantity("a bandwidth, such as 160 MB/s", &UNITS, |text| {
            let number = text.trim_end_matches(char::is_alphabetic);
            let unit = UNITS.iter().position(|unit| *unit == &text[number.len()..]);
            let unit =
                unit.ok_or_else(|| format!("a bandwidth's unit is one of {}, each with /s", UNITS.join(", ")))?;
            Some(parse_real(number.trim())? * BYTES[unit])
                .filter(|&bytes| bytes > 0.0)
                .ok_or("a bandwidth is above zero".to_owned())
        })?;
        self.require("/").and_then(|()| self.require("s")).map(|()| bandwidth)
    }
}

fn parse_real(text: &str) -> Result<f64, String> {
    text.replace('_', "")
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(|| format!("`{text}` is not a number"))
}
