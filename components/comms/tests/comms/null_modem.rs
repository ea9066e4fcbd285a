use faum_kernel::{Bench, Space, Time};

use crate::rig::add;

#[test]
fn crosses_data_and_handshake_lines_until_it_is_pulled() {
    let bench = Bench::default();
    add(&bench, "uart16550", "left", &[("base", "0")], &[("bus", "isa"), ("serial", "a")]);
    add(&bench, "uart16550", "right", &[("base", "8")], &[("bus", "isa"), ("serial", "b")]);
    add(&bench, "null_modem", "cable", &[], &[("port1", "a"), ("port2", "b")]);
    bench.run_for(Time::from_ms(1));
    let bus = bench.bus("isa");
    bus.write(Space::Io, 4, 1, 3).unwrap();
    let exchange = |character: u8| {
        bus.write(Space::Io, 0, 1, character.into()).unwrap();
        bench.run_for(Time::from_ms(1));
        [13, 8, 14].map(|register| bus.read(Space::Io, register, 1).unwrap() as u8)
    };
    assert_eq!(exchange(b'a'), [0x61, b'a', 0xbb]);
    bench.inject("cable", "unplug", &[], true).unwrap();
    assert_eq!(exchange(b'b'), [0x60, b'a', 0x0b]);
    bench.inject("cable", "unplug", &[], false).unwrap();
    bench.inject("cable", "corruption", &[], true).unwrap();
    let [_, character, lines] = exchange(b'c');
    assert_eq!(((character ^ b'c').count_ones(), lines), (1, 0xbb));
}
