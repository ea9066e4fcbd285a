//! Signals cut into the parts that the outside can take: scalars, and vectors of bits or characters.

use std::ops::Range;
use std::rc::Rc;

use faum_kernel::{Logic, LogicVector, SignalType};
use faum_vhdl_front::tree::{DeclId, Origin, TypeKind};
use rustc_hash::FxHashSet;

use crate::elaborate::ForeignInstance;
use crate::ir::Width;
use crate::lower::{Context, Kind, Place, Scope, Shape};
use crate::memory;
use crate::runtime::Path;

/// An array of more elements or bytes than this, other than a vector, is taken for a memory and left out.
const ELEMENT_LIMIT: i64 = 1 << 16;
const SIZE_LIMIT: usize = 1 << 26;

/// What the elements of a leaf are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Element {
    Logic,
    Bit,
    Boolean,
    Character,
    Enumeration,
    /// Also a physical value, in its primary unit.
    Integer,
    Real,
    /// A bus or a link of the package `faum.signals`, with the name of its type.
    Opaque(&'static str),
}

#[derive(Clone)]
pub(super) struct Leaf {
    pub addresses: Range<usize>,
    pub element: Element,
    /// A scalar, or a vector of `Logic`, `Bit` or `Character`.
    pub shape: Shape,
}

fn element(cx: &Context, shape: &Shape) -> Option<Element> {
    let (scalar, standard) = (shape.as_scalar()?, &cx.standard);
    let (base, ty) = (scalar.base, &cx.design[scalar.base]);
    Some(match &ty.kind {
        _ if scalar.kind == Kind::Handle => return None,
        _ if base == standard.bit => Element::Bit,
        _ if base == standard.boolean => Element::Boolean,
        _ if base == standard.character => Element::Character,
        TypeKind::Enumeration(_)
            if ty.name.as_str() == "std_ulogic" && ty.decl.is_some_and(|it| cx.is_built_in(it)) =>
        {
            Element::Logic
        }
        _ if cx.is_opaque(base) => Element::Opaque(ty.name.as_str()),
        TypeKind::Enumeration(_) => Element::Enumeration,
        TypeKind::Float => Element::Real,
        _ => Element::Integer,
    })
}

impl Leaf {
    /// An object as one leaf, if it is no more than that.
    pub fn whole(cx: &Context, place: &Place) -> Option<Leaf> {
        let element = match &place.shape {
            Shape::Array(array) if array.dimensions.len() == 1 => element(cx, &array.element)
                .filter(|it| matches!(it, Element::Logic | Element::Bit | Element::Character)),
            shape => element(cx, shape),
        };
        Some(Leaf { addresses: place.addresses()?, element: element?, shape: place.shape.clone() })
    }

    pub fn is_opaque(&self) -> bool {
        matches!(self.element, Element::Opaque(_))
    }

    /// The type of the kernel's signal for it. A link's protocol is in the name of its subtype, as in `serial_link`.
    pub fn signal_type(&self, subtype: Option<&str>) -> Option<SignalType> {
        Some(match (self.element, self.shape.is_scalar()) {
            (Element::Logic | Element::Bit, true) => SignalType::Logic,
            (Element::Logic | Element::Bit, false) => SignalType::LogicVector(
                self.addresses.len().try_into().ok().filter(|it| (1..=SignalType::MAX_WIDTH).contains(it))?,
            ),
            (_, false) => return None,
            (Element::Boolean, _) => SignalType::Boolean,
            (Element::Real, _) => SignalType::Analogue,
            (Element::Opaque("link"), _) => SignalType::link(subtype?.strip_suffix("_link")?),
            (Element::Opaque(bus), _) => SignalType::parse(bus).ok()?,
            _ => SignalType::Integer,
        })
    }

    pub fn width(&self) -> Width {
        self.shape.as_scalar().map_or(Width::Byte, |scalar| scalar.width)
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: a leaf is part of an object of the design, which is not running or is between two steps.
        unsafe { memory::bytes(self.addresses.start, self.addresses.len()) }
    }

    pub fn scalar(&self) -> i64 {
        // SAFETY: as above.
        unsafe { self.width().load(self.addresses.start) }
    }

    /// The value of a leaf of `Logic`, `Bit` or `Boolean`.
    #[inline]
    pub fn logic(&self) -> LogicVector {
        let (bytes, offset) = (self.bytes(), if self.element == Element::Logic { 0 } else { Logic::Zero as u8 });
        if offset == 0 && bytes.iter().fold(0, |most, &code| code.max(most)) <= Logic::DontCare as u8 {
            // SAFETY: a `Logic` is one byte, and all these are positions of its values.
            return unsafe { std::slice::from_raw_parts(bytes.as_ptr().cast::<Logic>(), bytes.len()) }.into();
        }
        let mut vector = LogicVector::filled(bytes.len(), Logic::Unknown);
        vector
            .iter_mut()
            .zip(bytes)
            .for_each(|(element, &code)| *element = Logic::from_code(code.wrapping_add(offset)));
        vector
    }

