//! What the tests share.

use faum_kernel::{Bench, BusPort, ComponentType, Space};

pub type Pairs<'a> = &'a [(&'a str, &'a str)];

pub fn component(kind: &str) -> ComponentType {
    Bench::find(faum_desktop::register, kind)
}

/// A bench with these instances, each named for its type, and started.
pub fn bench(instances: &[(&str, Pairs)]) -> Bench {
    let bench = Bench::default();
    for (kind, ports) in instances {
        bench.add(&component(kind), kind, &[], ports).unwrap();
    }
    bench.start().unwrap();
    bench
}

pub trait Ports {
    fn input(&self, port: u64, size: u8) -> u64;
    fn output(&self, port: u64, size: u8, value: u64);
}

impl Ports for BusPort {
    fn input(&self, port: u64, size: u8) -> u64 {
        self.read(Space::Io, port, size).unwrap()
    }

    fn output(&self, port: u64, size: u8, value: u64) {
        self.write(Space::Io, port, size, value).unwrap();
    }
}
