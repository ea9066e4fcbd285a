//! Component types, and the registry in which all ways of describing a system find them.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use super::declaration::{FaultPoint, Port};
use super::parameter::Parameter;
use super::setup::Setup;
use crate::diagnostic::Result;

type Build = Rc<dyn Fn(&Setup) -> Result<()>>;

/// A kind of component: its interface, and how to build an instance.
#[derive(Clone)]
pub struct ComponentType {
    pub name: String,
    pub doc: String,
    pub ports: Vec<Port>,
    pub parameters: Vec<Parameter>,
    pub faults: Vec<FaultPoint>,
    pub(super) build: Build,
}

impl ComponentType {
    pub fn new(name: &str, doc: &str, build: impl Fn(&Setup) -> Result<()> + 'static) -> ComponentType {
        let (name, doc) = (name.to_owned(), doc.to_owned());
        ComponentType {
            name,
            doc,
            ports: Vec::new(),
            parameters: Vec::new(),
            faults: Vec::new(),
            build: Rc::new(build),
        }
    }

    /// Builds this type's parts in an instance of another type, which has the same ports and parameters.
    #[doc(hidden)]
    pub fn build_in(&self, setup: &Setup) -> Result<()> {
        (self.build)(setup)
    }

    pub fn port(mut self, port: Port) -> ComponentType {
        self.ports.push(port);
        self
    }

    pub fn parameter(mut self, parameter: Parameter) -> ComponentType {
        self.parameters.push(parameter);
        self
    }

    pub fn fault(mut self, fault: FaultPoint) -> ComponentType {
        self.faults.push(fault);
        self
    }
}

type Load = Rc<dyn Fn(&Registry) -> Result<ComponentType>>;

type LoadFile = fn(&Path, &Registry) -> Option<Result<ComponentType>>;

/// The component types, by name. Cheap to clone.
#[derive(Clone, Default)]
pub struct Registry {
    types: Rc<BTreeMap<String, Load>>,
    load_file: Option<LoadFile>,
}

impl Registry {
    /// Adds a type, in place of any of the same name.
    pub fn add(&mut self, component_type: ComponentType) {
        let name = component_type.name.clone();
        self.add_lazy(&name, move |_| Ok(component_type.clone()));
    }

    /// Adds a type that costs something to make, such as one that is compiled. `load` runs at each look-up.
    #[doc(hidden)]
    pub fn add_lazy(&mut self, name: &str, load: impl Fn(&Registry) -> Result<ComponentType> + 'static) {
        Rc::make_mut(&mut self.types).insert(name.to_owned(), Rc::new(load));
    }

    /// `None` if there is no such type.
    #[doc(hidden)]
    pub fn get(&self, name: &str) -> Option<Result<ComponentType>> {
        self.types.get(name).map(|load| load(self))
    }

    /// Says how [`Registry::load`] makes a type of a file.
    #[doc(hidden)]
    pub fn set_file_loader(&mut self, load: LoadFile) {
        self.load_file = Some(load);
    }

    /// The type that a file defines, such as a C model or a board. `None` if its name is not that of such a file.
    #[doc(hidden)]
    pub fn load(&self, path: &Path) -> Option<Result<ComponentType>> {
        self.load_file?(path, self)
    }

    /// In alphabetical order.
    #[doc(hidden)]
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.types.keys().map(String::as_str)
    }
}
