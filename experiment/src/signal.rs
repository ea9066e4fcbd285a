//! Finds any signal by its path, the kernel's or one inside a component.

use std::rc::Rc;

use faum_kernel::{Component, InnerSignals, Logic, Net, NetValue, Probe};

use crate::script::expression::Result;
use crate::script::syntax::Name;

struct NetProbe(Net);

fn flip(element: Logic) -> Logic {
    element.to_bool().map_or(Logic::Unknown, |level| Logic::from(!level))
}

impl Probe for NetProbe {
    fn get(&self) -> String {
        self.0.value().map(|value| value.to_string()).unwrap_or_default()
    }

    fn parse(&self, text: &str) -> std::result::Result<String, String> {
        self.0.parse(text).map(|value| value.to_string()).map_err(|error| error.message().to_owned())
    }

    fn flipped(&self, bit: u32) -> std::result::Result<String, String> {
        let value = match self.0.value() {
            Some(NetValue::Boolean(level)) if bit == 0 => NetValue::Boolean(!level),
            Some(NetValue::Logic(level)) if bit == 0 => NetValue::Logic(flip(level)),
            Some(NetValue::Integer(number)) if bit < 64 => NetValue::Integer(number ^ 1 << bit),
            Some(NetValue::Analogue(number)) if bit < 64 => {
                NetValue::Analogue(f64::from_bits(number.to_bits() ^ 1 << bit))
            }
            Some(NetValue::LogicVector(mut vector)) if (bit as usize) < vector.len() => {
                let index = vector.len() - 1 - bit as usize;
                vector[index] = flip(vector[index]);
                NetValue::LogicVector(vector)
            }
            _ => return Err(format!("`{}` has no bit {bit}", self.0.name())),
        };
        Ok(value.to_string())
    }

    fn force(&self, value: Option<&str>) {
        self.0.force(value.and_then(|text| self.0.parse(text).ok()).as_ref());
    }

    fn disturb(&self, value: &str) {
        self.0.parse(value).iter().for_each(|value| self.0.disturb(value));
    }

    fn observe(&self, f: Box<dyn Fn()>) {
        self.0.observe(move |_| f());
    }
}

pub fn net(system: &Component, path: &str) -> Option<Net> {
    system.nets().into_iter().find(|net| net.name() == path)
}

pub fn net_probe(net: Net) -> Option<Rc<dyn Probe>> {
    net.value().map(|_| Rc::new(NetProbe(net)) as Rc<dyn Probe>)
}

pub fn probe(system: &Component, path: &str) -> Option<Rc<dyn Probe>> {
    let inner = || system.services::<dyn InnerSignals>().iter().find_map(|(_, signals)| signals.probe(path));
    net(system, path).and_then(net_probe).or_else(inner)
}

/// The paths of all signals that have a value.
pub fn paths(system: &Component) -> Vec<String> {
    let nets = system.nets().into_iter().filter(|net| net.value().is_some()).map(|net| net.name().to_owned());
    let inner = system.services::<dyn InnerSignals>().into_iter().flat_map(|(_, signals)| signals.paths());
    let mut paths: Vec<String> = nets.chain(inner).collect();
    paths.sort();
    paths.dedup();
    paths
}

pub fn find_signal(system: &Component, name: &Name) -> Result<Rc<dyn Probe>> {
    probe(system, &name.text).ok_or_else(|| name.unknown("signal", paths(system)))
}
