//! The routines that all baseline code shares. Warm code is bound by the instruction cache, so a call to
//! one of these costs less than a copy of it.

use std::mem::offset_of;

use super::assembler::Operand::{Memory, Register};
use super::assembler::*;
use crate::Cpu;
use crate::jit::exit::outcome;
use crate::jit::helpers;
use crate::jit::link::{self, Link};
use crate::memory::{PAGE, Tlb};

const RSP: u8 = 4;
const CALLEE_SAVED: [u8; 6] = [3, 5, 12, 13, 14, 15];

/// Offsets in the executable memory.
#[derive(Clone, Copy, Default)]
pub(in crate::jit) struct Stubs {
    /// An `extern "C" fn(cpu, budget, link, code)`, which saves every register that either tier may use.
    pub trampoline: u32,
    /// Returns to the run loop, with the address after the call as the outcome.
    pub(super) bail: u32,
    /// Turns the linear address in RAX into a host address, or bails. By privilege, direction and size.
    pub(super) translate: [[[u32; 5]; 2]; 2],
    /// Turns the RIP in RAX into the code to jump to.
    pub(super) lookup: u32,
    /// The same for an offset from the running page in EAX, in 32-bit and in 64-bit code.
    pub(super) lookup_near: [u32; 2],
    /// The same, but it finds only regions.
    pub(super) lookup_region: u32,
    /// Interprets the `Op` in RDX, at offset EAX in the running page. ECX is the part of the block that is
    /// left, which has already been taken off the budget.
    pub(super) interpret: u32,
    pub(super) spell_out_flags: u32,
}

impl Stubs {
    pub(super) fn assemble(a: &mut Assembler) -> Stubs {
        let mut stubs = Stubs { trampoline: a.here(), ..Stubs::default() };
        CALLEE_SAVED.into_iter().chain([RAX]).for_each(|register| a.push(register));
        a.call_to(RCX);
        [RCX].into_iter().chain(CALLEE_SAVED.into_iter().rev()).for_each(|register| a.pop(register));
        a.ret();

        stubs.bail = a.here();
        a.pop(RAX);
        a.encode(8, &[0x0f, 0xba], 5, Register(RAX));
        a.raw(&[outcome::BAILED.ilog2() as u8]);
        a.store(8, field(offset_of!(Cpu, left)), LEFT);
        a.ret();

        for (user, write, size) in (0..20).map(|number| (number / 10, number / 5 % 2, number % 5)) {
            stubs.translate[user][write][size] = translate(a, user != 0, write != 0, 1 << size, stubs.bail);
        }
        let miss = miss(a);
        stubs.lookup = aligned(a);
        lookup(a, miss, false);
        for (size, regions_only, start) in [(4, false, 0), (8, false, 1), (8, true, 2)] {
            *stubs.lookup_near.get_mut(start).unwrap_or(&mut stubs.lookup_region) = aligned(a);
            a.encode(8, &[0x63], RAX, Register(RAX));
            a.alu(Alu::Add, size, RAX, field(offset_of!(Cpu, running.bias)));
            lookup(a, miss, regions_only);
        }
        stubs.interpret = interpret(a);
        stubs.spell_out_flags = aligned(a);
        a.push(LEFT);
        call_helper(a, helpers::spell_out_flags as *const () as u64);
        a.pop(LEFT);
        a.ret();
        stubs
    }
}

fn aligned(a: &mut Assembler) -> u32 {
    a.bytes.resize(a.bytes.len().next_multiple_of(64), 0xcc);
    a.here()
}

/// For a stub that has pushed one word, so that the stack is aligned after one more.
fn call_helper(a: &mut Assembler, address: u64) {
    a.push(CPU);
    a.lea(8, CPU, field(0));
    a.constant(RAX, address);
    a.call_to(RAX);
    a.pop(CPU);
}

