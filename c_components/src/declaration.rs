//! Turns a library's declarations into component types.

use std::cell::RefCell;
use std::ffi::{c_char, c_void};
use std::path::Path;
use std::rc::Rc;

use faum_kernel::{ComponentType, Direction, FaultPoint, Parameter, ParameterType, Port, SignalType};

use crate::bindings::{FAUM_IN, FAUM_INOUT, FAUM_OUT, faum_callback};
use crate::call::{self, Callback, EARLY_CALL, Scope};
use crate::foreign::{Checked, explain, optional_text, text};
use crate::instance::Instance;

struct Declared {
    /// Its own build function is not used.
    interface: ComponentType,
    state_size: usize,
    create: unsafe extern "C-unwind" fn(*mut c_void),
    last: Last,
}

/// What a model declared last.
#[derive(Clone, Copy)]
enum Last {
    Other,
    Port,
    Parameter,
    FaultParameter,
}

#[derive(Default)]
struct Library {
    models: Vec<Declared>,
    error: Option<String>,
}

thread_local! {
    static DECLARING: RefCell<Option<Library>> = const { RefCell::new(None) };
}

/// Runs a library's `declare` function, and returns its models or its first mistake.
pub fn collect(declare: impl FnOnce()) -> Result<Vec<ComponentType>, String> {
    DECLARING.set(Some(Library::default()));
    EARLY_CALL.set(Some(None));
    call::barrier(declare);
    let early = EARLY_CALL.take().flatten().map(|name| format!("faum->{name} is not allowed in FAUM_LIBRARY"));
    let library = DECLARING.take().unwrap_or_default();
    library.error.or(early).map_or_else(|| Ok(library.models.into_iter().map(Declared::finish).collect()), Err)
}

impl Declared {
    fn finish(self) -> ComponentType {
        let Declared { interface, state_size, create, .. } = self;
        let shared = Rc::new(interface.clone());
        let mut model = ComponentType::new(&interface.name, &interface.doc, move |setup| {
            let instance = Instance::new(setup, shared.clone(), state_size)?;
            if let Ok(create) = Callback::new(Some(create), instance.state()) {
                create.call_in(&instance, Scope::Create(setup), ());
            }
            instance.verdict()
        });
        (model.ports, model.parameters, model.faults) = (interface.ports, interface.parameters, interface.faults);
        model
    }

    fn last_parameter(&mut self) -> Option<&mut Parameter> {
        match self.last {
            Last::Parameter => self.interface.parameters.last_mut(),
            Last::FaultParameter => self.interface.faults.last_mut()?.parameters.last_mut(),
            Last::Port | Last::Other => None,
        }
    }
}

fn serve(name: &'static str, work: impl FnOnce(&mut Vec<Declared>) -> Checked) {
    let served = DECLARING.with_borrow_mut(|library| {
        let library = library.as_mut()?;
        if let Err(misuse) = work(&mut library.models) {
            library.error.get_or_insert(format!("wrong call of faum->{name}: {}", misuse.0));
        }
        Some(())
    });
    served.unwrap_or_else(|| call::refuse_declaration(name));
}

fn extend(name: &'static str, work: impl FnOnce(&mut Declared) -> Checked<Last>) {
    serve(name, |models| {
        let model = models.last_mut().ok_or("declare_model must come first")?;
        model.last = work(model)?;
        Ok(())
    });
}

fn new_name<'a>(name: *const c_char, mut taken: impl Iterator<Item = &'a String>) -> Checked<String> {
    let name = text(name)?.into_owned();
    if name.is_empty() || !name.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter)) {
        return Err(format!("`{name}` is not a name of letters, digits, `_` and `-`").into());
    }
    if taken.any(|other| *other == name) { Err(format!("`{name}` is declared twice").into()) } else { Ok(name) }
}

