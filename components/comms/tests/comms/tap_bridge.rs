use faum_kernel::Bench;

use crate::rig::try_add;

#[test]
fn a_deterministic_run_refuses_the_tap_bridge() {
    let error = try_add(&Bench::default(), "tap_bridge", "tap", &[("device", "tap0")], &[("ethernet", "a")]);
    assert!(error.unwrap_err().to_string().contains("frames from outside would not repeat"));
}
