//! Abstract and pin-level I²C devices, talking to each other.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::*;

use crate::board::{MODES, component, failure};

/// Returns the function by which an abstract controller sends a message and gets its answer.
fn controller(bench: &Bench, link: &str) -> impl Fn(&[u8]) -> Vec<u8> + use<> {
    let (end, answer) = (bench.link(link), Rc::new(RefCell::new(Vec::new())));
    let latest = answer.clone();
    end.observe(move |message| *latest.borrow_mut() = message.to_vec());
    move |message| {
        end.send(message);
        answer.take()
    }
}

fn write_and_read_back(ask: &dyn Fn(&[u8]) -> Vec<u8>, address: u8) {
    for message in [[1, 2 * address], [2, 0x16], [2, 0xa5], [2, 0x3c], [2, 0x01]] {
        assert_eq!(ask(&message), [0x80]);
    }
    ask(&[4]);
    // The third byte has wrapped around to the start of the page.
    for (start, expected) in [(0x16, [0xa5, 0x3c, 0xff]), (0x0f, [0xff, 0x01, 0xff])] {
        [[1, 2 * address], [2, start], [1, 2 * address + 1]]
            .iter()
            .for_each(|message| assert_eq!(ask(message), [0x80]));
        assert_eq!([(); 3].map(|()| ask(&[3])), expected.map(|byte| [0x81, byte]));
        ask(&[4]);
    }
}

fn add_pins(bench: &Bench, link: &str, mode: &str) {
    let ports = [("i2c", link), ("scl", "scl"), ("sda", "sda")];
    bench.add(&component("i2c_pins"), &format!("{link}_pins"), &[("clock", mode)], &ports).unwrap();
}

fn add_eeprom(bench: &Bench, link: &str, address: &str) {
    bench.add(&component("i2c_eeprom"), &format!("{link}_eeprom"), &[("address", address)], &[("i2c", link)]).unwrap();
}

#[test]
fn abstract_devices_alone_take_no_time() {
    let bench = Bench::default();
    add_eeprom(&bench, "bus", "0x50");
    bench.run_for(Time::ZERO);
    write_and_read_back(&controller(&bench, "bus"), 0x50);
    assert_eq!(bench.sim().now(), Time::ZERO);
}

#[test]
fn a_controller_reaches_targets_on_its_link_and_beyond_the_pins() {
    for mode in MODES {
        let bench = Bench::default();
        for (link, address) in [("near", "0x50"), ("far", "0x51")] {
            add_pins(&bench, link, mode);
            add_eeprom(&bench, link, address);
        }
        bench.run_for(Time::ZERO);
        let ask = controller(&bench, "near");
        write_and_read_back(&ask, 0x50);
        write_and_read_back(&ask, 0x51);
        assert!(ask(&[1, 0x40]).is_empty());
        assert_eq!(bench.sim().now() > Time::from_ms(1), mode == "exact");
    }
}

#[test]
fn the_pins_show_the_waveform_of_the_specification() {
    let (bench, trace) = (Bench::default(), Rc::new(RefCell::new(String::new())));
    add_pins(&bench, "near", "exact");
    add_pins(&bench, "far", "exact");
    add_eeprom(&bench, "far", "0x50");
    bench.run_for(Time::ZERO);
    let [scl, sda] = ["scl", "sda"].map(|pin| bench.signal::<Logic>(pin));
    let (data, clock, bits, conditions) = (sda.clone(), scl.clone(), trace.clone(), trace.clone());
    scl.observe(move |&level| bits.borrow_mut().extend((level == Logic::WeakOne).then(|| data.get().to_char())));
    sda.observe(move |&level| {
        let condition = if level == Logic::Zero { 'S' } else { 'P' };
        conditions.borrow_mut().extend((clock.get() == Logic::WeakOne).then_some(condition));
    });
    let ask = controller(&bench, "near");
    [&[1, 0xa1][..], &[3], &[3], &[4]].into_iter().for_each(|message| drop(ask(message)));
    assert_eq!(*trace.borrow(), ["S", "H0H0000H", "0", "HHHHHHHH", "0", "HHHHHHHH", "H", "0P"].concat());
}

#[test]
fn a_target_may_stretch_the_clock_but_not_for_ever() {
    let bench = Bench::default();
    add_pins(&bench, "bus", "exact");
    let (target, scl) = (bench.root().model::<Driver<Logic>>(), bench.signal::<Logic>("scl").driver());
    target.install(scl.clone());
    target.after(Time::from_ms(3), |scl| scl.set(Logic::HighImpedance));
    bench.run_for(Time::ZERO);
    let ask = controller(&bench, "bus");
    scl.set(Logic::Zero);
    ask(&[1, 0xa0]);
    assert!(bench.sim().now() > Time::from_ms(3) && bench.sim().outcome().is_none());
    scl.set(Logic::Zero);
    ask(&[1, 0xa0]);
    assert!(failure(&bench).contains("keeps SCL low"));
}
