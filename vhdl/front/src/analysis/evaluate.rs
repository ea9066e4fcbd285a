//! The values of locally static expressions.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Analyser;
use super::value::{Bounds, Value, binary, rounded, unary};
use crate::tree::*;

/// Larger arrays are left to elaboration.
const MAX_ELEMENTS: usize = 1 << 16;
/// So are arrays of more than `FEW_ELEMENTS`, once those have come to `MAX_IN_ALL`: an element takes 40 bytes here.
const FEW_ELEMENTS: usize = 256;
const MAX_IN_ALL: usize = 1 << 21;

impl Analyser<'_> {
    /// A literal in place of a locally static scalar expression that has a value.
    pub(super) fn fold(&mut self, expr: ExprId) -> ExprId {
        let Expr { ref kind, ty, loc, staticness } = self.d[expr];
        let literal = matches!(kind, ExprKind::Integer(_) | ExprKind::Real(_));
        if literal || staticness != Staticness::Local || !self.is_scalar(ty) {
            return expr;
        }
        match self.evaluate(expr) {
            Some(Value::Integer(value)) => self.integer(value, ty, loc),
            Some(Value::Real(value)) => self.new_expr(ExprKind::Real(value), ty, loc, staticness),
            _ => expr,
        }
    }

    /// The value of a folded expression.
    pub(super) fn literal(&self, expr: ExprId) -> Option<Value> {
        match self.d[expr].kind {
            ExprKind::Integer(value) => Some(Value::Integer(value)),
            ExprKind::Real(value) => Some(Value::Real(value)),
            _ => None,
        }
    }

    pub(super) fn integer_literal(&self, expr: ExprId) -> Option<i64> {
        self.literal(expr)?.integer()
    }

    /// A scalar operand has been folded already, if it can be.
    fn operand(&mut self, expr: ExprId) -> Option<Value> {
        if self.is_scalar(self.d[expr].ty) { self.literal(expr) } else { self.evaluate(expr) }
    }

    /// The Latin-1 text of a locally static string.
    pub fn text(&mut self, expr: ExprId) -> Option<String> {
        self.evaluate(expr)?.items()?.iter().map(|item| Some(char::from(item.integer()? as u8))).collect()
    }

    /// How many elements a new array may have.
    fn room(&self) -> usize {
        (MAX_IN_ALL - self.state.elements_made).clamp(FEW_ELEMENTS, MAX_ELEMENTS)
    }

    pub(super) fn evaluate(&mut self, expr: ExprId) -> Option<Value> {
        let value = self.compute(expr)?;
        if let Value::Array(_, items) = &value
            && items.len() > FEW_ELEMENTS
            && Rc::strong_count(items) == 1
        {
            self.state.elements_made += Some(items.len()).filter(|&length| length <= self.room())?;
        }
        Some(value)
    }

    fn compute(&mut self, expr: ExprId) -> Option<Value> {
        let Expr { ref kind, ty, staticness, .. } = self.d[expr];
        if staticness != Staticness::Local {
            return None;
        }
        match kind {
            ExprKind::String(positions) if positions.len() <= self.room() => {
                self.positional(ty, 0, positions.iter().map(|&position| Value::Integer(position.into())).collect())
            }
            ExprKind::Object(decl) => self.constant(*decl),
            ExprKind::Field { record, field } => self.evaluate(*record)?.items()?.get(*field as usize).cloned(),
            ExprKind::Index { array, indexes } => indexes.iter().try_fold(self.evaluate(*array)?, |array, &index| {
                let Value::Array(bounds, items) = array else { return None };
                items.get(bounds.offset(self.integer_literal(index)?)?).cloned()
            }),
            ExprKind::Slice { array, range } => {
                let (Value::Array(whole, items), part) = (self.evaluate(*array)?, self.bounds(range)?) else {
                    return None;
                };
                let items = items.get(whole.offset(part.left)?..=whole.offset(part.right)?)?;
                (part.direction == whole.direction).then(|| Value::Array(part, items.into()))
            }
            ExprKind::Builtin { op: Builtin::Concatenate, args } => self.concatenation(ty, args),
            ExprKind::Builtin { op, args } => match args[..] {
                [operand] => unary(*op, &self.operand(operand)?),
                [a, b] => binary(*op, &self.operand(a)?, &self.operand(b)?, self.is_float(ty)),
                _ => None,
            },
            ExprKind::Convert(operand) | ExprKind::Qualified(operand) => {
                let value = match self.operand(*operand)? {
                    Value::Real(value) if !self.is_float(ty) => Value::Integer(rounded(value)?),
                    Value::Integer(value) if self.is_float(ty) => Value::Real(value as f64),
                    Value::Array(..) if !self.same_type(self.element(ty)?, self.element(self.d[*operand].ty)?) => {
                        return None;
                    }
                    value => value,
                };
                self.fitted(value, ty)
            }
            ExprKind::RecordAggregate(fields) => {
                let mut shared: FxHashMap<ExprId, Option<Value>> = FxHashMap::default();
                let fields = fields.iter().enumerate().map(|(index, &field)| {
                    let value = shared.entry(field).or_insert_with(|| self.operand(field)).clone()?;
                    self.fitted(value, self.field_type(ty, index))
                });
                Some(Value::Record(fields.collect::<Option<_>>()?))
            }
            ExprKind::ArrayAggregate(aggregate) => self.array_aggregate_value(ty, aggregate),
            ExprKind::TypeAttribute { prefix, attribute, argument } => {
                let position = self.integer_literal(*argument)?;
                let bounds = self.scalar_bounds(*prefix)?;
                let rightwards = if bounds.direction == Direction::To { 1 } else { -1 };
                let result = position.checked_add(match attribute {
                    TypeAttribute::Image | TypeAttribute::Value => return None,
                    TypeAttribute::Pos => return Some(Value::Integer(position)),
                    TypeAttribute::Val => 0,
                    TypeAttribute::Succ => 1,
                    TypeAttribute::Pred => -1,
                    TypeAttribute::LeftOf => -rightwards,
                    TypeAttribute::RightOf => rightwards,
                })?;
                (bounds.contains(position) && bounds.contains(result)).then_some(Value::Integer(result))
            }
            _ => self.literal(expr),
        }
    }

    pub(super) fn constant(&mut self, decl: DeclId) -> Option<Value> {
        if let Some(value) = self.state.constants.get(&decl) {
            return value.clone();
        } else if self.is_too_deep() {
            return None;
        }
        let object = self.d.object(decl);
        let source = if let Origin::Alias(name) = object.origin { name } else { object.value()? };
        let value = self.evaluate(source).and_then(|value| self.fitted(value, object.ty));
        self.state.constants.insert(decl, value.clone());
        value
    }

    /// A value after its conversion to a subtype, if it belongs there. Only the outermost bounds are changed here.
    fn fitted(&self, value: Value, ty: TypeId) -> Option<Value> {
        let value = match value {
            Value::Array(own, items) => {
                let bounds = if self.has_bounds(ty) { self.type_bounds(ty, 0)? } else { own };
                (bounds.length() == own.length()).then_some(Value::Array(bounds, items))?
            }
            Value::Record(_) => value,
            _ => return self.belongs(&value, ty)?.then_some(value),
        };
        self.meets_constraints(&value, ty, 0).then_some(value)
    }

    /// Whether a value has all the bounds that a subtype adds to its base type, from a dimension on.
    fn meets_constraints(&self, value: &Value, ty: TypeId, dimension: usize) -> bool {
        if let Value::Array(bounds, items) = value {
            if self.has_bounds(ty) && self.type_bounds(ty, dimension) != Some(*bounds) {
                return false;
            } else if dimension + 1 < self.indexes(ty).len() {
                return items.first().is_some_and(|row| self.meets_constraints(row, ty, dimension + 1));
            }
        }
        let items = value.items().unwrap_or_default();
        let meets = |(item, ty): (&Value, &Option<TypeId>)| ty.is_none_or(|ty| self.meets_constraints(item, ty, 0));
        self.constraints(ty).all(|constraint| match constraint {
            Constraint::Array { element, .. } => items.iter().zip([element]).all(meets),
            Constraint::Record(fields) => items.iter().zip(fields).all(meets),
            _ => true,
        })
    }

    /// An array, unless its elements differ in their bounds and would have to take those of the first.
    fn array(&self, ty: TypeId, bounds: Bounds, items: Vec<Value>) -> Option<Value> {
        let uniform = self.is_fully_constrained(self.element(ty)?)
            || items.windows(2).all(|pair| pair[0].has_bounds_of(&pair[1]));
        uniform.then(|| Value::Array(bounds, items.into()))
    }

    /// An array whose bounds start at those of the subtype or else of its index subtype.
    fn positional(&self, ty: TypeId, dimension: usize, items: Vec<Value>) -> Option<Value> {
        let start = match self.has_bounds(ty) {
            true => self.type_bounds(ty, dimension)?,
            false => self.scalar_bounds(*self.indexes(ty).get(dimension)?)?,
        };
        let steps = items.len() as i64 - 1;
        let right = start.left.checked_add(if start.direction == Direction::To { steps } else { -steps })?;
        if items.len() <= self.room() { self.array(ty, Bounds { right, ..start }, items) } else { None }
    }

    fn concatenation(&mut self, ty: TypeId, operands: &[ExprId]) -> Option<Value> {
        let mut items = Vec::new();
        for &operand in operands {
            let value = self.operand(operand).filter(|_| items.len() <= self.room())?;
            if self.same_type(self.d[operand].ty, ty) {
                items.extend_from_slice(value.items()?);
            } else {
                items.push(self.fitted(value, self.element(ty)?)?);
            }
        }
        if items.is_empty() { None } else { self.positional(ty, 0, items) }
    }

    fn array_aggregate_value(&mut self, ty: TypeId, aggregate: &ArrayAggregate) -> Option<Value> {
        let dimension = aggregate.dimension as usize;
        let last = dimension + 1 == self.indexes(ty).len();
        let element_type = self.element(ty)?;
        let item = |a: &mut Self, value: ExprId| {
            let value = a.operand(value)?;
            if last { a.fitted(value, element_type) } else { Some(value) }
        };
        let mut items = Vec::new();
        for element in &aggregate.positional {
            if element.is_slice {
                items.extend_from_slice(self.evaluate(element.value).filter(|_| items.len() <= self.room())?.items()?);
            } else {
                items.push(item(self, element.value)?);
            }
        }
        if aggregate.named.is_empty() && aggregate.others.is_none() {
            return self.positional(ty, dimension, items);
        }
        // Without a constraint in the subtype, the direction may come from a target that is not known here.
        let bounds = self.type_bounds(ty, dimension).filter(|bounds| bounds.length() <= self.room() as i128)?;
        let mut items: Vec<Option<Value>> = items.into_iter().map(Some).collect();
        if items.len() as i128 > bounds.length() {
            return None;
        }
        items.resize(bounds.length() as usize, None);
        for (choices, element) in &aggregate.named {
            let value = item(self, element.value).filter(|_| !element.is_slice)?;
            for choice in choices {
                let (low, high) = self.choice_interval(choice)?;
                for index in low..=high {
                    items[bounds.offset(index)?] = Some(value.clone());
                }
            }
        }
        let others = aggregate.others.and_then(|others| item(self, others));
        self.array(ty, bounds, items.into_iter().map(|item| item.or_else(|| others.clone())).collect::<Option<_>>()?)
    }
}
