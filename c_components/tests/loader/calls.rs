//! Each group of calls in the header does what it says.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use faum_kernel::*;

use crate::{compile, model, printed};

#[test]
fn the_example_in_the_header_works_in_several_instances() {
    let code = faum_c::HEADER.lines().filter_map(|line| line.strip_prefix(" *     "));
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("alarm.c");
    let code = code.collect::<Vec<_>>().join("\n") + "\n";
    std::fs::write(&source, format!("#pragma GCC diagnostic ignored \"-Wunused-parameter\"\n{code}")).unwrap();
    let (alarm, bench) = (compile(source, None).unwrap(), Bench::default());
    bench.add(&alarm, "a", &[], &[("bus", "isa"), ("irq", "irq_a")]).unwrap();
    bench.add(&alarm, "b", &[("base", "0x301")], &[("bus", "isa"), ("irq", "irq_b")]).unwrap();
    bench.run_for(Time::ZERO);
    bench.bus("isa").write(Space::Io, 0x300, 2, 0x140a).unwrap();
    for expected in [[false, false], [true, false], [true, true]] {
        bench.run_for(Time::from_us(9));
        assert_eq!(["irq_a", "irq_b"].map(|irq| bench.signal::<bool>(irq).get()), expected);
    }
}

#[test]
fn timers_deltas_and_processes_run_in_order() {
    let bench = Bench::default();
    bench.add(&model("time.c", "time"), "t", &[], &[]).unwrap();
    assert_eq!(bench.run_for(Time::from_secs(400 * 86_400)), None);
    let expected = "5 timed out\n10 first\n10 second\n15 resumed\n15 delta\nbudget 10\n36 moved\n36 consumed\n\
                    52 stalled\n52 held\n31622400000000000 a year\n";
    assert_eq!(printed(&bench), expected);
}

#[test]
fn every_type_of_signal_goes_in_and_out() {
    let bench = Bench::default();
    bench.add(&model("signals.c", "mirror"), "m", &[], &[("link", "link")]).unwrap();
    bench.add(&model("signals.c", "asker"), "a", &[], &[("link", "link")]).unwrap();
    assert_eq!(bench.run_for(Time::ZERO), None);
    fn answer<T: Value>(bench: &Bench, kind: &str, value: T) -> T {
        bench.signal(&format!("m.{kind}_in")).force(Some(value));
        bench.signal(&format!("m.{kind}_out")).get()
    }
    assert!(answer(&bench, "boolean", true));
    assert_eq!(answer(&bench, "integer", -1i64 << 40), -1 << 41);
    assert_eq!(answer(&bench, "analogue", 1.0), 0.25);
    assert_eq!(Logic::ALL.map(|value| answer(&bench, "logic", value)), Logic::ALL);
    for (given, reversed, bits) in [("1HL0", "0LH1", "01101"), ("1Z00", "00Z1", "WWWWW")] {
        let given: LogicVector = given.chars().filter_map(Logic::from_char).collect();
        assert_eq!(answer(&bench, "vector", given).to_string(), reversed);
        assert_eq!(bench.signal::<LogicVector>("m.bits").get().to_string(), bits);
    }
    assert_eq!(bench.signal::<i64>("m.changes").get(), 2);
    assert_eq!(printed(&bench), "2 bytes, the first is 3\n");
    assert_eq!(bench.sim().outcome(), None);
}

fn pci_system() -> (Bench, BusPort) {
    let bench = Bench::default();
    bench.add(&model("buses.c", "board"), "board", &[], &[("pci", "pci")]).unwrap();
    bench.add(&model("buses.c", "card"), "card", &[], &[("pci", "pci")]).unwrap();
    bench.run_for(Time::ZERO);
    let bus = bench.bus("pci");
    (bench, bus)
}

#[test]
fn windows_decode_split_pass_on_and_bridge() {
    let (bench, bus) = pci_system();
    assert_eq!(bus.read(Space::Io, 0x10, 4), Ok(0x0012_0012));
    assert_eq!(bus.read(Space::Io, 0x16, 1), Err(Abort::Target));
    assert_eq!(bus.read(Space::Io, 0x17, 1), Ok(0x21));
    assert_eq!(bus.write(Space::Io, 0x10, 1, 0), Err(Abort::Master));
    assert_eq!(bus.read(Space::Io, 0x100, 4), Ok(0x34));
    bench.inject("board", "stuck-bit", &[("bit", "9")], true).unwrap();
    bus.write(Space::Memory, 0, 2, 1).unwrap();
    assert_eq!(bus.read(Space::Memory, 0, 2), Ok(0x201));
    assert!(bench.inject("board", "stuck-bit", &[("bit", "13")], true).unwrap_err().to_string().contains("unlucky"));
}

