//! Gives the ports that lead out of a design their signals of the kernel.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

use faum_kernel::{Direction, Logic, LogicVector, Net, Result, Setup, Signal, SignalType};
use faum_vhdl_front::tree::{DeclId, Loc, Mode, Origin};

use super::Alarm;
use super::leaf::{Leaf, relative};
use super::wire::Wire;
use crate::lower::Context;

/// A port of the top entity or of a foreign one.
pub(super) struct Terminal {
    /// Its path from the top entity.
    pub name: String,
    pub leaf: Leaf,
    pub signal_type: SignalType,
    /// A port of the top entity has it from the start.
    pub net: Option<Net>,
    /// What the far side does with the signal.
    pub drives: bool,
    pub reads: bool,
    pub loc: Loc,
}

pub(super) fn direction(cx: &Context, port: DeclId) -> Direction {
    match cx.design.object(port).origin {
        Origin::Port(Mode::In) => Direction::In,
        Origin::Port(Mode::Out | Mode::Buffer) => Direction::Out,
        _ => Direction::InOut,
    }
}

pub(super) struct Wiring<'a> {
    pub setup: &'a Setup,
    pub cx: &'a Context,
    pub alarm: &'a Rc<Alarm>,
}

impl Wiring<'_> {
    /// Gives each terminal its net. Those whose bytes overlap are on one wire.
    pub fn connect(&self, terminals: &mut [Terminal]) -> Result<Vec<Rc<Wire>>> {
        let mut sorted: Vec<&mut Terminal> = terminals.iter_mut().collect();
        sorted.sort_by_key(|terminal| terminal.leaf.addresses.start);
        let (mut wires, mut rest) = (Vec::new(), &mut sorted[..]);
        while let Some(mut whole) = rest.first().map(|first| first.leaf.addresses.clone()) {
            let overlaps = |terminal: &&&mut Terminal| {
                let Range { start, end } = terminal.leaf.addresses;
                (start < whole.end).then(|| whole.end = whole.end.max(end)).is_some()
            };
            let group;
            (group, rest) = rest.split_at_mut(rest.iter().take_while(overlaps).count());
            wires.extend(self.join(group, whole)?);
        }
        Ok(wires)
    }

    fn join(&self, group: &mut [&mut Terminal], whole: Range<usize>) -> Result<Option<Rc<Wire>>> {
        let covering = group.iter().position(|terminal| terminal.leaf.addresses == whole);
        let main = &group[covering.unwrap_or(0)];
        let vector = SignalType::LogicVector(whole.len() as u32);
        let signal_type = if covering.is_some() { main.signal_type.clone() } else { vector };
        let leaf = Leaf { addresses: whole.clone(), ..main.leaf.clone() };
        let fits = |terminal: &Terminal| terminal.leaf.addresses == whole && terminal.signal_type == signal_type;
        let outer = group.iter().filter(|terminal| fits(terminal)).find_map(|terminal| terminal.net.clone());
        let net = outer.unwrap_or_else(|| self.setup.create_net(&self.name(&whole, &main.name), &signal_type));
        for terminal in group.iter_mut() {
            if fits(terminal) || leaf.is_opaque() {
                terminal.net.get_or_insert_with(|| net.clone());
            } else {
                self.tap(terminal, &net, &whole)?;
            }
        }
        if leaf.is_opaque() {
            return Ok(None);
        }
        let (runtime, drives) = (&self.cx.runtime, group.iter().any(|terminal| terminal.drives));
        let wire = Rc::new(Wire {
            runtime: Rc::downgrade(runtime),
            component: self.setup.component(),
            alarm: self.alarm.clone(),
            net,
            leaf,
            export: drives.then(|| runtime.export(whole)).transpose()?,
            publish: OnceCell::new(),
        });
        let observed = wire.clone();
        let observer = move || observed.publish.get().into_iter().for_each(|publish| publish());
        runtime.observe(wire.driving(), self.cx.global.path.clone(), Box::new(observer));
        Ok(Some(wire))
    }

    /// A whole signal gives the net its name, and a part of one is named after a port.
    fn name(&self, addresses: &Range<usize>, port: &str) -> String {
        let network = self.cx.runtime.network.borrow();
        match network.storage(addresses.start).filter(|storage| storage.size == addresses.len()) {
            Some(storage) => relative(&storage.path, self.cx.design[storage.decl].name.as_str()),
            None => format!("{port}_signal"),
        }
    }

    /// Connects a terminal to some elements of a vector. Values go one way only: two signals that resolve each
    /// other's values would lock.
    fn tap(&self, terminal: &mut Terminal, net: &Net, whole: &Range<usize>) -> Result<()> {
        if terminal.drives && terminal.reads {
            let message =
                format!("the in-out port `{}` shares only a part of its signal with another port", terminal.name);
            return Err(self.cx.error(terminal.loc, message));
        }
        let own = terminal.net.get_or_insert_with(|| self.setup.create_net(&terminal.name, &terminal.signal_type));
        let (offset, size) = (terminal.leaf.addresses.start - whole.start, terminal.leaf.addresses.len());
        if terminal.drives {
            let (drive, width) = (driver_of(net), whole.len());
            observe(own, move |part| {
                let mut all = LogicVector::filled(width, Logic::HighImpedance);
                all[offset..offset + size].copy_from_slice(part);
                drive(&all);
            });
        } else {
            let drive = driver_of(own);
            observe(net, move |all| drive(&all[offset..offset + size]));
        }
        Ok(())
    }
}

fn driver_of(net: &Net) -> impl Fn(&[Logic]) + use<> {
    let (scalar, vector) = (net.signal::<Logic>(), net.signal::<LogicVector>());
    let (scalar, vector) = (scalar.as_ref().map(Signal::driver), vector.as_ref().map(Signal::driver));
    move |elements| {
        scalar.iter().for_each(|driver| driver.set(elements[0]));
        vector.iter().for_each(|driver| driver.set(elements.into()));
    }
}

/// Calls `f` with the present value of a scalar or a vector, and with each new one.
fn observe(net: &Net, f: impl Fn(&[Logic]) + 'static) {
    match net {
        Net::Logic(signal) => {
            f(&[signal.get()]);
            signal.observe(move |&value| f(&[value]));
        }
        Net::LogicVector(signal) => {
            f(&signal.get());
            signal.observe(move |value| f(value));
        }
        _ => {}
    }
}
