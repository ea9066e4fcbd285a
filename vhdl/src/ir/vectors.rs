//! Builds the instructions on vectors of `std_ulogic`.

use super::builder::Unpacked;
use super::{Builder, Inst, Op, Reg};
use crate::native::logic::{self, Gate, ZERO, calls};

/// Longer vectors go through a gate by a call.
const INLINE_ELEMENTS: i64 = 256;

impl Builder {
    fn unpacked(&self, address: Op, size: Op) -> Option<Unpacked> {
        self.unpacked.iter().copied().rfind(|it| it.is_at(address, size))
    }

    /// The last bits of 1 to 64 elements, as a number.
    pub fn pack(&mut self, address: Op, size: u8) -> Op {
        let mask = (u64::MAX >> (64 - size)) as i64;
        if let Some(elements) = self.constant_bytes(address, size.into()) {
            return Op::Const(logic::pack(elements) as i64);
        }
        if let Some(Unpacked { value, .. }) = self.unpacked(address, size.into()) {
            return self.and(value, mask.into());
        }
        let (from, to) = (self.slot(address), self.register(if size < 64 { (0, mask) } else { (i64::MIN, i64::MAX) }));
        self.emit(Inst::Pack { to, from, size });
        to.into()
    }

    /// Whether an element is a metavalue.
    pub fn unknown(&mut self, address: Op, size: Op) -> Op {
        if let Some(elements) = self.constant_bytes(address, size) {
            return logic::has_metavalue(elements).into();
        }
        if let Some(Unpacked { base, .. }) = self.unpacked(address, size) {
            return self.ne(base, ZERO.into());
        }
        let Op::Const(size @ 1..=64) = size else {
            let unknown = self.native(calls::has_metavalue as _, &[address, size]);
            return self.assume(unknown, 0, 1);
        };
        let (from, to) = (self.slot(address), self.register((0, 1)));
        self.emit(Inst::Unknown { to, from, size: size as u8 });
        to.into()
    }

    /// Fills a temporary, which from then on only [`Builder::overwrite`] may change.
    /// `value` must be zero if `base` is that of a metavalue.
    pub fn unpack(&mut self, address: Op, value: Op, base: Op, size: u8) {
        let to = self.slot(address);
        if let Op::Reg(Reg::FRAME, offset) = address {
            self.unpacked.push(Unpacked { offset: offset as u32, slot: to, size, value, base });
        }
        let (value, base) = (self.slot(value), self.slot(base));
        self.emit(Inst::Unpack { to, value, base, size });
    }

    pub fn overwrite(&mut self, to: Op, from: Op, size: Op) {
        self.unpacked.retain(|it| to != Op::Reg(Reg::FRAME, it.offset as i32));
        self.copy(to, from, size);
    }

    /// A gate of one operand ignores `b`.
    pub fn gate(&mut self, gate: Gate, to: Op, a: Op, b: Op, size: Op) {
        if let Op::Const(size @ 1..=INLINE_ELEMENTS) = size {
            let (to, a, b) = (self.slot(to), self.slot(a), self.slot(b));
            self.emit(Inst::Gate { gate, to, a, b, size: size as u16 });
        } else {
            self.native(calls::gate as _, &[Op::Const(gate as i64), to, a, b, size]);
        }
    }
}
