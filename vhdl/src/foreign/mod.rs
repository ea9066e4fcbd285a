//! Where a design meets the rest of the system: the top entity's ports, foreign entities, waveforms and probes.
//!
//! Signals fall into the three classes of the FAUmachine paper (5.2). A *native* one is used by VHDL alone, and never
//! gets here. A *foreign* one joins only foreign ports, and is a signal of the kernel that runs no delta cycle. A
//! *mixed* one is both: the design's drivers together are one driver of the kernel's signal, and the design reads
//! what the kernel resolves. Resolving on one side only is what keeps a dominant value from locking the signal.

mod director;
mod entity;
mod leaf;
pub(crate) mod library;
mod probe;
mod wave;
mod wire;
mod wiring;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use faum_kernel::{Deferred, Direction, InnerSignals, Logic, Port, Registry, Result, Setup, Signal};
use faum_vhdl_front::tree::{DeclId, Mode, Origin};
use rustc_hash::FxHashSet;

use crate::elaborate::ForeignInstance;
use crate::ir::Op;
use crate::lower::{Context, Place, Scope};
use crate::signal::Driver;
pub use director::Director;
use entity::Instance;
use leaf::Leaf;
use wire::Wire;
use wiring::{Terminal, Wiring};

/// Has the design run its delta cycles, after something outside has driven it.
pub(crate) struct Alarm {
    pub deferred: Deferred,
    /// A design that is running goes on by itself.
    pub running: Cell<bool>,
    /// Present if the design has adopted a clock, and so may be behind the present time or ahead of it.
    pub step_in: OnceCell<Box<dyn Fn()>>,
}

impl Alarm {
    /// To be called before the design is driven or looked at.
    #[inline]
    fn step_in(&self) {
        if let Some(step_in) = self.step_in.get() {
            step_in();
        }
    }

    #[inline]
    fn ring(&self) {
        if !self.running.get() {
            self.deferred.request();
        }
    }
}

/// The mixed signals of a design.
pub(crate) struct Boundary {
    wires: Vec<Rc<Wire>>,
}

fn direction(cx: &Context, port: DeclId) -> Direction {
    match cx.design.object(port).origin {
        Origin::Port(Mode::In) => Direction::In,
        Origin::Port(Mode::Out | Mode::Buffer) => Direction::Out,
        _ => Direction::InOut,
    }
}

/// A port with more parts is not offered for wiring, since the kernel finds ports by going through them all.
const PART_LIMIT: usize = 1024;

/// The parts of a port of the top entity that can be wired, each with its declaration for the kernel.
fn port_parts(cx: &Context, port: DeclId, place: &Place) -> Vec<(Port, Leaf)> {
    let mut parts = Vec::new();
    leaf::split(cx, &mut cx.design[port].name.to_string(), place, &mut |path, leaf| {
        let Some(signal_type) = leaf.signal_type(Some(cx.design[cx.design.object(port).ty].name.as_str())) else {
            return;
        };
        let direction = if leaf.is_opaque() { Direction::InOut } else { direction(cx, port) };
        let name = path.replace(['.', '('], "_").replace(')', "");
        let declaration = Port::new(&name, direction, signal_type, "A port of the VHDL entity.");
        let required = direction == Direction::In && cx.design.object(port).value().is_none();
        parts.push((if required { declaration } else { declaration.optional() }, leaf));
    });
    if parts.len() > PART_LIMIT { Vec::new() } else { parts }
}

/// The ports that the top entity has as a component. `scope` has its generics.
pub(crate) fn ports(cx: &Rc<Context>, scope: &Rc<Scope>, entity: DeclId) -> Result<Vec<Port>> {
    let mut ports = Vec::new();
    for &port in &cx.design.entity(entity).interface.ports {
        let shape = cx.shape(scope, cx.design.object(port).ty)?;
        ports.extend(port_parts(cx, port, &Place::memory(Op::ZERO, shape)).into_iter().map(|part| part.0));
    }
    Ok(ports)
}

impl Boundary {
    /// Wires a design that is elaborated but not yet connected, and builds its foreign entities.
    pub fn new(
        setup: &Setup,
        ports: &[Port],
        cx: &Rc<Context>,
        foreign: &[ForeignInstance],
        registry: &Registry,
        alarm: &Rc<Alarm>,
    ) -> Result<Boundary> {
        let mut terminals = Vec::new();
        // A port that takes its bounds from its default has not been declared.
        let declared: FxHashSet<&str> = ports.iter().map(|port| port.name.as_str()).collect();
        let is_wired = |name: &str| declared.contains(name) && setup.is_connected(name);
        let is_port = |(decl, _): &(DeclId, Place)| matches!(cx.design.object(*decl).origin, Origin::Port(_));
        for (decl, place) in cx.root.get().map(|root| root.objects()).unwrap_or_default().into_iter().filter(is_port) {
            for (port, leaf) in port_parts(cx, decl, &place).into_iter().filter(|part| is_wired(&part.0.name)) {
                let (drives, reads) = (port.direction != Direction::Out, port.direction != Direction::In);
                let (net, loc) = (Some(setup.net(&port.name)), cx.design[decl].loc);
                terminals.push(Terminal {
                    name: port.name,
                    leaf,
                    signal_type: port.signal_type,
                    net,
                    drives,
                    reads,
                    loc,
                });
            }
        }
        let instances =
            foreign.iter().map(|it| Instance::new(cx, it, registry, &mut terminals)).collect::<Result<Vec<_>>>()?;
        let wires = Wiring { setup, cx, alarm }.connect(&mut terminals)?;
        instances.into_iter().try_for_each(|instance| instance.build(setup, &terminals))?;

        let signals = leaf::Signals::new(cx, setup.path(), foreign);
        if let Some(wave) = setup.wave() {
            wave::record(&signals, &wave);
        }
        setup.provide::<dyn InnerSignals>(Rc::new(probe::Probes { signals, alarm: alarm.clone() }));
        Ok(Boundary { wires })
    }

    pub fn has_wires(&self) -> bool {
        !self.wires.is_empty()
    }

    /// The design's way in for a clock, with its codes for low and high, if it only reads that signal.
    pub fn clock_input(&self, clock: &Signal<Logic>) -> Option<(*const Driver, [u8; 2])> {
        self.wires.iter().find(|wire| wire.net.name() == clock.name())?.clock_input()
    }

    /// Joins the drivers, just before the design's initialisation.
    pub fn start(&self) {
        self.wires.iter().for_each(Wire::start);
    }
}