    /// Whether a scalar belongs to the leaf's subtype.
    pub fn admits(&self, value: i64) -> bool {
        let (low, high) = self.shape.scalar().bounds.known().unwrap_or((i64::MIN, i64::MAX));
        let real = |bits: i64| f64::from_bits(bits as u64);
        match self.element {
            Element::Real => {
                let ends = [real(low), real(high)];
                (ends[0].min(ends[1])..=ends[0].max(ends[1])).contains(&real(value))
            }
            _ => (low..=high).contains(&value),
        }
    }
}

/// Visits the leaves of an object. Their paths go on from `path` with `.field` and `(index)`.
pub(super) fn split(cx: &Context, path: &mut String, place: &Place, visit: &mut dyn FnMut(&str, Leaf)) {
    if let Some(leaf) = Leaf::whole(cx, place) {
        if !leaf.addresses.is_empty() {
            visit(path, leaf);
        }
        return;
    }
    let Some(mut address) = place.addresses().map(|it| it.start) else { return };
    let (length, mut next) = (path.len(), |path: &mut String, shape: &Shape| {
        split(cx, path, &Place::memory(address.into(), shape.clone()), visit);
        address += shape.known_size().unwrap_or(0);
    });
    match (&place.shape, cx.design.base_kind(place.shape.base())) {
        (Shape::Record(record), TypeKind::Record(fields)) => {
            for (shape, field) in record.fields.iter().zip(fields) {
                path.extend([".", field.name.as_str()]);
                next(path, shape);
                path.truncate(length);
            }
        }
        (Shape::Array(array), TypeKind::Array { indexes, .. }) => {
            let lengths: Vec<i64> = array.dimensions.iter().map(|it| it.length.known().unwrap_or(0)).collect();
            let count = lengths.iter().try_fold(1i64, |count, &length| count.checked_mul(length));
            // The ports of the top entity are split before they are given memory, so may have any size.
            let is_small = place.shape.known_size().is_some_and(|size| size <= SIZE_LIMIT);
            let count = count.filter(|&count| count <= ELEMENT_LIMIT && is_small).unwrap_or(0);
            for position in 0..count {
                let mut stride = count;
                for ((dimension, &ty), size) in array.dimensions.iter().zip(indexes).zip(&lengths) {
                    stride /= size;
                    let step = if dimension.bounds.ascending.known() == Some(0) { -1 } else { 1 };
                    let index = dimension.bounds.left.known().unwrap_or(0) + step * (position / stride % size);
                    path.extend(["(", &cx.runtime.image(ty, index), ")"]);
                }
                next(path, &array.element);
                path.truncate(length);
            }
        }
        _ => {}
    }
}

/// A place in the hierarchy as seen from the top entity, with a name in it.
pub(super) fn relative(path: &Path, name: &str) -> String {
    let mut steps = vec![name.to_owned()];
    steps.extend(
        std::iter::successors(Some(path), |path| path.parent.as_deref())
            .filter(|it| it.parent.is_some())
            .map(Path::step),
    );
    steps.retain(|step| !step.is_empty());
    steps.reverse();
    steps.join(".")
}

/// All the signals and ports that a design declares.
pub(super) struct Signals {
    pub cx: Rc<Context>,
    /// The path of the component.
    prefix: String,
    /// The ports of foreign entities belong to the kernel.
    foreign: FxHashSet<*const Scope>,
}

impl Signals {
    pub fn new(cx: &Rc<Context>, prefix: &str, foreign: &[ForeignInstance]) -> Signals {
        Signals {
            cx: cx.clone(),
            prefix: prefix.to_owned(),
            foreign: foreign.iter().map(|it| Rc::as_ptr(&it.scope)).collect(),
        }
    }

    /// Visits every leaf whose signal's path `wanted` accepts, outer scopes first.
    pub fn visit(&self, wanted: &dyn Fn(&str) -> bool, visit: &mut dyn FnMut(&str, Leaf)) {
        let cx = &*self.cx;
        let is_declared = |decl: DeclId| matches!(cx.design.object(decl).origin, Origin::Declared | Origin::Port(_));
        let mut scopes: Vec<Rc<Scope>> = [cx.global.clone()].into_iter().chain(cx.root.get().cloned()).collect();
        while let Some(scope) = scopes.pop() {
            for (decl, place) in
                scope.objects().into_iter().filter(|(decl, place)| place.signal.is_some() && is_declared(*decl))
            {
                let name = cx.design[decl].name;
                let name = if scope.parent.is_some() {
                    name.to_string()
                } else {
                    format!("{}.{name}", cx.design.home(decl).1)
                };
                let mut path = format!("{}.{}", self.prefix, relative(&scope.path, &name));
                if wanted(&path) {
                    split(cx, &mut path, &place, visit);
                }
            }
            let children = scope.children.borrow();
            scopes.extend(
                children
                    .iter()
                    .rev()
                    .filter_map(|it| it.upgrade())
                    .filter(|it| !self.foreign.contains(&Rc::as_ptr(it))),
            );
        }
    }
}
