//! Plays a transfer word by word on the pins of a core.

use faum_kernel::{Abort, Driver, Logic, Result, Setup};

use super::handshake::{DataPath, Handshake};
use crate::clock::Cycles;
use crate::pin::{self, Number, Sample, Warning, miswired};
use crate::sequencer::Protocol;
use crate::transfer::{Beat, Reading, Transfer};

pub struct Core<H> {
    handshake: H,
    pub path: DataPath,
    /// Of the data, in bytes.
    pub width: u8,
    pub address_shift: u32,
    rst: Driver<Logic>,
    rst_n: Driver<Logic>,
    undefined: Warning,
}

impl<H: Handshake> Protocol for Core<H> {
    fn set_reset(&self, asserted: bool) {
        self.rst.set(asserted.into());
        self.rst_n.set((!asserted).into());
    }

    fn transfer(&self, cycles: &mut Cycles<'_>, transfer: Transfer) -> Result<u64, Abort> {
        let mut reading = Reading::new(&self.undefined);
        for beat in transfer.beats(self.width) {
            // Narrow registers may be spread out, with gaps between them.
            let exists = beat.address.trailing_zeros() >= self.address_shift;
            reading.add(&beat, if exists { self.exchange(cycles, &beat)? } else { Sample::default() });
        }
        reading.finish()
    }
}

impl<H: Handshake> Core<H> {
    pub fn new(setup: &Setup) -> Result<Core<H>> {
        let path = DataPath {
            address: Number::new(setup, H::ADDRESS),
            write_data: Number::new(setup, H::WRITE_DATA),
            lanes: Number::new(setup, H::LANES),
            read_data: setup.input(H::READ_DATA),
        };
        let (written, read) = (path.write_data.width(), path.read_data.get().len());
        let bits = if setup.is_connected(H::WRITE_DATA) { written } else { read };
        if ![8, 16, 32, 64].contains(&bits) || setup.is_connected(H::READ_DATA) && read != bits {
            return miswired(
                setup,
                format!("`{}` and `{}` must both have 8, 16, 32 or 64 bits", H::WRITE_DATA, H::READ_DATA),
            );
        }
        if setup.is_connected(H::LANES) && path.lanes.width() != bits / 8 {
            return miswired(
                setup,
                format!("`{}` must have one bit for each of the {} bytes of data", H::LANES, bits / 8),
            );
        }
        Ok(Core {
            handshake: H::new(setup)?,
            path,
            width: (bits / 8) as u8,
            address_shift: setup.parameter("address_shift")?,
            rst: pin::output(setup, "rst", Logic::One),
            rst_n: pin::output(setup, "rst_n", Logic::Zero),
            undefined: Warning::new(setup),
        })
    }

    fn exchange(&self, cycles: &mut Cycles<'_>, beat: &Beat) -> Result<Sample, Abort> {
        self.path.address.set(beat.address >> self.address_shift);
        self.path.lanes.set(beat.lanes());
        if let Some(data) = beat.data {
            self.path.write_data.set(data);
        }
        self.handshake.exchange(cycles, &self.path, beat.data.is_some())
    }
}
