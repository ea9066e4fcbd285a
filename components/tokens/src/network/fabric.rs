//! Carries messages between a platform's terminals, packet by packet, with contention.

use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::{Component, Link, Model, Setup, Time};

use super::platform::{Platform, Role, Switching};
use super::route::{Router, Stage};
use crate::channel::{Inlet, Outbox};
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Count, Level, Probe, Recorder};
use crate::token::Token;

struct Message {
    token: Rc<Token>,
    route: Rc<[Stage]>,
    label: Rc<str>,
    /// Packets that have not arrived.
    pending: std::cell::Cell<i32>,
}

struct Packet {
    message: Rc<Message>,
    bytes: f64,
    /// The data of the packets after this one.
    rest: i32,
    stage: usize,
    /// When its end has arrived where it is.
    whole: Time,
}

struct Resource {
    busy: bool,
    waiting: VecDeque<Packet>,
    level: Rc<Level>,
    track: Rc<Track>,
}

struct Terminal {
    inlet: Inlet,
    /// Whether a message is leaving. The next is taken when its last packet has left.
    sending: bool,
    arrived: Outbox,
}

struct Fabric {
    model: Model<Fabric>,
    component: Component,
    recorder: Rc<Recorder>,
    platform: Rc<Platform>,
    router: Router,
    resources: Vec<Option<Resource>>,
    terminals: Vec<Option<Terminal>>,
    probe: Rc<Probe>,
    traffic: Rc<Traffic>,
    no_label: Rc<str>,
}

pub struct Traffic {
    messages: Rc<Count>,
    packets: Rc<Count>,
    bytes: Rc<Count>,
    /// From when each message was taken to when it arrived.
    pub probe: Rc<Probe>,
}

fn flow_time(bytes: f64, bandwidth: f64) -> Time {
    let fs = bytes * 1e15 / bandwidth + 0.5;
    if fs < 1e18 { Time::from_fs(fs as i64 as u128) } else { Time::from_secs_f64(bytes / bandwidth) }
}

impl Fabric {
    fn terminal(&mut self, node: usize) -> &mut Terminal {
        self.terminals[node].as_mut().unwrap_or_else(|| unreachable!("only terminals send and receive"))
    }

    fn resource(&mut self, number: usize) -> &mut Resource {
        self.resources[number].as_mut().unwrap_or_else(|| unreachable!("routes hold only wires and buses"))
    }

    fn accept(&mut self, node: usize) {
        let terminal = self.terminal(node);
        if terminal.sending {
            return;
        }
        let Some(mut token) = terminal.inlet.take() else { return terminal.inlet.has_room() };
        if token.source != node as i32 {
            Rc::make_mut(&mut token).source = node as i32;
        }
        let to =
            usize::try_from(token.destination).ok().filter(|&to| self.terminals.get(to).is_some_and(Option::is_some));
        let nodes = &self.platform.nodes;
        let Some((to, route)) = to.and_then(|to| Some((to, self.router.route(node, to)?))) else {
            let to = to.map_or(format!("node {}", token.destination), |to| nodes[to].name.clone());
            return self
                .component
                .fail("model error", format!("the platform has no way from {} to {to}", nodes[node].name));
        };
        if route.is_empty() {
            return self.deliver(token);
        }
        self.traffic.messages.add(1.0);
        self.probe.arrive(token.id);
        let label = if self.recorder.bar_budget.left.get() > 0 {
            format!("{} to {}", nodes[node].name, nodes[to].name).into()
        } else {
            self.no_label.clone()
        };
        let size = token.size.max(0);
        let pending = ((size - 1) / self.platform.packet.0 + 1).max(1).into();
        self.terminal(node).sending = true;
        self.inject(Rc::new(Message { token, route, label, pending }), size);
    }

    /// Sends the first packet of the remaining data.
    fn inject(&mut self, message: Rc<Message>, remaining: i32) {
        let (data, header) = (remaining.min(self.platform.packet.0), self.platform.packet.1);
        self.traffic.packets.add(1.0);
        self.traffic.bytes.add(data.into());
        self.request(Packet {
            message,
            bytes: f64::from(data) + f64::from(header),
            rest: remaining - data,
            stage: 0,
            whole: Time::ZERO,
        });
    }

