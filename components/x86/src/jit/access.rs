//! Guest memory accesses in compiled code: the inline TLB check, shared by neighbouring accesses.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Inst, InstBuilder, InstructionData, Type, Value, types};
use smallvec::SmallVec;

use super::emitter::{Emitter, MEMORY};
use super::group::{Check, Group};
use super::link::displacement;
use super::profile::Caution;
use super::term::Term;
use crate::Cpu;
use crate::arithmetic::{Arithmetic, Binary, Relation};
use crate::bits::{FS, SS, mask, signed};
use crate::memory::{Identity, PAGE, Tlb};
use crate::segment::Window;

/// The most bytes that one check covers. The more, the likelier that they straddle two pages.
const MAX_SPAN: i64 = 96;
const MAX_STACK_SPAN: i64 = 256;

/// A group that covers an access, and the distance of that from the group's origin.
type Reached = (usize, i64);

fn window(segment: u8, field: usize) -> usize {
    offset_of!(Cpu, windows) + segment as usize * size_of::<Window>() + field
}

impl Emitter<'_> {
    fn is_flat(&self, segment: u8) -> bool {
        if self.plan.mode.code_size == 8 { (segment as usize) < FS } else { self.plan.mode.flat >> segment & 1 != 0 }
    }

    /// The linear address for an offset, with no check.
    pub fn linear(&mut self, segment: u8, offset: Term) -> Term {
        if self.is_flat(segment) {
            return offset;
        }
        let base = self.field(window(segment, offset_of!(Window, base)));
        self.binary(Binary::Add, self.plan.mode.code_size.max(4), base, offset)
    }

    /// A group on this path that covers the access, or can be made to.
    fn join_group(&mut self, segment: u8, offset: Term, size: u8, write: bool) -> Option<Reached> {
        let (is_stack, caution) = (segment as usize == SS, self.plan.nodes[self.node].caution);
        let bias = self.path.fields.iter().find(|field| field.0 == offset_of!(Cpu, running.bias)).map(|field| field.1);
        // Where the page boundaries are known, a group can have a whole page and no more.
        let aligned = (offset.base.is_none() || offset.base == bias) && self.is_flat(segment);
        self.path.groups.iter().rev().find_map(|&index| {
            let group = &mut self.groups[index];
            if (group.segment, group.origin.base, group.origin.size) != (segment, offset.base, offset.size) {
                return None;
            }
            let distance = signed(offset.size, offset.offset.wrapping_sub(group.origin.offset));
            let (start, end) = (group.start.min(distance), group.end.max(distance.saturating_add(size as i64)));
            if (start, end) != (group.start, group.end) || write && !group.write {
                let page = |distance: i64| group.origin.offset.wrapping_add(distance as u64) / PAGE;
                let fits = match aligned {
                    true => page(start) == page(end - 1),
                    false => end.saturating_sub(start) <= if is_stack { MAX_STACK_SPAN } else { MAX_SPAN },
                };
                // A write that may not happen could be to a page that is never writable.
                let trusting = is_stack || self.plan.nodes[group.node].caution == Caution::None;
                let certain = group.node == self.node || trusting || group.write || !write;
                if !(fits && certain && group.may_grow && caution != Caution::Separate) {
                    return None;
                }
            }
            (group.start, group.end, group.write) = (start, end, group.write || write);
            Some((index, distance))
        })
    }

    fn check_limit(&mut self, segment: u8, offset: Term, size: u8, write: bool) {
        let limit = self.field(window(segment, offset_of!(Window, end) + 8 * write as usize));
        let end = self.with(Binary::Add, 8, offset, size as u64);
        let inside = self.compare(Relation::BelowOrEqual, 8, end, limit);
        self.require(inside, true);
    }

    fn defining(&self, value: Value) -> Inst {
        self.function.dfg.value_def(value).unwrap_inst()
    }

    /// The address of the `Cpu`, moved by the index of a linear address in the TLB's arrays.
    fn tlb_row(&mut self, address: Value) -> Value {
        let (cpu, shifted) = (self.cpu, self.ins().ushr_imm_u(address, 12 - 3));
        let index = self.ins().band_imm_u(shifted, (Tlb::INDEX_MASK << 3) as i64);
        self.ins().iadd(cpu, index)
    }

    fn load_host(&mut self, row: Value) -> Value {
        let offset = offset_of!(Cpu, tlb) + Tlb::hosts_offset(self.plan.mode.user);
        self.ins().load(types::I64, MEMORY, row, displacement(offset))
    }

    fn start_group(&mut self, segment: u8, offset: Term, size: u8, write: bool) -> usize {
        let (flat, long) = (self.is_flat(segment), self.plan.mode.code_size == 8);
        if !flat && !long {
            self.check_limit(segment, offset, size, write);
        }
        let exit = self.side_exit();
        let caution = self.plan.nodes[self.node].caution;
        let may_grow = (flat && offset.size > 2 || long && offset.size == 8) && caution != Caution::Separate;
        let constant = self.integer(offset.size, offset.offset);
        let lowest = match offset.base {
            Some(base) => {
                let base = self.resize(base, offset.size);
                self.ins().iadd(base, constant)
            }
            None => constant,
        };
        let address = self.linear(segment, Term::of(lowest, offset.size));
        let address = self.value(address, 8);

        let check = match self.plan.identity.filter(|_| caution == Caution::None) {
            Some(distance) => self.check_identity(address, !long || flat && offset.size == 4, distance, exit),
            None => self.check_tlb(address, flat && caution == Caution::Straddles, exit),
        };
        let (lowest, accesses) = (self.defining(constant), SmallVec::new());
        let (node, end) = (self.node, size as i64);
        let group = Group { segment, origin: offset, node, start: 0, end, write, may_grow, lowest, check, accesses };
        self.groups.push(group);
        self.path.groups.push(self.groups.len() - 1);
        self.groups.len() - 1
    }

    fn check_tlb(&mut self, address: Value, may_straddle: bool, exit: Block) -> Check {
        let row = self.tlb_row(address);
        let page = self.ins().load(types::I64, MEMORY, row, 0);
        let (inside, last_offset) = (self.ins().isub(address, page), self.integer(8, 0));
        let hit = self.ins().icmp(IntCC::UnsignedLessThanOrEqual, inside, last_offset);
        let mut loads = SmallVec::from_elem(self.defining(page), 1);
        if may_straddle {
            // Not cold: a jump back from the end of the function would look like a loop to the register
            // allocator, and spoil its idea of which values are worth keeping.
            let second_chance = self.new_block(false);
            self.continue_if(hit, second_chance);
            let next = std::mem::replace(&mut self.path.block, second_chance);
            let (joined, load) = self.pages_join(address, inside, row);
            loads.push(load);
            self.ins().brif(joined, next, &[], exit, &[]);
            self.path.block = next;
        } else {
            self.continue_if(hit, exit);
        }
        let host = self.load_host(row);
        let host = self.ins().iadd(host, inside);
        Check { is_identity: false, host, displacement: 0, length: self.defining(last_offset), loads }
    }

    fn check_identity(&mut self, address: Value, is_short: bool, distance: u64, exit: Block) -> Check {
        let (cpu, mut page) = (self.cpu, self.ins().ushr_imm_u(address, 12));
        if !is_short {
            page = self.ins().band_imm_u(page, Identity::INDEX_MASK as i64);
        }
        let index = self.ins().ishl_imm_u(page, 3);
        let row = self.ins().iadd(cpu, index);
        let length = self.integer(8, 0);
        let (last, end) = (self.ins().iadd(address, length), self.ins().load(types::I64, MEMORY, row, 0));
        let hit = self.ins().icmp(IntCC::UnsignedLessThan, last, end);
        self.continue_if(hit, exit);
        // RAM usually lies near enough to the `Cpu` for its register to serve as the base.
        let (host, displacement) = match distance.wrapping_sub(self.plan.cpu_pointer) as i64 {
            near @ -0x7000_0000..0x7000_0000 => (self.ins().iadd(cpu, address), near),
            _ => (self.ins().iadd_imm_s(address, distance as i64), 0),
        };
        let loads = SmallVec::from_elem(self.defining(end), 1);
        Check { is_identity: true, host, displacement, length: self.defining(length), loads }
    }

    /// Whether the TLB has the page of `address` and the next, and they are neighbours on the host.
    fn pages_join(&mut self, address: Value, inside: Value, row: Value) -> (Value, Inst) {
        let next_address = self.ins().iadd_imm_u(address, PAGE as i64);
        let next_row = self.tlb_row(next_address);
        let next_page = self.ins().load(types::I64, MEMORY, next_row, 0);
        let next_inside = self.ins().isub(next_address, next_page);
        let (host, next_host) = (self.load_host(row), self.load_host(next_row));
        let (either, apart) = (self.ins().bor(inside, next_inside), self.ins().isub(next_host, host));
        let present = self.ins().icmp_imm_u(IntCC::UnsignedLessThan, either, PAGE as i64);
        let adjacent = self.ins().icmp_imm_u(IntCC::Equal, apart, PAGE as i64);
        // A 32-bit address wraps, and the next page is then not the next in line.
        let low = self.ins().band_imm_u(next_address, 0xffff_f000);
        let unwrapped = self.ins().icmp_imm_u(IntCC::NotEqual, low, 0);
        let joined = self.ins().band(present, adjacent);
        (self.ins().band(joined, unwrapped), self.defining(next_page))
    }

    /// Makes sure that so many bytes can be accessed, or takes the side exit.
    pub fn reach(&mut self, segment: u8, offset: Term, size: u8, write: bool) -> Reached {
        self.join_group(segment, offset, size, write)
            .unwrap_or_else(|| (self.start_group(segment, offset, size, write), 0))
    }

    pub fn load_at(&mut self, (group, start): Reached, distance: i64, shape: Type) -> Value {
        let host = self.groups[group].check.host;
        let value = self.ins().load(shape, MEMORY, host, 0);
        let load = self.defining(value);
        self.groups[group].accesses.push((load, start + distance));
        value
    }

    pub fn store_at(&mut self, (group, start): Reached, distance: i64, value: Value) {
        let host = self.groups[group].check.host;
        let store = self.ins().store(MEMORY, value, host, 0);
        self.groups[group].accesses.push((store, start + distance));
        self.path.commit();
    }

    pub fn load_guest(&mut self, segment: u8, offset: Term, shape: Type, update: bool) -> Value {
        let place = self.reach(segment, offset, shape.bytes() as u8, update);
        self.load_at(place, 0, shape)
    }

    pub fn store_guest(&mut self, segment: u8, offset: Term, value: Value) {
        let place = self.reach(segment, offset, self.function.dfg.value_type(value).bytes() as u8, true);
        self.store_at(place, 0, value);
    }

    /// Fills in the constants of every check, and the offsets of its accesses.
    pub fn finish_groups(&mut self) {
        let mut patch = |inst: Inst, value: i64| match &mut self.function.dfg.insts[inst] {
            InstructionData::Load { offset, .. } | InstructionData::Store { offset, .. } => {
                *offset = (value as i32).into()
            }
            InstructionData::UnaryImm { imm, .. } => *imm = value.into(),
            _ => unreachable!("only loads, stores and constants are recorded"),
        };
        for group in &self.groups {
            patch(
                group.lowest,
                (group.origin.offset.wrapping_add(group.start as u64) & mask(group.origin.size)) as i64,
            );
            let (check, length) = (&group.check, group.end - group.start);
            patch(check.length, if check.is_identity { length - 1 } else { PAGE as i64 - length });
            let table = match check.is_identity {
                true => offset_of!(Cpu, tlb.identity) + Identity::ends_offset(group.write),
                false => offset_of!(Cpu, tlb) + Tlb::pages_offset(self.plan.mode.user, group.write),
            };
            check.loads.iter().for_each(|&load| patch(load, displacement(table) as i64));
            for &(access, distance) in &group.accesses {
                patch(access, check.displacement + distance - group.start);
            }
        }
    }
}
