//! Predefined operations on composites, and the matching operators.

use faum_kernel::Result;
use faum_vhdl_front::tree::{Builtin, Loc, TypeId};

use super::{Kind, Lower, Place, Shape, Value};
use crate::ir::{Binary, Op, Width};
use crate::native::array;
use crate::native::logic::{DONT_CARE, ONE, UNINITIALISED, UNKNOWN, ZERO};
use crate::runtime::Fault;

impl Lower<'_> {
    pub fn equal(&mut self, a: &Value, b: &Value) -> Op {
        if let Shape::Scalar(scalar) = &a.shape {
            return self.b.binary(if scalar.kind == Kind::Real { Binary::RealEq } else { Binary::Eq }, a.op, b.op);
        }
        let (same_shape, size) = (self.same_lengths(&a.shape, &b.shape), a.shape.size(&mut self.b));
        // Two null arrays are equal whatever their bounds.
        let other = b.shape.size(&mut self.b);
        let both = self.b.or(size, other);
        let empty = self.b.eq(both, Op::ZERO);
        let same_shape = self.b.or(same_shape, empty);
        match same_shape {
            Op::ZERO => Op::ZERO,
            Op::ONE => self.equal_data(a, b.op, size),
            _ => {
                let (result, end) = (self.b.variable(), self.b.label());
                self.b.set(result, Op::ZERO);
                self.b.branch(same_shape, false, end);
                let equal = self.equal_data(a, b.op, if other.known().is_some() { other } else { size });
                self.b.set(result, equal);
                self.b.join(end);
                let result = self.b.get(result);
                self.b.assume(result, 0, 1)
            }
        }
    }

    /// Bytes are equal where values are, but for the two zeros of reals.
    fn equal_data(&mut self, a: &Value, b: Op, size: Op) -> Op {
        if !a.shape.any_scalar(&|scalar| scalar.kind == Kind::Real) {
            return self.b.equal(a.op, b, size);
        }
        let (all, places) = (self.b.variable(), [a.op, b].map(|address| Place::memory(address, a.shape.clone())));
        self.b.set(all, Op::ONE);
        let compare = |lower: &mut Self, parts: [Place; 2]| {
            let [a, b] = parts.map(|part| lower.read(part));
            let (equal, so_far) = (lower.equal(&a, &b), lower.b.get(all));
            let so_far = lower.b.and(so_far, equal);
            lower.b.set(all, so_far);
        };
        if let Shape::Array(array) = &a.shape {
            let count = array.dimensions.iter().fold(Op::ONE, |count, dimension| self.b.mul(count, dimension.length));
            let compared = self.repeat(count, |lower, index| {
                let parts = places.each_ref().map(|place| lower.element(place, index));
                compare(lower, parts);
                Ok(())
            });
            debug_assert!(compared.is_ok());
        } else {
            for field in 0..a.shape.record().fields.len() {
                let parts = places.each_ref().map(|place| self.field(place, field));
                compare(self, parts);
            }
        }
        let all = self.b.get(all);
        self.b.assume(all, 0, 1)
    }

    fn same_lengths(&mut self, a: &Shape, b: &Shape) -> Op {
        match (a, b) {
            (Shape::Array(a), Shape::Array(b)) => {
                let elements = self.same_lengths(&a.element, &b.element);
                a.dimensions.iter().zip(&b.dimensions).fold(elements, |all, (a, b)| {
                    let same = self.b.eq(a.length, b.length);
                    self.b.and(all, same)
                })
            }
            (Shape::Record(a), Shape::Record(b)) if !std::rc::Rc::ptr_eq(a, b) => {
                a.fields.iter().zip(&b.fields).fold(Op::ONE, |all, (a, b)| {
                    let same = self.same_lengths(a, b);
                    self.b.and(all, same)
                })
            }
            _ => Op::ONE,
        }
    }

    /// An element of an array, or the value itself if it is a scalar.
    fn element_or_scalar(&mut self, value: &Value, index: Op) -> Op {
        if value.shape.is_scalar() {
            return value.op;
        }
        let element = self.element(&value.clone().into(), index);
        self.read(element).op
    }

    /// Folds the elements of an array.
    fn reduce(&mut self, length: Op, initial: Op, mut step: impl FnMut(&mut Self, Op, Op) -> Result<Op>) -> Result<Op> {
        if let Op::Const(length @ ..=4) = length {
            return (0..length).try_fold(initial, |so_far, index| step(self, so_far, index.into()));
        }
        let result = self.b.variable();
        self.b.set(result, initial);
        self.repeat(length, |lower, index| {
            let so_far = lower.b.get(result);
            let next = step(lower, so_far, index)?;
            lower.b.set(result, next);
            Ok(())
        })?;
        Ok(self.b.get(result))
    }

    pub(super) fn operate_on_arrays(&mut self, op: Builtin, args: &[Value], ty: TypeId, loc: Loc) -> Result<Value> {
        use Builtin::*;
        let array = args.iter().find(|arg| !arg.shape.is_scalar()).unwrap_or(&args[0]);
        let (length, element) = (array.shape.dimension().length, array.shape.array().element.clone());
        match (op, args) {
            (Less | LessEqual | Greater | GreaterEqual, [a, b]) => {
                let order = self.compare(a, b);
                let result = self.order(op, order, Op::ZERO, Kind::Discrete);
                self.scalar(result, ty)
            }
            (Minimum | Maximum, [a, b]) => {
                let order = self.compare(a, b);
                let first =
                    self.order(if op == Minimum { Less } else { GreaterEqual }, order, Op::ZERO, Kind::Discrete);
                let (open, mut bounds) = (self.shape(a.shape.base())?, [Vec::new(), Vec::new()]);
                open.open_bounds(&a.shape, &mut bounds[0]);
                open.open_bounds(&b.shape, &mut bounds[1]);
                let mut pairs = bounds[0].iter().zip(&bounds[1]);
                let shape =
                    self.close(&open, |lower| pairs.next().map_or(Op::ZERO, |(&a, &b)| lower.b.select(first, a, b)));
                Ok(Value { op: self.b.select(first, a.op, b.op), shape })
            }
            (Minimum | Maximum, [a]) => {
                let bounds = element.scalar().bounds;
                let initial = if op == Minimum { bounds.high(&mut self.b) } else { bounds.low(&mut self.b) };
                let result = self.reduce(length, initial, |lower, so_far, index| {
                    let both =
                        [so_far, lower.element_or_scalar(a, index)].map(|op| Value { op, shape: element.clone() });
                    Ok(lower.operate(op, &both, ty, loc)?.op)
                })?;
                self.scalar(result, ty)
            }
            (And | Or | Nand | Nor | Xor | Xnor, [a]) => {
                let (plain, initial) = match op {
                    And | Nand => (And, Op::ONE),
                    Or | Nor => (Or, Op::ZERO),
                    _ => (Xor, Op::ZERO),
                };
                let result = self.reduce(length, initial, |lower, so_far, index| {
                    let next = lower.element_or_scalar(a, index);
                    Ok(lower.logical(plain, so_far, next))
                })?;
                let result = self.b.xor(result, (op != plain).into());
                self.scalar(result, ty)
            }
            (And | Or | Nand | Nor | Xor | Xnor | Not, _) => {
                let one = Value { op: Op::ONE, shape: element };
                let (op, a, b) = if op == Not { (Xor, &args[0], &one) } else { (op, &args[0], &args[1]) };
                if !a.shape.is_scalar() && !b.shape.is_scalar() {
                    self.check(b.shape.dimension().length, length, length, loc, Fault::Length);
                }
                Ok(Value { op: self.bitwise(op, a, b, length)?, shape: array.shape.clone() })
            }
            (Sll | Srl | Sla | Sra | Rol | Ror, [a, distance]) => {
                let left = if matches!(op, Sll | Sla | Rol) { distance.op } else { self.b.sub(Op::ZERO, distance.op) };
                let shift = match op {
                    Sll | Srl => array::shift_logical as *const (),
                    Sla | Sra => array::shift_arithmetic as _,
                    _ => array::rotate as _,
                };
                let result = self.temporary(length);
                self.b.native(shift, &[result, a.op, length, left]);
                Ok(Value { op: result, shape: a.shape.clone() })
            }
            _ => Err(self.error(loc, format!("the operation {op:?} does not apply to these arrays"))),
        }
    }

    /// A logical operator on arrays of BIT or BOOLEAN, eight elements at a time. An operand may be a scalar.
    fn bitwise(&mut self, op: Builtin, a: &Value, b: &Value, length: Op) -> Result<Op> {
        const ONES: Op = Op::Const(0x0101_0101_0101_0101);
        let rounded = self.b.offset(length, 7);
        let words = self.b.binary(Binary::ShiftRight, rounded, Op::Const(3));
        let result = self.temporary(rounded);
        let step = |lower: &mut Self, index| {
            let offset = lower.b.mul(index, Op::Const(8));
            let [a, b] = [a, b].map(|value| match value.shape.is_scalar() {
                true => lower.b.mul(value.op, ONES),
                false => {
                    let address = lower.b.add(value.op, offset);
                    lower.b.load(Width::Long, address)
                }
            });
            let (plain, inverted) = match op {
                Builtin::And | Builtin::Nand => (lower.b.and(a, b), op == Builtin::Nand),
                Builtin::Or | Builtin::Nor => (lower.b.or(a, b), op == Builtin::Nor),
                _ => (lower.b.xor(a, b), op == Builtin::Xnor),
            };
            let (word, address) =
                (lower.b.xor(plain, if inverted { ONES } else { Op::ZERO }), lower.b.add(result, offset));
            lower.b.store(Width::Long, address, word);
            Ok(())
        };
        match words {
            Op::Const(words @ ..=8) => (0..words).try_for_each(|index| step(self, index.into()))?,
            _ => self.repeat(words, step)?,
        }
        Ok(result)
    }

    /// -1, 0 or 1 by the order of two arrays of a discrete type.
    fn compare(&mut self, a: &Value, b: &Value) -> Op {
        let width = a.shape.array().element.scalar().width.bytes().into();
        self.b.native(array::compare as _, &[a.op, a.shape.dimension().length, b.op, b.shape.dimension().length, width])
    }

    /// Looks up a pair of std_ulogic values in a table.
    pub fn lookup_pair(&mut self, table: impl Fn(u8, u8) -> u8, a: Op, b: Op) -> Result<Op> {
        let table =
            self.cx.constant(&std::array::from_fn::<u8, 144, _>(|index| table(index as u8 / 16, index as u8 % 16)))?;
        let row = self.b.mul(a, Op::Const(16));
        let index = self.b.add(row, b);
        let address = self.b.add(table, index);
        let result = self.b.load(Width::Byte, address);
        Ok(self.b.assume(result, 0, 8))
    }

    /// `?=` and its kin.
    pub(super) fn matching(&mut self, op: Builtin, a: &Value, b: &Value, loc: Loc) -> Result<Op> {
        use Builtin::*;
        let element = a.shape.element_or_self();
        if let Shape::Array(_) = a.shape {
            let length = a.shape.dimension().length;
            self.check(b.shape.dimension().length, length, length, loc, Fault::Length);
        }
        if element.base() == self.cx.standard.bit {
            let plain = match op {
                MatchEqual => Equal,
                MatchNotEqual => NotEqual,
                MatchLess => Less,
                MatchLessEqual => LessEqual,
                MatchGreater => Greater,
                _ => GreaterEqual,
            };
            return Ok(self.operate(plain, &[a.clone(), b.clone()], element.base(), loc)?.op);
        }
        if !a.shape.is_scalar() {
            let all = self.reduce(a.shape.dimension().length, i64::from(ONE).into(), |lower, so_far, index| {
                let (a, b) = (lower.element_or_scalar(a, index), lower.element_or_scalar(b, index));
                let next = lower.lookup_pair(|a, b| matches(MatchEqual, a, b), a, b)?;
                lower.lookup_pair(
                    |a, b| {
                        [ZERO, UNINITIALISED, UNKNOWN, ONE]
                            .into_iter()
                            .find(|&it| it == a || it == b)
                            .unwrap_or(UNKNOWN)
                    },
                    so_far,
                    next,
                )
            })?;
            return self.lookup_pair(
                |all, _| if op == MatchNotEqual && all >= ZERO { all ^ 1 } else { all },
                all,
                Op::ZERO,
            );
        }
        if !matches!(op, MatchEqual | MatchNotEqual) {
            let (highest, fine) = (self.b.max(a.op, b.op), self.b.label());
            let dont_care = self.b.eq(highest, i64::from(DONT_CARE).into());
            self.b.branch(dont_care, false, fine);
            let message = self.string(b"STD_LOGIC_1164: '-' operand for matching ordering operator")?;
            self.report(&message, Op::Const(2), true, loc);
            self.b.join(fine);
        }
        self.lookup_pair(|a, b| matches(op, a, b), a.op, b.op)
    }
}

fn matches(op: Builtin, a: u8, b: u8) -> u8 {
    let level = |value: u8| Some(value & !4).filter(|level| matches!(*level, ZERO | ONE));
    let truth = |truth: bool| if truth { ONE } else { ZERO };
    match (op, level(a).zip(level(b))) {
        (Builtin::MatchEqual | Builtin::MatchNotEqual, _) if a == DONT_CARE || b == DONT_CARE => {
            truth(op == Builtin::MatchEqual)
        }
        _ if a == DONT_CARE || b == DONT_CARE => UNKNOWN,
        _ if a == UNINITIALISED || b == UNINITIALISED => UNINITIALISED,
        (_, None) => UNKNOWN,
        (Builtin::MatchEqual, Some((a, b))) => truth(a == b),
        (Builtin::MatchNotEqual, Some((a, b))) => truth(a != b),
        (Builtin::MatchLess, Some((a, b))) => truth(a < b),
        (Builtin::MatchLessEqual, Some((a, b))) => truth(a <= b),
        (Builtin::MatchGreater, Some((a, b))) => truth(a > b),
        (_, Some((a, b))) => truth(a >= b),
    }
}
