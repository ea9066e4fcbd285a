//! What the tests share.

use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::{Bench, Result, Terminal};

pub type Pairs<'a> = &'a [(&'a str, &'a str)];

pub fn try_add(bench: &Bench, kind: &str, name: &str, parameters: Pairs, ports: Pairs) -> Result<()> {
    bench.add(&Bench::find(faum_comms::register, kind), name, parameters, ports)
}

pub fn add(bench: &Bench, kind: &str, name: &str, parameters: Pairs, ports: Pairs) {
    try_add(bench, kind, name, parameters, ports).unwrap();
}

pub fn terminal(bench: &Bench, name: &str) -> Rc<dyn Terminal> {
    bench.root().service(name).unwrap()
}

/// Collects the messages that others send on a link.
pub fn listen(bench: &Bench, link: &str) -> Rc<RefCell<Vec<Vec<u8>>>> {
    let messages = Rc::<RefCell<Vec<Vec<u8>>>>::default();
    let sink = messages.clone();
    bench.link(link).observe(move |message| sink.borrow_mut().push(message.to_vec()));
    messages
}
