use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::{Bench, Time};

use crate::rig::{add, terminal, try_add};

#[test]
fn shows_text_to_watchers_and_the_log() {
    let bench = Bench::default();
    add(&bench, "terminal", "console", &[("host", "none"), ("log", "console.log")], &[("serial", "line")]);
    let seen = Rc::<RefCell<Vec<u8>>>::default();
    let sink = seen.clone();
    terminal(&bench, "console").watch(Box::new(move |text| sink.borrow_mut().extend(text)));
    bench.run_for(Time::ZERO);
    for message in [&b"\0he"[..], b"\x02\x07", b"\x03\0\x10", b"\x01llo"] {
        bench.link("line").send(message);
    }
    assert_eq!(*seen.borrow(), b"hello");
    assert_eq!(bench.output(Some("console.log")).unwrap(), b"hello");
    assert_eq!(bench.output(None).unwrap(), b"");
}

#[test]
fn a_deterministic_run_refuses_a_socket() {
    let error = try_add(&Bench::default(), "terminal", "console", &[("host", "socket")], &[("serial", "line")]);
    assert!(error.unwrap_err().to_string().contains("a deterministic run cannot use a socket"));
}