fn translate(a: &mut Assembler, user: bool, write: bool, size: i32, bail: u32) -> u32 {
    let (start, tlb) = (aligned(a), offset_of!(Cpu, tlb));
    a.copy(RCX, RAX);
    a.shift(5, 8, RCX, Some(12 - 3));
    a.alu_immediate(Alu::And, 4, Register(RCX), (Tlb::INDEX_MASK << 3) as i32);
    a.alu(Alu::Sub, 8, RAX, element(tlb + Tlb::pages_offset(user, write), RCX));
    a.alu_immediate(Alu::Cmp, 8, Register(RAX), PAGE as i32 - size);
    a.jump_if(BELOW_OR_EQUAL ^ 1, bail);
    a.alu(Alu::Add, 8, RAX, element(tlb + Tlb::hosts_offset(user), RCX));
    a.ret();
    start
}

/// Ends a lookup that has failed, by giving its caller code that returns to the run loop.
fn miss(a: &mut Assembler) -> u32 {
    let unlinked = a.here();
    a.store(8, field(offset_of!(Cpu, left)), LEFT);
    a.constant(RAX, outcome::UNLINKED);
    a.ret();
    let start = a.here();
    a.store(8, field(offset_of!(Cpu, rip)), RAX);
    a.constant(RAX, unlinked as u64);
    a.alu(Alu::Add, 8, RAX, field(offset_of!(Cpu, running.code)));
    a.ret();
    start
}

fn lookup(a: &mut Assembler, miss: u32, regions_only: bool) {
    a.load(4, RCX, field(offset_of!(Cpu, running.stamp)));
    a.lea(4, RDX, Memory(RAX, Some((RCX, 0)), 0));
    a.encode(4, &[0x69], RDX, Register(RDX));
    a.raw(&link::MULTIPLIER.to_le_bytes());
    a.shift(5, 4, RDX, Some(32 - link::BITS));
    a.shift(4, 4, RDX, Some(size_of::<Link>().ilog2() as u8));
    a.lea(8, RDX, element(offset_of!(Cpu, links), RDX));
    for (size, register, offset) in [(8, RAX, offset_of!(Link, rip)), (4, RCX, offset_of!(Link, stamp))] {
        a.alu(Alu::Cmp, size, register, at(RDX, offset));
        a.jump_if(NOT_EQUAL, miss);
    }
    if regions_only {
        a.alu_immediate(Alu::Cmp, 2, at(RDX, offset_of!(Link, need)), 0);
        a.jump_if(EQUAL, miss);
    }
    a.load(8, RAX, at(RDX, offset_of!(Link, bias)));
    a.store(8, field(offset_of!(Cpu, running.bias)), RAX);
    a.load(4, RAX, at(RDX, offset_of!(Link, code)));
    a.alu(Alu::Add, 8, RAX, field(offset_of!(Cpu, running.code)));
    a.ret();
}

fn interpret(a: &mut Assembler) -> u32 {
    let stop = a.here();
    a.alu_immediate(Alu::Add, 8, Register(RSP), 8);
    a.constant(RAX, outcome::INTERPRETED);
    a.ret();
    let start = aligned(a);
    a.alu(Alu::Add, 8, RAX, field(offset_of!(Cpu, running.bias)));
    a.store(8, field(offset_of!(Cpu, rip)), RAX);
    a.alu(Alu::Add, 8, LEFT, Register(RCX));
    a.store(8, field(offset_of!(Cpu, left)), LEFT);
    a.push(RCX);
    a.copy(LEFT, RDX);
    call_helper(a, helpers::interpret as *const () as u64);
    a.pop(RCX);
    a.lea(8, LEFT, at(RAX, 1));
    a.alu(Alu::Sub, 8, LEFT, Register(RCX));
    a.jump_if(SIGN, stop);
    a.alu_immediate(Alu::Cmp, 8, Register(RAX), 0);
    a.jump_if(LESS_OR_EQUAL, stop);
    a.ret();
    start
}
