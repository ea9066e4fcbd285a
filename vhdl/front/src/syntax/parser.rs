//! The recursive-descent parser's cursor, errors and recovery.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::ast::{Expr, Ident, Unit, Wording};
use super::lexer::{MAX_ERRORS, tokenize};
use super::token::{T, Token};
use crate::tree::Loc;
use crate::{Options, Revision, Symbol};

/// The deepest tree. A chain of operators takes a level for each operator, and a statement takes [`STATEMENT_DEPTH`].
const MAX_DEPTH: u32 = 1200;
pub(super) const STATEMENT_DEPTH: u32 = 4;

/// With errors, the value is incomplete.
pub struct Parsed<V> {
    pub value: V,
    pub errors: Vec<(Loc, String)>,
    pub warnings: Vec<(Loc, String)>,
}

/// An error has been recorded.
pub(super) struct Failed;

pub(super) type Parse<V> = Result<V, Failed>;

pub(super) struct Parser {
    tokens: Vec<Token>,
    pub strings: Vec<Vec<u8>>,
    pub at: usize,
    pub depth: u32,
    /// The greatest depth of a leaf in the expression being parsed.
    pub deepest: u32,
    pub options: Options,
    /// Of the PSL properties and sequences that have been skipped in this unit.
    pub psl_names: Vec<Symbol>,
    pub errors: Vec<(Loc, String)>,
    pub warnings: Vec<(Loc, String)>,
}

/// `base` is the place of the first byte.
pub fn parse_file(text: &str, base: u32, options: Options) -> Parsed<Vec<Unit>> {
    parse(text, base, options, |parser| parser.design_file(text, base))
}

pub fn parse_expression(text: &str, base: u32, options: Options) -> Parsed<Option<Expr>> {
    parse(text, base, options, |parser| parser.expression().ok().filter(|_| parser.expect(T::EndOfFile).is_ok()))
}

fn parse<V: Default>(text: &str, base: u32, options: Options, rule: impl FnOnce(&mut Parser) -> V) -> Parsed<V> {
    let lexed = tokenize(text, base, options);
    if !lexed.errors.is_empty() {
        return Parsed { value: V::default(), errors: lexed.errors, warnings: Vec::new() };
    }
    let (tokens, strings) = (lexed.tokens, lexed.strings);
    let mut parser = Parser {
        tokens,
        strings,
        at: 0,
        depth: 0,
        deepest: 0,
        options,
        psl_names: Vec::new(),
        errors: Vec::new(),
        warnings: Vec::new(),
    };
    let value = rule(&mut parser);
    Parsed { value, errors: parser.errors, warnings: parser.warnings }
}

impl Parser {
    pub fn token(&self, ahead: usize) -> &Token {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> T {
        self.token(0).kind
    }

    pub fn ahead(&self, ahead: usize) -> T {
        self.token(ahead).kind
    }

    pub fn loc(&self) -> Loc {
        self.token(0).loc
    }

    pub fn previous(&self) -> &Token {
        &self.tokens[self.at.saturating_sub(1)]
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Loc) -> Loc {
        start.to(self.previous().loc)
    }

    pub fn take(&mut self) -> Token {
        let token = *self.token(0);
        self.at += usize::from(token.kind != T::EndOfFile);
        token
    }

    pub fn eat(&mut self, kind: T) -> bool {
        let found = self.peek() == kind;
        if found {
            self.take();
        }
        found
    }

    /// Whether a word that is reserved only in some places stands here.
    pub fn is_word(&self, ahead: usize, words: &[&str]) -> bool {
        self.ahead(ahead) == T::Identifier && words.contains(&self.token(ahead).symbol.as_str())
    }

    pub fn vhdl2008(&self) -> bool {
        self.options.revision >= Revision::Vhdl2008
    }

    /// Records an error after which parsing can go on.
    pub fn error(&mut self, loc: Loc, message: impl Into<String>) {
        if self.errors.len() < MAX_ERRORS && self.errors.last().is_none_or(|(last, _)| *last != loc) {
            self.errors.push((loc, message.into()));
        }
    }

    pub fn fail<V>(&mut self, loc: Loc, message: impl Into<String>) -> Parse<V> {
        self.error(loc, message);
        Err(Failed)
    }

    pub fn needs_2008(&mut self, loc: Loc, what: &str) {
        if !self.vhdl2008() {
            self.error(loc, format!("{what} needs VHDL-2008"));
        }
    }

    pub fn expected<V>(&mut self, what: &str) -> Parse<V> {
        let token = *self.token(0);
        let found = match token.kind {
            T::Identifier => format!("`{}`", token.symbol),
            kind if kind.is_new_in_2008() => {
                format!("{}, a reserved word of VHDL-2008 but not of `--std 93`", kind.describe())
            }
            kind if kind.is_word() => format!("the reserved word {}", kind.describe()),
            kind => kind.describe(),
        };
        self.fail(token.loc, format!("expected {what}, found {found}"))
    }

    pub fn expect(&mut self, kind: T) -> Parse<Token> {
        if self.peek() == kind {
            Ok(self.take())
        } else if kind == T::Semicolon && (self.peek() == T::Identifier || self.peek().is_word()) {
            // The next word is often on a later line, which is not where the fault is.
            let found = if self.peek().is_word() { self.peek().text() } else { self.token(0).symbol.as_str() };
            self.fail(self.previous().loc, format!("expected `;` after this, found `{found}`"))
        } else {
            self.expected(&kind.describe())
        }
    }

    pub fn identifier(&mut self) -> Parse<Ident> {
        self.expect(T::Identifier).map(|token| Ident { symbol: token.symbol, loc: token.loc })
    }

    /// Applies `rule` if `keyword` introduces it.
    pub fn after<V>(&mut self, keyword: T, rule: impl FnOnce(&mut Self) -> Parse<V>) -> Parse<Option<V>> {
        if self.eat(keyword) { rule(self).map(Some) } else { Ok(None) }
    }

    pub fn list<V>(&mut self, separator: T, mut rule: impl FnMut(&mut Self) -> Parse<V>) -> Parse<Vec<V>> {
        let mut items = vec![rule(self)?];
        while self.eat(separator) {
            items.push(rule(self)?);
        }
        Ok(items)
    }

    pub fn parenthesized<V>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<V>) -> Parse<V> {
        self.expect(T::Left)?;
        let value = rule(self)?;
        self.expect(T::Right)?;
        Ok(value)
    }

