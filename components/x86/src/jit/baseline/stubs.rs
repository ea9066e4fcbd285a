//! The routines that all baseline code shares. Warm code is bound by the instruction cache, so a call to
//! one of these costs less than a copy of it.

use std::mem::offset_of;

use super::assembler::Operand::{Memory, Register};
use super::assembler::*;
use crate::Cpu;
use crate::jit::exit::outcome;
use crate::jit::helpers;
use crate::jit::link::{self, Link, RETURN_MASK, Return};
use crate::jit::slots;
use crate::memory::{IN_PAGE, PAGE, Tlb};
use crate::page_lookup::{PAGE_LOOKUPS, PageLookup};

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
    /// As `lookup`, after a return.
    pub(super) lookup_return: u32,
    /// Notes that a return to offset EBX in the running page goes to the code at EDX, and keeps RAX. For 32-bit and
    /// for 64-bit code.
    pub(super) note_return: [u32; 2],
    /// Makes the page at offset EAX from the running one the running one, if it is known to have the frame in EBX.
    /// Otherwise it does not return, and goes on there through a link. By privilege, for 32-bit and for 64-bit code.
    pub(super) change_page: [[u32; 2]; 2],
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
            add_page(a, size);
            lookup(a, miss, regions_only);
        }
        stubs.lookup_return = lookup_return(a, stubs.lookup);
        stubs.note_return = [4, 8].map(|size| note_return(a, size));
        stubs.change_page = [false, true].map(|user| [4, 8].map(|size| change_page(a, user, size, stubs.lookup)));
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
    give_code(a, at(RDX, offset_of!(Link, code)));
}

/// Returns the address for an offset in the executable memory.
fn give_code(a: &mut Assembler, offset: Operand) {
    a.load(4, RAX, offset);
    a.alu(Alu::Add, 8, RAX, field(offset_of!(Cpu, running.code)));
    a.ret();
}

/// Turns an offset from the running page in EAX into an address of `size` bytes.
fn add_page(a: &mut Assembler, size: u8) {
    a.encode(8, &[0x63], RAX, Register(RAX));
    a.alu(Alu::Add, size, RAX, field(offset_of!(Cpu, running.bias)));
}

/// Selects the `Return` for the guest's stack pointer plus `distance`, with RCX. Gives the operands for its fields.
fn select_return(a: &mut Assembler, distance: i32) -> [Operand; 3] {
    a.load(4, RCX, field(slots::home(RSP.into()).0));
    if distance != 0 {
        a.alu_immediate(Alu::Add, 4, Register(RCX), distance);
    }
    a.alu_immediate(Alu::And, 4, Register(RCX), RETURN_MASK as i32);
    [offset_of!(Return, rip), offset_of!(Return, stamp), offset_of!(Return, code)]
        .map(|offset| element(offset_of!(Cpu, running.returns) + offset, RCX))
}

fn note_return(a: &mut Assembler, size: i32) -> u32 {
    let (start, [rip, stamp, code]) = (aligned(a), select_return(a, size));
    a.store(4, code, RDX);
    a.alu(Alu::Add, 8, RBX, field(offset_of!(Cpu, running.bias)));
    a.store(8, rip, RBX);
    a.load(4, RDX, field(offset_of!(Cpu, running.stamp)));
    a.store(4, stamp, RDX);
    a.ret();
    start
}

fn lookup_return(a: &mut Assembler, lookup: u32) -> u32 {
    let (start, [rip, stamp, code]) = (aligned(a), select_return(a, 0));
    a.load(4, RDX, field(offset_of!(Cpu, running.stamp)));
    for (size, register, found) in [(8, RAX, rip), (4, RDX, stamp)] {
        a.alu(Alu::Cmp, size, register, found);
        a.jump_if(NOT_EQUAL, lookup);
    }
    a.store_immediate(4, stamp, 0);
    a.alu_immediate(Alu::And, 8, Register(RAX), !IN_PAGE as i32);
    a.store(8, field(offset_of!(Cpu, running.bias)), RAX);
    give_code(a, code);
    start
}

fn change_page(a: &mut Assembler, user: bool, size: u8, lookup: u32) -> u32 {
    let (unknown, stride) = (a.here(), size_of::<PageLookup>());
    a.pop(RCX);
    a.call(lookup);
    a.jump_to(RAX);
    let start = aligned(a);
    add_page(a, size);
    a.load(4, RCX, Register(RAX));
    a.shift(5, 4, RCX, Some((PAGE.ilog2() - stride.ilog2()) as u8));
    a.alu_immediate(Alu::And, 4, Register(RCX), ((PAGE_LOOKUPS - 1) * stride) as i32);
    a.alu(Alu::Add, 8, RCX, field(offset_of!(Cpu, code.pages)));
    let require = |a: &mut Assembler, size, register, offset| {
        a.alu(Alu::Cmp, size, register, at(RCX, user as usize * PAGE_LOOKUPS * stride + offset));
        a.jump_if(NOT_EQUAL, unknown);
    };
    require(a, 4, RBX, offset_of!(PageLookup, frame));
    a.load(4, RDX, field(offset_of!(Cpu, running.stamp)));
    require(a, 4, RDX, offset_of!(PageLookup, stamp));
    a.copy(RDX, RAX);
    a.alu_immediate(Alu::And, 8, Register(RDX), !IN_PAGE as i32);
    require(a, 8, RDX, offset_of!(PageLookup, page));
    a.store(8, field(offset_of!(Cpu, running.bias)), RDX);
    a.ret();
    start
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
