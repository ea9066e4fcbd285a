//! Values as text, and back.

use faum_kernel::Result;
use faum_vhdl_front::tree::{Builtin, Loc, TypeId, TypeKind};

use super::{Lower, Shape, Value};
use crate::ir::{Op, Width};
use crate::memory::{self, bytes};
use crate::native::image::{scalar_image, scalar_value};
use crate::native::text;
use crate::runtime::Runtime;

impl Lower<'_> {
    /// `'IMAGE`, or with `bare` `TO_STRING`.
    pub(super) fn scalar_text(&mut self, value: &Value, bare: bool) -> Result<Value> {
        let kind = self.design.base_kind(value.shape.base());
        match value.op {
            Op::Const(value) => self.string(&scalar_image(kind, value, bare)),
            op => self.text_call(image as _, &[Op::pointer(kind), op, bare.into()]),
        }
    }

    /// Calls a function that takes the place for a length, and returns the address of a string in the arena.
    pub(super) fn text_call(&mut self, function: *const (), arguments: &[Op]) -> Result<Value> {
        let length = self.b.frame(8);
        let address = self.runtime_call(function, &[&[length], arguments].concat());
        self.note_allocation();
        let length = self.b.load(Width::Long, length);
        let length = self.b.assume(length, 0, i32::MAX.into());
        self.string_at(address, length)
    }

    pub(super) fn real_with_digits(&mut self, value: Op, digits: Op) -> Result<Value> {
        self.text_call(with_digits as _, &[value, digits])
    }

    /// `'VALUE`. The caller checks the subtype's range.
    pub(super) fn parse(&mut self, shape: &Shape, text: &Value, loc: Loc) -> Result<Value> {
        let ty = Op::pointer(&self.design[shape.base()]);
        let op = self.runtime_call(parse as _, &[ty, text.op, text.shape.dimension().length, self.site(loc)]);
        let value = Value { op, shape: shape.clone() };
        let base = self.shape(shape.base())?;
        Ok(Value { op: self.check_scalar(value.op, base.scalar(), loc), shape: base })
    }

    /// `TO_STRING`, `TO_OSTRING` and `TO_HSTRING`.
    pub(super) fn text_builtin(&mut self, op: Builtin, args: &[Value], loc: Loc) -> Result<Value> {
        let (value, character) = (&args[0], self.cx.standard.character);
        match (&value.shape, args.get(1)) {
            (Shape::Array(array), _) => {
                let length = value.shape.dimension().length;
                match op {
                    Builtin::ToString if array.element.base() == character => self.string_at(value.op, length),
                    Builtin::ToString => self.letters(value, array.element.base()),
                    _ => self.text_call(
                        digits as _,
                        &[value.op, length, (3 + i64::from(op == Builtin::ToHexString)).into()],
                    ),
                }
            }
            (_, None) if value.shape.base() == character => {
                let address = self.spill(value);
                self.string_at(address, Op::ONE)
            }
            (_, None) => self.scalar_text(value, true),
            (_, Some(format)) if !format.shape.is_scalar() => self
                .text_call(with_format as _, &[value.op, format.op, format.shape.dimension().length, self.site(loc)]),
            (_, Some(unit)) if unit.shape.base() == value.shape.base() => {
                let kind = Op::pointer(self.design.base_kind(value.shape.base()));
                self.text_call(in_unit as _, &[kind, value.op, unit.op, self.site(loc)])
            }
            (_, Some(digits)) => self.real_with_digits(value.op, digits.op),
        }
    }

    /// The characters of an array whose elements are character literals.
    fn letters(&mut self, array: &Value, element: TypeId) -> Result<Value> {
        let (kind, length) = (self.design.base_kind(element), array.shape.dimension().length);
        let count = if let TypeKind::Enumeration(literals) = kind { literals.len() } else { 0 };
        let table: Vec<u8> = (0..count as i64).map(|position| scalar_image(kind, position, true)[0]).collect();
        let (table, result) = (self.cx.constant(&table)?, self.temporary(length));
        self.b.native(look_up as _, &[result, array.op, length, table, count.into()]);
        self.string_at(result, length)
    }
}

/// Puts a string into the arena.
pub(super) fn give(runtime: &Runtime, length: &mut usize, text: impl AsRef<[u8]>) -> usize {
    let text = text.as_ref();
    let address = runtime.machine.allocate(text.len());
    // SAFETY: the memory was just allocated with this size.
    unsafe { memory::copy(address, text.as_ptr() as usize, text.len()) };
    *length = text.len();
    address
}

// Lowered code calls the following. Those that are `unsafe` take the address and length of an object of the design.

extern "C" fn image(runtime: &Runtime, length: &mut usize, kind: &TypeKind, value: i64, bare: i64) -> usize {
    give(runtime, length, scalar_image(kind, value, bare != 0))
}

extern "C" fn with_digits(runtime: &Runtime, length: &mut usize, value: u64, digits: usize) -> usize {
    give(runtime, length, text::real_with_digits(f64::from_bits(value), digits))
}

unsafe extern "C" fn with_format(
    runtime: &Runtime,
    length: &mut usize,
    value: u64,
    format: usize,
    size: usize,
    site: i64,
) -> usize {
    // SAFETY: see above.
    let format: String = unsafe { bytes(format, size) }.iter().map(|&byte| char::from(byte)).collect();
    match text::real_with_format(f64::from_bits(value), &format) {
        Some(text) => give(runtime, length, text.chars().map(|letter| letter as u8).collect::<Vec<_>>()),
        None => runtime.machine.fail(site, format!("\"{format}\" is not a format with %e, %f or %g")),
    }
}

extern "C" fn in_unit(
    runtime: &Runtime,
    length: &mut usize,
    kind: &TypeKind,
    value: i64,
    unit: i64,
    site: i64,
) -> usize {
    let units = if let TypeKind::Physical(units) = kind { &units[..] } else { &[] };
    match units.iter().find(|known| known.1 == unit) {
        Some((name, _)) => give(runtime, length, format!("{} {name}", text::in_unit(value, unit))),
        None => runtime.machine.fail(site, "the second argument of to_string is not a unit of time"),
    }
}

unsafe extern "C" fn digits(runtime: &Runtime, length: &mut usize, address: usize, size: usize, bits: usize) -> usize {
    let digit = |bits: &[u8]| b"0123456789ABCDEF"[bits.iter().fold(0, |digit, bit| digit << 1 | usize::from(bit & 1))];
    // SAFETY: see above.
    give(runtime, length, unsafe { bytes(address, size) }.rchunks(bits).rev().map(digit).collect::<Vec<_>>())
}

unsafe extern "C" fn look_up(to: *mut u8, from: usize, length: usize, table: usize, count: usize) {
    // SAFETY: see above; the result is a temporary of its own.
    unsafe {
        for (index, &element) in bytes(from, length).iter().enumerate() {
            *to.add(index) = bytes(table, count).get(usize::from(element)).copied().unwrap_or(b'?');
        }
    }
}

unsafe extern "C" fn parse(
    runtime: &Runtime,
    ty: &faum_vhdl_front::tree::Type,
    address: usize,
    size: usize,
    site: i64,
) -> i64 {
    // SAFETY: see above.
    let text = unsafe { bytes(address, size) };
    scalar_value(&ty.kind, text).unwrap_or_else(|| {
        runtime
            .machine
            .fail(site, format!("\"{:.80}\" is not a value of type {}", String::from_utf8_lossy(text), ty.name))
    })
}
