//! What user mode on the host cannot show, against volume 3 of Intel's manual.

use faum_x86::bench::bits::{CS, DS, RAX, RBX, RCX, RDI, RDX, RSI, RSP, cr0, flag};
use faum_x86::bench::{Activity, Engine};

use crate::machine::*;

const CODE: u64 = 0x2_0000;
const STACK: u64 = 0x2_8000;
/// Free places for a descriptor and for data.
const SPARE: u16 = 0x60;
const SCRATCH: u64 = 0x3_0000;
const INT3: u8 = 0xcc;

/// Runs a test in each tier, with the code ready to start and followed by INT3.
fn with_code(mode: Mode, user: bool, code: &[u8], test: impl Fn(&mut Machine)) {
    for engine in [Engine::Interpreter, Engine::Eager, Engine::Baseline] {
        let mut machine = Machine::new(engine, mode);
        machine.bench.write(CODE, &[code, &[INT3]].concat());
        machine.enter(user, CODE, STACK);
        test(&mut machine);
    }
}

fn exception(machine: &mut Machine) -> (u8, Option<u64>) {
    let frame = machine.run_to_handler();
    (frame.vector, frame.error)
}

fn write_msr(number: u32, value: u64) -> Vec<u8> {
    let moves = [(0xb9, number), (0xb8, value as u32), (0xba, (value >> 32) as u32)];
    moves
        .iter()
        .flat_map(|&(opcode, value)| [opcode].into_iter().chain(value.to_le_bytes()))
        .chain([0x0f, 0x30])
        .collect()
}

#[test]
fn a_segment_load_checks_type_privilege_and_presence() {
    let (mov_ds, mov_ss) = ([0x8e, 0xd8], [0x8e, 0xd0]);
    let blamed = Some(SPARE.into());
    for (code, access, expected) in [
        (mov_ds, 0xf2, (3, None)),
        (mov_ds, 0x9e, (3, None)),
        (mov_ds, 0x92, (13, blamed)),
        (mov_ds, 0xf8, (13, blamed)),
        (mov_ds, 0xe2, (13, blamed)),
        (mov_ds, 0x72, (11, blamed)),
        (mov_ss, 0xf0, (13, blamed)),
        (mov_ss, 0x72, (12, blamed)),
    ] {
        with_code(Mode::Protected, true, &code, |machine| {
            machine.set_descriptor(SPARE, descriptor(0, 0xffff, access));
            machine.bench.cpu.gpr[RAX] = u64::from(SPARE | 3);
            assert_eq!(exception(machine), expected, "access byte {access:#x}");
            assert_eq!(machine.get(GDT + u64::from(SPARE) + 5, 1) & 1 == 1, expected.0 == 3, "accessed bit");
        });
    }
}

#[test]
fn a_call_gate_copies_parameters_and_the_return_drops_them() {
    // push 1; push 2; call far SPARE:0
    with_code(Mode::Protected, true, &[0x6a, 1, 0x6a, 2, 0x9a, 0, 0, 0, 0, SPARE as u8, 0], |machine| {
        // mov eax, [esp+8]; mov ebx, [esp+12]; push ss; pop ds; retf 8
        machine.bench.write(SCRATCH, &[0x8b, 0x44, 0x24, 8, 0x8b, 0x5c, 0x24, 12, 0x16, 0x1f, 0xca, 8, 0]);
        machine.set_descriptor(SPARE, gate(KERNEL_CODE_32, SCRATCH, 0xec) | 2 << 32);
        let frame = machine.run_to_handler();
        assert_eq!((frame.vector, frame.cs, frame.rsp), (3, USER_CODE_32, STACK));
        let cpu = &machine.bench.cpu;
        assert_eq!((cpu.gpr[RAX], cpu.gpr[RBX], cpu.segment(DS).selector), (2, 1, 0));
    });
}

#[test]
fn a_software_interrupt_needs_its_gates_privilege() {
    for mode in [Mode::Protected, Mode::Long] {
        with_code(mode, true, &[0xcd, 0x80], |machine| {
            let frame = machine.run_to_handler();
            assert_eq!((frame.vector, frame.error, frame.rip), (13, Some(0x402), CODE));
            assert_ne!(frame.flags & flag::RF, 0);
        });
    }
}

