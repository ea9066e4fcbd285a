//! Signals and links.

use std::cell::RefCell;
use std::ffi::{c_char, c_void};
use std::rc::Rc;

use faum_kernel::{Direction, Driver, Logic, LogicVector, Net, Reaction, Signal, SignalType, Value};

use super::lifecycle::port;
use crate::bindings::*;
use crate::call::{Call, Callback, Function, quickly, serve, slowly};
use crate::foreign::{Checked, bytes, bytes_mut, explain, slice, store, text};
use crate::instance::Gate;
use crate::object::{Cable, Kind, Object, Pin};

/// A value that a handle of the type `faum_signal` can carry.
pub trait Carried: Value {
    fn pin<'a>(call: &'a Call<'_>, signal: *mut faum_signal) -> Checked<&'a Pin<Self>>;
    fn quick_pin<'a>(signal: *mut faum_signal) -> Option<&'a Pin<Self>>;
}

impl<T: Value> Carried for T
where
    Pin<T>: Kind<Handle = faum_signal>,
{
    #[inline]
    fn pin<'a>(call: &'a Call<'_>, signal: *mut faum_signal) -> Checked<&'a Pin<T>> {
        call.objects.get(signal)
    }

    #[inline(always)]
    fn quick_pin<'a>(signal: *mut faum_signal) -> Option<&'a Pin<T>> {
        quickly(signal)
    }
}

/// A value that C gets as one argument.
trait Scalar: Carried + Copy {
    type InC: 'static;
    fn in_c(self) -> Self::InC;
}

macro_rules! scalars {
    ($($type:ty: $in_c:ty),+) => {
        $(impl Scalar for $type {
            type InC = $in_c;
            #[inline(always)]
            fn in_c(self) -> $in_c {
                self as $in_c
            }
        })+
    };
}

scalars!(bool: bool, i64: i64, f64: f64, Logic: faum_logic);

type WatchFunction<T> = unsafe extern "C-unwind" fn(*mut c_void, <T as Scalar>::InC);

/// A model's function that gets each new value.
#[derive(Clone)]
struct Watcher<T: Scalar>(Callback<WatchFunction<T>>);

impl<T: Scalar> Reaction<Gate, T> for Watcher<T> {
    #[inline(always)]
    fn react(&self, gate: &mut Gate, value: &T) {
        self.0.call(gate, (value.in_c(),));
    }
}

fn watch<T: Scalar>(
    name: &'static str,
    signal: *mut faum_signal,
    function: Option<WatchFunction<T>>,
    data: *mut c_void,
) {
    serve(name, |call| {
        let watcher = Watcher::<T>(Callback::new(function, data)?);
        T::pin(call, signal).map(|pin| pin.signal().react(&call.model, watcher))
    });
}

/// Makes the handle of a signal, with a new driver if it is `driven`.
pub fn open(call: &Call<'_>, net: Net, driven: bool) -> Checked<*mut faum_signal> {
    fn pin<T: Value>(signal: Signal<T>, driven: bool) -> Pin<T> {
        if driven { Pin::Output(signal.driver()) } else { Pin::Input(signal) }
    }
    match net {
        Net::Boolean(signal) => call.objects.add(pin(signal, driven)),
        Net::Integer(signal) => call.objects.add(pin(signal, driven)),
        Net::Analogue(signal) => call.objects.add(pin(signal, driven)),
        Net::Logic(signal) => call.objects.add(pin(signal, driven)),
        Net::LogicVector(signal) => call.objects.add(pin(signal, driven)),
        other => Err(format!("a {} is not a plain signal; see faum->bus and faum->link", other.signal_type()).into()),
    }
}

#[inline]
fn driver<'a, T: Carried>(call: &'a Call<'_>, signal: *mut faum_signal) -> Checked<&'a Driver<T>> {
    match T::pin(call, signal)? {
        Pin::Output(driver) => Ok(driver),
        Pin::Input(signal) => Err(format!("`{}` is an input", signal.name()).into()),
    }
}

#[inline(always)]
fn get<T: Carried + Default>(name: &'static str, signal: *mut faum_signal) -> T {
    match T::quick_pin(signal) {
        Some(pin) => pin.signal().get(),
        None => slowly(move || serve(name, |call| Ok(T::pin(call, signal)?.signal().get()))),
    }
}

