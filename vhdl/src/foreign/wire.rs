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
    /// Gives `take` its bytes, and says whether the leaf can hold it.
    fn encode(&self, leaf: &Leaf, take: impl FnOnce(&[u8])) -> bool;
    /// Lets go of the elements that the design has no driver for.
    fn release(&mut self, _driven: &[Range<usize>]) {}
}

fn scalar_bytes(leaf: &Leaf, value: i64, take: impl FnOnce(&[u8])) -> bool {
    leaf.admits(value).then(|| take(&value.to_le_bytes()[..leaf.addresses.len()])).is_some()
}

#[inline]
fn code(leaf: &Leaf, value: Logic) -> u8 {
    if leaf.element == Element::Logic { value as u8 } else { u8::from(value.to_bool() == Some(true)) }
}

impl Carried for bool {
    fn of(leaf: &Leaf) -> bool {
        leaf.scalar() != 0
    }

    fn encode(&self, leaf: &Leaf, take: impl FnOnce(&[u8])) -> bool {
        scalar_bytes(leaf, (*self).into(), take)
    }
}

impl Carried for i64 {
    fn of(leaf: &Leaf) -> i64 {
        leaf.scalar()
    }

    fn encode(&self, leaf: &Leaf, take: impl FnOnce(&[u8])) -> bool {
        scalar_bytes(leaf, *self, take)
    }
}

impl Carried for f64 {
    fn of(leaf: &Leaf) -> f64 {
        f64::from_bits(leaf.scalar() as u64)
    }

    fn encode(&self, leaf: &Leaf, take: impl FnOnce(&[u8])) -> bool {
        scalar_bytes(leaf, self.to_bits() as i64, take)
    }
}

impl Carried for Logic {
    #[inline]
    fn of(leaf: &Leaf) -> Logic {
        if leaf.element == Element::Logic { Logic::from_code(leaf.bytes()[0]) } else { (leaf.bytes()[0] != 0).into() }
    }

    #[inline]
    fn encode(&self, leaf: &Leaf, take: impl FnOnce(&[u8])) -> bool {
        take(&[code(leaf, *self)]);
        true
    }
}

impl Carried for LogicVector {
    #[inline]
    fn of(leaf: &Leaf) -> LogicVector {
        leaf.logic()
    }

    #[inline]
    fn encode(&self, leaf: &Leaf, take: impl FnOnce(&[u8])) -> bool {
        if leaf.element == Element::Logic {
            // SAFETY: a `Logic` is one byte, its position in the VHDL type.
            take(unsafe { std::slice::from_raw_parts(self.as_ptr().cast(), self.len()) });
        } else {
            take(&self.iter().map(|&element| code(leaf, element)).collect::<SmallVec<[u8; 64]>>());
        }
        true
    }

    #[inline]
    fn release(&mut self, driven: &[Range<usize>]) {
        if matches!(driven, [only] if only.len() == self.len()) {
            return;
        }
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
        value.encode(&self.leaf, |bytes| {
            self.alarm.step_in();
            // SAFETY: the driver lives as long as the runtime.
            let input = unsafe { &*export.input };
            runtime.drive(input, 0, bytes);
            // What nothing waits for can wait for the next cycle that runs anyway.
            if runtime.is_watched(input) {
                self.alarm.ring();
            }
        })
    }
}
