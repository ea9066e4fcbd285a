//! What keeps cached translations true: watches on page tables, and the change of address space.

use std::ops::Range;

use smallvec::SmallVec;

use super::walk::{Step, Translation};
use super::watch::TableWatch;
use super::{FrameId, PAGE};
use crate::Cpu;
use crate::bits::signed;

/// What has been derived from a page-table entry: TLB entries, and each privilege's code lookups.
const DATA: u8 = 1;
const SUPERVISOR_CODE: u8 = 2;
const USER_CODE: u8 = 4;

const MAX_PLACES: usize = 8;
const MAX_BRANCH_PAGES: usize = 1 << 17;

/// What is cached below one entry of the top-level table. It stays for as long as each new address
/// space has the same entry there, which is how a kernel's translations outlive a switch.
#[derive(Default)]
struct Branch {
    entry: u64,
    uses: u8,
    pages: Vec<u64>,
}

pub(super) struct Branches {
    slots: Vec<Branch>,
    active: Vec<usize>,
    /// Every frame that has had a `TableWatch` since translations were last forgotten.
    tables: rustc_hash::FxHashSet<FrameId>,
}

impl Default for Branches {
    fn default() -> Self {
        let slots = std::iter::repeat_with(Branch::default).take(1024).collect();
        Branches { slots, active: Vec::new(), tables: Default::default() }
    }
}

impl Cpu {
    fn branch_of(&self, linear: u64) -> usize {
        let format = self.table_format();
        format.shifts.first().map_or(0, |shift| (linear >> shift) as usize % (4096 / format.entry_size as usize))
    }

    /// Records that the TLB is about to hold a cacheable translation.
    pub(super) fn depend_for_data(&mut self, linear: u64, translation: &Translation) {
        self.depend(linear, translation, DATA);
    }

    /// Records that the running privilege's code lookups are about to rely on a cacheable translation.
    pub(super) fn depend_for_code(&mut self, linear: u64, translation: &Translation) {
        self.depend(linear, translation, if self.mode.user { USER_CODE } else { SUPERVISOR_CODE });
    }

    fn depend(&mut self, linear: u64, translation: &Translation, uses: u8) {
        translation.steps().iter().for_each(|step| self.watch_entry(step, linear, uses));
        let slot = self.branch_of(linear);
        let branches = &mut self.memory.branches;
        let branch = &mut branches.slots[slot];
        if branch.uses == 0 {
            branches.active.push(slot);
        }
        branch.entry = translation.steps().first().map_or(0, |step| step.value);
        branch.uses |= uses;
        if branch.pages.len() >= MAX_BRANCH_PAGES {
            self.flush_branch(slot);
        }
    }

    /// Records a page that has entered the TLB.
    pub(super) fn list_page(&mut self, page: u64) {
        let slot = self.branch_of(page);
        self.memory.branches.slots[slot].pages.push(page);
    }

    #[inline]
    fn watch_entry(&mut self, step: &Step, linear: u64, uses: u8) {
        let Some(id) = step.frame else { return };
        if self.memory.frames[id].table.is_none() {
            self.start_watching(id);
            self.memory.branches.tables.insert(id);
        }
        let span = step.shift + if self.table_format().entry_size == 8 { 9 } else { 10 };
        let watch = self.memory.frames[id]
            .table
            .get_or_insert_with(|| Box::new(TableWatch { uses: [0; 1024], used: 0, places: SmallVec::new() }));
        let entry = &mut watch.uses[(step.address % PAGE / 4) as usize];
        watch.used += (*entry == 0) as u16;
        *entry |= uses;
        let place = (linear >> span << span, step.shift);
        if watch.places.len() <= MAX_PLACES && !watch.places.contains(&place) {
            watch.places.push(place);
        }
    }

