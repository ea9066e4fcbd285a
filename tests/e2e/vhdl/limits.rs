//! Designs that do not end, and hosts that are short of address space.

use std::process::Stdio;

use crate::support::{Run, Scratch, eventually, program, repo};

/// A design that makes the file `started`, and then runs these statements on line 9.
fn bench(statements: &str) -> String {
    format!(
        "use std.textio.all; entity bench is end;
    architecture test of bench is
      signal ready : boolean;
      file started : text;
    begin
      ready <= true after 2 ns;
      poller : process variable n : natural; begin
        wait for 1 ns; file_open(started, \"started\", write_mode);
        {statements}
        report \"done\"; wait;
      end process;
    end;"
    )
}

#[test]
fn an_endless_loop_is_an_error() {
    let scratch = Scratch::new();
    let run = scratch.write("bench.vhd", bench("while not ready loop end loop;")).run(&["bench.vhd"]).exits(1);
    run.says("seems endless: 1000000000 rounds").says("in bench.poller at 1 ns").says("bench.vhd:9:");
}

#[test]
fn the_loop_limit_counts_only_rounds_that_might_go_on_for_ever() {
    let scratch = Scratch::new();
    let run =
        |statements, limit| scratch.write("bench.vhd", bench(statements)).run(&["bench.vhd", "--loop-limit", limit]);
    let counting = "while n < 100000 loop n := n + 1; end loop;";
    run(counting, "50000").exits(1).says("50000 rounds").says("--loop-limit");
    run(counting, "100000").exits(0).prints("done");
    run(counting, "0").exits(0).prints("done");
    run("for i in 1 to 100000 loop n := i; end loop;", "1").exits(0).prints("done");
    run("while n < 100000 loop n := n + 1; wait for 1 ns; end loop;", "1").exits(0).prints("done");
    run("loop for i in 1 to 4096 loop n := i; end loop; end loop;", "1").exits(1).says("seems endless");

    scratch.write("bench.vhd", bench(counting));
    scratch.write("system.toml", "[components.bench]\nvhdl = 'bench.vhd'\nloop_limit = 50_000");
    scratch.run(&["system.toml"]).exits(1).says("50000 rounds");
}

#[test]
fn ctrl_c_ends_a_loop_that_has_no_limit() {
    let scratch = Scratch::new();
    scratch.write("bench.vhd", bench("while not ready loop end loop;"));
    let (mut command, out) = scratch.faum_run(&["bench.vhd", "--loop-limit", "0"]);
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    assert!(eventually(|| {
        assert_eq!(child.try_wait().unwrap(), None);
        out.join("started").exists()
    }));
    // SAFETY: the process is our child, which has not been waited for.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
    let run = Run::new(child.wait_with_output().unwrap(), out).exits(130);
    let run = run.says("does not wait, in bench.poller at 1 ns").says("bench.vhd:9:");
    assert_eq!(run.report()["outcome"], "interrupted");
}

fn run_within_2_gib(scratch: &Scratch, design: &str) -> Run {
    let arguments = ["-c", "ulimit -v 2097152 && exec \"$0\" \"$1\"", &program("faum-run"), design];
    Run::new(scratch.command("sh", &arguments).output().unwrap(), scratch.path(""))
}

#[test]
fn a_design_makes_do_with_little_address_space() {
    let scratch = Scratch::new();
    run_within_2_gib(&scratch, &repo("vhdl/tests/cases/subprograms.vhd")).exits(0).prints("PASSED");
    let indexed =
        |n| format!("constant c{n} : bit_vector(1 to 65536) := (others => '1'); constant b{n} : bit := c{n}(1);");
    let many_constants: String = (0..1000).map(indexed).collect();
    for (declarations, statements, code, cause) in [
        (&*many_constants, "", 2, "the constants of the design need more than"),
        ("constant c : bit_vector := (0 to 2**28 => '1');", "", 2, "the local objects of the design need more than"),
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
        run_within_2_gib(&scratch, "e.vhd").exits(code).says(cause).says("ulimit -v").says("e.vhd:1:");
    }
}