#[inline(always)]
fn set<T: Scalar>(name: &'static str, signal: *mut faum_signal, value: T) {
    match T::quick_pin(signal) {
        Some(Pin::Output(driver)) => driver.set_expecting::<Gate, Watcher<T>>(value),
        _ => slowly(move || serve(name, |call| driver(call, signal).map(|driver| driver.set(value)))),
    }
}

/// Calls `function` with the arguments that `arguments` makes of each new value.
fn listen<T: Carried, A, F: Function<A, Output = ()> + 'static>(
    call: &Call<'_>,
    signal: *mut faum_signal,
    callback: Callback<F>,
    arguments: impl Fn(&T) -> A + Copy + 'static,
) -> Checked {
    T::pin(call, signal)?.signal().on_change(&call.model, move |gate, value| callback.call(gate, arguments(&value)));
    Ok(())
}

#[inline]
fn logic(code: faum_logic) -> Checked<Logic> {
    let value = Logic::ALL.get(usize::from(code)).copied();
    value.ok_or_else(|| format!("{code} is not a std_logic value, such as FAUM_0").into())
}

fn check_width(vector: &LogicVector, width: usize) -> Checked {
    if vector.len() == width { Ok(()) } else { Err(format!("the width is {}, not {width}", vector.len()).into()) }
}

pub extern "C" fn signal(name: *const c_char) -> *mut faum_signal {
    serve("signal", |call| {
        let port = port(call, name)?;
        open(call, call.setup()?.net(&port.name), port.direction != Direction::In)
    })
}

pub extern "C" fn new_signal(name: *const c_char, kind: *const c_char) -> *mut faum_signal {
    serve("new_signal", |call| {
        let kind = SignalType::parse(&text(kind)?).map_err(explain)?;
        open(call, call.setup()?.create_net(&text(name)?, &kind), true)
    })
}

pub extern "C" fn get_boolean(signal: *mut faum_signal) -> bool {
    get("get_boolean", signal)
}

pub extern "C" fn set_boolean(signal: *mut faum_signal, value: bool) {
    set("set_boolean", signal, value);
}

pub extern "C" fn get_integer(signal: *mut faum_signal) -> i64 {
    get("get_integer", signal)
}

pub extern "C" fn set_integer(signal: *mut faum_signal, value: i64) {
    set("set_integer", signal, value);
}

pub extern "C" fn get_analogue(signal: *mut faum_signal) -> f64 {
    get("get_analogue", signal)
}

pub extern "C" fn set_analogue(signal: *mut faum_signal, value: f64) {
    set("set_analogue", signal, value);
}

pub extern "C" fn get_logic(signal: *mut faum_signal) -> faum_logic {
    serve("get_logic", |call| Ok(Logic::pin(call, signal)?.signal().get() as u8))
}

pub extern "C" fn set_logic(signal: *mut faum_signal, value: faum_logic) {
    match logic(value) {
        Ok(value) => set("set_logic", signal, value),
        Err(misuse) => serve("set_logic", |_| Err(misuse)),
    }
}

pub extern "C" fn get_vector(signal: *mut faum_signal, elements: *mut faum_logic, width: usize) {
    serve("get_vector", |call| {
        let vector = LogicVector::pin(call, signal)?.signal().get();
        check_width(&vector, width)?;
        bytes_mut(elements.cast(), width)?.iter_mut().zip(vector.iter()).for_each(|(code, &value)| *code = value as u8);
        Ok(())
    });
}

/// Drives a vector with what `make` makes from its present value.
fn set_elements(name: &'static str, signal: *mut faum_signal, make: impl FnOnce(LogicVector) -> Checked<LogicVector>) {
    serve(name, |call| {
        let driver = driver(call, signal)?;
        make(driver.signal().get()).map(|vector| driver.set(vector))
    });
}

pub extern "C" fn set_vector(signal: *mut faum_signal, elements: *const faum_logic, width: usize) {
    set_elements("set_vector", signal, |vector| {
        check_width(&vector, width)?;
        slice(elements, width)?.iter().copied().map(logic).collect()
    });
}

pub extern "C" fn get_bits(signal: *mut faum_signal, bits: *mut u64) -> bool {
    serve("get_bits", |call| {
        let number = LogicVector::pin(call, signal)?.signal().get().to_bits();
        store(bits, number.unwrap_or(0)).map(|()| number.is_some())
    })
}

