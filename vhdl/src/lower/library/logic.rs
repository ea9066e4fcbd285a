//! The functions of `std_logic_1164`, and the logic operators of the numeric packages.

use faum_kernel::Result;

use super::{Call, length};
use crate::ir::Op;
use crate::lower::{Lower, Value};
use crate::native::logic::{Gate, ONE, ZERO, calls};

fn gate(name: &str) -> Option<Gate> {
    Some(match name.strip_suffix("_reduce").unwrap_or(name) {
        "and" => Gate::And,
        "or" => Gate::Or,
        "xor" => Gate::Xor,
        "nand" => Gate::Nand,
        "nor" => Gate::Nor,
        "xnor" => Gate::Xnor,
        "not" => Gate::Not,
        "to_x01" => Gate::ToX01,
        "to_x01z" => Gate::ToX01Z,
        "to_ux01" => Gate::ToUX01,
        _ => return None,
    })
}

impl Lower<'_> {
    pub(super) fn logic_function(&mut self, call: &Call) -> Result<Option<Value>> {
        let [a, rest @ ..] = &call.values[..] else { return Ok(None) };
        let (is_scalar, bits) = (a.shape.is_scalar(), !self.is_logic(a));
        Ok(match (call.name, rest) {
            ("to_stdulogic", []) => call.scalar(self.b.offset(a.op, ZERO.into())),
            ("to_stdlogicvector" | "to_stdulogicvector", []) => {
                let address = if bits { self.map_vector(Gate::FromBit, a, a) } else { a.op };
                Some(self.descending(call, address, length(a)))
            }
            _ if bits => None,
            ("to_bit", [unknown]) if unknown.op == Op::ZERO => call.scalar(self.look_up(Gate::ToBit.table(), a.op)?),
            ("to_bitvector", [unknown]) if unknown.op == Op::ZERO => {
                let address = self.map_vector(Gate::ToBit, a, a);
                Some(self.descending(call, address, length(a)))
            }
            ("??", []) => {
                let level = self.b.and(a.op, ONE.into());
                call.scalar(self.b.eq(level, ONE.into()))
            }
            ("is_x", []) if is_scalar => {
                let level = self.b.and(a.op, ZERO.into());
                call.scalar(self.b.not(level))
            }
            ("is_x", []) => call.scalar(self.b.unknown(a.op, length(a))),
            ("sll" | "srl" | "rol" | "ror", [count]) => {
                self.shift(call.name, a, count.op, ZERO, false).map(|address| self.ascending(call, address, length(a)))
            }
            _ => self.logic_operator(call, false)?,
        })
    }

    /// An operator on std_ulogic. The result of two vectors is indexed as `descending` says.
    pub(super) fn logic_operator(&mut self, call: &Call, descending: bool) -> Result<Option<Value>> {
        let Some(gate) = gate(call.name) else { return Ok(None) };
        let (a, b) = (&call.values[0], &call.values[call.values.len() - 1]);
        let (a, b) = if a.shape.is_scalar() { (b, a) } else { (a, b) };
        if a.shape.is_scalar() {
            let result = match gate.is_binary() {
                true => self.lookup_pair(|a, b| gate.apply(a, b), a.op, b.op)?,
                false => self.look_up(gate.table(), a.op)?,
            };
            return Ok(call.scalar(self.b.assume(result, 0, if gate == Gate::ToX01Z { 4 } else { 3 })));
        }
        if call.result.is_scalar() {
            return self.reduce_logic(call, gate, a);
        }
        let mut other = b.clone();
        if b.shape.is_scalar() {
            other.op = self.vector_temporary(length(a));
            self.b.fill(other.op, b.op, length(a));
        }
        let unequal = if b.shape.is_scalar() { Op::ZERO } else { self.b.ne(length(a), length(b)) };
        if unequal != Op::ZERO {
            // The body says what is wrong, and does not return.
            let fine = self.b.label();
            self.b.branch(unequal, false, fine);
            self.invoke(call.function, None, call.places, false, call.loc)?;
            self.b.join(fine);
        }
        let address = self.map_vector(gate, a, &other);
        Ok(Some(match descending && !b.shape.is_scalar() && !call.name.starts_with("to_") {
            true => self.descending(call, address, length(a)),
            false => self.ascending(call, address, length(a)),
        }))
    }

    fn map_vector(&mut self, gate: Gate, a: &Value, b: &Value) -> Op {
        let result = self.vector_temporary(length(a));
        self.b.gate(gate, result, a.op, b.op, length(a));
        result
    }

    fn reduce_logic(&mut self, call: &Call, gate: Gate, vector: &Value) -> Result<Option<Value>> {
        let (plain, neutral) = match gate {
            Gate::And | Gate::Nand => (Gate::And, ONE),
            Gate::Or | Gate::Nor => (Gate::Or, ZERO),
            _ => (Gate::Xor, ZERO),
        };
        let (result, end) = (self.b.variable(), self.b.label());
        if let Op::Const(size @ 1..=64) = length(vector) {
            let mut bits = self.b.pack(vector.op, size as u8);
            let level = match plain {
                Gate::And => self.b.eq(bits, super::numeric::mask(size)),
                Gate::Or => self.b.ne(bits, Op::ZERO),
                _ => {
                    for half in [32i64, 16, 8, 4, 2, 1].into_iter().filter(|&half| half < size) {
                        let upper = self.b.binary(crate::ir::Binary::ShiftRight, bits, half.into());
                        bits = self.b.xor(bits, upper);
                    }
                    self.b.and(bits, Op::ONE)
                }
            };
            let (level, unknown) = (self.b.or(level, ZERO.into()), self.b.unknown(vector.op, length(vector)));
            self.b.set(result, level);
            self.b.branch(unknown, false, end);
        }
        let slow =
            self.b.native(calls::reduce as _, &[vector.op, length(vector), Op::Const(plain as i64), neutral.into()]);
        self.b.set(result, slow);
        self.b.join(end);
        let result = self.b.get(result);
        let result = self.b.assume(result, 0, 3);
        Ok(call.scalar(if plain == gate { result } else { self.look_up(Gate::Not.table(), result)? }))
    }
}
