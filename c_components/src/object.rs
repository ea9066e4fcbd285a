//! What a model's handles stand for.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::{
    BusPort, Counter, Decoder, Deferred, Driver, LinkEnd, Logic, LogicVector, Memory, OutputFile, Signal, Timer, Value,
    Waker,
};

use crate::bindings::*;

pub enum Pin<T: Value> {
    Input(Signal<T>),
    Output(Driver<T>),
}

impl<T: Value> Pin<T> {
    #[inline]
    pub fn signal(&self) -> &Signal<T> {
        match self {
            Pin::Input(signal) => signal,
            Pin::Output(driver) => driver.signal(),
        }
    }
}

pub struct Cable {
    pub end: LinkEnd,
    /// While a request is being sent, its first answer.
    pub answer: Rc<RefCell<Option<Option<Vec<u8>>>>>,
}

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
        /// The table of handles copies these when it grows, so none has a cell in itself: each points to its state.
        pub enum Object {
            /// With the next free slot.
            Free(Option<usize>),
            $($variant($type),)+
        }

        impl Object {
            pub fn name(&self) -> &'static str {
                match self {
                    Object::Free(_) => "nothing",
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
    Link(Box<Cable>): faum_link, "a link";
    Bus(BusPort): faum_bus, "a bus";
    Decoder(Box<Decoder>): faum_decoder, "a decoder";
    Pci(Function): faum_pci, "a PCI function";
    Memory(Memory): faum_memory, "a memory";
    Timer(Timer): faum_timer, "a timer";
    Delta(Deferred): faum_delta, "a delta cycle";
    Process(Waker): faum_process, "a process";
    File(OutputFile): faum_file, "a file";
    Counter(Counter): faum_counter, "a counter";
}
