//! The predefined operations on files. A file object is a word in memory: its handle, or zero.
//!
//! A file holds its values as they lie in memory. An array of an unconstrained type follows its number of
//! elements, in eight bytes; only a `TEXT` file has nothing but characters.

use faum_kernel::Result;
use faum_vhdl_front::tree::{Builtin, ExprId, Loc, TypeKind};

use super::{Lower, Place, Shape, Value};
use crate::ir::Op;
use crate::memory::{bytes, bytes_mut};
use crate::native::files::{Files, OpenKind};
use crate::runtime::Runtime;

impl Lower<'_> {
    pub(super) fn open_file(&mut self, file: &Place, name: ExprId, kind: ExprId, loc: Loc) -> Result<()> {
        self.open(file, name, kind, self.site(loc)).map(drop)
    }

    /// Without a site, a failure only shows in the status that is returned.
    fn open(&mut self, file: &Place, name: ExprId, kind: ExprId, site: Op) -> Result<Op> {
        let (name, kind) = (self.value(name)?, self.value(kind)?);
        Ok(self.runtime_call(open as _, &[file.address(), name.op, name.shape.dimension().length, kind.op, site]))
    }

    /// Closes the file at this address, if it is open.
    pub(super) fn close_file(&mut self, file: Op) {
        self.runtime_call(close as _, &[file, Op::ZERO]);
    }

    pub(super) fn end_of_file(&mut self, file: ExprId, loc: Loc) -> Result<Value> {
        let file = self.place(file)?.address();
        let at_end = self.runtime_call(at_end as _, &[file, self.site(loc)]);
        self.boolean(at_end)
    }

    pub(super) fn file_procedure(&mut self, op: Builtin, args: &[ExprId], loc: Loc) -> Result<()> {
        let (file, site) = (self.place(args[usize::from(op == Builtin::FileOpenStatus)])?, self.site(loc));
        match op {
            Builtin::FileOpen => self.open_file(&file, args[1], args[2], loc)?,
            Builtin::FileOpenStatus => {
                let status = self.open(&file, args[2], args[3], Op::ZERO)?;
                let status = self.scalar(status, self.cx.standard.file_open_status)?;
                self.give_back(args[0], status, loc)?;
            }
            Builtin::FileClose => _ = self.runtime_call(close as _, &[file.address(), site]),
            Builtin::Flush => _ = self.runtime_call(flush as _, &[file.address(), site]),
            _ => self.transfer(op, &file, args, loc)?,
        }
        Ok(())
    }

    fn give_back(&mut self, actual: ExprId, value: Value, loc: Loc) -> Result<()> {
        let target = self.target(actual)?;
        self.store_to(&target, value, loc);
        Ok(())
    }

    /// `READ` or `WRITE`.
    fn transfer(&mut self, op: Builtin, file: &Place, args: &[ExprId], loc: Loc) -> Result<()> {
        let ty = file.shape.base();
        let &TypeKind::File(held) = self.design.base_kind(ty) else {
            return Err(self.error(loc, "this is not a file"));
        };
        let (held, file, site) = (self.shape(held)?, file.address(), self.site(loc));
        let is_text = self.design[ty].decl.is_some_and(|decl| self.cx.is_in(decl, "textio"));
        if op == Builtin::Write {
            let value = self.value_as(args[1], &held)?;
            let (address, size) = (self.spill(&value), value.shape.size(&mut self.b));
            if let (Shape::Array(_), true) = (&held, held.is_open() && !is_text) {
                self.runtime_call(write_count as _, &[file, value.shape.dimension().length, site]);
            }
            self.runtime_call(write as _, &[file, address, size, site]);
        } else if let Some(&length) = args.get(2) {
            let array = self.place(args[1])?;
            let (room, stride) = (array.shape.dimension().length, array.shape.array().element.size(&mut self.b));
            let count = match is_text {
                true => self.runtime_call(read_text as _, &[file, array.address(), room, site]),
                false => self.runtime_call(read_array as _, &[file, array.address(), room, stride, site]),
            };
            let count = self.scalar(count, self.cx.standard.integer)?;
            self.give_back(length, count, loc)?;
        } else {
            let shape = if held.is_open() { self.target(args[1])?.shape } else { held };
            let size = shape.size(&mut self.b);
            let buffer = self.temporary(size);
            self.runtime_call(read as _, &[file, buffer, size, site]);
            let op = match shape.as_scalar() {
                Some(scalar) => {
                    let found = self.b.load(scalar.width, buffer);
                    self.check_scalar(found, scalar, loc)
                }
                None => buffer,
            };
            self.give_back(args[1], Value { op, shape }, loc)?;
        }
        Ok(())
    }
}

