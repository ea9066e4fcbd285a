//! faum as a library, for adding component types written in Rust.
//!
//! Write the component against [`kernel`], and make a program that is `faum-run` with one more type:
//!
//! ```no_run
//! use faum::kernel::ComponentType;
//!
//! fn main() -> std::process::ExitCode {
//!     faum::run_main(|registry| registry.add(ComponentType::new("my_device", "Does nothing.", |_| Ok(()))))
//! }
//! ```
//!
//! A program that keeps to what these pages show builds with every later release. The other `faum-*` crates, and
//! methods that are hidden here, make no such promise.

mod bits;
mod builtin;
mod campaign;
mod files;
mod instance_keys;
mod messages;
mod run;
mod schematic;
mod system;
mod toml_tree;
mod tools;
mod view;

pub use run::run_main;
pub use tools::tools_main;

/// What a component is written against. The page of [`faum_kernel`] has the rules of order, and an example.
pub mod kernel {
    // Declaring a type.
    pub use faum_kernel::{
        BusKind, ComponentType, Direction, FaultPoint, Parameter, ParameterType, Port, Registry, SignalType,
    };
    // Building an instance.
    pub use faum_kernel::{Component, Config, Error, FromParameter, Model, Parameters, Result, Setup};
    // Time.
    pub use faum_kernel::{Deferred, Outcome, Process, Sim, Status, Time, Timer, Waker};
    // Signals and links.
    pub use faum_kernel::{Driver, LinkEnd, Logic, LogicVector, Signal, Value};
    // Buses.
    pub use faum_kernel::{Abort, Access, Bus, BusPort, Decoder, Line, Space, Target, Window};
    // Memory and PCI.
    pub use faum_kernel::{Bar, BitFault, Memory, PciFunction, PciIdentity};
    // Experiments and the outside.
    pub use faum_kernel::{Counter, DoorSender, OutputFile, Random};
    pub use log::Level as LogLevel;
    // What a user sees and operates.
    pub use faum_kernel::{Drive, Font, Frame, Keyboard, Pointer, Screen, Terminal, TerminalWatcher};
    // Testing.
    pub use faum_kernel::{Bench, Simulation};
}

/// What a token model is written against.
pub mod tokens {
    pub use faum_tokens::{Stamp, Token, arcs};
}
