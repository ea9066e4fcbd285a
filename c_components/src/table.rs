//! The handles of a thread's instances.
//!
//! A handle is not an address but a slot's generation and index, so that a wrong one is always found out. All instances
//! share one table, since finding an instance's own would lengthen every call.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::mem::MaybeUninit;

use crate::foreign::{Checked, Misuse};
use crate::object::{Kind, Object};
use crate::thread::{self, SLOT_COUNT, SLOTS};

/// Above the bits of an address.
const GENERATION_SHIFT: u32 = 48;
/// Keeps handles apart from null and from addresses.
const MARK: usize = 1 << 63;
const MAX_SLOTS: usize = 1 << 28;

/// It changes only in a call from its owner's code, with no reference to it in hand. While such a reference is in use
/// the owner is busy, so no other call of its can start. A table that is outgrown lasts as long as the thread, so
/// others' calls leave the reference good.
#[repr(align(32))]
struct Slot {
    /// The handle xor its owner, so one comparison checks both.
    key: usize,
    object: Object,
}

const _: () = assert!(size_of::<Slot>() == 32);

thread_local! {
    static FIRST_FREE: Cell<Option<usize>> = const { Cell::new(None) };
    static TABLES: RefCell<Tables> = const { RefCell::new(Tables(Vec::new())) };
}

/// All the tables that a thread has had, which it frees at its end.
#[derive(Default)]
struct Tables(Vec<*mut [MaybeUninit<Slot>]>);

impl Drop for Tables {
    fn drop(&mut self) {
        // SAFETY: see `Slot`.
        let is_free = |slot: *mut Slot| matches!(unsafe { &(*slot).object }, Object::Free(_));
        // An instance may outlast this, in another thread-local variable or in a model that has called `exit`.
        if (0..).map_while(slot).all(is_free) {
            thread::set::<SLOT_COUNT>(0);
            FIRST_FREE.set(None);
            // SAFETY: they were leaked boxes, and with no object left nothing refers into them.
            self.0.drain(..).for_each(|table| drop(unsafe { Box::from_raw(table) }));
        }
    }
}

#[inline(always)]
fn slot(handle: usize) -> Option<*mut Slot> {
    let (slots, index) = (thread::get::<SLOTS>() as *mut Slot, handle as u32 as usize);
    // SAFETY: the table has that many slots.
    (index < thread::get::<SLOT_COUNT>()).then(|| unsafe { slots.add(index) })
}

/// The object behind a handle, if it is `owner`'s. It is for use during the present call from `owner`'s code.
#[inline(always)]
pub fn find<'a>(owner: usize, handle: usize) -> Option<&'a Object> {
    // SAFETY: see `Slot`.
    let slot = unsafe { &*slot(handle)? };
    (slot.key == handle ^ owner).then_some(&slot.object)
}

/// Puts `slot` in the place that `handle` names, and returns what was there.
fn replace(handle: usize, new: impl FnOnce(&Slot) -> Slot) -> Option<Slot> {
    // SAFETY: see `Slot`.
    slot(handle).map(|slot| unsafe { slot.replace(new(&*slot)) })
}

fn grow() -> Option<usize> {
    let count = thread::get::<SLOT_COUNT>();
    let new_count = Some((2 * count).max(256)).filter(|&count| count <= MAX_SLOTS)?;
    let slots: &mut [MaybeUninit<Slot>] = Box::leak(Box::new_uninit_slice(new_count));
    for (index, place) in slots.iter_mut().enumerate() {
        let free = || Slot { key: MARK, object: Object::Free(Some(index + 1).filter(|&next| next < new_count)) };
        // SAFETY: the old slot is not changed or dropped from now on.
        place.write(slot(index).map_or_else(free, |old| unsafe { old.read() }));
    }
    let table = std::ptr::from_mut(slots);
    // At the end of a thread the list may be gone.
    TABLES.try_with(|tables| tables.borrow_mut().0.push(table)).ok();
    thread::set::<SLOTS>(table.cast::<Slot>() as usize);
    thread::set::<SLOT_COUNT>(new_count);
    Some(count)
}

fn release(handle: usize) {
    let successor = handle.checked_add(1 << GENERATION_SHIFT);
    // A slot that has had every generation is not used again, or its oldest handles would be good once more.
    let next = successor.and_then(|_| FIRST_FREE.replace(Some(handle as u32 as usize)));
    drop(replace(handle, |_| Slot { key: successor.unwrap_or(0), object: Object::Free(next) }));
}

/// One instance's objects.
pub struct Objects {
    /// The instance's address.
    owner: usize,
    handles: RefCell<BTreeSet<usize>>,
}

impl Objects {
    pub fn new(owner: usize) -> Objects {
        Objects { owner, handles: RefCell::default() }
    }

    pub fn add<K: Kind>(&self, object: K) -> Checked<*mut K::Handle> {
        let index = FIRST_FREE.get().or_else(grow).ok_or("there are too many handles")?;
        let mut handle = 0;
        let free = replace(index, |free| {
            handle = free.key >> GENERATION_SHIFT << GENERATION_SHIFT | index;
            Slot { key: handle ^ self.owner, object: object.wrap() }
        });
        FIRST_FREE.set(free.and_then(|free| if let Object::Free(next) = free.object { next } else { None }));
        self.handles.borrow_mut().insert(handle);
        Ok(std::ptr::without_provenance_mut(handle))
    }

    #[inline]
    pub fn get<K: Kind>(&self, handle: *mut K::Handle) -> Checked<&K> {
        self.any(handle).and_then(K::unwrap).ok_or_else(|| self.wrong(handle.addr(), K::NAME))
    }

    /// The object behind a handle, of whatever kind.
    #[inline]
    pub fn any<H>(&self, handle: *mut H) -> Option<&Object> {
        find(self.owner, handle.addr())
    }

    pub fn free<K: Kind>(&self, handle: *mut K::Handle) -> Checked {
        self.get::<K>(handle)?;
        self.handles.borrow_mut().remove(&handle.addr());
        release(handle.addr());
        Ok(())
    }

    /// Says what is wrong with a handle that does not stand for `wanted`.
    #[cold]
    pub fn wrong(&self, handle: usize, wanted: &str) -> Misuse {
        // SAFETY: see `Slot`.
        let key = slot(handle).filter(|_| handle & MARK != 0).map(|slot| unsafe { (*slot).key });
        let found = match (find(self.owner, handle), key) {
            (Some(object), _) => object.name(),
            _ if handle == 0 => "NULL",
            (_, Some(key)) if (key ^ handle) >> GENERATION_SHIFT != 0 => "a handle that was freed",
            (_, Some(_)) => "a handle of another instance (is it kept in a global variable?)",
            (_, None) => "something that is not a handle",
        };
        format!("it needs {wanted}, but got {found}").into()
    }
}

impl Drop for Objects {
    fn drop(&mut self) {
        self.handles.take().into_iter().for_each(release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::object::Function;

    #[test]
    fn tables_are_freed_unless_an_object_is_left() {
        let objects = Objects::new(8);
        let kept = objects.add(Function(7)).ok().unwrap();
        drop(TABLES.take());
        assert_eq!(objects.get::<Function>(kept).ok().unwrap().0, 7);

        (0..1000).for_each(|index| assert!(objects.add(Function(index)).is_ok()));
        drop(objects);
        drop(TABLES.take());
        assert_eq!(thread::get::<SLOT_COUNT>(), 0);
        assert!(Objects::new(8).add(Function(0)).is_ok());
    }
}
