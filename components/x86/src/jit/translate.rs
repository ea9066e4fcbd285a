//! From a plan to a Cranelift function: the nodes in order, and the edges between them.
//!
//! The function takes the `Cpu`, the budget and the `Link` that it was entered by. It goes on to other
//! regions by tail calls, and returns only when the run loop has something to do.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, Function, InstBuilder, JumpTableData, Value, types};
use cranelift_codegen::isa::CallConv;

use super::effects::{self, NodeEffects, Treatment};
use super::emitter::{Emitter, MEMORY, Path, Transfer, signature};
use super::exit::{ExitKind, Summary, outcome};
use super::graph::Graph;
use super::helpers;
use super::link::{self, Link, RETURN_MASK, Return};
use super::plan::{Edge, Plan};
use super::slots::{self, Slots};
use super::term::{Term, type_of};
use crate::Cpu;
use crate::arithmetic::{Arithmetic, Binary, Relation};
use crate::bits::RSP;
use crate::ids::RegionId;
use crate::meaning::Flow;
use crate::memory::IN_PAGE;
use crate::op::Op;
use crate::semantics;

/// The most general and vector registers that cross a join in host registers, and the least demand for that.
const MAX_CARRIED: usize = 8;
const LEAST_DEMAND: f32 = 0.2;
/// An indirect jump with more known targets than this goes through a table.
const MAX_COMPARISONS: usize = 4;

/// How control reaches an entry node: a block that takes the budget and the carried slots.
#[derive(Clone, Copy)]
struct Landing {
    block: Block,
    carried: Slots,
    /// Carried slots that need not be written home first.
    dirty: Slots,
}

struct Translator<'a> {
    e: Emitter<'a>,
    graph: &'a Graph,
    effects: &'a [NodeEffects],
    landings: Vec<Option<Landing>>,
    /// The paths that have reached each of the other nodes, their blocks still open.
    arrivals: Vec<Vec<Path>>,
    /// Takes the budget and an address, and goes on there.
    lookup_block: Block,
    /// The same after a return.
    return_block: Block,
}

pub(super) fn translate(function: &mut Function, plan: &Plan, graph: &Graph, region: RegionId) -> Summary {
    function.signature = signature(CallConv::Tail, 3);
    let start = function.dfg.make_block();
    function.layout.append_block(start);
    let [cpu, left, link] = [(); 3].map(|()| function.dfg.append_block_param(start, types::I64));
    let mut e = Emitter {
        function,
        plan,
        cpu,
        path: Path::new(start, left, 0),
        node: 0,
        position: 0,
        next_rip: 0,
        flags_matter: true,
        transfer: Transfer::Direct,
        groups: Vec::new(),
        exits: Vec::new(),
        exit_block: start,
        uses_vectors: false,
        float_operations: 0,
        scalars: Default::default(),
    };
    e.exit_block = e.new_block(true);
    let (return_block, lookup_block) = (e.new_block(false), e.new_block(false));
    let (effects, nodes) = (effects::analyse(plan, graph), plan.nodes.len());
    let mut translator = Translator {
        e,
        graph,
        effects: &effects,
        landings: vec![None; nodes],
        arrivals: vec![Vec::new(); nodes],
        lookup_block,
        return_block,
    };
    translator.emit_exit_block(region);
    translator.emit_return_block();
    translator.emit_lookup_block();
    translator.e.path.block = start;
    translator.emit_prologue(link);
    graph.order.iter().for_each(|&node| translator.emit_node(node));
    translator.e.finish_groups();
    let Emitter { exits, uses_vectors, float_operations, .. } = translator.e;
    Summary { exits, uses_vectors, uses_float: float_operations != 0 }
}

