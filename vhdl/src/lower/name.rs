//! Names: objects and their parts.

use faum_kernel::Result;
use faum_vhdl_front::tree::{DeclId, ExprId, ExprKind, Loc, Origin, TypeId, TypeKind};

use super::{At, Bounds, Dimension, Entry, Key, Kind, Lower, Place, Shape, Value};
use crate::ir::{Op, Width};
use crate::runtime::Fault;

impl Lower<'_> {
    /// What an expression denotes. One that is no name denotes its value.
    pub fn place(&mut self, id: ExprId) -> Result<Place> {
        let expr = &self.design[id];
        match &expr.kind {
            ExprKind::Object(decl) => self.object(*decl, expr.loc).inspect(|place| self.note_object(place)),
            ExprKind::Field { record, field } => {
                let record = self.place(*record)?;
                Ok(self.field(&record, *field as usize))
            }
            ExprKind::Index { array, indexes } => {
                let array = self.place(*array)?;
                let shape = array.shape.array();
                let mut position = Op::ZERO;
                for (&index, dimension) in indexes.iter().zip(&shape.dimensions) {
                    let value = self.value(index)?;
                    let distance = match self.runs_over(index, &value, dimension) {
                        true => dimension.bounds.distance(&mut self.b, value.op),
                        false => self.position(dimension, &value, self.design[index].loc),
                    };
                    let rows = self.b.mul(position, dimension.length);
                    position = self.b.add(rows, distance);
                }
                Ok(self.element(&array, position))
            }
            ExprKind::Slice { array, range } => {
                let (array, bounds) = (self.place(*array)?, self.range(range)?);
                Ok(self.slice(&array, bounds, self.design[range.ty].base, expr.loc))
            }
            ExprKind::Dereference(pointer) => {
                let pointer = self.value(*pointer)?;
                self.note_hidden_state();
                let present = self.b.ne(pointer.op, Op::ZERO);
                self.require(present, expr.loc, "a null access value is dereferenced");
                let designated = self.designated(pointer.shape.base())?;
                let (shape, words) = self.close_from(&designated, pointer.op);
                Ok(Place::memory(self.b.offset(pointer.op, 8 * words), shape))
            }
            _ => self.value(id).map(Place::from),
        }
    }

    /// The subtype that an access type designates. An object's open bounds lie before its data.
    pub(super) fn designated(&mut self, access: TypeId) -> Result<Shape> {
        match self.design.base_kind(access) {
            TypeKind::Access(designated) => self.shape(designated.get()),
            _ => Err(self.error(self.design[access].loc, "not an access type")),
        }
    }

    pub fn object(&mut self, decl: DeclId, loc: Loc) -> Result<Place> {
        let mut entry = self.find(Key::Object(decl));
        if entry.is_none() {
            self.cx.demand(decl)?;
            entry = self.find(Key::Object(decl));
        }
        match entry {
            Some(Entry::Object(place)) => Ok(place),
            Some(Entry::External) => {
                let scope =
                    self.scope.chain().find(|scope| scope.has(Key::Object(decl))).unwrap_or(&self.scope).clone();
                self.cx.bind_external(&scope, decl)
            }
            _ => Err(self.error(loc, format!("`{}` is used before it has been elaborated", self.design[decl].name))),
        }
    }

    pub fn field(&mut self, record: &Place, field: usize) -> Place {
        let offset = record.shape.record().offset(&mut self.b, field);
        record.part(self.b.add(record.address(), offset), record.shape.record().fields[field].clone())
    }

    /// The element that this many others come before.
    pub fn element(&mut self, array: &Place, position: Op) -> Place {
        let element = &array.shape.array().element;
        let size = element.size(&mut self.b);
        let offset = self.b.mul(position, size);
        array.part(self.b.add(array.address(), offset), element.clone())
    }

    /// Whether an index is the parameter of a loop over this very range, and so needs no check.
    fn runs_over(&self, index: ExprId, value: &Value, dimension: &Dimension) -> bool {
        let ExprKind::Object(decl) = self.design[index].kind else { return false };
        let (own, range) = (value.shape.scalar().bounds, dimension.bounds);
        let opposite = own.ascending.known().zip(range.ascending.known()).is_some_and(|(own, other)| own != other);
        matches!(self.design.object(decl).origin, Origin::LoopParameter)
            && (own == range || opposite && (own.left, own.right) == (range.right, range.left))
    }

    /// Checks an index, and returns its distance from the left bound.
    pub(super) fn position(&mut self, dimension: &Dimension, index: &Value, loc: Loc) -> Op {
        let (low, high) = (dimension.bounds.low(&mut self.b), dimension.bounds.high(&mut self.b));
        let index = self.check(index.op, low, high, loc, Fault::Index(index.shape.base()));
        let distance = dimension.bounds.distance(&mut self.b, index);
        // The code after a check that always fails must not fold its way outside the array.
        if distance.known().is_some_and(|it| it < 0 || dimension.length.known().is_some_and(|length| it >= length)) {
            return self.b.opaque();
        }
        distance
    }

    fn slice(&mut self, array: &Place, bounds: Bounds, index: TypeId, loc: Loc) -> Place {
        let (whole, part) = (array.shape.dimension(), Dimension::new(&mut self.b, bounds));
        let same = self.b.eq(bounds.ascending, whole.bounds.ascending);
        self.require(same, loc, "the direction of the slice is not that of the array");
        self.check_inside(bounds, whole.bounds, loc, Fault::Index(index));
        let distance = Bounds { ascending: bounds.ascending, ..whole.bounds }.distance(&mut self.b, bounds.left);
        let mut first = self.b.select(part.length, distance, Op::ZERO);
        if let (Some(start), Some(length), Some(all)) = (first.known(), part.length.known(), whole.length.known())
            && (start < 0 || start.saturating_add(length) > all)
        {
            first = self.b.opaque();
        }
        let address = self.element(array, first).address();
        array.part(address, array.shape.with_dimension(part))
    }

    pub fn read(&mut self, place: Place) -> Value {
        self.note_read(&place);
        let op = match (place.at, &place.shape) {
            (At::Immediate(op), _) | (At::Memory(op), Shape::Array(_) | Shape::Record(_)) => op,
            (at, shape) => {
                let scalar = shape.scalar();
                let op = match at {
                    At::Register(reg) => self.b.get(reg),
                    _ => self.b.load(scalar.width, place.address()),
                };
                // A signal can be assigned through a parameter with a wider subtype.
                if place.signal.is_some() && scalar.width != Width::Byte { op } else { self.assume_subtype(op, scalar) }
            }
        };
        Value { op, shape: place.shape }
    }

    /// Notes that a value that was just fetched is within its subtype.
    pub(super) fn assume_subtype(&mut self, op: Op, scalar: &super::shape::Scalar) -> Op {
        if scalar.kind != Kind::Discrete {
            return op;
        }
        let (left, right) = (self.b.bounds(scalar.bounds.left), self.b.bounds(scalar.bounds.right));
        let (least, most) =
            if scalar.width == Width::Long { (i64::MIN, i64::MAX) } else { (i32::MIN.into(), i32::MAX.into()) };
        self.b.assume(op, left.0.min(right.0).max(least), left.1.max(right.1).min(most))
    }

    /// Stores a value that is known to fit.
    pub fn write(&mut self, place: &Place, value: Op) {
        match (place.at, &place.shape) {
            (At::Register(reg), _) => self.b.set(reg, value),
            (_, Shape::Scalar(scalar)) => self.b.store(scalar.width, place.address(), value),
            (_, shape) => {
                let size = shape.size(&mut self.b);
                self.b.copy(place.address(), value, size);
            }
        }
    }

    /// The address of a value's bytes.
    pub fn spill(&mut self, value: &Value) -> Op {
        let Shape::Scalar(scalar) = &value.shape else { return value.op };
        let address = self.b.frame(8);
        self.b.store(scalar.width, address, value.op);
        address
    }

    /// The bytes of a value, if they are known.
    pub fn known_bytes(&self, value: &Value) -> Option<std::borrow::Cow<'_, [u8]>> {
        match &value.shape {
            Shape::Scalar(scalar) => Some(value.op.known()?.to_le_bytes()[..scalar.width as usize].to_vec().into()),
            shape => self.b.constant_bytes(value.op, shape.known_size()?.into()).map(Into::into),
        }
    }
}
