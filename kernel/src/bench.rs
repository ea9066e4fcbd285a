//! A bare bench on which a device is tested with no machine around it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Deref;
use std::path::Path;

use crate::bus::BusPort;
use crate::component::{ComponentType, Config, Parameter, Parameters, Registry};
use crate::diagnostic::{Error, Result};
use crate::net::Net;
use crate::outcome::Outcome;
use crate::signal::{LinkEnd, Signal, Value};
use crate::simulation::Simulation;
use crate::time::Time;

/// A [`Simulation`], to which it dereferences, that is wired by names and driven from a test. Add the components,
/// call [`Bench::run_for`] once to start them, if only for no time, and then drive their signals and buses.
///
/// Its methods panic when a name or a type is wrong, as a test should.
pub struct Bench {
    simulation: Simulation,
    nets: RefCell<BTreeMap<String, Net>>,
}

impl Default for Bench {
    fn default() -> Bench {
        Bench::new(Config::default())
    }
}

impl Deref for Bench {
    type Target = Simulation;
    fn deref(&self) -> &Simulation {
        &self.simulation
    }
}

fn parse(declarations: &[Parameter], values: &[(&str, &str)]) -> Result<Parameters> {
    let mut parameters = Parameters::default();
    for &(name, text) in values {
        let declaration = Parameter::find(declarations, name, "")?;
        parameters.set(name, declaration.parse(text, Path::new(""))?, None);
    }
    Ok(parameters)
}

impl Bench {
    pub fn new(config: Config) -> Bench {
        Bench { simulation: Simulation::new(config), nets: RefCell::default() }
    }

    /// One of the types that `register` adds to a registry.
    #[doc(hidden)]
    pub fn find(register: fn(&mut Registry), name: &str) -> ComponentType {
        let mut registry = Registry::default();
        register(&mut registry);
        let found = registry.get(name).unwrap_or_else(|| panic!("there is no type `{name}`"));
        found.unwrap_or_else(|error| panic!("{error}"))
    }

    /// Adds an instance, with parameters as a user would type them and a signal's name for each connected port.
    pub fn add(
        &self,
        component_type: &ComponentType,
        name: &str,
        parameters: &[(&str, &str)],
        ports: &[(&str, &str)],
    ) -> Result<()> {
        let mut connections: Vec<(&str, Net)> = Vec::new();
        for &(port, net) in ports {
            let declaration = component_type.ports.iter().find(|declaration| declaration.name == port);
            let declaration = declaration.ok_or_else(|| Error::new(format!("there is no port `{port}`")))?;
            let create = || self.root().create_net(net, &declaration.signal_type);
            connections.push((port, self.nets.borrow_mut().entry(net.to_owned()).or_insert_with(create).clone()));
        }
        self.root().instantiate(component_type, name, parse(&component_type.parameters, parameters)?, &connections)
    }

    /// A signal by its full path. That of an open port is `INSTANCE.PORT`.
    #[doc(hidden)]
    pub fn net(&self, name: &str) -> Net {
        let net = self.root().nets().into_iter().find(|net| net.name() == name);
        net.unwrap_or_else(|| panic!("there is no signal `{name}`"))
    }

    pub fn signal<T: Value>(&self, name: &str) -> Signal<T> {
        self.net(name).signal().unwrap_or_else(|| panic!("`{name}` has another type"))
    }

    pub fn bus(&self, name: &str) -> BusPort {
        let Net::Bus(bus) = self.net(name) else { panic!("`{name}` is not a bus") };
        bus.port()
    }

    pub fn link(&self, name: &str) -> LinkEnd {
        let Net::Link(link) = self.net(name) else { panic!("`{name}` is not a link") };
        link.end()
    }

    /// Starts or ends a fault.
    pub fn inject(&self, component: &str, fault: &str, parameters: &[(&str, &str)], active: bool) -> Result<()> {
        let found = self.root().faults().into_iter().find(|f| &*f.component == component && f.point.name == fault);
        let found = found.unwrap_or_else(|| panic!("`{component}` has no fault point `{fault}`"));
        found.inject(&parse(&found.point.parameters, parameters)?, active)
    }

    /// Starts new components, and lets `duration` pass. Returns the outcome if a component stopped the run.
    pub fn run_for(&self, duration: Time) -> Option<Outcome> {
        self.start().unwrap_or_else(|error| panic!("{error}"));
        // The empty event keeps the clock going when the components have nothing to do.
        self.sim().call_after(duration, Default::default, Box::new(|| ()));
        self.run_until(self.sim().now() + duration, || ());
        self.sim().outcome()
    }
}
