//! Values that are known during analysis, and the predefined operations on them.

use std::cmp::Ordering;
use std::rc::Rc;

use crate::tree::{Builtin, Direction};

/// A known range of a discrete or physical type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub left: i64,
    pub direction: Direction,
    pub right: i64,
}

impl Bounds {
    pub fn ascending(left: i64, right: i64) -> Bounds {
        Bounds { left, direction: Direction::To, right }
    }

    pub fn low_high(self) -> (i64, i64) {
        if self.direction == Direction::To { (self.left, self.right) } else { (self.right, self.left) }
    }

    pub fn length(self) -> i128 {
        let (low, high) = self.low_high();
        (i128::from(high) - i128::from(low) + 1).max(0)
    }

    pub fn contains(self, value: i64) -> bool {
        let (low, high) = self.low_high();
        (low..=high).contains(&value)
    }

    /// The distance of an index from the left.
    pub fn offset(self, index: i64) -> Option<usize> {
        self.contains(index).then(|| index.abs_diff(self.left) as usize)
    }

    pub fn reversed(self) -> Bounds {
        let direction = if self.direction == Direction::To { Direction::Downto } else { Direction::To };
        Bounds { left: self.right, direction, right: self.left }
    }
}

#[derive(Clone, Debug)]
pub enum Value {
    Integer(i64),
    Real(f64),
    /// One dimension.
    Array(Bounds, Rc<[Value]>),
    Record(Rc<[Value]>),
}

impl Value {
    pub fn integer(&self) -> Option<i64> {
        match self {
            Value::Integer(value) => Some(*value),
            _ => None,
        }
    }

    fn real(&self) -> Option<f64> {
        match self {
            Value::Real(value) => Some(*value),
            Value::Integer(value) => Some(*value as f64),
            _ => None,
        }
    }

    /// The elements of an array or a record.
    pub fn items(&self) -> Option<&[Value]> {
        match self {
            Value::Array(_, items) | Value::Record(items) => Some(items),
            _ => None,
        }
    }

    /// Whether two values of one type have the same bounds throughout. The elements of one array all do.
    pub fn has_bounds_of(&self, other: &Value) -> bool {
        let alike = |(a, b): (&Value, &Value)| a.has_bounds_of(b);
        match (self, other) {
            (Value::Array(own, a), Value::Array(other, b)) => {
                own == other && a.first().zip(b.first()).is_none_or(alike)
            }
            (Value::Record(a), Value::Record(b)) => Rc::ptr_eq(a, b) || a.iter().zip(b.iter()).all(alike),
            _ => true,
        }
    }

    /// Composites of composites are not compared, as shared elements can make them vast.
    pub fn compare(&self, other: &Value) -> Option<Ordering> {
        match (self, other) {
            (Value::Integer(a), Value::Integer(b)) => Some(a.cmp(b)),
            (Value::Real(a), Value::Real(b)) => a.partial_cmp(b),
            _ => {
                let scalars = |value: &Value| value.items()?.iter().map(Value::integer).collect::<Option<Vec<i64>>>();
                Some(scalars(self)?.cmp(&scalars(other)?))
            }
        }
    }
}

fn truth(value: bool) -> Option<Value> {
    Some(Value::Integer(value.into()))
}

pub fn rounded(value: f64) -> Option<i64> {
    (value.abs() < i64::MAX as f64).then(|| value.round() as i64)
}

fn integer_operation(op: Builtin, a: i64, b: i64) -> Option<i64> {
    match op {
        Builtin::And => Some(a & b),
        Builtin::Or => Some(a | b),
        Builtin::Xor => Some(a ^ b),
        Builtin::Nand => Some(a & b ^ 1),
        Builtin::Nor => Some((a | b) ^ 1),
        Builtin::Xnor => Some(a ^ b ^ 1),
        Builtin::Add => a.checked_add(b),
        Builtin::Subtract => a.checked_sub(b),
        Builtin::Multiply => a.checked_mul(b),
        Builtin::Divide => a.checked_div(b),
        Builtin::Rem => a.checked_rem(b),
        Builtin::Mod => a.checked_rem(b).map(|rest| if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest }),
        Builtin::Power => a.checked_pow(b.try_into().ok()?),
        _ => None,
    }
}

fn real_operation(op: Builtin, a: f64, b: f64) -> Option<f64> {
    let value = match op {
        Builtin::Add => a + b,
        Builtin::Subtract => a - b,
        Builtin::Multiply => a * b,
        Builtin::Divide => a / b,
        Builtin::Power => {
            let (mut power, mut square, mut exponent) = (1.0, a, b.abs() as u64);
            while exponent != 0 {
                if exponent & 1 == 1 {
                    power *= square;
                }
                square *= square;
                exponent >>= 1;
            }
            if b < 0.0 { 1.0 / power } else { power }
        }
        _ => return None,
    };
    value.is_finite().then_some(value)
}

pub fn unary(op: Builtin, operand: &Value) -> Option<Value> {
    Some(match (op, operand) {
        (Builtin::Identity | Builtin::Condition, _) => operand.clone(),
        (Builtin::Not, Value::Integer(a)) => Value::Integer(a ^ 1),
        (Builtin::Not, Value::Array(bounds, items)) => {
            Value::Array(*bounds, items.iter().map(|item| unary(op, item)).collect::<Option<_>>()?)
        }
        (Builtin::Negate, Value::Integer(a)) => Value::Integer(a.checked_neg()?),
        (Builtin::Abs, Value::Integer(a)) => Value::Integer(a.checked_abs()?),
        (Builtin::Negate, Value::Real(a)) => Value::Real(-a),
        (Builtin::Abs, Value::Real(a)) => Value::Real(a.abs()),
        _ => return None,
    })
}

pub fn binary(op: Builtin, a: &Value, b: &Value, real_result: bool) -> Option<Value> {
    match (op, a, b) {
        (Builtin::Equal, ..) => truth(a.compare(b)?.is_eq()),
        (Builtin::NotEqual, ..) => truth(a.compare(b)?.is_ne()),
        (Builtin::Less, ..) => truth(a.compare(b)?.is_lt()),
        (Builtin::LessEqual, ..) => truth(a.compare(b)?.is_le()),
        (Builtin::Greater, ..) => truth(a.compare(b)?.is_gt()),
        (Builtin::GreaterEqual, ..) => truth(a.compare(b)?.is_ge()),
        (Builtin::Minimum, ..) => Some(if a.compare(b)?.is_lt() { a.clone() } else { b.clone() }),
        (Builtin::Maximum, ..) => Some(if a.compare(b)?.is_gt() { a.clone() } else { b.clone() }),
        (_, Value::Integer(a), Value::Integer(b)) => integer_operation(op, *a, *b).map(Value::Integer),
        (_, Value::Array(bounds, a), Value::Array(_, b)) if a.len() == b.len() => {
            let items = a.iter().zip(b.iter()).map(|(a, b)| binary(op, a, b, false));
            Some(Value::Array(*bounds, items.collect::<Option<_>>()?))
        }
        _ => {
            let value = real_operation(op, a.real()?, b.real()?)?;
            if real_result { Some(Value::Real(value)) } else { rounded(value).map(Value::Integer) }
        }
    }
}
