//! Every user-mode encoding, with random operands, on the host's processor and on ours.

mod case;
mod compare;
mod generator;
mod host;

use faum_x86::bench::Engine;
use faum_x86::bench::bits::RSP;
use iced_x86::FastFormatter;

use self::case::{CODE_PAGE, Case, DATA_PAGE, Extended, Outcome, PAGE};
use self::generator::{Family, Generator};
use self::host::Host;
use crate::machine::{Machine, Mode, RAM};
use crate::random::effort;

fn machine(engine: Engine, bits: u32) -> Machine {
    let mut machine = Machine::new(engine, if bits == 64 { Mode::Long } else { Mode::Compatibility });
    for page in (0x1_0000..RAM).step_by(PAGE).filter(|&page| page != CODE_PAGE && page != DATA_PAGE) {
        machine.map(page, 0);
    }
    machine
}

fn run(machine: &mut Machine, case: &Case) -> Outcome {
    let mut outcome = Outcome::starting_from(case);
    let state = &mut outcome.state;
    machine.bench.write(CODE_PAGE, &case.code_page());
    machine.bench.write(DATA_PAGE, &state.data);
    machine.enter(true, Case::START, state.general[RSP]);
    let cpu = &mut machine.bench.cpu;
    cpu.gpr[..16].copy_from_slice(&state.general);
    cpu.set_rflags(state.flags);
    cpu.fpu.load_extended(&state.extended.0, true);
    cpu.mxcsr = state.extended.get(Extended::MXCSR, 4) as u32;
    cpu.xmm = std::array::from_fn(|index| state.extended.get(Extended::XMM + 16 * index, 16));

    let frame = machine.run_to_handler();
    state.data.copy_from_slice(&machine.bench.read(DATA_PAGE, PAGE));
    let cpu = &machine.bench.cpu;
    state.general.copy_from_slice(&cpu.gpr[..16]);
    (state.general[RSP], state.flags) = (frame.rsp, frame.flags);
    cpu.fpu.save_extended(&mut state.extended.0, true);
    state.extended.set(Extended::MXCSR, 4, cpu.mxcsr.into());
    for (index, &value) in cpu.xmm.iter().enumerate() {
        state.extended.set(Extended::XMM + 16 * index, 16, value);
    }
    Outcome {
        vector: frame.vector,
        error_code: frame.error.unwrap_or(0),
        fault_address: cpu.cr2,
        rip: frame.rip,
        ..outcome
    }
}

fn describe(case: &Case) -> String {
    let mut text = String::new();
    FastFormatter::new().format(&case.instruction, &mut text);
    let field = |place, size| case.state.extended.get(place, size);
    let operand = case.operand.and_then(|address| case.state.data[(address - DATA_PAGE) as usize..].first_chunk());
    format!(
        "{text} {:02x?}\n  at {:x?}: {:x?}, control {:x}, status {:x}, tags {:x}, st0 {:x}, st1 {:x}, mxcsr {:x}",
        case.bytes,
        case.operand,
        operand.map(|&bytes| u128::from_le_bytes(bytes)),
        field(Extended::CONTROL, 2),
        field(Extended::STATUS, 2),
        field(Extended::TAGS, 1),
        field(Extended::STACK, 10),
        field(Extended::STACK + 16, 10),
        field(Extended::MXCSR, 4),
    )
}

/// Tries so many cases of each instruction form on the interpreter, and the first few compiled too.
fn agrees_with_host(family: Family, bits: u32, interpreted: usize, compiled: usize) {
    let intel = std::arch::x86_64::__cpuid(0).ebx == u32::from_le_bytes(*b"Genu");
    let mut generator = Generator::new(bits, family, bits.into());
    let mut engines = [(Engine::Interpreter, interpreted), (Engine::Eager, compiled), (Engine::Baseline, 2 * compiled)]
        .map(|(engine, count)| (engine, machine(engine, bits), count * effort()));
    let mut host = Host::acquire();
    let (mut failures, mut completed, codes) = (Vec::new(), 0, generator.codes());
    for &code in &codes {
        'form: for round in 0..interpreted * effort() {
            let case = generator.case(code);
            if compare::is_undefined(&case) {
                continue;
            }
            let expected = host.run(&case);
            completed += usize::from(expected.vector == Outcome::COMPLETED);
            if !intel && compare::is_intel_specific(&case, &expected) {
                continue;
            }
            for (engine, machine, _) in engines.iter_mut().filter(|entry| round < entry.2) {
                let lines = compare::differences(&case, run(machine, &case), &expected);
                if !lines.is_empty() {
                    failures.push(format!("{engine:?}, case {round}: {}\n  {}", describe(&case), lines.join("\n  ")));
                    break 'form;
                }
            }
        }
    }
    assert!(failures.is_empty(), "{} of {} forms differ:\n{}", failures.len(), codes.len(), failures.join("\n"));
    println!("{} forms, {completed} cases completed without a fault", codes.len());
    assert!(codes.len() > 100 && completed > codes.len() * interpreted * effort() / 2);
}

#[test]
fn integer_instructions_in_32_bit_mode() {
    agrees_with_host(Family::Integer, 32, 60, 3);
}

#[test]
fn integer_instructions_in_64_bit_mode() {
    agrees_with_host(Family::Integer, 64, 60, 3);
}

#[test]
fn x87_instructions_in_32_bit_mode() {
    agrees_with_host(Family::X87, 32, 50, 3);
}

#[test]
fn x87_instructions_in_64_bit_mode() {
    agrees_with_host(Family::X87, 64, 300, 5);
}

#[test]
fn simd_instructions_in_32_bit_mode() {
    agrees_with_host(Family::Simd, 32, 20, 2);
}

#[test]
fn simd_instructions_in_64_bit_mode() {
    agrees_with_host(Family::Simd, 64, 100, 6);
}
