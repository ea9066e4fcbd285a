//! What a source or a server does to each token.

use std::rc::Rc;

use faum_kernel::{Component, Span, Time};

use crate::distribution::Distribution;
use crate::expression::Expression;
use crate::stream::Stream;
use crate::token::Token;
use crate::words::{Parsed, Word, Words};

/// The fields that expressions can read and set.
pub const FIELDS: [&str; 6] = ["VALUE1", "VALUE2", "VALUE3", "PRIORITY", "SIZE", "DESTINATION"];

/// An expression over a token's fields.
#[derive(Clone)]
pub struct Formula {
    pub expression: Expression,
    span: Option<Span>,
}

#[derive(Clone)]
pub enum Statement {
    /// With a factor.
    Delay(Distribution, Option<Formula>),
    Set(usize, Formula),
}

fn field(word: &Word) -> Parsed<usize> {
    FIELDS
        .iter()
        .position(|field| word.is(field))
        .ok_or_else(|| word.error(format!("a token has no field `{}`", word.text)).suggest(&word.text, FIELDS))
}

impl Formula {
    pub fn parse(words: &mut Words<'_>) -> Parsed<Formula> {
        Ok(Formula { expression: Expression::parse(words, &mut field)?, span: words.span() })
    }

    /// An error ends the run, and gives 0.
    pub fn value(&self, token: &Token, stream: &mut Stream, component: &Component) -> i32 {
        let [a, b, c] = token.values;
        self.expression.value(&[a, b, c, token.priority, token.size, token.destination], stream).unwrap_or_else(|| {
            self.fail(component, "overflow, division by zero or an empty range");
            0
        })
    }

    pub fn fail(&self, component: &Component, cause: &str) {
        component.fail("model error", self.span.as_ref().map_or(cause.to_owned(), |span| format!("{span}: {cause}")));
    }
}

impl Statement {
    pub fn delay(&self) -> Option<Distribution> {
        if let Statement::Delay(delay, _) = self { Some(*delay) } else { None }
    }

    pub fn parse_delay(words: &mut Words<'_>) -> Parsed<Statement> {
        Ok(Statement::Delay(
            Distribution::parse(words)?,
            words.accept("TIMES").then(|| Formula::parse(words)).transpose()?,
        ))
    }

    pub fn parse_set(words: &mut Words<'_>) -> Parsed<Statement> {
        let field = field(words.name("a field")?)?;
        words.keyword(&[":=", "="])?;
        Ok(Statement::Set(field, Formula::parse(words)?))
    }
}

/// Runs the statements in order, and returns the sum of their delays.
#[inline(always)]
pub fn run(statements: &[Statement], token: &mut Rc<Token>, stream: &mut Stream, component: &Component) -> Time {
    match statements {
        [] => Time::ZERO,
        [Statement::Delay(distribution, None)] => distribution.draw(stream),
        _ => run_each(statements, token, stream, component),
    }
}

fn run_each(statements: &[Statement], token: &mut Rc<Token>, stream: &mut Stream, component: &Component) -> Time {
    let mut delay = Time::ZERO;
    for statement in statements {
        match statement {
            Statement::Delay(distribution, None) => delay += distribution.draw(stream),
            Statement::Delay(distribution, Some(factor)) => {
                let time = distribution.draw(stream);
                delay += time * factor.value(token, stream, component).max(0) as u64;
            }
            Statement::Set(field, formula) => {
                let value = formula.value(token, stream, component);
                let token = Rc::make_mut(token);
                let [a, b, c] = &mut token.values;
                *[a, b, c, &mut token.priority, &mut token.size, &mut token.destination][*field] = value;
            }
        }
    }
    delay
}
