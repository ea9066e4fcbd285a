//! What instructions read and write, found by running their meanings on a machine without values.

use iced_x86::OpKind;

use super::graph::Graph;
use super::plan::Plan;
use super::slots::{self, FLAGS, Slots, XMM0};
use super::{privileged, vector, x87};
use crate::arithmetic::{Arithmetic, Binary, Relation, Unary};
use crate::decode::Decoded;
use crate::fault::{Fault, Result};
use crate::flags::{Flags, Kind, ReadsFlags};
use crate::meaning::Meaning;
use crate::mode::Mode;
use crate::op::{NO_REGISTER, Op};
use crate::operand::uses_mmx;
use crate::semantics::{self, Machine};

/// How compiled code executes an instruction.
#[derive(Clone, Copy)]
pub(super) enum Treatment {
    Meaning,
    Vector(vector::Operation),
    Mmx(vector::Operation),
    X87,
    Privileged(privileged::Operation),
    Interpreter,
}

#[derive(Default)]
struct Effects {
    reads: Slots,
    writes: Slots,
    /// It may leave the region before it has any effect, which needs the whole state.
    exits: bool,
    flags_matter: bool,
}

impl Effects {
    fn read(&mut self, slots: Slots) {
        self.reads |= slots & !self.writes;
    }
}

pub(super) struct NodeEffects {
    /// For each instruction, and whether the flags that it leaves can be seen.
    pub ops: Vec<(Treatment, bool)>,
    /// What must be right when the block starts.
    pub live: Slots,
    /// What it computes from, before writing it.
    pub reads: Slots,
    pub writes: Slots,
    pub calls_interpreter: bool,
    /// For each slot, roughly the chance that its value at the start of the block is soon used.
    pub demand: [f32; slots::COUNT],
}

fn treatment(op: &Op, careful: bool, mode: Mode) -> Treatment {
    let special = || {
        let instruction = &op.system_instruction()?.instruction;
        let vector = match vector::classify(instruction) {
            operation if uses_mmx(instruction) => operation.map(Treatment::Mmx),
            operation => operation.filter(|_| mode.sse).map(Treatment::Vector),
        };
        vector.or_else(|| privileged::classify(instruction, mode).map(Treatment::Privileged))
    };
    match op.meaning {
        _ if careful => Treatment::Interpreter,
        Meaning::Opaque if x87::is_compiled(op) => Treatment::X87,
        Meaning::Opaque => special().unwrap_or(Treatment::Interpreter),
        _ => Treatment::Meaning,
    }
}

fn analyse_vector(effects: &mut Effects, op: &Op, operation: vector::Operation) {
    use vector::Operation;
    let instruction = op.instruction();
    let slot = |number| match instruction.op_register(number) {
        register if register.is_xmm() => 1 << (XMM0 + register.number()),
        register if register.is_gpr() => 1 << register.number(),
        _ => 0,
    };
    effects.address_registers(op);
    match operation {
        Operation::Zero => {}
        Operation::Move(_) | Operation::Signs(_) | Operation::ExtractWord(_) | Operation::ToInteger(..) => {
            effects.read(slot(1))
        }
        _ => effects.read(slot(0) | slot(1)),
    }
    if !matches!(operation, Operation::CompareToFlags(_)) {
        effects.writes |= slot(0);
    }
    effects.exits = operation.is_float() || instruction.op_kinds().any(|kind| kind == OpKind::Memory);
}

/// Analyses a block alone; `careful` has a bit for each instruction that is left to the interpreter.
pub(super) fn treatments(decoded: &Decoded, careful: u64, mode: Mode) -> NodeEffects {
    let demand = [0.0; slots::COUNT];
    let mut all = NodeEffects {
        ops: Vec::with_capacity(decoded.ops.len()),
        live: slots::ALL,
        reads: 0,
        writes: 0,
        calls_interpreter: false,
        demand,
    };
    for (position, op) in decoded.ops.iter().enumerate().rev() {
        let mut effects = Effects { flags_matter: all.live & FLAGS != 0, ..Effects::default() };
        let treatment = treatment(op, careful >> position & 1 != 0, mode);
        match treatment {
            Treatment::Meaning => _ = semantics::execute(&mut effects, op),
            Treatment::Vector(operation) => analyse_vector(&mut effects, op, operation),
            Treatment::Mmx(operation) => {
                analyse_vector(&mut effects, op, operation);
                effects.exits = true;
            }
            Treatment::X87 => {
                effects.address_registers(op);
                effects.exits = true;
            }
            Treatment::Privileged(_) => effects.exits = true,
            Treatment::Interpreter => {
                (effects.writes, effects.exits, all.calls_interpreter) = (slots::ALL, true, true);
            }
        }
        all.ops.push((treatment, effects.flags_matter));
        all.live = if effects.exits { slots::ALL } else { all.live & !effects.writes | effects.reads };
        all.reads = all.reads & !effects.writes | effects.reads;
        all.writes |= effects.writes;
    }
    all.ops.reverse();
    all
}

