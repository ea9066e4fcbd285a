//! What lowered code calls. Every parameter and result is 64 bits wide.
//!
//! The `unsafe` ones all ask the same: addresses and sizes are those of the design's objects, and
//! lanes and drivers are the running process's own.

use std::io::Write;

use super::Runtime;
use crate::exec::Stop;
use crate::memory::{self, bytes};
use crate::native::math::{OVERFLOW, checked_power};
use crate::ranges::{common, gaps};
use crate::signal::{Driver, Lane, Stamp, flags, mask};

pub(crate) extern "C" fn allocate(runtime: &Runtime, size: usize) -> usize {
    runtime.machine.allocate(size)
}

/// Memory that lasts for ever, or else as long as the caller's frame.
pub(crate) extern "C" fn allocate_for(runtime: &Runtime, size: usize, lasting: i64) -> usize {
    if lasting != 0 { new_object(runtime, size, 0) } else { runtime.machine.allocate(size) }
}

/// Frees the arena down to `mark`, but for a function's result.
pub(crate) unsafe extern "C" fn keep_result(runtime: &Runtime, mark: usize, result: usize, size: usize) -> usize {
    runtime.machine.top.set(mark);
    let kept = runtime.machine.allocate(size);
    // SAFETY: see the module.
    unsafe { memory::copy(kept, result, size) };
    kept
}

pub(crate) extern "C" fn new_object(runtime: &Runtime, size: usize, site: i64) -> usize {
    let budget = &runtime.machine.budget;
    runtime
        .heap
        .allocate(size)
        .unwrap_or_else(|| runtime.machine.fail(site, budget.exceeded("allocated objects", budget.heap)))
}

pub(crate) extern "C" fn free_object(runtime: &Runtime, object: usize, site: i64) {
    if object != 0 && !runtime.heap.free(object) {
        runtime.machine.fail(site, "the object has already been deallocated");
    }
}

pub(crate) extern "C" fn out_of_range(runtime: &Runtime, site: i64, value: i64, low: i64, high: i64) {
    runtime.machine.stop(Stop::Check { site, value, low, high });
}

pub(crate) extern "C" fn power(runtime: &Runtime, base: i64, exponent: i64, site: i64) -> i64 {
    checked_power(base, exponent).unwrap_or_else(|| runtime.machine.fail(site, OVERFLOW))
}

pub(crate) unsafe extern "C" fn report(
    runtime: &Runtime,
    site: i64,
    text: usize,
    length: usize,
    severity: usize,
    assertion: i64,
) {
    runtime.machine.side_effect();
    let mut line = Vec::with_capacity(length + 200);
    let (kind, level) =
        (if assertion != 0 { "assertion" } else { "report" }, ["note", "warning", "error", "failure"][severity]);
    let now = runtime.machine.queue.now();
    runtime.write_place(site, &mut line);
    let units = [("ms", 1_000_000_000_000), ("us", 1_000_000_000), ("ns", 1_000_000), ("ps", 1_000)];
    let (unit, scale) = units.into_iter().find(|unit| now.is_multiple_of(unit.1)).unwrap_or(("fs", 1));
    write!(line, ":@{}{unit}:({kind} {level}): ", now / scale).expect("a vector takes any write");
    // SAFETY: see the module.
    line.extend_from_slice(unsafe { bytes(text, length) });
    line.push(b'\n');
    runtime.component.print(&line);
    drop(line);
    match level {
        "error" => runtime.errors.set(runtime.errors.get() + 1),
        "failure" => runtime.machine.stop(Stop::Assertion),
        _ => {}
    }
}

/// Does [`Driver::split`] with `driver`; or if that is null, with the running process's driver for the key `offset`.
#[inline(always)]
fn split(
    runtime: &Runtime,
    (driver, offset): (Option<&Driver>, usize),
    size: usize,
    site: i64,
    mut visit: impl FnMut(*mut Lane, usize, usize, usize),
) {
    let own = || runtime.driver(runtime.current_process(), offset..offset + size);
    match driver.map(|driver| (driver, offset)).or_else(own) {
        Some((driver, offset)) => driver.split(offset, size, visit),
        None => split_view(runtime, offset, size, site, &mut visit),
    }
}

