//! A USB pointer that reports positions.

use std::rc::Rc;

use faum_kernel::{ComponentType, Model, Pointer, Result, Setup};

use super::hid::{self, Function, Hid};

pub fn component() -> ComponentType {
    hid::component("usb_tablet", "A USB tablet, with which a script points at a place on the screen.", build)
}

fn build(setup: &Setup) -> Result<()> {
    setup.provide::<dyn Pointer>(Rc::new(User(Hid::install(setup, Pen::default()))));
    Ok(())
}

#[derive(Default)]
struct Pen {
    buttons: u8,
    position: [u16; 2],
}

impl Function for Pen {
    const NAME: &str = "USB Tablet";
    const PRODUCT: u16 = 0xfa02;
    const BOOT_PROTOCOL: [u8; 2] = [0, 0];
    #[rustfmt::skip]
    const REPORT_DESCRIPTOR: &[u8] = &[
        0x05, 1, 0x09, 2, 0xa1, 1, 0x09, 1, 0xa1, 0, 0x15, 0, // a mouse with a pointer
        0x05, 9, 0x19, 1, 0x29, 3, 0x25, 1, 0x75, 1, 0x95, 3, 0x81, 2, 0x95, 5, 0x81, 1, // three buttons and padding
        0x05, 1, 0x09, 0x30, 0x09, 0x31, 0x26, 0xff, 0x7f, 0x75, 16, 0x95, 2, 0x81, 2, // absolute X and Y
        0xc0, 0xc0,
    ];

    fn input_report(&self) -> Vec<u8> {
        std::iter::once(self.buttons).chain(self.position.into_iter().flat_map(u16::to_le_bytes)).collect()
    }
}

struct User(Model<Hid<Pen>>);

impl Pointer for User {
    fn is_absolute(&self) -> bool {
        true
    }

    fn motion(&self, x: i32, y: i32) {
        self.0.call(move |hid| hid.operate(|pen| pen.position = [x, y].map(|place| place.clamp(0, 0x7fff) as u16)));
    }

    fn buttons(&self, pressed: u8) {
        self.0.call(move |hid| hid.operate(|pen| pen.buttons = pressed & 7));
    }
}