pub extern "C" fn set_bits(signal: *mut faum_signal, bits: u64) {
    set_elements("set_bits", signal, |vector| Ok(LogicVector::from_bits(vector.len(), bits)));
}

pub extern "C" fn fill_vector(signal: *mut faum_signal, value: faum_logic) {
    set_elements("fill_vector", signal, |vector| Ok(LogicVector::filled(vector.len(), logic(value)?)));
}

pub extern "C" fn on_change(signal: *mut faum_signal, callback: faum_callback, data: *mut c_void) {
    serve("on_change", |call| {
        let callback = Callback::new(callback, data)?;
        match call.objects.any(signal) {
            Some(Object::Boolean(_)) => listen(call, signal, callback, |_: &bool| ()),
            Some(Object::Integer(_)) => listen(call, signal, callback, |_: &i64| ()),
            Some(Object::Analogue(_)) => listen(call, signal, callback, |_: &f64| ()),
            Some(Object::Logic(_)) => listen(call, signal, callback, |_: &Logic| ()),
            Some(Object::Vector(_)) => listen(call, signal, callback, |_: &LogicVector| ()),
            _ => Err(call.objects.wrong(signal.addr(), "a signal")),
        }
    });
}

pub extern "C" fn on_boolean(signal: *mut faum_signal, callback: faum_boolean_callback, data: *mut c_void) {
    watch::<bool>("on_boolean", signal, callback, data);
}

pub extern "C" fn on_integer(signal: *mut faum_signal, callback: faum_integer_callback, data: *mut c_void) {
    watch::<i64>("on_integer", signal, callback, data);
}

pub extern "C" fn on_analogue(signal: *mut faum_signal, callback: faum_analogue_callback, data: *mut c_void) {
    watch::<f64>("on_analogue", signal, callback, data);
}

pub extern "C" fn on_logic(signal: *mut faum_signal, callback: faum_logic_callback, data: *mut c_void) {
    watch::<Logic>("on_logic", signal, callback, data);
}

pub extern "C" fn on_vector(signal: *mut faum_signal, callback: faum_bytes_callback, data: *mut c_void) {
    let elements = |vector: &LogicVector| (vector.as_ptr().cast::<u8>(), vector.len());
    serve("on_vector", |call| listen(call, signal, Callback::new(callback, data)?, elements));
}

pub extern "C" fn link(name: *const c_char) -> *mut faum_link {
    serve("link", |call| {
        let name = &port(call, name)?.name;
        let Net::Link(link) = call.setup()?.net(name) else { return Err(format!("`{name}` is not a link").into()) };
        let (end, answer) = (link.end(), Rc::new(RefCell::new(None)));
        let cable = Box::new(Cable { end: end.clone(), answer: answer.clone() });
        end.observe(move |message| {
            if let Some(answer @ None) = &mut *answer.borrow_mut() {
                *answer = Some(message.to_vec());
            }
        });
        call.objects.add(cable)
    })
}

pub extern "C" fn on_message(link: *mut faum_link, callback: faum_bytes_callback, data: *mut c_void) {
    serve("on_message", |call| {
        let (cable, callback) = (call.objects.get::<Box<Cable>>(link)?, Callback::new(callback, data)?);
        cable.end.on_message(&call.model, move |gate, message| callback.call(gate, (message.as_ptr(), message.len())));
        Ok(())
    });
}

pub extern "C" fn send(link: *mut faum_link, message: *const c_void, size: usize) {
    serve("send", |call| {
        call.running()?;
        call.objects.get::<Box<Cable>>(link)?.end.send(bytes(message, size)?);
        Ok(())
    });
}

pub extern "C" fn request(
    link: *mut faum_link,
    message: *const c_void,
    size: usize,
    buffer: *mut c_void,
    capacity: usize,
) -> usize {
    serve("request", |call| {
        call.running()?;
        let (cable, message) = (call.objects.get::<Box<Cable>>(link)?, bytes(message, size)?);
        cable.answer.replace(Some(None));
        cable.end.send(message);
        let answer = cable.answer.take().flatten().unwrap_or_default();
        bytes_mut(buffer, capacity)?.iter_mut().zip(&answer).for_each(|(place, &byte)| *place = byte);
        Ok(answer.len())
    })
}
