//! Tells PSL from VHDL, and skips it.

use super::parser::{Parse, Parser};
use super::token::T;

impl Parser {
    pub fn at_psl_declaration(&self) -> bool {
        self.ahead(1) == T::Identifier && self.is_word(0, &["default", "property", "sequence"])
    }

    pub fn at_psl_directive(&self) -> bool {
        let operand = |ahead| matches!(self.ahead(ahead), T::Identifier | T::LeftBrace | T::Not);
        if self.peek() != T::Assert {
            let directives =
                ["assume", "assume_guarantee", "cover", "fairness", "restrict", "restrict_guarantee", "strong"];
            return self.at_psl_declaration() || (operand(1) && self.is_word(0, &directives));
        }
        (1..).take_while(|&at| !matches!(self.ahead(at), T::Semicolon | T::EndOfFile)).any(|at| {
            let temporal = operand(at + 1) || self.ahead(at + 1) == T::Bar || (at == 1 && self.ahead(2) == T::Left);
            matches!(self.ahead(at), T::LeftBrace | T::Next | T::Until | T::At)
                && (self.ahead(at) != T::At || self.ahead(at - 1) == T::Right)
                || self.psl_names.contains(&self.token(at).symbol)
                || (self.ahead(at) == T::Minus && self.ahead(at + 1) == T::Greater)
                || (temporal && self.is_word(at, &["always", "never", "eventually"]))
        })
    }

    pub fn at_verification_unit(&self) -> bool {
        self.is_word(0, &["vunit", "vmode", "vprop"])
    }

    /// Skips a PSL declaration, directive or verification unit with a warning.
    pub fn skip_psl(&mut self) -> Parse<()> {
        let start = self.loc();
        let is_unit = self.at_verification_unit();
        if self.is_word(0, &["property", "sequence"]) {
            self.psl_names.push(self.token(1).symbol);
        }
        let mut depth = 0u32;
        loop {
            match self.peek() {
                T::Left | T::LeftBrace => depth += 1,
                T::RightBrace if is_unit && depth == 1 => break,
                T::Right | T::RightBrace => depth = depth.saturating_sub(1),
                T::Semicolon if depth == 0 => break,
                T::EndOfFile => return self.expected("`;`"),
                _ => {}
            }
            self.take();
        }
        self.take();
        self.warnings.push((start, "PSL is not supported, so this is skipped".into()));
        Ok(())
    }
}
