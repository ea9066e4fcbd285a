//! The ports through which a guest talks to the simulator: the exit port and the debug console.

use faum_kernel::*;

use crate::wiring::{bus_port, byte_ports, io_base};

struct ExitPort(Component);

impl Target for ExitPort {
    fn read(&mut self, _: Access) -> Result<u64, Abort> {
        Ok(0)
    }

    fn write(&mut self, _: Access, value: u64) -> Result<(), Abort> {
        self.0.statistic("value", value);
        if value == 0 {
            self.0.sim().stop(Outcome::success("exit port"));
        } else {
            self.0.fail("exit port", format!("the guest wrote {value} ({value:#x}) to the exit port"));
        }
        Ok(())
    }
}

pub fn exit_port() -> ComponentType {
    let build = |setup: &Setup| {
        let model = setup.model();
        setup.bus("bus").attach(&model).set([Window::new(Space::Io, setup.parameter("base")?, 4)]);
        model.install(ExitPort(setup.component()));
        Ok(())
    };
    ComponentType::new("exit_port", "A write ends the run: well if it is 0, otherwise as a failure.", build)
        .port(bus_port("bus", BusKind::Isa, "Where its port is."))
        .parameter(io_base("0xf4"))
}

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

pub fn debug_console() -> ComponentType {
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