#[test]
fn faults_escalate_to_a_double_fault_and_to_shutdown() {
    let (ud2, hlt) = (&[0x0f, 0x0b], &[0xf4]);
    let absent = gate(KERNEL_CODE_32, HANDLERS, 0x0e);
    with_code(Mode::Protected, true, ud2, |machine| {
        machine.set_gate(6, absent);
        assert_eq!(exception(machine), (11, Some(6 << 3 | 3)));
    });
    with_code(Mode::Protected, true, hlt, |machine| {
        machine.set_gate(13, absent);
        assert_eq!(exception(machine), (8, Some(0)));
    });
    with_code(Mode::Protected, true, hlt, |machine| {
        machine.set_gate(13, absent);
        machine.set_gate(8, absent);
        machine.bench.run(10);
        assert_eq!(machine.bench.cpu.activity, Activity::Shutdown);
    });
}

#[test]
fn long_mode_takes_an_aligned_stack_from_the_interrupt_stack_table() {
    with_code(Mode::Long, false, &[], |machine| {
        machine.set_gate(3, gate(KERNEL_CODE_64, HANDLERS + 3, 0x8e) | 2 << 32);
        machine.put(TSS + 0x2c, 8, SCRATCH + 0x108);
        assert_eq!(machine.run_to_handler().rsp, STACK);
        assert_eq!(machine.bench.cpu.gpr[RSP], SCRATCH + 0x100 - 40);
    });
}

#[test]
fn virtual_8086_mode_traps_sensitive_instructions() {
    // cli, pushf, popf, int 0x21, iret, in al, dx
    for code in [&[0xfa][..], &[0x9c], &[0x9d], &[0xcd, 0x21], &[0xcf], &[0xec]] {
        with_code(Mode::Virtual8086, true, code, |machine| {
            let frame = machine.run_to_handler();
            assert_eq!((frame.vector, frame.error, frame.cs, frame.rip), (13, Some(0), (CODE >> 4) as u16, 0));
            assert_ne!(frame.flags & flag::VM, 0);
            assert_eq!((machine.get(KERNEL_STACK - 12, 2), machine.bench.cpu.segment(DS).selector), (CODE >> 4, 0));
        });
    }
}

#[test]
fn the_permission_map_is_checked_for_every_byte_of_a_port() {
    for (port, vector) in [(6, 3), (7, 13), (8, 13), (9, 3)] {
        with_code(Mode::Protected, true, &[0x66, 0xe5, port], |machine| {
            machine.put(TSS + 0x66, 2, 0x100);
            machine.put(TSS + 0x101, 1, 1);
            assert_eq!(exception(machine).0, vector, "port {port}");
        });
    }
}

#[test]
fn a_called_task_is_nested_and_iret_leaves_it() {
    // call far SPARE:0
    with_code(Mode::Protected, false, &[0x9a, 0, 0, 0, 0, SPARE as u8, 0], |machine| {
        // inc ebx; iretd
        machine.bench.write(SCRATCH + 0x100, &[0x43, 0xcf]);
        machine.set_descriptor(SPARE, descriptor(SCRATCH, 0x67, 0x89));
        let (code, data) = (KERNEL_CODE_32.into(), KERNEL_DATA.into());
        for (field, value) in
            [(0x1c, PAGE_TABLES + 0x2000), (0x20, SCRATCH + 0x100), (0x34, 41), (0x4c, code), (0x50, data)]
        {
            machine.put(SCRATCH + field, 4, value);
        }
        machine.put(TSS + 0x1c, 4, PAGE_TABLES + 0x2000);
        machine.bench.cpu.gpr[RBX] = 7;
        assert_eq!(machine.run_to_handler().rip, CODE + 8);
        assert_eq!((machine.bench.cpu.gpr[RBX], machine.bench.cpu.tr.selector), (7, TASK));
        assert_eq!((machine.get(SCRATCH, 2), machine.get(SCRATCH + 0x34, 4)), (TASK.into(), 42));
        assert_eq!(machine.get(GDT + u64::from(SPARE) + 5, 1), 0x89, "no longer busy");
    });
}

