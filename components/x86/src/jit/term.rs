//! Values as the emitter holds them.

use cranelift_codegen::ir::{Type, Value, types};

use crate::bits::mask;

/// `base + offset`, cut to `size` bytes and zero-extended. Keeping the offset apart shows which accesses
/// are neighbours, and costs no instruction until the value is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Term {
    pub base: Option<Value>,
    pub offset: u64,
    pub size: u8,
}

impl Term {
    pub fn constant(value: u64) -> Term {
        Term { base: None, offset: value, size: 8 }
    }

    pub fn of(value: Value, size: u8) -> Term {
        Term { base: Some(value), offset: 0, size }
    }

    pub fn as_constant(self) -> Option<u64> {
        self.base.is_none().then_some(self.offset)
    }

    pub fn truncated(self, size: u8) -> Term {
        let size = self.size.min(size);
        Term { base: self.base, offset: self.offset & mask(size), size: if self.base.is_some() { size } else { 8 } }
    }
}

pub(super) fn type_of(size: u8) -> Type {
    match size {
        1 => types::I8,
        2 => types::I16,
        4 => types::I32,
        8 => types::I64,
        _ => types::I8X16,
    }
}
