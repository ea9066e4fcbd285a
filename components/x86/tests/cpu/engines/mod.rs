//! The JIT against the interpreter, on programs that run long enough to be compiled, merged and replanned.

mod coherence;
mod program;

use faum_x86::bench::bits::{CS, RBP, RBX, RSP, flag};
use faum_x86::bench::{Activity, Engine};
use faum_x86_float::fpu::Layout;
use iced_x86::{Decoder, DecoderOptions};

use crate::machine::{HANDLERS, Machine, Mode, RAM};
use crate::random::{Random, effort};
use program::{DATA, ENTRY, Program, STACK};

const BASE: u64 = 0x2_0000;
const TIMER: u8 = 0x40;
/// A stride that no slice exceeds.
const WHOLE: u64 = 1500;

struct Guest {
    machine: Machine,
    random: Random,
    user: bool,
    bits: u32,
}

impl Guest {
    fn new(engine: Engine, mode: Mode, seed: u64) -> Guest {
        let (mut machine, mut random) = (Machine::new(engine, mode), Random(seed));
        let bits = match mode {
            Mode::Real | Mode::Virtual8086 => 16,
            Mode::Long => 64,
            _ => 32,
        };
        let origin = if bits == 16 { 0 } else { BASE };
        machine.bench.write(BASE + ENTRY, &Program::generate(&mut random, bits, origin));
        let iret: &[u8] = if matches!(mode, Mode::Long | Mode::Compatibility) { &[0x48, 0xcf] } else { &[0xcf] };
        machine.bench.write(HANDLERS + u64::from(TIMER), iret);
        let user = random.one_in(2);
        machine.enter(user, BASE, BASE + STACK);
        let cpu = &mut machine.bench.cpu;
        cpu.rip += ENTRY;
        cpu.set_rflags(cpu.rflags() | flag::IF | flag::IOPL);
        (cpu.gpr[RBX], cpu.gpr[RBP]) = (origin + DATA, origin + DATA + 0xfc0);
        Guest { machine, random, user, bits }
    }

    /// Gives the registers and the data new values, since random code soon turns them all to zero.
    fn stir(&mut self) {
        let random = &mut self.random;
        let lanes = |random: &mut Random| match random.below(3) {
            0 => random.double(),
            1 => random.single() << 32 | random.single(),
            _ => random.integer(),
        };
        for number in 0..16 {
            self.machine.bench.cpu.xmm[number] = u128::from(lanes(random)) << 64 | u128::from(lanes(random));
            // The others may hold a pointer, a count or the target of a jump.
            if number == 0 || number >= 8 {
                self.machine.bench.cpu.gpr[number] = random.integer();
            }
        }
        self.machine.bench.cpu.mxcsr = if random.one_in(10) { 0x7f80 } else { 0x1f80 };
        let fpu = &mut self.machine.bench.cpu.fpu;
        fpu.initialise();
        (0..6).for_each(|_| fpu.load(Layout::Extended, random.extended()));
        fpu.set_control_word(random.pick(&[0x37f, 0x37f, 0x37f, 0x27f, 0xf7f, 0x372]));
        let data: Vec<u8> = (0..64).flat_map(|_| lanes(random).to_le_bytes()).collect();
        self.machine.bench.write(BASE + DATA + 0xf00, &data);
        // Clears the accessed and dirty bits of a page, and now and then takes the page away.
        let page = BASE + random.pick(&[0, 0x1000, DATA, DATA + 0x1000, STACK & !0xfff]);
        let rights = random.pick(&[7, 7, 7, 7, 5, 6]);
        self.machine.map(page, rights);
    }

    /// Handles a fault as an operating system would: maps the page, or else skips the instruction.
    fn resume(&mut self) {
        let frame = self.machine.run_to_handler();
        let (address, real) = (self.machine.bench.cpu.cr2, self.machine.mode == Mode::Real);
        let stack = if real {
            self.machine.bench.cpu.gpr[RSP] + 6
        } else if self.machine.mode == Mode::Protected && !self.user {
            self.machine.bench.cpu.gpr[RSP] + 12 + 4 * u64::from(frame.error.is_some())
        } else {
            frame.rsp
        };
        self.machine.enter(self.user, BASE, BASE);
        let code = self.machine.bench.cpu.segment(CS).base + frame.rip;
        let mut rip = frame.rip;
        if frame.vector == 14 && address < RAM {
            self.machine.map(address & !0xfff, 7);
        } else {
            let bytes = self.machine.bench.read(code, 15);
            rip += Decoder::new(self.bits, &bytes, DecoderOptions::NONE).decode().len() as u64;
        }
        let cpu = &mut self.machine.bench.cpu;
        (cpu.rip, cpu.gpr[RSP]) = (rip, stack);
        cpu.set_rflags(frame.flags & !flag::RF);
    }

