//! Lets the card be bus master, and answers it for the rest of the machine.

use faum_kernel::{Abort, BusPort, Logic, Space};

use super::pins::{DUAL_ADDRESS, IO_READ, MEMORY_READ, MEMORY_READ_LINE, MEMORY_READ_MULTIPLE, Phase, Pins};
use crate::clock::Cycles;

/// A master that has not started after this many clocks loses its turn.
const GRANT_CLOCKS: u32 = 16;
/// Data phases after which a burst is disconnected, so that others get the bus.
const LONGEST_BURST: u32 = 256;
/// The clock after the address at which a write is claimed though its data is still missing, so as to be in time.
const CLAIM_CLOCK: u32 = 2;
const AWAITED: &str = "the card to end its transaction";

/// Grants the bus for one transaction.
pub fn grant(pins: &Pins, cycles: &mut Cycles<'_>, bus: &BusPort) {
    pins.release();
    // An error means that the run is ending.
    if serve(pins, cycles, bus).is_ok() {
        pins.idle();
    }
}

fn serve(pins: &Pins, cycles: &mut Cycles<'_>, bus: &BusPort) -> Result<(), Abort> {
    for clock in 0..=GRANT_CLOCKS {
        pins.gnt_n.set((clock == GRANT_CLOCKS).into());
        let phase = pins.cycle(cycles, AWAITED)?;
        if phase.frame {
            pins.gnt_n.set(Logic::One);
            let claimed = answer(pins, cycles, bus, phase)?;
            return release(pins, cycles, claimed);
        }
    }
    Ok(())
}

/// Answers the transaction with this address phase up to its last data phase, and says whether it was claimed.
fn answer(pins: &Pins, cycles: &mut Cycles<'_>, bus: &BusPort, start: Phase) -> Result<bool, Abort> {
    let (mut command, mut address) = (start.cbe_n, start.ad.bits);
    if command == DUAL_ADDRESS {
        let second = pins.cycle(cycles, AWAITED)?;
        (command, address) = (second.cbe_n, second.ad.bits << 32 | address);
    }
    let (space, writes) = match command & !1 {
        IO_READ => (Space::Io, command & 1 != 0),
        MEMORY_READ | MEMORY_READ_MULTIPLE | MEMORY_READ_LINE => (Space::Memory, command & 1 != 0),
        _ => return Ok(false),
    };
    // Only memory is read in bursts, and only in linear order.
    let mut allowed = if space == Space::Memory && address % 4 == 0 { LONGEST_BURST } else { 1 };
    let (mut word, mut clocks, mut claimed) = (address & !3, 0, false);
    let drive = |devsel: bool, trdy: bool, stop: bool| {
        pins.devsel_n.set((!devsel).into());
        pins.trdy_n.set((!trdy).into());
        pins.stop_n.set((!stop).into());
    };
    loop {
        let phase = pins.cycle(cycles, AWAITED)?;
        clocks += 1;
        if !phase.frame && (!phase.irdy || phase.trdy || phase.stop) {
            return Ok(claimed);
        }
        if phase.stop || phase.trdy && !phase.irdy {
            continue;
        }
        if phase.trdy {
            (word, allowed) = (word.wrapping_add(4), allowed.saturating_sub(1));
            drive(true, false, allowed == 0);
        } else if writes && !phase.irdy {
            claimed |= clocks >= CLAIM_CLOCK;
            if claimed {
                drive(true, false, false);
            }
        } else {
            match access(bus, space, word, !phase.cbe_n, writes.then_some(phase.ad.bits)) {
                Err(Abort::Master) if !claimed => return Ok(false),
                // The master will come back with this address, and find that nobody claims it.
                Err(Abort::Master) if word != address & !3 => drive(true, false, true),
                Err(Abort::Target) => {
                    drive(true, false, false);
                    pins.cycle(cycles, AWAITED)?;
                    drive(false, false, true);
                }
                result => {
                    if !writes {
                        pins.ad.set(result.unwrap_or(0xffff_ffff));
                    }
                    drive(true, true, false);
                }
            }
            claimed = true;
        }
    }
}

/// Lets go of the target's pins, and waits for the idle bus.
fn release(pins: &Pins, cycles: &mut Cycles<'_>, claimed: bool) -> Result<(), Abort> {
    let own = [&pins.devsel_n, &pins.trdy_n, &pins.stop_n];
    pins.ad.float();
    if claimed {
        own.iter().for_each(|pin| pin.set(Logic::One));
    }
    loop {
        let phase = pins.cycle(cycles, AWAITED)?;
        own.iter().for_each(|pin| pin.set(Logic::HighImpedance));
        if !phase.frame && !phase.irdy {
            // The master drives IRDY# high for one more clock.
            return pins.cycle(cycles, AWAITED).map(drop);
        }
    }
}

/// Reads or writes the enabled `lanes` of a word, with one cycle for each run of them.
fn access(bus: &BusPort, space: Space, word: u64, lanes: u64, data: Option<u64>) -> Result<u64, Abort> {
    let (mut lanes, mut value) = (lanes & 0xf, 0);
    while lanes != 0 {
        let first = lanes.trailing_zeros();
        let (address, count) = (word + u64::from(first), (lanes >> first).trailing_ones());
        match data {
            Some(data) => bus.write(space, address, count as u8, data >> (8 * first))?,
            None => value |= bus.read(space, address, count as u8)? << (8 * first),
        }
        lanes &= !0 << (first + count);
    }
    Ok(value)
}
