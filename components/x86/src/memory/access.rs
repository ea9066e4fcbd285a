//! Loads, stores and fetches at linear addresses.

use super::walk::Access;
use super::{FrameId, HostAddress, IN_PAGE, PAGE};
use crate::Cpu;
use crate::bits::{cr0, flag};
use crate::fault::{Fault, Result};

const MAX_WRITERS: usize = 8;

/// Where the part of an access that lies in one page goes.
#[derive(Clone, Copy)]
enum Target {
    Host(HostAddress),
    Physical(u64),
}

impl Cpu {
    #[inline(always)]
    pub(crate) fn load(&mut self, address: u64, size: u8) -> Result<u64> {
        match self.tlb.find(self.mode.user, false, address, size as u64) {
            Some(host) => Ok(host.load(size)),
            None => self.load_slowly(address, size),
        }
    }

    #[inline(always)]
    pub(crate) fn store(&mut self, address: u64, size: u8, value: u64) -> Result<()> {
        match self.tlb.find(self.mode.user, true, address, size as u64) {
            Some(host) => {
                host.store(size, value);
                Ok(())
            }
            None => self.store_slowly(address, size, value),
        }
    }

    fn load_slowly(&mut self, address: u64, size: u8) -> Result<u64> {
        self.check_alignment(address, size)?;
        let mut bytes = [0; 8];
        self.load_bytes(address, &mut bytes[..size as usize], self.mode.user)?;
        Ok(u64::from_le_bytes(bytes))
    }

    fn store_slowly(&mut self, address: u64, size: u8, value: u64) -> Result<()> {
        self.check_alignment(address, size)?;
        self.store_bytes(address, &value.to_le_bytes()[..size as usize], self.mode.user)
    }

    fn checks_alignment(&self) -> bool {
        self.control_flag(flag::AC) && self.cr0 & cr0::AM != 0
    }

    fn check_alignment(&self, address: u64, size: u8) -> Result<()> {
        let misaligned = size.is_power_of_two() && !address.is_multiple_of(size as u64);
        if misaligned && self.mode.user && self.checks_alignment() { Err(Fault::AC) } else { Ok(()) }
    }

    /// Reads 1 to 4,096 bytes.
    pub(crate) fn load_bytes(&mut self, address: u64, bytes: &mut [u8], user: bool) -> Result<()> {
        if let Some(host) = self.tlb.find(user, false, address, bytes.len() as u64) {
            host.read(bytes);
            return Ok(());
        }
        self.memory.misses += 1;
        let (first, split, second) = self.targets(address, bytes.len(), Access::Read, user)?;
        self.note_data_access(address, bytes.len(), false);
        match first {
            Target::Host(host) => host.read(bytes),
            Target::Physical(physical) => self.read_physical_bytes(physical, &mut bytes[..split]),
        }
        if let Some(physical) = second {
            self.read_physical_bytes(physical, &mut bytes[split..]);
        }
        Ok(())
    }

    /// Writes 1 to 4,096 bytes, or none of them.
    pub(crate) fn store_bytes(&mut self, address: u64, bytes: &[u8], user: bool) -> Result<()> {
        if let Some(host) = self.open_for_writing(address, bytes.len() as u64, user) {
            host.write(bytes);
            return Ok(());
        }
        let (first, split, second) = self.targets(address, bytes.len(), Access::Write, user)?;
        self.note_data_access(address, bytes.len(), true);
        match first {
            Target::Host(host) => host.write(bytes),
            Target::Physical(physical) => self.write_physical_bytes(physical, &bytes[..split]),
        }
        if let Some(physical) = second {
            self.write_physical_bytes(physical, &bytes[split..]);
        }
        Ok(())
    }

    /// Raises the page fault that a write would.
    pub(crate) fn check_store(&mut self, address: u64, length: usize, user: bool) -> Result<()> {
        if self.tlb.find_writable(user, address, length as u64).is_none() {
            self.targets(address, length, Access::Write, user)?;
        }
        Ok(())
    }

