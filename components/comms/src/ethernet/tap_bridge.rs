//! A cable to the host's network.

use faum_kernel::{Component, ComponentType, LinkEnd, Parameter, ParameterType, Result, Setup};

use super::message::{self, FRAME, MIN_FRAME};
use crate::host::Channel;
use crate::host::tap::Tap;

pub fn component() -> ComponentType {
    ComponentType::new("tap_bridge", "Joins an Ethernet cable to a TAP device of the host; interactive only.", build)
        .port(message::port("ethernet", "The cable."))
        .parameter(Parameter::new("device", ParameterType::Text, "A TAP device that exists, such as `tap0`."))
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Bridge>();
    let (link, tap) = (setup.link("ethernet"), open(setup)?);
    link.on_message(&model, Bridge::send_out);
    let door = setup.door(&model, Bridge::bring_in);
    setup.on_start(&model, |bridge| {
        if let Some((tap, door)) = bridge.tap.as_mut().zip(door) {
            tap.start(door);
        }
    });
    model.install(Bridge { component: setup.component(), link, tap });
    Ok(())
}

fn open(setup: &Setup) -> Result<Option<Tap>> {
    let device: String = setup.parameter("device")?;
    if setup.config().replay.is_some() {
        return Ok(None);
    }
    let cause = if setup.config().interactive {
        match Tap::open(&device) {
            Ok(tap) => return Ok(Some(tap)),
            Err(cause) => format!("cannot open the TAP device `{device}`: {cause}"),
        }
    } else {
        "a deterministic run cannot use a TAP device, as frames from outside would not repeat".to_owned()
    };
    Err(setup.parameter_error("device", cause))
}

struct Bridge {
    component: Component,
    link: LinkEnd,
    /// `None` in a replay.
    tap: Option<Tap>,
}

impl Bridge {
    fn send_out(&mut self, message: &[u8]) {
        if let [FRAME, frame @ ..] = message {
            self.component.digest(frame);
            if let Some(tap) = &self.tap {
                tap.write(frame);
            }
        }
    }

    fn bring_in(&mut self, frame: &[u8]) {
        let mut frame = frame.to_vec();
        frame.resize(frame.len().max(MIN_FRAME), 0);
        message::send_frame(&self.link, &frame);
    }
}