    /// Notes that the expression being parsed has a leaf at this depth.
    pub fn reach(&mut self, depth: u32) -> Parse<()> {
        self.deepest = self.deepest.max(depth);
        if depth > MAX_DEPTH {
            self.fail(self.loc(), "this is nested too deeply, or has too many operators")
        } else {
            Ok(())
        }
    }

    pub fn nested<V>(&mut self, levels: u32, rule: impl FnOnce(&mut Self) -> Parse<V>) -> Parse<V> {
        self.reach(self.depth + levels)?;
        self.depth += levels;
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        let value = rule(self);
        self.deepest = self.deepest.max(outer);
        self.depth -= levels;
        value
    }

    /// The optional name after `end`, which must repeat `name`.
    pub fn closing_name(&mut self, name: Option<Ident>) -> Parse<()> {
        if matches!(self.peek(), T::Identifier | T::String) {
            let closing = self.designator()?;
            match name {
                Some(name) if name.symbol == closing.symbol => {}
                Some(name) => self.error(closing.loc, format!("expected `{}`, the name at the start", name.symbol)),
                None => self.error(closing.loc, "a statement without a label cannot end with one"),
            }
        }
        Ok(())
    }

    /// `end [keywords] [name]`
    pub fn end(&mut self, keywords: &[T], required: bool, name: Option<Ident>) -> Parse<()> {
        self.expect(T::End)?;
        if required || keywords.first() == Some(&self.peek()) {
            for &keyword in keywords {
                self.expect(keyword)?;
            }
        }
        self.closing_name(name)
    }

    /// Parses an item that ends with `;`. After an error in one that holds no others, goes on behind it.
    pub fn recovering<V>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<V>) -> Parse<Option<V>> {
        let start = self.at;
        if let Ok(value) = self.nested(STATEMENT_DEPTH, rule) {
            return Ok(Some(value));
        }
        let failed_at = std::mem::replace(&mut self.at, start);
        while self.peek() != T::Semicolon {
            let opens = matches!(
                self.take().kind,
                T::Begin
                    | T::Block
                    | T::Case
                    | T::Component
                    | T::Elsif
                    | T::End
                    | T::EndOfFile
                    | T::For
                    | T::Function
                    | T::Generate
                    | T::If
                    | T::Loop
                    | T::Package
                    | T::Procedure
                    | T::Process
                    | T::Protected
                    | T::Record
                    | T::Then
                    | T::Units
            );
            if opens {
                self.at = failed_at;
                return Err(Failed);
            }
        }
        self.at = failed_at.max(self.at + 1);
        Ok(None)
    }

    /// Of the tokens from `start` to here. The prefixes of expanded names do not count.
    pub fn wording(&self, start: usize) -> Wording {
        let mut hasher = FxHasher::default();
        for (index, token) in self.tokens.iter().enumerate().take(self.at).skip(start) {
            match token.kind {
                T::Dot | T::Parameter => {}
                T::Identifier if self.tokens[index + 1].kind == T::Dot => {}
                T::String | T::BitString => self.strings[token.value as usize].hash(&mut hasher),
                _ => (token.kind, token.symbol, token.value).hash(&mut hasher),
            }
        }
        hasher.finish()
    }

    /// An identifier, a character literal or an operator symbol.
    pub fn designator(&mut self) -> Parse<Ident> {
        match self.peek() {
            T::Character => {
                let token = self.take();
                Ok(Ident { symbol: token.symbol, loc: token.loc })
            }
            T::String => {
                let token = self.take();
                let symbol = Symbol::operator(&self.strings[token.value as usize]);
                let text = &symbol.as_str()[1..symbol.as_str().len() - 1];
                let older =
                    "and or nand nor xor xnor = /= < <= > >= sll srl sla sra rol ror + - & * / mod rem ** abs not";
                let newer = if self.vhdl2008() { "?? ?= ?/= ?< ?<= ?> ?>=" } else { "" };
                if !older.split(' ').chain(newer.split_whitespace()).any(|operator| operator == text) {
                    self.error(token.loc, format!("{symbol} is not an operator"));
                }
                Ok(Ident { symbol, loc: token.loc })
            }
            _ => self.identifier(),
        }
    }
}
