//! Gives a converter's pins to one piece of work at a time: a reset, a cycle from the bus, or one from the design.
//!
//! With the clock on access, a cycle from the bus is played at once, inside its callback. With the exact clock it is
//! handed to a process, and the callback stalls until that is done; so no edge is missed, whatever else happens then.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use faum_kernel::{Abort, BusPort, Line, Process, Result, Setup, Signal, Sim, Waker};

use crate::clock::{Awake, Clock, Cycles, Sleeper};
use crate::transfer::Transfer;

/// What AXI asks for, and enough for synchronous resets that pass through a few registers.
const RESET_CYCLES: u64 = 16;

/// The pins of one kind of bus.
pub trait Protocol: 'static {
    /// Drives the reset pin, which is asserted at first.
    fn set_reset(&self, asserted: bool);

    fn transfer(&self, cycles: &mut Cycles<'_>, transfer: Transfer) -> Result<u64, Abort>;

    /// Whether the design wants to start a cycle. Call [`Sequencer::wake`] when it begins to.
    fn is_requested(&self) -> bool {
        false
    }

    /// Lets the design do one transaction.
    fn grant(&self, _cycles: &mut Cycles<'_>) {}
}

pub struct Sequencer<P> {
    pub protocol: P,
    sim: Sim,
    clock: Clock,
    bus_reset: Signal<bool>,
    reset_due: Cell<bool>,
    in_reset: Cell<bool>,
    request: Cell<Option<Transfer>>,
    result: Cell<Option<Result<u64, Abort>>>,
    /// Set while the process runs, so that whatever calls then was called by it.
    awake: Cell<bool>,
    waker: OnceCell<Waker>,
}

impl<P: Protocol> Sequencer<P> {
    pub fn new(setup: &Setup, bus: &BusPort, protocol: P) -> Result<Rc<Sequencer<P>>> {
        let sequencer = Rc::new(Sequencer {
            protocol,
            sim: setup.sim().clone(),
            clock: Clock::new(setup)?,
            bus_reset: bus.line(Line::Reset),
            reset_due: Cell::new(true),
            in_reset: Cell::new(true),
            request: Cell::new(None),
            result: Cell::new(None),
            awake: Cell::new(false),
            waker: OnceCell::new(),
        });
        let (model, own) = (setup.model::<()>(), sequencer.clone());
        model.install(());
        let waker = model.spawn(move |process| own.run(process))?;
        let own = sequencer.clone();
        sequencer.waker.get_or_init(|| waker);
        sequencer.bus_reset.observe(move |&asserted| {
            own.reset_due.set(own.reset_due.get() || asserted);
            own.wake();
        });
        Ok(sequencer)
    }

    pub fn wake(&self) {
        self.waker.get().inspect(|waker| waker.resume());
    }

    /// Plays a cycle from the bus. `None` if the design cannot be asked: it is held in reset, or is the cycle's cause.
    pub fn transfer(&self, transfer: Transfer) -> Option<Result<u64, Abort>> {
        if self.awake.get() || self.bus_reset.get() {
            return None;
        }
        if self.clock.exact {
            self.request.set(Some(transfer));
            self.wake();
            self.sim.stall_while(|| self.result.get().is_none());
            return self.result.take();
        }
        self.follow_reset(&mut Cycles::in_zero_time(&self.clock));
        Some(self.play(&mut Cycles::in_zero_time(&self.clock), transfer))
    }

    fn play(&self, cycles: &mut Cycles<'_>, transfer: Transfer) -> Result<u64, Abort> {
        let result = self.protocol.transfer(cycles, transfer);
        cycles.wind_down();
        result
    }

    fn reset_lags(&self) -> bool {
        self.reset_due.get() || self.in_reset.get() && !self.bus_reset.get()
    }

    fn follow_reset(&self, cycles: &mut Cycles<'_>) {
        if self.reset_due.take() {
            self.in_reset.set(true);
            self.protocol.set_reset(true);
            cycles.skip(RESET_CYCLES);
        }
        if self.in_reset.get() && !self.bus_reset.get() {
            self.in_reset.set(false);
            self.protocol.set_reset(false);
            cycles.skip(RESET_CYCLES);
        }
    }

    fn run(&self, process: &mut Process<'_, ()>) {
        // The bus and the design take turns when both have work.
        let mut granted_last = false;
        loop {
            let requested = || !self.in_reset.get() && self.protocol.is_requested();
            while !(self.reset_lags() || self.request.get().is_some() || requested()) {
                self.awake.set(false);
                process.suspend();
            }
            self.awake.set(true);
            let mut sleeper = Awake(process, &self.awake);
            let mut cycles = match self.clock.exact {
                true => Cycles::in_time(&self.clock, &mut sleeper),
                false => Cycles::in_zero_time(&self.clock),
            };
            if self.reset_lags() {
                self.follow_reset(&mut cycles);
            } else if requested() && !(granted_last && self.request.get().is_some()) {
                granted_last = true;
                self.protocol.grant(&mut cycles);
                cycles.wind_down();
                if !self.clock.exact {
                    // Or a design that always requests the bus would keep time from passing.
                    let end = self.sim.now() + cycles.duration();
                    sleeper.sleep_until(end);
                }
            } else if let Some(transfer) = self.request.take() {
                granted_last = false;
                self.result.set(Some(self.play(&mut cycles, transfer)));
            }
        }
    }
}
