//! The four subprograms of the package `faum.user` that reach the virtual user. Each takes one string.

use faum_kernel::Result;
use faum_vhdl_front::tree::TypeId;

use super::length;
use crate::ir::Op;
use crate::lower::text::give;
use crate::lower::{Lower, Value};
use crate::memory::bytes;
use crate::runtime::Runtime;

impl Lower<'_> {
    pub(super) fn user_call(&mut self, name: &str, text: &Value, result: Option<TypeId>) -> Result<Option<Value>> {
        let function = match name {
            "evaluate" => return self.text_call(evaluate as _, &[text.op, length(text)]).map(Some),
            "hand_in" => hand_in as *const (),
            "note_folder" => note_folder as _,
            "note_mark" => note_mark as _,
            _ => return Ok(None),
        };
        let number = self.runtime_call(function, &[text.op, length(text)]);
        result.map_or(self.boolean(Op::ZERO), |ty| self.scalar(number, ty)).map(Some)
    }
}

/// # Safety
/// The address and length must be those of an object of the design, here and below.
unsafe fn string(runtime: &Runtime, address: usize, length: usize) -> String {
    runtime.machine.side_effect();
    // SAFETY: the caller's promise.
    crate::native::text::decode(unsafe { bytes(address, length) })
}

unsafe extern "C" fn hand_in(runtime: &Runtime, address: usize, length: usize) -> i64 {
    // SAFETY: see `string`.
    let (steps, errands) = (unsafe { string(runtime, address, length) }, &runtime.errands);
    errands.steps.borrow_mut().push_back((steps, errands.folder.borrow().clone()));
    errands.listener.get().iter().for_each(|(_, tell)| tell());
    errands.handed_in.update(|count| count + 1);
    errands.handed_in.get()
}

unsafe extern "C" fn evaluate(runtime: &Runtime, result_length: &mut usize, address: usize, length: usize) -> usize {
    // SAFETY: see `string`.
    let expression = unsafe { string(runtime, address, length) };
    match runtime.errands.listener.get().map(|(evaluate, _)| evaluate(&expression)) {
        Some(Ok(text)) => give(runtime, result_length, text),
        Some(Err(message)) => runtime.machine.fail(0, format!("in `{expression}`: {message}")),
        None => runtime.machine.fail(0, "the virtual user cannot be asked before the run starts"),
    }
}

unsafe extern "C" fn note_folder(runtime: &Runtime, address: usize, length: usize) {
    // SAFETY: see `string`.
    runtime.errands.folder.replace(unsafe { string(runtime, address, length) });
}

unsafe extern "C" fn note_mark(runtime: &Runtime, address: usize, length: usize) {
    // SAFETY: see `string`.
    let name = unsafe { string(runtime, address, length) };
    runtime.errands.marks.borrow_mut().push(name);
}
