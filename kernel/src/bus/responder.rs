//! What answers a cycle at the end of its route.

use std::any::Any;
use std::cell::Cell;

use super::cycle::{Abort, Access, Space};
use crate::memory::Memory;
use crate::model::Model;

/// A model that answers bus cycles.
pub trait Target: 'static {
    /// A device whose reads have no side effects may leave this out and give [`Target::peek`].
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        self.peek(access).ok_or(Abort::Master)
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort>;

    /// What a read would give, with no side effects, for debuggers.
    fn peek(&self, _access: Access) -> Option<u64> {
        None
    }
}

/// Like a [`Target`], for a model whose decoders each answer in a way of their own.
#[doc(hidden)]
pub trait Handler<T>: 'static {
    fn read(&self, state: &mut T, access: Access) -> Result<u64, Abort>;
    fn write(&self, state: &mut T, access: Access, value: u64) -> Result<(), Abort>;
    fn peek(&self, state: &T, access: Access) -> Option<u64>;
}

/// Hands each cycle to the model's [`Target`].
pub(super) struct Itself;

impl<T: Target> Handler<T> for Itself {
    #[inline(always)]
    fn read(&self, state: &mut T, access: Access) -> Result<u64, Abort> {
        state.read(access)
    }

    #[inline(always)]
    fn write(&self, state: &mut T, access: Access, value: u64) -> Result<(), Abort> {
        state.write(access, value)
    }

    fn peek(&self, state: &T, access: Access) -> Option<u64> {
        state.peek(access)
    }
}

/// How an initiator's addresses look at the end of a route.
#[derive(Clone, Copy)]
pub(super) struct View {
    /// What to add to the initiator's address to get the target's, or the offset in the memory.
    pub shift: u64,
    /// The start of the target's window.
    pub base: u64,
    pub tag: u32,
    pub space: Space,
}

impl View {
    #[inline(always)]
    pub fn access(self, address: u64, size: u8) -> Access {
        let address = address.wrapping_add(self.shift);
        Access { space: self.space, address, offset: address.wrapping_sub(self.base), size, tag: self.tag }
    }
}

/// Each method gives `None` while the model is busy. The view is in a cell, as the cycle may change the cache that it
/// is in; passing that and no [`Access`] keeps the arguments in registers.
pub(super) trait Responder: Any {
    fn read(&self, view: &Cell<View>, address: u64, size: u8) -> Option<Result<u64, Abort>>;
    fn write(&self, view: &Cell<View>, address: u64, size: u8, value: u64) -> Option<Result<(), Abort>>;
    fn peek(&self, view: View, address: u64) -> Option<u64>;
}

impl<T: 'static, H: Handler<T>> Responder for (Model<T>, H) {
    #[inline(always)]
    fn read(&self, view: &Cell<View>, address: u64, size: u8) -> Option<Result<u64, Abort>> {
        self.0.try_with(|state| self.1.read(state, view.get().access(address, size)))
    }

    #[inline(always)]
    fn write(&self, view: &Cell<View>, address: u64, size: u8, value: u64) -> Option<Result<(), Abort>> {
        self.0.try_with(|state| self.1.write(state, view.get().access(address, size), value))
    }

    fn peek(&self, view: View, address: u64) -> Option<u64> {
        self.0.try_with(|state| self.1.peek(state, view.access(address, 1)))?
    }
}

impl Responder for Memory {
    fn read(&self, view: &Cell<View>, address: u64, size: u8) -> Option<Result<u64, Abort>> {
        let mut bytes = [0; 8];
        self.read(view.get().access(address, size).address, &mut bytes[..size.into()]);
        Some(Ok(u64::from_le_bytes(bytes)))
    }

    fn write(&self, view: &Cell<View>, address: u64, size: u8, value: u64) -> Option<Result<(), Abort>> {
        self.write(view.get().access(address, size).address, &value.to_le_bytes()[..size.into()]);
        Some(Ok(()))
    }

    fn peek(&self, view: View, address: u64) -> Option<u64> {
        Responder::read(self, &Cell::new(view), address, 1)?.ok()
    }
}

pub(super) struct Nobody;

impl Responder for Nobody {
    fn read(&self, _: &Cell<View>, _: u64, _: u8) -> Option<Result<u64, Abort>> {
        Some(Err(Abort::Master))
    }

    fn write(&self, _: &Cell<View>, _: u64, _: u8, _: u64) -> Option<Result<(), Abort>> {
        Some(Err(Abort::Master))
    }

    fn peek(&self, _: View, _: u64) -> Option<u64> {
        None
    }
}