/// The same for the keys of a parameter that is associated element by element.
#[cold]
fn split_view(
    runtime: &Runtime,
    key: usize,
    size: usize,
    site: i64,
    visit: &mut dyn FnMut(*mut Lane, usize, usize, usize),
) {
    let mut done = 0;
    while done < size {
        let view = runtime.network.borrow().views.iter().find(|view| view.0.contains(&(key + done))).cloned();
        let found = view.and_then(|(keys, target)| {
            let (first, part) = (target + key + done - keys.start, (keys.end - key - done).min(size - done));
            runtime.driver(runtime.current_process(), first..first + part).zip(Some(part))
        });
        let Some(((driver, offset), part)) = found else {
            runtime.machine.fail(site, "the process has no driver for this signal")
        };
        driver.split(offset, part, |lane, within, before, size| visit(lane, within, done + before, size));
        done += part;
    }
}

pub(crate) unsafe extern "C" fn drive(
    runtime: &Runtime,
    driver: Option<&Driver>,
    offset: usize,
    data: usize,
    size: usize,
    site: i64,
) {
    // SAFETY: see the module.
    split(runtime, (driver, offset), size, site, |lane, within, done, part| unsafe {
        runtime.machine.queue.drive(&mut *lane, within, bytes(data + done, part));
    });
}

pub(crate) unsafe extern "C" fn schedule_byte(
    runtime: &Runtime,
    lane: *mut Lane,
    offset: usize,
    value: i64,
    delay: u64,
    reject: u64,
) {
    // SAFETY: see the module.
    runtime.machine.queue.schedule(unsafe { &mut *lane }, offset, &[value as u8], false, delay, reject);
}

pub(crate) unsafe extern "C" fn schedule_scalar(
    runtime: &Runtime,
    lane: *mut Lane,
    offset: usize,
    value: i64,
    delay: u64,
    reject: u64,
    size: usize,
) {
    // SAFETY: see the module.
    runtime.machine.queue.schedule(unsafe { &mut *lane }, offset, &value.to_le_bytes()[..size], false, delay, reject);
}

/// A transaction, which is null if `data` is.
pub(crate) unsafe extern "C" fn schedule(
    runtime: &Runtime,
    driver: Option<&Driver>,
    offset: usize,
    data: usize,
    size: usize,
    delay: u64,
    reject: u64,
    site: i64,
) {
    split(runtime, (driver, offset), size, site, |lane, within, done, part| {
        // SAFETY: see the module.
        let (lane, value) =
            unsafe { (&mut *lane, if data == 0 { &[0; 64][..part] } else { bytes(data + done, part) }) };
        if data == 0 && lane.flags & flags::GUARDED != flags::GUARDED {
            runtime.machine.fail(site, "a null transaction for a signal that is not guarded");
        }
        runtime.machine.queue.schedule(lane, within, value, data == 0, delay, reject);
    });
}

/// Gives a guarded signal null transactions after the times of its disconnection specifications.
pub(crate) extern "C" fn disconnect(runtime: &Runtime, key: usize, size: usize, site: i64) {
    let mut delays =
        runtime.network.borrow_mut().signal(key).map(|signal| signal.disconnections.clone()).unwrap_or_default();
    delays.iter_mut().for_each(|(keys, _)| *keys = common(keys, &(key..key + size)));
    let rest = gaps(delays.iter().map(|it| it.0.clone()).collect(), key..key + size);
    for (keys, delay) in delays.into_iter().chain(rest.into_iter().map(|keys| (keys, 0))) {
        // SAFETY: a null transaction has no data.
        unsafe { schedule(runtime, None, keys.start, 0, keys.len(), delay as u64, delay as u64, site) };
    }
}

