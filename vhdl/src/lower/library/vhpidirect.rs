//! Calls of C functions, by the attribute `foreign` with the value `"VHPIDIRECT [LIBRARY] NAME"`.
//!
//! The convention is GHDL's. A scalar of mode `in` goes by value. Other scalars, constrained arrays and records go by
//! address, and an unconstrained array as the address of two pointers: to its elements and to its bounds.
//! A function with a composite result gets the address for it first.

use faum_kernel::Result;
use faum_vhdl_front::tree::{DeclId, Loc};

use crate::ir::{Op, Width};
use crate::lower::passing::{Outcome, Passing};
use crate::lower::{Kind, Lower, Place, Shape, Value};
use crate::runtime::Runtime;

/// The most arguments that a function can have, by the kind of register that they prefer.
const INTEGERS: usize = 16;
const REALS: usize = 8;

/// The alignment of a composite, if C lays it out as we do: without padding.
fn alignment(shape: &Shape) -> Option<usize> {
    match shape {
        Shape::Scalar(scalar) => Some(scalar.width.bytes() as usize),
        Shape::Array(array) => alignment(&array.element),
        Shape::Record(record) => {
            let (size, most) = record.fields.iter().try_fold((0usize, 1), |(offset, most), field| {
                let own = alignment(field).filter(|&own| offset.is_multiple_of(own))?;
                Some((offset + field.known_size()?, own.max(most)))
            })?;
            size.is_multiple_of(most).then_some(most)
        }
    }
}

/// Surplus arguments do no harm, and the two kinds take their registers independently, so one signature fits all.
///
/// # Safety
/// The function must take these arguments, which only its author can promise.
unsafe extern "C" fn call(runtime: &Runtime, function: usize, words: &[i64; INTEGERS + REALS], gives_real: i64) -> i64 {
    macro_rules! call {
        ($result:ty) => { call!($result; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15; 16 17 18 19 20 21 22 23) };
        (@as $ty:ty, $index:literal) => { $ty };
        ($result:ty; $($integer:literal)*; $($real:literal)*) => {
            std::mem::transmute::<usize, unsafe extern "C" fn($(call!(@as i64, $integer),)* $(call!(@as f64, $real),)*) -> $result>(
                function,
            )($(words[$integer],)* $(f64::from_bits(words[$real] as u64),)*)
        };
    }
    runtime.machine.side_effect();
    // SAFETY: the caller's promise.
    unsafe { if gives_real != 0 { call!(f64).to_bits() as i64 } else { call!(i64) } }
}

impl Lower<'_> {
    pub(super) fn foreign_call(
        &mut self,
        decl: DeclId,
        attribute: &str,
        arguments: &[Place],
        loc: Loc,
    ) -> Result<Outcome> {
        let (subprogram, declared) = (self.design.subprogram(decl), self.design[decl].loc);
        let span = self.design.span(declared);
        let (library, name) = match attribute.split_whitespace().collect::<Vec<_>>()[..] {
            ["VHPIDIRECT"] => (None, self.design[decl].name.as_str()),
            ["VHPIDIRECT", name] => (None, name),
            ["VHPIDIRECT", library, name] => (Some(library), name),
            _ => {
                return Err(self
                    .error(declared, "the attribute `foreign` of a subprogram must be \"VHPIDIRECT [LIBRARY] NAME\""));
            }
        };
        let library =
            library.map(|it| Some(span.source().resolve(it)).filter(|path| path.exists()).unwrap_or(it.into()));
        let function = self.cx.libraries.find(library, name).map_err(|error| error.at(span))?;

        let (mut words, mut results) = ([Vec::new(), Vec::new()], Vec::new());
        let result = subprogram.result.map(|ty| self.shape(ty)).transpose()?;
        if let Some(shape) = result.as_ref().filter(|shape| !shape.is_scalar()) {
            if shape.is_open() || alignment(shape).is_none() {
                return Err(
                    self.error(declared, "a C function cannot return an unconstrained array or a record that C pads")
                );
            }
            let size = shape.size(&mut self.b);
            words[0].push(self.temporary(size));
        }
        for (&parameter, place) in subprogram.parameters.iter().zip(arguments) {
            let (formal, passing) = (self.shape(self.design.object(parameter).ty)?, self.cx.passing(parameter).0);
            let is_vector = matches!(&place.shape, Shape::Array(it) if it.dimensions.len() == 1)
                && !formal.array().element.is_open();
            if matches!(passing, Passing::Signal | Passing::Address)
                || alignment(&formal).is_none()
                || formal.is_open() && !is_vector
            {
                let cause = "C takes no signal, file, record with padding or unconstrained array of several dimensions";
                return Err(self.error(self.design[parameter].loc, cause));
            }
            let value = self.read(place.clone());
            let is_real =
                passing == Passing::Value && formal.as_scalar().is_some_and(|scalar| scalar.kind == Kind::Real);
            words[usize::from(is_real)].push(match passing {
                Passing::Result => {
                    let cell = Place::memory(self.b.frame(8), formal);
                    self.write(&cell, value.op);
                    results.push(cell.clone());
                    cell.address()
                }
                _ if formal.is_open() => self.fat_pointer(&value),
                _ => value.op,
            });
        }
        if words[0].len() > INTEGERS || words[1].len() > REALS {
            return Err(
                self.error(declared, format!("a C function may have {REALS} real parameters and {INTEGERS} others"))
            );
        }
        let block = self.b.frame(8 * (INTEGERS + REALS) as u32);
        self.b.fill(block, Op::ZERO, (8 * (INTEGERS + REALS)).into());
        for (index, &word) in (0..).zip(&words[0]).chain((INTEGERS as i64..).zip(&words[1])) {
            self.store_at(Width::Long, block, 8 * index, word);
        }
        let gives_real = result.as_ref().and_then(Shape::as_scalar).is_some_and(|scalar| scalar.kind == Kind::Real);
        let returned = self.runtime_call(call as _, &[function.into(), block, gives_real.into()]);

        let value = match result {
            None => self.boolean(Op::ZERO)?,
            Some(shape) if shape.is_scalar() => {
                self.b.store(Width::Long, block, returned);
                self.checked_result(Place::memory(block, shape), loc)
            }
            Some(shape) => Value { op: words[0][0], shape },
        };
        Ok(Outcome { value, results: results.into_iter().map(|cell| self.checked_result(cell, loc)).collect() })
    }

    fn store_at(&mut self, width: Width, address: Op, offset: i64, value: Op) {
        let address = self.b.offset(address, offset);
        self.b.store(width, address, value);
    }

    /// Two pointers, the second to the left bound, right bound, direction (0 for `to`) and length, each an `int32_t`.
    fn fat_pointer(&mut self, array: &Value) -> Op {
        let (pointer, dimension) = (self.b.frame(32), array.shape.dimension());
        let (bounds, descending) = (self.b.offset(pointer, 16), self.b.not(dimension.bounds.ascending));
        self.store_at(Width::Long, pointer, 0, array.op);
        self.store_at(Width::Long, pointer, 8, bounds);
        for (index, word) in (0..).zip([dimension.bounds.left, dimension.bounds.right, descending, dimension.length]) {
            self.store_at(Width::Word, bounds, 4 * index, word);
        }
        pointer
    }

    /// C may have left any value in a scalar.
    fn checked_result(&mut self, cell: Place, loc: Loc) -> Value {
        let scalar = cell.shape.scalar();
        let op = self.b.load(scalar.width, cell.address());
        Value {
            op: if scalar.kind == Kind::Discrete { self.check_scalar(op, scalar, loc) } else { op },
            shape: cell.shape,
        }
    }
}
