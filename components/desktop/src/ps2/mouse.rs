//! A three-button PS/2 mouse, after the IBM PS/2 Mouse Technical Reference.

use std::rc::Rc;

use faum_kernel::{ComponentType, Model, Pointer, Result, Setup};

use super::cable::{self, ACKNOWLEDGE, Cable, Device, RESEND, SELF_TEST_PASSED};

const SCALE_ONE: u8 = 0xe6;
const SCALE_TWO: u8 = 0xe7;
const SET_RESOLUTION: u8 = 0xe8;
const STATUS: u8 = 0xe9;
const STREAM_MODE: u8 = 0xea;
const READ_DATA: u8 = 0xeb;
const END_WRAP_MODE: u8 = 0xec;
const WRAP_MODE: u8 = 0xee;
const REMOTE_MODE: u8 = 0xf0;
const IDENTIFY: u8 = 0xf2;
const SET_RATE: u8 = 0xf3;
const ENABLE: u8 = 0xf4;
const DISABLE: u8 = 0xf5;
const SET_DEFAULTS: u8 = 0xf6;
const RESET: u8 = 0xff;

/// The most counts in a packet. There is room for 255, but doubled they must still fit.
const MAX_STEP: i32 = 127;
const MAX_MOVEMENT: i32 = 1 << 20;

pub fn component() -> ComponentType {
    ComponentType::new("mouse", "A PS/2 mouse, which a script moves and clicks.", build)
        .port(cable::port("ps2", "Its cable."))
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Mouse>();
    setup.provide::<dyn Pointer>(Rc::new(User(model.clone())));
    model.install(Mouse {
        cable: Cable::new(setup, &model),
        settings: Settings::default(),
        pending: None,
        buttons: 0,
        movement: [0; 2],
    });
    Ok(())
}

struct Settings {
    enabled: bool,
    remote: bool,
    wrapped: bool,
    scaled: bool,
    resolution: u8,
    rate: u8,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { enabled: false, remote: false, wrapped: false, scaled: false, resolution: 2, rate: 100 }
    }
}

struct Mouse {
    cable: Cable,
    settings: Settings,
    /// The command whose argument comes next.
    pending: Option<u8>,
    buttons: u8,
    /// Counts to the right and up that are not reported yet.
    movement: [i32; 2],
}

impl Mouse {
    fn update(&mut self, right: i32, down: i32, buttons: u8) {
        let mut changed = std::mem::replace(&mut self.buttons, buttons) != buttons;
        for (total, counts) in self.movement.iter_mut().zip([right, down.saturating_neg()]) {
            *total = total.saturating_add(counts).clamp(-MAX_MOVEMENT, MAX_MOVEMENT);
        }
        let Settings { enabled, remote, wrapped, scaled, .. } = self.settings;
        while enabled && !remote && !wrapped && (std::mem::take(&mut changed) || self.movement != [0; 2]) {
            let packet = self.packet(scaled);
            self.cable.event(&packet);
        }
    }

    fn packet(&mut self, scaled: bool) -> [u8; 3] {
        let [x, y] = self.movement.each_mut().map(|total| {
            let step = (*total).clamp(-MAX_STEP, MAX_STEP);
            *total -= step;
            let doubled = [0, 1, 1, 3, 6, 9].get(step.unsigned_abs() as usize).map_or(2 * step, |n| n * step.signum());
            if scaled { doubled } else { step }
        });
        [8 | self.buttons | u8::from(x < 0) << 4 | u8::from(y < 0) << 5, x as u8, y as u8]
    }

    fn status(&self) -> [u8; 3] {
        let Settings { enabled, remote, scaled, resolution, rate, .. } = self.settings;
        // Here the order of the buttons is right, middle, left.
        let buttons = self.buttons >> 1 | (self.buttons & 1) << 2;
        [u8::from(remote) << 6 | u8::from(enabled) << 5 | u8::from(scaled) << 4 | buttons, resolution, rate]
    }
}

impl Device for Mouse {
    fn cable(&mut self) -> &mut Cable {
        &mut self.cable
    }

    fn command(&mut self, byte: u8) {
        if self.settings.wrapped && byte != END_WRAP_MODE && byte != RESET {
            return self.cable.reply(&[byte]);
        }
        let mut answer = Vec::new();
        match (self.pending.take(), byte) {
            (_, RESET) => (self.settings, answer) = (Settings::default(), vec![SELF_TEST_PASSED, 0]),
            (Some(SET_RESOLUTION), 0..=3) => self.settings.resolution = byte,
            (Some(SET_RATE), _) => self.settings.rate = byte,
            (None, SET_RESOLUTION | SET_RATE) => self.pending = Some(byte),
            (None, SCALE_ONE | SCALE_TWO) => self.settings.scaled = byte == SCALE_TWO,
            (None, STREAM_MODE | REMOTE_MODE) => self.settings.remote = byte == REMOTE_MODE,
            (None, WRAP_MODE | END_WRAP_MODE) => self.settings.wrapped = byte == WRAP_MODE,
            (None, ENABLE | DISABLE) => self.settings.enabled = byte == ENABLE,
            (None, SET_DEFAULTS) => self.settings = Settings::default(),
            (None, STATUS) => answer.extend(self.status()),
            (None, READ_DATA) => answer.extend(self.packet(false)),
            (None, IDENTIFY) => answer.push(0),
            (None, RESEND) => return self.cable.repeat_last_byte(),
            _ => return self.cable.reply(&[RESEND]),
        }
        if byte != READ_DATA {
            self.movement = [0; 2];
        }
        self.cable.clear_events();
        self.cable.reply(&[ACKNOWLEDGE]);
        self.cable.reply(&answer);
    }
}

struct User(Model<Mouse>);

impl Pointer for User {
    fn is_absolute(&self) -> bool {
        false
    }

    fn motion(&self, x: i32, y: i32) {
        self.0.call(move |mouse| mouse.update(x, y, mouse.buttons));
    }

    fn buttons(&self, pressed: u8) {
        self.0.call(move |mouse| mouse.update(0, 0, pressed & 7));
    }
}
