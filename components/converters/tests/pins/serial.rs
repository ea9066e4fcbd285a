//! Characters as bits on a UART's pins.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::*;

use crate::board::board;

const BIT: Time = Time::from_us(100);

fn line() -> Bench {
    let bench = board("serial_pins", &[("baud", "10000"), ("data_bits", "7"), ("parity", "even")], &["txd", "rxd"]);
    bench.run_for(Time::ZERO);
    bench
}

#[test]
fn characters_leave_with_start_parity_and_stop_bits() {
    let bench = line();
    bench.link("serial").send(b"\x01AC");
    bench.run_for(BIT / 2);
    let sample = |_| {
        let level = bench.signal::<Logic>("rxd").get().to_char();
        bench.run_for(BIT);
        level
    };
    assert_eq!((0..22).map(sample).collect::<String>(), ["0100000101", "0110000111", "11"].concat());
}

#[test]
fn characters_arrive_with_their_flaws() {
    let (bench, messages) = (line(), Rc::new(RefCell::new(Vec::new())));
    let (log, txd) = (messages.clone(), bench.signal::<Logic>("txd").driver());
    bench.link("serial").observe(move |message| log.borrow_mut().push(message.to_vec()));
    for bit in ["1", "0100000101", "0100000111", "01000001001", "0000000000001"].concat().chars() {
        txd.set(Logic::from_char(bit).unwrap());
        bench.run_for(BIT);
    }
    assert_eq!(*messages.borrow(), [&[0, b'A'][..], &[3, b'A', 4], &[3, b'A', 8], &[3, 0, 24]]);
}