fn with_files<R>(runtime: &Runtime, site: i64, work: impl FnOnce(&mut Files) -> Result<R, String>) -> R {
    runtime.machine.side_effect();
    let result = work(&mut runtime.files.borrow_mut());
    result.unwrap_or_else(|message| runtime.machine.fail(site, message))
}

// Lowered code calls the following. Those that are `unsafe` take the address and size of an object of the design.
// A file object may lie at any address.

type Handle = [u8; 8];

fn handle(file: &Handle) -> i64 {
    i64::from_ne_bytes(*file)
}

unsafe extern "C" fn open(
    runtime: &Runtime,
    file: &mut Handle,
    name: usize,
    length: usize,
    kind: i64,
    site: i64,
) -> i64 {
    const STATUS_ERROR: i64 = 1;
    with_files(runtime, site, |files| {
        // SAFETY: see above.
        let opened =
            (handle(file) == 0).then(|| files.open(unsafe { bytes(name, length) }, OpenKind::from_position(kind)));
        match opened {
            Some(Ok(opened)) => {
                *file = opened.to_ne_bytes();
                Ok(0)
            }
            Some(Err(error)) if site == 0 => Ok(error.status.into()),
            Some(Err(error)) => Err(error.message),
            None if site == 0 => Ok(STATUS_ERROR),
            None => Err("the file is already open".to_owned()),
        }
    })
}

extern "C" fn close(runtime: &Runtime, file: &mut Handle, site: i64) {
    if handle(file) != 0 {
        with_files(runtime, site, |files| files.close(handle(&std::mem::take(file))));
    }
}

extern "C" fn flush(runtime: &Runtime, file: &Handle, site: i64) {
    with_files(runtime, site, |files| files.flush(handle(file)));
}

extern "C" fn at_end(runtime: &Runtime, file: &Handle, site: i64) -> i64 {
    with_files(runtime, site, |files| files.at_end(handle(file))).into()
}

extern "C" fn write_count(runtime: &Runtime, file: &Handle, count: u64, site: i64) {
    with_files(runtime, site, |files| files.write(handle(file), &count.to_le_bytes()));
}

unsafe extern "C" fn write(runtime: &Runtime, file: &Handle, address: usize, size: usize, site: i64) {
    // SAFETY: see above.
    with_files(runtime, site, |files| files.write(handle(file), unsafe { bytes(address, size) }));
}

unsafe extern "C" fn read(runtime: &Runtime, file: &Handle, address: usize, size: usize, site: i64) {
    // SAFETY: see above.
    with_files(runtime, site, |files| files.read(handle(file), unsafe { bytes_mut(address, size) }));
}

unsafe extern "C" fn read_text(runtime: &Runtime, file: &Handle, address: usize, size: usize, site: i64) -> usize {
    // SAFETY: see above.
    with_files(runtime, site, |files| files.read_text(handle(file), unsafe { bytes_mut(address, size) }))
}

/// Reads as many elements as there is room for, and returns how many the file had.
unsafe extern "C" fn read_array(
    runtime: &Runtime,
    file: &Handle,
    address: usize,
    room: u64,
    stride: u64,
    site: i64,
) -> u64 {
    with_files(runtime, site, |files| {
        let mut count = [0; 8];
        files.read(handle(file), &mut count)?;
        let count = u64::from_le_bytes(count);
        // SAFETY: see above.
        files.read(handle(file), unsafe { bytes_mut(address, (count.min(room) * stride) as usize) })?;
        files.skip(handle(file), count.saturating_sub(room).saturating_mul(stride)).map(|()| count)
    })
}