#[test]
fn syscall_and_sysret_change_privilege() {
    let star = u64::from(USER_CODE_32) << 48 | u64::from(KERNEL_CODE_64) << 32;
    let set_up = [write_msr(0xc000_0081, star), write_msr(0xc000_0082, SCRATCH), write_msr(0xc000_0084, flag::DF)];
    // std; syscall
    let code = [set_up.concat(), vec![0xfd, 0x0f, 0x05]].concat();
    with_code(Mode::Long, false, &code, |machine| {
        // pushfq; pop rbx; mov esi, cs; sysretq
        machine.bench.write(SCRATCH, &[0x9c, 0x5b, 0x8c, 0xce, 0x48, 0x0f, 0x07]);
        let frame = machine.run_to_handler();
        assert_eq!(
            (frame.cs, frame.rip, frame.flags & flag::DF),
            (USER_CODE_64, CODE + code.len() as u64 + 1, flag::DF)
        );
        assert_eq!((machine.bench.cpu.gpr[RBX] & flag::DF, machine.bench.cpu.gpr[RSI]), (0, KERNEL_CODE_64.into()));
    });
}

#[test]
fn sysenter_and_sysexit_change_privilege() {
    let set_up = [write_msr(0x174, 0x10), write_msr(0x175, KERNEL_STACK), write_msr(0x176, SCRATCH)];
    with_code(Mode::Protected, false, &[set_up.concat(), vec![0x0f, 0x34]].concat(), |machine| {
        // mov ebx, esp; mov ecx, esi; mov edx, edi; sysexit; int3
        machine.bench.write(SCRATCH, &[0x89, 0xe3, 0x89, 0xf1, 0x89, 0xfa, 0x0f, 0x35, INT3]);
        (machine.bench.cpu.gpr[RSI], machine.bench.cpu.gpr[RDI]) = (0x1234, SCRATCH + 8);
        let frame = machine.run_to_handler();
        assert_eq!((frame.vector, frame.cs, frame.rsp, machine.bench.cpu.gpr[RBX]), (3, 0x23, 0x1234, KERNEL_STACK));
    });
}

#[test]
fn reserved_values_of_control_registers_and_msrs_are_refused() {
    let (mov_cr0, mov_cr4) = (vec![0x0f, 0x22, 0xc0], vec![0x0f, 0x22, 0xe0]);
    for (code, rax) in [
        (mov_cr0.clone(), 0x8000_0000),
        (mov_cr0, 1),
        (mov_cr4.clone(), 0),
        (mov_cr4, 1 << 18 | 0x20),
        (write_msr(0xc000_0080, 0), 0),
        (write_msr(0xc000_0100, 1 << 50), 0),
        (write_msr(0x1234, 0), 0),
    ] {
        with_code(Mode::Long, false, &code, |machine| {
            machine.bench.cpu.gpr[RAX] = rax;
            assert_eq!(exception(machine), (13, Some(0)), "{code:02x?} with {rax:#x}");
        });
    }
}

#[test]
fn the_time_stamp_counter_counts_instructions() {
    // rdtsc; mov ecx, eax; nop; nop; rdtsc
    with_code(Mode::Protected, true, &[0x0f, 0x31, 0x89, 0xc1, 0x90, 0x90, 0x0f, 0x31], |machine| {
        machine.run_to_handler();
        let registers = machine.bench.cpu.gpr;
        assert_eq!((registers[RAX] - registers[RCX], registers[RDX]), (4, 0));
    });
}

