//! Designs that do not end, and hosts that are short of address space.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{Run, Scratch, repo};

#[test]
fn an_endless_loop_is_warned_of_and_ends_with_ctrl_c() {
    let design = "entity bench is end;
    architecture test of bench is
      signal ready : boolean;
    begin
      ready <= true after 2 ns;
      poller : process begin
        wait for 1 ns;
        while not ready loop end loop;
      end process;
    end;";
    let scratch = Scratch::new();
    let (mut command, out) = scratch.write("bench.vhd", design).faum_run(&["bench.vhd"]);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.as_mut().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("bench.vhd:8:9 in bench.poller may be endless")));
    // SAFETY: the process is our child, which has not been waited for.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    let run = Run::new(child.wait_with_output().unwrap(), out).exits(130);
    assert_eq!(
        run.says("does not wait, in bench.poller at 1 ns").says("bench.vhd:8:").report()["outcome"],
        "interrupted"
    );
}

fn run_within_2_gib(scratch: &Scratch, design: &str) -> Run {
    let arguments = ["-c", "ulimit -v 2097152 && exec \"$0\" \"$1\"", env!("CARGO_BIN_EXE_faum-run"), design];
    Run::new(scratch.command("sh", &arguments).output().unwrap(), scratch.path(""))
}

#[test]
fn a_design_makes_do_with_little_address_space() {
    let scratch = Scratch::new();
    run_within_2_gib(&scratch, &repo("vhdl/tests/cases/subprograms.vhd")).exits(0).prints("PASSED");
    for (declarations, statements, code, cause) in [
        ("signal s : bit_vector(0 to 2**28);", "", 2, "the signals of the design need more than"),
        ("", "process variable v : bit_vector(0 to 2**30); begin wait; end process;", 2, "the variables of"),
        (
            "procedure p is begin wait; end;",
            "g : for i in 1 to 1000 generate p; end generate;",
            1,
            "stack of a process",
        ),
    ] {
        scratch
            .write("e.vhd", format!("entity e is end; architecture a of e is {declarations} begin {statements} end;"));
        run_within_2_gib(&scratch, "e.vhd").exits(code).says(cause).says("ulimit -v");
    }
}
