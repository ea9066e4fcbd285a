//! The faults of cables, which the hub and the null-modem cable share.

use faum_kernel::{
    ComponentType, FaultPoint, LinkEnd, Model, Parameter, ParameterType, Parameters, Random, Result, Setup, Time,
};

/// Late messages for one socket, beyond which more are lost: a guest can send far faster than any real line.
const MAX_LATE: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    Loss(f64),
    Corruption(f64),
    Delay(Time),
    Unplugged,
}

/// Adds the fault points to a component with `ports` numbered sockets that carry a `unit`, such as a frame.
pub fn declare(component: ComponentType, ports: usize, unit: &str) -> ComponentType {
    let port = Parameter::new("port", ParameterType::Integer, "Only what goes in or out here; 0 for all.");
    let point =
        |name, doc: &str| FaultPoint::new(name, doc).parameter(port.clone().default("0").range(0, ports as i64));
    let chance = || Parameter::new("probability", ParameterType::Real, &format!("For each {unit}.")).default("1");
    let time = Parameter::new("time", ParameterType::Time, "By how much.");
    let delay = format!("Each {unit} is late, but in order. With {MAX_LATE} on their way to a port, more are lost.");
    component
        .fault(point("loss", &format!("A {unit} is lost.")).parameter(chance()))
        .fault(point("corruption", &format!("One bit of a {unit} flips, undetected.")).parameter(chance()))
        .fault(point("delay", &delay).parameter(time))
        .fault(point("unplug", "The cable is pulled out, and the carrier or the handshake lines drop."))
}

/// A component that passes messages between its sockets.
pub trait Junction: Sized + 'static {
    fn sockets(&mut self) -> &mut Sockets<Self>;
    /// Takes a message that came in at a socket, counted from 0.
    fn on_message(&mut self, from: usize, message: &[u8]);
    /// Called when a cable has been pulled out or plugged in.
    fn on_plug(&mut self);
}

struct Socket {
    /// `None` if it is open.
    link: Option<LinkEnd>,
    /// When the last delayed message arrives, which no later one may overtake.
    last_arrival: Option<Time>,
    /// How many delayed messages are on their way.
    late: usize,
}

pub struct Sockets<J> {
    model: Model<J>,
    sockets: Vec<Socket>,
    random: Random,
    /// Each with its `port` parameter.
    flaws: Vec<(usize, Flaw)>,
}

fn probability(parameters: &Parameters) -> Result<f64> {
    let probability = parameters.get("probability")?;
    if !(0.0..=1.0).contains(&probability) {
        let error = faum_kernel::Error::new(format!("the probability {probability} is not between 0 and 1"));
        return Err(error.at(parameters.span("probability")));
    }
    Ok(probability)
}

impl<J: Junction> Sockets<J> {
    pub fn new(setup: &Setup, model: &Model<J>, ports: &[&str]) -> Sockets<J> {
        let fault = |name, flaw: fn(&Parameters) -> Result<Flaw>| {
            setup.on_fault(name, model, move |junction, parameters, active| {
                let entry = (parameters.get("port")?, flaw(parameters)?);
                let flaws = &mut junction.sockets().flaws;
                flaws.retain(|other| *other != entry);
                flaws.extend(active.then_some(entry));
                if entry.1 == Flaw::Unplugged {
                    junction.on_plug();
                }
                Ok(())
            });
        };
        fault("loss", |parameters| probability(parameters).map(Flaw::Loss));
        fault("corruption", |parameters| probability(parameters).map(Flaw::Corruption));
        fault("delay", |parameters| parameters.get("time").map(Flaw::Delay));
        fault("unplug", |_| Ok(Flaw::Unplugged));
        let socket = |(index, port): (usize, &&str)| {
            let link = setup.link(port);
            link.on_message(model, move |junction, message| junction.on_message(index, message));
            Socket { link: setup.is_connected(port).then_some(link), last_arrival: None, late: 0 }
        };
        let sockets = ports.iter().enumerate().map(socket).collect();
        Sockets { model: model.clone(), sockets, random: setup.random(), flaws: Vec::new() }
    }

    pub fn is_plugged(&self, socket: usize) -> bool {
        ![0, socket + 1].iter().any(|&port| self.flaws.contains(&(port, Flaw::Unplugged)))
    }

    /// Passes on a message, whose payload follows its first byte, through the faults of both sockets.
    pub fn forward(&mut self, from: usize, to: usize, message: &[u8]) {
        if self.sockets[to].link.is_none() {
            return;
        }
        let (mut message, mut delay) = (std::borrow::Cow::Borrowed(message), Time::ZERO);
        for &(_, flaw) in self.flaws.iter().filter(|(port, _)| [0, from + 1, to + 1].contains(port)) {
            match flaw {
                Flaw::Unplugged => return,
                Flaw::Loss(probability) if self.random.unit() < probability => return,
                Flaw::Corruption(probability) if message.len() > 1 && self.random.unit() < probability => {
                    let bit = self.random.below(8 * (message.len() as u64 - 1)) as usize;
                    message.to_mut()[1 + bit / 8] ^= 1 << (bit % 8);
                }
                Flaw::Delay(time) => delay += time,
                _ => {}
            }
        }
        self.send(to, &message, delay);
    }

    /// Sends a message that no fault touches.
    pub fn send(&mut self, to: usize, message: &[u8], delay: Time) {
        let Socket { link: Some(link), last_arrival, late } = &mut self.sockets[to] else { return };
        let now = self.model.sim().now();
        if delay == Time::ZERO && last_arrival.is_none_or(|last| last < now) {
            return link.send(message);
        }
        if *late == MAX_LATE {
            return;
        }
        *late += 1;
        let arrival = *last_arrival.insert(last_arrival.unwrap_or_default().max(now + delay));
        let (link, message) = (link.clone(), message.to_vec());
        self.model.after(arrival - now, move |junction| {
            junction.sockets().sockets[to].late -= 1;
            link.send(&message);
        });
    }
}
