//! The clock, timers, delta cycles and processes.

use std::ffi::c_void;

use faum_kernel::{Deferred, Time, Timer, Waker};

use crate::bindings::{faum_callback, faum_delta, faum_process, faum_time, faum_timer};
use crate::call::{Callback, quickly, serve, slowly};
use crate::foreign::{cause, store};

const DEFAULT_STACK_SIZE: usize = 2 << 20;
/// faum's own code runs on a process's stack too.
const MIN_STACK_SIZE: usize = 64 << 10;
const MAX_STACK_SIZE: usize = 1 << 32;

pub extern "C" fn now() -> faum_time {
    serve("now", |call| Ok(call.component.now().into()))
}

pub extern "C" fn ticks(time: faum_time, hertz: u64) -> u64 {
    serve("ticks", |_| Ok(Time::from(time).ticks(hertz)))
}

pub extern "C" fn tick_time(ticks: u64, hertz: u64) -> faum_time {
    serve("tick_time", |_| {
        if hertz == 0 { Err("the frequency is 0".into()) } else { Ok(Time::of_tick(ticks, hertz).into()) }
    })
}

pub extern "C" fn call_after(delay: faum_time, callback: faum_callback, data: *mut c_void) {
    serve("call_after", |call| {
        Callback::new(callback, data)
            .map(|callback| call.model.after(delay.into(), move |gate| callback.call(gate, ())))
    });
}

pub extern "C" fn new_timer(callback: faum_callback, data: *mut c_void) -> *mut faum_timer {
    serve("new_timer", |call| {
        let callback = Callback::new(callback, data)?;
        call.objects.add(call.model.timer(move |gate| callback.call(gate, ())))
    })
}

/// Serves a call that cannot fail once its timer is found.
#[inline(always)]
fn with_timer(name: &'static str, timer: *mut faum_timer, work: impl FnOnce(&Timer)) {
    match quickly(timer) {
        Some(timer) => work(timer),
        None => slowly(move || serve(name, |call| call.objects.get(timer).map(work))),
    }
}

pub extern "C" fn arm_after(timer: *mut faum_timer, delay: faum_time) {
    with_timer("arm_after", timer, move |timer| timer.arm_after(delay.into()));
}

pub extern "C" fn arm_at(timer: *mut faum_timer, time: faum_time) {
    with_timer("arm_at", timer, move |timer| timer.arm_at(time.into()));
}

pub extern "C" fn cancel(timer: *mut faum_timer) {
    with_timer("cancel", timer, Timer::cancel);
}

pub extern "C" fn deadline(timer: *mut faum_timer, time: *mut faum_time) -> bool {
    serve("deadline", |call| {
        let deadline = call.objects.get::<Timer>(timer)?.deadline();
        if let Some(deadline) = deadline.filter(|_| !time.is_null()) {
            store(time, deadline.into())?;
        }
        Ok(deadline.is_some())
    })
}

pub extern "C" fn free_timer(timer: *mut faum_timer) {
    serve("free_timer", |call| call.objects.free::<Timer>(timer));
}

pub extern "C" fn new_delta(callback: faum_callback, data: *mut c_void) -> *mut faum_delta {
    serve("new_delta", |call| {
        let callback = Callback::new(callback, data)?;
        call.objects.add(call.model.deferred(move |gate| callback.call(gate, ())))
    })
}

pub extern "C" fn request_delta(delta: *mut faum_delta) {
    serve("request_delta", |call| call.objects.get(delta).map(Deferred::request));
}

pub extern "C" fn settle() {
    serve("settle", |call| call.running().map(|()| call.component.sim().settle()));
}

pub extern "C" fn stall(delay: faum_time) {
    serve("stall", |call| {
        call.running().map(|()| call.component.sim().stall_until(call.component.now() + delay.into()))
    });
}

pub extern "C" fn spawn(body: faum_callback, data: *mut c_void, stack_size: usize) -> *mut faum_process {
    serve("spawn", |call| {
        let body = Callback::new(body, data)?;
        let size = if stack_size == 0 { DEFAULT_STACK_SIZE } else { stack_size.clamp(MIN_STACK_SIZE, MAX_STACK_SIZE) };
        let waker = call.model.spawn_foreign(size, move |process| body.run_as(process));
        call.objects.add(waker.map_err(cause)?)
    })
}

pub extern "C" fn sleep(delay: faum_time) {
    serve("sleep", |call| call.block(|process| process.sleep(delay.into())));
}

pub extern "C" fn sleep_until(time: faum_time) {
    serve("sleep_until", |call| call.block(|process| process.sleep_until(time.into())));
}

pub extern "C" fn suspend() {
    serve("suspend", |call| call.block(|process| process.suspend()));
}

pub extern "C" fn suspend_until(deadline: faum_time) -> bool {
    serve("suspend_until", |call| call.block(|process| process.suspend_until(deadline.into())))
}

pub extern "C" fn resume(process: *mut faum_process) {
    serve("resume", |call| call.objects.get(process).map(Waker::resume));
}

pub extern "C" fn detach(process: *mut faum_process) {
    serve("detach", |call| call.objects.free::<Waker>(process));
}

pub extern "C" fn set_instruction_time(time: faum_time) {
    serve("set_instruction_time", |call| call.block(|process| process.set_instruction_time(time.into())));
}

pub extern "C" fn budget() -> u64 {
    serve("budget", |call| call.block(|process| process.budget()))
}

pub extern "C" fn consume(instructions: u64) {
    serve("consume", |call| call.block(|process| process.consume(instructions)));
}
