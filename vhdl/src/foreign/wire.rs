//! Carries values between a signal of the design and one of the kernel.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::{Rc, Weak};

use faum_kernel::{Component, Driver, Logic, LogicVector, Net, Signal, Value};
use smallvec::SmallVec;

use super::Alarm;
use super::leaf::{Element, Leaf};
use crate::runtime::{Export, Runtime};

/// A kernel value, to and from the bytes of a leaf.
trait Carried: Value {
    fn of(leaf: &Leaf) -> Self;
    /// `None` if the leaf cannot hold it.
    fn encode(&self, leaf: &Leaf) -> Option<SmallVec<[u8; 64]>>;
    /// Lets go of the elements that the design has no driver for.
    fn release(&mut self, _driven: &[Range<usize>]) {}
}

fn scalar_bytes(leaf: &Leaf, value: i64) -> Option<SmallVec<[u8; 64]>> {
    leaf.admits(value).then(|| SmallVec::from_slice(&value.to_le_bytes()[..leaf.addresses.len()]))
}

#[inline]
fn code(leaf: &Leaf, value: Logic) -> u8 {
    if leaf.element == Element::Logic { value as u8 } else { u8::from(value.to_bool() == Some(true)) }
}

impl Carried for bool {
    fn of(leaf: &Leaf) -> bool {
        leaf.scalar() != 0
    }

    fn encode(&self, leaf: &Leaf) -> Option<SmallVec<[u8; 64]>> {
        scalar_bytes(leaf, (*self).into())
    }
}

impl Carried for i64 {
    fn of(leaf: &Leaf) -> i64 {
        leaf.scalar()
    }

    fn encode(&self, leaf: &Leaf) -> Option<SmallVec<[u8; 64]>> {
        scalar_bytes(leaf, *self)
    }
}

impl Carried for f64 {
    fn of(leaf: &Leaf) -> f64 {
        f64::from_bits(leaf.scalar() as u64)
    }

    fn encode(&self, leaf: &Leaf) -> Option<SmallVec<[u8; 64]>> {
        scalar_bytes(leaf, self.to_bits() as i64)
    }
}

impl Carried for Logic {
    #[inline]
    fn of(leaf: &Leaf) -> Logic {
        if leaf.element == Element::Logic { Logic::from_code(leaf.bytes()[0]) } else { (leaf.bytes()[0] != 0).into() }
    }

    #[inline]
    fn encode(&self, leaf: &Leaf) -> Option<SmallVec<[u8; 64]>> {
        Some(SmallVec::from_slice(&[code(leaf, *self)]))
    }
}

impl Carried for LogicVector {
    #[inline]
    fn of(leaf: &Leaf) -> LogicVector {
        leaf.logic()
    }

    #[inline]
    fn encode(&self, leaf: &Leaf) -> Option<SmallVec<[u8; 64]>> {
        let mut bytes = SmallVec::from_elem(0, self.len());
        bytes.iter_mut().zip(self.iter()).for_each(|(byte, &element)| *byte = code(leaf, element));
        Some(bytes)
    }

    #[inline]
    fn release(&mut self, driven: &[Range<usize>]) {
        let mut start = 0;
        for range in driven.iter().cloned().chain(std::iter::once(self.len()..self.len())) {
            self[start..range.start].fill(Logic::HighImpedance);
            start = range.end;
        }
    }
}

/// A signal that the design shares with the kernel.
pub(super) struct Wire {
    pub runtime: Weak<Runtime>,
    pub component: Component,
    pub alarm: Rc<Alarm>,
    pub net: Net,
    /// Where the design reads it.
    pub leaf: Leaf,
    /// Present if something outside drives it. Otherwise the design reads its own value, without a detour.
    pub export: Option<Rc<Export>>,
    /// Gives the kernel's signal what the design drives.
    pub publish: OnceCell<Box<dyn Fn()>>,
}

impl Wire {
    /// The bytes that the design's own sources resolve to.
    pub fn driving(&self) -> Range<usize> {
        let start = self.export.as_ref().map_or(self.leaf.addresses.start, |export| export.driving);
        start..start + self.leaf.addresses.len()
    }

    pub fn clock_input(&self) -> Option<(*const crate::signal::Driver, [u8; 2])> {
        let export = self.export.as_ref().filter(|_| self.publish.get().is_none())?;
        Some((export.input, [Logic::Zero, Logic::One].map(|level| code(&self.leaf, level))))
    }

    pub fn start(self: &Rc<Wire>) {
        match &self.net {
            Net::Boolean(signal) => self.join(signal),
            Net::Integer(signal) => self.join(signal),
            Net::Analogue(signal) => self.join(signal),
            Net::Logic(signal) => self.join(signal),
            Net::LogicVector(signal) => self.join(signal),
            _ => {}
        }
    }

    fn join<T: Carried>(self: &Rc<Wire>, signal: &Signal<T>) {
        let whole = 0..self.leaf.addresses.len();
        let driven = self.export.as_ref().map_or_else(|| vec![whole], |export| export.driven.borrow().clone());
        if !driven.is_empty() {
            let (driver, leaf): (Driver<T>, _) =
                (signal.driver(), Leaf { addresses: self.driving(), ..self.leaf.clone() });
            self.publish.get_or_init(|| {
                Box::new(move || {
                    let mut value = T::of(&leaf);
                    value.release(&driven);
                    driver.set(value);
                })
            });
        }
        if self.export.is_some() {
            // A number that nothing has set yet is zero, which the subtype need not hold.
            self.receive(&signal.get());
            let wire = self.clone();
            signal.observe(move |value| {
                if !wire.receive(value) {
                    let message = format!("the value of `{}` is outside the range of its VHDL signal", wire.net.name());
                    wire.component.fail("VHDL run-time error", message);
                }
            });
        }
    }

    /// Gives the design the kernel's value for its next cycle, and says whether it fits.
    #[inline]
    fn receive<T: Carried>(&self, value: &T) -> bool {
        let (Some(runtime), Some(export)) = (self.runtime.upgrade(), &self.export) else { return true };
        let Some(bytes) = value.encode(&self.leaf) else { return false };
        self.alarm.step_in();
        // SAFETY: the driver lives as long as the runtime.
        let input = unsafe { &*export.input };
        runtime.drive(input, 0, &bytes);
        // What nothing waits for can wait for the next cycle that runs anyway.
        if runtime.is_watched(input) {
            self.alarm.ring();
        }
        true
    }
}
