//! Expressions, conditions, conversions and allocators.

use faum_kernel::Result;
use faum_vhdl_front::tree::{Builtin, Conversion, ExprId, ExprKind, Loc, TypeId};

use super::shape::Scalar;
use super::{Dimension, Kind, Lower, Place, Shape, Value};
use crate::ir::{Binary, Label, Op, Unary, Width};
use crate::runtime::calls;

impl Lower<'_> {
    pub fn value(&mut self, id: ExprId) -> Result<Value> {
        self.value_in(id, None)
    }

    /// Evaluates an expression, and converts it to a subtype.
    pub fn value_as(&mut self, id: ExprId, target: &Shape) -> Result<Value> {
        let value = self.value_in(id, Some(target))?;
        Ok(self.conform(value, target, self.design[id].loc))
    }

    /// A scalar of a base type.
    pub fn scalar(&mut self, op: Op, ty: TypeId) -> Result<Value> {
        Ok(Value { op, shape: self.shape(self.design[ty].base)? })
    }

    pub fn boolean(&mut self, op: Op) -> Result<Value> {
        self.scalar(op, self.cx.standard.boolean)
    }

    /// `context` is the subtype from which an aggregate takes its bounds.
    pub fn value_in(&mut self, id: ExprId, context: Option<&Shape>) -> Result<Value> {
        let expr = &self.design[id];
        match &expr.kind {
            ExprKind::Integer(value) => self.scalar(Op::Const(*value), expr.ty),
            ExprKind::Real(value) => self.scalar(Op::real(*value), expr.ty),
            ExprKind::Null => self.scalar(Op::ZERO, expr.ty),
            ExprKind::Object(_)
            | ExprKind::Field { .. }
            | ExprKind::Index { .. }
            | ExprKind::Slice { .. }
            | ExprKind::Dereference(_) => {
                let place = self.place(id)?;
                Ok(self.read(place))
            }
            ExprKind::String(_) | ExprKind::ArrayAggregate(_) | ExprKind::RecordAggregate(_) => {
                self.aggregate(id, context)
            }
            ExprKind::Call(call) => self.call(call, expr.loc),
            ExprKind::Builtin { op, args } => self.builtin(*op, args, expr.ty, expr.loc),
            ExprKind::Convert(operand) => {
                let (value, target) = (self.value(*operand)?, self.shape(expr.ty)?);
                self.convert(value, &target, expr.loc)
            }
            ExprKind::Qualified(operand) => {
                let target = self.shape(expr.ty)?;
                let hint = context.map_or_else(|| target.clone(), |outer| target.completed(outer));
                let needs_context =
                    matches!(&self.design[*operand].kind, ExprKind::ArrayAggregate(it) if it.others.is_some());
                let value = self.value_in(*operand, Some(if needs_context { &hint } else { &target }))?;
                Ok(self.conform(value, &target, expr.loc))
            }
            ExprKind::Allocator { subtype, value } => {
                self.note_hidden_state();
                let pointer = self.allocate(expr.ty, *subtype, *value, expr.loc)?;
                self.scalar(pointer, expr.ty)
            }
            ExprKind::Bound { range, bound } => self.bound(range, *bound, expr.ty),
            ExprKind::TypeAttribute { prefix, attribute, argument } => {
                self.type_attribute(*prefix, *attribute, *argument, expr.ty, expr.loc)
            }
            ExprKind::SignalAttribute { signal, attribute } => {
                let signal = self.place(*signal)?;
                self.signal_attribute(&signal, *attribute, expr.loc)
            }
            ExprKind::PathName { of, instance } => {
                let text = self.path_name(*of, *instance);
                self.string(&text.chars().map(|character| character as u8).collect::<Vec<_>>())
            }
            ExprKind::Error => Err(self.error(expr.loc, "this expression has an error")),
        }
    }

    /// A STRING of this many bytes at an address, indexed from 1.
    pub fn string_at(&mut self, address: Op, length: Op) -> Result<Value> {
        let dimension = Dimension { bounds: super::Bounds::to(1i64, length), length };
        Ok(Value { op: address, shape: self.shape(self.cx.standard.string)?.with_dimension(dimension) })
    }

    pub fn string(&mut self, text: &[u8]) -> Result<Value> {
        self.string_at(self.cx.constant(text)?, text.len().into())
    }

    /// Jumps to `target` if the condition's truth is `when`.
    pub fn branch(&mut self, condition: ExprId, when: bool, target: Label) -> Result<()> {
        if !self.b.reachable() {
            return Ok(());
        }
        match &self.design[condition].kind {
            ExprKind::Builtin { op: Builtin::Not, args } => self.branch(args[0], !when, target),
            ExprKind::Builtin { op: op @ (Builtin::And | Builtin::Or | Builtin::Nand | Builtin::Nor), args }
                if args.len() == 2 =>
            {
                let decisive = matches!(op, Builtin::Or | Builtin::Nor);
                let when = when != matches!(op, Builtin::Nand | Builtin::Nor);
                let skip = self.b.label();
                self.branch(args[0], decisive, if when == decisive { target } else { skip })?;
                self.branch(args[1], when, target)?;
                self.b.join(skip);
                Ok(())
            }
            _ => {
                let value = self.value(condition)?;
                self.b.branch(value.op, when, target);
                Ok(())
            }
        }
    }

    /// The conversion in an association.
    pub fn apply(&mut self, conversion: Option<Conversion>, value: Value, loc: Loc) -> Result<Value> {
        match conversion {
            None => Ok(value),
            Some(Conversion::Type(ty)) => {
                let target = self.shape(ty)?;
                self.convert(value, &target, loc)
            }
            Some(Conversion::Function(function)) => {
                let subprogram = self.design.subprogram(function);
                match (subprogram.builtin, subprogram.result) {
                    (Some(op), Some(result)) => self.operate(op, &[value], result, loc),
                    _ => {
                        let formal = self.shape(self.design.object(subprogram.parameters[0]).ty)?;
                        let argument = self.conform(value, &formal, loc);
                        self.call_function(function, vec![argument.into()], loc)
                    }
                }
            }
        }
    }

    /// A type conversion.
    pub fn convert(&mut self, value: Value, target: &Shape, loc: Loc) -> Result<Value> {
        let shape = match (&value.shape, target) {
            (Shape::Scalar(from), Shape::Scalar(to)) => {
                return Ok(Value { op: self.convert_scalar(value.op, from.kind, to, loc), shape: target.clone() });
            }
            (Shape::Array(from), Shape::Array(to)) => {
                if to.dimensions.is_empty() && from.base != to.base {
                    for (number, dimension) in from.dimensions.iter().enumerate() {
                        let (old, new) = (self.index_shape(from.base, number)?, self.index_shape(to.base, number)?);
                        if old.scalar().bounds != new.scalar().bounds {
                            self.check_range(dimension.bounds, new.scalar(), loc);
                        }
                    }
                }
                self.check_lengths(&value.shape, target, loc);
                target.completed(&value.shape)
            }
            _ => return Ok(self.conform(value, target, loc)),
        };
        let (from, to) = (innermost(&value.shape), innermost(&shape));
        let (Shape::Scalar(old), Shape::Scalar(new)) = (from, to) else { return Ok(Value { op: value.op, shape }) };
        if (old.kind, old.width) == (new.kind, new.width) && old.fits(new) {
            return Ok(Value { op: value.op, shape });
        }
        let size = shape.size(&mut self.b);
        let (result, count) = (self.temporary(size), self.b.binary(Binary::Div, size, new.width.bytes().into()));
        self.repeat(count, |lower, index| {
            let [source, target] = [(value.op, old.width), (result, new.width)].map(|(base, width)| {
                let offset = lower.b.mul(index, width.bytes().into());
                lower.b.add(base, offset)
            });
            let element = lower.b.load(old.width, source);
            let element = lower.convert_scalar(element, old.kind, new, loc);
            lower.b.store(new.width, target, element);
            Ok(())
        })?;
        Ok(Value { op: result, shape })
    }

    fn convert_scalar(&mut self, value: Op, from: Kind, to: &Scalar, loc: Loc) -> Op {
        let value = match (from, to.kind) {
            (Kind::Discrete, Kind::Real) => self.b.unary(Unary::IntegerToReal, value),
            (Kind::Real, Kind::Discrete) => self.round(value, loc),
            _ => value,
        };
        self.check_scalar(value, to, loc)
    }

    /// The integer nearest to a real. Halves go away from zero.
    pub(super) fn round(&mut self, real: Op, loc: Loc) -> Op {
        let magnitude = self.b.and(real, i64::MAX.into());
        let fits = self.b.binary(Binary::RealLt, magnitude, Op::real(2f64.powi(63)));
        self.require(fits, loc, "the real value is too large for an integer or a physical value");
        // The greatest real below a half, so that the sum never rounds up across an integer by itself.
        let sign = self.b.and(real, i64::MIN.into());
        let half = self.b.or(sign, Op::real(0.5f64.next_down()));
        let sum = self.b.binary(Binary::RealAdd, real, half);
        self.b.unary(Unary::RealToInteger, sum)
    }

    fn allocate(&mut self, access: TypeId, subtype: TypeId, value: Option<ExprId>, loc: Loc) -> Result<Op> {
        let (designated, subtype) = (self.designated(access)?, self.shape(subtype)?);
        let value = value.map(|value| self.value_as(value, &subtype.completed(&designated))).transpose()?;
        let actual = value.as_ref().map_or_else(|| subtype.completed(&designated), |value| value.shape.clone());
        if actual.is_open() {
            return Err(self.error(loc, "an allocator without a value needs a constrained subtype"));
        }
        self.check_lengths(&actual, &designated, loc);
        let mut bounds = Vec::new();
        designated.open_bounds(&actual, &mut bounds);
        let (size, header) = (actual.size(&mut self.b), 8 * bounds.len() as i64);
        let (total, site) = (self.b.offset(size, header), self.site(loc));
        let pointer = self.runtime_call(calls::new_object as _, &[total, site]);
        for (index, &bound) in (0..).zip(&bounds) {
            let word = self.b.offset(pointer, 8 * index);
            self.b.store(Width::Long, word, bound);
        }
        let data = self.b.offset(pointer, header);
        let value = match value {
            Some(value) => value,
            None if actual.is_scalar() => self.default_value(&actual)?,
            None => return self.initialise(data, &actual).map(|()| pointer),
        };
        let value = if actual.is_scalar() { self.conform(value, &designated, loc) } else { value };
        self.write(&Place::memory(data, actual), value.op);
        Ok(pointer)
    }
}

/// The element of an array of arrays.
fn innermost(shape: &Shape) -> &Shape {
    if let Shape::Array(array) = shape { innermost(&array.element) } else { shape }
}