    /// Takes all resources of the packet's stage, or none: one that waits holds nothing, so there is no deadlock.
    fn request(&mut self, mut packet: Packet) {
        let message = packet.message.clone();
        let (index, stage) = (packet.stage, &message.route[packet.stage]);
        if let Some(busy) = stage.resources.iter().copied().find(|&number| self.resource(number).busy) {
            return self.resource(busy).waiting.push_back(packet);
        }
        let (now, flow) = (self.component.now(), |bytes: f64| flow_time(bytes, stage.bandwidth));
        // The end of a packet that cuts through cannot leave before it has come in.
        let sent = (now + flow(packet.bytes)).max(packet.whole);
        packet.whole = sent + stage.latency;
        let released = if stage.is_circuit { packet.whole } else { sent };
        let drawn = self.recorder.bar_budget.left.get() > 0;
        for &number in &stage.resources {
            let resource = self.resource(number);
            resource.busy = true;
            resource.level.set(1);
            if drawn {
                resource.track.add(now, released, &message.label);
            }
        }
        let next =
            if stage.cuts_through { now + stage.latency + flow(self.platform.packet.1.into()) } else { packet.whole };
        let rest = packet.rest;
        packet.stage += 1;
        self.model.after(next - now, move |fabric| fabric.forward(packet));
        self.model.after(released - now, move |fabric| fabric.release(message, index, rest));
    }

    fn release(&mut self, message: Rc<Message>, stage: usize, rest: i32) {
        let resources = &message.route[stage].resources;
        for &number in resources {
            let resource = self.resources[number].as_mut();
            resource.into_iter().for_each(|resource| {
                resource.busy = false;
                resource.level.set(0);
                if self.recorder.history.get().is_some() {
                    self.recorder.event(&resource.track.name, || "Transferred packet".to_owned());
                }
            });
        }
        for &number in resources {
            while !self.resource(number).busy
                && let Some(packet) = self.resource(number).waiting.pop_front()
            {
                self.request(packet);
            }
        }
        if stage == 0 && rest > 0 {
            self.inject(message, rest);
        } else if stage == 0 {
            self.terminal(message.token.source as usize).sending = false;
            self.accept(message.token.source as usize);
        }
    }

    fn forward(&mut self, packet: Packet) {
        let message = &packet.message;
        if packet.stage < message.route.len() {
            self.request(packet);
        } else if message.pending.replace(message.pending.get() - 1) == 1 {
            self.probe.depart(message.token.id);
            self.deliver(message.token.clone());
        }
    }

    fn deliver(&mut self, token: Rc<Token>) {
        self.terminal(token.destination as usize).arrived.push(token);
    }
}

/// `links` gives each terminal's link into the network, and that out of it.
pub fn build(setup: &Setup, platform: &Rc<Platform>, mut links: impl FnMut(usize) -> (Link, Link)) -> Rc<Traffic> {
    let (model, recorder, nodes) = (setup.model::<Fabric>(), Recorder::of(setup), &platform.nodes);
    let mut diagram = recorder.diagram.borrow_mut();
    diagram.nodes.extend(nodes.iter().map(|node| (node.name.clone(), node.place)));
    diagram.edges.extend(
        platform
            .wires
            .iter()
            .step_by(2)
            .map(|wire| (nodes[wire.from].name.clone(), nodes[wire.to].name.clone(), false)),
    );
    drop(diagram);
    let resource = |name: &str| {
        let (level, track) = (recorder.resource(name, Some(1)), recorder.track(name, Group::Communication));
        Resource { busy: false, waiting: VecDeque::new(), level, track }
    };
    let wires = platform
        .wires
        .iter()
        .map(|wire| Some(resource(&format!("{} to {}", nodes[wire.from].name, nodes[wire.to].name))));
    let buses = nodes
        .iter()
        .map(|node| (node.switching == Switching::Bus).then(|| resource(&format!("{} (shared)", node.name))));
    let resources = wires.chain(buses).collect();
    let terminal = |node: usize| {
        let (into, out_of) = (nodes[node].role != Role::Switch).then(|| links(node))?;
        let inlet = Inlet::new(setup, &into, &model, move |fabric| fabric.accept(node));
        let arrived = Outbox::new(setup, &out_of, &model, move |fabric| &mut fabric.terminal(node).arrived, |_, _| ());
        Some(Terminal { inlet, sending: false, arrived })
    };
    let terminals = (0..nodes.len()).map(terminal).collect();
    let probe = recorder.probe("messages", true);
    let traffic = Rc::new(Traffic {
        messages: recorder.count(),
        packets: recorder.count(),
        bytes: recorder.count(),
        probe: probe.clone(),
    });
    let counted = traffic.clone();
    recorder.metrics("network", move |_| {
        [("messages", counted.messages.get()), ("packets", counted.packets.get()), ("bytes", counted.bytes.get())]
    });
    let (router, platform, component) = (Router::new(platform.clone()), platform.clone(), setup.component());
    model.install(Fabric {
        model: model.clone(),
        component,
        recorder,
        platform,
        router,
        resources,
        terminals,
        probe,
        traffic: traffic.clone(),
        no_label: Rc::default(),
    });
    traffic
}
