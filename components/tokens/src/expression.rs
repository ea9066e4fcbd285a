//! Expressions over 32-bit integers, as in VHDL. A comparison gives 0 or 1.

use faum_kernel::{Diagnostic, Survey};

use crate::stream::Stream;
use crate::words::{Parsed, Word, Words};

/// Bounds the depth of the tree.
const MAX_OPERANDS: u32 = 200;

/// From the loosest binding to the tightest.
const LEVELS: [&[&str]; 5] =
    [&["or"], &["and"], &["=", "==", "!=", "<", "<=", ">", ">="], &["+", "-"], &["*", "/", "mod"]];

#[derive(Clone)]
pub enum Expression {
    Number(i32),
    Variable(usize),
    /// The operators are those of [`LEVELS`], and `random`.
    Binary(Box<Expression>, &'static str, Box<Expression>),
}

/// Gives a name's number.
pub type Resolve<'a> = &'a mut dyn FnMut(&Word) -> Result<usize, Diagnostic>;

struct Parser<'a, 'b, 'c> {
    words: &'a mut Words<'b>,
    resolve: Resolve<'c>,
    operands: u32,
}

fn binary(left: Expression, operator: &'static str, right: Expression) -> Expression {
    Expression::Binary(Box::new(left), operator, Box::new(right))
}

impl Parser<'_, '_, '_> {
    fn level(&mut self, level: usize) -> Parsed<Expression> {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        let mut left = self.level(level + 1)?;
        while let Some(operator) = operators.iter().find(|operator| self.words.accept(operator)) {
            left = binary(left, if *operator == "==" { "=" } else { operator }, self.level(level + 1)?);
        }
        Ok(left)
    }

    fn closed(&mut self, end: &str) -> Parsed<Expression> {
        let inner = self.level(0)?;
        self.words.require(end).map(|()| inner)
    }

    fn operand(&mut self) -> Parsed<Expression> {
        self.operands += 1;
        if self.operands > MAX_OPERANDS {
            Err(self.words.error(format!("an expression may have {MAX_OPERANDS} operands")))
        } else if self.words.accept("(") {
            self.closed(")")
        } else if self.words.accept("-") {
            Ok(binary(Expression::Number(0), "-", self.operand()?))
        } else if self.words.accept("not") {
            Ok(binary(Expression::Number(0), "=", self.operand()?))
        } else if self.words.accept("random") {
            self.words.require("(")?;
            Ok(binary(self.closed(",")?, "random", self.closed(")")?))
        } else if self.words.at_number() {
            self.words.integer(0, i32::MAX.into()).map(Expression::Number)
        } else {
            (self.resolve)(self.words.name("a value")?).map(Expression::Variable)
        }
    }
}

impl Expression {
    pub fn parse(words: &mut Words<'_>, resolve: Resolve<'_>) -> Parsed<Expression> {
        Parser { words, resolve, operands: 0 }.level(0)
    }

    pub fn survey(&self, survey: &mut Survey) {
        survey.add(self);
        if let Expression::Binary(left, _, right) = self {
            [left, right].iter().for_each(|operand| operand.survey(survey));
        }
    }

    /// `None` after an overflow or a division by zero.
    pub fn value(&self, variables: &[i32], stream: &mut Stream) -> Option<i32> {
        let (a, operator, b) = match self {
            Expression::Number(number) => return Some(*number),
            Expression::Variable(index) => return Some(variables[*index]),
            Expression::Binary(left, operator, right) => {
                (left.value(variables, stream)?, *operator, right.value(variables, stream)?)
            }
        };
        let truth = match operator {
            "+" => return a.checked_add(b),
            "-" => return a.checked_sub(b),
            "*" => return a.checked_mul(b),
            "/" => return a.checked_div(b),
            "mod" => {
                return a.checked_rem(b).map(|rest| if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest });
            }
            "random" => {
                return (a <= b)
                    .then(|| (f64::from(a) + ((f64::from(b) - f64::from(a) + 1.0) * stream.unit()).floor()) as i32);
            }
            "or" => a != 0 || b != 0,
            "and" => a != 0 && b != 0,
            "=" => a == b,
            "!=" => a != b,
            "<" => a < b,
            "<=" => a <= b,
            ">" => a > b,
            _ => a >= b,
        };
        Some(truth.into())
    }
}
