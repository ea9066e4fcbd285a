//! Repeated string instructions, and the string instructions for ports.
//!
//! Each round counts as an instruction and can be interrupted. Runs within a page are done at once,
//! with the result that the rounds would have had.

use crate::bits::{ES, RAX, RCX, RDI, RDX, RSI, flag, mask};
use crate::fault::Result;
use crate::flags::{self, Condition};
use crate::memory::{IN_PAGE, PAGE};
use crate::op::{Op, Run};
use crate::semantics::strings;
use crate::state::Cpu;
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

fn repeat(cpu: &mut Cpu, op: &Op, round: Round) -> Result<()> {
    let mut count = cpu.gpr[RCX] & mask(op.address_size);
    while count != 0 {
        let mut rounds = 0;
        if matches!(round, Round::Movs | Round::Stos) {
            rounds = run_at_once(cpu, op, round == Round::Movs, count).unwrap_or(0);
        }
        if rounds == 0 {
            rounds = 1;
            match round {
                Round::Movs => strings::copy(cpu, op, op.shape),
                Round::Stos => strings::store(cpu, op, op.shape),
                Round::Lods => strings::load(cpu, op, op.shape),
                Round::Cmps | Round::Scas => strings::compare(cpu, op, op.shape, round == Round::Cmps),
                Round::Ins => input(cpu, op),
                Round::Outs => output(cpu, op),
            }?;
        }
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

/// Does as many rounds of MOVS or STOS as stay within pages that the TLB has, and gives their number.
fn run_at_once(cpu: &mut Cpu, op: &Op, copies: bool, count: u64) -> Option<u64> {
    let (size, user, down) = (op.shape.size as u64, cpu.mode.user, cpu.control_flag(flag::DF));
    let offsets = mask(op.address_size);
    let strings = [(ES, RDI), (op.segment as usize, RSI)];
    let strings = &strings[..1 + copies as usize];

    let mut rounds = count.min(cpu.left.max(0) as u64);
    for &(segment, register) in strings {
        let offset = cpu.gpr[register] & offsets;
        let in_page = cpu.windows[segment].base.wrapping_add(offset) & IN_PAGE;
        let room = if down { in_page.min(offset) + size } else { (IN_PAGE - in_page).min(offsets - offset) + 1 };
        rounds = rounds.min(room.min(PAGE) >> size.ilog2());
    }
    if rounds < 2 {
        return None;
    }
    let length = rounds * size;
    let mut starts = [0; 2];
    for (start, &(segment, register)) in starts.iter_mut().zip(strings) {
        let offset = (cpu.gpr[register] & offsets) - if down { length - size } else { 0 };
        *start = cpu.linear(segment, offset, length, register == RDI).ok()?;
    }

    let destination = cpu.open_for_writing(starts[0], length, user)?;
    // The bytes may have been this very instruction, or entries that map it or its operands.
    cpu.tlb.find(user, false, starts[0], length).filter(|_| cpu.left > 0)?;
    if copies {
        let source = cpu.tlb.find(user, false, starts[1], length)?;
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
    for &(_, register) in strings {
        let moved = cpu.gpr[register].wrapping_add(if down { length.wrapping_neg() } else { length });
        cpu.set_gpr(register, op.address_size, moved);
    }
    Some(rounds)
}
