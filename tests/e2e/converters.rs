//! VHDL cores behind the converters: the example systems, and the exact clock.

use crate::support::{Run, Scratch, repo};

/// The output files are gone when this returns.
fn run(system: &str, settings: &[&str]) -> Run {
    let system = repo(system);
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    Scratch::new().run(&[&system, "--deterministic"].into_iter().chain(settings).collect::<Vec<_>>())
}

fn timers(settings: &[&str]) -> Run {
    run("tests/e2e/converters/timers.toml", settings).exits(0).prints("finished")
}

#[test]
fn parking_and_looking_ahead_change_no_result() {
    for design in [
        &[][..],
        &["core.free_running=true"],
        &["core.free_running=true", "core.one_edge=true"],
        &["core.free_running=true", "core.forces=true"],
        &["core.stacks=true"],
        &["core.two_clocks=true", "other_clock=exact"],
    ] {
        let (cheap, plain) = (timers(design).prints("rang"), timers(&[design, &["host.listens=true"]].concat()));
        let difference = cheap.stdout.lines().zip(plain.stdout.lines()).find(|(cheap, plain)| cheap != plain);
        assert_eq!(difference, None, "with {design:?}");
        assert_eq!(cheap.stdout.len(), plain.stdout.len());
    }
}

/// Every edge of a day would take days to run.
#[test]
fn an_idle_design_passes_a_day_at_once() {
    for design in [&["core.stacks=true"][..], &["core.two_clocks=true", "other_clock=exact"]] {
        timers(&[design, &["host.rest=24h"]].concat()).says("at 86400.0");
    }
}

#[test]
fn a_clock_on_access_warns_once_of_a_design_that_counts() {
    let run = timers(&["clock=on_access", "core.free_running=true"]).says("converter").says("clock = \"exact\"");
    assert_eq!(run.stderr.matches("still changes while the bus is idle").count(), 1);
}

#[test]
fn a_guest_reads_the_right_count_and_is_interrupted_on_time() {
    let run = run("systems/counter/system.toml", &[]).exits(0);
    // The guest's own port accesses around the 10 ms take some microseconds.
    let cycles: u32 = run.stdout.split(' ').next().unwrap().parse().unwrap();
    assert!((330_000..330_400).contains(&cycles), "{cycles}");
    assert_eq!(run.stdout.matches("after 33000 cycles and 1000000 ticks").count(), 5, "{}", run.stdout);
}

#[test]
fn the_counter_takes_a_new_period_in_a_cycle_in_which_it_interrupts() {
    let guest = format!(
        "#include {:?}
         int main(void) {{
             uint32_t slot = find_card(0x1234, 0xfa01);
             config_write(slot, BAR_REGISTER, 0xe000);
             config_write(slot, COMMAND_REGISTER, 1);
             for (uint32_t period = 1; period < 200; period++) {{
                 out32(0xe004, period);
                 for (int read = 0; read < 4; read++) in32(0xe000);
                 out32(0xe004, 1 << 30);
                 uint32_t stamp = in32(0xe008), start = in32(0xe000);
                 while (in32(0xe000) - start < period) {{}}
                 if (in32(0xe008) != stamp) return fail(\"the old period went on\");
             }}
             return 0;
         }}",
        repo("systems/soundcard/guest.h")
    );
    let scratch = Scratch::new();
    scratch.write("guest.c", guest);
    scratch.run(&[&repo("systems/counter/system.toml"), "--deterministic", "--set=pc.kernel=guest.c"]).exits(0);
}

#[test]
fn a_uart_in_vhdl_carries_the_console_by_interrupts() {
    run("systems/uart/system.toml", &[]).exits(0).prints("type a line: HELLO, PINS\nthat took many interrupts\n");
}

#[test]
fn a_card_in_vhdl_is_bus_master() {
    for clock in ["converter.clock=on_access", "converter.clock=exact"] {
        run("systems/dma/system.toml", &[clock]).exits(0).prints("copied 256 words\nmaster abort seen\n");
    }
}

#[test]
fn a_design_with_delays_needs_the_exact_clock_and_says_so() {
    let scratch = Scratch::new();
    for file in ["system.toml", "vhdl_card.toml", "pci_interface.vhd", "driver.c", "guest.h"] {
        let text = std::fs::read_to_string(repo(&format!("systems/soundcard/{file}"))).unwrap();
        scratch.write(file, text.replace("<= ad;", "<= ad after 2 ns;"));
    }
    let run = |clock| scratch.run(&["system.toml", "--deterministic", "--stop-time", "1ms", "--set", clock]);
    run("card.clock=on_access").says("the design has delays");
    run("card.clock=exact").exits(0).prints("registers ok");
}

#[test]
fn i2c_devices_with_and_without_pins_talk_to_each_other() {
    let run = run("systems/i2c/system.toml", &[]).exits(0);
    run.prints("the expander drives 0xc5 and reads back 0xc5").prints("the EEPROM holds \"two wire\"");
}
