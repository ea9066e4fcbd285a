//! From text to a syntax tree.

pub mod ast;
mod concurrent;
mod declaration;
mod expression;
mod lexer;
mod literal;
mod parser;
mod psl;
mod sequential;
mod token;
mod unit;

pub use parser::{Parsed, parse_expression, parse_file};

/// Whether a word in lower case is reserved in any revision.
pub fn is_reserved(word: &str) -> bool {
    token::T::reserved(word, crate::Revision::Vhdl2008).is_some()
}
