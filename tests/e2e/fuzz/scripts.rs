//! Scripts, faults as the command line gives them, and the parameters that devices parse themselves.

use std::fs;
use std::path::Path;
use std::rc::Rc;

use faum::kernel::{Bench, ComponentType, Frame, Outcome, Result, Screen, Status, Time};
use faum_experiment::{Injection, Script, attach_script};

use super::harness::{fuzz, text};
use super::rig::{accepted, built, started};

/// Far smaller than a VGA's picture, and so quick to look at.
struct Pane;

impl Screen for Pane {
    fn frame(&self) -> Frame {
        Frame { width: 40, height: 20, pixels: (0..800).map(|at| if at % 7 < 3 { 0xff_ffff } else { 0 }).collect() }
    }

    fn text(&self) -> Option<String> {
        None
    }
}

/// One of each thing that a script can name.
fn system() -> Bench {
    let bench = built(&[
        ("ram", &[("size", "64 KiB")], &[("bus", "memory")]),
        ("uart16550", &[("base", "0")], &[("bus", "isa"), ("serial", "line")]),
        ("terminal", &[], &[("serial", "line")]),
        ("keyboard", &[], &[("ps2", "keys")]),
        ("mouse", &[], &[("ps2", "moves")]),
        ("usb_tablet", &[], &[("usb", "usb")]),
        ("floppy", &[], &[("bus", "isa")]),
        ("speaker", &[], &[("level", "level")]),
    ]);
    let monitor = ComponentType::new("monitor", "A screen.", |setup| {
        setup.provide::<dyn Screen>(Rc::new(Pane));
        Ok(())
    });
    bench.inspect(|bench| bench.add(&monitor, "monitor", &[], &[]).unwrap()).unwrap()
}

/// Says whether the run was not ended by bad input.
fn runs(prepare: impl FnOnce(&Bench) -> Result<()>) -> bool {
    let bench = system();
    accepted(prepare(&bench)).is_some() && {
        let outcome = bench.run_for(Time::from_secs(2)).unwrap_or(Outcome::success(Outcome::STOP_TIME));
        bench.finish(outcome).0.status != Status::BadInput
    }
}

pub fn follows(script: &Path) -> bool {
    runs(|bench| {
        let script = Script::load(script)?;
        assert!(script.to_vhdl(Path::new(".")).ends_with("end architecture;\n"));
        attach_script(script, bench.root())
    })
}

const SCRIPTS: [&str; 4] = [
    r#"let n = 1
repeat 3
let n = n * 2 + 0x10 % (3 - 1) | 4 & -n / 1
end
for word in "a", "b\x41\n", "\(n) \(hex(n))"
if word == "a" or not word contains "b" and true
print length(word) + integer("7")
else if now >= 1e-3 s
break
else
wait 2 * 1.5 ms / 3
end
end
while n > 0 # down
wait 10 ms
let n = n - 9
end
check n <= 0, "n is " + "not"
finish
"#,
    r#"write isa io byte 0 = 0x41
write isa io byte 0 = 66
expect terminal /(?<first>[A-Z])+?\/?/ within 1 ms
expect terminal within 5 ms
case "B"
type terminal match + first
case /(x|y){2,3}$/
fail "no"
timeout
mark late
end
wait 1 ms
read c = isa io word 0
expect monitor within 50 ms
case "text"
timeout
screenshot monitor "a.png"
end
"#,
    r#"type keyboard "aZ\e"
press keyboard ctrl+alt+f1
press level for 1 ms
move mouse by -3, 9
click mouse right twice at 5, 6
click usb_tablet here
move usb_tablet to 7, 8
insert floppy "script"
eject floppy
"#,
    r#"inject ram stuck-at address=0x10 bit=3 value=1
write memory memory qword 16 = -1
repair ram stuck-at address=16 bit=(1 + 2) value="1"
inject level flip bit=0 at script.go=1 after 1 ms for 1 ms every 300 ms times 2
inject floppy bad-sectors sector=1 count=2 at 5 ms
mark go
await level = true within 3 ms
set keyboard.leds = 5
"#,
];

#[test]
fn scripts() {
    fuzz("script", 4000, &SCRIPTS.map(Vec::from), text, follows).is_mixed();
}

#[test]
fn injections() {
    let samples = [
        "ram coupled address=0x10 bit=3 victim_address=9 victim_bit=63 at 1 ms after 2 us",
        "keyboard.leds flip bit=63 at level=false for 20 ms every 100 ms times 5",
        "level stuck-at value=true",
    ];
    fuzz("injection", 1000, &samples.map(Vec::from), text, |path| {
        runs(|bench| {
            let injection = Injection::parse("--inject", &fs::read_to_string(path).unwrap())?;
            injection.watch_trigger(bench.root(), drop)?;
            Injection::plan_all(&[injection], bench.root())
        })
    })
    .is_mixed();
}

#[test]
fn dates_and_addresses() {
    let samples = ["2024-02-29 23:59:58", "1901-01-01", "02:00:00:12:34:56"];
    fuzz("parameter", 1000, &samples.map(Vec::from), text, |path| {
        let value = fs::read_to_string(path).unwrap();
        let clock = started(&[("mc146818", &[("date", &value)], &[("bus", "isa")])]);
        clock.or(started(&[("eepro100", &[("mac", &value)], &[("pci", "pci")])])).is_some()
    })
    .is_mixed();
}
