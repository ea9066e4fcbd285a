//! The state of code generation along one path: what is in host registers, and how to leave from there.
//!
//! A slot is *dirty* while its home in the `Cpu` is out of date. Where an instruction cannot go on (a TLB
//! miss, a fault, anything rare) the code takes a *side exit*: it writes the dirty slots home and returns,
//! and the interpreter runs that instruction from its start.

use std::mem::offset_of;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, Function, Inst, InstBuilder, InstBuilderBase, InstructionData, MemFlagsData, Signature,
    Type, Value, types,
};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::exit::{Exit, ExitKind};
use super::group::Group;
use super::link::displacement;
use super::plan::Plan;
use super::slots::{self, Slots};
use super::term::{Term, type_of};
use crate::Cpu;
use crate::arithmetic::{Arithmetic, Binary};

/// How many side exits write a dirty slot before the main path does so once for all.
const MAX_EXITS_WHILE_DIRTY: u8 = 2;
/// How many instructions can share a side exit that keeps old values alive.
const MAX_RESTART: u8 = 3;

/// For the `Cpu` and for guest memory: never traps, and may be unaligned.
pub(super) const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();

/// A side exit that later instructions can use too, because nothing since would show if it ran again.
#[derive(Clone, Copy)]
struct Checkpoint {
    block: Block,
    position: u8,
    is_clean: bool,
}

/// What a path has checked or done, and need not again.
pub(super) mod fact {
    /// MXCSR has its default modes.
    pub const DEFAULT_MXCSR: u8 = 1;
    /// The x87 is available, and its exceptions are masked.
    pub const QUIET_X87: u8 = 2;
    /// The x87's pointer to its last instruction has the present CS.
    pub const CS_NOTED: u8 = 4;
    /// The x87's stack is as MMX instructions leave it.
    pub const IN_MMX: u8 = 8;
}

/// The base, index, scale and size of an address.
type Addends = (Term, Term, u8, u8);

#[derive(Clone)]
pub(super) struct Path {
    pub block: Block,
    pub slots: [Option<Term>; slots::COUNT],
    pub dirty: Slots,
    /// The slots that the present loop keeps dirty from one round to the next.
    pub sticky: Slots,
    exits_while_dirty: [u8; slots::COUNT],
    /// CF, where that is cheaper than comparing the record's words.
    pub carry: Option<Term>,
    /// What rotations and bit tests have done to the record's flags. It is seldom looked at, and working it
    /// into the record is dear, so a side exit leaves that to the run loop.
    pub patch: Option<Term>,
    /// The budget, and how many instructions have run since it had that value.
    pub left: Value,
    pub spent: u32,
    /// The pages that are known to be mapped.
    pub pages: u32,
    /// The checks of the TLB that this path has passed.
    pub groups: SmallVec<[usize; 8]>,
    pub sums: SmallVec<[(Addends, Value); 4]>,
    /// Fields of the `Cpu` that only the interpreter changes, by offset.
    pub fields: SmallVec<[(usize, Value); 4]>,
    /// A set of `fact`s.
    pub facts: u8,
    /// The MMX registers as the low halves of vectors. Their homes are always up to date.
    pub mmx: [Option<Value>; 8],
    checkpoint: Option<Checkpoint>,
}

impl Path {
    /// A path on which everything is at home.
    pub fn new(block: Block, left: Value, pages: u32) -> Path {
        Path {
            block,
            slots: [None; slots::COUNT],
            dirty: 0,
            sticky: 0,
            exits_while_dirty: [0; slots::COUNT],
            carry: None,
            patch: None,
            left,
            spent: 0,
            pages,
            groups: SmallVec::new(),
            sums: SmallVec::new(),
            fields: SmallVec::new(),
            facts: 0,
            mmx: [None; 8],
            checkpoint: None,
        }
    }

    /// Adds a fact, and says whether it is new, so that the caller must make it true.
    pub fn learn(&mut self, fact: u8) -> bool {
        let is_new = self.facts & fact == 0;
        self.facts |= fact;
        is_new
    }

    /// Something has happened that must not happen twice, or that an earlier side exit would not undo.
    pub fn commit(&mut self) {
        self.checkpoint = None;
    }
}

