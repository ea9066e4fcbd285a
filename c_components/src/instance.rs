//! One instance of a C model.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeSet;
use std::ffi::{CString, c_char, c_void};
use std::rc::{Rc, Weak};

use faum_kernel::{
    Component, ComponentType, Error, Frame, Model, Parameters, PciFunction, Random, Result, Setup, TerminalWatcher,
};

use crate::bindings::{faum_target, faum_write_callback};
use crate::table::Objects;

/// The state that the kernel's gate guards. Whoever has it may run the instance's code.
pub struct Gate(pub Rc<Instance>);

/// The unit of a model's own state.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([u8; 64]);

/// The functions that answer a window's cycles.
#[derive(Clone, Copy)]
pub struct Responder {
    pub target: faum_target,
    pub data: *mut c_void,
}

pub struct Pci {
    pub function: PciFunction,
    /// Where its header is in configuration space.
    pub address: u64,
    pub responder: Responder,
    pub on_config_write: (faum_write_callback, *mut c_void),
}

type Destructor = Box<dyn FnOnce(&Instance)>;

pub struct Instance {
    pub objects: Objects,
    pub component: Component,
    pub weak: Weak<Instance>,
    pub model: Model<Gate>,
    pub functions: RefCell<Vec<Pci>>,
    pub interface: Rc<ComponentType>,
    pub parameters: Parameters,
    /// Why the instance refuses its input.
    pub error: RefCell<Option<Error>>,
    pub misuses: Cell<u32>,
    pub random: OnceCell<Box<RefCell<Random>>>,
    pub terminal_watchers: RefCell<Vec<Rc<TerminalWatcher>>>,
    pub screen: RefCell<(Frame, Option<String>)>,
    pub destructors: RefCell<Vec<Destructor>>,
    strings: RefCell<BTreeSet<CString>>,
    state: Box<[Cell<Line>]>,
}

impl Instance {
    pub fn new(setup: &Setup, interface: Rc<ComponentType>, state_size: usize) -> Result<Rc<Instance>> {
        let (mut state, lines) = (Vec::new(), state_size.div_ceil(size_of::<Line>()).max(1));
        let too_large = |_| Error::new(format!("`{}` cannot get {state_size} bytes for its state", setup.path()));
        state.try_reserve_exact(lines).map_err(too_large)?;
        state.resize(lines, Cell::new(Line([0; 64])));
        let instance = Rc::new_cyclic(|weak| Instance {
            weak: weak.clone(),
            objects: Objects::new(weak.as_ptr() as usize),
            component: setup.component(),
            model: setup.model(),
            functions: RefCell::default(),
            interface,
            parameters: setup.parameters().clone(),
            error: RefCell::default(),
            misuses: Cell::new(0),
            random: OnceCell::new(),
            terminal_watchers: RefCell::default(),
            screen: RefCell::default(),
            destructors: RefCell::default(),
            strings: RefCell::default(),
            state: state.into(),
        });
        instance.model.install(Gate(instance.clone()));
        Ok(instance)
    }

    /// The model's own state.
    pub fn state(&self) -> *mut c_void {
        self.state.as_ptr().cast_mut().cast()
    }

    /// A C string that lasts as long as the instance.
    pub fn keep(&self, bytes: &[u8]) -> *const c_char {
        let string = CString::new(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).unwrap_or_default();
        let mut strings = self.strings.borrow_mut();
        strings.insert(string.clone());
        strings.get(&string).map_or(c"".as_ptr(), |kept| kept.as_ptr())
    }

    /// Keeps the first reason for which the input is refused.
    pub fn refuse(&self, error: Error) {
        self.error.borrow_mut().get_or_insert(error);
    }

    /// Whether the code that has just run accepted its input.
    pub fn verdict(&self) -> Result<()> {
        self.error.take().map_or(Ok(()), Err)
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        self.destructors.take().into_iter().rev().for_each(|destructor| destructor(self));
    }
}