    /// The host address for a write that needs no walk. Whatever was derived from those bytes is dropped.
    #[inline]
    pub(crate) fn open_for_writing(&mut self, address: u64, length: u64, user: bool) -> Option<HostAddress> {
        if let Some(host) = self.tlb.find(user, true, address, length) {
            return Some(host);
        }
        self.memory.misses += 1;
        let id = self.tlb.find_writable(user, address, length)?;
        self.offer_inline_writes(id, address & !IN_PAGE, user);
        self.frame_written(id, address, length as usize);
        Some(self.memory.frames[id].at(address))
    }

    fn offer_inline_writes(&mut self, id: FrameId, page: u64, user: bool) {
        let frame = &mut self.memory.frames[id];
        if frame.is_watched() {
            return;
        }
        if !frame.writers.contains(&page) {
            if frame.writers.len() == MAX_WRITERS {
                self.tlb.forbid_writes(frame.writers.remove(0));
            }
            frame.writers.push(page);
        }
        self.tlb.allow_writes(user, page);
        self.memory.fills += 1;
    }

    /// Translates an access: where it starts, how much lies in that page, and where the rest starts.
    fn targets(
        &mut self,
        address: u64,
        length: usize,
        access: Access,
        user: bool,
    ) -> Result<(Target, usize, Option<u64>)> {
        let address = if self.is_long() { address } else { address & 0xffff_ffff };
        let split = length.min((PAGE - (address & IN_PAGE)) as usize);
        let first = self.translate_data(address, access, user)?;
        if split < length {
            let next = address.wrapping_add(split as u64);
            let next = if self.is_long() { next } else { next & 0xffff_ffff };
            return Ok((Target::Physical(first), split, Some(self.translate_data(next, access, user)?)));
        }
        let host = self.tlb.find(user, access == Access::Write, address, length as u64);
        Ok((host.map_or(Target::Physical(first), Target::Host), split, None))
    }

    /// Walks the tables, and fills the TLB if later accesses may skip the slow path.
    fn translate_data(&mut self, address: u64, access: Access, user: bool) -> Result<u64> {
        let translation = self.translate(address, access, user)?;
        let (page, physical) = (address & !IN_PAGE, translation.physical);
        let watched = self.monitor.as_ref().is_some_and(|monitor| monitor.watches_within(page, PAGE));
        let inspected = watched || self.has_breakpoints() || user && self.checks_alignment();
        let present = self.tlb.find(user, access == Access::Write, page, 1).is_some();
        if let Some(id) = self.frame(physical, false).filter(|_| translation.is_cacheable() && !inspected && !present) {
            let writable = translation.writable && self.frame(physical, true) == Some(id);
            self.depend_for_data(page, &translation);
            if writable && physical == address {
                self.tlb.identity.learn(page, self.memory.frames[id].at(0));
            }
            if self.tlb.insert(user, page, self.memory.frames[id].at(0), writable.then_some(id)) {
                self.list_page(page);
                self.memory.fills += 1;
            }
            if writable {
                self.offer_inline_writes(id, page, user);
            }
        }
        Ok(physical)
    }

    /// Translates the address of an instruction that is about to run: its physical address, and its
    /// frame if it may be cached.
    pub(crate) fn translate_code(&mut self, address: u64) -> Result<(u64, Option<FrameId>)> {
        let translation = self.translate(address, Access::Fetch, self.mode.user)?;
        let frame = self.frame(translation.physical, false).filter(|_| translation.is_cacheable());
        if frame.is_some() {
            self.depend_for_code(address, &translation);
        }
        Ok((translation.physical, frame))
    }

    /// The frame of code that could be fetched with no effect on the page tables.
    pub(crate) fn peek_code(&mut self, address: u64) -> Option<FrameId> {
        let translation = self.translate_quietly(address, Access::Fetch, self.mode.user)?;
        let frame = self.frame(translation.physical, false)?;
        self.depend_for_code(address, &translation);
        Some(frame)
    }
}
