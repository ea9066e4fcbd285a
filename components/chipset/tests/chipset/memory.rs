use crate::rig::Rig;

fn ram() -> Rig {
    let rig = Rig::new("bus");
    rig.fit("ram", "ram", &[("size", "64 KiB")], &[("bus", "bus")]).unwrap();
    rig.started()
}

#[test]
fn a_flip_happens_once_and_a_stuck_bit_lasts_until_it_is_repaired() {
    let rig = ram();
    let (flip, stuck) = ([("address", "0x100"), ("bit", "3")], [("address", "0x100"), ("bit", "9"), ("value", "1")]);
    rig.inject("ram", "bit-flip", &flip, true).unwrap();
    rig.inject("ram", "bit-flip", &flip, false).unwrap();
    rig.inject("ram", "stuck-at", &stuck, true).unwrap();
    assert_eq!(rig.load(0x100, 2), 0x208);
    for (active, value) in [(true, 0x200), (false, 0)] {
        rig.inject("ram", "stuck-at", &stuck, active).unwrap();
        rig.store(0x100, 2, 0);
        assert_eq!(rig.load(0x100, 2), value);
    }
}

#[test]
fn a_coupled_bit_inverts_its_victim() {
    let rig = ram();
    let bits = [("address", "8"), ("bit", "0"), ("victim_address", "0x2000"), ("victim_bit", "7")];
    rig.inject("ram", "coupled", &bits, true).unwrap();
    for (written, victim) in [(1, 0x80), (3, 0x80), (2, 0)] {
        rig.store(8, 1, written);
        assert_eq!(rig.load(0x2000, 1), victim);
    }
}

#[test]
fn a_fault_outside_the_memory_is_refused() {
    let error = ram().inject("ram", "bit-flip", &[("address", "0xffff"), ("bit", "8")], true).unwrap_err();
    assert!(error.to_string().contains("0x10000 is outside the memory"), "{error}");
}
