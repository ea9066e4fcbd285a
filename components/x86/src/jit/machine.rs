//! The emitter as a `Machine`, through which the meaning of an instruction becomes code.

use std::mem::offset_of;

use cranelift_codegen::ir::InstBuilder;

use super::emitter::{Emitter, Transfer};
use super::helpers;
use super::slots::{FLAG_A, FLAG_B, FLAG_KIND, FLAG_RESULT, FLAGS, kind_word};
use super::term::{Term, type_of};
use crate::Cpu;
use crate::arithmetic::{Arithmetic, Binary, Relation};
use crate::bits::flag;
use crate::fault::{Fault, Result};
use crate::flags::{self, Flags, Kind, ReadsFlags};
use crate::op::{NO_REGISTER, Op, RIP};
use crate::semantics::{Machine, patched};

fn kind_term(kind: Kind, size: u8) -> Term {
    Term::constant(kind_word(kind, size))
}

impl ReadsFlags for Emitter<'_> {
    fn flags(&mut self) -> Flags<Term> {
        self.settle_flags();
        let known = self.path.slots[FLAG_KIND].and_then(Term::as_constant);
        let (kind, size) = known.map_or((Kind::Bits, 8), |word| (Kind::ALL[word as u8 as usize], (word >> 8) as u8));
        if known.is_none() {
            self.write_home(FLAGS);
            let unused = self.integer(8, 0);
            let bits = self.call_helper(helpers::spell_out_flags as *const () as usize, unused);
            self.path.slots[FLAG_A] = Some(Term::of(bits, 8));
            self.path.slots[FLAG_B] = None;
            self.path.slots[FLAG_KIND] = Some(kind_term(kind, size));
        }
        let mut word = |slot, used: bool| if used { self.slot(slot) } else { Term::constant(0) };
        let a = word(FLAG_A, !kind.keeps_carry());
        let b = word(FLAG_B, !kind.keeps_carry() && kind != Kind::Bits);
        Flags { kind, size, a, b, result: word(FLAG_RESULT, kind.has_result()) }
    }

    fn carry(&mut self) -> Term {
        if self.path.carry.is_none() {
            self.settle_flags();
        }
        self.path.carry.unwrap_or_else(|| {
            let (a, b) = (self.slot(FLAG_A), self.slot(FLAG_B));
            let width = |term: Term| term.as_constant().map_or(term.size, |value| if value >> 32 == 0 { 4 } else { 8 });
            self.compare(Relation::Below, width(a).max(width(b)), a, b)
        })
    }
}

