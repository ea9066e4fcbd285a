//! Random numbers, the log, files and statistics.

use std::cell::RefCell;
use std::ffi::{c_char, c_void};

use faum_kernel::{Counter, OutputFile, Random};

use crate::bindings::{faum_counter, faum_file};
use crate::call::serve;
use crate::foreign::{bytes, cause, text};

fn draw<R: Default>(name: &'static str, work: impl FnOnce(&mut Random) -> R) -> R {
    serve(name, |call| {
        Ok(work(&mut call.random.get_or_init(|| Box::new(RefCell::new(call.component.random()))).borrow_mut()))
    })
}

pub extern "C" fn random_bits() -> u64 {
    draw("random_bits", Random::bits)
}

pub extern "C" fn random_below(bound: u64) -> u64 {
    draw("random_below", |random| random.below(bound))
}

pub extern "C" fn random_unit() -> f64 {
    draw("random_unit", Random::unit)
}

pub extern "C" fn log(level: u32, message: *const c_char) {
    serve("log", |call| {
        let known = log::Level::iter().find(|&known| known as u32 == level);
        call.component.log(known.ok_or_else(|| format!("{level} is not a log level"))?, text(message)?.trim_end());
        Ok(())
    });
}

pub extern "C" fn print(start: *const c_void, count: usize) {
    serve("print", |call| bytes(start, count).map(|bytes| call.component.print(bytes)));
}

pub extern "C" fn new_file(name: *const c_char) -> *mut faum_file {
    serve("new_file", |call| call.objects.add(call.component.output_file(&text(name)?).map_err(cause)?))
}

pub extern "C" fn append(file: *mut faum_file, start: *const c_void, count: usize) {
    serve("append", |call| {
        call.objects.get::<OutputFile>(file)?.append(bytes(start, count)?);
        Ok(())
    });
}

pub extern "C" fn overwrite(file: *mut faum_file, offset: u64, start: *const c_void, count: usize) {
    serve("overwrite", |call| {
        let file = call.objects.get::<OutputFile>(file)?;
        if offset > file.size() {
            return Err(format!("offset {offset} is past the end of the file").into());
        }
        bytes(start, count).map(|bytes| file.write_at(offset, bytes))
    });
}

pub extern "C" fn file_size(file: *mut faum_file) -> u64 {
    serve("file_size", |call| call.objects.get(file).map(OutputFile::size))
}

pub extern "C" fn digest(start: *const c_void, count: usize) {
    serve("digest", |call| bytes(start, count).map(|bytes| call.component.digest(bytes)));
}

pub extern "C" fn statistic_integer(key: *const c_char, value: i64) {
    serve("statistic_integer", |call| text(key).map(|key| call.component.statistic(&key, value)));
}

pub extern "C" fn statistic_real(key: *const c_char, value: f64) {
    serve("statistic_real", |call| text(key).map(|key| call.component.statistic(&key, value)));
}

pub extern "C" fn statistic_text(key: *const c_char, value: *const c_char) {
    serve("statistic_text", |call| {
        call.component.statistic(&text(key)?, text(value)?);
        Ok(())
    });
}

pub extern "C" fn new_counter(name: *const c_char) -> *mut faum_counter {
    serve("new_counter", |call| call.objects.add(call.setup()?.counter(&text(name)?)))
}

pub extern "C" fn count(counter: *mut faum_counter) {
    serve("count", |call| call.objects.get(counter).map(Counter::count));
}
