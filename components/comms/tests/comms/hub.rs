use faum_kernel::{Bench, Time};

use crate::rig::{add, listen};

fn network() -> Bench {
    let bench = Bench::default();
    add(&bench, "hub", "hub", &[], &[("port1", "a"), ("port2", "b"), ("port3", "c")]);
    add(&bench, "capture", "sniffer", &[], &[("ethernet", "c")]);
    bench.run_for(Time::ZERO);
    bench
}

#[test]
fn repeats_a_frame_to_the_others_and_captures_it() {
    let bench = network();
    let (a, b) = (listen(&bench, "a"), listen(&bench, "b"));
    bench.run_for(Time::from_ns(2_000_000_007));
    bench.link("a").send(b"\0frame");
    assert_eq!((a.borrow().len(), &b.borrow()[..]), (1, &[b"\0frame".to_vec()][..]));
    let file = bench.output(Some("sniffer.pcap")).unwrap();
    assert_eq!(file[..8], [0x4d, 0x3c, 0xb2, 0xa1, 2, 0, 4, 0]);
    assert_eq!(file[24..], *b"\x02\0\0\0\x07\0\0\0\x05\0\0\0\x05\0\0\0frame");
}

#[test]
fn loses_and_corrupts_frames_at_one_port() {
    let bench = network();
    let (a, b, c) = (bench.link("a"), listen(&bench, "b"), listen(&bench, "c"));
    bench.inject("hub", "loss", &[("port", "2"), ("probability", "0.25")], true).unwrap();
    bench.inject("hub", "corruption", &[("port", "3")], true).unwrap();
    (0..1000).for_each(|_| a.send(&[0; 61]));
    assert!((700..800).contains(&b.borrow().len()) && b.borrow().iter().all(|frame| *frame == [0; 61]));
    let flipped = |frame: &Vec<u8>| frame[1..].iter().map(|byte| byte.count_ones()).sum::<u32>();
    assert_eq!(c.borrow().iter().map(flipped).collect::<Vec<_>>(), [1; 1000]);
    assert!(bench.inject("hub", "loss", &[("probability", "2")], true).is_err());
}

#[test]
fn late_frames_stay_in_order() {
    let bench = network();
    let (a, b) = (bench.link("a"), listen(&bench, "b"));
    for (frame, active) in [(1, true), (2, false)] {
        bench.inject("hub", "delay", &[("time", "5 ms")], active).unwrap();
        a.send(&[0, frame]);
        bench.run_for(Time::from_ms(2));
    }
    assert!(b.borrow().is_empty());
    bench.run_for(Time::from_ms(1));
    assert_eq!(*b.borrow(), [[0, 1], [0, 2]]);
}

#[test]
fn a_pulled_cable_has_no_carrier() {
    let bench = network();
    let (a, b) = (bench.link("a"), listen(&bench, "b"));
    for active in [true, false] {
        bench.inject("hub", "unplug", &[("port", "2")], active).unwrap();
        a.send(&[0, 9]);
    }
    assert_eq!(*b.borrow(), [[1, 0], [1, 1], [0, 9]]);
}

#[test]
fn a_late_cable_holds_only_so_many_frames() {
    let bench = network();
    let (a, b) = (bench.link("a"), listen(&bench, "b"));
    bench.inject("hub", "delay", &[("time", "1 s"), ("port", "2")], true).unwrap();
    for _ in 0..2 {
        (0..70_000).for_each(|_| a.send(&[0, 1]));
        bench.run_for(Time::from_secs(1));
        assert_eq!(b.take().len(), 65_536);
    }
}
