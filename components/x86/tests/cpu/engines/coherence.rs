//! Hot code whose bytes or mappings change under it, with the results that the manual gives.

use faum_x86::bench::bits::{RAX, RBX, RCX, RDX, RSI};
use faum_x86::bench::{Activity, Engine};

use crate::machine::{Machine, Mode, PAGE_TABLES};

const CODE: u64 = 0x2_0000;
const STACK: u64 = 0x3_0000;
const ENGINES: [Engine; 5] =
    [Engine::Interpreter, Engine::Baseline, Engine::Eager, Engine::Hasty, Engine::SingleThreadedJit];

fn machine(engine: Engine, user: bool, code: &[u8]) -> Machine {
    let mut machine = Machine::new(engine, Mode::Long);
    machine.bench.write(CODE, code);
    machine.enter(user, CODE, STACK);
    machine
}

fn entry(page: u64) -> u64 {
    PAGE_TABLES + 0x3000 + 8 * (page >> 12)
}

fn run_to_halt(machine: &mut Machine) {
    machine.bench.run(10_000_000);
    assert_eq!(machine.bench.cpu.activity, Activity::Halted);
}

#[test]
fn a_loop_that_rewrites_its_next_instruction_sees_each_value_and_is_not_compiled_over_and_over() {
    // again: mov [rip + 1], ecx; add eax, 0; loop again; hlt
    let code = [0x89, 0x0d, 1, 0, 0, 0, 0x05, 0, 0, 0, 0, 0xe2, 0xf3, 0xf4];
    for engine in ENGINES {
        let mut machine = machine(engine, false, &code);
        machine.bench.cpu.gpr[RCX] = 20_000;
        run_to_halt(&mut machine);
        assert_eq!(machine.bench.cpu.gpr[RAX], 20_000 * 20_001 / 2, "{engine:?}");
        assert!(machine.bench.statistic("regions").unwrap() < 20, "{engine:?}");
    }
}

#[test]
fn the_cache_is_bounded_and_starts_afresh_without_a_trace() {
    // A hot inner loop, and an instruction that is rewritten in each round of the outer one:
    // again: mov dl, 5; inner: inc esi; dec dl; jnz inner; mov [rip + 1], ecx; add eax, 0; loop again; hlt
    let code =
        [0xb2, 5, 0xff, 0xc6, 0xfe, 0xca, 0x75, 0xfa, 0x89, 0x0d, 1, 0, 0, 0, 0x05, 0, 0, 0, 0, 0xe2, 0xeb, 0xf4];
    let mut machine = machine(Engine::Jit, false, &code);
    machine.bench.cpu.gpr[RCX] = 600_000;
    machine.bench.run(100_000_000);
    let cpu = &machine.bench.cpu;
    assert_eq!(
        (cpu.activity, cpu.gpr[RAX], cpu.gpr[RSI]),
        (Activity::Halted, (300_000 * 600_001) % (1 << 32), 5 * 600_000)
    );
    assert!(machine.bench.statistic("cache_flushes").unwrap() > 0);
}

#[test]
fn a_hot_loop_reads_the_exact_time_stamp() {
    // mov esi, 50000; again: rdtsc; add rbx, rax; rdtscp; add rbx, rax; add rbx, rcx; add rbx, rdx; dec esi; jnz again; hlt
    let code =
        b"\xbe\x50\xc3\0\0\x0f\x31\x48\x01\xc3\x0f\x01\xf9\x48\x01\xc3\x48\x01\xcb\x48\x01\xd3\xff\xce\x75\xeb\xf4";
    // mov ecx, TSC_AUX; mov eax, 7; xor edx, edx; wrmsr; mov ecx, TSC; mov eax, 0xfffc0000; mov dl, 5; wrmsr
    let set_up = b"\xb9\x03\x01\0\xc0\xb8\x07\0\0\0\x31\xd2\x0f\x30\xb9\x10\0\0\0\xb8\0\0\xfc\xff\xb2\x05\x0f\x30";
    let sums = ENGINES.map(|engine| {
        let mut machine = machine(engine, false, &[&set_up[..], code].concat());
        machine.bench.cpu.gpr[RBX] = 0;
        run_to_halt(&mut machine);
        let gpr = machine.bench.cpu.gpr;
        assert_eq!((gpr[RDX], gpr[RCX]), (6, 7), "the high half has taken a carry");
        gpr[RBX]
    });
    assert_eq!(sums, [sums[0]; ENGINES.len()]);
}

