//! Repeated string instructions, and the string instructions for ports.
//!
//! Each round counts as an instruction and can be interrupted. Runs within a page are done at once,
//! with the result that the rounds would have had.

use crate::Cpu;
use crate::bits::{ES, RAX, RCX, RDI, RDX, RSI, flag, mask};
use crate::fault::Result;
use crate::flags::{self, Condition, Flags, Kind};
use crate::memory::{HostAddress, IN_PAGE, PAGE};
use crate::op::{Op, Run};
use crate::semantics::{Machine, strings};
use crate::system;

/// The string instructions, by what a round does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Round {
    Movs,
    Stos,
    Lods,
    Cmps,
    Scas,
    Ins,
    Outs,
}

/// The handler for a repeated instruction, whose `detail` is the value of ZF that keeps a comparison going.
pub(crate) fn repeated(round: Round) -> Run {
    match round {
        Round::Movs => |cpu, op| repeat(cpu, op, Round::Movs),
        Round::Stos => |cpu, op| repeat(cpu, op, Round::Stos),
        Round::Lods => |cpu, op| repeat(cpu, op, Round::Lods),
        Round::Cmps => |cpu, op| repeat(cpu, op, Round::Cmps),
        Round::Scas => |cpu, op| repeat(cpu, op, Round::Scas),
        Round::Ins => |cpu, op| repeat(cpu, op, Round::Ins),
        Round::Outs => |cpu, op| repeat(cpu, op, Round::Outs),
    }
}

pub(crate) fn input(cpu: &mut Cpu, op: &Op) -> Result<()> {
    let (port, size) = (cpu.gpr[RDX] as u16, op.shape.size);
    system::check_io(cpu, port, size)?;
    // A device must not lose data to a fault.
    cpu.check_write(ES, cpu.gpr[RDI] & mask(op.address_size), size as u64)?;
    let value = cpu.port_read(port, size);
    strings::write_destination(cpu, op, value)
}

pub(crate) fn output(cpu: &mut Cpu, op: &Op) -> Result<()> {
    let (port, size) = (cpu.gpr[RDX] as u16, op.shape.size);
    system::check_io(cpu, port, size)?;
    let value = strings::read_source(cpu, op)?;
    cpu.port_write(port, size, value);
    strings::advance(cpu, op, RSI);
    Ok(())
}

#[inline(always)]
fn repeat(cpu: &mut Cpu, op: &Op, round: Round) -> Result<()> {
    let mut count = cpu.gpr[RCX] & mask(op.address_size);
    while count != 0 {
        let rounds = match round {
            Round::Movs | Round::Stos => write_at_once(cpu, op, round == Round::Movs, count),
            Round::Cmps | Round::Scas => compare_at_once(cpu, op, round == Round::Cmps, count),
            _ => None,
        };
        if rounds.is_none() {
            match round {
                Round::Movs => strings::copy(cpu, op, op.shape),
                Round::Stos => strings::store(cpu, op, op.shape),
                Round::Lods => strings::load(cpu, op, op.shape),
                Round::Cmps | Round::Scas => strings::compare(cpu, op, op.shape, round == Round::Cmps),
                Round::Ins => input(cpu, op),
                Round::Outs => output(cpu, op),
            }?;
        }
        let rounds = rounds.unwrap_or(1);
        count -= rounds;
        cpu.set_gpr(RCX, op.address_size, count);
        // The caller counts the last round.
        cpu.left -= rounds as i64 - 1;
        let compares = matches!(round, Round::Cmps | Round::Scas);
        if count == 0 || compares && flags::holds(cpu, Condition::Equal) != op.detail as u64 {
            break;
        }
        if cpu.left <= 1 {
            cpu.rip = cpu.rip.wrapping_sub(op.length as u64);
            cpu.leave_block();
            break;
        }
        cpu.left -= 1;
    }
    Ok(())
}

/// The next rounds of an instruction, as far as they stay within one page of each string.
struct Stretch {
    rounds: u64,
    length: u64,
    down: bool,
    /// The lowest linear addresses, for RDI and for RSI.
    starts: [u64; 2],
    strings: usize,
}

const POINTERS: [usize; 2] = [RDI, RSI];

