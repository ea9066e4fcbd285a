//! From text to a syntax tree.

pub mod ast;
mod concurrent;
mod declaration;
mod expression;
mod lexer;
mod literal;
mod parser;
mod sequential;
mod token;
mod unit;

pub use parser::{Parsed, parse_expression, parse_file};
