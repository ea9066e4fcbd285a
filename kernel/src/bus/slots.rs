//! Who sits in which PCI slot.

use std::cell::RefCell;
use std::rc::Rc;

use crate::diagnostic::{Diagnostic, Result};
use crate::source::Span;

pub(crate) struct Seat {
    pub bus: String,
    pub slot: u8,
    /// `None` for the whole slot.
    pub function: Option<u8>,
}

impl Seat {
    fn overlaps(&self, other: &Seat) -> bool {
        (&self.bus, self.slot) == (&other.bus, other.slot)
            && self.function.zip(other.function).is_none_or(|(own, other)| own == other)
    }
}

struct Holder {
    path: Rc<str>,
    /// Where its `slot` was given.
    span: Option<Span>,
}

#[derive(Default)]
pub(crate) struct Slots {
    /// What the instance that is being built has asked for.
    pub wanted: RefCell<Vec<Seat>>,
    taken: RefCell<Vec<(Seat, Holder)>>,
}

impl Slots {
    /// Gives an instance its seats, unless one of them is taken.
    pub fn admit(&self, seats: Vec<Seat>, path: &Rc<str>, span: Option<Span>) -> Result<()> {
        let mut taken = self.taken.borrow_mut();
        for seat in seats {
            if let Some((_, other)) = taken.iter().find(|(other, _)| other.overlaps(&seat)) {
                let message = format!("`{path}` and `{}` are both in slot {} of `{}`", other.path, seat.slot, seat.bus);
                let error = Diagnostic::error(message).at(span).hint("give one of them another `slot`");
                return Err(other
                    .span
                    .iter()
                    .fold(error, |error, span| error.related(span.clone(), "the other one"))
                    .into());
            }
            taken.push((seat, Holder { path: path.clone(), span: span.clone() }));
        }
        Ok(())
    }
}
