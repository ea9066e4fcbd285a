//! Makes an instance of a component type.

use std::rc::Rc;

use super::declaration::Port;
use super::instance::Component;
use super::parameter::Parameters;
use super::registry::ComponentType;
use super::setup::Setup;
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::net::Net;

const MAX_NESTING: u32 = 64;
const MAX_INSTANCES: usize = 2_000_000;

impl Setup {
    /// Builds a part of this instance. `connections` gives a signal for each connected port, by name.
    #[doc(hidden)]
    pub fn instantiate(
        &self,
        component_type: &ComponentType,
        name: &str,
        mut parameters: Parameters,
        connections: &[(&str, Net)],
    ) -> Result<()> {
        let path: Rc<str> = self.child_path(name).into();
        let scheduler = &self.sim().0;
        let index = scheduler.paths.borrow().len();
        if self.nesting >= MAX_NESTING {
            return Err(Error::new(format!("components are nested more than {MAX_NESTING} deep")));
        }
        if index > MAX_INSTANCES {
            return Err(Error::new(format!("the system has more than {MAX_INSTANCES} instances")));
        }
        for setting in self.config().overrides.iter().filter(|setting| *setting.instance == *path && !setting.is_used())
        {
            setting.apply(&component_type.parameters, &mut parameters)?;
        }
        parameters.complete(&component_type.parameters, &path)?;
        let names = || component_type.ports.iter().map(|port| &port.name);
        if let Some((wrong, _)) = connections.iter().find(|(given, _)| !names().any(|name| name == given)) {
            return Err(Diagnostic::error(format!("`{path}` has no port `{wrong}`")).suggest(wrong, names()).into());
        }
        scheduler.paths.borrow_mut().push(path.clone());
        let mut setup = Setup {
            component: Component { world: self.world.clone(), path, index: index as u32 },
            nesting: self.nesting + 1,
            parameters,
            ports: Vec::new(),
            faults: component_type.faults.clone(),
        };
        for port in &component_type.ports {
            let net = connections.iter().find(|(name, _)| *name == port.name).map(|(_, net)| net);
            setup.connect(port, net)?;
        }
        let caller = scheduler.current.replace(setup.index);
        let slots = &self.world.fabric.slots;
        let callers_seats = slots.wanted.take();
        let built = (component_type.build)(&setup);
        let seats = slots.wanted.replace(callers_seats);
        scheduler.current.set(caller);
        built.and_then(|()| slots.admit(seats, &setup.path, setup.parameters.span("slot")))
    }

    fn connect(&mut self, port: &Port, net: Option<&Net>) -> Result<(), Diagnostic> {
        let Port { name, signal_type, doc, .. } = port;
        let path = self.child_path(name);
        let signal = match net {
            Some(net) if port.accepts(&net.signal_type()) => net.clone(),
            Some(net) => {
                let (given, found) = (net.name(), net.signal_type());
                return Err(Diagnostic::error(format!("port `{path}` is a {signal_type}, but `{given}` is a {found}")));
            }
            None if port.required => {
                let error = Diagnostic::error(format!("port `{path}` must be connected"));
                return Err(error.hint(format!("{name} ({signal_type}): {doc}")));
            }
            None => self.create_net(name, signal_type),
        };
        self.ports.push((name.clone(), signal, net.is_some()));
        Ok(())
    }
}
