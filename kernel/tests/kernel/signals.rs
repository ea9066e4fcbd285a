use faum_kernel::{Bench, Driver, Logic, LogicVector, Net, Signal, SignalType, Status, Time, Value};

use crate::{Log, model};

fn signal<T: Value>(bench: &Bench, name: &str, signal_type: SignalType) -> Signal<T> {
    bench.root().create_net(name, &signal_type).signal().unwrap()
}

fn inverters(bench: &Bench, count: usize) -> Vec<Signal<bool>> {
    let wires: Vec<Signal<bool>> =
        (0..=count).map(|index| signal(bench, &format!("w{index}"), SignalType::Boolean)).collect();
    for pair in wires.windows(2) {
        let output = pair[1].driver();
        output.set(!pair[0].get());
        pair[0].on_change(&model(bench, output), |output: &mut Driver<bool>, level| output.set(!level));
    }
    wires
}

#[test]
fn drivers_are_resolved_and_a_force_overrides_them() {
    let bench = Bench::default();
    let bus: Signal<LogicVector> = signal(&bench, "bus", SignalType::LogicVector(4));
    let vector = |text: &str| text.chars().filter_map(Logic::from_char).collect::<LogicVector>();
    let (a, b) = (bus.driver(), bus.driver());
    assert_eq!(bus.get(), vector("ZZZZ"));
    a.set(vector("01HZ"));
    b.set(vector("1Z0L"));
    assert_eq!(bus.get(), vector("X10L"));
    bus.force(Some(vector("1111")));
    b.set(vector("ZZZZ"));
    assert_eq!(bus.get(), vector("1111"));
    bus.force(None);
    assert_eq!(bus.get(), vector("01HZ"));
}

#[test]
fn a_busy_model_hears_every_change_when_it_returns() {
    let (bench, log) = (Bench::default(), Log::default());
    let (line, model) = (signal::<bool>(&bench, "line", SignalType::Boolean), model(&bench, log.clone()));
    line.on_change(&model, |log, level| log.add(level));
    bench.run_for(Time::ZERO);
    let driver = line.driver();
    model.try_with(|log| {
        driver.set(true);
        driver.set(false);
        log.add("returning");
    });
    assert_eq!(log.take(), "returning, true, false");
}

#[test]
fn later_listeners_hear_changes_in_their_order() {
    let (bench, log) = (Bench::default(), Log::default());
    let number: Signal<i64> = signal(&bench, "number", SignalType::Integer);
    let driver = number.driver();
    number.on_change(&model(&bench, driver.clone()), |driver, value| driver.set((value + 1).min(3)));
    number.on_change(&model(&bench, log.clone()), |log, value| log.add(value));
    bench.run_for(Time::ZERO);
    driver.set(1);
    assert_eq!(log.take(), "1, 2, 3");
}

#[test]
fn a_long_chain_settles_before_set_returns() {
    let bench = Bench::default();
    let wires = inverters(&bench, 50_001);
    bench.run_for(Time::ZERO);
    wires[0].driver().set(true);
    assert!(!wires[50_001].get() && wires[50_000].get());
    assert_eq!(bench.sim().outcome(), None);
}

#[test]
fn a_ring_that_never_settles_is_named() {
    for length in [1, 3, 101] {
        let bench = Bench::default();
        let wires = inverters(&bench, length);
        wires[length].on_change(&model(&bench, wires[0].driver()), |input, level| input.set(level));
        let outcome = bench.run_for(Time::ZERO).unwrap();
        assert_eq!(outcome.status, Status::Failure);
        assert!(outcome.message.contains("w0, w1"), "{}", outcome.message);
    }
}

#[test]
fn a_message_reaches_every_end_but_its_sender() {
    let (bench, log) = (Bench::default(), Log::default());
    let Net::Link(link) = bench.root().create_net("cable", &SignalType::link("test")) else { unreachable!() };
    let ends = [link.end(), link.end(), link.end()];
    for (index, end) in ends.iter().enumerate() {
        end.on_message(&model(&bench, log.clone()), move |log, bytes| log.add(format!("{index} {bytes:?}")));
    }
    bench.run_for(Time::ZERO);
    ends[1].send(&[7, 8]);
    assert_eq!(log.take(), "0 [7, 8], 2 [7, 8]");
}