/// Copies the value of the running process's driver, and returns whether it is connected.
pub(crate) unsafe extern "C" fn driving(runtime: &Runtime, key: usize, size: usize, result: usize, site: i64) -> i64 {
    let mut connected = true;
    // SAFETY: see the module.
    split(runtime, (None, key), size, site, |lane, within, done, part| unsafe {
        memory::copy(result + done, (*lane).value.as_ptr() as usize + within, part);
        connected &= (*lane).rare.as_ref().is_none_or(|rare| rare.disconnected & mask(within, part) == 0);
    });
    connected.into()
}

fn stamps(runtime: &Runtime, address: usize, size: usize) -> &[Stamp] {
    let queue = &runtime.machine.queue;
    // A signal parameter of a function that is called during elaboration may have no storage yet.
    if size == 0 || !queue.signals.holds(address, size) {
        return &[];
    }
    // SAFETY: every byte of signal memory has a stamp, and those only change during an update.
    unsafe { std::slice::from_raw_parts(queue.stamp(address), size) }
}

/// The cycle and the time of a byte's last transaction or event.
fn last(stamp: &Stamp, activity: i64) -> (u64, u128) {
    if activity != 0 { (stamp.active_cycle, stamp.active_time) } else { (stamp.event_cycle & !3, stamp.event_time) }
}

/// `'event` or `'active`.
pub(crate) extern "C" fn in_this_cycle(runtime: &Runtime, address: usize, size: usize, activity: i64) -> i64 {
    let cycle = runtime.machine.queue.cycle.get();
    stamps(runtime, address, size).iter().any(|stamp| last(stamp, activity).0 == cycle).into()
}

/// `'last_event` or `'last_active`.
pub(crate) extern "C" fn time_since(runtime: &Runtime, address: usize, size: usize, activity: i64) -> i64 {
    runtime.machine.queue.stir();
    match stamps(runtime, address, size).iter().map(|stamp| last(stamp, activity)).max() {
        Some((1.., time)) => i64::try_from(runtime.machine.queue.now() - time).unwrap_or(i64::MAX),
        _ => i64::MAX,
    }
}

/// `'last_value`: the whole value before the last event on any part.
pub(crate) unsafe extern "C" fn last_value(runtime: &Runtime, address: usize, size: usize, result: usize) {
    // SAFETY: see the module; the result is a temporary of its own.
    let result = unsafe {
        memory::copy(result, address, size);
        std::slice::from_raw_parts_mut(result as *mut u8, size)
    };
    let stamps = stamps(runtime, address, size);
    let latest = stamps.iter().map(|stamp| last(stamp, 0).0).max().filter(|&cycle| cycle > 0);
    for (stamp, byte) in stamps.iter().zip(result).filter(|it| Some(last(it.0, 0).0) == latest) {
        *byte = stamp.last_value;
    }
}

pub(crate) extern "C" fn set_timeout(runtime: &Runtime, delay: u64) {
    runtime.machine.side_effect();
    runtime.set_timeout(delay);
}

pub(crate) extern "C" fn timed_out(runtime: &Runtime) -> i64 {
    runtime.timed_out().into()
}

pub(crate) extern "C" fn cancel_timeout(runtime: &Runtime) {
    runtime.machine.side_effect();
    runtime.cancel_timeout();
}

/// The site for a wait in a procedure, on `count` signals that are listed by address and size.
pub(crate) unsafe extern "C" fn wait_site(runtime: &Runtime, list: *const usize, count: usize, site: i64) -> u64 {
    runtime.machine.side_effect();
    // SAFETY: see the module.
    let signals = if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(list, 2 * count) } };
    let found = runtime.procedure_site(signals);
    found.unwrap_or_else(|| runtime.machine.fail(site, "a wait statement is reached from a function")).into()
}

pub(crate) extern "C" fn suspend(runtime: &Runtime, site: u64) {
    runtime.machine.side_effect();
    runtime.machine.suspend(site as u32);
}
