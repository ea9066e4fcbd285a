//! What differs between the converters for registers.

use faum_kernel::{Abort, ComponentType, LogicVector, Result, Setup, Signal};

use crate::clock::Cycles;
use crate::pin::{Number, Sample};

/// The way one word gets across.
pub trait Handshake: Sized + 'static {
    const NAME: &str;
    const DOC: &str;
    /// The ports of the address and of the data towards the core.
    const ADDRESS: &str;
    const WRITE_DATA: &str;
    const READ_DATA: &str;
    /// The port with one bit for each byte of the data.
    const LANES: &str;

    /// Adds the further ports and parameters.
    fn declare(converter: ComponentType) -> ComponentType;

    fn new(setup: &Setup) -> Result<Self>;

    /// Reads or writes the word whose address and data are on `path`, and returns what was read.
    fn exchange(&self, cycles: &mut Cycles<'_>, path: &DataPath, writes: bool) -> Result<Sample, Abort>;
}

/// The vectors that every handshake has.
pub struct DataPath {
    pub address: Number,
    pub write_data: Number,
    pub lanes: Number,
    pub read_data: Signal<LogicVector>,
}

impl DataPath {
    pub fn sample(&self) -> Sample {
        Sample::of(&self.read_data)
    }
}
