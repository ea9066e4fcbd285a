use faum_kernel::{Bench, Driver, Logic, LogicVector, Net, Random, Signal, SignalType, Status, Time, Value};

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
fn a_ring_far_down_a_chain_is_found_out() {
    let bench = Bench::default();
    let (lead, ring) = (inverters(&bench, 20), inverters(&bench, 31));
    let gate = model(&bench, (ring[0].driver(), lead[20].clone(), ring[31].clone()));
    for input in [&lead[20], &ring[31]] {
        input.on_change(&gate, |(output, enable, back), _| output.set(enable.get() && back.get()));
    }
    assert_eq!(bench.run_for(Time::ZERO), None);
    lead[0].driver().set(true);
    assert_eq!(bench.sim().outcome().unwrap().reason, "endless loop");
}

/// Each wire of a deep tree passes on the numbers that a divisor of its own does not divide, to its children.
#[test]
fn every_change_passes_through_a_deep_tree_in_order() {
    for seed in 0..20 {
        let (bench, mut random) = (Bench::default(), Random::new(seed, "tree"));
        let wires: Vec<Signal<i64>> =
            (0..600).map(|index| signal(&bench, &format!("w{index}"), SignalType::Integer)).collect();
        let mut children = vec![Vec::new(); wires.len()];
        let mut expected: Vec<Vec<i64>> = vec![(1..40).collect()];
        for (index, wire) in wires.iter().enumerate().skip(1) {
            let parent = index - 1 - if random.below(10) == 0 { random.below(index.min(5) as u64) as usize } else { 0 };
            let divisor = 20 + random.below(2000) as i64;
            expected.push(expected[parent].iter().copied().filter(|number| number % divisor != 0).collect());
            children[parent].push((wire.driver(), divisor));
        }
        let mut models = Vec::new();
        for (wire, children) in wires.iter().zip(children) {
            let (sim, settles) = (bench.sim().clone(), seed % 2 == 0 && random.below(50) == 0);
            models.push(model(&bench, Vec::new()));
            wire.on_change(&models[models.len() - 1], move |heard, number| {
                heard.push(number);
                children.iter().filter(|child| number % child.1 != 0).for_each(|child| child.0.set(number));
                if settles {
                    sim.settle();
                }
            });
        }
        bench.run_for(Time::ZERO);
        let root = wires[0].driver();
        expected[0].iter().for_each(|&number| root.set(number));
        let heard: Vec<Vec<i64>> = models.iter().map(|model| model.try_with(std::mem::take).unwrap()).collect();
        assert_eq!(heard, expected, "seed {seed}");
    }
}

#[test]
fn settling_deep_in_a_chain_delivers_the_rest_of_it() {
    let (bench, log) = (Bench::default(), Log::default());
    let (before, after) = (inverters(&bench, 30), inverters(&bench, 30));
    let (sim, end, input) = (bench.sim().clone(), after[30].clone(), after[0].driver());
    before[30].on_change(&model(&bench, log.clone()), move |log, level| {
        input.set(level);
        sim.settle();
        log.add(end.get());
    });
    bench.run_for(Time::ZERO);
    let start = before[0].driver();
    [true, false].into_iter().for_each(|level| start.set(level));
    assert_eq!(log.take(), "true, false");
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

#[test]
fn a_stall_in_a_postponed_delivery_keeps_no_other_change_waiting() {
    let (bench, log) = (Bench::default(), Log::default());
    let wires = inverters(&bench, 20);
    let [stalls, waits] = ["stalls", "waits"].map(|name| signal::<i64>(&bench, name, SignalType::Integer));
    let outputs = [stalls.driver(), waits.driver()];
    wires[20].observe(move |_| outputs.iter().for_each(|output| output.set(1)));
    let sim = bench.sim().clone();
    stalls.observe(move |_| sim.stall_until(Time::from_ns(10)));
    let (sim, seen) = (bench.sim().clone(), log.clone());
    waits.observe(move |_| seen.add(sim.now()));
    bench.run_for(Time::ZERO);
    wires[0].driver().set(true);
    assert_eq!(log.take(), "0 s");
}
