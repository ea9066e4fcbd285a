//! Subtypes as lowering sees them.
//!
//! Data is flat and packed, leftmost element first, and never holds its own bounds. Those are
//! operands here, so the same code serves bounds that are known and bounds that are not.

use std::rc::Rc;

use faum_vhdl_front::tree::{DeclId, TypeId};
use smallvec::SmallVec;

use crate::ir::{Builder, Op, Width};

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Bounds {
    pub left: Op,
    pub right: Op,
    pub ascending: Op,
}

impl Bounds {
    pub fn to(left: impl Into<Op>, right: impl Into<Op>) -> Bounds {
        Bounds { left: left.into(), right: right.into(), ascending: Op::ONE }
    }

    pub fn downto(left: impl Into<Op>, right: impl Into<Op>) -> Bounds {
        Bounds { left: left.into(), right: right.into(), ascending: Op::ZERO }
    }

    pub fn low(self, b: &mut Builder) -> Op {
        b.select(self.ascending, self.left, self.right)
    }

    pub fn high(self, b: &mut Builder) -> Op {
        b.select(self.ascending, self.right, self.left)
    }

    pub fn reversed(self, b: &mut Builder) -> Bounds {
        Bounds { left: self.right, right: self.left, ascending: b.not(self.ascending) }
    }

    /// The low and the high bound, if they are known.
    pub fn known(self) -> Option<(i64, i64)> {
        let (left, right) = (self.left.known()?, self.right.known()?);
        Some(if self.ascending.known()? != 0 { (left, right) } else { (right, left) })
    }

    /// How far a value lies from the left bound, in the range's direction.
    pub fn distance(self, b: &mut Builder, value: Op) -> Op {
        let (from, to) = (b.select(self.ascending, self.left, value), b.select(self.ascending, value, self.left));
        b.sub(to, from)
    }

    /// The value that lies this far from the left bound.
    pub fn at(self, b: &mut Builder, distance: Op) -> Op {
        match self.ascending {
            Op::ZERO => b.sub(self.left, distance),
            Op::ONE => b.add(self.left, distance),
            _ => {
                let (up, down) = (b.add(self.left, distance), b.sub(self.left, distance));
                b.select(self.ascending, up, down)
            }
        }
    }

    fn map(self, f: &mut impl FnMut(Op) -> Op) -> Bounds {
        Bounds { left: f(self.left), right: f(self.right), ascending: f(self.ascending) }
    }
}

/// An index range.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Dimension {
    pub bounds: Bounds,
    pub length: Op,
}

impl Dimension {
    pub fn new(b: &mut Builder, bounds: Bounds) -> Dimension {
        if let Some((low, high)) = bounds.known() {
            return Dimension { bounds, length: high.saturating_sub(low).saturating_add(1).max(0).into() };
        }
        let distance = bounds.distance(b, bounds.right);
        let length = b.offset(distance, 1);
        Dimension { bounds, length: b.max(length, Op::ZERO) }
    }

    /// The range that starts and runs like `like`, and has this length.
    pub fn from_left(b: &mut Builder, like: Bounds, length: Op) -> Dimension {
        let last = b.offset(length, -1);
        Dimension { bounds: Bounds { right: like.at(b, last), ..like }, length }
    }

