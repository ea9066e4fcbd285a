//! Declarations and windows that most chips have.

use faum_kernel::{BusKind, Parameter, ParameterType, Port, SignalType, Space, Window};

pub fn bus_port(name: &str, kind: BusKind, doc: &str) -> Port {
    Port::inout(name, SignalType::Bus(kind), doc)
}

pub fn io_base(default: &str) -> Parameter {
    Parameter::new("base", ParameterType::Integer, "Its first I/O port.").default(default).range(0, 0xffff)
}

pub fn slot(default: &str) -> Parameter {
    Parameter::new("slot", ParameterType::Integer, "Its PCI device number.").default(default).range(0, 31)
}

/// I/O ports of a chip that is one byte wide.
pub fn byte_ports(base: u64, count: u64) -> Window {
    Window::new(Space::Io, base, count).max_size(1)
}
