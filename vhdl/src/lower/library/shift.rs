//! Shifting, rotating and resizing vectors, which move elements whatever their values.

use super::length;
use crate::ir::{Binary, Op, Width};
use crate::lower::{Lower, Value};

impl Lower<'_> {
    /// The address of the result of a shift operator or function, for a vector that is known not to be null.
    /// Elements of `zero` come in, or with `signed` copies of the sign where the shift is arithmetic.
    ///
    /// The vector is copied between paddings, and the result is a window into that.
    pub(super) fn shift(&mut self, name: &str, vector: &Value, count: Op, zero: u8, signed: bool) -> Option<Op> {
        let size = length(vector).known().filter(|&size| size > 0)?;
        let left = if matches!(name, "sll" | "sla" | "rol" | "shift_left" | "rotate_left") {
            count
        } else {
            self.b.sub(Op::ZERO, count)
        };
        if name.starts_with("ro") {
            // The bias is a multiple of the size that makes any count positive.
            let biased = self.b.offset(left, ((1 << 32) / size + 1) * size);
            let (start, twice) = (self.b.binary(Binary::Rem, biased, size.into()), self.temporary((2 * size).into()));
            let second = self.b.offset(twice, size);
            self.b.copy(twice, vector.op, size.into());
            self.b.copy(second, vector.op, start.known().unwrap_or(size).into());
            return Some(self.b.add(twice, start));
        }
        let left = self.b.min(left, size.into());
        let left = self.b.max(left, (-size).into());
        let (before, after) = ((-self.b.bounds(left).0).max(0), self.b.bounds(left).1.max(0));
        let padded = self.temporary((before + size + after).into());
        let (middle, end) = (self.b.offset(padded, before), self.b.offset(padded, before + size));
        let is_arithmetic = signed && before > 0 && !matches!(name, "sll" | "srl");
        let incoming = if is_arithmetic { self.b.load(Width::Byte, vector.op) } else { zero.into() };
        self.b.fill(padded, incoming, before.into());
        self.b.copy(middle, vector.op, size.into());
        self.b.fill(end, zero.into(), after.into());
        Some(self.b.add(middle, left))
    }

    /// The address of a resized vector, if both lengths are known and not zero.
    pub(super) fn resize(&mut self, vector: &Value, size: Op, zero: u8, signed: bool) -> Option<Op> {
        let (old, new) = length(vector).known().zip(size.known()).filter(|&(old, new)| old > 0 && new > 0)?;
        if new == old || new < old && !signed {
            return Some(self.b.offset(vector.op, old - new));
        }
        let kept = old.min(new - 1);
        let (result, from) = (self.temporary(size), self.b.offset(vector.op, old - kept));
        let to = self.b.offset(result, new - kept);
        let incoming = if signed { self.b.load(Width::Byte, vector.op) } else { zero.into() };
        self.b.fill(result, incoming, (new - kept).into());
        self.b.copy(to, from, kept.into());
        Some(result)
    }
}
