//! A PS/2 keyboard, after the IBM PS/2 Hardware Interface Technical Reference ("Keyboards, 101 and 102 Key").

use std::rc::Rc;

use faum_kernel::{ComponentType, Counter, Driver, Keyboard, Model, Port, Result, Setup, SignalType, Time, Timer};

use super::cable::{self, ACKNOWLEDGE, Cable, Device, RESEND, SELF_TEST_PASSED};
use super::scan_codes::{self, Translator};

const SET_LEDS: u8 = 0xed;
const ECHO: u8 = 0xee;
const SELECT_SET: u8 = 0xf0;
const IDENTIFY: u8 = 0xf2;
const SET_TYPEMATIC: u8 = 0xf3;
const ENABLE: u8 = 0xf4;
const DISABLE: u8 = 0xf5;
const SET_DEFAULTS: u8 = 0xf6;
const RESET: u8 = 0xff;

/// 500 ms, then 10.9 characters a second.
const DEFAULT_TYPEMATIC: u8 = 0x2b;

pub fn component() -> ComponentType {
    ComponentType::new("keyboard", "A PS/2 keyboard, on which a script presses keys.", build)
        .port(cable::port("ps2", "Its cable."))
        .port(Port::output("leds", SignalType::Integer, "Scroll, Num and Caps Lock in bits 0 to 2.").optional())
}

fn build(setup: &Setup) -> Result<()> {
    let model = setup.model::<Ps2Keyboard>();
    setup.provide::<dyn Keyboard>(Rc::new(User(model.clone())));
    model.install(Ps2Keyboard {
        cable: Cable::new(setup, &model),
        leds: setup.output("leds"),
        presses: setup.counter("presses"),
        repeat: model.timer(Ps2Keyboard::repeat),
        enabled: true,
        set: 2,
        typematic: DEFAULT_TYPEMATIC,
        pending: None,
        held: 0,
        alt: [false; 2],
    });
    Ok(())
}

struct Ps2Keyboard {
    cable: Cable,
    leds: Driver<i64>,
    presses: Counter,
    repeat: Timer,
    enabled: bool,
    set: u8,
    typematic: u8,
    /// The command whose argument comes next.
    pending: Option<u8>,
    /// The key that was pressed last, which is the one that repeats.
    held: u8,
    alt: [bool; 2],
}

impl Ps2Keyboard {
    fn key(&mut self, usage: u8, pressed: bool) {
        if let 0xe2 | 0xe6 = usage {
            self.alt[usize::from(usage == 0xe6)] = pressed;
        }
        if !self.enabled {
            return;
        }
        self.send(usage, pressed);
        if pressed {
            self.presses.count();
            self.held = usage;
            self.repeat.arm_after(Time::from_ms(250) * u64::from(1 + (self.typematic >> 5 & 3)));
        }
        if usage == self.held && (!pressed || usage == scan_codes::PAUSE) {
            self.repeat.cancel();
        }
    }

    fn repeat(&mut self) {
        if !self.cable.has_events() {
            self.send(self.held, true);
        }
        self.repeat.arm_after(Time::from_us(4170) * (u64::from(8 + (self.typematic & 7)) << (self.typematic >> 3 & 3)));
    }

    fn send(&mut self, usage: u8, pressed: bool) {
        let mut bytes = scan_codes::set_2(usage, pressed, self.alt.contains(&true));
        if self.set == 1 {
            let mut translator = Translator::default();
            bytes = bytes.into_iter().filter_map(|byte| translator.translate(byte)).collect();
        }
        self.cable.event(&bytes);
    }

    fn argument(&mut self, command: u8, value: u8) {
        match (command, value) {
            (SET_LEDS, _) => self.leds.set(i64::from(value & 7)),
            (SET_TYPEMATIC, _) => self.typematic = value,
            (SELECT_SET, 0) => return self.cable.reply(&[ACKNOWLEDGE, self.set]),
            (SELECT_SET, 1 | 2) => self.set = value,
            (SELECT_SET, _) => return self.cable.reply(&[RESEND]),
            _ => {}
        }
        self.cable.reply(&[ACKNOWLEDGE]);
    }

    fn restart(&mut self, command: u8) {
        self.cable.clear_events();
        self.repeat.cancel();
        self.cable.reply(&[ACKNOWLEDGE]);
        if command != ENABLE {
            self.typematic = DEFAULT_TYPEMATIC;
        }
        if command != SET_DEFAULTS {
            self.enabled = command != DISABLE;
        }
        if command == RESET {
            self.set = 2;
            self.leds.set(0);
            self.cable.reply(&[SELF_TEST_PASSED]);
        }
    }
}

impl Device for Ps2Keyboard {
    fn cable(&mut self) -> &mut Cable {
        &mut self.cable
    }

    fn command(&mut self, byte: u8) {
        if let Some(command) = self.pending.take().filter(|_| byte < SET_LEDS) {
            return self.argument(command, byte);
        }
        match byte {
            // The commands from 0xf7 on set the types of keys, which only set 3 has.
            SET_LEDS | SELECT_SET | SET_TYPEMATIC | 0xfb..=0xfd => {
                self.pending = Some(byte);
                self.cable.reply(&[ACKNOWLEDGE]);
            }
            0xf7..=0xfa => self.cable.reply(&[ACKNOWLEDGE]),
            ECHO => self.cable.reply(&[ECHO]),
            IDENTIFY => self.cable.reply(&[ACKNOWLEDGE, 0xab, 0x83]),
            ENABLE | DISABLE | SET_DEFAULTS | RESET => self.restart(byte),
            RESEND => self.cable.repeat_last_byte(),
            _ => self.cable.reply(&[RESEND]),
        }
    }
}

struct User(Model<Ps2Keyboard>);

impl Keyboard for User {
    fn key(&self, usage: u8, pressed: bool) {
        self.0.call(move |keyboard| keyboard.key(usage, pressed));
    }
}
