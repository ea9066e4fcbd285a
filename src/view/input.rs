//! The user's input. It comes through a door, so a recording holds it.
//!
//! Each message is a letter, the index of a device among those of its kind, and then for `t` the bytes typed on a
//! terminal, for `k` a key's usage and 1 or 0, for `m` two little-endian 16-bit coordinates, for `b` the buttons.

use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;

use faum_kernel::{
    Component, ComponentType, DoorSender, Keyboard, Parameters, Pointer, Result, Screen, Setup, Terminal, read_source,
};
use serde_json::{Value, json};

/// The name of the instance that has the door.
const NAME: &str = "live_view";

fn device<S: ?Sized + 'static>(system: &Component, index: u8) -> impl Iterator<Item = Rc<S>> {
    system.services::<S>().into_iter().nth(index.into()).into_iter().map(|(_, device)| device)
}

fn deliver(system: &mut Component, message: &[u8]) {
    match *message {
        [b't', index, ref bytes @ ..] => device::<dyn Terminal>(system, index).for_each(|it| it.type_bytes(bytes)),
        [b'k', index, usage, down] => device::<dyn Keyboard>(system, index).for_each(|it| it.key(usage, down != 0)),
        [b'b', index, buttons] => device::<dyn Pointer>(system, index).for_each(|it| it.buttons(buttons & 7)),
        [b'm', index, x0, x1, y0, y1] => device::<dyn Pointer>(system, index).for_each(|pointer| {
            let least = if pointer.is_absolute() { 0 } else { i16::MIN };
            let [x, y] = [[x0, x1], [y0, y1]].map(|bytes| i16::from_le_bytes(bytes).max(least).into());
            pointer.motion(x, y);
        }),
        _ => {}
    }
}

/// `None` in a replay.
pub fn open(root: &Setup) -> Result<Option<DoorSender>> {
    let door = Rc::new(Cell::new(None));
    let opened = door.clone();
    let component_type = ComponentType::new(NAME, "The user at the live view.", move |setup| {
        let model = setup.model::<Component>();
        opened.set(setup.door(&model, deliver));
        model.install(setup.component());
        Ok(())
    });
    root.instantiate(&component_type, NAME, Parameters::default(), &[]).map(|()| door.take())
}

/// Opens the door if the recorded run had it.
pub fn open_for_replay(root: &Setup, recording: &Path) -> Result<()> {
    let had_view = read_source(recording)?.text().lines().any(|line| line.strip_prefix("door ") == Some(NAME));
    if had_view { open(root).map(drop) } else { Ok(()) }
}

/// The devices, in the order in which messages count them.
pub fn describe(system: &Component) -> Value {
    fn names<S: ?Sized + 'static>(system: &Component) -> Vec<String> {
        system.services::<S>().into_iter().map(|(path, _)| path.to_string()).collect()
    }
    let absolute: Vec<bool> = system.services::<dyn Pointer>().iter().map(|(_, it)| it.is_absolute()).collect();
    json!({
        "screens": names::<dyn Screen>(system),
        "terminals": names::<dyn Terminal>(system),
        "keyboards": names::<dyn Keyboard>(system),
        "pointers": names::<dyn Pointer>(system),
        "absolute": absolute,
    })
}
