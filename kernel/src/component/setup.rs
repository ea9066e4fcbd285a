//! Building an instance.

use std::fmt::Display;
use std::ops::Deref;
use std::rc::Rc;

use super::declaration::FaultPoint;
use super::instance::Component;
use super::parameter::{FromParameter, Parameters};
use super::world::{Fault, World};
use crate::bus::{Bus, BusPort};
use crate::diagnostic::{Error, Result};
use crate::inline::Callable;
use crate::memory::Memory;
use crate::model::Model;
use crate::net::{Net, SignalType};
use crate::reaction::Listener;
use crate::schedule::DoorSender;
use crate::signal::{Driver, Link, LinkEnd, Logic, LogicVector, Signal, Value};

/// What a component type's build function gets: the instance's parameters and ports, and the means to make its
/// parts. It dereferences to the instance's [`Component`].
///
/// The methods that take the name of a port or a fault point panic if the type does not declare it that way.
pub struct Setup {
    pub(super) component: Component,
    pub(super) nesting: u32,
    pub(super) parameters: Parameters,
    /// Each port's signal, and whether it is connected.
    pub(super) ports: Vec<(String, Net, bool)>,
    pub(super) faults: Vec<FaultPoint>,
}

impl Deref for Setup {
    type Target = Component;
    fn deref(&self) -> &Component {
        &self.component
    }
}

impl Setup {
    pub(crate) fn root(world: Rc<World>) -> Setup {
        let component = Component { world, path: "".into(), index: 0 };
        Setup { component, nesting: 0, parameters: Parameters::default(), ports: Vec::new(), faults: Vec::new() }
    }

    pub fn component(&self) -> Component {
        self.component.clone()
    }

    pub fn parameter<T: FromParameter>(&self, name: &str) -> Result<T> {
        self.parameters.get(name)
    }

    #[doc(hidden)]
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// An error that points at where the parameter was given.
    pub fn parameter_error(&self, name: &str, cause: impl Display) -> Error {
        Error::new(format!("`{}`: {cause}", self.child_path(name))).at(self.parameters.span(name))
    }