impl Stretch {
    #[inline(always)]
    fn new(cpu: &Cpu, op: &Op, two_strings: bool, writes: bool, count: u64) -> Option<Stretch> {
        let (size, down, offsets) = (op.shape.size as u64, cpu.control_flag(flag::DF), mask(op.address_size));
        let (segments, strings) = ([ES, op.segment as usize], 1 + two_strings as usize);
        let mut rounds = count.min(cpu.left.max(0) as u64);
        for string in 0..strings {
            let offset = cpu.gpr[POINTERS[string]] & offsets;
            let in_page = cpu.windows[segments[string]].base.wrapping_add(offset) & IN_PAGE;
            let room = if down { in_page.min(offset) + size } else { (IN_PAGE - in_page).min(offsets - offset) + 1 };
            rounds = rounds.min(room.min(PAGE) >> size.trailing_zeros());
        }
        if rounds == 0 {
            return None;
        }
        let (length, mut starts) = (rounds * size, [0; 2]);
        for string in 0..strings {
            let offset = (cpu.gpr[POINTERS[string]] & offsets) - if down { length - size } else { 0 };
            starts[string] = cpu.linear(segments[string], offset, length, writes && string == 0).ok()?;
        }
        Some(Stretch { rounds, length, down, starts, strings })
    }

    #[inline(always)]
    fn readable(&self, cpu: &Cpu, string: usize) -> Option<HostAddress> {
        cpu.tlb.find(cpu.mode.user, false, self.starts[string], self.length)
    }

    #[inline(always)]
    fn advance(&self, cpu: &mut Cpu, op: &Op, rounds: u64) -> Option<u64> {
        let length = rounds * op.shape.size as u64;
        for register in POINTERS.into_iter().take(self.strings) {
            let moved = cpu.gpr[register].wrapping_add(if self.down { length.wrapping_neg() } else { length });
            cpu.set_gpr(register, op.address_size, moved);
        }
        Some(rounds)
    }
}

/// Does a stretch of MOVS or STOS if the TLB has its pages, and gives the number of rounds.
#[inline(always)]
fn write_at_once(cpu: &mut Cpu, op: &Op, copies: bool, count: u64) -> Option<u64> {
    let stretch = Stretch::new(cpu, op, copies, true, count)?;
    let Stretch { rounds, length, down, .. } = stretch;
    let destination = cpu.open_for_writing(stretch.starts[0], length, cpu.mode.user)?;
    // The bytes may have been this very instruction, or entries that map it or its operands.
    stretch.readable(cpu, 0).filter(|_| cpu.left > 0)?;
    if copies {
        let source = stretch.readable(cpu, 1)?;
        let lead = if down { source.above(destination) } else { destination.above(source) };
        if lead < length {
            // Later rounds read what earlier ones wrote.
            destination.copy_in_rounds(source, op.shape.size, rounds, down);
        } else {
            destination.copy_from(source, length);
        }
    } else {
        destination.fill(op.shape.size, cpu.gpr[RAX], rounds);
    }
    stretch.advance(cpu, op, rounds)
}

/// The same for CMPS and SCAS, up to the round that ends the instruction.
#[inline(always)]
fn compare_at_once(cpu: &mut Cpu, op: &Op, two_strings: bool, count: u64) -> Option<u64> {
    let (stretch, size) = (Stretch::new(cpu, op, two_strings, false, count)?, op.shape.size);
    let second = stretch.readable(cpu, 0)?;
    let first = if two_strings { Some(stretch.readable(cpu, 1)?) } else { None };
    let accumulator = cpu.gpr[RAX] & mask(size);
    let pair = |round: u64, size: u8| {
        let offset = if stretch.down { stretch.rounds - 1 - round } else { round } * size as u64;
        (first.map_or(accumulator, |first| first.offset(offset).load(size)), second.offset(offset).load(size))
    };
    let ends = |(a, b): (u64, u64)| (a == b) != (op.detail != 0);
    let mut earlier = 0..stretch.rounds - 1;
    // Bytes are by far the most common, and get a loop that need not look at the size.
    let last = if size == 1 {
        earlier.find(|&round| ends(pair(round, 1)))
    } else {
        earlier.find(|&round| ends(pair(round, size)))
    };
    let last = last.unwrap_or(stretch.rounds - 1);
    let (a, b) = pair(last, size);
    cpu.set_flags(Flags { kind: Kind::Sub, size, a, b, result: 0 }, None);
    stretch.advance(cpu, op, last + 1)
}