#[test]
fn an_x87_error_is_reported_by_the_next_waiting_instruction() {
    // fninit; fldcw [eax]; fld1; fldz; fdivp; nop; wait
    let code = [0xdb, 0xe3, 0xd9, 0x28, 0xd9, 0xe8, 0xd9, 0xee, 0xde, 0xf9, 0x90, 0x9b];
    for (native, vector) in [(cr0::NE, 16), (0, 0x75)] {
        with_code(Mode::Protected, false, &code, |machine| {
            machine.put(SCRATCH, 2, 0x37b);
            let cpu = &mut machine.bench.cpu;
            cpu.set_control(cr0::PE | native, 0, 0);
            cpu.set_rflags(flag::IF);
            cpu.gpr[RAX] = SCRATCH;
            if native == 0 {
                machine.bench.run(100);
                machine.bench.interrupt(vector);
            }
            let frame = machine.run_to_handler();
            assert_eq!((frame.vector, frame.rip), (vector, CODE + 11));
            assert_eq!(
                (machine.bench.cpu.fpu.last_instruction.offset, machine.bench.cpu.fpu.last_opcode),
                (CODE + 8, 0x6f9)
            );
        });
    }
}

#[test]
fn interrupts_wait_for_the_instruction_after_sti_and_nmis_for_iret() {
    with_code(Mode::Protected, false, &[0xfb, 0x90, 0x90], |machine| {
        machine.bench.interrupt(0x20);
        assert_eq!(machine.run_to_handler().rip, CODE + 2);
        for _ in 0..2 {
            machine.bench.nmi();
            assert_eq!(machine.run_to_handler().vector, 2);
            assert_eq!(machine.bench.cpu.gpr[RSP], STACK - 24, "the second NMI is held");
        }
        machine.put(HANDLERS + 3, 1, 0xcf);
        machine.bench.cpu.activity = Activity::Running;
        let frame = machine.run_to_handler();
        assert_eq!((frame.vector, frame.rip), (2, HANDLERS + 0x21));
    });
}

#[test]
fn a_load_of_ss_holds_debug_exceptions_off() {
    // mov ss, eax; nop; nop
    let code = [0x8e, 0xd0, 0x90, 0x90];
    with_code(Mode::Protected, false, &code, |machine| {
        machine.bench.cpu.gpr[RAX] = KERNEL_DATA.into();
        machine.bench.cpu.set_rflags(flag::TF);
        let frame = machine.run_to_handler();
        assert_eq!((frame.vector, frame.rip), (1, CODE + 3));
    });
    for (breakpoint, vector) in [(CODE + 2, 3), (CODE + 3, 1)] {
        with_code(Mode::Protected, false, &code, |machine| {
            let cpu = &mut machine.bench.cpu;
            (cpu.gpr[RAX], cpu.dr[0], cpu.dr[7]) = (KERNEL_DATA.into(), breakpoint, 0x401);
            assert_eq!(exception(machine).0, vector);
        });
    }
}

#[test]
fn real_mode_interrupts_go_through_the_vector_table() {
    with_code(Mode::Real, false, &[0xfb, 0xcd, 0x21], |machine| {
        let frame = machine.run_to_handler();
        assert_eq!(
            (frame.vector, frame.cs, frame.rip, frame.flags & flag::IF),
            (0x21, (CODE >> 4) as u16, 3, flag::IF)
        );
        assert_eq!((machine.bench.cpu.segment(CS).base, machine.bench.cpu.rflags() & flag::IF), (0, 0));
    });
}

#[test]
fn the_local_apics_timer_interrupts_a_running_loop() {
    let page = SCRATCH + 0x1000;
    // mov dword [page + offset], value
    let set = |offset: u64, value: u32| {
        [&[0xc7, 0x05][..], &((page + offset) as u32).to_le_bytes(), &value.to_le_bytes()].concat()
    };
    // sti; 1: inc ebx; jmp 1b
    let spin = vec![0xfb, 0x43, 0xeb, 0xfd];
    let code =
        [write_msr(0x1b, page | 0x900), set(0xf0, 0x1ff), set(0x3e0, 0xb), set(0x320, 0x40), set(0x380, 1002), spin];
    with_code(Mode::Protected, false, &code.concat(), |machine| {
        assert_eq!(exception(machine), (0x40, None));
        assert_eq!(machine.bench.cpu.gpr[RBX], 500);
    });
}
