//! Memories and their faults.

use std::ffi::c_void;

use faum_kernel::{BitFault, Memory};

use crate::bindings::faum_memory;
use crate::call::serve;
use crate::foreign::{bytes, bytes_mut, cause};

fn change(name: &'static str, memory: *mut faum_memory, work: impl FnOnce(&Memory)) {
    serve(name, |call| call.objects.get(memory).map(work));
}

pub extern "C" fn new_memory(size: u64) -> *mut faum_memory {
    serve("new_memory", |call| call.objects.add(call.setup()?.memory(size).map_err(cause)?))
}

pub extern "C" fn memory_read(memory: *mut faum_memory, offset: u64, start: *mut c_void, count: usize) {
    serve("memory_read", |call| {
        call.objects.get::<Memory>(memory)?.read(offset, bytes_mut(start, count)?);
        Ok(())
    });
}

pub extern "C" fn memory_write(memory: *mut faum_memory, offset: u64, start: *const c_void, count: usize) {
    serve("memory_write", |call| {
        call.objects.get::<Memory>(memory)?.write(offset, bytes(start, count)?);
        Ok(())
    });
}

pub extern "C" fn memory_flip(memory: *mut faum_memory, bit: u64) {
    change("memory_flip", memory, |memory| memory.flip(bit));
}

pub extern "C" fn memory_stick(memory: *mut faum_memory, bit: u64, level: bool, active: bool) {
    change("memory_stick", memory, |memory| memory.set_fault(BitFault::StuckAt { bit, level }, active));
}

pub extern "C" fn memory_couple(memory: *mut faum_memory, aggressor: u64, victim: u64, active: bool) {
    change("memory_couple", memory, |memory| memory.set_fault(BitFault::Coupled { aggressor, victim }, active));
}

pub extern "C" fn memory_digest(memory: *mut faum_memory) {
    serve("memory_digest", |call| {
        call.objects.get::<Memory>(memory).map(|memory| call.component.digest(&memory.hash()))
    });
}
