//! Buses: windows, the cycles that reach them, and the cycles that a model starts.

use std::ffi::{c_char, c_void};

use faum_kernel::{Abort, BusPort, Decoder, Line, Memory, Net, Space, Window};

use super::lifecycle::port;
use super::signal;
use crate::bindings::*;
use crate::call::{Call, Callback, Scope, quickly, serve, slowly};
use crate::foreign::{Checked, bytes, bytes_mut, slice, store};
use crate::instance::{Gate, Responder};
use crate::target::known_space;

#[inline]
fn space(code: u32) -> Checked<Space> {
    known_space(code).ok_or_else(|| format!("{code} is not an address space").into())
}

#[inline]
fn cycle_size(size: u32) -> Checked<u8> {
    if (1..=8).contains(&size) { Ok(size as u8) } else { Err(format!("a cycle has 1 to 8 bytes, not {size}").into()) }
}

#[inline]
fn result_code<T>(result: Result<T, Abort>) -> u32 {
    match result {
        Ok(_) => FAUM_OK,
        Err(abort) => {
            std::hint::cold_path();
            if abort == Abort::Master { FAUM_MASTER_ABORT } else { FAUM_TARGET_ABORT }
        }
    }
}

fn window(call: &Call<'_>, given: &faum_window) -> Checked<Window> {
    if given.flags >= 2 * FAUM_SUBTRACTIVE || given.max_size > 8 || !(given.memory.is_null() || given.bridge.is_null())
    {
        return Err("a window has unknown flags, a max_size over 8, or both a memory and a bridge".into());
    }
    let mut window = Window::new(space(given.space)?, given.base, given.size).tag(given.tag);
    for (flag, change) in [
        (FAUM_READS_ONLY, Window::reads_only as fn(Window) -> Window),
        (FAUM_WRITES_ONLY, Window::writes_only),
        (FAUM_PROBE, Window::probe),
        (FAUM_SUBTRACTIVE, Window::subtractive),
    ] {
        window = if given.flags & flag != 0 { change(window) } else { window };
    }
    if given.max_size != 0 {
        window = window.max_size(given.max_size as u8);
    }
    if !given.memory.is_null() {
        window = window.to_memory(call.objects.get::<Memory>(given.memory)?, given.start);
    }
    if !given.bridge.is_null() {
        window = window.to_bus(call.objects.get::<BusPort>(given.bridge)?, given.start);
    }
    Ok(window)
}

/// The port through which a running model starts a cycle.
#[inline]
fn initiator<'a>(call: &'a Call<'_>, bus: *mut faum_bus) -> Checked<&'a BusPort> {
    call.running()?;
    call.objects.get(bus)
}

pub extern "C" fn bus(name: *const c_char) -> *mut faum_bus {
    serve("bus", |call| {
        let name = &port(call, name)?.name;
        let Net::Bus(bus) = call.setup()?.net(name) else { return Err(format!("`{name}` is not a bus").into()) };
        call.objects.add(bus.port())
    })
}

pub extern "C" fn line(bus: *mut faum_bus, kind: u32, number: u8) -> *mut faum_signal {
    serve("line", |call| {
        call.setup()?;
        let line = match kind {
            FAUM_RESET => Line::Reset,
            FAUM_INTERRUPT => Line::Interrupt(number),
            FAUM_DMA_REQUEST => Line::DmaRequest(number),
            _ => return Err(format!("{kind} is not a kind of line").into()),
        };
        let wire = call.objects.get::<BusPort>(bus)?.line(line);
        signal::open(call, Net::Boolean(wire), true)
    })
}

pub extern "C" fn new_decoder(bus: *mut faum_bus, target: *const faum_target, data: *mut c_void) -> *mut faum_decoder {
    serve("new_decoder", |call| {
        let responder = Responder::new(target, data)?;
        call.objects.add(Box::new(call.objects.get::<BusPort>(bus)?.attach_handler(&call.model, responder)))
    })
}

