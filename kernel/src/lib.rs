//! Time, scheduler, signals, buses and the component registry of faum. This page is the contract.
//!
//! # Order
//! - A simulation has one clock and runs on one thread. Timers and sleeping processes run in the order of their
//!   times, and at equal times in the order they were scheduled. Delta cycles ([`Deferred`]) follow the timers of
//!   their time, and instructions follow both.
//! - Setting a signal, sending on a link and starting a bus cycle take no time and call the other side at once.
//!   Every listener hears every change of a signal, in the order of the changes.
//! - To keep the stack short, a change that is caused through more than 8 others (a message: 64) may be delivered
//!   later, but before the first of them returns. The signal's value changes at once all the same.
//!
//! # A model is never entered twice
//! Callbacks are immediate, so a chain of them can come back to where it began. A component's state lives in a
//! [`Model`], which is *busy* while one of its callbacks or processes runs, and until the simulation starts.
//! - A signal change, message or timer for a busy model is held, and delivered when the model returns or blocks,
//!   before its caller goes on. Cancelling or dropping the timer meanwhile takes it back.
//! - A busy model claims no bus cycle: DMA into a device's own registers ends in a master abort. Memory and bridge
//!   windows ([`Window::to_memory`], [`Window::to_bus`]) run none of their owner's code, and are never busy.
//! - A loop that does not settle in 100,000 rounds ends the run with an error that names its signals.
//!
//! # A component
//! ```
//! use faum_kernel::*;
//!
//! /// Writing `n` to its port raises its interrupt `n` microseconds later.
//! struct Alarm {
//!     timer: Timer,
//!     irq: Driver<bool>,
//! }
//!
//! impl Target for Alarm {
//!     fn read(&mut self, _: Access) -> Result<u64, Abort> {
//!         Ok(self.timer.deadline().is_some().into())
//!     }
//!
//!     fn write(&mut self, _: Access, microseconds: u64) -> Result<(), Abort> {
//!         self.irq.set(false);
//!         self.timer.arm_after(Time::from_us(microseconds));
//!         Ok(())
//!     }
//! }
//!
//! fn build(setup: &Setup) -> Result<()> {
//!     let model = setup.model::<Alarm>();
//!     setup.bus("bus").attach(&model).set([Window::new(Space::Io, setup.parameter("base")?, 1)]);
//!     model.install(Alarm { timer: model.timer(|alarm| alarm.irq.set(true)), irq: setup.output("irq") });
//!     Ok(())
//! }
//!
//! let alarm = ComponentType::new("alarm", "A one-shot timer.", build)
//!     .port(Port::inout("bus", SignalType::Bus(BusKind::Isa), "Where its port is."))
//!     .port(Port::output("irq", SignalType::Boolean, "True from the alarm to the next write."))
//!     .parameter(Parameter::new("base", ParameterType::Integer, "Its I/O port.").default("0x300"));
//!
//! let bench = Bench::default();
//! bench.add(&alarm, "alarm", &[], &[("bus", "isa"), ("irq", "irq")])?;
//! bench.run_for(Time::ZERO);
//! bench.bus("isa").write(Space::Io, 0x300, 1, 20).unwrap();
//! bench.run_for(Time::from_us(20));
//! assert!(bench.signal::<bool>("irq").get());
//! # Ok::<(), Error>(())
//! ```

mod bench;
mod bus;
mod clock;
mod compile;
mod component;
mod csv;
mod diagnostic;
mod inline;
mod inputs;
mod listeners;
mod memory;
mod model;
mod net;
mod outcome;
mod output;
mod pci;
mod probe;
mod process;
mod random;
mod reaction;
mod schedule;
mod selection;
mod signal;
mod simulation;
mod source;
mod stack;
mod time;
mod units;
mod user;
mod wave;

pub use bench::Bench;
#[doc(hidden)]
pub use bus::Handler;
pub use bus::{Abort, Access, Bus, BusKind, BusPort, Decoder, DirectMemory, Line, Space, Target, Transaction, Window};
pub use clock::{ClockEdge, ClockedDesign};
#[doc(hidden)]
pub use compile::Compilation;
pub use component::{
    Component, ComponentType, Config, Counter, Direction, Engine, Fault, FaultPoint, FromParameter, Override,
    Parameter, ParameterType, ParameterValue, Parameters, Port, Registry, Setup,
};
#[doc(hidden)]
pub use csv::csv_field;
pub use diagnostic::{Diagnostic, Error, Result, read_source};
#[doc(hidden)]
pub use inputs::{note_input, noted_inputs, read_binary};
pub use memory::{BitFault, Memory, PAGE_SIZE};
pub use model::Model;
pub use net::{Net, NetValue, SignalType};
pub use outcome::{Outcome, Status};
pub use output::OutputFile;
pub use pci::{Bar, PciFunction, PciIdentity, pci_interrupt_line};
pub use probe::{InnerSignals, InstructionCounter, Probe};
pub use process::{Process, Waker};
pub use random::Random;
#[doc(hidden)]
pub use reaction::Reaction;
pub use schedule::{Deferred, DoorSender, Remote, Sim, Timer};
#[doc(hidden)]
pub use schedule::{Expected, Footprint, Survey, prefetch_object};
pub use selection::Selection;
#[doc(hidden)]
pub use signal::Shortcut;
pub use signal::{Driver, Link, LinkEnd, Logic, LogicVector, Signal, Value};
pub use simulation::Simulation;
pub use source::{Source, Span};
pub use time::Time;
pub use units::{parse_frequency, parse_integer, parse_size, parse_time};
pub use user::{Drive, Font, Frame, Keyboard, Pointer, Screen, Terminal, TerminalWatcher};
pub use wave::{Wave, WaveId, WaveType, WaveValue};