    fn map(self, f: &mut impl FnMut(Op) -> Op) -> Dimension {
        Dimension { bounds: self.bounds.map(f), length: f(self.length) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Kind {
    /// An enumeration, integer or physical type.
    Discrete,
    Real,
    /// An access value, a file or a protected object.
    Handle,
}

#[derive(Clone, Debug)]
pub(crate) struct Scalar {
    pub base: TypeId,
    pub kind: Kind,
    pub width: Width,
    pub bounds: Bounds,
    pub resolution: Option<DeclId>,
}

impl Scalar {
    /// Whether every value of this subtype is known to be within the bounds of another.
    pub fn fits(&self, outer: &Scalar) -> bool {
        let within = |(inner, outer): ((i64, i64), (i64, i64))| outer.0 <= inner.0 && inner.1 <= outer.1;
        self.bounds == outer.bounds
            || self.kind == Kind::Discrete && self.bounds.known().zip(outer.bounds.known()).is_some_and(within)
    }
}

pub(crate) type Dimensions = SmallVec<[Dimension; 1]>;

#[derive(Debug)]
pub(crate) struct Array {
    pub base: TypeId,
    /// None while the array is unconstrained.
    pub dimensions: Dimensions,
    pub element: Shape,
    pub resolution: Option<DeclId>,
    facts: Facts,
}

#[derive(Debug)]
pub(crate) struct Record {
    pub base: TypeId,
    pub fields: Vec<Shape>,
    pub resolution: Option<DeclId>,
    facts: Facts,
}

#[derive(Clone, Copy, Debug)]
struct Facts {
    size: Option<i64>,
    /// No operand is a register.
    known: bool,
    /// Some array is unconstrained.
    open: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Scalar(Rc<Scalar>),
    Array(Rc<Array>),
    Record(Rc<Record>),
}

impl Shape {
    pub fn new_array(base: TypeId, dimensions: Dimensions, element: Shape, resolution: Option<DeclId>) -> Shape {
        let mut facts = element.facts();
        for dimension in &dimensions {
            facts.size = facts.size.zip(dimension.length.known()).map(|(size, length)| size.saturating_mul(length));
            facts.known &= dimension.bounds.known().is_some() && dimension.length.known().is_some();
        }
        facts.open |= dimensions.is_empty();
        facts.size = facts.size.filter(|_| !facts.open);
        Shape::Array(Rc::new(Array { base, dimensions, element, resolution, facts }))
    }

    pub fn new_record(base: TypeId, fields: Vec<Shape>, resolution: Option<DeclId>) -> Shape {
        let facts = fields.iter().map(Shape::facts).fold(Facts { size: Some(0), known: true, open: false }, |a, b| {
            let size = a.size.zip(b.size).map(|(a, b)| a.saturating_add(b));
            Facts { size, known: a.known && b.known, open: a.open || b.open }
        });
        Shape::Record(Rc::new(Record { base, fields, resolution, facts }))
    }

    /// The same array type with one other index range.
    pub fn with_dimension(&self, dimension: Dimension) -> Shape {
        let array = self.array();
        Shape::new_array(array.base, [dimension].into(), array.element.clone(), None)
    }

    fn facts(&self) -> Facts {
        match self {
            Shape::Scalar(scalar) => {
                Facts { size: Some(scalar.width.bytes()), known: scalar.bounds.known().is_some(), open: false }
            }
            Shape::Array(array) => array.facts,
            Shape::Record(record) => record.facts,
        }
    }

    pub fn base(&self) -> TypeId {
        match self {
            Shape::Scalar(scalar) => scalar.base,
            Shape::Array(array) => array.base,
            Shape::Record(record) => record.base,
        }
    }

    pub fn resolution(&self) -> Option<DeclId> {
        match self {
            Shape::Scalar(scalar) => scalar.resolution,
            Shape::Array(array) => array.resolution,
            Shape::Record(record) => record.resolution,
        }
    }

    pub fn is_open(&self) -> bool {
        self.facts().open
    }

    pub fn is_known(&self) -> bool {
        self.facts().known
    }

    pub fn known_size(&self) -> Option<usize> {
        self.facts().size.map(|size| size as usize)
    }

    pub fn as_scalar(&self) -> Option<&Scalar> {
        if let Shape::Scalar(scalar) = self { Some(scalar) } else { None }
    }

    pub fn is_scalar(&self) -> bool {
        self.as_scalar().is_some()
    }

    /// The analyser has checked the kinds of all operands, so this and the next two do not fail.
    pub fn scalar(&self) -> &Scalar {
        self.as_scalar().expect("the analyser let a composite pass for a scalar")
    }

    pub fn array(&self) -> &Array {
        let Shape::Array(array) = self else { panic!("the analyser let something else pass for an array") };
        array
    }

    pub fn record(&self) -> &Record {
        let Shape::Record(record) = self else { panic!("the analyser let something else pass for a record") };
        record
    }

    pub fn element_or_self(&self) -> &Shape {
        if let Shape::Array(array) = self { &array.element } else { self }
    }

    /// Whether the subtype, or that of any scalar in it, passes a test.
    pub fn any_scalar(&self, test: &impl Fn(&Scalar) -> bool) -> bool {
        match self {
            Shape::Scalar(scalar) => test(scalar),
            Shape::Array(array) => array.element.any_scalar(test),
            Shape::Record(record) => record.fields.iter().any(|field| field.any_scalar(test)),
        }
    }

    /// The first index range of a constrained array.
    pub fn dimension(&self) -> Dimension {
        self.array().dimensions[0]
    }

    /// The size in bytes of a subtype that is not open.
    pub fn size(&self, b: &mut Builder) -> Op {
        match (self.facts().size, self) {
            (Some(size), _) => size.into(),
            (None, Shape::Array(array)) => {
                let element = array.element.size(b);
                array.dimensions.iter().fold(element, |size, dimension| b.mul(size, dimension.length))
            }
            (None, _) => self.record().offset(b, usize::MAX),
        }
    }

    /// Replaces the registers among the operands.
    pub fn map(&self, f: &mut impl FnMut(Op) -> Op) -> Shape {
        match self {
            _ if self.is_known() => self.clone(),
            Shape::Scalar(scalar) => Shape::Scalar(Rc::new(Scalar { bounds: scalar.bounds.map(f), ..**scalar })),
            Shape::Array(array) => {
                let dimensions = array.dimensions.iter().map(|dimension| dimension.map(f)).collect();
                Shape::new_array(array.base, dimensions, array.element.map(f), array.resolution)
            }
            Shape::Record(record) => {
                Shape::new_record(record.base, record.fields.iter().map(|it| it.map(f)).collect(), record.resolution)
            }
        }
    }

    /// Lists the bounds that `actual` has where this subtype leaves them open.
    pub fn open_bounds(&self, actual: &Shape, list: &mut Vec<Op>) {
        match self {
            Shape::Array(array) if self.is_open() => {
                for Dimension { bounds, length } in
                    actual.array().dimensions.iter().filter(|_| array.dimensions.is_empty())
                {
                    list.extend([bounds.left, bounds.right, bounds.ascending, *length]);
                }
                array.element.open_bounds(&actual.array().element, list);
            }
            Shape::Record(record) if self.is_open() => {
                record
                    .fields
                    .iter()
                    .zip(&actual.record().fields)
                    .for_each(|(own, actual)| own.open_bounds(actual, list));
            }
            _ => {}
        }
    }

    /// The reverse of [`Shape::open_bounds`]. `rank` gives the number of dimensions of an array type.
    pub fn close(&self, rank: &impl Fn(TypeId) -> usize, next: &mut impl FnMut() -> Op) -> Shape {
        match self {
            Shape::Array(array) if self.is_open() => {
                let mut dimensions = array.dimensions.clone();
                for _ in dimensions.len()..if dimensions.is_empty() { rank(array.base) } else { 0 } {
                    let bounds = Bounds { left: next(), right: next(), ascending: next() };
                    dimensions.push(Dimension { bounds, length: next() });
                }
                Shape::new_array(array.base, dimensions, array.element.close(rank, next), array.resolution)
            }
            Shape::Record(record) if self.is_open() => {
                let fields = record.fields.iter().map(|field| field.close(rank, next)).collect();
                Shape::new_record(record.base, fields, record.resolution)
            }
            _ => self.clone(),
        }
    }

    /// This subtype, with the bounds of `actual` where it leaves them open.
    pub fn completed(&self, actual: &Shape) -> Shape {
        match (self, actual) {
            (Shape::Array(own), Shape::Array(actual)) if self.is_open() => {
                let dimensions = if own.dimensions.is_empty() { &actual.dimensions } else { &own.dimensions };
                Shape::new_array(own.base, dimensions.clone(), own.element.completed(&actual.element), own.resolution)
            }
            (Shape::Record(own), Shape::Record(actual)) if self.is_open() => {
                let fields = own.fields.iter().zip(&actual.fields).map(|(own, actual)| own.completed(actual));
                Shape::new_record(own.base, fields.collect(), own.resolution)
            }
            _ => self.clone(),
        }
    }
}

impl Record {
    /// The size of the fields before this one.
    pub fn offset(&self, b: &mut Builder, field: usize) -> Op {
        self.fields.iter().take(field).fold(Op::ZERO, |offset, field| {
            let size = field.size(b);
            b.add(offset, size)
        })
    }
}
