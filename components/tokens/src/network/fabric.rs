//! Carries messages between a platform's terminals, packet by packet, with contention.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::{Component, Footprint, Link, Model, Setup, Survey, Time};

use super::platform::{Platform, Role, Switching};
use super::route::{Route, Router};
use crate::channel::{Inlet, Outbox};
use crate::statistics::timeline::{Group, Track};
use crate::statistics::{Count, Level, Probe, Recorder};
use crate::token::Token;

struct Message {
    token: Rc<Token>,
    route: Route,
    label: Option<Rc<str>>,
    ends: (u32, u32),
    /// The data that has not left, and the packets that have not begun their last stage.
    rest: Cell<i32>,
    pending: Cell<i32>,
}

struct Packet {
    message: Rc<Message>,
    /// With its header.
    bytes: u32,
    /// How many stages it has passed, and the number of the next.
    passed: u32,
    stage: u32,
    /// When its end has arrived where it is.
    whole: Time,
}

struct Resource {
    busy: bool,
    /// The last stage that began with it.
    stage: u32,
    waiting: VecDeque<Packet>,
    level: Rc<Level>,
    track: Rc<Track>,
    footprint: Footprint,
}

struct Terminal {
    inlet: Inlet,
    /// Whether a message is leaving. The next is taken when its last packet has left.
    sending: bool,
    /// Where its last message went, and by which way.
    last: Option<(usize, Route)>,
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
    /// For each node, those of taking a message and of delivering one.
    footprints: Vec<[Footprint; 2]>,
    probe: Rc<Probe>,
    traffic: Rc<Traffic>,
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

    fn resource(&mut self, number: u32) -> &mut Resource {
        self.resources[number as usize].as_mut().unwrap_or_else(|| unreachable!("routes hold only wires and buses"))
    }

    /// An error ends the run.
    fn route(&mut self, from: usize, destination: i32) -> Option<(usize, Route)> {
        if let Some(last) = self.terminal(from).last.as_ref().filter(|last| last.0 as i32 == destination) {
            return Some(last.clone());
        }
        let to = usize::try_from(destination).ok().filter(|&to| self.terminals.get(to).is_some_and(Option::is_some));
        let found = to.and_then(|to| Some((to, self.router.route(from, to)?)));
        if found.is_none() {
            let nodes = &self.platform.nodes;
            let to = to.map_or(format!("node {destination}"), |to| nodes[to].name.clone());
            self.component.fail("model error", format!("the platform has no way from {} to {to}", nodes[from].name));
        }
        self.terminal(from).last.clone_from(&found);
        found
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
        let Some((to, route)) = self.route(node, token.destination) else { return };
        if route.is_empty() {
            return self.deliver(token);
        }
        self.traffic.messages.add(1.0);
        self.probe.arrive(token.id);
        let nodes = &self.platform.nodes;
        let label = (self.recorder.bar_budget.left.get() > 0)
            .then(|| format!("{} to {}", nodes[node].name, nodes[to].name).into());
        let size = token.size.max(0);
        let (ends, pending) = ((node as u32, to as u32), ((size - 1) / self.platform.packet.0 + 1).max(1).into());
        self.terminal(node).sending = true;
        self.inject(route[0], Rc::new(Message { token, route, label, ends, rest: size.into(), pending }));
    }

    /// Sends the first packet of the remaining data.
    fn inject(&mut self, stage: u32, message: Rc<Message>) {
        let (data, header) = (message.rest.get().min(self.platform.packet.0), self.platform.packet.1);
        message.rest.update(|rest| rest - data);
        self.traffic.packets.add(1.0);
        self.traffic.bytes.add(data.into());
        self.request(Packet { message, bytes: data as u32 + header as u32, passed: 0, stage, whole: Time::ZERO });
    }

