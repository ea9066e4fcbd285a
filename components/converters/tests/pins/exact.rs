//! The exact clock, and what else goes on while an access takes its time.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::*;

use crate::board::{board, clocked};

/// A core on a 10 MHz clock that shows the edges since reset, and interrupts from the hundredth on.
fn counter() -> Bench {
    let parameters = [("base", "0"), ("interrupt", "5"), ("clock", "exact"), ("frequency", "10 MHz")];
    let bench = board("register_converter", &parameters, &["isa", "rst", "irq", "rdata"]);
    clocked(&bench, |pins| {
        let mut count = 0u64;
        loop {
            count = if pins.high("rst") { 0 } else { count + 1 };
            pins.set("rdata", count);
            pins.set("irq", count >= 100);
            pins.edge();
        }
    });
    bench
}

#[test]
fn counts_and_interrupts_are_exact() {
    let (bench, raised) = (counter(), Rc::new(RefCell::new(Vec::new())));
    let (bus, sim, log) = (bench.bus("isa"), bench.sim().clone(), raised.clone());
    bus.line(Line::Interrupt(5)).observe(move |_| log.borrow_mut().push(sim.now()));
    bench.run_for(Time::from_ns(11_500));
    // Edges are at 50 ns and then every 100 ns, and the first 17 see the reset. This access spans the interrupt.
    assert_eq!(bus.read(Space::Io, 0, 4), Ok(116 - 17));
    assert_eq!(*raised.borrow(), [Time::from_ns(11_650)]);
    bench.run_for(Time::from_ms(1));
    assert_eq!(bus.read(Space::Io, 0, 4), Ok(10_118 - 17));
}

#[test]
fn timers_run_during_an_access_and_the_initiators_own_work_waits() {
    let (bench, events) = (counter(), Rc::new(RefCell::new(Vec::new())));
    let (initiator, bystander, bus) = (bench.root().model::<()>(), bench.root().model::<()>(), bench.bus("isa"));
    let note = |name: &'static str| {
        let (sim, events) = (bench.sim().clone(), events.clone());
        move || events.borrow_mut().push((name, sim.now().as_ns()))
    };
    let (timer, sibling, runner, access) = (note("timer"), note("sibling"), note("runner"), note("access"));
    initiator.install(());
    bystander.install(());
    initiator.after(Time::from_us(5), move |()| {
        bus.read(Space::Io, 0, 4).unwrap();
        access();
    });
    bystander.after(Time::from_ns(5100), move |()| timer());
    let sleep = move |process: &mut Process<'_, ()>| {
        process.sleep(Time::from_ns(5110));
        sibling();
    };
    let compute = move |process: &mut Process<'_, ()>| {
        process.consume(5120);
        runner();
    };
    initiator.spawn(sleep).unwrap();
    bystander.spawn(compute).unwrap();
    assert_eq!(bench.run_for(Time::from_us(6)), None);
    assert_eq!(*events.borrow(), [("timer", 5100), ("access", 5256), ("sibling", 5256), ("runner", 5256)]);
}
