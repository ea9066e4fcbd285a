//! What a model's handles stand for.
//!
//! A handle is not an address but the instance's serial number, the slot's generation and the slot's index, so that a
//! wrong one is always found out.

use std::cell::{RefCell, UnsafeCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};

use faum_kernel::{
    BusPort, Counter, Decoder, Deferred, Driver, LinkEnd, Logic, LogicVector, Memory, OutputFile, Signal, Timer, Value,
    Waker,
};

use crate::bindings::*;
use crate::foreign::{Checked, Misuse};

const GENERATION_SHIFT: u32 = 28;
const SERIAL_SHIFT: u32 = 40;

/// A signal, with a driver unless it is an input.
pub struct Pin<T: Value> {
    pub signal: Signal<T>,
    pub driver: Option<Driver<T>>,
}

pub struct Cable {
    pub end: LinkEnd,
    /// While a request is being sent, its first answer.
    pub answer: Rc<RefCell<Option<Option<Vec<u8>>>>>,
}

/// A decoder, with the index of the target that its cycles go to.
pub struct Windows(pub Decoder, pub usize);

/// The index of a PCI function in its instance.
pub struct Function(pub usize);

/// A type that a handle can stand for.
pub trait Kind: Sized {
    type Handle;
    const NAME: &str;
    fn wrap(self) -> Object;
    fn unwrap(object: &Object) -> Option<&Self>;
}

macro_rules! kinds {
    ($($variant:ident($type:ty): $handle:ty, $name:literal;)+) => {
        pub enum Object {
            Free,
            $($variant($type),)+
        }

        impl Object {
            fn name(&self) -> &'static str {
                match self {
                    Object::Free => "nothing",
                    $(Object::$variant(_) => $name,)+
                }
            }
        }

        $(impl Kind for $type {
            type Handle = $handle;
            const NAME: &str = $name;

            fn wrap(self) -> Object {
                Object::$variant(self)
            }

            #[inline]
            fn unwrap(object: &Object) -> Option<&Self> {
                if let Object::$variant(inner) = object { Some(inner) } else { None }
            }
        })+
    };
}

kinds! {
    Boolean(Pin<bool>): faum_signal, "a boolean signal";
    Integer(Pin<i64>): faum_signal, "an integer signal";
    Analogue(Pin<f64>): faum_signal, "an analogue signal";
    Logic(Pin<Logic>): faum_signal, "a std_logic signal";
    Vector(Pin<LogicVector>): faum_signal, "a std_logic_vector signal";
    Link(Cable): faum_link, "a link";
    Bus(BusPort): faum_bus, "a bus";
    Decoder(Windows): faum_decoder, "a decoder";
    Pci(Function): faum_pci, "a PCI function";
    Memory(Memory): faum_memory, "a memory";
    Timer(Timer): faum_timer, "a timer";
    Delta(Deferred): faum_delta, "a delta cycle";
    Process(Waker): faum_process, "a process";
    File(OutputFile): faum_file, "a file";
    Counter(Counter): faum_counter, "a counter";
}

struct Slot {
    handle: usize,
    object: Object,
}

/// One instance's objects.
///
/// The slots change only in `add` and `free`, which a call from the instance's own code makes with no reference from
/// `get` in hand. While such a reference is in use the instance is busy, so no other call of its can start.
pub struct Objects {
    serial: usize,
    slots: UnsafeCell<Vec<Slot>>,
    free: RefCell<Vec<usize>>,
}

impl Objects {
    pub fn new() -> Objects {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        // The top bit keeps handles apart from null and from addresses.
        let serial = NEXT.fetch_add(1, Ordering::Relaxed) << SERIAL_SHIFT | 1 << 63;
        Objects { serial, slots: UnsafeCell::default(), free: RefCell::default() }
    }

    #[inline]
    fn slot(&self, handle: usize) -> Option<&Slot> {
        // SAFETY: see the type.
        unsafe { &*self.slots.get() }.get(handle % (1 << GENERATION_SHIFT)).filter(|slot| slot.handle == handle)
    }

    pub fn add<K: Kind>(&self, object: K) -> Checked<*mut K::Handle> {
        // SAFETY: see the type.
        let slots = unsafe { &mut *self.slots.get() };
        let index = self.free.borrow_mut().pop().unwrap_or(slots.len());
        if index >> GENERATION_SHIFT != 0 {
            return Err("the instance has too many handles".into());
        }
        if index == slots.len() {
            slots.push(Slot { handle: self.serial | index, object: Object::Free });
        }
        slots[index].object = object.wrap();
        Ok(std::ptr::without_provenance_mut(slots[index].handle))
    }

    #[inline]
    pub fn get<K: Kind>(&self, handle: *mut K::Handle) -> Checked<&K> {
        let found = self.slot(handle.addr()).and_then(|slot| K::unwrap(&slot.object));
        found.ok_or_else(|| self.wrong(handle.addr(), K::NAME))
    }

    /// The object behind a handle, of whatever kind.
    pub fn any<H>(&self, handle: *mut H) -> Option<&Object> {
        self.slot(handle.addr()).map(|slot| &slot.object)
    }

    pub fn free<K: Kind>(&self, handle: *mut K::Handle) -> Checked {
        self.get::<K>(handle)?;
        let index = handle.addr() % (1 << GENERATION_SHIFT);
        let handle = self.serial | (handle.addr().wrapping_add(1 << GENERATION_SHIFT) % (1 << SERIAL_SHIFT));
        // SAFETY: see the type.
        let slots = unsafe { &mut *self.slots.get() };
        slots[index] = Slot { handle, object: Object::Free };
        self.free.borrow_mut().push(index);
        Ok(())
    }

    /// Says what is wrong with a handle that does not stand for `wanted`.
    #[cold]
    pub fn wrong(&self, handle: usize, wanted: &str) -> Misuse {
        let found = match self.slot(handle) {
            Some(slot) => slot.object.name(),
            None if handle == 0 => "NULL",
            None if handle >> SERIAL_SHIFT == self.serial >> SERIAL_SHIFT => "a handle that was freed",
            None if handle >> 63 == 1 => "a handle of another instance (is it kept in a global variable?)",
            None => "something that is not a handle",
        };
        format!("it needs {wanted}, but got {found}").into()
    }
}
