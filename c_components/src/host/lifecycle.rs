//! An instance's parameters, its start and end, and its fault points.

use std::ffi::{c_char, c_void};
use std::os::unix::ffi::OsStrExt;

use faum_kernel::{Diagnostic, Error, Outcome, Parameter, ParameterValue, Port};

use crate::bindings::{faum_boolean_callback, faum_callback, faum_time};
use crate::call::{Call, Callback, Scope, serve};
use crate::foreign::{Checked, Misuse, explain, text};

fn undeclared<'a>(kind: &str, name: &str, names: impl Iterator<Item = &'a String>) -> Misuse {
    explain(Diagnostic::error(format!("the model declares no {kind} `{name}`")).suggest(name, names))
}

/// The declaration of a port.
pub fn port<'a>(call: &'a Call<'_>, name: *const c_char) -> Checked<&'a Port> {
    let (name, ports) = (text(name)?, &call.interface.ports);
    let found = ports.iter().find(|port| port.name == name);
    found.ok_or_else(|| undeclared("port", &name, ports.iter().map(|port| &port.name)))
}

fn value<'a>(call: &'a Call<'_>, name: &str) -> Checked<Option<&'a ParameterValue>> {
    let request = if let Scope::Request(parameters) = call.scope { Some(parameters) } else { None };
    let of_faults = call.interface.faults.iter().filter(|_| request.is_some()).flat_map(|fault| &fault.parameters);
    let names = call.interface.parameters.iter().chain(of_faults).map(|parameter: &Parameter| &parameter.name);
    if !names.clone().any(|declared| declared == name) {
        return Err(undeclared("parameter", name, names));
    }
    Ok(request.and_then(|parameters| parameters.value(name)).or(call.parameters.value(name)))
}

fn parameter<R: Default>(
    function: &'static str,
    name: *const c_char,
    convert: impl FnOnce(&Call<'_>, &ParameterValue) -> Option<R>,
) -> R {
    serve(function, |call| {
        let name = text(name)?;
        let value = value(call, &name)?.ok_or_else(|| format!("`{name}` is not set; ask has_parameter first"))?;
        convert(call, value).ok_or_else(|| format!("`{name}` is declared with another type").into())
    })
}

pub extern "C" fn path() -> *const c_char {
    serve("path", |call| Ok(call.keep(call.component.path().as_bytes())))
}

pub extern "C" fn has_parameter(name: *const c_char) -> bool {
    serve("has_parameter", |call| Ok(value(call, &text(name)?)?.is_some()))
}

pub extern "C" fn parameter_boolean(name: *const c_char) -> bool {
    parameter("parameter_boolean", name, |_, value| match *value {
        ParameterValue::Boolean(value) => Some(value),
        _ => None,
    })
}

pub extern "C" fn parameter_integer(name: *const c_char) -> i64 {
    parameter("parameter_integer", name, |_, value| match *value {
        ParameterValue::Integer(value) => Some(value),
        _ => None,
    })
}

pub extern "C" fn parameter_real(name: *const c_char) -> f64 {
    parameter("parameter_real", name, |_, value| match *value {
        ParameterValue::Real(value) => Some(value),
        _ => None,
    })
}

pub extern "C" fn parameter_text(name: *const c_char) -> *const c_char {
    let text = parameter("parameter_text", name, |call, value| match value {
        ParameterValue::Text(text) => Some(call.keep(text.as_bytes())),
        ParameterValue::Path(path) => Some(call.keep(path.as_os_str().as_bytes())),
        _ => None,
    });
    // After a misuse the model goes on to its return, and must not crash before the error is shown.
    if text.is_null() { c"".as_ptr() } else { text }
}

pub extern "C" fn parameter_time(name: *const c_char) -> faum_time {
    parameter("parameter_time", name, |_, value| match *value {
        ParameterValue::Time(time) => Some(time.into()),
        _ => None,
    })
}

pub extern "C" fn reject_parameter(name: *const c_char, cause: *const c_char) {
    serve("reject_parameter", |call| {
        call.refuse(call.setup()?.parameter_error(&text(name)?, text(cause)?));
        Ok(())
    });
}

pub extern "C" fn is_connected(name: *const c_char) -> bool {
    serve("is_connected", |call| Ok(call.setup()?.is_connected(&port(call, name)?.name)))
}

pub extern "C" fn on_start(callback: faum_callback, data: *mut c_void) {
    serve("on_start", |call| {
        let callback = Callback::new(callback, data)?;
        call.setup().map(|setup| setup.on_start(&call.model, move |gate| callback.call(gate, ())))
    });
}

pub extern "C" fn on_finish(callback: faum_callback, data: *mut c_void) {
    serve("on_finish", |call| {
        let callback = Callback::new(callback, data)?;
        call.setup().map(|setup| setup.on_finish(&call.model, move |gate| callback.call(gate, ())))
    });
}

pub extern "C" fn on_destroy(callback: faum_callback, data: *mut c_void) {
    serve("on_destroy", |call| {
        let (callback, _) = (Callback::new(callback, data)?, call.setup()?);
        call.destructors.borrow_mut().push(Box::new(move |instance| callback.call_in(instance, Scope::Closed, ())));
        Ok(())
    });
}

pub extern "C" fn on_fault(name: *const c_char, callback: faum_boolean_callback, data: *mut c_void) {
    serve("on_fault", |call| {
        let (name, callback) = (text(name)?, Callback::new(callback, data)?);
        let names = call.interface.faults.iter().map(|fault| &fault.name);
        if !names.clone().any(|declared| *declared == name) {
            return Err(undeclared("fault", &name, names));
        }
        call.setup()?.on_fault(&name, &call.model, move |gate, parameters, active| {
            callback.call_in(&gate.0, Scope::Request(parameters), (active,));
            gate.0.verdict()
        });
        Ok(())
    });
}

pub extern "C" fn fail(message: *const c_char) {
    serve("fail", |call| {
        let message = text(message)?;
        if let Scope::Create(_) | Scope::Request(_) = call.scope {
            call.refuse(Error::new(format!("`{}`: {message}", call.component.path())));
        } else {
            call.component.fail("model failed", message);
        }
        Ok(())
    });
}

pub extern "C" fn stop() {
    serve("stop", |call| call.running().map(|()| call.component.sim().stop(Outcome::success("stopped by a model"))));
}

pub extern "C" fn is_stopping() -> bool {
    serve("is_stopping", |call| Ok(call.component.sim().is_stopping()))
}
