//! Hands bus cycles to a model's functions.

use std::ffi::c_void;

use faum_kernel::{Abort, Access, Handler, Space, Target};

use crate::bindings::*;
use crate::call::Callback;
use crate::foreign::{Checked, load};
use crate::instance::{Gate, Pci, Responder};

#[inline(always)]
pub fn known_space(code: u32) -> Option<Space> {
    match code {
        FAUM_IO => Some(Space::Io),
        FAUM_MEMORY => Some(Space::Memory),
        FAUM_CONFIG => Some(Space::Config),
        FAUM_INTERRUPT_ACKNOWLEDGE => Some(Space::InterruptAcknowledge),
        FAUM_DMA => Some(Space::Dma),
        _ => None,
    }
}

#[inline(always)]
fn space_code(space: Space) -> Option<u32> {
    match space {
        Space::Io => Some(FAUM_IO),
        Space::Memory => Some(FAUM_MEMORY),
        Space::Config => Some(FAUM_CONFIG),
        Space::InterruptAcknowledge => Some(FAUM_INTERRUPT_ACKNOWLEDGE),
        Space::Dma => Some(FAUM_DMA),
        _ => None,
    }
}

/// Lets `answer` have a cycle in the header's form, and reads how it ended.
#[inline(always)]
fn offer<T>(access: Access, answer: impl FnOnce(*mut faum_access) -> T) -> Result<T, Abort> {
    let Access { address, offset, tag, .. } = access;
    let space = space_code(access.space).ok_or(Abort::Master)?;
    let mut cycle = faum_access { address, offset, space, size: access.size.into(), tag, result: FAUM_OK };
    let value = answer(&raw mut cycle);
    if cycle.result == FAUM_OK {
        return Ok(value);
    }
    std::hint::cold_path();
    Err(if cycle.result == FAUM_MASTER_ABORT { Abort::Master } else { Abort::Target })
}

impl Responder {
    pub fn new(target: *const faum_target, data: *mut c_void) -> Checked<Responder> {
        Ok(Responder { target: if target.is_null() { faum_target::default() } else { load(target)? }, data })
    }

    #[inline(always)]
    fn fetch(&self, function: faum_read_callback, gate: &Gate, access: Access) -> Result<u64, Abort> {
        let callback = Callback::given(function, self.data).ok_or(Abort::Master)?;
        offer(access, |cycle| callback.call(gate, (cycle,)))
    }
}

impl Handler<Gate> for Responder {
    #[inline(always)]
    fn read(&self, gate: &mut Gate, access: Access) -> Result<u64, Abort> {
        self.fetch(self.target.read, gate, access)
    }

    #[inline(always)]
    fn write(&self, gate: &mut Gate, access: Access, value: u64) -> Result<(), Abort> {
        let callback = Callback::given(self.target.write, self.data).ok_or(Abort::Master)?;
        offer(access, |cycle| callback.call(gate, (cycle, value)))
    }

    fn peek(&self, gate: &Gate, access: Access) -> Option<u64> {
        self.fetch(self.target.peek, gate, access).ok()
    }
}

impl Gate {
    /// That of the PCI function whose base address register a cycle came through. `None` for a configuration cycle.
    fn responder(&self, access: Access) -> Option<Responder> {
        let maps = |Pci { function, .. }: &&Pci| {
            let register = function.get(0x10 + 4 * access.tag as usize, 4);
            let (enabled, base) = match access.space {
                Space::Io => (function.io_enabled() && register & 1 != 0, register & !3),
                _ => (function.memory_enabled() && register & 1 == 0, register & !15),
            };
            enabled && u64::from(base) == access.address - access.offset
        };
        self.0.functions.borrow().iter().filter(|_| access.space != Space::Config).find(maps).map(|pci| pci.responder)
    }

    fn with_header<R>(&self, access: Access, work: impl FnOnce(&mut Pci) -> R) -> Result<R, Abort> {
        let mut functions = self.0.functions.borrow_mut();
        let found =
            functions.iter_mut().find(|pci| access.space == Space::Config && pci.address == access.address & !0xff);
        found.map(work).ok_or(Abort::Master)
    }
}

/// The cycles of the instance's PCI functions.
impl Target for Gate {
    fn read(&mut self, access: Access) -> Result<u64, Abort> {
        match self.responder(access) {
            Some(responder) => responder.read(self, access),
            None => self.with_header(access, |pci| pci.function.read(access)),
        }
    }

    fn write(&mut self, access: Access, value: u64) -> Result<(), Abort> {
        if let Some(responder) = self.responder(access) {
            return responder.write(self, access, value);
        }
        let (function, data) = self.with_header(access, |pci| {
            pci.function.write(access, value);
            pci.on_config_write
        })?;
        Callback::given(function, data)
            .map_or(Ok(()), |callback| offer(access, |cycle| callback.call(self, (cycle, value))))
    }

    fn peek(&self, access: Access) -> Option<u64> {
        match self.responder(access) {
            Some(responder) => responder.peek(self, access),
            None => self.with_header(access, |pci| pci.function.read(access)).ok(),
        }
    }
}
