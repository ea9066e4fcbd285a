//! The compiling tier.

use crate::code::BlockId;
use crate::fault::Result;
use crate::state::Cpu;

/// How a processor executes. It never changes a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Interpreter,
    Jit,
    Eager,
}

pub(crate) struct Profile;

impl Profile {
    pub fn wants_attention(&self) -> bool {
        false
    }

    pub fn record(&mut self, _: u64) {}
}

pub(crate) struct Jit;

impl Jit {
    pub fn new(_: Engine) -> Jit {
        Jit
    }

    pub fn is_full(&self) -> bool {
        false
    }

    pub fn new_profile(&self, _: u8) -> Profile {
        Profile
    }
}

impl Cpu {
    pub(crate) fn forget_compiled_code(&mut self) {}

    pub(crate) fn discard_regions_with(&mut self, _: BlockId) -> bool {
        false
    }

    pub(crate) fn attend_to(&mut self, _: BlockId) -> Result<bool> {
        Ok(false)
    }

    pub(crate) fn host_statistics(&self) -> Vec<(&'static str, u64)> {
        vec![("decoded_instructions", self.code.decoded_instructions), ("page_walks", self.memory.walks)]
    }
}
