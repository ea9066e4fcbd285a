//! Reads the words, texts and expressions of one line.

use std::collections::BTreeSet;
use std::sync::Arc;

use faum_kernel::{Diagnostic, Source, Span, parse_integer, parse_time};
use regex::bytes::Regex;

use super::expression::{Expression, FUNCTIONS, Form, Result, Variables};
use super::regex::compile_regex;
use super::syntax::Name;
use super::value::{Operator, Value};

/// Bounds the depth of the tree, and so of every recursion over it.
const MAX_OPERANDS: u32 = 200;

/// From the loosest binding to the tightest; within a level, longer spellings first.
const OPERATORS: [&[(&str, Operator)]; 7] = {
    use Operator::*;
    [
        &[("or", Or)],
        &[("and", And)],
        &[
            ("==", Equal),
            ("!=", NotEqual),
            ("<=", LessOrEqual),
            (">=", GreaterOrEqual),
            ("<", Less),
            (">", Greater),
            ("contains", Contains),
        ],
        &[("|", BitOr)],
        &[("&", BitAnd)],
        &[("+", Add), ("-", Subtract)],
        &[("*", Multiply), ("/", Divide), ("%", Remainder)],
    ]
};
const COMPARISONS: usize = 2;

/// The words that may follow a number without being its unit.
const CONNECTIVES: [&str; 12] =
    ["or", "and", "contains", "within", "at", "after", "for", "every", "times", "of", "mask", "tolerance"];

pub struct Line<'a> {
    source: &'a Arc<Source>,
    start: usize,
    position: usize,
    end: usize,
    /// The variables that the lines so far set.
    known: &'a BTreeSet<String>,
    operands: u32,
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

