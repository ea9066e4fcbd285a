//! Compares two outcomes in all that the architecture defines.

use faum_x86::bench::bits::{RCX, RSP, flag};
use iced_x86::{Mnemonic, OpKind, RflagsBits};

use super::case::{Case, DATA_PAGE, Extended, Outcome, State};

const C1: u128 = 1 << 9;

/// The count of a shift or rotation, and the width of what it shifts.
fn shift(case: &Case) -> Option<(u64, u64)> {
    use Mnemonic::{Rcl, Rcr, Rol, Ror, Sal, Sar, Shl, Shld, Shr, Shrd};
    let instruction = &case.instruction;
    if !matches!(instruction.mnemonic(), Rcl | Rcr | Rol | Ror | Sal | Sar | Shl | Shld | Shr | Shrd) {
        return None;
    }
    let last = instruction.op_count() - 1;
    let count = instruction.try_immediate(last).unwrap_or(case.state.general[RCX]);
    let width = 8 * match instruction.op0_kind() {
        OpKind::Register => instruction.op0_register().size(),
        _ => instruction.memory_size().size(),
    };
    Some((count & if width == 64 { 63 } else { 31 }, width as u64))
}

/// Whether the manual leaves the result open for these operands.
pub fn is_undefined(case: &Case) -> bool {
    let exponent = case.state.extended.get(Extended::STACK + 8, 2) & 0x7fff;
    match case.instruction.mnemonic() {
        Mnemonic::Shld | Mnemonic::Shrd => shift(case).is_some_and(|(count, width)| count > width),
        Mnemonic::F2xm1 => (0x3fff..0x7fff).contains(&exponent),
        Mnemonic::Fyl2xp1 => exponent >= 0x3ffd,
        _ => false,
    }
}

/// Whether this is one of the cases in which AMD's processors differ from Intel's, which ours follows.
pub fn is_intel_specific(case: &Case, host: &Outcome) -> bool {
    let instruction = &case.instruction;
    let faults = matches!(host.vector, 13 | Outcome::PAGE_FAULT);
    let unmasked = case.state.extended.get(Extended::CONTROL, 1) & 0x3f != 0x3f;
    match instruction.mnemonic() {
        // The prefix, which is reserved here, replaces the condition.
        Mnemonic::Loope | Mnemonic::Loopne => instruction.has_repe_prefix() || instruction.has_repne_prefix(),
        // With REX.B it is an exchange with R8.
        Mnemonic::Pause => case.bytes.iter().any(|byte| byte & 0xf1 == 0x41),
        // It reads four bytes even for a destination of two.
        Mnemonic::Movsxd => faults && instruction.op0_register().is_gpr16(),
        // It reads both bounds before it compares with the first.
        Mnemonic::Bound => faults,
        // The sine of the smallest normal number can be rounded down to a denormal.
        Mnemonic::Fsin | Mnemonic::Fsincos => case.state.extended.get(Extended::STACK + 8, 2) & 0x7fff <= 1,
        // The destination is checked even if an unmasked exception calls the store off.
        Mnemonic::Fst | Mnemonic::Fstp | Mnemonic::Fist | Mnemonic::Fistp | Mnemonic::Fisttp | Mnemonic::Fbstp => {
            faults && unmasked
        }
        _ => false,
    }
}

fn undefined_flags(case: &Case) -> u64 {
    let named = [
        (RflagsBits::CF, flag::CF),
        (RflagsBits::PF, flag::PF),
        (RflagsBits::AF, flag::AF),
        (RflagsBits::ZF, flag::ZF),
        (RflagsBits::SF, flag::SF),
        (RflagsBits::OF, flag::OF),
    ];
    let listed = named.iter().filter(|pair| case.instruction.rflags_undefined() & pair.0 != 0).map(|pair| pair.1).sum();
    let loses_carry = matches!(case.instruction.mnemonic(), Mnemonic::Shl | Mnemonic::Sal | Mnemonic::Shr);
    match shift(case) {
        Some((0, _)) => 0,
        Some((1, _)) => listed & !flag::OF,
        Some((count, width)) if loses_carry && count >= width => listed | flag::OF | flag::CF,
        Some(_) => listed | flag::OF,
        None => listed,
    }
}

/// Makes `ours` equal to `theirs` in lanes where they differ by no more than `tolerance`.
fn forgive(ours: &mut Extended, theirs: &Extended, places: impl Iterator<Item = usize>, size: usize, tolerance: u128) {
    // Without its integer bit, an 80-bit number counts up through the exponents as the others do.
    // A reciprocal near the smallest normal single may be flushed to zero.
    let ordinal = |bits: u128| match size {
        10 => bits >> 64 << 63 | bits & (u64::MAX >> 1) as u128,
        _ if bits & 0x7fff_ffff == 0 => bits | 1 << 23,
        _ => bits,
    };
    for place in places {
        if ordinal(ours.get(place, size)).abs_diff(ordinal(theirs.get(place, size))) <= tolerance {
            ours.set(place, size, theirs.get(place, size));
        }
    }
}

