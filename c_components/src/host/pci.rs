//! The configuration headers of PCI functions.

use std::ffi::c_void;

use faum_kernel::{Bar, BusPort, Line, Memory, PciFunction, PciIdentity};

use crate::bindings::*;
use crate::call::{Call, serve};
use crate::foreign::{Checked, load};
use crate::instance::{Pci, Responder};
use crate::object::Function;

fn with<R>(call: &Call<'_>, pci: *mut faum_pci, work: impl FnOnce(&mut Pci) -> R) -> Checked<R> {
    let &Function(index) = call.objects.get(pci)?;
    Ok(work(&mut call.functions.borrow_mut()[index]))
}

fn with_bytes<R: Default>(
    name: &'static str,
    pci: *mut faum_pci,
    (offset, size): (u32, u32),
    work: impl FnOnce(&mut PciFunction, usize, usize) -> R,
) -> R {
    serve(name, |call| {
        if !(1..=4).contains(&size) || offset > 256 - size {
            return Err(format!("{size} bytes at offset {offset} are not a register of the header").into());
        }
        with(call, pci, |pci| work(&mut pci.function, offset as usize, size as usize))
    })
}

fn add_bar(call: &Call<'_>, pci: *mut faum_pci, index: u32, bar: Bar) -> Checked {
    call.setup()?;
    if index >= FAUM_PCI_ROM && !matches!(bar, Bar::Rom(_)) {
        return Err(format!("there is no base address register {index}").into());
    }
    with(call, pci, |pci| pci.function.add_bar(index as usize, bar))
}

pub extern "C" fn new_pci(
    bus: *mut faum_bus,
    slot: u32,
    number: u32,
    identity: *const faum_pci_identity,
    target: *const faum_target,
    data: *mut c_void,
) -> *mut faum_pci {
    serve("new_pci", |call| {
        call.setup()?;
        let (port, given) = (call.objects.get::<BusPort>(bus)?, load(identity)?);
        let faum_pci_identity { vendor, device, revision, subsystem_vendor, subsystem, .. } = given;
        let faum_pci_identity { class_code: class, interrupt_pin, multifunction, .. } = given;
        if slot > 31 || number > 7 || interrupt_pin > 4 {
            return Err("the slot is at most 31, the function 7 and the interrupt pin 4".into());
        }
        let identity =
            PciIdentity { vendor, device, class, revision, subsystem_vendor, subsystem, interrupt_pin, multifunction };
        let responder = Responder::new(target, data)?;
        let function = PciFunction::new(port, &call.model, slot as u8, number as u8, identity);
        let functions = &mut call.functions.borrow_mut();
        let (index, address) = (functions.len(), u64::from(slot << 11 | number << 8));
        functions.push(Pci { function, address, responder, on_config_write: (None, data) });
        port.line(Line::Reset).on_change(&call.model, move |gate, asserted| {
            if asserted {
                gate.0.functions.borrow_mut()[index].function.reset();
            }
        });
        call.objects.add(Function(index))
    })
}

pub extern "C" fn pci_add_bar(pci: *mut faum_pci, index: u32, space: u32, size: u32) {
    serve("pci_add_bar", |call| match space {
        FAUM_IO => add_bar(call, pci, index, Bar::Io(size)),
        FAUM_MEMORY => add_bar(call, pci, index, Bar::Memory(size)),
        _ => Err("the space is FAUM_IO or FAUM_MEMORY".into()),
    });
}

pub extern "C" fn pci_add_memory(pci: *mut faum_pci, index: u32, memory: *mut faum_memory) {
    serve("pci_add_memory", |call| {
        let memory = call.objects.get::<Memory>(memory)?.clone();
        add_bar(call, pci, index, if index == FAUM_PCI_ROM { Bar::Rom(memory) } else { Bar::Ram(memory) })
    });
}

pub extern "C" fn pci_define(pci: *mut faum_pci, offset: u32, size: u32, value: u32, writable: u32) {
    with_bytes("pci_define", pci, (offset, size), |header, offset, size| header.define(offset, size, value, writable));
}

pub extern "C" fn pci_get(pci: *mut faum_pci, offset: u32, size: u32) -> u32 {
    with_bytes("pci_get", pci, (offset, size), |header, offset, size| header.get(offset, size))
}

pub extern "C" fn pci_set(pci: *mut faum_pci, offset: u32, size: u32, value: u32) {
    with_bytes("pci_set", pci, (offset, size), |header, offset, size| header.set(offset, size, value));
}

pub extern "C" fn pci_set_interrupt(pci: *mut faum_pci, asserted: bool) {
    serve("pci_set_interrupt", |call| with(call, pci, |pci| pci.function.set_interrupt(asserted)));
}

pub extern "C" fn pci_on_config_write(pci: *mut faum_pci, callback: faum_write_callback, data: *mut c_void) {
    serve("pci_on_config_write", |call| with(call, pci, |pci| pci.on_config_write = (callback, data)));
}