#[test]
fn code_that_writes_just_ahead_of_itself_is_not_decoded_far() {
    // Over and over, with BL zero: add rax, 6; add [rax], bl
    let mut machine = machine(Engine::Interpreter, false, &[0x48, 0x83, 0xc0, 6, 0x00, 0x18].repeat(600));
    machine.bench.cpu.gpr[RAX] = CODE + 1;
    machine.bench.run(1200);
    assert_eq!(machine.bench.cpu.rip, CODE + 3600);
    assert!(machine.bench.statistic("decoded_instructions").unwrap() < 4000);
}

#[test]
fn zeroed_memory_that_makes_a_bus_cycle_with_each_instruction_is_not_decoded_far() {
    // Zeros are: add [rax], al
    let mut machine = machine(Engine::Interpreter, false, &[]);
    machine.put(entry(0x3_f000), 8, 0x8000_0007);
    machine.bench.cpu.gpr[RAX] = 0x3_f000;
    machine.bench.run(10_000);
    assert_eq!(machine.bench.take_cycles().len(), 20_000);
    assert!(machine.bench.statistic("decoded_instructions").unwrap() < 50_000);
}

#[test]
fn compiled_code_that_another_master_overwrites_is_dropped() {
    // again: add eax, 1; jmp again
    for engine in ENGINES {
        let mut machine = machine(engine, false, &[0x83, 0xc0, 1, 0xeb, 0xfb]);
        machine.bench.run(100_000);
        machine.bench.write(CODE + 2, &[3]);
        machine.bench.run(100_000);
        assert_eq!(machine.bench.cpu.gpr[RAX], 50_000 + 150_000, "{engine:?}");
    }
}

#[test]
fn a_repeated_store_that_reaches_itself_stops_there() {
    // mov edi, CODE - 8; mov al, HLT; mov ecx, 100; rep stosb
    let code = [0xbf, 0xf8, 0xff, 1, 0, 0xb0, 0xf4, 0xb9, 100, 0, 0, 0, 0xf3, 0xaa];
    for engine in ENGINES {
        let mut machine = machine(engine, false, &code);
        run_to_halt(&mut machine);
        assert_eq!((machine.bench.cpu.rip, machine.bench.cpu.gpr[RCX]), (CODE + 13, 100 - 21), "{engine:?}");
    }
}

#[test]
fn a_loop_that_remaps_its_data_and_its_callee_uses_the_new_pages_at_once() {
    // again: xor [rbx], edx; add eax, [0x24000]; call 0x24004; loop again; hlt
    let code = [0x31, 0x13, 0x03, 0x04, 0x25, 0, 0x40, 2, 0, 0xe8, 0xf6, 0x3f, 0, 0, 0xe2, 0xf0, 0xf4];
    for engine in ENGINES {
        let mut machine = machine(engine, false, &code);
        // A number, then: add esi, n; ret
        machine.bench.write(0x2_4000, &[1, 0, 0, 0, 0x83, 0xc6, 5, 0xc3]);
        machine.bench.write(0x2_5000, &[10, 0, 0, 0, 0x83, 0xc6, 7, 0xc3]);
        let cpu = &mut machine.bench.cpu;
        (cpu.gpr[RBX], cpu.gpr[RCX], cpu.gpr[RDX]) = (entry(0x2_4000), 20_000, 0x1000);
        run_to_halt(&mut machine);
        assert_eq!((machine.bench.cpu.gpr[RAX], machine.bench.cpu.gpr[RSI]), (110_000, 120_000), "{engine:?}");
    }
}

#[test]
fn a_callee_that_remaps_its_caller_returns_to_the_new_page() {
    // again: call 0x24000; add esi, n; loop again; hlt
    let code = |n| [0xe8, 0xfb, 0x3f, 0, 0, 0x83, 0xc6, n, 0xe2, 0xf6, 0xf4];
    for engine in ENGINES {
        let mut machine = machine(engine, false, &code(1));
        machine.bench.write(CODE + 0x1000, &code(100));
        // xor [rbx], edx; ret
        machine.bench.write(0x2_4000, &[0x31, 0x13, 0xc3]);
        let cpu = &mut machine.bench.cpu;
        (cpu.gpr[RBX], cpu.gpr[RCX], cpu.gpr[RDX]) = (entry(CODE), 2001, 0x1000);
        run_to_halt(&mut machine);
        assert_eq!(machine.bench.cpu.gpr[RSI], 1001 * 100 + 1000, "{engine:?}");
    }
}

