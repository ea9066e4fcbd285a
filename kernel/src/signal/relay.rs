//! Carries a change down a long chain of signals in a loop, where nested calls would cost time and stack.
//!
//! While the loop runs a listener, the first change that this makes to a signal of the same type is handed to the loop
//! through the scheduler's [`Baton`](crate::schedule::Baton), and delivered when the listener returns.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr;
use std::rc::Rc;

use super::broadcast::{Broadcast, Caller};
use super::sources::Sources;
use super::value::Value;
use crate::schedule::{Postponed, Sim};

/// After this many, a change is postponed in the ordinary way, which finds out loops that never settle.
const MAX_HOPS: u32 = 256;

pub(super) struct Hot<T> {
    pub value: Cell<T>,
    /// The change that waits for the loop.
    handed: Cell<Option<T>>,
}

pub(super) type Wire<T> = Broadcast<T, Hot<T>, Sources<T>>;

impl<T: Value> Wire<T> {
    /// The scheduler keeps it, so a baton that points to it needs no count.
    pub fn kept(sim: &Sim, name: &str, max_depth: u8, value: T, cold: Sources<T>) -> Rc<Self> {
        let wire = Broadcast::new(sim, name, max_depth, Hot { value: Cell::new(value), handed: Cell::new(None) }, cold);
        sim.keep(wire.clone());
        wire
    }

    /// Delivers a change of a signal that is plain.
    #[inline(always)]
    pub fn send_plain<C: Caller<T>>(self: &Rc<Self>, value: T) {
        let wire = &**self;
        let baton = &wire.sim().0.baton;
        if baton.open_to.get() != T::TAG {
            return self.send_without_baton::<C>(value);
        }
        baton.open_to.set(0);
        baton.next.set(ptr::from_ref(wire).cast());
        wire.hand(value);
    }

    #[inline(always)]
    fn hand(&self, value: T) {
        self.reserve();
        self.hot.handed.set(Some(value));
    }

    #[inline(always)]
    fn send_handed<C: Caller<T>>(&self) {
        if let Some(value) = self.hot.handed.take() {
            self.send_reserved::<C>(&value);
        }
    }

    #[inline(never)]
    fn send_without_baton<C: Caller<T>>(self: &Rc<Self>, value: T) {
        if self.may_nest() { self.send_nested::<C>(&value) } else { self.relay::<C>(value) }
    }

    #[inline(never)]
    fn relay<C: Caller<T>>(self: &Rc<Self>, value: T) {
        let (sim, baton) = (self.sim(), &self.sim().0.baton);
        if sim.0.noting.get() || baton.tag.get() != 0 {
            return self.send_in_general(&value);
        }
        baton.tag.set(T::TAG);
        sim.postpone(Rc::new(Flush::<T>(sim.clone(), PhantomData)));
        self.hand(value);
        let (mut wire, mut hops) = (&**self, MAX_HOPS);
        loop {
            hops -= 1;
            baton.open_to.set(if hops > 0 { T::TAG } else { 0 });
            wire.send_handed::<C>();
            let next = baton.next.replace(ptr::null());
            // Going by the last successor, once that is confirmed, lets the host start on it before it knows `next`.
            if wire.successor.get() != next {
                std::hint::cold_path();
                wire.successor.set(next);
            }
            // SAFETY: this reads `next`, which is null or a wire of this type that is kept while the baton is in use.
            let Some(successor) = (unsafe { wire.successor.as_ptr().read_volatile().cast::<Self>().as_ref() }) else {
                break;
            };
            wire = successor;
        }
        baton.open_to.set(0);
        baton.tag.set(0);
    }
}

/// Delivers what was handed over, for a listener that settles delta cycles before it returns.
struct Flush<T>(Sim, PhantomData<T>);

impl<T: Value> Postponed for Flush<T> {
    fn deliver(&self) {
        let baton = &self.0.0.baton;
        if baton.tag.get() == T::TAG {
            baton.open_to.set(0);
            // SAFETY: it is null, or was handed to a loop for this type, and is kept while the baton is in use.
            let wire = unsafe { baton.next.replace(ptr::null()).cast::<Wire<T>>().as_ref() };
            wire.inspect(|wire| wire.send_handed::<()>());
        }
    }
}
