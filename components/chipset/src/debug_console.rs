//! The port to which firmware writes its log.

use faum_kernel::*;

use crate::wiring::{bus_port, byte_ports, io_base};

/// Firmware reads this from the port to learn that it is there.
const PRESENT: u64 = 0xe9;

struct DebugConsole(OutputFile);

impl Target for DebugConsole {
    fn read(&mut self, _: Access) -> Result<u64, Abort> {
        Ok(PRESENT)
    }

    fn write(&mut self, _: Access, value: u64) -> Result<(), Abort> {
        self.0.append(&[value as u8]);
        Ok(())
    }
}

/// The first debug console of a system gets the plain name, and the others their path before it.
fn create_log(setup: &Setup) -> Result<OutputFile> {
    match setup.parameter::<Option<String>>("file")? {
        Some(name) => setup.output_file(&name),
        None => setup.output_file("debugcon.log").or_else(|_| setup.output_file(&format!("{}.log", setup.path()))),
    }
}

pub fn component_type() -> ComponentType {
    let build = |setup: &Setup| {
        let model = setup.model();
        setup.bus("bus").attach(&model).set([byte_ports(setup.parameter("base")?, 1)]);
        model.install(DebugConsole(create_log(setup)?));
        Ok(())
    };
    let file = "The output file: by default debugcon.log, or INSTANCE.log if that is taken.";
    ComponentType::new("debug_console", "Writes the bytes sent to its port to a file.", build)
        .port(bus_port("bus", BusKind::Isa, "Where its port is."))
        .parameter(io_base("0x402"))
        .parameter(Parameter::new("file", ParameterType::Text, file).optional())
}
