//! The messages on links, which a user's own model may send.

use std::fs;
use std::rc::Rc;

use faum::kernel::{Random, Screen, Time};

use super::harness::{binary, fuzz};
use super::rig::{Pairs, started};

/// Kinds of message, small numbers, a telephone number, and commands of PS/2 and USB.
const BYTES: &[u8] = b"\0\0\0\x01\x01\x02\x03\x04\x06\x09\x217\x80\x81\xa0\xa1\xed\xf3\xff";

#[test]
fn any_message_to_any_device() {
    let devices: [(&str, Pairs, &[&str]); 13] = [
        ("terminal", &[], &["serial"]),
        ("null_modem", &[], &["port1", "port2"]),
        ("modem", &[("number", "7")], &["serial", "phone"]),
        ("hub", &[], &["port1", "port2"]),
        ("capture", &[], &["ethernet"]),
        ("eepro100", &[], &["ethernet"]),
        ("keyboard", &[], &["ps2"]),
        ("mouse", &[], &["ps2"]),
        ("uhci", &[], &["usb1", "usb2"]),
        ("usb_keyboard", &[], &["usb"]),
        ("usb_tablet", &[], &["usb"]),
        ("vga", &[], &["video", "ddc"]),
        ("monitor", &[], &["video", "ddc"]),
    ];
    for (kind, parameters, links) in devices {
        let is_card = ["eepro100", "uhci", "vga"].contains(&kind);
        let ports: Vec<_> = links.iter().copied().chain(is_card.then_some("pci")).map(|port| (port, port)).collect();
        let (bench, mut random) = (started(&[(kind, parameters, &ports)]).unwrap(), Random::new(0, kind));
        let ends: Vec<_> = links.iter().map(|link| bench.link(link)).collect();
        // A picture takes far longer than any other answer.
        for _ in 0..if kind == "vga" { 100 } else { 20_000 } {
            let mut below = |bound: usize| random.below(bound as u64) as usize;
            let length = [below(5), 11, below(20)][below(3)];
            let message: Vec<u8> = (0..length).map(|_| BYTES[below(BYTES.len())]).collect();
            ends[below(ends.len())].send(&message);
            assert_eq!(bench.run_for(Time::from_ms(below(3) as u64)), None, "{kind} got {message:x?}");
        }
    }
}

#[test]
fn a_cards_answers_to_the_monitor() {
    let picture = [&[0x80][..], [2, 3, 1, 2, 3, 4, 5, 6].map(u32::to_le_bytes).as_flattened()].concat();
    let samples = [picture, b"\x81some\ntext\n".to_vec(), [&[0x82][..], &[0x18; 512]].concat()];
    fuzz("answer", 300, &samples, binary, |path| {
        let bench = started(&[("monitor", &[], &[("video", "video")])]).unwrap();
        let (card, answer) = (bench.link("video"), fs::read(path).unwrap());
        card.clone().observe(move |_| card.send(&answer));
        let screen: Rc<dyn Screen> = bench.root().service("monitor").unwrap();
        let frame = screen.frame();
        assert_eq!(frame.pixels.len() as u64, u64::from(frame.width) * u64::from(frame.height));
        (frame.width != 640) | screen.text().is_some() | screen.font().is_some()
    })
    .is_mixed();
}
