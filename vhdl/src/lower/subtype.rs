//! Elaborates subtypes and ranges, and checks values against them.

use std::rc::Rc;

use faum_kernel::Result;
use faum_vhdl_front::tree::{self, Constraint, DeclId, Direction, Loc, RangeKind, Staticness, TypeId, TypeKind};

use super::shape::{Dimensions, Scalar};
use super::{Bounds, Dimension, Entry, Key, Kind, Lower, Shape, Value};
use crate::ir::{Binary, Op, Width};
use crate::native::array;
use crate::runtime::{Fault, calls};

impl Lower<'_> {
    pub fn shape(&mut self, ty: TypeId) -> Result<Shape> {
        if let Some(Some(shape)) = self.cx.shapes.borrow().get(ty.index()) {
            return Ok(shape.clone());
        }
        match self.find(Key::Type(ty)) {
            Some(Entry::Type(shape)) => Ok(shape),
            _ => self.elaborate_type(ty),
        }
    }

    /// Evaluates a type's constraints, whether or not that has been done before.
    pub(super) fn elaborate_type(&mut self, ty: TypeId) -> Result<Shape> {
        let design = self.design;
        let scalar =
            |kind, width, bounds| Shape::Scalar(Rc::new(Scalar { base: ty, kind, width, bounds, resolution: None }));
        let integer = |low: i64, high: i64| {
            let narrow = i32::try_from(low).is_ok() && i32::try_from(high).is_ok();
            scalar(Kind::Discrete, if narrow { Width::Word } else { Width::Long }, Bounds::to(low, high))
        };
        let shape = match &design[ty].kind {
            TypeKind::Enumeration(literals) if literals.len() <= 256 => {
                scalar(Kind::Discrete, Width::Byte, Bounds::to(0i64, literals.len() - 1))
            }
            TypeKind::Enumeration(literals) => integer(0, literals.len() as i64 - 1),
            TypeKind::Integer { low, high } => integer(*low, *high),
            TypeKind::Physical(_) => integer(i64::MIN, i64::MAX),
            TypeKind::Float => scalar(Kind::Real, Width::Long, Bounds::to(Op::real(f64::MIN), Op::real(f64::MAX))),
            TypeKind::Access(_) | TypeKind::File(_) | TypeKind::Protected(_) => {
                scalar(Kind::Handle, Width::Long, Bounds::to(0i64, 0i64))
            }
            TypeKind::Array { element, .. } => Shape::new_array(ty, Dimensions::new(), self.shape(*element)?, None),
            TypeKind::Record(fields) => {
                Shape::new_record(ty, fields.iter().map(|field| self.shape(field.ty)).collect::<Result<_>>()?, None)
            }
            TypeKind::Subtype { parent, constraint, resolution } => {
                let parent = self.shape(*parent)?;
                self.constrain(parent, constraint, *resolution)?
            }
            TypeKind::Opaque => {
                return Err(self.error(design[ty].loc, format!("type `{}` is incomplete", design[ty].name)));
            }
        };
        if self.is_same_everywhere(ty) && shape.is_known() && self.b.reachable() {
            let mut shapes = self.cx.shapes.borrow_mut();
            if shapes.len() <= ty.index() {
                shapes.resize(ty.index() + 1, None);
            }
            shapes[ty.index()] = Some(shape.clone());
        }
        Ok(shape)
    }

    /// Whether no generic or parameter has a say in a subtype. An unbounded array is not static by the
    /// standard's definition, but qualifies.
    fn is_same_everywhere(&self, ty: TypeId) -> bool {
        let cached = |ty: TypeId| matches!(self.cx.shapes.borrow().get(ty.index()), Some(Some(_)));
        let literal = |range: &tree::Range| {
            let local = |expr: tree::ExprId| {
                matches!(self.design[expr].kind, tree::ExprKind::Integer(_) | tree::ExprKind::Real(_))
            };
            matches!(range.kind, RangeKind::Explicit { left, right, .. } if local(left) && local(right))
        };
        match &self.design[ty].kind {
            TypeKind::Array { element, .. } => cached(*element),
            TypeKind::Record(fields) => fields.iter().all(|field| cached(field.ty)),
            TypeKind::Subtype { parent, constraint, .. } if cached(*parent) => match constraint {
                Constraint::None => true,
                Constraint::Range(range) => literal(range),
                Constraint::Array { indexes, element } => {
                    indexes.iter().flatten().all(literal) && element.is_none_or(cached)
                }
                Constraint::Record(fields) => fields.iter().flatten().copied().all(cached),
                Constraint::OfObject(_) | Constraint::OfElement(_) => self.design[ty].staticness == Staticness::Local,
            },
            TypeKind::Subtype { .. } => false,
            _ => true,
        }
    }

    fn constrain(&mut self, parent: Shape, constraint: &Constraint, resolution: Option<DeclId>) -> Result<Shape> {
        let resolution = resolution.or(parent.resolution());
        Ok(match (constraint, &parent) {
            (Constraint::OfObject(object), _) => self.place(*object)?.shape,
            (Constraint::OfElement(object), _) => self.place(*object)?.shape.array().element.clone(),
            (Constraint::Range(range), Shape::Scalar(scalar)) if scalar.kind != Kind::Handle => {
                let bounds = self.range(range)?;
                self.check_range(bounds, scalar, range.loc);
                Shape::Scalar(Rc::new(Scalar { bounds, resolution, ..**scalar }))
            }
            (_, Shape::Scalar(scalar)) => Shape::Scalar(Rc::new(Scalar { resolution, ..**scalar })),
            (_, Shape::Array(array)) => {
                let (mut dimensions, mut inner) = (array.dimensions.clone(), array.element.clone());
                if let Constraint::Array { indexes, element } = constraint {
                    if let Some(ranges) = indexes {
                        dimensions.clear();
                        for (number, range) in ranges.iter().enumerate() {
                            let (bounds, index) = (self.range(range)?, self.index_shape(array.base, number)?);
                            self.check_range(bounds, index.scalar(), range.loc);
                            dimensions.push(Dimension::new(&mut self.b, bounds));
                        }
                    }
                    if let Some(element) = element {
                        inner = self.shape(*element)?.completed(&inner);
                    }
                }
                Shape::new_array(array.base, dimensions, inner, resolution)
            }
            (_, Shape::Record(record)) => {
                let mut fields = record.fields.clone();
                if let Constraint::Record(replacements) = constraint {
                    for (field, replacement) in fields.iter_mut().zip(replacements) {
                        if let Some(ty) = replacement {
                            *field = self.shape(*ty)?.completed(field);
                        }
                    }
                }
                Shape::new_record(record.base, fields, resolution)
            }
        })
    }

    pub fn index_types(&self, array: TypeId) -> &[TypeId] {
        match self.design.base_kind(array) {
            TypeKind::Array { indexes, .. } => indexes,
            _ => &[],
        }
    }

    /// An index subtype of an array type.
    pub fn index_shape(&mut self, array: TypeId, dimension: usize) -> Result<Shape> {
        self.shape(self.index_types(array)[dimension])
    }

    /// Fills in a subtype's open bounds, in the order of [`Shape::open_bounds`].
    pub fn close(&mut self, shape: &Shape, mut next: impl FnMut(&mut Self) -> Op) -> Shape {
        let design = self.design;
        let rank = |ty| if let TypeKind::Array { indexes, .. } = design.base_kind(ty) { indexes.len() } else { 0 };
        shape.close(&rank, &mut || next(self))
    }

    /// Fills in a subtype's open bounds from the words at an address, and returns their number too.
    pub fn close_from(&mut self, shape: &Shape, address: Op) -> (Shape, i64) {
        let mut count = 0;
        let shape = self.close(shape, |lower| {
            let word = lower.b.offset(address, 8 * count);
            count += 1;
            let value = lower.b.load(Width::Long, word);
            lower.assume_bound(value, count as usize - 1)
        });
        (shape, count)
    }

    /// Says what is known of a word in a list of open bounds.
    pub(super) fn assume_bound(&mut self, value: Op, position: usize) -> Op {
        match position % 4 {
            2 => self.b.assume(value, 0, 1),
            3 => self.b.assume(value, 0, 1 << 48),
            _ => value,
        }
    }

    pub fn range(&mut self, range: &tree::Range) -> Result<Bounds> {
        let of_array = |lower: &Self, shape: Shape, dimension: u32| {
            let bounds = shape.array().dimensions.get(dimension as usize).map(|dimension| dimension.bounds);
            bounds.ok_or_else(|| lower.error(range.loc, "the array subtype is not constrained"))
        };
        let (bounds, reverse) = match range.kind {
            RangeKind::Explicit { left, direction, right } => {
                let (left, right) = (self.value(left)?.op, self.value(right)?.op);
                (Bounds { left, right, ascending: (direction == Direction::To).into() }, false)
            }
            RangeKind::Scalar { ty, reverse } => (self.shape(ty)?.scalar().bounds, reverse),
            RangeKind::ArrayType { ty, dimension, reverse } => {
                let shape = self.shape(ty)?;
                (of_array(self, shape, dimension)?, reverse)
            }
            RangeKind::Array { array, dimension, reverse } => {
                let shape = self.place(array)?.shape;
                (of_array(self, shape, dimension)?, reverse)
            }
        };
        Ok(if reverse { bounds.reversed(&mut self.b) } else { bounds })
    }

    /// The subtype of a loop or generate parameter.
    pub fn range_shape(&mut self, range: &tree::Range) -> Result<Shape> {
        let (bounds, base) = (self.range(range)?, self.shape(self.design[range.ty].base)?);
        Ok(Shape::Scalar(Rc::new(Scalar { bounds, ..*base.scalar() })))
    }

    /// Checks that a range is null or lies within a subtype.
    pub(super) fn check_range(&mut self, bounds: Bounds, within: &Scalar, loc: Loc) {
        if within.kind == Kind::Discrete {
            self.check_inside(bounds, within.bounds, loc, Fault::Range(within.base));
        } else {
            let (low, high, null) = (bounds.low(&mut self.b), bounds.high(&mut self.b), self.b.label());
            let is_null = self.b.binary(Binary::RealLt, high, low);
            self.b.branch(is_null, true, null);
            self.check_scalar(low, within, loc);
            self.check_scalar(high, within, loc);
            self.b.join(null);
        }
    }

    pub(super) fn check_inside(&mut self, inner: Bounds, outer: Bounds, loc: Loc, fault: Fault) {
        let [low, high] = [inner.low(&mut self.b), inner.high(&mut self.b)];
        let [least, greatest] = [outer.low(&mut self.b), outer.high(&mut self.b)];
        if self.b.bounds(low).0 >= self.b.bounds(least).1 && self.b.bounds(high).1 <= self.b.bounds(greatest).0 {
            return;
        }
        let (is_null, null) = (self.b.lt(high, low), self.b.label());
        self.b.branch(is_null, true, null);
        self.check(low, least, greatest, loc, fault);
        self.check(high, least, greatest, loc, fault);
        self.b.join(null);
    }

    pub fn check_scalar(&mut self, value: Op, subtype: &Scalar, loc: Loc) -> Op {
        if subtype.kind == Kind::Handle {
            return value;
        }
        let (low, high) = (subtype.bounds.low(&mut self.b), subtype.bounds.high(&mut self.b));
        if subtype.kind == Kind::Discrete {
            return self.check(value, low, high, loc, Fault::Range(subtype.base));
        }
        if (low, high) == (Op::real(f64::MIN), Op::real(f64::MAX)) {
            let magnitude = self.b.and(value, i64::MAX.into());
            self.check(magnitude, Op::ZERO, high, loc, Fault::Other("real overflow, or division by zero"));
        } else {
            let (above, below) =
                (self.b.binary(Binary::RealLe, low, value), self.b.binary(Binary::RealLe, value, high));
            let (inside, good) = (self.b.and(above, below), self.b.label());
            self.b.branch(inside, true, good);
            let site = self.cx.runtime.site(loc, Fault::Range(subtype.base));
            self.runtime_call(calls::out_of_range as _, &[site.into(), value, low, high]);
            self.b.join(good);
        }
        value
    }

    /// Checks that two composites have matching elements, as far as `target` is constrained.
    pub fn check_lengths(&mut self, actual: &Shape, target: &Shape, loc: Loc) {
        match (actual, target) {
            (Shape::Array(actual), Shape::Array(target)) if !Rc::ptr_eq(actual, target) => {
                for (actual, target) in actual.dimensions.iter().zip(&target.dimensions) {
                    self.check(actual.length, target.length, target.length, loc, Fault::Length);
                }
                if !actual.element.is_scalar() {
                    // The elements of a null array may have any shape.
                    let none = self.b.label();
                    actual.dimensions.iter().for_each(|dimension| self.b.branch(dimension.length, false, none));
                    self.check_lengths(&actual.element, &target.element, loc);
                    self.b.join(none);
                }
            }
            (Shape::Record(actual), Shape::Record(target)) if !Rc::ptr_eq(actual, target) => {
                actual
                    .fields
                    .iter()
                    .zip(&target.fields)
                    .for_each(|(actual, target)| self.check_lengths(actual, target, loc));
            }
            _ => {}
        }
    }

    /// The implicit subtype conversion.
    pub fn conform(&mut self, value: Value, target: &Shape, loc: Loc) -> Value {
        if let Shape::Scalar(scalar) = target {
            return Value { op: self.check_scalar(value.op, scalar, loc), shape: target.clone() };
        }
        self.check_lengths(&value.shape, target, loc);
        Value { op: value.op, shape: target.completed(&value.shape) }
    }

    /// Gives an object the default value of its subtype.
    pub fn initialise(&mut self, address: Op, shape: &Shape) -> Result<()> {
        if let Some(bytes) = shape.known_size().filter(|&size| size <= 256).and_then(|_| default_bytes(shape)) {
            let value = self.cx.constant(&bytes)?;
            self.b.copy(address, value, bytes.len().into());
            return Ok(());
        }
        match shape {
            Shape::Scalar(scalar) => self.b.store(scalar.width, address, scalar.bounds.left),
            Shape::Array(array) => {
                let (size, op) = (shape.size(&mut self.b), self.default_value(&array.element)?.op);
                self.fill(address, size, &Value { op, shape: array.element.clone() });
            }
            Shape::Record(record) => {
                for (index, field) in record.fields.iter().enumerate() {
                    let offset = record.offset(&mut self.b, index);
                    let address = self.b.add(address, offset);
                    self.initialise(address, field)?;
                }
            }
        }
        Ok(())
    }

    pub fn default_value(&mut self, shape: &Shape) -> Result<Value> {
        let op = match (shape, shape.known_size().filter(|&size| size <= 256).and_then(|_| default_bytes(shape))) {
            (Shape::Scalar(scalar), _) => scalar.bounds.left,
            (_, Some(bytes)) => self.cx.constant(&bytes)?,
            _ => {
                let size = shape.size(&mut self.b);
                let address = self.temporary(size);
                self.initialise(address, shape)?;
                address
            }
        };
        Ok(Value { op, shape: shape.clone() })
    }

    /// Fills `size` bytes with copies of an element.
    pub fn fill(&mut self, address: Op, size: Op, element: &Value) {
        let stride = element.shape.size(&mut self.b);
        let byte = match (&element.shape, element.op) {
            (Shape::Scalar(_), op) => Some(op).filter(|&op| stride == Op::ONE || op == Op::ZERO),
            _ => self.b.constant_bytes(element.op, stride).and_then(|bytes| {
                bytes
                    .first()
                    .filter(|first| bytes.iter().all(|byte| byte == *first))
                    .map(|&byte| Op::Const(byte.into()))
            }),
        };
        match byte {
            Some(byte) => self.b.fill(address, byte, size),
            None => {
                let pattern = self.spill(element);
                self.b.native(array::replicate as _, &[address, size, pattern, stride]);
            }
        }
    }
}

fn default_bytes(shape: &Shape) -> Option<Vec<u8>> {
    Some(match shape {
        Shape::Scalar(scalar) => scalar.bounds.left.known()?.to_le_bytes()[..scalar.width as usize].to_vec(),
        _ if shape.known_size()? == 0 => Vec::new(),
        Shape::Array(array) => default_bytes(&array.element)?.repeat(shape.known_size()? / array.element.known_size()?),
        Shape::Record(record) => record.fields.iter().map(default_bytes).collect::<Option<Vec<_>>>()?.concat(),
    })
}
