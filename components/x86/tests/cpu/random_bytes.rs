//! Random code on random descriptors in every mode: the processor survives, and the engines agree.

use faum_x86::bench::Engine;
use faum_x86::bench::bits::{RSP, flag};

use crate::machine::{GDT, IDT, Machine, Mode, RAM, TSS, descriptor, gate};
use crate::random::{Random, effort};

const CODE: u64 = 0x2_0000;
const CODE_BYTES: usize = 0x200;
const STACK: u64 = 0x2_8000;

/// Openings that random bytes would rarely hit, most of them system instructions.
const OPENINGS: &[&[u8]] = &[
    &[0x0f, 0x00],
    &[0x0f, 0x01],
    &[0x0f, 0x02],
    &[0x0f, 0x05],
    &[0x0f, 0x07],
    &[0x0f, 0x20],
    &[0x0f, 0x22],
    &[0x0f, 0x23],
    &[0x0f, 0x30],
    &[0x0f, 0x32],
    &[0x0f, 0x34],
    &[0x0f, 0x35],
    &[0x0f, 0xae],
    &[0x0f, 0xb2],
    &[0x0f, 0xc7],
    &[0x48, 0xcb],
    &[0x48, 0xcf],
    &[0x66, 0x0f],
    &[0xf2, 0x0f],
    &[0xf3, 0x0f],
    &[0xff, 0x18],
    &[0xff, 0x28],
    &[0x0f],
    &[0x8e],
    &[0x9d],
    &[0xcb],
    &[0xcd],
    &[0xcf],
    &[0xd9],
    &[0xf3],
];

/// A number that may well be an address, a selector or the number of an MSR.
fn plausible(random: &mut Random) -> u64 {
    match random.below(8) {
        0 | 1 => random.below(0x100),
        2 => CODE + random.below(CODE_BYTES as u64),
        3 => STACK + 4 * random.below(0x40),
        4 => random.below(RAM + 0x100),
        5 => random.pick(&[0x10, 0x1b, 0x174, 0x200, 0xc000_0080, 0xc000_0100, 0xfee0_0300]) + random.below(3),
        _ => random.integer(),
    }
}

fn random_descriptor(random: &mut Random) -> u64 {
    let access = random.bits() as u8 | if random.one_in(8) { 0 } else { 0x80 };
    if matches!(access & 0x17, 4..=7) {
        return gate(random.below(0x100) as u16, plausible(random), access);
    }
    let (base, limit) = (random.pick(&[0, CODE, STACK, 0xffff_fff0]), random.pick(&[0, 0x67, 0xffff, 0xf_ffff]));
    descriptor(base, limit, u16::from(access) | random.bits() as u16 & 0xf000)
}

fn scramble(machine: &mut Machine, random: &mut Random) {
    let mut code = Vec::new();
    while code.len() < CODE_BYTES {
        code.extend(if random.one_in(3) { random.pick(OPENINGS) } else { &[] });
        code.extend(&plausible(random).to_le_bytes()[..random.below(3) as usize]);
        code.extend([random.bits() as u8, random.bits() as u8 | random.pick(&[0, 0xc0])]);
    }
    machine.bench.write(CODE, &code);
    for place in (0..0x100).step_by(4) {
        machine.put(STACK + place, 4, plausible(random));
    }
    for place in (0x50..0x100).step_by(8) {
        machine.put(GDT + place, 8, random_descriptor(random));
    }
    for _ in 0..8 {
        machine.put(IDT + 8 * random.below(32), 8, random_descriptor(random));
    }
    machine.put(TSS + 4 * random.below(26), 4, plausible(random));
}

/// The processor's state after each of several short runs, and memory at the end.
fn history(engine: Engine, mode: Mode, seed: u64) -> (Vec<String>, Vec<u8>) {
    let (mut machine, mut random) = (Machine::new(engine, mode), Random(seed));
    scramble(&mut machine, &mut random);
    let mut states = Vec::new();
    for _ in 0..24 {
        machine.enter(random.one_in(3), CODE, STACK + 4 * random.below(0x20));
        let cpu = &mut machine.bench.cpu;
        cpu.rip += random.below(CODE_BYTES as u64);
        for number in (0..16).filter(|&number| number != RSP) {
            cpu.gpr[number] = plausible(&mut random);
        }
        let rare = if random.one_in(8) { flag::TF | flag::NT | flag::AC } else { 0 };
        cpu.set_rflags(cpu.rflags() | random.bits() & (flag::STATUS | flag::DF | flag::IOPL | rare));
        machine.bench.run(60);
        let cpu = &machine.bench.cpu;
        let segments = [0, 1, 2, 3, 4, 5].map(|index| cpu.segment(index));
        let integer = (cpu.instructions(), cpu.activity, cpu.rip, cpu.rflags(), cpu.gpr, cpu.cr2, cpu.dr, segments);
        states.push(format!("{:x?}", (integer, cpu.xmm, cpu.mxcsr, &cpu.fpu)));
    }
    (states, machine.bench.read(0, RAM as usize))
}

fn survives_and_agrees(mode: Mode) {
    for seed in 0..100 * effort() as u64 {
        let (states, memory) = history(Engine::Interpreter, mode, seed);
        // Compiling costs far more than interpreting.
        if seed % 5 == 0 {
            let (compiled_states, compiled_memory) =
                history(if seed % 10 == 0 { Engine::Eager } else { Engine::Baseline }, mode, seed);
            for (run, (interpreted, compiled)) in states.iter().zip(&compiled_states).enumerate() {
                assert_eq!(interpreted, compiled, "seed {seed}, run {run}");
            }
            let difference = memory.iter().zip(&compiled_memory).position(|(a, b)| a != b);
            assert_eq!(difference, None, "memory differs with seed {seed}");
        }
    }
}

#[test]
fn in_real_mode() {
    survives_and_agrees(Mode::Real);
}

#[test]
fn in_virtual_8086_mode() {
    survives_and_agrees(Mode::Virtual8086);
}

#[test]
fn in_protected_mode() {
    survives_and_agrees(Mode::Protected);
}

#[test]
fn in_compatibility_mode() {
    survives_and_agrees(Mode::Compatibility);
}

#[test]
fn in_64_bit_mode() {
    survives_and_agrees(Mode::Long);
}