/// Copies from `theirs` what may differ: approximations, and pointers to earlier x87 instructions.
fn align(case: &Case, ours: &mut State, theirs: &State) {
    use Mnemonic::*;
    let mnemonic = case.instruction.mnemonic();
    let undefined = case.instruction.rflags_undefined();
    let mut open =
        [(RflagsBits::C0, 1 << 8), (RflagsBits::C1, C1), (RflagsBits::C2, 1 << 10), (RflagsBits::C3, 1 << 14)]
            .iter()
            .filter(|pair| undefined & pair.0 != 0)
            .map(|pair| pair.1)
            .sum::<u128>();
    let mut pointers = 0..0;
    match mnemonic {
        F2xm1 | Fyl2x | Fyl2xp1 | Fpatan | Fsin | Fcos | Fsincos | Fptan => {
            forgive(&mut ours.extended, &theirs.extended, (0..8).map(|index| Extended::STACK + 16 * index), 10, 2);
            open |= C1;
        }
        Rcpps | Rcpss | Rsqrtps | Rsqrtss => {
            forgive(&mut ours.extended, &theirs.extended, (0..64).map(|index| Extended::XMM + 4 * index), 4, 3 << 11);
        }
        Fnstenv | Fnsave => {
            let length = case.instruction.memory_size().size() % 80;
            pointers = length / 7 * 3..length;
        }
        Fxsave | Fxsave64 => pointers = 6..32,
        _ => {}
    }
    let status = ours.extended.get(Extended::STATUS, 2) & !open | theirs.extended.get(Extended::STATUS, 2) & open;
    ours.extended.set(Extended::STATUS, 2, status);
    let start = case.operand.map_or(0, |operand| (operand - DATA_PAGE) as usize);
    let saves_mxcsr = |offset: &usize| matches!(mnemonic, Fxsave | Fxsave64) && (24..28).contains(offset);
    for place in pointers.filter(|offset| !saves_mxcsr(offset)).map(|offset| start + offset) {
        if let Some(&byte) = theirs.data.get(place) {
            ours.data[place] = byte;
        }
    }
}

/// One line for each difference.
pub fn differences(case: &Case, mut ours: Outcome, host: &Outcome) -> Vec<String> {
    align(case, &mut ours.state, &host.state);
    let (before, after, expected) = (&case.state, &ours.state, &host.state);
    let mut lines = Vec::new();
    let mut check = |name: &str, index: usize, before: u128, ours: u128, host: u128| {
        if ours != host {
            lines.push(format!("{name} {index}: was {before:x}, is {ours:x}, on the host {host:x}"));
        }
    };
    check("vector", 0, 0, ours.vector.into(), host.vector.into());
    check("rip", 0, Case::START.into(), ours.rip.into(), host.rip.into());
    if host.vector == Outcome::PAGE_FAULT {
        check("faulting page", 0, 0, (ours.fault_address >> 12).into(), (host.fault_address >> 12).into());
        check("access was a write", 0, 0, (ours.error_code & 2).into(), (host.error_code & 2).into());
    }
    let (count, width) = if case.bits == 64 { (16, u64::MAX) } else { (8, 0xffff_ffff) };
    let pops_some =
        host.vector != Outcome::COMPLETED && matches!(case.instruction.mnemonic(), Mnemonic::Popa | Mnemonic::Popad);
    for index in (0..count).filter(|&index| !pops_some || index == RSP) {
        let [before, after, expected] = [before, after, expected].map(|state| u128::from(state.general[index] & width));
        check("register", index, before, after, expected);
    }
    // A fault may leave flags and memory half done.
    if matches!(host.vector, 0 | 13 | Outcome::PAGE_FAULT) {
        return lines;
    }
    let defined = (flag::STATUS | flag::DF | flag::ID | flag::IF) & !undefined_flags(case);
    check("flags", 0, before.flags.into(), (after.flags & defined).into(), (expected.flags & defined).into());
    let words =
        [("control", Extended::CONTROL, 2, 1), ("status", Extended::STATUS, 2, 1), ("tags", Extended::TAGS, 1, 1)];
    let files = [("mxcsr", Extended::MXCSR, 4, 1), ("st", Extended::STACK, 10, 8), ("xmm", Extended::XMM, 16, count)];
    for (name, first, size, count) in words.into_iter().chain(files) {
        for index in 0..count {
            let [before, after, expected] =
                [before, after, expected].map(|state| state.extended.get(first + 16 * index, size));
            check(name, index, before, after, expected);
        }
    }
    if after.data != expected.data {
        for index in (0..after.data.len()).step_by(16) {
            let [before, after, expected] =
                [before, after, expected].map(|state| u128::from_le_bytes(state.data[index..].as_chunks().0[0]));
            check("memory", index, before, after, expected);
        }
    }
    lines
}