#[test]
fn code_that_is_mapped_twice_calls_the_neighbour_that_it_has_in_each_place() {
    // again: call CODE + 0x1000; loop again; ret
    let code = [0xe8, 0xfb, 0x0f, 0, 0, 0xe2, 0xf9, 0xc3];
    for engine in ENGINES {
        let mut machine = machine(engine, false, &code);
        machine.put(entry(0x2_4000), 8, CODE | 7);
        // add esi, n; ret
        machine.bench.write(CODE + 0x1000, &[0x83, 0xc6, 1, 0xc3]);
        machine.bench.write(0x2_5000, &[0x83, 0xc6, 100, 0xc3]);
        // again: mov cl, 50; call rbx; xor ebx, 0x4000; dec edx; jnz again; hlt
        machine.bench.write(0x2_7000, &[0xb1, 50, 0xff, 0xd3, 0x81, 0xf3, 0, 0x40, 0, 0, 0xff, 0xca, 0x75, 0xf2, 0xf4]);
        let cpu = &mut machine.bench.cpu;
        (cpu.rip, cpu.gpr[RBX], cpu.gpr[RDX]) = (0x2_7000, CODE, 40);
        run_to_halt(&mut machine);
        assert_eq!(machine.bench.cpu.gpr[RSI], 20 * 50 * 101, "{engine:?}");
    }
}

#[test]
fn hot_code_sets_accessed_and_dirty_bits_again_when_they_are_cleared() {
    // again: mov eax, [0x24000]; mov [0x25000], eax; jmp again
    let code = [0x8b, 0x04, 0x25, 0, 0x40, 2, 0, 0x89, 0x04, 0x25, 0, 0x50, 2, 0, 0xeb, 0xf0];
    for engine in ENGINES {
        let mut machine = machine(engine, true, &code);
        machine.bench.run(90_000);
        let pages = [CODE, 0x2_4000, 0x2_5000, 0x2_6000];
        pages.into_iter().for_each(|page| machine.map(page, 7));
        machine.bench.run(1000);
        assert_eq!(pages.map(|page| machine.get(entry(page), 1)), [0x27, 0x27, 0x67, 0x07], "{engine:?}");
    }
}

#[test]
fn each_address_space_keeps_its_own_code_and_data() {
    // again: add eax, [0x24000]; add esi, n; jmp again
    let code = |n| [0x03, 0x04, 0x25, 0, 0x40, 2, 0, 0x83, 0xc6, n, 0xeb, 0xf4];
    for (engine, user) in ENGINES.into_iter().flat_map(|engine| [(engine, false), (engine, true)]) {
        let mut machine = machine(engine, user, &code(1));
        let other = 0x3_8000;
        for table in [other, other + 0x1000, other + 0x2000] {
            machine.put(table, 8, (table + 0x1000) | 7);
        }
        for (page, frame) in [(CODE, 0x2_1000), (0x2_4000, 0x2_5000)] {
            machine.put(other + 0x3000 + 8 * (page >> 12), 8, frame | 7);
        }
        machine.bench.write(0x2_1000, &code(100));
        machine.put(0x2_4000, 4, 2);
        machine.put(0x2_5000, 4, 300);
        for root in [PAGE_TABLES, other].repeat(10) {
            machine.bench.cpu.set_cr3(root);
            machine.bench.run(6000);
        }
        let cpu = &machine.bench.cpu;
        assert_eq!((cpu.gpr[RAX], cpu.gpr[RSI]), (20_000 * 302, 20_000 * 101), "{engine:?}");
    }
}

#[test]
fn user_code_that_is_mapped_elsewhere_is_not_compiled_again() {
    // again: lea rax, [rip]; add rsi, rax; jmp again
    let mut machine = machine(Engine::Hasty, true, &[0x48, 0x8d, 0x05, 0, 0, 0, 0, 0x48, 0x01, 0xc6, 0xeb, 0xf4]);
    machine.bench.run(3000);
    machine.put(entry(0x2_7000), 8, CODE | 7);
    machine.enter(true, 0x2_7000, STACK);
    machine.bench.run(3000);
    assert_eq!(machine.bench.cpu.gpr[RSI], 1000 * (CODE + 7 + 0x2_7007));
    assert_eq!(machine.bench.statistic("regions"), Some(1));
    assert!(machine.bench.statistic("instructions_in_compiled_code").unwrap() > 5900);
}
