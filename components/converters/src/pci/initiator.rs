//! Plays the bus's cycles to the card.

use faum_kernel::{Abort, Logic, Space};

use super::pins::{CONFIG_READ, IO_READ, MEMORY_READ, Pins};
use crate::clock::Cycles;
use crate::transfer::{Beat, Reading, Transfer};

/// The last clock after the address at which DEVSEL# may come: fast, medium, slow, subtractive.
const LAST_DECODE: u32 = 4;
/// The first address line that stands for a slot in a configuration cycle.
const FIRST_IDSEL_LINE: u8 = 11;

/// Does as many transactions as it takes. Memory cycles that span words are bursts.
pub fn transfer(pins: &Pins, cycles: &mut Cycles<'_>, transfer: Transfer, slot: u8) -> Result<u64, Abort> {
    let (beats, mut reading): (Vec<Beat>, _) = (transfer.beats(4).collect(), Reading::new(&pins.undefined));
    let mut left = &beats[..];
    let mut awaited = "TRDY# or STOP#";
    while let [first, ..] = left {
        let (command, address, burst) = match transfer.space {
            Space::Io => (IO_READ, first.address + u64::from(first.lane), &left[..1]),
            Space::Config => (CONFIG_READ, first.address | 1 << (FIRST_IDSEL_LINE + slot), &left[..1]),
            _ => (MEMORY_READ, first.address, left),
        };
        pins.frame_n.set(Logic::Zero);
        pins.irdy_n.set(Logic::One);
        pins.ad.set(address & 0xffff_ffff);
        pins.cbe_n.set(command + u64::from(transfer.data.is_some()));
        pins.idsel.set((transfer.space == Space::Config).into());
        pins.cycle(cycles, awaited)?;
        pins.idsel.set(Logic::Zero);
        let moved = data_phases(pins, cycles, burst, &mut reading, awaited);
        pins.turn_around();
        pins.cycle(cycles, awaited)?;
        pins.idle();
        match moved {
            Ok(0) => awaited = "a target that always asks for a retry",
            Ok(count) => left = &left[count..],
            Err(Abort::Master) => left = &left[1..],
            Err(Abort::Target) => return Err(Abort::Target),
        }
    }
    reading.finish()
}

/// Returns how many beats were done before the transaction ended. After a retry that is none.
fn data_phases(
    pins: &Pins,
    cycles: &mut Cycles<'_>,
    beats: &[Beat],
    reading: &mut Reading<'_>,
    awaited: &str,
) -> Result<usize, Abort> {
    let (mut moved, mut clocks, mut claimed) = (0, 0, false);
    let mut ending = None;
    pins.irdy_n.set(Logic::Zero);
    loop {
        let beat = &beats[moved];
        let last = ending.is_some() || moved + 1 == beats.len();
        pins.frame_n.set(last.into());
        pins.cbe_n.set(!beat.lanes() & 0xf);
        beat.data.map_or_else(|| pins.ad.float(), |data| pins.ad.set(data));
        let phase = pins.cycle(cycles, awaited)?;
        clocks += 1;
        if !matches!(ending, Some(Err(_))) {
            if phase.devsel && phase.trdy {
                reading.add(beat, phase.ad);
                moved += 1;
            }
            claimed |= phase.devsel;
            if claimed && phase.stop {
                ending = Some(if phase.devsel { Ok(()) } else { Err(Abort::Target) });
            } else if !claimed && clocks == LAST_DECODE {
                ending = Some(Err(Abort::Master));
            }
        }
        // FRAME# goes up a clock before IRDY# does, however the transaction ends.
        if last && (ending.is_some() || moved == beats.len()) {
            return ending.unwrap_or(Ok(())).map(|()| moved);
        }
    }
}
