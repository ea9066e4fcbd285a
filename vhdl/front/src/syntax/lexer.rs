//! Splits text into tokens.

use rustc_hash::FxHashMap;

use super::literal;
use super::token::{T, Token};
use crate::tree::Loc;
use crate::{Options, Revision, Symbol};

pub const MAX_ERRORS: usize = 50;

/// Of all the bit string literals of a file that give their length, since a few characters can ask for many bits.
const MAX_SIZED_BITS: usize = 1 << 26;

/// These may follow a number without a space.
const TIME_UNITS: [&str; 9] = ["fs", "ps", "ns", "us", "ms", "s", "sec", "min", "hr"];

#[derive(Default)]
pub struct Tokens {
    /// Ends with [`T::EndOfFile`].
    pub tokens: Vec<Token>,
    /// The Latin-1 contents of the string and bit string literals.
    pub strings: Vec<Vec<u8>>,
    pub errors: Vec<(Loc, String)>,
}

struct Lexer<'t> {
    text: &'t str,
    at: usize,
    base: u32,
    options: Options,
    /// Each spelling is folded, looked up and interned once.
    words: FxHashMap<&'t str, (T, Symbol)>,
    sized_bits: usize,
    out: Tokens,
}

/// `base` is the place of the first byte.
pub fn tokenize(text: &str, base: u32, options: Options) -> Tokens {
    let mut lexer =
        Lexer { text, at: 0, base, options, words: FxHashMap::default(), sized_bits: 0, out: Tokens::default() };
    lexer.out.tokens.reserve(text.len() / 6);
    while lexer.at < text.len() && lexer.out.errors.len() < MAX_ERRORS {
        lexer.element();
    }
    lexer.at = text.trim_end().len();
    lexer.push(T::EndOfFile, lexer.at, Symbol::EMPTY, 0);
    lexer.out
}

fn is_letter(c: char) -> bool {
    c.is_ascii_alphabetic() || (('\u{c0}'..='\u{ff}').contains(&c) && c != '×' && c != '÷')
}

impl<'t> Lexer<'t> {
    fn byte(&self, ahead: usize) -> u8 {
        self.text.as_bytes().get(self.at + ahead).copied().unwrap_or(0)
    }

    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    fn vhdl2008(&self) -> bool {
        self.options.revision >= Revision::Vhdl2008
    }

    fn loc(&self, start: usize) -> Loc {
        Loc { start: self.base + start as u32, end: self.base + self.at as u32 }
    }

    fn push(&mut self, kind: T, start: usize, symbol: Symbol, value: u64) {
        self.out.tokens.push(Token { kind, symbol, loc: self.loc(start), value });
    }

    fn error(&mut self, start: usize, message: impl Into<String>) {
        self.out.errors.push((self.loc(start), message.into()));
    }

    fn skip_line(&mut self) {
        self.at += self.rest().find('\n').unwrap_or(self.rest().len());
    }