pub extern "C" fn set_windows(decoder: *mut faum_decoder, windows: *const faum_window, count: usize) {
    serve("set_windows", |call| {
        let decoder = call.objects.get::<Box<Decoder>>(decoder)?;
        let windows = slice(windows, count)?.iter().map(|given| window(call, given));
        windows.collect::<Checked<Vec<_>>>().map(|windows| decoder.set(windows))
    });
}

pub extern "C" fn decoding_changed(decoder: *mut faum_decoder) {
    serve("decoding_changed", |call| call.objects.get::<Box<Decoder>>(decoder).map(|decoder| decoder.changed()));
}

pub extern "C" fn read(bus: *mut faum_bus, code: u32, address: u64, size: u32, value: *mut u64) -> u32 {
    let read = move |port: &BusPort, space: Space, size: u8| {
        let result = port.cycle_expecting::<Gate, Responder, _>((space, address, size), None, |read| read);
        (result.unwrap_or(u64::MAX >> (64 - 8 * size)), result_code(result))
    };
    if let Some((port, space, size)) = quick_cycle(bus, code, size)
        && !value.is_null()
    {
        let (read, code) = read(port, space, size);
        return store(value, read).map_or(FAUM_MASTER_ABORT, |()| code);
    }
    slowly(move || {
        serve("read", |call| {
            let (read, code) = read(initiator(call, bus)?, space(code)?, cycle_size(size)?);
            store(value, read).map(|()| code)
        })
    })
}

pub extern "C" fn write(bus: *mut faum_bus, code: u32, address: u64, size: u32, value: u64) -> u32 {
    if let Some((port, space, size)) = quick_cycle(bus, code, size) {
        return result_code(port.cycle_expecting::<Gate, Responder, _>((space, address, size), Some(value), drop));
    }
    slowly(move || {
        serve("write", |call| {
            Ok(result_code(initiator(call, bus)?.write(space(code)?, address, cycle_size(size)?, value)))
        })
    })
}

#[inline(always)]
fn quick_cycle<'a>(bus: *mut faum_bus, code: u32, size: u32) -> Option<(&'a BusPort, Space, u8)> {
    let (space, size) = (known_space(code)?, (size.wrapping_sub(1) < 8).then_some(size as u8)?);
    Some((quickly(bus)?, space, size))
}

pub extern "C" fn read_block(bus: *mut faum_bus, address: u64, start: *mut c_void, count: usize) -> u32 {
    serve("read_block", |call| Ok(result_code(initiator(call, bus)?.read_block(address, bytes_mut(start, count)?))))
}

pub extern "C" fn write_block(bus: *mut faum_bus, address: u64, start: *const c_void, count: usize) -> u32 {
    serve("write_block", |call| Ok(result_code(initiator(call, bus)?.write_block(address, bytes(start, count)?))))
}

pub extern "C" fn peek(bus: *mut faum_bus, code: u32, address: u64, byte: *mut u8) -> bool {
    serve("peek", |call| {
        let found = initiator(call, bus)?.peek(space(code)?, address);
        store(byte, found.unwrap_or(0xff)).map(|()| found.is_some())
    })
}

pub extern "C" fn direct(bus: *mut faum_bus, address: u64, count: *mut usize) -> *const u8 {
    serve("direct", |call| {
        let (pointer, length) = initiator(call, bus)?.direct(address, false).map_or((std::ptr::null(), 0), |page| {
            let skipped = (address - page.address) as usize;
            (page.pointer.as_ptr().wrapping_add(skipped).cast_const(), page.length as usize - skipped)
        });
        store(count, length).map(|()| pointer)
    })
}

pub extern "C" fn on_revoke(bus: *mut faum_bus, callback: faum_callback, data: *mut c_void) {
    serve("on_revoke", |call| {
        let (callback, instance) = (Callback::new(callback, data)?, call.weak.clone());
        call.objects.get::<BusPort>(bus)?.on_revoke(move || {
            if let Some(instance) = instance.upgrade() {
                callback.call_in(&instance, Scope::Closed, ());
            }
        });
        Ok(())
    });
}
