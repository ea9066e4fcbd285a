//! The virtual user in VHDL: the package `faum.user`, and `faum gen-vhdl`.

use crate::support::{Run, Scratch, repo};

/// Runs a system with a script and with its translation, which must do the same.
fn same_run(scratch: &Scratch, system: &str, script: &str, code: i32) -> Run {
    scratch.write("generated/user.vhd", "").faum(&["gen-vhdl", script, "-o", "generated/user.vhd"]).exits(0);
    let [original, translated] =
        [script, "generated/user.vhd"].map(|it| scratch.run(&[system, "--deterministic", "--script", it]).exits(code));
    assert_eq!(translated.stdout, original.stdout);
    assert_eq!(translated.digest(), original.digest());
    translated
}

const COUNTER: &str = "entity counter is end;
architecture rtl of counter is
  signal count : natural;
begin
  count <= count + 1 after 1 ms;
end;";

fn counter_system() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("counter.vhd", COUNTER).write("system.toml", "[components.unit]\nvhdl = \"counter.vhd\"\n");
    scratch
}

#[test]
fn the_examples_scripts_give_the_same_runs_in_vhdl() {
    for (folder, script) in [("soundcard", "tune"), ("uart", "echo")] {
        let [system, script] =
            ["system.toml".to_owned(), format!("{script}.faum")].map(|it| repo(&format!("systems/{folder}/{it}")));
        same_run(&Scratch::new(), &system, &script, 0);
    }
}

#[test]
fn variables_loops_and_includes_are_translated() {
    let script = r#"
        let total = 0
        for step in 1, total + 2, "7"
            repeat step
                let total = total + 1
                wait 250 us
            end
            include "parts/report.faum"
        end
        while true
            await unit.count = (total) within 1 s
            if total > 12
                break
            else if total == 11
                print "say \"größer\"\t\\"
            end
            let total = total + 1
        end
        mark done
        inject unit.count stuck-at value=3 for 2 ms
        wait 3 h / 10800000
        check now == 14 ms, "it is \(now)"
        finish
        fail "not reached"
    "#;
    let scratch = counter_system();
    scratch.write("script.faum", script).write("parts/report.faum", "print \"\\(step) at \\(now)\"");
    same_run(&scratch, "system.toml", "script.faum", 0).prints("7 at 2.75 ms").prints("say \"größer\"\t\\");
}

#[test]
fn alternatives_and_failures_are_translated() {
    let script = r#"
        expect console within 5 s
        case "panic"
            fail "it has panicked"
        case /slot (?<slot>\d+)\s/
            print "found in \(slot)"
        end
        expect console within 1 us
        case "never/ever"
        timeout
            print "patience is over"
        end
        expect console /no\/such/ within 10 ms
    "#;
    let scratch = Scratch::new();
    let run = same_run(scratch.write("script.faum", script), &repo("systems/soundcard/system.toml"), "script.faum", 1);
    run.prints("found in 5").prints("patience is over").says("expect timed out").says("no\\/such");
}

#[test]
fn processes_use_the_package_beside_their_own_waits() {
    let design = r#"library faum;
    use faum.signals.all, faum.user.all;
    entity tester is end;
    architecture test of tester is
    begin
      process
        variable found : boolean;
      begin
        expect_match("console", "slot (\d+)\s", within => 1 sec);
        check(integer_of("match1") = 5 and value_of("match1") = "5");
        wait for 300 ms;
        expect("console", "silence", 1 ms, found);
        check(not found and holds("now > 301 ms"));
        await("note", "01000000");
        print("third note");
        finish_experiment;
      end process;
    end;"#;
    let (scratch, system) = (Scratch::new(), repo("systems/soundcard/system.toml"));
    scratch
        .write("user.vhd", design)
        .run(&[&system, "--deterministic", "--script", "user.vhd"])
        .exits(0)
        .prints("third note");
    scratch.write("user.vhd", design.replace("\"note\"", "\"nose\""));
    scratch
        .run(&[&system, "--deterministic", "--script", "user.vhd"])
        .exits(2)
        .says("no signal `nose`")
        .says("user.vhd");
}
