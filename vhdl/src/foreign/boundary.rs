//! Gathers all the ports that lead out of a design, and wires them.

use std::rc::Rc;

use faum_kernel::{Direction, InnerSignals, Logic, Port, Registry, Result, Setup, Signal};
use faum_vhdl_front::tree::{DeclId, Origin};
use rustc_hash::FxHashSet;

use super::alarm::Alarm;
use super::entity::Instance;
use super::leaf::{self, Leaf};
use super::wire::Wire;
use super::wiring::{Terminal, Wiring, direction};
use super::{probe, wave};
use crate::elaborate::ForeignInstance;
use crate::ir::Op;
use crate::lower::{Context, Place, Scope};
use crate::signal::Driver;

/// The mixed signals of a design.
pub(crate) struct Boundary {
    wires: Vec<Rc<Wire>>,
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