/// A multiplier and a number of bits for which the top bits of the 32-bit products all differ.
fn perfect_hash(keys: &[u64]) -> Option<(u32, u32)> {
    let least_bits = keys.len().next_power_of_two().ilog2();
    (least_bits..least_bits + 4).find_map(|bits| {
        let multipliers = (1..400u32).map(|attempt| attempt.wrapping_mul(0x9e37_79b9).rotate_left(attempt) | 1);
        multipliers.map(|multiplier| (multiplier, bits)).find(|&(multiplier, _)| {
            let mut seen = vec![false; 1 << bits];
            let index = |key: u64| ((key as u32).wrapping_mul(multiplier) >> (32 - bits)) as usize;
            keys.iter().all(|&key| !std::mem::replace(&mut seen[index(key)], true))
        })
    })
}

impl Translator<'_> {
    fn parameter(&mut self, block: Block, size: u8) -> Value {
        self.e.function.dfg.append_block_param(block, type_of(size))
    }

    /// Returns to the run loop with the whole state at home but the budget and, if given, RIP.
    fn emit_return(&mut self, left: Value, rip: Option<Value>, outcome: u64) {
        self.e.store_field(offset_of!(Cpu, left), left);
        rip.into_iter().for_each(|rip| self.e.store_field(offset_of!(Cpu, rip), rip));
        let outcome = self.e.integer(8, outcome);
        self.e.ins().return_(&[outcome]);
    }

    fn emit_exit_block(&mut self, region: RegionId) {
        let (left, number) = (self.parameter(self.e.exit_block, 8), self.parameter(self.e.exit_block, 4));
        let e = &mut self.e;
        e.path.block = e.exit_block;
        e.store_field(offset_of!(Cpu, left), left);
        let outcome = e.with(Binary::Or, 8, Term::of(number, 4), outcome::side_exits_of(region));
        let outcome = e.value(outcome, 8);
        e.ins().return_(&[outcome]);
    }

    /// The address of an element of an array in the `Cpu`, at a distance in bytes.
    fn element(&mut self, array: usize, distance: Term) -> Value {
        let (cpu, distance) = (self.e.cpu, self.e.value(distance, 8));
        let row = self.e.ins().iadd(cpu, distance);
        self.e.ins().iadd_imm_s(row, link::displacement(array) as i64)
    }

    /// Goes to `otherwise` unless the fields at these offsets in an entry have these values.
    fn match_entry(&mut self, entry: Value, fields: [(usize, Value); 2], otherwise: Block) {
        for (offset, expected) in fields {
            let shape = self.e.function.dfg.value_type(expected);
            let found = self.e.ins().load(shape, MEMORY, entry, offset as i32);
            let same = self.e.ins().icmp(IntCC::Equal, expected, found);
            self.e.continue_if(same, otherwise);
        }
    }

    /// Goes on at the code whose offset is in a field of a `Link` or a `Return`.
    fn emit_tail_call(&mut self, entry: Value, field: usize, bias: Value, left: Value) {
        let (cpu, e) = (self.e.cpu, &mut self.e);
        e.store_field(offset_of!(Cpu, running.bias), bias);
        let place = e.ins().uload32(MEMORY, entry, field as i32);
        let memory = e.load_field(offset_of!(Cpu, running.code), 8);
        let code = e.ins().iadd(memory, place);
        let signature = e.function.import_signature(signature(CallConv::Tail, 3));
        e.ins().return_call_indirect(signature, code, &[cpu, left, entry]);
    }

    fn emit_return_block(&mut self) {
        let (left, rip) = (self.parameter(self.return_block, 8), self.parameter(self.return_block, 8));
        let miss = self.e.new_block(false);
        self.e.path.block = self.return_block;
        let top = Term::of(self.e.load_field(slots::home(RSP).0, 8), 8);
        let distance = self.e.with(Binary::And, 4, top, RETURN_MASK as u64);
        let entry = self.element(offset_of!(Cpu, running.returns), distance);
        let stamp = self.e.load_field(offset_of!(Cpu, running.stamp), 4);
        self.match_entry(entry, [(offset_of!(Return, rip), rip), (offset_of!(Return, stamp), stamp)], miss);
        let zero = self.e.integer(4, 0);
        self.e.ins().store(MEMORY, zero, entry, offset_of!(Return, stamp) as i32);
        let page = self.e.ins().band_imm_s(rip, !IN_PAGE as i64);
        self.emit_tail_call(entry, offset_of!(Return, code), page, left);
        self.e.path.block = miss;
        self.e.jump_to(self.lookup_block, &[left, rip]);
    }

    fn emit_lookup_block(&mut self) {
        let (left, rip) = (self.parameter(self.lookup_block, 8), self.parameter(self.lookup_block, 8));
        let miss = self.e.new_block(true);
        self.e.path.block = self.lookup_block;
        let stamp = self.e.load_field(offset_of!(Cpu, running.stamp), 4);
        let distance = link::offset(&mut self.e, Term::of(rip, 8), Term::of(stamp, 4));
        let link = self.element(offset_of!(Cpu, links), distance);
        self.match_entry(link, [(offset_of!(Link, rip), rip), (offset_of!(Link, stamp), stamp)], miss);
        let bias = self.e.ins().load(types::I64, MEMORY, link, offset_of!(Link, bias) as i32);
        self.emit_tail_call(link, offset_of!(Link, code), bias, left);
        self.e.path.block = miss;
        self.emit_return(left, Some(rip), outcome::UNLINKED);
    }

    /// The slots most in demand at the start of a node, of each class of register.
    fn in_demand(&self, node: usize, among: Slots) -> Slots {
        let demand = &self.effects[node].demand;
        let best = |class: Slots| {
            let mut slots: Vec<usize> =
                slots::each(among & class).filter(|&slot| demand[slot] >= LEAST_DEMAND).collect();
            slots.sort_by(|&a, &b| demand[b].total_cmp(&demand[a]));
            slots.into_iter().take(MAX_CARRIED).map(|slot| 1 << slot).sum::<Slots>()
        };
        best(slots::GENERAL) | best(slots::VECTORS) | best(slots::FLAGS & !(1 << slots::FLAG_KIND))
    }

    /// A new block that takes the budget and these slots.
    fn block_taking(&mut self, carried: Slots) -> Block {
        let block = self.e.new_block(false);
        for size in std::iter::once(8).chain(slots::each(carried).map(|slot| slots::home(slot).1)) {
            self.parameter(block, size);
        }
        block
    }

    fn make_landing(&mut self, node: usize) -> Landing {
        let body = self.graph.loop_body(node);
        let plain = body.iter().filter(|&&member| !self.effects[member].calls_interpreter);
        let written = plain.clone().fold(0, |slots, &member| slots | self.effects[member].writes);
        // A vector that the loop leaves alone would let Cranelift hoist an operation and its exception flags.
        let carried = self.in_demand(node, slots::GENERAL | slots::VECTORS & written);
        let dirty = if plain.count() == body.len() { carried & written & slots::GENERAL } else { 0 };
        let block = self.block_taking(carried);
        Landing { block, carried, dirty }
    }

    fn emit_prologue(&mut self, link: Value) {
        let (left, short) = (self.e.path.left, self.e.new_block(true));
        let field = |e: &mut Emitter, offset: usize, size| e.ins().load(type_of(size), MEMORY, link, offset as i32);
        let e = &mut self.e;
        let need = field(e, offset_of!(Link, need), 2);
        let need = e.resize(need, 8);
        let enough = e.ins().icmp(IntCC::SignedGreaterThanOrEqual, left, need);
        e.continue_if(enough, short);
        let transitions = e.load_field(offset_of!(Cpu, running.transitions), 8);
        let transitions = e.ins().iadd_imm_u(transitions, 1);
        e.store_field(offset_of!(Cpu, running.transitions), transitions);
        if e.plan.checks_pages() {
            let pages = field(e, offset_of!(Link, pages), 4);
            e.store_field(offset_of!(Cpu, running.pages), pages);
            e.store_field(offset_of!(Cpu, running.link), link);
        }
        let stubs: Vec<Block> = self.graph.entries.iter().map(|_| e.new_block(false)).collect();
        let number = field(e, offset_of!(Link, entry), 2);
        let number = e.resize(number, 4);
        match stubs[..] {
            [only] => e.jump_to(only, &[]),
            [first, second] => _ = e.ins().brif(number, second, &[], first, &[]),
            _ => self.emit_switch(number, stubs[0], &stubs),
        }

        for (&node, stub) in self.graph.entries.iter().zip(stubs) {
            let landing = self.make_landing(node);
            self.landings[node] = Some(landing);
            self.e.path = Path::new(stub, left, 0);
            self.pass(landing.block, landing.carried);
        }
        self.e.path.block = short;
        let rip = field(&mut self.e, offset_of!(Link, rip), 8);
        self.emit_return(left, Some(rip), outcome::SHORT_BUDGET);
    }

    fn emit_switch(&mut self, number: Value, default: Block, cases: &[Block]) {
        let graph = &mut self.e.function.dfg;
        let calls: Vec<_> = cases.iter().map(|&block| graph.block_call(block, &[])).collect();
        let table = JumpTableData::new(graph.block_call(default, &[]), &calls);
        let table = self.e.function.create_jump_table(table);
        self.e.ins().br_table(number, table);
    }

    /// Ends the path at a block that takes the budget and the carried slots.
    fn pass(&mut self, block: Block, carried: Slots) {
        let mut arguments = vec![self.e.settle_budget()];
        for slot in slots::each(carried) {
            let term = self.e.slot(slot);
            arguments.push(self.e.value(term, slots::home(slot).1));
        }
        self.e.jump_to(block, &arguments);
    }

    /// The path that starts at such a block.
    fn receive(&mut self, block: Block, carried: Slots, pages: u32) -> Path {
        let parameters = self.e.function.dfg.block_params(block);
        let mut path = Path::new(block, parameters[0], pages);
        for (slot, &value) in slots::each(carried).zip(&parameters[1..]) {
            path.slots[slot] = Some(Term::of(value, slots::home(slot).1));
        }
        path
    }

    /// Joins the paths that have reached a node. What they agree on stays as it is.
    fn join(&mut self, node: usize, mut paths: Vec<Path>) -> Path {
        if paths.len() == 1 {
            return paths.remove(0);
        }
        let (first, live) = (paths[0].clone(), self.effects[node].live);
        let agreed = |slot: &usize| {
            first.slots[*slot].is_some() && paths.iter().all(|path| path.slots[*slot] == first.slots[*slot])
        };
        let same: Slots = slots::each(slots::ALL).filter(agreed).map(|slot| 1 << slot).sum();
        let dirty = paths.iter().fold(0, |dirty, path| dirty | path.dirty);
        let sticky = paths.iter().fold(slots::ALL, |sticky, path| sticky & path.sticky);
        let held: Slots = slots::each(slots::ALL)
            .filter(|&slot| paths.iter().any(|path| path.slots[slot].is_some()))
            .map(|slot| 1 << slot)
            .sum();
        let carried = (self.in_demand(node, held & !same) | sticky & dirty & !same) & live;
        let block = self.block_taking(carried);

        let mut joined = self.receive(block, carried, first.pages);
        slots::each(same).for_each(|slot| joined.slots[slot] = first.slots[slot]);
        (joined.dirty, joined.sticky) = (dirty & (same | carried), sticky);
        (joined.groups, joined.sums, joined.fields, joined.facts) =
            (first.groups, first.sums, first.fields, first.facts);
        for path in paths {
            joined.pages &= path.pages;
            joined.facts &= path.facts;
            joined.groups.retain(|group| path.groups.contains(group));
            joined.sums.retain(|sum| path.sums.contains(sum));
            joined.fields.retain(|field| path.fields.contains(field));
            self.e.path = path;
            self.e.write_home(live & !(same | carried));
            self.pass(block, carried);
        }
        joined
    }

    fn emit_node(&mut self, index: usize) {
        let (plan, effects) = (self.e.plan, self.effects);
        let node = &plan.nodes[index];
        self.e.path = match self.landings[index] {
            Some(Landing { block, carried, dirty }) => {
                let mut path = self.receive(block, carried, node.pages);
                (path.dirty, path.sticky) = (dirty, dirty);
                path
            }
            None => match std::mem::take(&mut self.arrivals[index]) {
                // Its only way in was a jump whose condition has turned out to be constant.
                paths if paths.is_empty() => return,
                paths => self.join(index, paths),
            },
        };
        self.e.path.commit();
        (self.e.node, self.e.next_rip, self.e.transfer) = (index, node.rip, Transfer::Direct);
        for (position, (op, &(treatment, flags_matter))) in node.decoded.ops.iter().zip(&effects[index].ops).enumerate()
        {
            self.e.next_rip = self.e.next_rip.wrapping_add(op.length as u64);
            (self.e.position, self.e.flags_matter) = (position as u8, flags_matter);
            match treatment {
                Treatment::Meaning => _ = semantics::execute(&mut self.e, op),
                Treatment::Vector(operation) => self.e.emit_vector(op, operation),
                Treatment::Mmx(operation) => self.e.emit_mmx(op, operation),
                Treatment::X87 => self.e.emit_x87(op),
                Treatment::Privileged(operation) => self.e.emit_privileged(operation),
                Treatment::Interpreter => {
                    self.emit_interpreted(op, self.graph.places[index].need - position as u32 - 1);
                    continue;
                }
            }
            self.e.path.spent += 1;
        }
        match self.e.transfer {
            Transfer::Direct => self.follow(node.edges[0]),
            Transfer::Conditional(condition, truth) => {
                let [taken, not_taken] = [node.edges[0], node.edges[1]];
                self.emit_conditional(condition, if truth { [taken, not_taken] } else { [not_taken, taken] });
            }
            Transfer::Indirect(target) => self.emit_indirect(target, &node.edges),
        }
    }

    /// Calls the interpreter for one instruction, and goes on if the budget still covers `need` more.
    fn emit_interpreted(&mut self, op: &Op, need: u32) {
        let e = &mut self.e;
        e.settle_flags();
        e.write_home(slots::ALL);
        let (rip, left) = (e.relocated(e.next_rip.wrapping_sub(op.length as u64)), e.settle_budget());
        let rip = e.value(rip, 8);
        e.store_field(offset_of!(Cpu, rip), rip);
        e.store_field(offset_of!(Cpu, left), left);
        let address = e.integer(8, std::ptr::from_ref(op).expose_provenance() as u64);
        let left = e.call_helper(helpers::interpret as *const () as usize, address);
        e.path = Path::new(e.path.block, left, e.path.pages);
        let enough = e.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, left, need.max(1) as i64);
        let exit = e.exit(ExitKind::Interpreted, e.node, e.position);
        e.continue_if(enough, exit);
        if op.meaning.flow() != Flow::Next {
            e.transfer = Transfer::Indirect(Term::of(e.load_field(offset_of!(Cpu, rip), 8), 8));
        }
    }

    /// Follows the first edge if the condition is 1, and the second if it is 0.
    fn emit_conditional(&mut self, condition: Term, edges: [Edge; 2]) {
        if let Some(condition) = condition.as_constant() {
            return self.follow(edges[(condition == 0) as usize]);
        }
        let total = edges[0].weight + edges[1].weight;
        let blocks = edges.map(|edge| self.e.new_block(edge.node.is_none() && edge.weight * 8 < total));
        let condition = self.e.value(condition, 1);
        self.e.ins().brif(condition, blocks[0], &[], blocks[1], &[]);
        let path = self.e.path.clone();
        for (edge, block) in edges.into_iter().zip(blocks) {
            self.follow_from(&path, block, edge);
        }
    }

    fn follow_from(&mut self, path: &Path, block: Block, edge: Edge) {
        self.e.path.clone_from(path);
        self.e.path.block = block;
        self.follow(edge);
    }

    fn emit_indirect(&mut self, target: Term, edges: &[Edge]) {
        if edges.is_empty() {
            return self.leave(target);
        }
        let (size, bias) = (self.e.plan.mode.code_size.max(4), self.e.relocated(0));
        let planned = self.e.binary(Binary::Sub, size, target, bias);
        let keys: Vec<u64> = edges.iter().map(|edge| edge.rip).collect();
        let hash = if edges.len() > MAX_COMPARISONS { perfect_hash(&keys) } else { None };
        if hash.is_some() {
            // Once here, and not on each of the many edges.
            self.e.write_home(slots::FLAGS);
        }
        let (path, unknown) = (self.e.path.clone(), self.e.new_block(false));
        let mut tests = vec![path.block];
        tests.extend((1..edges.len() + hash.is_some() as usize).map(|_| self.e.new_block(false)));
        if let Some((multiplier, bits)) = hash {
            tests.remove(0);
            let index = |e: &mut Emitter, key| {
                let product = e.with(Binary::Mul, 4, key, multiplier as u64);
                e.with(Binary::Shr, 4, product, 32 - bits as u64)
            };
            let mut cases = vec![unknown; 1 << bits];
            keys.iter()
                .zip(&tests)
                .for_each(|(&key, &test)| cases[index(&mut self.e, Term::constant(key)).offset as usize] = test);
            let number = index(&mut self.e, planned);
            let number = self.e.value(number, 4);
            self.emit_switch(number, unknown, &cases);
        }
        for (position, &edge) in edges.iter().enumerate() {
            self.e.path.block = tests[position];
            let otherwise = tests.get(position + 1).copied().filter(|_| hash.is_none()).unwrap_or(unknown);
            let matches = self.e.is(Relation::Equal, if edge.rip >> 32 == 0 { size } else { 8 }, planned, edge.rip);
            let matches = self.e.value(matches, 1);
            self.e.continue_if(matches, otherwise);
            self.follow_from(&path, self.e.path.block, edge);
        }
        self.e.path = path;
        self.e.path.block = unknown;
        self.leave(target);
    }

    /// Ends the path with a jump to whatever region has the address.
    fn leave(&mut self, target: Term) {
        self.e.settle_flags();
        self.e.write_home(slots::ALL);
        let arguments = [self.e.settle_budget(), self.e.value(target, 8)];
        let returns = self.e.plan.nodes[self.e.node].decoded.last().meaning.flow() == Flow::Return;
        self.e.jump_to(if returns { self.return_block } else { self.lookup_block }, &arguments);
    }

    fn follow(&mut self, edge: Edge) {
        let Some(target) = edge.node else {
            let target = self.e.relocated(edge.rip);
            return self.leave(target);
        };
        let (e, place) = (&mut self.e, &self.graph.places[target]);
        let unknown_pages = e.plan.nodes[target].pages & !e.path.pages;
        if e.plan.checks_pages() && unknown_pages != 0 {
            let mapped = Term::of(e.load_field(offset_of!(Cpu, running.pages), 4), 4);
            let wanted = e.with(Binary::And, 4, mapped, unknown_pages as u64);
            let present = e.is(Relation::Equal, 4, wanted, unknown_pages as u64);
            let (present, exit) = (e.value(present, 1), e.exit(ExitKind::Unmapped, target, 0));
            e.continue_if(present, exit);
            e.path.pages |= unknown_pages;
        }
        if place.is_checked {
            let left = e.settle_budget();
            let enough = e.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, left, place.need as i64);
            let exit = e.exit(ExitKind::Budget, target, 0);
            e.continue_if(enough, exit);
        }
        if place.is_entry || place.predecessors.len() > 1 {
            e.path.patch = e.path.patch.filter(|_| self.effects[target].live & slots::FLAGS != 0);
            e.settle_flags();
        }
        match self.landings[target] {
            Some(landing) => {
                self.e.write_home(self.effects[target].live & !landing.dirty);
                self.pass(landing.block, landing.carried);
            }
            None => self.arrivals[target].push(self.e.path.clone()),
        }
    }
}
