//! The pins of a PCI slot, with its pull-ups and parity.

use std::cell::Cell;

use faum_kernel::Direction::{InOut, Out};
use faum_kernel::{Abort, Driver, Logic, Port, Result, Setup, Signal};

use crate::clock::Cycles;
use crate::pin::{self, Levels, Number, Sample, Warning, vector, wire};

pub const INTERRUPTS: [&str; 4] = ["inta_n", "intb_n", "intc_n", "intd_n"];
pub const ERRORS: [&str; 2] = ["perr_n", "serr_n"];

/// Bus commands. A write's is one more than its read's.
pub const IO_READ: u64 = 0b0010;
pub const MEMORY_READ: u64 = 0b0110;
pub const CONFIG_READ: u64 = 0b1010;
pub const MEMORY_READ_MULTIPLE: u64 = 0b1100;
pub const DUAL_ADDRESS: u64 = 0b1101;
pub const MEMORY_READ_LINE: u64 = 0b1110;

pub fn ports() -> Vec<Port> {
    let mut ports = vec![
        wire("rst_n", Out, "Low at the start and while the bus is reset.").optional(),
        vector("ad", InOut, 32, "Address and data."),
        vector("cbe_n", InOut, 4, "The command, then the byte enables."),
        wire("par", InOut, "Even parity over `ad` and `cbe_n`, a cycle later.").optional(),
        wire("frame_n", InOut, "Low from the address until the last data phase."),
        wire("irdy_n", InOut, "Low when the initiator is ready."),
        wire("trdy_n", InOut, "Low when the target is ready."),
        wire("devsel_n", InOut, "Low when the target has claimed the transaction."),
        wire("stop_n", InOut, "Low when the target ends the transaction.").optional(),
        wire("idsel", Out, "High in the address phase of the slot's configuration cycles."),
        wire("req_n", InOut, "Low when the card wants to be bus master.").optional(),
        wire("gnt_n", Out, "Low when the card may be bus master.").optional(),
    ];
    ports.extend(INTERRUPTS.map(|name| wire(name, InOut, "Low while the card asks for an interrupt.").optional()));
    ports.extend(ERRORS.map(|name| wire(name, InOut, "Low when the card reports an error.").optional()));
    ports
}

pub struct Pins {
    pub rst_n: Driver<Logic>,
    pub ad: Number,
    pub cbe_n: Number,
    par: Driver<Logic>,
    pub frame_n: Driver<Logic>,
    pub irdy_n: Driver<Logic>,
    pub trdy_n: Driver<Logic>,
    pub devsel_n: Driver<Logic>,
    pub stop_n: Driver<Logic>,
    pub idsel: Driver<Logic>,
    pub req_n: Signal<Logic>,
    pub gnt_n: Driver<Logic>,
    parked: bool,
    checks_parity: bool,
    /// What `par` must be at the next edge, if the card drove data at the last.
    due_parity: Cell<Option<bool>>,
    bad_parity: Warning,
    pub undefined: Warning,
}

/// The bus at a rising edge. Control pins are true when they are asserted.
#[derive(Clone, Copy)]
pub struct Phase {
    pub frame: bool,
    pub irdy: bool,
    pub trdy: bool,
    pub devsel: bool,
    pub stop: bool,
    pub ad: Sample,
    pub cbe_n: u64,
}

impl Pins {
    pub fn new(setup: &Setup) -> Result<Pins> {
        let pins = Pins {
            rst_n: pin::output(setup, "rst_n", Logic::Zero),
            ad: Number::new(setup, "ad"),
            cbe_n: Number::new(setup, "cbe_n"),
            par: pin::output(setup, "par", Logic::Zero),
            frame_n: pin::pulled_up(setup, "frame_n"),
            irdy_n: pin::pulled_up(setup, "irdy_n"),
            trdy_n: pin::pulled_up(setup, "trdy_n"),
            devsel_n: pin::pulled_up(setup, "devsel_n"),
            stop_n: pin::pulled_up(setup, "stop_n"),
            idsel: pin::output(setup, "idsel", Logic::Zero),
            req_n: pin::pulled_up(setup, "req_n").signal().clone(),
            gnt_n: pin::output(setup, "gnt_n", Logic::One),
            parked: setup.parameter("parked")?,
            checks_parity: setup.is_connected("par"),
            due_parity: Cell::new(None),
            bad_parity: Warning::new(setup),
            undefined: Warning::new(setup),
        };
        pins.idle();
        Ok(pins)
    }

    /// Lets go of the initiator's pins.
    pub fn release(&self) {
        self.frame_n.set(Logic::HighImpedance);
        self.irdy_n.set(Logic::HighImpedance);
        self.ad.float();
        self.cbe_n.float();
    }

    /// Ends a transaction, with IRDY# high for the cycle in which the target lets go of the bus.
    pub fn turn_around(&self) {
        self.irdy_n.set(Logic::One);
        self.ad.float();
        if !self.parked {
            self.frame_n.set(Logic::HighImpedance);
        }
    }

    /// On a parked bus FRAME# and IRDY# stay strong, since many designs compare them with '1' and not with 'H'.
    pub fn idle(&self) {
        if !self.parked {
            self.par.set(Logic::HighImpedance);
            return self.release();
        }
        self.frame_n.set(Logic::One);
        self.irdy_n.set(Logic::One);
        self.ad.set(0);
        self.cbe_n.set(0);
        self.par.set(Logic::Zero);
    }

    /// Runs a clock cycle, and looks after parity.
    pub fn cycle(&self, cycles: &mut Cycles<'_>, awaited: &str) -> Result<Phase, Abort> {
        let low = |pin: &Driver<Logic>| pin.signal().is_low();
        let (phase, par) = cycles.await_peer(awaited, || {
            let (frame, irdy, trdy) = (low(&self.frame_n), low(&self.irdy_n), low(&self.trdy_n));
            let known =
                |number: &Number| number.driven().map_or_else(|| number.sample(), |bits| Sample { bits, undefined: 0 });
            let (ad, cbe_n) = (known(&self.ad), known(&self.cbe_n).bits);
            let phase = Phase { frame, irdy, trdy, devsel: low(&self.devsel_n), stop: low(&self.stop_n), ad, cbe_n };
            (phase, self.par.signal().get().to_bool())
        })?;
        let parity = (phase.ad.bits.count_ones() + phase.cbe_n.count_ones()) % 2 == 1;
        let ours = self.ad.driven().is_some();
        self.par.set(if ours { parity.into() } else { Logic::HighImpedance });
        let checked = self.checks_parity && !ours && phase.irdy && phase.trdy && phase.ad.undefined == 0;
        if self.due_parity.replace(checked.then_some(parity)).is_some_and(|due| par != Some(due)) {
            self.bad_parity.give("the card's data has the wrong parity on `par`");
        }
        Ok(phase)
    }
}
