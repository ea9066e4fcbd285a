//! Expressions and their evaluation.

use std::collections::BTreeMap;
use std::path::PathBuf;

use faum_kernel::{Diagnostic, Span, Time};

use super::value::{Operator, Value};

pub type Result<T> = std::result::Result<T, Diagnostic>;

pub struct Expression {
    pub span: Span,
    pub form: Form,
}

pub enum Form {
    Constant(Value),
    Variable(String),
    /// The parts of a text with `\(...)` in it.
    Joined(Vec<Expression>),
    Not(Box<Expression>),
    Call(Function, Box<Expression>),
    Binary(Box<Expression>, Operator, Box<Expression>),
}

#[derive(Clone, Copy)]
pub enum Function {
    Integer,
    Hex,
    Length,
}

pub const FUNCTIONS: [(&str, Function); 3] =
    [("integer", Function::Integer), ("hex", Function::Hex), ("length", Function::Length)];

/// The values of the variables. `now` is one of them.
pub type Variables = BTreeMap<String, Value>;

impl Expression {
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.span.clone())
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.form, Form::Constant(_))
    }

    pub fn value(&self, variables: &Variables) -> Result<Value> {
        let value = match &self.form {
            Form::Constant(value) => Ok(value.clone()),
            Form::Variable(name) => variables.get(name).cloned().ok_or_else(|| format!("`{name}` has no value yet")),
            Form::Joined(parts) => {
                let join = |text: Vec<u8>, part: &Expression| {
                    Value::join(text, &part.bytes(variables)?).map_err(|cause| self.error(cause))
                };
                Ok(Value::Text(parts.iter().try_fold(Vec::new(), join)?))
            }
            Form::Not(operand) => Ok(Value::Boolean(!operand.boolean(variables)?)),
            Form::Call(Function::Integer, argument) => Ok(Value::Integer(argument.integer(variables)?)),
            Form::Call(Function::Hex, argument) => {
                Ok(Value::text(format!("{:#x}", argument.integer::<i64>(variables)?)))
            }
            Form::Call(Function::Length, argument) => Ok(Value::Integer(argument.bytes(variables)?.len() as i64)),
            Form::Binary(left, operator @ (Operator::And | Operator::Or), right) => {
                let left = left.boolean(variables)?;
                Ok(Value::Boolean(if left == (*operator == Operator::Or) { left } else { right.boolean(variables)? }))
            }
            Form::Binary(left, operator, right) => left.value(variables)?.apply(*operator, right.value(variables)?),
        };
        value.map_err(|cause| self.error(cause))
    }

    pub fn bytes(&self, variables: &Variables) -> Result<Vec<u8>> {
        Ok(self.value(variables)?.bytes())
    }

    pub fn text(&self, variables: &Variables) -> Result<String> {
        Ok(self.value(variables)?.to_string())
    }

    /// A path, resolved against the script.
    pub fn path(&self, variables: &Variables) -> Result<PathBuf> {
        let path = self.span.source().resolve(self.text(variables)?);
        faum_kernel::note_input(&path);
        Ok(path)
    }

    pub fn boolean(&self, variables: &Variables) -> Result<bool> {
        self.value(variables)?.boolean().map_err(|cause| self.error(cause))
    }

    pub fn integer<T: TryFrom<i64>>(&self, variables: &Variables) -> Result<T> {
        let number = self.value(variables)?.integer().map_err(|cause| self.error(cause))?;
        number.try_into().map_err(|_| self.error(format!("{number} is out of range here")))
    }

    pub fn time(&self, variables: &Variables) -> Result<Time> {
        self.value(variables)?.time().map_err(|cause| self.error(cause))
    }
}

/// Evaluates an expression that may be absent.
pub fn optional<T>(
    expression: &Option<Expression>,
    variables: &Variables,
    evaluate: fn(&Expression, &Variables) -> Result<T>,
) -> Result<Option<T>> {
    expression.as_ref().map(|expression| evaluate(expression, variables)).transpose()
}
