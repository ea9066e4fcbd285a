//! Input from outside, and what a user can see and operate.

use std::ffi::c_void;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr;
use std::rc::{Rc, Weak};
use std::sync::{Mutex, PoisonError};

use faum_kernel::{
    DoorSender, Drive, Error, Frame, Keyboard, Parameters, Pointer, Result, Screen, Terminal, TerminalWatcher,
};

use crate::bindings::*;
use crate::call::{Call, Callback, Function, Scope, serve};
use crate::foreign::{Checked, bytes, optional_text, slice};
use crate::instance::Instance;

type Handler<A, B> = Callback<unsafe extern "C-unwind" fn(*mut c_void, A, B)>;
type UnaryHandler<A> = Callback<unsafe extern "C-unwind" fn(*mut c_void, A)>;

/// A door's handle is its place here, counted from 1. A model's threads may outlive its instance, so none is freed.
static DOORS: Mutex<Vec<DoorSender>> = Mutex::new(Vec::new());

/// An instance as the provider of a service, which these callbacks implement.
struct Provider<C> {
    instance: Weak<Instance>,
    callbacks: C,
}

fn provider<C>(call: &Call<'_>, callbacks: C) -> Rc<Provider<C>> {
    Rc::new(Provider { instance: call.weak.clone(), callbacks })
}

impl<C> Provider<C> {
    fn call<A: 'static, F: Function<A, Output = ()> + 'static>(&self, callback: Callback<F>, arguments: A) {
        if let Some(instance) = self.instance.upgrade() {
            instance.model.call(move |gate| callback.call(gate, arguments));
        }
    }
}

impl Terminal for Provider<Handler<*const u8, usize>> {
    fn type_bytes(&self, bytes: &[u8]) {
        let (callback, bytes) = (self.callbacks, bytes.to_vec());
        if let Some(instance) = self.instance.upgrade() {
            instance.model.call(move |gate| callback.call(gate, (bytes.as_ptr(), bytes.len())));
        }
    }

    fn watch(&self, watcher: TerminalWatcher) {
        if let Some(instance) = self.instance.upgrade() {
            instance.terminal_watchers.borrow_mut().push(Rc::new(watcher));
        }
    }
}

impl Screen for Provider<Callback<unsafe extern "C-unwind" fn(*mut c_void)>> {
    fn frame(&self) -> Frame {
        self.call(self.callbacks, ());
        self.instance.upgrade().map(|instance| instance.screen.borrow().0.clone()).unwrap_or_default()
    }

    fn text(&self) -> Option<String> {
        self.call(self.callbacks, ());
        self.instance.upgrade()?.screen.borrow().1.clone()
    }
}

impl Keyboard for Provider<Handler<u8, bool>> {
    fn key(&self, usage: u8, pressed: bool) {
        self.call(self.callbacks, (usage, pressed));
    }
}

impl Pointer for Provider<(bool, Handler<i32, i32>, UnaryHandler<i64>)> {
    fn is_absolute(&self) -> bool {
        self.callbacks.0
    }

    fn motion(&self, x: i32, y: i32) {
        self.call(self.callbacks.1, (x, y));
    }

    fn buttons(&self, pressed: u8) {
        self.call(self.callbacks.2, (pressed.into(),));
    }
}

impl Drive for Provider<UnaryHandler<*const std::ffi::c_char>> {
    fn change_medium(&self, image: Option<&Path>) -> Result<()> {
        let changed = self.instance.upgrade().and_then(|instance| {
            let path = image.map_or(ptr::null(), |path| instance.keep(path.as_os_str().as_bytes()));
            instance.model.try_with(|gate| {
                self.callbacks.call_in(&gate.0, Scope::Request(&Parameters::default()), (path,));
                instance.verdict()
            })
        });
        changed.unwrap_or_else(|| Err(Error::new("the drive is busy")))
    }
}

fn provide<S: ?Sized + 'static>(name: &'static str, make: impl FnOnce(&Call<'_>) -> Checked<Rc<S>>) {
    serve(name, |call| {
        call.setup()?.provide(make(call)?);
        Ok(())
    });
}

pub extern "C" fn new_door(callback: faum_bytes_callback, data: *mut c_void) -> *mut faum_door {
    serve("new_door", |call| {
        let callback = Callback::new(callback, data)?;
        let door =
            call.setup()?.door(&call.model, move |gate, bytes| callback.call(gate, (bytes.as_ptr(), bytes.len())));
        let Some(door) = door else { return Ok(ptr::null_mut()) };
        let mut doors = DOORS.lock().unwrap_or_else(PoisonError::into_inner);
        doors.push(door);
        Ok(ptr::without_provenance_mut(doors.len()))
    })
}

pub extern "C" fn door_send(door: *mut faum_door, start: *const c_void, count: usize) {
    let Some(index) = door.addr().checked_sub(1) else { return };
    let sent = bytes(start, count).and_then(|bytes| {
        let doors = DOORS.lock().unwrap_or_else(PoisonError::into_inner);
        doors.get(index).ok_or("it needs a door")?.send(bytes.to_vec());
        Ok(())
    });
    // Only a misuse needs the instance, which a thread of the model's own does not have.
    sent.unwrap_or_else(|misuse| serve("door_send", |_| Err(misuse)));
}

pub extern "C" fn provide_terminal(typed: faum_bytes_callback, data: *mut c_void) {
    provide::<dyn Terminal>("provide_terminal", |call| Ok(provider(call, Callback::new(typed, data)?)));
}

pub extern "C" fn terminal_show(start: *const c_void, count: usize) {
    serve("terminal_show", |call| {
        let (bytes, watchers) = (bytes(start, count)?, call.terminal_watchers.borrow().clone());
        watchers.iter().for_each(|watcher| watcher(bytes));
        Ok(())
    });
}

pub extern "C" fn provide_screen(look: faum_callback, data: *mut c_void) {
    provide::<dyn Screen>("provide_screen", |call| Ok(provider(call, Callback::new(look, data)?)));
}

pub extern "C" fn screen_show(width: u32, height: u32, pixels: *const u32, text: *const std::ffi::c_char) {
    serve("screen_show", |call| {
        let pixels = slice(pixels, width as usize * height as usize)?.to_vec();
        call.screen.replace((Frame { width, height, pixels }, optional_text(text).map(String::from)));
        Ok(())
    });
}

pub extern "C" fn provide_keyboard(key: faum_key_callback, data: *mut c_void) {
    provide::<dyn Keyboard>("provide_keyboard", |call| Ok(provider(call, Callback::new(key, data)?)));
}

pub extern "C" fn provide_pointer(
    absolute: bool,
    motion: faum_motion_callback,
    buttons: faum_integer_callback,
    data: *mut c_void,
) {
    provide::<dyn Pointer>("provide_pointer", |call| {
        Ok(provider(call, (absolute, Callback::new(motion, data)?, Callback::new(buttons, data)?)))
    });
}

pub extern "C" fn provide_drive(change_medium: faum_text_callback, data: *mut c_void) {
    provide::<dyn Drive>("provide_drive", |call| Ok(provider(call, Callback::new(change_medium, data)?)));
}