    /// Makes the handle for a state that is installed later. A component may have several.
    pub fn model<T: 'static>(&self) -> Model<T> {
        let model = Model::new(self.sim(), self.index);
        self.world.new_models.borrow_mut().push(Rc::new(model.clone()));
        model
    }

    #[doc(hidden)]
    pub fn net(&self, port: &str) -> Net {
        self.port(port).1.clone()
    }

    pub fn is_connected(&self, port: &str) -> bool {
        self.port(port).2
    }

    fn port(&self, name: &str) -> &(String, Net, bool) {
        self.ports.iter().find(|port| port.0 == name).unwrap_or_else(|| panic!("port `{name}` is not declared"))
    }

    pub fn input<T: Value>(&self, port: &str) -> Signal<T> {
        self.net(port).signal().unwrap_or_else(|| panic!("port `{port}` is declared with another type"))
    }

    /// A new driver of an output or in-out port.
    pub fn output<T: Value>(&self, port: &str) -> Driver<T> {
        self.input(port).driver()
    }

    pub fn bus(&self, port: &str) -> BusPort {
        let Net::Bus(bus) = self.net(port) else { panic!("port `{port}` is not declared as a bus") };
        bus.port()
    }

    pub fn link(&self, port: &str) -> LinkEnd {
        let Net::Link(link) = self.net(port) else { panic!("port `{port}` is not declared as a link") };
        link.end()
    }

    pub fn memory(&self, size: u64) -> Result<Memory> {
        Memory::new(size, self.world.fabric.revoke.clone())
    }

    /// Calls `f` at time zero, when the whole system is built.
    pub fn on_start<T: 'static>(&self, model: &Model<T>, f: impl FnOnce(&mut T) + 'static) {
        let model = model.clone();
        self.world.start_hooks.borrow_mut().push(Box::new(move || model.call(f)));
    }

    /// Calls `f` when the run has ended, however it did, to finish files and add to the digest and the report.
    pub fn on_finish<T: 'static>(&self, model: &Model<T>, f: impl FnOnce(&mut T) + 'static) {
        let model = model.clone();
        self.world.finish_hooks.borrow_mut().push(Box::new(move || model.call(f)));
    }

    /// Implements a declared fault point. `f` gets the fault's parameters, and true at its start or false at its end.
    pub fn on_fault<T: 'static>(
        &self,
        name: &str,
        model: &Model<T>,
        f: impl Fn(&mut T, &Parameters, bool) -> Result<()> + 'static,
    ) {
        let point = self.faults.iter().find(|point| point.name == name);
        let point = point.unwrap_or_else(|| panic!("fault point `{name}` is not declared")).clone();
        let (model, component) = (model.clone(), self.path.clone());
        let inject = Rc::new(move |parameters: &Parameters, active: bool| {
            model
                .try_with(|state| f(state, parameters, active))
                .unwrap_or_else(|| Err(Error::new("the target is busy")))
        });
        self.world.faults.borrow_mut().push(Fault { component, point, inject });
    }

    /// Makes the integer signal `PATH.name`, which counts events at which an experiment may start a fault.
    pub fn counter(&self, name: &str) -> Counter {
        let signal = Signal::new(self.sim(), &self.child_path(name), 0);
        self.world.nets.borrow_mut().push(Net::Integer(signal.clone()));
        Counter(signal.driver())
    }

    /// Opens a door for input from outside the simulation. `None` in a deterministic run, which takes none;
    /// open it all the same, since a replay brings the recorded input through it.
    pub fn door<T: 'static>(
        &self,
        model: &Model<T>,
        f: impl Fn(&mut T, &[u8]) + Clone + 'static,
    ) -> Option<DoorSender> {
        let listener = Listener(model.clone(), f);
        let door = self.sim().add_door(self.path.clone(), Rc::new(move |input| listener.call(input)));
        self.config().interactive.then(|| self.sim().remote().door(door))
    }

    /// Offers the virtual user or a tool an interface, such as `Rc<dyn Terminal>`, under this instance's path.
    pub fn provide<S: ?Sized + 'static>(&self, service: Rc<S>) {
        self.world.services.borrow_mut().push((self.path.clone(), Box::new(service)));
    }

    /// The path of a part or a signal of this instance.
    #[doc(hidden)]
    pub fn child_path(&self, name: &str) -> String {
        if self.path.is_empty() { name.to_owned() } else { format!("{}.{name}", self.path) }
    }

    /// Makes a signal inside this instance, to wire its parts with.
    #[doc(hidden)]
    pub fn create_net(&self, name: &str, signal_type: &SignalType) -> Net {
        let (sim, name) = (self.sim(), &self.child_path(name));
        let net = match signal_type {
            SignalType::Boolean => Net::Boolean(Signal::new(sim, name, false)),
            SignalType::Integer => Net::Integer(Signal::new(sim, name, 0)),
            SignalType::Analogue => Net::Analogue(Signal::new(sim, name, 0.0)),
            SignalType::Logic => Net::Logic(Signal::new(sim, name, Logic::HighImpedance)),
            SignalType::LogicVector(width) => {
                Net::LogicVector(Signal::new(sim, name, LogicVector::filled(*width as usize, Logic::HighImpedance)))
            }
            SignalType::Bus(kind) => Net::Bus(Bus::new(sim, &self.world.fabric, name, *kind)),
            SignalType::Link(protocol) => Net::Link(Link::new(sim, name, protocol.clone())),
        };
        self.world.nets.borrow_mut().push(net.clone());
        net
    }
}

/// Counts a component's events; see [`Setup::counter`].
#[derive(Clone)]
pub struct Counter(Driver<i64>);

impl Counter {
    pub fn count(&self) {
        self.0.set(self.0.signal().get() + 1);
    }
}