pub(super) fn analyse(plan: &Plan, graph: &Graph) -> Vec<NodeEffects> {
    let mut all: Vec<NodeEffects> =
        plan.nodes.iter().map(|node| treatments(&node.decoded, node.careful, plan.mode)).collect();
    // Three rounds carry demand round nested loops, which is as far as the discount lets it matter.
    for &index in (0..3).flat_map(|_| graph.order.iter().rev()) {
        let node = &plan.nodes[index];
        let total = node.edges.iter().map(|edge| edge.weight as f32 + 1.0).sum::<f32>();
        let discount = 1.0 / (1.0 + node.decoded.ops.len() as f32 / 40.0);
        let mut demand = [0.0; slots::COUNT];
        for edge in &node.edges {
            let (Some(target), share) = (edge.node, discount * (edge.weight as f32 + 1.0) / total) else { continue };
            demand.iter_mut().zip(all[target].demand).for_each(|(sum, later)| *sum += share * later);
        }
        slots::each(all[index].writes).for_each(|slot| demand[slot] = 0.0);
        slots::each(all[index].reads).for_each(|slot| demand[slot] = 1.0);
        all[index].demand = demand;
    }
    all
}

impl Arithmetic for Effects {
    type Value = ();

    fn constant(&mut self, _: u64) {}
    fn binary(&mut self, _: Binary, _: u8, _: (), _: ()) {}
    fn unary(&mut self, _: Unary, _: u8, _: ()) {}
    fn compare(&mut self, _: Relation, _: u8, _: (), _: ()) {}
    fn select(&mut self, _: (), _: u8, _: (), _: ()) {}
}

impl ReadsFlags for Effects {
    fn flags(&mut self) -> Flags<()> {
        self.read(FLAGS);
        Flags { a: (), b: (), result: (), kind: Kind::Bits, size: 8 }
    }

    fn carry(&mut self) {
        self.read(slots::CARRY);
    }
}

impl Machine for Effects {
    fn gpr(&mut self, number: u8) {
        self.read(1 << number);
    }

    fn replace_gpr(&mut self, number: u8, _: ()) {
        self.writes |= 1 << number;
    }

    fn address_registers(&mut self, op: &Op) {
        [op.base, op.index].into_iter().filter(|&number| number < NO_REGISTER).for_each(|number| self.gpr(number));
    }

    fn next_ip(&mut self) {}

    fn stack_size(&self) -> u8 {
        // The size at which a write to the stack pointer also reads it, which is the safe assumption.
        2
    }

    fn load(&mut self, _: u8, _: (), _: u8, _: bool) -> Result<()> {
        self.check_target(())
    }

    fn store(&mut self, _: u8, _: (), _: u8, _: ()) -> Result<()> {
        self.check_target(())
    }

    fn fault_if(&mut self, _: (), _: Fault) -> Result<()> {
        self.check_target(())
    }

    fn divide(&mut self, _: bool, _: Option<()>, _: (), _: ()) -> Result<()> {
        self.check_target(())
    }

    fn flags_matter(&self) -> bool {
        self.flags_matter
    }

    fn set_flags(&mut self, flags: Flags<()>, _: Option<()>) {
        self.writes |= if flags.kind.keeps_carry() { FLAGS & !slots::CARRY } else { FLAGS };
    }

    fn set_flags_if(&mut self, _: (), flags: Flags<()>) {
        self.read(FLAGS);
        self.set_flags(flags, None);
    }

    fn direction_flag(&mut self) {}
    fn set_direction_flag(&mut self, _: bool) {}

    fn check_target(&mut self, _: ()) -> Result<()> {
        self.exits = true;
        Ok(())
    }

    fn jump(&mut self, _: ()) {}

    fn branch(&mut self, _: &Op, _: Option<((), bool)>) -> Result<()> {
        Ok(())
    }
}