impl<'a> Line<'a> {
    pub fn new(source: &'a Arc<Source>, start: usize, end: usize, known: &'a BTreeSet<String>) -> Line<'a> {
        let mut line = Line { source, start, position: start, end, known, operands: 0 };
        line.skip_space();
        line.start = line.position;
        line
    }

    fn rest(&self) -> &'a str {
        &self.source.text()[self.position..self.end]
    }

    fn skip_space(&mut self) {
        self.position = self.end - self.rest().trim_start().len();
    }

    /// Takes `length` bytes and the space after them.
    fn take(&mut self, length: usize) -> &'a str {
        let taken = &self.rest()[..length];
        self.position += length;
        self.skip_space();
        taken
    }

    fn peek_while(&self, belongs: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        &rest[..rest.len() - rest.trim_start_matches(belongs).len()]
    }

    /// What was read from `start` on.
    fn since(&self, start: usize) -> Span {
        self.source.span(start..start + self.source.text()[start..self.position].trim_end().len())
    }

    pub fn so_far(&self) -> Span {
        self.since(self.start)
    }

    /// An error at the next word.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        let length = self.peek_while(|c| !c.is_whitespace()).len();
        Diagnostic::error(message).at(self.source.span(self.position..self.position + length))
    }

    pub fn is_done(&self) -> bool {
        self.rest().is_empty() || self.starts_with('#')
    }

    pub fn starts_with(&self, c: char) -> bool {
        self.rest().starts_with(c)
    }

    pub fn done(&self) -> Result<()> {
        if self.is_done() { Ok(()) } else { Err(self.error("expected the end of the line")) }
    }

    /// Takes a word or a symbol if it is next.
    pub fn accept(&mut self, token: &str) -> bool {
        let whole = |rest: &str| !token.ends_with(is_word) || !rest.starts_with(|c| is_word(c) || c == '.' || c == '=');
        let found = self.rest().strip_prefix(token).is_some_and(whole);
        if found {
            self.take(token.len());
        }
        found
    }

    pub fn require(&mut self, token: &str) -> Result<()> {
        if self.accept(token) { Ok(()) } else { Err(self.error(format!("expected `{token}`"))) }
    }

    /// The expression after `keyword`, if that is next.
    pub fn clause(&mut self, keyword: &str) -> Result<Option<Expression>> {
        self.accept(keyword).then(|| self.expression()).transpose()
    }

    pub fn choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        choices.iter().find(|choice| self.accept(choice.0)).map(|choice| choice.1)
    }

    /// A run of characters up to a space, a quote, a comment or `=`.
    pub fn name(&mut self, what: &str) -> Result<Name> {
        let (start, length) = (self.position, self.peek_while(|c| !c.is_whitespace() && !"\"#=".contains(c)).len());
        if length == 0 {
            return Err(self.error(format!("expected {what}")));
        }
        Ok(Name { text: self.take(length).to_owned(), span: self.since(start) })
    }

    /// Whether `NAME=` is next.
    pub fn has_assignment(&self) -> bool {
        let name = self.peek_while(|c| !c.is_whitespace() && !"\"#=".contains(c));
        name.starts_with(char::is_alphabetic) && self.rest()[name.len()..].trim_start().starts_with('=')
    }

    pub fn identifier(&mut self, what: &str) -> Result<String> {
        let word = self.peek_while(is_word);
        let reserved = CONNECTIVES.contains(&word) || ["true", "false", "not", "now"].contains(&word);
        if reserved || !word.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Err(self.error(format!("expected a name for {what}")));
        }
        Ok(self.take(word.len()).to_owned())
    }

    /// A value for a parameter or a signal: a bare word as on the command line, a text, or an expression in brackets.
    pub fn setting(&mut self) -> Result<Expression> {
        if self.starts_with('"') || self.starts_with('(') {
            return self.operand();
        }
        let start = self.position;
        let mut text = self.name("a value")?.text;
        let unit = self.peek_while(char::is_alphabetic);
        if text.ends_with(|c: char| c.is_ascii_digit()) && !CONNECTIVES.contains(&unit) && !self.has_assignment() {
            text += self.take(unit.len());
        }
        Ok(Expression { span: self.since(start), form: Form::Constant(Value::text(text)) })
    }

    /// An expression that gives a time. A constant one is checked now.
    pub fn time(&mut self) -> Result<Expression> {
        let expression = self.expression()?;
        if expression.is_constant() {
            expression.time(&Variables::new())?;
        }
        Ok(expression)
    }

    pub fn time_clause(&mut self, keyword: &str) -> Result<Option<Expression>> {
        self.accept(keyword).then(|| self.time()).transpose()
    }

    pub fn expression(&mut self) -> Result<Expression> {
        self.level(0)
    }

    fn level(&mut self, level: usize) -> Result<Expression> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand() };
        let start = self.position;
        let mut left = self.level(level + 1)?;
        while let Some(operator) = self.choice(operators) {
            let form = Form::Binary(Box::new(left), operator, Box::new(self.level(level + 1)?));
            left = Expression { span: self.since(start), form };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression> {
        self.operands += 1;
        if self.operands > MAX_OPERANDS {
            return Err(self.error(format!("a line may have at most {MAX_OPERANDS} operands")));
        }
        let start = self.position;
        let form = if self.accept("(") {
            let inner = self.expression()?;
            self.require(")")?;
            inner.form
        } else if self.accept("not") {
            Form::Not(Box::new(self.level(COMPARISONS)?))
        } else if self.accept("-") {
            let zero = Expression { span: self.since(start), form: Form::Constant(Value::Integer(0)) };
            let operand = self.operand()?;
            if let Form::Constant(Value::Time(_)) = operand.form {
                return Err(operand.error("a time cannot be negative"));
            }
            Form::Binary(Box::new(zero), Operator::Subtract, Box::new(operand))
        } else if self.starts_with('"') {
            self.text()?
        } else if self.rest().starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            Form::Constant(self.number()?)
        } else if let Some(truth) = self.choice(&[("true", true), ("false", false)]) {
            Form::Constant(Value::Boolean(truth))
        } else {
            self.named()?
        };
        Ok(Expression { span: self.since(start), form })
    }

    fn named(&mut self) -> Result<Form> {
        let word = self.peek_while(is_word);
        if word.is_empty() {
            let error = self.error("expected a value");
            return Err(if self.rest().starts_with(['\'', '“', '„', '‘']) {
                error.hint("text goes in plain double quotes")
            } else {
                error
            });
        }
        if let Some(&(_, function)) =
            FUNCTIONS.iter().find(|entry| entry.0 == word && self.rest()[word.len()..].starts_with('('))
        {
            self.take(word.len());
            return Ok(Form::Call(function, Box::new(self.operand()?)));
        }
        if word != "now" && !self.known.contains(word) {
            return Err(self
                .error(format!("unknown variable `{word}`"))
                .suggest(word, self.known)
                .hint("text goes in double quotes"));
        }
        Ok(Form::Variable(self.take(word.len()).to_owned()))
    }

    fn number(&mut self) -> Result<Value> {
        let start = self.position;
        let mut length = self.peek_while(|c| is_word(c) || c == '.').len();
        let (digits, after) = self.rest().split_at(length);
        let more = |mark: char| {
            after.strip_prefix(mark).map(|tail| (tail, tail.trim_start_matches(|c: char| c.is_ascii_digit())))
        };
        // `1e-3 s` is one number. So is `1,5 s`, for the sake of its error, but not `1,5` alone, which is a pair.
        let exponent = more('-').filter(|_| digits.ends_with(['e', 'E']) && !digits.starts_with("0x"));
        let comma = more(',').filter(|(tail, unit)| tail != unit && unit.trim_start().starts_with(char::is_alphabetic));
        if let Some((_, unit)) = exponent.or(comma) {
            length = self.rest().len() - unit.trim_start_matches(is_word).len();
        }
        let mut text = self.take(length).to_owned();
        let unit = self.peek_while(is_word);
        if text.ends_with(|c: char| c.is_ascii_digit())
            && unit.starts_with(char::is_alphabetic)
            && !CONNECTIVES.contains(&unit)
            && !self.has_assignment()
        {
            text = format!("{text} {}", self.take(unit.len()));
        }
        let value = parse_integer(&text).map(Value::Integer).or_else(|_| parse_time(&text).map(Value::Time));
        value.map_err(|cause| Diagnostic::error(cause).at(self.since(start)))
    }

    fn text(&mut self) -> Result<Form> {
        let start = self.position;
        let (mut parts, mut bytes): (Vec<Expression>, Vec<u8>) = Default::default();
        let constant = |line: &Line<'_>, bytes: Vec<u8>| Expression {
            span: line.since(start),
            form: Form::Constant(Value::Text(bytes)),
        };
        self.position += 1;
        while !self.starts_with('"') {
            let Some(c) = self.rest().chars().next() else {
                return Err(Diagnostic::error("this text has no closing quote").at(self.since(start)));
            };
            if self.rest().starts_with("\\(") {
                parts.push(constant(self, std::mem::take(&mut bytes)));
                self.take(2);
                parts.push(self.expression()?);
                if !self.starts_with(')') {
                    return Err(self.error("expected `)`"));
                }
                self.position += 1;
            } else if c == '\\' {
                bytes.push(self.escape()?);
            } else {
                bytes.extend_from_slice(&self.rest().as_bytes()[..c.len_utf8()]);
                self.position += c.len_utf8();
            }
        }
        self.take(1);
        parts.push(constant(self, bytes));
        Ok(if parts.len() == 1 { parts.remove(0).form } else { Form::Joined(parts) })
    }

    fn escape(&mut self) -> Result<u8> {
        const SIMPLE: [(u8, u8); 8] = [
            (b'n', b'\n'),
            (b'r', b'\r'),
            (b't', b'\t'),
            (b'b', 8),
            (b'e', 0x1b),
            (b'0', 0),
            (b'"', b'"'),
            (b'\\', b'\\'),
        ];
        let rest = &self.rest()[1..];
        let simple = SIMPLE.iter().find(|entry| rest.as_bytes().first() == Some(&entry.0)).map(|entry| (entry.1, 2));
        let hex = || Some((u8::from_str_radix(rest.strip_prefix('x')?.get(..2)?, 16).ok()?, 4));
        let (byte, length) = simple.or_else(hex).ok_or_else(|| {
            self.error("unknown escape")
                .hint("there are \\n \\r \\t \\b \\e \\0 \\\" \\xHH \\(EXPRESSION), and \\\\ for a backslash")
        })?;
        self.position += length;
        Ok(byte)
    }

    /// `/.../`, in which `\/` is a slash.
    pub fn regex(&mut self) -> Result<Regex> {
        let (start, mut escaped) = (self.position, false);
        let closes = |c: char| {
            let plain = !escaped;
            escaped = plain && c == '\\';
            plain && c == '/'
        };
        let length =
            self.rest()[1..].find(closes).ok_or_else(|| self.error("this regular expression has no closing `/`"))?;
        let pattern = &self.take(length + 2)[1..=length];
        compile_regex(pattern).map_err(|cause| Diagnostic::error(cause).at(self.since(start)))
    }
}