/// How the instruction that ends a block passes control on.
#[derive(Clone, Copy)]
pub(super) enum Transfer {
    /// Along the node's only edge.
    Direct,
    /// Along the first edge if the term has the given truth, else along the second.
    Conditional(Term, bool),
    Indirect(Term),
}

pub(super) struct Emitter<'a> {
    pub function: &'a mut Function,
    pub plan: &'a Plan,
    pub cpu: Value,
    pub path: Path,
    /// The instruction being emitted: its node, its position there, and the address after it.
    pub node: usize,
    pub position: u8,
    pub next_rip: u64,
    pub flags_matter: bool,
    pub transfer: Transfer,
    pub groups: Vec<Group>,
    pub exits: Vec<Exit>,
    /// Takes the budget and the number of an exit, and returns from the region.
    pub exit_block: Block,
    pub uses_vectors: bool,
    pub float_operations: usize,
    /// For the result of a scalar operation, the vector that it has its upper lanes from, and its lowest lane.
    pub scalars: FxHashMap<Value, (Value, Value)>,
}

/// Appends an instruction to a block.
pub(super) struct Appender<'f>(FuncCursor<'f>);

impl<'f> InstBuilderBase<'f> for Appender<'f> {
    fn data_flow_graph(&self) -> &cranelift_codegen::ir::DataFlowGraph {
        &self.0.func.dfg
    }

    fn data_flow_graph_mut(&mut self) -> &mut cranelift_codegen::ir::DataFlowGraph {
        &mut self.0.func.dfg
    }

    fn build(mut self, data: InstructionData, control: Type) -> (Inst, &'f mut cranelift_codegen::ir::DataFlowGraph) {
        let inst = self.build_aux_inst(data, control);
        (inst, &mut self.0.func.dfg)
    }

    fn build_aux_inst(&mut self, data: InstructionData, control: Type) -> Inst {
        let inst = self.0.func.dfg.make_inst(data);
        self.0.func.dfg.make_inst_results(inst, control);
        self.0.insert_inst(inst);
        inst
    }
}

/// Takes so many 64-bit arguments, and gives one.
pub(super) fn signature(convention: CallConv, arguments: usize) -> Signature {
    let word = AbiParam::new(types::I64);
    Signature { params: vec![word; arguments], returns: vec![word], call_conv: convention }
}