    fn element(&mut self) {
        let start = self.at;
        match (self.byte(0), self.byte(1)) {
            (b' ' | b'\t'..=b'\r', _) => {
                self.at += self.rest().bytes().take_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).count();
            }
            (b'-', b'-') => self.skip_line(),
            (b'/', b'*') if self.vhdl2008() || self.options.relaxed => match self.rest()[2..].find("*/") {
                Some(length) => self.at += length + 4,
                None => {
                    self.at += 2;
                    self.error(start, "this comment has no end");
                    self.at = self.text.len();
                }
            },
            (b'a'..=b'z' | b'A'..=b'Z', _) => self.word(),
            (b'0'..=b'9', _) => self.number(),
            (b'"' | b'%', _) => {
                let string = self.quoted();
                self.push_string(T::String, start, string);
            }
            (b'\\', _) => self.extended_identifier(),
            (b'\'', _) => self.apostrophe(),
            (b'`', _) => self.directive(),
            _ => self.delimiter(),
        }
    }

    fn directive(&mut self) {
        let start = self.at;
        self.skip_line();
        let line = self.text[start + 1..self.at].trim_start().to_ascii_lowercase();
        if line.starts_with("protect") {
            self.error(start, "encrypted VHDL is not supported");
            self.at = self.text.len();
        } else if ["if", "els", "end"].iter().any(|word| line.starts_with(word)) {
            self.error(start, "conditional analysis is part of VHDL-2019, which is not supported");
        } else if !self.vhdl2008() {
            self.error(start, "tool directives need VHDL-2008");
        }
    }

    fn delimiter(&mut self) {
        let start = self.at;
        let kind = match (self.byte(0), self.byte(1), self.byte(2)) {
            (b'(', ..) => T::Left,
            (b')', ..) => T::Right,
            (b';', ..) => T::Semicolon,
            (b',', ..) => T::Comma,
            (b':', b'=', _) => T::Assign,
            (b':', ..) => T::Colon,
            (b'=', b'>', _) => T::Arrow,
            (b'=', ..) => T::Equal,
            (b'<', b'=', _) => T::LessEqual,
            (b'<', b'>', _) => T::Box,
            (b'<', b'<', _) => T::DoubleLess,
            (b'<', ..) => T::Less,
            (b'>', b'=', _) => T::GreaterEqual,
            (b'>', b'>', _) => T::DoubleGreater,
            (b'>', ..) => T::Greater,
            (b'*', b'*', _) => T::Power,
            (b'*', ..) => T::Star,
            (b'/', b'=', _) => T::NotEqual,
            (b'/', ..) => T::Slash,
            (b'?', b'?', _) => T::Condition,
            (b'?', b'=', _) => T::MatchEqual,
            (b'?', b'/', b'=') => T::MatchNotEqual,
            (b'?', b'<', b'=') => T::MatchLessEqual,
            (b'?', b'<', _) => T::MatchLess,
            (b'?', b'>', b'=') => T::MatchGreaterEqual,
            (b'?', b'>', _) => T::MatchGreater,
            (b'?', ..) => T::Question,
            (b'&', ..) => T::Ampersand,
            (b'+', ..) => T::Plus,
            (b'-', ..) => T::Minus,
            (b'.', ..) => T::Dot,
            (b'|' | b'!', ..) => T::Bar,
            (b'[', ..) => T::LeftBracket,
            (b']', ..) => T::RightBracket,
            (b'{', ..) => T::LeftBrace,
            (b'}', ..) => T::RightBrace,
            (b'@', ..) => T::At,
            (b'^', ..) => T::Caret,
            _ => {
                let c = self.rest().chars().next().unwrap_or_default();
                if is_letter(c) {
                    return self.word();
                }
                self.at += c.len_utf8();
                let after_number = self.out.tokens.last().is_some_and(|last| matches!(last.kind, T::Integer | T::Real));
                if matches!(c, 'µ' | 'μ') && after_number {
                    let rest = self.ascii_word();
                    self.at += rest.len();
                    return self.push(T::Identifier, start, Symbol::new(&format!("µ{}", rest.to_ascii_lowercase())), 0);
                }
                // Old editors end a file with Ctrl-Z, and files that were joined have byte-order marks within.
                if !matches!(c, '\u{a0}' | '\u{1a}' | '\u{feff}') {
                    self.error(start, format!("the character `{}` cannot stand here", c.escape_debug()));
                }
                return;
            }
        };
        self.at += kind.text().len();
        self.push(kind, start, Symbol::EMPTY, 0);
    }

    /// The plain letters, digits and underscores that come next.
    #[inline]
    fn ascii_word(&self) -> &'t str {
        let rest = self.rest();
        &rest[..rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count()]
    }

    fn word(&mut self) {
        let start = self.at;
        loop {
            self.at += self.ascii_word().len();
            if self.byte(0) < 0x80 || !self.rest().starts_with(is_letter) {
                break;
            }
            self.at += 2;
        }
        let word = &self.text[start..self.at];
        if matches!(self.byte(0), b'"' | b'%') && self.is_base_specifier(word) {
            return self.bit_string(start, None, word);
        }
        let (kind, symbol) = self.words.get(word).copied().unwrap_or_else(|| {
            let is_psl = self.vhdl2008() && ["until_", "before_"].iter().any(|psl| psl.eq_ignore_ascii_case(word));
            if (word.ends_with('_') && !is_psl) || word.contains("__") {
                self.error(start, "an underscore in an identifier must stand between two letters or digits");
            }
            let folded = word.to_lowercase();
            let meaning = match T::reserved(&folded, self.options.revision) {
                Some(kind) => (kind, Symbol::EMPTY),
                None => (T::Identifier, Symbol::new(&folded)),
            };
            self.words.insert(word, meaning);
            meaning
        });
        self.push(kind, start, symbol, 0);
    }

    fn is_base_specifier(&self, word: &str) -> bool {
        let any = |all: &[&str]| all.iter().any(|specifier| specifier.eq_ignore_ascii_case(word));
        any(&["b", "o", "x"]) || (self.vhdl2008() && any(&["d", "ub", "uo", "ux", "sb", "so", "sx"]))
    }

    fn bit_string(&mut self, start: usize, length: Option<usize>, specifier: &str) {
        let digits = self.quoted();
        let bits = literal::bit_string(length, &specifier.to_ascii_lowercase(), &digits, self.vhdl2008());
        let bits = bits.map_err(|message| self.error(start, message)).unwrap_or_default();
        self.sized_bits += length.map_or(0, |_| bits.len());
        if self.sized_bits > MAX_SIZED_BITS {
            self.error(start, format!("the literals of this file have too many bits, over {MAX_SIZED_BITS}"));
            self.at = self.text.len();
        }
        self.push_string(T::BitString, start, bits);
    }

    fn push_string(&mut self, kind: T, start: usize, string: Vec<u8>) {
        self.push(kind, start, Symbol::EMPTY, self.out.strings.len() as u64);
        self.out.strings.push(string);
    }

    /// The text up to the next single occurrence of the current byte. A character beyond Latin-1 gives its UTF-8
    /// bytes, as it does in a tool that reads every file as Latin-1.
    fn quoted(&mut self) -> Vec<u8> {
        let (start, quote) = (self.at, self.byte(0));
        self.at += 1;
        let mut bytes = Vec::new();
        loop {
            let Some(c) = self.rest().chars().next().filter(|&c| c != '\n') else {
                self.error(start, format!("the closing `{}` is missing on this line", char::from(quote)));
                return bytes;
            };
            self.at += c.len_utf8();
            match u8::try_from(c) {
                Ok(byte) if byte == quote && self.byte(0) != quote => return bytes,
                Ok(byte) => {
                    self.at += usize::from(byte == quote);
                    if c.is_ascii_control() && !self.options.relaxed {
                        self.error(self.at - 1, "only graphic characters can stand in a literal");
                    } else if quote == b'%' && byte == b'"' {
                        self.error(self.at - 1, "a string between percent signs cannot hold a quotation mark");
                    }
                    bytes.push(byte);
                }
                Err(_) => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
    }

    fn extended_identifier(&mut self) {
        let start = self.at;
        if self.quoted().is_empty() {
            self.error(start, "an extended identifier cannot be empty");
        }
        self.push(T::Identifier, start, Symbol::new(&self.text[start..self.at]), 0);
    }

    fn apostrophe(&mut self) {
        let start = self.at;
        self.at += 1;
        let previous = self.out.tokens.last().map(|token| token.kind);
        let after_name = matches!(
            previous,
            Some(T::Identifier | T::Right | T::RightBracket | T::All | T::Subtype | T::DoubleGreater)
        );
        let mut ahead = self.rest().chars();
        match (ahead.next(), ahead.next()) {
            (Some(c), Some('\'')) if !after_name => {
                self.at += c.len_utf8() + 1;
                if c.is_control() || c > '\u{ff}' {
                    self.error(start, "a character literal must be a graphic character of Latin-1");
                }
                self.push(T::Character, start, Symbol::new(&self.text[start..self.at]), 0);
            }
            _ => self.push(T::Tick, start, Symbol::EMPTY, 0),
        }
    }

    /// A run of digits without its underscores. Within a based literal, letters count as digits.
    fn digits(&mut self, base: Option<u32>) -> String {
        let start = self.at;
        let belongs =
            |byte: &u8| byte.is_ascii_digit() || *byte == b'_' || (base.is_some() && byte.is_ascii_alphabetic());
        self.at += self.rest().bytes().take_while(belongs).count();
        let run = &self.text[start..self.at];
        let radix = base.unwrap_or(10);
        if run.is_empty() {
            self.error(start, "a digit is missing here");
        } else if run.starts_with('_') || run.ends_with('_') || run.contains("__") {
            self.error(start, "an underscore must stand between two digits");
        } else if let Some(wrong) = run.chars().find(|&c| c != '_' && !c.is_digit(radix)) {
            self.error(start, format!("`{wrong}` is not a digit of base {radix}"));
        } else {
            return run.replace('_', "");
        }
        "0".into()
    }

    /// Whether a colon that replaces `#` stands here, as in `16:ff:`.
    fn at_colon_base(&self) -> bool {
        let inside = |byte: &u8| byte.is_ascii_hexdigit() || matches!(byte, b'_' | b'.');
        let length = self.rest().bytes().skip(1).take_while(inside).count();
        self.byte(0) == b':' && length > 0 && self.byte(length + 1) == b':'
    }

    fn number(&mut self) {
        let start = self.at;
        let mut whole = self.digits(None);
        let letters = &self.rest()[..self.rest().bytes().take(3).take_while(u8::is_ascii_alphabetic).count()];
        if self.byte(letters.len()) == b'"' && self.vhdl2008() && self.is_base_specifier(letters) {
            self.at += letters.len();
            return self.bit_string(start, Some(whole.parse().unwrap_or(usize::MAX)), letters);
        }
        let mark = (self.byte(0) == b'#' || self.at_colon_base()).then(|| self.byte(0));
        let base = mark.map(|_| {
            let base = whole.parse().ok().filter(|base| (2..=16).contains(base));
            if base.is_none() {
                self.error(start, "a base must be from 2 to 16");
            }
            self.at += 1;
            whole = self.digits(base.or(Some(16)));
            base.unwrap_or(16)
        });
        let fraction = (self.byte(0) == b'.').then(|| {
            self.at += 1;
            self.digits(base)
        });
        match mark {
            Some(mark) if self.byte(0) == mark => self.at += 1,
            Some(mark) => self.error(start, format!("the closing `{}` of this literal is missing", char::from(mark))),
            None => {}
        }
        let mut exponent = 0;
        let signed = matches!(self.byte(1), b'+' | b'-');
        if matches!(self.byte(0), b'e' | b'E') && (signed || self.byte(1).is_ascii_digit()) {
            let sign = if self.byte(1) == b'-' { -1 } else { 1 };
            self.at += 1 + usize::from(signed);
            exponent = sign * self.digits(None).parse().unwrap_or(i32::MAX);
        }
        let is_time = TIME_UNITS.iter().any(|unit| unit.eq_ignore_ascii_case(self.ascii_word()));
        let excused = self.options.relaxed || (is_time && self.vhdl2008());
        if self.byte(0).is_ascii_alphabetic() && !excused {
            self.error(start, "a space must stand between a number and a word, except with `--relaxed`");
        }
        let base = base.unwrap_or(10);
        let (kind, value) = match fraction {
            Some(fraction) => (T::Real, literal::real(&whole, &fraction, base, exponent).map(f64::to_bits)),
            None => (T::Integer, literal::integer(&whole, base, exponent).map(|value| value as u64)),
        };
        let value = value.map_err(|message| self.error(start, message)).unwrap_or(0);
        self.push(kind, start, Symbol::EMPTY, value);
    }
}