    fn is_lost(&self) -> bool {
        let cpu = &self.machine.bench.cpu;
        cpu.activity == Activity::Shutdown
            || cpu.activity == Activity::Halted && !(HANDLERS..HANDLERS + 33).contains(&cpu.rip)
    }

    /// Runs a random number of instructions, on budgets of at most `stride`, and describes the state after them.
    fn slice(&mut self, stride: u64) -> String {
        if self.machine.bench.cpu.activity == Activity::Halted {
            self.resume();
        }
        if self.random.one_in(3) {
            self.stir();
        }
        if self.random.one_in(4) {
            self.machine.bench.interrupt(TIMER);
        }
        let most = self.random.pick(&[10, 300, WHOLE]);
        let length = 1 + self.random.below(most);
        (0..length).step_by(stride as usize).for_each(|done| self.machine.bench.run(stride.min(length - done)));
        let (cycles, cpu) = (self.machine.bench.take_cycles(), &self.machine.bench.cpu);
        format!(
            "{:x?}",
            (cpu.instructions(), cpu.rip, cpu.rflags(), cpu.gpr, cpu.cr2, cpu.mxcsr, cpu.xmm, &cpu.fpu, cycles)
        )
    }
}

fn engines_agree(mode: Mode) {
    let (mut instructions, mut compiled) = (0, 0);
    for seed in 0..12 * effort() as u64 {
        let mut guests =
            [Engine::Interpreter, Engine::Hasty, Engine::Baseline].map(|engine| Guest::new(engine, mode, seed));
        for slice in 0..150 {
            let [interpreted, compiled, baseline] = guests.each_mut().map(|guest| guest.slice(WHOLE));
            assert_eq!(interpreted, baseline, "baseline code, seed {seed}, slice {slice}");
            assert_eq!(interpreted, compiled, "seed {seed}, slice {slice}");
            if guests[0].is_lost() {
                break;
            }
        }
        let [interpreted, others @ ..] = guests.each_ref().map(|guest| guest.machine.bench.read(0, RAM as usize));
        for other in others {
            assert_eq!(
                interpreted.iter().zip(&other).position(|(a, b)| a != b),
                None,
                "memory differs with seed {seed}"
            );
        }
        instructions += guests[1].machine.bench.cpu.instructions();
        compiled += guests[1].machine.bench.statistic("instructions_in_compiled_code").unwrap();
    }
    assert!(compiled > 20_000 && compiled * 3 > instructions, "only {compiled} of {instructions} ran compiled");
}

/// An interactive run cuts budgets where the wall clock has it, and a debugger where its user does.
#[test]
fn where_a_budget_is_cut_does_not_show() {
    for mode in [Mode::Real, Mode::Virtual8086, Mode::Protected, Mode::Compatibility, Mode::Long] {
        for seed in 0..4 * effort() as u64 {
            let [mut whole, mut cut] = [(); 2].map(|()| Guest::new(Engine::Baseline, mode, seed));
            for slice in 0..100 {
                assert_eq!(whole.slice(WHOLE), cut.slice(1 + slice % 7), "{mode:?}, seed {seed}, slice {slice}");
                if whole.is_lost() {
                    break;
                }
            }
        }
    }
}

#[test]
fn in_real_mode() {
    engines_agree(Mode::Real);
}

#[test]
fn in_virtual_8086_mode() {
    engines_agree(Mode::Virtual8086);
}

#[test]
fn in_protected_mode() {
    engines_agree(Mode::Protected);
}

#[test]
fn in_compatibility_mode() {
    engines_agree(Mode::Compatibility);
}

#[test]
fn in_64_bit_mode() {
    engines_agree(Mode::Long);
}
