//! The values of script variables.

use std::fmt;

use faum_kernel::{Time, parse_integer};

/// Doubling a text in a loop must not exhaust the host's memory.
const MAX_TEXT: usize = 16 << 20;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Bytes, since a guest's output need not be UTF-8.
    Text(Vec<u8>),
    Integer(i64),
    Boolean(bool),
    Time(Time),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    LessOrEqual,
    GreaterOrEqual,
    Less,
    Greater,
    Contains,
    BitOr,
    BitAnd,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Value {
    pub fn text(text: impl Into<String>) -> Value {
        Value::Text(text.into().into_bytes())
    }

    pub fn bytes(self) -> Vec<u8> {
        if let Value::Text(bytes) = self { bytes } else { self.to_string().into_bytes() }
    }

    /// Text that spells an integer counts as one, so that captures can be computed with.
    pub fn integer(&self) -> Result<i64, String> {
        match self {
            Value::Integer(number) => Ok(*number),
            Value::Text(_) => parse_integer(&self.to_string()),
            _ => Err(format!("`{self}` is not an integer")),
        }
    }

    pub fn boolean(&self) -> Result<bool, String> {
        if let Value::Boolean(truth) = self { Ok(*truth) } else { Err(format!("`{self}` is neither true nor false")) }
    }

    pub fn time(&self) -> Result<Time, String> {
        if let Value::Time(time) = self { Ok(*time) } else { faum_kernel::parse_time(&self.to_string()) }
    }

    pub fn join(mut left: Vec<u8>, right: &[u8]) -> Result<Vec<u8>, String> {
        if left.len() + right.len() > MAX_TEXT {
            return Err("a text grew past 16 MiB".to_owned());
        }
        left.extend_from_slice(right);
        Ok(left)
    }

    pub fn apply(self, operator: Operator, right: Value) -> Result<Value, String> {
        use Operator::*;
        let order = || match (&self, &right) {
            (Value::Text(a), Value::Text(b)) => Ok(a.cmp(b)),
            (Value::Boolean(_), _) | (_, Value::Boolean(_)) => Ok(self.to_string().cmp(&right.to_string())),
            (Value::Time(_), _) | (_, Value::Time(_)) => Ok(self.time()?.cmp(&right.time()?)),
            _ => Ok::<_, String>(self.integer()?.cmp(&right.integer()?)),
        };
        let count = |value: &Value| u64::try_from(value.integer()?).map_err(|_| "a time cannot be negative".to_owned());
        Ok(match (operator, &self, &right) {
            (Equal, ..) => Value::Boolean(order()?.is_eq()),
            (NotEqual, ..) => Value::Boolean(order()?.is_ne()),
            (Less, ..) => Value::Boolean(order()?.is_lt()),
            (LessOrEqual, ..) => Value::Boolean(order()?.is_le()),
            (Greater, ..) => Value::Boolean(order()?.is_gt()),
            (GreaterOrEqual, ..) => Value::Boolean(order()?.is_ge()),
            (Contains, ..) => {
                // One character for each byte keeps the bytes apart that are not UTF-8.
                let spread = |value: Value| value.bytes().into_iter().map(char::from).collect::<String>();
                Value::Boolean(spread(self).contains(&spread(right)))
            }
            (Add, Value::Text(_), Value::Text(tail)) => Value::Text(Value::join(self.clone().bytes(), tail)?),
            (Add, Value::Time(time), _) => Value::Time(*time + right.time()?),
            (Subtract, Value::Time(time), _) if *time >= right.time()? => Value::Time(*time - right.time()?),
            (Subtract, Value::Time(_), _) => return Err("a time cannot be negative".to_owned()),
            (Multiply, Value::Time(time), other) | (Multiply, other, Value::Time(time)) => {
                Value::Time(*time * count(other)?)
            }
            (Divide, Value::Time(a), Value::Time(b)) => {
                let quotient = a.as_fs().checked_div(b.as_fs()).and_then(|quotient| quotient.try_into().ok());
                Value::Integer(quotient.ok_or("division by zero, or overflow")?)
            }
            (Divide, Value::Time(time), _) if count(&right)? > 0 => Value::Time(*time / count(&right)?),
            _ => {
                let (a, b) = (self.integer()?, right.integer()?);
                let result = match operator {
                    BitOr => Some(a | b),
                    BitAnd => Some(a & b),
                    Add => a.checked_add(b),
                    Subtract => a.checked_sub(b),
                    Multiply => a.checked_mul(b),
                    Divide => a.checked_div(b),
                    _ => a.checked_rem(b),
                };
                Value::Integer(result.ok_or("division by zero, or overflow")?)
            }
        })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Text(bytes) => String::from_utf8_lossy(bytes).fmt(f),
            Value::Integer(number) => number.fmt(f),
            Value::Boolean(truth) => truth.fmt(f),
            Value::Time(time) => time.fmt(f),
        }
    }
}