    pub(super) fn table_written(&mut self, id: FrameId, bytes: Range<usize>) {
        let size = self.table_format().entry_size as usize;
        for index in bytes.start / size..bytes.end.div_ceil(size) {
            let Some(watch) = &mut self.memory.frames[id].table else { return };
            let uses = std::mem::take(&mut watch.uses[index * size / 4]);
            if uses == 0 {
                continue;
            }
            watch.used -= 1;
            if watch.places.len() > MAX_PLACES {
                return self.forget_translations();
            }
            let places = watch.places.clone();
            if watch.used == 0 {
                self.memory.frames[id].table = None;
                self.stop_watching(id);
            }
            for (first, shift) in places {
                let linear = first.wrapping_add((index as u64) << shift);
                let linear = if self.is_long() { signed(6, linear) as u64 } else { linear & 0xffff_ffff };
                self.entry_changed(id, linear, shift, uses);
            }
        }
    }

    fn entry_changed(&mut self, table: FrameId, linear: u64, shift: u8, uses: u8) {
        let format = self.table_format();
        if uses & USER_CODE != 0 {
            self.forget_code_lookups(true);
        }
        if format.shifts.first() == Some(&shift) {
            // Another address space's top-level entries are compared when it next becomes current.
            if self.frame(format.root, false) == Some(table) {
                self.drop_branch(self.branch_of(linear));
            }
            return;
        }
        if uses & SUPERVISOR_CODE != 0 {
            self.forget_code_lookups(false);
        }
        let slot = self.branch_of(linear);
        let pages = &mut self.memory.branches.slots[slot].pages;
        if shift == 12 {
            self.tlb.remove(linear);
        } else if shift < 30 && pages.len() > 512 {
            (0..1 << (shift - 12)).for_each(|page| self.tlb.remove(linear + page * PAGE));
        } else {
            pages.extract_if(.., |page| *page >> shift == linear >> shift).for_each(|page| self.tlb.remove(page));
        }
    }

    fn flush_branch(&mut self, slot: usize) {
        self.memory.branches.slots[slot].pages.drain(..).for_each(|page| self.tlb.remove(page));
    }

    fn drop_branch(&mut self, slot: usize) {
        self.flush_branch(slot);
        self.memory.branches.active.retain(|&active| active != slot);
        if std::mem::take(&mut self.memory.branches.slots[slot].uses) & SUPERVISOR_CODE != 0 {
            self.forget_code_lookups(false);
        }
    }

    /// Empties the TLB, so that every data access takes the slow path once more.
    pub(crate) fn flush_tlb(&mut self) {
        for position in 0..self.memory.branches.active.len() {
            self.flush_branch(self.memory.branches.active[position]);
        }
    }

    /// Drops everything that was derived from the page tables.
    pub(crate) fn forget_translations(&mut self) {
        while let Some(&slot) = self.memory.branches.active.last() {
            self.drop_branch(slot);
        }
        for id in std::mem::take(&mut self.memory.branches.tables) {
            if self.memory.frames[id].table.take().is_some() {
                self.stop_watching(id);
            }
        }
        self.forget_code_lookups(false);
        self.forget_code_lookups(true);
    }

    /// Sets CR3, with no checks.
    pub fn set_cr3(&mut self, value: u64) {
        let old_root = self.table_format().root;
        self.cr3 = value;
        let format = self.table_format();
        if format.root == old_root {
            return;
        }
        self.leave_block();
        let (frame, shift) = (self.frame(format.root, false), format.shifts[0]);
        for position in (0..self.memory.branches.active.len()).rev() {
            let slot = self.memory.branches.active[position];
            let Branch { entry, uses, .. } = self.memory.branches.slots[slot];
            let address = format.root + slot as u64 * format.entry_size as u64;
            if frame.is_some_and(|id| self.memory.frames[id].at(address).load(format.entry_size) == entry) {
                self.watch_entry(&Step::top(address, frame, shift), (slot as u64) << shift, uses);
            } else {
                self.drop_branch(slot);
            }
        }
    }
}