impl Emitter<'_> {
    pub fn ins(&mut self) -> Appender<'_> {
        Appender(FuncCursor::new(self.function).at_bottom(self.path.block))
    }

    pub fn new_block(&mut self, cold: bool) -> Block {
        let block = self.function.dfg.make_block();
        self.function.layout.append_block(block);
        if cold {
            self.function.layout.set_cold(block);
        }
        block
    }

    pub fn jump_to(&mut self, block: Block, arguments: &[Value]) {
        let arguments: SmallVec<[BlockArg; 16]> = arguments.iter().map(|&value| value.into()).collect();
        self.ins().jump(block, &arguments);
    }

    /// Goes to `otherwise` unless `condition` holds, and continues in a new block.
    pub fn continue_if(&mut self, condition: Value, otherwise: Block) {
        let next = self.new_block(self.function.layout.is_cold(self.path.block));
        self.ins().brif(condition, next, &[], otherwise, &[]);
        self.path.block = next;
    }

    pub fn load_field(&mut self, offset: usize, size: u8) -> Value {
        let cpu = self.cpu;
        self.ins().load(type_of(size), MEMORY, cpu, displacement(offset))
    }

    pub fn store_field(&mut self, offset: usize, value: Value) {
        let cpu = self.cpu;
        self.ins().store(MEMORY, value, cpu, displacement(offset));
    }

    /// A 64-bit field that compiled code does not change.
    pub fn field(&mut self, offset: usize) -> Term {
        let known = self.path.fields.iter().find(|field| field.0 == offset).map(|field| field.1);
        let value = known.unwrap_or_else(|| self.load_field(offset, 8));
        self.path.fields.extend(known.is_none().then_some((offset, value)));
        Term::of(value, 8)
    }

    /// Where an address in the plan's code is at run time.
    pub fn relocated(&mut self, rip: u64) -> Term {
        if !self.plan.is_relocatable() {
            return Term::constant(rip);
        }
        let bias = self.field(offset_of!(Cpu, running.bias));
        self.with(Binary::Add, 8, bias, rip)
    }

    pub fn slot(&mut self, slot: usize) -> Term {
        let (offset, size) = slots::home(slot);
        let term = self.path.slots[slot].unwrap_or_else(|| Term::of(self.load_field(offset, size), size));
        self.path.slots[slot] = Some(term);
        term
    }

    pub fn set_slot(&mut self, slot: usize, term: Term) {
        if self.path.slots[slot].replace(term) != Some(term) {
            self.path.dirty |= 1 << slot;
            self.path.exits_while_dirty[slot] = 0;
        }
    }

    fn store_slots(&mut self, which: Slots) {
        for slot in slots::each(which & self.path.dirty) {
            let ((offset, size), term) = (slots::home(slot), self.slot(slot));
            let value = self.value(term, size);
            self.store_field(offset, value);
        }
    }

    pub fn write_home(&mut self, which: Slots) {
        if which & self.path.dirty != 0 {
            self.store_slots(which);
            self.path.dirty &= !which;
            self.path.commit();
        }
    }

    /// The budget after the instructions so far.
    pub fn settle_budget(&mut self) -> Value {
        let spent = std::mem::take(&mut self.path.spent) as u64;
        self.path.left = self.value(Term { offset: spent.wrapping_neg(), ..Term::of(self.path.left, 8) }, 8);
        self.path.left
    }

    /// A block that leaves the region with the present state, to go on at an instruction of a node.
    pub fn exit(&mut self, kind: ExitKind, node: usize, position: u8) -> Block {
        let (block, number) = (self.new_block(true), self.exits.len() as u64);
        self.exits.push(Exit { kind, node: node as u16, position, spent: self.path.spent as u16, score: 0 });
        let main = std::mem::replace(&mut self.path.block, block);
        self.store_slots(slots::ALL);
        if let Some(patch) = self.path.patch {
            let patch = self.value(patch, 4);
            self.store_field(offset_of!(Cpu, running.patch), patch);
        }
        let number = self.integer(4, number);
        self.jump_to(self.exit_block, &[self.path.left, number]);
        self.path.block = main;
        block
    }

    /// The side exit for the present instruction, which must not have changed a slot yet.
    pub fn side_exit(&mut self) -> Block {
        let shares = self.plan.nodes[self.node].caution != super::profile::Caution::Separate;
        if let Some(Checkpoint { block, position, is_clean }) = self.path.checkpoint
            && (position == self.position || shares && (is_clean || self.position - position <= MAX_RESTART))
        {
            return block;
        }
        let mut tired = 0;
        for slot in slots::each(self.path.dirty & !self.path.sticky) {
            self.path.exits_while_dirty[slot] += 1;
            tired |= ((self.path.exits_while_dirty[slot] > MAX_EXITS_WHILE_DIRTY) as Slots) << slot;
        }
        self.write_home(tired);
        let block = self.exit(ExitKind::Guard, self.node, self.position);
        self.path.checkpoint = Some(Checkpoint { block, position: self.position, is_clean: self.path.dirty == 0 });
        block
    }

    /// Takes the side exit unless a term of 0 or 1 has the given truth.
    pub fn require(&mut self, condition: Term, truth: bool) {
        if condition.as_constant() == Some(truth as u64) {
            return;
        }
        let (exit, condition) = (self.side_exit(), self.value(condition, 1));
        let next = self.new_block(false);
        let (then, otherwise) = if truth { (next, exit) } else { (exit, next) };
        self.ins().brif(condition, then, &[], otherwise, &[]);
        self.path.block = next;
    }

    /// Calls an `extern "C"` function with the processor and one more argument.
    pub fn call_helper(&mut self, address: usize, argument: Value) -> Value {
        let signature = self.function.import_signature(signature(CallConv::SystemV, 2));
        let callee = self.integer(8, address as u64);
        let cpu = self.cpu;
        let cpu = self.ins().iadd_imm_s(cpu, displacement(0) as i64);
        let call = self.ins().call_indirect(signature, callee, &[cpu, argument]);
        self.path.commit();
        self.function.dfg.first_result(call)
    }
}