#[test]
fn pci_functions_map_interrupt_and_reset() {
    let (bench, bus) = pci_system();
    for function in 0..2 {
        let header = 5 << 11 | function << 8;
        assert_eq!(bus.read(Space::Config, header, 4), Ok(0x5678_1234));
        for (register, value) in [(0x14, 0xc000 + 8 * function), (0x18, 0x10_0000 << function), (4, 7), (0x40, 0xf3)] {
            bus.write(Space::Config, header + register, 4, value).unwrap();
        }
        assert_eq!(bus.read(Space::Config, header + 0x44, 1), Ok(0x54));
    }
    assert_eq!([0xc000, 0xc008].map(|port| bus.read(Space::Io, port, 1)), [Ok(0x01), Ok(0x11)]);
    bus.write(Space::Io, 0xc008, 4, 0x20_0000).unwrap();
    let mut copy = [0; 12];
    bus.read_block(0x20_0000, &mut copy).unwrap();
    assert_eq!(&copy, b"Jello, world");
    let interrupt = bus.line(pci_interrupt_line(5, 1));
    assert!(interrupt.get());
    bus.line(Line::Reset).driver().set(true);
    assert!(!interrupt.get());
    assert_eq!(bus.read(Space::Io, 0xc000, 1), Err(Abort::Master));
    assert_eq!(bench.sim().outcome(), None);
}

#[test]
fn parameters_files_and_statistics_belong_to_their_instance() {
    let (outputs, bench) = (model("outputs.c", "outputs"), Bench::default());
    bench.add(&outputs, "a", &[], &[]).unwrap();
    bench.add(&outputs, "b", &[("flag", "false"), ("mode", "slow"), ("delay", "3ms")], &[]).unwrap();
    bench.run_for(Time::ZERO);
    let (_, report) = bench.finish(Outcome::success("done"));
    assert_eq!(printed(&bench), "a 1 4096 0.5 fast 2000\nb 0 4096 0.5 slow 3\n");
    for name in ["a", "b"] {
        let (statistics, mut random) = (&report["components"][name], Random::new(0, name));
        assert_eq!(bench.output(Some(name)).unwrap(), b"abcdef");
        assert!(statistics["size"] == 6 && statistics["name"] == name);
        assert!(statistics["unit"] == random.unit() && statistics["die"] == random.below(6));
    }
    for (size, cause) in [("100", "`c.size`: it is not whole KiB"), ("1 GiB", "not between 0 and 1048576")] {
        let error = Bench::default().add(&outputs, "c", &[("size", size)], &[]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_user_can_operate_a_model() {
    let bench = Bench::default();
    bench.add(&model("outputs.c", "outputs"), "m", &[], &[]).unwrap();
    bench.run_for(Time::ZERO);
    let (root, shown) = (bench.root(), Rc::new(RefCell::new(Vec::new())));
    let (terminal, sink) = (root.service::<dyn Terminal>("m").unwrap(), shown.clone());
    terminal.watch(Box::new(move |bytes| sink.borrow_mut().extend_from_slice(bytes)));
    terminal.type_bytes(b"echo");
    assert_eq!(*shown.borrow(), b"echo");
    root.service::<dyn Keyboard>("m").unwrap().key(4, true);
    let pointer = root.service::<dyn Pointer>("m").unwrap();
    pointer.motion(10, 20);
    pointer.buttons(1);
    let screen = root.service::<dyn Screen>("m").unwrap();
    assert!(pointer.is_absolute() && screen.frame().pixels == [205] && screen.text().unwrap() == "text\n");
    let drive = root.service::<dyn Drive>("m").unwrap();
    assert!(drive.change_medium(Some(Path::new("a.iso"))).unwrap_err().to_string().contains("a.iso does not fit"));
    drive.change_medium(None).unwrap();
}

#[test]
fn a_model_in_cpp_is_constructed_and_destroyed() {
    let (bench, folder) = (Bench::default(), tempfile::tempdir().unwrap());
    let farewell = folder.path().join("farewell");
    bench.add(&model("greeter.cpp", "greeter"), "g", &[("farewell", farewell.to_str().unwrap())], &[]).unwrap();
    assert_eq!(bench.run_for(Time::from_ms(1)).unwrap().status, Status::Success);
    assert_eq!(printed(&bench), "hello from C++\n");
    drop(bench);
    assert_eq!(std::fs::read(farewell).unwrap(), b"goodbye");
}