fn add_parameter(list: &mut Vec<Parameter>, [name, kind, initial, doc]: [*const c_char; 4]) -> Checked {
    let name = new_name(name, list.iter().map(|parameter| &parameter.name))?;
    let kind = ParameterType::parse(&text(kind)?).map_err(explain)?;
    let mut parameter = Parameter::new(&name, kind, &optional_text(doc).unwrap_or_default());
    if let Some(initial) = optional_text(initial) {
        parameter.parse(&initial, Path::new("")).map_err(explain)?;
        parameter = parameter.default(&initial);
    }
    list.push(parameter);
    Ok(())
}

pub extern "C" fn declare_model(name: *const c_char, doc: *const c_char, state_size: usize, create: faum_callback) {
    serve("declare_model", |models| {
        let name = new_name(name, models.iter().map(|model| &model.interface.name))?;
        let interface = ComponentType::new(&name, &optional_text(doc).unwrap_or_default(), |_| Ok(()));
        models.push(Declared { interface, state_size, create: create.ok_or("create is NULL")?, last: Last::Other });
        Ok(())
    });
}

pub extern "C" fn declare_port(name: *const c_char, direction: u32, kind: *const c_char, doc: *const c_char) {
    extend("declare_port", |model| {
        let ports = &mut model.interface.ports;
        let name = new_name(name, ports.iter().map(|port| &port.name))?;
        let kind = SignalType::parse(&text(kind)?).map_err(explain)?;
        let direction = match direction {
            FAUM_IN | FAUM_OUT if matches!(kind, SignalType::Bus(_) | SignalType::Link(_)) => Direction::InOut,
            FAUM_IN => Direction::In,
            FAUM_OUT => Direction::Out,
            FAUM_INOUT => Direction::InOut,
            _ => return Err(format!("{direction} is not a direction").into()),
        };
        ports.push(Port::new(&name, direction, kind, &optional_text(doc).unwrap_or_default()));
        Ok(Last::Port)
    });
}

pub extern "C" fn declare_parameter(
    name: *const c_char,
    kind: *const c_char,
    initial: *const c_char,
    doc: *const c_char,
) {
    extend("declare_parameter", |model| {
        add_parameter(&mut model.interface.parameters, [name, kind, initial, doc]).map(|()| Last::Parameter)
    });
}

pub extern "C" fn declare_fault(name: *const c_char, doc: *const c_char) {
    extend("declare_fault", |model| {
        let name = new_name(name, model.interface.faults.iter().map(|fault| &fault.name))?;
        model.interface.faults.push(FaultPoint::new(&name, &optional_text(doc).unwrap_or_default()));
        Ok(Last::Other)
    });
}

pub extern "C" fn declare_fault_parameter(
    name: *const c_char,
    kind: *const c_char,
    initial: *const c_char,
    doc: *const c_char,
) {
    extend("declare_fault_parameter", |model| {
        let fault = model.interface.faults.last_mut().ok_or("declare_fault must come first")?;
        add_parameter(&mut fault.parameters, [name, kind, initial, doc]).map(|()| Last::FaultParameter)
    });
}

pub extern "C" fn declare_optional() {
    extend("declare_optional", |model| {
        if let (Last::Port, Some(port)) = (model.last, model.interface.ports.last_mut()) {
            port.required = false;
        } else {
            model.last_parameter().ok_or("it must follow a port or a parameter")?.required = false;
        }
        Ok(model.last)
    });
}

pub extern "C" fn declare_range(least: i64, greatest: i64) {
    use ParameterType::{Frequency, Integer, Size};
    extend("declare_range", |model| {
        let parameter = model.last_parameter().filter(|last| matches!(last.parameter_type, Integer | Size | Frequency));
        let parameter = parameter.ok_or("it must follow an integer, size or frequency parameter")?;
        parameter.range = (least, greatest);
        if let Some(initial) = &parameter.default {
            parameter.parse(initial, Path::new("")).map_err(explain)?;
        }
        Ok(model.last)
    });
}