    /// Takes all resources of the packet's stage, or none: one that waits holds nothing, so there is no deadlock.
    fn request(&mut self, mut packet: Packet) {
        let number = packet.stage;
        let stage = &self.router.stages[number as usize];
        let is_busy = |number: &u32| self.resources[*number as usize].as_ref().is_some_and(|it| it.busy);
        if let Some(busy) = stage.resources.iter().copied().find(is_busy) {
            return self.resource(busy).waiting.push_back(packet);
        }
        let (message, is_first) = (packet.message.clone(), packet.passed == 0);
        let (now, flow) = (self.component.now(), |bytes: f64| flow_time(bytes, stage.bandwidth));
        // The end of a packet that cuts through cannot leave before it has come in.
        let sent = (now + flow(packet.bytes.into())).max(packet.whole);
        packet.whole = sent + stage.latency;
        let released = if stage.is_circuit { packet.whole } else { sent };
        for &taken in &stage.resources {
            if let Some(resource) = &mut self.resources[taken as usize] {
                (resource.busy, resource.stage) = (true, number);
                resource.level.set(1);
                message.label.as_ref().inspect(|label| resource.track.add(now, released, label));
            }
        }
        if !stage.is_last {
            let header = || now + stage.latency + flow(self.platform.packet.1.into());
            let next = if stage.cuts_through { header() } else { packet.whole };
            packet.passed += 1;
            packet.stage = message.route[packet.passed as usize];
            let (number, forward) = (packet.stage, move |fabric: &mut Fabric| fabric.request(packet));
            self.model.after_expecting(next - now, || self.footprint(number).and(&*message), forward);
        } else if message.pending.replace(message.pending.get() - 1) == 1 {
            // Packets pass a stage one at a time, so this is the last to arrive.
            let (token, expected) = (message.token.clone(), || {
                let footprint = self.footprints[message.ends.1 as usize][1];
                self.recorder.expect(footprint, &message.token)
            });
            self.model.after_expecting(packet.whole - now, expected, move |fabric| {
                fabric.probe.depart(token.id);
                fabric.deliver(token);
            });
        }
        let expected = || match is_first && message.rest.get() == 0 {
            true => self.footprints[message.ends.0 as usize][0].and(&*message),
            false => self.footprint(number).and(&*message),
        };
        let leaving = is_first.then(|| message.clone());
        self.model.after_expecting(released - now, expected, move |fabric| fabric.release(number, leaving));
    }

    fn footprint(&self, stage: u32) -> Footprint {
        let first = self.router.stages[stage as usize].resources[0];
        self.resources[first as usize].as_ref().map(|resource| resource.footprint).unwrap_or_default()
    }

    /// A packet has passed a stage. If that is its first, its message is `leaving`.
    fn release(&mut self, stage: u32, leaving: Option<Rc<Message>>) {
        let resources = &self.router.stages[stage as usize].resources;
        for &number in resources {
            if let Some(resource) = &mut self.resources[number as usize] {
                resource.busy = false;
                resource.level.set(0);
                if self.recorder.history.get().is_some() {
                    self.recorder.event(&resource.track.name, || "Transferred packet".to_owned());
                }
            }
        }
        for index in 0..resources.len() {
            let number = self.router.stages[stage as usize].resources[index];
            while !self.resource(number).busy
                && let Some(packet) = self.resource(number).waiting.pop_front()
            {
                self.request(packet);
            }
        }
        match leaving {
            Some(message) if message.rest.get() > 0 => self.inject(stage, message),
            Some(message) => {
                self.terminal(message.ends.0 as usize).sending = false;
                self.accept(message.ends.0 as usize);
            }
            None => {}
        }
    }

    fn survey_stage(&self, number: u32, survey: &mut Survey) {
        let Some(stage) = self.router.stages.get(number as usize) else { return };
        survey.add(stage);
        for resource in stage.resources.iter().filter_map(|&number| self.resources[number as usize].as_ref()) {
            survey.add(resource);
            resource.level.survey(survey);
        }
    }

    fn survey_sending(&self, node: usize, survey: &mut Survey) {
        let Some(terminal) = &self.terminals[node] else { return };
        survey.add(terminal);
        Inlet::survey(std::slice::from_ref(&terminal.inlet), false, survey);
        if let Some((_, route)) = &terminal.last {
            survey.add_start(&**route, 1);
            route.first().inspect(|&&stage| self.survey_stage(stage, survey));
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
    let resource = |(number, name): (usize, Option<String>)| {
        let name = &name?;
        let (level, track) = (recorder.resource(name, Some(1)), recorder.track(name, Group::Communication));
        let footprint = model.footprint(move |fabric, survey| {
            fabric.resources[number].as_ref().inspect(|resource| fabric.survey_stage(resource.stage, survey));
        });
        Some(Resource { busy: false, stage: u32::MAX, waiting: VecDeque::new(), level, track, footprint })
    };
    let wires = platform.wires.iter().map(|wire| Some(format!("{} to {}", nodes[wire.from].name, nodes[wire.to].name)));
    let buses = nodes.iter().map(|node| (node.switching == Switching::Bus).then(|| format!("{} (shared)", node.name)));
    let resources = wires.chain(buses).enumerate().map(resource).collect();
    let terminal = |node: usize| {
        let (into, out_of) = (nodes[node].role != Role::Switch).then(|| links(node))?;
        let inlet = Inlet::new(setup, &into, &model, move |fabric| fabric.accept(node));
        let arrived = Outbox::new(setup, &out_of, &model, move |fabric| &mut fabric.terminal(node).arrived, |_, _| ());
        Some(Terminal { inlet, sending: false, last: None, arrived })
    };
    let footprints = |node: usize| {
        let delivering = model.footprint(move |fabric, survey| {
            fabric.terminals[node].as_ref().inspect(|terminal| terminal.arrived.survey(survey));
        });
        [model.footprint(move |fabric, survey| fabric.survey_sending(node, survey)), delivering]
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
        router,
        resources,
        terminals,
        footprints: (0..platform.nodes.len()).map(footprints).collect(),
        platform,
        probe,
        traffic: traffic.clone(),
    });
    traffic
}
