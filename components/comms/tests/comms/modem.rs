use std::cell::RefCell;
use std::rc::Rc;

use faum_kernel::{Bench, LinkEnd, Random, Time};

use crate::rig::{add, listen};

/// Three modems with the numbers 1, 2 and 3, their echo off.
struct Exchange {
    bench: Bench,
    computers: Vec<LinkEnd>,
    heard: Vec<Rc<RefCell<Vec<Vec<u8>>>>>,
}

impl Exchange {
    fn new() -> Exchange {
        let (bench, numbers) = (Bench::default(), ["1", "2", "3"]);
        for number in numbers {
            let ports = [("serial", number), ("phone", "phone")];
            add(&bench, "modem", &format!("modem{number}"), &[("number", number), ("speed", "9600")], &ports);
        }
        let computers = numbers.map(|number| bench.link(number)).to_vec();
        let exchange = Exchange { computers, heard: numbers.map(|number| listen(&bench, number)).to_vec(), bench };
        exchange.bench.start().unwrap();
        for modem in 0..3 {
            exchange.computers[modem].send(&[2, 3]);
            assert_eq!(exchange.say(modem, "ate0\r", 0), "ate0 OK");
        }
        exchange
    }

    fn say(&self, modem: usize, text: &str, milliseconds: u64) -> String {
        self.computers[modem].send(&[b"\0", text.as_bytes()].concat());
        self.bench.run_for(Time::from_ms(milliseconds));
        self.shown(modem)
    }

    /// The words that a modem has shown since it was last asked.
    fn shown(&self, modem: usize) -> String {
        let mut messages = self.heard[modem].borrow_mut();
        let text: Vec<u8> = messages.extract_if(.., |message| message[0] == 1).flat_map(|m| m[1..].to_vec()).collect();
        String::from_utf8_lossy(&text).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn has_carrier(&self, modem: usize) -> bool {
        self.heard[modem].borrow().iter().rfind(|message| message[0] == 2).unwrap()[1] & 4 != 0
    }

    fn connected() -> Exchange {
        let exchange = Exchange::new();
        assert_eq!(exchange.say(1, "AT S0=2\r", 0), "OK");
        assert_eq!(exchange.say(0, "ATDT(2)\r\n", 8000), "CONNECT 9600");
        assert_eq!(exchange.shown(1), "RING RING CONNECT 9600");
        exchange
    }
}

#[test]
fn carries_data_at_its_speed_and_escapes_to_hang_up() {
    let exchange = Exchange::connected();
    assert_eq!(exchange.say(2, "ATD1\r", 1000), "BUSY");
    exchange.say(0, &"x".repeat(1920), 990);
    assert_eq!(exchange.shown(1).len(), 960);
    assert_eq!(exchange.say(0, "a+++", 2000), "");
    assert_eq!(exchange.say(0, "+++", 1000), "OK");
    assert!(exchange.say(1, "later", 100).ends_with("xa++++++"));
    assert_eq!(exchange.say(0, "ATO\r", 1000), "CONNECT 9600 later");
    exchange.say(0, "+++", 1000);
    assert!(exchange.has_carrier(0) && exchange.has_carrier(1));
    assert_eq!((exchange.say(0, "ATH\r", 0), exchange.shown(1)), ("OK".into(), "+++ NO CARRIER".into()));
    assert!(!exchange.has_carrier(0) && !exchange.has_carrier(1));
}

#[test]
fn a_call_ends_with_dtr_or_the_line() {
    let exchange = Exchange::connected();
    exchange.computers[0].send(&[2, 0]);
    assert_eq!(exchange.shown(1), "NO CARRIER");
    let exchange = Exchange::connected();
    exchange.bench.inject("modem1", "unplug", &[], true).unwrap();
    assert_eq!(exchange.say(0, "ATD2\r", 0), "NO CARRIER NO DIALTONE");
}

#[test]
fn rings_until_it_is_answered_or_the_caller_gives_up() {
    let exchange = Exchange::new();
    assert_eq!(exchange.say(0, "ATS7=10D3\r", 60_000), "NO CARRIER");
    assert_eq!(exchange.shown(2), "RING RING");
    exchange.say(0, "A/", 4000);
    assert_eq!((exchange.say(2, "ATA\r", 0), exchange.shown(0)), ("RING CONNECT 9600".into(), "CONNECT 9600".into()));
}

#[test]
fn understands_command_lines() {
    let exchange = Exchange::new();
    for (line, reply) in
        [("AT&C1&D2X4M0S7?\r", "050 OK"), ("ATS0=256\r", "ERROR"), ("xATJ\x08V0\r", "0"), ("ATE2\r", "4")]
    {
        assert_eq!(exchange.say(0, line, 0), reply);
    }
}

#[test]
fn survives_random_input() {
    let (exchange, mut random) = (Exchange::new(), Random::new(1, "modem"));
    let words = [
        "AT", "AT", "\r", "\r", "D1", "D2", "A", "O", "H", "Z", "+++", "S0=1", "S12=0", "S7=0", "&D1", "&", "/", "\x08",
    ];
    for _ in 0..50_000 {
        let modem = random.below(3) as usize;
        exchange.say(modem, words[random.below(words.len() as u64) as usize], random.below(1500));
        if random.below(50) == 0 {
            exchange.computers[modem].send(&[2, random.bits() as u8]);
        }
    }
    assert!(exchange.bench.signal::<i64>("modem1.calls").get() > 0);
}
