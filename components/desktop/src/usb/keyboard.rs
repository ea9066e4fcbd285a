//! A USB keyboard with the boot protocol's reports (HID 1.11, appendix B).

use std::rc::Rc;

use faum_kernel::{ComponentType, Driver, Keyboard, Model, Port, Result, Setup, SignalType};

use super::hid::{self, Function, Hid};

const KEY_SLOTS: usize = 6;
const ROLL_OVER: u8 = 1;

pub fn component() -> ComponentType {
    hid::component("usb_keyboard", "A USB keyboard, on which a script presses keys.", build)
        .port(Port::output("leds", SignalType::Integer, "Num, Caps and Scroll Lock in bits 0 to 2.").optional())
}

fn build(setup: &Setup) -> Result<()> {
    let model = Hid::install(setup, Keys { modifiers: 0, down: Vec::new(), leds: setup.output("leds") });
    setup.provide::<dyn Keyboard>(Rc::new(User(model)));
    Ok(())
}

struct Keys {
    modifiers: u8,
    down: Vec<u8>,
    leds: Driver<i64>,
}

impl Keys {
    fn key(&mut self, usage: u8, pressed: bool) {
        if let 0xe0..=0xe7 = usage {
            self.modifiers = self.modifiers & !(1 << (usage & 7)) | u8::from(pressed) << (usage & 7);
        } else {
            self.down.retain(|&other| other != usage);
            self.down.extend(pressed.then_some(usage));
        }
    }
}

impl Function for Keys {
    const NAME: &str = "USB Keyboard";
    const PRODUCT: u16 = 0xfa01;
    const BOOT_PROTOCOL: [u8; 2] = [1, 1];
    #[rustfmt::skip]
    const REPORT_DESCRIPTOR: &[u8] = &[
        0x05, 1, 0x09, 6, 0xa1, 1, 0x15, 0, 0x25, 1, 0x75, 1, // a keyboard; first its single bits
        0x05, 8, 0x19, 1, 0x29, 3, 0x95, 3, 0x91, 2, 0x95, 5, 0x91, 1, // out: three LEDs and padding
        0x05, 7, 0x19, 0xe0, 0x29, 0xe7, 0x95, 8, 0x81, 2, 0x81, 1, // in: eight modifiers and padding
        0x19, 0, 0x29, 0xdd, 0x26, 0xdd, 0, 0x75, 8, 0x95, 6, 0x81, 0, // in: six keys
        0xc0,
    ];

    fn input_report(&self) -> Vec<u8> {
        let mut report = vec![self.modifiers, 0];
        report.extend(if self.down.len() > KEY_SLOTS { &[ROLL_OVER; KEY_SLOTS][..] } else { &self.down });
        report.resize(2 + KEY_SLOTS, 0);
        report
    }

    fn output_report(&mut self, report: &[u8]) {
        if let [leds, ..] = report {
            self.leds.set(i64::from(leds & 7));
        }
    }
}

struct User(Model<Hid<Keys>>);

impl Keyboard for User {
    fn key(&self, usage: u8, pressed: bool) {
        self.0.call(move |hid| hid.operate(|keys| keys.key(usage, pressed)));
    }
}