impl Machine for Emitter<'_> {
    fn gpr(&mut self, number: u8) -> Term {
        self.slot(number as usize)
    }

    fn replace_gpr(&mut self, number: u8, value: Term) {
        self.set_slot(number as usize, value);
    }

    fn address_registers(&mut self, op: &Op) -> Term {
        let size = op.address_size;
        let [base, index] = [op.base, op.index].map(|number| {
            let term = match number {
                NO_REGISTER => Term::constant(0),
                RIP => self.next_ip(),
                _ => self.gpr(number),
            };
            self.widened(term, size)
        });
        let offset = base.offset.wrapping_add(index.offset << op.scale);
        if index.base.is_none() {
            return Term { offset, ..base }.truncated(size);
        }
        // The same registers give the same value, so that their accesses can share a check.
        let key = (Term { offset: 0, ..base }, Term { offset: 0, ..index }, op.scale, size);
        let sum = self.path.sums.iter().find(|sum| sum.0 == key).map(|sum| sum.1).unwrap_or_else(|| {
            let scaled = self.with(Binary::Shl, size, key.1, op.scale as u64);
            let sum = self.binary(Binary::Add, size, key.0, scaled);
            let sum = self.value(sum, size);
            self.path.sums.push((key, sum));
            sum
        });
        Term { offset, ..Term::of(sum, size) }.truncated(size)
    }

    fn next_ip(&mut self) -> Term {
        self.relocated(self.next_rip)
    }

    fn stack_size(&self) -> u8 {
        self.plan.mode.stack_size
    }

    fn load(&mut self, segment: u8, offset: Term, size: u8, update: bool) -> Result<Term> {
        Ok(Term::of(self.load_guest(segment, offset, type_of(size), update), size))
    }

    fn store(&mut self, segment: u8, offset: Term, size: u8, value: Term) -> Result<()> {
        let value = self.value(value, size);
        self.store_guest(segment, offset, value);
        Ok(())
    }

    fn fault_if(&mut self, condition: Term, _: Fault) -> Result<()> {
        self.require(condition, false);
        Ok(())
    }

    /// Leaves dividends beyond 64 bits, and the divisors at which the host would trap, to the interpreter.
    fn divide(&mut self, signed: bool, high: Option<Term>, low: Term, by: Term) -> Result<Term> {
        if let Some(high) = high {
            let extension = if signed { self.with(Binary::Sar, 8, low, 63) } else { Term::constant(0) };
            let narrow = self.compare(Relation::Equal, 8, high, extension);
            self.require(narrow, true);
        }
        let small = |term: Term| term.as_constant().map_or(term.size <= 4, |value| value >> 32 == 0);
        let size = if !signed && small(low) && small(by) { 4 } else { 8 };
        let moved = self.with(Binary::Add, size, by, signed as u64);
        let traps = self.is(Relation::BelowOrEqual, size, moved, signed as u64);
        self.require(traps, false);
        let (x, y) = (self.value(low, size), self.value(by, size));
        Ok(Term::of(if signed { self.ins().sdiv(x, y) } else { self.ins().udiv(x, y) }, size))
    }

    fn flags_matter(&self) -> bool {
        self.flags_matter
    }

    fn set_flags(&mut self, flags: Flags<Term>, carry: Option<Term>) {
        if flags.kind.keeps_carry() && self.path.patch.is_some() {
            let carry = self.carry();
            self.set_slot(FLAG_A, Term::constant(0));
            self.set_slot(FLAG_B, carry);
        }
        self.path.patch = None;
        self.set_slot(FLAG_KIND, kind_term(flags.kind, flags.size));
        if !flags.kind.keeps_carry() {
            self.set_slot(FLAG_A, flags.a);
            self.set_slot(FLAG_B, flags.b);
            self.path.carry = carry.or((flags.kind == Kind::Logic).then(|| Term::constant(0)));
        }
        if flags.kind.has_result() {
            self.set_slot(FLAG_RESULT, flags.result);
        } else {
            self.path.slots[FLAG_RESULT] = None;
            self.path.dirty &= !(1 << FLAG_RESULT);
        }
    }

    fn set_flags_if(&mut self, condition: Term, flags: Flags<Term>) {
        self.settle_flags();
        let kind = kind_term(flags.kind, flags.size);
        for (slot, new) in [(FLAG_A, flags.a), (FLAG_B, flags.b), (FLAG_RESULT, flags.result), (FLAG_KIND, kind)] {
            let old = self.slot(slot);
            let chosen = self.select(condition, 8, new, old);
            self.set_slot(slot, chosen);
        }
        self.path.carry = None;
    }

    fn set_carry(&mut self, condition: Option<Term>, carry: Term, overflow: Option<Term>) {
        let (old, new) = (self.path.patch.unwrap_or(Term::constant(0)), flags::patch(self, carry, overflow));
        let joined = if overflow.is_some() { new } else { flags::join_patches(self, old, new) };
        self.path.patch = Some(condition.map_or(joined, |condition| self.select(condition, 4, joined, old)));
        self.path.carry = condition.is_none().then_some(carry);
    }

    fn direction_flag(&mut self) -> Term {
        let flags = self.control_flags();
        self.bit(4, flags, flag::DF.ilog2() as u64)
    }

    fn set_direction_flag(&mut self, set: bool) {
        self.set_control_flag(flag::DF, set);
    }

    fn check_target(&mut self, target: Term) -> Result<()> {
        let legal = match self.plan.code_segment.1 {
            _ if self.plan.mode.code_size == 8 => self.is_canonical(target),
            limit if limit as u64 >= crate::bits::mask(target.size.min(4)) => return Ok(()),
            limit => self.is(Relation::BelowOrEqual, 4, target, limit as u64),
        };
        self.require(legal, true);
        Ok(())
    }

    fn jump(&mut self, target: Term) {
        self.transfer = Transfer::Indirect(target);
    }

    fn branch(&mut self, _: &Op, condition: Option<(Term, bool)>) -> Result<()> {
        self.transfer = condition.map_or(Transfer::Direct, |(term, truth)| Transfer::Conditional(term, truth));
        Ok(())
    }
}

impl Emitter<'_> {
    /// Works a pending patch into the record of the flags.
    pub fn settle_flags(&mut self) {
        let Some(patch) = self.path.patch.take() else { return };
        let carry = self.path.carry.take();
        let flags = patched(self, patch);
        self.set_flags(flags, carry);
    }

    pub fn control_flags(&mut self) -> Term {
        Term::of(self.load_field(offset_of!(Cpu, control_flags), 8), 8)
    }

    pub fn store_control_flags(&mut self, flags: Term) {
        let value = self.value(flags, 8);
        self.store_field(offset_of!(Cpu, control_flags), value);
        self.path.commit();
    }

    pub fn set_control_flag(&mut self, which: u64, set: bool) {
        let old = self.control_flags();
        let new = if set { self.with(Binary::Or, 8, old, which) } else { self.with(Binary::And, 8, old, !which) };
        self.store_control_flags(new);
    }
}
