//! Follows the pointers that a model passes. Each function here is given only an argument of a call from C that is
//! still going on, for which the header says what it points to; what they return must not outlive that call.

use std::borrow::Cow;
use std::ffi::{CStr, c_char, c_void};

use faum_kernel::{Diagnostic, Error, Time};

use crate::bindings::faum_time;

/// How a model broke the header's rules.
#[derive(Debug)]
pub struct Misuse(pub Box<Cow<'static, str>>);

pub type Checked<T = ()> = Result<T, Misuse>;

impl<T: Into<Cow<'static, str>>> From<T> for Misuse {
    #[cold]
    fn from(cause: T) -> Misuse {
        Misuse(Box::new(cause.into()))
    }
}

/// A diagnostic's message with its hints, on one line.
pub fn explain(diagnostic: Diagnostic) -> Misuse {
    let rendered = diagnostic.to_string();
    let hints = rendered.lines().filter_map(|line| Some(line.split_once("help: ")?.1));
    [diagnostic.message()].into_iter().chain(hints).collect::<Vec<_>>().join("; ").into()
}

pub fn cause(error: Error) -> Misuse {
    error.diagnostics().first().cloned().map_or_else(|| "it failed".into(), explain)
}

pub fn optional_text<'a>(text: *const c_char) -> Option<Cow<'a, str>> {
    // SAFETY: the model passes a C string or null.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy())
}

pub fn text<'a>(text: *const c_char) -> Checked<Cow<'a, str>> {
    optional_text(text).ok_or_else(|| "a string is NULL".into())
}

fn check_buffer<T>(start: *const T, count: usize) -> Checked {
    if start.is_null() || !start.is_aligned() {
        return Err("a pointer is NULL or misaligned".into());
    }
    if count > isize::MAX as usize / size_of::<T>() {
        return Err("a size is negative".into());
    }
    Ok(())
}

pub fn slice<'a, T>(start: *const T, count: usize) -> Checked<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    // SAFETY: the model passes `count` elements.
    check_buffer(start, count).map(|()| unsafe { std::slice::from_raw_parts(start, count) })
}

pub fn bytes<'a>(start: *const c_void, count: usize) -> Checked<&'a [u8]> {
    slice(start.cast(), count)
}

pub fn bytes_mut<'a>(start: *mut c_void, count: usize) -> Checked<&'a mut [u8]> {
    if count == 0 {
        return Ok(&mut []);
    }
    // SAFETY: the model passes `count` bytes, and does not run while they are filled.
    check_buffer(start.cast::<u8>(), count).map(|()| unsafe { std::slice::from_raw_parts_mut(start.cast(), count) })
}

pub fn load<T: Copy>(place: *const T) -> Checked<T> {
    Ok(slice(place, 1)?[0])
}

pub fn store<T: Copy>(place: *mut T, value: T) -> Checked {
    // SAFETY: the model passes a place for a `T`.
    check_buffer(place, 1).map(|()| unsafe { place.write(value) })
}

impl From<faum_time> for Time {
    #[inline]
    fn from(time: faum_time) -> Time {
        Time::from_fs(u128::from(time.high) << 64 | u128::from(time.low))
    }
}

impl From<Time> for faum_time {
    #[inline]
    fn from(time: Time) -> faum_time {
        faum_time { low: time.as_fs() as u64, high: (time.as_fs() >> 64) as u64 }
    }
}
